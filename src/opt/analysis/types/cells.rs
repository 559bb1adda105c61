//! What one function learns from another, and who must look again when that grows.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::fact::Fact;
use crate::cps::{Node, Variable};
use crate::opt::analysis::flow::Place;

/// Something that has one fact for the whole program.
#[derive(Clone, Copy)]
pub(super) enum Cell {
    /// A parameter, a result, a global, a field, or a part of the objects of one origin.
    Place(Place),
    /// A variable that a function has from the one around it.
    Free(Variable),
}

/// A continuation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Point {
    /// The position of its function among the bodies.
    pub(crate) function: usize,
    pub(crate) node: Node,
}

#[derive(Clone, Default)]
struct Contents {
    fact: Fact,
    /// Where it has been read since it last grew.
    readers: SmallVec<[Point; 1]>,
}

#[derive(Default)]
pub(super) struct Cells {
    /// One more than the position of each cell in `contents`, or zero before its first use.
    places: SecondaryMap<Place, u32>,
    free: SecondaryMap<Variable, u32>,
    contents: Vec<Contents>,
    outdated: Vec<Point>,
}

impl Cells {
    fn position(&mut self, cell: Cell) -> usize {
        let number = match cell {
            Cell::Place(place) => &mut self.places[place],
            Cell::Free(variable) => &mut self.free[variable],
        };
        if *number == 0 {
            self.contents.push(Contents::default());
            *number = self.contents.len() as u32;
        }
        *number as usize - 1
    }

    pub(super) fn read(&mut self, cell: Cell, reader: Point) -> Fact {
        let position = self.position(cell);
        let contents = &mut self.contents[position];
        if contents.fact != Fact::ANY && contents.readers.last() != Some(&reader) {
            contents.readers.push(reader);
        }
        contents.fact
    }

    pub(super) fn write(&mut self, cell: Cell, written: Fact) {
        let position = self.position(cell);
        let contents = &mut self.contents[position];
        let grown = contents.fact.widened(written, None);
        if grown != contents.fact {
            contents.fact = grown;
            self.outdated.extend(contents.readers.drain(..));
        }
    }

    /// A point that has read a cell that has grown since.
    pub(super) fn pop_outdated(&mut self) -> Option<Point> {
        self.outdated.pop()
    }
}
