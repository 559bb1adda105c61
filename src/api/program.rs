//! A verified program, and what can be made of it without running it.

#[cfg(feature = "scheme")]
use std::sync::Arc;

use super::error::Error;
#[cfg(feature = "scheme")]
use super::script::Script;
use crate::codegen::Target;
use crate::codegen::executable::Extras;
use crate::cps::printer::Text;
use crate::cps::{
    self, SharedName, Violation, require_checked_control, require_checked_operations,
};
use crate::engine::Pipeline;
use crate::opt::Level;
use crate::source::Sources;

/// A program that has passed the verifier.
///
/// It comes from Scheme, from the text form, or from [`direct::Builder`](crate::direct::Builder) or
/// [`ir::Builder`](crate::ir::Builder), and it displays as the text form. A [`Module`](crate::Module)
/// is what it is compiled to.
///
/// ```
/// use pronk::{Level, Program};
///
/// let program = Program::parse("sum.cps", "pronk-cps 1 fun @main() { return +(1, 2) }")?;
/// assert!(program.optimized(Level::O2).to_string().contains("return 3"));
/// assert!(program.object(None, Level::O2)?.starts_with(b"\x7fELF"));
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) code: cps::Program,
    pub(super) sources: Sources,
    pub(super) origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// If it has been linked, it has these exports, which only an instance is to know of.
    Ir { exports: Vec<SharedName> },
    /// It has been optimised as a whole, so no other code may meet it.
    Optimized,
    #[cfg(feature = "scheme")]
    Scheme(Arc<Script>),
}

/// The forms that it takes for its different uses.
impl Program {
    /// A program whose code has passed the verifier.
    pub(super) fn verified(mut code: cps::Program, sources: Sources) -> Program {
        code.tables.is_hosted = true;
        Program { code, sources, origin: Origin::Ir { exports: Vec::new() } }
    }

    /// The same program, unless it is Scheme: then one that does not share its top level.
    pub(super) fn closed(&self, has_host: bool) -> Result<Program, Error> {
        let mut closed = match &self.origin {
            #[cfg(feature = "scheme")]
            Origin::Scheme(script) => {
                let (code, sources) = script.close(has_host, &self.sources)?;
                Program::verified(code, sources)
            }
            _ => self.clone(),
        };
        closed.code.tables.is_hosted = has_host;
        Ok(closed)
    }

    /// As one of the units of an instance, with all its exports.
    pub(super) fn as_unit(&self) -> Result<Program, Error> {
        let mut unit = self.closed(true)?;
        if let Origin::Ir { exports } = &mut unit.origin {
            unit.code.interface.exports.append(exports);
        }
        Ok(unit)
    }

    /// Refuses a program that was made on the other side of a sandbox from where it is to run.
    pub(super) fn require_fit_for(&self, is_sandboxed: bool) -> Result<(), Error> {
        let problem = match is_sandboxed {
            true if self.sources.has_been_outside => {
                "this program was read or expanded outside the sandbox: \
                 make it with `Scheme::sandbox` or `Program::parse_sandboxed`"
            }
            false if self.sources.sandbox.is_some() => {
                "this program was made for a sandbox: run it with `Options::sandbox`"
            }
            _ => return Ok(()),
        };
        Err(Error::unplaced(problem))
    }
}

impl Program {
    /// Reads and verifies the text form, which `docs/ir.md` describes. `name` is the name of the
    /// file. Anything unchecked is refused.
    pub fn parse(name: &str, text: &str) -> Result<Program, Error> {
        Program::read(Sources::default(), name, text, require_checked)
    }

    /// The same, for text that is to run in a [sandbox](crate::Options::sandbox). A `source`
    /// declaration may not name a file to read.
    pub fn parse_sandboxed(name: &str, text: &str) -> Result<Program, Error> {
        let mut sources = Sources::default();
        sources.sandbox = Some([].into());
        Program::read(sources, name, text, require_checked)
    }

    /// The same, allowing what is unchecked.
    ///
    /// # Safety
    /// The program keeps every promise that it makes, whatever the host gives it or changes.
    pub unsafe fn parse_unchecked(name: &str, text: &str) -> Result<Program, Error> {
        Program::read(Sources::default(), name, text, |_| Ok(()))
    }

    fn read(
        mut sources: Sources,
        name: &str,
        text: &str,
        policy: fn(&cps::Program) -> Result<(), Violation>,
    ) -> Result<Program, Error> {
        let file = sources.add(name, text);
        match cps::parse(&mut sources, file, policy) {
            Ok(code) => Ok(Program::verified(code, sources)),
            Err(error) => Err(Error::rejected(&error, &sources)),
        }
    }

    /// Joins units into one program, in which each import means the export of the same name. It
    /// runs their main functions in order, and gives the result of the last.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let library = Program::parse("twice.cps", "pronk-cps 1
    ///     export fun @twice
    ///     fun @twice(n) { return +(n, n) }")?;
    /// let user = Program::parse("main.cps", "pronk-cps 1
    ///     import fun @twice(n)
    ///     fun @main() { call @twice(21) }")?;
    /// let whole = Program::link([&library, &user])?;
    /// assert_eq!(Instance::new(&whole, &Options::new())?.run()?, 42.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn link<'units>(
        units: impl IntoIterator<Item = &'units Program>,
    ) -> Result<Program, Error> {
        let (mut codes, mut sources) = (Vec::new(), Sources::default());
        let mut has_optimized = false;
        for unit in units {
            let mut unit = unit.closed(true)?;
            unit.code.move_spans(&unit.sources, &mut sources);
            has_optimized |= matches!(unit.origin, Origin::Optimized);
            codes.push(unit.code);
        }
        if codes.is_empty() {
            return Err(Error::unplaced("there is no unit to link"));
        }
        let linked = cps::units::link_and_export(codes);
        let mut code = linked.map_err(|error| Error::rejected(&error, &sources))?;
        let exports = std::mem::take(&mut code.interface.exports);
        let origin = if has_optimized { Origin::Optimized } else { Origin::Ir { exports } };
        Ok(Program { origin, ..Program::verified(code, sources) })
    }

    /// What the optimiser makes of the program, to look at. Running or compiling a program
    /// optimises it anyway. A unit that imports or exports is optimised only once it is linked,
    /// and Scheme that needs its host or the compiler is not optimised here at all.
    pub fn optimized(&self, level: Level) -> Program {
        let Ok(mut copy) = self.closed(true) else { return self.clone() };
        if !copy.code.interface.is_empty() {
            return copy;
        }
        // One that is past a limit stays as it is, and is refused when it is compiled.
        _ = Pipeline::new(level).optimize(&mut copy.code, &copy.sources);
        Program { origin: Origin::Optimized, ..copy }
    }

    /// An ELF object file, as `pronk build -c` writes it, for a target triple or else this machine.
    pub fn object(&self, target: Option<&str>, level: Level) -> Result<Vec<u8>, Error> {
        let target = Target::portable(target, level).map_err(Error::unplaced)?;
        let Program { code, sources, .. } = self.closed(false)?;
        let object = Pipeline::new(level).object(code, &sources, &target);
        object.map_err(|error| Error::rejected(&error, &sources))
    }

    /// A standalone executable for this machine. It is linked by the system's `cc`, and has no host
    /// functions.
    pub fn executable(&self, level: Level) -> Result<Vec<u8>, Error> {
        let target = Target::portable(None, level).map_err(Error::unplaced)?;
        let Program { code, sources, .. } = self.closed(false)?;
        Pipeline::new(level)
            .executable(code, &sources, &target, &Extras::default())
            .map_err(|error| Error::rejected(&error, &sources))
    }
}

fn require_checked(code: &cps::Program) -> Result<(), Violation> {
    require_checked_operations(code).and_then(|()| require_checked_control(code))
}

/// The text form. The alternate format, `{:#}`, leaves out source positions.
impl std::fmt::Display for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let closed = self.closed(false);
        if let Err(error) = &closed {
            writeln!(out, "; This is only to read, as it needs its host: {}", error.message())?;
        }
        let Program { code, sources, .. } = closed.as_ref().unwrap_or(self);
        Text(code, (!out.alternate()).then_some(sources)).fmt(out)
    }
}
