//! Driving the compiler: the order of its stages, and loading what they make into an instance.

pub(crate) mod cache;
mod loader;
#[cfg(feature = "scheme")]
mod macro_machine;
mod pipeline;
#[cfg(test)]
mod scaling;
#[cfg(test)]
mod tests;
mod timings;
mod transient;

pub(crate) use self::loader::{Loader, Options};
#[cfg(feature = "scheme")]
pub(crate) use self::macro_machine::MacroOptions;
pub(crate) use self::pipeline::{Flattened, Pipeline};
pub(crate) use self::timings::Timings;
