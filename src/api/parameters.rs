//! How the arguments of a call become the parameters of a Rust closure.

use std::any::Any;
use std::rc::Rc;

use pronk_runtime::Value as Word;

use super::convert::FromValue;
use super::error::{Error, Result};
use super::heap::Heap;
use super::objects::Hosted;

/// The last parameter of a host function that takes any number of arguments.
///
/// ```
/// # let program = pronk::Program::parse("empty.cps", "pronk-cps 1 fun @main() { return 0 }")?;
/// # let mut instance = pronk::Instance::new(&program, &pronk::Options::new())?;
/// use pronk::Rest;
///
/// let sum = instance.function("sum", |Rest(terms): Rest<i64>| terms.iter().sum::<i64>())?;
/// assert_eq!(instance.invoke::<i64>(&sum, (1, 2, 3))?, 6);
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, PartialEq, Debug)]
pub struct Rest<T>(pub Vec<T>);

/// A type of [Rust object](Heap::object) that a host function can take as `&T` or `&mut T`.
///
/// It has no methods. It is there so that a mistaken parameter, such as `&Value`, does not compile.
pub trait ObjectType: Any {}

/// How many arguments a parameter takes.
#[derive(Clone, Copy)]
pub enum Count {
    One,
    AtMostOne,
    Any,
}

/// How many bytes of its arguments a program can have copied for a unit of fuel.
const COPIED_BYTES_PER_UNIT: usize = 8;

/// The arguments that no parameter has taken yet. Nothing is collected while they are being taken.
///
/// They are converted as the parts of one whole, since a program can pass one large object as each of
/// very many.
pub struct Supply<'call> {
    instance: &'call mut pronk_runtime::Instance,
    words: &'call [Word],
    taken: usize,
    copied_bytes: usize,
}

impl<'call> Supply<'call> {
    #[inline]
    pub(super) fn new(instance: &'call mut pronk_runtime::Instance, words: &'call [Word]) -> Self {
        Supply { instance, words, taken: 0, copied_bytes: 0 }
    }

    /// Converts the next argument, which is absent if there are no more.
    #[inline]
    fn next<T>(&mut self, convert: impl FnOnce(&mut Heap, Word) -> Result<T>) -> Result<T> {
        let word = self.words.get(self.taken).copied().unwrap_or(Word::ABSENT);
        self.taken += 1;
        let mut heap = Heap::for_part(self.instance, self.copied_bytes);
        let converted = convert(&mut heap, word);
        let copied_bytes = heap.copied_bytes;
        if copied_bytes != self.copied_bytes {
            self.pay_for_copying(copied_bytes);
        }
        converted.map_err(|error| about(self.taken, error))
    }

    fn pay_for_copying(&mut self, total_bytes: usize) {
        let bytes = total_bytes - std::mem::replace(&mut self.copied_bytes, total_bytes);
        let fuel = self.instance.fuel();
        if fuel.is_limited() {
            fuel.charge((bytes / COPIED_BYTES_PER_UNIT) as u64);
        }
    }
}

#[cold]
fn about(position: usize, error: Error) -> Error {
    if !error.is_only_a_message() {
        return error;
    }
    Error::new(format_args!("argument {position}: {}", error.message()))
}

/// A type that a parameter of a host function can have. `Kind` only keeps the implementations apart.
#[diagnostic::on_unimplemented(message = "a host function cannot take `{Self}`")]
pub trait Parameter<Kind> {
    /// What is kept for the length of the call, through any collection.
    type Kept;
    /// The type itself, borrowing from that.
    type Lent<'kept>;

    const COUNT: Count = Count::One;

    fn take(supply: &mut Supply) -> Result<Self::Kept>;

    fn lend<R>(kept: Self::Kept, body: impl FnOnce(Self::Lent<'_>) -> Result<R>) -> Result<R>;
}

pub enum Owned {}
pub enum Borrowed {}

impl<T: FromValue> Parameter<Owned> for T {
    type Kept = T;
    type Lent<'kept> = T;

    const COUNT: Count = if T::IS_OPTIONAL { Count::AtMostOne } else { Count::One };

    #[inline]
    fn take(supply: &mut Supply) -> Result<T> {
        supply.next(|heap, word| heap.decode(word))
    }

    #[inline]
    fn lend<R>(kept: T, body: impl FnOnce(T) -> Result<R>) -> Result<R> {
        body(kept)
    }
}

impl<T: FromValue> Parameter<Owned> for Rest<T> {
    type Kept = Rest<T>;
    type Lent<'kept> = Rest<T>;

    const COUNT: Count = Count::Any;

    fn take(supply: &mut Supply) -> Result<Rest<T>> {
        let elements = (supply.taken..supply.words.len()).map(|_| T::take(supply));
        elements.collect::<Result<_>>().map(Rest)
    }

    fn lend<R>(kept: Rest<T>, body: impl FnOnce(Rest<T>) -> Result<R>) -> Result<R> {
        body(kept)
    }
}

/// A program's strings are not UTF-8, so this borrows from a copy.
impl Parameter<Borrowed> for &str {
    type Kept = String;
    type Lent<'kept> = &'kept str;

    #[inline]
    fn take(supply: &mut Supply) -> Result<String> {
        String::take(supply)
    }

    #[inline]
    fn lend<R>(kept: String, body: impl FnOnce(&str) -> Result<R>) -> Result<R> {
        body(&kept)
    }
}

/// A callback may move or change a sequence, so this too borrows from a copy.
impl<T: FromValue + 'static> Parameter<Borrowed> for &[T] {
    type Kept = Vec<T>;
    type Lent<'kept> = &'kept [T];

    fn take(supply: &mut Supply) -> Result<Vec<T>> {
        Vec::take(supply)
    }

    fn lend<R>(kept: Vec<T>, body: impl FnOnce(&[T]) -> Result<R>) -> Result<R> {
        body(&kept)
    }
}

impl<T: ObjectType> Parameter<Borrowed> for &T {
    type Kept = Rc<Hosted<T>>;
    type Lent<'kept> = &'kept T;

    #[inline]
    fn take(supply: &mut Supply) -> Result<Self::Kept> {
        supply.next(|heap, word| heap.hosted(word))
    }

    #[inline]
    fn lend<R>(kept: Self::Kept, body: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        body(&*kept.borrow()?)
    }
}

impl<T: ObjectType> Parameter<Borrowed> for &mut T {
    type Kept = Rc<Hosted<T>>;
    type Lent<'kept> = &'kept mut T;

    #[inline]
    fn take(supply: &mut Supply) -> Result<Self::Kept> {
        supply.next(|heap, word| heap.hosted(word))
    }

    #[inline]
    fn lend<R>(kept: Self::Kept, body: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        body(&mut *kept.borrow_mut()?)
    }
}
