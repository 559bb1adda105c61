//! Datums as values in the heap.

use super::{Datum, DatumId, Datums, Input, ReadError, Reader, Stacks};
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::symbol::SymbolTable;
use crate::heap::Heap;
use crate::vm::instance::Instance;

/// How many datums or bytes a `Scratch` may go on holding room for.
const KEPT_ROOM: usize = 1 << 16;

/// The memory that `read` works in, which is kept from one call to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    datums: Datums,
    stacks: Stacks,
    word: String,
    values: Vec<Value>,
}

impl Scratch {
    /// The next datum, unless only blanks and comments are left.
    pub(crate) fn read(
        &mut self,
        input: impl Input,
        folds_case: &mut bool,
    ) -> Result<Option<DatumId>, ReadError> {
        let word = std::mem::take(&mut self.word);
        let mut reader = Reader { word, ..Reader::over(input, 0, *folds_case) };
        let datum = reader.read_with(&mut self.datums, &mut self.stacks);
        (self.word, *folds_case) = (reader.word, reader.fold_case);
        datum
    }

    pub(crate) fn value_of(
        &mut self,
        datum: DatumId,
        symbols: &mut SymbolTable,
        heap: &mut Heap,
    ) -> Outcome {
        self.datums.build(datum, &mut self.values, symbols, heap)
    }

    /// Makes ready for the next datum.
    pub(crate) fn clear(&mut self) {
        if self.datums.size() + self.stacks.unfinished.capacity() + self.word.capacity() > KEPT_ROOM
        {
            *self = Scratch::default();
        }
        self.datums.clear();
        self.stacks.unfinished.clear();
        self.stacks.elements.clear();
        self.values.clear();
    }
}

impl Datums {
    /// A new value for a datum. This takes time in proportion to the whole arena.
    pub fn to_value(&self, root: DatumId, instance: &mut Instance) -> Outcome {
        self.build(root, &mut Vec::new(), &mut instance.symbols, &mut instance.heap)
    }

    /// `values` must be empty, and gets the value of each datum.
    fn build(
        &self,
        root: DatumId,
        values: &mut Vec<Value>,
        symbols: &mut SymbolTable,
        heap: &mut Heap,
    ) -> Outcome {
        for id in self.ids() {
            let value = |id: &DatumId| values[id.0 as usize];
            values.push(match self.get(id) {
                Datum::Boolean(truth) => Value::boolean(truth),
                Datum::Character(character) => Value::character(character),
                Datum::Number(number) => number.to_value(heap)?,
                Datum::String(text) => heap.text(text)?,
                Datum::Symbol(name) => symbols.intern_charging(name, heap),
                Datum::Bytevector(bytes) => heap.bytevector(bytes.len(), bytes.iter().copied())?,
                Datum::List(elements, tail) => {
                    heap.list(elements.iter().map(value), tail.as_ref().map_or(Value::NULL, value))
                }
                Datum::Vector(elements) => {
                    heap.vector(elements.len(), elements.iter().map(value))?
                }
                Datum::Reference(_) => Value::UNDEFINED,
            });
        }
        if self.has_labels() {
            self.ids().for_each(|id| self.resolve_references(id, values, heap));
        }
        Ok(values[self.target(root).0 as usize])
    }

    /// Stores the parts of a datum again, now that all that they can refer to exists.
    fn resolve_references(&self, id: DatumId, values: &[Value], heap: &mut Heap) {
        let (object, value) = (values[id.0 as usize], |id| values[self.target(id).0 as usize]);
        match self.get(id) {
            Datum::List(elements, tail) => {
                let pairs =
                    std::iter::successors(object.as_pair(), |pair| pair.cdr.get().as_pair());
                let mut last = None;
                for (&element, pair) in elements.iter().zip(pairs) {
                    heap.store(&pair.car, value(element));
                    last = Some(pair);
                }
                if let Some((last, tail)) = last.zip(tail) {
                    heap.store(&last.cdr, value(tail));
                }
            }
            Datum::Vector(elements) => {
                for (&element, slot) in elements.iter().zip(object.as_vector().unwrap_or(&[])) {
                    heap.store(slot, value(element));
                }
            }
            _ => {}
        }
    }
}
