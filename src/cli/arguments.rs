//! What the command line can say.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use pronk_runtime::parse_size;

use crate::lambda::{Machine, Style};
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
  PRONK_LIBRARY_PATH  Folders of libraries, after those of -I, with colons between
  PRONK_HEAP_LIMIT    The default for --heap-limit; executables read it too
  PRONK_STATS=1       Makes an executable report as --stats does
  PRONK_PROFILE=OUT   Makes an executable do as --profile does; also PRONK_PROFILE_ALLOCATION
  PRONK_GC_STRESS=1   Collects very often, and checks the heap each time
  PRONK_CACHE         The folder for compiled code, or `off` [default: ~/.cache/pronk]
  PRONK_CACHE_LIMIT   How much that folder may hold [default: 512M]
  CC                  The C compiler that links executables [default: cc]
  PRONK_RUNTIME       A runtime library to link in place of the built-in one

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
        #[command(flatten)]
        profiling: Profiling,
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
        #[command(flatten)]
        emitting: Emitting,
    },
    /// Write a web page that shows every stage of the compilation beside the source
    Explain {
        #[command(flatten)]
        compiling: Compiling,
        #[command(flatten)]
        explaining: Explaining,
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
    /// Show or clear the compiled code that is kept between runs
    Cache {
        /// What to do
        #[arg(default_value = "show")]
        action: CacheAction,
    },
    /// Transform, run and type terms of the λ-calculus
    #[command(subcommand)]
    Lambda(LambdaCommand),
    /// Print a script that completes pronk's arguments in a shell
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Command {
    fn compiling_mut(&mut self) -> Option<&mut Compiling> {
        match self {
            Command::Run { compiling, .. }
            | Command::Build { compiling, .. }
            | Command::Emit { compiling, .. }
            | Command::Explain { compiling, .. }
            | Command::Check { compiling, .. }
            | Command::Repl { compiling, .. } => Some(compiling),
            _ => None,
        }
    }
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
    /// Link this `.cps` unit too. Units are initialised in order, before the program
    #[arg(long = "unit", value_name = "FILE")]
    pub(super) units: Vec<PathBuf>,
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

/// What `emit` is to print.
#[derive(Args)]
pub(super) struct Emitting {
    /// The stage
    pub(super) stage: Stage,
    /// Leave source positions out of CPS
    #[arg(long)]
    pub(super) no_positions: bool,
    /// The program
    pub(super) file: PathBuf,
    /// Compile for another machine
    #[arg(long, value_name = "TRIPLE")]
    pub(super) target: Option<String>,
}

/// What `explain` is to show.
#[derive(Args)]
pub(super) struct Explaining {
    /// The program
    pub(super) file: PathBuf,
    /// The HTML file to write
    #[arg(short, value_name = "OUT")]
    pub(super) output: PathBuf,
    /// Compile for another machine
    #[arg(long, value_name = "TRIPLE")]
    pub(super) target: Option<String>,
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

/// The options that ask for a profile.
#[derive(Args)]
pub(super) struct Profiling {
    /// Write where the time goes: a flame graph if OUT ends in .svg, and otherwise folded stacks
    #[arg(long = "profile", value_name = "OUT")]
    pub(super) time: Option<PathBuf>,
    /// Write where objects are allocated, in the same way
    #[arg(long = "profile-allocation", value_name = "OUT", conflicts_with = "time")]
    pub(super) allocation: Option<PathBuf>,
}

/// The options that say where a program's C functions are.
#[derive(Args, Default)]
pub(super) struct Libraries {
    /// Use the C functions of a shared library or, with `build`, of an object or an archive
    #[arg(long = "link", value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// Use the C functions of the system's library libNAME
    #[arg(short = 'l', value_name = "NAME")]
    pub(super) names: Vec<OsString>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum CacheAction {
    /// Print its folder, its size and its limit
    Show,
    /// Remove all its entries
    Clear,
}

/// What follows `pronk lambda`.
#[derive(Subcommand)]
pub(super) enum LambdaCommand {
    /// Print the translation of a term, which may be open
    Transform {
        /// The transformation
        #[arg(long)]
        style: Style,
        /// Apply it to `halt`, if it still needs a continuation, so that it can be run
        #[arg(long)]
        program: bool,
        /// The term, or `-` for standard input
        file: PathBuf,
    },
    /// Run a term on a machine, and print the result
    Eval(Evaluating),
    /// Print the simple type of a term
    Type {
        /// Print the translated type, and check the translated term against it
        #[arg(long)]
        style: Option<Style>,
        /// The term, or `-` for standard input
        file: PathBuf,
    },
    /// Say whether a term is in CPS, monadic form and ANF, and which calls are not tail calls
    Check {
        /// The term, or `-` for standard input
        file: PathBuf,
    },
    /// Print one table of every style: size, administrative redexes, steps and result
    Compare {
        /// Stop each style after this many steps
        #[arg(long, value_name = "N", default_value_t = 10_000_000)]
        fuel: u64,
        /// The term, or `-` for standard input
        file: PathBuf,
    },
}

/// The options of `lambda eval`.
#[derive(Args)]
pub(super) struct Evaluating {
    /// The machine
    #[arg(long, default_value = "cek")]
    pub(super) machine: Machine,
    /// Print each state before the result
    #[arg(long)]
    pub(super) trace: bool,
    /// Stop after this many steps; for `native`, a step is a call
    #[arg(long, value_name = "N")]
    pub(super) fuel: Option<u64>,
    /// Evaluate an argument before its function, and a right operand before the left
    #[arg(long)]
    pub(super) right_to_left: bool,
    /// Stop when the machine holds this much, such as 512M [default: a quarter of the memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(super) heap_limit: Option<usize>,
    /// The term, or `-` for standard input
    pub(super) file: PathBuf,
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

    /// Parses the words after `pronk`. Asking for help or for the version counts as an error.
    pub(super) fn read(mut words: Vec<OsString>) -> Result<Arguments, clap::Error> {
        let grammar = Arguments::command();
        put_command_first(&mut words, &grammar);
        words.insert(0, "pronk".into());
        let mut arguments = Arguments::from_arg_matches(&grammar.try_get_matches_from(words)?)?;
        if let Some(compiling) = arguments.command.compiling_mut()
            && let Some(path) = std::env::var_os("PRONK_LIBRARY_PATH")
        {
            let folders = std::env::split_paths(&path).filter(|folder| *folder != PathBuf::new());
            compiling.include_directories.extend(folders);
        }
        Ok(arguments)
    }
}

/// Options may come before the command's name, and `run` and `repl` may be left out.
fn put_command_first(words: &mut Vec<OsString>, grammar: &clap::Command) {
    let is_command = |word: &OsStr| word == "help" || grammar.find_subcommand(word).is_some();
    let asks_about_pronk =
        |word: &OsString| matches!(word.to_str(), Some("-h" | "--help" | "-V" | "--version"));
    match first_operand(words, grammar) {
        Some(index) if is_command(&words[index]) => words[..=index].rotate_right(1),
        Some(_) => words.insert(0, "run".into()),
        None if words.iter().any(asks_about_pronk) => {}
        None => words.insert(0, "repl".into()),
    }
}

/// The index of the first word that is neither an option nor the value of one.
fn first_operand(words: &[OsString], grammar: &clap::Command) -> Option<usize> {
    let mut index = 0;
    loop {
        let word = words.get(index)?;
        if word == "-" || !word.as_encoded_bytes().starts_with(b"-") {
            return Some(index);
        }
        let mut options = grammar.get_subcommands().flat_map(clap::Command::get_arguments);
        let has_value =
            options.any(|option| option.get_action().takes_values() && is_spelt(option, word));
        index += if has_value { 2 } else { 1 };
    }
}

fn is_spelt(option: &Arg, word: &OsStr) -> bool {
    option.get_short().is_some_and(|letter| *word == *format!("-{letter}"))
        || option.get_long().is_some_and(|name| *word == *format!("--{name}"))
}
