//! A running program: its instance, the machine that enters its code, and what a failure leads to.

mod backtrace;
mod bridge;
pub mod confinement;
pub(crate) mod cost;
pub mod diversion;
pub mod fault;
pub mod handler;
pub mod host_calls;
mod identity;
pub mod image;
pub mod instance;
pub mod machine;
pub mod module;
pub mod native;
pub mod needs;
pub mod observer;
pub mod operands;
pub mod raised;
mod recovery;
mod reentry;
pub(crate) mod refuel;
pub mod report;
pub mod resources;
pub mod roots;
mod run;
pub mod stack;
pub mod transient;
