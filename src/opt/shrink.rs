//! Shrinking: the reductions that always make a program smaller.
//!
//! ```text
//! p = cons(a, b)                         t = null?(b)
//! c = cdr(p)                        =>   …  if null?(b) then yes else no
//! t = null?(c)   jump k(t)
//! k(u): if not(u) then no else yes
//! ```
//!
//! It folds primitives and branches, merges a continuation into its only predecessor, and takes a
//! jump straight through a continuation that does nothing but exit. After Appel and Jim, *Shrinking
//! Lambda Expressions in Linear Time* (1997).

use cranelift_entity::{EntitySet, SecondaryMap};
use pronk_runtime::{Effect, Types};

use super::fold::Folder;
use crate::cps::{
    Atom, Atoms, Constants, Continuation, Exit, Function, Label, Primitive, Program, Statement,
    Type, Variable,
};

/// An exit is reduced at most this often, since a loop that only jumps could be followed for ever.
const MOST_REDUCTIONS: usize = 12;

pub(super) fn run(program: &mut Program) {
    let functions = program.reachable();
    let labels = || functions.iter().flat_map(|(_, labels)| labels).copied();
    let (values, uses, edges, visited) = Default::default();
    let mut shrinker =
        Shrinker { folder: Folder::new(program, labels()), program, values, uses, edges, visited };
    for label in labels() {
        let continuation = &shrinker.program.continuations[label];
        continuation
            .atoms()
            .filter_map(Atom::variable)
            .for_each(|variable| shrinker.uses[variable] += 1);
        continuation
            .exit
            .successors()
            .into_iter()
            .for_each(|successor| shrinker.edges[successor] += 1);
    }
    for (function, labels) in &functions {
        shrinker.edges[labels[0]] += 1;
        shrinker.folder.function = *function;
        labels.iter().for_each(|&label| shrinker.continuation(*function, label));
    }
}

struct Shrinker<'program> {
    program: &'program mut Program,
    folder: Folder,
    /// What each variable that has gone is replaced by.
    values: SecondaryMap<Variable, Option<Atom>>,
    /// At least how often each variable is used, and exactly how many edges lead to each label.
    uses: SecondaryMap<Variable, u32>,
    edges: SecondaryMap<Label, u32>,
    visited: EntitySet<Label>,
}

impl Shrinker<'_> {
    fn continuation(&mut self, function: Function, label: Label) {
        if !self.visited.insert(label) {
            return;
        }
        let mut source = std::mem::take(&mut self.program.continuations[label]);
        if self.edges[label] == 0 {
            return source
                .exit
                .successors()
                .into_iter()
                .for_each(|successor| self.edges[successor] -= 1);
        }
        let mut result = Continuation {
            parameters: std::mem::take(&mut source.parameters),
            is_cold: source.is_cold,
            ..Continuation::default()
        };
        loop {
            source.body.drain(..).for_each(|statement| self.statement(statement, &mut result));
            source.exit.for_each_atom(|atom| self.resolve(atom));
            for _ in 0..MOST_REDUCTIONS {
                let Some(exit) = self.reduce(function, &source.exit, &mut result.body) else {
                    break;
                };
                exit.successors().into_iter().for_each(|successor| self.edges[successor] += 1);
                source
                    .exit
                    .successors()
                    .into_iter()
                    .for_each(|successor| self.edges[successor] -= 1);
                source.exit = exit;
            }
            match source.exit {
                Exit::Jump(target, arguments)
                    if self.edges[target] == 1 && self.visited.insert(target) =>
                {
                    source = std::mem::take(&mut self.program.continuations[target]);
                    source
                        .parameters
                        .iter()
                        .zip(arguments)
                        .for_each(|(&parameter, argument)| self.replace(parameter, argument));
                    result.is_cold |=
                        source.is_cold && label != self.program.functions[function].entry;
                }
                exit => break result.exit = exit,
            }
        }
        self.program.continuations[label] = result;
    }

    fn resolve(&self, atom: &mut Atom) {
        *atom = atom.variable().and_then(|variable| self.values[variable]).unwrap_or(*atom);
    }

    /// Replaces a variable with an operand that has just lost a use.
    fn replace(&mut self, variable: Variable, value: Atom) {
        self.values[variable] = Some(value);
        if let Atom::Variable(heir) = value {
            self.uses[heir] = (self.uses[heir] + self.uses[variable]).saturating_sub(1);
            if self.program.variables[heir].name.is_none() {
                self.program.variables[heir].name = self.program.variables[variable].name.clone();
            }
        }
    }

    fn statement(&mut self, mut statement: Statement, into: &mut Continuation) {
        statement.for_each_atom(|atom| self.resolve(atom));
        if let Statement::Let(result, operation) = &statement {
            if let Some(value) = self.folder.fold(self.program, operation) {
                // The value may come from inside an object, which goes on using it.
                value.variable().into_iter().for_each(|heir| self.uses[heir] += 1);
                return self.replace(*result, value);
            }
            if operation.primitive.signature().result == Type::Value(Types::UNSPECIFIED) {
                self.values[*result] = Some(Atom::Constant(Constants::UNSPECIFIED));
            }
            if operation.primitive == Primitive::Seldom {
                return into.is_cold = true;
            }
            self.folder.define(*result, operation);
        }
        into.body.push(statement);
    }

    /// A simpler exit that does the same, if there is one.
    fn reduce(
        &mut self,
        function: Function,
        exit: &Exit,
        body: &mut Vec<Statement>,
    ) -> Option<Exit> {
        let jump = |label: Label| Some(Exit::Jump(label, Atoms::new()));
        match exit {
            Exit::Jump(target, arguments) => return self.thread(*target, arguments),
            Exit::Branch(test, then, otherwise) => match self.folder.fold(self.program, test) {
                Some(Atom::Constant(Constants::FALSE)) => return jump(*otherwise),
                Some(_) => return jump(*then),
                None if then == otherwise
                    && !test.can_fail()
                    && test.primitive.signature().effect < Effect::Writes =>
                {
                    return jump(*then);
                }
                None if test.primitive == Primitive::Is(Types::FALSE)
                    && let Some(Statement::Let(truth, last)) = body.last()
                    && test.operands[0] == Atom::Variable(*truth)
                    && self.uses[*truth] == 1
                    && last.primitive.is_test() =>
                {
                    let fused = Exit::Branch(last.clone(), *otherwise, *then);
                    body.pop();
                    return Some(fused);
                }
                None => {}
            },
            Exit::Try(operation, success, _)
                if let Some(result) = self.folder.fold(self.program, operation) =>
            {
                result.variable().into_iter().for_each(|heir| self.uses[heir] += 1);
                return Some(Exit::Jump(*success, Atoms::from_slice(&[result])));
            }
            Exit::Switch(Atom::Constant(key), cases, default) => {
                return jump(
                    cases.iter().find(|case| case.0 == *key).map_or(*default, |case| case.1),
                );
            }
            // The function's own continuation is still the one that it captured.
            Exit::Resume(Atom::Variable(frames), result, _)
                if self.program.functions[function].captures == Some(*frames) =>
            {
                return Some(Exit::Return(*result));
            }
            _ => {}
        }
        let mut shortened = None;
        if exit.successors().into_iter().any(|successor| self.forwards_to(successor).is_some()) {
            let exit = shortened.insert(exit.clone());
            exit.for_each_successor(|successor| {
                *successor = self.forwards_to(*successor).unwrap_or(*successor)
            });
        }
        shortened
    }

    /// A continuation that is yet to be visited, only exits, and uses its parameters only there.
    fn bare(&self, label: Label) -> Option<&Continuation> {
        let continuation = &self.program.continuations[label];
        let is_local = |&it: &Variable| {
            continuation.exit.atoms().filter(|&atom| atom == Atom::Variable(it)).count()
                == self.uses[it] as usize
        };
        let is_bare = continuation.body.is_empty()
            && continuation.parameters.len() <= 8
            && continuation.parameters.iter().all(is_local);
        (is_bare && !self.visited.contains(label)).then_some(continuation)
    }

    /// Where a continuation passes its parameters on to.
    fn forwards_to(&self, label: Label) -> Option<Label> {
        let Continuation { parameters, exit: Exit::Jump(target, arguments), is_cold, .. } =
            self.bare(label)?
        else {
            return None;
        };
        let is_same = parameters.iter().copied().map(Atom::Variable).eq(arguments.iter().copied());
        let next = &self.program.continuations[*target];
        (is_same && (!is_cold || next.is_cold) && *target != label).then_some(*target)
    }

    /// The exit of a bare continuation, as it would be for some arguments.
    fn thread(&mut self, label: Label, arguments: &[Atom]) -> Option<Exit> {
        let continuation = self.bare(label).filter(|_| self.edges[label] > 1)?;
        let is_parameter =
            |atom: Atom| atom.variable().is_some_and(|it| continuation.parameters.contains(&it));
        match &continuation.exit {
            Exit::Return(_) | Exit::Jump(..) | Exit::Unreachable => {}
            Exit::Branch(test, ..)
                if matches!(test.primitive, Primitive::Is(_)) && is_parameter(test.operands[0]) => {
            }
            _ => return None,
        }
        let mut exit = continuation.exit.clone();
        exit.for_each_atom(|atom| {
            match continuation.parameters.iter().position(|&it| Atom::Variable(it) == *atom) {
                Some(position) => *atom = arguments[position],
                None => self.resolve(atom),
            }
        });
        exit.atoms().filter_map(Atom::variable).for_each(|variable| self.uses[variable] += 1);
        arguments
            .iter()
            .filter_map(|atom| atom.variable())
            .for_each(|variable| self.uses[variable] -= 1);
        Some(exit)
    }
}
