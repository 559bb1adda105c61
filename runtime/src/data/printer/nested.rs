//! Lists, vectors, records and blocks. The printer keeps its own stack, so they may be as deep as
//! memory allows.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Names, Printout, Style};
use super::{atoms, labels};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::data::number::write_flonum;
use crate::data::shape::{DynamicRecord, FieldContents, Shape, resource_fields};
use crate::data::typed_array::TypedArray;

/// Prints a value. It fails only if `out` does. With `Style::Simple` the value must have no cycle.
pub(crate) fn print(
    out: &mut impl Printout,
    names: Names,
    value: Value,
    style: Style,
) -> fmt::Result {
    let mut printer = Printer {
        out,
        names,
        style,
        labelled: labels::find(names, value, style),
        label_numbers: FxHashMap::default(),
        tasks: Vec::new(),
    };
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
    /// The fields of a block that are left.
    Block(&'data [Slot]),
    /// The fields of a record, from `start` on.
    Fields { shape: &'data Shape, record: Value, start: usize },
    /// The fields of a dynamic record that are left.
    DynamicFields { names: &'data [Slot], fields: &'data [Slot] },
}

/// The value to print next, or none if it is the turn of the latest task.
type Step = Result<Option<Value>, fmt::Error>;

struct Printer<'data, Out> {
    out: &'data mut Out,
    names: Names<'data>,
    style: Style,
    /// The objects that need a datum label.
    labelled: FxHashSet<Value>,
    /// The labels that have been printed.
    label_numbers: FxHashMap<Value, usize>,
    tasks: Vec<Task<'data>>,
}

impl<'data, Out: Printout> Printer<'data, Out> {
    /// Prints `punctuation`, and arranges for `part` and then `rest` to follow.
    #[inline(always)]
    fn then(&mut self, punctuation: &str, part: Value, rest: Task<'data>) -> Step {
        self.tasks.push(rest);
        for character in punctuation.chars() {
            self.out.write_char(character)?;
        }
        Ok(Some(part))
    }

    #[inline(always)]
    fn close(&mut self, bracket: char) -> Step {
        self.out.write_char(bracket)?;
        Ok(None)
    }

    #[inline(always)]
    fn is_labelled(&self, value: Value) -> bool {
        !self.labelled.is_empty() && self.labelled.contains(&value)
    }

    /// Prints a value as far as its first part.
    fn begin(&mut self, value: Value) -> Step {
        if self.is_labelled(value) {
            if let Some(number) = self.label_numbers.get(&value) {
                write!(self.out, "#{number}#")?;
                return Ok(None);
            }
            let number = self.label_numbers.len();
            self.label_numbers.insert(value, number);
            write!(self.out, "#{number}=")?;
        }
        if let Some(pair) = value.as_pair() {
            return self.then("(", pair.car.get(), Task::Tail(pair.cdr.get()));
        }
        if let Some([first, rest @ ..]) = value.as_vector() {
            return self.then("#(", first.get(), Task::Elements(rest));
        }
        if let Some(shape) = self.names.shape(value) {
            self.begin_record(shape, value)?;
        } else if let Some([.., name]) = resource_fields(value)
            && let Some(name) = name.get().as_symbol()
        {
            write!(self.out, "#<{}>", self.names.symbols.name(name))?;
        } else if let Some(block) = value.as_block()
            && TypedArray::of(value).is_none()
        {
            self.tasks.push(Task::Block(block.fields));
            write!(self.out, "#<block {}", block.tag)?;
        } else {
            atoms::print(self.out, &self.names, value, self.style)?;
        }
        Ok(None)
    }

    /// Prints a record as far as the name of its type.
    fn begin_record(&mut self, shape: &'data Shape, record: Value) -> fmt::Result {
        if let Some(DynamicRecord { type_name, field_names, fields }) =
            DynamicRecord::of(shape, record)
        {
            self.tasks.push(Task::DynamicFields { names: field_names, fields });
            self.out.write_str("#<")?;
            return atoms::print(self.out, &self.names, type_name, Style::Display);
        }
        self.tasks.push(Task::Fields { shape, record, start: 0 });
        write!(self.out, "#<{}", shape.bare_name())
    }

    /// Prints an object as far as its next part, or its end.
    fn resume(&mut self, task: Task<'data>) -> Step {
        match task {
            Task::Tail(Value::NULL) | Task::Elements([]) => self.close(')'),
            Task::Tail(tail) => match tail.as_pair() {
                Some(pair) if !self.is_labelled(tail) => {
                    self.then(" ", pair.car.get(), Task::Tail(pair.cdr.get()))
                }
                _ => self.then(" . ", tail, Task::Tail(Value::NULL)),
            },
            Task::Elements([next, rest @ ..]) => self.then(" ", next.get(), Task::Elements(rest)),
            Task::Block([]) => self.close('>'),
            Task::Block([next, rest @ ..]) => self.then(" ", next.get(), Task::Block(rest)),
            Task::DynamicFields { names: [name, names @ ..], fields: [field, fields @ ..] } => {
                self.out.write_char(' ')?;
                atoms::print(self.out, &self.names, name.get(), Style::Display)?;
                self.then(": ", field.get(), Task::DynamicFields { names, fields })
            }
            Task::DynamicFields { .. } => self.close('>'),
            Task::Fields { shape, record, start } => {
                let names = &shape.fields;
                let next_named = (start..names.len()).find(|&index| !names[index].is_empty());
                let Some(index) = next_named else { return self.close('>') };
                write!(self.out, " {}: ", names[index])?;
                self.tasks.push(Task::Fields { shape, record, start: index + 1 });
                match shape.read(record, index).ok_or(fmt::Error)? {
                    FieldContents::Value(value) => return Ok(Some(value)),
                    FieldContents::Integer(integer) => {
                        self.out.write_str(itoa::Buffer::new().format(integer))?
                    }
                    FieldContents::Double(double) => write_flonum(self.out, double)?,
                }
                Ok(None)
            }
        }
    }
}
