//! Copying a message into an instance.

use super::message::{Message, Object, Part, Reference, Target};
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::table::Table;
use crate::io::PortId;
use crate::vm::instance::Instance;

/// The value in a message, which must come from an instance of the same module. A global that comes
/// with it is set only if the instance does not have it yet.
pub(super) fn unpack(instance: &mut Instance, message: &Message) -> Outcome {
    let copies = Copies {
        objects: make_objects(instance, message)?,
        symbols: message.symbols.iter().map(|name| instance.intern(name)).collect(),
    };
    for &Reference { object, word, target } in &message.references {
        let value = copies.target(instance, target);
        // SAFETY: the word was a slot in the original. The next collection scans all of a new
        // object, so this needs no barrier.
        unsafe { *copies.objects[object as usize].address().add(word as usize) = value.bits() };
    }
    for table in copies.objects.iter().filter_map(|&object| Table::of(object)) {
        table.settle_copy(&instance.heap);
    }
    for identity in &message.identities {
        let copy = copies.objects[identity.object as usize];
        if !instance.heap.is_literal(copy) {
            instance.inherit_identity(copy, identity.number)?;
        }
    }
    for global in &message.globals {
        let slot = instance.heap.slot(global.slot);
        if slot.get() == Value::UNDEFINED {
            slot.set(copies.part(instance, global.value));
        }
    }
    Ok(copies.part(instance, message.value))
}

/// What the indexes of a message stand for in the instance.
struct Copies {
    objects: Vec<Value>,
    symbols: Vec<Value>,
}

impl Copies {
    fn part(&self, instance: &Instance, part: Part) -> Value {
        match part {
            Part::Immediate(value) => value,
            Part::Translated(target) => self.target(instance, target),
        }
    }

    fn target(&self, instance: &Instance, target: Target) -> Value {
        match target {
            Target::Object(index) => self.objects[index as usize],
            Target::Symbol(index) => self.symbols[index as usize],
            // SAFETY: every instance of a module has its literals at the same offsets.
            Target::Literal(offset) => unsafe { instance.heap.literal_at(offset as usize) },
        }
    }
}

/// Makes each object, with zero where it is to have a reference.
fn make_objects(instance: &mut Instance, message: &Message) -> Outcome<Vec<Value>> {
    const EPHEMERON_WORDS: usize = 3;
    let mut objects = Vec::with_capacity(message.objects.len());
    let mut rest = &message.words[..];
    let mut take = |count: usize| rest.split_off(..count).expect("each object has its words");
    for &object in &message.objects {
        let heap = &mut instance.heap;
        objects.push(match object {
            // SAFETY: these were the words of an object with this tag, and none is now a pointer.
            Object::Words { tag, size_in_words } => unsafe {
                heap.replica(tag.into(), take(size_in_words as usize))?
            },
            Object::Ephemeron => {
                let words = take(EPHEMERON_WORDS);
                // SAFETY: neither is a pointer.
                let [key, value] = [1, 2].map(|word| unsafe { Value::from_bits(words[word]) });
                heap.ephemeron(key, value)?
            }
            Object::Resource(index) => {
                instance.resources.add(message.resources[index as usize].clone(), heap)?
            }
            Object::StandardPort(stream) => {
                instance.ports.object(PortId::standard(stream), heap)?
            }
            Object::ForeignPort { is_output } => instance.ports.add_foreign(is_output, heap)?,
            Object::ForeignFrames => instance.foreign_frames()?,
            Object::EmptyGuardian => heap.guardian()?,
        });
    }
    Ok(objects)
}
