//! The ways to run a program, and what must be the same in all of them.

use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::generate::Program;

/// The command under test. The variable can name another build, such as a faster one.
static PRONK: LazyLock<String> = LazyLock::new(|| {
    std::env::var("PRONK_UNDER_TEST").unwrap_or(env!("CARGO_BIN_EXE_pronk").into())
});

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Way {
    Run(&'static [&'static str]),
    Stressed(&'static str),
    Executable,
}

pub const ORACLE: Way = Way::Run(&["--interpret", "-O0"]);

/// The ways for a seed. The slow ones take turns.
pub fn ways(seed: u64) -> Vec<Way> {
    let mut ways = vec![Way::Run(&["--interpret", "-O2"]), Way::Run(&["-O2"])];
    ways.push(match seed % 8 {
        0 | 4 => Way::Run(&["-O0"]),
        1 | 5 => Way::Run(&["-O1"]),
        2 | 6 => Way::Stressed("-O2"),
        3 => Way::Stressed(if seed % 16 == 3 { "-O0" } else { "-O1" }),
        _ => Way::Executable,
    });
    ways
}

#[derive(PartialEq)]
pub struct Outcome {
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub output: String,
    /// The message and the place of an error that was not caught.
    pub report: Vec<String>,
}

impl Outcome {
    /// Whether the program ran to its end, or to an error of its own.
    pub fn is_orderly(&self) -> bool {
        matches!(self.status, Some(0 | 70))
    }

    pub fn difference(&self, right: &Outcome) -> String {
        let words = |outcome: &Outcome| -> Vec<String> {
            outcome.output.split_inclusive([' ', '\n']).map(String::from).collect()
        };
        let (got, wanted) = (words(self), words(right));
        let same = got.iter().zip(&wanted).take_while(|(got, wanted)| got == wanted).count();
        let describe = |outcome: &Outcome, words: &[String]| {
            let near = words[same.saturating_sub(2)..words.len().min(same + 6)].concat();
            format!("{near:?}, status {:?}, {:?}", outcome.status, outcome.report)
        };
        format!("   got {}\nwanted {}", describe(self, &got), describe(right, &wanted))
    }
}

pub fn run(program: &Program, way: Way, folder: &Path) -> Outcome {
    std::fs::write(folder.join("program.scm"), program.text()).unwrap();
    let command = |program: &str| {
        let mut command = Command::new("sh");
        // With a limit on its time, a hang is a failure like any other.
        command.args(["-c", r#"ulimit -c 0; ulimit -t 20; exec "$0" "$@""#, program]);
        command.current_dir(folder).stdin(Stdio::null());
        command.env("PRONK_HEAP_LIMIT", "256M").env("PRONK_VERIFY", "1");
        command
    };
    match way {
        Way::Run(options) => outcome(command(&PRONK).args(options).arg("program.scm")),
        Way::Stressed(level) => {
            outcome(command(&PRONK).args([level, "program.scm"]).env("PRONK_GC_STRESS", "1"))
        }
        Way::Executable => {
            let built = outcome(command(&PRONK).args(["build", "program.scm", "-o", "program"]));
            if built.status == Some(0) { outcome(&mut command("./program")) } else { built }
        }
    }
}

fn outcome(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    let report = errors.lines().skip_while(|it| !it.starts_with("error") && !it.contains("panick"));
    Outcome {
        status: output.status.code(),
        output: String::from_utf8_lossy(&output.stdout).into_owned(),
        report: report.take(2).map(String::from).collect(),
    }
}
