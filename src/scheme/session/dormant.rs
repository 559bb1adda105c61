//! The session of a program that another process has compiled: an executable, or one from the cache.
//! So is the session of each instance of a module.
//!
//! Expansion depends on nothing but the files that it reads, and what transformers observe. So in
//! place of the expander's state, those are saved, and the program is expanded again from them when
//! it first needs the compiler. That gives every variable the key that the compiled code knows it by.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pronk_runtime::Value;
use serde::{Deserialize, Serialize};

use super::host::{Backend, Session};
use super::named_libraries::read_named_libraries;
use super::program::{Expanded, Open, Setting, expand_in};
use super::script::ScriptId;
use crate::cps::units::NamedGlobal;
use crate::scheme::expand::{MachineMaker, NamedGlobals};
use crate::source::{Diagnostic, FileId, Provided, Snapshot, Sources};

/// A session that has yet to be needed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Dormant {
    program: OsString,
    include_directories: Vec<OsString>,
    snapshot: Arc<Snapshot>,
    provided: Provided,
    /// Whether it may read no other files than those under its directories.
    is_sandboxed: bool,
    setting: Setting,
    /// Those of its top level, if a host shares that.
    globals: Arc<NamedGlobals>,
    /// For an executable, the folder that those paths start from.
    build_folder: Option<OsString>,
    /// How many stages of its first batch the program has gone on to.
    passed_stages: u32,
}

impl Dormant {
    /// For a program that will run among the files that it was made from.
    pub fn new(sources: &Sources, program: &Path, include_directories: &[PathBuf]) -> Dormant {
        let mut snapshot = sources.snapshot().clone();
        snapshot.forget_absences();
        Dormant {
            program: program.into(),
            include_directories: include_directories.iter().map(OsString::from).collect(),
            snapshot: Arc::new(snapshot),
            provided: sources.provided.clone(),
            is_sandboxed: sources.sandbox.is_some(),
            setting: Setting::Alone,
            globals: Arc::default(),
            build_folder: None,
            passed_stages: 0,
        }
    }

    /// The same for an executable, which carries its libraries with it. `file` is the program's.
    pub fn for_executable(
        sources: &mut Sources,
        program: &Path,
        file: FileId,
        include_directories: &[PathBuf],
        machine_maker: MachineMaker,
    ) -> Dormant {
        read_named_libraries(sources, file, include_directories, machine_maker);
        let build_folder = std::env::current_dir().unwrap_or_default().into();
        Dormant {
            build_folder: Some(build_folder),
            ..Dormant::new(sources, program, include_directories)
        }
    }

    /// The same for a program that has been expanded in the setting `Live`.
    pub fn live(
        open: &Open,
        sources: &Sources,
        program: &Path,
        directories: &[PathBuf],
    ) -> Dormant {
        let top_level = open.remainder.interaction.expect("a live program shares its top level");
        Dormant {
            setting: Setting::Live,
            globals: Arc::new(open.expander.named_globals(top_level)),
            ..Dormant::new(sources, program, directories)
        }
    }

    /// What `Session::named_global` would give.
    pub fn named_global(&self, name: &str) -> Option<NamedGlobal> {
        self.globals.get(name).copied()
    }

    /// Expands the program from what was saved, into sources that are new. Gives its file too.
    pub fn expand_again(
        &self,
        setting: Setting,
        sources: &mut Sources,
        machine_maker: MachineMaker,
    ) -> Result<(FileId, Expanded), Vec<Diagnostic>> {
        sources.replay(Snapshot::clone(&self.snapshot));
        sources.provided = self.provided.clone();
        let file = sources.load(Path::new(&self.program)).map_err(|error| vec![error])?;
        let directories: Vec<_> = self.include_directories.iter().map(PathBuf::from).collect();
        sources.sandbox = self.is_sandboxed.then(|| directories.as_slice().into());
        Ok((file, expand_in(setting, sources, file, &directories, machine_maker)?))
    }

    /// The answer to a request that needs no compiler. Until there has been one, nothing can have
    /// changed the meaning of the program's next stage.
    pub fn answer(&mut self, request: Value) -> Option<Value> {
        if request.as_fixnum()? != ScriptId::PROGRAM.request(self.passed_stages) {
            return None;
        }
        self.passed_stages += 1;
        Some(Value::TRUE)
    }

    /// The session as it would be if the program had been compiled in this process.
    pub fn wake(
        &self,
        backend: Box<dyn Backend>,
        machine_maker: MachineMaker,
    ) -> Result<Session, Diagnostic> {
        let mut sources = Sources::default();
        let (_, expanded) =
            self.expand_again(self.setting, &mut sources, machine_maker).map_err(|errors| {
                Diagnostic::unplaced(format!(
                    "cannot read the program again for `eval`: {}",
                    errors[0].message
                ))
            })?;
        let open = expanded
            .open
            .ok_or_else(|| Diagnostic::unplaced("the program's saved source is damaged"))?;

        let mut session = Session::new(open, sources, backend);
        if let Some(folder) = &self.build_folder {
            session.files_mut().carry(&self.snapshot, Path::new(folder));
        }
        for stage in 0..self.passed_stages {
            session.advance(ScriptId::PROGRAM.request(stage));
        }
        Ok(session)
    }
}
