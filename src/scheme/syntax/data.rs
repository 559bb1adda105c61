//! From data on a heap to syntax, with the same sharing and the same cycles.

use std::cell::Cell;
use std::collections::hash_map::Entry;

use pronk_runtime::number::Number;
use pronk_runtime::{Constant, Instance, Value, cost_of_constant};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::arena::{Arena, Kind, Place, Syntax};
use super::meter::Meter;

/// The syntax of each object of some data that is not to be copied twice, once its parts have theirs.
pub(super) type Seen = FxHashMap<Value, Option<Syntax>>;

/// What is particular to one kind of data. Nothing collects while it is converted.
pub(super) trait Importer {
    /// Where the data is, and what pays for copying it.
    fn instance_and_meter(&mut self) -> (&Instance, &mut Meter);
    /// What to convert in the place of an object.
    fn open(&mut self, _arena: &mut Arena, value: Value) -> Value {
        value
    }
    /// The syntax of anything but a pair or a vector.
    fn leaf(&mut self, arena: &mut Arena, value: Value) -> Syntax;
    /// The place of a pair or a vector, given the syntax of its first part if that has any.
    fn place(&self, arena: &Arena, first_part: Option<Syntax>) -> Place;
    /// Hears what a piece of syntax stands for, if that is a pair or a vector.
    fn note(&mut self, _syntax: Syntax, _object: Value) {}
}

enum Step {
    Visit(Value),
    /// Makes a pair or a vector out of the parts that have been finished from a position on.
    Assemble {
        whole: Value,
        first_part: usize,
    },
}

/// A mention of a pair or a vector from inside itself.
struct OpenCycle {
    reference: Syntax,
    target: Value,
}

/// If the meter runs out of fuel the result is incomplete, so a `spend` must follow.
pub(super) fn import(
    arena: &mut Arena,
    importer: &mut impl Importer,
    seen: &mut Seen,
    data: Value,
) -> Syntax {
    let mut steps: SmallVec<[Step; 32]> = smallvec![Step::Visit(data)];
    let mut finished = SmallVec::<[Syntax; 32]>::new();
    let mut cycles = Vec::new();
    while let Some(step) = steps.pop() {
        match step {
            Step::Visit(value) => {
                let value = importer.open(arena, value);
                if value.as_pair().is_none() && value.as_vector().is_none() {
                    finished.push(import_leaf(arena, importer, seen, value));
                    continue;
                }
                match seen.entry(value) {
                    Entry::Occupied(known) => finished.push(known.get().unwrap_or_else(|| {
                        let reference = arena.add_cycle(importer.place(arena, None));
                        cycles.push(OpenCycle { reference, target: value });
                        importer.note(reference, value);
                        reference
                    })),
                    Entry::Vacant(unseen) => {
                        unseen.insert(None);
                        steps.push(Step::Assemble { whole: value, first_part: finished.len() });
                        if let Some(pair) = value.as_pair() {
                            steps.push(Step::Visit(pair.cdr.get()));
                            steps.push(Step::Visit(pair.car.get()));
                        } else {
                            steps.extend(parts_of(value).rev().map(Step::Visit));
                        }
                    }
                }
            }
            Step::Assemble { whole, first_part } => {
                let parts = &finished[first_part..];
                let place = importer.place(arena, parts.first().copied());
                let syntax = match whole.as_pair() {
                    Some(_) => arena.add(Kind::Pair(parts[0], parts[1]), place),
                    None => arena.add_vector(parts, place),
                };
                seen.insert(whole, Some(syntax));
                importer.note(syntax, whole);
                finished.truncate(first_part);
                finished.push(syntax);
            }
        }
    }
    for OpenCycle { reference, target } in cycles {
        arena.close_cycle(reference, seen[&target].expect("every part is finished"));
    }
    finished[0]
}

/// A string, a bytevector or a large number is copied only once, however often the data holds it.
fn import_leaf(
    arena: &mut Arena,
    importer: &mut impl Importer,
    seen: &mut Seen,
    value: Value,
) -> Syntax {
    let (instance, meter) = importer.instance_and_meter();
    let cost = cost_of_constant(instance, value);
    let is_copied = cost > 0 && value.is_pointer();
    if is_copied && let Some(&Some(known)) = seen.get(&value) {
        return known;
    }
    if !meter.burn(cost) {
        return importer.leaf(arena, Value::NULL);
    }
    let syntax = importer.leaf(arena, value);
    if is_copied {
        seen.insert(value, Some(syntax));
    }
    syntax
}

/// The car and the cdr of a pair, or the elements of a vector.
pub(super) fn parts_of(whole: Value) -> impl DoubleEndedIterator<Item = Value> {
    let of_pair = whole.as_pair().into_iter().flat_map(|pair| [pair.car.get(), pair.cdr.get()]);
    of_pair.chain(whole.as_vector().unwrap_or_default().iter().map(|element| element.get()))
}

/// The text of a string.
pub fn text_of(value: Value) -> Option<String> {
    Some(value.as_string()?.iter().map(Cell::get).collect())
}

/// An object as a literal, if it has a written form and no parts.
pub fn constant_of(value: Value) -> Option<Constant> {
    Some(match value {
        Value::TRUE | Value::FALSE => Constant::Boolean(value.is_true()),
        Value::UNSPECIFIED => Constant::Unspecified,
        Value::EOF => Constant::Eof,
        _ if let Some(character) = value.as_character() => Constant::Character(character),
        _ if let Some(number) = Number::from_value(value) => number.to_constant(),
        _ if let Some(text) = text_of(value) => Constant::String(text.into()),
        _ => Constant::Bytevector(value.as_bytevector()?.iter().map(Cell::get).collect()),
    })
}
