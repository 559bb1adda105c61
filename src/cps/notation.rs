//! Expanding what is only notation, so that no later stage meets it.

use super::constants::initialize_globals;
use super::control::expand_control;
use super::depth::limit_depth;
use super::ir::Program;

/// Turns the initial values of globals, the primitives of control and a limit on depth into code.
/// To do it again changes nothing.
pub(crate) fn expand_notation(program: &mut Program) {
    initialize_globals(program);
    let own_functions = program.functions.len();
    expand_control(program);
    limit_depth(program, own_functions);
}
