//! What loads and stores of raw numbers in bytevectors mean.

use std::cell::Cell;

use pronk_runtime::{Fault, Value};

use super::unit::value;
use crate::cps::{Access, Element};

/// The word that an access gives. Its operands have the right types.
pub(super) fn access(access: Access, words: &[u64]) -> Result<u64, Fault> {
    let (bytevector, position) = (value(words[0]), value(words[1]));
    let is_refused = access.is_store && bytevector.is_constant_sequence();
    let Some(bytes) = place(access, bytevector, position).filter(|_| !is_refused) else {
        return Err(access.fault());
    };
    if !access.is_store {
        return Ok(load(access.element, bytes));
    }
    store(access.element, bytes, words[2]);
    Ok(Value::UNSPECIFIED.bits())
}

/// The bytes of the number at a position, if they are all inside the bytevector.
fn place<'heap>(access: Access, bytevector: Value, position: Value) -> Option<&'heap [Cell<u8>]> {
    let start = usize::try_from(position.as_fixnum()?).ok()?.checked_mul(access.stride())?;
    bytevector.as_bytevector()?.get(start..)?.get(..access.element.size_in_bytes())
}

fn load(element: Element, bytes: &[Cell<u8>]) -> u64 {
    let bits = bytes.iter().rev().fold(0, |bits, byte| bits << 8 | u64::from(byte.get()));
    match element {
        Element::I8 => bits as i8 as u64,
        Element::I16 => bits as i16 as u64,
        Element::I32 => bits as i32 as u64,
        Element::F32 => f64::from(f32::from_bits(bits as u32)).to_bits(),
        _ => bits,
    }
}

fn store(element: Element, bytes: &[Cell<u8>], word: u64) {
    let bits = match element {
        Element::F32 => (f64::from_bits(word) as f32).to_bits().into(),
        _ => word,
    };
    for (byte, new) in bytes.iter().zip(bits.to_le_bytes()) {
        byte.set(new);
    }
}
