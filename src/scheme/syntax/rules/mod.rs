//! Patterns and templates. Those of `syntax-rules` are compiled once, and then matched and
//! transcribed for each use. `procedural` has those of `syntax-case`.

mod compile;
mod compiled;
mod matching;
mod procedural;
mod transcription;

pub use self::compile::Compiler;
pub use self::compiled::Rules;
pub use self::procedural::{CaseTemplate, Encoder};
