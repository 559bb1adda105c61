//! Driving the compiler: the order of its stages, and loading what they make into an instance.

pub(crate) mod cache;
mod loader;
mod pipeline;
#[cfg(test)]
mod scaling;
#[cfg(test)]
mod tests;
mod timings;
mod transient;

pub(crate) use self::loader::{Loader, Options};
pub(crate) use self::pipeline::{Flattened, Pipeline};
pub(crate) use self::timings::Timings;
