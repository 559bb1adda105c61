//! Values as text: `write`, its variants, and `display`.
//!
//! The printer keeps its own stack, so data may be as deep as memory allows.

mod atoms;
mod labels;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::{Tower, write_flonum};
use crate::data::places::Places;
use crate::data::shape::Shape;
use crate::data::symbol::SymbolTable;
use crate::vm::instance::Instance;

/// How many characters of a value an error report shows.
const DESCRIPTION_LIMIT: usize = 200;

/// Which procedure is printing.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Style {
    /// Strings, characters and symbols as they are, and labels for cycles.
    Display,
    /// Labels for cycles.
    Write,
    /// Labels for all that is shared.
    Shared,
    /// No labels.
    Simple,
}

/// The parts of an instance that printing needs.
#[derive(Clone, Copy)]
pub(crate) struct Names<'instance> {
    pub(crate) symbols: &'instance SymbolTable,
    pub(crate) shapes: &'instance [Shape],
    pub(crate) places: &'instance Places,
    pub(crate) tower: Option<&'static Tower>,
}

impl<'instance> Names<'instance> {
    fn shape(self, value: Value) -> Option<&'instance Shape> {
        let header = value.header().filter(|header| header.kind() == Kind::Record)?;
        self.shapes.get(header.shape() as usize)
    }
}

/// Text as a string literal.
pub fn quoted(text: &str) -> String {
    let mut literal = String::new();
    _ = atoms::write_quoted(&mut literal, text.chars(), '"');
    literal
}

/// A value as `write` prints it.
pub fn written(instance: &Instance, value: Value) -> String {
    abridged(instance, value, usize::MAX)
}

/// A value as `write` prints it, cut short to suit an error report.
pub fn describe(instance: &Instance, value: Value) -> String {
    abridged(instance, value, DESCRIPTION_LIMIT)
}

fn abridged(instance: &Instance, value: Value, room: usize) -> String {
    let Instance { symbols, shapes, places, tower, .. } = instance;
    let mut out = Abridged { text: String::new(), room };
    if print(&mut out, Names { symbols, shapes, places, tower: *tower }, value, Style::Write)
        .is_err()
    {
        out.text.push('…');
    }
    out.text
}

/// Text that takes only so many characters.
struct Abridged {
    text: String,
    room: usize,
}

impl Write for Abridged {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(character);
        }
        Ok(())
    }
}

/// Prints a value. It fails only if `out` does.
pub(crate) fn print(out: &mut impl Write, names: Names, value: Value, style: Style) -> fmt::Result {
    let labelled = labels::find(names, value, style);
    let (numbers, tasks) = Default::default();
    let mut printer = Printer { out, names, style, labelled, numbers, tasks };
    let mut next = Some(value);
    while let Some(value) = next {
        next = printer.begin(value)?;
        while next.is_none()
            && let Some(task) = printer.tasks.pop()
        {
            next = printer.resume(task)?;
        }
    }
    Ok(())
}

/// What remains of an object once the part being printed is done.
enum Task<'data> {
    /// What follows an element of a list.
    Tail(Value),
    /// The elements of a vector that follow one.
    Elements(&'data [Slot]),
    /// The fields of a record, from this one on.
    Fields(&'data Shape, &'data [Slot], usize),
}

/// The value to print next, or none if it is the turn of the latest task.
type Step = Result<Option<Value>, fmt::Error>;

struct Printer<'data, Out> {
    out: &'data mut Out,
    names: Names<'data>,
    style: Style,
    labelled: FxHashSet<Value>,
    /// The labels that have been printed.
    numbers: FxHashMap<Value, usize>,
    tasks: Vec<Task<'data>>,
}

impl<'data, Out: Write> Printer<'data, Out> {
    /// Prints `text`, and arranges for `value` and then `rest` to follow.
    #[inline(always)]
    fn then(&mut self, text: &str, value: Value, rest: Task<'data>) -> Step {
        self.tasks.push(rest);
        text.chars().try_for_each(|character| self.out.write_char(character))?;
        Ok(Some(value))
    }

    #[inline(always)]
    fn is_labelled(&self, value: Value) -> bool {
        !self.labelled.is_empty() && self.labelled.contains(&value)
    }

    fn begin(&mut self, value: Value) -> Step {
        if self.is_labelled(value) {
            if let Some(number) = self.numbers.get(&value) {
                return write!(self.out, "#{number}#").map(|()| None);
            }
            write!(self.out, "#{}=", self.numbers.len())?;
            self.numbers.insert(value, self.numbers.len());
        }
        if let Some(pair) = value.as_pair() {
            self.then("(", pair.car.get(), Task::Tail(pair.cdr.get()))
        } else if let Some([first, rest @ ..]) = value.as_vector() {
            self.then("#(", first.get(), Task::Elements(rest))
        } else if let Some((shape, fields)) =
            self.names.shape(value).zip(value.as_fields(Kind::Record))
        {
            self.tasks.push(Task::Fields(shape, fields, 0));
            let bare = shape.name.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
            write!(self.out, "#<{}", bare.unwrap_or(&shape.name)).map(|()| None)
        } else {
            self.atom(value).map(|()| None)
        }
    }

    fn resume(&mut self, task: Task<'data>) -> Step {
        match task {
            Task::Tail(Value::NULL) | Task::Elements([]) => self.out.write_char(')').map(|()| None),
            Task::Tail(tail) => match tail.as_pair().filter(|_| !self.is_labelled(tail)) {
                Some(pair) => self.then(" ", pair.car.get(), Task::Tail(pair.cdr.get())),
                None => self.then(" . ", tail, Task::Tail(Value::NULL)),
            },
            Task::Elements([next, rest @ ..]) => self.then(" ", next.get(), Task::Elements(rest)),
            Task::Fields(shape, fields, start) => {
                let Some(index) = (start..fields.len()).find(|&at| !shape.fields[at].is_empty())
                else {
                    return self.out.write_char('>').map(|()| None);
                };
                write!(self.out, " {}", shape.fields[index])?;
                self.then(": ", fields[index].get(), Task::Fields(shape, fields, index + 1))
            }
        }
    }

    fn atom(&mut self, value: Value) -> fmt::Result {
        let (out, is_plain) = (&mut *self.out, self.style == Style::Display);
        if let Some(fixnum) = value.as_fixnum() {
            atoms::write_fixnum(out, fixnum)
        } else if let Some(symbol) = value.as_symbol() {
            let name = self.names.symbols.name(symbol);
            if is_plain { out.write_str(name) } else { atoms::write_symbol(out, name) }
        } else if let Some(character) = value.as_character() {
            if is_plain {
                out.write_char(character)
            } else {
                atoms::write_character(out, character)
            }
        } else if let Some(characters) = value.as_string() {
            let mut characters = characters.iter().map(Cell::get);
            match is_plain {
                true => characters.try_for_each(|character| out.write_char(character)),
                false => atoms::write_quoted(out, characters, '"'),
            }
        } else if let Some(bytes) = value.as_bytevector() {
            out.write_str("#u8(")?;
            for (index, byte) in bytes.iter().enumerate() {
                write!(out, "{}{}", if index == 0 { "" } else { " " }, byte.get())?;
            }
            out.write_char(')')
        } else if let Some(flonum) = value.as_flonum() {
            write_flonum(out, flonum)
        } else if let Some(tower) = self.names.tower.filter(|_| Tower::TYPES.admits(value)) {
            (tower.print)(out, value)
        } else if value.as_closure().is_some()
            && let Some(name) = self.names.places.procedure_name(value)
        {
            write!(out, "#<procedure {name}>")
        } else {
            out.write_str(fixed_form(value))
        }
    }
}

/// The form of a value that has no contents to show.
fn fixed_form(value: Value) -> &'static str {
    match Types::of(value) {
        Types::FALSE => "#f",
        Types::TRUE => "#t",
        Types::NULL => "()",
        Types::VECTOR => "#()",
        Types::EOF => "#<eof>",
        Types::ABSENT => "#<absent>",
        Types::UNDEFINED => "#<undefined>",
        Types::PROCEDURE => "#<procedure>",
        Types::RECORD => "#<record>",
        Types::BOX => "#<box>",
        Types::VALUES => "#<values>",
        Types::PORT => "#<port>",
        _ => "#<unspecified>",
    }
}
