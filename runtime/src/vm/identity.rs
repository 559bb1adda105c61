//! The number by which an object is hashed when it has nothing but its identity.
//!
//! It stays the same when the object moves, and when it is copied to another instance, so that a
//! copied table still finds its keys. Objects have no room for one. That of a literal is its offset,
//! and any other is in a weak table: the value of the object's entry, or else the entry's number.

use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::table::{Hash, Sort, Table};
use crate::vm::instance::Instance;

impl Instance {
    /// The number of an object, which is given one if it has none.
    pub(crate) fn identity(&mut self, object: Value) -> Outcome<u64> {
        match self.known_identity(object)? {
            Some(number) => Ok(number),
            None => self.add_identity(object, Value::FALSE),
        }
    }

    /// The number of an object, if it has one.
    pub(crate) fn known_identity(&mut self, object: Value) -> Outcome<Option<u64>> {
        if let Some(offset) = self.heap.literal_offset(object) {
            return Ok(Some(offset as u64));
        }
        let Some(table) = Table::of(*self.heap.held(self.identities)) else { return Ok(None) };
        table.catch_up(&mut self.heap)?;
        let position = table.find(Hash::of_word(object), |key| key == object);
        Ok(position.map(|position| match table.value(position).as_fixnum() {
            Some(inherited) => inherited as u64,
            None => table.number(position) as u64,
        }))
    }

    /// Gives a new copy the number of its original.
    pub(crate) fn inherit_identity(&mut self, copy: Value, number: u64) -> Outcome<()> {
        self.add_identity(copy, Value::fixnum(number as i64)).map(drop)
    }

    /// Adds an entry, and gives its number.
    fn add_identity(&mut self, object: Value, value: Value) -> Outcome<u64> {
        let heap = &mut self.heap;
        if *heap.held(self.identities) == Value::FALSE {
            *heap.held(self.identities) = Table::make(heap, Sort::Eq, true)?;
        }
        let table = Table::of(*heap.held(self.identities)).expect("the table has been made");
        table.catch_up(heap)?;
        let position = table.add(heap, Hash::of_word(object), object, value)?;
        Ok(table.number(position) as u64)
    }
}
