//! The λ-calculus: a second language for the compiler, and a workbench for learning CPS.

mod deep;
mod lower;
mod syntax;
mod term;

use self::term::Order;
use crate::source::{Diagnostic, FileId, Sources};
use crate::tree::Tree;

/// How a result that is not an integer is printed.
const FUNCTION: &str = "<function>";

/// A program that prints the result of a `.lam` file.
pub fn compile(sources: &Sources, file: FileId) -> Result<Tree, Vec<Diagnostic>> {
    Ok(lower::lower(&syntax::parse_closed(sources, file)?, Order::LeftToRight, None))
}

fn out_of_fuel(steps: u64) -> String {
    format!("out of fuel: no result after {steps} steps")
}
