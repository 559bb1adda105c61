//! Tests of the passes on IR as text.
//!
//! `PRONK_BLESS=1 cargo test --lib` rewrites the files that these compare with.

use std::fs;
use std::path::PathBuf;

use super::Pipeline;
use crate::closure;
use crate::cps::printer::Text;
use crate::cps::tests::{SAMPLE, compare_after, in_project, read};
use crate::cps::{Program, verify_after};
use crate::opt::{self, Level};

fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(in_project(folder)).unwrap();
    let files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    files
}

fn run_named(name: &str, program: &mut Program) {
    if name == "closure-conversion" {
        closure::convert(program);
    } else {
        let mut passes = opt::higher_order(Level::O2).chain(opt::first_order(Level::O2));
        let pass = passes.find(|pass| pass.is_called(name)).expect("a pass has this name");
        (pass.run)(program);
    }
    verify_after(name, program);
}

#[test]
fn each_pass_makes_what_its_files_say() {
    for path in files_in("tests/passes") {
        compare_after(&path, "\n;; becomes\n", |before| {
            let names = before.lines().find_map(|line| line.strip_prefix(";; passes:")).unwrap();
            let (mut program, _) = read(before).unwrap_or_else(|error| panic!("{error}"));
            let unchanged = program.to_string();
            for name in names.split_whitespace() {
                run_named(name, &mut program);
            }
            let text = program.to_string();
            assert_ne!(text, unchanged, "{} shows nothing", path.display());
            text.lines()
                .skip(2)
                .map(|line| format!("; {line}").trim_end().to_owned() + "\n")
                .collect()
        });
    }
}

/// Whatever is accepted when one word is replaced by another must compile, and print back.
#[test]
fn damaged_programs_are_refused_or_compiled() {
    let words: Vec<&str> = SAMPLE.split_inclusive([' ', '(', ')', ',', '\n']).collect();
    let (mut accepted, mut refused) = (0, 0);
    for index in 0..words.len() * 4 {
        let mut damaged = words.clone();
        damaged[index / 4] = if index % 4 == 0 { "" } else { words[index * 7919 % words.len()] };
        let Ok((mut program, sources)) = read(&damaged.concat()) else {
            refused += 1;
            continue;
        };
        accepted += 1;
        if index % 8 == 1 {
            let text = Text(&program, Some(&sources)).to_string();
            let (again, sources) = read(&text).unwrap();
            assert_eq!(Text(&again, Some(&sources)).to_string(), text);
        }
        Pipeline::new(Level::O2).close(&mut program, &sources).unwrap();
    }
    assert!(accepted > 100 && refused > 100, "{accepted} were accepted and {refused} refused");
}
