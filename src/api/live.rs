//! Changing an instance that already has its program: its globals, more units, and more Scheme.

use std::sync::Arc;

use pronk_runtime::Value as Word;

use super::convert::{FromValue, IntoValue};
use super::core::Core;
use super::error::{Error, Result};
use super::instance::Instance;
use super::openness::Openness;
use super::program::{Origin, Program};
use super::value::Value;
use crate::cps::{self, Atom, Constants, Entity, Exit, GlobalData, SharedName, Tables};
use crate::source::{Sources, Span};

impl<Threading> Instance<Threading> {
    /// The value of a global. In Scheme that is a variable of the top level, or one that is imported
    /// from a library of the program's own. In the IR it is a global, a function or a constant that
    /// is exported. It has a value once the code that defines it has run.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let program = Program::from_scheme("trip.scm", "(define distance (* speed 2))")?;
    /// let mut instance = Instance::new(&program, &Options::new())?;
    /// instance.set_global("speed", 30)?;
    /// instance.run()?;
    /// assert_eq!(instance.global::<i64>("distance")?, 60);
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn global<T: FromValue>(&mut self, name: &str) -> Result<T> {
        self.core.require_open()?;
        let slot = self.core.slot_of(name);
        let slot = slot.ok_or_else(|| Error::new(format_args!("there is no global `{name}`")))?;
        let mut heap = self.heap();
        match heap.instance.heap.slot(slot).get() {
            Word::UNDEFINED => {
                Err(Error::new(format_args!("the global `{name}` has no value yet")))
            }
            word => heap.decode(word),
        }
    }

    /// Whether there is such a [global](Self::global), and it has a value.
    pub fn has_global(&self, name: &str) -> bool {
        let slot = self.core.slot_of(name);
        slot.is_some_and(|slot| self.core.runtime.heap.slot(slot).get() != Word::UNDEFINED)
    }

    /// Sets a [global](Self::global), or makes a new one for the code that comes later. It refuses
    /// a name whose uses would not see the change: an import or a macro of Scheme, or a function or
    /// a constant of the IR.
    pub fn set_global(&mut self, name: &str, value: impl IntoValue) -> Result<()> {
        let slot = self.core.assignable_slot(name)?;
        let word = self.heap().encode(value)?;
        self.core.runtime.heap.slot(slot).set(word);
        Ok(())
    }

    /// Adds a unit of IR, runs its main function, and gives the result. Its imports mean what the
    /// program and the earlier units export, and its exports replace those of the same names.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let unit = |text| Program::parse("unit.cps", &format!("pronk-cps 1 {text}"));
    /// let library = unit("export fun @twice  fun @twice(n) { return +(n, n) }")?;
    /// let mut instance = Instance::new(&library, &Options::new())?;
    /// instance.run()?;
    /// let user = unit("import fun @twice(n)  fun @main() { call @twice(21) }")?;
    /// assert_eq!(instance.load(&user)?, 42.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn load(&mut self, unit: &Program) -> Result<Value> {
        if let Origin::Optimized = unit.origin {
            return Err(Error::unplaced("a unit cannot be loaded once it has been optimised"));
        }
        unit.require_fit_for(self.core.runtime.is_sandboxed())?;
        let Program { code, sources, .. } = unit.as_unit()?;
        self.core.runtime.abandon_run();
        if let Openness::Units(exports) = &self.core.openness {
            self.core.loader.reclaim_units(&mut self.core.runtime, exports);
        }
        let main = self.core.add_unit(code, &sources)?;
        self.core.enter(main, &[])
    }

    /// Evaluates Scheme at the top level of the program, and gives the value of its last expression.
    /// `name` is the name of its file. All the code of the instance sees its definitions from its
    /// next call on. If the text is rejected, none of it runs.
    ///
    /// ```
    /// use pronk::{Instance, Options, Program};
    ///
    /// let text = "(define (side) 2) (define (area) (* (side) (side)))";
    /// let mut instance = Instance::new(&Program::from_scheme("a.scm", text)?, &Options::new())?;
    /// instance.run()?;
    /// assert_eq!(instance.eval("b.scm", "(define (side) 3) (area)")?, 9.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    #[cfg(feature = "scheme")]
    pub fn eval(&mut self, name: &str, text: &str) -> Result<Value> {
        self.core.runtime.abandon_run();
        let thunk = self
            .core
            .compile_scheme(|session, runtime| session.compile_text(runtime, name, text))?;
        self.core.enter(thunk, &[])
    }
}

impl Core {
    fn require_open(&self) -> Result<()> {
        match self.openness {
            Openness::Closed => Err(Error::new(
                "the program has been optimised as a whole, so it has no globals and takes no more code",
            )),
            _ => Ok(()),
        }
    }

    fn slot_of(&self, name: &str) -> Option<u32> {
        let global = self.openness.named_global(name)?;
        self.loader.pipeline().linker.slot_of_global(global.key)
    }

    fn assignable_slot(&mut self, name: &str) -> Result<u32> {
        if self.openness.named_global(name).is_some_and(|global| !global.is_assignable) {
            return Err(Error::new(format_args!("cannot set `{name}`, which cannot change")));
        }
        if let Some(slot) = self.slot_of(name) {
            return Ok(slot);
        }
        // A unit that mentions it gives it a slot, and need not run.
        match self.openness {
            #[cfg(feature = "scheme")]
            Openness::Scheme(_) => {
                self.compile_scheme(|session, runtime| session.compile_mention(runtime, name))?
            }
            _ => self.add_unit(unit_exporting(name), &Sources::default())?,
        };
        Ok(self.slot_of(name).expect("a unit has mentioned it"))
    }

    /// Gives the closure that runs the unit.
    fn add_unit(&mut self, mut code: cps::Program, sources: &Sources) -> Result<Word> {
        self.require_open()?;
        let Openness::Units(exports) = &mut self.openness else {
            return Err(Error::new(
                "an instance of a Scheme program takes more code only by `eval`",
            ));
        };
        let rejected = |error| Error::rejected(&error, sources);
        let mut extended = cps::units::Exports::clone(exports);
        extended.admit(&mut code).map_err(rejected)?;
        let main = self.loader.load_unit(&mut self.runtime, sources, code).map_err(rejected)?;
        *exports = Arc::new(extended);
        Ok(main)
    }

    /// Has the session compile a unit, and gives the closure that runs it.
    #[cfg(feature = "scheme")]
    fn compile_scheme(
        &mut self,
        compile: impl FnOnce(
            &mut crate::scheme::Session,
            &mut pronk_runtime::Instance,
        ) -> crate::scheme::Compiled,
    ) -> Result<Word> {
        self.require_open()?;
        let Openness::Scheme(session) = &self.openness else {
            return Err(Error::new("only an instance of a Scheme program can evaluate Scheme"));
        };
        let mut session = session.wake().map_err(|error| Error::unplaced(error.message))?;
        match compile(&mut session, &mut self.runtime) {
            Ok(unit) => Ok(unit.thunk),
            Err(errors) if self.runtime.fuel().check().is_err() => {
                Err(Error::of_kind(super::ErrorKind::OutOfFuel, &errors[0].message))
            }
            Err(errors) => Err(Error::rejected(&errors[0], session.sources())),
        }
    }
}

/// A unit that exports a global, and does nothing.
fn unit_exporting(name: &str) -> cps::Program {
    let mut tables = Tables::default();
    let entity = Entity::Global(tables.globals.push(GlobalData::new(name.into())));
    let site = tables.site(Span::NOWHERE, None, None);
    let mut unit = cps::Program::new(tables, site);
    let entry = unit.functions[unit.main].entry;
    unit.continuations[entry].exit = Exit::Return(Atom::Constant(Constants::UNSPECIFIED));
    unit.interface.exports.push(SharedName { name: name.into(), entity, span: Span::NOWHERE });
    unit
}
