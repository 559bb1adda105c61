//! The machines that pronk compiles for.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::{Aarch64Architecture, Architecture, Environment, OperatingSystem, Triple};

use crate::opt::Level;

const SUPPORTED: &str = "x86_64-unknown-linux-gnu and aarch64-unknown-linux-gnu";

/// A machine to compile for, and how carefully.
#[derive(Clone)]
pub(crate) struct Target {
    pub(super) isa: OwnedTargetIsa,
    pub(crate) level: Level,
    /// Whether all code runs in one machine frame: see `shared_frame`.
    pub(super) shares_frame: bool,
    /// Whether the code is for an object file, which has line tables and symbols of C.
    pub(super) is_for_object: bool,
}

impl Target {
    /// This very processor, with every extension that it has.
    pub(crate) fn host(level: Level) -> Result<Target, String> {
        Target::new(
            cranelift_native::builder().map_err(|_| unsupported(&Triple::host().to_string()))?,
            level,
        )
    }

    /// Any processor of an architecture (with SSE 4.1 on x86-64), which is this machine's unless a triple is given.
    pub(crate) fn portable(triple: Option<&str>, level: Level) -> Result<Target, String> {
        let name = triple.map_or_else(|| Triple::host().to_string(), str::to_owned);
        let triple: Triple = name.parse().map_err(|_| unsupported(&name))?;
        let target = Target::new(isa::lookup(triple).map_err(|_| unsupported(&name))?, level)?;
        Ok(Target { is_for_object: true, ..target })
    }

    fn new(mut builder: isa::Builder, level: Level) -> Result<Target, String> {
        let triple = builder.triple();
        let is_x86 = triple.architecture == Architecture::X86_64;
        let is_arm = triple.architecture == Architecture::Aarch64(Aarch64Architecture::Aarch64);
        let is_gnu = matches!(triple.environment, Environment::Gnu | Environment::Unknown);
        if triple.operating_system != OperatingSystem::Linux || !is_gnu || !is_x86 && !is_arm {
            return Err(unsupported(&triple.to_string()));
        }
        if is_x86 {
            // Without these, rounding a double would be a call of the C library.
            for extension in ["has_sse3", "has_ssse3", "has_sse41"] {
                builder.enable(extension).expect("Cranelift has these settings");
            }
        }
        let switch = |is_on: bool| if is_on { "true" } else { "false" };
        let mut flags = settings::builder();
        for (name, value) in [
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", switch(is_x86)),
            ("unwind_info", switch(is_x86)),
            ("enable_verifier", switch(pronk_runtime::is_switched_on("PRONK_VERIFY"))),
            ("opt_level", if level == Level::O0 { "none" } else { "speed" }),
            ("regalloc_algorithm", if level == Level::O0 { "single_pass" } else { "backtracking" }),
        ] {
            flags.set(name, value).expect("Cranelift has these settings");
        }
        let isa = builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())?;
        Ok(Target {
            isa,
            level,
            is_for_object: false,
            shares_frame: is_x86 && !pronk_runtime::is_switched_on("PRONK_KEEP_PROLOGUES"),
        })
    }

    pub(crate) fn triple(&self) -> &Triple {
        self.isa.triple()
    }
}

fn unsupported(name: &str) -> String {
    format!("pronk cannot compile for `{name}`: the targets are {SUPPORTED}")
}
