//! The program to compile when some of an interpreted unit has grown hot.

use cranelift_entity::EntitySet;
use pronk_runtime::Heap;
use rustc_hash::FxHashMap;

use super::reclaim::Family;
use crate::cps::{Atom, Exit, Function, Label, Program, Variable, all_labels};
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
    /// The functions that are wanted, beginning with the one to call now.
    pub(super) entries: Vec<Function>,
}

impl Excerpt {
    pub(super) fn new(hot: &Hot, origin: &Origin, heap: &Heap) -> Excerpt {
        let mut program = hot.program.clone();
        let entries = match hot.spot {
            Spot::Function(function) => with_other_procedures(hot, function, heap),
            Spot::Loop { header, live } => vec![function_from(&mut program, header, live)],
        };
        program.keep_only(&entries);
        Excerpt { sources: origin.sources_for(&mut program), program, entries }
    }
}

/// A function, and all the others that are values and are still interpreted. They are likely to be
/// hot soon, and each would otherwise be compiled with its own copy of those that it calls.
fn with_other_procedures(
    Hot { program, links, .. }: &Hot,
    first: Function,
    heap: &Heap,
) -> Vec<Function> {
    let mut entries = vec![first];
    let mut seen = EntitySet::new();
    seen.insert(first);
    for label in all_labels(&program.reachable()) {
        let continuation = &program.continuations[label];
        let values = continuation.values(continuation.exit.call().is_some());
        for function in values.filter_map(Atom::function) {
            let is_interpreted = heap.slot(links.closures[&function]).get().delegate().is_some();
            if is_interpreted && seen.insert(function) {
                entries.push(function);
            }
        }
    }
    entries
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
