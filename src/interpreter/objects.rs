//! Finding and changing the parts of objects, with the checks that go beyond an operand's type.

use pronk_runtime::{Fault, Heap, Kind, Pair, Slot, Types, Value};

/// Changes a slot, and gives the result of a primitive that does so.
pub(super) fn store(heap: &mut Heap, slot: &Slot, value: Value) -> Value {
    heap.store(slot, value);
    Value::UNSPECIFIED
}

pub(super) fn pair<'heap>(object: Value) -> Result<&'heap Pair, Fault> {
    object.as_pair().ok_or(Fault::Type(Types::PAIR))
}

pub(super) fn mutable_pair<'heap>(heap: &Heap, object: Value) -> Result<&'heap Pair, Fault> {
    if heap.is_literal(object) { Err(Fault::MutablePair) } else { pair(object) }
}

/// The operand, unless it is a literal sequence.
pub(super) fn mutable(sequence: Value) -> Result<Value, Fault> {
    if sequence.is_constant_sequence() {
        return Err(Fault::Element(Types::of(sequence)));
    }
    Ok(sequence)
}

/// A field that every object of its kind has, such as the one of a box.
pub(super) fn field<'heap>(object: Value, kind: Kind, index: usize) -> Result<&'heap Slot, Fault> {
    Ok(&object.as_fields(kind).ok_or(Fault::Type(Types::of_kind(kind)))?[index])
}

pub(super) fn has_shape(object: Value, shape: u32) -> bool {
    object.header().is_some_and(|header| header.kind() == Kind::Record && header.shape() == shape)
}

/// The number of a record's shape among some constructors. A fixnum gives itself, and the rest -1.
pub(super) fn tag(object: Value, mut constructors: impl Iterator<Item = u32>) -> Value {
    match constructors.position(|shape| has_shape(object, shape)) {
        Some(constructor) => Value::index(constructor),
        None => Value::fixnum(object.as_fixnum().unwrap_or(-1)),
    }
}

/// One of the values of a bundle that must have so many.
pub(super) fn receive(bundle: Value, count: u32, index: u32) -> Result<Value, Fault> {
    match bundle.as_fields(Kind::Values) {
        Some(values) if values.len() == count as usize => {
            Ok(values.get(index as usize).map_or(Value::UNSPECIFIED, Slot::get))
        }
        _ => Err(Fault::Values(count)),
    }
}

/// The place of one of the elements of a sequence that has this type.
pub(super) fn element<Place>(
    elements: Option<&[Place]>,
    index: i64,
    sequence: Types,
) -> Result<&Place, Fault> {
    // A negative index becomes one that is too large.
    elements.unwrap_or_default().get(index as usize).ok_or(Fault::Element(sequence))
}
