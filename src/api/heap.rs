//! A host's way to the objects of an instance. This file turns words into values and back, and
//! `convert`, `elements`, `fields`, `objects` and `raising` have the other methods.

use std::cell::Cell;
use std::fmt::Display;

use pronk_runtime::number::{narrowed, widened};
use pronk_runtime::{Kind, Outcome, Shape, Value as Word};

use super::error::Error;
use super::value::{Handle, Value};

/// How deeply conversions may nest. They recurse on the machine's stack.
const DEEPEST_CONVERSION: u32 = 200;

/// One conversion may copy this much, or as much as the heap may hold if that is more. It can come
/// to more only by copying a shared object again and again.
const ALWAYS_COPYABLE_BYTES: usize = 64 << 20;

/// The objects of an instance. [`Instance::heap`](crate::Instance::heap) gives one, and so does
/// each call of a host function. Nothing is collected while it lasts.
///
/// ```
/// use pronk::{Instance, Options, Program, Value};
///
/// let program = Program::parse("empty.cps", "pronk-cps 1 fun @main() { return 0 }")?;
/// let mut instance = Instance::new(&program, &Options::new())?;
/// let mut heap = instance.heap();
/// let list = heap.list(&[1.into(), "two".into()])?;
/// assert_eq!(heap.written(&list)?, r#"(1 "two")"#);
/// assert_eq!(heap.elements(&list)?[0], Value::Integer(1));
/// assert_eq!(heap.get::<(u8, String)>(&list)?, (1, "two".into()));
/// # Ok::<(), pronk::Error>(())
/// ```
pub struct Heap<'instance> {
    // Nothing here collects, so a bare word is good for as long as this borrow.
    pub(super) instance: &'instance mut pronk_runtime::Instance,
    /// How many conversions are in progress.
    depth: u32,
    /// How much the outermost of them has copied.
    pub(super) copied_bytes: usize,
}

#[inline]
pub(super) fn allocated<T>(outcome: Outcome<T>) -> Result<T, Error> {
    outcome.map_err(|_| Error::new("out of memory: the object does not fit in the heap"))
}

impl<'instance> Heap<'instance> {
    #[inline]
    pub(super) fn new(instance: &'instance mut pronk_runtime::Instance) -> Heap<'instance> {
        Heap { instance, depth: 0, copied_bytes: 0 }
    }

    /// One for the next part of a conversion, whose earlier parts have copied so much.
    #[inline]
    pub(super) fn for_part(
        instance: &'instance mut pronk_runtime::Instance,
        copied_bytes: usize,
    ) -> Heap<'instance> {
        Heap { instance, depth: 1, copied_bytes }
    }

    /// A value as the primitive `write` prints it.
    pub fn written(&mut self, value: &Value) -> Result<String, Error> {
        let word = self.word(value)?;
        Ok(pronk_runtime::printer::written(self.instance, word))
    }

    /// The same, cut short after 200 characters. A small value whose parts are shared can have a text
    /// that no memory would hold, so use this for what a program that is not trusted has made.
    pub fn abridged(&mut self, value: &Value) -> Result<String, Error> {
        let word = self.word(value)?;
        Ok(pronk_runtime::printer::describe(self.instance, word))
    }

    /// A record that stands for a Rust object has no shape.
    #[inline]
    pub(super) fn shape_of(&self, word: Word) -> Option<&Shape> {
        let header = word.header().filter(|header| header.kind() == Kind::Record)?;
        self.instance.shapes.get(header.shape() as usize)
    }

    #[inline]
    pub(super) fn vector_of_words(&mut self, words: &[Word]) -> Result<Word, Error> {
        allocated(self.instance.heap.vector(words.len(), words.iter().copied()))
    }
}

/// Words and values.
impl Heap<'_> {
    #[inline]
    pub(super) fn word(&mut self, value: &Value) -> Result<Word, Error> {
        let heap = &mut self.instance.heap;
        Ok(match *value {
            Value::Unit => Word::UNSPECIFIED,
            Value::Absent => Word::ABSENT,
            Value::Null => Word::NULL,
            Value::Boolean(truth) => Word::boolean(truth),
            Value::Integer(integer) if let Some(fixnum) = Word::try_fixnum(integer) => fixnum,
            Value::Integer(integer) => allocated(widened(integer, heap))?,
            Value::Float(double) => heap.flonum(double),
            Value::Character(character) => Word::character(character),
            Value::String(ref text) => allocated(heap.text(text))?,
            Value::Symbol(ref name) => self.instance.intern(name),
            Value::Object(ref handle) => self.held(handle)?,
        })
    }

    /// A copy of a word if it is simple data, and otherwise a handle to it.
    pub(super) fn value(&mut self, word: Word) -> Value {
        match word {
            _ if let Some(integer) = word.as_fixnum() => Value::Integer(integer),
            Word::UNSPECIFIED => Value::Unit,
            Word::ABSENT => Value::Absent,
            Word::NULL => Value::Null,
            Word::TRUE | Word::FALSE => Value::Boolean(word.is_true()),
            _ if let Some(double) = word.as_flonum() => Value::Float(double),
            _ if let Some(character) = word.as_character() => Value::Character(character),
            _ if let Some(symbol) = word.as_symbol() => {
                Value::Symbol(self.instance.symbols.name(symbol).to_string())
            }
            _ if let Some(text) = word.as_string() => {
                Value::String(text.iter().map(Cell::get).collect())
            }
            _ if let Some(integer) = narrowed(word) => Value::Integer(integer),
            _ => Value::Object(self.hold(word)),
        }
    }

    #[inline]
    pub(super) fn hold(&mut self, word: Word) -> Handle {
        Handle(self.instance.roots.hold(word, &mut self.instance.heap))
    }

    #[inline]
    pub(super) fn held(&mut self, handle: &Handle) -> Result<Word, Error> {
        let word = self.instance.roots.value(&handle.0, &mut self.instance.heap);
        word.ok_or_else(|| Error::new("this handle belongs to another instance"))
    }
}

/// Bounds on conversions, whose input may be an untrusted program's.
impl Heap<'_> {
    /// Converts the parts of something. A host's code may put another instance's `Heap` in place of
    /// the one that it is given, so it must be given one of these, which is not used again.
    #[inline]
    pub(super) fn nested<T>(
        &mut self,
        convert: impl FnOnce(&mut Heap) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.depth == DEEPEST_CONVERSION {
            return Err(Error::new("this value is circular, or nested too deeply to convert"));
        }
        let copied_bytes = if self.depth == 0 { 0 } else { self.copied_bytes };
        let mut inner = Heap { instance: self.instance, depth: self.depth + 1, copied_bytes };
        let result = convert(&mut inner);
        self.copied_bytes = inner.copied_bytes;
        result
    }

    /// Counts a part that is being copied out of the heap.
    #[inline]
    pub(super) fn count_copy(&mut self, size_in_bytes: usize) -> Result<(), Error> {
        if self.depth == 0 {
            return Ok(());
        }
        self.copied_bytes += size_in_bytes;
        if self.copied_bytes > ALWAYS_COPYABLE_BYTES
            && self.copied_bytes > self.instance.heap.limit_in_bytes()
        {
            return Err(Error::new("a copy of this value would be larger than the heap may be"));
        }
        Ok(())
    }
}

/// Errors.
impl Heap<'_> {
    #[cold]
    pub(super) fn expected(&self, what: &str, word: Word) -> Error {
        self.refusal(format_args!("expected {what}, got"), word)
    }

    /// An error whose message ends with a value.
    #[cold]
    pub(super) fn refusal(&self, message: impl Display, word: Word) -> Error {
        let found = pronk_runtime::printer::describe(self.instance, word);
        Error::new(format_args!("{message} {found}"))
    }

    pub(super) fn require_changeable(&self, object: Word) -> Result<(), Error> {
        if self.instance.heap.is_literal(object) || object.is_constant_sequence() {
            return Err(self.refusal("cannot change the literal", object));
        }
        Ok(())
    }
}
