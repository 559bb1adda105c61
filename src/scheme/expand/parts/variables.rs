//! What is known of each variable of the program.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use cranelift_entity::{EntityRef, EntitySet};

use super::builder::Builder;
use super::record_names::RecordName;
use super::records::{RecordProcedure, RecordType};
use super::standard::StandardForm;
use crate::cps::Name;
use crate::scheme::syntax::{Binding, Location, Macro, Module, Survivors};
use crate::source::Span;
use crate::system::slab::Slab;
use crate::tree::{Expression, Form, Variable};

/// How many arguments a procedure takes.
#[derive(Clone, Copy)]
pub struct Arity {
    pub least: usize,
    pub most: Option<usize>,
}

impl Arity {
    pub fn accepts(self, count: usize) -> bool {
        self.least <= count && self.most.is_none_or(|most| count <= most)
    }
}

impl std::fmt::Display for Arity {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let least = self.least;
        let noun = if least == 1 { "argument" } else { "arguments" };
        match self.most {
            None => write!(formatter, "at least {least} {noun}"),
            Some(most) if most == least => write!(formatter, "{least} {noun}"),
            Some(most) => write!(formatter, "{least} to {most} arguments"),
        }
    }
}

/// What a direct call of a procedure can be replaced by.
#[derive(Clone)]
pub enum Shortcut {
    /// Its parameters and body, which are the only template of this macro.
    Inline(Macro),
    /// The template of the first rule that matches.
    Rewrite(Macro),
    /// A primitive on records.
    Record(RecordProcedure),
    /// Nothing: the variable is no procedure, but the name of a record type.
    RecordName(Rc<RecordName>),
}

/// How far a variable is from having its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// It has one wherever it is in scope, as a parameter does.
    Bound,
    /// A definition gives it one, which may not have run when the variable is read.
    Defined,
    /// Its definition is further on in the file. Until then, its name stands for this import.
    Awaited(Binding),
}

/// Where a pattern variable of `syntax-case` has what it has matched.
#[derive(Clone, Copy)]
pub struct PatternSlot {
    /// The vector of its clause.
    pub slots: Variable,
    pub slot: u32,
    /// How many ellipses follow it.
    pub depth: u32,
}

#[derive(Clone)]
pub struct LocationData {
    pub name: Name,
    /// The identifier that binds it, or that first mentioned it.
    pub span: Span,
    pub status: Status,
    /// The module at whose top level it is.
    pub module: Option<Module>,
    /// The form of the standard library that defines it.
    pub standard: Option<StandardForm>,
    pub is_assigned: bool,
    /// Whether a macro of its library mentions it, and so may assign it in a later unit.
    pub is_exposed: bool,
    /// Whether a call of it from outside the standard library keeps a frame.
    pub keeps_frame: bool,
    /// Known if its first value is written as a procedure.
    pub arity: Option<Arity>,
    pub shortcut: Option<Shortcut>,
    /// Whether an earlier unit has left it in a shared global.
    pub is_linked: bool,
    /// Whether that unit relies on its never changing.
    pub is_fixed: bool,
    pub pattern_slot: Option<PatternSlot>,
    /// The number of the unit that made it.
    unit: u32,
    in_tree: Option<InTree>,
}

impl LocationData {
    pub fn relocate(
        &mut self,
        survivors: &mut Survivors,
        record_types: &mut EntitySet<RecordType>,
    ) {
        survivors.files.insert(self.span.file);
        if let Some(module) = self.module {
            survivors.modules.mark(module);
        }
        if let Status::Awaited(import) = &mut self.status {
            survivors.binding(import);
        }
        match &mut self.shortcut {
            Some(Shortcut::Inline(id) | Shortcut::Rewrite(id)) => survivors.macro_id(id),
            Some(Shortcut::Record(procedure)) => _ = record_types.insert(procedure.record_type),
            Some(Shortcut::RecordName(name)) => name.relocate(survivors, record_types),
            None => {}
        }
    }
}

/// The variable that stands for a location in the last unit that mentioned it.
#[derive(Clone, Copy)]
struct InTree {
    unit: u32,
    variable: Variable,
}

/// What is known of the variables of one unit.
#[derive(Default)]
pub struct UnitVariables {
    number: u32,
    /// The top-level variables that its tree mentions.
    top_level: Vec<Location>,
    /// If another unit is waiting for it to end, what those variables are in that one.
    displaced: Option<Vec<(Location, Option<InTree>)>>,
}

#[derive(Default)]
pub struct Variables {
    locations: Slab<Location, LocationData>,
    /// How many of the first locations keep their keys for good.
    fixed_count: usize,
    unit: UnitVariables,
    unit_count: u32,
    /// What to put back if the unit is abandoned.
    saved: Vec<(Location, LocationData)>,
}

impl Index<Location> for Variables {
    type Output = LocationData;
    fn index(&self, location: Location) -> &LocationData {
        &self.locations[location]
    }
}

impl IndexMut<Location> for Variables {
    fn index_mut(&mut self, location: Location) -> &mut LocationData {
        &mut self.locations[location]
    }
}

impl Variables {
    /// A location that no scope binds yet. A local one has no module.
    pub fn add(
        &mut self,
        name: Name,
        span: Span,
        status: Status,
        module: Option<Module>,
    ) -> Location {
        self.locations.push(self.new_data(name, span, status, module))
    }

    /// Makes a location into a new variable of a module, which has the global of the old one.
    pub fn renew(&mut self, location: Location, span: Span, module: Module) {
        let LocationData { ref name, in_tree, .. } = self.locations[location];
        let new = self.new_data(name.clone(), span, Status::Defined, Some(module));
        let old = std::mem::replace(&mut self.locations[location], LocationData { in_tree, ..new });
        self.saved.push((location, old));
    }

    fn new_data(
        &self,
        name: Name,
        span: Span,
        status: Status,
        module: Option<Module>,
    ) -> LocationData {
        LocationData {
            name,
            span,
            status,
            module,
            standard: None,
            is_assigned: false,
            is_exposed: false,
            keeps_frame: false,
            arity: None,
            shortcut: None,
            is_linked: false,
            is_fixed: false,
            pattern_slot: None,
            unit: self.unit.number,
            in_tree: None,
        }
    }

    /// The variable that stands for a location in the current unit's tree.
    pub fn in_tree(&mut self, tree: &mut Builder, location: Location) -> Variable {
        let data = &mut self.locations[location];
        if let Some(known) = data.in_tree.filter(|known| known.unit == self.unit.number) {
            return known.variable;
        }
        let variable = tree.variable(data.name.clone());
        let previous = data.in_tree.replace(InTree { unit: self.unit.number, variable });
        if data.module.is_some() {
            self.unit.top_level.push(location);
            if let Some(displaced) = &mut self.unit.displaced {
                displaced.push((location, previous));
            }
        }
        variable
    }

    /// Notes the first value of a variable, so that calls of it can be checked.
    pub fn note_value(&mut self, tree: &Builder, location: Location, value: Expression) {
        if let Form::Lambda(lambda) = &tree[value] {
            let positional_count = lambda.parameters.len() - usize::from(lambda.rest);
            let least = positional_count - lambda.optional;
            let most = (!lambda.rest).then_some(positional_count);
            self.locations[location].arity = Some(Arity { least, most });
        }
    }

    /// The top-level variables that the current unit's tree mentions.
    pub fn top_level(&self) -> &[Location] {
        &self.unit.top_level
    }

    pub fn take_top_level(&mut self) -> Vec<Location> {
        std::mem::take(&mut self.unit.top_level)
    }

    pub fn all(&self) -> impl Iterator<Item = &LocationData> {
        self.locations.values()
    }

    pub fn size_in_bytes(&self) -> usize {
        self.locations.count() * size_of::<LocationData>()
    }

    /// Keeps the keys of the locations so far from being used again. None may have been freed.
    pub fn fix_keys(&mut self) {
        self.fixed_count = self.locations.count();
    }

    pub fn has_fixed_key(&self, location: Location) -> bool {
        location.index() < self.fixed_count
    }

    /// Frees the locations that are not wanted.
    pub fn retain(&mut self, wanted: &EntitySet<Location>) {
        self.locations
            .retain(|location, _| location.index() < self.fixed_count || wanted.contains(location));
    }

    pub fn end_unit(&mut self) {
        self.unit_count += 1;
        self.unit.number = self.unit_count;
        self.unit.top_level.clear();
        self.saved.clear();
    }

    /// Begins a unit that will be abandoned, and that has a copy of the standard library to itself.
    pub fn begin_preview(&mut self) {
        for (location, data) in self.locations.iter_mut() {
            self.saved.push((location, data.clone()));
            data.is_linked &= data.standard.is_none();
        }
    }

    /// Keeps that copy out of the globals that units share.
    pub fn keep_standard_library_private(&mut self) {
        self.unit.top_level.retain(|&location| self.locations[location].standard.is_none());
    }

    /// Undoes what `renew` has done, and all that has happened since `begin_preview`.
    pub fn restore_saved(&mut self) {
        while let Some((location, data)) = self.saved.pop() {
            self.locations[location] = data;
        }
    }

    /// Gives what the unit that is to go on afterwards will need.
    pub fn begin_inner_unit(&mut self) -> UnitVariables {
        self.unit_count += 1;
        let inner = UnitVariables {
            number: self.unit_count,
            top_level: Vec::new(),
            displaced: Some(Vec::new()),
        };
        std::mem::replace(&mut self.unit, inner)
    }

    pub fn end_inner_unit(&mut self, outer: UnitVariables) {
        let inner = std::mem::replace(&mut self.unit, outer);
        for (location, in_tree) in inner.displaced.unwrap_or_default() {
            self.locations[location].in_tree = in_tree;
        }
    }

    pub fn is_local_to_outer_unit(&self, location: Location) -> bool {
        let data = &self.locations[location];
        data.module.is_none() && data.unit != self.unit.number
    }
}
