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
use smallvec::smallvec;

use crate::cps::{
    Atom, Atoms, Body, Constants, Continuation, Exit, Function, Label, Operation, Primitive,
    Program, Statement, Type, Variable, all_labels,
};
use crate::opt::analysis::fold::Folder;
use crate::opt::edit::substitution::Substitution;

/// An exit is reduced at most this often, since a loop that only jumps could be followed for ever.
const MOST_REDUCTIONS: usize = 12;
/// A continuation with more parameters, or an exit with more operands, is not bypassed, since it is
/// looked at and copied for each edge that leads to it.
const MOST_BYPASSED_PARAMETERS: usize = 8;
const MOST_BYPASSED_OPERANDS: usize = 128;

pub(crate) fn run(program: &mut Program) {
    let bodies = program.reachable();
    let mut shrinker = Shrinker::new(program, &bodies);
    for body in &bodies {
        shrinker.function = body.function;
        shrinker.folder.enter(body.function);
        for &label in &body.labels {
            shrinker.continuation(label);
        }
    }
}

struct Shrinker<'program> {
    program: &'program mut Program,
    /// The function that is being shrunk.
    function: Function,
    folder: Folder,
    /// What stands for each variable that has gone.
    replacements: Substitution,
    /// At least how often each variable is used.
    uses: SecondaryMap<Variable, u32>,
    /// Exactly how many edges lead to each continuation. A function's entry has one.
    edges: SecondaryMap<Label, u32>,
    visited: EntitySet<Label>,
}

impl<'program> Shrinker<'program> {
    fn new(program: &'program mut Program, bodies: &[Body]) -> Self {
        let mut uses = SecondaryMap::new();
        let mut edges = SecondaryMap::new();
        for body in bodies {
            edges[body.labels[0]] += 1;
            for continuation in program.continuations_at(&body.labels) {
                for variable in continuation.used() {
                    uses[variable] += 1;
                }
                for successor in continuation.exit.successors() {
                    edges[successor] += 1;
                }
            }
        }
        Shrinker {
            function: program.main,
            folder: Folder::new(program, all_labels(bodies)),
            program,
            replacements: Substitution::default(),
            uses,
            edges,
            visited: EntitySet::new(),
        }
    }

    fn add_edges(&mut self, exit: &Exit) {
        for successor in exit.successors() {
            self.edges[successor] += 1;
        }
    }

    fn remove_edges(&mut self, exit: &Exit) {
        for successor in exit.successors() {
            self.edges[successor] -= 1;
        }
    }

    fn add_use(&mut self, atom: Atom) {
        if let Atom::Variable(variable) = atom {
            self.uses[variable] += 1;
        }
    }

    /// Shrinks a continuation, and merges into it each that only it jumps to.
    fn continuation(&mut self, label: Label) {
        if !self.visited.insert(label) {
            return;
        }
        let mut shrunk = std::mem::take(&mut self.program.continuations[label]);
        if self.edges[label] == 0 {
            self.remove_edges(&shrunk.exit);
            return;
        }
        let is_entry = label == self.program.functions[self.function].entry;
        shrunk.body.retain_mut(|statement| self.statement(statement, &mut shrunk.is_cold));
        loop {
            self.exit(&mut shrunk.exit, &mut shrunk.body);
            let Some(mut next) = self.take_sole_target(&shrunk.exit) else { break };
            shrunk.is_cold |= next.is_cold && !is_entry;
            next.body.retain_mut(|statement| self.statement(statement, &mut shrunk.is_cold));
            shrunk.body.append(&mut next.body);
            shrunk.exit = next.exit;
        }
        self.program.continuations[label] = shrunk;
    }

    /// If an exit is the only way to a continuation, takes that, with its parameters replaced.
    fn take_sole_target(&mut self, exit: &Exit) -> Option<Continuation> {
        let Exit::Jump(target, arguments) = exit else { return None };
        if self.edges[*target] != 1 || !self.visited.insert(*target) {
            return None;
        }
        let continuation = std::mem::take(&mut self.program.continuations[*target]);
        for (&parameter, &argument) in continuation.parameters.iter().zip(arguments) {
            self.replace(parameter, argument);
        }
        Some(continuation)
    }

    /// Replaces a variable with an operand that has just lost a use.
    fn replace(&mut self, variable: Variable, replacement: Atom) {
        self.replacements.insert(variable, replacement);
        if let Atom::Variable(heir) = replacement {
            self.uses[heir] = (self.uses[heir] + self.uses[variable]).saturating_sub(1);
            let replaced = self.program.variables[variable].clone();
            self.program.variables[heir].offer_name(replaced.name.as_ref(), replaced.is_written);
        }
    }

    /// Shrinks a statement, and says whether it is still needed. It may mark its continuation as cold.
    fn statement(&mut self, statement: &mut Statement, is_cold: &mut bool) -> bool {
        statement.for_each_atom(|atom| *atom = self.replacements.resolve(*atom));
        self.folder.define_closures(statement.closures());
        if let Statement::Let(result, operation) = statement {
            if let Some(value) = self.folder.fold(self.program, operation) {
                // The value may come from inside an object, which goes on using it.
                self.add_use(value);
                self.replace(*result, value);
                return false;
            }
            if operation.primitive.signature().result == Type::Value(Types::UNSPECIFIED) {
                self.replacements.insert(*result, Atom::Constant(Constants::UNSPECIFIED));
            }
            if operation.primitive == Primitive::Seldom {
                *is_cold = true;
                return false;
            }
            // This lets a block that nothing uses be pruned.
            if matches!(operation.primitive, Primitive::Block | Primitive::ImmutableBlock) {
                operation.is_total |= self.program.block_tag(operation.operands[0]).is_some();
            }
            self.folder.define(*result, operation);
        }
        true
    }

    /// Reduces the exit that follows `body`, as far as it will go.
    fn exit(&mut self, exit: &mut Exit, body: &mut Vec<Statement>) {
        exit.for_each_atom(|atom| *atom = self.replacements.resolve(*atom));
        for _ in 0..MOST_REDUCTIONS {
            let Some(reduced) = self.reduce(exit, body) else { break };
            self.add_edges(&reduced);
            self.remove_edges(exit);
            *exit = reduced;
        }
    }

    /// A simpler exit that does the same, if there is one.
    fn reduce(&mut self, exit: &Exit, body: &mut Vec<Statement>) -> Option<Exit> {
        let reduced = match exit {
            Exit::Jump(target, arguments) => return self.thread(*target, arguments),
            Exit::Branch(test, then, otherwise) => {
                self.reduce_branch(test, *then, *otherwise, body)
            }
            Exit::Try(operation, success, _) => self.reduce_try(operation, *success),
            Exit::Switch(Atom::Constant(key), cases, default) => {
                let chosen = cases.iter().find(|(case, _)| case == key);
                Some(jump(chosen.map_or(*default, |&(_, target)| target)))
            }
            // The function's own continuation is still the one that it captured.
            Exit::Resume(Atom::Variable(frames), result, _)
                if self.program.functions[self.function].captures == Some(*frames) =>
            {
                Some(Exit::Return(*result))
            }
            _ => None,
        };
        reduced.or_else(|| self.skip_forwarders(exit))
    }

    fn reduce_branch(
        &mut self,
        test: &Operation,
        then: Label,
        otherwise: Label,
        body: &mut Vec<Statement>,
    ) -> Option<Exit> {
        if let Some(outcome) = self.folder.fold(self.program, test) {
            return Some(jump(if outcome == Atom::Constant(Constants::FALSE) {
                otherwise
            } else {
                then
            }));
        }
        if then == otherwise
            && !test.can_fail()
            && test.primitive.signature().effect < Effect::Writes
        {
            return Some(jump(then));
        }
        // A branch on a boolean that has just been computed for it becomes a branch on that test.
        if test.primitive == Primitive::Is(Types::FALSE)
            && let Some(Statement::Let(truth, last)) = body.last()
            && test.operands[0] == Atom::Variable(*truth)
            && self.uses[*truth] == 1
            && last.primitive.is_test()
        {
            let fused = Exit::Branch(last.clone(), otherwise, then);
            body.pop();
            return Some(fused);
        }
        None
    }

    fn reduce_try(&mut self, operation: &Operation, success: Label) -> Option<Exit> {
        let result = self.folder.fold(self.program, operation)?;
        self.add_use(result);
        Some(Exit::Jump(success, smallvec![result]))
    }

    /// A continuation that is yet to be visited, only exits, and uses its parameters only there.
    fn bare(&self, label: Label) -> Option<&Continuation> {
        let continuation = &self.program.continuations[label];
        let Continuation { parameters, body, exit, .. } = continuation;
        let is_used_only_here = |&parameter: &Variable| {
            let uses_here = exit.atoms().filter(|&atom| atom == Atom::Variable(parameter)).count();
            uses_here == self.uses[parameter] as usize
        };
        let is_bare = !self.visited.contains(label)
            && body.is_empty()
            && parameters.len() <= MOST_BYPASSED_PARAMETERS
            && exit.atoms().nth(MOST_BYPASSED_OPERANDS).is_none()
            && parameters.iter().all(is_used_only_here);
        is_bare.then_some(continuation)
    }

    /// The exit with its edges going past any continuations that only pass their parameters on.
    fn skip_forwarders(&self, exit: &Exit) -> Option<Exit> {
        if exit.successors().into_iter().all(|successor| self.forwards_to(successor).is_none()) {
            return None;
        }
        let mut shortened = exit.clone();
        shortened.for_each_successor(|successor| {
            *successor = self.forwards_to(*successor).unwrap_or(*successor);
        });
        Some(shortened)
    }

    /// Where a continuation passes its parameters on to, if it does nothing else.
    fn forwards_to(&self, label: Label) -> Option<Label> {
        let Exit::Jump(target, arguments) = &self.program.continuations[label].exit else {
            return None;
        };
        let forwarder = self.bare(label)?;
        let marks_edge_as_cold = forwarder.is_cold && !self.program.continuations[*target].is_cold;
        let forwards = Atom::are(arguments, &forwarder.parameters) && !marks_edge_as_cold;
        (forwards && *target != label).then_some(*target)
    }

    /// Jump threading: the exit of a bare join, as it would be for some arguments.
    fn thread(&mut self, label: Label, arguments: &[Atom]) -> Option<Exit> {
        if self.edges[label] <= 1 {
            return None;
        }
        let join = self.bare(label)?;
        let argument_for = |atom: Atom| {
            let position =
                join.parameters.iter().position(|&parameter| Atom::Variable(parameter) == atom);
            position.map(|position| arguments[position])
        };
        let is_worth_copying = match &join.exit {
            Exit::Return(_) | Exit::Jump(..) | Exit::Unreachable => true,
            // The argument may well decide this test.
            Exit::Branch(Operation { primitive: Primitive::Is(_), operands, .. }, ..) => {
                argument_for(operands[0]).is_some()
            }
            // Constants decide these. So go the booleans of a language that holds them as numbers.
            Exit::Branch(..) | Exit::Switch(..) => {
                let is_decided = |atom| argument_for(atom).unwrap_or(atom).variable().is_none();
                !join.parameters.is_empty() && join.exit.atoms().all(is_decided)
            }
            _ => false,
        };
        if !is_worth_copying {
            return None;
        }
        let mut exit = join.exit.clone();
        exit.for_each_atom(|atom| {
            *atom = argument_for(*atom).unwrap_or_else(|| self.replacements.resolve(*atom));
        });
        for atom in exit.atoms() {
            self.add_use(atom);
        }
        for variable in arguments.iter().filter_map(|atom| atom.variable()) {
            self.uses[variable] -= 1;
        }
        Some(exit)
    }
}

fn jump(target: Label) -> Exit {
    Exit::Jump(target, Atoms::new())
}
