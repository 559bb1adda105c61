//! Depth without overflow: recursion that grows its stack, and pointers that are freed in a loop.
//!
//! Rules read best as recursive functions over linked data, but terms, environments and
//! continuations may be millions of links long. Both tools here count the memory that they take, so
//! that a machine can stop a runaway term before the system does.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use crate::system::stack;

thread_local! {
    static BYTES_IN_USE: Cell<usize> = const { Cell::new(0) };
    static NESTED_DROPS: Cell<usize> = const { Cell::new(0) };
    static POSTPONED_DROPS: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// The memory that this thread holds in [`Shared`] values, in the stack that [`deeper`] added, and
/// under a [`Charge`].
pub(super) fn bytes_in_use() -> usize {
    BYTES_IN_USE.get()
}

/// Counts some bytes as in use for as long as it lives.
pub(super) struct Charge {
    bytes: usize,
}

impl Charge {
    pub fn new(bytes: usize) -> Charge {
        BYTES_IN_USE.set(bytes_in_use() + bytes);
        Charge { bytes }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        BYTES_IN_USE.set(bytes_in_use() - self.bytes);
    }
}

/// Makes a recursive call, on a new segment of stack if this one is nearly full.
#[inline]
pub(super) fn deeper<T>(call: impl FnOnce() -> T) -> T {
    if stack::has_room() { call() } else { on_new_segment(call) }
}

#[cold]
fn on_new_segment<T>(call: impl FnOnce() -> T) -> T {
    let _segment = Charge::new(stack::SEGMENT_BYTES);
    stack::on_new_segment(call)
}

/// An `Rc` that can be a link in a chain of any length. It is empty only while it is dropped.
pub(super) struct Shared<T: ?Sized + 'static>(Option<Rc<T>>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Shared<T> {
        Shared::adopt(Rc::new(value))
    }
}

impl<T: ?Sized> Shared<T> {
    /// Takes over the only pointer to a value, which is how a `dyn` value is shared.
    pub fn adopt(pointer: Rc<T>) -> Shared<T> {
        BYTES_IN_USE.set(bytes_in_use() + size_in_bytes(&pointer));
        Shared(Some(pointer))
    }
}

/// The value and its two reference counts.
fn size_in_bytes<T: ?Sized>(pointer: &Rc<T>) -> usize {
    size_of_val::<T>(pointer) + 2 * size_of::<usize>()
}

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(self.0.clone())
    }
}

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` empties a pointer")
    }
}

impl<T: ?Sized> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(pointer) = self.0.take()
            && Rc::strong_count(&pointer) == 1
        {
            free(pointer);
        }
    }
}

/// Frees a value, or leaves it for the outermost call if too many are in progress.
fn free<T: ?Sized + 'static>(last: Rc<T>) {
    const MOST_NESTED: usize = 32;
    BYTES_IN_USE.set(bytes_in_use() - size_in_bytes(&last));
    let nested = NESTED_DROPS.get();
    if nested == MOST_NESTED {
        return POSTPONED_DROPS.with_borrow_mut(|postponed| postponed.push(Box::new(last)));
    }
    NESTED_DROPS.set(nested + 1);
    drop(last);
    if nested == 0 {
        while let Some(postponed) = POSTPONED_DROPS.with_borrow_mut(Vec::pop) {
            drop(postponed);
        }
    }
    NESTED_DROPS.set(nested);
}
