//! What the unit tests share.

use crate::abi::descriptor::{Descriptor, Role};
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::reader::{ReadError, Scratch};
use crate::heap::HeapOptions;
use crate::vm::instance::Instance;

/// An instance that never collects, so that values stay valid.
pub(crate) fn instance() -> Instance {
    let options = HeapOptions { limit_in_bytes: Some(1 << 30), stress: false };
    let mut instance = Instance::new(options).unwrap();
    instance.heap.set_link_code(descriptor(Role::Link, &[true]));
    instance
}

/// The descriptor of code that is never run.
pub(crate) fn descriptor(role: Role, traced: &[bool]) -> Descriptor {
    let words = Descriptor::encode(role, Descriptor::NO_SITE, traced).leak();
    // SAFETY: the words lie before that address, and are never freed.
    unsafe { Descriptor::of_code(words.as_ptr_range().end.expose_provenance() as u64) }
}

/// The first datum of some text, or the end-of-file object.
pub(crate) fn read(instance: &mut Instance, text: &str) -> Result<Value, ReadError> {
    let mut scratch = Scratch::default();
    let Some(datum) = scratch.read(text, &mut false)? else { return Ok(Value::EOF) };
    Ok(scratch.value_of(datum, &mut instance.symbols, &mut instance.heap).unwrap())
}

/// Calls a native by its name.
pub(crate) fn call(instance: &mut Instance, name: &str, operands: &[Value]) -> Outcome {
    let native = crate::natives::all().find(|native| native.name == name).unwrap();
    (native.call)(instance, operands)
}

/// Up to `limit` pieces, chosen at random and joined.
pub(crate) fn jumble(random: &mut fastrand::Rng, pieces: &[&str], limit: usize) -> String {
    let mut text = String::new();
    for _ in 0..random.usize(1..=limit) {
        text.push_str(pieces[random.usize(..pieces.len())]);
    }
    text
}
