//! One machine frame for all code, on x86-64.
//!
//! Cranelift gives every function a prologue, and puts an epilogue before each tail call:
//!
//! ```text
//! push rbp; mov rbp, rsp; sub rsp, 32; mov [rsp+16], rbx  …  mov rbx, [rsp+16]; add rsp, 32;
//!                                                            mov rsp, rbp; pop rbp; jmp next
//! ```
//!
//! That doubles the cost of a jump between regions, and none of it is needed, as no region ever
//! returns. `LAUNCH` saves the callee-saved registers once and reserves one area for spills, which
//! every region then addresses from `rsp` as it would its own. `LAND` undoes that on the way out.
//!
//! The rewriting is sound because a region takes no arguments on the stack, never reads `rbp`, and
//! keeps nothing in a spill slot across a tail call. The prologue is checked byte for byte against
//! Cranelift's frame layout and unwind information, and an epilogue must be found before every tail
//! call of the function. `PRONK_KEEP_PROLOGUES=1` turns all of this off.

use std::ops::Range;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{self, Opcode};
use cranelift_codegen::isa::unwind::UnwindInst;

use super::machine_code::{ALIGNMENT, BREAKPOINT, MachineCode};

/// The size of the shared area. A region that needs more makes room for itself, and keeps the
/// probes by which Cranelift touches each page of that room in turn.
const SHARED_BYTES: u32 = PAGE_BYTES;
/// The least that a guard page can be.
const PAGE_BYTES: u32 = 4096;

/// Jumps to the closure in `rsi`.
#[rustfmt::skip]
pub(super) const LAUNCH: &[u8] = &[
    0x55, 0x48, 0x89, 0xe5,                   // push rbp; mov rbp, rsp
    0x53, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, // push rbx; push r12; push r13; push r14
    0x48, 0x81, 0xec, 0, (SHARED_BYTES >> 8) as u8, 0, 0, // sub rsp, SHARED_BYTES
    0x85, 0x04, 0x24,                         // test [rsp], eax: a probe
    0xff, 0x66, 0xfd,                         // jmp [rsi - 3]
];

/// Returns to the caller of `LAUNCH`.
#[rustfmt::skip]
pub(super) const LAND: &[u8] = &[
    0x48, 0x8d, 0x65, 0xe0,                   // lea rsp, [rbp - 32]
    0x41, 0x5e, 0x41, 0x5d, 0x41, 0x5c, 0x5b, // pop r14; pop r13; pop r12; pop rbx
    0x5d, 0xc3,                               // pop rbp; ret
];

const ENTER_FRAME: &[u8] = &[0x55, 0x48, 0x89, 0xe5];
const LEAVE_FRAME: &[u8] = &[0x48, 0x89, 0xec, 0x5d];
const STORE: u8 = 0x89;
const LOAD: u8 = 0x8b;
const SUBTRACT_FROM_RSP: u8 = 0xec;
const ADD_TO_RSP: u8 = 0xc4;
const NO_OPERATION: u8 = 0x90;
/// A direct jump is one byte, and then the four of its reference.
const DIRECT_JUMP_BYTES: usize = 5;

fn adjust_rsp(operation: u8, bytes: u32) -> Vec<u8> {
    match bytes {
        0 => Vec::new(),
        1..128 => vec![0x48, 0x83, operation, bytes as u8],
        _ => [[0x48, 0x81, operation].as_slice(), &bytes.to_le_bytes()].concat(),
    }
}

/// The length of the tail call that ends some code, if it ends in one.
fn jump_length(code: &[u8], epilogue: &[u8]) -> Option<usize> {
    [DIRECT_JUMP_BYTES, 3, 2].into_iter().find(|&length| {
        code.split_at_checked(code.len().wrapping_sub(length)).is_some_and(|(before, jump)| {
            matches!(jump, [0xe9, _, _, _, _] | [0x41, 0xff, 0xe0..=0xe7] | [0xff, 0xe0..=0xe7])
                && before.ends_with(epilogue)
        })
    })
}

/// Takes the prologue and the epilogues out of a function's code. `None` means that the code is not
/// what this module knows to be safe.
pub(super) fn strip(
    code: &mut MachineCode,
    function: &ir::Function,
    compiled: &CompiledCode,
) -> Option<()> {
    let frame = Frame::recognise(&code.bytes, compiled)?;
    let mut epilogues = 0;
    for call in compiled.buffer.call_sites() {
        let end = call.ret_addr as usize;
        if let Some(length) = jump_length(&code.bytes[..end], &frame.epilogue) {
            frame.strip_epilogue(code, end - length..end)?;
            epilogues += 1;
        }
    }
    frame.strip_prologue(code, compiled.buffer.alignment as usize);
    (epilogues == count_tail_calls(function)).then_some(())
}

fn count_tail_calls(function: &ir::Function) -> usize {
    let endings = function.layout.blocks().filter_map(|block| function.layout.last_inst(block));
    let opcodes = endings.map(|instruction| function.dfg.insts[instruction].opcode());
    opcodes
        .filter(|opcode| matches!(opcode, Opcode::ReturnCall | Opcode::ReturnCallIndirect))
        .count()
}

/// How Cranelift has made a function set up its machine frame and take it down.
struct Frame {
    prologue_in_bytes: usize,
    /// The part of the prologue that touches each page of a large frame.
    probes: Vec<u8>,
    epilogue: Vec<u8>,
    /// The size of the frame if it does not fit in the shared area, and otherwise zero.
    own_bytes: u32,
}

impl Frame {
    /// Builds the prologue that the frame's layout calls for, and checks that the code has it.
    fn recognise(code: &[u8], compiled: &CompiledCode) -> Option<Frame> {
        let size_in_bytes = compiled.buffer.frame_layout()?.frame_to_fp_offset;
        let (mut prologue, mut probes, mut epilogue) = (ENTER_FRAME.to_vec(), &[][..], Vec::new());
        // Each step of the unwind information is at the end of the instructions that it describes.
        for (end, step) in &compiled.buffer.unwind_info {
            match step {
                UnwindInst::DefineNewFrame { .. } => {
                    probes = code.get(prologue.len()..*end as usize)?;
                    prologue.extend(probes);
                    prologue.extend(adjust_rsp(SUBTRACT_FROM_RSP, size_in_bytes));
                }
                UnwindInst::SaveReg { .. } => {
                    let save = code.get(prologue.len()..*end as usize)?;
                    let [prefix, STORE, operands @ ..] = save else { return None };
                    prologue.extend(save);
                    epilogue.extend([prefix, &LOAD].into_iter().chain(operands));
                }
                _ => {}
            }
        }
        epilogue.extend(adjust_rsp(ADD_TO_RSP, size_in_bytes));
        epilogue.extend(LEAVE_FRAME);

        let fits = size_in_bytes <= SHARED_BYTES;
        let is_known =
            code.starts_with(&prologue) && (probes.is_empty() || size_in_bytes >= PAGE_BYTES);
        is_known.then(|| Frame {
            prologue_in_bytes: prologue.len(),
            probes: if fits { Vec::new() } else { probes.to_vec() },
            epilogue,
            own_bytes: if fits { 0 } else { size_in_bytes },
        })
    }

    /// Moves a jump up over the epilogue before it. Nothing else moves, so no branch is disturbed.
    fn strip_epilogue(&self, code: &mut MachineCode, jump: Range<usize>) -> Option<()> {
        let start = jump.start - self.epilogue.len();
        let exit = [&adjust_rsp(ADD_TO_RSP, self.own_bytes), &code.bytes[jump.clone()]].concat();
        let new_end = start + exit.len();
        code.bytes[start..new_end].copy_from_slice(&exit);
        code.bytes[new_end..jump.end].fill(BREAKPOINT);
        if jump.len() == DIRECT_JUMP_BYTES {
            let old_offset = jump.start as u32 + 1;
            let found = code.references.binary_search_by_key(&old_offset, |known| known.offset);
            code.references[found.ok()?].offset -= (jump.end - new_end) as u32;
        }
        Some(())
    }

    /// Moves the whole of the code up over its prologue.
    fn strip_prologue(&self, code: &mut MachineCode, alignment: usize) {
        let mut entry =
            [self.probes.clone(), adjust_rsp(SUBTRACT_FROM_RSP, self.own_bytes)].concat();
        // Constants after the code must keep their alignment, if they need it.
        if alignment >= ALIGNMENT {
            let padding = (self.prologue_in_bytes - entry.len()) % ALIGNMENT;
            entry.resize(entry.len() + padding, NO_OPERATION);
        }
        let removed = (self.prologue_in_bytes - entry.len()) as u32;
        code.bytes.splice(..self.prologue_in_bytes, entry);
        for reference in &mut code.references {
            reference.offset -= removed;
        }
        let lines = code.rows.iter_mut().map(|row| &mut row.offset);
        for offset in lines.chain(code.map.iter_mut().map(|row| &mut row.offset)) {
            *offset = offset.saturating_sub(removed);
        }
    }
}
