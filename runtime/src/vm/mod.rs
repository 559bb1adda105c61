//! A running program: its instance, the machine that enters its code, and what a failure leads to.

mod backtrace;
pub mod fault;
pub mod handler;
pub mod image;
pub mod instance;
pub mod machine;
pub mod native;
pub mod recovery;
pub mod report;
