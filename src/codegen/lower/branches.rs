//! Branches with an arm that does nothing but jump. Such an arm needs no block of its own.
//!
//! ```text
//! if a < b then join(b) else join(a)         =>    jump join(select(a < b, b, a))
//! if t then (h = …; join(h)) else join(0)    =>    brif t, (h = …; join(h)), join(0)
//! if i < n then loop(j) else …               =>    brif i < n, loop(j), …
//! ```
//!
//! The first cannot be mispredicted. In the others the arguments are computed before the branch, so
//! that no path takes a second jump.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, Value};

use super::emitter::Values;
use super::lowering::{Arm, Lowering, kind_of};
use crate::cps::{Atom, Operation};
use crate::flat::{Block, Code, Transfer};

/// The most arguments that one condition chooses.
const MOST_SELECTED: usize = 2;

/// All that an arm does.
#[derive(Clone, Copy)]
struct BareJump<'unit> {
    target: Code,
    arguments: &'unit [Atom],
}

impl<'unit> Lowering<'unit> {
    pub(super) fn branch(&mut self, test: &Operation, arms: [Block; 2], pending: &mut Vec<Arm>) {
        let [then, otherwise] = arms;
        if let (Some(first), Some(second)) = (self.bare_jump(then), self.bare_jump(otherwise))
            && self.can_select(first, second)
            && let Some(condition) = self.condition(test)
        {
            return self.select(condition, first, second);
        }

        let shortcuts = [self.shortcut(then, otherwise), self.shortcut(otherwise, then)];
        if shortcuts.iter().any(Option::is_some)
            && let Some(condition) = self.condition(test)
        {
            let [(then, then_arguments), (otherwise, other_arguments)] =
                [0, 1].map(|index| match shortcuts[index] {
                    Some(jump) => self.edge(jump),
                    None => (self.arm(arms[index], pending), Vec::new()),
                });
            let instruction = self.emitter.builder.ins();
            instruction.brif(condition, then, &then_arguments, otherwise, &other_arguments);
            return;
        }

        let otherwise = self.arm(otherwise, pending);
        let then = self.arm(then, pending);
        self.test(test, then, otherwise);
    }

    /// The jump to a member that is all of a block, if it is.
    fn bare_jump(&self, block: Block) -> Option<BareJump<'unit>> {
        let data = &self.flat.blocks[block];
        let Transfer::Jump { target, arguments, frame: None, .. } = &data.transfer else {
            return None;
        };
        let is_bare = data.body.is_empty() && !data.checks && !data.is_cold;
        (is_bare && self.members.contains_key(target))
            .then_some(BareJump { target: *target, arguments })
    }

    /// The same, if it goes back, or to where the other arm soon does.
    fn shortcut(&self, arm: Block, other: Block) -> Option<BareJump<'unit>> {
        let jump = self.bare_jump(arm)?;
        let goes_back =
            self.emitter.builder.func.layout.is_block_inserted(self.members[&jump.target]);
        let meets_other = matches!(
            self.flat.blocks[other].transfer,
            Transfer::Jump { target, .. } if target == jump.target
        );
        (goes_back || meets_other).then_some(jump)
    }

    fn edge(&mut self, jump: BareJump) -> (ir::Block, Vec<BlockArg>) {
        let mut values = Values::from_slice(&[self.frames_for(jump.target)]);
        values.extend(self.atoms(jump.arguments));
        (self.members[&jump.target], values.into_iter().map(BlockArg::from).collect())
    }

    /// To select a double would take a branch after all, on x86-64.
    fn can_select(&self, first: BareJump, second: BareJump) -> bool {
        let parameters = self.flat.parameters(first.target);
        let differing =
            || (0..parameters.len()).filter(|&at| first.arguments[at] != second.arguments[at]);
        first.target == second.target
            && differing().count() <= MOST_SELECTED
            && differing().all(|at| kind_of(self.program, parameters[at]) == I64)
    }

    fn select(&mut self, condition: Value, first: BareJump, second: BareJump) {
        let mut values = Values::from_slice(&[self.frames_for(first.target)]);
        for (&if_true, &if_false) in first.arguments.iter().zip(second.arguments) {
            let mut value = self.atom(if_true);
            if if_true != if_false {
                let other = self.atom(if_false);
                value = self.emitter.builder.ins().select(condition, value, other);
            }
            values.push(value);
        }
        self.emitter.goto(self.members[&first.target], &values);
    }
}
