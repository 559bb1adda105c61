//! What the name of a record type stands for, and what a unit has left unsettled about records.

use std::cell::Cell;
use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::record_code::{Heirs, RecordCall};
use super::records::RecordType;
use crate::scheme::syntax::{Location, Survivors};
use crate::source::Span;
use crate::tree::{Expression, Variable};

/// What the expander knows of a variable that names a record type.
pub struct RecordName {
    /// The variable that holds the type's descriptor, if the program has any use for one.
    pub location: Location,
    pub making: Making,
}

pub enum Making {
    /// The type has a shape of its own.
    Static(StaticName),
    /// It is made while the program runs, as one of its ancestors is.
    Dynamic {
        /// The variable that holds its constructor descriptor, unless that is the default one.
        constructor_descriptor: Option<Location>,
    },
}

pub struct StaticName {
    pub record_type: RecordType,
    pub parent: Option<Rc<RecordName>>,
    /// The variable that holds its protocol.
    pub protocol: Option<Location>,
    /// How many arguments the protocol's constructor takes, if its text shows that.
    pub argument_count: Cell<Option<usize>>,
}

impl RecordName {
    pub fn as_static(&self) -> Option<&StaticName> {
        if let Making::Static(name) = &self.making { Some(name) } else { None }
    }

    /// The name, and then those of its ancestors as far as they are known.
    pub fn lineage(&self) -> impl Iterator<Item = &RecordName> {
        std::iter::successors(Some(self), |name| name.as_static()?.parent.as_deref())
    }

    pub fn relocate(&self, survivors: &mut Survivors, record_types: &mut EntitySet<RecordType>) {
        for name in self.lineage() {
            survivors.locations.mark(name.location);
            let hidden = match &name.making {
                Making::Static(known) => {
                    record_types.insert(known.record_type);
                    known.protocol
                }
                Making::Dynamic { constructor_descriptor } => *constructor_descriptor,
            };
            if let Some(location) = hidden {
                survivors.locations.mark(location);
            }
        }
    }
}

/// What can be decided only when the whole unit has been seen, since any later form may extend
/// or inspect a type.
#[derive(Default)]
pub struct UnsettledRecords {
    pub definitions: Vec<UnsettledDefinition>,
    /// Whether the unit asks for the descriptor of a type that has a shape of its own.
    pub wants_descriptors: bool,
    /// The outcome, for each type that has descendants or may get some.
    pub extensions: FxHashMap<RecordType, Extension>,
}

/// A definition that has been expanded as if nothing extended or inspected its type.
pub struct UnsettledDefinition {
    pub record_type: RecordType,
    pub span: Span,
    /// The variable for its descriptor.
    pub descriptor: Location,
    /// The same for its parent.
    pub parent: Option<Location>,
    pub token: Option<Variable>,
    /// The first value of the token, or else of that variable. A descriptor may take its place.
    pub identity: Expression,
    /// The value of that variable, if there is a token too.
    pub alias: Option<Expression>,
    /// The code of each of its procedures.
    pub calls: Vec<(Expression, RecordCall)>,
}

/// Which records besides its own the procedures of a type must take.
#[derive(Clone, Default)]
pub struct Extension {
    pub heirs: Heirs,
    /// Whether it may have other descendants, which only their descriptors can tell.
    pub has_unknown_heirs: bool,
}
