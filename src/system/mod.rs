//! The stack and the threads that the compiler takes from the system, within the process's limits.

pub(crate) mod stack;
pub(crate) mod threads;
