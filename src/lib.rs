//! pronk: a native-code back end for continuation-passing style.

pub mod cli;
pub mod cps;
mod engine;
mod interpreter;
pub mod lambda;
mod link;
pub mod scheme;
pub mod source;
mod timings;
pub mod tree;

use self::cps::Program;
use self::source::{FileId, Span};
pub use self::timings::Timings;
use self::tree::Tree;

/// How hard the compiler works. Every level makes every check that it cannot prove needless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Debug)]
pub enum Level {
    /// Compile quickly.
    O0,
    /// Optimise without making the program larger.
    O1,
    /// Run quickly.
    #[default]
    O2,
}

/// Tree to CPS.
fn convert(tree: Tree, file: FileId, timings: &mut Timings) -> Program {
    let program = timings.time("CPS conversion", || tree.into_cps(Span { file, start: 0, end: 0 }));
    cps::verify_after("CPS conversion", &program);
    program
}
