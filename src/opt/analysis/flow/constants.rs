//! The origins of literals.
//!
//! A literal never changes, so several objects can share an origin at no risk. The pairs of one list
//! do, and so do all the lists that are its elements, and all that lie deeper.

use pronk_runtime::{Constant, ConstantId, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{MOST_PARTS, Origin, Place};
use super::solver::Solver;
use crate::cps::{Atom, ShapeId};

/// The lists that lie this deep in a literal share an origin with all that they hold.
const DEEPEST: u32 = 3;

/// Where a constant is met.
#[derive(Clone, Copy)]
enum Position {
    Alone,
    /// As the rest of a list.
    Tail(List),
    /// As an element of a list or a vector.
    Element(List),
}

/// The origin of some lists or vectors, and how many others are around them.
#[derive(Clone, Copy)]
struct List {
    origin: Origin,
    depth: u32,
}

#[derive(Default)]
pub(super) struct Literals {
    records: FxHashSet<ConstantId>,
    /// The origin of the lists that are elements of those of another.
    inner_lists: FxHashMap<Origin, Origin>,
    /// The parts of literals that have yet to be put in their places.
    unplaced: Vec<(ConstantId, Position, Place)>,
}

impl Literals {
    /// Puts a constant or a function in a place.
    pub(super) fn put(&mut self, solver: &mut Solver, literal: Atom, place: Place) {
        self.put_one(solver, literal, Position::Alone, place);
        while let Some((constant, position, place)) = self.unplaced.pop() {
            let part = solver.program.atom_of(constant);
            solver.note_literal(place, part);
            self.put_one(solver, part, position, place);
        }
    }

    fn put_one(&mut self, solver: &mut Solver, literal: Atom, position: Position, place: Place) {
        let origin = match literal {
            Atom::Function(function) => Some(solver.function_origin(function, 0)),
            Atom::Constant(constant) => self.origin(solver, constant, position),
            Atom::Variable(_) => unreachable!("a variable is no literal"),
        };
        match origin {
            Some(origin) => solver.add_origin(place, origin),
            None => solver.add_others(place, solver.program.types_of_atom(literal)),
        }
    }

    /// The origin of a constant, if it has one. The first time, its parts are left to be placed.
    fn origin(
        &mut self,
        solver: &mut Solver,
        id: ConstantId,
        position: Position,
    ) -> Option<Origin> {
        let constant = &solver.program.tables.constants[id];
        let origin = match constant {
            Constant::Pair(..) | Constant::Vector(_) | Constant::Block(..)
                if let Some(&origin) = solver.flow.of_constants.get(&id) =>
            {
                // A circle has a tail that is met twice.
                solver.flow.origins[origin].may_close_circle |=
                    matches!(position, Position::Tail(_));
                return Some(origin);
            }
            &Constant::Pair(car, cdr) => {
                let list = self.list_at(solver, position);
                self.unplaced.push((car, Position::Element(list), solver.part(list.origin, 0)));
                self.unplaced.push((cdr, Position::Tail(list), solver.part(list.origin, 1)));
                list.origin
            }
            Constant::Vector(elements) if elements.len() > MOST_PARTS as usize => {
                let origin = solver.uniform_origin(Types::VECTOR, false);
                self.leave_parts(solver, origin, elements)
            }
            Constant::Vector(parts) | Constant::Block(_, parts) => {
                let kind = solver.program.types_of_atom(Atom::Constant(id));
                let origin = solver.new_origin(kind, parts.len() as u32, false);
                self.leave_parts(solver, origin, parts)
            }
            Constant::Record(shape, fields) if self.records.insert(id) => {
                for (&part, field) in fields.iter().zip(0..) {
                    let place = solver.field(ShapeId::from_u32(*shape), field);
                    self.unplaced.push((part, Position::Alone, place));
                }
                return None;
            }
            _ => return None,
        };
        solver.flow.of_constants.insert(id, origin);
        Some(origin)
    }

    fn leave_parts(&mut self, solver: &Solver, origin: Origin, parts: &[ConstantId]) -> Origin {
        let position = Position::Element(List { origin, depth: 0 });
        for (index, &part) in parts.iter().enumerate() {
            self.unplaced.push((part, position, solver.part(origin, index)));
        }
        origin
    }

    /// The list that a pair is a part of.
    fn list_at(&mut self, solver: &mut Solver, position: Position) -> List {
        let mut new_origin = || solver.new_origin(Types::PAIR, 2, false);
        match position {
            Position::Alone => List { origin: new_origin(), depth: 0 },
            Position::Tail(list) => list,
            Position::Element(outer) if outer.depth == DEEPEST => outer,
            Position::Element(outer) => {
                let origin = *self.inner_lists.entry(outer.origin).or_insert_with(new_origin);
                List { origin, depth: outer.depth + 1 }
            }
        }
    }
}
