//! Sets of registers and flags, and what each instruction does to them.

use std::ops::{BitOr, BitOrAssign, Sub};

use iced_x86::{
    Code, Instruction, InstructionInfoFactory, InstructionInfoOptions, OpAccess, Register,
};

/// How many general registers there are.
pub(super) const COUNT: usize = 16;

/// The registers that calls and jumps pass words in, in order.
const ARGUMENTS: [Register; 6] =
    [Register::RDI, Register::RSI, Register::RDX, Register::RCX, Register::R8, Register::R9];

/// Cranelift's pinned register.
pub(super) const HEAP_POINTER: Register = Register::R15;

/// Some general registers and flags. A register's bit is its number, and the flags lie above those.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub(super) struct Set(u32);

impl Set {
    pub(super) const NONE: Set = Set(0);
    pub(super) const FLAGS: Set = Set(u32::MAX << COUNT);
    pub(super) const ALL: Set = Set(u32::MAX);

    /// The whole of the general register that this is part of. Any other register gives none.
    pub(super) fn of(register: Register) -> Set {
        number_of(register).map_or(Set::NONE, Set::numbered)
    }

    pub(super) fn numbered(number: usize) -> Set {
        Set(1 << number)
    }

    /// Those that a callee, a signal's handler or a debugger may look at, at any time.
    pub(super) fn reserved() -> Set {
        Set::of(Register::RSP) | Set::of(Register::RBP) | Set::of(HEAP_POINTER)
    }

    pub(super) fn arguments(count: usize) -> Set {
        ARGUMENTS.iter().take(count).fold(Set::NONE, |set, &register| set | Set::of(register))
    }

    fn flags(bits: u32) -> Set {
        Set(bits << COUNT)
    }

    pub(super) fn overlaps(self, other: Set) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Set {
    type Output = Set;
    fn bitor(self, other: Set) -> Set {
        Set(self.0 | other.0)
    }
}

impl BitOrAssign for Set {
    fn bitor_assign(&mut self, other: Set) {
        self.0 |= other.0;
    }
}

impl Sub for Set {
    type Output = Set;
    fn sub(self, other: Set) -> Set {
        Set(self.0 & !other.0)
    }
}

/// The processor's number for the general register that this is part of.
pub(super) fn number_of(register: Register) -> Option<usize> {
    register.is_gpr().then(|| register.full_register().number())
}

/// The low part of a general register that is as wide as another register.
pub(super) fn as_wide_as(model: Register, number: usize) -> Register {
    let first = match model.size() {
        8 => Register::RAX,
        4 => Register::EAX,
        2 => Register::AX,
        // The four high bytes are listed between the first four low ones and the rest.
        _ if number >= 4 => Register::AH,
        _ => Register::AL,
    };
    first + number as u32
}

/// What an instruction does with registers and flags.
#[derive(Clone, Copy, Default, Debug)]
pub(super) struct Effects {
    pub(super) reads: Set,
    /// Those that it may change.
    pub(super) changes: Set,
    /// Of those, the ones whose old values are of no more use. That takes in the register of a `seto`,
    /// whose other bytes Cranelift counts as junk.
    pub(super) replaces: Set,
}

impl Effects {
    pub(super) fn of(instruction: &Instruction, factory: &mut InstructionInfoFactory) -> Effects {
        let flags = Set::flags(instruction.rflags_modified());
        let mut effects = Effects {
            reads: Set::flags(instruction.rflags_read()),
            changes: flags,
            replaces: flags,
        };
        let info = factory.info_options(instruction, InstructionInfoOptions::NO_MEMORY_USAGE);
        for used in info.used_registers() {
            let register = Set::of(used.register());
            let is_whole = used.register().is_gpr64() || instruction.code() == Code::Seto_rm8;
            if used.access() == OpAccess::Write && is_whole {
                effects.replaces |= register;
            } else {
                effects.reads |= register;
            }
            if !matches!(used.access(), OpAccess::Read | OpAccess::CondRead) {
                effects.changes |= register;
            }
        }
        effects
    }
}
