//! A value on its way from one instance to another, which belongs to neither heap.
//!
//! A message lists objects. Their words lie end to end, with zero in each slot that must be
//! translated. So an object is sound from the moment that it has been made, and a list of
//! *references* then fills in those slots. With the value go the globals that its closures need.

use std::sync::Arc;

use crate::abi::value::Value;
use crate::io::streams::Stream;
use crate::vm::resources::Shared;

/// A copy of a value, and of all that it leads to.
#[derive(Default)]
pub(super) struct Message {
    pub(super) objects: Vec<Object>,
    pub(super) words: Vec<u64>,
    pub(super) references: Vec<Reference>,
    pub(super) value: Part,
    pub(super) globals: Vec<Global>,
    /// The names of the symbols that are not the module's.
    pub(super) symbols: Vec<Arc<str>>,
    pub(super) resources: Vec<Shared>,
    pub(super) identities: Vec<Identity>,
}

/// How to make one object.
#[derive(Clone, Copy)]
pub(super) enum Object {
    /// From the next words of the message.
    Words {
        tag: u8,
        size_in_words: u32,
    },
    /// Its key and value come as references.
    Ephemeron,
    /// An index into `Message::resources`.
    Resource(u32),
    /// Each instance has a port of its own for a standard stream.
    StandardPort(Stream),
    /// The rest are *stand-ins*, which have the type of something that cannot be copied.
    ForeignPort {
        is_output: bool,
    },
    ForeignFrames,
    EmptyGuardian,
}

/// A value that means something else in each instance.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// An index into `Message::objects`.
    Object(u32),
    /// A literal of the module, as `Heap::literal_offset` gives it.
    Literal(u32),
    /// An index into `Message::symbols`.
    Symbol(u32),
}

/// A slot of an object, and what it is to hold.
pub(super) struct Reference {
    pub(super) object: u32,
    /// Which word of the object the slot is.
    pub(super) word: u32,
    pub(super) target: Target,
}

/// Any value.
#[derive(Clone, Copy)]
pub(super) enum Part {
    /// One that means the same in any instance.
    Immediate(Value),
    Translated(Target),
}

impl Default for Part {
    fn default() -> Part {
        Part::Immediate(Value::UNSPECIFIED)
    }
}

/// A global, as the sender had it.
pub(super) struct Global {
    pub(super) slot: u32,
    pub(super) value: Part,
}

/// The number by which an object is hashed: see `vm::identity`.
pub(super) struct Identity {
    pub(super) object: u32,
    pub(super) number: u64,
}

impl Message {
    /// Roughly how much memory it holds.
    pub(super) fn size_in_bytes(&self) -> usize {
        size_of::<Message>()
            + size_of_val(&self.objects[..])
            + size_of_val(&self.words[..])
            + size_of_val(&self.references[..])
            + size_of_val(&self.globals[..])
    }
}
