//! The direct-style core language that front ends produce, and its conversion to CPS.
//!
//! A front end builds a [`Tree`] from the leaves up. It need not analyse anything: which variables
//! are assigned, which bindings are recursive and which calls are tail calls is worked out here.
//! Operands are evaluated from left to right, after the callee.

mod convert;
mod forms;
mod printer;
mod usage;

pub use self::forms::{Call, Definition, Expression, Form, Lambda, Tree, Try, Variable};
pub(crate) use self::forms::{Ending, WIDEST_CALL};
