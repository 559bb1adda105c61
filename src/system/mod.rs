//! The stack and the threads that the compiler takes from the system, within the process's limits,
//! a table that gives memory back, and breaking text into lines.

pub(crate) mod layout;
pub(crate) mod slab;
pub(crate) mod stack;
pub(crate) mod threads;
