//! Rust objects that a program holds, such as a worker or a child process.
//!
//! The program has a record of a shape that it cannot declare, whose one field is a key into the
//! instance's table. A guardian says when that record has died. Any thread may use a resource, so
//! the copy of such a record in another instance stands for the same one.

use std::any::Any;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::{Header, Kind};
use crate::abi::value::Value;
use crate::heap::{Handle, Heap};

/// The shape of the records that stand for resources. No unit is given this number.
pub const RESOURCE_SHAPE: u32 = Header::SHAPE_LIMIT - 1;

/// A resource of any type.
pub(crate) type Resource = Arc<dyn Any + Send + Sync>;

/// What a resource counts for against the limit on the heap. So those that are garbage, and may hold
/// a descriptor, are soon found.
const RESOURCE_BYTES: usize = 1 << 10;

/// The resources of an instance. A program that makes none carries almost none of this code.
#[derive(Default)]
pub(crate) struct Resources {
    table: Option<Table>,
}

/// The resources whose records are not known to be dead.
struct Table {
    /// A key is never used again, since a program's own guardian can bring a record back.
    by_key: FxHashMap<Value, Resource>,
    next_key: i64,
    guardian: Handle,
    /// `Table::release`.
    release: fn(&mut Table, &mut Heap),
}

impl Table {
    fn new(heap: &mut Heap) -> Outcome<Table> {
        let guardian = heap.guardian()?;
        let guardian = heap.hold(guardian);
        Ok(Table { by_key: FxHashMap::default(), next_key: 0, guardian, release: Table::release })
    }

    fn release(&mut self, heap: &mut Heap) {
        let guardian = *heap.held(self.guardian);
        while let Some(key) = heap.take_from_guardian(guardian) {
            self.by_key.remove(&key);
            heap.refund(RESOURCE_BYTES);
        }
    }
}

impl Resources {
    /// A new record that stands for a resource, and keeps it.
    pub(crate) fn add(&mut self, resource: Resource, heap: &mut Heap) -> Outcome {
        let table = match &mut self.table {
            Some(table) => table,
            vacant => vacant.insert(Table::new(heap)?),
        };
        let key = Value::fixnum(table.next_key);
        let record = heap.record(RESOURCE_SHAPE, &[], &[key])?;
        table.next_key += 1;
        table.by_key.insert(key, resource);
        let guardian = *heap.held(table.guardian);
        heap.guard(guardian, record, key);
        heap.charge_permanent(RESOURCE_BYTES);
        Ok(record)
    }

    /// The resource that a value stands for, if there is one.
    pub(crate) fn find(&self, value: Value) -> Option<&Resource> {
        let header = value.header().filter(|header| header.kind() == Kind::Record)?;
        let table = self.table.as_ref().filter(|_| header.shape() == RESOURCE_SHAPE)?;
        table.by_key.get(&value.as_fields(Kind::Record)?[0].get())
    }

    /// The resource that an operand stands for, which must be of the type that `what` describes.
    pub(crate) fn get<T: Any + Send + Sync>(&self, operand: Value, what: &str) -> Outcome<Arc<T>> {
        let resource = self.find(operand).and_then(|any| any.clone().downcast().ok());
        resource.ok_or_else(|| Failure::expected(what, operand))
    }

    /// Lets go of those whose records the last collection found to be garbage.
    pub(super) fn release_dead(&mut self, heap: &mut Heap) {
        if let Some(table) = &mut self.table {
            (table.release)(table, heap);
        }
    }
}
