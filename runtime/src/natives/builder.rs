//! Building a string piece by piece.
//!
//! A *builder* is a vector of a count and a string, whose first so many characters are its text. A
//! program can make such a vector itself, so each use checks it.

use std::cell::Cell;
use std::iter;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::heap::Heap;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::part;

natives! {
    topic "Text";

    /// A new [builder](text.md#building), with no text.
    "make-string-builder"() => make: VECTOR, Allocates, core, sandboxed;
    /// Adds a character, or a range of a string, to the end of the text.
    "string-builder-add!"(builder: VECTOR, text: STRING | CHARACTER, start: BOUND, end: BOUND)
        => add: UNSPECIFIED, Writes, core, sandboxed;
    /// How many characters the text has.
    "string-builder-length"(builder: VECTOR) => length: FIXNUM, Reads, core, sandboxed;
    /// A new string of the text. The builder can go on being used.
    "string-builder->string"(builder: VECTOR) => to_string: STRING, Reads, core, sandboxed;
}

/// How many characters a new builder has room for.
const FIRST_CAPACITY: usize = 16;

struct Builder<'heap> {
    count_slot: &'heap Slot,
    buffer_slot: &'heap Slot,
    text: &'heap [Cell<char>],
    /// The rest of the buffer.
    room: &'heap [Cell<char>],
}

impl Builder<'_> {
    #[inline(always)]
    fn of(operand: Value) -> Outcome<Self> {
        if let Some([count_slot, buffer_slot]) = operand.as_vector()
            && let Some(count) = count_slot.get().as_fixnum()
            && let Some(buffer) = buffer_slot.get().as_string()
            && let Some((text, room)) = buffer.split_at_checked(count as usize)
            && !operand.is_constant_sequence()
            && !buffer_slot.get().is_constant_sequence()
        {
            return Ok(Builder { count_slot, buffer_slot, text, room });
        }
        Err(Failure::expected("a string builder", operand))
    }

    #[inline(always)]
    fn append(&self, heap: &mut Heap, more: &[Cell<char>]) -> Outcome {
        match self.room.get(..more.len()) {
            Some(places) => {
                for (place, character) in places.iter().zip(more) {
                    place.set(character.get());
                }
            }
            None => self.grow_with(heap, more)?,
        }
        heap.store(self.count_slot, Value::index(self.text.len() + more.len()));
        Ok(Value::UNSPECIFIED)
    }

    /// Moves to a buffer that has the text, some more, and as much room as the text took.
    #[cold]
    fn grow_with(&self, heap: &mut Heap, more: &[Cell<char>]) -> Outcome<()> {
        let capacity = 2 * self.text.len() + more.len();
        // SAFETY: these are characters, and so many. The second copy of the text is only the room.
        let buffer = unsafe {
            heap.joined(Kind::String, capacity, [self.text, more, self.text].into_iter())
        };
        heap.store(self.buffer_slot, buffer?);
        Ok(())
    }
}

fn make(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let buffer = instance.heap.string(FIRST_CAPACITY, iter::empty())?;
    instance.heap.vector(2, [Value::fixnum(0), buffer].into_iter())
}

fn add(instance: &mut Instance, [builder, text, start, end]: [Value; 4]) -> Outcome {
    let (builder, heap) = (Builder::of(builder)?, &mut instance.heap);
    match (text.as_character(), text.as_string()) {
        (Some(character), _) => builder.append(heap, part(&[Cell::new(character)], start, end)?),
        (_, Some(string)) => builder.append(heap, part(string, start, end)?),
        _ => Err(Failure::expected(Types::STRING | Types::CHARACTER, text)),
    }
}

fn length(_: &mut Instance, [builder]: [Value; 1]) -> Outcome {
    Ok(Value::index(Builder::of(builder)?.text.len()))
}

fn to_string(instance: &mut Instance, [builder]: [Value; 1]) -> Outcome {
    let text = Builder::of(builder)?.text;
    // SAFETY: these are characters, and so many.
    unsafe { instance.heap.joined(Kind::String, text.len(), iter::once(text)) }
}
