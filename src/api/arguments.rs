//! The arguments of a call from Rust.

use pronk_runtime::layout::ARGUMENT_LIMIT;
use pronk_runtime::{FIRST_ARGUMENT, Value as Word};
use smallvec::SmallVec;

use super::convert::IntoValue;
use super::error::{Error, Result};
use super::heap::Heap;
use super::value::Value;

/// The arguments of a call: a tuple of up to twelve things that are [`IntoValue`], or a slice of
/// values. One argument is written `(x,)`, and none `()`.
#[diagnostic::on_unimplemented(note = "arguments are a tuple: one alone is written `(x,)`")]
pub trait Arguments {
    #[doc(hidden)]
    fn add_to(self, call: &mut Outgoing) -> Result<()>;
}

/// A call that is being put together. Nothing is collected meanwhile.
pub struct Outgoing<'instance> {
    instance: &'instance mut pronk_runtime::Instance,
    words: SmallVec<[Word; 8]>,
}

impl Outgoing<'_> {
    #[inline]
    fn add(&mut self, argument: impl IntoValue) -> Result<()> {
        self.words.push(Heap::new(self.instance).encode(argument)?);
        Ok(())
    }
}

/// Converts a procedure and its arguments, and has `make` call the one with the others.
#[inline]
pub(super) fn with_call<T>(
    instance: &mut pronk_runtime::Instance,
    procedure: &Value,
    arguments: impl Arguments,
    make: impl FnOnce(&mut pronk_runtime::Instance, Word, &[Word]) -> Result<T>,
) -> Result<T> {
    // A procedure that allocates nothing never checks, however much its arguments have taken.
    if instance.heap.wants_collection() {
        // A full heap is still sound, and the run reports it.
        _ = instance.collect(&mut []);
    }
    let mut heap = Heap::new(instance);
    let closure = heap.word(procedure)?;
    if closure.as_closure().is_none() {
        return Err(heap.expected("a procedure", closure));
    }
    let mut call = Outgoing { instance, words: SmallVec::new() };
    arguments.add_to(&mut call)?;
    if call.words.len() > ARGUMENT_LIMIT - FIRST_ARGUMENT {
        return Err(Error::new("a call cannot have so many arguments"));
    }
    make(call.instance, closure, &call.words)
}

impl Arguments for &[Value] {
    fn add_to(self, call: &mut Outgoing) -> Result<()> {
        self.iter().try_for_each(|argument| call.add(argument))
    }
}

impl Arguments for () {
    #[inline]
    fn add_to(self, _: &mut Outgoing) -> Result<()> {
        Ok(())
    }
}

/// Implements `Arguments` for the tuple of these types, and for each shorter one.
macro_rules! tuples {
    () => {};
    ($First:ident $first:ident $(, $Other:ident $other:ident)*) => {
        impl<$First: IntoValue, $($Other: IntoValue),*> Arguments for ($First, $($Other),*) {
            #[inline]
            fn add_to(self, call: &mut Outgoing) -> Result<()> {
                let ($first, $($other),*) = self;
                call.add($first)?;
                $(call.add($other)?;)*
                Ok(())
            }
        }
        tuples!($($Other $other),*);
    };
}
tuples!(A a, B b, C c, D d, E e, F f, G g, H h, I i, J j, K k, L l);
