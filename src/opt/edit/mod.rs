//! The changes to a program that several passes make.

pub(super) mod copy;
pub(super) mod remove;
pub(super) mod substitution;
