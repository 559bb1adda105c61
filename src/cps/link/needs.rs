//! Listing what the code of each function names, for a program that copies closures to workers.
//!
//! The list is of the code as it will run, after every pass, since inlining moves the reads of a
//! global from one function to another.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{FunctionNeeds, NeededGlobal, Needs};
use rustc_hash::FxHashMap;

use super::Links;
use super::literals::Literal;
use crate::cps::{Atom, Body, Continuation, Function, Global, Primitive, Program};

/// Every function must have a site of its own among the definitions of `links`.
pub(super) fn list(program: &Program, bodies: &[Body], links: &Links) -> Needs {
    let mut in_order: Vec<&Body> = bodies.iter().collect();
    in_order.sort_by_key(|body| links.definitions[&body.function]);
    let literals_hold_code = program.tables.constants.hold_code();
    let mut lister = Lister {
        program,
        links,
        functions: SecondaryMap::new(),
        globals: FxHashMap::default(),
        needs: Needs { literals_hold_code, ..Needs::default() },
    };
    for (index, body) in (0..).zip(&in_order) {
        lister.functions[body.function] = index;
    }
    for body in in_order {
        lister.function(body);
    }
    lister.needs
}

struct Lister<'link> {
    program: &'link Program,
    links: &'link Links,
    /// The index that each function and each global has in `needs`.
    functions: SecondaryMap<Function, u32>,
    globals: FxHashMap<Global, u32>,
    needs: Needs,
}

impl Lister<'_> {
    fn function(&mut self, body: &Body) {
        let site = self.links.definitions[&body.function];
        let mut named = FunctionNeeds { site, ..FunctionNeeds::default() };
        for continuation in self.program.continuations_at(&body.labels) {
            self.continuation(continuation, &mut named);
        }
        for list in [&mut named.functions, &mut named.globals, &mut named.literals] {
            list.sort_unstable();
            list.dedup();
        }
        self.needs.functions.push(named);
    }

    fn continuation(&mut self, continuation: &Continuation, named: &mut FunctionNeeds) {
        for closure in continuation.closures() {
            named.functions.push(self.functions[closure.function]);
        }
        for atom in continuation.atoms() {
            match atom {
                Atom::Function(function) => named.functions.push(self.functions[function]),
                Atom::Constant(constant) if self.needs.literals_hold_code => {
                    if let Literal::Slot(slot) = self.links.constants[&constant] {
                        named.literals.push(slot);
                    }
                }
                Atom::Constant(_) | Atom::Variable(_) => {}
            }
        }
        for operation in continuation.operations() {
            // A run starts its own locals, and what `global-take!` reads has only just been stored.
            if let Primitive::GlobalRef(global) = operation.primitive
                && !self.program.tables.run_locals.contains(&global)
            {
                named.globals.push(self.global(global));
            }
        }
    }

    fn global(&mut self, global: Global) -> u32 {
        *self.globals.entry(global).or_insert_with(|| {
            let name = self.program.tables.globals[global].name.clone();
            self.needs.globals.push(NeededGlobal { slot: self.links.globals[&global], name });
            self.needs.globals.len() as u32 - 1
        })
    }
}
