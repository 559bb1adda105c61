//! What the first pass over a body or a top level leaves for the second.

use std::rc::Rc;

use cranelift_entity::entity_impl;
use cranelift_entity::packed_option::PackedOption;

use super::record_names::{RecordName, StaticName};
use super::records::{Description, RecordType, Role};
use crate::scheme::syntax::{Binding, Entry, Identifier, Location, Splice, Survivors, Syntax};
use crate::tree::Variable;

/// A definition at top level, or an expression at that of a library.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TopLevelForm(u32);
entity_impl!(TopLevelForm, "top_level_form");

#[derive(Clone)]
pub enum Item {
    Expression(Syntax),
    Variable {
        target: Target,
        value: Option<Syntax>,
    },
    Procedure {
        target: Target,
        form: Syntax,
        formals: Syntax,
        body: Vec<Syntax>,
    },
    Values {
        targets: Vec<Target>,
        form: Syntax,
        formals: Syntax,
        values: Syntax,
    },
    Record(Box<RecordDefinition>),
    /// From here on a top-level name means something else, and one of the meanings is a macro.
    Rebinding {
        name: Identifier,
        before: Option<Entry>,
        after: Binding,
    },
    /// From here on, transformers get a variable's value from another definition.
    Redefinition {
        location: Location,
        before: TopLevelForm,
        after: TopLevelForm,
    },
    /// The definition that follows hides an import.
    Hiding(Hiding),
    /// The items that follow come from the forms of this splice, or from outside any.
    Splice(PackedOption<Splice>),
}

impl Item {
    /// Whether it comes to anything in a tree.
    pub fn has_code(&self) -> bool {
        !matches!(
            self,
            Item::Rebinding { .. } | Item::Redefinition { .. } | Item::Hiding(_) | Item::Splice(_)
        )
    }

    pub fn relocate(&mut self, survivors: &mut Survivors) {
        let (targets, syntax): (Vec<&mut Target>, Vec<&mut Syntax>) = match self {
            Item::Expression(form) => (vec![], vec![form]),
            Item::Variable { target, value } => (vec![target], value.iter_mut().collect()),
            Item::Procedure { target, form, formals, body } => {
                (vec![target], [form, formals].into_iter().chain(body).collect())
            }
            Item::Values { targets, form, formals, values } => {
                (targets.iter_mut().collect(), vec![form, formals, values])
            }
            Item::Record(record) => {
                let RecordDefinition {
                    form,
                    type_name,
                    descriptor,
                    parent,
                    protocol,
                    constructor_descriptor,
                    procedures,
                    ..
                } = &mut **record;
                let procedures = procedures.iter_mut().map(|(target, _)| target);
                let mut targets: Vec<_> = procedures
                    .chain(type_name)
                    .chain(descriptor)
                    .chain(constructor_descriptor)
                    .collect();
                let mut syntax = vec![form];
                if let Some(Protocol { value, target }) = protocol {
                    syntax.push(value);
                    targets.extend(target);
                }
                match parent {
                    Some(Parent::Named(name)) => survivors.locations.mark(name.location),
                    Some(Parent::Computed { descriptor, constructor_descriptor }) => {
                        syntax.extend([descriptor, constructor_descriptor])
                    }
                    None => {}
                }
                (targets, syntax)
            }
            Item::Rebinding { .. }
            | Item::Redefinition { .. }
            | Item::Hiding(_)
            | Item::Splice(_) => {
                unreachable!("only items that have code outlast a unit")
            }
        };
        for target in targets {
            survivors.locations.mark(target.location);
            survivors.syntax(&mut target.binder);
        }
        for piece in syntax {
            survivors.syntax(piece);
        }
    }
}

/// A variable that a definition gives a value to.
#[derive(Clone, Copy)]
pub struct Target {
    pub location: Location,
    pub binder: Syntax,
    /// Whether it was a variable of this top level already, so that the definition assigns it.
    pub is_repeated: bool,
}

#[derive(Clone, Copy)]
pub struct Hiding {
    pub target: Target,
    pub name: Identifier,
    pub import: Entry,
}

/// A `define-record-type` whose names have been bound.
#[derive(Clone)]
pub struct RecordDefinition {
    pub form: Syntax,
    pub description: Rc<Description>,
    /// It has none if it is made while the program runs.
    pub record_type: Option<RecordType>,
    pub type_name: Option<Target>,
    /// Holds its descriptor, which a later definition of its name must not take from it. The
    /// standard library's types have none.
    pub descriptor: Option<Target>,
    /// What its name stands for.
    pub name: Option<Rc<RecordName>>,
    /// Holds the token of this run of the definition, if it can run more than once.
    pub token: Option<Variable>,
    pub parent: Option<Parent>,
    pub protocol: Option<Protocol>,
    /// Holds the constructor descriptor of a type that is made while the program runs.
    pub constructor_descriptor: Option<Target>,
    pub procedures: Vec<(Target, Role)>,
}

#[derive(Clone)]
pub enum Parent {
    Named(Rc<RecordName>),
    /// The expressions of a `parent-rtd` clause.
    Computed {
        descriptor: Syntax,
        constructor_descriptor: Syntax,
    },
}

#[derive(Clone, Copy)]
pub struct Protocol {
    pub value: Syntax,
    /// Holds it for the constructors of descendants, unless a constructor descriptor does.
    pub target: Option<Target>,
}

impl RecordDefinition {
    pub fn new(form: Syntax, description: Rc<Description>) -> RecordDefinition {
        RecordDefinition {
            form,
            description,
            record_type: None,
            type_name: None,
            descriptor: None,
            name: None,
            token: None,
            parent: None,
            protocol: None,
            constructor_descriptor: None,
            procedures: Vec::new(),
        }
    }

    pub fn named_parent(&self) -> Option<&Rc<RecordName>> {
        if let Parent::Named(name) = self.parent.as_ref()? { Some(name) } else { None }
    }

    /// Its parent, if that has a shape of its own.
    pub fn static_parent(&self) -> Option<&StaticName> {
        self.named_parent()?.as_static()
    }

    /// Whether it has a shape, and it or one of its ancestors a protocol.
    pub fn has_protocols(&self) -> bool {
        let lineage = self.name.iter().flat_map(|name| name.lineage());
        lineage.filter_map(RecordName::as_static).any(|known| known.protocol.is_some())
    }
}
