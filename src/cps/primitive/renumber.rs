//! Giving other numbers to the declarations that a primitive's parameters name.

use pronk_runtime::Types;

use super::element::Element;
use crate::cps::tables::{Global, ShapeId};

/// The new number of each declaration.
pub trait Renumbering {
    /// That of a global.
    fn global(&self, global: Global) -> Global;
    /// That of a shape.
    fn shape(&self, shape: ShapeId) -> ShapeId;
}

/// A type that a primitive's parameter can have. Most name no declaration.
pub(super) trait Renumber: Sized {
    fn renumbered(self, _numbers: &impl Renumbering) -> Self {
        self
    }
}

impl Renumber for u32 {}
impl Renumber for Types {}
impl Renumber for Element {}

impl Renumber for Global {
    fn renumbered(self, numbers: &impl Renumbering) -> Global {
        numbers.global(self)
    }
}

impl Renumber for ShapeId {
    fn renumbered(self, numbers: &impl Renumbering) -> ShapeId {
        numbers.shape(self)
    }
}
