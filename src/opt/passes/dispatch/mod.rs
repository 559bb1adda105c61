//! Making the most of the calls whose functions the flow analysis can list.
//!
//! ```text
//! call f(x) -> k       =>      try closure-of[@a](f) then first else second
//!                              first(c):  call @a(c, x) -> k
//!                              second:    call @b(x) -> k
//! ```
//!
//! A call of just one function goes straight to it. A call of a few chooses among them, if all but
//! one are small and make no call, and inlines those. Any other still jumps through its closure, but may be *plain*, and so
//! pass no count of arguments. This runs after closure conversion, when a function's free variables
//! can be fetched from its closure by any code. After Cejtin, Jagannathan and Weeks, *Flow-Directed
//! Closure Conversion for Typed Languages* (2000).
//!
//! | File | Has |
//! |---|---|
//! | `calls` | The calls whose functions are known |
//! | `plain` | Which of them need no count |
//! | `choice` | The code that chooses a function, and inlining it |

mod calls;
mod choice;
mod plain;

use crate::cps::Program;
use crate::opt::analysis::flow::Flow;

pub(crate) fn run(program: &mut Program) {
    let bodies = program.reachable();
    if !calls::has_unknown_call(program, &bodies) {
        return;
    }
    let flow = Flow::of(program);
    let calls = calls::listed(program, &bodies, &flow);
    // This comes first, so that each copy of a call is as plain as the original.
    plain::mark(program, &flow, &calls);
    choice::add(program, &bodies, &calls);
}
