//! What the unit tests share.

use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::reader::{ReadError, Scratch};
use crate::heap::HeapOptions;
use crate::vm::instance::Instance;

/// An instance that never collects, so that values stay valid.
pub(crate) fn instance() -> Instance {
    Instance::new(HeapOptions { limit_in_bytes: Some(1 << 30), stress: false }).unwrap()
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
