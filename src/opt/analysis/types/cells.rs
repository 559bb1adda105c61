//! What one function learns from another, and who must look again when that grows.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::Fact;
use crate::cps::{Function, Global, Node, ShapeId, Variable};

/// Something that has one fact for the whole program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cell {
    Parameter(Variable),
    /// A variable that a function has from the one around it.
    Free(Variable),
    Result(Function),
    Global(Global),
    Field(ShapeId, u32),
    /// The contents of a box that is only ever used through the variable that it was made for.
    Box(Variable),
}

/// A continuation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Point {
    /// The position of its function in the census.
    pub(crate) function: usize,
    pub(crate) node: Node,
}

#[derive(Default)]
struct Contents {
    fact: Fact,
    /// Where it has been read since it last grew.
    readers: FxHashSet<Point>,
}

#[derive(Default)]
pub(super) struct Cells {
    contents: FxHashMap<Cell, Contents>,
    outdated: Vec<Point>,
}

impl Cells {
    pub(super) fn read(&mut self, cell: Cell, reader: Point) -> Fact {
        let contents = self.contents.entry(cell).or_default();
        contents.readers.insert(reader);
        contents.fact
    }

    pub(super) fn write(&mut self, cell: Cell, written: Fact) {
        let contents = self.contents.entry(cell).or_default();
        let grown = contents.fact.widened(written);
        if grown != contents.fact {
            contents.fact = grown;
            self.outdated.extend(contents.readers.drain());
        }
    }

    /// The points that have read a cell that has grown since.
    pub(super) fn take_outdated(&mut self) -> Vec<Point> {
        std::mem::take(&mut self.outdated)
    }
}
