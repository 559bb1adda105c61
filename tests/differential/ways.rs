//! The ways to run a program, and what must be the same in all of them.

use std::io::Read;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::deadline::{USUAL_SECONDS, command_within};
use crate::program::{Language, Program};
use crate::units::{Split, split};

/// Shrinking can make a loop that prints for ever.
const MOST_OUTPUT_BYTES: u64 = 16 << 20;

/// The command under test. The variable can name another build, such as a faster one.
static PRONK: LazyLock<String> = LazyLock::new(|| {
    std::env::var("PRONK_UNDER_TEST").unwrap_or(env!("CARGO_BIN_EXE_pronk").into())
});

/// Chez Scheme, which the variable can name.
static CHEZ: LazyLock<String> =
    LazyLock::new(|| std::env::var("PRONK_CHEZ").unwrap_or("chezscheme".into()));

/// Whether Chez Scheme can be run. It is an error if the variable names one that cannot.
pub fn has_chez() -> Result<bool, String> {
    let answers =
        Command::new(&*CHEZ).arg("--version").output().is_ok_and(|ran| ran.status.success());
    if !answers && std::env::var_os("PRONK_CHEZ").is_some() {
        return Err(format!("PRONK_CHEZ names `{}`, which cannot be run", *CHEZ));
    }
    Ok(answers)
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Way {
    Run(&'static [&'static str]),
    Stressed(&'static str),
    /// At `-O2` and under GC stress, with all code outside loops taken to run seldom.
    AllSeldom,
    /// With no code taken to run seldom, though most of a generated program does.
    NoneSeldom(&'static [&'static str]),
    /// The same at `-O2`, but without Cranelift's verifier, which takes longer than all the rest.
    Unverified,
    Executable,
    /// As two units of the IR.
    Linked,
    /// Split in two for the cache, at each function that leads to more than so many statements.
    Split(&'static str),
    /// As a file that another program loads.
    Loaded,
    /// By `eval`, a form at a time, and under GC stress if this is set.
    Evaluated {
        is_stressed: bool,
    },
    Chez,
}

pub const ORACLE: Way = Way::Run(&["--interpret", "-O0"]);

/// The ways for a seed. The slow ones take turns.
pub fn ways(seed: u64, language: Language) -> Vec<Way> {
    if language == Language::Portable {
        // Only these raise no errors, whose messages would name `eval`.
        return vec![Way::Chez, Way::Evaluated { is_stressed: seed.is_multiple_of(4) }];
    }
    let mut ways = vec![Way::NoneSeldom(&["--interpret", "-O2"]), Way::NoneSeldom(&["-O2"])];
    match seed % 4 {
        0 => ways.push(Way::AllSeldom),
        1 => ways.push(Way::Run(&["-O2"])),
        _ => {}
    }
    ways.push(match seed % 8 {
        0 | 4 => Way::Run(&["-O0"]),
        1 | 5 => Way::Run(&["-O1"]),
        2 | 6 => Way::Stressed("-O2"),
        3 => Way::Stressed(if seed % 16 == 3 { "-O0" } else { "-O1" }),
        _ if seed % 32 == 7 => Way::Executable,
        _ => Way::Run(&["-O0"]),
    });
    if seed % 4 == 2 {
        ways.push(Way::Split(["0", "15", "100"][(seed % 3) as usize]));
    }
    if language == Language::Ir && seed.is_multiple_of(4) {
        ways.push(Way::Linked);
    }
    if language == Language::Scheme && seed % 2 == 1 {
        ways.push(Way::Loaded);
    }
    ways
}

#[derive(PartialEq)]
pub struct Outcome {
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub output: Vec<String>,
    /// The message and the place of an error that was not caught.
    pub report: Vec<String>,
}

impl Outcome {
    /// Whether the program ran to its end, or to an error of its own.
    pub fn is_orderly(&self) -> bool {
        matches!(self.status, Some(0 | 70))
    }

    /// Whether this outcome of some way is the right one. In a loaded file a record's accessor can be
    /// replaced, so its failure is placed at its definition: there the places are not compared.
    pub fn agrees_with(&self, right: &Outcome, way: Way) -> bool {
        if way != Way::Loaded {
            return self == right;
        }
        self.status == right.status
            && self.output == right.output
            && self.report.first() == right.report.first()
    }

    pub fn difference(&self, right: &Outcome) -> String {
        let pairs = self.output.iter().zip(&right.output);
        let same = pairs.take_while(|(got, wanted)| got == wanted).count();
        let describe = |outcome: &Outcome| {
            let words = &outcome.output;
            let near = words[same.saturating_sub(2)..words.len().min(same + 6)].concat();
            format!("{near:?}, status {:?}, {:?}", outcome.status, outcome.report)
        };
        format!("   got {}\nwanted {}", describe(self), describe(right))
    }
}

pub fn run(program: &Program, way: Way, folder: &Path) -> Outcome {
    let file = &*format!("program.{}", program.extension());
    std::fs::write(folder.join(file), program.text()).unwrap();
    let command = |program: &str| {
        let mut command = command_within(USUAL_SECONDS, program);
        // SAFETY: the closure makes only system calls.
        unsafe { command.pre_exec(set_limits) };
        command.current_dir(folder).stdin(Stdio::null());
        command.env("PRONK_HEAP_LIMIT", "256M").env("PRONK_VERIFY", "1");
        command
    };
    match way {
        Way::Run(options) => outcome(command(&PRONK).args(options).arg(file)),
        Way::Stressed(level) => {
            outcome(command(&PRONK).args([level, file]).env("PRONK_GC_STRESS", "1"))
        }
        Way::AllSeldom => outcome(
            command(&PRONK).arg(file).env("PRONK_ALL_SELDOM", "1").env("PRONK_GC_STRESS", "1"),
        ),
        Way::NoneSeldom(options) => {
            outcome(command(&PRONK).args(options).arg(file).env("PRONK_SKIP_PASSES", "frequency"))
        }
        Way::Unverified => {
            let mut pronk = command(&PRONK);
            outcome(
                pronk.arg(file).env("PRONK_SKIP_PASSES", "frequency").env_remove("PRONK_VERIFY"),
            )
        }
        Way::Linked => {
            let Split { library, user } = split(program);
            std::fs::write(folder.join("library.cps"), library).unwrap();
            std::fs::write(folder.join(file), user).unwrap();
            let mut linked = outcome(command(&PRONK).args(["--unit", "library.cps", file]));
            for line in &mut linked.report {
                *line = line.replace("library.cps", file);
            }
            linked
        }
        Way::Split(statements) => {
            let cache = tempfile::tempdir().unwrap();
            let mut pronk = command(&PRONK);
            pronk.env("PRONK_CACHE", cache.path().join("cache")).env("PRONK_SPLIT", statements);
            outcome(pronk.arg(file))
        }
        Way::Loaded => {
            std::fs::write(folder.join("loader.scm"), format!("(load {file:?})")).unwrap();
            outcome(command(&PRONK).arg("loader.scm"))
        }
        Way::Evaluated { is_stressed } => {
            let runner = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/differential/evaluate.scm");
            let mut pronk = command(&PRONK);
            if is_stressed {
                pronk.env("PRONK_GC_STRESS", "1");
            }
            outcome(pronk.args([runner, file]))
        }
        Way::Chez => {
            let runner = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/differential/chez.scm");
            outcome(command(&CHEZ).args(["--script", runner, file]))
        }
        Way::Executable => {
            let built = outcome(command(&PRONK).args(["build", file, "-o", "program"]));
            if built.status == Some(0) {
                outcome(&mut command(&folder.join("program").to_string_lossy()))
            } else {
                built
            }
        }
    }
}

/// A limit on processor time stops an endless loop long before the deadline does.
fn set_limits() -> std::io::Result<()> {
    for (resource, limit) in [(libc::RLIMIT_CORE, 0), (libc::RLIMIT_CPU, 30)] {
        let limit = libc::rlimit { rlim_cur: limit, rlim_max: limit };
        // SAFETY: the limit outlives the call.
        if unsafe { libc::setrlimit(resource, &limit) } != 0 {
            return Err(std::io::Error::last_os_error());
        }
    }
    Ok(())
}

fn outcome(command: &mut Command) -> Outcome {
    let errors_file = tempfile::NamedTempFile::new().unwrap();
    let command = command.stdout(Stdio::piped()).stderr(errors_file.reopen().unwrap());
    let mut child = command.spawn().unwrap();
    // The pipe is then closed, which ends a program that is still printing.
    let mut output = Vec::new();
    child.stdout.take().unwrap().take(MOST_OUTPUT_BYTES).read_to_end(&mut output).unwrap();
    let status = child.wait().unwrap();
    let errors = std::fs::read(errors_file.path()).unwrap();
    let errors = String::from_utf8_lossy(&errors);
    let begins_report = |line: &str| line.starts_with("error") || line.contains("panick");
    let report = errors.lines().skip_while(|line| !begins_report(line));
    Outcome {
        status: status.code(),
        output: words(&String::from_utf8_lossy(&output)),
        report: report.take(2).map(String::from).collect(),
    }
}

/// Each word with what ends it. A flonum is spelt in one way, however it was printed.
fn words(text: &str) -> Vec<String> {
    const WORD_ENDS: [char; 5] = [' ', '\n', '(', ')', '>'];
    let respell = |word: &str| {
        let bare = word.trim_end_matches(WORD_ENDS);
        // Chez Scheme says how many bits a subnormal number has.
        match bare.split('|').next().unwrap_or(bare).parse::<f64>() {
            Ok(flonum) if bare.contains(['.', 'e']) => format!("{flonum:?}{}", &word[bare.len()..]),
            _ => word.into(),
        }
    };
    text.split_inclusive(WORD_ENDS).map(respell).collect()
}
