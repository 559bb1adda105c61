//! Compiling each region of a flat program, and the stubs that they need.

use std::collections::hash_map;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir;
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_codegen::print_errors::pretty_error;
use cranelift_codegen::settings::OptLevel;
use cranelift_codegen::{CodegenResult, CompiledCode, Context};
use cranelift_frontend::FunctionBuilderContext;
use pronk_runtime::profile::{self, CodeMap};
use pronk_runtime::{Descriptor, HostStubs, Image, Procedure, Role, Stubs};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::c_symbols::CSymbols;
use super::homes;
use super::lower::{self, Unit};
use super::machine_code::{CompiledFunction, MachineCode, locate_cold_blocks};
use super::marks::{Labels, Marks};
use super::peephole::{self, Surroundings};
use super::placement;
use super::region::{self, Region};
use super::shared_frame;
use super::symbol::{Stub, Symbol};
use super::target::Target;
use super::template::{Filling, Templates};
use crate::cps::link::{Import, Linked, Links};
use crate::cps::{Function, SiteData};
use crate::flat::{Code, Entry, Flat, Saved};
use crate::source::Diagnostic;
use crate::system::threads;

/// A program this large, in regions, is worth starting threads for.
const PARALLEL_REGIONS: usize = 24;

/// A jump spans 2 GiB. This leaves room for what a module adds between functions.
const MOST_CODE_BYTES: usize = 1 << 30;

/// A unit as machine code. What it is serialised to means something only to this build of pronk.
#[derive(Serialize, Deserialize)]
pub(crate) struct Compiled {
    pub(super) functions: Vec<CompiledFunction>,
    pub(super) data: Data,
    /// These two are empty unless the target is an object file.
    pub(super) c_symbols: CSymbols,
    pub(super) sites: Vec<SiteData>,
}

/// The data of a unit, which waits to be told where the code is.
#[derive(Serialize, Deserialize)]
pub(super) struct Data {
    pub(super) linked: Linked,
    /// The flat function that the closures of each function lead to.
    pub(super) procedures: FxHashMap<Function, Code>,
}

/// What the runtime needs, besides the address of the code, to load a unit.
pub(super) struct Placed {
    pub(super) image: Image,
    pub(super) stubs: Stubs,
    /// The natives that the image counts.
    pub(super) natives: Vec<Import>,
    /// Whether the code makes bignums by itself.
    pub(super) makes_bignums: bool,
}

impl Data {
    /// Takes the offset of each function's code, in the order of `functions`.
    pub(super) fn place(self, functions: &[CompiledFunction], offsets: &[u32]) -> Placed {
        let code_map = code_map(functions, offsets);
        let symbols = functions.iter().map(|function| function.symbol);
        let offsets: FxHashMap<Symbol, u32> = symbols.zip(offsets.iter().copied()).collect();
        let stubs = Stubs {
            enter: offsets[&Symbol::Stub(Stub::Enter)],
            link: offsets[&Symbol::Stub(Stub::Link)],
            finish: offsets[&Symbol::Stub(Stub::Finish)],
            host: offsets.get(&Symbol::Stub(Stub::Host)).map(|&procedure| HostStubs {
                procedure,
                identity: offsets[&Symbol::Stub(Stub::Identity)],
            }),
        };
        let Data { mut linked, procedures } = self;
        linked.image.code_map = code_map;
        linked.place_closures(|function| offsets[&Symbol::Code(procedures[&function])]);
        let Linked { image, natives, makes_bignums, .. } = linked;
        Placed { image, stubs, natives, makes_bignums }
    }
}

/// Joins the maps of some functions, given the offset of each.
fn code_map(functions: &[CompiledFunction], offsets: &[u32]) -> CodeMap {
    let mut placed: Vec<(&u32, &CompiledFunction)> = offsets.iter().zip(functions).collect();
    placed.sort_by_key(|&(offset, _)| offset);
    let (mut rows, mut end) = (Vec::new(), 0);
    for (&start, CompiledFunction { code, .. }) in placed {
        if code.map.is_empty() {
            rows.push(profile::Row::unknown(start));
        }
        rows.extend(code.map.iter().map(|row| profile::Row { offset: start + row.offset, ..*row }));
        end = start + code.bytes.len() as u32;
    }
    CodeMap::new(end, rows)
}

/// The stubs that the earlier units of an instance needed. They would come out the same for each,
/// and would be most of the work of compiling a small one.
#[derive(Default)]
pub(crate) struct StubCache(FxHashMap<Stub, MachineCode>);

/// What a thread keeps from one function to the next.
struct Workspace {
    context: Context,
    builder: FunctionBuilderContext,
    allocator: regalloc2::Ctx,
}

impl Default for Workspace {
    fn default() -> Workspace {
        Workspace {
            context: Context::new(),
            builder: FunctionBuilderContext::new(),
            allocator: regalloc2::Ctx::default(),
        }
    }
}

/// Compiles a flat program.
pub(crate) fn compile(
    flat: &Flat,
    linked: Linked,
    target: &Target,
    cache: &mut StubCache,
) -> Result<Compiled, Diagnostic> {
    let unit = Unit { flat, links: &linked.links, target };
    let workspace = &mut Workspace::default();
    let mut functions = compile_regions(&unit, workspace)?;
    add_stubs(&unit, &mut functions, cache, workspace)?;
    check_size(&functions)?;

    let (c_symbols, sites) = if target.is_for_object {
        (CSymbols::of(flat), flat.program.tables.sites.values().cloned().collect())
    } else {
        Default::default()
    };
    let procedures = flat.procedures.clone();
    Ok(Compiled { functions, data: Data { linked, procedures }, c_symbols, sites })
}

pub(super) fn check_size(functions: &[CompiledFunction]) -> Result<(), Diagnostic> {
    if functions.iter().map(CompiledFunction::size_in_bytes).sum::<usize>() > MOST_CODE_BYTES {
        let limit = MOST_CODE_BYTES >> 20;
        return Err(Diagnostic::unplaced(format!(
            "a program can have at most {limit} MiB of machine code"
        )));
    }
    Ok(())
}

fn compile_regions(
    unit: &Unit,
    workspace: &mut Workspace,
) -> Result<Vec<CompiledFunction>, Diagnostic> {
    let regions = region::form(unit.flat, unit.target.level);
    let names = unit.flat.names();
    let (target, templates) = (unit.target, Templates::default());
    let compile_one = |workspace: &mut Workspace, region: &Region| {
        let Workspace { context, builder, allocator } = workspace;
        context.clear();
        let blanks = lower::region(unit, region, &mut context.func, builder);
        let marks = &blanks.marks;
        let mut code = if unit.flat.all_run_seldom(&region.members) {
            let compile = |context: &mut Context| {
                machine_code(context, allocator, &*target.quick_isa, target, marks)
            };
            templates.instantiate(context, &blanks, compile)?
        } else {
            machine_code(context, allocator, &*target.isa, target, marks)?
        };
        marks.fill_in(&mut code);
        Ok(CompiledFunction {
            symbol: Symbol::Code(region.root()),
            name: region.name(unit.flat, &names[region.root()]),
            descriptor: region_descriptor(unit, region.root()),
            held_variables: unit.flat.held_variables(region.root()),
            code,
        })
    };
    if regions.len() >= PARALLEL_REGIONS
        && let Some(pool) = threads::pool()
    {
        return pool
            .install(|| regions.par_iter().map_init(Workspace::default, compile_one).collect());
    }
    regions.iter().map(|region| compile_one(workspace, region)).collect()
}

/// Adds the stubs that the runtime enters by, and every stub that some function refers to.
fn add_stubs(
    unit: &Unit,
    functions: &mut Vec<CompiledFunction>,
    StubCache(cache): &mut StubCache,
    workspace: &mut Workspace,
) -> Result<(), Diagnostic> {
    let mut needed = vec![Stub::Enter, Stub::Link, Stub::Finish];
    if !unit.target.is_for_object {
        needed.extend([Stub::Host, Stub::Identity]);
    }
    if unit.links.has_bridge {
        needed.extend([Stub::Trampoline, Stub::Landing]);
    }
    needed.extend(functions.iter().flat_map(|function| function.code.stubs()));
    let mut added = FxHashSet::default();
    while let Some(stub) = needed.pop() {
        if !added.insert(stub) {
            continue;
        }
        let code = match cache.entry(stub) {
            hash_map::Entry::Occupied(known) => known.get().clone(),
            hash_map::Entry::Vacant(new) => {
                new.insert(compile_stub(unit, stub, workspace)?).clone()
            }
        };
        needed.extend(code.stubs());
        functions.push(CompiledFunction {
            symbol: Symbol::Stub(stub),
            name: stub.to_string(),
            descriptor: stub_descriptor(stub),
            held_variables: Vec::new(),
            code,
        });
    }
    Ok(())
}

fn compile_stub(
    unit: &Unit,
    stub: Stub,
    workspace: &mut Workspace,
) -> Result<MachineCode, Diagnostic> {
    let by_hand = |bytes: &[u8]| MachineCode { bytes: bytes.to_vec(), ..MachineCode::default() };
    match stub {
        Stub::Launch if unit.target.shares_frame => Ok(by_hand(shared_frame::LAUNCH)),
        Stub::Land if unit.target.shares_frame => Ok(by_hand(shared_frame::LAND)),
        _ => {
            let Workspace { context, builder, allocator } = workspace;
            context.clear();
            let marks = lower::stub(unit, stub, &mut context.func, builder);
            let mut code =
                machine_code(context, allocator, &*unit.target.isa, unit.target, &marks)?;
            marks.fill_in(&mut code);
            Ok(code)
        }
    }
}

/// The words to put before a flat function, if closures or frames lead to it.
fn region_descriptor(unit: &Unit, root: Code) -> Vec<u64> {
    let data = &unit.flat.codes[root];
    match &data.entry {
        Entry::Direct | Entry::Join { .. } => Vec::new(),
        Entry::Procedure { captured } => {
            let definition = unit.links.definitions[&data.function];
            let function = &unit.flat.program.functions[data.function];
            let procedure = Procedure { arity: function.arity(), data_slot: function.data_slot };
            Descriptor::encode_closure(procedure, definition, &vec![true; *captured])
        }
        Entry::Return { saved, site } => {
            let mut traced = vec![false; data.entry.frame_size_in_words() - 1];
            for &Saved { slot, variable } in saved {
                traced[slot as usize] = unit.flat.program.holds_value(variable);
            }
            // Slots count down from the next frame, and descriptors count up from the code word.
            traced.reverse();
            Descriptor::encode(Role::Frame, unit.links.site(*site), &traced)
        }
    }
}

fn stub_descriptor(stub: Stub) -> Vec<u64> {
    match stub {
        Stub::Finish | Stub::Landing => Descriptor::encode(Role::Frame, Descriptor::NO_SITE, &[]),
        // Only Scheme has such closures, and it cannot ask for an arity.
        Stub::Trampoline => {
            let procedure = Procedure { arity: -1, data_slot: None };
            Descriptor::encode_closure(procedure, Descriptor::DELEGATING, &[true])
        }
        Stub::Host => Descriptor::encode_host_procedure(),
        Stub::Link => Descriptor::encode(Role::Link, Descriptor::NO_SITE, &[true]),
        _ => Vec::new(),
    }
}

/// Compiles the function that a context holds.
fn machine_code(
    context: &mut Context,
    allocator: &mut regalloc2::Ctx,
    isa: &dyn TargetIsa,
    target: &Target,
    marks: &Marks,
) -> Result<MachineCode, Diagnostic> {
    let failed = |reason: &str| Diagnostic::unplaced(format!("code generation failed: {reason}"));
    let (compiled, labels) = &run_cranelift(context, allocator, isa, marks)
        .map_err(|error| failed(&pretty_error(&context.func, error)))?;
    let function = &context.func;
    let map = marks.map(function, labels, compiled, &allocator.output);
    let mut code = MachineCode::new(function, compiled, map);
    if target.shares_frame && function.signature.call_conv == CallConv::Tail {
        shared_frame::strip(&mut code, function, compiled).ok_or_else(|| {
            failed("a prologue is not of a known form; set PRONK_KEEP_PROLOGUES=1")
        })?;
        if target.has_peephole && is_optimised_region(function, isa) {
            let improved = peephole::improve(&code, &Surroundings::of(&code, function, compiled));
            debug_assert!(improved.is_some(), "the peephole rules do not know this:\n{function}");
            code = improved.unwrap_or(code);
        }
    }
    Ok(code)
}

/// A stub that is jumped to counts as a region.
fn is_optimised_region(function: &ir::Function, isa: &dyn TargetIsa) -> bool {
    function.signature.call_conv == CallConv::Tail && isa.flags().opt_level() != OptLevel::None
}

/// The steps of `Context::compile`, with a few of pronk's before registers are allocated.
fn run_cranelift(
    context: &mut Context,
    allocator: &mut regalloc2::Ctx,
    isa: &dyn TargetIsa,
    marks: &Marks,
) -> CodegenResult<(CompiledCode, Labels)> {
    let control = &mut ControlPlane::default();
    context.optimize(isa, control)?;
    let is_optimised_region = is_optimised_region(&context.func, isa);
    if is_optimised_region {
        placement::adjust(&mut context.func, &context.domtree);
        homes::settle(&mut context.func, &context.domtree);
        context.verify_if(isa)?;
    }
    let labels = marks.label(&mut context.func);
    if is_optimised_region {
        locate_cold_blocks(&mut context.func);
    }
    let stencil =
        isa.compile_function(&context.func, &context.domtree, allocator, false, control)?;
    Ok((stencil.apply_params(&context.func.params), labels))
}

/// Cranelift's IR for each region of a flat program, as text.
pub(crate) fn clif(flat: &Flat, links: &Links, target: &Target) -> String {
    let unit = Unit { flat, links, target };
    let names = flat.names();
    let builder = &mut FunctionBuilderContext::new();
    let mut text = String::new();
    for region in region::form(flat, target.level) {
        let mut function = ir::Function::new();
        let blanks = lower::region(&unit, &region, &mut function, builder);
        let members: Vec<&str> = region.members.iter().map(|&member| &*names[member]).collect();
        text += &format!("; {}\n", members.join(", "));
        for name in function.params.user_named_funcs().values() {
            let meaning = match blanks.filling(Symbol::from_name(name)) {
                Filling::Word(word) => format!("{word:#x}"),
                Filling::Function(Symbol::Code(code)) => names[code].clone(),
                Filling::Function(Symbol::Stub(stub)) => stub.to_string(),
                Filling::Function(Symbol::Blank(_)) => unreachable!("no blank stands for another"),
            };
            text += &format!("; {name} is {meaning}\n");
        }
        text += &format!("{function}\n");
    }
    text
}
