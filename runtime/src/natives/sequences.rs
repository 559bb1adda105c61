//! Making, filling, copying and joining vectors, strings and bytevectors.
//!
//! A `start`, an `end` or the element of a new sequence may be the absent value.

use std::cell::Cell;
use std::iter;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::heap::Heap;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{self, mutable, part, position};

natives! {
    topic "Sequences";

    /// A new vector that is filled with `element`, or with 0 if that is `$absent`.
    "make-vector"(length: FIXNUM, element: ANY)
        => make::<Slot>: VECTOR, Allocates, core, sandboxed, costs(cost::making);
    /// Sets each element of a range.
    "vector-fill!"(vector: VECTOR, element: ANY, start: BOUND, end: BOUND)
        => fill::<Slot>: UNSPECIFIED, Writes, core, sandboxed;
    /// Copies a range of `from` into `to`, from the index `at`. The two may overlap.
    "vector-copy!"(to: VECTOR, at: FIXNUM, from: VECTOR, start: BOUND, end: BOUND)
        => copy::<Slot>: UNSPECIFIED, Writes, core, sandboxed;
    /// A new vector of a range.
    "subvector"(vector: VECTOR, start: BOUND, end: BOUND)
        => slice::<Slot>: VECTOR, Reads, core, sandboxed;
    /// A new string that is filled with `char`, or with blanks.
    "make-string"(length: FIXNUM, char: CHARACTER | ABSENT)
        => make::<Cell<char>>: STRING, Allocates, core, sandboxed, costs(cost::making);
    /// Sets each character of a range.
    "string-fill!"(string: STRING, char: CHARACTER, start: BOUND, end: BOUND)
        => fill::<Cell<char>>: UNSPECIFIED, Writes, core, sandboxed;
    /// Copies a range of `from` into `to`, from the index `at`. The two may overlap.
    "string-copy!"(to: STRING, at: FIXNUM, from: STRING, start: BOUND, end: BOUND)
        => copy::<Cell<char>>: UNSPECIFIED, Writes, core, sandboxed;
    /// A new string of a range.
    "substring"(string: STRING, start: BOUND, end: BOUND)
        => slice::<Cell<char>>: STRING, Reads, core, sandboxed;
    /// A new string of both.
    "string-append"(left: STRING, right: STRING)
        => append::<Cell<char>>: STRING, Reads, core, sandboxed;
    /// A new string of all in a list.
    "string-concatenate"(strings: LIST)
        => concatenate::<Cell<char>>: STRING, Reads, core, sandboxed;
    /// A new bytevector that is filled with `byte`, or with 0.
    "make-bytevector"(length: FIXNUM, byte: FIXNUM | ABSENT)
        => make::<Cell<u8>>: BYTEVECTOR, Allocates, core, sandboxed, costs(cost::making);
    /// Sets each byte of a range.
    "bytevector-fill!"(bytes: BYTEVECTOR, byte: FIXNUM, start: BOUND, end: BOUND)
        => fill::<Cell<u8>>: UNSPECIFIED, Writes, core, sandboxed;
    /// Copies a range of `from` into `to`, from the index `at`. The two may overlap.
    "bytevector-copy!"(to: BYTEVECTOR, at: FIXNUM, from: BYTEVECTOR, start: BOUND, end: BOUND)
        => copy::<Cell<u8>>: UNSPECIFIED, Writes, core, sandboxed;
    /// A new bytevector of a range.
    "subbytevector"(bytes: BYTEVECTOR, start: BOUND, end: BOUND)
        => slice::<Cell<u8>>: BYTEVECTOR, Reads, core, sandboxed;
    /// A new bytevector of all in a list.
    "bytevector-concatenate"(bytevectors: LIST)
        => concatenate::<Cell<u8>>: BYTEVECTOR, Reads, core, sandboxed;
}

/// What holds one element of a vector, a string or a bytevector. The natives are generic over it.
trait Place: Sized + 'static {
    type Element: Copy;
    /// The kind of a new sequence, whose elements are `Self`s.
    const KIND: Kind;
    /// What a new sequence holds unless the program says.
    const DEFAULT: Self::Element;

    /// Checks an operand that is to be such a sequence.
    fn sequence(operand: Value) -> Outcome<&'static [Self]>;
    /// Checks an operand that is to be an element of one.
    fn element(operand: Value) -> Outcome<Self::Element>;
    fn allocate(
        heap: &mut Heap,
        length: usize,
        elements: impl Iterator<Item = Self::Element>,
    ) -> Outcome;
    fn fill(heap: &mut Heap, places: &[Self], element: Self::Element);
    /// The two runs have the same length, and may overlap.
    fn copy(heap: &mut Heap, to: &[Self], from: &[Self]);
}

impl Place for Slot {
    type Element = Value;
    const KIND: Kind = Kind::Vector;
    const DEFAULT: Value = Value::fixnum(0);

    #[inline]
    fn sequence(operand: Value) -> Outcome<&'static [Slot]> {
        operands::vector(operand)
    }

    fn element(operand: Value) -> Outcome {
        Ok(operand)
    }

    fn allocate(heap: &mut Heap, length: usize, elements: impl Iterator<Item = Value>) -> Outcome {
        heap.vector(length, elements)
    }

    fn fill(heap: &mut Heap, places: &[Slot], element: Value) {
        heap.fill(places, element);
    }

    fn copy(heap: &mut Heap, to: &[Slot], from: &[Slot]) {
        heap.copy(to, from);
    }
}

/// Implements `Place` for elements that the collector need not hear of.
macro_rules! plain_place {
    ($element:ty, $kind:ident, $default:expr, $sequence:ident, $check:ident) => {
        impl Place for Cell<$element> {
            type Element = $element;
            const KIND: Kind = Kind::$kind;
            const DEFAULT: $element = $default;

            #[inline]
            fn sequence(operand: Value) -> Outcome<&'static [Self]> {
                operands::$sequence(operand)
            }

            fn element(operand: Value) -> Outcome<$element> {
                operands::$check(operand)
            }

            fn allocate(
                heap: &mut Heap,
                length: usize,
                elements: impl Iterator<Item = $element>,
            ) -> Outcome {
                heap.$sequence(length, elements)
            }

            fn fill(_: &mut Heap, places: &[Self], element: $element) {
                for place in places {
                    place.set(element);
                }
            }

            fn copy(_: &mut Heap, to: &[Self], from: &[Self]) {
                assert_eq!(to.len(), from.len());
                // SAFETY: the lengths agree, and cells may be written through a shared reference.
                unsafe { from.as_ptr().copy_to(to.as_ptr().cast_mut(), to.len()) };
            }
        }
    };
}

plain_place!(char, String, ' ', string, character);
plain_place!(u8, Bytevector, 0, bytevector, byte);

#[inline]
fn make<P: Place>(instance: &mut Instance, [length, element]: [Value; 2]) -> Outcome {
    let length = operands::length(length)?;
    let element = if element == Value::ABSENT { P::DEFAULT } else { P::element(element)? };
    P::allocate(&mut instance.heap, length, (0..length).map(|_| element))
}

fn fill<P: Place>(instance: &mut Instance, [sequence, element, start, end]: [Value; 4]) -> Outcome {
    let places = part(P::sequence(mutable(sequence)?)?, start, end)?;
    P::fill(&mut instance.heap, places, P::element(element)?);
    Ok(Value::UNSPECIFIED)
}

fn copy<P: Place>(instance: &mut Instance, [to, at, from, start, end]: [Value; 5]) -> Outcome {
    let whole_target = P::sequence(mutable(to)?)?;
    let source = part(P::sequence(from)?, start, end)?;
    let offset = position(at, "a position", 0..whole_target.len())?;
    let room = &whole_target[offset..];
    let Some(target) = room.get(..source.len()) else {
        let message = format_args!(
            "{} elements do not fit in the {} that follow position",
            source.len(),
            room.len()
        );
        return Err(Failure::error(message, &[at]));
    };
    P::copy(&mut instance.heap, target, source);
    Ok(Value::UNSPECIFIED)
}

#[inline]
fn slice<P: Place>(instance: &mut Instance, [sequence, start, end]: [Value; 3]) -> Outcome {
    let places = part(P::sequence(sequence)?, start, end)?;
    // SAFETY: the kind is that of these places.
    unsafe { instance.heap.joined(P::KIND, places.len(), iter::once(places)) }
}

#[inline]
fn append<P: Place>(instance: &mut Instance, sequences: [Value; 2]) -> Outcome {
    join::<P>(&mut instance.heap, sequences.into_iter())
}

fn concatenate<P: Place>(instance: &mut Instance, [sequences]: [Value; 1]) -> Outcome {
    join::<P>(&mut instance.heap, operands::list(sequences)?)
}

#[inline]
fn join<P: Place>(heap: &mut Heap, sequences: impl Iterator<Item = Value> + Clone) -> Outcome {
    let mut length = 0_usize;
    for sequence in sequences.clone() {
        length = length.saturating_add(P::sequence(sequence)?.len());
    }
    let parts = sequences.filter_map(|sequence| P::sequence(sequence).ok());
    // SAFETY: the kind is that of these places, and they have just been counted.
    unsafe { heap.joined(P::KIND, length, parts) }
}

/// How many elements agree at the start of both.
#[inline]
pub(super) fn common_prefix_length<Element: Copy + Eq>(
    left: &[Cell<Element>],
    right: &[Cell<Element>],
) -> usize {
    const RUN: usize = 16;
    let (left_runs, _) = left.as_chunks::<RUN>();
    let (right_runs, _) = right.as_chunks::<RUN>();
    let mut length = 0;
    for (left_run, right_run) in left_runs.iter().zip(right_runs) {
        // A whole run is compared without a branch, so that the compiler uses vector instructions.
        let mut agree = true;
        for (left, right) in left_run.iter().zip(right_run) {
            agree &= left == right;
        }
        if !agree {
            break;
        }
        length += RUN;
    }
    let rest = left[length..].iter().zip(&right[length..]);
    length + rest.take_while(|(left, right)| left == right).count()
}
