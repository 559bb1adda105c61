//! Runs generated programs in every way, and compares each with the unoptimised interpreter.
//!
//! ```text
//! cargo test --test differential                                 a quick slice
//! cargo test --test differential -- --seed 5000 --seconds 600    or --programs 4000
//! ```
//!
//! A program that differs is shrunk, and saved under `target/tmp`.

mod grammar;
mod ir;
mod program;
mod scheme;
mod shrink;
mod ways;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use self::program::{Language, Program};
use self::ways::{ORACLE, Way, run};

const QUICK_SLICE: u64 = 16;

#[derive(Parser)]
#[command(ignore_errors = true)]
struct Options {
    /// What to generate. Each seed makes one program in each [default: all that can be run]
    #[arg(long, value_delimiter = ',')]
    languages: Vec<Language>,
    /// How many independent cases a Scheme program has. One of the IR has up to four
    #[arg(long, default_value_t = 25)]
    cases: usize,
    /// The seed of the first program. Each program has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop after this many seeds
    #[arg(long)]
    programs: Option<u64>,
    /// Stop after this long
    #[arg(long)]
    seconds: Option<u64>,
    /// Stop after this many failures
    #[arg(long, default_value_t = 3)]
    failures: usize,
    /// Save failing programs as they are
    #[arg(long)]
    no_shrinking: bool,
    /// Print the first program, and run nothing
    #[arg(long)]
    print: bool,
}

impl Options {
    fn program(&self, seed: u64, language: Language) -> Program {
        match language {
            Language::Ir => ir::program(seed, self.cases.clamp(1, 4)),
            _ => scheme::program(seed, language, self.cases),
        }
    }
}

fn main() -> ExitCode {
    let mut options = Options::parse();
    if options.languages.is_empty() {
        options.languages = vec![Language::Scheme, Language::Ir];
        options.languages.extend(ways::has_chez().then_some(Language::Portable));
    }
    if options.print {
        print!("{}", options.program(options.seed, options.languages[0]).text());
        return ExitCode::SUCCESS;
    }
    let count = options.programs.unwrap_or(options.seconds.map_or(QUICK_SLICE, |_| u64::MAX));
    let (folder, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let (mut programs, mut results, mut failures) = (0, 0, 0);
    for seed in options.seed..options.seed.saturating_add(count) {
        for program in options.languages.iter().map(|&language| options.program(seed, language)) {
            match check(&program, seed, folder.path()) {
                Ok(words) => (programs, results) = (programs + 1, results + words),
                Err(way) => {
                    failures += 1;
                    report(program, seed, way, &options, folder.path());
                }
            }
        }
        let is_late = options.seconds.is_some_and(|it| start.elapsed().as_secs() >= it);
        if is_late || failures >= options.failures {
            break;
        }
    }
    println!("{programs} programs agreed on {results} words of output, and {failures} did not");
    if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Gives the number of words that were compared, or a way that goes wrong.
fn check(program: &Program, seed: u64, folder: &Path) -> Result<usize, Way> {
    let right = run(program, ORACLE, folder);
    if !right.is_orderly() {
        return Err(ORACLE);
    }
    let mut ways = ways::ways(seed, program.language).into_iter();
    let wrong = ways.find(|&way| run(program, way, folder) != right);
    wrong.map_or(Ok(right.output.len()), Err)
}

fn report(mut program: Program, seed: u64, way: Way, options: &Options, folder: &Path) {
    // A smaller program that ends in another way has probably found something else.
    let statuses = [ORACLE, way].map(|way| run(&program, way, folder).status);
    let fails = |program: &Program| {
        let right = run(program, ORACLE, folder);
        right.status == statuses[0] && {
            let got = run(program, way, folder);
            way == ORACLE || got.status == statuses[1] && got != right
        }
    };
    if !options.no_shrinking {
        program = shrink::shrink(program, &fails);
    }
    let name = format!("differential-{seed}-{:?}.{}", program.language, program.extension());
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name.to_lowercase());
    std::fs::write(&path, program.text()).unwrap();
    println!("seed {seed} goes wrong with {way:?}: {}", path.display());
    println!("{}\n", run(&program, way, folder).difference(&run(&program, ORACLE, folder)));
}
