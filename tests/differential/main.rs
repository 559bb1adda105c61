//! Runs generated programs in every way, and compares each with the unoptimised interpreter.
//!
//! ```text
//! cargo test --test differential                                 a quick slice
//! cargo test --test differential -- --seed 5000 --seconds 600    or --programs 4000
//! ```
//!
//! Each language is one test. A program that differs is shrunk, and saved under `target/tmp`.

#[path = "../support/deadline.rs"]
mod deadline;
mod grammar;
mod ir;
mod program;
mod scheme;
mod shrink;
mod units;
mod ways;

use std::path::Path;
use std::time::Instant;

use clap::Parser;
use libtest_mimic::{Arguments, Completion, Failed, Trial};

use self::program::{Language, Program};
use self::ways::{ORACLE, Way, run};

const QUICK_SLICE: u64 = 16;

#[derive(Parser, Clone)]
struct Options {
    /// What to generate. Each seed makes one program in each
    #[arg(long, value_delimiter = ',', default_value = "scheme,ir,portable")]
    languages: Vec<Language>,
    /// How many independent cases a Scheme program has. One of the IR has up to four
    #[arg(long, default_value_t = 25)]
    cases: usize,
    /// The seed of the first program. Each program has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop each language after this many seeds
    #[arg(long)]
    programs: Option<u64>,
    /// Stop each language after this long
    #[arg(long)]
    seconds: Option<u64>,
    /// Stop each language after this many failures
    #[arg(long, default_value_t = 3)]
    failures: usize,
    /// Run each program only as machine code at `-O2`, with no verifier, to get through many more
    #[arg(long)]
    only_optimised: bool,
    /// Save failing programs as they are
    #[arg(long)]
    no_shrinking: bool,
    /// Print the first program, and run nothing
    #[arg(long)]
    print: bool,
    #[command(flatten)]
    harness: Arguments,
}

impl Options {
    fn program(&self, seed: u64, language: Language) -> Program {
        match language {
            Language::Ir => ir::program(seed, self.cases.clamp(1, 4)),
            Language::Scheme | Language::Portable => scheme::program(seed, language, self.cases),
        }
    }

    fn ways(&self, seed: u64, language: Language) -> Vec<Way> {
        if self.only_optimised { vec![Way::Unverified] } else { ways::ways(seed, language) }
    }

    fn seeds(&self) -> std::ops::Range<u64> {
        let by_default = if self.seconds.is_some() { u64::MAX } else { QUICK_SLICE };
        self.seed..self.seed.saturating_add(self.programs.unwrap_or(by_default))
    }
}

fn main() {
    let options = Options::parse();
    if options.print {
        print!("{}", options.program(options.seed, options.languages[0]).text());
        return;
    }
    let mut trials = Vec::new();
    for &language in &options.languages {
        let options = options.clone();
        let name = format!("{language:?}").to_lowercase();
        trials.push(Trial::ignorable_test(name, move || test(language, &options)));
    }
    libtest_mimic::run(&options.harness, trials).exit();
}

fn test(language: Language, options: &Options) -> Result<Completion, Failed> {
    if language == Language::Portable && !ways::has_chez()? {
        return Ok(Completion::ignored_with("there is no `chezscheme` to compare with"));
    }
    let folder = tempfile::tempdir()?;
    let start = Instant::now();
    let (mut agreed, mut words) = (0, 0);
    let mut reports = Vec::new();
    for seed in options.seeds() {
        let program = options.program(seed, language);
        match check(&program, &options.ways(seed, language), folder.path()) {
            Ok(compared) => {
                agreed += 1;
                words += compared;
            }
            Err(way) => reports.push(report(program, seed, way, options, folder.path())),
        }
        let is_late = options.seconds.is_some_and(|seconds| start.elapsed().as_secs() >= seconds);
        if is_late || reports.len() >= options.failures {
            break;
        }
    }
    println!("{agreed} {language:?} programs agreed on {words} words of output");
    if !reports.is_empty() {
        return Err(reports.join("\n\n").into());
    }
    if words == 0 {
        return Err("no output was compared".into());
    }
    Ok(Completion::Completed)
}

/// Gives the number of words that were compared, or a way that goes wrong.
fn check(program: &Program, ways: &[Way], folder: &Path) -> Result<usize, Way> {
    let right = run(program, ORACLE, folder);
    if !right.is_orderly() {
        return Err(ORACLE);
    }
    for &way in ways {
        if !run(program, way, folder).agrees_with(&right, way) {
            return Err(way);
        }
    }
    Ok(right.output.len())
}

/// Shrinks and saves a program that goes wrong in some way, and describes what happens.
fn report(mut program: Program, seed: u64, way: Way, options: &Options, folder: &Path) -> String {
    // A smaller program that ends in another way has probably found something else.
    let right_status = run(&program, ORACLE, folder).status;
    let wrong_status = run(&program, way, folder).status;
    let fails_alike = |program: &Program| {
        let right = run(program, ORACLE, folder);
        if right.status != right_status {
            return false;
        }
        let got = run(program, way, folder);
        way == ORACLE || (got.status == wrong_status && !got.agrees_with(&right, way))
    };
    if !options.no_shrinking {
        program = shrink::shrink(program, &fails_alike);
    }
    let name = format!("differential-{seed}-{:?}.{}", program.language, program.extension());
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name.to_lowercase());
    std::fs::write(&path, program.text()).unwrap();
    let difference = run(&program, way, folder).difference(&run(&program, ORACLE, folder));
    format!("seed {seed} goes wrong with {way:?}: {}\n{difference}", path.display())
}
