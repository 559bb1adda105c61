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
//! A slot that is not traced holds a raw number or a dead value.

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

/// The words before a code address.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Descriptor(*const u64);

impl Descriptor {
    /// The most words that a closure or a frame can have.
    pub const SIZE_LIMIT: usize = 1 << 17;
    /// The bits of the word before the code that hold the size.
    pub const SIZE_MASK: u64 = (1 << 24) - 1;
    /// The site of code that has no place in the source.
    pub const NO_SITE: u32 = u32::MAX;

    /// The words to put before the code of an object, given whether each slot is traced.
    pub fn encode(role: Role, site: u32, traced: &[bool]) -> Vec<u64> {
        let bitmap =
            |slots: &[bool]| slots.iter().rev().fold(0, |bits, &bit| bits << 1 | bit as u64);
        let mut words: Vec<u64> = match role {
            Role::Frame => traced.chunks(64).rev().map(bitmap).collect(),
            Role::Closure | Role::Link => Vec::new(),
        };
        words.push(u64::from(site) << 32 | (role as u64) << 24 | (1 + traced.len() as u64));
        words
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

    fn word(self, index: usize) -> u64 {
        // SAFETY: promised to `of_code`; callers ask only for words that `encode` wrote.
        unsafe { *self.0.sub(1 + index) }
    }

    /// The size of the object, with its code word.
    pub fn size_in_words(self) -> usize {
        (self.word(0) & Self::SIZE_MASK) as usize
    }

    /// Whether the object is a closure.
    pub fn is_closure(self) -> bool {
        (self.word(0) >> 24) as u8 == Role::Closure as u8
    }

    /// Whether the object is a link.
    pub fn is_link(self) -> bool {
        (self.word(0) >> 24) as u8 == Role::Link as u8
    }

    /// The number of the site in the instance's table.
    pub fn site(self) -> Option<u32> {
        Some((self.word(0) >> 32) as u32).filter(|&site| site != Self::NO_SITE)
    }

    /// Calls `visit` with the number of each slot of a frame that holds a live value.
    #[inline(always)]
    pub(crate) fn for_each_traced_slot(self, mut visit: impl FnMut(usize)) {
        for chunk in 0..(self.size_in_words() - 1).div_ceil(64) {
            let mut bits = self.word(1 + chunk);
            while bits != 0 {
                visit(chunk * 64 + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}
