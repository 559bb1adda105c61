//! Moving or copying the body of a function to the place of a call.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::cps::{
    Atom, Closure, Continuation, Exit, Function, Label, Program, Site, SiteData, Statement, Tables,
    Variable,
};

/// Where the code of a function goes when it is done, once it no longer has a frame to go to.
pub(super) struct Surroundings {
    /// `None` for the continuation of the function that the code is now a part of.
    return_to: Option<Label>,
    /// The call that the frame would have named in a backtrace.
    caller: Option<Site>,
    sites: FxHashMap<Site, Site>,
}

impl Surroundings {
    pub(super) fn new(return_to: Option<Label>, caller: Option<Site>) -> Surroundings {
        Surroundings { return_to, caller, sites: FxHashMap::default() }
    }

    pub(super) fn adapt(&mut self, tables: &mut Tables, continuation: &mut Continuation) {
        match (&mut continuation.exit, self.return_to) {
            (Exit::Return(result), Some(label)) => {
                continuation.exit = Exit::Jump(label, smallvec![*result])
            }
            (Exit::Call(call), _) => call.return_to = call.return_to.or(self.return_to),
            _ => {}
        }
        continuation.for_each_site(|site| *site = self.site(tables, *site));
    }

    /// The site with the caller at the end of its chain of inlined calls.
    pub(super) fn site(&mut self, tables: &mut Tables, site: Site) -> Site {
        let Some(mut caller) = self.caller else { return site };
        let mut chain = Vec::new();
        for link in std::iter::successors(Some(site), |&it| tables.sites[it].caller) {
            if let Some(&known) = self.sites.get(&link) {
                caller = known;
                break;
            }
            chain.push(link);
        }
        for link in chain.into_iter().rev() {
            caller =
                tables.sites.push(SiteData { caller: Some(caller), ..tables.sites[link].clone() });
            self.sites.insert(link, caller);
        }
        caller
    }
}

/// Gives fresh names to what some code binds.
#[derive(Default)]
pub(super) struct Renaming(pub(super) FxHashMap<Variable, Atom>);

impl Renaming {
    pub(super) fn bind(&mut self, program: &mut Program, variable: &mut Variable) {
        let fresh = program.variable_like(*variable);
        self.0.insert(std::mem::replace(variable, fresh), Atom::Variable(fresh));
    }

    pub(super) fn atom(&self, atom: Atom) -> Atom {
        atom.variable().and_then(|variable| self.0.get(&variable).copied()).unwrap_or(atom)
    }

    /// Renames what a statement binds and what it uses.
    pub(super) fn statement(&mut self, program: &mut Program, statement: &mut Statement) {
        match statement {
            Statement::Let(result, _) => self.bind(program, result),
            Statement::Closures(closures) => {
                closures.iter_mut().for_each(|it| self.bind(program, &mut it.variable))
            }
        }
        statement.for_each_atom(|atom| *atom = self.atom(*atom));
    }
}

/// Copies a function, and those inside it, to stand in for a call. Gives the continuation that
/// starts the copy, which takes the arguments.
pub(super) fn body(
    program: &mut Program,
    function: Function,
    mut surroundings: Surroundings,
) -> Label {
    let mut renaming = Renaming::default();
    let mut parameters = program.functions[function].parameters.clone();
    parameters.iter_mut().for_each(|parameter| renaming.bind(program, parameter));
    let start = program.label(Vec::new());

    let mut pending = vec![(function, start)];
    while let Some((original, entry)) = pending.pop() {
        let labels = program.labels(original);
        let mut copies = FxHashMap::from_iter([(labels[0], entry)]);
        copies.extend(labels[1..].iter().map(|&label| (label, program.label(Vec::new()))));
        for label in labels {
            let mut copy = program.continuations[label].clone();
            copy.parameters.iter_mut().for_each(|parameter| renaming.bind(program, parameter));
            for statement in &mut copy.body {
                renaming.statement(program, statement);
                let Statement::Closures(closures) = statement else { continue };
                for closure in closures {
                    let mut data = program.functions[closure.function].clone();
                    data.parameters
                        .iter_mut()
                        .chain(&mut data.captures)
                        .for_each(|it| renaming.bind(program, it));
                    data.entry = program.label(Vec::new());
                    pending.push((closure.function, data.entry));
                    closure.function = program.functions.push(data);
                }
            }
            copy.exit.for_each_atom(|atom| *atom = renaming.atom(*atom));
            copy.exit.for_each_successor(|successor| *successor = copies[successor]);
            if entry == start {
                surroundings.adapt(&mut program.tables, &mut copy);
            }
            program.continuations[copies[&label]] = copy;
        }
    }
    program.continuations[start].parameters = parameters;
    start
}

/// Replaces variables throughout some continuations. What replaces one is not replaced in turn.
pub(super) fn substitute(
    program: &mut Program,
    labels: impl Iterator<Item = Label>,
    values: &SecondaryMap<Variable, Option<Atom>>,
) {
    for label in labels {
        program.continuations[label].for_each_atom(|atom| {
            *atom = atom.variable().and_then(|it| values[it]).unwrap_or(*atom)
        });
    }
}

/// Removes the bindings of some closures, whose variables must be unused.
pub(super) fn unbind(continuation: &mut Continuation, mut is_gone: impl FnMut(&Closure) -> bool) {
    continuation.body.retain_mut(|statement| {
        let Statement::Closures(closures) = statement else { return true };
        closures.retain(|closure| !is_gone(closure));
        !closures.is_empty()
    });
}
