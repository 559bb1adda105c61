//! Places and origins, and the questions that passes ask of them.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use pronk_runtime::{ConstantId, Types};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::usage::{Part, Selection};
use crate::cps::{Atom, Function, Global, Label, ShapeId, Variable};

/// Something that holds values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Place(u32);
entity_impl!(Place, "place");

/// The objects that one statement makes, or the closures of one function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Origin(u32);
entity_impl!(Origin, "origin");

/// An object with more parts than this is not followed through an index that is not constant.
pub(super) const MOST_PARTS: u32 = 16;

/// A list with more origins than this is not searched for a circle.
const MOST_SEARCHED: usize = 64;

/// What a place can hold.
#[derive(Clone)]
pub(super) struct Contents {
    /// In the order of their arrival. One whose type is among the `others` no longer counts.
    pub(super) origins: SmallVec<[Origin; 4]>,
    /// The types of the values that have no origin, or a lost one that is not listed.
    pub(super) others: Types,
}

impl Default for Contents {
    fn default() -> Contents {
        Contents { origins: SmallVec::new(), others: Types::NONE }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct OriginData {
    /// The one type of its objects.
    pub(crate) kind: Types,
    pub(crate) function: Option<Function>,
    pub(crate) is_mutable: bool,
    pub(super) is_lost: bool,
    /// Whether it is of pairs whose second part may be a pair that is no older.
    pub(super) may_close_circle: bool,
    /// The places of its parts, which are numbered in a row.
    pub(super) first_part: Place,
    pub(crate) part_count: u32,
    /// Whether one place stands for all the parts.
    pub(super) is_uniform: bool,
}

impl OriginData {
    /// The places that a part can be.
    pub(crate) fn places(self, part: Part) -> impl ExactSizeIterator<Item = Place> {
        let range = match part {
            Part::At(index) if !self.is_uniform => {
                index..self.part_count.min(index.saturating_add(1))
            }
            Part::At(_) | Part::Any => 0..self.part_count,
        };
        range.map(move |index| Place(self.first_part.as_u32() + index))
    }

    /// Whether there are too many of those to follow.
    pub(super) fn is_too_wide(self, part: Part) -> bool {
        part == Part::Any && self.part_count > MOST_PARTS
    }
}

/// What a place gets other than by a step of the program.
#[derive(Clone, Copy)]
pub(crate) enum Given {
    Literal(Atom),
    Any(Types),
}

/// What has been found out about a program.
#[derive(Default)]
pub(crate) struct Flow {
    pub(super) places: PrimaryMap<Place, Contents>,
    pub(super) origins: PrimaryMap<Origin, OriginData>,
    pub(super) given: Vec<(Place, Given)>,
    pub(super) reached: EntitySet<Label>,

    pub(super) variables: SecondaryMap<Variable, PackedOption<Place>>,
    pub(super) literals: FxHashMap<Atom, Place>,
    pub(super) results: SecondaryMap<Function, PackedOption<Place>>,
    pub(super) globals: SecondaryMap<Global, PackedOption<Place>>,
    pub(super) fields: FxHashMap<(ShapeId, u32), Place>,

    pub(super) of_functions: SecondaryMap<Function, PackedOption<Origin>>,
    pub(super) of_constants: FxHashMap<ConstantId, Origin>,
}

impl Flow {
    /// Whether a continuation can run. Nothing is known of the variables of one that cannot.
    pub(crate) fn is_reached(&self, label: Label) -> bool {
        self.reached.contains(label)
    }

    /// The place of an operand. A literal has one only if something is asked of it.
    pub(crate) fn place(&self, atom: Atom) -> Option<Place> {
        match atom {
            Atom::Variable(variable) => self.variables[variable].expand(),
            Atom::Constant(_) | Atom::Function(_) => self.literals.get(&atom).copied(),
        }
    }

    pub(crate) fn result(&self, function: Function) -> Option<Place> {
        self.results[function].expand()
    }

    pub(crate) fn global(&self, global: Global) -> Option<Place> {
        self.globals[global].expand()
    }

    pub(crate) fn field(&self, shape: ShapeId, field: u32) -> Option<Place> {
        self.fields.get(&(shape, field)).copied()
    }

    /// What places get from literals, from the runtime, and by way of lost objects.
    pub(crate) fn given(&self) -> &[(Place, Given)] {
        &self.given
    }

    /// The types of the values of an operand that have no known origin.
    pub(crate) fn others(&self, atom: Atom) -> Types {
        self.place(atom).map_or(Types::NONE, |place| self.places[place].others)
    }

    /// The known origins of an operand.
    pub(crate) fn origins(&self, atom: Atom) -> impl Iterator<Item = OriginData> {
        self.place(atom).into_iter().flat_map(|place| {
            let Contents { origins, others } = &self.places[place];
            let origins = origins.iter().map(|&origin| self.origins[origin]);
            origins.filter(|origin| !origin.kind.overlaps(*others))
        })
    }

    /// The origins of an operand's objects of one type, if all of them are known.
    pub(crate) fn all_origins(
        &self,
        atom: Atom,
        kind: Types,
    ) -> Option<impl Iterator<Item = OriginData>> {
        let of_kind = self.origins(atom).filter(move |origin| origin.kind == kind);
        (!self.others(atom).overlaps(kind)).then_some(of_kind)
    }

    /// The functions whose closures an operand can be, if all of them are known. It may also be
    /// something other than a procedure.
    pub(crate) fn functions(&self, atom: Atom) -> Option<impl Iterator<Item = Function>> {
        Some(self.all_origins(atom, Types::PROCEDURE)?.filter_map(|origin| origin.function))
    }

    /// Whether a function can be called by a call that does not list it.
    pub(crate) fn is_lost(&self, function: Function) -> bool {
        self.of_functions[function].expand().is_none_or(|origin| self.origins[origin].is_lost)
    }

    /// Whether an operand is always a procedure.
    pub(crate) fn is_procedure(&self, atom: Atom) -> bool {
        self.others(atom).within(Types::PROCEDURE)
            && self.origins(atom).all(|origin| origin.kind == Types::PROCEDURE)
    }

    /// The places that a selection can mean, if all of them are known. If they are not, a store
    /// has been allowed for in what is `given`.
    pub(crate) fn selected(&self, selection: Selection) -> Option<impl Iterator<Item = Place>> {
        let Selection { object, kind, part } = selection;
        let is_too_wide = part == Part::Any
            && self.all_origins(object, kind)?.any(|origin| origin.is_too_wide(part));
        let places = self.all_origins(object, kind)?.flat_map(move |origin| origin.places(part));
        (!is_too_wide).then_some(places)
    }

    /// The places that a store is followed to.
    pub(crate) fn stored_to(&self, selection: Selection) -> impl Iterator<Item = Place> {
        let Selection { object, kind, part } = selection;
        (self.origins(object))
            .filter(move |origin| origin.kind == kind && origin.is_mutable)
            .filter(move |origin| !origin.is_too_wide(part))
            .flat_map(move |origin| origin.places(part))
    }

    /// Whether an operand may be a list that has no end.
    pub(crate) fn may_be_circular(&self, list: Atom) -> bool {
        let mut tails: Vec<Place> = self.place(list).into_iter().collect();
        let mut searched = 0;
        while let Some(&tail) = tails.get(searched) {
            let Contents { origins, others } = &self.places[tail];
            if others.overlaps(Types::PAIR) || searched == MOST_SEARCHED {
                return true;
            }
            let origins = origins.iter().map(|&origin| self.origins[origin]);
            for origin in origins.filter(|origin| origin.kind == Types::PAIR) {
                if origin.may_close_circle {
                    return true;
                }
                for next in origin.places(Part::At(1)) {
                    if !tails.contains(&next) {
                        tails.push(next);
                    }
                }
            }
            searched += 1;
        }
        tails.is_empty()
    }

    /// The origin of the objects that the statement which binds a variable makes.
    pub(crate) fn made_for(&self, variable: Variable) -> Option<OriginData> {
        self.origins(Atom::Variable(variable)).next()
    }
}
