//! Putting machine code into this process. It is never writable and executable at once.

use std::io::Write;

use memmap2::{Mmap, MmapMut};
use pronk_runtime::{Entry, Failure, Instance, Machine, Outcome};

use super::{Compiled, Text};

/// The code of the units of one instance, which it must outlive.
#[derive(Default)]
pub(crate) struct Jit {
    units: Vec<Mmap>,
    machine: Option<Machine>,
}

impl Jit {
    /// Adds a unit to the instance, and gives the closure that runs it.
    pub(crate) fn load(&mut self, instance: &mut Instance, compiled: Compiled) -> Outcome {
        let code = map(&compiled.text.bytes)
            .map_err(|error| Failure::error(format_args!("cannot map code: {error}"), &[]))?;
        let start = code.as_ptr();
        self.units.push(code);
        if pronk_runtime::is_switched_on("PRONK_PERF_MAP") {
            // Without the map a profile only lacks names.
            _ = write_perf_map(&compiled.text, start as usize);
        }
        let natives: Vec<Entry> =
            compiled.natives.iter().map(|native| native.get().entry).collect();
        // SAFETY: the code is what the image and the stubs describe, and `self` keeps it mapped.
        unsafe {
            self.machine.get_or_insert_with(|| Machine::new(instance, start, compiled.stubs));
            instance.load(compiled.image, start, &natives)
        }
    }

    /// The way into the code, once a unit has been loaded.
    pub(crate) fn machine(&self) -> Option<Machine> {
        self.machine
    }
}

fn map(bytes: &[u8]) -> std::io::Result<Mmap> {
    let mut memory = MmapMut::map_anon(bytes.len())?;
    memory.copy_from_slice(bytes);
    pronk_runtime::foreign::flush_instructions(&memory);
    memory.make_exec()
}

/// Tells `perf` the names of the functions, in the file where it looks for them.
fn write_perf_map(text: &Text, start: usize) -> std::io::Result<()> {
    let path = format!("/tmp/perf-{}.map", std::process::id());
    let mut file =
        std::io::BufWriter::new(std::fs::File::options().create(true).append(true).open(path)?);
    for (name, extent) in &text.functions {
        writeln!(file, "{:x} {:x} {name}", start + extent.start, extent.len())?;
    }
    file.flush()
}
