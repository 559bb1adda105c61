//! Moving or copying the body of a function to the place of a call.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::cps::{
    Atom, Call, Continuation, Exit, Function, Label, Program, Site, SiteData, Statement, Tables,
    Variable,
};

/// What stands in for the frame of a call, once the callee's code is a part of its caller. The
/// default is for a tail call, which has no frame.
#[derive(Default)]
pub(crate) struct Surroundings {
    frame: Option<Frame>,
    /// The new site for each of the callee's own.
    sites: FxHashMap<Site, Site>,
}

#[derive(Clone, Copy)]
struct Frame {
    return_to: Label,
    /// The call that the frame would have named in a backtrace.
    call: Site,
}

impl Surroundings {
    pub(crate) fn returning_to(return_to: Label, call: Site) -> Surroundings {
        Surroundings { frame: Some(Frame { return_to, call }), sites: FxHashMap::default() }
    }

    /// Makes a continuation of the callee return to the right place, and name the call in errors.
    pub(crate) fn adapt(&mut self, tables: &mut Tables, continuation: &mut Continuation) {
        let Some(Frame { return_to, .. }) = self.frame else { return };
        match &mut continuation.exit {
            Exit::Return(result) => continuation.exit = Exit::Jump(return_to, smallvec![*result]),
            Exit::Call(call) => call.return_to = call.return_to.or(Some(return_to)),
            _ => {}
        }
        continuation.for_each_site(|site| *site = self.site(tables, *site));
    }

    /// A site like one of the callee's, with the call at the end of its chain of inlined calls.
    pub(crate) fn site(&mut self, tables: &mut Tables, site: Site) -> Site {
        let Some(Frame { call: mut outer, .. }) = self.frame else { return site };
        let mut uncopied = Vec::new();
        for link in tables.inlining_chain(site) {
            if let Some(&copy) = self.sites.get(&link) {
                outer = copy;
                break;
            }
            uncopied.push(link);
        }
        for link in uncopied.into_iter().rev() {
            outer =
                tables.sites.push(SiteData { caller: Some(outer), ..tables.sites[link].clone() });
            self.sites.insert(link, outer);
        }
        outer
    }
}

/// Gives fresh names to what some code binds.
#[derive(Default)]
pub(crate) struct Renaming(FxHashMap<Variable, Variable>);

impl Renaming {
    /// Replaces a variable that is being bound with a fresh one.
    pub(crate) fn bind(&mut self, program: &mut Program, variable: &mut Variable) {
        let fresh = program.variable_like(*variable);
        self.0.insert(*variable, fresh);
        *variable = fresh;
    }

    /// Replaces the uses of a variable whose binding is left out with uses of another.
    pub(crate) fn alias(&mut self, variable: Variable, other: Variable) {
        self.0.insert(variable, other);
    }

    pub(crate) fn atom(&self, atom: Atom) -> Atom {
        match atom.variable().and_then(|variable| self.0.get(&variable)) {
            Some(&fresh) => Atom::Variable(fresh),
            None => atom,
        }
    }

    /// Renames what a statement binds and what it uses.
    pub(crate) fn statement(&mut self, program: &mut Program, statement: &mut Statement) {
        match statement {
            Statement::Let(result, _) => self.bind(program, result),
            Statement::Closures(closures) => {
                for closure in closures {
                    self.bind(program, &mut closure.variable);
                }
            }
        }
        statement.for_each_atom(|atom| *atom = self.atom(*atom));
    }
}

/// Copies a function, and those inside it, and gives the jump that stands in for a call of it.
pub(crate) fn in_place_of(program: &mut Program, call: Call, callee: Function) -> Exit {
    let mut copier = Copier { program, renaming: Renaming::default(), unfinished: Vec::new() };
    let mut parameters = copier.program.functions[callee].parameters.clone();
    for parameter in &mut parameters {
        copier.renaming.bind(copier.program, parameter);
    }
    let surroundings = match call.return_to {
        Some(label) => Surroundings::returning_to(label, call.site),
        None => Surroundings::default(),
    };
    let start = copier.program.label(Vec::new());
    copier.copy_code(callee, start, surroundings);
    while let Some(Unfinished { original, entry }) = copier.unfinished.pop() {
        copier.copy_code(original, entry, Surroundings::default());
    }
    for (&parameter, &argument) in parameters.iter().zip(&call.arguments) {
        program.show_in_place_of(parameter, argument);
    }
    program.continuations[start].parameters = parameters;
    Exit::Jump(start, call.arguments)
}

struct Copier<'program> {
    program: &'program mut Program,
    renaming: Renaming,
    unfinished: Vec<Unfinished>,
}

/// A copy of an inner function that has a heading, but no code yet.
struct Unfinished {
    original: Function,
    entry: Label,
}

impl Copier<'_> {
    /// Copies the continuations of a function, with its entry going to `entry`.
    fn copy_code(&mut self, original: Function, entry: Label, mut surroundings: Surroundings) {
        let labels = self.program.labels(original);
        let mut copies = FxHashMap::from_iter([(labels[0], entry)]);
        for &label in &labels[1..] {
            copies.insert(label, self.program.label(Vec::new()));
        }
        for label in labels {
            let mut copy = self.program.continuations[label].clone();
            for parameter in &mut copy.parameters {
                self.renaming.bind(self.program, parameter);
            }
            for statement in &mut copy.body {
                self.renaming.statement(self.program, statement);
                if let Statement::Closures(closures) = statement {
                    // After closure conversion, many statements can make closures of one function.
                    for closure in closures.iter_mut().filter(|closure| closure.captured.is_empty())
                    {
                        closure.function = self.copy_heading(closure.function);
                    }
                }
            }
            copy.exit.for_each_atom(|atom| *atom = self.renaming.atom(*atom));
            copy.exit.for_each_successor(|successor| *successor = copies[successor]);
            surroundings.adapt(&mut self.program.tables, &mut copy);
            self.program.continuations[copies[&label]] = copy;
        }
    }

    fn copy_heading(&mut self, original: Function) -> Function {
        let mut data = self.program.functions[original].clone();
        for variable in data.parameters.iter_mut().chain(&mut data.captures) {
            self.renaming.bind(self.program, variable);
        }
        data.entry = self.program.label(Vec::new());
        self.unfinished.push(Unfinished { original, entry: data.entry });
        self.program.functions.push(data)
    }
}
