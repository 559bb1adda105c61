//! What a second worker gains, and what a worker costs beside a bare thread.

use crate::Result;
use crate::program::{self, Program};
use crate::raw;
use crate::rounds::{Contender, DRIVER, Job, Rounds};
use crate::system::Systems;
use crate::table::{self, Table};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workers");
const HEADER: &str =
    "(import (scheme base) (scheme read) (scheme time) (scheme write) (srfi 1) (pronk workers))";

pub fn report(systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    let programs = program::load_folder(FOLDER)?;
    let [map, start] = &programs[..] else { return Err("expected `map` and `start`".into()) };
    let with_workers = |program: &Program, count: usize| -> Contender {
        let text = format!("{HEADER}\n(worker-count {count})\n{}\n{DRIVER}", program.body);
        (format!("pronk with {count}"), Job::timed("benchmark.scm", &text, program, &systems.pronk))
    };
    let mut table = Table::new(&["Measure"], ["Time", "Against", "Ratio", "Target"]);

    let costs = rounds.measure("parallel map", vec![with_workers(map, 1), with_workers(map, 2)]);
    let (on_one, on_two) = (costs[0].work_seconds, costs[1].work_seconds);
    table.add_row([
        "Speed of `parallel-map` with two workers / with one".into(),
        table::milliseconds(on_two),
        table::milliseconds(on_one),
        table::ratio(on_one / on_two),
        "≥ 1.8".into(),
    ]);

    let contenders = vec![with_workers(start, 1), ("C".into(), raw::in_c(FOLDER, start))];
    let costs = rounds.measure("starting workers", contenders);
    let count: f64 = start.input.parse()?;
    let (worker, thread) = (costs[0].work_seconds / count, costs[1].work_seconds / count);
    table.add_row([
        "Starting and joining a worker / a bare thread".into(),
        table::figure(worker * 1e6, 0, " µs"),
        table::figure(thread * 1e6, 0, " µs"),
        table::ratio(worker / thread),
        "≤ 10".into(),
    ]);
    table.print(
        "Workers",
        "Wall time inside the process, so the machine needs two idle cores. The bare thread is \
         `pthread_create` and `pthread_join` in C.",
    );
    Ok(())
}
