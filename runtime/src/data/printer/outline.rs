//! A value as a tree of the pieces that `write` would print, for a pretty printer to lay out.
//!
//! It is cut short wherever it is too long or too deep, and only what is shown is ever looked at. So
//! the work is bounded, however large the value is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms;
use super::context::{Abridged, Names, Naming, Style};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::data::number::write_flonum;
use crate::data::shape::{DynamicRecord, FieldContents, Shape};
use crate::data::typed_array::TypedArray;

/// How many elements of one list or vector are shown, and how deep they may lie.
const MOST_ELEMENTS: usize = 200;
const GREATEST_DEPTH: usize = 40;

/// A value, or a part of one.
#[derive(Debug)]
pub enum Outline {
    /// It has no parts.
    Atom(String),
    /// As much as is shown of an atom, if anything, and then `…`.
    Cut(String),
    /// A list, a vector, a record, or a field of a record with its name.
    Compound {
        /// What comes just before the first part.
        opening: String,
        /// They have blanks between them.
        parts: Vec<Outline>,
        /// What comes just after the last.
        closing: &'static str,
    },
}

/// The outline of a value, in about so many characters at the most.
pub fn outline(owner: &impl Naming, value: Value, room: usize) -> Outline {
    // The first walk finds the cycles, and the second can then label them.
    let mut first = Walk::new(owner.names(), room, FxHashSet::default());
    let outline = first.value(value, 0);
    if first.circular.is_empty() {
        return outline;
    }
    Walk::new(owner.names(), room, first.circular).value(value, 0)
}

struct Walk<'owner> {
    names: Names<'owner>,
    /// How many more characters may be shown.
    room: usize,
    /// The objects that the walk is inside.
    path: FxHashSet<Value>,
    /// Those that have been met inside themselves.
    circular: FxHashSet<Value>,
    labels: FxHashMap<Value, usize>,
}

fn ellipsis() -> Outline {
    Outline::Cut("…".into())
}

impl<'owner> Walk<'owner> {
    fn new(names: Names<'owner>, room: usize, circular: FxHashSet<Value>) -> Self {
        Walk { names, room, path: FxHashSet::default(), circular, labels: FxHashMap::default() }
    }

    fn value(&mut self, value: Value, depth: usize) -> Outline {
        if let Some(number) = self.labels.get(&value) {
            return self.word(format!("#{number}#"));
        }
        if self.room == 0 || depth > GREATEST_DEPTH {
            return ellipsis();
        }
        if !self.path.insert(value) {
            self.circular.insert(value);
            self.room -= 1;
            return ellipsis();
        }
        let mut label = String::new();
        if self.circular.contains(&value) {
            label = format!("#{}=", self.labels.len());
            self.labels.insert(value, self.labels.len());
        }
        let mut outline = self.unlabelled(value, depth + 1);
        if let Outline::Compound { opening, .. } = &mut outline {
            opening.insert_str(0, &label);
        }
        self.path.remove(&value);
        outline
    }

    fn unlabelled(&mut self, value: Value, depth: usize) -> Outline {
        let (opening, parts, closing) = if value.as_pair().is_some() {
            ("(".into(), self.list(value, depth), ")")
        } else if let Some(elements) = value.as_vector() {
            ("#(".into(), self.elements(elements, depth), ")")
        } else if let Some(shape) = self.names.shape(value) {
            ("#<".into(), self.record(shape, value, depth), ">")
        } else if let Some(block) = value.as_block().filter(|_| TypedArray::of(value).is_none()) {
            let mut parts = vec![self.word(format!("block {}", block.tag))];
            parts.extend(self.elements(block.fields, depth));
            ("#<".into(), parts, ">")
        } else {
            return self.atom(value);
        };
        self.room = self.room.saturating_sub(2);
        Outline::Compound { opening, parts, closing }
    }

    fn list(&mut self, mut rest: Value, depth: usize) -> Vec<Outline> {
        let mut parts = Vec::new();
        let mut entered = Vec::new();
        while let Some(pair) = rest.as_pair() {
            if self.is_full(&parts) {
                parts.push(ellipsis());
                rest = Value::NULL;
                break;
            }
            parts.push(self.value(pair.car.get(), depth));
            rest = pair.cdr.get();
            // A tail that is in a cycle is shown after a dot, as any other object would be.
            if rest.as_pair().is_none() || self.circular.contains(&rest) || !self.path.insert(rest)
            {
                break;
            }
            entered.push(rest);
        }
        if rest != Value::NULL {
            parts.push(self.word(".".into()));
            parts.push(self.value(rest, depth));
        }
        for pair in entered {
            self.path.remove(&pair);
        }
        parts
    }

    fn elements(&mut self, slots: &[Slot], depth: usize) -> Vec<Outline> {
        let mut parts = Vec::new();
        for slot in slots {
            if self.is_full(&parts) {
                parts.push(ellipsis());
                break;
            }
            parts.push(self.value(slot.get(), depth));
        }
        parts
    }

    /// The name of a record's type, and then its fields.
    fn record(&mut self, shape: &Shape, record: Value, depth: usize) -> Vec<Outline> {
        let text_of =
            |symbol: Value| symbol.as_symbol().map_or("", |it| self.names.symbols.name(it));
        let mut fields = Vec::new();
        let type_name = if let Some(dynamic) = DynamicRecord::of(shape, record) {
            for (name, field) in dynamic.field_names.iter().zip(dynamic.fields) {
                fields.push((text_of(name.get()), FieldContents::Value(field.get())));
            }
            text_of(dynamic.type_name)
        } else {
            for (index, name) in shape.fields.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
                fields.extend(shape.read(record, index).map(|contents| (&**name, contents)));
            }
            shape.bare_name()
        };

        let mut parts = vec![self.word(type_name.into())];
        for (name, contents) in fields {
            if self.is_full(&parts) {
                parts.push(ellipsis());
                break;
            }
            self.room = self.room.saturating_sub(name.len() + 2);
            let field = vec![self.field(contents, depth)];
            parts.push(Outline::Compound {
                opening: format!("{name}: "),
                parts: field,
                closing: "",
            });
        }
        parts
    }

    fn field(&mut self, contents: FieldContents, depth: usize) -> Outline {
        match contents {
            FieldContents::Value(value) => self.value(value, depth),
            FieldContents::Integer(integer) => self.word(integer.to_string()),
            FieldContents::Double(double) => {
                let mut text = String::new();
                _ = write_flonum(&mut text, double);
                self.word(text)
            }
        }
    }

    fn is_full(&self, parts: &[Outline]) -> bool {
        self.room == 0 || parts.len() == MOST_ELEMENTS
    }

    fn atom(&mut self, value: Value) -> Outline {
        /// A number or a name that is no longer than this is shown whole, or else not at all.
        const SHORT_ATOM: usize = 40;
        let mut out = Abridged { text: String::new(), room: self.room.max(SHORT_ATOM) };
        if atoms::print(&mut out, &self.names, value, Style::Write).is_ok() {
            return self.word(out.text);
        }
        self.room = 0;
        Outline::Cut(out.text + "…")
    }

    fn word(&mut self, text: String) -> Outline {
        self.room = self.room.saturating_sub(text.chars().count() + 1);
        Outline::Atom(text)
    }
}

impl Outline {
    /// Whether nothing has been left out.
    pub fn is_whole(&self) -> bool {
        match self {
            Outline::Atom(_) => true,
            Outline::Cut(_) => false,
            Outline::Compound { parts, .. } => parts.iter().all(Outline::is_whole),
        }
    }
}
