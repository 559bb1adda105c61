//! The whole compiler, from a file to a pronk program or an executable.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use pronk::direct::Builder;
use pronk::{Level, Program};

use crate::compile::Compiler;
use crate::infer::Inference;
use crate::parser;
use crate::syntax::{Checked, Item};

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Compiles the text of a file called `name`, after the prelude.
pub fn compile(name: &str, text: &str) -> Result<Program, pronk::Error> {
    let builder = Builder::new();
    let text = text.trim_start_matches('\u{feff}');
    let source = builder.source(name, text);

    let mut inference = Inference::new();
    let prelude = check(include_str!("prelude.ml"), &mut inference).expect("the prelude is right");
    let items = check(text, &mut inference).map_err(|error| {
        builder.at(source, error.span);
        builder.error(&error.message)
    })?;

    let mut compiler = Compiler::new(&builder, &inference.types);
    compiler.items(&prelude, None)?;
    compiler.items(&items, Some(source))?;
    let result = builder.constant(());
    builder.finish(result)
}

/// Parses a text, and infers its types in the scope of what has been checked before.
fn check(text: &str, inference: &mut Inference) -> Checked<Vec<Item>> {
    let mut items = parser::program(text)?;
    for item in &mut items {
        inference.item(item)?;
    }
    Ok(items)
}

pub fn load(path: &Path) -> Outcome<Program> {
    let name = path.to_string_lossy();
    let text = fs::read_to_string(path).map_err(|error| format!("cannot read {name}: {error}"))?;
    Ok(compile(&name, &text)?)
}

pub fn build(program: &Program, level: Level, output: &Path) -> Outcome {
    fs::write(output, program.executable(level)?)?;
    fs::set_permissions(output, PermissionsExt::from_mode(0o755))?;
    Ok(())
}
