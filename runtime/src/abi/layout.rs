//! Where the parts of an instance lie, as generated code needs to know it.
//!
//! An instance owns one aligned range of addresses. Masking any address in the nursery gives its
//! *base*, so generated code finds everything from the frame pointer and needs no global state.
//!
//! ```text
//!                           base
//! | literals →   |   ← slots | registers | data →       gap       ← frames |            |
//! |<-------- `SPAN` -------->|<------------------------ `SPAN` ------------------------>|
//! ```
//!
//! The nursery fills from both ends, data upwards and frames downwards. The heap pointer is kept
//! `SLACK` bytes ahead of the next free word, so the nursery is full as soon as the heap pointer
//! reaches the frame pointer. Code may therefore allocate first and check afterwards, at its next
//! jump, where its live values are the jump's arguments. The gap is never touched and costs nothing.

use std::ffi::c_void;
use std::sync::atomic::AtomicBool;

use crate::abi::value::{Symbol, Value, WORD};

/// The size of each half of the range. The range is aligned to its whole size.
pub const SPAN: usize = 64 << 20;

/// How far the heap pointer runs ahead, in bytes.
pub const SLACK: usize = 24 << 20;

/// How many bytes generated code may allocate between two checks. The rest of the slack is for
/// natives and frames.
pub const UNCHECKED_BYTES: usize = SLACK / 2;

/// The most fields or elements that generated code fills in line, when it is given their number at run time.
pub const LARGEST_OBJECT_IN_LINE: usize = 31;

/// How many globals, literals and natives the units of an instance can refer to in all.
pub const SLOT_LIMIT: usize = 2 << 20;
/// How much room the literals of an instance have.
pub const LITERAL_BYTES: usize = SPAN - SLOT_LIMIT * size_of::<u64>();

/// How many arguments a call can list. `apply` can pass any number.
pub const ARGUMENT_LIMIT: usize = 1 << 17;

/// The offset of the instance's `Fuel` from the base. It follows the registers.
pub const FUEL_OFFSET: usize = size_of::<Registers>();

/// The offset of a slot from the base.
pub const fn slot_offset(slot: u32) -> i32 {
    -((slot as i32 + 1) * WORD as i32)
}

/// The address of an instance's base, which tells in what part of its memory an object lies.
///
/// The exclusive or of an address and the base is below `SPAN` in the nursery's half of the range,
/// below twice that in the literals' half, and greater elsewhere. Generated code makes the same
/// tests with the frame pointer in place of the base.
#[derive(Clone, Copy)]
pub(crate) struct Base(pub(crate) u64);

impl Base {
    /// The exclusive or of an address and the base.
    #[inline(always)]
    pub(crate) fn distance(self, address: u64) -> usize {
        (address ^ self.0) as usize
    }

    /// Whether an address is in the nursery.
    #[inline(always)]
    pub(crate) fn is_young_address(self, address: u64) -> bool {
        self.distance(address) < SPAN
    }

    /// Whether a value is an object in the nursery.
    #[inline(always)]
    pub(crate) fn is_young(self, value: Value) -> bool {
        self.is_young_address(value.bits()) && value.is_pointer()
    }

    /// Whether a value is an object that was loaded with a unit.
    #[inline(always)]
    pub(crate) fn is_literal(self, value: Value) -> bool {
        (SPAN..2 * SPAN).contains(&self.distance(value.bits())) && value.is_pointer()
    }

    /// Whether a value is an object in the old space.
    #[inline(always)]
    pub(crate) fn is_old(self, value: Value) -> bool {
        self.distance(value.bits()) >= 2 * SPAN && value.is_pointer()
    }
}

/// The state that generated code and the runtime share. It lies at the base.
#[repr(C)]
pub struct Registers {
    /// The next free word of data, plus `SLACK`. Generated code keeps it in a machine register,
    /// and this copy is current only while the runtime runs. The same holds for `frames`.
    pub heap_pointer: usize,
    /// The youngest frame.
    pub frames: usize,
    /// Frames from here up have been captured, and stay as they are until the next collection.
    pub fence: usize,
    /// The code word of a link.
    pub link_code: u64,
    /// The slots of old objects that the write barrier has remembered: a list, in the nursery, of
    /// two-word cells that hold a slot's address and the next cell.
    pub remembered: usize,
    /// The barrier remembers a slot that is given an object whose distance from the base is less
    /// than this. That is `SPAN`, for the young alone, except while a major collection is marking.
    pub barrier_distance: usize,
    /// The `Instance` that owns the range. Only natives look at it.
    pub instance: *mut c_void,
    /// What the last native returned.
    pub result: Value,
    /// Set from anywhere to stop code that polls.
    pub interrupt: AtomicBool,
    /// The arguments of `apply` that did not fit in `arguments`, as a list.
    pub more_arguments: Value,
    /// Whether any of `names` has been used.
    pub has_names: bool,
    /// Arguments that did not fit in machine registers, the operands of a native, or the roots of
    /// a collection. Nothing stays here while a collection can happen, so this is not a root.
    pub arguments: [u64; ARGUMENT_LIMIT],
    /// The short names that `symbol->string` has lately given, each at the low bits of its symbol's
    /// number.
    pub names: [RecentName; RECENT_NAMES],
    /// Some of the addresses that `remembered` lists, each at the low bits of its word's number, so
    /// that a slot which is set again and again is listed once.
    pub recent_slots: [usize; RECENT_SLOTS],
    /// Where the machine stack stood when the running code was entered, or zero while the runtime
    /// itself is in control. Only the profiler looks at it.
    pub machine_stack: usize,
}

/// How many names `Registers` has room for. It is a power of two.
pub const RECENT_NAMES: usize = 1024;

/// How many addresses of slots it has room for. That is a power of two as well.
pub const RECENT_SLOTS: usize = 1024;

/// The name of a symbol, as a string that generated code has only to copy.
#[repr(C, align(64))]
pub struct RecentName {
    /// The symbol, or anything else while there is none.
    pub symbol: Value,
    /// The header of the string.
    pub header: u64,
    /// Its characters, and then any others.
    pub characters: [char; RecentName::LONGEST],
}

impl RecentName {
    /// The most characters that fit.
    pub const LONGEST: usize = 12;
}

impl Registers {
    /// The place for the name of a symbol, which others share.
    pub(crate) fn recent_name(&mut self, Symbol(number): Symbol) -> &mut RecentName {
        self.has_names = true;
        &mut self.names[number as usize % RECENT_NAMES]
    }

    /// Empties the list of the slots that generated code has remembered.
    pub(crate) fn forget_remembered(&mut self) {
        if std::mem::take(&mut self.remembered) != 0 {
            self.recent_slots.fill(0);
        }
    }

    /// The list in `more_arguments`, which is left empty for the next call.
    pub(crate) fn take_more_arguments(&mut self) -> Value {
        let list = self.more_arguments;
        self.more_arguments = Value::NULL;
        list
    }
}
