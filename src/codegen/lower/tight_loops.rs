//! Tidying a Cranelift function for the sake of its inner loops.
//!
//! Every live variable is a parameter of every join. Cranelift removes only the parameters that have
//! one value in the whole function, so it cannot see that an inner loop leaves alone what an outer
//! one changes, and moves nothing out of it. Its register allocator also gives one home to a
//! parameter and all its arguments, so a conflict in cold code can put a counter in memory.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, Function, Inst, InstBuilder, Opcode, Value};
use rustc_hash::FxHashMap;

/// Each round sees through one more level of joins.
const MOST_ROUNDS: usize = 4;

/// One of the destinations of a branch.
#[derive(Clone, Copy)]
struct Edge {
    source: Block,
    branch: Inst,
    index: usize,
}

/// Gives each loop one way in, only the parameters that it changes, and copies of its own of those.
/// All that is worth its time only where there are raw loads or stores.
pub(super) fn isolate(function: &mut Function) {
    let entries = add_preheaders(function);
    remove_invariant_parameters(function);
    for entry in entries {
        copy_arguments(function, entry);
    }
}

/// Makes all the edges into each loop meet in a block before it. Gives the jumps from those blocks
/// into the loops that end in a test, as the fast versions of loops do.
fn add_preheaders(function: &mut Function) -> Vec<Inst> {
    let dominators =
        DominatorTree::with_function(function, &ControlFlowGraph::with_function(function));
    let incoming = incoming_edges(function);
    let mut entries = Vec::new();
    for header in function.layout.blocks().collect::<Vec<_>>() {
        let Some(edges) = incoming.get(&header) else { continue };
        let is_back = |edge: &Edge| {
            dominators.is_reachable(edge.source) && dominators.block_dominates(header, edge.source)
        };
        let (back, inward): (Vec<Edge>, Vec<Edge>) = edges.iter().copied().partition(is_back);
        if back.is_empty() || function.layout.is_cold(header) {
            continue;
        }
        let entry = add_preheader(function, header, &inward);
        if back.iter().any(|edge| function.dfg.insts[edge.branch].opcode() == Opcode::Brif) {
            entries.push(entry);
        }
    }
    entries
}

fn add_preheader(function: &mut Function, header: Block, inward: &[Edge]) -> Inst {
    let graph = &mut function.dfg;
    let preheader = graph.make_block();
    let mut arguments = Vec::new();
    for parameter in graph.block_params(header).to_vec() {
        arguments.push(graph.append_block_param(preheader, graph.value_type(parameter)).into());
    }
    for edge in inward {
        let calls = graph.insts[edge.branch]
            .branch_destination_mut(&mut graph.jump_tables, &mut graph.exception_tables);
        calls[edge.index].set_block(preheader, &mut graph.value_lists);
    }
    function.layout.insert_block(preheader, header);
    FuncCursor::new(function).at_bottom(preheader).ins().jump(header, &arguments)
}

/// Makes a jump pass copies of its integers. Cranelift would remove a plain copy, so each is a sum
/// with the top bit of the heap pointer, which is zero.
fn copy_arguments(function: &mut Function, jump: Inst) {
    let mut arguments: Vec<Value> = function.dfg.inst_values(jump).collect();
    let mut cursor = FuncCursor::new(function).at_inst(jump);
    let heap_pointer = cursor.ins().get_pinned_reg(I64);
    let zero = cursor.ins().ushr_imm_u(heap_pointer, 63);
    for argument in &mut arguments {
        if cursor.func.dfg.value_type(*argument) == I64 {
            *argument = cursor.ins().iadd(*argument, zero);
        }
    }
    function.dfg.overwrite_inst_values(jump, arguments.into_iter());
}

/// Removes the parameters that are only ever given themselves and one other value.
pub(super) fn remove_invariant_parameters(function: &mut Function) {
    let incoming = incoming_edges(function);
    let blocks: Vec<Block> = function.layout.blocks().collect();
    for _ in 0..MOST_ROUNDS {
        let mut has_changed = false;
        for block in &blocks {
            let Some(edges) = incoming.get(block) else { continue };
            for position in (0..function.dfg.num_block_params(*block)).rev() {
                let parameter = function.dfg.block_params(*block)[position];
                if let Some(value) = only_argument(function, edges, position, parameter) {
                    remove_arguments(function, edges, position);
                    function.dfg.remove_block_param(parameter);
                    function.dfg.change_to_alias(parameter, value);
                    has_changed = true;
                }
            }
        }
        if !has_changed {
            break;
        }
    }
}

fn incoming_edges(function: &Function) -> FxHashMap<Block, Vec<Edge>> {
    let graph = &function.dfg;
    let mut incoming: FxHashMap<Block, Vec<Edge>> = FxHashMap::default();
    for source in function.layout.blocks() {
        let Some(branch) = function.layout.last_inst(source) else { continue };
        let calls =
            graph.insts[branch].branch_destination(&graph.jump_tables, &graph.exception_tables);
        for (index, call) in calls.iter().enumerate() {
            incoming.entry(call.block(&graph.value_lists)).or_default().push(Edge {
                source,
                branch,
                index,
            });
        }
    }
    incoming
}

/// The one value other than itself that a parameter is given, if there is just one.
fn only_argument(
    function: &Function,
    edges: &[Edge],
    position: usize,
    parameter: Value,
) -> Option<Value> {
    let graph = &function.dfg;
    let mut only = None;
    for edge in edges {
        let calls = graph.insts[edge.branch]
            .branch_destination(&graph.jump_tables, &graph.exception_tables);
        let BlockArg::Value(argument) = calls[edge.index].args(&graph.value_lists).nth(position)?
        else {
            return None;
        };
        let argument = graph.resolve_aliases(argument);
        if argument != parameter && *only.get_or_insert(argument) != argument {
            return None;
        }
    }
    only
}

fn remove_arguments(function: &mut Function, edges: &[Edge], position: usize) {
    let graph = &mut function.dfg;
    for edge in edges {
        let calls = graph.insts[edge.branch]
            .branch_destination_mut(&mut graph.jump_tables, &mut graph.exception_tables);
        calls[edge.index].remove(position, &mut graph.value_lists);
    }
}
