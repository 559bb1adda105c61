//! The program to compile when some of an interpreted unit has grown hot.
//!
//! A function that is used as a value has a closure already, which must stay the only one. The
//! optimiser takes it for granted that such a closure leads to the code that is being compiled. So
//! the first excerpt of a unit has all those functions, and their closures are redirected to it.
//! Any other excerpt reads them from globals, and knows nothing of them.
//!
//! A loop, or a function that is only ever called, is entered by a new function, its *door*. Only
//! the interpreter uses that, so it can take the arguments to have the types that they have just
//! then. That tells the optimiser about as much as the code that has been cut away would have.

use std::cell::RefCell;

use cranelift_entity::EntitySet;
use pronk_runtime::{Heap, Types, Value};
use rustc_hash::FxHashMap;

use super::reclaim::Family;
use crate::cps::link::Links;
use crate::cps::{
    Atom, Call, Exit, Function, GlobalData, Label, Operation, Primitive, Program, Variable,
};
use crate::interpreter::{Hot, Spot};
use crate::source::{File, FileId, Sources};

/// What must be kept of an interpreted unit's surroundings, in order to compile it later.
pub(super) struct Origin {
    pub(super) family: Family,
    files: FxHashMap<FileId, File>,
    doors: RefCell<FxHashMap<Spot, Door>>,
}

struct Door {
    /// What its arguments must be.
    types: Vec<Types>,
    closure: Value,
}

impl Origin {
    pub(super) fn new(family: Family, program: &Program, sources: &Sources) -> Origin {
        let mut files = FxHashMap::default();
        for site in program.tables.sites.values() {
            files.entry(site.span.file).or_insert_with(|| sources.file(site.span.file).clone());
        }
        Origin { family, files, doors: RefCell::default() }
    }

    /// The closure of a door that hot code has already, if its arguments may go through that.
    pub(super) fn door_for(&self, hot: &Hot) -> Option<Value> {
        let doors = self.doors.borrow();
        let Door { types, closure } = doors.get(&hot.spot)?;
        let mut pairs = types.iter().zip(hot.arguments);
        pairs.all(|(types, &argument)| types.admits(argument)).then_some(*closure)
    }

    pub(super) fn add_door(&self, spot: Spot, types: Vec<Types>, closure: Value) {
        self.doors.borrow_mut().insert(spot, Door { types, closure });
    }

    /// The types for a new door. If one has proved too narrow, the second takes anything.
    fn types_for(&self, hot: &Hot) -> Vec<Types> {
        let is_second = self.doors.borrow().contains_key(&hot.spot);
        let types_of = |&argument: &Value| {
            let types = Types::of(argument);
            let is_telling =
                [Types::FIXNUM, Types::FLONUM, Types::VECTOR, Types::STRING, Types::BYTEVECTOR]
                    .contains(&types);
            if is_telling && !is_second { types } else { Types::ANY }
        };
        hot.arguments.iter().map(types_of).collect()
    }

    /// Sources with only the unit's files, which the program's sites are made to point into.
    fn sources_for(&self, program: &mut Program) -> Sources {
        let mut sources = Sources::default();
        let mut copies = FxHashMap::default();
        for site in program.tables.sites.values_mut() {
            let file = &mut site.span.file;
            *file =
                *copies.entry(*file).or_insert_with(|| sources.add_file(self.files[file].clone()));
        }
        sources
    }
}

/// A program that has only hot code, and what that leads to.
pub(super) struct Excerpt {
    pub(super) program: Program,
    pub(super) sources: Sources,
    pub(super) inherited: Links,
    /// The function to call now.
    pub(super) first: Function,
    /// The types that it takes, if it is a door.
    pub(super) door_types: Option<Vec<Types>>,
    /// The functions whose closures are to be redirected.
    pub(super) redirected: Vec<Function>,
}

impl Excerpt {
    pub(super) fn new(hot: &Hot, origin: &Origin, heap: &Heap) -> Excerpt {
        let (mut program, mut inherited) = (hot.program.clone(), hot.links.clone());
        let labels = program.reachable_labels();
        let values = functions_as_values(&program, &labels);
        let is_interpreted =
            |function| heap.slot(inherited.closures[function]).get().delegate().is_some();
        // A function cannot be compiled along with what is cut out of it.
        let can_have_values = values.iter().all(is_interpreted)
            && match hot.spot {
                Spot::Function(_) => true,
                Spot::Loop(header) => program.labels(program.main).contains(&header),
            };
        let is_value = matches!(hot.spot, Spot::Function(function) if values.contains(&function));
        let mut redirected = Vec::new();
        if can_have_values {
            redirected = values;
        } else {
            hide_values(&mut program, &labels, &mut inherited);
        }
        let types = origin.types_for(hot);
        let (first, door_types) = match hot.spot {
            Spot::Function(function) if is_value || !program.functions[function].is_fixed() => {
                if !redirected.contains(&function) {
                    redirected.push(function);
                }
                (function, None)
            }
            _ => (door(&mut program, hot, &types), Some(types)),
        };
        let sources = Sources::default();
        let mut excerpt = Excerpt { program, sources, inherited, first, door_types, redirected };
        excerpt.program.keep_only(&excerpt.entries());
        excerpt.sources = origin.sources_for(&mut excerpt.program);
        excerpt
    }

    /// The functions that need closures of their new code: `first`, and then `redirected`.
    pub(super) fn entries(&self) -> Vec<Function> {
        [&[self.first], &self.redirected[..]].concat()
    }
}

fn functions_as_values(program: &Program, labels: &[Label]) -> Vec<Function> {
    let mut seen = EntitySet::new();
    let atoms =
        program.continuations_at(labels).flat_map(|each| each.values(each.exit.call().is_some()));
    atoms.filter_map(Atom::function).filter(|&function| seen.insert(function)).collect()
}

/// Has each function that is used as a value be read from a global, which is its closure's slot.
fn hide_values(program: &mut Program, labels: &[Label], inherited: &mut Links) {
    let site = program.functions[program.main].site;
    for &label in labels {
        let mut continuation = std::mem::take(&mut program.continuations[label]);
        let callee = continuation.exit.call().map(|call| call.callee);
        let mut loads = Vec::new();
        continuation.for_each_atom(|atom| {
            if let Atom::Function(function) = *atom {
                let global = program.tables.globals.push(GlobalData::new("closure".into()));
                inherited.globals.insert(global, inherited.closures[&function]);
                *atom = program
                    .bind(&mut loads, Operation::new(Primitive::GlobalRef(global), [], site));
            }
        });
        if let (Exit::Call(call), Some(callee)) = (&mut continuation.exit, callee) {
            call.callee = callee;
        }
        continuation.body.splice(..0, loads);
        program.continuations[label] = continuation;
    }
}

/// Makes the door to some hot code. That of a loop has the live variables themselves among its
/// parameters, since their own bindings can no longer be reached.
fn door(program: &mut Program, hot: &Hot, types: &[Types]) -> Function {
    let site = program.functions[program.main].site;
    let passed: Vec<Variable> =
        (hot.live.len()..types.len()).map(|_| program.temporary()).collect();
    let parameters = [hot.live, &passed].concat();
    let mut exit = match hot.spot {
        Spot::Function(function) => {
            Exit::Call(Call::tail(Atom::Function(function), Atom::list(&passed), site))
        }
        Spot::Loop(header) => Exit::Jump(header, Atom::list(&passed)),
    };
    for (&parameter, &types) in parameters.iter().zip(types) {
        if types != Types::ANY {
            let test = Operation::new(Primitive::Is(types), [Atom::Variable(parameter)], site);
            let [then, otherwise] = [exit, Exit::Unreachable]
                .map(|exit| program.continuation(Vec::new(), Vec::new(), exit));
            exit = Exit::Branch(test, then, otherwise);
        }
    }
    let door = program.function(site, parameters);
    program.continuations[program.functions[door].entry].exit = exit;
    door
}
