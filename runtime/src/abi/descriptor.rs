//! How a code word leads to the layout and the source of a closure or a frame.
//!
//! Closures and frames begin with a *code word*, the address to jump to. It is a multiple of
//! eight, so it passes for a fixnum. The words just before that address describe the object:
//!
//! ```text
//!            63          32 31  24 23        0
//! code - 24 | which of slots 64 to 127 are traced |   frames only, and only as many
//! code - 16 | which of slots 0 to 63 are traced   |   of these words as it takes
//! code -  8 | site         | role | size in words |
//! code      | instructions …
//! ```
//!
//! A slot that is not traced holds a raw number or a dead value. A closure has this instead:
//!
//! ```text
//! code - 16 | where its data is | its arity |   in bytes, or zero for none; as a fixnum
//! ```

use crate::abi::value::{Symbol, Value, WORD, tag};

/// What a program can ask of a closure.
#[derive(Clone, Copy, Debug)]
pub struct Procedure {
    /// What `procedure-arity` gives.
    pub arity: i32,
    /// The slot that holds what `procedure-data` gives.
    pub data_slot: Option<u32>,
}

/// What a code word is the first word of.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    /// A closure. Its site is where the function was defined.
    Closure,
    /// A frame. Its site is the call that will return to it.
    Frame,
    /// A frame whose one slot points at the frame to go on with, or holds zero at the very end.
    Link,
}

/// The size of a link: its code word and the frame that it points at.
pub(crate) const LINK_WORDS: usize = 2;

/// Where the role begins in the word before the code.
const ROLE_SHIFT: u32 = 24;
/// Where the site begins in it.
const SITE_SHIFT: u32 = 32;
/// How many slots one word of a frame's bitmap describes.
const SLOTS_PER_WORD: usize = u64::BITS as usize;

/// The words before a code address.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Descriptor(*const u64);

impl Descriptor {
    /// The most words that a closure or a frame can have.
    pub const SIZE_LIMIT: usize = 1 << 17;
    /// The bits of the word before the code that hold the size.
    pub const SIZE_MASK: u64 = (1 << ROLE_SHIFT) - 1;
    /// The site of code that has no place in the source.
    pub const NO_SITE: u32 = u32::MAX;

    /// The site of a closure that stands for other code, whose address is in its first slot.
    pub const DELEGATING: u32 = u32::MAX - 1;

    /// The site of a host procedure, whose slots are the host's function and its name.
    pub const HOST: u32 = u32::MAX - 2;

    /// From here up, the site of a frame is no place, but the name of a host's function.
    const FIRST_HOST_SITE: u32 = 1 << 31;

    /// Where a closure's descriptor has its arity, from the code. Both targets are little-endian.
    pub const ARITY_OFFSET: i32 = -2 * WORD as i32;
    /// Where it has the position of the closure's data.
    pub const DATA_POSITION_OFFSET: i32 = Self::ARITY_OFFSET + size_of::<u32>() as i32;

    /// The words to put before the code of a closure, given whether each slot is traced.
    pub fn encode_closure(procedure: Procedure, site: u32, traced: &[bool]) -> Vec<u64> {
        let arity = Value::fixnum(procedure.arity.into()).bits() as u32;
        let data_position = procedure.data_slot.map_or(0, |slot| (1 + slot) * WORD as u32);
        let mut words = Descriptor::encode(Role::Closure, site, traced);
        words.insert(words.len() - 1, u64::from(data_position) << u32::BITS | u64::from(arity));
        words
    }

    /// The words to put before the code of an object, given whether each slot is traced.
    pub fn encode(role: Role, site: u32, traced: &[bool]) -> Vec<u64> {
        let mut words = Vec::new();
        if role == Role::Frame {
            words.extend(traced.chunks(SLOTS_PER_WORD).rev().map(bitmap));
        }
        words.push(summary(role, site, traced.len()));
        words
    }

    /// The words to put before the code of a host procedure, which checks its own arity.
    pub fn encode_host_procedure() -> Vec<u64> {
        Descriptor::encode_closure(Procedure { arity: -1, data_slot: None }, Self::HOST, &[true; 2])
    }

    /// The site of the frame that stands for a host's function while it calls back.
    pub(crate) fn site_of_host(Symbol(name): Symbol) -> u32 {
        Self::FIRST_HOST_SITE + name
    }

    /// The name of that function, if a site is one of those.
    pub(crate) fn host_at(site: u32) -> Option<Symbol> {
        site.checked_sub(Self::FIRST_HOST_SITE).filter(|_| site < Self::HOST).map(Symbol)
    }

    /// `encode` at compile time, for a frame with no site and a few slots that all hold values.
    pub(crate) const fn encode_frame_of_values(slot_count: usize) -> [u64; 2] {
        assert!(0 < slot_count && slot_count < SLOTS_PER_WORD);
        [(1 << slot_count) - 1, summary(Role::Frame, Self::NO_SITE, slot_count)]
    }

    /// # Safety
    /// The words of `encode` must lie before `code` for as long as the descriptor is used.
    pub unsafe fn of_code(code: u64) -> Descriptor {
        Descriptor(std::ptr::with_exposed_provenance(code as usize))
    }

    /// The address that this describes.
    pub fn code(self) -> u64 {
        self.0 as u64
    }

    /// A word of the descriptor, counting back from the code.
    fn word(self, index: usize) -> u64 {
        // SAFETY: promised to `of_code`; callers ask only for words that `encode` wrote.
        unsafe { *self.0.sub(1 + index) }
    }

    /// The size of the object, with its code word.
    pub fn size_in_words(self) -> usize {
        (self.word(0) & Self::SIZE_MASK) as usize
    }

    fn has_role(self, role: Role) -> bool {
        (self.word(0) >> ROLE_SHIFT) as u8 == role as u8
    }

    /// Whether the object is a closure.
    pub fn is_closure(self) -> bool {
        self.has_role(Role::Closure)
    }

    /// Whether the object is a frame, and not a link.
    pub(crate) fn is_frame(self) -> bool {
        self.has_role(Role::Frame)
    }

    /// Whether the object is a link.
    pub fn is_link(self) -> bool {
        self.has_role(Role::Link)
    }

    /// What `encode_closure` was given, if this describes a closure.
    pub fn procedure(self) -> Option<Procedure> {
        let word = self.is_closure().then(|| self.word(1))?;
        let data_position = (word >> u32::BITS) as u32;
        let data_slot = (data_position / WORD as u32).checked_sub(1);
        Some(Procedure { arity: word as i32 / WORD as i32, data_slot })
    }

    /// The number of the site in the instance's table.
    pub fn site(self) -> Option<u32> {
        let site = (self.word(0) >> SITE_SHIFT) as u32;
        (site != Self::NO_SITE).then_some(site)
    }

    /// A bit for each slot of a frame that holds a live value, if one word has room for them all.
    #[inline(always)]
    pub(crate) fn traced_slots(self) -> Option<u64> {
        match self.size_in_words() - 1 {
            0 => Some(0),
            1..=SLOTS_PER_WORD => Some(self.word(1)),
            _ => None,
        }
    }

    /// Calls `visit` with the number of each slot of a frame that holds a live value.
    #[inline(always)]
    pub(crate) fn for_each_traced_slot(self, mut visit: impl FnMut(usize)) {
        let slot_count = self.size_in_words() - 1;
        for chunk in 0..slot_count.div_ceil(SLOTS_PER_WORD) {
            let mut bits = self.word(1 + chunk);
            while bits != 0 {
                visit(chunk * SLOTS_PER_WORD + bits.trailing_zeros() as usize);
                // This clears the lowest bit that is set.
                bits &= bits - 1;
            }
        }
    }
}

impl Value {
    /// The code that this stands for, if it is a closure that only delegates.
    pub fn delegate(self) -> Option<Descriptor> {
        // SAFETY: an object under this tag begins with a code word, and one that delegates has
        // another after it.
        unsafe {
            let code =
                (self.tag() == tag::CLOSURE).then(|| Descriptor::of_code(*self.address()))?;
            let is_delegating = code.site() == Some(Descriptor::DELEGATING);
            is_delegating.then(|| Descriptor::of_code(*self.address().add(1)))
        }
    }
}

/// The word just before the code.
const fn summary(role: Role, site: u32, slot_count: usize) -> u64 {
    let size_in_words = 1 + slot_count as u64;
    (site as u64) << SITE_SHIFT | (role as u64) << ROLE_SHIFT | size_in_words
}

/// One bit for each slot, the first slot's being the lowest.
fn bitmap(traced: &[bool]) -> u64 {
    let mut bits = 0;
    for (slot, &is_traced) in traced.iter().enumerate() {
        bits |= u64::from(is_traced) << slot;
    }
    bits
}
