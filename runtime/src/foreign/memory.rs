//! Reading and writing C's memory. Both targets keep the low byte of a number first.

use super::types::{CType, address};
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::vm::instance::Instance;
use crate::vm::operands::length;

pub(super) fn load(instance: &mut Instance, [type_name, place]: [Value; 2]) -> Outcome {
    let c_type = CType::parse_scalar(&instance.symbols, type_name)?;
    let place = address(place)?;
    let mut bytes = [0; size_of::<u64>()];
    // SAFETY: the program vouches for the address, and the type is not a string.
    unsafe {
        place.copy_to(bytes.as_mut_ptr(), c_type.size_in_bytes());
        c_type.decode(u64::from_le_bytes(bytes), &mut instance.heap)
    }
}

pub(super) fn store(instance: &mut Instance, [type_name, place, value]: [Value; 3]) -> Outcome {
    let c_type = CType::parse_scalar(&instance.symbols, type_name)?;
    let place = address(place)?;
    let bytes = c_type.encode(value, &mut Vec::new())?.to_le_bytes();
    // SAFETY: the program vouches for the address.
    unsafe { place.copy_from(bytes.as_ptr(), c_type.size_in_bytes()) };
    Ok(Value::UNSPECIFIED)
}

/// A copy of a C string, or `#f` for a null pointer.
pub(super) fn string_at(instance: &mut Instance, [place]: [Value; 1]) -> Outcome {
    let word = if place == Value::fixnum(0) { 0 } else { address(place)?.expose_provenance() };
    // SAFETY: the program vouches for the address.
    unsafe { CType::String.decode(word as u64, &mut instance.heap) }
}

pub(super) fn bytes_at(instance: &mut Instance, [place, count]: [Value; 2]) -> Outcome {
    let (place, count) = (address(place)?, length(count)?);
    // SAFETY: the program vouches for the address and the count.
    instance.heap.bytevector(count, (0..count).map(|index| unsafe { *place.add(index) }))
}
