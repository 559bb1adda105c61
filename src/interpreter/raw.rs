//! What the primitives on raw numbers mean. Each function gives a word, or `None` if the primitive
//! is not one of its own.

use pronk_runtime::{Heap, Outcome, Value, number};

use super::unit::value;
use crate::cps::Primitive;

/// A raw integer was divided by zero.
pub(super) struct DivisionByZero;

fn truth(holds: bool) -> u64 {
    Value::boolean(holds).bits()
}

/// The primitives that change a number's representation. The operand has the right type.
pub(super) fn convert(primitive: Primitive, word: u64, heap: &mut Heap) -> Outcome<Option<u64>> {
    let fixnum = || value(word).as_fixnum().unwrap_or_default();
    Ok(Some(match primitive {
        Primitive::FixnumToI64 => fixnum() as u64,
        Primitive::FixnumToF64 => (fixnum() as f64).to_bits(),
        Primitive::FlonumToF64 => value(word).as_flonum().unwrap_or_default().to_bits(),
        Primitive::I64ToFixnum => Value::fixnum(word as i64).bits(),
        Primitive::I64ToF64 => (word as i64 as f64).to_bits(),
        Primitive::F64ToFlonum => heap.flonum(f64::from_bits(word)).bits(),
        Primitive::F64ToI64 => f64::from_bits(word) as i64 as u64,
        Primitive::U64ToF64 => (word as f64).to_bits(),
        Primitive::F64ToU64 => f64::from_bits(word) as u64,
        Primitive::IntegerToI64 => number::low_bits(value(word)).unwrap_or_default(),
        Primitive::I64ToInteger => number::wide_to_value((word as i64).into(), heap)?.bits(),
        Primitive::U64ToInteger => number::wide_to_value(word.into(), heap)?.bits(),
        Primitive::F64ToBits | Primitive::BitsToF64 => word,
        Primitive::F32ToBits => (f64::from_bits(word) as f32).to_bits().into(),
        Primitive::BitsToF32 => f64::from(f32::from_bits(word as u32)).to_bits(),
        _ => return Ok(None),
    }))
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
        Primitive::F64CopySign => left.copysign(right),
        _ => primitive.library_function()?(left, right),
    };
    Some(result.to_bits())
}

/// The primitives on 64-bit integers. One with a single operand takes it from `left`.
pub(super) fn on_integers(
    primitive: Primitive,
    left: i64,
    right: i64,
) -> Result<Option<u64>, DivisionByZero> {
    // How many bits an extension replaces, modulo 64.
    let spare_bits = right.wrapping_neg() as u32;
    let result = match primitive {
        Primitive::I64Add => left.wrapping_add(right),
        Primitive::I64Subtract => left.wrapping_sub(right),
        Primitive::I64Multiply => left.wrapping_mul(right),
        Primitive::I64Quotient
        | Primitive::I64Remainder
        | Primitive::U64Quotient
        | Primitive::U64Remainder
            if right == 0 =>
        {
            return Err(DivisionByZero);
        }
        Primitive::I64Quotient => left.wrapping_div(right),
        Primitive::I64Remainder => left.wrapping_rem(right),
        Primitive::U64Quotient => (left as u64 / right as u64) as i64,
        Primitive::U64Remainder => (left as u64 % right as u64) as i64,
        Primitive::I64MultiplyHigh => ((i128::from(left) * i128::from(right)) >> 64) as i64,
        Primitive::U64MultiplyHigh => {
            ((u128::from(left as u64) * u128::from(right as u64)) >> 64) as i64
        }
        Primitive::I64And => left & right,
        Primitive::I64Or => left | right,
        Primitive::I64Xor => left ^ right,
        Primitive::I64ShiftLeft => left.wrapping_shl(right as u32),
        Primitive::I64ShiftRight => left.wrapping_shr(right as u32),
        Primitive::U64ShiftRight => (left as u64).wrapping_shr(right as u32) as i64,
        Primitive::I64RotateLeft => left.rotate_left(right as u32),
        Primitive::I64RotateRight => left.rotate_right(right as u32),
        Primitive::I64SignExtend => left.wrapping_shl(spare_bits).wrapping_shr(spare_bits),
        Primitive::I64ZeroExtend => left & u64::MAX.wrapping_shr(spare_bits) as i64,
        Primitive::I64CountOnes => left.count_ones().into(),
        Primitive::I64LeadingZeros => left.leading_zeros().into(),
        Primitive::I64TrailingZeros => left.trailing_zeros().into(),
        Primitive::I64SwapBytes => left.swap_bytes(),
        Primitive::U64LessOrEqual => return Ok(Some(truth(left as u64 <= right as u64))),
        Primitive::I64Equal => return Ok(Some(truth(left == right))),
        Primitive::I64Less => return Ok(Some(truth(left < right))),
        Primitive::I64LessOrEqual => return Ok(Some(truth(left <= right))),
        Primitive::U64Less => return Ok(Some(truth((left as u64) < right as u64))),
        _ => return Ok(None),
    };
    Ok(Some(result as u64))
}
