//! A function as a list of instructions that can be changed.

use iced_x86::{
    Code, Encoder, FlowControl, Instruction, InstructionInfoFactory, OpAccess, OpKind, Register,
};

use super::registers::{Effects, Set};

/// The position of a step in its routine. A step that is removed stays as a gap, so only `rearrange`
/// changes these.
pub(super) type Position = usize;

/// What an instruction refers to by its distance from it.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Link {
    None,
    /// It branches to a step.
    Branch(Position),
    /// It jumps by this one of the routine's tables.
    Table(usize),
    /// It takes the address of one of those.
    TableAddress(usize),
    /// It reads the constant that was at an offset.
    Constant(u32),
    /// It has this one of the function's references to others.
    Reference(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// `None` once it has been removed.
    pub(super) instruction: Option<Instruction>,
    /// Where it was in Cranelift's code.
    pub(super) offset: u32,
    /// The size of the instruction. That of a branch is settled later.
    pub(super) size: u32,
    /// Whether the bytes at `offset` are still those of the instruction.
    pub(super) is_original: bool,
    pub(super) link: Link,
    pub(super) effects: Effects,
    /// The registers that must hold their values here, though the instruction does not name them: the
    /// arguments of a call or a jump, and where the profiler looks for the frame pointer.
    pub(super) observed: Set,
    /// Whether a branch or a table leads here.
    pub(super) is_target: bool,
}

impl Step {
    /// Whether the next step can come after it.
    pub(super) fn falls_through(&self) -> bool {
        self.instruction.as_ref().is_none_or(falls_through)
    }

    /// The destination and the source, if it moves one whole register to another.
    pub(super) fn as_copy(&self) -> Option<(Register, Register)> {
        let instruction = self.instruction.as_ref()?;
        let is_copy = matches!(instruction.code(), Code::Mov_r64_rm64 | Code::Mov_rm64_r64)
            && instruction.op_kinds().all(|kind| kind == OpKind::Register);
        is_copy.then(|| (instruction.op0_register(), instruction.op1_register()))
    }

    /// Where it goes, if it is a jump within the function that has no condition.
    pub(super) fn as_jump(&self) -> Option<Position> {
        match self.link {
            Link::Branch(target) if !self.falls_through() => Some(target),
            _ => None,
        }
    }
}

pub(super) fn falls_through(instruction: &Instruction) -> bool {
    use FlowControl::{Call, ConditionalBranch, IndirectCall, Next};
    matches!(instruction.flow_control(), Next | ConditionalBranch | Call | IndirectCall)
}

pub(super) struct Routine {
    pub(super) steps: Vec<Step>,
    /// How many of those come before the cold code.
    pub(super) warm_count: usize,
    /// Where each entry of each jump table leads.
    pub(super) tables: Vec<Vec<Position>>,
    factory: InstructionInfoFactory,
    encoder: Encoder,
}

impl Routine {
    pub(super) fn new(tables: Vec<Vec<Position>>) -> Routine {
        let (factory, encoder) = (InstructionInfoFactory::new(), Encoder::new(u64::BITS));
        Routine { steps: Vec::new(), warm_count: 0, tables, factory, encoder }
    }

    /// Adds an instruction as it has been decoded, unless it could not be encoded again.
    pub(super) fn push(
        &mut self,
        instruction: Instruction,
        link: Link,
        observed: Set,
    ) -> Option<()> {
        let is_original = link == Link::None;
        let size = match link {
            Link::None | Link::Branch(_) => instruction.len() as u32,
            _ => self.size_of(&instruction)?,
        };
        let effects = self.effects_of(&instruction);
        self.steps.push(Step {
            instruction: Some(instruction),
            offset: instruction.ip() as u32,
            size,
            is_original,
            link,
            effects,
            observed,
            is_target: false,
        });
        Some(())
    }

    fn size_of(&mut self, instruction: &Instruction) -> Option<u32> {
        self.encoder.encode(instruction, instruction.ip()).ok().map(|size| size as u32)
    }

    fn effects_of(&mut self, instruction: &Instruction) -> Effects {
        let mut effects = Effects::of(instruction, &mut self.factory);
        if matches!(instruction.flow_control(), FlowControl::Call | FlowControl::IndirectCall) {
            effects.changes = Set::ALL;
        }
        effects
    }

    /// Whether an instruction does nothing with one of its operands but read it.
    pub(super) fn only_reads(&mut self, instruction: &Instruction, operand: u32) -> bool {
        self.factory.info(instruction).op_access(operand) == OpAccess::Read
    }

    /// Puts another instruction in the place of a step's, unless the processor has no such form, as
    /// when it insists on one register. Says whether it did.
    pub(super) fn try_replace(&mut self, position: Position, instruction: Instruction) -> bool {
        let Some(size) = self.size_of(&instruction) else { return false };
        let (effects, instruction) = (self.effects_of(&instruction), Some(instruction));
        let step = &mut self.steps[position];
        *step = Step { instruction, size, is_original: false, effects, ..*step };
        true
    }

    pub(super) fn remove(&mut self, position: Position) {
        let step = &mut self.steps[position];
        (step.instruction, step.size, step.link) = (None, 0, Link::None);
        (step.effects, step.observed) = (Effects::default(), Set::NONE);
    }

    /// The instruction that is sure to have run just before a step, and its position.
    pub(super) fn previous(&self, mut position: Position) -> Option<(Position, Instruction)> {
        while !self.steps[position].is_target {
            position = position.checked_sub(1)?;
            if let Some(instruction) = self.steps[position].instruction {
                return Some((position, instruction));
            }
        }
        None
    }

    /// The first step from a position on that has not been removed.
    pub(super) fn skip_gaps(&self, position: Position) -> Position {
        let gaps = self.steps[position..].iter().take_while(|step| step.instruction.is_none());
        position + gaps.count()
    }

    /// The steps that one can branch to.
    pub(super) fn targets(&self, position: Position) -> &[Position] {
        match &self.steps[position].link {
            Link::Branch(target) => std::slice::from_ref(target),
            &Link::Table(table) => &self.tables[table],
            _ => &[],
        }
    }

    /// The steps from one up to the first that does not fall through.
    pub(super) fn run_from(&self, start: Position) -> impl Iterator<Item = Position> {
        let next =
            |&position: &Position| self.steps[position].falls_through().then_some(position + 1);
        std::iter::successors(Some(start), next)
    }

    fn for_each_target(&mut self, mut visit: impl FnMut(&mut Position)) {
        for step in &mut self.steps {
            if let Link::Branch(target) = &mut step.link {
                visit(target);
            }
        }
        self.tables.iter_mut().flatten().for_each(visit);
    }

    /// Makes each branch and each entry of a table lead where `destinations` has for its target.
    pub(super) fn redirect(&mut self, destinations: &[Position]) {
        self.for_each_target(|target| *target = destinations[*target]);
        self.mark_targets();
    }

    pub(super) fn mark_targets(&mut self) {
        let mut is_target = vec![false; self.steps.len()];
        self.for_each_target(|target| is_target[*target] = true);
        for (step, is_target) in self.steps.iter_mut().zip(is_target) {
            step.is_target = is_target;
        }
    }

    /// Gives the routine other steps, of which so many are warm. Their branches still name the old
    /// steps, and `new_positions` says where each of those has gone.
    pub(super) fn rearrange(
        &mut self,
        steps: Vec<Step>,
        warm_count: usize,
        new_positions: &[Position],
    ) {
        (self.steps, self.warm_count) = (steps, warm_count);
        self.redirect(new_positions);
    }
}
