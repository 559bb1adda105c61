//! Hoisting: every return point and every join becomes a flat function.
//!
//! ```text
//! fun sum(n) {                 sum(n):  m = -(n, 1)
//!   m = -(n, 1)                         save [0] = n
//!   call sum(m) -> k     =>             jump sum(m) with frame sum/1, after a check
//! k(s):
//!   t = +(n, s)                return sum/1(s) [0: n]:  n = load [0]
//!   return t }                          t = +(n, s)
//!                                       return t, after a check
//! ```
//!
//! One forward walk over a function tracks where each variable is, and whether the nursery has
//! been used since it was last checked. A variable is saved only in a block that ends in
//! need of that, and loaded only where it is used.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Block, Code, Entry, Flat, Instruction, Saved, Transfer};
use super::survey::{self, Survey};
use crate::cps::{
    Atom, Atoms, Call, Exit, Function, Label, Liveness, Node, Program, Site, Statement, Variable,
};

/// A flat function is ended at the next chance once it is this large, and a continuation with more
/// statements is split, since register allocation takes more than linear time.
const LARGE: usize = 300;

/// How many instructions a save may be moved past.
const FARTHEST_SAVE: usize = 24;

/// The flat function that a known call of each function goes to.
type DirectEntries = FxHashMap<Function, Code>;

/// Hoists a program that has no free variables. With `polls`, every cycle passes a check.
pub(crate) fn hoist(mut program: Program, polls: bool) -> Flat {
    split_long_continuations(&mut program);
    let bodies = program.reachable();
    let liveness = Liveness::of(&program, &bodies);
    let shallow = survey::shallow_functions(&program, &bodies);
    let mut flat = Flat {
        program,
        codes: PrimaryMap::new(),
        blocks: PrimaryMap::new(),
        procedures: FxHashMap::default(),
        polls,
    };
    let direct: DirectEntries =
        bodies.iter().map(|body| (body.function, flat.add_direct_entry(body.function))).collect();
    flat.add_procedure(flat.program.main, 0, &direct);
    for function in flat.program.search_constants(&bodies).functions {
        flat.add_procedure(function, 0, &direct);
    }
    for body in &bodies {
        let hoister = Hoister {
            function: body.function,
            survey: Survey::of(&flat.program, &liveness, body),
            flat: &mut flat,
            liveness: &liveness,
            direct: &direct,
            shallow: &shallow,
            arriving: body.labels.iter().map(|_| Vec::new()).collect(),
            joins: FxHashMap::default(),
        };
        hoister.run();
    }
    flat
}

fn split_long_continuations(program: &mut Program) {
    for label in program.reachable_labels() {
        while program.continuations[label].body.len() > LARGE {
            program.split_continuation(label, program.continuations[label].body.len() - LARGE);
        }
    }
}

impl Flat {
    fn add_direct_entry(&mut self, function: Function) -> Code {
        let data = &self.program.functions[function];
        let parameters = data.closure.iter().chain(&data.parameters).copied().collect();
        let code = self.add_code(function, Entry::Direct);
        self.add_block(code, parameters);
        code
    }

    /// Gives a function an entry for unknown calls, unless it has one.
    fn add_procedure(&mut self, function: Function, captured: usize, direct: &DirectEntries) {
        if self.procedures.contains_key(&function) {
            return;
        }
        let target = direct[&function];
        let parameters = self.parameters(target).to_vec();
        let arguments = Atom::list(&parameters);
        let code = self.add_code(function, Entry::Procedure { captured });
        let block = self.add_block(code, parameters);
        self.blocks[block].transfer = Transfer::Jump { target, arguments, frame: None, call: None };
        // The list for a rest parameter has just been made.
        self.blocks[block].checks = self.program.functions[function].rest;
        self.procedures.insert(function, code);
    }
}

/// Where a live variable is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Register,
    Slot,
    Both,
}

/// What is known at one point of a function.
#[derive(Default)]
struct State {
    /// Where the variables that have been saved are. The others are in registers.
    places: FxHashMap<Variable, Place>,
    /// Whether the nursery may have been used since the last check.
    is_dirty: bool,
    /// Whether the continuation that this is in is unlikely to be reached.
    is_cold: bool,
    /// Whether this call of the function is sure to have made a check. One is enough for all its
    /// frames, since they replace each other and the gap has room for the largest.
    has_checked: bool,
}

impl State {
    fn place(&self, variable: Variable) -> Place {
        self.places.get(&variable).copied().unwrap_or(Place::Register)
    }

    /// The state for a continuation in which only some variables are live. That forgets the old
    /// values of its parameters, if it is a loop's header.
    fn keeping(&self, live: &[Variable]) -> State {
        let place_of = |variable: &Variable| Some((*variable, *self.places.get(variable)?));
        State { places: live.iter().filter_map(place_of).collect(), ..*self }
    }
}

/// A block that has no transfer yet.
struct Path {
    code: Code,
    block: Block,
    state: State,
}

/// A path that has come to a continuation, and what it passes to the parameters.
struct Arrival {
    path: Path,
    arguments: Atoms,
}

/// The flat function for a continuation that several paths lead to.
#[derive(Clone, Copy)]
struct Join {
    code: Code,
    label: Label,
    /// Whether it may be entered with the nursery used since the last check.
    allows_dirty: bool,
}

struct Hoister<'flat> {
    flat: &'flat mut Flat,
    liveness: &'flat Liveness,
    direct: &'flat DirectEntries,
    shallow: &'flat FxHashSet<Function>,
    function: Function,
    survey: Survey<'flat>,
    /// The paths that lead to each continuation, until its turn comes.
    arriving: Vec<Vec<Arrival>>,
    /// The joins that have had their turn.
    joins: FxHashMap<Node, Join>,
}

impl Hoister<'_> {
    fn run(mut self) {
        let code = self.direct[&self.function];
        let mut path =
            Path { code, block: self.flat.codes[code].blocks[0], state: State::default() };
        if let Some(continuation) = self.flat.program.functions[self.function].captures {
            self.emit(&path, Instruction::Capture(continuation));
            path.state.is_dirty = true;
        }
        self.arriving[0].push(Arrival { path, arguments: Atoms::new() });

        for (node, &label) in self.survey.graph.labels.iter().enumerate() {
            let mut path = self.enter(node);
            self.flat.codes[path.code].runs_seldom &= !self.survey.in_loop[node];
            let continuation = &mut self.flat.program.continuations[label];
            path.state.is_cold = continuation.is_cold;
            let body = std::mem::take(&mut continuation.body);
            let exit = std::mem::take(&mut continuation.exit);
            for statement in body {
                self.statement(&mut path, statement);
            }
            self.leave(path, exit, node);
        }
    }

    fn statement(&mut self, path: &mut Path, statement: Statement) {
        self.load(path, statement.atoms());
        for closure in statement.closures() {
            self.flat.add_procedure(closure.function, closure.captured.len(), self.direct);
        }
        path.state.is_dirty |= survey::uses_heap(&self.flat.program, &statement);
        self.emit(path, Instruction::Do(statement));
    }

    /// Goes on with the one path to a continuation, or else starts a join for them all.
    fn enter(&mut self, node: Node) -> Path {
        let mut arrivals = std::mem::take(&mut self.arriving[node]);
        let can_go_on = arrivals.len() == 1
            && !self.survey.graph.is_header(node)
            && self.flat.codes[arrivals[0].path.code].size < LARGE;
        if !can_go_on {
            return self.start_join(node, arrivals);
        }
        let Arrival { mut path, arguments } = arrivals.remove(0);
        let parameters =
            &self.flat.program.continuations[self.survey.graph.labels[node]].parameters;
        if !Atom::are(&arguments, parameters) {
            let parameters = parameters.clone();
            self.load(&mut path, arguments.iter().copied());
            self.emit(&path, Instruction::Move(parameters, arguments));
        }
        path
    }

    fn start_join(&mut self, node: Node, arrivals: Vec<Arrival>) -> Path {
        let label = self.survey.graph.labels[node];
        let continuation = &self.flat.program.continuations[label];
        let is_cold = continuation.is_cold;
        let mut parameters = continuation.parameters.clone();

        let states = || arrivals.iter().map(|arrival| &arrival.path.state);
        let mut state = State {
            // A cold path makes its own check, so that a hot one that it joins need not.
            is_dirty: states().any(|state| state.is_dirty && (is_cold || !state.is_cold)),
            has_checked: states().all(|state| state.has_checked),
            ..State::default()
        };
        // A loop that allocates is entered with a check, so a turn that does not allocate needs none.
        if self.survey.allocating_loops.contains(&node) {
            state.is_dirty = false;
        }
        let mut saved = Vec::new();
        for &variable in self.liveness.live(label) {
            let place = self.place_at_join(node, variable, &arrivals);
            if place != Place::Slot {
                parameters.push(variable);
            }
            if place != Place::Register {
                saved.push(self.in_slot(variable));
                state.places.insert(variable, place);
            }
        }

        if let [arrival] = &arrivals[..]
            && saved.is_empty()
            && let Some(ordered) = self.as_entry_parameters(arrival, &parameters)
        {
            let Path { code, block, .. } = arrival.path;
            self.flat.blocks[block].parameters = ordered;
            self.joins.insert(node, Join { code, label, allows_dirty: false });
            return Path { code, block, state };
        }

        let comes_from_cold = |arrival: &Arrival| self.flat.blocks[arrival.path.block].is_cold;
        let is_cold =
            is_cold || !self.survey.graph.is_header(node) && arrivals.iter().all(comes_from_cold);
        let code = self.flat.add_code(self.function, Entry::Join { saved });
        let block = self.flat.add_block(code, parameters);
        self.flat.blocks[block].is_cold = is_cold;
        let join = Join { code, label, allows_dirty: state.is_dirty };
        self.joins.insert(node, join);
        for arrival in arrivals {
            let checks = arrival.path.state.is_dirty && !state.is_dirty;
            self.jump(arrival, join, checks);
        }
        Path { code, block, state }
    }

    /// If a function begins with a loop on just its own parameters, its entry can be the header.
    /// This then gives the header's parameters, in the order of the function's.
    fn as_entry_parameters(
        &self,
        Arrival { path, arguments }: &Arrival,
        parameters: &[Variable],
    ) -> Option<Vec<Variable>> {
        let entry = &self.flat.codes[path.code];
        let own = &self.flat.blocks[path.block];
        let has_done_nothing = matches!(entry.entry, Entry::Direct)
            && entry.blocks.len() == 1
            && own.body.is_empty()
            && self.joins.is_empty();
        if !has_done_nothing || own.parameters.len() != parameters.len() {
            return None;
        }
        let passed = arguments.iter().copied().chain(Atom::list(&parameters[arguments.len()..]));
        let receivers: FxHashMap<Atom, Variable> = passed.zip(parameters.iter().copied()).collect();
        let receiver = |&variable: &Variable| receivers.get(&Atom::Variable(variable)).copied();
        own.parameters.iter().map(receiver).collect()
    }

    /// Where every path into a join is to put a variable.
    fn place_at_join(&self, node: Node, variable: Variable, arrivals: &[Arrival]) -> Place {
        let survey = &self.survey;
        if !survey.slots.contains_key(&variable) {
            return Place::Register;
        }
        // A loop that makes calls saves a variable once, on the way in.
        if survey.calling_loops.contains(&node) {
            return Place::Slot;
        }
        let places = || arrivals.iter().map(|arrival| arrival.path.state.place(variable));
        let is_saved = |place: Place| place != Place::Register;
        // If a later call would save it anyway, the paths that have not yet done so do it now.
        let stays_saved =
            places().all(is_saved) || (survey.reaches_frame[node] && places().any(is_saved));
        if !stays_saved {
            return Place::Register;
        }
        let is_passed_too = if survey.graph.is_header(node) {
            survey.loop_uses.contains(node, variable)
        } else {
            places().all(|place| place != Place::Slot)
        };
        if is_passed_too { Place::Both } else { Place::Slot }
    }

    /// Sends a path on to a continuation.
    fn follow(&mut self, mut arrival: Arrival, label: Label) {
        let node = self.survey.graph.node(label);
        if let Some(&join) = self.joins.get(&node) {
            // This edge closes a loop.
            let checks = (arrival.path.state.is_dirty && !join.allows_dirty) || self.flat.polls;
            self.jump(arrival, join, checks);
        } else {
            self.load(&mut arrival.path, arrival.arguments.iter().copied());
            arrival.path.state = arrival.path.state.keeping(self.liveness.live(label));
            self.arriving[node].push(arrival);
        }
    }

    /// Ends a path with a jump to a join, which takes live variables as well as its own parameters.
    fn jump(&mut self, Arrival { mut path, arguments }: Arrival, join: Join, checks: bool) {
        let target = join.code;
        let own = &self.flat.program.continuations[join.label].parameters;
        let given: FxHashMap<Variable, Atom> = own.iter().copied().zip(arguments).collect();
        let argument = |variable| given.get(variable).copied().unwrap_or(Atom::Variable(*variable));
        let arguments: Atoms = self.flat.parameters(target).iter().map(argument).collect();
        self.load(&mut path, arguments.iter().copied());
        self.save(&path, target);
        self.finish(&path, Transfer::Jump { target, arguments, frame: None, call: None }, checks);
    }

    /// Starts a block that is given a value, or none, and leads to a continuation.
    fn start_block(&mut self, from: &Path, code: Code, state: State, label: Label) -> Block {
        let continuation = &self.flat.program.continuations[label];
        let is_cold = continuation.is_cold || self.flat.blocks[from.block].is_cold;
        let parameters = continuation.parameters.clone();
        let arguments = Atom::list(&parameters);
        let block = self.flat.add_block(code, parameters);
        self.flat.blocks[block].is_cold = is_cold;
        self.follow(Arrival { path: Path { code, block, state }, arguments }, label);
        block
    }

    /// Starts the block for one edge of a choice.
    fn arm(&mut self, path: &Path, label: Label) -> Block {
        self.start_block(path, path.code, path.state.keeping(self.liveness.live(label)), label)
    }

    fn leave(&mut self, mut path: Path, exit: Exit, node: Node) {
        // A function that is called directly is not needed as a value.
        let is_direct =
            exit.call().is_some_and(|call| self.flat.program.direct_callee(call).is_some());
        self.load(&mut path, exit.atoms().skip(usize::from(is_direct)));
        let is_dirty = path.state.is_dirty;
        match exit {
            Exit::Jump(label, arguments) => self.follow(Arrival { path, arguments }, label),
            Exit::Call(call) => self.call(&path, call),
            Exit::Branch(test, then, otherwise) => {
                let (then, otherwise) = (self.arm(&path, then), self.arm(&path, otherwise));
                let likely = if self.survey.takes_first_arm[node] { then } else { otherwise };
                self.flat.blocks[likely].is_likely = true;
                self.finish(&path, Transfer::Branch(test, then, otherwise), false);
            }
            Exit::Try(operation, success, failure) => {
                let transfer =
                    Transfer::Try(operation, self.arm(&path, success), self.arm(&path, failure));
                self.finish(&path, transfer, false);
            }
            Exit::Switch(key, cases, default) => {
                let mut arms = FxHashMap::default();
                let mut arm =
                    |label: Label| *arms.entry(label).or_insert_with(|| self.arm(&path, label));
                let cases = cases.into_iter().map(|(case, label)| (case, arm(label))).collect();
                let transfer = Transfer::Switch(key, cases, arm(default));
                self.finish(&path, transfer, false);
            }
            Exit::Return(result) => self.finish(&path, Transfer::Return(result), is_dirty),
            Exit::Resume(frames, result, site) => {
                self.finish(
                    &path,
                    Transfer::Resume(frames, result, site),
                    is_dirty || self.flat.polls,
                );
            }
            Exit::Unreachable => self.finish(&path, Transfer::Unreachable, false),
        }
    }

    fn call(&mut self, path: &Path, call: Call) {
        let direct = self.flat.program.direct_callee(&call);
        let mut checks = path.state.is_dirty || self.flat.polls;
        let mut frame = None;
        if let Some(label) = call.return_to {
            // Frames can pile up only through a callee that goes on to make calls without end.
            let is_shallow = direct.is_some_and(|callee| self.shallow.contains(&callee));
            checks |= !path.state.has_checked && !is_shallow;
            frame = Some(self.return_point(path, label, call.site, checks));
        }
        let transfer = match direct {
            Some(function) => {
                let target = self.direct[&function];
                Transfer::Jump { target, arguments: call.arguments, frame, call: Some(call.site) }
            }
            None => Transfer::Call { call, frame },
        };
        self.finish(path, transfer, checks);
    }

    /// Saves what is live across a call, and starts the flat function that the call returns to.
    fn return_point(&mut self, path: &Path, label: Label, site: Site, call_checks: bool) -> Code {
        let live = self.liveness.live(label);
        let saved = live.iter().map(|&variable| self.in_slot(variable)).collect();
        let code = self.flat.add_code(self.function, Entry::Return { saved, site });
        self.save(path, code);
        let state = State {
            places: live.iter().map(|&variable| (variable, Place::Slot)).collect(),
            // The callee checks before it returns, if it has allocated.
            is_dirty: false,
            is_cold: path.state.is_cold,
            has_checked: path.state.has_checked || call_checks,
        };
        self.start_block(path, code, state, label);
        code
    }

    fn in_slot(&self, variable: Variable) -> Saved {
        Saved { slot: self.survey.slots[&variable], variable }
    }

    /// Makes operands available.
    fn load(&mut self, path: &mut Path, atoms: impl Iterator<Item = Atom>) {
        for atom in atoms {
            match atom {
                Atom::Variable(variable) if path.state.place(variable) == Place::Slot => {
                    path.state.places.insert(variable, Place::Both);
                    self.emit(path, Instruction::Load(variable, self.survey.slots[&variable]));
                }
                Atom::Function(function) => self.flat.add_procedure(function, 0, self.direct),
                Atom::Variable(_) | Atom::Constant(_) => {}
            }
        }
    }

    /// Fills the slots that a flat function expects to be filled.
    fn save(&mut self, path: &Path, target: Code) {
        let expected = self.flat.codes[target].entry.saved().iter().copied();
        let missing: Vec<Saved> =
            expected.filter(|saved| path.state.place(saved.variable) == Place::Register).collect();
        for Saved { slot, variable } in missing {
            self.emit(path, Instruction::Save(slot, variable));
            move_save_up(&mut self.flat.blocks[path.block].body);
        }
    }

    fn emit(&mut self, path: &Path, instruction: Instruction) {
        self.flat.codes[path.code].size += 1;
        self.flat.blocks[path.block].body.push(instruction);
    }

    fn finish(&mut self, path: &Path, transfer: Transfer, checks: bool) {
        let block = &mut self.flat.blocks[path.block];
        block.transfer = transfer;
        block.checks = checks;
    }
}

/// Moves the save at the end of a block towards its start. That frees the variable's register for the
/// arguments of the call, which are then computed where they are wanted.
fn move_save_up(body: &mut [Instruction]) {
    let Some((&mut Instruction::Save(slot, variable), before)) = body.split_last_mut() else {
        return;
    };
    let can_pass = |instruction: &&Instruction| match instruction {
        Instruction::Do(statement) => statement.bound().all(|bound| bound != variable),
        Instruction::Move(variables, _) => !variables.contains(&variable),
        Instruction::Save(other, _) | Instruction::Load(_, other) => *other != slot,
        Instruction::Capture(_) => false,
    };
    let passed = before.iter().rev().take(FARTHEST_SAVE).take_while(can_pass).count();
    let start = before.len() - passed;
    body[start..].rotate_right(1);
}
