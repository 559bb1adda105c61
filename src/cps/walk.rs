//! Visiting the parts of a program, without recursion.

use std::collections::VecDeque;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::constants::ConstantSearch;
use super::ir::{
    Atom, Call, Closure, Continuation, Exit, Function, Label, Operation, Program, Statement,
    Variable,
};
use super::tables::Site;

/// A function, with its continuations as `Program::labels` lists them.
pub struct Body {
    /// The function.
    pub function: Function,
    /// Its continuations. The first is its entry.
    pub labels: Vec<Label>,
}

/// The continuations of some functions.
pub(crate) fn all_labels(bodies: &[Body]) -> impl Iterator<Item = Label> {
    bodies.iter().flat_map(|body| &body.labels).copied()
}

impl Statement {
    /// The use of a primitive, if this is one.
    pub fn operation(&self) -> Option<&Operation> {
        match self {
            Statement::Let(_, operation) => Some(operation),
            Statement::Closures(_) => None,
        }
    }

    /// The closures that it makes.
    pub fn closures(&self) -> &[Closure] {
        match self {
            Statement::Let(..) => &[],
            Statement::Closures(closures) => closures,
        }
    }

    /// The variables that it binds.
    pub fn bound(&self) -> impl Iterator<Item = Variable> {
        let result = if let Statement::Let(result, _) = self { Some(*result) } else { None };
        result.into_iter().chain(self.closures().iter().map(|closure| closure.variable))
    }

    /// Its operands. The free variables of its functions are not among them.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        let operands = self.operation().map_or(&[][..], |operation| &operation.operands);
        operands.iter().copied().chain(self.closures().iter().flat_map(Closure::atoms))
    }

    /// Lets each operand be replaced.
    pub fn for_each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        match self {
            Statement::Let(_, operation) => operation.operands.iter_mut().for_each(visit),
            Statement::Closures(closures) => {
                for Closure { captured, data, .. } in closures {
                    captured.iter_mut().chain(data).for_each(&mut visit);
                }
            }
        }
    }
}

impl Exit {
    /// The call, if this is one.
    pub fn call(&self) -> Option<&Call> {
        if let Exit::Call(call) = self { Some(call) } else { None }
    }

    /// The use of a primitive that it chooses by, if there is one.
    pub fn operation(&self) -> Option<&Operation> {
        match self {
            Exit::Branch(operation, ..) | Exit::Try(operation, ..) => Some(operation),
            _ => None,
        }
    }

    /// Its operands.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        let (first, second, rest): (_, _, &[Atom]) = match self {
            Exit::Jump(_, arguments) => (None, None, arguments),
            Exit::Return(atom) | Exit::Switch(atom, ..) => (Some(*atom), None, &[]),
            Exit::Call(call) => (Some(call.callee), None, &call.arguments),
            Exit::Branch(test, ..) | Exit::Try(test, ..) => (None, None, &test.operands),
            Exit::Resume(frames, value, _) => (Some(*frames), Some(*value), &[]),
            Exit::Unreachable => (None, None, &[]),
        };
        first.into_iter().chain(second).chain(rest.iter().copied())
    }

    /// Lets each operand be replaced.
    pub fn for_each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        match self {
            Exit::Jump(_, arguments) => arguments.iter_mut().for_each(visit),
            Exit::Return(atom) | Exit::Switch(atom, ..) => visit(atom),
            Exit::Call(call) => {
                visit(&mut call.callee);
                call.arguments.iter_mut().for_each(visit);
            }
            Exit::Branch(test, ..) | Exit::Try(test, ..) => {
                test.operands.iter_mut().for_each(visit)
            }
            Exit::Resume(frames, value, _) => {
                visit(frames);
                visit(value);
            }
            Exit::Unreachable => {}
        }
    }

    /// The continuations that it can lead to, once for each edge.
    pub fn successors(&self) -> SmallVec<[Label; 2]> {
        match self {
            Exit::Jump(label, _) => smallvec![*label],
            Exit::Call(call) => call.return_to.into_iter().collect(),
            Exit::Branch(_, first, second) | Exit::Try(_, first, second) => {
                smallvec![*first, *second]
            }
            Exit::Switch(_, cases, default) => {
                cases.iter().map(|&(_, label)| label).chain([*default]).collect()
            }
            Exit::Return(_) | Exit::Resume(..) | Exit::Unreachable => SmallVec::new(),
        }
    }

    /// Lets each successor be replaced.
    pub fn for_each_successor(&mut self, mut visit: impl FnMut(&mut Label)) {
        match self {
            Exit::Jump(label, _) => visit(label),
            Exit::Call(call) => call.return_to.iter_mut().for_each(visit),
            Exit::Branch(_, first, second) | Exit::Try(_, first, second) => {
                visit(first);
                visit(second);
            }
            Exit::Switch(_, cases, default) => {
                cases.iter_mut().map(|(_, label)| label).chain([default]).for_each(visit);
            }
            Exit::Return(_) | Exit::Resume(..) | Exit::Unreachable => {}
        }
    }
}

impl Continuation {
    /// How many statements it has, counting the exit.
    pub fn size(&self) -> usize {
        self.body.len() + 1
    }

    /// The variables that it binds, its parameters first.
    pub fn bound(&self) -> impl Iterator<Item = Variable> {
        self.parameters.iter().copied().chain(self.body.iter().flat_map(Statement::bound))
    }

    /// The variables among its operands.
    pub fn used(&self) -> impl Iterator<Item = Variable> {
        self.atoms().filter_map(Atom::variable)
    }

    /// Its operands, without the callee if it ends in a call that is known. So these are the
    /// operands that let a function escape.
    pub fn values(&self, is_known_call: bool) -> impl Iterator<Item = Atom> {
        let of_exit = self.exit.atoms().skip(usize::from(is_known_call));
        self.body.iter().flat_map(Statement::atoms).chain(of_exit)
    }

    /// Every operand, in order.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.body.iter().flat_map(Statement::atoms).chain(self.exit.atoms())
    }

    /// Lets each operand be replaced.
    pub fn for_each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        for statement in &mut self.body {
            statement.for_each_atom(&mut visit);
        }
        self.exit.for_each_atom(visit);
    }

    /// The closures that it makes.
    pub fn closures(&self) -> impl Iterator<Item = &Closure> {
        self.body.iter().flat_map(Statement::closures)
    }

    /// Every use of a primitive, in order.
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.body.iter().filter_map(Statement::operation).chain(self.exit.operation())
    }

    /// Lets each site be replaced.
    pub fn for_each_site(&mut self, mut visit: impl FnMut(&mut Site)) {
        for statement in &mut self.body {
            if let Statement::Let(_, operation) = statement {
                visit(&mut operation.site);
            }
        }
        match &mut self.exit {
            Exit::Call(call) => visit(&mut call.site),
            Exit::Branch(test, ..) | Exit::Try(test, ..) => visit(&mut test.site),
            Exit::Resume(.., site) => visit(site),
            Exit::Jump(..) | Exit::Return(_) | Exit::Switch(..) | Exit::Unreachable => {}
        }
    }
}

impl Program {
    /// The continuations of a function in reverse postorder: the entry first, and each before those
    /// that it leads to, except along the back edges of loops.
    pub fn labels(&self, function: Function) -> Vec<Label> {
        let entry = self.functions[function].entry;
        let mut seen = FxHashSet::from_iter([entry]);
        let mut path = vec![(entry, self.continuations[entry].exit.successors())];
        let mut postorder = Vec::new();
        while let Some((label, successors)) = path.last_mut() {
            match successors.pop() {
                Some(next) if seen.insert(next) => {
                    path.push((next, self.continuations[next].exit.successors()));
                }
                Some(_) => {}
                None => {
                    postorder.push(*label);
                    path.pop();
                }
            }
        }
        postorder.reverse();
        postorder
    }

    /// The functions that `main` or an export reaches. A function comes before those whose closures it makes.
    pub fn reachable(&self) -> Vec<Body> {
        let mut seen = EntitySet::new();
        seen.insert(self.main);
        let mut pending = VecDeque::from([self.main]);
        let exported = self.interface.exported_atoms().filter_map(Atom::function);
        pending.extend(exported.filter(|&function| seen.insert(function)));
        let mut constants = ConstantSearch::of_exports(self);
        pending.extend(constants.functions.drain(..).filter(|&function| seen.insert(function)));
        let mut bodies = Vec::new();
        while let Some(function) = pending.pop_front() {
            let labels = self.labels(function);
            for continuation in self.continuations_at(&labels) {
                let named = continuation.atoms().filter_map(Atom::function);
                let inner = continuation.closures().map(|closure| closure.function);
                constants.add_code(self, continuation);
                for mentioned in named.chain(inner).chain(constants.functions.drain(..)) {
                    if seen.insert(mentioned) {
                        pending.push_back(mentioned);
                    }
                }
            }
            bodies.push(Body { function, labels });
        }
        bodies
    }

    /// The functions and the records in the constants that some code or an export leads to.
    pub(crate) fn search_constants(&self, bodies: &[Body]) -> ConstantSearch {
        let mut search = ConstantSearch::of_exports(self);
        if self.tables.constants.hold_code() {
            for label in all_labels(bodies) {
                search.add_code(self, &self.continuations[label]);
            }
        }
        search
    }

    /// The continuations of the functions that `main` reaches.
    pub fn reachable_labels(&self) -> Vec<Label> {
        all_labels(&self.reachable()).collect()
    }

    /// The continuations that some labels stand for.
    pub fn continuations_at(&self, labels: &[Label]) -> impl Iterator<Item = &Continuation> {
        labels.iter().map(|&label| &self.continuations[label])
    }
}
