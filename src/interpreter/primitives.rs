//! What each primitive means.
//!
//! The match in `compute` has no arm for "the rest", so a new primitive does not compile until it has
//! a meaning.

use pronk_runtime::block::Mutability;
use pronk_runtime::{Descriptor, Fault, Header, Instance, Kind, Procedure, Types, Value, number};

use super::objects::{element, field, has_shape, mutable, mutable_pair, pair, receive, store, tag};
use super::refusal::{Refusal, broken_assumption};
use super::unit::Unit;
use super::words::{IntoWord, Operands};
use super::{arrays, blocks};
use crate::cps::{Function, Primitive, ShapeId};

impl Unit {
    /// Applies a primitive to operands of the right types.
    pub(super) fn compute(
        &self,
        instance: &mut Instance,
        primitive: Primitive,
        operands: Operands<'_>,
    ) -> Result<u64, Refusal> {
        use Primitive::*;

        let value = |index| operands.value(index);
        let shape_number = |shape: ShapeId| self.links.shapes[&shape];
        let heap = &mut instance.heap;

        Ok(match primitive {
            GlobalRef(global) => heap.slot(self.links.globals[&global]).get().word(),
            GlobalTake(global) => {
                heap.slot(self.links.globals[&global]).replace(Value::UNDEFINED).word()
            }
            GlobalSet(global) => {
                heap.slot(self.links.globals[&global]).set(value(0));
                Value::UNSPECIFIED.word()
            }
            AsClosureOf(number)
                if self.code.function_of(value(0)) == Some(Function::from_u32(number)) =>
            {
                value(0).word()
            }
            AsClosureOf(_) => return Err(broken_assumption("another function", value(0)).into()),
            Record(shape) => self.make_record(heap, shape, operands.0)?.word(),
            IsRecord(shape) => has_shape(value(0), shape_number(shape)).word(),
            RecordRef(shape, field) => self.read_record(value(0), shape, field)?,
            RecordSet(shape, field) => {
                self.write_record(heap, value(0), shape, field, operands.unsigned(1))?.word()
            }
            Tag(first, count) => tag(value(0), first.family(count).map(shape_number)).word(),
            _ => return compute(instance, primitive, operands),
        })
    }
}

/// The same, for a primitive that names no global, function or shape of a unit.
pub(super) fn compute(
    instance: &mut Instance,
    primitive: Primitive,
    operands: Operands<'_>,
) -> Result<u64, Refusal> {
    use Primitive::*;

    let value = |index| operands.value(index);
    let fixnum = |index| operands.fixnum(index);
    let signed = |index| operands.signed(index);
    let unsigned = |index| operands.unsigned(index);
    let double = |index| operands.double(index);
    let heap = &mut instance.heap;

    Ok(match primitive {
        // Any value.
        Eq => (value(0) == value(1)).word(),
        Is(types) => types.admits(value(0)).word(),
        Defined if value(0) == Value::UNDEFINED => return Err(Fault::Undefined.into()),
        Defined => value(0).word(),
        Seldom => Value::UNSPECIFIED.word(),

        // Pairs, boxes and closures.
        Cons => heap.cons(value(0), value(1)).word(),
        Car => pair(value(0))?.car.get().word(),
        Cdr => pair(value(0))?.cdr.get().word(),
        SetCar => {
            let pair = mutable_pair(heap, value(0))?;
            store(heap, &pair.car, value(1)).word()
        }
        SetCdr => {
            let pair = mutable_pair(heap, value(0))?;
            store(heap, &pair.cdr, value(1)).word()
        }
        Box => heap.fields(Kind::Box, &operands.values())?.word(),
        Unbox => field(value(0), Kind::Box, 0)?.get().word(),
        SetBox => store(heap, field(value(0), Kind::Box, 0)?, value(1)).word(),
        ClosureRef(index) => {
            element(value(0).as_closure(), index.into(), Types::PROCEDURE)?.get().word()
        }

        // Blocks and procedures.
        Block => blocks::make(heap, &operands.values(), Mutability::Mutable)?.word(),
        ImmutableBlock => blocks::make(heap, &operands.values(), Mutability::Immutable)?.word(),
        BlockTag => Value::fixnum(blocks::view(value(0))?.tag.into()).word(),
        BlockSize => Value::index(blocks::view(value(0))?.fields.len()).word(),
        BlockRef => blocks::field(value(0), fixnum(1), None)?.get().word(),
        ImmutableBlockRef => {
            blocks::field(value(0), fixnum(1), Some(Mutability::Immutable))?.get().word()
        }
        BlockSet => {
            let slot = blocks::field(value(0), fixnum(1), Some(Mutability::Mutable))?;
            store(heap, slot, value(2)).word()
        }
        BlockFreeze => {
            value(0).freeze();
            Value::UNSPECIFIED.word()
        }
        ProcedureArity => Value::fixnum(procedure(value(0))?.arity.into()).word(),
        ProcedureData => match procedure(value(0))?.data_slot {
            Some(slot) => {
                element(value(0).as_closure(), slot.into(), Types::PROCEDURE)?.get().word()
            }
            None => Value::FALSE.word(),
        },

        // Sequences.
        VectorLength | StringLength | BytevectorLength | F64VectorLength | ValuesCount => {
            Value::index(value(0).header().map_or(0, Header::length)).word()
        }
        Vector => {
            let elements = operands.values();
            heap.vector(elements.len(), elements.into_iter())?.word()
        }
        VectorRef => element(value(0).as_vector(), fixnum(1), Types::VECTOR)?.get().word(),
        VectorSet => {
            let slots = mutable(value(0))?.as_vector();
            store(heap, element(slots, fixnum(1), Types::VECTOR)?, value(2)).word()
        }
        StringRef => {
            let characters = value(0).as_string();
            Value::character(element(characters, fixnum(1), Types::STRING)?.get()).word()
        }
        StringSet => {
            let characters = mutable(value(0))?.as_string();
            let character = value(2).as_character().unwrap_or_default();
            element(characters, fixnum(1), Types::STRING)?.set(character);
            Value::UNSPECIFIED.word()
        }
        BytevectorRef => {
            let bytes = value(0).as_bytevector();
            Value::index(element(bytes, fixnum(1), Types::BYTEVECTOR)?.get().into()).word()
        }
        BytevectorSet => {
            let bytes = mutable(value(0))?.as_bytevector();
            let byte = u8::try_from(fixnum(2)).or(Err(Fault::Element(Types::BYTEVECTOR)))?;
            element(bytes, fixnum(1), Types::BYTEVECTOR)?.set(byte);
            Value::UNSPECIFIED.word()
        }
        F64Vector => {
            let count = operands.0.len();
            heap.f64_vector(count, (0..count).map(double))?.word()
        }
        F64VectorRef => {
            element(value(0).as_f64_vector(), fixnum(1), Types::F64_VECTOR)?.get().word()
        }
        F64VectorSet => {
            element(value(0).as_f64_vector(), fixnum(1), Types::F64_VECTOR)?.set(double(2));
            Value::UNSPECIFIED.word()
        }
        BytevectorIsMutable => (!value(0).is_constant_sequence()).word(),
        ArrayLength(element) => {
            let bytes = value(0).as_bytevector().unwrap_or_default();
            Value::index(bytes.len() / element.size_in_bytes()).word()
        }
        ArrayRef(_) | ArraySet(_) | Load(_) | Store(_) => {
            let access = primitive.access().expect("these are the accesses");
            // A third operand is not a value, so the fault is not given it.
            let explain = |fault| Refusal::from(fault).explain(instance, &operands.0[..2]);
            arrays::access(access, operands.0).map_err(explain)?
        }

        // Several values.
        Values => heap.fields(Kind::Values, &operands.values())?.word(),
        ValuesRef => {
            let slots = value(0).as_fields(Kind::Values);
            element(slots, fixnum(1), Types::VALUES)?.get().word()
        }
        Receive(count, index) => receive(value(0), count, index)?.word(),

        // Characters, and numbers as values.
        CharacterToInteger => {
            Value::index(value(0).as_character().unwrap_or_default() as usize).word()
        }
        IntegerToCharacter => {
            let character = u32::try_from(fixnum(0)).ok().and_then(char::from_u32);
            Value::character(character.ok_or(Fault::CodePoint)?).word()
        }
        FixnumAdd => Value::fixnum(fixnum(0).wrapping_add(fixnum(1))).word(),
        FixnumSubtract => Value::fixnum(fixnum(0).wrapping_sub(fixnum(1))).word(),
        FixnumMultiply => Value::fixnum(fixnum(0).wrapping_mul(fixnum(1))).word(),
        RealPart => field(value(0), Kind::Complex, 0)?.get().word(),
        ImaginaryPart => field(value(0), Kind::Complex, 1)?.get().word(),

        // Changes of representation.
        FixnumToI64 => fixnum(0).word(),
        FixnumToF64 => (fixnum(0) as f64).word(),
        FlonumToF64 => value(0).as_flonum().unwrap_or_default().word(),
        IntegerToI64 => number::low_bits(value(0)).unwrap_or_default(),
        I64ToFixnum => Value::fixnum(signed(0)).word(),
        I64ToInteger => number::wide_to_value(signed(0).into(), heap)?.word(),
        U64ToInteger => number::wide_to_value(unsigned(0).into(), heap)?.word(),
        I64ToF64 => (signed(0) as f64).word(),
        U64ToF64 => (unsigned(0) as f64).word(),
        F64ToFlonum => heap.flonum(double(0)).word(),
        F64ToI64 => (double(0) as i64).word(),
        F64ToU64 => double(0) as u64,
        F64ToBits | BitsToF64 => unsigned(0),
        F32ToBits => (double(0) as f32).to_bits().into(),
        BitsToF32 => f64::from(f32::from_bits(unsigned(0) as u32)).word(),

        // Doubles.
        F64Add => (double(0) + double(1)).word(),
        F64Subtract => (double(0) - double(1)).word(),
        F64Multiply => (double(0) * double(1)).word(),
        F64Divide => (double(0) / double(1)).word(),
        F64Negate => (-double(0)).word(),
        F64Abs => double(0).abs().word(),
        F64Sqrt => double(0).sqrt().word(),
        F64Floor => double(0).floor().word(),
        F64Ceiling => double(0).ceil().word(),
        F64Truncate => double(0).trunc().word(),
        F64Round => double(0).round_ties_even().word(),
        F64CopySign => double(0).copysign(double(1)).word(),
        F64Equal => (double(0) == double(1)).word(),
        F64Less => (double(0) < double(1)).word(),
        F64LessOrEqual => (double(0) <= double(1)).word(),
        F64Remainder | F64Expt | F64Hypot | F64Cbrt | F64Exp | F64Exp2 | F64Expm1 | F64Log
        | F64Log2 | F64Log10 | F64Log1p | F64Sin | F64Cos | F64Tan | F64Asin | F64Acos
        | F64Atan | F64Atan2 | F64Sinh | F64Cosh | F64Tanh | F64Asinh | F64Acosh | F64Atanh => {
            let function =
                primitive.library_function().expect("the table marks these `in_library`");
            // A function of one operand ignores its second argument.
            function(double(0), double(operands.0.len() - 1)).word()
        }

        // Raw integers.
        I64Add => signed(0).wrapping_add(signed(1)).word(),
        I64Subtract => signed(0).wrapping_sub(signed(1)).word(),
        I64Multiply => signed(0).wrapping_mul(signed(1)).word(),
        I64MultiplyHigh => ((i128::from(signed(0)) * i128::from(signed(1))) >> 64) as u64,
        U64MultiplyHigh => ((u128::from(unsigned(0)) * u128::from(unsigned(1))) >> 64) as u64,
        I64Quotient | I64Remainder | U64Quotient | U64Remainder if unsigned(1) == 0 => {
            // The operands are not values, so the fault is given none of them.
            return Err(Refusal::Fault { fault: Fault::DivisionByZero, first_operand: 2 });
        }
        I64Quotient => signed(0).wrapping_div(signed(1)).word(),
        I64Remainder => signed(0).wrapping_rem(signed(1)).word(),
        U64Quotient => unsigned(0) / unsigned(1),
        U64Remainder => unsigned(0) % unsigned(1),
        I64And => unsigned(0) & unsigned(1),
        I64Or => unsigned(0) | unsigned(1),
        I64Xor => unsigned(0) ^ unsigned(1),
        I64ShiftLeft => unsigned(0).wrapping_shl(unsigned(1) as u32),
        I64ShiftRight => signed(0).wrapping_shr(unsigned(1) as u32).word(),
        U64ShiftRight => unsigned(0).wrapping_shr(unsigned(1) as u32),
        I64RotateLeft => unsigned(0).rotate_left(unsigned(1) as u32),
        I64RotateRight => unsigned(0).rotate_right(unsigned(1) as u32),
        I64SignExtend => {
            let spare_bits = bits_above(signed(1));
            signed(0).wrapping_shl(spare_bits).wrapping_shr(spare_bits).word()
        }
        I64ZeroExtend => unsigned(0) & u64::MAX.wrapping_shr(bits_above(signed(1))),
        I64CountOnes => unsigned(0).count_ones().into(),
        I64LeadingZeros => unsigned(0).leading_zeros().into(),
        I64TrailingZeros => unsigned(0).trailing_zeros().into(),
        I64SwapBytes => unsigned(0).swap_bytes(),
        I64Equal => (signed(0) == signed(1)).word(),
        I64Less => (signed(0) < signed(1)).word(),
        I64LessOrEqual => (signed(0) <= signed(1)).word(),
        U64Less => (unsigned(0) < unsigned(1)).word(),
        U64LessOrEqual => (unsigned(0) <= unsigned(1)).word(),

        // The work of the runtime.
        Native(native) => native.get().run(instance, &operands.values())?.word(),
        Eqv | Add | Subtract | Multiply | Divide | Quotient | Remainder | Modulo | Equal | Less
        | LessOrEqual | BitwiseAnd | BitwiseOr | BitwiseXor | Shift | MakeBlock => {
            let native = primitive.general_case().expect("the table gives these a general case");
            native.get().run(instance, &operands.values())?.word()
        }
        Prompt | Handle | Abort | CallWithContinuation | CollectGarbage => {
            unreachable!("`expand_control` has made calls of these")
        }
        GlobalRef(_) | GlobalTake(_) | GlobalSet(_) | AsClosureOf(_) | Record(_) | IsRecord(_)
        | RecordRef(..) | RecordSet(..) | Tag(..) => {
            unreachable!("only a unit can tell what these name")
        }
    })
}

fn procedure(closure: Value) -> Result<Procedure, Fault> {
    closure.descriptor().and_then(Descriptor::procedure).ok_or(Fault::Type(Types::PROCEDURE))
}

/// How many bits of a word lie above the low `width`, modulo 64.
fn bits_above(width: i64) -> u32 {
    width.wrapping_neg() as u32
}
