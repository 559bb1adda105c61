//! The longest pause and the peak memory of programs that keep 200 MB live while they replace it.

use crate::Result;
use crate::program;
use crate::rounds::{Contender, DRIVER, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/live-heap");
const CLOCK: &str = include_str!("../peers/pauses.scm");
const LIMIT_IN_BYTES: usize = 256 << 20;

pub fn report(systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    let Some(chez) = &systems.chez else { return Ok(()) };
    let mut table = Table::new(&["Program", "Measure"], ["pronk", "Chez", "Ratio"]);
    let mut limited = Table::new(&["Program"], ["Peak memory", "Peak / limit", "Longest pause"]);
    for program in program::load_folder(FOLDER)? {
        let contender = |system: &System| {
            let header = system.description().header;
            let text = [header, CLOCK, &program.body, DRIVER, "(write-longest-pause)\n"].concat();
            (system.name().into(), Job::timed("benchmark.scm", &text, &program, system))
        };
        let contenders =
            vec![contender(&systems.pronk), contender(chez), with_limit(contender(&systems.pronk))];
        let [ours, theirs, tight] = rounds.measure(&program.name, contenders)[..] else {
            unreachable!("each contender has a cost")
        };

        let mut add_row = |measure: &str, show: fn(f64) -> String, ours: f64, theirs: f64| {
            let ratio = table::ratio(ours / theirs);
            table.add_row([program.name.clone(), measure.into(), show(ours), show(theirs), ratio]);
        };
        add_row("Longest pause", table::milliseconds, ours.pause_seconds, theirs.pause_seconds);
        add_row("Peak memory", table::mebibytes, ours.peak_bytes, theirs.peak_bytes);
        add_row("Time", table::milliseconds, ours.work_seconds, theirs.work_seconds);
        limited.add_row([
            program.name.clone(),
            table::mebibytes(tight.peak_bytes),
            table::ratio(tight.peak_bytes / LIMIT_IN_BYTES as f64),
            table::milliseconds(tight.pause_seconds),
        ]);
    }
    table.print(
        "A large live heap",
        "Each program keeps 200 MB of trees live. A pause is the time between two readings of the \
         clock, which the program takes after each millisecond or less of its own work.",
    );
    let limit = table::mebibytes(LIMIT_IN_BYTES as f64);
    limited.print("Near the limit", &format!("The same programs, with a heap limit of {limit}."));
    Ok(())
}

fn with_limit((name, mut job): Contender) -> Contender {
    if let Ok(job) = &mut job {
        let option = format!("--heap-limit={LIMIT_IN_BYTES}");
        // The options of `pronk run` come before the file.
        job.invocation.arguments.insert(1, option.into());
    }
    (name, job)
}
