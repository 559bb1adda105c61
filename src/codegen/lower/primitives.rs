//! Which code lowers each primitive. The match is exhaustive, so a new one cannot be forgotten.

use cranelift_codegen::ir::{Block, Value};
use pronk_runtime::block::Mutability;
use pronk_runtime::value::tag;
use pronk_runtime::{Header, Kind, Types, Value as Word};

use super::emitter::{Memory, word_offset};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Function, Operation, Primitive};

impl Lowering<'_> {
    /// The result of a statement's operation.
    pub(super) fn operation(&mut self, operation: &Operation) -> Value {
        use Primitive as P;
        let count = operation.operands.len();
        match operation.primitive {
            P::Native(native) => self.native(operation, native),

            P::Eq | P::Eqv | P::Is(_) | P::IsRecord(_) => self.truth(operation),
            P::Equal | P::Less | P::LessOrEqual => self.truth(operation),
            P::F64Equal | P::F64Less | P::F64LessOrEqual => self.truth(operation),
            P::I64Equal | P::I64Less | P::I64LessOrEqual | P::U64Less => self.truth(operation),
            P::U64LessOrEqual | P::BytevectorIsMutable => self.truth(operation),

            P::Cons => {
                let operands = self.atoms(&operation.operands);
                self.emitter.cons(operands[0], operands[1])
            }
            P::Box => self.construct(operation, Header::new(Kind::Box, count), Memory::Fields),
            P::Vector => {
                self.construct(operation, Header::new(Kind::Vector, count), Memory::Elements)
            }
            P::Values => self.construct(operation, Header::new(Kind::Values, count), Memory::Fixed),
            P::Record(shape) => self.make_record(operation, shape),

            P::Car => self.read_field(operation, Field::CAR),
            P::Cdr => self.read_field(operation, Field::CDR),
            P::SetCar => self.write_pair(operation, Field::CAR),
            P::SetCdr => self.write_pair(operation, Field::CDR),
            P::Unbox => self.read_field(operation, Field::mutable(0)),
            P::SetBox => {
                let operands = self.checked_operands(operation);
                self.assign(operation, operands[0], Field::mutable(0), operands[1])
            }
            P::RealPart => self.read_field(operation, Field::fixed(0)),
            P::ImaginaryPart => self.read_field(operation, Field::fixed(1)),
            P::ClosureRef(index) => {
                let offset = word_offset(tag::CLOSURE, 1 + index as usize);
                self.read_field(operation, Field { memory: Memory::Fixed, offset })
            }
            P::RecordRef(shape, field) => self.read_record(operation, shape, field),
            P::RecordSet(shape, field) => self.write_record(operation, shape, field),
            P::Tag(first, count) => self.constructor_tag(operation, first, count),
            P::Receive(count, index) => self.receive(operation, count, index),
            P::GlobalRef(global) => self.read_global(global),
            P::GlobalTake(global) => self.take_global(global),
            P::GlobalSet(global) => self.write_global(operation, global),
            P::Defined => self.defined(operation),
            P::Seldom => self.emitter.immediate(Word::UNSPECIFIED),

            P::Block => self.tagged_block(operation, Mutability::Mutable),
            P::ImmutableBlock => self.tagged_block(operation, Mutability::Immutable),
            P::MakeBlock => self.make_block(operation),
            P::BlockTag => self.block_tag(operation),
            P::BlockSize => self.block_size(operation),
            P::BlockRef => self.read_block(operation, None),
            P::ImmutableBlockRef => self.read_block(operation, Some(Mutability::Immutable)),
            P::BlockSet => self.write_block(operation),
            P::BlockFreeze => self.freeze_block(operation),
            P::AsClosureOf(_) => self.atom(operation.operands[0]),
            P::ProcedureArity => self.procedure_arity(operation),
            P::ProcedureData => self.procedure_data(operation),

            P::VectorLength => self.length(operation, Types::VECTOR),
            P::StringLength => self.length(operation, Types::STRING),
            P::BytevectorLength => self.length(operation, Types::BYTEVECTOR),
            P::ValuesCount => self.length(operation, Types::VALUES),
            P::VectorRef => self.read_element(operation, Types::VECTOR),
            P::StringRef => self.read_element(operation, Types::STRING),
            P::BytevectorRef => self.read_element(operation, Types::BYTEVECTOR),
            P::ValuesRef => self.read_element(operation, Types::VALUES),
            P::VectorSet => self.write_element(operation, Types::VECTOR),
            P::StringSet => self.write_element(operation, Types::STRING),
            P::BytevectorSet => self.write_element(operation, Types::BYTEVECTOR),
            P::F64Vector => self.f64_vector(operation),
            P::F64VectorLength => self.length(operation, Types::F64_VECTOR),
            P::F64VectorRef | P::F64VectorSet => self.access_double(operation),
            P::ArrayLength(element) => self.array_length(operation, element),
            P::ArrayRef(_) | P::ArraySet(_) | P::Load(_) | P::Store(_) => self.access(operation),
            P::CharacterToInteger => self.character_to_integer(operation),
            P::IntegerToCharacter => self.integer_to_character(operation),

            P::Add | P::Subtract | P::Multiply | P::Divide => self.generic(operation),
            P::Quotient | P::Remainder | P::Modulo => self.generic(operation),
            P::BitwiseAnd | P::BitwiseOr | P::BitwiseXor | P::Shift => self.generic(operation),
            P::FixnumAdd | P::FixnumSubtract | P::FixnumMultiply => {
                self.wrapping_fixnums(operation)
            }

            P::FlonumToF64 => self.unbox_flonum(operation),
            P::F64ToFlonum | P::FixnumToF64 => self.on_doubles(operation),
            P::F64Add | P::F64Subtract | P::F64Multiply | P::F64Divide => {
                self.on_doubles(operation)
            }
            P::F64Negate | P::F64Abs | P::F64Sqrt => self.on_doubles(operation),
            P::F64Floor | P::F64Ceiling | P::F64Truncate | P::F64Round => {
                self.on_doubles(operation)
            }
            P::F64CopySign | P::F64Remainder | P::F64Hypot => self.on_doubles(operation),
            P::F64Expt | P::F64Cbrt => self.on_doubles(operation),
            P::F64Exp | P::F64Exp2 | P::F64Expm1 => self.on_doubles(operation),
            P::F64Log | P::F64Log2 | P::F64Log10 | P::F64Log1p => self.on_doubles(operation),
            P::F64Sin | P::F64Cos | P::F64Tan => self.on_doubles(operation),
            P::F64Asin | P::F64Acos | P::F64Atan | P::F64Atan2 => self.on_doubles(operation),
            P::F64Sinh | P::F64Cosh | P::F64Tanh => self.on_doubles(operation),
            P::F64Asinh | P::F64Acosh | P::F64Atanh => self.on_doubles(operation),

            P::FixnumToI64 | P::I64ToFixnum | P::I64ToF64 | P::F64ToI64 => {
                self.on_integers(operation)
            }
            P::IntegerToI64 => self.integer_to_i64(operation),
            P::I64ToInteger | P::U64ToInteger => self.on_integers(operation),
            P::U64ToF64 | P::F64ToU64 => self.on_integers(operation),
            P::F64ToBits | P::BitsToF64 | P::F32ToBits | P::BitsToF32 => {
                self.on_integers(operation)
            }
            P::I64Add | P::I64Subtract | P::I64Multiply => self.on_integers(operation),
            P::I64Quotient | P::I64Remainder => self.on_integers(operation),
            P::I64And | P::I64Or | P::I64Xor => self.on_integers(operation),
            P::I64ShiftLeft | P::I64ShiftRight | P::U64ShiftRight => self.on_integers(operation),
            P::U64Quotient | P::U64Remainder => self.on_integers(operation),
            P::I64MultiplyHigh | P::U64MultiplyHigh => self.on_integers(operation),
            P::I64RotateLeft | P::I64RotateRight | P::I64SwapBytes => self.on_integers(operation),
            P::I64SignExtend | P::I64ZeroExtend => self.on_integers(operation),
            P::I64CountOnes | P::I64LeadingZeros | P::I64TrailingZeros => {
                self.on_integers(operation)
            }

            P::Prompt | P::Handle | P::Abort | P::CallWithContinuation | P::CollectGarbage => {
                unreachable!("`expand_control` has made calls of these")
            }
        }
    }

    /// The result of an operation that is tried. If there is none, code goes to `failure`.
    pub(super) fn attempt(&mut self, operation: &Operation, failure: Block) -> Value {
        if operation.primitive == Primitive::FlonumToF64 {
            return self.try_unbox_flonum(operation, failure);
        }
        if let Primitive::AsClosureOf(number) = operation.primitive {
            return self.try_closure_of(operation, Function::from_u32(number), failure);
        }
        self.require_fixnums(operation, failure);
        self.exact_fixnums(operation.primitive, operation, failure)
    }
}
