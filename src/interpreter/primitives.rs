//! What each primitive means.
//!
//! The interpreter makes every check, even one that an operation says it may leave out, and it
//! checks each assumed type too. So a wrong proof by the optimiser shows up here as an error.

use pronk_runtime::{Failure, Fault, Instance, Kind, Outcome, Slot, Types, Value};
use smallvec::SmallVec;

use super::unit::Unit;
use super::{Failed, value};
use crate::cps::{Operation, Primitive, Representation, Type};

/// Why a primitive gave no result.
enum Refusal {
    /// A check failed, on the operands from this one on.
    Fault(Fault, usize),
    Failure(Failure),
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Refusal {
        Refusal::Failure(failure)
    }
}

impl Unit {
    pub(super) fn operate(
        &self,
        instance: &mut Instance,
        operation: &Operation,
    ) -> Result<u64, Failed> {
        let words = self.words(instance, &operation.operands);
        let result = self
            .check(operation, &words)
            .and_then(|()| self.compute(instance, operation.primitive, &words));
        result.map_err(|refusal| {
            let failure = match refusal {
                Refusal::Failure(failure) => failure,
                Refusal::Fault(fault, first) => {
                    let operand =
                        |index: usize| value(words.get(first + index).copied().unwrap_or(0));
                    fault.explain(instance, [0, 1, 2].map(operand))
                }
            };
            (failure, self.links.site(operation.site))
        })
    }

    /// The result of `Exit::Try`.
    pub(super) fn attempt(&self, instance: &Instance, operation: &Operation) -> Option<u64> {
        let operand = |index: usize| value(self.word(instance, operation.operands[index]));
        let arithmetic = match operation.primitive {
            Primitive::FixnumAdd => i64::checked_add,
            Primitive::FixnumSubtract => i64::checked_sub,
            Primitive::FixnumMultiply => i64::checked_mul,
            _ => return operand(0).as_flonum().map(f64::to_bits),
        };
        Value::try_fixnum(arithmetic(operand(0).as_fixnum()?, operand(1).as_fixnum()?)?)
            .map(Value::bits)
    }

    fn check(&self, operation: &Operation, words: &[u64]) -> Result<(), Refusal> {
        let primitive = operation.primitive;
        for (index, (&word, &atom)) in words.iter().zip(&operation.operands).enumerate() {
            if self.program.representation(atom) != Representation::Value {
                continue;
            }
            let types = Types::of(value(word));
            if !types.within(operation.assumed(index)) {
                let message =
                    format_args!("the code assumes {}, but has", operation.assumed(index));
                return Err(Failure::error(message, &[value(word)]).into());
            }
            if let Some(Type::Value(required)) =
                primitive.signature().operands.map(|kinds| kinds[index])
                && !types.within(required)
                && primitive.general_case().is_none()
            {
                return Err(match primitive.sequence() {
                    Some(sequence) => Refusal::Fault(Fault::Element(sequence), 0),
                    None => Refusal::Fault(Fault::Type(required), index),
                });
            }
        }
        Ok(())
    }

    /// Applies a primitive to operands of the right types.
    fn compute(
        &self,
        instance: &mut Instance,
        primitive: Primitive,
        words: &[u64],
    ) -> Result<u64, Refusal> {
        let double = |index: usize| f64::from_bits(words[index]);
        let result = match primitive {
            Primitive::FlonumToF64 => value(words[0]).as_flonum().unwrap_or_default(),
            Primitive::FixnumToF64 => value(words[0]).as_fixnum().unwrap_or_default() as f64,
            Primitive::F64Add => double(0) + double(1),
            Primitive::F64Subtract => double(0) - double(1),
            Primitive::F64Multiply => double(0) * double(1),
            Primitive::F64Divide => double(0) / double(1),
            Primitive::F64Negate => -double(0),
            Primitive::F64Abs => double(0).abs(),
            Primitive::F64Sqrt => double(0).sqrt(),
            Primitive::F64Floor => double(0).floor(),
            Primitive::F64Ceiling => double(0).ceil(),
            Primitive::F64Truncate => double(0).trunc(),
            Primitive::F64Round => double(0).round_ties_even(),
            _ if primitive.is_on_integers() => {
                let by_zero = Refusal::Fault(Fault::DivisionByZero, words.len());
                return super::integers::compute(primitive, words).ok_or(by_zero);
            }
            Primitive::F64ToFlonum => return Ok(instance.heap.flonum(double(0)).bits()),
            Primitive::F64Equal => return Ok(Value::boolean(double(0) == double(1)).bits()),
            Primitive::F64Less => return Ok(Value::boolean(double(0) < double(1)).bits()),
            Primitive::F64LessOrEqual => return Ok(Value::boolean(double(0) <= double(1)).bits()),
            _ => {
                let operands: SmallVec<[Value; 4]> =
                    words.iter().map(|&word| value(word)).collect();
                return self.compute_value(instance, primitive, &operands).map(Value::bits);
            }
        };
        Ok(result.to_bits())
    }

    fn compute_value(
        &self,
        instance: &mut Instance,
        primitive: Primitive,
        operands: &[Value],
    ) -> Result<Value, Refusal> {
        let heap = &mut instance.heap;
        let first = operands.first().copied().unwrap_or(Value::UNSPECIFIED);
        let fixnum = |index: usize| operands[index].as_fixnum().unwrap_or_default();
        let fault = |fault: Fault| Refusal::Fault(fault, 0);
        Ok(match primitive {
            Primitive::Eq => Value::boolean(first == operands[1]),
            Primitive::Is(types) => Value::boolean(types.admits(first)),
            Primitive::Seldom => Value::UNSPECIFIED,
            Primitive::Cons => heap.cons(first, operands[1]),
            Primitive::Box => heap.fields(Kind::Box, operands)?,
            Primitive::Values => heap.fields(Kind::Values, operands)?,
            Primitive::Vector => heap.vector(operands.len(), operands.iter().copied())?,
            Primitive::Record(shape) => heap.record(self.links.shapes[&shape], operands)?,
            Primitive::Tag(shape, count) => {
                let mut shapes = shape.family(count).map(|it| self.links.shapes[&it]);
                let tag = shapes.position(|shape| has_shape(first, shape)).map(|it| it as i64);
                Value::fixnum(tag.or(first.as_fixnum()).unwrap_or(-1))
            }
            Primitive::IsRecord(shape) => {
                Value::boolean(has_shape(first, self.links.shapes[&shape]))
            }
            Primitive::Car
            | Primitive::Cdr
            | Primitive::Unbox
            | Primitive::VectorRef
            | Primitive::ValuesRef
            | Primitive::RecordRef(..)
            | Primitive::ClosureRef(_) => self.slot(primitive, operands)?.get(),
            Primitive::RealPart | Primitive::ImaginaryPart => {
                let parts = first.as_fields(Kind::Complex).expect("its type has been checked");
                parts[usize::from(primitive == Primitive::ImaginaryPart)].get()
            }
            Primitive::SetCar | Primitive::SetCdr if heap.is_literal(first) => {
                return Err(fault(Fault::MutablePair));
            }
            Primitive::VectorSet if first.is_constant_sequence() => {
                return Err(fault(Fault::Element(Types::VECTOR)));
            }
            Primitive::SetCar
            | Primitive::SetCdr
            | Primitive::SetBox
            | Primitive::VectorSet
            | Primitive::RecordSet(..) => {
                heap.store(self.slot(primitive, operands)?, operands[operands.len() - 1]);
                Value::UNSPECIFIED
            }
            Primitive::VectorLength
            | Primitive::StringLength
            | Primitive::BytevectorLength
            | Primitive::ValuesCount => {
                Value::index(first.header().map_or(0, |header| header.length()))
            }
            Primitive::StringRef
            | Primitive::StringSet
            | Primitive::BytevectorRef
            | Primitive::BytevectorSet => {
                raw_element(first, fixnum(1) as usize, operands.get(2).copied())
                    .ok_or(fault(Fault::Element(Types::of(first))))?
            }
            Primitive::Receive(count, index) => {
                let values = first.as_fields(Kind::Values).filter(|it| it.len() == count as usize);
                values
                    .ok_or(fault(Fault::Values(count)))?
                    .get(index as usize)
                    .map_or(Value::UNSPECIFIED, Slot::get)
            }
            Primitive::Defined if first == Value::UNDEFINED => return Err(fault(Fault::Undefined)),
            Primitive::Defined => first,
            Primitive::GlobalRef(global) => heap.slot(self.links.globals[&global]).get(),
            Primitive::GlobalSet(global) => {
                heap.slot(self.links.globals[&global]).set(first);
                Value::UNSPECIFIED
            }
            Primitive::CharacterToInteger => {
                Value::index(first.as_character().unwrap_or_default() as usize)
            }
            Primitive::IntegerToCharacter => {
                let character = u32::try_from(fixnum(0)).ok().and_then(char::from_u32);
                Value::character(character.ok_or(fault(Fault::CodePoint))?)
            }
            Primitive::FixnumAdd => Value::fixnum(fixnum(0).wrapping_add(fixnum(1))),
            Primitive::FixnumSubtract => Value::fixnum(fixnum(0).wrapping_sub(fixnum(1))),
            Primitive::FixnumMultiply => Value::fixnum(fixnum(0).wrapping_mul(fixnum(1))),
            _ => call_native(instance, primitive, operands)?,
        })
    }

    /// The slot that a primitive reads or writes.
    fn slot<'heap>(
        &self,
        primitive: Primitive,
        operands: &[Value],
    ) -> Result<&'heap Slot, Refusal> {
        let object = operands[0];
        let element = |slots: Option<&'heap [Slot]>| slots?.get(operands[1].as_fixnum()? as usize);
        let (slot, fault) = match primitive {
            Primitive::Car | Primitive::SetCar => {
                (object.as_pair().map(|it| &it.car), Fault::MutablePair)
            }
            Primitive::Cdr | Primitive::SetCdr => {
                (object.as_pair().map(|it| &it.cdr), Fault::MutablePair)
            }
            Primitive::VectorRef | Primitive::VectorSet => {
                (element(object.as_vector()), Fault::Element(Types::VECTOR))
            }
            Primitive::ValuesRef => {
                (element(object.as_fields(Kind::Values)), Fault::Element(Types::VALUES))
            }
            Primitive::RecordRef(shape, field) | Primitive::RecordSet(shape, field) => {
                let shape = self.links.shapes[&shape];
                let fields = object.as_fields(Kind::Record).filter(|_| has_shape(object, shape));
                (fields.map(|fields| &fields[field as usize]), Fault::Shape(shape))
            }
            Primitive::ClosureRef(index) => (
                object.as_closure().and_then(|it| it.get(index as usize)),
                Fault::Type(Types::PROCEDURE),
            ),
            _ => (object.as_fields(Kind::Box).map(|it| &it[0]), Fault::Type(Types::BOX)),
        };
        slot.ok_or(Refusal::Fault(fault, 0))
    }
}

fn has_shape(value: Value, shape: u32) -> bool {
    value.header().is_some_and(|header| header.kind() == Kind::Record && header.shape() == shape)
}

/// Reads an element of a string or a bytevector, or writes one.
fn raw_element(sequence: Value, index: usize, new: Option<Value>) -> Option<Value> {
    match (sequence.as_string(), sequence.as_bytevector(), new) {
        (_, _, Some(_)) if sequence.is_constant_sequence() => return None,
        (Some(characters), _, None) => return Some(Value::character(characters.get(index)?.get())),
        (Some(characters), _, Some(new)) => characters.get(index)?.set(new.as_character()?),
        (_, bytes, None) => return Some(Value::index(bytes?.get(index)?.get().into())),
        (_, bytes, Some(new)) => bytes?.get(index)?.set(u8::try_from(new.as_fixnum()?).ok()?),
    }
    Some(Value::UNSPECIFIED)
}

fn call_native(instance: &mut Instance, primitive: Primitive, operands: &[Value]) -> Outcome {
    let native = match primitive {
        Primitive::Native(native) => native,
        _ => primitive.general_case().expect("every other primitive has a case above"),
    };
    (native.get().call)(instance, operands)
}
