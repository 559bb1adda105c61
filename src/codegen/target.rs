//! The machines that pronk compiles for.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, Flags};
use pronk_runtime::is_switched_on;
use target_lexicon::{Aarch64Architecture, Architecture, Environment, OperatingSystem, Triple};

use crate::opt::Level;

const SUPPORTED: &str = "x86_64-unknown-linux-gnu and aarch64-unknown-linux-gnu";

/// A machine to compile for, and how carefully.
#[derive(Clone)]
pub(crate) struct Target {
    pub(super) isa: OwnedTargetIsa,
    /// The same machine with the settings of `-O0`, for code that seldom runs.
    pub(super) quick_isa: OwnedTargetIsa,
    pub(super) level: Level,
    /// Whether all code runs in one machine frame: see `shared_frame`.
    pub(super) shares_frame: bool,
    /// Whether such code is tidied afterwards: see `peephole`.
    pub(super) has_peephole: bool,
    /// Whether the code is for an object file, which has line tables and symbols of C.
    pub(super) is_for_object: bool,
    /// Whether the code comes with a map for the profiler, as an object file always does.
    pub(crate) maps_code: bool,
}

impl Target {
    /// This very processor, with every extension that it has.
    pub(crate) fn host(level: Level) -> Result<Target, String> {
        let builder = cranelift_native::builder();
        Target::new(builder.map_err(|_| unsupported(&Triple::host().to_string()))?, level)
    }

    /// Any processor of an architecture, which is this machine's unless a triple is given. On
    /// x86-64 it must have SSE 4.1.
    pub(crate) fn portable(triple: Option<&str>, level: Level) -> Result<Target, String> {
        let name = triple.map_or_else(|| Triple::host().to_string(), str::to_owned);
        let triple: Triple = name.parse().map_err(|_| unsupported(&name))?;
        let builder = isa::lookup(triple).map_err(|_| unsupported(&name))?;
        Ok(Target { is_for_object: true, maps_code: true, ..Target::new(builder, level)? })
    }

    fn new(mut builder: isa::Builder, level: Level) -> Result<Target, String> {
        let triple = builder.triple();
        if !is_supported(triple) {
            return Err(unsupported(&triple.to_string()));
        }
        let is_x86 = triple.architecture == Architecture::X86_64;
        if is_x86 {
            // Without these, rounding a double would be a call of the C library.
            for extension in ["has_sse3", "has_ssse3", "has_sse41"] {
                builder.enable(extension).expect("Cranelift has these settings");
            }
        }
        let isa_at =
            |level| builder.finish(flags(level, is_x86)).map_err(|error| error.to_string());
        let (isa, quick_isa) = (isa_at(level)?, isa_at(Level::O0)?);
        let shares_frame = is_x86 && !is_switched_on("PRONK_KEEP_PROLOGUES");
        let has_peephole = !is_switched_on("PRONK_SKIP_PEEPHOLE");
        Ok(Target {
            isa,
            quick_isa,
            level,
            shares_frame,
            has_peephole,
            is_for_object: false,
            maps_code: false,
        })
    }

    pub(crate) fn triple(&self) -> &Triple {
        self.isa.triple()
    }

    /// Whether it has this machine's architecture.
    pub(crate) fn is_like_host(&self) -> bool {
        self.triple().architecture == Triple::host().architecture
    }

    pub(crate) fn level(&self) -> Level {
        self.level
    }

    /// All the code of an instance must agree on this.
    pub(crate) fn shares_frame(&self) -> bool {
        self.shares_frame
    }

    /// The same target, for code that is to run beside code that was compiled elsewhere.
    pub(crate) fn sharing_frame(self, shares_frame: bool) -> Target {
        Target { shares_frame, ..self }
    }

    /// Text that differs for any two targets for which code could.
    pub(crate) fn describe(&self) -> String {
        let Target { level, shares_frame, has_peephole, is_for_object, maps_code, .. } = self;
        let machine = self.describe_machine();
        format!("{machine} {level:?} {shares_frame} {has_peephole} {is_for_object} {maps_code}")
    }

    /// The part of that which is about the processor and the system.
    pub(crate) fn describe_machine(&self) -> String {
        let mut text = self.triple().to_string();
        for extension in self.isa.isa_flags() {
            text.push(if extension.as_bool() == Some(true) { '+' } else { '-' });
        }
        text
    }
}

fn is_supported(triple: &Triple) -> bool {
    const AARCH64: Architecture = Architecture::Aarch64(Aarch64Architecture::Aarch64);
    matches!(triple.architecture, Architecture::X86_64 | AARCH64)
        && triple.operating_system == OperatingSystem::Linux
        && matches!(triple.environment, Environment::Gnu | Environment::Unknown)
}

fn flags(level: Level, is_x86: bool) -> Flags {
    let switch = |is_on: bool| if is_on { "true" } else { "false" };
    let is_quick = level == Level::O0;
    let mut flags = settings::builder();
    for (name, value) in [
        // It holds the heap pointer.
        ("enable_pinned_reg", "true"),
        // On x86-64 tail calls need the first, and `shared_frame` reads the second.
        ("preserve_frame_pointers", switch(is_x86)),
        ("unwind_info", switch(is_x86)),
        // Spills that take more than a page could otherwise step over the stack's guard page.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("enable_verifier", switch(is_switched_on("PRONK_VERIFY"))),
        ("opt_level", if is_quick { "none" } else { "speed" }),
        ("regalloc_algorithm", if is_quick { "single_pass" } else { "backtracking" }),
    ] {
        flags.set(name, value).expect("Cranelift has these settings");
    }
    Flags::new(flags)
}

fn unsupported(name: &str) -> String {
    format!("pronk cannot compile for `{name}`: the targets are {SUPPORTED}")
}
