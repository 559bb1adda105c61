//! Damaged programs get a result or a diagnostic from every stage, and never a panic or a hang.
//!
//! `PRONK_FUZZ_ROUNDS` sets how many are tried in each language.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::support::{Ran, shell, shell_within};

const QUICK_ROUNDS: u64 = 60;
/// A sample compiles in about a second. One that has not after this long has hung.
const SECONDS_FOR_EACH: u32 = 120;

/// Tokens that are out of place almost anywhere.
const STRANGERS: &[&str] =
    &["(", ")", "\"", "#", ".", "'", "\\", "λ", "\0", "-1", "1e400", "99999999999999999999"];

/// Gathers the texts of the short files with some extension.
fn find_samples(folder: &Path, extension: &str, samples: &mut Vec<String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            find_samples(&path, extension, samples);
        } else if path.extension() == Some(extension.as_ref())
            && let Ok(text) = String::from_utf8(fs::read(path).unwrap())
            && (1..3000).contains(&text.len())
        {
            samples.push(text);
        }
    }
}

fn is_in_word(character: char) -> bool {
    !character.is_whitespace() && !"()[]{},:.".contains(character)
}

/// Changes a few tokens. Most changes put one word for another, so that they get past the parser.
fn mutate(text: &str, random: &mut Rng) -> String {
    let characters: Vec<char> = text.chars().collect();
    let tokens = characters.chunk_by(|&one, &next| is_in_word(one) && is_in_word(next));
    let mut tokens: Vec<String> = tokens.map(String::from_iter).collect();
    let words: Vec<usize> =
        (0..tokens.len()).filter(|&index| tokens[index].contains(is_in_word)).collect();
    for _ in 0..random.usize(1..3) {
        let word = random.choice(&words).copied().unwrap_or(0);
        let other = random.choice(&words).copied().unwrap_or(0);
        let anywhere = random.usize(..tokens.len());
        match random.u8(..10) {
            0 => tokens[anywhere].clear(),
            1 => tokens[anywhere] = STRANGERS[random.usize(..STRANGERS.len())].into(),
            2 => tokens[word].clear(),
            3 => tokens[word] = format!("{0} {0}", tokens[word]),
            4 => tokens.swap(word, other),
            _ => tokens[word] = tokens[other].clone(),
        }
    }
    tokens.concat()
}

fn is_diagnosed(ran: &Ran) -> bool {
    ran.status == Some(1)
        && ran.errors.lines().any(|line| line.starts_with("error: "))
        && !ran.errors.contains("code generation failed")
}

fn fuzz(extension: &str) {
    let mut samples = Vec::new();
    for folder in ["examples", "tests"] {
        find_samples(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), extension, &mut samples);
    }
    samples.sort();

    let folder = tempfile::tempdir().unwrap();
    let rounds =
        std::env::var("PRONK_FUZZ_ROUNDS").map_or(QUICK_ROUNDS, |count| count.parse().unwrap());
    let mut compiled = 0;
    for seed in 0..rounds {
        let random = &mut Rng::with_seed(seed);
        let text = mutate(&samples[random.usize(..samples.len())], random);
        let name = format!("seed-{seed}.{extension}");
        fs::write(folder.path().join(&name), &text).unwrap();
        let line = format!("PRONK_VERIFY=1 pronk emit asm {name} >/dev/null");
        let ran = shell_within(SECONDS_FOR_EACH, folder.path(), &line);
        if ran.status == Some(0) {
            compiled += 1;
        } else {
            assert!(is_diagnosed(&ran), "seed {seed}: {:?}\n{text}\n{}", ran.status, ran.errors);
        }
    }
    assert!(compiled > 0, "no damaged program got as far as the back end");
}

#[test]
fn scheme() {
    fuzz("scm");
}

#[test]
fn lambda_calculus() {
    fuzz("lam");
}

#[test]
fn intermediate_representation() {
    fuzz("cps");
}

#[test]
#[should_panic = "this hung"]
fn a_hang_is_noticed() {
    shell_within(1, Path::new("."), "sleep 100000 | cat");
}

#[test]
fn a_crash_is_not_taken_for_a_diagnostic() {
    for line in ["exit 1", "echo 'error: x' >&2; exit 101", "echo 'error: x' >&2; kill -TERM $$"] {
        assert!(!is_diagnosed(&shell(Path::new("."), line)), "{line}");
    }
}
