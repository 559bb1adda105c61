//! The time to a first result: a large program cold, unchanged and after an edit; `load`; `eval`.

use std::fs;
use std::path::Path;

use crate::process::Invocation;
use crate::program::Program;
use crate::rounds::{Contender, Cost, DRIVER, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};
use crate::{Result, everyday, generate};

const LINES: usize = 10_000;
const ASSERTIONS: u64 = 1_500;
const EVALUATIONS: u64 = 2_000;

/// A program of the large library that runs for about as long as a benchmark does.
const HOT_PROGRAM: &str = "avl-tree";

const COMPILER_IMPORTS: &str = "(import (scheme eval) (scheme load) (scheme repl))\n";

/// One figure of two jobs, and their ratio.
struct Row {
    subject: String,
    figure: fn(&Cost) -> f64,
    jobs: [Result<Job>; 2],
}

impl Row {
    fn of_processes(subject: impl Into<String>, jobs: [Result<Job>; 2]) -> Self {
        Self { subject: subject.into(), figure: |cost| cost.process_seconds, jobs }
    }

    fn of_work(subject: impl Into<String>, jobs: [Result<Job>; 2]) -> Self {
        Self { subject: subject.into(), figure: |cost| cost.work_seconds, jobs }
    }
}

pub fn report(programs: &[Program], systems: &Systems, rounds: &mut Rounds) {
    let mut rows = Vec::new();
    if let Some(chez) = &systems.chez {
        rows.extend(against_chez(&systems.pronk, chez));
    }
    rows.extend(against_cold(programs, systems));
    let [load, include] = ["load", "include"].map(everyday::relational_tests);
    let jobs = [with_compiler(&load, &systems.pronk), Job::from_program(&include, &systems.pronk)];
    rows.push(Row::of_processes("A relational language and its tests, `load` ÷ `include`", jobs));

    let mut table = Table::new(&["Measure"], ["First", "Second", "Ratio"]);
    for Row { subject, figure, jobs } in rows {
        let contenders: Vec<Contender> =
            ["the first", "the second"].map(String::from).into_iter().zip(jobs).collect();
        let costs = rounds.measure(&subject, contenders);
        let (first, second) = (figure(&costs[0]), figure(&costs[1]));
        let times = [first, second].map(table::milliseconds);
        table.add_row([subject].into_iter().chain(times).chain([table::ratio(first / second)]));
    }
    table.print(
        "The first result",
        "Wall-clock time of the whole process, except for `eval` and for hot code, which are timed \
         inside it. A cold run has an empty cache, and fills it.",
    );
}

fn against_chez(pronk: &System, chez: &System) -> Vec<Row> {
    let mut rows = Vec::new();
    let programs = [
        everyday::small_procedures(LINES),
        everyday::list_walks(LINES),
        everyday::test_suite(ASSERTIONS),
    ];
    for program in programs {
        let jobs = [pronk, chez].map(|system| Job::from_program(&program, system));
        rows.push(Row::of_processes(format!("{}, cold ÷ Chez", program.name), jobs));
    }
    let forms = everyday::evaluations(EVALUATIONS);
    let jobs = [with_compiler(&forms, pronk), Job::from_program(&forms, chez)];
    rows.push(Row::of_work(format!("`eval` of {} ÷ Chez", forms.name), jobs));
    rows
}

fn against_cold(programs: &[Program], systems: &Systems) -> Vec<Row> {
    let pronk = &systems.pronk;
    let (small, copies) = (everyday::small_procedures(LINES), generate::realistic(programs, LINES));
    let unchanged = |subject: &str, job: &dyn Fn() -> Result<Job>| {
        let jobs = [job().and_then(Job::cached), job()];
        Row::of_processes(format!("{subject}, second run ÷ cold"), jobs)
    };
    let edited = |subject: &str, program: &Program| {
        let jobs = [after_edits(program, pronk), on_library(program, pronk)];
        Row::of_processes(format!("A program on a library of {subject}, edited ÷ cold"), jobs)
    };
    let mut rows = vec![
        unchanged("10,000 lines of benchmarks", &|| Job::from_program(&copies, pronk)),
        unchanged("The same as `.cps`", &|| as_cps(&copies, systems)),
        edited("small procedures", &small),
        edited("benchmarks", &copies),
    ];
    if let Some(index) = programs.iter().position(|program| program.name == HOT_PROGRAM) {
        let Program { input, answer, .. } = &programs[index];
        let hot =
            Program { input: format!("({index} . {input})"), answer: answer.clone(), ..copies };
        let jobs = [after_edits(&hot, pronk), Job::from_program(&hot, pronk)];
        rows.push(Row::of_work("Hot code in that library, edited ÷ all in one file", jobs));
    }
    rows
}

/// A program that can reach `eval` and `load`.
fn with_compiler(program: &Program, pronk: &System) -> Result<Job> {
    let text = [COMPILER_IMPORTS, pronk.description().header, &program.body, DRIVER].concat();
    Job::timed("benchmark.scm", &text, program, pronk)
}

/// The driver, which imports the program's body as a library.
fn on_library(program: &Program, pronk: &System) -> Result<Job> {
    let header = pronk.description().header;
    let library =
        format!("(define-library (large)\n(export run)\n{header}(begin\n{}))", program.body);
    let text = ["(import (large))\n", header, DRIVER].concat();
    let job = Job::from_source("benchmark.scm", &text, &program.answer, |source| {
        fs::write(source.with_file_name("large.sld"), library)?;
        pronk.prepare(source)
    })?;
    Ok(job.timed_on(program))
}

/// The same, with a new expression at the end of the driver before each run.
fn after_edits(program: &Program, pronk: &System) -> Result<Job> {
    let mut job = on_library(program, pronk)?.cached()?;
    job.addition =
        Some("(write (string-append \"edited at \" (number->string (current-jiffy))))\n");
    Ok(job)
}

/// What `pronk emit cps` makes of a program.
fn as_cps(program: &Program, systems: &Systems) -> Result<Job> {
    let text = [systems.pronk.description().header, &program.body, "\n", DRIVER].concat();
    let prepare = |source: &Path| -> Result<Invocation> {
        let cps = source.with_extension("cps");
        fs::write(&cps, systems.emit_cps(source)?)?;
        systems.pronk.prepare(&cps)
    };
    Ok(Job::from_source("benchmark.scm", &text, &program.answer, prepare)?.timed_on(program))
}
