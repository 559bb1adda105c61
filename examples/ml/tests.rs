//! Each program prints its `.out` file, and wrong programs are reported at their place.

use std::path::{Path, PathBuf};

use pronk::{Instance, Level, Options};

use crate::driver::{build, compile, load};

fn programs() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/ml/programs");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "ml"));
    assert!(!paths.is_empty(), "{} has no programs", folder.display());
    paths
}

#[test]
fn programs_print_what_they_should() {
    let folder = tempfile::tempdir().unwrap();
    let executable = folder.path().join("program");
    for path in programs() {
        let program = load(&path).unwrap_or_else(|error| panic!("{error}"));
        let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
        for level in [Level::O0, Level::O2] {
            build(&program, level, &executable).unwrap();
            let mut command = std::process::Command::new(&executable);
            let output = command.env("PRONK_HEAP_LIMIT", "32M").output().unwrap();
            assert!(output.status.success(), "{}: {output:?}", path.display());
            let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert_eq!(printed, expected, "{}", path.display());
        }
    }
}

#[test]
fn errors_point_into_the_source() {
    for (text, culprit, message) in [
        ("let x = 1 +", "", "expected an expression"),
        ("let x = 1 + true", "true", "this has the type bool, where int is needed"),
        ("let f x = x (x)", "(x)", "is needed"),
        ("let r = ref [] let _ = r := [1]; r := [2.]", "2.", "float, where int is needed"),
        ("let f g = g 1, g true", "true", "bool, where int is needed"),
        ("let x = Some (1, 2) let Some = x", "Some =", "Some has 1 fields, not 0"),
        ("let b = [1] = [1]", "[1] =", "cannot compare"),
        ("let f x = 1 / x let _ = f 0", "1 /", "/: division by zero"),
        ("let _ = (Array.make 2 0).(2)", "(Array", "Array.get: expected an index below 2"),
        ("let f x = match x with [] -> 0 let _ = f [1]", "match", "no pattern fits"),
        ("let _ = 1 + raise Not_found", "raise", "unhandled exception (Not_found"),
        ("effect Ask : int let _ = 1 + perform Ask", "perform", "unhandled Ask"),
    ] {
        let run = |program| Instance::new(&program, &Options::new())?.run();
        let report = compile("wrong.ml", text).and_then(run).expect_err(text).to_string();
        let column = text.find(culprit).filter(|_| !culprit.is_empty()).unwrap_or(text.len()) + 1;
        assert!(
            report.contains(message) && report.contains(&format!("wrong.ml:1:{column}\n")),
            "{report}"
        );
    }
}
