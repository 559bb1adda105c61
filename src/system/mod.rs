//! The stack and the threads that the compiler takes from the system, within the process's limits,
//! and a table that gives memory back.

pub(crate) mod slab;
pub(crate) mod stack;
pub(crate) mod threads;
