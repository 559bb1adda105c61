//! Runs generated programs in every way, and compares each with the unoptimised interpreter.
//!
//! ```text
//! cargo test --test differential                                 a quick slice
//! cargo test --test differential -- --seed 5000 --seconds 600    or --programs 4000
//! ```
//!
//! A program that differs is shrunk, and saved under `target/tmp`.

mod generate;
mod grammar;
mod shrink;
mod ways;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use self::generate::Program;
use self::ways::{ORACLE, Way, run};

const QUICK_SLICE: u64 = 16;

#[derive(Parser)]
#[command(ignore_errors = true)]
struct Options {
    /// The seed of the first program. Each program has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop after this many programs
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

fn main() -> ExitCode {
    let options = Options::parse();
    if options.print {
        print!("{}", generate::program(options.seed).text());
        return ExitCode::SUCCESS;
    }
    let count = options.programs.unwrap_or(options.seconds.map_or(QUICK_SLICE, |_| u64::MAX));
    let (folder, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let (mut programs, mut results, mut failures) = (0, 0, 0);
    for seed in options.seed..options.seed.saturating_add(count) {
        let program = generate::program(seed);
        match check(&program, seed, folder.path()) {
            Ok(lines) => (programs, results) = (programs + 1, results + lines),
            Err(way) => {
                failures += 1;
                report(program, seed, way, &options, folder.path());
            }
        }
        let is_late = options.seconds.is_some_and(|it| start.elapsed().as_secs() >= it);
        if is_late || failures == options.failures {
            break;
        }
    }
    println!("{programs} programs agreed on {results} results, and {failures} did not");
    if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Gives the number of results that were compared, or a way that goes wrong.
fn check(program: &Program, seed: u64, folder: &Path) -> Result<usize, Way> {
    let right = run(program, ORACLE, folder);
    if !right.is_orderly() {
        return Err(ORACLE);
    }
    let wrong = ways::ways(seed).into_iter().find(|&way| run(program, way, folder) != right);
    wrong.map_or(Ok(right.output.lines().count()), Err)
}

fn report(mut program: Program, seed: u64, way: Way, options: &Options, folder: &Path) {
    let status = run(&program, ORACLE, folder).status;
    let fails = |program: &Program| {
        let right = run(program, ORACLE, folder);
        match way {
            ORACLE => right.status == status,
            _ => right.is_orderly() && run(program, way, folder) != right,
        }
    };
    if !options.no_shrinking {
        program = shrink::shrink(program, &fails);
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("differential-{seed}.scm"));
    std::fs::write(&path, program.text()).unwrap();
    println!("seed {seed} goes wrong with {way:?}: {}", path.display());
    println!("{}\n", run(&program, way, folder).difference(&run(&program, ORACLE, folder)));
}
