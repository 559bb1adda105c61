//! Running an operation: a primitive, with its operands and what is assumed of them.
//!
//! The interpreter makes every check, even one that an operation says it may leave out, and it
//! checks each assumed type too. So a wrong proof by the optimiser shows up here as an error.

use pronk_runtime::profile::Activity;
use pronk_runtime::{Failed, Failure, Fault, Instance, Types, Value};

use super::refusal::{Refusal, broken_assumption};
use super::unit::{Unit, value};
use super::words::Operands;
use crate::cps::{Function, Operation, Primitive, Representation, Type};

impl Unit {
    /// The result of an operation.
    pub(super) fn operate(
        &self,
        instance: &mut Instance,
        operation: &Operation,
    ) -> Result<u64, Failed> {
        let site = self.links.number_of(operation.site);
        let note = |instance: &Instance, activity| {
            site.inspect(|&site| instance.note_work(|| site, activity))
        };
        note(instance, Activity::Code);
        let words = self.words(instance, &operation.operands);
        let result = self.check_types(operation, &words).and_then(|()| {
            match self.compute(instance, operation.primitive, Operands(&words)) {
                // In its usual words, this would pass for the error of a check that had been kept.
                Err(Refusal::Fault { .. }) if operation.is_total => {
                    Err(Failure::error("the code assumes that this cannot fail", &[]).into())
                }
                result => result,
            }
        });
        note(
            instance,
            if operation.primitive.is_native() { Activity::Native } else { Activity::Code },
        );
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
            Primitive::AsClosureOf(number) => {
                let is_right =
                    self.code.function_of(operand(0)) == Some(Function::from_u32(number));
                return is_right.then_some(operand(0).bits());
            }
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
                return Err(broken_assumption(assumed, value(word)).into());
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
}
