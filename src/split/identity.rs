//! Finding where it matters which copy of a function is used.
//!
//! Two copies of a function do the same, but their closures are not `eq?`. That cannot show if a
//! closure is only ever called, as the `car` of `(map car pairs)` is. A variable is *seen* if its
//! value can be put to any other use.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::cps::{
    Atom, Body, Exit, Function, Operation, Primitive, Program, Statement, Variable, all_labels,
};

pub(super) struct Identities {
    seen: EntitySet<Variable>,
    /// The function whose closure each variable is bound to.
    closures: SecondaryMap<Variable, Option<Function>>,
    /// Whether the program can be handed the callee of a call that has the wrong arguments.
    sees_callees: bool,
}

/// What becomes of an operand.
enum Fate {
    Called,
    Bound(Variable),
    Seen,
}

impl Identities {
    pub(super) fn of(program: &Program, bodies: &[Body]) -> Identities {
        let continuations = || all_labels(bodies).map(|label| &program.continuations[label]);
        let on_failure = Primitive::named("on-failure").expect("the runtime has this native");
        let mut identities = Identities {
            seen: EntitySet::new(),
            closures: SecondaryMap::new(),
            sees_callees: false,
        };
        let mut pending = Vec::new();
        for statement in continuations().flat_map(|continuation| &continuation.body) {
            for closure in statement.closures() {
                identities.closures[closure.variable] = Some(closure.function);
            }
            if let Statement::Let(_, operation) = statement {
                identities.sees_callees |= operation.primitive == on_failure;
            }
            if Identities::statement_sees_operands(statement) {
                pending.extend(statement.atoms().filter_map(Atom::variable));
            }
        }

        let mut origins: SecondaryMap<Variable, Vec<Variable>> = SecondaryMap::new();
        for exit in continuations().map(|continuation| &continuation.exit) {
            for (position, operand) in exit.atoms().enumerate() {
                let Atom::Variable(operand) = operand else { continue };
                match identities.fate(program, exit, position) {
                    Fate::Called => {}
                    Fate::Bound(parameter) => origins[parameter].push(operand),
                    Fate::Seen => pending.push(operand),
                }
            }
        }
        while let Some(variable) = pending.pop() {
            if identities.seen.insert(variable) {
                pending.append(&mut origins[variable]);
            }
        }
        identities
    }

    pub(super) fn statement_sees_operands(statement: &Statement) -> bool {
        !statement.operation().is_some_and(only_tests_type)
    }

    /// Whether the operand at a position among `Exit::atoms` is seen.
    pub(super) fn exit_sees(&self, program: &Program, exit: &Exit, position: usize) -> bool {
        match self.fate(program, exit, position) {
            Fate::Called => false,
            Fate::Bound(parameter) => self.seen.contains(parameter),
            Fate::Seen => true,
        }
    }

    fn fate(&self, program: &Program, exit: &Exit, position: usize) -> Fate {
        let call = match exit {
            Exit::Call(call) => call,
            Exit::Jump(target, _) => {
                return Fate::Bound(program.continuations[*target].parameters[position]);
            }
            Exit::Branch(test, ..) if only_tests_type(test) => return Fate::Called,
            _ => return Fate::Seen,
        };
        let callee = match call.callee {
            Atom::Variable(variable) => self.closures[variable],
            other => other.function(),
        };
        let callee = callee.map(|callee| &program.functions[callee]).filter(|_| !call.spread);
        let Some(argument) = position.checked_sub(1) else {
            let is_accepted = callee.is_some_and(|callee| callee.accepts(call.arguments.len()));
            return if self.sees_callees && !is_accepted { Fate::Seen } else { Fate::Called };
        };
        match callee {
            Some(callee) if argument < callee.required() + callee.optional => {
                Fate::Bound(callee.parameters[argument])
            }
            _ => Fate::Seen,
        }
    }
}

fn only_tests_type(operation: &Operation) -> bool {
    matches!(operation.primitive, Primitive::Is(_))
}
