//! From data on the heap to syntax, for `eval`.
//!
//! Data may hold objects with no written form, such as procedures, and what `eval` quotes should be
//! the very object that it was given. So a unit may refer to objects by number, and fetches them
//! from the host before it does anything else.

use pronk_runtime::number::Number;
use pronk_runtime::{Constant, Handle, Heap, Instance, Value};
use rustc_hash::FxHashMap;

use super::expander::Expander;
use super::syntax::{Kind, Place, Syntax};
use crate::tree::{Definition, Expression, Form};

/// The objects that units refer to. Nothing collects while a unit is expanded.
#[derive(Default)]
pub(super) struct Objects {
    held: Vec<Handle>,
    /// Those that the current unit has numbered, after the held ones.
    fresh: Vec<Value>,
    /// What each piece of the current unit's syntax was made from, if that has an identity.
    originals: FxHashMap<Syntax, Value>,
    /// What fetches those that the current unit needs.
    pub fetches: Vec<Definition>,
}

impl Objects {
    fn number(&mut self, object: Value) -> u32 {
        self.fresh.push(object);
        (self.held.len() + self.fresh.len() - 1) as u32
    }

    /// Keeps the objects that the current unit has numbered, for as long as its code is kept.
    pub fn end_unit(&mut self, heap: &mut Heap) {
        self.held.extend(self.fresh.drain(..).map(|object| heap.hold(object)));
        (self.originals, self.fetches) = Default::default();
    }

    pub fn get(&self, heap: &mut Heap, number: usize) -> Option<Value> {
        self.held.get(number).map(|&handle| *heap.held(handle))
    }
}

/// The text of a string.
pub(super) fn text(value: Value) -> Option<String> {
    Some(value.as_string()?.iter().map(std::cell::Cell::get).collect())
}

/// What is inside a pair or a vector.
fn parts(value: Value) -> Option<Vec<Value>> {
    let of_pair = value.as_pair().map(|pair| vec![pair.car.get(), pair.cdr.get()]);
    of_pair.or_else(|| Some(value.as_vector()?.iter().map(|slot| slot.get()).collect()))
}

fn atom(value: Value) -> Option<Constant> {
    let bytes = || Some(value.as_bytevector()?.iter().map(std::cell::Cell::get).collect());
    match value {
        Value::TRUE | Value::FALSE => Some(Constant::Boolean(value.is_true())),
        Value::UNSPECIFIED => Some(Constant::Unspecified),
        Value::EOF => Some(Constant::Eof),
        _ => (value.as_character().map(Constant::Character))
            .or_else(|| Number::from_value(value).map(|number| number.to_constant()))
            .or_else(|| text(value).map(|text| Constant::String(text.into())))
            .or_else(|| bytes().map(Constant::Bytevector)),
    }
}

enum Step {
    Visit(Value),
    /// Makes a pair or a vector out of this many finished parts.
    Assemble(Value, usize),
}

impl Expander<'_> {
    /// Data as syntax, with the same sharing and the same cycles.
    pub(super) fn syntax_of(&mut self, instance: &Instance, data: Value, place: Place) -> Syntax {
        let mut steps = vec![Step::Visit(data)];
        let mut finished = Vec::new();
        // The syntax of each pair and vector, once its parts have theirs.
        let mut seen: FxHashMap<Value, Option<Syntax>> = FxHashMap::default();
        let mut cycles = Vec::new();
        while let Some(step) = steps.pop() {
            self.grant_fuel(1);
            let syntax = match step {
                Step::Visit(value) if let Some(&known) = seen.get(&value) => {
                    known.unwrap_or_else(|| {
                        let reference = self.syntax.add_cycle(place);
                        cycles.push((reference, value));
                        reference
                    })
                }
                Step::Visit(value) if let Some(parts) = parts(value) => {
                    seen.insert(value, None);
                    steps.push(Step::Assemble(value, parts.len()));
                    steps.extend(parts.into_iter().rev().map(Step::Visit));
                    continue;
                }
                Step::Visit(value) => self.leaf_of(instance, value, place),
                Step::Assemble(value, count) => {
                    let parts = finished.split_off(finished.len() - count);
                    let kind = match value.as_pair() {
                        Some(_) => Kind::Pair(parts[0], parts[1]),
                        None => Kind::Vector(self.syntax.add_list(&parts, None, place)),
                    };
                    let syntax = self.syntax.add(kind, place);
                    seen.insert(value, Some(syntax));
                    self.objects.originals.insert(syntax, value);
                    syntax
                }
            };
            finished.push(syntax);
        }
        for (reference, value) in cycles {
            self.syntax.close_cycle(reference, seen[&value].expect("every part is finished"));
            self.objects.originals.insert(reference, value);
        }
        finished[0]
    }

    fn leaf_of(&mut self, instance: &Instance, value: Value, place: Place) -> Syntax {
        let kind = match (value.as_symbol(), atom(value)) {
            (Some(symbol), _) => {
                Kind::Identifier(self.syntax.intern(instance.symbols.name(symbol)))
            }
            (_, Some(constant)) => Kind::Atom(self.syntax.atoms.push(constant)),
            _ if value == Value::NULL => Kind::Null,
            _ => Kind::Embedded(self.objects.number(value)),
        };
        let syntax = self.syntax.add(kind, place);
        if value.as_string().is_some() || value.as_bytevector().is_some() {
            self.objects.originals.insert(syntax, value);
        }
        syntax
    }

    /// The object that some syntax stands for, if it came from the heap and has an identity.
    pub(super) fn original_object(&mut self, syntax: Syntax) -> Option<Expression> {
        let number = match self.syntax[syntax] {
            Kind::Embedded(number) => number,
            _ => self.objects.number(*self.objects.originals.get(&syntax)?),
        };
        let (variable, site) = (self.tree.variable("object"), self.site(syntax, None));
        let request = self.literal(Constant::Fixnum(number.into()));
        let fetch = self.native("ask-host", &[request], site);
        self.objects.fetches.push((Some(variable), fetch));
        Some(self.tree.add(Form::Variable(variable, Some(site))))
    }
}
