//! Runs every program under `tests/programs` and `examples` in every way that pronk can run it.
//!
//! Beside `NAME.scm` or `NAME.lam` stand:
//!
//! - `NAME.out`: its standard output. A file with neither this nor `NAME.err` is not a test.
//! - `NAME.err`, if it is to fail: lines that its standard error has, in order, then `status N`.
//! - `NAME.in`, if it reads: its standard input.
//!
//! A first line such as `;; options: --heap-limit 64M` adds options.
//!
//! For another machine, `PRONK_TEST_BUILD` adds options to `build`, `PRONK_TEST_EMULATOR` runs the
//! executables, and `PRONK_TEST_EMULATED` is a pronk for it to run. `.ci/aarch64` sets them.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use libtest_mimic::{Arguments, Failed, Trial};

const PRONK: &str = env!("CARGO_BIN_EXE_pronk");

#[derive(Clone, Copy, Debug)]
enum Way {
    Run {
        options: &'static [&'static str],
        stress: bool,
    },
    Executable,
    /// Runs what `emit` prints for a stage, which must also print back as it is.
    Printed {
        stage: &'static str,
    },
}

const WAYS: &[(&str, Way)] = &[
    ("interpreted", Way::Run { options: &["--interpret", "-O0"], stress: false }),
    ("interpreted-O2", Way::Run { options: &["--interpret", "-O2"], stress: false }),
    ("jit-O0", Way::Run { options: &["-O0"], stress: false }),
    ("jit-O1", Way::Run { options: &["-O1"], stress: false }),
    ("jit-O2", Way::Run { options: &["-O2"], stress: false }),
    ("stress", Way::Run { options: &["-O2"], stress: true }),
    ("executable", Way::Executable),
    ("printed-cps", Way::Printed { stage: "cps" }),
    ("printed-optimized", Way::Printed { stage: "optimized" }),
];

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut programs = Vec::new();
    find_programs(&root.join("tests/programs"), &mut programs);
    find_programs(&root.join("examples"), &mut programs);
    assert!(!programs.is_empty());
    programs.sort();
    let mut trials = Vec::new();
    for program in programs {
        for &(label, way) in WAYS {
            let name = format!("{} {label}", program.strip_prefix(root).unwrap().display());
            let program = program.clone();
            trials.push(Trial::test(name, move || check(&program, &run(&program, way)?)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn find_programs(folder: &Path, programs: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()) {
        let is_source = path
            .extension()
            .is_some_and(|it| ["scm", "lam", "cps"].iter().any(|known| it == *known));
        if path.is_dir() {
            find_programs(&path, programs);
        } else if is_source && ["out", "err"].iter().any(|it| path.with_extension(it).exists()) {
            programs.push(path);
        }
    }
}

fn run(program: &Path, way: Way) -> Result<Output, Failed> {
    let text = String::from_utf8_lossy(&fs::read(program)?).into_owned();
    let first_line = text.lines().next().unwrap_or_default();
    let mut own: Vec<&str> =
        first_line.strip_prefix(";; options:").unwrap_or_default().split_whitespace().collect();
    let limit = own
        .iter()
        .position(|&it| it == "--heap-limit")
        .map(|at| own.drain(at..at + 2).next_back().unwrap());
    let file = program.file_name().unwrap();
    let execute = |command: &mut Command| -> std::io::Result<Output> {
        let input = fs::File::open(program.with_extension("in")).map_or(Stdio::null(), Stdio::from);
        command.envs(limit.map(|limit| ("PRONK_HEAP_LIMIT", limit)));
        command.current_dir(program.parent().unwrap()).stdin(input).output()
    };
    Ok(match way {
        Way::Run { options, stress } => {
            let other = std::env::var_os("PRONK_TEST_EMULATED");
            let mut command = other.map_or_else(|| Command::new(PRONK), emulated);
            command.arg("run").args(options).args(&own).arg(file);
            execute(command.env("PRONK_GC_STRESS", if stress { "1" } else { "0" }))?
        }
        Way::Printed { stage } => {
            let emit = |stage: &str, file: &std::ffi::OsStr| {
                execute(Command::new(PRONK).args(["emit", stage]).args(&own).arg(file))
            };
            let printed = emit(stage, file)?;
            if !printed.status.success() {
                return Ok(printed);
            }
            let copy = tempfile::Builder::new().suffix(".cps").tempfile()?;
            fs::write(&copy, &printed.stdout)?;
            let again = emit("cps", copy.path().as_os_str())?;
            if again.stdout != printed.stdout {
                let errors = String::from_utf8_lossy(&again.stderr);
                return Err(format!("it does not print back as it is\n{errors}").into());
            }
            // The text cannot carry the compiler that `eval` needs.
            if String::from_utf8_lossy(&printed.stdout).contains("ask-host(") {
                return run(program, WAYS[0].1);
            }
            let ran = execute(Command::new(PRONK).arg("run").args(&own).arg(copy.path()))?;
            Output { stderr: [printed.stderr, ran.stderr].concat(), ..ran }
        }
        Way::Executable => {
            let folder = tempfile::tempdir()?;
            let executable = folder.path().join("program");
            let mut build = Command::new(PRONK);
            let options = std::env::var("PRONK_TEST_BUILD").unwrap_or_default();
            build.arg("build").args(options.split_whitespace()).args(&own);
            let built = execute(build.arg(file).arg("-o").arg(&executable))?;
            if String::from_utf8_lossy(&built.stderr).contains("an executable cannot") {
                return run(program, WAYS[0].1);
            }
            if !built.status.success() {
                return Ok(built);
            }
            let ran = execute(&mut emulated(executable))?;
            Output { stderr: [built.stderr, ran.stderr].concat(), ..ran }
        }
    })
}

fn emulated(executable: impl AsRef<OsStr>) -> Command {
    let Some(emulator) = std::env::var_os("PRONK_TEST_EMULATOR") else {
        return Command::new(executable);
    };
    let mut command = Command::new(emulator);
    command.arg(executable);
    command
}

fn check(program: &Path, output: &Output) -> Result<(), Failed> {
    let expected =
        |extension: &str| fs::read_to_string(program.with_extension(extension)).unwrap_or_default();
    let (stdout, stderr) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let errors = expected("err");
    let mut wanted: Vec<&str> = errors.lines().collect();
    let status = wanted.pop().map_or(Some(0), |last| last.strip_prefix("status ")?.parse().ok());
    if output.status.code() != status || status.is_none() {
        return Err(format!("{}, not {status:?}:\n{stderr}", output.status).into());
    }
    let mut lines = stderr.lines();
    if let Some(missing) = wanted.into_iter().find(|wanted| !lines.any(|line| line == *wanted)) {
        return Err(format!("standard error lacks `{missing}`:\n{stderr}").into());
    }
    let right = expected("out");
    if stdout != right {
        let same =
            stdout.lines().zip(right.lines()).take_while(|(got, right)| got == right).count();
        let (got, right) = (stdout.lines().nth(same), right.lines().nth(same));
        return Err(format!("line {} of the output is {got:?}, not {right:?}", same + 1).into());
    }
    Ok(())
}
