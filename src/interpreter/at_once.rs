//! Evaluating a small tree there and then, with no unit made of it.
//!
//! Many forms that `eval` is given only compute a value, set a variable, or end in one call. To
//! convert, number and later free such a form costs several times what it does to expand it. So it
//! is first *tried*: its expressions are evaluated as they stand, and its assignments are held back.
//! At any other effect, any failure, or anything that needs code, the attempt is given up. It has
//! then changed nothing, and the form goes the usual way, which alone ever reports an error.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{Constant, ConstantId, Effect, Instance, Types, Value};
use smallvec::SmallVec;

use super::primitives::compute;
use super::unit::{Words, value};
use super::words::Operands;
use crate::cps::link::Linker;
use crate::cps::{Global, Parameters, Primitive, Site, Type};
use crate::source::Sources;
use crate::tree::{Call, Definition, Ending, Expression, Form, Lambda, Tree, Variable};

/// This bounds the recursion, the work that can be wasted, and what is allocated with no collection.
const MOST_EXPRESSIONS: usize = 120;

/// What a tree is evaluated among.
pub(crate) struct Surroundings<'all> {
    pub(crate) instance: &'all mut Instance,
    pub(crate) linker: &'all Linker,
    pub(crate) sources: &'all Sources,
    /// What the host would answer to the empty list.
    pub(crate) objects: Value,
}

struct Attempt<'all> {
    tree: &'all Tree,
    around: Surroundings<'all>,
    variables: SecondaryMap<Variable, Option<u64>>,
    /// The latest is last.
    assignments: SmallVec<[Assignment; 2]>,
}

struct Assignment {
    slot: u32,
    value: Value,
}

/// What a tree comes to, if that can be found without running any code.
pub(crate) fn evaluate_at_once<'all>(
    tree: &'all Tree,
    around: Surroundings<'all>,
) -> Option<Ending> {
    if tree.expressions.len() > MOST_EXPRESSIONS {
        return None;
    }
    let (&Definition { variable: None, value: last }, earlier) = tree.top_level.split_last()?
    else {
        return None;
    };
    let mut attempt =
        Attempt { tree, around, variables: SecondaryMap::new(), assignments: SmallVec::new() };
    attempt.define(earlier)?;
    let ending = attempt.ending(last)?;
    for Assignment { slot, value } in attempt.assignments {
        attempt.around.instance.heap.slot(slot).set(value);
    }
    Some(ending)
}

impl Attempt<'_> {
    /// Evaluates an expression in tail position.
    fn ending(&mut self, expression: Expression) -> Option<Ending> {
        let expression = self.last_part(expression)?;
        let Form::Call(call) = &self.tree.expressions[expression] else {
            return self.word(expression).map(value).map(Ending::Value);
        };
        if call.spread || self.is_visible(call.site) {
            return None;
        }
        let parts = [&call.callee].into_iter().chain(&call.arguments);
        parts.map(|&part| self.word(part).map(value)).collect::<Option<_>>().map(Ending::Call)
    }

    /// Whether an error or a backtrace would name a site.
    fn is_visible(&self, site: Site) -> bool {
        let tables = &self.tree.tables;
        let mut spans = tables.inlining_chain(site).map(|link| tables.sites[link].span);
        spans.any(|span| !self.around.sources.file(span.file).is_library)
    }

    /// Evaluates the bindings, effects and tests of an expression, and gives what is left of it.
    fn last_part(&mut self, mut expression: Expression) -> Option<Expression> {
        loop {
            expression = match &self.tree.expressions[expression] {
                &Form::If(test, then, otherwise) => {
                    if value(self.word(test)?).is_true() {
                        then
                    } else {
                        otherwise
                    }
                }
                Form::Switch(key, arms, default) => self.arm(*key, arms)?.unwrap_or(*default),
                Form::Sequence(effects, last) => {
                    for &effect in effects {
                        self.word(effect)?;
                    }
                    *last
                }
                Form::Let(bindings, body) => {
                    for &(variable, initial) in bindings {
                        self.variables[variable] = Some(self.word(initial)?);
                    }
                    *body
                }
                Form::Letrec(definitions, body) => {
                    self.define(definitions)?;
                    *body
                }
                Form::Call(call) if let Some(lambda) = applied_lambda(self.tree, call) => {
                    for (&parameter, &argument) in lambda.parameters.iter().zip(&call.arguments) {
                        self.variables[parameter] = Some(self.word(argument)?);
                    }
                    lambda.body
                }
                _ => return Some(expression),
            };
        }
    }

    /// The first arm of a switch that lists the value of its key, if any does.
    fn arm(
        &mut self,
        key: Expression,
        arms: &[(Vec<ConstantId>, Expression)],
    ) -> Option<Option<Expression>> {
        let key = self.word(key)?;
        for (constants, arm) in arms {
            for &constant in constants {
                if self.constant(constant)?.bits() == key {
                    return Some(Some(*arm));
                }
            }
        }
        Some(None)
    }

    fn define(&mut self, definitions: &[Definition]) -> Option<()> {
        for &Definition { variable, value } in definitions {
            let word = self.word(value)?;
            if let Some(variable) = variable {
                self.variables[variable] = Some(word);
            }
        }
        Some(())
    }

    /// The value of an expression, or its raw number.
    fn word(&mut self, expression: Expression) -> Option<u64> {
        let expression = self.last_part(expression)?;
        match &self.tree.expressions[expression] {
            &Form::Constant(constant) => self.constant(constant).map(Value::bits),
            &Form::Variable(variable, _) => self.variables[variable],
            &Form::Assign(variable, new) => {
                self.variables[variable]?;
                self.variables[variable] = Some(self.word(new)?);
                Some(Value::UNSPECIFIED.bits())
            }
            Form::Primitive(primitive, operands, _) => {
                let mut words = Words::new();
                for &operand in operands {
                    words.push(self.word(operand)?);
                }
                self.primitive(*primitive, &words)
            }
            _ => None,
        }
    }

    /// A constant that is an object would have to be a literal, and only a unit has those.
    fn constant(&mut self, constant: ConstantId) -> Option<Value> {
        let symbols = &mut self.around.instance.symbols;
        match &self.tree.tables.constants[constant] {
            Constant::Symbol(name) => symbols.find(name).map(Value::symbol),
            other => other.immediate(symbols),
        }
    }

    #[inline(never)]
    fn primitive(&mut self, primitive: Primitive, words: &[u64]) -> Option<u64> {
        let signature = primitive.signature();
        match primitive {
            Primitive::GlobalRef(global) => {
                let slot = self.slot(global)?;
                let latest = self.assignments.iter().rfind(|assignment| assignment.slot == slot);
                let before = self.around.instance.heap.slot(slot).get();
                Some(latest.map_or(before, |assignment| assignment.value).bits())
            }
            Primitive::GlobalSet(global) => {
                let slot = self.slot(global)?;
                self.assignments.push(Assignment { slot, value: value(words[0]) });
                Some(Value::UNSPECIFIED.bits())
            }
            _ if signature.name == "ask-host" && words == [Value::NULL.bits()] => {
                Some(self.around.objects.bits())
            }
            _ if signature.effect == Effect::Writes || signature.is_control => None,
            _ if matches!(
                primitive.parameters(),
                Parameters::Shape(_) | Parameters::Field(..) | Parameters::Data(..)
            ) =>
            {
                None
            }
            _ if !admits(primitive, words) => None,
            _ => compute(self.around.instance, primitive, Operands(words)).ok(),
        }
    }

    /// The slot of a global, if an earlier unit has given it one.
    fn slot(&self, global: Global) -> Option<u32> {
        self.around.linker.slot_of_global(self.tree.tables.globals[global].shared?)
    }
}

/// The `lambda` that a call begins with, if the two are as good as a `let`.
fn applied_lambda<'tree>(tree: &'tree Tree, call: &Call) -> Option<&'tree Lambda> {
    let Form::Lambda(lambda) = &tree.expressions[call.callee] else { return None };
    let is_plain = !call.spread && !lambda.rest && lambda.parameters.len() == call.arguments.len();
    is_plain.then_some(lambda)
}

/// Whether operands have the types that a primitive requires.
fn admits(primitive: Primitive, words: &[u64]) -> bool {
    let types = primitive.signature().operands.unwrap_or_default();
    types.iter().zip(words).all(|(&required, &word)| match required {
        Type::Value(required) => Types::of(value(word)).within(required),
        _ => true,
    })
}
