//! Making records, and reading and changing the fields of those, of blocks, of pairs and of boxes.
//!
//! The optimiser allows for whatever is done here: see `Tables::is_hosted`. It does rely on literals,
//! immutable fields and immutable blocks, so a change to one of those is refused.

use std::cell::Cell;
use std::fmt;

use pronk_runtime::block::Mutability;
use pronk_runtime::{DynamicRecord, Kind, Shape, Slot, Value as Word};

use super::convert::{FromValue, IntoValue};
use super::error::Error;
use super::heap::{Heap, allocated};
use super::value::Value;

/// Which field is meant. A `usize` or a `&str` converts to it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Field<'name> {
    /// The one with this number, counted from zero.
    At(usize),
    /// The one with this name, in a record.
    Named(&'name str),
}

impl From<usize> for Field<'_> {
    fn from(number: usize) -> Self {
        Field::At(number)
    }
}

impl<'name> From<&'name str> for Field<'name> {
    fn from(name: &'name str) -> Self {
        Field::Named(name)
    }
}

impl fmt::Display for Field<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Field::At(number) => write!(out, "field {number}"),
            Field::Named(name) => write!(out, "field `{name}`"),
        }
    }
}

/// Where one field of an object is.
#[derive(Clone, Copy)]
enum Location<'heap> {
    Slot(&'heap Slot),
    Integer(&'heap Cell<u64>),
    Double(&'heap Cell<u64>),
}

/// A field that a host can see.
#[derive(Clone, Copy)]
struct Found<'heap> {
    location: Location<'heap>,
    is_fixed: bool,
}

impl<'heap> Found<'heap> {
    fn in_slots(slots: &'heap [Slot], number: usize, is_fixed: bool) -> Option<Found<'heap>> {
        Some(Found { location: Location::Slot(slots.get(number)?), is_fixed })
    }

    fn in_record(record: Word, shape: &Shape, number: usize) -> Option<Found<'heap>> {
        if shape.fields.get(number)?.is_empty() && shape.is_private {
            return None;
        }
        let field = number as u32;
        let (word, raw_fields) = (shape.word_of(field), record.as_raw_fields());
        let location = match shape.raw_field(field) {
            Some(raw) if raw.is_double => Location::Double(&raw_fields[word]),
            Some(_) => Location::Integer(&raw_fields[word]),
            None => Location::Slot(&record.as_fields(Kind::Record)?[word - raw_fields.len()]),
        };
        Some(Found { location, is_fixed: shape.fixed_fields.contains(&field) })
    }
}

/// Records and other objects with fields.
impl Heap<'_> {
    /// A new record of the shape, or Scheme's record type, that has a name. It takes a value for
    /// each field, in the order in which the type declares them. If the name has been defined again,
    /// the latest definition counts.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let program = Program::parse("point.cps", "pronk-cps 1
    ///     shape point(x, y)
    ///     fun @main() { return @sum }
    ///     fun @sum(p) { return +(record-ref[point, x](p), record-ref[point, y](p)) }")?;
    /// let mut instance = Instance::new(&program, &Options::new())?;
    /// let sum = instance.run()?;
    /// let mut heap = instance.heap();
    /// let point = heap.record("point", &[1.into(), 2.into()])?;
    /// heap.set_field(&point, "y", 40)?;
    /// assert_eq!(heap.field::<i64>(&point, 0)?, 1);
    /// assert_eq!(instance.call(&sum, &[point])?, 41.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn record(&mut self, shape_name: &str, fields: &[Value]) -> Result<Value, Error> {
        let shapes = self.instance.shapes.clone();
        let number = shape_named(&shapes, shape_name)?;
        let shape = &shapes[number];
        if fields.len() != shape.fields.len() {
            let (wanted, given) = (shape.fields.len(), fields.len());
            let message = format!("expected {wanted} fields for `{shape_name}`, got {given}");
            return Err(Error::new(message));
        }
        let (mut raw_words, mut words) = (Vec::new(), Vec::new());
        for (field, value) in (0..).zip(fields) {
            match shape.raw_field(field) {
                Some(raw) if raw.is_double => raw_words.push(self.get::<f64>(value)?.to_bits()),
                Some(_) => raw_words.push(self.get::<i64>(value)?.cast_unsigned()),
                None => words.push(self.word(value)?),
            }
        }
        let record = allocated(self.instance.heap.record(number as u32, &raw_words, &words))?;
        Ok(self.value(record))
    }

    /// The fields of a record or a block, the two parts of a pair, or the one of a box. A raw
    /// field gives its number.
    pub fn fields(&mut self, object: &Value) -> Result<Vec<Value>, Error> {
        let word = self.word(object)?;
        self.nested(|heap| {
            let mut values = Vec::new();
            for number in 0..heap.field_count(word)? {
                if let Some(found) = heap.field_at(word, number) {
                    let contents = heap.contents(found.location)?;
                    values.push(heap.decode(contents)?);
                }
            }
            Ok(values)
        })
    }

    /// One field of any of those, by its number or its name.
    pub fn field<'name, T: FromValue>(
        &mut self,
        object: &Value,
        field: impl Into<Field<'name>>,
    ) -> Result<T, Error> {
        let word = self.word(object)?;
        let contents = self.contents(self.find_field(word, field.into())?.location)?;
        self.decode(contents)
    }

    /// Changes one field, unless it is immutable or a literal's.
    pub fn set_field<'name>(
        &mut self,
        object: &Value,
        field: impl Into<Field<'name>>,
        contents: impl IntoValue,
    ) -> Result<(), Error> {
        let (word, field, contents) = (self.word(object)?, field.into(), self.encode(contents)?);
        let Found { location, is_fixed } = self.find_field(word, field)?;
        self.require_changeable(word)?;
        if is_fixed {
            return Err(self.refusal(format_args!("cannot change the {field} of"), word));
        }
        match location {
            Location::Slot(slot) => self.instance.heap.store(slot, contents),
            Location::Integer(bits) => bits.set(self.decode::<i64>(contents)?.cast_unsigned()),
            Location::Double(bits) => bits.set(self.decode::<f64>(contents)?.to_bits()),
        }
        Ok(())
    }

    /// The tag of a block.
    pub fn block_tag(&mut self, block: &Value) -> Result<u16, Error> {
        let word = self.word(block)?;
        Ok(word.as_block().ok_or_else(|| self.expected("a block", word))?.tag)
    }

    /// The name of the shape of a record.
    pub fn shape_name(&mut self, record: &Value) -> Result<String, Error> {
        let word = self.word(record)?;
        if let Some(dynamic) = self.dynamic_record(word) {
            return self.decode(dynamic.type_name);
        }
        Ok(self.shape_of(word).ok_or_else(|| self.expected("a record", word))?.name.to_string())
    }
}

/// Finding fields.
impl Heap<'_> {
    fn dynamic_record<'heap>(&self, word: Word) -> Option<DynamicRecord<'heap>> {
        DynamicRecord::of(self.shape_of(word).filter(|shape| shape.is_private)?, word)
    }

    /// How many fields an object has, counting any that a host cannot see.
    fn field_count(&self, word: Word) -> Result<usize, Error> {
        Ok(match word {
            _ if let Some(dynamic) = self.dynamic_record(word) => dynamic.fields.len(),
            _ if let Some(shape) = self.shape_of(word) => shape.fields.len(),
            _ if let Some(block) = word.as_block() => block.fields.len(),
            _ if word.as_pair().is_some() => 2,
            _ if word.kind() == Some(Kind::Box) => 1,
            _ => return Err(self.expected("a record, a block, a pair or a box", word)),
        })
    }

    fn field_at<'heap>(&self, word: Word, number: usize) -> Option<Found<'heap>> {
        if let Some(dynamic) = self.dynamic_record(word) {
            Found::in_slots(dynamic.fields, number, true)
        } else if let Some(shape) = self.shape_of(word) {
            Found::in_record(word, shape, number)
        } else if let Some(block) = word.as_block() {
            Found::in_slots(block.fields, number, block.mutability == Mutability::Immutable)
        } else if let Some(pair) = word.as_pair() {
            let slot = *[&pair.car, &pair.cdr].get(number)?;
            Some(Found { location: Location::Slot(slot), is_fixed: false })
        } else {
            Found::in_slots(word.as_fields(Kind::Box)?, number, false)
        }
    }

    fn field_name(&self, record: Word, number: usize) -> Option<&str> {
        match self.dynamic_record(record) {
            Some(dynamic) => {
                let symbol = dynamic.field_names.get(number)?.get().as_symbol()?;
                Some(self.instance.symbols.name(symbol))
            }
            None => Some(self.shape_of(record)?.fields.get(number)?),
        }
    }

    fn find_field<'heap>(&self, word: Word, field: Field) -> Result<Found<'heap>, Error> {
        let count = self.field_count(word)?;
        let number = match field {
            Field::At(number) => Some(number),
            // A type's own field hides one of the same name that it inherits.
            Field::Named(name) => (0..count).rfind(|&at| self.field_name(word, at) == Some(name)),
        };
        let found = number.and_then(|number| self.field_at(word, number));
        found.ok_or_else(|| self.refusal(format_args!("there is no {field} in"), word))
    }

    /// The name of each field, as a symbol, with its contents, if this is a record.
    pub(super) fn named_fields(&mut self, word: Word) -> Result<Option<Vec<(Word, Word)>>, Error> {
        if self.shape_of(word).is_none() {
            return Ok(None);
        }
        let mut fields = Vec::new();
        for number in 0..self.field_count(word)? {
            if let Some(found) = self.field_at(word, number)
                && let Some(name) = self.field_name(word, number).map(str::to_owned)
            {
                fields.push((self.instance.intern(&name), self.contents(found.location)?));
            }
        }
        let is_opaque = fields.is_empty() && self.field_count(word)? > 0;
        Ok((!is_opaque).then_some(fields))
    }

    fn contents(&mut self, location: Location) -> Result<Word, Error> {
        match location {
            Location::Slot(slot) => Ok(slot.get()),
            Location::Integer(bits) => self.encode(bits.get().cast_signed()),
            Location::Double(bits) => self.encode(f64::from_bits(bits.get())),
        }
    }
}

/// The number of the latest shape with a name, of those whose records a host may make.
fn shape_named(shapes: &[Shape], name: &str) -> Result<usize, Error> {
    let bare_name = name.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
    let is_named = |shape: &Shape| &*shape.name == name || Some(&*shape.name) == bare_name;
    // A shape that has been freed has an empty name.
    let is_wanted = |shape: &Shape| is_named(shape) && !shape.is_private && !name.is_empty();
    let candidates = || shapes.iter().enumerate().filter(|(_, shape)| is_wanted(shape));
    let latest_unit = candidates().map(|(_, shape)| shape.unit).max();
    let mut latest = candidates().filter(|(_, shape)| Some(shape.unit) == latest_unit);
    let problem = match (latest.next(), latest.next()) {
        (Some((number, _)), None) => return Ok(number),
        (Some(_), Some(_)) => "more than one type of record is called",
        _ if shapes.iter().any(is_named) => "only the program can make a record of type",
        _ => "the program uses no type of record that is called",
    };
    Err(Error::new(format_args!("{problem} `{name}`")))
}
