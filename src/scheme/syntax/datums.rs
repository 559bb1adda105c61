//! From parsed text to syntax objects.

use pronk_runtime::Constant;
use pronk_runtime::reader::{Datum, DatumId};

use super::arena::{Arena, Place, Syntax};
use crate::scheme::read::Parsed;
use crate::source::Span;

/// A datum label that is used inside the datum that it names.
struct OpenCycle {
    reference: Syntax,
    target: DatumId,
}

/// The syntax of each datum so far, by its id.
struct Converted(Vec<Syntax>);

impl Converted {
    fn one(&self, id: DatumId) -> Syntax {
        self.0[id.0 as usize]
    }

    fn all(&self, ids: &[DatumId]) -> Vec<Syntax> {
        ids.iter().map(|&id| self.one(id)).collect()
    }
}

impl Arena {
    /// The forms of some text, with the sharing and the cycles that its labels ask for.
    pub fn add_parsed(&mut self, parsed: &Parsed) -> Vec<Syntax> {
        let mut converted = Converted(Vec::new());
        let mut cycles = Vec::new();
        for id in parsed.datums.ids() {
            let range = parsed.datums.span(id);
            let place = Place::from(Span { file: parsed.file, start: range.start, end: range.end });
            let syntax = match parsed.datums.get(id) {
                Datum::Boolean(truth) => self.add_atom(Constant::Boolean(truth), place),
                Datum::Character(letter) => self.add_atom(Constant::Character(letter), place),
                Datum::Number(number) => self.add_atom(number.to_constant(), place),
                Datum::String(text) => self.add_atom(Constant::String(text.into()), place),
                Datum::Bytevector(bytes) => {
                    self.add_atom(Constant::Bytevector(bytes.into()), place)
                }
                Datum::TypedArray(element, bytes) => {
                    self.add_atom(Constant::TypedArray(element, bytes.into()), place)
                }
                Datum::Symbol(name) => self.add_symbol(name, place),
                Datum::List(elements, tail) => {
                    let tail = tail.map(|tail| converted.one(tail));
                    self.add_list(&converted.all(elements), tail, place)
                }
                Datum::Vector(elements) => self.add_vector(&converted.all(elements), place),
                Datum::Reference(target) if target < id => converted.one(target),
                Datum::Reference(target) => {
                    let reference = self.add_cycle(place);
                    cycles.push(OpenCycle { reference, target });
                    reference
                }
            };
            converted.0.push(syntax);
        }
        for OpenCycle { reference, target } in cycles {
            self.close_cycle(reference, converted.one(target));
        }
        converted.all(&parsed.forms)
    }
}
