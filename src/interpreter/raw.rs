//! What the primitives on raw numbers mean. Each function gives a word, or `None` if the primitive
//! is not one of its own.

use pronk_runtime::{Heap, Value};

use super::unit::value;
use crate::cps::Primitive;

/// A raw integer was divided by zero.
pub(super) struct DivisionByZero;

fn truth(holds: bool) -> u64 {
    Value::boolean(holds).bits()
}

/// The primitives that change a number's representation. The operand has the right type.
pub(super) fn convert(primitive: Primitive, word: u64, heap: &mut Heap) -> Option<u64> {
    let fixnum = || value(word).as_fixnum().unwrap_or_default();
    Some(match primitive {
        Primitive::FixnumToI64 => fixnum() as u64,
        Primitive::FixnumToF64 => (fixnum() as f64).to_bits(),
        Primitive::FlonumToF64 => value(word).as_flonum().unwrap_or_default().to_bits(),
        Primitive::I64ToFixnum => Value::fixnum(word as i64).bits(),
        Primitive::I64ToF64 => (word as i64 as f64).to_bits(),
        Primitive::F64ToFlonum => heap.flonum(f64::from_bits(word)).bits(),
        Primitive::F64ToI64 => f64::from_bits(word) as i64 as u64,
        _ => return None,
    })
}

/// The primitives on doubles. One with a single operand takes it from `left`.
pub(super) fn on_doubles(primitive: Primitive, left: f64, right: f64) -> Option<u64> {
    let result = match primitive {
        Primitive::F64Add => left + right,
        Primitive::F64Subtract => left - right,
        Primitive::F64Multiply => left * right,
        Primitive::F64Divide => left / right,
        Primitive::F64Negate => -left,
        Primitive::F64Abs => left.abs(),
        Primitive::F64Sqrt => left.sqrt(),
        Primitive::F64Floor => left.floor(),
        Primitive::F64Ceiling => left.ceil(),
        Primitive::F64Truncate => left.trunc(),
        Primitive::F64Round => left.round_ties_even(),
        Primitive::F64Equal => return Some(truth(left == right)),
        Primitive::F64Less => return Some(truth(left < right)),
        Primitive::F64LessOrEqual => return Some(truth(left <= right)),
        _ => return None,
    };
    Some(result.to_bits())
}

/// The primitives on two 64-bit integers.
pub(super) fn on_integers(
    primitive: Primitive,
    left: i64,
    right: i64,
) -> Result<Option<u64>, DivisionByZero> {
    let result = match primitive {
        Primitive::I64Add => left.wrapping_add(right),
        Primitive::I64Subtract => left.wrapping_sub(right),
        Primitive::I64Multiply => left.wrapping_mul(right),
        Primitive::I64Quotient | Primitive::I64Remainder if right == 0 => {
            return Err(DivisionByZero);
        }
        Primitive::I64Quotient => left.wrapping_div(right),
        Primitive::I64Remainder => left.wrapping_rem(right),
        Primitive::I64And => left & right,
        Primitive::I64Or => left | right,
        Primitive::I64Xor => left ^ right,
        Primitive::I64ShiftLeft => left.wrapping_shl(right as u32),
        Primitive::I64ShiftRight => left.wrapping_shr(right as u32),
        Primitive::U64ShiftRight => (left as u64).wrapping_shr(right as u32) as i64,
        Primitive::I64Equal => return Ok(Some(truth(left == right))),
        Primitive::I64Less => return Ok(Some(truth(left < right))),
        Primitive::I64LessOrEqual => return Ok(Some(truth(left <= right))),
        Primitive::U64Less => return Ok(Some(truth((left as u64) < right as u64))),
        _ => return Ok(None),
    };
    Ok(Some(result as u64))
}
