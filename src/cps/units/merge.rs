//! Renumbering the parts of several units into one program.
//!
//! Each unit's parts follow those of the unit before. Stand-ins are copied like the rest, but
//! nothing refers to them afterwards.

use cranelift_entity::{EntityRef, PrimaryMap};
use pronk_runtime::{Constant, ConstantId};

use super::resolve::Binding;
use crate::cps::ir::{
    Atom, Atoms, Call, Closure, Continuation, Entity, Exit, Function, FunctionData, Label,
    Operation, Program, Statement, Variable,
};
use crate::cps::primitive::Renumbering;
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

fn shift<Id: EntityRef>(id: &mut Id, offset: usize) {
    *id = Id::new(id.index() + offset);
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

    fn append(&self, unit: Program, whole: &mut Program) {
        let Program { tables, functions, continuations, variables, main: _, interface: _ } = unit;
        self.append_tables(tables, &mut whole.tables);
        for (_, variable) in variables {
            whole.variables.push(variable);
        }
        for (_, mut function) in functions {
            self.function(&mut function);
            whole.functions.push(function);
        }
        for (_, mut continuation) in continuations {
            self.continuation(&mut continuation);
            whole.continuations.push(continuation);
        }
    }

    fn append_tables(&self, tables: Tables, whole: &mut Tables) {
        let Tables { constants, globals, run_locals, shapes, sites, depth_limit, is_open } = tables;
        whole.is_open |= is_open;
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
            let caller = site.caller.map(|caller| Site::new(caller.index() + self.offsets.sites));
            whole.sites.push(SiteData { caller, ..site });
        }
    }

    /// `None` for a constant that refers to nothing.
    fn with_parts_renumbered(&self, constant: &Constant) -> Option<Constant> {
        match constant {
            Constant::Pair(..) | Constant::Vector(_) | Constant::Block(..) => {
                Some(constant.map_parts(|part| self.constant(part)))
            }
            Constant::Record(shape, parts) => Some(Constant::Record(
                self.shapes[ShapeId::from_u32(*shape)].as_u32(),
                parts.iter().map(|&part| self.constant(part)).collect(),
            )),
            Constant::Function(function) => {
                Some(Constant::Function(self.functions[Function::from_u32(*function)].as_u32()))
            }
            Constant::Boolean(_)
            | Constant::Null
            | Constant::Unspecified
            | Constant::Eof
            | Constant::Absent
            | Constant::Undefined
            | Constant::Fixnum(_)
            | Constant::Flonum(_)
            | Constant::Number(_)
            | Constant::Character(_)
            | Constant::Symbol(_)
            | Constant::String(_)
            | Constant::Bytevector(_) => None,
        }
    }

    fn variable(&self, variable: &mut Variable) {
        shift(variable, self.offsets.variables);
    }

    fn label(&self, label: &mut Label) {
        shift(label, self.offsets.labels);
    }

    fn function(&self, function: &mut FunctionData) {
        let FunctionData {
            site,
            parameters,
            captures,
            closure,
            entry,
            optional: _,
            data_slot: _,
            rest: _,
            result: _,
        } = function;
        shift(site, self.offsets.sites);
        self.label(entry);
        for variable in parameters.iter_mut().chain(captures).chain(closure) {
            self.variable(variable);
        }
    }

    fn continuation(&self, continuation: &mut Continuation) {
        continuation.for_each_site(|site| shift(site, self.offsets.sites));
        continuation.for_each_atom(|atom| match atom {
            Atom::Variable(variable) => self.variable(variable),
            Atom::Constant(constant) => *constant = self.constant(*constant),
            Atom::Function(function) => *function = self.functions[*function],
        });
        for parameter in &mut continuation.parameters {
            self.variable(parameter);
        }
        for statement in &mut continuation.body {
            self.statement(statement);
        }
        self.exit(&mut continuation.exit);
    }

    /// Renumbers all of a statement but its operands and its site.
    fn statement(&self, statement: &mut Statement) {
        match statement {
            Statement::Let(result, operation) => {
                self.variable(result);
                self.operation(operation);
            }
            Statement::Closures(closures) => {
                for Closure { variable, function, captured: _, data: _ } in closures {
                    self.variable(variable);
                    *function = self.functions[*function];
                }
            }
        }
    }

    /// The same, for an exit.
    fn exit(&self, exit: &mut Exit) {
        exit.for_each_successor(|label| self.label(label));
        match exit {
            Exit::Branch(operation, ..) | Exit::Try(operation, ..) => self.operation(operation),
            Exit::Switch(_, cases, _) => {
                for (case, _) in cases {
                    *case = self.constant(*case);
                }
            }
            Exit::Jump(..)
            | Exit::Return(_)
            | Exit::Call(_)
            | Exit::Resume(..)
            | Exit::Unreachable => {}
        }
    }

    fn operation(&self, operation: &mut Operation) {
        operation.primitive = operation.primitive.renumbered(self);
    }
}
