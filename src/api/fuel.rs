//! Giving an instance fuel, and going on with a run that has paused for want of it.

use pronk_runtime::{Step, Value as Word};

use super::core::{Core, Ending};
use super::error::{Error, Result};
use super::instance::Instance;
use super::value::Value;

impl<Threading> Instance<Threading> {
    /// How much fuel is left, or `None` if the instance was not made with
    /// [`Options::fuel`](crate::Options::fuel).
    pub fn fuel(&self) -> Option<u64> {
        self.core.runtime.fuel().remaining()
    }

    /// Replaces what is left of the fuel, and forgives any [overdraft](crate::Options::overdraft).
    /// It fails unless the instance was made with [`Options::fuel`](crate::Options::fuel), since its
    /// code would not burn any.
    pub fn set_fuel(&mut self, units: u64) -> Result<()> {
        if self.fuel().is_none() {
            return Err(Error::new(
                "only an instance that was made with `Options::fuel` burns fuel",
            ));
        }
        self.core.runtime.fuel().set(units);
        Ok(())
    }

    /// Whether a run has paused for want of fuel. To begin any other run abandons that one.
    pub fn is_paused(&self) -> bool {
        let runtime = &self.core.runtime;
        runtime.is_set_aside() && runtime.host_calls.awaited.is_none()
    }

    /// Goes on with the run that [has paused](Self::is_paused), and gives its result.
    ///
    /// ```
    /// use pronk::{ErrorKind, Instance, Options, Program};
    ///
    /// let text = "(do ((i 0 (+ i 1)) (sum 0 (+ sum i))) ((= i 10000) sum))";
    /// let program = Program::from_scheme("sum.scm", text)?;
    /// let mut instance = Instance::new(&program, &Options::new().fuel(100))?;
    /// assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::OutOfFuel);
    /// instance.set_fuel(1_000_000)?;
    /// assert_eq!(instance.resume()?, 49_995_000.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn resume(&mut self) -> Result<Value> {
        self.require_paused()?;
        let ending = go_on(&mut self.core);
        self.core.conclude(ending)
    }

    /// Like [`resume`](Self::resume), in the way of [`run_async`](Self::run_async).
    pub async fn resume_async(&mut self) -> Result<Value> {
        self.require_paused()?;
        self.drive(|core| Ok(go_on(core))).await
    }

    fn require_paused(&self) -> Result<()> {
        if self.is_paused() { Ok(()) } else { Err(Error::new("there is no paused run to resume")) }
    }
}

/// The frame at which a run has paused ignores what is returned to it.
fn go_on(core: &mut Core) -> Ending {
    core.runtime.resume(Step::Return(Word::UNSPECIFIED))
}
