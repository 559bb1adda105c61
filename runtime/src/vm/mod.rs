//! A running program: its instance, the machine that enters its code, and what a failure leads to.

mod backtrace;
mod bridge;
pub mod c_calls;
pub mod fault;
mod handler;
pub mod image;
pub mod instance;
pub mod machine;
pub mod native;
pub mod operands;
mod recovery;
mod reentry;
pub mod report;
mod run;
pub mod transient;
