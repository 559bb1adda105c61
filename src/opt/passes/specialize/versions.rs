//! Writing the hot and the cold version of a function, and the jumps between them.
//!
//! The hot versions are written in reverse postorder. So when a continuation's turn comes, every
//! path to it is known but those that come back round a loop, and it can take each variable in the
//! form that suits them. A cold version is written afterwards, if anything leads to it.

use pronk_runtime::Types;
use rustc_hash::FxHashMap;

use super::arithmetic::Guessing;
use super::path::{Held, Path};
use super::plan::{Guess, Plan};
use super::wants::Wants;
use crate::cps::{
    Atom, Atoms, Body, Continuation, Exit, FlowGraph, Function, Label, Liveness, LoopUses, Node,
    Operation, Primitive, Program, Representation, Site, Statement, Type, Variable,
};
use crate::opt::analysis::detours::Detours;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    Hot,
    Cold,
}

/// How a continuation of the hot version takes a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Value,
    /// As a value that is a fixnum.
    Fixnum,
    Double,
    /// As a value and as a double.
    Both,
}

impl Mode {
    fn has_double(self) -> bool {
        matches!(self, Mode::Double | Mode::Both)
    }

    /// Whether a variable can be passed in this mode with no guard.
    fn accepts(self, held: Held) -> bool {
        match self {
            Mode::Value => true,
            Mode::Fixnum => held.is_fixnum,
            Mode::Double | Mode::Both => held.double.is_some(),
        }
    }
}

/// The start of the hot version of a continuation.
#[derive(Clone)]
struct HotEntry {
    label: Label,
    /// One for each of `Versions::variables`.
    modes: Vec<Mode>,
}

pub(super) struct Versions<'program> {
    program: &'program mut Program,
    liveness: &'program Liveness,
    /// The original function, whose continuations are left as they are.
    graph: FlowGraph<'program>,
    plan: Plan,
    detours: Detours,
    wants: Wants,
    /// The variables that are operands of primitives in each loop.
    loop_uses: LoopUses,
    /// Whether any guess can still be of use from each continuation on.
    guesses_matter: Vec<bool>,
    /// The first continuation whose hot version has yet to be started.
    turn: Node,
    /// The hot paths that lead to each continuation, until its turn comes.
    arriving: Vec<Vec<Path>>,
    /// `None` too for a continuation that is written in line: see `can_go_on`.
    hot: Vec<Option<HotEntry>>,
    /// Whether the cold version of each continuation may be written, once it has had its turn.
    may_be_cold: Vec<bool>,
    cold: Vec<Option<Label>>,
    /// The continuations whose cold version has been started, and has no code yet.
    unwritten: Vec<(Node, Path)>,
}

impl<'program> Versions<'program> {
    pub(super) fn new(
        program: &'program mut Program,
        body: &'program Body,
        liveness: &'program Liveness,
        plan: Plan,
        detours: Detours,
    ) -> Self {
        let labels = &body.labels;
        let graph = FlowGraph::new(program, labels);
        let in_loop = graph.in_loops();
        let guesses_matter =
            graph.leading_to(|node| in_loop[node] || plan.contains_key(&labels[node]));
        let loop_uses = LoopUses::find(&graph, liveness, |node| {
            let operations = program.continuations[labels[node]].operations();
            operations.flat_map(|operation| &operation.operands).filter_map(|atom| atom.variable())
        });
        Versions {
            wants: Wants::of(program, labels, &plan),
            program,
            liveness,
            graph,
            plan,
            detours,
            loop_uses,
            guesses_matter,
            turn: 0,
            arriving: vec![Vec::new(); labels.len()],
            hot: vec![None; labels.len()],
            may_be_cold: vec![false; labels.len()],
            cold: vec![None; labels.len()],
            unwritten: Vec::new(),
        }
    }

    /// Gives the function a new entry, which leads to the two versions.
    pub(super) fn write(mut self, function: Function) {
        let entry = self.program.label(Vec::new());
        let data = &mut self.program.functions[function];
        data.entry = entry;
        let site = data.site;
        let mut start = Path { label: entry, held: FxHashMap::default(), site };
        let bound: Vec<Variable> = data.bound().collect();
        start.hold_copies(&bound, &bound);
        self.arriving[0].push(start);

        for node in self.graph.nodes() {
            self.turn = node + 1;
            if let Some(path) = self.enter_hot(node) {
                self.copy(path, node, Version::Hot);
            }
        }
        while let Some((node, path)) = self.unwritten.pop() {
            self.copy(path, node, Version::Cold);
        }
    }

    fn original(&self, node: Node) -> &Continuation {
        &self.program.continuations[self.graph.labels[node]]
    }

    /// What a continuation needs: its parameters, then its live variables.
    fn variables(&self, node: Node) -> Vec<Variable> {
        [&self.original(node).parameters, self.liveness.live(self.graph.labels[node])].concat()
    }

    /// Starts the hot version of a continuation, if any path has come to it.
    fn enter_hot(&mut self, node: Node) -> Option<Path> {
        let mut arriving = std::mem::take(&mut self.arriving[node]);
        let site = arriving.first()?.site;
        let parameter_count = self.original(node).parameters.len();
        let variables = self.variables(node);
        let mut modes = Vec::with_capacity(variables.len());
        for (index, &variable) in variables.iter().enumerate() {
            modes.push(self.choose_mode(node, variable, index < parameter_count, &arriving));
        }
        let takes_only_values = modes.iter().all(|&mode| mode == Mode::Value);
        self.may_be_cold[node] =
            !takes_only_values || self.plan.contains_key(&self.graph.labels[node]);
        if self.can_go_on(node, &arriving[0], takes_only_values) {
            return Some(self.go_on(arriving.remove(0), &variables, &modes));
        }

        let mut parameters = Vec::new();
        let mut held = FxHashMap::default();
        for (&variable, &mode) in variables.iter().zip(&modes) {
            held.insert(variable, self.add_parameters(variable, mode, &mut parameters));
        }
        let label = self.program.label(parameters);
        self.program.continuations[label].is_cold = self.original(node).is_cold;
        self.hot[node] = Some(HotEntry { label, modes });
        for path in arriving {
            self.jump_hot(path, node);
        }
        Some(Path { label, held, site })
    }

    /// Whether the hot version of a continuation can be written in line on a path, because nothing
    /// else will lead to it.
    fn can_go_on(&self, node: Node, path: &Path, takes_only_values: bool) -> bool {
        let &[predecessor] = &self.graph.predecessors[node][..] else { return false };
        let cold_code_comes_back =
            takes_only_values && self.may_be_cold[predecessor] && !self.detours.come_back;
        !cold_code_comes_back
            && self.program.continuations[path.label].is_cold == self.original(node).is_cold
    }

    /// Goes on along a path, with just some variables, as if they had been passed in some modes.
    fn go_on(&mut self, mut path: Path, variables: &[Variable], modes: &[Mode]) -> Path {
        let mut held = FxHashMap::with_capacity_and_hasher(variables.len(), Default::default());
        for (&variable, &mode) in variables.iter().zip(modes) {
            debug_assert!(mode.accepts(path.held[&variable]));
            let atom = Atom::Variable(variable);
            let value = (mode != Mode::Double).then(|| path.value(self.program, atom));
            let double = path.held[&variable].double.filter(|_| mode.has_double());
            held.insert(variable, Held { value, double, is_fixnum: mode == Mode::Fixnum });
        }
        Path { held, ..path }
    }

    /// How the hot version of a continuation is to take a variable.
    fn choose_mode(
        &self,
        node: Node,
        variable: Variable,
        is_parameter: bool,
        arriving: &[Path],
    ) -> Mode {
        if !self.guesses_matter[node] {
            return Mode::Value;
        }
        let forms = || arriving.iter().map(|path| path.held[&variable]);
        let is_header = self.graph.is_header(node);
        // A loop's variables are guarded on the way in, so that they need not be inside. At any
        // other join, it is worth a guard to keep a double from being boxed.
        let is_worth_a_guard = !self.wants.is_doubtful(variable)
            && if is_header {
                is_parameter || self.loop_uses.contains(node, variable)
            } else {
                forms().any(|held| held.double.is_some())
            };
        // Nothing is known yet of what comes back round a loop for its parameters.
        let is_all_seen = !(is_header && is_parameter);
        let always_arrives = |mode: Mode| is_all_seen && forms().all(|held| mode.accepts(held));

        let wanted = self.wants.guess(variable);
        if wanted == Some(Guess::Fixnums)
            && ((is_header && is_worth_a_guard) || always_arrives(Mode::Fixnum))
        {
            Mode::Fixnum
        } else if (wanted == Some(Guess::Flonums) && is_worth_a_guard)
            || always_arrives(Mode::Double)
        {
            let is_boxed_already = is_all_seen && forms().all(|held| held.value.is_some());
            if is_boxed_already { Mode::Both } else { Mode::Double }
        } else {
            Mode::Value
        }
    }

    /// Appends the parameters that take a variable in some mode.
    fn add_parameters(
        &mut self,
        variable: Variable,
        mode: Mode,
        parameters: &mut Vec<Variable>,
    ) -> Held {
        let mut held = Held { is_fixnum: mode == Mode::Fixnum, ..Held::default() };
        if mode != Mode::Double {
            let value = self.program.variable_like(variable);
            parameters.push(value);
            held.value = Some(Atom::Variable(value));
        }
        if mode.has_double() {
            let name = self.program.variables[variable].name.clone();
            let double = self.program.variable(name, Representation::F64);
            parameters.push(double);
            held.double = Some(Atom::Variable(double));
        }
        held.named_after(self.program, variable)
    }

    /// Jumps to the hot version of a continuation, or to the cold one if a variable does not fit.
    fn jump_hot(&mut self, mut path: Path, node: Node) {
        let HotEntry { label, modes } = self.hot[node].clone().expect("it has had its turn");
        let variables = self.variables(node);
        let needs_no_guard =
            variables.iter().zip(&modes).all(|(variable, mode)| mode.accepts(path.held[variable]));
        // With no guard, nothing goes to `failure`, so any label will do.
        let failure = if needs_no_guard { label } else { self.failure(&path, node) };
        let mut arguments = Atoms::new();
        for (atom, mode) in variables.into_iter().map(Atom::Variable).zip(modes) {
            match mode {
                Mode::Value | Mode::Both => arguments.push(path.value(self.program, atom)),
                Mode::Fixnum => arguments.push(path.fixnum(self.program, atom, failure)),
                Mode::Double => {}
            }
            if mode.has_double() {
                arguments.push(path.double(self.program, atom, failure));
            }
        }
        path.exit(self.program, Exit::Jump(label, arguments));
    }

    /// The start of the cold version of a continuation.
    fn cold_label(&mut self, node: Node, site: Site) -> Label {
        if let Some(label) = self.cold[node] {
            return label;
        }
        let variables = self.variables(node);
        let parameters = self.program.variables_like(&variables);
        let label = self.program.label(parameters);
        self.program.continuations[label].is_cold = true;
        self.cold[node] = Some(label);
        let mut path = Path { label, held: FxHashMap::default(), site };
        path.hold_copies(&variables, &self.program.continuations[label].parameters);
        self.unwritten.push((node, path));
        label
    }

    fn jump_cold(&mut self, mut path: Path, node: Node) {
        let mut arguments = Atom::list(&self.variables(node));
        for argument in &mut arguments {
            *argument = path.value(self.program, *argument);
        }
        let label = self.cold_label(node, path.site);
        path.exit(self.program, Exit::Jump(label, arguments));
    }

    /// Where a guard goes to leave a path for the cold version of a continuation.
    fn failure(&mut self, path: &Path, node: Node) -> Label {
        let mut escape = path.fork(self.program, Vec::new());
        let label = escape.label;
        self.program.continuations[label].is_cold = true;
        // Boxing again here saves keeping the value alive on the hot path.
        for held in escape.held.values_mut().filter(|held| held.double.is_some()) {
            held.value = None;
        }
        self.jump_cold(escape, node);
        label
    }

    /// Sends a path, which holds the parameters of a continuation, on to some version of it.
    fn follow(&mut self, path: Path, target: Label, version: Version) {
        let node = self.graph.node(target);
        if version == Version::Hot && node >= self.turn {
            self.arriving[node].push(path);
            return;
        }
        // Cold code tries again at a loop's header. Unless it may have made a detour, it also does
        // wherever it needs no guard to.
        let goes_hot = self.hot[node].as_ref().is_some_and(|entry| {
            version == Version::Hot
                || self.graph.is_header(node)
                || !self.detours.come_back && entry.modes.iter().all(|&mode| mode == Mode::Value)
        });
        let is_only_way = self.graph.predecessors[node].len() == 1
            && !self.plan.contains_key(&self.graph.labels[node]);
        if goes_hot {
            self.jump_hot(path, node);
        } else if is_only_way {
            let variables = self.variables(node);
            let path = self.go_on(path, &variables, &vec![Mode::Value; variables.len()]);
            self.unwritten.push((node, path));
        } else {
            self.jump_cold(path, node);
        }
    }

    /// Writes one version of a continuation.
    fn copy(&mut self, mut path: Path, node: Node, version: Version) {
        let Continuation { body, mut exit, .. } = self.original(node).clone();
        let mut statements = body.into_iter();
        if version == Version::Hot
            && let Some(&guess) = self.plan.get(&self.graph.labels[node])
        {
            let failure = self.failure(&path, node);
            // The guards are placed at the operation that needs them.
            let function_site = path.site;
            let guessed = self.original(node).operations().next();
            path.site = guessed.map_or(function_site, |operation| operation.site);
            let mut guessing = Guessing { program: self.program, path: &mut path, guess, failure };
            match (statements.next(), &mut exit) {
                (Some(Statement::Let(result, operation)), _) => {
                    let held = guessing.compute(&operation);
                    path.site = function_site;
                    path.held.insert(result, held.named_after(self.program, result));
                }
                (None, Exit::Branch(test, ..)) => {
                    *test = guessing.guard_operands(test);
                    path.site = function_site;
                    self.finish(path, exit, version);
                    return;
                }
                _ => unreachable!("a guess is for the operation that its continuation begins with"),
            }
        }
        for statement in statements {
            self.copy_statement(&mut path, statement, version);
        }
        self.copy_exit(path, exit, version);
    }

    fn copy_statement(&mut self, path: &mut Path, mut statement: Statement, version: Version) {
        let mut rename = |variable: &mut Variable, is_fixnum: bool| {
            let copy = self.program.variable_like(*variable);
            path.held.insert(*variable, Held { is_fixnum, ..Held::value(Atom::Variable(copy)) });
            *variable = copy;
        };
        match &mut statement {
            // Boxing is put off until the value is needed.
            Statement::Let(
                result,
                Operation { primitive: Primitive::F64ToFlonum, operands, .. },
            ) if version == Version::Hot => {
                let double = path.value(self.program, operands[0]);
                path.held.insert(*result, Held::double(double).named_after(self.program, *result));
                return;
            }
            Statement::Let(result, operation) => {
                rename(
                    result,
                    operation.primitive.signature().result == Type::Value(Types::FIXNUM),
                );
            }
            Statement::Closures(closures) => {
                for closure in closures {
                    rename(&mut closure.variable, false);
                }
            }
        }
        statement.for_each_atom(|atom| *atom = path.value(self.program, *atom));
        path.push(self.program, statement);
    }

    fn copy_exit(&mut self, mut path: Path, mut exit: Exit, version: Version) {
        match &exit {
            Exit::Jump(target, arguments) => {
                // Read every argument first, since a loop may pass its parameters to each other.
                let forms: Vec<Held> =
                    arguments.iter().map(|&atom| path.held(self.program, atom)).collect();
                let parameters = &self.program.continuations[*target].parameters;
                path.held.extend(parameters.iter().copied().zip(forms));
                self.follow(path, *target, version);
            }
            Exit::Branch(
                Operation { primitive: Primitive::Is(types), operands, .. },
                then,
                otherwise,
            ) if let Some(known) = path.held(self.program, operands[0]).known_type() => {
                self.follow(path, if types.overlaps(known) { *then } else { *otherwise }, version);
            }
            _ => {
                exit.for_each_atom(|atom| *atom = path.value(self.program, *atom));
                self.finish(path, exit, version);
            }
        }
    }

    /// Ends a path with an exit whose operands are ready, and follows each of its edges.
    fn finish(&mut self, path: Path, mut exit: Exit, version: Version) {
        let mut edges = FxHashMap::default();
        exit.for_each_successor(|target| {
            *target = *edges.entry(*target).or_insert_with(|| self.edge(&path, *target, version));
        });
        path.exit(self.program, exit);
    }

    /// A new continuation that takes what `target` does, and leads to some version of it.
    fn edge(&mut self, path: &Path, target: Label, version: Version) -> Label {
        if self.detours.contains(target) {
            return self.failure(path, self.graph.node(target));
        }
        let originals = self.program.continuations[target].parameters.clone();
        let copies = self.program.variables_like(&originals);
        let mut edge = path.fork(self.program, copies.clone());
        edge.hold_copies(&originals, &copies);
        let label = edge.label;
        self.follow(edge, target, version);
        label
    }
}
