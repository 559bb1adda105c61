//! Datums as values in the heap.

use super::{Datum, DatumId, Datums};
use crate::failure::Outcome;
use crate::heap::Heap;
use crate::instance::Instance;
use crate::value::Value;

impl Datums {
    /// A new value for a datum. This takes time in proportion to the whole arena.
    pub fn to_value(&self, root: DatumId, instance: &mut Instance) -> Outcome {
        let mut values = Vec::with_capacity(self.ids().size_hint().0);
        for id in self.ids() {
            let heap = &mut instance.heap;
            let value = |id: &DatumId| values[id.0 as usize];
            values.push(match self.get(id) {
                Datum::Boolean(truth) => Value::boolean(truth),
                Datum::Character(character) => Value::character(character),
                Datum::Number(number) => number.to_value(heap)?,
                Datum::String(text) => heap.text(text)?,
                Datum::Symbol(name) => instance.intern(name),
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
            self.ids().for_each(|id| self.resolve_references(id, &values, &mut instance.heap));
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
