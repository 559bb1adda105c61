//! Modular arithmetic: a result that is cut down to its low bits may wrap around on the way.
//!
//! ```text
//! a = *(seed, 1103515245)                if fixnum?(seed) then wrapping else general
//! b = +(a, 12345)                 =>     wrapping: a = fixnum*(seed, 1103515245)
//! c = modulo(b, 2147483648)                        b = fixnum+(a, 12345)
//!                                                  jump k(bitwise-and(b, 2147483647))
//! ```
//!
//! This is how hashes and random number generators are written, and their products would otherwise
//! be bignums. The low bits of a sum, a product or a bitwise operation depend only on the low bits
//! of its operands.

use cranelift_entity::SecondaryMap;
use pronk_runtime::Types;
use smallvec::smallvec;

use crate::cps::{
    Atom, Continuation, Exit, Label, Operation, Primitive, Program, Site, Statement, Variable,
};
use crate::opt::edit::copy::Renaming;

/// The most operations to copy for one result.
const LONGEST: usize = 12;

/// How often each variable is used.
type UseCounts = SecondaryMap<Variable, usize>;

pub(crate) fn run(program: &mut Program) {
    let labels = program.reachable_labels();
    let mut uses = UseCounts::new();
    for variable in program.continuations_at(&labels).flat_map(Continuation::used) {
        uses[variable] += 1;
    }

    for label in labels {
        // From the end, so that each statement is moved only once.
        let mut end = program.continuations[label].body.len();
        while end > 0 {
            match Formula::ending(program, &program.continuations[label].body[..end], &uses) {
                Some(formula) => {
                    end -= formula.length();
                    formula.rewrite(program, label, end);
                }
                None => end -= 1,
            }
        }
    }
}

/// An operation that keeps only some low bits of an operand.
struct Cut {
    operand: Atom,
    mask: i64,
    /// A remainder has the sign of its dividend, so it is a mask only if that is not negative.
    needs_natural: bool,
    site: Site,
}

impl Cut {
    fn of(program: &Program, operation: &Operation) -> Option<Cut> {
        let &[left, right] = &operation.operands[..] else { return None };
        let (operand, mask) = match (operation.primitive, program.fixnum(right)) {
            (Primitive::BitwiseAnd, Some(mask)) => (left, mask),
            (Primitive::BitwiseAnd, None) => (right, program.fixnum(left)?),
            (Primitive::Modulo | Primitive::Remainder, Some(divisor))
                if divisor.count_ones() == 1 =>
            {
                (left, divisor - 1)
            }
            _ => return None,
        };
        let needs_natural = operation.primitive == Primitive::Remainder;
        (mask >= 0).then_some(Cut { operand, mask, needs_natural, site: operation.site })
    }

    /// Whether an operation may wrap around on the way to this cut, if its operands are fixnums.
    fn allows(&self, program: &Program, operation: &Operation) -> bool {
        let keeps_low_bits = match operation.primitive {
            Primitive::Add | Primitive::Multiply => true,
            Primitive::BitwiseAnd | Primitive::BitwiseOr | Primitive::BitwiseXor => true,
            Primitive::Subtract => !self.needs_natural,
            _ => left_shift(program, operation).is_some(),
        };
        let is_suitable = |index: usize| {
            let is_negative =
                program.fixnum(operation.operands[index]).is_some_and(i64::is_negative);
            program.types_of(operation, index).overlaps(Types::FIXNUM)
                && !(self.needs_natural && is_negative)
        };
        keeps_low_bits && (0..2).all(is_suitable)
    }
}

/// The count of a shift that is a multiplication by a fixnum.
fn left_shift(program: &Program, operation: &Operation) -> Option<i64> {
    if operation.primitive != Primitive::Shift {
        return None;
    }
    program.fixnum(operation.operands[1]).filter(|count| (0..60).contains(count))
}

/// A run of statements that ends in a cut, and serves only to work out the operand of that.
struct Formula {
    /// The statements before the cut, in order.
    steps: Vec<Step>,
    cut: Cut,
    result: Variable,
    /// The variables that come from outside.
    inputs: Vec<Variable>,
}

struct Step {
    result: Variable,
    operation: Operation,
}

impl Formula {
    /// The formula that some statements end in, if there is one that may well overflow.
    fn ending(program: &Program, body: &[Statement], uses: &UseCounts) -> Option<Formula> {
        let (Statement::Let(result, last), before) = body.split_last()? else { return None };
        let cut = Cut::of(program, last)?;

        // While the formula grows, a variable is among the inputs once for each of its uses.
        let mut inputs = vec![cut.operand.variable()?];
        let mut steps = Vec::new();
        for statement in before.iter().rev().take(LONGEST) {
            let Statement::Let(variable, operation) = statement else { break };
            let uses_inside = inputs.iter().filter(|&input| input == variable).count();
            let is_private = uses_inside > 0 && uses_inside == uses[*variable];
            if !is_private || !cut.allows(program, operation) {
                break;
            }
            inputs.retain(|input| input != variable);
            inputs.extend(operation.operands.iter().filter_map(|atom| atom.variable()));
            steps.push(Step { result: *variable, operation: operation.clone() });
        }
        steps.reverse();
        inputs.sort_unstable();
        inputs.dedup();

        let grows = |step: &Step| {
            matches!(step.operation.primitive, Primitive::Multiply | Primitive::Shift)
        };
        steps.iter().any(grows).then_some(Formula { steps, cut, result: *result, inputs })
    }

    /// How many statements it has.
    fn length(&self) -> usize {
        self.steps.len() + 1
    }

    /// Puts guards and both versions in place of the statements, which begin at `start`.
    fn rewrite(self, program: &mut Program, label: Label, start: usize) {
        let is_cold = program.continuations[label].is_cold;
        let done = program.split_continuation(label, start + self.length());
        program.continuations[done].parameters = vec![self.result];
        program.continuations[done].is_cold = is_cold;

        let original = program.continuations[label].body.split_off(start);
        let general = self.general_version(program, original, done);

        let mut guarded = label;
        for guard in self.guards(program) {
            let next = program.label(Vec::new());
            program.continuations[next].is_cold = is_cold;
            program.continuations[guarded].exit = Exit::Branch(guard, next, general);
            guarded = next;
        }
        let mut body = std::mem::take(&mut program.continuations[guarded].body);
        let result = self.wrapping_version(program, &mut body);
        program.continuations[guarded].body = body;
        program.continuations[guarded].exit = Exit::Jump(done, smallvec![result]);
    }

    /// A cold continuation with the original statements, which passes their result to `done`.
    fn general_version(
        &self,
        program: &mut Program,
        mut body: Vec<Statement>,
        done: Label,
    ) -> Label {
        let mut renaming = Renaming::default();
        for statement in &mut body {
            renaming.statement(program, statement);
        }
        let exit = Exit::Jump(done, smallvec![renaming.atom(Atom::Variable(self.result))]);
        let general = program.continuation(Vec::new(), body, exit);
        program.continuations[general].is_cold = true;
        general
    }

    fn guards(&self, program: &mut Program) -> Vec<Operation> {
        let zero = Atom::Constant(program.tables.constants.fixnum(0));
        let mut guards = Vec::new();
        for input in self.inputs.iter().copied().map(Atom::Variable) {
            guards.push(Operation::new(Primitive::Is(Types::FIXNUM), [input], self.cut.site));
            if self.cut.needs_natural {
                guards.push(Operation::new(Primitive::LessOrEqual, [zero, input], self.cut.site));
            }
        }
        guards
    }

    /// Appends the version for fixnums, and gives its result.
    fn wrapping_version(self, program: &mut Program, body: &mut Vec<Statement>) -> Atom {
        for Step { result, mut operation } in self.steps {
            if let Some(count) = left_shift(program, &operation) {
                operation.primitive = Primitive::Multiply;
                operation.operands[1] = Atom::Constant(program.tables.constants.fixnum(1 << count));
            }
            let primitive = operation.primitive.on_fixnums().unwrap_or(operation.primitive);
            let wrapping = Operation::new(primitive, operation.operands, operation.site);
            body.push(Statement::Let(result, wrapping));
        }
        let Cut { operand, mask, site, .. } = self.cut;
        let mask = Atom::Constant(program.tables.constants.fixnum(mask));
        program.bind(body, Operation::new(Primitive::BitwiseAnd, [operand, mask], site))
    }
}
