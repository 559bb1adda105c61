//! Rust objects that a program holds: the runtime's, such as a worker, and those of a host.
//!
//! The program has a record of a shape that it cannot declare, which names an entry of the
//! instance's table. A guardian says when that record has died.
//!
//! ```text
//! | header | index of the entry | its serial number | a symbol to print, or #f |
//! ```

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::data::shape::{RESOURCE_SHAPE, resource_fields};
use crate::heap::{Handle, Heap};

/// A resource that any thread may use. The copy of its record in another instance stands for the
/// same one.
pub(crate) type Shared = Arc<dyn Any + Send + Sync>;

/// A resource of any type.
pub(crate) enum Resource {
    Shared(Shared),
    /// An object of the host, which only this instance may have.
    Hosted(Rc<dyn Any>),
}

/// What a shared resource counts for against the limit on the heap. So those that are garbage, and
/// may hold a descriptor, are soon found.
const SHARED_BYTES: usize = 1 << 10;

/// What a host's object counts for besides its own size: its entry, and the allocator's words.
const HOSTED_OVERHEAD_BYTES: usize = 2 * size_of::<Entry>();

/// A host's object may own far more than it is known to. So a collection is due once this many
/// have been added, or a quarter as many as there are entries, if that is more.
const HOSTED_PER_COLLECTION: usize = 256;

/// The resources of an instance. A program that makes none carries almost none of this code.
#[derive(Default)]
pub struct Resources {
    table: Option<Table>,
}

/// The resources whose records are not known to be dead.
struct Table {
    entries: Vec<Option<Entry>>,
    vacant: Vec<usize>,
    next_serial: usize,
    /// How many of the host's objects have been added since the last collection.
    recently_hosted: usize,
    guardian: Handle,
    /// `Table::release`.
    release: fn(&mut Table, &mut Heap) -> bool,
}

struct Entry {
    resource: Resource,
    /// An index is used again and this is not, since a program's guardian can bring a record back.
    serial: Value,
    /// What it counts for against the limit on the heap.
    size_in_bytes: usize,
}

impl Table {
    fn new(heap: &mut Heap) -> Outcome<Table> {
        let guardian = heap.guardian()?;
        Ok(Table {
            entries: Vec::new(),
            vacant: Vec::new(),
            next_serial: 0,
            recently_hosted: 0,
            guardian: heap.hold(guardian),
            release: Table::release,
        })
    }

    fn add(&mut self, resource: Resource, name: Value, size: usize, heap: &mut Heap) -> Outcome {
        let index = self.vacant.last().copied().unwrap_or(self.entries.len());
        let serial = Value::index(self.next_serial);
        let record = heap.record(RESOURCE_SHAPE, &[], &[Value::index(index), serial, name])?;
        self.next_serial += 1;
        let entry = Some(Entry { resource, serial, size_in_bytes: size });
        match self.vacant.pop() {
            Some(index) => self.entries[index] = entry,
            None => self.entries.push(entry),
        }
        let guardian = *heap.held(self.guardian);
        heap.guard(guardian, record, Value::index(index));
        heap.charge_permanent(size);
        Ok(record)
    }

    /// The entry that a value stands for, with its index.
    #[inline]
    fn find(&self, value: Value) -> Option<(usize, &Entry)> {
        let [index, serial, _name] = resource_fields(value)?;
        let index = index.get().as_fixnum()? as usize;
        let entry = self.entries.get(index)?.as_ref()?;
        (entry.serial == serial.get()).then_some((index, entry))
    }

    fn release(&mut self, heap: &mut Heap) -> bool {
        self.recently_hosted = 0;
        let vacant_before = self.vacant.len();
        let guardian = *heap.held(self.guardian);
        while let Some(index) = heap.take_from_guardian(guardian).and_then(Value::as_fixnum) {
            let entry = self.entries[index as usize].take().expect("a record dies only once");
            self.vacant.push(index as usize);
            heap.refund(entry.size_in_bytes);
        }
        self.vacant.len() > vacant_before
    }
}

impl Resources {
    fn table(&mut self, heap: &mut Heap) -> Outcome<&mut Table> {
        Ok(match &mut self.table {
            Some(table) => table,
            vacant => vacant.insert(Table::new(heap)?),
        })
    }

    /// A new record that stands for a shared resource, and keeps it.
    pub(crate) fn add(&mut self, resource: Shared, heap: &mut Heap) -> Outcome {
        self.table(heap)?.add(Resource::Shared(resource), Value::FALSE, SHARED_BYTES, heap)
    }

    /// The resource that a value stands for, if there is one.
    #[inline]
    pub(crate) fn find(&self, value: Value) -> Option<&Resource> {
        let (_, entry) = self.table.as_ref()?.find(value)?;
        Some(&entry.resource)
    }

    /// The resource that an operand stands for, which must be of the type that `what` describes.
    pub(crate) fn get<T: Any + Send + Sync>(&self, operand: Value, what: &str) -> Outcome<Arc<T>> {
        match self.find(operand) {
            Some(Resource::Shared(any)) if let Ok(resource) = any.clone().downcast() => {
                Ok(resource)
            }
            _ => Err(Failure::expected(what, operand)),
        }
    }

    /// Lets go of those whose records the last collection found to be garbage, and says whether
    /// there were any.
    pub(super) fn release_dead(&mut self, heap: &mut Heap) -> bool {
        self.table.as_mut().is_some_and(|table| (table.release)(table, heap))
    }
}

/// The objects of a host.
impl Resources {
    /// A new record that stands for an object, keeps it, and is printed as the symbol `name`. The
    /// object may be dropped beneath generated code, and so must not panic then.
    pub fn add_hosted(&mut self, object: Rc<dyn Any>, name: Value, heap: &mut Heap) -> Outcome {
        let size_in_bytes = size_of_val(&*object) + HOSTED_OVERHEAD_BYTES;
        heap.check_size(size_in_bytes)?;
        let table = self.table(heap)?;
        table.recently_hosted += 1;
        if table.recently_hosted >= HOSTED_PER_COLLECTION.max(table.entries.len() / 4) {
            heap.request_collection();
        }
        table.add(Resource::Hosted(object), name, size_in_bytes, heap)
    }

    /// The object that a value stands for. It stays where it is until the next collection.
    #[inline]
    pub fn hosted(&self, value: Value) -> Option<&Rc<dyn Any>> {
        match self.find(value)? {
            Resource::Hosted(object) => Some(object),
            Resource::Shared(_) => None,
        }
    }

    /// Says how much memory the object that a value stands for owns, besides its own size, and
    /// tells whether there is such an object.
    pub fn resize_hosted(&mut self, value: Value, owned_bytes: usize, heap: &mut Heap) -> bool {
        let Some(table) = &mut self.table else { return false };
        let Some((index, _)) = table.find(value) else { return false };
        let Some(Entry { resource: Resource::Hosted(object), size_in_bytes, .. }) =
            &mut table.entries[index]
        else {
            return false;
        };
        let new_size = size_of_val(&**object) + HOSTED_OVERHEAD_BYTES + owned_bytes;
        heap.refund(size_in_bytes.saturating_sub(new_size));
        heap.charge_permanent(new_size.saturating_sub(*size_in_bytes));
        *size_in_bytes = new_size;
        true
    }
}
