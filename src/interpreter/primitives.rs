//! What each primitive means.
//!
//! The interpreter makes every check, even one that an operation says it may leave out, and it
//! checks each assumed type too. So a wrong proof by the optimiser shows up here as an error.

use pronk_runtime::{Failure, Fault, Instance, Kind, Outcome, Slot, Types, Value};
use smallvec::SmallVec;

use super::arrays;
use super::raw::{self, DivisionByZero};
use super::unit::{Failed, Unit, value};
use crate::cps::{Operation, Primitive, Representation, Type};

/// Why a primitive gave no result.
enum Refusal {
    /// A check failed. The fault's operands are the primitive's, from the one with this index on.
    Fault {
        fault: Fault,
        first_operand: usize,
    },
    Failure(Failure),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Refusal {
        Refusal::Fault { fault, first_operand: 0 }
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Refusal {
        Refusal::Failure(failure)
    }
}

impl Refusal {
    /// What went wrong, given the operands of the primitive.
    fn explain(self, instance: &mut Instance, words: &[u64]) -> Failure {
        match self {
            Refusal::Failure(failure) => failure,
            Refusal::Fault { fault, first_operand } => {
                let word = |index: usize| words.get(first_operand + index).copied().unwrap_or(0);
                fault.explain(instance, [0, 1, 2].map(word).map(value))
            }
        }
    }
}

impl Unit {
    /// The result of an operation.
    pub(super) fn operate(
        &self,
        instance: &mut Instance,
        operation: &Operation,
    ) -> Result<u64, Failed> {
        let words = self.words(instance, &operation.operands);
        let result = self
            .check_types(operation, &words)
            .and_then(|()| self.compute(instance, operation.primitive, &words));
        result.map_err(|refusal| Failed {
            failure: refusal.explain(instance, &words),
            site: self.links.site(operation.site),
        })
    }

    /// The result of the operation of an `Exit::Try`, if it succeeds.
    pub(super) fn attempt(&self, instance: &Instance, operation: &Operation) -> Option<u64> {
        let operand = |index: usize| value(self.word(instance, operation.operands[index]));
        let arithmetic = match operation.primitive {
            Primitive::FlonumToF64 => return operand(0).as_flonum().map(f64::to_bits),
            Primitive::FixnumAdd => i64::checked_add,
            Primitive::FixnumSubtract => i64::checked_sub,
            Primitive::FixnumMultiply => i64::checked_mul,
            other => unreachable!("the verifier does not let {other:?} be tried"),
        };
        let result = arithmetic(operand(0).as_fixnum()?, operand(1).as_fixnum()?)?;
        Value::try_fixnum(result).map(Value::bits)
    }

    /// Checks each operand against the type that is assumed of it, and the one that it must have.
    fn check_types(&self, operation: &Operation, words: &[u64]) -> Result<(), Refusal> {
        let primitive = operation.primitive;
        for (index, (&word, &atom)) in words.iter().zip(&operation.operands).enumerate() {
            if self.program.representation(atom) != Representation::Value {
                continue;
            }
            let actual = Types::of(value(word));
            let assumed = operation.assumed(index);
            if !actual.within(assumed) {
                let message = format_args!("the code assumes {assumed}, but has");
                return Err(Failure::error(message, &[value(word)]).into());
            }
            // A general case makes its own checks.
            if let Some(operand_types) = primitive.signature().operands
                && let Type::Value(required) = operand_types[index]
                && !actual.within(required)
                && primitive.general_case().is_none()
            {
                return Err(match primitive.sequence() {
                    Some(sequence) => Fault::Element(sequence).into(),
                    None => Refusal::Fault { fault: Fault::Type(required), first_operand: index },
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
        if let Some(access) = primitive.access() {
            // A third operand is not a value, so the fault is not given it.
            let explain = |fault| Refusal::from(fault).explain(instance, &words[..2]).into();
            return arrays::access(access, words).map_err(explain);
        }
        if let Some(result) = compute_raw(instance, primitive, words)? {
            return Ok(result);
        }
        let operands: SmallVec<[Value; 4]> = words.iter().copied().map(value).collect();
        self.compute_value(instance, primitive, &operands).map(Value::bits)
    }

    /// Applies a primitive whose operands and result are all values.
    fn compute_value(
        &self,
        instance: &mut Instance,
        primitive: Primitive,
        operands: &[Value],
    ) -> Result<Value, Refusal> {
        let heap = &mut instance.heap;
        let first = operands.first().copied().unwrap_or(Value::UNSPECIFIED);
        let fixnum = |index: usize| operands[index].as_fixnum().unwrap_or_default();
        Ok(match primitive {
            Primitive::Eq => Value::boolean(first == operands[1]),
            Primitive::Is(types) => Value::boolean(types.admits(first)),
            Primitive::Seldom => Value::UNSPECIFIED,
            Primitive::Cons => heap.cons(first, operands[1]),
            Primitive::Box => heap.fields(Kind::Box, operands)?,
            Primitive::Values => heap.fields(Kind::Values, operands)?,
            Primitive::Vector => heap.vector(operands.len(), operands.iter().copied())?,
            Primitive::Record(shape) => heap.record(self.links.shapes[&shape], operands)?,
            Primitive::Tag(first_shape, count) => {
                let mut shapes = first_shape.family(count).map(|shape| self.links.shapes[&shape]);
                match shapes.position(|shape| has_shape(first, shape)) {
                    Some(constructor) => Value::index(constructor),
                    None => Value::fixnum(first.as_fixnum().unwrap_or(-1)),
                }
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
                return Err(Fault::MutablePair.into());
            }
            Primitive::VectorSet if first.is_constant_sequence() => {
                return Err(Fault::Element(Types::VECTOR).into());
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
            Primitive::ArrayLength(element) => Value::index(
                first.as_bytevector().unwrap_or_default().len() / element.size_in_bytes(),
            ),
            Primitive::BytevectorIsMutable => Value::boolean(!first.is_constant_sequence()),
            Primitive::StringRef | Primitive::BytevectorRef => {
                load_element(first, fixnum(1) as usize).ok_or(Fault::Element(Types::of(first)))?
            }
            Primitive::StringSet | Primitive::BytevectorSet => {
                store_element(first, fixnum(1) as usize, operands[2])
                    .ok_or(Fault::Element(Types::of(first)))?
            }
            Primitive::Receive(count, index) => match first.as_fields(Kind::Values) {
                Some(values) if values.len() == count as usize => {
                    values.get(index as usize).map_or(Value::UNSPECIFIED, Slot::get)
                }
                _ => return Err(Fault::Values(count).into()),
            },
            Primitive::Defined if first == Value::UNDEFINED => return Err(Fault::Undefined.into()),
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
                Value::character(character.ok_or(Fault::CodePoint)?)
            }
            Primitive::FixnumAdd => Value::fixnum(fixnum(0).wrapping_add(fixnum(1))),
            Primitive::FixnumSubtract => Value::fixnum(fixnum(0).wrapping_sub(fixnum(1))),
            Primitive::FixnumMultiply => Value::fixnum(fixnum(0).wrapping_mul(fixnum(1))),
            _ => call_native(instance, primitive, operands)?,
        })
    }

    /// The slot that a primitive reads or writes.
    fn slot<'heap>(&self, primitive: Primitive, operands: &[Value]) -> Result<&'heap Slot, Fault> {
        let object = operands[0];
        let pair = || object.as_pair().ok_or(Fault::MutablePair);
        let element = |slots: Option<&'heap [Slot]>| slots?.get(operands[1].as_fixnum()? as usize);
        match primitive {
            Primitive::Car | Primitive::SetCar => Ok(&pair()?.car),
            Primitive::Cdr | Primitive::SetCdr => Ok(&pair()?.cdr),
            Primitive::Unbox | Primitive::SetBox => {
                Ok(&object.as_fields(Kind::Box).ok_or(Fault::Type(Types::BOX))?[0])
            }
            Primitive::VectorRef | Primitive::VectorSet => {
                element(object.as_vector()).ok_or(Fault::Element(Types::VECTOR))
            }
            Primitive::ValuesRef => {
                element(object.as_fields(Kind::Values)).ok_or(Fault::Element(Types::VALUES))
            }
            Primitive::RecordRef(shape, field) | Primitive::RecordSet(shape, field) => {
                let shape = self.links.shapes[&shape];
                match object.as_fields(Kind::Record) {
                    Some(fields) if has_shape(object, shape) => Ok(&fields[field as usize]),
                    _ => Err(Fault::Shape(shape)),
                }
            }
            Primitive::ClosureRef(index) => {
                let slots = object.as_closure().unwrap_or_default();
                slots.get(index as usize).ok_or(Fault::Type(Types::PROCEDURE))
            }
            other => unreachable!("{other:?} has no slot"),
        }
    }
}

/// Applies a primitive if it takes or gives a raw number.
fn compute_raw(
    instance: &mut Instance,
    primitive: Primitive,
    words: &[u64],
) -> Result<Option<u64>, Refusal> {
    let (Some(&first), Some(&last)) = (words.first(), words.last()) else { return Ok(None) };
    let result = raw::convert(primitive, first, &mut instance.heap)?
        .or_else(|| raw::on_doubles(primitive, f64::from_bits(first), f64::from_bits(last)));
    if result.is_some() {
        return Ok(result);
    }
    // The operands are not values, so the fault is given none of them.
    raw::on_integers(primitive, first as i64, last as i64).map_err(|DivisionByZero| {
        Refusal::Fault { fault: Fault::DivisionByZero, first_operand: words.len() }
    })
}

fn has_shape(value: Value, shape: u32) -> bool {
    value.header().is_some_and(|header| header.kind() == Kind::Record && header.shape() == shape)
}

/// An element of a string or a bytevector, if the index is in range.
fn load_element(sequence: Value, index: usize) -> Option<Value> {
    match sequence.as_string() {
        Some(characters) => Some(Value::character(characters.get(index)?.get())),
        None => Some(Value::index(sequence.as_bytevector()?.get(index)?.get().into())),
    }
}

/// Changes an element of a string or a bytevector, if it can be changed to this.
fn store_element(sequence: Value, index: usize, element: Value) -> Option<Value> {
    if sequence.is_constant_sequence() {
        return None;
    }
    match sequence.as_string() {
        Some(characters) => characters.get(index)?.set(element.as_character()?),
        None => sequence.as_bytevector()?.get(index)?.set(element.as_fixnum()?.try_into().ok()?),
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
