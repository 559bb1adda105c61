//! Specialising arithmetic to fixnums and to unboxed flonums.
//!
//! ```text
//! loop(x):                      loop(d: f64):                  general(x):
//!   y = *(x, 0.5)          =>     e = f64*(d, 0.5)               y = *(x, 0.5)
//!   jump loop(y)                  jump loop(e)                   try flonum->f64(y) then loop else …
//! ```
//!
//! A function gets two versions of its code. The *hot* one guesses the type of each operand, and
//! guards the guess. A guard that fails goes to the same place in the *cold* version, which is the
//! original, and that comes back at the next loop header or as soon as the guesses no longer matter.
//! Nothing is assumed here: type inference proves afterwards what the guards have established.
//!
//! This is basic block versioning (Chevalier-Boisvert and Feeley, 2015), done ahead of time and with
//! two versions at most. Every new continuation takes all its live variables as parameters, and
//! `invariants` and `shrink` clear away those that turn out to be the same on every path.

mod path;
mod plan;

use pronk_runtime::Types;
use rustc_hash::{FxHashMap, FxHashSet};

use self::path::{Held, Path};
use self::plan::{Guess, Wants};
use crate::cps::{
    Atom, Atoms, Exit, Function, Graph, Label, Liveness, Operation, Primitive, Program,
    Representation, Statement, Type, Variable,
};

/// How a continuation of the hot version takes a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Value,
    Fixnum,
    Double,
    /// As a value and as a double.
    Both,
}

pub(super) fn run(program: &mut Program) {
    let mut liveness = Liveness::default();
    for (function, labels) in program.reachable() {
        let plans = plan::split(program, &labels, function == program.main);
        if plans.is_empty() {
            continue;
        }
        let labels = program.labels(function);
        liveness.add(program, function, &labels);
        let graph = Graph::new(program, &labels);
        let in_loop = graph.in_loops();
        let mut matters = vec![false; labels.len()];
        for (node, label) in labels.iter().enumerate().rev() {
            matters[node] = in_loop[node]
                || plans.contains_key(label)
                || graph.successors[node].iter().any(|&it| matters[it]);
        }
        let (arriving, hot, cold) =
            (vec![Vec::new(); labels.len()], vec![None; labels.len()], vec![None; labels.len()]);
        let wants = Wants::of(program, &labels, &plans);
        Versions {
            program,
            liveness: &liveness,
            graph,
            plans,
            wants,
            matters,
            turn: 0,
            arriving,
            hot,
            cold,
            unwritten: Vec::new(),
        }
        .write(function);
    }
}

struct Versions<'program> {
    program: &'program mut Program,
    liveness: &'program Liveness,
    graph: Graph<'program>,
    plans: FxHashMap<Label, Guess>,
    wants: Wants,
    /// Whether any guess can still be of use from each continuation on.
    matters: Vec<bool>,
    /// The first continuation whose hot version has yet to be started.
    turn: usize,
    /// The hot paths that lead to each continuation, until its turn comes.
    arriving: Vec<Vec<Path>>,
    hot: Vec<Option<(Label, Vec<Mode>)>>,
    cold: Vec<Option<Label>>,
    /// The continuations whose cold version is wanted and has no code yet.
    unwritten: Vec<usize>,
}

impl Versions<'_> {
    fn write(mut self, function: Function) {
        let label = self.program.label(Vec::new());
        let data = &mut self.program.functions[function];
        data.entry = label;
        let site = data.site;
        let held = data.bound().map(|it| (it, Held::value(Atom::Variable(it)))).collect();
        self.arriving[0].push(Path { label, held, site });
        for node in 0..self.graph.labels.len() {
            self.turn = node + 1;
            if let Some(path) = self.enter_hot(node) {
                self.copy(path, node, true);
            }
        }
        while let Some(node) = self.unwritten.pop() {
            let label = self.cold_label(node);
            let parameters = self.program.continuations[label]
                .parameters
                .iter()
                .map(|&it| Held::value(Atom::Variable(it)));
            let held = self.variables(node).into_iter().zip(parameters).collect();
            self.copy(Path { label, held, site }, node, false);
        }
    }

    /// What a continuation needs: its parameters, then its live variables.
    fn variables(&self, node: usize) -> Vec<Variable> {
        let label = self.graph.labels[node];
        [&self.program.continuations[label].parameters, self.liveness.live(label)].concat()
    }

    /// Chooses how the hot version of a continuation takes its variables, and starts it.
    fn enter_hot(&mut self, node: usize) -> Option<Path> {
        let arriving = std::mem::take(&mut self.arriving[node]);
        let site = arriving.first()?.site;
        let original = &self.program.continuations[self.graph.labels[node]];
        let (is_cold, own) = (original.is_cold, original.parameters.len());
        let used_in_loop: Option<FxHashSet<Variable>> = self.graph.is_header(node).then(|| {
            let body = self
                .graph
                .loop_body(node)
                .into_iter()
                .map(|it| &self.program.continuations[self.graph.labels[it]]);
            body.flat_map(|it| it.operations())
                .flat_map(|it| &it.operands)
                .filter_map(|it| it.variable())
                .collect()
        });

        let (mut parameters, mut modes, mut held) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (index, variable) in self.variables(node).into_iter().enumerate() {
            let forms = || arriving.iter().map(|path| path.held[&variable]);
            let (wanted, is_safe) =
                (self.wants.guesses.get(&variable), !self.wants.doubtful.contains(&variable));
            // A loop's variables are guessed about on the way in, so that they need not be inside.
            let is_guessed = match &used_in_loop {
                Some(used) => is_safe && (index < own || used.contains(&variable)),
                None => is_safe && forms().any(|it| it.double.is_some()),
            };
            let is_fixed = used_in_loop.is_none() || index >= own;
            let mode = match wanted {
                _ if !self.matters[node] => Mode::Value,
                Some(Guess::Fixnums)
                    if is_guessed && used_in_loop.is_some()
                        || is_fixed && forms().all(|it| it.is_fixnum) =>
                {
                    Mode::Fixnum
                }
                Some(Guess::Flonums) if is_guessed => Mode::Double,
                _ if is_fixed && forms().all(|it| it.double.is_some()) => Mode::Double,
                _ => Mode::Value,
            };
            let mode = if mode == Mode::Double && is_fixed && forms().all(|it| it.value.is_some()) {
                Mode::Both
            } else {
                mode
            };
            let value = (mode != Mode::Double).then(|| self.program.variable_like(variable));
            let name = self.program.variables[variable].name.clone();
            let double = matches!(mode, Mode::Double | Mode::Both)
                .then(|| self.program.variable(name, Representation::F64));
            parameters.extend(value.into_iter().chain(double));
            held.insert(
                variable,
                Held {
                    value: value.map(Atom::Variable),
                    double: double.map(Atom::Variable),
                    is_fixnum: mode == Mode::Fixnum,
                },
            );
            modes.push(mode);
        }
        let label = self.program.label(parameters);
        self.program.continuations[label].is_cold = is_cold;
        self.hot[node] = Some((label, modes));
        arriving.into_iter().for_each(|path| self.jump_hot(path, node));
        Some(Path { label, held, site })
    }

    /// Jumps to the hot version of a continuation, or to the cold one if a variable does not fit.
    fn jump_hot(&mut self, mut path: Path, node: usize) {
        let Some((label, modes)) = self.hot[node].clone() else {
            return self.jump_cold(path, node);
        };
        let variables = self.variables(node);
        let fits = |(variable, mode): (&Variable, &Mode)| match mode {
            Mode::Value => true,
            Mode::Fixnum => path.held[variable].is_fixnum,
            Mode::Double | Mode::Both => path.held[variable].double.is_some(),
        };
        let failure =
            if variables.iter().zip(&modes).all(fits) { label } else { self.failure(&path, node) };
        let mut arguments = Atoms::new();
        for (atom, mode) in variables.into_iter().map(Atom::Variable).zip(modes) {
            match mode {
                Mode::Value | Mode::Both => arguments.push(path.value(self.program, atom)),
                Mode::Fixnum => arguments.push(path.fixnum(self.program, atom, failure)),
                Mode::Double => {}
            }
            if matches!(mode, Mode::Double | Mode::Both) {
                arguments.push(path.double(self.program, atom, failure));
            }
        }
        path.exit(self.program, Exit::Jump(label, arguments));
    }

    fn cold_label(&mut self, node: usize) -> Label {
        self.cold[node].unwrap_or_else(|| {
            let parameters =
                self.variables(node).into_iter().map(|it| self.program.variable_like(it)).collect();
            let label = self.program.label(parameters);
            self.program.continuations[label].is_cold = true;
            self.unwritten.push(node);
            *self.cold[node].insert(label)
        })
    }

    fn jump_cold(&mut self, mut path: Path, node: usize) {
        let arguments = self
            .variables(node)
            .into_iter()
            .map(|it| path.value(self.program, Atom::Variable(it)))
            .collect();
        let label = self.cold_label(node);
        path.exit(self.program, Exit::Jump(label, arguments));
    }

    /// Where a guard goes to leave a path for the cold version of a continuation.
    fn failure(&mut self, path: &Path, node: usize) -> Label {
        let mut path = Path { label: self.program.label(Vec::new()), ..path.clone() };
        self.program.continuations[path.label].is_cold = true;
        // Boxing again here saves keeping the value alive on the hot path.
        path.held
            .values_mut()
            .filter(|held| held.double.is_some())
            .for_each(|held| held.value = None);
        let label = path.label;
        self.jump_cold(path, node);
        label
    }

    /// Sends a path, which holds the parameters of a continuation, on to some version of it.
    fn follow(&mut self, path: Path, label: Label, is_hot: bool) {
        let node = self.graph.position(label);
        match &self.hot[node] {
            None if is_hot && node >= self.turn => self.arriving[node].push(path),
            Some((_, modes))
                if is_hot
                    || self.graph.is_header(node)
                    || modes.iter().all(|&it| it == Mode::Value) =>
            {
                self.jump_hot(path, node)
            }
            _ => self.jump_cold(path, node),
        }
    }

    /// Writes one version of a continuation.
    fn copy(&mut self, mut path: Path, node: usize, is_hot: bool) {
        let label = self.graph.labels[node];
        let mut original = self.program.continuations[label].clone();
        let mut statements = std::mem::take(&mut original.body).into_iter();
        if let Some(&guess) = self.plans.get(&label).filter(|_| is_hot) {
            let failure = self.failure(&path, node);
            match (statements.next(), &mut original.exit) {
                (Some(Statement::Let(result, operation)), _) => {
                    let held = self.compute(&mut path, &operation, guess, failure);
                    path.held.insert(result, held);
                }
                (_, Exit::Branch(test, ..)) => {
                    *test = self.specialized(&mut path, test, guess, failure);
                    return self.branch(path, original.exit, is_hot);
                }
                _ => unreachable!("a plan is for the operation that its continuation begins with"),
            }
        }
        statements.for_each(|statement| self.statement(&mut path, statement, is_hot));

        match original.exit {
            Exit::Jump(target, arguments) => {
                let forms: Vec<Held> =
                    arguments.iter().map(|&it| path.held(self.program, it)).collect();
                path.held.extend(
                    self.program.continuations[target].parameters.iter().copied().zip(forms),
                );
                self.follow(path, target, is_hot);
            }
            Exit::Branch(
                Operation { primitive: Primitive::Is(types), operands, .. },
                then,
                otherwise,
            ) if let held = path.held(self.program, operands[0])
                && (held.is_fixnum || held.double.is_some()) =>
            {
                let passes =
                    types.overlaps(if held.is_fixnum { Types::FIXNUM } else { Types::FLONUM });
                self.follow(path, if passes { then } else { otherwise }, is_hot);
            }
            mut exit => {
                exit.for_each_atom(|atom| *atom = path.value(self.program, *atom));
                self.branch(path, exit, is_hot);
            }
        }
    }

    /// Ends a path with an exit whose operands are ready, and follows each of its edges.
    fn branch(&mut self, path: Path, mut exit: Exit, is_hot: bool) {
        let mut edges = FxHashMap::default();
        exit.for_each_successor(|successor| {
            *successor = *edges.entry(*successor).or_insert_with(|| {
                let own = self.program.continuations[*successor].parameters.clone();
                let fresh: Vec<Variable> =
                    own.iter().map(|&it| self.program.variable_like(it)).collect();
                let mut edge =
                    Path { label: path.sibling(self.program, fresh.clone()), ..path.clone() };
                edge.held.extend(
                    own.into_iter()
                        .zip(fresh.into_iter().map(|it| Held::value(Atom::Variable(it)))),
                );
                let label = edge.label;
                self.follow(edge, *successor, is_hot);
                label
            });
        });
        path.exit(self.program, exit);
    }

    fn statement(&mut self, path: &mut Path, mut statement: Statement, is_hot: bool) {
        if let Statement::Let(result, Operation { primitive: Primitive::F64ToFlonum, operands, .. }) =
            &statement
            && is_hot
        {
            let double = path.value(self.program, operands[0]);
            path.held.insert(*result, Held::double(double));
            return;
        }
        let mut rename = |variable: &mut Variable, is_fixnum: bool| {
            let fresh = self.program.variable_like(*variable);
            path.held.insert(
                std::mem::replace(variable, fresh),
                Held { is_fixnum, ..Held::value(Atom::Variable(fresh)) },
            );
        };
        match &mut statement {
            Statement::Let(result, operation) => {
                rename(result, operation.primitive.signature().result == Type::Value(Types::FIXNUM))
            }
            Statement::Closures(closures) => {
                closures.iter_mut().for_each(|closure| rename(&mut closure.variable, false))
            }
        }
        statement.for_each_atom(|atom| *atom = path.value(self.program, *atom));
        path.push(self.program, statement);
    }

    /// Guards the operands of some arithmetic, and gives the operation to do on them.
    fn specialized(
        &mut self,
        path: &mut Path,
        operation: &Operation,
        guess: Guess,
        failure: Label,
    ) -> Operation {
        let (program, primitive) = (&mut *self.program, operation.primitive);
        if guess == Guess::Fixnums {
            let operands = operation
                .operands
                .iter()
                .map(|&atom| path.fixnum(program, atom, failure))
                .collect();
            return Operation { operands, ..operation.clone() };
        }
        let double = |index: usize| {
            let atom = operation.operands[index];
            let must_be_flonum = plan::is_flonum(program, operation, index)
                || primitive.is_test()
                || path.held(program, atom).double.is_some();
            match must_be_flonum && program.fixnum(atom).is_none() {
                true => path.double(program, atom, failure),
                false => path.converted(
                    program,
                    atom,
                    primitive == Primitive::Divide && index == 1,
                    failure,
                ),
            }
        };
        Operation::new(
            primitive.on_doubles().unwrap_or(primitive),
            [0, 1].map(double),
            operation.site,
        )
    }

    fn compute(
        &mut self,
        path: &mut Path,
        operation: &Operation,
        guess: Guess,
        failure: Label,
    ) -> Held {
        let mut specialized = self.specialized(path, operation, guess, failure);
        let result = match (guess, operation.primitive.on_fixnums()) {
            _ if operation.primitive.is_test() => {
                return Held::value(path.bind(self.program, specialized));
            }
            (Guess::Flonums, _) => return Held::double(path.bind(self.program, specialized)),
            (Guess::Fixnums, Some(primitive)) => {
                specialized.primitive = primitive;
                path.attempt(self.program, specialized, failure)
            }
            (Guess::Fixnums, None) => {
                let result = path.bind(self.program, specialized);
                path.guard(self.program, Primitive::Is(Types::FIXNUM), &[result], true, failure);
                result
            }
        };
        Held { is_fixnum: true, ..Held::value(result) }
    }
}
