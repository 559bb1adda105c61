//! Passing the parts of tuples in their place.

use rustc_hash::FxHashMap;

use super::layout::{self, Selection};
use super::webs::{Member, Webs};
use crate::cps::{
    Atom, Atoms, Body, Call, Constants, Continuation, Exit, Global, GlobalData, Hint, Label,
    Operation, Primitive, Program, Site, Statement, Variable,
};
use crate::opt::edit::substitution::Substitution;

pub(super) fn program(program: &mut Program, bodies: &[Body], webs: &Webs) {
    let mut rewriter = Rewriter {
        program,
        webs,
        parts: FxHashMap::default(),
        receivers: FxHashMap::default(),
        globals: FxHashMap::default(),
        selected: Substitution::default(),
    };
    for body in bodies {
        rewriter.split_parameters(body);
        // A binding dominates its uses, so it is met before them.
        for &label in &body.labels {
            let site = rewriter.program.functions[body.function].site;
            rewriter.continuation(label, site);
        }
    }
}

struct Rewriter<'program> {
    program: &'program mut Program,
    webs: &'program Webs,
    /// What stands for each variable that held a tuple.
    parts: FxHashMap<Variable, Atoms>,
    /// The variable that held the tuple, for each continuation that took nothing else.
    receivers: FxHashMap<Label, Variable>,
    /// Where each part but the first waits while a tuple of a web is being returned.
    globals: FxHashMap<(Member, usize), Global>,
    /// What stands for the result of each read of a part.
    selected: Substitution,
}

impl Rewriter<'_> {
    fn split_parameters(&mut self, body: &Body) {
        let data = &mut self.program.functions[body.function];
        let (closure, parameters) = (data.closure, std::mem::take(&mut data.parameters));
        self.program.functions[body.function].parameters = self.split(parameters);
        // With no closure, this function is about to become unreachable.
        if let Some(closure) = closure
            && let Some((_, layout)) = self.webs.of_variable(closure)
        {
            self.parts.insert(
                closure,
                Atoms::from_elem(Atom::Constant(Constants::UNDEFINED), layout.width),
            );
        }
        for &label in &body.labels {
            let parameters = std::mem::take(&mut self.program.continuations[label].parameters);
            if let [only] = parameters[..]
                && self.webs.of_variable(only).is_some()
            {
                self.receivers.insert(label, only);
            }
            self.program.continuations[label].parameters = self.split(parameters);
        }
    }

    fn split(&mut self, parameters: Vec<Variable>) -> Vec<Variable> {
        if parameters.iter().all(|&parameter| self.webs.of_variable(parameter).is_none()) {
            return parameters;
        }
        let mut split = Vec::new();
        for parameter in parameters {
            let Some((_, layout)) = self.webs.of_variable(parameter) else {
                split.push(parameter);
                continue;
            };
            let parts: Vec<Variable> =
                (0..layout.width).map(|_| self.program.temporary()).collect();
            self.parts.insert(parameter, Atom::list(&parts));
            split.extend(parts);
        }
        split
    }

    fn parts_of(&self, atom: Atom) -> Option<&Atoms> {
        self.parts.get(&atom.variable()?)
    }

    fn continuation(&mut self, label: Label, site: Site) {
        let continuation = &mut self.program.continuations[label];
        let (mut body, mut exit) =
            (std::mem::take(&mut continuation.body), std::mem::take(&mut continuation.exit));
        body.retain_mut(|statement| self.is_needed(statement));
        exit.for_each_atom(|atom| *atom = self.selected.resolve(*atom));
        match &mut exit {
            Exit::Jump(_, arguments) => self.spread(arguments),
            Exit::Return(result) => self.give(result, &mut body, site),
            Exit::Call(call) => {
                self.spread(&mut call.arguments);
                self.take(call);
            }
            _ => {}
        }
        let continuation = &mut self.program.continuations[label];
        (continuation.body, continuation.exit) = (body, exit);
    }

    /// Goes past a statement, and says whether it does more than make a tuple or read one.
    fn is_needed(&mut self, statement: &mut Statement) -> bool {
        statement.for_each_atom(|atom| *atom = self.selected.resolve(*atom));
        match statement {
            Statement::Closures(closures) => {
                closures.retain(|closure| {
                    let is_made = self.webs.of_variable(closure.variable).is_none();
                    if !is_made {
                        self.parts.insert(closure.variable, closure.captured[..].into());
                    }
                    is_made
                });
                !closures.is_empty()
            }
            Statement::Let(result, operation) if self.webs.of_variable(*result).is_some() => {
                let parts = match layout::parts(self.program, operation) {
                    Some(parts) => parts.into(),
                    None => self
                        .parts_of(operation.operands[0])
                        .expect("it only picks a closure")
                        .clone(),
                };
                self.parts.insert(*result, parts);
                false
            }
            Statement::Let(result, operation) => {
                let whole = operation.operands.first().and_then(|&atom| self.parts_of(atom));
                let Some(parts) = whole else { return true };
                let selection = Selection::of(self.program, operation).expect("the web allows it");
                self.replace(*result, parts[selection.index]);
                false
            }
        }
    }

    fn replace(&mut self, result: Variable, part: Atom) {
        self.selected.insert(result, part);
        let replaced = self.program.variables[result].clone();
        if let Atom::Variable(heir) = part {
            let heir = &mut self.program.variables[heir];
            heir.name = heir.name.take().or(replaced.name);
            if heir.hint == Hint::None {
                heir.hint = replaced.hint;
            }
        }
    }

    fn spread(&self, arguments: &mut Atoms) {
        let mut spread = Atoms::new();
        for &argument in arguments.iter() {
            match self.parts_of(argument) {
                Some(parts) => spread.extend_from_slice(parts),
                None => spread.push(argument),
            }
        }
        *arguments = spread;
    }

    fn global(&mut self, tuple: Variable, index: usize) -> Global {
        let (web, _) = self.webs.of_variable(tuple).expect("it has parts");
        let globals = &mut self.program.tables.globals;
        *self
            .globals
            .entry((web, index))
            .or_insert_with(|| globals.push(GlobalData::new("part".into())))
    }

    /// Makes a return give the first part of its tuple, once it has stored the others.
    fn give(&mut self, result: &mut Atom, body: &mut Vec<Statement>, site: Site) {
        let (Atom::Variable(tuple), Some(parts)) = (*result, self.parts_of(*result).cloned())
        else {
            return;
        };
        for (index, &part) in parts.iter().enumerate().skip(1) {
            let store =
                Operation::new(Primitive::GlobalSet(self.global(tuple, index)), [part], site);
            self.program.bind(body, store);
        }
        *result = parts[0];
    }

    /// Makes a call that gave a tuple return to a continuation that gathers its parts.
    fn take(&mut self, call: &mut Call) {
        let Some(target) = call.return_to else { return };
        let Some(&tuple) = self.receivers.get(&target) else { return };
        let first = self.program.temporary();
        let (mut body, mut parts) = (Vec::new(), Atom::list(&[first]));
        for index in 1..self.parts[&tuple].len() {
            let take =
                Operation::new(Primitive::GlobalTake(self.global(tuple, index)), [], call.site);
            parts.push(self.program.bind(&mut body, take));
        }
        let is_cold = self.program.continuations[target].is_cold;
        let exit = Exit::Jump(target, parts);
        let gathering = Continuation { parameters: vec![first], body, exit, is_cold };
        call.return_to = Some(self.program.continuations.push(gathering));
    }
}
