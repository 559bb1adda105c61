//! Visiting the parts of a program, without recursion.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::ir::{
    Atom, Closure, Continuation, Exit, Function, Label, Operation, Program, Statement, Variable,
};
use super::tables::Site;

impl Statement {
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
        let operands =
            if let Statement::Let(_, operation) = self { &operation.operands[..] } else { &[] };
        operands.iter().chain(self.closures().iter().flat_map(|closure| &closure.captured)).copied()
    }

    /// Lets each operand be replaced.
    pub fn for_each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        match self {
            Statement::Let(_, operation) => operation.operands.iter_mut().for_each(visit),
            Statement::Closures(closures) => {
                closures.iter_mut().for_each(|it| it.captured.iter_mut().for_each(&mut visit));
            }
        }
    }
}

impl Exit {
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
                [&mut call.callee].into_iter().chain(&mut call.arguments).for_each(visit)
            }
            Exit::Branch(test, ..) | Exit::Try(test, ..) => {
                test.operands.iter_mut().for_each(visit)
            }
            Exit::Resume(frames, value, _) => [frames, value].into_iter().for_each(visit),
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
                cases.iter().map(|case| case.1).chain([*default]).collect()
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
                [first, second].into_iter().for_each(visit);
            }
            Exit::Switch(_, cases, default) => {
                cases.iter_mut().map(|case| &mut case.1).chain([default]).for_each(visit);
            }
            Exit::Return(_) | Exit::Resume(..) | Exit::Unreachable => {}
        }
    }
}

impl Continuation {
    /// Every operand, in order.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.body.iter().flat_map(Statement::atoms).chain(self.exit.atoms())
    }

    /// Lets each operand be replaced.
    pub fn for_each_atom(&mut self, mut visit: impl FnMut(&mut Atom)) {
        self.body.iter_mut().for_each(|statement| statement.for_each_atom(&mut visit));
        self.exit.for_each_atom(visit);
    }

    /// The closures that it makes.
    pub fn closures(&self) -> impl Iterator<Item = &Closure> {
        self.body.iter().flat_map(Statement::closures)
    }

    /// Every use of a primitive, in order.
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        let bound = self.body.iter().filter_map(|statement| match statement {
            Statement::Let(_, operation) => Some(operation),
            Statement::Closures(_) => None,
        });
        bound.chain(match &self.exit {
            Exit::Branch(test, ..) | Exit::Try(test, ..) => Some(test),
            _ => None,
        })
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

    /// The functions that `main` reaches, each with its `labels`. A function comes before those
    /// whose closures it makes.
    pub fn reachable(&self) -> Vec<(Function, Vec<Label>)> {
        let mut seen = EntitySet::new();
        seen.insert(self.main);
        let mut pending = std::collections::VecDeque::from([self.main]);
        let mut reached = Vec::new();
        while let Some(function) = pending.pop_front() {
            let labels = self.labels(function);
            for continuation in labels.iter().map(|&label| &self.continuations[label]) {
                let closed = continuation.atoms().filter_map(|atom| match atom {
                    Atom::Function(function) => Some(function),
                    Atom::Variable(_) | Atom::Constant(_) => None,
                });
                let inner = continuation.closures().map(|closure| closure.function);
                pending.extend(closed.chain(inner).filter(|&next| seen.insert(next)));
            }
            reached.push((function, labels));
        }
        reached
    }
}
