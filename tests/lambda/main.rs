//! `pronk lambda`, and `pronk run` on `.lam` files, as a user meets them.

mod deep;
mod errors;
#[path = "../../src/lambda/laws/generate.rs"]
mod generate;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::PathBuf;

use self::generate::{Features, for_programs};
use self::support::{Ran, shell};

const STYLES: &str = "plotkin curried first-order one-pass curried-one-pass tail right-to-left \
                      by-name monadic anf";
const MACHINES: [&str; 7] = ["direct", "cps", "cek", "by-name", "krivine", "beta", "native"];

fn root() -> PathBuf {
    env!("CARGO_MANIFEST_DIR").into()
}

/// Runs `pronk COMMAND term.lam`.
fn pronk(command: &str, term: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("term.lam"), term).unwrap();
    shell(folder.path(), &format!("pronk {command} term.lam"))
}

/// The output of a command that must succeed, without its last newline.
#[track_caller]
fn output(command: &str, term: &str) -> String {
    let Ran { status, output, errors } = pronk(command, term);
    assert_eq!((status, &*errors), (Some(0), ""), "{command}");
    output.strip_suffix('\n').expect("the output ends with a newline").to_owned()
}

/// Checks that a command fails with a status, and with each of `phrases` in its message.
#[track_caller]
fn assert_fails(command: &str, term: &str, status: i32, phrases: &[&str]) {
    let Ran { status: got, output, errors } = pronk(command, term);
    assert_eq!((got, &*output), (Some(status), ""), "{command}: {errors}");
    assert!(phrases.iter().all(|phrase| errors.contains(phrase)), "{command}: {errors}");
}

#[test]
fn the_worked_examples_come_out_as_written() {
    let translation = output("lambda transform --style first-order", r"(\x y. x) 1");
    assert_eq!(translation, r"(\f. (\v. f halt v) 1) (\c x. c (\d y. d x))");
    let trace = output("lambda eval --machine beta --trace --fuel 3", &translation);
    assert!(trace.ends_with("  3  halt (\\d y. d 1)\n<function>"), "{trace}");
    assert_eq!(
        output("lambda transform --style one-pass", r"(\x. x + 1) (2 * 3)"),
        r"let a = 2 * 3 in (\x c. let b = x + 1 in c b) a (\w. halt w)"
    );
}

#[test]
fn the_compiler_agrees_with_the_cek_machine() {
    for_programs(150, Features::ALL, |term| {
        for order in ["", "--right-to-left"] {
            let expected = pronk(&format!("lambda eval --machine cek --fuel 10000 {order}"), term);
            let diverges = expected.errors.contains("out of fuel");
            let fuel = if diverges { "--fuel 50" } else { "" };
            let compiled = pronk(&format!("lambda eval --machine native {fuel} {order}"), term);
            assert_eq!((compiled.status, compiled.output), (expected.status, expected.output));
            assert_eq!(compiled.errors.contains("out of fuel"), diverges, "{}", compiled.errors);
        }
    });
}

#[test]
fn every_translation_compiles() {
    let term = fs::read_to_string(root().join("examples/church.lam")).unwrap();
    for style in STYLES.split(' ') {
        let program = output(&format!("lambda transform --program --style {style}"), &term);
        assert_eq!(output("run", &program), "96", "{style}");
    }
}

#[test]
fn call_by_name_skips_an_argument_that_diverges() {
    let term = r"(\x. 1) ((\x. x x) (\x. x x))";
    assert_eq!(output("lambda eval --machine by-name", term), "1");
    assert_eq!(output("lambda eval --machine krivine", term), "1");
    assert_eq!(output("run", &output("lambda transform --program --style by-name", term)), "1");
}

#[test]
fn beta_gives_spare_arguments_to_the_result() {
    for (term, result) in [
        (r"(\f. f) (\x y. x - y) 5 3", "2"),
        (r"(\x y. x) 1", "<function>"),
        (r"halt (\x. x + 1) 2", "3"),
        (r"let n = 1 in (\x. n := 10; \y. y) 0 n", "10"),
    ] {
        assert_eq!(output("lambda eval --machine beta", term), result, "{term}");
    }
}

#[test]
fn types_are_translated() {
    for (options, term, expected) in [
        ("", r"\f g x. f x (g x)", "(a -> b -> c) -> (a -> b) -> a -> c"),
        ("", r"\f. callcc f", "((a -> b) -> a) -> a"),
        ("", r"\n. stop n", "int -> a"),
        ("--style plotkin", r"\x. x", "((a -> (a -> A) -> A) -> A) -> A"),
        ("--style tail", r"\x. 1", "((a -> (int -> A) -> A) -> A) -> A"),
        ("--style curried", r"\x. 1", "(((int -> A) -> a -> A) -> A) -> A"),
        ("--style by-name", r"\x. 1", "((((a -> A) -> A) -> (int -> A) -> A) -> A) -> A"),
        ("--style one-pass", "1 + stop 2", "(int -> int) -> int"),
        ("--style anf", r"\x. x", "a -> a"),
    ] {
        assert_eq!(output(&format!("lambda type {options}"), term), expected, "{options} {term}");
    }
}

#[test]
fn check_tells_the_forms_apart() {
    for (term, expected) in [
        ("f x k", [true, true, true]),
        ("k (x := y + 1)", [true, false, false]),
        ("k (if0 x then 1 else 2)", [false, false, false]),
        ("let y = f x in g y", [false, true, true]),
        ("let y = (let z = f x in z) in g y", [false, true, false]),
        ("let y = x in g y", [true, true, false]),
        (r"k (\x. f x; 1)", [false, true, true]),
        ("callcc f", [false, true, true]),
    ] {
        let report = output("lambda check", term);
        let verdicts: Vec<_> = report.lines().take(3).map(|line| line.ends_with(": yes")).collect();
        assert_eq!(verdicts, expected, "{term}: {report}");
    }
}

#[test]
fn untidy_files_behave_like_clean_ones() {
    let clean = "let f = \\x. x * 2 in # doubles\nf (f 3) + 1\n";
    for term in [
        format!("\u{feff}{clean}"),
        format!("#!/usr/bin/env pronk\n{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace(' ', "\t"),
        clean.replace('\n', "\n\u{c}"),
        clean.trim_end().to_owned(),
        format!("{clean}# no newline"),
    ] {
        for command in ["run", "lambda eval", "lambda transform --style tail", "lambda compare"] {
            assert_eq!(output(command, &term), output(command, clean), "{command} {term:?}");
        }
    }
}
