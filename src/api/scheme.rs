//! Making a program of Scheme source.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::{Error, Result};
use super::program::{Origin, Program};
use super::script::Script;
use crate::engine::{MacroOptions, Pipeline};
use crate::scheme::{self, Dormant, Setting};
use crate::source::{Sources, Span};

/// The most variables and continuations that a program in a sandbox may expand to. A short macro can
/// make any number, and each takes time to compile.
const LARGEST_IN_SANDBOX: usize = 200_000;

/// Says where a Scheme program finds its libraries, and the files that it includes.
///
/// They are looked for among the host's files, then beside the program, and then in the folders.
/// The same goes for what is later given to [`Instance::eval`](crate::Instance::eval).
///
/// ```
/// use pronk::{Instance, Options, Scheme};
///
/// let library = "(define-library (game rules) (import (scheme base)) (export lives)
///                  (begin (define lives 3)))";
/// let scheme = Scheme::new().file("game/rules.sld", library).folder("scripts");
/// let program = scheme.program("main.scm", "(import (scheme base) (game rules)) (+ lives 1)")?;
/// assert_eq!(Instance::new(&program, &Options::new())?.run()?, 4.into());
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Default, Debug)]
#[must_use]
pub struct Scheme {
    files: Vec<HostFile>,
    folders: Vec<PathBuf>,
    macros: MacroOptions,
}

#[derive(Clone, Debug)]
struct HostFile {
    path: String,
    text: Arc<str>,
}

impl Scheme {
    /// No files and no folders.
    pub fn new() -> Scheme {
        Scheme::default()
    }

    /// Adds text that stands for a file beside the program. The library `(game rules)` is looked
    /// for as `game/rules.sld`.
    pub fn file(mut self, path: &str, text: &str) -> Scheme {
        self.files.push(HostFile { path: path.into(), text: text.into() });
        self
    }

    /// Adds a folder to look in, as the command's `-I` does.
    pub fn folder(mut self, path: impl Into<PathBuf>) -> Scheme {
        self.folders.push(path.into());
        self
    }

    /// Whether to expand programs in a sandbox, as they must be to [run in one](crate::Options::sandbox).
    /// Macros are then denied all that the program will be, and have a limit on their work. No file
    /// is read but the host's, and those in its folders.
    pub fn sandbox(mut self, sandbox: bool) -> Scheme {
        self.macros.confinement.is_sandboxed = sandbox;
        self
    }

    /// The same as [`Program::from_scheme`], with these files and folders.
    pub fn program(&self, name: &str, text: &str) -> Result<Program> {
        let path = Path::new(name);
        let mut sources = Sources::default();
        sources.sandbox =
            self.macros.confinement.is_sandboxed.then(|| self.folders.as_slice().into());
        for file in &self.files {
            sources.provide(path.parent().unwrap_or(Path::new("")).join(&file.path), &file.text);
        }
        let file = sources.add_as_if_read(path, text);
        let maker = self.macros.maker();
        let expanded = scheme::expand_in(Setting::Live, &mut sources, file, &self.folders, maker);
        let expanded = expanded.map_err(|errors| Error::rejected(&errors[0], &sources))?;
        let open = expanded.open.expect("a live program is open");
        let script = Script {
            dormant: Dormant::live(&open, &sources, path, &self.folders),
            macros: self.macros,
            use_of_compiler: (open.span != Span::NOWHERE).then_some(open.span),
        };
        let code = Pipeline::default().convert(expanded.tree, file);
        if sources.sandbox.is_some()
            && code.variables.len() + code.continuations.len() > LARGEST_IN_SANDBOX
        {
            return Err(Error::unplaced("this program is too large to compile for a sandbox"));
        }
        Ok(Program { origin: Origin::Scheme(Arc::new(script)), ..Program::verified(code, sources) })
    }
}

impl Program {
    /// Reads and expands a Scheme program. `name` is the name of its file, which need not exist.
    /// Running it gives the value of its last expression. [`Scheme`] adds libraries.
    ///
    /// A name that the program does not define is an error only when it is evaluated, since the
    /// host may [set](crate::Instance::set_global) it first.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let program = Program::from_scheme("sum.scm", "(define (twice n) (* 2 n)) (twice 21)")?;
    /// assert_eq!(Instance::new(&program, &Options::new())?.run()?, 42.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn from_scheme(name: &str, text: &str) -> Result<Program> {
        Scheme::new().program(name, text)
    }
}
