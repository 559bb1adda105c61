//! Visiting the parts of a program, without recursion.

use std::collections::VecDeque;
use std::slice;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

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

/// The operands of some statements, and then of an exit. Every pass goes through them all several
/// times, and this is far quicker than a chain of the standard adapters.
struct Operands<'code> {
    /// What is left of the closure, the statement or the exit that has been begun.
    current: slice::Iter<'code, Atom>,
    then: &'code [Atom],
    closures: slice::Iter<'code, Closure>,
    statements: slice::Iter<'code, Statement>,
    exit: Option<&'code Exit>,
}

impl<'code> Operands<'code> {
    #[inline]
    fn of(statements: &'code [Statement], exit: Option<&'code Exit>) -> Self {
        let statements = statements.iter();
        Operands { current: [].iter(), then: &[], closures: [].iter(), statements, exit }
    }

    /// Goes on to the next run of operands, if there is one.
    #[inline]
    fn advance(&mut self) -> Option<&'code [Atom]> {
        if !self.then.is_empty() {
            return Some(std::mem::take(&mut self.then));
        }
        if let Some(closure) = self.closures.next() {
            self.then = closure.data.as_slice();
            return Some(&closure.captured);
        }
        match self.statements.next() {
            Some(Statement::Let(_, operation)) => Some(&operation.operands),
            Some(Statement::Closures(closures)) => {
                self.closures = closures.iter();
                Some(&[])
            }
            None => {
                let [first, then] = self.exit.take()?.operands();
                self.then = then;
                Some(first)
            }
        }
    }
}

impl Iterator for Operands<'_> {
    type Item = Atom;

    #[inline]
    fn next(&mut self) -> Option<Atom> {
        loop {
            if let Some(&atom) = self.current.next() {
                return Some(atom);
            }
            self.current = self.advance()?.iter();
        }
    }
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
        Operands::of(slice::from_ref(self), None)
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
        let [first, then] = self.operands();
        first.iter().chain(then).copied()
    }

    #[inline]
    fn operands(&self) -> [&[Atom]; 2] {
        match self {
            Exit::Jump(_, arguments) => [arguments, &[]],
            Exit::Return(atom) | Exit::Switch(atom, ..) => [slice::from_ref(atom), &[]],
            Exit::Call(call) => [slice::from_ref(&call.callee), &call.arguments],
            Exit::Branch(test, ..) | Exit::Try(test, ..) => [&test.operands, &[]],
            Exit::Resume(frames, value, _) => [slice::from_ref(frames), slice::from_ref(value)],
            Exit::Unreachable => [&[], &[]],
        }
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
    #[inline]
    pub fn successors(&self) -> SmallVec<[Label; 2]> {
        let mut successors = SmallVec::new();
        self.visit_successors(|label| successors.push(label));
        successors
    }

    #[inline]
    fn visit_successors(&self, mut visit: impl FnMut(Label)) {
        match *self {
            Exit::Jump(label, _) | Exit::Call(Call { return_to: Some(label), .. }) => visit(label),
            Exit::Branch(_, first, second) | Exit::Try(_, first, second) => {
                visit(first);
                visit(second);
            }
            Exit::Switch(_, ref cases, default) => {
                cases.iter().map(|&(_, label)| label).chain([default]).for_each(visit);
            }
            Exit::Call(_) | Exit::Return(_) | Exit::Resume(..) | Exit::Unreachable => {}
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
        Operands::of(&self.body, None).chain(of_exit)
    }

    /// Every operand, in order.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        Operands::of(&self.body, Some(&self.exit))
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

    /// Visits the functions among its operands, and then those of its closures.
    #[inline]
    fn for_each_function(&self, visit: &mut impl FnMut(Function)) {
        let mut visit_among = |atoms: &[Atom]| {
            for atom in atoms {
                if let Atom::Function(function) = *atom {
                    visit(function);
                }
            }
        };
        let mut has_closures = false;
        for statement in &self.body {
            match statement {
                Statement::Let(_, operation) => visit_among(&operation.operands),
                Statement::Closures(closures) => {
                    has_closures = true;
                    for closure in closures {
                        visit_among(&closure.captured);
                        visit_among(closure.data.as_slice());
                    }
                }
            }
        }
        self.exit.operands().into_iter().for_each(visit_among);
        if has_closures {
            self.closures().for_each(|closure| visit(closure.function));
        }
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

/// A depth-first search of a function's continuations, whose memory can be used again.
#[derive(Default)]
struct Search {
    steps: Vec<Step>,
    postorder: Vec<Label>,
}

enum Step {
    Enter(Label),
    Leave(Label),
}

impl Search {
    /// `is_new` is asked about each label that is met, and must say yes just the first time.
    fn reverse_postorder(
        &mut self,
        program: &Program,
        function: Function,
        mut is_new: impl FnMut(Label) -> bool,
    ) -> Vec<Label> {
        self.steps.push(Step::Enter(program.functions[function].entry));
        while let Some(step) = self.steps.pop() {
            match step {
                Step::Enter(label) if is_new(label) => {
                    self.steps.push(Step::Leave(label));
                    let exit = &program.continuations[label].exit;
                    exit.visit_successors(|next| self.steps.push(Step::Enter(next)));
                }
                Step::Enter(_) => {}
                Step::Leave(label) => self.postorder.push(label),
            }
        }
        self.postorder.drain(..).rev().collect()
    }
}

impl Program {
    /// The continuations of a function in reverse postorder: the entry first, and each before those
    /// that it leads to, except along the back edges of loops.
    pub fn labels(&self, function: Function) -> Vec<Label> {
        let mut seen = FxHashSet::default();
        Search::default().reverse_postorder(self, function, |label| seen.insert(label))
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
        let mut search = Search::default();
        // Until a program has been verified, two functions may share a continuation.
        let mut last_seen_in: SecondaryMap<Label, PackedOption<Function>> = SecondaryMap::new();
        last_seen_in.resize(self.continuations.len());
        while let Some(function) = pending.pop_front() {
            let labels = search.reverse_postorder(self, function, |label| {
                std::mem::replace(&mut last_seen_in[label], function.into()) != function.into()
            });
            let mut mention = |mentioned: Function| {
                if seen.insert(mentioned) {
                    pending.push_back(mentioned);
                }
            };
            for continuation in self.continuations_at(&labels) {
                continuation.for_each_function(&mut mention);
                if self.tables.constants.hold_code() {
                    constants.add_code(self, continuation);
                    constants.functions.drain(..).for_each(&mut mention);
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
