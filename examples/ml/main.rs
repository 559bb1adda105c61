//! A small typed ML on pronk, through the public API alone. `docs/your-language.md` is its tour.
//!
//! ```text
//! cargo run --release --example ml -- run FILE          compile a program and run it
//! cargo run --release --example ml -- build FILE OUT    write an executable
//! cargo run --release --example ml -- emit FILE         print its optimised CPS
//! cargo run --release --example ml -- bench             time benchmarks/ beside ocamlopt
//! ```

mod bench;
mod builtins;
mod compile;
mod infer;
mod lexer;
mod parser;
mod patterns;
mod syntax;
#[cfg(test)]
mod tests;
mod types;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::ExitCode;

use pronk::direct::Builder;
use pronk::{Instance, Level, Options, Program};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The whole compiler.
fn compile(name: &str, text: &str) -> Result<Program, pronk::Error> {
    let builder = Builder::new();
    let text = text.trim_start_matches('\u{feff}');
    let source = builder.source(name, text);
    let mut inference = infer::Inference::new();
    let mut check = |text: &str| -> syntax::Checked<_> {
        let mut items = parser::program(text)?;
        items.iter_mut().try_for_each(|item| inference.item(item)).map(|()| items)
    };
    let prelude = check(include_str!("prelude.ml")).expect("the prelude is right");
    let items = check(text).map_err(|(span, message)| {
        builder.at(source, span);
        builder.error(&message)
    })?;

    let mut compiler = compile::Compiler::new(&builder, &inference.types);
    prelude.iter().try_for_each(|item| compiler.item(item))?;
    compiler.source = Some(source);
    items.iter().try_for_each(|item| compiler.item(item))?;
    let result = builder.constant(());
    builder.finish(result)
}

fn load(path: &Path) -> Outcome<Program> {
    let name = path.to_string_lossy();
    let text = std::fs::read_to_string(path).map_err(|it| format!("cannot read {name}: {it}"))?;
    Ok(compile(&name, &text)?)
}

fn build(program: &Program, level: Level, output: &Path) -> Outcome {
    std::fs::write(output, program.executable(level)?)?;
    Ok(std::fs::set_permissions(output, PermissionsExt::from_mode(0o755))?)
}

fn command(words: &[&str]) -> Outcome {
    match words {
        ["run", file] => {
            Instance::new(&load(file.as_ref())?, &Options::new().interruptible(false))?.run()?;
        }
        ["build", file, output] => build(&load(file.as_ref())?, Level::O2, output.as_ref())?,
        ["emit", file] => print!("{:#}", load(file.as_ref())?.optimized(Level::O2)),
        ["bench"] => bench::run()?,
        _ => return Err("usage: ml run FILE | build FILE OUT | emit FILE | bench".into()),
    }
    Ok(())
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let outcome = command(&words.iter().map(String::as_str).collect::<Vec<_>>());
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// The programs in one of the folders beside this file.
fn programs_in(folder: &str) -> Outcome<Vec<std::path::PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/ml").join(folder);
    let mut paths =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Outcome<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|it| it == "ml"));
    paths.sort();
    Ok(paths)
}
