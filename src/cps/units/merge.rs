//! Renumbering the parts of several units into one program.
//!
//! Each unit's parts follow those of the unit before. Stand-ins are copied like the rest, but
//! nothing refers to them afterwards.

use cranelift_entity::{EntityRef, PrimaryMap};
use pronk_runtime::ConstantId;

use super::renumber::Numbers;
use super::resolve::Binding;
use crate::cps::ir::{
    Atom, Atoms, Call, Entity, Exit, Function, Label, Program, SharedName, Variable,
};
use crate::cps::primitive::{Primitive, Renumbering};
use crate::cps::tables::{Constants, Global, GlobalData, ShapeId, Site, SiteData, Tables};
use crate::source::Span;

pub(super) fn merge(units: Vec<Program>, bindings: &[Binding]) -> Program {
    let mut tables = Tables::default();
    let last = units.last().expect("there is a unit");
    let site = tables.site(last.tables.sites[last.functions[last.main].site].span, None, None);
    let mut whole = Program::new(tables, site);

    let mut next = Offsets::after(&whole);
    let mut numberings = Vec::new();
    for unit in &units {
        numberings.push(Numbering::new(unit, next, &mut whole.tables.constants));
        next = next.plus(Offsets::after(unit));
    }
    for binding in bindings {
        let export = numberings[binding.export.unit].entity(binding.export.entity);
        numberings[binding.stand_in.unit].redirect(binding.stand_in.entity, export);
    }

    let mut initializers = Vec::new();
    for (unit, numbering) in units.into_iter().zip(&numberings) {
        initializers.push(numbering.functions[unit.main]);
        numbering.append(unit, &mut whole);
    }
    name_functions_directly(&mut whole);
    call_in_turn(&mut whole, &initializers);
    whole
}

/// A constant that is imported may turn out to be a function, which an operand must name as one.
fn name_functions_directly(whole: &mut Program) {
    let mut continuations = std::mem::take(&mut whole.continuations);
    for continuation in continuations.values_mut() {
        continuation.for_each_atom(|atom| {
            if let Atom::Constant(constant) = *atom {
                *atom = whole.atom_of(constant);
            }
        });
    }
    whole.continuations = continuations;
}

/// Makes the main function call each of some others. The last call is a tail call.
fn call_in_turn(whole: &mut Program, functions: &[Function]) {
    let site = whole.tables.site(Span::NOWHERE, None, None);
    let mut label = whole.functions[whole.main].entry;
    for (index, &function) in functions.iter().enumerate() {
        let mut call = Call::tail(Atom::Function(function), Atoms::new(), site);
        if index + 1 < functions.len() {
            let ignored = whole.temporary();
            call.return_to = Some(whole.label(vec![ignored]));
        }
        let next = call.return_to.unwrap_or(label);
        whole.continuations[label].exit = Exit::Call(call);
        label = next;
    }
}

/// How many of each part come before those of a unit.
#[derive(Clone, Copy)]
struct Offsets {
    functions: usize,
    labels: usize,
    variables: usize,
    globals: usize,
    shapes: usize,
    sites: usize,
}

impl Offsets {
    fn after(program: &Program) -> Offsets {
        Offsets {
            functions: program.functions.len(),
            labels: program.continuations.len(),
            variables: program.variables.len(),
            globals: program.tables.globals.len(),
            shapes: program.tables.shapes.len(),
            sites: program.tables.sites.len(),
        }
    }

    fn plus(self, other: Offsets) -> Offsets {
        Offsets {
            functions: self.functions + other.functions,
            labels: self.labels + other.labels,
            variables: self.variables + other.variables,
            globals: self.globals + other.globals,
            shapes: self.shapes + other.shapes,
            sites: self.sites + other.sites,
        }
    }
}

fn shifted<Id: EntityRef>(id: Id, offset: usize) -> Id {
    Id::new(id.index() + offset)
}

/// The ids from `first` on, one for each of `count` things.
fn consecutive<Id: EntityRef>(first: usize, count: usize) -> PrimaryMap<Id, Id> {
    (first..first + count).map(Id::new).collect()
}

/// The number that each part of one unit has in the whole program. What can be imported has a
/// table, and the rest is just shifted.
struct Numbering {
    offsets: Offsets,
    functions: PrimaryMap<Function, Function>,
    globals: PrimaryMap<Global, Global>,
    shapes: PrimaryMap<ShapeId, ShapeId>,
    constants: Vec<ConstantId>,
    /// Where each constant was copied to, which for a stand-in is not what it comes to mean.
    copies: Vec<ConstantId>,
}

impl Renumbering for Numbering {
    fn global(&self, global: Global) -> Global {
        self.globals[global]
    }

    fn shape(&self, shape: ShapeId) -> ShapeId {
        self.shapes[shape]
    }
}

impl Numbering {
    /// Copies the unit's constants, since atoms must be interned again. Their parts are still wrong.
    fn new(unit: &Program, offsets: Offsets, constants: &mut Constants) -> Numbering {
        let own = unit.tables.constants.as_slice().iter();
        let copies: Vec<ConstantId> = own.map(|constant| constants.add(constant.clone())).collect();
        Numbering {
            offsets,
            functions: consecutive(offsets.functions, unit.functions.len()),
            globals: consecutive(offsets.globals, unit.tables.globals.len()),
            shapes: consecutive(offsets.shapes, unit.tables.shapes.len()),
            constants: copies.clone(),
            copies,
        }
    }

    fn constant(&self, ConstantId(index): ConstantId) -> ConstantId {
        self.constants[index as usize]
    }

    fn entity(&self, entity: Entity) -> Entity {
        match entity {
            Entity::Function(function) => Entity::Function(self.functions[function]),
            Entity::Global(global) => Entity::Global(self.globals[global]),
            Entity::Shape(shape) => Entity::Shape(self.shapes[shape]),
            Entity::Data(first, count) => {
                Entity::Data(ShapeId::new(first.index() + self.offsets.shapes), count)
            }
            Entity::Constant(constant) => Entity::Constant(self.constant(constant)),
        }
    }

    /// Makes a stand-in mean something of the whole program.
    fn redirect(&mut self, stand_in: Entity, meaning: Entity) {
        for pair in stand_in.parts().into_iter().zip(meaning.parts()) {
            match pair {
                (Entity::Function(own), Entity::Function(meant)) => self.functions[own] = meant,
                (Entity::Global(own), Entity::Global(meant)) => self.globals[own] = meant,
                (Entity::Shape(own), Entity::Shape(meant)) => self.shapes[own] = meant,
                (Entity::Constant(own), Entity::Constant(meant)) => {
                    self.constants[own.0 as usize] = meant;
                }
                _ => unreachable!("an import is bound to an export of its own sort"),
            }
        }
    }

    fn append(mut self: &Self, unit: Program, whole: &mut Program) {
        let Program { tables, functions, continuations, variables, main: _, interface } = unit;
        for export in interface.exports {
            whole
                .interface
                .exports
                .push(SharedName { entity: self.entity(export.entity), ..export });
        }
        self.append_tables(tables, &mut whole.tables);
        for (_, variable) in variables {
            whole.variables.push(variable);
        }
        for (_, mut function) in functions {
            self.renumber_function(&mut function);
            whole.functions.push(function);
        }
        for (_, mut continuation) in continuations {
            self.renumber_continuation(&mut continuation);
            whole.continuations.push(continuation);
        }
    }

    fn append_tables(mut self: &Self, tables: Tables, whole: &mut Tables) {
        let Tables {
            constants,
            globals,
            run_locals,
            shapes,
            sites,
            depth_limit,
            is_open,
            is_hosted,
            library_files: _,
        } = tables;
        whole.is_open |= is_open;
        whole.is_hosted |= is_hosted;
        whole.depth_limit = whole.depth_limit.into_iter().chain(depth_limit).min();
        for (constant, &copy) in constants.as_slice().iter().zip(&self.copies) {
            if let Some(renumbered) = self.with_parts_renumbered(constant) {
                whole.constants.patch(copy, renumbered);
            }
        }
        for (_, GlobalData { name, initial, shared }) in globals {
            let initial = initial.map(|initial| self.constant(initial));
            whole.globals.push(GlobalData { name, initial, shared });
        }
        whole.run_locals.extend(run_locals.into_iter().map(|global| self.globals[global]));
        for (_, shape) in shapes {
            whole.shapes.push(shape);
        }
        for (_, site) in sites {
            let caller = site.caller.map(|caller| shifted(caller, self.offsets.sites));
            whole.sites.push(SiteData { caller, ..site });
        }
    }
}

impl Numbers for &Numbering {
    fn function(&mut self, function: Function) -> Function {
        self.functions[function]
    }

    fn label(&mut self, label: Label) -> Label {
        shifted(label, self.offsets.labels)
    }

    fn variable(&mut self, variable: Variable) -> Variable {
        shifted(variable, self.offsets.variables)
    }

    fn site(&mut self, site: Site) -> Site {
        shifted(site, self.offsets.sites)
    }

    fn constant(&mut self, constant: ConstantId) -> ConstantId {
        Numbering::constant(self, constant)
    }

    fn shape(&mut self, shape: ShapeId) -> ShapeId {
        self.shapes[shape]
    }

    fn primitive(&mut self, primitive: Primitive) -> Primitive {
        primitive.renumbered(*self)
    }
}
