//! Keeping the registers of arguments from fighting, so that Cranelift's allocator makes few moves.
//!
//! A region's parameters arrive in fixed registers, and each jump out wants its arguments in others.
//! The allocator tries to keep a value in such a register for its whole life. When two preferences
//! clash it cuts that life to pieces, and then moves the value at every use, on hot paths too.
//!
//! So this settles the clashes first. A *web* is the values that are passed to one another as block
//! parameters. Each web gets at most one *home*: a register that it is wanted in, and that no web
//! live at the same time has. Wherever it is wanted in another, it is copied just before the jump:
//!
//! ```text
//! f(a, b):                        f(a, b):                 a and b have the homes that they came in
//!   c = load b                      c = load b             c is live with a, so it cannot have a's
//!   …                       =>      …
//!   return_call g(c, a)             a2 = a + 0             a2 first, since c2 takes a's register
//!                                   c2 = c + 0
//!                                   return_call g(c2, a2)
//! ```
//!
//! Cranelift has no plain copy, and would simplify these sums away, so this follows its optimiser.
//! Only copies are ever added: a wrong guess about what is live costs a move, and nothing more.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, Function, Inst, InstBuilder, Opcode, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use smallvec::SmallVec;

use super::placement::{constant, with_constant};

/// A register for a word, by its position among the words of a jump.
type Register = usize;

/// Some of the webs that are wanted in a register, as a bit for each. Any others get no home.
type WebSet = u128;

/// Adds the copies to a function that has been optimised.
pub(super) fn settle(function: &mut Function, dominators: &DominatorTree) {
    let blocks: Vec<Block> = dominators.cfg_rpo().copied().collect();
    let exits: Vec<Inst> = (blocks.iter().filter_map(|&block| function.layout.last_inst(block)))
        .filter(|&last| function.dfg.insts[last].opcode().is_return())
        .filter(|&exit| function.dfg.inst_variable_args(exit).len() > 1)
        .collect();
    let parameters = words(function, function.dfg.block_params(blocks[0]));
    if exits.is_empty() {
        return;
    }

    let mut webs = Webs::new(function, &blocks, &parameters);
    let mut preferences: Vec<Preference> = parameters.to_vec();
    for &exit in &exits {
        preferences.extend(preferences_at(function, exit));
    }
    let mut homes = Homes::new(&mut webs, &preferences);
    // Parameters alone cannot clash.
    if preferences.len() > parameters.len() {
        homes.find_rivals(function, &blocks, dominators);
    }
    for preference in preferences {
        homes.try_to_grant(preference);
    }

    for parameter in parameters.iter().filter(|preference| !homes.is_granted(preference)) {
        copy_parameter(function, blocks[0], parameter.value);
    }
    for exit in exits {
        copy_arguments(function, exit, &homes);
    }
}

/// A value that is wanted in a register.
#[derive(Clone, Copy)]
struct Preference {
    value: Value,
    register: Register,
    /// Where it is among all the arguments, doubles included.
    position: usize,
}

type Preferences = SmallVec<[Preference; 8]>;

/// The words among some arguments, but for the frame pointer, which is in its place in every jump.
fn words(function: &Function, arguments: &[Value]) -> Preferences {
    let words = (arguments.iter().enumerate())
        .filter(|&(_, &argument)| function.dfg.value_type(argument) == I64);
    let preference = |(register, (position, &value))| Preference { value, register, position };
    words.enumerate().skip(1).map(preference).collect()
}

/// The arguments of a jump that are worth a home. What is cheap to compute can go straight to its
/// register, and a cold jump must not decide where a hot value lives.
fn preferences_at(function: &Function, exit: Inst) -> Preferences {
    let is_cold = |block: Option<Block>| block.is_some_and(|block| function.layout.is_cold(block));
    let mut preferences = words(function, function.dfg.inst_variable_args(exit));
    preferences.retain(|preference| {
        let defined_in = function.dfg.value_def(preference.value).inst();
        let defined_in = defined_in.and_then(|definition| function.layout.inst_block(definition));
        recipe(function, preference.value, exit).is_none()
            && (!is_cold(function.layout.inst_block(exit)) || is_cold(defined_in))
    });
    preferences
}

/// How to make an argument with one instruction: as a constant, or as a value plus a constant.
#[derive(Clone, Copy)]
struct Recipe {
    source: Option<Value>,
    addend: i64,
}

/// The recipe that an argument is already made by, in the block of the jump.
fn recipe(function: &Function, argument: Value, exit: Inst) -> Option<Recipe> {
    if let Some(addend) = constant(function, argument) {
        return Some(Recipe { source: None, addend });
    }
    let definition = function.dfg.value_def(argument).inst()?;
    let (source, addend) = with_constant(function, definition, Opcode::Iadd)?;
    let is_near = function.layout.inst_block(definition) == function.layout.inst_block(exit);
    is_near.then_some(Recipe { source: Some(source), addend })
}

/// A forest in which the values of a web have one root.
struct Webs {
    parents: SecondaryMap<Value, PackedOption<Value>>,
}

impl Webs {
    /// Two parameters of the function are never in one web, as they have their own registers.
    fn new(function: &Function, blocks: &[Block], parameters: &[Preference]) -> Webs {
        let graph = &function.dfg;
        let is_parameter =
            |value: Value| parameters.iter().any(|preference| preference.value == value);
        let mut webs = Webs { parents: SecondaryMap::new() };
        for branch in blocks.iter().filter_map(|&block| function.layout.last_inst(block)) {
            let edges =
                graph.insts[branch].branch_destination(&graph.jump_tables, &graph.exception_tables);
            for edge in edges {
                let receivers = graph.block_params(edge.block(&graph.value_lists));
                for (argument, &receiver) in edge.args(&graph.value_lists).zip(receivers) {
                    let BlockArg::Value(argument) = argument else { continue };
                    let (from, to) = (webs.root(argument), webs.root(receiver));
                    // A parameter stays the root of its web.
                    let (root, other) = if is_parameter(to) { (to, from) } else { (from, to) };
                    if other != root && !is_parameter(other) {
                        webs.parents[other] = root.into();
                    }
                }
            }
        }
        webs
    }

    fn root(&mut self, value: Value) -> Value {
        let mut root = value;
        while let Some(parent) = self.parents[root].expand() {
            root = parent;
        }
        if root != value {
            self.parents[value] = root.into();
        }
        root
    }
}

/// Which webs are live together, and which have been given each register.
struct Homes {
    /// The web of each value, if it is one that is wanted somewhere.
    webs: SecondaryMap<Value, WebSet>,
    /// For each web, by the number of its bit, those that are live where it is defined.
    rivals: Vec<WebSet>,
    /// The webs that cannot be given a home: those that have one, and those that a call would evict.
    settled: WebSet,
    residents: SmallVec<[WebSet; 8]>,
}

impl Homes {
    fn new(forest: &mut Webs, preferences: &[Preference]) -> Homes {
        let mut webs: SecondaryMap<Value, WebSet> = SecondaryMap::new();
        let mut count = 0;
        for preference in preferences {
            let root = forest.root(preference.value);
            if webs[root] == 0 && count < WebSet::BITS as usize {
                webs[root] = 1 << count;
                count += 1;
            }
        }
        for value in forest.parents.keys().collect::<Vec<_>>() {
            if forest.parents[value].is_some() {
                webs[value] = webs[forest.root(value)];
            }
        }
        let register_count =
            preferences.iter().map(|preference| preference.register + 1).max().unwrap_or(0);
        let residents = SmallVec::from_elem(0, register_count);
        Homes { webs, rivals: vec![0; count], settled: 0, residents }
    }

    /// A second round takes what is live round the loops, and that is near enough.
    fn find_rivals(&mut self, function: &Function, blocks: &[Block], dominators: &DominatorTree) {
        let goes_back = |&block: &Block| {
            function.block_successors(block).any(|next| dominators.block_dominates(next, block))
        };
        let rounds = if blocks.iter().any(goes_back) { 2 } else { 1 };
        let mut live_on_entry = SecondaryMap::with_capacity(function.dfg.num_blocks());
        for &block in std::iter::repeat_n(blocks.iter().rev(), rounds).flatten() {
            live_on_entry[block] = self.walk_back(function, block, &live_on_entry);
        }
    }

    /// Notes the rivals in a block, and gives the webs that are live before it.
    fn walk_back(
        &mut self,
        function: &Function,
        block: Block,
        live_on_entry: &SecondaryMap<Block, WebSet>,
    ) -> WebSet {
        let graph = &function.dfg;
        let mut live = 0;
        for successor in function.block_successors(block) {
            live |= live_on_entry[successor];
        }
        for instruction in function.layout.block_insts(block).rev() {
            live = self.define(graph.inst_results(instruction), live);
            let evicts = graph.insts[instruction].opcode().is_call()
                && !function.layout.is_cold(block)
                && (graph.call_signature(instruction)).is_some_and(|callee| {
                    graph.signatures[callee].call_conv != CallConv::PreserveAll
                });
            if evicts {
                self.settled |= live;
            }
            for operand in graph.inst_values(instruction) {
                live |= self.webs[operand];
            }
        }
        self.define(graph.block_params(block), live)
    }

    /// Given the webs that are live after some values are defined, gives those that are before.
    fn define(&mut self, values: &[Value], live: WebSet) -> WebSet {
        let mut before = live;
        for &value in values {
            let web = self.webs[value];
            if web != 0 {
                self.rivals[web.trailing_zeros() as usize] |= live;
                before &= !web;
            }
        }
        before
    }

    fn try_to_grant(&mut self, preference: Preference) {
        let web = self.webs[preference.value];
        if web & !self.settled == 0 {
            return;
        }
        let residents = self.residents[preference.register];
        let clashes = self.rivals[web.trailing_zeros() as usize] & residents != 0
            || (self.rivals.iter().enumerate())
                .any(|(other, rivals)| residents >> other & 1 != 0 && rivals & web != 0);
        if !clashes {
            self.residents[preference.register] |= web;
            self.settled |= web;
        }
    }

    fn lives_in(&self, value: Value, register: Register) -> bool {
        self.residents.get(register).is_some_and(|residents| residents & self.webs[value] != 0)
    }

    fn is_granted(&self, preference: &Preference) -> bool {
        self.lives_in(preference.value, preference.register)
    }
}

/// Makes a parameter of the function a copy of what arrives.
fn copy_parameter(function: &mut Function, entry: Block, parameter: Value) {
    let arriving = function.dfg.replace_block_param(parameter, I64);
    let mut cursor = FuncCursor::new(function).at_first_insertion_point(entry);
    let zero = cursor.ins().iconst(I64, 0);
    cursor.ins().with_result(parameter).iadd(arriving, zero);
}

/// Makes each argument that is not at home just before a jump, once its register is done with.
fn copy_arguments(function: &mut Function, exit: Inst, homes: &Homes) {
    let mut pending: SmallVec<[(Preference, Recipe); 8]> = SmallVec::new();
    for preference in words(function, function.dfg.inst_variable_args(exit)) {
        if !homes.is_granted(&preference) {
            let copy = Recipe { source: Some(preference.value), addend: 0 };
            pending.push((preference, recipe(function, preference.value, exit).unwrap_or(copy)));
        }
    }
    let mut cursor = FuncCursor::new(function).at_inst(exit);
    while !pending.is_empty() {
        let is_free = |preference: &Preference| {
            let others = pending.iter().filter(|(other, _)| other.register != preference.register);
            let mut sources = others.filter_map(|(_, recipe)| recipe.source);
            !sources.any(|source| homes.lives_in(source, preference.register))
        };
        if let Some(index) = pending.iter().position(|(preference, _)| is_free(preference)) {
            let (preference, recipe) = pending.remove(index);
            let argument = follow(&mut cursor, recipe);
            cursor.func.dfg.inst_variable_args_mut(exit)[preference.position] = argument;
        } else {
            // They are in a circle, so one waits in a register of the allocator's choice.
            let (_, recipe) = &mut pending[0];
            *recipe = Recipe { source: Some(follow(&mut cursor, *recipe)), addend: 0 };
        }
    }
}

fn follow(cursor: &mut FuncCursor, Recipe { source, addend }: Recipe) -> Value {
    let constant = cursor.ins().iconst(I64, addend);
    source.map_or(constant, |source| cursor.ins().iadd(source, constant))
}
