//! From a flat program to machine code, through Cranelift.
//!
//! `region` groups flat functions, `lower` turns each group into a Cranelift function, and
//! `assemble` lays the results out. `jit` and `object` put that where it can run.

mod assemble;
mod disassemble;
pub(crate) mod executable;
pub(crate) mod jit;
mod lines;
mod lower;
pub(crate) mod object;
mod region;
mod shared_frame;
mod symbols;
mod target;

use std::collections::hash_map;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, ExternalName, Opcode};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::{Context, FinalizedRelocTarget};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use cranelift_frontend::FunctionBuilderContext;
use pronk_runtime::{Descriptor, Image, Role, Stubs};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::assemble::Text;
use self::lower::{Stub, Symbol};
use self::region::Region;
use self::symbols::CSymbols;
pub(crate) use self::target::Target;
use crate::cps::link::{Linked, Links};
use crate::cps::{NativeId, Site, SiteData};
use crate::flat::{Code, Entry, Flat};
use crate::source::Diagnostic;

/// A program this large, in regions, is worth starting threads for.
const PARALLEL_REGIONS: usize = 24;

/// A unit as machine code.
pub(crate) struct Compiled {
    pub(crate) text: Text,
    pub(crate) image: Image,
    pub(crate) stubs: Stubs,
    /// The natives that the image counts.
    pub(crate) natives: Vec<NativeId>,
    /// These two are empty unless the target is an object file.
    c_symbols: CSymbols,
    sites: PrimaryMap<Site, SiteData>,
}

/// The machine code of one function.
#[derive(Clone, Default)]
struct Piece {
    bytes: Vec<u8>,
    /// In the order of their offsets.
    references: Vec<Reference>,
    rows: Vec<lines::Row>,
}

/// A place in a piece that is to hold the distance to another.
#[derive(Clone)]
struct Reference {
    offset: u32,
    kind: Reloc,
    target: Symbol,
    addend: i64,
}

/// The stubs that the earlier units of an instance needed. They would come out the same for each,
/// and would be most of the work of compiling a small one.
#[derive(Default)]
pub(crate) struct StubCache(FxHashMap<Stub, Piece>);

/// What the functions of one unit are generated from.
struct Unit<'unit> {
    flat: &'unit Flat,
    links: &'unit Links,
    target: &'unit Target,
}

/// What a thread keeps from one function to the next.
#[derive(Default)]
struct Workspace {
    context: Option<Context>,
    builder: FunctionBuilderContext,
}

/// Compiles a flat program.
pub(crate) fn compile(
    flat: &Flat,
    linked: Linked,
    target: &Target,
    cache: &mut StubCache,
) -> Result<Compiled, Diagnostic> {
    let unit = Unit { flat, links: &linked.links, target };
    let regions = region::form(flat, target.level);
    let compile = |workspace: &mut Workspace, region: &Region| {
        unit.machine_code(lower::region(&unit, region, &mut workspace.builder), workspace)
    };
    // A pool that cannot start its threads is no reason to give up.
    let pool =
        (regions.len() >= PARALLEL_REGIONS).then(|| rayon::ThreadPoolBuilder::new().build().ok());
    let workspace = &mut Workspace::default();
    let pieces: Result<Vec<Piece>, Diagnostic> = match pool.flatten() {
        Some(pool) => {
            pool.install(|| regions.par_iter().map_init(Workspace::default, compile).collect())
        }
        None => regions.iter().map(|region| compile(workspace, region)).collect(),
    };

    let names = flat.names().1;
    let roots = regions.iter().map(|region| region.members[0]);
    let mut pieces: Vec<_> = (roots.zip(pieces?))
        .map(|(root, piece)| {
            (Symbol::Code(root), names[root].clone(), unit.descriptor(root), piece)
        })
        .collect();
    let mut needed: Vec<Stub> = vec![Stub::Enter, Stub::Link, Stub::Finish];
    needed.extend(pieces.iter().flat_map(|it| it.3.stubs()));
    let mut done = FxHashSet::default();
    while let Some(stub) = needed.pop() {
        if done.insert(stub) {
            let piece = match cache.0.entry(stub) {
                hash_map::Entry::Occupied(known) => known.get().clone(),
                hash_map::Entry::Vacant(new) => new.insert(unit.stub(stub, workspace)?).clone(),
            };
            needed.extend(piece.stubs());
            pieces.push((Symbol::Stub(stub), stub.to_string(), stub.descriptor(), piece));
        }
    }

    let text = assemble::assemble(pieces).ok_or_else(|| {
        Diagnostic::unplaced("the program's code is too large for its jumps to span")
    })?;
    let stub = |stub: Stub| text.offsets[&Symbol::Stub(stub)];
    let stubs =
        Stubs { enter: stub(Stub::Enter), link: stub(Stub::Link), finish: stub(Stub::Finish) };
    let (image, natives, _) =
        linked.finish(|function| text.offsets[&Symbol::Code(flat.procedures[&function])]);
    let for_object = || (CSymbols::of(flat), flat.program.tables.sites.clone());
    let (c_symbols, sites) = target.is_for_object.then(for_object).unwrap_or_default();
    Ok(Compiled { text, image, stubs, natives, c_symbols, sites })
}

/// Cranelift's IR for each region of a flat program, as text.
pub(crate) fn clif(flat: &Flat, links: &Links, target: &Target) -> String {
    let (unit, builder) = (Unit { flat, links, target }, &mut FunctionBuilderContext::new());
    let names: SecondaryMap<Code, String> = flat.names().1;
    let describe = |region: &Region| {
        let function = lower::region(&unit, region, builder);
        let members: Vec<&str> =
            region.members.iter().map(|&member| names[member].as_str()).collect();
        let mut text = format!("; {}\n", members.join(", "));
        for (_, name) in function.params.user_named_funcs() {
            match Symbol::from_name(name) {
                Symbol::Code(code) => text += &format!("; {name} is {}\n", names[code]),
                Symbol::Stub(stub) => text += &format!("; {name} is {stub}\n"),
            }
        }
        format!("{text}{function}\n")
    };
    region::form(flat, target.level).iter().map(describe).collect()
}

impl Piece {
    fn stubs(&self) -> impl Iterator<Item = Stub> {
        self.references.iter().filter_map(|reference| match reference.target {
            Symbol::Stub(stub) => Some(stub),
            Symbol::Code(_) => None,
        })
    }
}

impl Unit<'_> {
    /// The words to put before a flat function, if closures or frames lead to it.
    fn descriptor(&self, code: Code) -> Vec<u64> {
        let data = &self.flat.codes[code];
        match &data.entry {
            Entry::Direct | Entry::Join { .. } => Vec::new(),
            Entry::Procedure { captured } => Descriptor::encode(
                Role::Closure,
                self.links.definitions[&data.function],
                &vec![true; *captured],
            ),
            Entry::Return { saved, site } => {
                let mut traced = vec![false; data.entry.frame_size_in_words() - 1];
                saved.iter().for_each(|&(slot, variable)| {
                    traced[slot as usize] = self.flat.program.holds_value(variable)
                });
                // Slots count down from the next frame, and descriptors count up from the code word.
                traced.reverse();
                Descriptor::encode(Role::Frame, self.links.site(*site), &traced)
            }
        }
    }

    fn stub(&self, stub: Stub, workspace: &mut Workspace) -> Result<Piece, Diagnostic> {
        let by_hand = match stub {
            Stub::Launch if self.target.shares_frame => shared_frame::LAUNCH,
            Stub::Land if self.target.shares_frame => shared_frame::LAND,
            _ => {
                return self
                    .machine_code(lower::stub(self, stub, &mut workspace.builder), workspace);
            }
        };
        Ok(Piece { bytes: by_hand.to_vec(), ..Piece::default() })
    }

    fn machine_code(
        &self,
        function: ir::Function,
        workspace: &mut Workspace,
    ) -> Result<Piece, Diagnostic> {
        let failed =
            |reason: String| Diagnostic::unplaced(format!("code generation failed: {reason}"));
        let context = workspace.context.get_or_insert_with(Context::new);
        context.clear();
        context.func = function;
        if let Err(error) = context.compile(&*self.target.isa, &mut ControlPlane::default()) {
            return Err(failed(cranelift_codegen::print_errors::pretty_error(
                error.func,
                error.inner,
            )));
        }
        let (function, compiled) =
            (&context.func, context.compiled_code().expect("it has just been compiled"));
        let reference = |relocation: &cranelift_codegen::FinalizedMachReloc| {
            let target = match relocation.target {
                FinalizedRelocTarget::ExternalName(ExternalName::User(name)) => {
                    Symbol::from_name(&function.params.user_named_funcs()[name])
                }
                ref other => unreachable!("lowering uses nothing like {other:?}"),
            };
            Reference {
                offset: relocation.offset,
                kind: relocation.kind,
                target,
                addend: relocation.addend,
            }
        };
        let references = compiled.buffer.relocs().iter().map(reference).collect();
        let mut piece = Piece {
            bytes: compiled.code_buffer().to_vec(),
            references,
            rows: lines::rows(compiled),
        };
        if self.target.shares_frame && function.signature.call_conv == CallConv::Tail {
            let endings =
                function.layout.blocks().filter_map(|block| function.layout.last_inst(block));
            let is_tail_call = |&it: &ir::Inst| {
                matches!(
                    function.dfg.insts[it].opcode(),
                    Opcode::ReturnCall | Opcode::ReturnCallIndirect
                )
            };
            shared_frame::strip(&mut piece, compiled, endings.filter(is_tail_call).count())
                .ok_or_else(|| {
                    failed("a prologue is not of a known form; set PRONK_KEEP_PROLOGUES=1".into())
                })?;
        }
        Ok(piece)
    }
}
