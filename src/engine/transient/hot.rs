//! The program to compile when some of an interpreted unit has grown hot.
//!
//! A function that is used as a value has a closure already, which must stay the only one. The
//! optimiser takes it for granted that such a closure leads to the code that is being compiled. So
//! the first excerpt of a unit has all those functions, and their closures are redirected to it.
//! Any other excerpt reads them from globals, and knows nothing of them.

use cranelift_entity::EntitySet;
use pronk_runtime::Heap;
use rustc_hash::FxHashMap;

use super::reclaim::Family;
use crate::cps::link::Links;
use crate::cps::{
    Atom, Exit, Function, GlobalData, Label, Operation, Primitive, Program, Variable,
};
use crate::interpreter::{Hot, Spot};
use crate::source::{File, FileId, Sources};

/// What must be kept of an interpreted unit's surroundings, in order to compile it later.
pub(super) struct Origin {
    pub(super) family: Family,
    files: FxHashMap<FileId, File>,
}

impl Origin {
    pub(super) fn new(family: Family, program: &Program, sources: &Sources) -> Origin {
        let mut files = FxHashMap::default();
        for site in program.tables.sites.values() {
            files.entry(site.span.file).or_insert_with(|| sources.file(site.span.file).clone());
        }
        Origin { family, files }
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
                Spot::Loop { header, .. } => program.labels(program.main).contains(&header),
            };
        let mut redirected = Vec::new();
        if can_have_values {
            redirected = values;
        } else {
            hide_values(&mut program, &labels, &mut inherited);
        }
        let first = match hot.spot {
            Spot::Function(function) => {
                if !redirected.contains(&function) {
                    redirected.push(function);
                }
                function
            }
            Spot::Loop { header, live } => function_from(&mut program, header, live),
        };
        let mut excerpt =
            Excerpt { sources: Sources::default(), program, inherited, first, redirected };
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

/// Makes a function of all that follows a header. Its parameters are the live variables themselves,
/// whose own bindings can no longer be reached.
fn function_from(program: &mut Program, header: Label, live: &[Variable]) -> Function {
    let arguments = program.variables_like(&program.continuations[header].parameters.clone());
    let site = program.functions[program.main].site;
    let function = program.function(site, [live, &arguments].concat());
    let entry = program.functions[function].entry;
    program.continuations[entry].exit = Exit::Jump(header, Atom::list(&arguments));
    function
}
