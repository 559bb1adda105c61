//! The rules that look at one instruction and its neighbours.

use iced_x86::{Code, ConditionCode, Instruction, Mnemonic, OpKind, Register};

use super::liveness::Liveness;
use super::registers::{Set, as_wide_as};
use super::routine::{Link, Position, Routine};

/// Gives each instruction the cheapest form that does the same.
pub(super) fn shorten(routine: &mut Routine) {
    for position in 0..routine.steps.len() {
        if let Some(shorter) = routine.steps[position].instruction.as_ref().and_then(shorter_form) {
            routine.try_replace(position, shorter);
        }
    }
}

fn shorter_form(instruction: &Instruction) -> Option<Instruction> {
    if instruction.op_count() != 2 || instruction.op0_kind() != OpKind::Register {
        return None;
    }
    let register = instruction.op0_register();
    let has_small_operand = instruction.op1_kind() == OpKind::Immediate32to64
        && i8::try_from(instruction.immediate32to64()).is_ok();
    if !has_small_operand {
        let is_copy = instruction.code() == Code::Lea_r64_m
            && instruction.memory_base().is_gpr64()
            && instruction.memory_index() == Register::None
            && instruction.memory_displacement64() == 0;
        let copy = || Instruction::with2(Code::Mov_r64_rm64, register, instruction.memory_base());
        return is_copy.then(copy)?.ok();
    }
    let operand = instruction.immediate32to64() as i32;
    let (code, register) = match instruction.mnemonic() {
        Mnemonic::Add => (Code::Add_rm64_imm8, register),
        Mnemonic::Sub => (Code::Sub_rm64_imm8, register),
        Mnemonic::And => (Code::And_rm64_imm8, register),
        Mnemonic::Or => (Code::Or_rm64_imm8, register),
        Mnemonic::Xor => (Code::Xor_rm64_imm8, register),
        Mnemonic::Cmp => (Code::Cmp_rm64_imm8, register),
        Mnemonic::Test if operand >= 0 => {
            (Code::Test_rm8_imm8, as_wide_as(Register::AL, register.number()))
        }
        _ => return None,
    };
    Instruction::with2(code, register, operand).ok()
}

/// Applies the rules that depend on what is dead. Going backwards, one removal leads to the next.
pub(super) fn remove_and_combine(routine: &mut Routine) {
    let liveness = &mut Liveness::of(routine);
    // A flag's register often looks live for the sake of a move that is itself dead.
    for position in (0..routine.steps.len()).rev() {
        remove_if_dead(routine, position, liveness.after(routine, position));
        liveness.update(routine, position);
    }
    let liveness = &mut Liveness::of(routine);
    for position in (0..routine.steps.len()).rev() {
        let live = liveness.after(routine, position);
        remove_if_dead(routine, position, live);
        compute_in_place(routine, position, live);
        branch_on_flag(routine, position, live);
        jump_through_memory(routine, position);
        liveness.update(routine, position);
    }
}

/// Whether an instruction only gives a whole register a value that it works out from its other operand.
fn only_sets_register(instruction: &Instruction) -> bool {
    matches!(instruction.mnemonic(), Mnemonic::Mov | Mnemonic::Lea)
        && instruction.op0_kind() == OpKind::Register
        && instruction.op0_register().size() >= size_of::<u32>()
}

fn remove_if_dead(routine: &mut Routine, position: Position, live: Set) {
    let step = &routine.steps[position];
    let Some(instruction) = &step.instruction else { return };
    let loads = instruction.mnemonic() == Mnemonic::Mov && instruction.op1_kind() == OpKind::Memory;
    if only_sets_register(instruction) && !loads && !step.effects.changes.overlaps(live) {
        routine.remove(position);
    }
}

/// `lea rax, [r15 + 16]; mov r15, rax` becomes `lea r15, [r15 + 16]`.
fn compute_in_place(routine: &mut Routine, position: Position, live: Set) {
    let step = &routine.steps[position];
    if let Some((destination, source)) = step.as_copy()
        && !live.overlaps(Set::of(source))
        && let Some((before, mut computation)) = routine.previous(position)
        && only_sets_register(&computation)
        && computation.op0_register().full_register() == source
    {
        computation.set_op0_register(as_wide_as(computation.op0_register(), destination.number()));
        if routine.try_replace(before, computation) {
            routine.remove(position);
        }
    }
}

/// `seto dl; test dl, dl; jne` becomes `jo`, and likewise for `je`.
fn branch_on_flag(routine: &mut Routine, position: Position, live: Set) {
    let Some(mut branch) = routine.steps[position].instruction else { return };
    if branch.is_jcc_short_or_near()
        && matches!(branch.condition_code(), ConditionCode::e | ConditionCode::ne)
        && let Some((test_position, test)) = routine.previous(position)
        && let Some((set_position, set)) = routine.previous(test_position)
        && set.code() == Code::Seto_rm8
        && test.code() == Code::Test_rm8_r8
        && let flag = test.op1_register()
        && set.op0_register() == flag
        && test.op0_register() == flag
        && !live.overlaps(Set::of(flag) | Set::FLAGS)
    {
        let is_taken_if_set = branch.condition_code() == ConditionCode::ne;
        branch.set_code(if is_taken_if_set { Code::Jo_rel32_64 } else { Code::Jno_rel32_64 });
        if routine.try_replace(position, branch) {
            routine.remove(test_position);
            routine.remove(set_position);
        }
    }
}

/// `mov r10, [rdi]; jmp r10` becomes `jmp [rdi]`.
fn jump_through_memory(routine: &mut Routine, position: Position) {
    let step = &routine.steps[position];
    if let Some(mut jump) = step.instruction
        && jump.code() == Code::Jmp_rm64
        && step.link == Link::None
        && let Some((before, load)) = routine.previous(position)
        && load.code() == Code::Mov_r64_rm64
        && load.op1_kind() == OpKind::Memory
        && load.memory_base().is_gpr64()
        && load.memory_index() == Register::None
        && load.op0_register() == jump.op0_register()
        && !step.observed.overlaps(Set::of(load.op0_register()))
    {
        jump.set_op0_kind(OpKind::Memory);
        jump.set_memory_base(load.memory_base());
        jump.set_memory_displacement64(load.memory_displacement64());
        jump.set_memory_displ_size(load.memory_displ_size());
        if routine.try_replace(position, jump) {
            routine.remove(before);
        }
    }
}
