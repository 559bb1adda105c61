//! Runs every program under `tests/programs` and `examples` in every way that pronk can run it.
//!
//! Beside `NAME.scm`, `NAME.lam` or `NAME.cps` stand:
//!
//! - `NAME.out`: its standard output. A file with neither this nor `NAME.err` is not a test.
//! - `NAME.err`, if it is to fail: lines that its standard error has, in order, then `status N`.
//! - `NAME.in`, if it reads: its standard input.
//!
//! A first line such as `;; options: --heap-limit 64M` adds options. A way in which a program
//! cannot run, as when its printed text would need `eval`, is reported as ignored.
//!
//! For another machine, `PRONK_TEST_BUILD` adds options to `build`, `PRONK_TEST_EMULATOR` runs the
//! executables, and `PRONK_TEST_EMULATED` is a pronk for it to run. `.ci/aarch64` sets them.

#[path = "support/deadline.rs"]
mod deadline;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use libtest_mimic::{Arguments, Completion, Failed, Trial};

use self::deadline::{USUAL_SECONDS, command_within};

const PRONK: &str = env!("CARGO_BIN_EXE_pronk");
const SOURCE_EXTENSIONS: [&str; 3] = ["scm", "lam", "cps"];
const EXPECTATION_EXTENSIONS: [&str; 2] = ["out", "err"];

#[derive(Clone, Copy, Debug)]
enum Way {
    Run {
        options: &'static [&'static str],
        stress: bool,
    },
    Executable,
    /// Runs it split in two as if it were large, and then again from the cache.
    Cached,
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
    ("cached", Way::Cached),
    ("printed-cps", Way::Printed { stage: "cps" }),
    ("printed-optimized", Way::Printed { stage: "optimized" }),
];

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let test_files = files_under(&root.join("tests/programs"));
    let example_files = files_under(&root.join("examples"));

    let mut trials = Vec::new();
    for path in test_files.iter().chain(&example_files).filter(|path| is_test(path)) {
        for &(label, way) in WAYS {
            let name = format!("{} {label}", path.strip_prefix(root).unwrap().display());
            let path = path.clone();
            trials.push(Trial::ignorable_test(name, move || Program::read(path)?.test(way)));
        }
    }
    assert!(!trials.is_empty(), "no programs were found");
    trials.push(Trial::test("every expectation has a program", move || find_orphans(&test_files)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

/// Every file in a folder and in the folders within it, in order.
fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_under(&path));
        } else {
            files.push(path);
        }
    }
    files.sort();
    files
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    extensions.iter().any(|extension| path.extension() == Some(extension.as_ref()))
}

fn has_sibling(path: &Path, extensions: &[&str]) -> bool {
    extensions.iter().any(|extension| path.with_extension(extension).exists())
}

fn is_test(path: &Path) -> bool {
    has_extension(path, &SOURCE_EXTENSIONS) && has_sibling(path, &EXPECTATION_EXTENSIONS)
}

/// Without this, renaming a program and not its `.out` file would drop its tests in silence.
fn find_orphans(files: &[PathBuf]) -> Result<(), Failed> {
    for path in files {
        if has_extension(path, &EXPECTATION_EXTENSIONS) && !has_sibling(path, &SOURCE_EXTENSIONS) {
            return Err(format!("no program goes with {}", path.display()).into());
        }
    }
    Ok(())
}

struct Program {
    path: PathBuf,
    /// The options of its first line, but for the heap's limit.
    options: Vec<String>,
    /// It is passed in the environment, because an executable takes no options.
    heap_limit: Option<String>,
}

/// What came of trying to run a program in some way.
enum Attempt {
    Ran(Output),
    NotRun { reason: &'static str },
}

impl Program {
    fn read(path: PathBuf) -> io::Result<Program> {
        let bytes = fs::read(&path)?;
        let text = String::from_utf8_lossy(&bytes);
        let line = text.lines().next().and_then(|line| line.strip_prefix(";; options:"));
        let mut words = line.unwrap_or_default().split_whitespace().map(String::from);
        let mut program = Program { path, options: Vec::new(), heap_limit: None };
        while let Some(word) = words.next() {
            if word == "--heap-limit" {
                program.heap_limit = words.next();
            } else {
                program.options.push(word);
            }
        }
        Ok(program)
    }

    fn test(&self, way: Way) -> Result<Completion, Failed> {
        let attempt = match way {
            Way::Run { options, stress } => self.run(options, stress)?,
            Way::Executable => self.build_and_run()?,
            Way::Cached => self.run_from_cache()?,
            Way::Printed { stage } => self.print_and_run(stage)?,
        };
        match attempt {
            Attempt::NotRun { reason } => Ok(Completion::ignored_with(reason)),
            Attempt::Ran(ran) => {
                self.check_ending(&ran)?;
                self.check_output(&ran.stdout)?;
                Ok(Completion::Completed)
            }
        }
    }

    fn run(&self, options: &[&str], stress: bool) -> Result<Attempt, Failed> {
        let mut command = env::var_os("PRONK_TEST_EMULATED").map_or_else(pronk, on_target);
        command.arg("run").args(options).args(&self.options).arg(self.file_name());
        command.env("PRONK_GC_STRESS", if stress { "1" } else { "0" });
        Ok(Attempt::Ran(self.execute(&mut command)?))
    }

    fn run_from_cache(&self) -> Result<Attempt, Failed> {
        let folder = tempfile::tempdir()?;
        let run = || {
            let mut command = env::var_os("PRONK_TEST_EMULATED").map_or_else(pronk, on_target);
            command.env("PRONK_CACHE", folder.path().join("cache")).env("PRONK_SPLIT", "30");
            self.execute(command.arg("run").args(&self.options).arg(self.file_name()))
        };
        run()?;
        Ok(Attempt::Ran(run()?))
    }

    fn build_and_run(&self) -> Result<Attempt, Failed> {
        let folder = tempfile::tempdir()?;
        let executable = folder.path().join("program");
        let build_options = env::var("PRONK_TEST_BUILD").unwrap_or_default();
        let mut build = pronk();
        build.arg("build").args(build_options.split_whitespace()).args(&self.options);
        let built = self.execute(build.arg(self.file_name()).arg("-o").arg(&executable))?;
        if String::from_utf8_lossy(&built.stderr).contains("another machine cannot use `eval`") {
            return Ok(Attempt::NotRun {
                reason: "only that machine's pronk can carry its compiler",
            });
        }
        if !built.status.success() {
            return Ok(Attempt::Ran(built));
        }
        let ran = self.execute(&mut on_target(executable))?;
        Ok(Attempt::Ran(after_warnings(built, ran)))
    }

    fn print_and_run(&self, stage: &str) -> Result<Attempt, Failed> {
        let printed = self.emit(stage, self.file_name())?;
        if !printed.status.success() {
            return Ok(Attempt::Ran(printed));
        }
        let copy = tempfile::Builder::new().suffix(".cps").tempfile()?;
        fs::write(&copy, &printed.stdout)?;
        let again = self.emit("cps", copy.path().as_os_str())?;
        if again.stdout != printed.stdout {
            let errors = String::from_utf8_lossy(&again.stderr);
            return Err(format!("it does not print back as it is\n{errors}").into());
        }
        let is_scheme = has_extension(&self.path, &["scm"]);
        if is_scheme && String::from_utf8_lossy(&printed.stdout).contains("ask-host(") {
            return Ok(Attempt::NotRun { reason: "it prints back, but text cannot use `eval`" });
        }
        let ran = self.execute(pronk().arg("run").args(&self.options).arg(copy.path()))?;
        Ok(Attempt::Ran(after_warnings(printed, ran)))
    }

    fn emit(&self, stage: &str, file: &OsStr) -> io::Result<Output> {
        self.execute(pronk().args(["emit", stage]).args(&self.options).arg(file))
    }

    /// Runs a command in the program's folder, with the program's input and heap.
    fn execute(&self, command: &mut Command) -> io::Result<Output> {
        let input = self.path.with_extension("in");
        command.stdin(if input.exists() { fs::File::open(input)?.into() } else { Stdio::null() });
        if let Some(limit) = &self.heap_limit {
            command.env("PRONK_HEAP_LIMIT", limit);
        }
        command.current_dir(self.path.parent().unwrap()).output()
    }

    fn file_name(&self) -> &OsStr {
        self.path.file_name().unwrap()
    }

    /// The contents of a file beside the program, if there is one.
    fn expectation(&self, extension: &str) -> io::Result<Option<Vec<u8>>> {
        let path = self.path.with_extension(extension);
        if path.exists() { fs::read(path).map(Some) } else { Ok(None) }
    }

    fn check_ending(&self, ran: &Output) -> Result<(), Failed> {
        let expectation = String::from_utf8(self.expectation("err")?.unwrap_or("status 0".into()))?;
        let mut wanted_lines: Vec<&str> = expectation.lines().collect();
        let wanted_status: i32 = wanted_lines
            .pop()
            .and_then(|last| last.strip_prefix("status "))
            .ok_or("the `.err` file must end with `status N`")?
            .parse()?;

        let errors = String::from_utf8_lossy(&ran.stderr);
        if ran.status.code() != Some(wanted_status) {
            return Err(format!("{}, not {wanted_status}:\n{errors}", ran.status).into());
        }
        let mut remaining_lines = errors.lines();
        for wanted in wanted_lines {
            if !remaining_lines.any(|line| line == wanted) {
                return Err(format!("standard error lacks `{wanted}`:\n{errors}").into());
            }
        }
        Ok(())
    }

    fn check_output(&self, output: &[u8]) -> Result<(), Failed> {
        let wanted = self.expectation("out")?.unwrap_or_default();
        if output == wanted {
            return Ok(());
        }
        let (got, wanted) = (lines(output), lines(&wanted));
        let same = got.iter().zip(&wanted).take_while(|(got, wanted)| got == wanted).count();
        let (got, wanted) = (got.get(same), wanted.get(same));
        Err(format!("line {} of the output is {got:?}, not {wanted:?}", same + 1).into())
    }
}

fn lines(bytes: &[u8]) -> Vec<String> {
    String::from_utf8_lossy(bytes).split_inclusive('\n').map(String::from).collect()
}

/// A run as `pronk run` would show it: after what the compiler had to say.
fn after_warnings(compiled: Output, ran: Output) -> Output {
    Output { stderr: [compiled.stderr, ran.stderr].concat(), ..ran }
}

fn pronk() -> Command {
    command_within(USUAL_SECONDS, PRONK)
}

/// A command for an executable of the machine under test, which may be an emulated one.
fn on_target(executable: impl AsRef<OsStr>) -> Command {
    let Some(emulator) = env::var_os("PRONK_TEST_EMULATOR") else {
        return command_within(USUAL_SECONDS, executable);
    };
    let mut command = command_within(USUAL_SECONDS, emulator);
    command.arg(executable);
    command
}
