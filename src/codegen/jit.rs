//! Putting machine code into this process, by `cranelift-jit`. It is never writable and executable
//! at once.

use std::error::Error;
use std::io::{BufWriter, Write};
use std::sync::Arc;

use cranelift_codegen::binemit::Reloc;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::default_libcall_names;
use pronk_runtime::{Descriptor, Failure, Instance, Machine, MachineCode, Outcome, Stubs};
use rustc_hash::FxHashMap;

use super::compile::{Compiled, Placed};
use super::define::define;
use super::machine_code::CompiledFunction;
use super::symbol::{Stub, Symbol};
use super::target::Target;
use crate::cps::HeldVariable;
use crate::cps::link::Loadable;

/// The room that `cranelift-jit` leaves after a function for each of aarch64's calls, in case the
/// target turns out to be far away.
const VENEER_BYTES: usize = 24;

/// The memory of one unit's code. It may be dropped only once no object leads to that code.
pub(crate) struct Module {
    /// `None` while it is being dropped.
    memory: Option<JITModule>,
    /// The stubs that lead to the interpreter, if the unit has them.
    pub(crate) trampoline: Option<Descriptor>,
    pub(crate) landing: Option<Descriptor>,
    /// What a backtrace can show of its frames, by their code words.
    pub(crate) held_variables: FxHashMap<u64, Vec<HeldVariable>>,
}

/// A unit whose code can be run.
struct Mapped {
    module: Module,
    loadable: Loadable,
    stubs: Stubs,
}

/// Makes a first unit's code executable, for any number of instances.
pub(crate) fn share(compiled: Compiled, target: &Target) -> Outcome<Arc<pronk_runtime::Module>> {
    let Mapped { module, loadable, stubs } = Mapped::new(compiled, target)?;
    let Loadable { image, start, natives, .. } = loadable;
    // SAFETY: the code is what the image and the stubs describe. To free it only unmaps memory,
    // which any thread can do.
    unsafe {
        let code = Arc::new(MachineCode::new(start, stubs, module));
        Ok(pronk_runtime::Module::new(code, image, natives))
    }
}

/// Makes a transient unit's code executable. If the instance has no other machine code, this
/// must last as long as it does.
pub(crate) fn map(
    instance: &mut Instance,
    compiled: Compiled,
    target: &Target,
) -> Outcome<(Module, Loadable)> {
    let Mapped { module, loadable, stubs } = Mapped::new(compiled, target)?;
    if instance.runner.is_none() {
        // SAFETY: the code is what the stubs describe, and the caller keeps it.
        unsafe { Machine::serve(instance, loadable.start, stubs) };
    }
    Ok((module, loadable))
}

impl Mapped {
    fn new(compiled: Compiled, target: &Target) -> Outcome<Mapped> {
        let Compiled { functions, data, .. } = compiled;
        let (mut module, addresses) = Module::new(&functions, target)
            .map_err(|error| Failure::error(format_args!("cannot map code: {error}"), &[]))?;
        if pronk_runtime::is_switched_on("PRONK_PERF_MAP") {
            // Without the map a profile only lacks names.
            _ = write_perf_map(&functions, &addresses);
        }

        let start = *addresses.iter().min().expect("a unit has code");
        let mut end = start.addr();
        let mut offsets = Vec::with_capacity(functions.len());
        for (function, address) in functions.iter().zip(addresses) {
            offsets.push((address.addr() - start.addr()) as u32);
            end = end.max(address.addr() + function.code.bytes.len());
            if !function.held_variables.is_empty() {
                module.held_variables.insert(address as u64, function.held_variables.clone());
            }
            // SAFETY: these two stubs have descriptors.
            let descriptor = || Some(unsafe { Descriptor::of_code(address as u64) });
            match function.symbol {
                Symbol::Stub(Stub::Trampoline) => module.trampoline = descriptor(),
                Symbol::Stub(Stub::Landing) => module.landing = descriptor(),
                _ => {}
            }
        }
        let Placed { image, stubs, natives, .. } = data.place(&functions, &offsets);
        let natives = natives.iter().map(|native| native.entry()).collect();
        let loadable = Loadable { image, start, addresses: start.addr()..end, natives };
        Ok(Mapped { module, loadable, stubs })
    }
}

impl Module {
    /// Makes functions executable, and gives the address of the code of each.
    fn new(
        functions: &[CompiledFunction],
        target: &Target,
    ) -> Result<(Module, Vec<*const u8>), Box<dyn Error>> {
        // An arena keeps the functions within reach of each other's jumps.
        let arena = ArenaMemoryProvider::new_with_size(arena_size_in_bytes(functions))?;
        let mut builder = JITBuilder::with_isa(target.isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(arena));
        let mut module = Module {
            memory: None,
            trampoline: None,
            landing: None,
            held_variables: FxHashMap::default(),
        };
        let memory = module.memory.insert(JITModule::new(builder));
        let ids = define(memory, functions)?;
        memory.finalize_definitions()?;
        let address = |(id, function): (_, &CompiledFunction)| {
            memory.get_finalized_function(id).wrapping_add(function.prefix_in_bytes())
        };
        let addresses = ids.into_iter().zip(functions).map(address).collect();
        Ok((module, addresses))
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Some(memory) = self.memory.take() {
            // SAFETY: its owner has seen to it that nothing points into the code.
            unsafe { memory.free_memory() };
        }
    }
}

/// Exactly what an arena will take, which grows by the whole pages of each function that does not
/// fit. Any more would stay behind as a mapping of its own, and a process may have only some 65,000
/// of those: too few for a program that calls `eval` in a loop.
fn arena_size_in_bytes(functions: &[CompiledFunction]) -> usize {
    // SAFETY: `sysconf` only reads a setting.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let (mut used, mut taken) = (0_usize, 0);
    for function in functions {
        let references = function.code.references.iter();
        let veneers = references.filter(|reference| reference.kind == Reloc::Arm64Call).count();
        let size = function.size_in_bytes() + veneers * VENEER_BYTES;
        used = used.next_multiple_of(function.alignment()) + size;
        if used > taken {
            taken += size.next_multiple_of(page);
        }
    }
    taken
}

/// Tells `perf` the names of the functions, in the file where it looks for them.
fn write_perf_map(functions: &[CompiledFunction], addresses: &[*const u8]) -> std::io::Result<()> {
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let mut file = BufWriter::new(std::fs::File::options().create(true).append(true).open(path)?);
    for (function, address) in functions.iter().zip(addresses) {
        writeln!(file, "{:x} {:x} {}", address.addr(), function.code.bytes.len(), function.name)?;
    }
    file.flush()
}
