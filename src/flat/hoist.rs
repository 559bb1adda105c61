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
//! been used since it was last checked. Saves are as late as they can be, and so are loads.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::slots::{self, Loop};
use super::{Block, BlockData, Code, CodeData, Entry, Flat, Instruction, Slot, Transfer};
use crate::cps::{
    Atom, Atoms, Call, Exit, Function, Graph, Label, Liveness, Program, Statement, Variable,
};

/// A flat function is ended at the next chance once it is this large, and a continuation with more
/// statements is split, since register allocation takes more than linear time.
const LARGE: usize = 300;

/// Hoists a program that has no free variables. With `polls`, every cycle passes a check.
pub(crate) fn hoist(mut program: Program, polls: bool) -> Flat {
    split_long_continuations(&mut program);
    let functions = program.reachable();
    let liveness = Liveness::of(&program, &functions);
    let leaves = slots::leaves(&program, &functions);
    let mut flat = Flat {
        program,
        codes: PrimaryMap::new(),
        blocks: PrimaryMap::new(),
        procedures: FxHashMap::default(),
        polls,
    };
    let mut direct = FxHashMap::default();
    for &(function, _) in &functions {
        let data = &flat.program.functions[function];
        let parameters = data.closure.iter().chain(&data.parameters).copied().collect();
        direct.insert(function, flat.add_code(function, Entry::Direct, parameters).0);
    }
    flat.add_procedure(flat.program.main, 0, &direct);
    for &(function, ref labels) in &functions {
        let graph = Graph::new(&flat.program, labels);
        let mut reaches_call = vec![false; labels.len()];
        for (node, &label) in labels.iter().enumerate().rev() {
            let is_call = matches!(
                flat.program.continuations[label].exit,
                Exit::Call(Call { return_to: Some(_), .. })
            );
            reaches_call[node] =
                is_call || graph.successors[node].iter().any(|&it| reaches_call[it]);
        }
        let headers = (0..labels.len()).filter(|&node| graph.is_header(node));
        Hoister {
            slots: slots::assign(&flat.program, &liveness, function, &graph),
            loops: headers
                .map(|header| (header, Loop::at(&flat.program, &graph, header)))
                .collect(),
            arriving: labels.iter().map(|_| Vec::new()).collect(),
            joins: FxHashMap::default(),
            flat: &mut flat,
            liveness: &liveness,
            direct: &direct,
            leaves: &leaves,
            graph,
            reaches_call,
            function,
        }
        .run();
    }
    flat
}

fn split_long_continuations(program: &mut Program) {
    for label in program.reachable().into_iter().flat_map(|(_, labels)| labels) {
        while program.continuations[label].body.len() > LARGE {
            let rest = program.label(Vec::new());
            let first = &mut program.continuations[label];
            let body = first.body.split_off(first.body.len() - LARGE);
            let exit = std::mem::replace(&mut first.exit, Exit::Jump(rest, Atoms::new()));
            (program.continuations[rest].body, program.continuations[rest].exit) = (body, exit);
        }
    }
}

impl Flat {
    fn add_code(
        &mut self,
        function: Function,
        entry: Entry,
        parameters: Vec<Variable>,
    ) -> (Code, Block) {
        let code = self.codes.push(CodeData { function, entry, blocks: Vec::new(), size: 0 });
        (code, self.add_block(code, parameters))
    }

    fn add_block(&mut self, code: Code, parameters: Vec<Variable>) -> Block {
        let block = self.blocks.push(BlockData { parameters, ..BlockData::default() });
        self.codes[code].blocks.push(block);
        self.codes[code].size += 1;
        block
    }

    /// Gives a function an entry for unknown calls.
    fn add_procedure(
        &mut self,
        function: Function,
        captured: usize,
        direct: &FxHashMap<Function, Code>,
    ) {
        if !self.procedures.contains_key(&function) {
            let (target, parameters) =
                (direct[&function], self.parameters(direct[&function]).to_vec());
            let arguments = parameters.iter().copied().map(Atom::Variable).collect();
            let (code, block) = self.add_code(function, Entry::Procedure { captured }, parameters);
            self.blocks[block].transfer = Transfer::Jump { target, arguments, frame: None };
            self.blocks[block].checks = self.program.functions[function].rest;
            self.procedures.insert(function, code);
        }
    }
}

/// What is known at one point of a function.
#[derive(Clone, Default)]
struct State {
    /// The live variables that are in their slots, and those that are nowhere else.
    saved: FxHashSet<Variable>,
    unloaded: FxHashSet<Variable>,
    /// Whether the nursery may have been used since the last check.
    is_dirty: bool,
    /// Whether the continuation that this is in is unlikely to be reached.
    is_cold: bool,
    /// Whether this call of the function is sure to have made a check. One is enough for all its
    /// frames, since they replace each other and the slack has room for the largest.
    has_checked: bool,
}

/// A block that has no transfer yet.
struct Path {
    code: Code,
    block: Block,
    state: State,
}

struct Hoister<'flat> {
    flat: &'flat mut Flat,
    liveness: &'flat Liveness,
    direct: &'flat FxHashMap<Function, Code>,
    leaves: &'flat FxHashSet<Function>,
    function: Function,
    graph: Graph<'flat>,
    reaches_call: Vec<bool>,
    slots: FxHashMap<Variable, Slot>,
    loops: FxHashMap<usize, Loop>,
    /// The paths that lead to each continuation, with their arguments, until its turn comes.
    arriving: Vec<Vec<(Path, Atoms)>>,
    /// The joins that have had their turn, each with whether it may be entered dirty.
    joins: FxHashMap<usize, (Code, bool)>,
}

impl Hoister<'_> {
    fn run(mut self) {
        let code = self.direct[&self.function];
        let mut start =
            Path { code, block: self.flat.codes[code].blocks[0], state: State::default() };
        if let Some(continuation) = self.flat.program.functions[self.function].captures {
            self.emit(&start, Instruction::Capture(continuation));
            start.state.is_dirty = true;
        }
        self.arriving[0].push((start, Atoms::new()));
        for (node, &label) in self.graph.labels.iter().enumerate() {
            let mut path = self.enter(node);
            path.state.is_cold = self.flat.program.continuations[label].is_cold;
            let continuation = &mut self.flat.program.continuations[label];
            let (body, exit) =
                (std::mem::take(&mut continuation.body), std::mem::take(&mut continuation.exit));
            for statement in body {
                self.load(&mut path, statement.atoms());
                for closure in statement.closures() {
                    self.flat.add_procedure(closure.function, closure.captured.len(), self.direct);
                }
                path.state.is_dirty |= match &statement {
                    Statement::Let(_, operation) => slots::allocates(&self.flat.program, operation),
                    Statement::Closures(_) => true,
                };
                self.emit(&path, Instruction::Do(statement));
            }
            self.leave(path, exit);
        }
    }

    /// Goes on with the one path to a continuation, or else starts a join for them all.
    fn enter(&mut self, node: usize) -> Path {
        let label = self.graph.labels[node];
        let mut arriving = std::mem::take(&mut self.arriving[node]);
        let mut parameters = self.flat.program.continuations[label].parameters.clone();
        let inside = self.loops.get(&node);
        if arriving.len() == 1
            && inside.is_none()
            && self.flat.codes[arriving[0].0.code].size < LARGE
        {
            let (mut path, arguments) = arriving.remove(0);
            if !parameters.iter().copied().map(Atom::Variable).eq(arguments.iter().copied()) {
                self.load(&mut path, arguments.iter().copied());
                self.emit(&path, Instruction::Move(parameters, arguments));
            }
            return path;
        }

        let states = || arriving.iter().map(|(path, _)| &path.state);
        // A cold path makes its own check, so that a hot one that it joins need not.
        let is_cold = self.flat.program.continuations[label].is_cold;
        let mut state = State {
            is_dirty: states().any(|it| it.is_dirty && (is_cold || !it.is_cold)),
            has_checked: states().all(|it| it.has_checked),
            ..State::default()
        };
        let mut saved = Vec::new();
        for &variable in self.liveness.live(label) {
            let count = states().filter(|it| it.saved.contains(&variable)).count();
            // A variable that a later call would save anyway is saved now, and a loop saves it once.
            let is_saved = count == arriving.len()
                || count > 0 && self.reaches_call[node]
                || inside.is_some_and(|it| it.calls) && self.slots.contains_key(&variable);
            let is_passed = !is_saved
                || match inside {
                    Some(inside) => !inside.calls && inside.used.contains(&variable),
                    None => states().all(|it| !it.unloaded.contains(&variable)),
                };
            if is_saved {
                saved.push((self.slots[&variable], variable));
                state.saved.insert(variable);
            }
            match is_passed {
                true => parameters.push(variable),
                false => _ = state.unloaded.insert(variable),
            }
        }
        let (code, block) = self.flat.add_code(self.function, Entry::Join { saved }, parameters);
        self.flat.blocks[block].is_cold = is_cold;
        self.joins.insert(node, (code, state.is_dirty));
        for (path, arguments) in arriving {
            let checks = path.state.is_dirty && !state.is_dirty;
            self.jump(path, code, arguments, checks);
        }
        Path { code, block, state }
    }

    /// Sends a path on to a continuation.
    fn follow(&mut self, mut path: Path, label: Label, arguments: Atoms) {
        let node = self.graph.position(label);
        if let Some(&(join, may_be_dirty)) = self.joins.get(&node) {
            let is_dirty = path.state.is_dirty && (!may_be_dirty || self.loops[&node].allocates);
            return self.jump(path, join, arguments, is_dirty || self.flat.polls);
        }
        self.load(&mut path, arguments.iter().copied());
        for variables in [&mut path.state.saved, &mut path.state.unloaded] {
            variables.retain(|&variable| self.liveness.is_live(label, variable));
        }
        self.arriving[node].push((path, arguments));
    }

    fn jump(&mut self, mut path: Path, target: Code, mut arguments: Atoms, checks: bool) {
        arguments.extend(
            self.flat.parameters(target)[arguments.len()..].iter().copied().map(Atom::Variable),
        );
        self.load(&mut path, arguments.iter().copied());
        self.save(&path, target);
        self.finish(&path, Transfer::Jump { target, arguments, frame: None }, checks);
    }

    /// Starts a block that is given a value, or none, and leads to a continuation.
    fn arm(&mut self, code: Code, state: State, label: Label) -> Block {
        let parameters = self.flat.program.continuations[label].parameters.clone();
        let arguments = parameters.iter().copied().map(Atom::Variable).collect();
        let block = self.flat.add_block(code, parameters);
        self.flat.blocks[block].is_cold = self.flat.program.continuations[label].is_cold;
        self.follow(Path { code, block, state }, label, arguments);
        block
    }

    fn leave(&mut self, mut path: Path, exit: Exit) {
        let is_direct =
            matches!(&exit, Exit::Call(call) if self.flat.program.direct_callee(call).is_some());
        self.load(&mut path, exit.atoms().skip(usize::from(is_direct)));
        let mut arm = |label: Label| self.arm(path.code, path.state.clone(), label);
        let (transfer, checks) = match exit {
            Exit::Jump(label, arguments) => return self.follow(path, label, arguments),
            Exit::Call(call) => return self.call(path, call),
            Exit::Branch(test, then, otherwise) => {
                (Transfer::Branch(test, arm(then), arm(otherwise)), false)
            }
            Exit::Try(operation, success, failure) => {
                (Transfer::Try(operation, arm(success), arm(failure)), false)
            }
            Exit::Switch(key, cases, default) => {
                let mut blocks = FxHashMap::default();
                let mut block = |label: Label| *blocks.entry(label).or_insert_with(|| arm(label));
                let cases = cases.into_iter().map(|(case, label)| (case, block(label))).collect();
                (Transfer::Switch(key, cases, block(default)), false)
            }
            Exit::Return(result) => (Transfer::Return(result), path.state.is_dirty),
            Exit::Resume(frames, result, site) => {
                (Transfer::Resume(frames, result, site), path.state.is_dirty || self.flat.polls)
            }
            Exit::Unreachable => (Transfer::Unreachable, false),
        };
        self.finish(&path, transfer, checks);
    }

    fn call(&mut self, path: Path, call: Call) {
        let mut checks = path.state.is_dirty || self.flat.polls;
        let direct = self.flat.program.direct_callee(&call);
        let frame = call.return_to.map(|label| {
            let live = self.liveness.live(label);
            let entry = Entry::Return {
                saved: live.iter().map(|&it| (self.slots[&it], it)).collect(),
                site: call.site,
            };
            // Frames can only pile up through a callee that makes calls itself.
            let is_leaf = direct.is_some_and(|callee| self.leaves.contains(&callee));
            checks |= !path.state.has_checked && !is_leaf;
            let code = self.flat.codes.push(CodeData {
                function: self.function,
                entry,
                blocks: Vec::new(),
                size: 0,
            });
            self.save(&path, code);
            let saved: FxHashSet<Variable> = live.iter().copied().collect();
            let has_checked = path.state.has_checked || checks;
            self.arm(
                code,
                State {
                    unloaded: saved.clone(),
                    saved,
                    is_dirty: false,
                    has_checked,
                    is_cold: path.state.is_cold,
                },
                label,
            );
            code
        });
        let transfer = match (direct, call) {
            (Some(function), Call { arguments, .. }) => {
                Transfer::Jump { target: self.direct[&function], arguments, frame }
            }
            (None, Call { callee, arguments, spread, site, .. }) => {
                Transfer::Call { callee, arguments, spread, site, frame }
            }
        };
        self.finish(&path, transfer, checks);
    }

    /// Makes operands available.
    fn load(&mut self, path: &mut Path, atoms: impl Iterator<Item = Atom>) {
        for atom in atoms {
            match atom {
                Atom::Variable(variable) if path.state.unloaded.remove(&variable) => {
                    self.emit(path, Instruction::Load(variable, self.slots[&variable]));
                }
                Atom::Function(function) => self.flat.add_procedure(function, 0, self.direct),
                Atom::Variable(_) | Atom::Constant(_) => {}
            }
        }
    }

    /// Fills the slots that a flat function expects to be filled.
    fn save(&mut self, path: &Path, target: Code) {
        let unsaved = self.flat.codes[target]
            .entry
            .saved()
            .iter()
            .filter(|it| !path.state.saved.contains(&it.1));
        for (slot, variable) in unsaved.copied().collect::<Vec<_>>() {
            self.emit(path, Instruction::Save(slot, variable));
        }
    }

    fn emit(&mut self, path: &Path, instruction: Instruction) {
        self.flat.codes[path.code].size += 1;
        self.flat.blocks[path.block].body.push(instruction);
    }

    fn finish(&mut self, path: &Path, transfer: Transfer, checks: bool) {
        let block = &mut self.flat.blocks[path.block];
        (block.transfer, block.checks) = (transfer, checks);
    }
}
