//! From the state of the processor to the site that was running, and its frame pointer.

use std::ops::Range;

use crate::abi::code_map::{FramePointer, Row};
use crate::abi::descriptor::Descriptor;
use crate::abi::value::WORD;
use crate::vm::observer::LoadedCode;

/// How much of the machine stack is searched for the call of a native. Only machine code's own
/// spills lie above that call's return address.
const SEARCHED_BYTES: usize = 16 << 10;

/// The registers of a thread that a signal has interrupted.
#[derive(Clone, Copy)]
pub(super) struct Processor<'handler>(pub(super) &'handler libc::mcontext_t);

#[cfg(target_arch = "x86_64")]
impl Processor<'_> {
    pub(super) fn program_counter(self) -> usize {
        self.0.gregs[libc::REG_RIP as usize] as usize
    }

    pub(super) fn stack_pointer(self) -> usize {
        self.0.gregs[libc::REG_RSP as usize] as usize
    }

    fn register(self, number: u8) -> usize {
        use libc::{
            REG_R8, REG_RAX, REG_RBP, REG_RBX, REG_RCX, REG_RDI, REG_RDX, REG_RSI, REG_RSP,
        };
        const FIRST: [i32; 8] =
            [REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI];
        let index = match usize::from(number) {
            number @ ..8 => FIRST[number] as usize,
            number => REG_R8 as usize + number - 8,
        };
        self.0.gregs[index] as usize
    }
}

#[cfg(target_arch = "aarch64")]
impl Processor<'_> {
    pub(super) fn program_counter(self) -> usize {
        self.0.pc as usize
    }

    pub(super) fn stack_pointer(self) -> usize {
        self.0.sp as usize
    }

    fn register(self, number: u8) -> usize {
        self.0.regs[usize::from(number)] as usize
    }
}

impl Processor<'_> {
    /// What a row says is the frame pointer. It may be wrong where the code is moving that.
    pub(super) fn frames(self, frames: FramePointer) -> Option<usize> {
        let (value, words) = match frames {
            FramePointer::Register { number, words } => (self.register(number), words),
            FramePointer::Stack { slot, words } => {
                // SAFETY: the slot is in the machine frame of the code, or else in its caller's.
                (unsafe { word_at(self.stack_pointer() + slot as usize * WORD) }, words)
            }
            FramePointer::Saved | FramePointer::Unknown => return None,
        };
        Some(value.wrapping_add_signed(words as isize * WORD as isize))
    }
}

/// # Safety
/// The address must be aligned, and mapped.
pub(super) unsafe fn word_at(address: usize) -> usize {
    // SAFETY: promised by the caller.
    unsafe { std::ptr::with_exposed_provenance::<usize>(address).read_volatile() }
}

/// Whether the bytes before an address are a call, of the kinds that Cranelift makes.
fn ends_in_call(bytes: [u8; 5]) -> bool {
    if cfg!(target_arch = "x86_64") {
        matches!(bytes, [0xe8, ..] | [.., 0xff, 0xd0..=0xd7])
    } else {
        // `bl` and `blr`.
        matches!(bytes, [.., 0x94..=0x97] | [.., 0x3f, 0xd6])
    }
}

struct Unit {
    addresses: Range<usize>,
    rows: Vec<Row>,
}

/// The code of an instance, in the order of its addresses.
#[derive(Default)]
pub(super) struct Code {
    units: Vec<Unit>,
}

impl Code {
    pub(super) fn add(&mut self, LoadedCode { start, map }: &LoadedCode) {
        let addresses = *start..start + map.size_in_bytes as usize;
        self.units.insert(self.index_of(*start), Unit { addresses, rows: map.rows() });
    }

    /// The index of the first unit that ends after an address.
    fn index_of(&self, address: usize) -> usize {
        self.units.partition_point(|unit| unit.addresses.end <= address)
    }

    /// The unit that has an address, and at least one word before it.
    fn unit_at(&self, address: usize) -> Option<&Unit> {
        self.units.get(self.index_of(address)).filter(|unit| unit.addresses.start + WORD <= address)
    }

    /// The row for a program counter, if that is in the instance's code.
    pub(super) fn row_at(&self, address: usize) -> Option<Row> {
        let unit = self.units.get(self.index_of(address))?;
        let offset = address.checked_sub(unit.addresses.start)?;
        Some(unit.rows[unit.rows.partition_point(|row| row.offset as usize <= offset) - 1])
    }

    /// The descriptor that a word leads to, if it looks like the code word of a frame.
    pub(super) fn frame_code(&self, word: usize) -> Option<Descriptor> {
        self.unit_at(word).filter(|_| word.is_multiple_of(WORD))?;
        // SAFETY: the word before it is in the unit, and the profiler reads no other.
        Some(unsafe { Descriptor::of_code(word as u64) }).filter(|code| code.is_frame())
    }

    /// The site from which machine code has called a stub or a native. `entered_at` is where the
    /// stack stood when that code was entered.
    ///
    /// Rust keeps no chain of its frames, so this looks for the outermost return address. It starts
    /// from that end because the inner one may be on another stack.
    pub(super) fn calling_site(&self, entered_at: usize, stack_pointer: usize) -> u32 {
        let depth_in_bytes = entered_at.wrapping_sub(stack_pointer).min(SEARCHED_BYTES);
        for depth in 1..=depth_in_bytes / WORD {
            // SAFETY: the stack has been this deep.
            let word = unsafe { word_at(entered_at - depth * WORD) };
            if let Some(row) = self.row_of_call(word)
                && !matches!(row.frames, FramePointer::Saved)
                && row != Row::unknown(row.offset)
            {
                return row.site;
            }
        }
        Descriptor::NO_SITE
    }

    fn row_of_call(&self, return_address: usize) -> Option<Row> {
        self.unit_at(return_address)?;
        // SAFETY: the word before the address is in a unit.
        let before = unsafe { *std::ptr::with_exposed_provenance::<[u8; 5]>(return_address - 5) };
        self.row_at(return_address - 1).filter(|_| ends_in_call(before))
    }
}
