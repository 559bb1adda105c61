//! Damaged programs get a result or a diagnostic from every stage, and never a panic or a hang.
//!
//! `PRONK_FUZZ_ROUNDS` sets how many are tried in each language.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::printed_with;

const QUICK_ROUNDS: u64 = 60;

fn samples(folder: &Path, extension: &str, found: &mut Vec<String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            samples(&path, extension, found);
        } else if path.extension().is_some_and(|it| it == extension) {
            found.extend(fs::read_to_string(path).ok().filter(|it| (1..3000).contains(&it.len())));
        }
    }
}

/// Changes a few tokens. Most changes put one word for another, so that they get past the parser.
fn mutate(text: &str, random: &mut Rng) -> String {
    const STRANGERS: &[&str] =
        &["(", ")", "\"", "#", ".", "'", "\\", "λ", "\0", "-1", "1e400", "99999999999999999999"];
    let is_word = |it: char| !it.is_whitespace() && !"()[]{},:.".contains(it);
    let characters: Vec<char> = text.chars().collect();
    let tokens = characters.chunk_by(|&one, &next| is_word(one) && is_word(next));
    let mut tokens: Vec<String> = tokens.map(String::from_iter).collect();
    let words: Vec<usize> = (0..tokens.len()).filter(|&at| tokens[at].contains(is_word)).collect();
    for _ in 0..random.usize(1..3) {
        let [word, other] = [(); 2].map(|()| random.choice(&words).copied().unwrap_or(0));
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

fn fuzz(extension: &str) {
    let mut texts = Vec::new();
    for folder in ["examples", "tests"] {
        samples(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), extension, &mut texts);
    }
    texts.sort();
    let rounds = std::env::var("PRONK_FUZZ_ROUNDS").map_or(QUICK_ROUNDS, |it| it.parse().unwrap());
    for seed in 0..rounds {
        let random = &mut Rng::with_seed(seed);
        let (name, text) =
            (format!("p.{extension}"), mutate(&texts[random.usize(..texts.len())], random));
        let line = format!("PRONK_VERIFY=1 pronk emit asm {name} >/dev/null; echo \" $?\"");
        let printed = printed_with(&line, &name, &text);
        let is_diagnosed = printed.ends_with(" 1\n") && !printed.contains("code generation failed");
        assert!(printed.ends_with(" 0\n") || is_diagnosed, "seed {seed}:\n{text}\n{printed}");
    }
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
