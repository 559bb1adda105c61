//! What a program keeps of the Scheme that it was made from.
//!
//! Its own code shares its top level with the host. Whatever needs the closed program, such as an
//! executable, has the same text expanded again.

use super::error::{Error, Result};
use crate::cps;
use crate::engine::{MacroOptions, Pipeline};
use crate::scheme::{Dormant, Setting};
use crate::source::{Diagnostic, Sources, Span};

pub(super) struct Script {
    pub(super) dormant: Dormant,
    pub(super) macros: MacroOptions,
    /// Where it first mentions `eval` or one of its kin.
    pub(super) use_of_compiler: Option<Span>,
}

impl Script {
    /// The code and the sources of the closed program. `open_sources` are those of the open one.
    pub(super) fn close(
        &self,
        has_host: bool,
        open_sources: &Sources,
    ) -> Result<(cps::Program, Sources)> {
        if let Some(span) = self.use_of_compiler {
            let message = "a program that uses `eval` or `load` needs the compiler while it runs";
            let help = "run it in an instance of its own, or build it with the `pronk` command";
            return Err(Error::rejected(
                &Diagnostic::error(span, message).with_help(help),
                open_sources,
            ));
        }
        let setting = if has_host { Setting::Whole } else { Setting::Alone };
        let mut sources = Sources::default();
        match self.dormant.expand_again(setting, &mut sources, self.macros.maker()) {
            Ok((file, expanded)) => Ok((Pipeline::default().convert(expanded.tree, file), sources)),
            Err(errors) => Err(Error::rejected(&errors[0], &sources)),
        }
    }
}

impl std::fmt::Debug for Script {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Script").finish_non_exhaustive()
    }
}
