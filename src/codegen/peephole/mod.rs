//! Tidying and laying out x86-64 code, after Cranelift has finished with it.
//!
//! Cranelift cannot name the pinned register as an operand, branch on overflow, make a short jump or
//! align a loop, and its allocator leaves moves that nothing needs. So a function is decoded, changed by
//! a few rules, and assembled again:
//!
//! ```text
//! mov  rcx, r15                         cmp r15, rdi
//! cmp  rcx, rdi                         jae full         two bytes, if it is near
//! jae  full                    =>       add rax, rsi
//! add  rax, rsi                         jo  slow
//! seto dl                               …                a copy of `next`, if that is short
//! test dl, dl
//! jne  slow
//! jmp  next
//! ```
//!
//! No rule changes what is stored, what is loaded or the order of either. `PRONK_SKIP_PEEPHOLE=1` turns
//! all of this off.

mod assemble;
mod copies;
mod decode;
mod jumps;
mod layout;
mod liveness;
mod registers;
mod routine;
mod rules;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

pub(super) use self::decode::Surroundings;
use super::machine_code::MachineCode;

/// Better code for a function that runs in the shared frame, unless it has something unforeseen in it.
pub(super) fn improve(code: &MachineCode, surroundings: &Surroundings) -> Option<MachineCode> {
    let routine = &mut decode::decode(code, surroundings)?;
    rules::shorten(routine);
    copies::propagate(routine);
    rules::remove_and_combine(routine);
    jumps::straighten(routine);
    if routine.warm_count > 0 {
        jumps::sink_cold_edges(routine);
        jumps::duplicate_tails(routine);
        jumps::straighten(routine);
    }
    assemble::assemble(routine, code)
}
