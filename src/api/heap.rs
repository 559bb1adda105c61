//! Making and reading the objects of an instance.

use std::cell::Cell;
use std::rc::Rc;

use pronk_runtime::number::Number;
use pronk_runtime::{Constant, Kind, Outcome, Slot, Value as Word};

use super::value::Roots;
use super::{Error, Value};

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
            None if word.is_list() => Ok(word.list_elements().map(|it| self.value(it)).collect()),
            None => Err(self.expected("a list or a vector", word)),
        }
    }

    /// The fields of a record, the two parts of a pair, or the one of a box.
    pub fn fields(&mut self, object: &Value) -> Result<Vec<Value>, Error> {
        let word = self.word(object)?;
        match (word.as_pair(), word.as_fields(Kind::Record).or(word.as_fields(Kind::Box))) {
            (Some(pair), _) => Ok(vec![self.value(pair.car.get()), self.value(pair.cdr.get())]),
            (_, Some(slots)) => Ok(self.values(slots)),
            _ => Err(self.expected("a record, a pair or a box", word)),
        }
    }

    /// The name of the shape of a record.
    pub fn shape_name(&mut self, record: &Value) -> Result<String, Error> {
        let word = self.word(record)?;
        let header = word.header().filter(|header| header.kind() == Kind::Record);
        let header = header.ok_or_else(|| self.expected("a record", word))?;
        Ok(self.instance.shapes[header.shape() as usize].name.to_string())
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
        let pronk_runtime::Instance { heap, symbols, .. } = &mut *self.instance;
        if let Value::Object(handle) = value {
            let place = self.roots.place(handle);
            let foreign = || Error::new("this handle belongs to another instance");
            return Ok(*heap.held(place.ok_or_else(foreign)?));
        }
        let constant = value.to_constant().expect("only an object is not a constant");
        match constant.immediate(symbols) {
            Some(word) => Ok(word),
            None => {
                allocated(pronk_runtime::build_literals(heap, symbols, &[constant]).map(|it| it[0]))
            }
        }
    }

    pub(super) fn values(&mut self, slots: &[Slot]) -> Vec<Value> {
        slots.iter().map(|slot| self.value(slot.get())).collect()
    }

    pub(super) fn value(&mut self, word: Word) -> Value {
        let large_integer = || match Number::from_value(word)?.to_constant() {
            Constant::Number(digits) => digits.parse().ok(),
            _ => None,
        };
        let name = |symbol| self.instance.symbols.name(symbol).to_string();
        let copy = match word {
            Word::UNSPECIFIED => Some(Value::Unit),
            Word::ABSENT => Some(Value::Absent),
            Word::NULL => Some(Value::Null),
            Word::TRUE | Word::FALSE => Some(Value::Boolean(word.is_true())),
            _ => (word.as_fixnum().map(Value::Integer))
                .or_else(|| word.as_flonum().map(Value::Float))
                .or_else(|| word.as_character().map(Value::Character))
                .or_else(|| word.as_symbol().map(name).map(Value::Symbol))
                .or_else(|| Some(Value::String(word.as_string()?.iter().map(Cell::get).collect())))
                .or_else(|| large_integer().map(Value::Integer)),
        };
        copy.unwrap_or_else(|| Value::Object(self.roots.hold(&mut self.instance.heap, word)))
    }
}
