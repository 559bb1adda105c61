//! What the primitives on raw 64-bit integers mean.

use pronk_runtime::Value;

use super::value;
use crate::cps::Primitive;

/// The word that a primitive gives, unless it divides by zero.
pub(super) fn compute(primitive: Primitive, words: &[u64]) -> Option<u64> {
    let (left, right) = (words[0] as i64, words[words.len() - 1] as i64);
    let truth = |holds: bool| Value::boolean(holds).bits() as i64;
    let result = match primitive {
        Primitive::FixnumToI64 => value(words[0]).as_fixnum().unwrap_or_default(),
        Primitive::I64ToFixnum => Value::fixnum(left).bits() as i64,
        Primitive::I64ToF64 => (left as f64).to_bits() as i64,
        Primitive::F64ToI64 => f64::from_bits(words[0]) as i64,
        Primitive::I64Add => left.wrapping_add(right),
        Primitive::I64Subtract => left.wrapping_sub(right),
        Primitive::I64Multiply => left.wrapping_mul(right),
        Primitive::I64Quotient | Primitive::I64Remainder if right == 0 => return None,
        Primitive::I64Quotient => left.wrapping_div(right),
        Primitive::I64Remainder => left.wrapping_rem(right),
        Primitive::I64And => left & right,
        Primitive::I64Or => left | right,
        Primitive::I64Xor => left ^ right,
        Primitive::I64ShiftLeft => left.wrapping_shl(right as u32),
        Primitive::I64ShiftRight => left.wrapping_shr(right as u32),
        Primitive::U64ShiftRight => words[0].wrapping_shr(right as u32) as i64,
        Primitive::I64Equal => truth(left == right),
        Primitive::I64Less => truth(left < right),
        Primitive::I64LessOrEqual => truth(left <= right),
        Primitive::U64Less => truth(words[0] < words[1]),
        other => unreachable!("{other:?} is not on raw integers"),
    };
    Some(result as u64)
}
