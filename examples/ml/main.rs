//! A small typed ML on pronk, through the public API alone. `docs/your-language.md` is its tour.
//!
//! ```text
//! cargo run --release --example ml -- run FILE          compile a program and run it
//! cargo run --release --example ml -- build FILE OUT    write an executable
//! cargo run --release --example ml -- emit FILE         print its optimised CPS
//! ```
//!
//! | Files | Job |
//! |---|---|
//! | `driver` | The stages below, in order |
//! | `lexer`, `parser/`, `syntax` | Text becomes abstract syntax |
//! | `infer`, `types` | The syntax is checked |
//! | `compile`, `patterns`, `layout`, `builtins` | It becomes pronk's expressions |

mod builtins;
mod compile;
mod driver;
mod infer;
mod layout;
mod lexer;
mod parser;
mod patterns;
mod syntax;
#[cfg(test)]
mod tests;
mod types;

use std::ffi::OsString;
use std::process::ExitCode;

use pronk::{Instance, Level, Options};

use crate::driver::{Outcome, build, load};

const USAGE: &str = "usage: ml run FILE | build FILE OUT | emit FILE";
const BENCHMARKS: &str =
    "the benchmarks are now those of examples/ocaml: cargo bench --bench compare -- --tables ocaml";

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    match command(&words) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn command(words: &[OsString]) -> Outcome {
    let (name, paths) = words.split_first().ok_or(USAGE)?;
    match (name.to_str(), paths) {
        (Some("run"), [file]) => {
            let options = Options::new().interruptible(false).whole_program(true);
            Instance::new(&load(file.as_ref())?, &options)?.run()?;
        }
        (Some("build"), [file, output]) => {
            build(&load(file.as_ref())?, Level::O2, output.as_ref())?
        }
        (Some("emit"), [file]) => print!("{:#}", load(file.as_ref())?.optimized(Level::O2)),
        (Some("bench"), []) => return Err(BENCHMARKS.into()),
        _ => return Err(USAGE.into()),
    }
    Ok(())
}
