//! `syntax-rules`: a macro is compiled once, and then matched and transcribed for each use.

mod compile;
mod compiled;
mod matching;
mod transcription;

pub use self::compile::Compiler;
pub use self::compiled::Rules;
