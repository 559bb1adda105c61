//! A verified program, and what can be made of it without running it.

use super::error::Error;
use crate::codegen::Target;
use crate::codegen::executable::Extras;
use crate::cps::printer::Text;
use crate::cps::{self, Violation, require_checked_control, require_checked_operations};
use crate::engine::Pipeline;
use crate::opt::Level;
use crate::source::Sources;

/// A program that has passed the verifier.
///
/// It comes from text, or from [`direct::Builder`](crate::direct::Builder) or
/// [`ir::Builder`](crate::ir::Builder), and it displays as text. Threads can share one, and each
/// make an [`Instance`](crate::Instance) of it.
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
}

impl Program {
    /// A program whose code has passed the verifier.
    pub(super) fn verified(mut code: cps::Program, sources: Sources) -> Program {
        code.tables.is_hosted = true;
        Program { code, sources }
    }

    /// Its code, to be run where there is no Rust host.
    fn standalone(&self) -> cps::Program {
        let mut code = self.code.clone();
        code.tables.is_hosted = false;
        code
    }

    /// Reads and verifies the text form, which `docs/ir.md` describes. `name` is the name of the
    /// file. Anything unchecked is refused.
    pub fn parse(name: &str, text: &str) -> Result<Program, Error> {
        Program::read(name, text, |code| {
            require_checked_operations(code).and_then(|()| require_checked_control(code))
        })
    }

    /// The same, allowing what is unchecked.
    ///
    /// # Safety
    /// The program keeps every promise that it makes, whatever the host gives it or changes.
    pub unsafe fn parse_unchecked(name: &str, text: &str) -> Result<Program, Error> {
        Program::read(name, text, |_| Ok(()))
    }

    fn read(
        name: &str,
        text: &str,
        policy: fn(&cps::Program) -> Result<(), Violation>,
    ) -> Result<Program, Error> {
        let mut sources = Sources::default();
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
        for unit in units {
            let mut code = unit.code.clone();
            code.move_spans(&unit.sources, &mut sources);
            codes.push(code);
        }
        if codes.is_empty() {
            return Err(Error::unplaced("there is no unit to link"));
        }
        match cps::units::link(codes) {
            Ok(code) => Ok(Program::verified(code, sources)),
            Err(error) => Err(Error::rejected(&error, &sources)),
        }
    }

    /// What the optimiser makes of the program, to look at. Running or compiling a program
    /// optimises it anyway. A unit that imports or exports is optimised only once it is linked.
    pub fn optimized(&self, level: Level) -> Program {
        let mut copy = self.clone();
        if !copy.code.interface.is_empty() {
            return copy;
        }
        // One that is past a limit stays as it is, and is refused when it is compiled.
        _ = Pipeline::new(level).optimize(&mut copy.code, &self.sources);
        copy
    }

    /// An ELF object file, as `pronk build -c` writes it, for a target triple or else this machine.
    pub fn object(&self, target: Option<&str>, level: Level) -> Result<Vec<u8>, Error> {
        let target = Target::portable(target, level).map_err(Error::unplaced)?;
        let object = Pipeline::new(level).object(self.standalone(), &self.sources, &target);
        object.map_err(|error| Error::rejected(&error, &self.sources))
    }

    /// A standalone executable for this machine. It is linked by the system's `cc`, and has no host
    /// functions.
    pub fn executable(&self, level: Level) -> Result<Vec<u8>, Error> {
        let target = Target::portable(None, level).map_err(Error::unplaced)?;
        Pipeline::new(level)
            .executable(self.standalone(), &self.sources, &target, &Extras::default())
            .map_err(|error| Error::rejected(&error, &self.sources))
    }
}

/// The text form. The alternate format, `{:#}`, leaves out source positions.
impl std::fmt::Display for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Text(&self.code, (!out.alternate()).then_some(&self.sources)).fmt(out)
    }
}
