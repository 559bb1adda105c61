//! The C calling conventions of Linux on x86-64 and aarch64, as far as scalars go.
//!
//! Both give integers one sequence of registers and floating-point numbers another, and put the
//! rest on the stack in order, a word each. A function ignores registers and words that it does not
//! expect. So one call that fills them all serves for every signature, and no code is generated.
//!
//! libffi would do this job, and structures by value too, at a price in speed and size. With libffi
//! 3.4.4 on x86-64, a call of `int (int, int)` through a prepared `ffi_cif` takes 463 instructions,
//! where this method, written in C to compare, takes 79. Linked statically, libffi adds 27 KB of
//! code to an executable. It is also C, so the runtime would need a C compiler for each target.

use std::ops::{Range, RangeFrom};

use super::types::{CType, PARAMETER_LIMIT};

const INTEGER_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 6 } else { 8 };
const FLOATING_REGISTERS: usize = 8;

/// Where each sort of argument begins, in words. The stubs of `entry!` lay a call out in this way,
/// with the frame pointer and the return address before the caller's words on the stack.
const INTEGERS: usize = 0;
const FLOATS: usize = 8;
const STACK: usize = FLOATS + FLOATING_REGISTERS + 2;

/// The arguments of a call.
pub(super) type Words = [u64; STACK + PARAMETER_LIMIT - INTEGER_REGISTERS];

/// Gives each argument of a call, in turn, its place in `Words`.
pub(super) struct Positions {
    integers: Range<usize>,
    floats: Range<usize>,
    stack: RangeFrom<usize>,
}

impl Positions {
    pub(super) fn new() -> Positions {
        Positions {
            integers: INTEGERS..INTEGERS + INTEGER_REGISTERS,
            floats: FLOATS..FLOATS + FLOATING_REGISTERS,
            stack: STACK..,
        }
    }

    pub(super) fn next(&mut self, parameter: CType) -> usize {
        let registers = if parameter.is_floating() { &mut self.floats } else { &mut self.integers };
        registers.next().or_else(|| self.stack.next()).expect("the stack has no end")
    }
}

/// Calls a function, and gives the bits of its result.
///
/// # Safety
/// The words must be arguments that the function can take, and `result` its type.
pub(super) unsafe fn call(function: *const u8, words: &Words, result: CType) -> u64 {
    // SAFETY: promised by the caller.
    unsafe {
        if result.is_floating() {
            call_giving::<f64>(function, words).to_bits()
        } else {
            call_giving::<u64>(function, words)
        }
    }
}

/// The call is a variadic one, which suits both sorts of function.
#[rustfmt::skip]
unsafe fn call_giving<Result>(function: *const u8, words: &Words) -> Result {
    let float = |index: usize| f64::from_bits(words[FLOATS + index]);
    // The integers that the registers cannot take are the words on the stack, whatever their type.
    let word = |index: usize| match index.checked_sub(INTEGER_REGISTERS) {
        None => words[INTEGERS + index],
        Some(index) => words[STACK + index],
    };
    // SAFETY: see `call`.
    unsafe {
        std::mem::transmute::<*const u8, unsafe extern "C" fn(u64, ...) -> Result>(function)(
            word(0), word(1), word(2), word(3), word(4), word(5), word(6), word(7),
            word(8), word(9), word(10), word(11), word(12), word(13), word(14), word(15),
            float(0), float(1), float(2), float(3), float(4), float(5), float(6), float(7),
        )
    }
}

/// The body of a naked function that C reaches through a trampoline, which leaves the address of a
/// record in a scratch register. It calls `handler(record, words)`, and returns the bits that this
/// gives as an integer and as a floating-point number at once.
#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
macro_rules! entry {
    ($handler:path) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "push rbp", ".cfi_def_cfa_offset 16", ".cfi_offset rbp, -16",
            "mov rbp, rsp", ".cfi_def_cfa_register rbp",
            "sub rsp, 128",
            "mov [rsp], rdi", "mov [rsp + 8], rsi", "mov [rsp + 16], rdx",
            "mov [rsp + 24], rcx", "mov [rsp + 32], r8", "mov [rsp + 40], r9",
            "movq [rsp + 64], xmm0", "movq [rsp + 72], xmm1",
            "movq [rsp + 80], xmm2", "movq [rsp + 88], xmm3",
            "movq [rsp + 96], xmm4", "movq [rsp + 104], xmm5",
            "movq [rsp + 112], xmm6", "movq [rsp + 120], xmm7",
            "mov rdi, r11", "mov rsi, rsp", "call {}",
            "movq xmm0, rax",
            "leave", ".cfi_def_cfa rsp, 8",
            "ret",
            ".cfi_endproc",
            sym $handler,
        )
    };
}

#[cfg(target_arch = "aarch64")]
#[rustfmt::skip]
macro_rules! entry {
    ($handler:path) => {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "sub sp, sp, 144", ".cfi_def_cfa_offset 144",
            "stp x29, x30, [sp, 128]", ".cfi_offset x29, -16", ".cfi_offset x30, -8",
            "add x29, sp, 128",
            "stp x0, x1, [sp]", "stp x2, x3, [sp, 16]",
            "stp x4, x5, [sp, 32]", "stp x6, x7, [sp, 48]",
            "stp d0, d1, [sp, 64]", "stp d2, d3, [sp, 80]",
            "stp d4, d5, [sp, 96]", "stp d6, d7, [sp, 112]",
            "mov x0, x17", "mov x1, sp", "bl {}",
            "fmov d0, x0",
            "ldp x29, x30, [sp, 128]", "add sp, sp, 144",
            "ret",
            ".cfi_endproc",
            sym $handler,
        )
    };
}
pub(super) use entry;
