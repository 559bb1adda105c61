//! One machine frame for all code, on x86-64. This is the only place that changes Cranelift's output.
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

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::unwind::UnwindInst;

use super::Piece;

/// The size of the shared area. A region that needs more makes room for itself.
const SHARED_BYTES: u32 = 4096;

/// Jumps to the closure in `rsi`.
#[rustfmt::skip]
pub(super) const LAUNCH: &[u8] = &[
    0x55, 0x48, 0x89, 0xe5,                   // push rbp; mov rbp, rsp
    0x53, 0x41, 0x54, 0x41, 0x55, 0x41, 0x56, // push rbx; push r12; push r13; push r14
    0x48, 0x81, 0xec, 0, (SHARED_BYTES >> 8) as u8, 0, 0, // sub rsp, SHARED_BYTES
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
const BREAKPOINT: u8 = 0xcc;

fn adjust_rsp(operation: u8, bytes: u32) -> Vec<u8> {
    match bytes {
        0 => Vec::new(),
        1..128 => vec![0x48, 0x83, operation, bytes as u8],
        _ => [[0x48, 0x81, operation].as_slice(), &bytes.to_le_bytes()].concat(),
    }
}

/// The length of the tail call that ends some code, if it ends in one.
fn jump_length(code: &[u8], epilogue: &[u8]) -> Option<usize> {
    [5, 3, 2].into_iter().find(|&length| {
        code.split_at_checked(code.len().wrapping_sub(length)).is_some_and(|(before, jump)| {
            matches!(jump, [0xe9, _, _, _, _] | [0x41, 0xff, 0xe0..=0xe7] | [0xff, 0xe0..=0xe7])
                && before.ends_with(epilogue)
        })
    })
}

/// Takes the prologue and the epilogues out of a function that has so many tail calls. `None` means
/// that the code is not what this module knows to be safe.
pub(super) fn strip(piece: &mut Piece, compiled: &CompiledCode, tail_calls: usize) -> Option<()> {
    let frame_bytes = compiled.buffer.frame_layout()?.frame_to_fp_offset;
    let mut prologue = [ENTER_FRAME, &adjust_rsp(SUBTRACT_FROM_RSP, frame_bytes)].concat();
    let mut epilogue = Vec::new();
    for (end, _) in
        compiled.buffer.unwind_info.iter().filter(|it| matches!(it.1, UnwindInst::SaveReg { .. }))
    {
        let save = piece.bytes.get(prologue.len()..*end as usize)?;
        let [prefix, STORE, operands @ ..] = save else { return None };
        prologue.extend(save);
        epilogue.extend([prefix, &LOAD].into_iter().chain(operands));
    }
    epilogue.extend(adjust_rsp(ADD_TO_RSP, frame_bytes).iter().chain(LEAVE_FRAME));
    piece.bytes.starts_with(&prologue).then_some(())?;

    let own_bytes = if frame_bytes > SHARED_BYTES { frame_bytes } else { 0 };
    let mut found = 0;
    for end in compiled.buffer.call_sites().map(|site| site.ret_addr as usize) {
        let Some(length) = jump_length(&piece.bytes[..end], &epilogue) else { continue };
        let start = end - length - epilogue.len();
        let exit = [&adjust_rsp(ADD_TO_RSP, own_bytes), &piece.bytes[end - length..end]].concat();
        piece.bytes[start..end].fill(BREAKPOINT);
        piece.bytes[start..start + exit.len()].copy_from_slice(&exit);
        if length == 5 {
            let index =
                piece.references.binary_search_by_key(&(end as u32 - 4), |it| it.offset).ok()?;
            piece.references[index].offset = (start + exit.len()) as u32 - 4;
        }
        found += 1;
    }

    // Constants after the code must keep their alignment, if they need it.
    let mut entry = adjust_rsp(SUBTRACT_FROM_RSP, own_bytes);
    while compiled.buffer.alignment >= 16 && !(prologue.len() - entry.len()).is_multiple_of(16) {
        entry.push(NO_OPERATION);
    }
    let removed = (prologue.len() - entry.len()) as u32;
    piece.bytes.splice(..prologue.len(), entry);
    piece.references.iter_mut().for_each(|reference| reference.offset -= removed);
    piece.rows.iter_mut().for_each(|row| row.0 = row.0.saturating_sub(removed));
    (found == tail_calls).then_some(())
}
