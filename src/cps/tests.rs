//! Tests of the text form: its reference, programs that are refused, and round trips.
//!
//! `PRONK_BLESS=1 cargo test --lib` rewrites the files that these compare with.

mod reference;

use std::fs;
use std::path::{Path, PathBuf};

use super::{Program, parse};
use crate::source::Sources;

pub(crate) fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Checks that what follows a marker in a file is what `make` gives for the text before it.
pub(crate) fn compare_after(path: &Path, marker: &str, make: impl FnOnce(&str) -> String) {
    let text = fs::read_to_string(path).unwrap();
    let (before, after) = text.split_once(marker).unwrap_or((&text, ""));
    let made = make(before);
    if pronk_runtime::is_switched_on("PRONK_BLESS") {
        fs::write(path, [before, marker, &made].concat()).unwrap();
    } else {
        assert!(made == after, "{} should end with:\n{made}", path.display());
    }
}

pub(crate) fn read(text: &str) -> Result<(Program, Sources), String> {
    let mut sources = Sources::default();
    let file = sources.add("test.cps", text);
    match parse(&mut sources, file, |_| Ok(())) {
        Ok(program) => Ok((program, sources)),
        Err(error) => Err(error.render(&sources, false)),
    }
}

/// Each line of the file is a program, then ` ;; `, the text at fault, ` ;; ` and the message.
#[test]
fn ill_formed_programs_are_refused_at_their_place() {
    let cases = fs::read_to_string(in_project("tests/ir/ill-formed.txt")).unwrap();
    for case in cases.lines() {
        let [program, place, message] = case.split(" ;; ").collect::<Vec<_>>()[..] else {
            panic!("{case}")
        };
        let text = format!("pronk-cps 1\n{program}");
        let report = read(&text).map(drop).expect_err(case);
        let position = format!("test.cps:2:{}\n", program.find(place).expect(case) + 1);
        assert!(report.contains(message) && report.contains(&position), "{case}\n{report}");
    }
}

pub(crate) const SAMPLE: &str = include_str!("../../tests/programs/ir/version-1.cps");

#[test]
fn the_layout_of_a_file_does_not_matter() {
    let printed = |text: &str| read(text).unwrap().0.to_string();
    for text in [
        format!("\u{feff}{SAMPLE}"),
        format!("#!/usr/bin/env pronk\n{SAMPLE}"),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace("\n  ", "\n\x0c\t"),
        SAMPLE.trim_end().to_owned(),
    ] {
        assert_eq!(printed(&text), printed(SAMPLE));
    }
}

#[test]
fn operations_and_literals_nest_deeply() {
    let depth = 300_000;
    let (cars, closers) = ("car(".repeat(depth), ")".repeat(depth));
    let list = "(".repeat(depth) + &closers;
    let (program, _) =
        read(&format!("pronk-cps 1 fun @main() {{ return {cars}'{list}{closers} }}")).unwrap();
    assert!(program.to_string().contains(&list));
}
