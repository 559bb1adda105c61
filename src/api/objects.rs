//! Rust objects as values of a program.

use std::any::type_name;
use std::borrow::Cow;
use std::cell::{Ref, RefCell, RefMut};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use pronk_runtime::Value as Word;

use super::convert::{IntoValue, Sealed, into_value_by_word};
use super::error::Error;
use super::heap::{Heap, allocated};
use super::value::Value;

/// Converts to a new Rust object, as [`Heap::object`] makes one. A host function can return it.
#[derive(Clone, Copy, Debug)]
pub struct Object<T>(pub T);

impl<T: Send + 'static> IntoValue for Object<T> {
    into_value_by_word!();

    fn into_word(self, heap: &mut Heap, _: Sealed) -> Result<Word, Error> {
        heap.host(self.0)
    }
}

/// An object that an instance owns, unless the host has taken it back.
pub struct Hosted<T>(RefCell<Option<T>>);

impl<T> Hosted<T> {
    #[inline]
    pub(super) fn borrow(&self) -> Result<Ref<'_, T>, Error> {
        let contents = self.0.try_borrow().map_err(|_| Self::unavailable("is being changed"))?;
        Ref::filter_map(contents, Option::as_ref).map_err(|_| Self::taken())
    }

    #[inline]
    pub(super) fn borrow_mut(&self) -> Result<RefMut<'_, T>, Error> {
        RefMut::filter_map(self.contents()?, Option::as_mut).map_err(|_| Self::taken())
    }

    #[inline]
    fn contents(&self) -> Result<RefMut<'_, Option<T>>, Error> {
        self.0.try_borrow_mut().map_err(|_| Self::unavailable("is borrowed already"))
    }

    fn taken() -> Error {
        Self::unavailable("has been taken by the host")
    }

    #[cold]
    fn unavailable(reason: &str) -> Error {
        Error::new(format_args!("this {} {reason}", short_name::<T>()))
    }
}

/// A collection drops objects beneath generated code, through which a panic must not unwind. The
/// panic hook has reported it, so it ends here.
impl<T> Drop for Hosted<T> {
    fn drop(&mut self) {
        let object = self.0.get_mut().take();
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| drop(object))) {
            // The payload is the host's too, and may panic in its turn.
            let outcome = catch_unwind(AssertUnwindSafe(|| drop(payload)));
            std::mem::forget(outcome);
        }
    }
}

/// The name of a type, with no paths: `Vec<Ship>`.
fn short_name<T>() -> Cow<'static, str> {
    let without_path = |path: &'static str| path.rsplit("::").next().unwrap_or(path);
    let mut paths = type_name::<T>().split_inclusive(['<', '(', '[', '&', ' ']).map(without_path);
    let mut name = Cow::Borrowed(paths.next().unwrap_or_default());
    for next in paths {
        name.to_mut().push_str(next);
    }
    name
}

/// Rust objects.
impl<'instance> Heap<'instance> {
    /// Gives the instance a Rust object. The program can hold it and pass it back, and prints it by
    /// the name of its type. It is dropped when it has been collected, or with the instance.
    ///
    /// ```
    /// # use pronk::{Instance, Options, Program};
    /// # let program = Program::parse("empty.cps", "pronk-cps 1 fun @main() { return 0 }")?;
    /// # let mut instance = Instance::new(&program, &Options::new())?;
    /// struct Ship { fuel: u32 }
    ///
    /// let mut heap = instance.heap();
    /// let ship = heap.object(Ship { fuel: 10 })?;
    /// heap.borrow_mut::<Ship>(&ship)?.fuel -= 1;
    /// assert_eq!(heap.borrow::<Ship>(&ship)?.fuel, 9);
    /// assert_eq!(heap.written(&ship)?, "#<Ship>");
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn object<T: Send + 'static>(&mut self, object: T) -> Result<Value, Error> {
        self.put(Object(object))
    }

    /// The same, for an object that must stay on its thread. A movable instance refuses it.
    pub fn local_object<T: 'static>(&mut self, object: T) -> Result<Value, Error> {
        if self.instance.is_movable {
            return Err(Error::new("a movable instance cannot hold a local object"));
        }
        let word = self.host(object)?;
        Ok(self.value(word))
    }

    /// Whether a value is a Rust object of some type.
    pub fn is<T: 'static>(&mut self, value: &Value) -> bool {
        let object = self.word(value).ok().and_then(|word| self.instance.resources.hosted(word));
        object.is_some_and(|object| object.is::<Hosted<T>>())
    }

    /// A Rust object, unless it is being changed. The heap can be used while it is borrowed.
    #[inline]
    pub fn borrow<T: 'static>(&mut self, object: &Value) -> Result<Ref<'instance, T>, Error> {
        self.lend(object)?.borrow()
    }

    /// A Rust object to change, unless it is borrowed already.
    #[inline]
    pub fn borrow_mut<T: 'static>(
        &mut self,
        object: &Value,
    ) -> Result<RefMut<'instance, T>, Error> {
        self.lend(object)?.borrow_mut()
    }

    /// Takes a Rust object back, with no wait for the collector. It is an error to borrow it later.
    pub fn take<T: 'static>(&mut self, object: &Value) -> Result<T, Error> {
        let taken = self.lend(object)?.contents()?.take().ok_or_else(Hosted::<T>::taken)?;
        self.set_owned_bytes(object, 0)?;
        Ok(taken)
    }

    /// Says how much memory a Rust object owns besides its own size, such as a buffer. That counts
    /// against the limit on the heap, and brings the next collection nearer.
    pub fn set_owned_bytes(&mut self, object: &Value, bytes: usize) -> Result<(), Error> {
        let word = self.word(object)?;
        let pronk_runtime::Instance { heap, resources, .. } = &mut *self.instance;
        allocated(heap.check_size(bytes))?;
        if !resources.resize_hosted(word, bytes, heap) {
            return Err(self.expected("a Rust object", word));
        }
        Ok(())
    }

    /// A new Rust object. If the instance is movable, it must be `Send`.
    pub(super) fn host<T: 'static>(&mut self, object: T) -> Result<Word, Error> {
        let name = self.instance.intern(&short_name::<T>());
        let object = Rc::new(Hosted(RefCell::new(Some(object))));
        allocated(self.instance.resources.add_hosted(object, name, &mut self.instance.heap))
    }

    /// A Rust object, which no collection can then drop. The result must not be kept while the
    /// instance could move to another thread.
    #[inline]
    pub(super) fn hosted<T: 'static>(&self, word: Word) -> Result<Rc<Hosted<T>>, Error> {
        let object = self.instance.resources.hosted(word).cloned();
        object.and_then(|any| any.downcast().ok()).ok_or_else(|| self.not_of_type::<T>(word))
    }

    #[inline]
    fn lend<T: 'static>(&mut self, object: &Value) -> Result<&'instance Hosted<T>, Error> {
        let word = self.word(object)?;
        let object = Rc::as_ptr(&self.hosted::<T>(word)?);
        // SAFETY: the instance keeps the object until it collects or is dropped. It can do neither
        // while it is borrowed for `'instance`, since no method of a `Heap` collects.
        Ok(unsafe { &*object })
    }

    #[cold]
    fn not_of_type<T>(&self, word: Word) -> Error {
        self.expected(&format!("an object of type {}", short_name::<T>()), word)
    }
}
