//! The check that `PRONK_GC_STRESS` runs after every collection.
//!
//! With the nursery empty, every pointer that can be reached from the roots must lead to a literal or
//! into the old space, and what it finds there must agree with its tag. After a major collection,
//! every word of what it finds must also be marked, or it would soon be overwritten.

use rustc_hash::FxHashMap;

use super::bitmap::Bitmap;
use super::block::{Block, index_of};
use super::large;
use super::space::Space;
use super::walk::{Layout, for_each_value};
use crate::abi::header::Header;
use crate::abi::layout::Base;
use crate::abi::value::{Value, tag};

/// Panics, since a damaged heap is a bug in pronk, if the heap is not well formed.
pub(super) fn verify(
    space: &Space,
    base: Base,
    roots: impl Iterator<Item = Value>,
    was_major: bool,
) {
    let mut checker = Checker::new(space, was_major);
    let mut is_new =
        |value: Value| value.is_pointer() && !base.is_literal(value) && checker.check(value);
    let mut pending: Vec<Value> = roots.filter(|&root| is_new(root)).collect();
    while let Some(object) = pending.pop() {
        // SAFETY: the object has been checked.
        unsafe { for_each_value(object, |value| pending.extend(is_new(value).then_some(value))) };
    }
}

struct CheckedBlock<'space> {
    block: &'space Block,
    visited: Box<Bitmap>,
}

struct Checker<'space> {
    /// By their addresses.
    blocks: FxHashMap<*mut u64, CheckedBlock<'space>>,
    /// Whether each large object has been visited.
    large: FxHashMap<*mut u64, bool>,
    was_major: bool,
}

impl Checker<'_> {
    fn new(space: &Space, was_major: bool) -> Checker<'_> {
        let mut blocks = FxHashMap::default();
        for block in space.blocks() {
            let visited = Bitmap::boxed();
            blocks.insert(block.extent.start(), CheckedBlock { block, visited });
        }
        let large = space.large.objects().map(|object| (object, false)).collect();
        Checker { blocks, large, was_major }
    }

    /// Checks a pointer, and says whether this is the first to its object.
    fn check(&mut self, object: Value) -> bool {
        let (address, index) = (object.address(), index_of(object.address()));
        let Some(CheckedBlock { block, visited }) = self.blocks.get(&address.wrapping_sub(index))
        else {
            return self.check_large(object);
        };
        assert!(block.contents().contains(&address), "{object:x?} points at a block's head");
        // SAFETY: the address is in a block.
        let size_in_words = unsafe { checked_size_in_words(object) };
        if visited.is_set(index) {
            return false;
        }
        visited.set(index, 1);
        let is_marked =
            || (index..index + size_in_words).all(|word| block.head().marks.is_set(word));
        assert!(!self.was_major || is_marked(), "{object:x?} is live and has been freed");
        true
    }

    fn check_large(&mut self, object: Value) -> bool {
        let Some(is_visited) = self.large.get_mut(&object.address()) else {
            panic!("{object:x?} points outside the heap");
        };
        // SAFETY: the address is that of a large object.
        let size_in_words = unsafe { checked_size_in_words(object) };
        assert!(size_in_words >= large::LARGE_WORDS, "{object:x?} is not large");
        !std::mem::replace(is_visited, true)
    }
}

/// The size of an object, once its first word has been found to agree with its tag.
///
/// # Safety
/// The address must be in the heap.
unsafe fn checked_size_in_words(object: Value) -> usize {
    // SAFETY: promised by the caller.
    let first_word = unsafe { *object.address() };
    let is_header = first_word & tag::MASK == tag::HEADER;
    let agrees_with_tag = match object.tag() {
        tag::PAIR => !is_header,
        tag::CLOSURE => first_word & tag::MASK == 0 && first_word != 0,
        tag => is_header && Header(first_word).pointer_tag() == tag,
    };
    assert!(agrees_with_tag, "{object:x?} points at {first_word:#x}");

    // SAFETY: as far as can be told, it is an object.
    unsafe { Layout::of(object) }.size_in_words()
}
