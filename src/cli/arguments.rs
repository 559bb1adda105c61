//! What the command line can say.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use pronk_runtime::parse_size;

use super::libraries::Libraries;
use crate::opt::Level;

/// Compiles Scheme and the λ-calculus to machine code, through continuation-passing style.
///
/// `pronk FILE` is short for `pronk run FILE`. A file is Scheme unless its name ends in `.lam` or
/// `.cps`, and `-` is standard input.
#[derive(Parser)]
#[command(name = "pronk", version, after_long_help = AFTER_HELP)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
}

const AFTER_HELP: &str = "\
Environment:
  PRONK_HEAP_LIMIT  The default for --heap-limit; executables read it too
  PRONK_STATS=1     Makes an executable report as --stats does
  PRONK_GC_STRESS=1 Collects very often, and checks the heap each time
  CC                The C compiler that links executables [default: cc]
  PRONK_RUNTIME     A runtime library to link in place of the built-in one

Exit status:
  0, or what the program gives to `exit`
  1   the program was rejected before it ran
  2   the command line is wrong
  70  an error was not caught, or the heap is full";

#[derive(Subcommand)]
pub(super) enum Command {
    /// Compile a program and run it
    Run {
        #[command(flatten)]
        compiling: Compiling,
        #[command(flatten)]
        running: Running,
        /// The program, then its arguments
        #[arg(required = true, trailing_var_arg = true, value_names = ["FILE", "ARG"], num_args = 1..)]
        words: Vec<OsString>,
    },
    /// Write a standalone executable, or an object file
    Build {
        #[command(flatten)]
        compiling: Compiling,
        #[command(flatten)]
        building: Building,
    },
    /// Write the runtime library and its C header, to link objects with
    Runtime {
        /// The folder to write them in
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print a stage of the compilation
    Emit {
        #[command(flatten)]
        compiling: Compiling,
        /// The stage
        stage: Stage,
        /// Leave source positions out of CPS
        #[arg(long)]
        no_positions: bool,
        /// The program
        file: PathBuf,
        /// Compile for another machine
        #[arg(long, value_name = "TRIPLE")]
        target: Option<String>,
    },
    /// Report what is wrong with a program, without running it
    Check {
        #[command(flatten)]
        compiling: Compiling,
        /// The program
        file: PathBuf,
    },
    /// Evaluate Scheme as it is typed, or from a pipe
    Repl {
        #[command(flatten)]
        compiling: Compiling,
        #[command(flatten)]
        running: Running,
    },
    /// Transform, run and type terms of the λ-calculus
    #[command(subcommand)]
    Lambda(super::lambda::Command),
    /// Print a script that completes pronk's arguments in a shell
    Completions {
        /// The shell
        shell: Shell,
    },
}

/// The options of every command that compiles.
#[derive(Args)]
pub(super) struct Compiling {
    /// How hard to optimise: 0, 1 or 2. Every level is safe
    #[arg(short = 'O', value_name = "LEVEL", default_value = "2", value_parser = parse_level, overrides_with = "level")]
    pub(super) level: Level,
    /// Look for libraries in this folder too
    #[arg(short = 'I', value_name = "DIR")]
    pub(super) include_directories: Vec<PathBuf>,
    /// Report pass times, allocation and collections on standard error
    #[arg(long)]
    pub(super) stats: bool,
}

/// What `build` is to make.
#[derive(Args)]
pub(super) struct Building {
    /// The program
    pub(super) file: PathBuf,
    /// The file to write
    #[arg(short, value_name = "OUT")]
    pub(super) output: PathBuf,
    /// Stop at an object file
    #[arg(short = 'c', conflicts_with_all = ["files", "names"])]
    pub(super) object_only: bool,
    /// Keep line tables in an executable, for gdb and perf. An object always has them
    #[arg(short = 'g')]
    pub(super) debugging: bool,
    /// Compile for another machine
    #[arg(long, value_name = "TRIPLE")]
    pub(super) target: Option<String>,
    #[command(flatten)]
    pub(super) libraries: Libraries,
}

/// The options of every command that runs code.
#[derive(Args, Default)]
pub(super) struct Running {
    /// Use the reference interpreter in place of machine code
    #[arg(long)]
    pub(super) interpret: bool,
    /// Stop when the heap holds this much, such as 512M [default: a quarter of the memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(super) heap_limit: Option<usize>,
    #[command(flatten)]
    pub(super) libraries: Libraries,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub(super) enum Stage {
    /// The core language, with macros expanded
    Tree,
    /// Continuation-passing style
    Cps,
    /// The same, optimised
    Optimized,
    /// After closure conversion
    Closures,
    /// First-order functions with explicit frames
    Flat,
    /// Cranelift's IR
    Clif,
    /// Machine code
    Asm,
}

fn parse_level(text: &str) -> Result<Level, String> {
    match text {
        "0" => Ok(Level::O0),
        "1" => Ok(Level::O1),
        "2" => Ok(Level::O2),
        _ => Err("the levels are 0, 1 and 2".into()),
    }
}

impl Arguments {
    pub(super) fn completions(shell: Shell) -> String {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Arguments::command(), "pronk", &mut script);
        String::from_utf8_lossy(&script).into_owned()
    }

    /// Parses the words after the command's name, and exits if they are wrong or ask for help.
    pub(super) fn read(words: impl Iterator<Item = OsString>) -> Arguments {
        let mut words: Vec<OsString> = words.collect();
        // The first word that is neither an option nor the value of one says what to do.
        let mut first = 0;
        while let Some(word) =
            words.get(first).filter(|it| it.len() > 1 && it.as_encoded_bytes()[0] == b'-')
        {
            first += if ["-O", "-I", "-l", "--link", "--heap-limit"].iter().any(|it| word == it) {
                2
            } else {
                1
            };
        }
        let asks_about_pronk =
            |word: &OsString| ["-h", "--help", "-V", "--version"].iter().any(|it| word == it);
        match words.get(first) {
            Some(word)
                if word == "help" || Arguments::command().find_subcommand(word).is_some() =>
            {
                words[..=first].rotate_right(1);
            }
            Some(_) => words.insert(0, "run".into()),
            None if words.iter().any(asks_about_pronk) => {}
            None => words.insert(0, "repl".into()),
        }
        Arguments::parse_from([OsString::from("pronk")].into_iter().chain(words))
    }
}
