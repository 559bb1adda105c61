//! Making and reading the objects of an instance.

use std::cell::Cell;
use std::rc::Rc;

use pronk_runtime::number::Number;
use pronk_runtime::{Constant, FieldContents, Kind, Outcome, Shape, Slot, Value as Word};

use super::error::Error;
use super::value::{Roots, Value};

/// The objects of an instance. [`Instance::heap`](crate::Instance::heap) gives one, and so does
/// each call of a host function.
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
/// # Ok::<(), pronk::Error>(())
/// ```
pub struct Heap<'instance> {
    // Nothing here collects, so a bare word is good for the length of a method.
    pub(super) instance: &'instance mut pronk_runtime::Instance,
    pub(super) roots: &'instance Rc<Roots>,
}

fn allocated(outcome: Outcome) -> Result<Word, Error> {
    outcome.map_err(|_| Error::new("out of memory: the object does not fit in the heap"))
}

impl Heap<'_> {
    /// A new list.
    pub fn list(&mut self, elements: &[Value]) -> Result<Value, Error> {
        let words = self.words(elements)?;
        let list = self.instance.heap.list(words.into_iter(), Word::NULL);
        Ok(self.value(list))
    }

    /// A new vector.
    pub fn vector(&mut self, elements: &[Value]) -> Result<Value, Error> {
        let words = self.words(elements)?;
        let vector = allocated(self.instance.heap.vector(words.len(), words.into_iter()))?;
        Ok(self.value(vector))
    }

    /// A new bytevector.
    pub fn bytevector(&mut self, bytes: &[u8]) -> Result<Value, Error> {
        let object = allocated(self.instance.heap.bytevector(bytes.len(), bytes.iter().copied()))?;
        Ok(self.value(object))
    }

    /// The elements of a list or a vector.
    pub fn elements(&mut self, sequence: &Value) -> Result<Vec<Value>, Error> {
        let word = self.word(sequence)?;
        match word.as_vector() {
            Some(slots) => Ok(self.values(slots)),
            None if word.is_list() => {
                Ok(word.list_elements().map(|element| self.value(element)).collect())
            }
            None => Err(self.expected("a list or a vector", word)),
        }
    }

    /// The fields of a record or a block, the two parts of a pair, or the one of a box. A raw
    /// field gives its number.
    pub fn fields(&mut self, object: &Value) -> Result<Vec<Value>, Error> {
        let word = self.word(object)?;
        if let Some(pair) = word.as_pair() {
            return Ok(vec![self.value(pair.car.get()), self.value(pair.cdr.get())]);
        }
        if let Some(shape) = self.shape_of(word) {
            let fields: Vec<_> = (0..).map_while(|field| shape.read(word, field)).collect();
            let copy = |contents| match contents {
                FieldContents::Value(field) => self.value(field),
                FieldContents::Integer(integer) => Value::Integer(integer),
                FieldContents::Double(double) => Value::Float(double),
            };
            return Ok(fields.into_iter().map(copy).collect());
        }
        match word.as_fields(Kind::Block).or(word.as_fields(Kind::Box)) {
            Some(slots) => Ok(self.values(slots)),
            None => Err(self.expected("a record, a block, a pair or a box", word)),
        }
    }

    /// The tag of a block.
    pub fn block_tag(&mut self, block: &Value) -> Result<u16, Error> {
        let word = self.word(block)?;
        Ok(word.as_block().ok_or_else(|| self.expected("a block", word))?.tag)
    }

    /// The name of the shape of a record.
    pub fn shape_name(&mut self, record: &Value) -> Result<String, Error> {
        let word = self.word(record)?;
        Ok(self.shape_of(word).ok_or_else(|| self.expected("a record", word))?.name.to_string())
    }

    /// A record that stands for something of the runtime's, such as a worker, has no shape.
    fn shape_of(&self, word: Word) -> Option<&Shape> {
        let header = word.header().filter(|header| header.kind() == Kind::Record)?;
        self.instance.shapes.get(header.shape() as usize)
    }

    /// A copy of the bytes of a bytevector.
    pub fn bytes(&mut self, bytevector: &Value) -> Result<Vec<u8>, Error> {
        let word = self.word(bytevector)?;
        let bytes = word.as_bytevector().ok_or_else(|| self.expected("a bytevector", word))?;
        Ok(bytes.iter().map(Cell::get).collect())
    }

    /// A value as the primitive `write` prints it.
    pub fn written(&mut self, value: &Value) -> Result<String, Error> {
        let word = self.word(value)?;
        Ok(pronk_runtime::printer::written(self.instance, word))
    }

    pub(super) fn expected(&self, what: &str, word: Word) -> Error {
        let found = pronk_runtime::printer::describe(self.instance, word);
        Error::new(format_args!("expected {what}, got {found}"))
    }

    pub(super) fn words(&mut self, values: &[Value]) -> Result<Vec<Word>, Error> {
        values.iter().map(|value| self.word(value)).collect()
    }

    pub(super) fn word(&mut self, value: &Value) -> Result<Word, Error> {
        if let Value::Symbol(name) = value {
            return Ok(self.instance.intern(name));
        }
        let pronk_runtime::Instance { heap, symbols, .. } = &mut *self.instance;
        if let Value::Object(handle) = value {
            let place = self.roots.place(handle);
            let foreign = || Error::new("this handle belongs to another instance");
            return Ok(*heap.held(place.ok_or_else(foreign)?));
        }
        let constant = value.to_constant().expect("only an object is not a constant");
        if let Some(word) = constant.immediate(symbols) {
            return Ok(word);
        }
        allocated(pronk_runtime::build_literals(heap, symbols, &[constant]).map(|words| words[0]))
    }

    pub(super) fn values(&mut self, slots: &[Slot]) -> Vec<Value> {
        slots.iter().map(|slot| self.value(slot.get())).collect()
    }

    /// A copy of a word if it is simple data, and otherwise a handle to it.
    pub(super) fn value(&mut self, word: Word) -> Value {
        match self.copy(word) {
            Some(copy) => copy,
            None => Value::Object(self.roots.hold(&mut self.instance.heap, word)),
        }
    }

    fn copy(&self, word: Word) -> Option<Value> {
        Some(match word {
            Word::UNSPECIFIED => Value::Unit,
            Word::ABSENT => Value::Absent,
            Word::NULL => Value::Null,
            Word::TRUE | Word::FALSE => Value::Boolean(word.is_true()),
            _ if let Some(integer) = word.as_fixnum() => Value::Integer(integer),
            _ if let Some(double) = word.as_flonum() => Value::Float(double),
            _ if let Some(character) = word.as_character() => Value::Character(character),
            _ if let Some(symbol) = word.as_symbol() => {
                Value::Symbol(self.instance.symbols.name(symbol).to_string())
            }
            _ if let Some(text) = word.as_string() => {
                Value::String(text.iter().map(Cell::get).collect())
            }
            _ => Value::Integer(bignum_as_i64(word)?),
        })
    }
}

/// The integer of a bignum, if it needs no more than 64 bits.
fn bignum_as_i64(word: Word) -> Option<i64> {
    match Number::from_value(word)?.to_constant() {
        Constant::Number(digits) => digits.parse().ok(),
        _ => None,
    }
}
