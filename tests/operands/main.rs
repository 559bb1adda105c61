//! Checked IR cannot crash or hang, whatever it gives to a primitive or a native.
//!
//! Every operation is applied to wrong, huge and circular operands, on every back end, and all must
//! give the same result or the same error. The operands are chosen at random from a fixed seed.
//! `PRONK_OPERAND_SEED=N` chooses others, and `PRONK_OPERAND_EFFORT=N` tries N times as many.

#![cfg(target_os = "linux")]

mod program;
mod samples;
mod search;
mod table;

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::process::{Command, Stdio};

use fastrand::Rng;
use pronk::{ErrorKind, Instance, Level, Options, Program, Value};

use self::program::Case;
use self::samples::Sample;
use self::search::{Outcome, Search};
use self::table::Operation;

/// How many operations share a program.
const GROUP_SIZE: usize = 16;
/// How many random trials an operation gets for each of its operands.
const TRIALS_PER_OPERAND: usize = 20;
/// How many of its trials are made again, with the operands written in place.
const WRITTEN_TRIALS: usize = 5;
const HEAP_LIMIT: usize = 4 << 20;
/// A trial, or a compilation, that takes this long has hung.
const TIMEOUT_SECONDS: u32 = 30;

/// The operations whose results depend on the clock, on the back end, or on when the heap was
/// collected, as the hash of a port does.
const UNREPEATABLE: &[&str] = &[
    "address-hash",
    "current-backtrace",
    "current-second",
    "current-site",
    "elapsed-microseconds",
    "equal-hash",
    "heap-statistics",
    "identity-hash",
    "key-hash",
    "major-collections",
    "minor-collections",
    "unique-number",
    "young?",
];
/// The operations that even succeed or fail by how the back end has numbered the sites.
const TAKE_A_SITE: &[&str] = &["draw-error", "site-place"];
/// The operations that succeed only inside a prompt, or with a function of the host.
const NEVER_SUCCEED_ALONE: &[&str] = &["abort", "ask-host"];
/// The operations that change what the failures of all the others lead to.
const SET_HANDLER: &[&str] = &["on-failure", "set-failure-handler!"];
/// This would put one of the samples between the test and each of its calls. `tests/api` has it.
const DIVERTS_THE_HOST: &str = "on-host-call";

/// Set in the process that makes the trials, to the file in which it says what it is doing.
const JOURNAL_VARIABLE: &str = "PRONK_OPERAND_JOURNAL";

#[test]
fn primitives() {
    in_own_process("primitives", table::primitives);
}

#[test]
fn natives() {
    in_own_process("natives", table::natives);
}

/// Runs a test again in a process whose crash can be reported, and in a folder that it may litter.
fn in_own_process(test: &str, operations: fn() -> Vec<Operation>) {
    if let Some(journal) = std::env::var_os(JOURNAL_VARIABLE) {
        return try_all(operations(), File::create(journal).unwrap());
    }
    let folder = tempfile::tempdir().unwrap();
    let journal = folder.path().join("journal");
    let child = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", test, "--nocapture"])
        .env(JOURNAL_VARIABLE, &journal)
        .current_dir(folder.path())
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let last_step = fs::read_to_string(journal).expect("the trials have begun");
    let errors = String::from_utf8_lossy(&child.stderr);
    assert!(child.status.success(), "{}, last at {}\n{errors}", child.status, last_step.trim_end());
}

fn setting(variable: &str, default: usize) -> usize {
    std::env::var(variable).map_or(default, |text| text.parse().expect(variable))
}

fn try_all(mut operations: Vec<Operation>, journal: File) {
    let mut tester = Tester {
        random: Rng::with_seed(setting("PRONK_OPERAND_SEED", 1) as u64),
        effort: setting("PRONK_OPERAND_EFFORT", 1),
        journal,
        complaints: Vec::new(),
    };
    operations.retain(|operation| operation.name != DIVERTS_THE_HOST);
    let alone: Vec<Operation> = operations
        .extract_if(.., |operation| SET_HANDLER.contains(&operation.name.as_str()))
        .collect();
    for group in operations.chunks(GROUP_SIZE).chain(alone.chunks(1)) {
        tester.try_group(group);
    }
    assert!(tester.complaints.is_empty(), "{}", tester.complaints.join("\n"));
}

/// Makes the file that one of the samples names, and removes the only other that one can name.
fn reset_files() {
    fs::write("file", "text").unwrap();
    _ = fs::remove_file("1e99999999999");
}

/// A program, compiled in one way.
struct BackEnd {
    name: &'static str,
    instance: Instance,
    dispatch: Value,
}

impl BackEnd {
    fn call(&mut self, case: usize, samples: &[Sample]) -> Outcome {
        let numbers = [case].into_iter().chain(samples.iter().copied());
        let arguments: Vec<Value> = numbers.map(|number| Value::Integer(number as i64)).collect();
        match self.instance.call(&self.dispatch, &arguments) {
            Ok(Value::String(description)) => Outcome::Gave(description),
            Ok(other) => panic!("a case has given {other:?}"),
            Err(error) => match error.kind() {
                ErrorKind::Exited(status) => Outcome::Exited(status),
                _ => Outcome::Failed(error.message().to_owned()),
            },
        }
    }
}

/// One use of an operation: a case of the current program, with its operands.
struct Trial<'trial> {
    number: usize,
    case: &'trial Case<'trial>,
    operands: &'trial [Sample],
}

impl Trial<'_> {
    fn describe(&self) -> String {
        let operands: Vec<&str> = self.operands.iter().copied().map(samples::text).collect();
        let manner = if self.case.written_operands.is_some() { " written in place" } else { "" };
        format!("{}({}){manner}", self.case.operation.name, operands.join(", "))
    }
}

struct Tester {
    random: Rng,
    effort: usize,
    journal: File,
    complaints: Vec<String>,
}

impl Tester {
    /// Says what is about to be done, and has the process ended if that takes too long.
    fn begin_step(&self, step: &str) {
        self.journal.write_all_at(format!("{step:300}").as_bytes(), 0).unwrap();
        // SAFETY: this only sets a timer, whose signal has no handler.
        unsafe { libc::alarm(TIMEOUT_SECONDS) };
    }

    fn try_group(&mut self, group: &[Operation]) {
        let cases: Vec<Case<'_>> =
            group.iter().map(|operation| Case { operation, written_operands: None }).collect();
        let mut back_ends = self.compile(&cases);
        let mut chosen = Vec::new();
        for (number, case) in cases.iter().enumerate() {
            for operands in self.explore(&mut back_ends, number, case) {
                chosen.push((case.operation, operands));
            }
        }

        let mut cases = Vec::new();
        for (operation, operands) in &chosen {
            cases.push(Case { operation, written_operands: Some(operands) });
        }
        let mut back_ends = self.compile(&cases);
        for (number, case) in cases.iter().enumerate() {
            let operands = case.written_operands.unwrap_or_default();
            self.compare(&mut back_ends, &Trial { number, case, operands });
        }
    }

    /// The first back end is the plain interpreter, which is the definition of the IR.
    fn compile(&self, cases: &[Case<'_>]) -> Vec<BackEnd> {
        let first_name = &cases[0].operation.name;
        // This refuses anything unchecked.
        let program = Program::parse("cases.cps", &program::text(cases));
        let program = program.unwrap_or_else(|error| panic!("{error}"));
        let mut back_ends = Vec::new();
        for (name, interpret, level) in [
            ("--interpret -O0", true, Level::O0),
            ("--interpret -O2", true, Level::O2),
            ("-O0", false, Level::O0),
            ("-O2", false, Level::O2),
        ] {
            self.begin_step(&format!("compiling the group of {first_name} with {name}"));
            let options = Options::new().interpret(interpret).level(level).heap_limit(HEAP_LIMIT);
            let mut instance = Instance::new(&program, &options).unwrap();
            let dispatch = instance.run().unwrap();
            back_ends.push(BackEnd { name, instance, dispatch });
        }
        back_ends
    }

    /// Tries an operation on many operands, and gives a few lists of them to try again.
    fn explore(
        &mut self,
        back_ends: &mut [BackEnd],
        number: usize,
        case: &Case<'_>,
    ) -> Vec<Vec<Sample>> {
        let mut random = self.random.fork();
        let effort = self.effort;
        let mut search = Search::new(case.operation.operands.len(), |operands: &[Sample]| {
            if !case.operation.can_be_given(operands) {
                return Outcome::Failed(String::new());
            }
            self.compare(back_ends, &Trial { number, case, operands })
        });

        search.try_each_sample_everywhere();
        let name = case.operation.name.as_str();
        let must_succeed = case.operation.can_return && !NEVER_SUCCEED_ALONE.contains(&name);
        let is_stuck = must_succeed && !search.find_success(&mut random);
        search.try_each_sample_in_each_place();
        search.try_variations(TRIALS_PER_OPERAND * effort, &mut random);
        let chosen = search.choose(WRITTEN_TRIALS * effort, &mut random);

        if is_stuck {
            self.complaints.push(format!("{name} needs samples that it accepts"));
        }
        chosen
    }

    /// Makes a trial on every back end, and gives what the first came to.
    fn compare(&mut self, back_ends: &mut [BackEnd], trial: &Trial<'_>) -> Outcome {
        let description = trial.describe();
        let arguments = if trial.case.written_operands.is_some() { &[] } else { trial.operands };
        let mut outcomes = Vec::new();
        for back_end in back_ends.iter_mut() {
            self.begin_step(&format!("{description} with {}", back_end.name));
            // Each back end finds the same files, whatever the one before did to them.
            if trial.case.operation.name.contains("file") {
                reset_files();
            }
            let mut outcome = back_end.call(trial.number, arguments);
            if let Outcome::Gave(result) = &mut outcome
                && UNREPEATABLE.contains(&trial.case.operation.name.as_str())
            {
                result.clear();
            }
            outcomes.push(outcome);
        }
        if !TAKE_A_SITE.contains(&trial.case.operation.name.as_str())
            && let Some(odd) = outcomes.iter().position(|outcome| *outcome != outcomes[0])
        {
            self.complaints.push(format!(
                "{description} is {:?}, but with {} it is {:?}",
                outcomes[0], back_ends[odd].name, outcomes[odd]
            ));
        }
        outcomes.swap_remove(0)
    }
}
