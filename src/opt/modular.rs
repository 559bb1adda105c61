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

use super::copy::Renaming;
use crate::cps::{Atom, Atoms, Exit, Label, Operation, Primitive, Program, Statement, Variable};

/// The most operations to copy for one result.
const LONGEST: usize = 12;

pub(super) fn run(program: &mut Program) {
    let labels: Vec<Label> = program.reachable().into_iter().flat_map(|it| it.1).collect();
    let mut uses: SecondaryMap<Variable, u32> = SecondaryMap::new();
    let atoms = labels.iter().flat_map(|&label| program.continuations[label].atoms());
    atoms.filter_map(Atom::variable).for_each(|variable| uses[variable] += 1);

    for label in labels {
        let mut end = program.continuations[label].body.len();
        while end > 0 {
            match Formula::ending(program, &program.continuations[label].body[..end], &uses) {
                Some(formula) => {
                    end -= formula.steps.len() + 1;
                    formula.rewrite(program, label, end);
                }
                None => end -= 1,
            }
        }
    }
}

/// A run of statements whose results serve only to work out the low bits of the last one's operand.
struct Formula {
    /// All but the last, in order.
    steps: Vec<(Variable, Operation)>,
    /// The last one's result, and its operation as a mask of its first operand.
    result: Variable,
    cut: Operation,
    mask: i64,
    /// The variables that come from outside.
    inputs: Vec<Variable>,
}

/// The operand that an operation keeps only some low bits of, and the mask of those bits.
fn masked(program: &Program, operation: &Operation) -> Option<(Atom, i64)> {
    let &[left, right] = &operation.operands[..] else { return None };
    let (operand, mask) = match (operation.primitive, program.fixnum(right)) {
        (Primitive::BitwiseAnd, Some(mask)) => (left, mask),
        (Primitive::BitwiseAnd, None) => (right, program.fixnum(left)?),
        (Primitive::Modulo | Primitive::Remainder, Some(divisor)) if divisor.count_ones() == 1 => {
            (left, divisor - 1)
        }
        _ => return None,
    };
    (mask >= 0).then_some((operand, mask))
}

/// The count of a shift that is a multiplication by a fixnum.
fn left_shift(program: &Program, operation: &Operation) -> Option<i64> {
    let count = operation.operands.last().filter(|_| operation.primitive == Primitive::Shift)?;
    program.fixnum(*count).filter(|count| (0..60).contains(count))
}

impl Formula {
    /// The formula that some statements end in, if there is one that may well overflow.
    fn ending(
        program: &Program,
        body: &[Statement],
        uses: &SecondaryMap<Variable, u32>,
    ) -> Option<Formula> {
        let (Statement::Let(result, cut), before) = body.split_last()? else { return None };
        let (operand, mask) = masked(program, cut)?;
        // A remainder has the sign of its dividend, so that must be sure not to be negative.
        let is_signed = cut.primitive == Primitive::Remainder;
        let is_input = |operation: &Operation, index: usize| {
            program.types_of(operation, index).overlaps(Types::FIXNUM)
                && !(is_signed
                    && program.fixnum(operation.operands[index]).is_some_and(|it| it < 0))
        };

        let (mut steps, mut inputs) = (Vec::new(), vec![operand.variable()?]);
        for statement in before.iter().rev().take(LONGEST) {
            let Statement::Let(variable, operation) = statement else { break };
            let wraps = match operation.primitive {
                Primitive::Add | Primitive::Multiply => true,
                Primitive::BitwiseAnd | Primitive::BitwiseOr | Primitive::BitwiseXor => true,
                Primitive::Subtract => !is_signed,
                _ => left_shift(program, operation).is_some(),
            };
            let own_uses = inputs.iter().filter(|&it| it == variable).count();
            let is_private = own_uses > 0 && own_uses == uses[*variable] as usize;
            if !(wraps && is_private && (0..2).all(|index| is_input(operation, index))) {
                break;
            }
            inputs.retain(|it| it != variable);
            inputs.extend(operation.operands.iter().filter_map(|atom| atom.variable()));
            steps.push((*variable, operation.clone()));
        }
        steps.reverse();
        inputs.sort_unstable();
        inputs.dedup();
        let grows = |it: &Operation| matches!(it.primitive, Primitive::Multiply | Primitive::Shift);
        let cut = Operation::new(cut.primitive, [operand], cut.site);
        let is_worthwhile = steps.iter().any(|step| grows(&step.1));
        is_worthwhile.then_some(Formula { steps, result: *result, cut, mask, inputs })
    }

    /// Puts guards and both versions in place of the statements, which begin at `start`.
    fn rewrite(self, program: &mut Program, mut label: Label, start: usize) {
        let (general, done) = (program.label(Vec::new()), program.label(vec![self.result]));
        let first = &mut program.continuations[label];
        let (mut original, is_cold) = (first.body.split_off(start), first.is_cold);
        let exit = std::mem::take(&mut first.exit);
        let after = &mut program.continuations[done];
        (after.body, after.exit) = (original.split_off(self.steps.len() + 1), exit);
        after.is_cold = is_cold;

        let mut renaming = Renaming::default();
        original.iter_mut().for_each(|statement| renaming.statement(program, statement));
        let slow = &mut program.continuations[general];
        slow.exit = Exit::Jump(done, smallvec![renaming.atom(Atom::Variable(self.result))]);
        (slow.body, slow.is_cold) = (original, true);

        for guard in self.guards(program) {
            let next = program.label(Vec::new());
            program.continuations[next].is_cold = is_cold;
            program.continuations[label].exit = Exit::Branch(guard, next, general);
            label = next;
        }
        let mut body = std::mem::take(&mut program.continuations[label].body);
        let result = self.wrapping(program, &mut body);
        let fast = &mut program.continuations[label];
        (fast.body, fast.exit) = (body, Exit::Jump(done, smallvec![result]));
    }

    fn guards(&self, program: &mut Program) -> Vec<Operation> {
        let (zero, site) = (Atom::Constant(program.tables.constants.fixnum(0)), self.cut.site);
        let mut guards = Vec::new();
        for input in self.inputs.iter().copied().map(Atom::Variable) {
            guards.push(Operation::new(Primitive::Is(Types::FIXNUM), [input], site));
            if self.cut.primitive == Primitive::Remainder {
                guards.push(Operation::new(Primitive::LessOrEqual, [zero, input], site));
            }
        }
        guards
    }

    /// Appends the version for fixnums, and gives its result.
    fn wrapping(self, program: &mut Program, body: &mut Vec<Statement>) -> Atom {
        for (variable, operation) in self.steps {
            let (mut primitive, mut operands) = (operation.primitive, operation.operands.clone());
            if let Some(count) = left_shift(program, &operation) {
                primitive = Primitive::Multiply;
                operands[1] = Atom::Constant(program.tables.constants.fixnum(1 << count));
            }
            let primitive = primitive.on_fixnums().unwrap_or(primitive);
            body.push(Statement::Let(
                variable,
                Operation::new(primitive, operands, operation.site),
            ));
        }
        let mask = Atom::Constant(program.tables.constants.fixnum(self.mask));
        let operands: Atoms = smallvec![self.cut.operands[0], mask];
        program.bind(body, Operation::new(Primitive::BitwiseAnd, operands, self.cut.site))
    }
}
