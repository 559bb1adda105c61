//! Driving the compiler: the order of its stages, and loading what they make into an instance.

pub(crate) mod cache;
mod exported;
mod loader;
#[cfg(feature = "scheme")]
mod macro_machine;
#[cfg(feature = "scheme")]
mod open;
mod pipeline;
#[cfg(test)]
mod scaling;
mod sealed;
#[cfg(test)]
mod tests;
mod timings;
mod transient;

pub(crate) use self::loader::{FirstUnit, Loader, Options};
#[cfg(feature = "scheme")]
pub(crate) use self::macro_machine::MacroOptions;
#[cfg(feature = "scheme")]
pub(crate) use self::open::{LazySession, Resumption, attach};
pub(crate) use self::pipeline::{Flattened, Pipeline};
pub(crate) use self::sealed::Seal;
pub(crate) use self::timings::Timings;
