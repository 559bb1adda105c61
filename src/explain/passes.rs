//! What the page says that each pass is for.

use crate::engine::Pipeline;

/// What has made the first version of a program.
pub(super) const FRONT_END: &str = "front end";

pub(super) fn summary(pass: &str) -> &'static str {
    match pass {
        FRONT_END => "The program in continuation-passing style, before any pass",
        Pipeline::PREPARATION => "Expands what is only notation, such as the primitives of control",
        Pipeline::CLOSURE_CONVERSION => "Puts each function's free variables in its closure",
        "arity" => "Makes a known call fill in optional arguments and build the rest list itself",
        "bounds" => "Takes the checks of raw loads and stores out of innermost loops",
        "boxes" => "Removes the box of an assigned variable that no closure shares",
        "common" => "Reuses what has just been computed, read or stored",
        "compact" => "Frees dead continuations. It changes no code",
        "contify" => "Makes a continuation of a function that always returns to one place",
        "dispatch" => "Makes a call direct where the functions that reach it can be listed",
        "flow" => "Replaces an operand that is always one function by that function",
        "frequency" => "Finds the functions that seldom run, on which later passes spend less",
        "hints" => "Guesses which variables hold flonums or complex numbers",
        "inline" => "Replaces a call of a small function by a copy of its body",
        "invariants" => "Replaces a parameter that is always given the same thing by that thing",
        "loops" => "Makes a loop of a function's tail calls of itself",
        "modular" => "Lets arithmetic wrap around where only its low bits are kept",
        "prune" => "Removes the statements, closures and parameters that nothing needs",
        "shrink" => "Folds constants and branches, and merges a continuation into its one use",
        "specialize" => "Gives arithmetic a hot version on fixnums or flonums, and a cold one",
        "spread" => "Makes a call of an apply of a short list",
        "static-arguments" => "Makes a free variable of a function that a recursion only hands on",
        "statics" => "Finds the functions that need no closure, and the globals that never change",
        "tail-cons" => "Makes a loop of a recursion that builds a list on its way back",
        "tuples" => "Passes the parts of an object in its place, so that it is never made",
        "types" => "Removes the checks that cannot fail, and the code that cannot be reached",
        "unroll" => "Inlines a small recursive function into itself, once",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use crate::opt::{self, Level};

    #[test]
    fn every_pass_has_a_summary() {
        for pass in opt::higher_order(Level::O2).chain(opt::first_order(Level::O2)) {
            assert_ne!(super::summary(pass.name), "", "{}", pass.name);
        }
    }
}
