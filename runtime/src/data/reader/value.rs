//! What `read` does: it reads a datum into an arena, and builds it in the heap.

use super::datum::{Datum, DatumId, Datums};
use super::error::ReadError;
use super::input::Input;
use super::lexer::Lexer;
use super::parser::{self, Stacks};
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::symbol::SymbolTable;
use crate::heap::Heap;

/// How many datums or bytes a `Scratch` may go on holding room for.
const KEPT_ROOM: usize = 1 << 16;

/// The memory that `read` works in, which is kept from one call to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    datums: Datums,
    stacks: Stacks,
    word: String,
    /// The value of each datum, by its number.
    values: Vec<Value>,
}

impl Scratch {
    /// The next datum, unless only blanks and comments are left.
    pub(crate) fn read(
        &mut self,
        input: impl Input,
        folds_case: &mut bool,
    ) -> Result<Option<DatumId>, ReadError> {
        let mut lexer = Lexer::new(input, 0, *folds_case);
        lexer.word = std::mem::take(&mut self.word);
        let datum = parser::parse(&mut lexer, &mut self.datums, &mut self.stacks);
        self.word = lexer.word;
        *folds_case = lexer.fold_case;
        datum
    }

    /// Builds the datum that has just been read.
    pub(crate) fn value_of(
        &mut self,
        root: DatumId,
        symbols: &mut SymbolTable,
        heap: &mut Heap,
    ) -> Outcome {
        for id in self.datums.ids() {
            let value = self.build(id, symbols, heap)?;
            self.values.push(value);
        }
        if self.datums.has_labels() {
            for id in self.datums.ids() {
                self.resolve_references(id, heap);
            }
        }
        Ok(self.resolved(root))
    }

    /// Makes ready for the next datum.
    pub(crate) fn clear(&mut self) {
        if self.datums.size() + self.stacks.capacity() + self.word.capacity() > KEPT_ROOM {
            *self = Scratch::default();
        }
        self.datums.clear();
        self.stacks.clear();
        self.values.clear();
    }

    /// Builds one datum, whose parts have been built. A reference is left undefined.
    #[inline(always)]
    fn build(&self, id: DatumId, symbols: &mut SymbolTable, heap: &mut Heap) -> Outcome {
        let built = |part: &DatumId| self.values[part.index()];
        Ok(match self.datums.get(id) {
            Datum::Boolean(truth) => Value::boolean(truth),
            Datum::Character(character) => Value::character(character),
            Datum::Number(number) => number.to_value(heap)?,
            Datum::String(text) => heap.text(text)?,
            Datum::Symbol(name) => symbols.intern_charging(name, heap),
            Datum::Bytevector(bytes) => heap.bytevector(bytes.len(), bytes.iter().copied())?,
            Datum::TypedArray(element, bytes) => element.allocate(bytes, heap)?,
            Datum::List(elements, tail) => {
                heap.list(elements.iter().map(built), tail.as_ref().map_or(Value::NULL, built))
            }
            Datum::Vector(elements) => heap.vector(elements.len(), elements.iter().map(built))?,
            Datum::Reference(_) => Value::UNDEFINED,
        })
    }

    /// The value of a datum, or of the one that it refers to.
    fn resolved(&self, id: DatumId) -> Value {
        self.values[self.datums.target(id).index()]
    }

    /// Stores the parts of a datum again, now that all that they can refer to exists.
    fn resolve_references(&self, id: DatumId, heap: &mut Heap) {
        let object = self.values[id.index()];
        match self.datums.get(id) {
            Datum::List(elements, tail) => {
                let mut rest = object;
                for (index, &element) in elements.iter().enumerate() {
                    let pair = rest.as_pair().expect("a list has a pair for each element");
                    heap.store(&pair.car, self.resolved(element));
                    if let Some(tail) = tail
                        && index + 1 == elements.len()
                    {
                        heap.store(&pair.cdr, self.resolved(tail));
                    }
                    rest = pair.cdr.get();
                }
            }
            Datum::Vector(elements) => {
                for (&element, slot) in elements.iter().zip(object.as_vector().unwrap_or_default())
                {
                    heap.store(slot, self.resolved(element));
                }
            }
            _ => {}
        }
    }
}
