//! Measures pronk against other Scheme systems and prints the results as Markdown.
//!
//! Run it as `cargo bench --bench compare -- --help`. Tables go to standard output; progress and
//! failures go to standard error.

mod chart;
mod compilation;
mod control;
mod depth;
mod everyday;
mod first_result;
mod fuel;
mod generate;
mod hashing;
mod live_heap;
mod ocaml;
mod process;
mod profiling;
mod program;
mod r6rs;
mod raw;
mod records;
mod rounds;
mod serving;
mod speed;
mod startup;
mod system;
mod table;
mod workers;

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum, value_parser};

use rounds::Rounds;
use system::{Level, Peer, Systems};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures pronk against other Scheme systems.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Options {
    /// Programs, or kinds of program, to run [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,

    /// Tables to print [default: all, or only `programs` when a NAME is given]
    #[arg(long, value_delimiter = ',')]
    tables: Vec<Section>,

    /// Rounds to take the median of
    #[arg(long, value_name = "N", default_value = "3")]
    runs: NonZeroUsize,

    /// Systems to compare with. Chez is always one, because it is the unit of every ratio
    #[arg(long, value_delimiter = ',', default_value = "chez,chez-unchecked,gambit,chicken,guile")]
    peers: Vec<Peer>,

    /// The Chez Scheme to run [default: chezscheme]
    #[arg(long, value_name = "PATH")]
    chez: Option<PathBuf>,

    /// The pronk to run [default: the one just built]
    #[arg(long, value_name = "PATH")]
    pronk: Option<PathBuf>,

    /// pronk's optimisation level, in every table but `compile`
    #[arg(short = 'O', default_value = "2")]
    level: Level,

    /// Processor time after which a measured process is stopped and counts as a failure
    #[arg(long, value_name = "SECONDS", default_value = "120")]
    time_limit: NonZeroU32,

    /// How long the `serving` table keeps the HTTP example under load, to see its memory stay flat
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = value_parser!(u32).range(10..=3600))]
    soak: u32,

    /// Draw the time ratios of the `programs` table
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,

    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Section {
    /// Time and peak memory of each program
    Programs,
    /// A non-tail recursion up to 10^8 deep
    Depth,
    /// The longest pause and the peak memory with 200 MB of trees live
    LiveHeap,
    /// Effect handlers beside OCaml 5.3, Guile and Racket; generators; fibres
    Control,
    /// A parallel `map` on two cores; starting a worker beside a bare thread
    Workers,
    /// Loops over raw arrays beside `cc -O2`
    Raw,
    /// Hash tables beside Chez's, and with ten times the keys
    Hashing,
    /// Records of R7RS and of R6RS beside Chez's
    Records,
    /// R6RS's arithmetic, bytevectors and ports beside Chez's
    R6rs,
    /// OCaml programs from `examples/ocaml` beside `ocamlopt`'s, and a rebuild
    Ocaml,
    /// The HTTP example under `wrk` beside Node, with idle connections, and under a long load
    Serving,
    /// What `--profile` and `--profile-allocation` cost
    Profiles,
    /// The programs with fuel beside the same without, through the Rust API
    Fuel,
    /// Whole-process time of a hello program
    Startup,
    /// Compile time, and how it grows with the program
    Compile,
    /// Large programs cold, unchanged and after an edit; `load` and `eval`
    FirstResult,
}

impl Options {
    fn wants(&self, section: Section) -> bool {
        match section {
            Section::Programs if self.chart.is_some() => true,
            Section::Programs if !self.names.is_empty() && self.tables != [Section::Fuel] => true,
            _ if self.tables.is_empty() => self.names.is_empty(),
            _ => self.tables.contains(&section),
        }
    }
}

fn main() -> ExitCode {
    match compare(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(options: &Options) -> Result<()> {
    let programs = program::load_all()?;
    let selected = program::select(&programs, &options.names)?;
    let systems =
        Systems::find(options.pronk.clone(), options.level, options.chez.clone(), &options.peers)?;
    let mut rounds = Rounds::new(options.runs.get(), options.time_limit.get());
    println!(
        "\nEach figure is a median over {} round(s), in which the systems take turns.",
        options.runs
    );

    if options.wants(Section::Programs) {
        let results = speed::measure(&selected, &systems, &mut rounds);
        results.print();
        if let Some(path) = &options.chart {
            std::fs::write(path, results.chart().to_string())
                .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        }
    }
    if options.wants(Section::Depth) {
        depth::report(&systems, &mut rounds);
    }
    if options.wants(Section::LiveHeap) {
        live_heap::report(&systems, &mut rounds)?;
    }
    if options.wants(Section::Control) {
        control::report(&programs, &systems, &mut rounds)?;
    }
    if options.wants(Section::Workers) {
        workers::report(&systems, &mut rounds)?;
    }
    if options.wants(Section::Hashing) {
        hashing::report(&systems, &mut rounds)?;
    }
    if options.wants(Section::Records) {
        records::report(&systems, &mut rounds);
    }
    if options.wants(Section::R6rs) {
        r6rs::report(&systems, &mut rounds)?;
    }
    if options.wants(Section::Raw) {
        raw::report(&systems, &mut rounds)?;
    }
    if options.wants(Section::Ocaml) {
        ocaml::report(&systems, &mut rounds)?;
    }
    if options.wants(Section::Serving) {
        serving::report(&systems, &rounds, options.soak)?;
    }
    if options.wants(Section::Profiles) {
        profiling::report(&programs, &systems, &mut rounds);
    }
    if options.wants(Section::Fuel) {
        fuel::report(&selected, options.runs.get())?;
    }
    if options.wants(Section::Startup) {
        startup::report(&systems, &mut rounds);
    }
    if options.wants(Section::Compile) {
        compilation::report(&programs, &systems, &mut rounds);
    }
    if options.wants(Section::FirstResult) {
        first_result::report(&programs, &systems, &mut rounds);
    }
    rounds.finish()
}
