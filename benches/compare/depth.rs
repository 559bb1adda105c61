//! Deep recursion: what a level of a non-tail sum costs, and that none of it is machine stack.

use crate::program::Program;
use crate::rounds::{Cost, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};

const PRONK_STACK_LIMIT_IN_BYTES: u64 = 256 * 1024;

const BODY: &str = "\
(define (run depth)
  (if (= depth 0)
      0
      (+ depth (run (- depth 1)))))
";

pub fn report(systems: &Systems, rounds: &mut Rounds) {
    let mut contenders = vec![(&systems.pronk, Some(PRONK_STACK_LIMIT_IN_BYTES))];
    contenders.extend(systems.chez.iter().map(|chez| (chez, None)));

    let mut table =
        Table::new(&["Depth", "System"], ["Time", "Peak memory", "Bytes a level", "Machine stack"]);
    let baselines = measure(0, &contenders, rounds);
    for exponent in 4..=8 {
        let depth = 10_u64.pow(exponent);
        let costs = measure(depth, &contenders, rounds);
        for (((system, _), cost), baseline) in contenders.iter().zip(costs).zip(&baselines) {
            let growth = (cost.peak_bytes - baseline.peak_bytes).clamp(0.0, f64::INFINITY);
            table.add_row([
                format!("10^{exponent}"),
                system.name().into(),
                table::milliseconds(cost.work_seconds),
                table::mebibytes(cost.peak_bytes),
                table::figure(growth / depth as f64, 1, ""),
                table::kibibytes(cost.stack_bytes),
            ]);
        }
    }
    let limit = table::kibibytes(PRONK_STACK_LIMIT_IN_BYTES as f64);
    table.print(
        "Deep recursion",
        &format!(
            "A non-tail sum, with pronk's stack limited to {limit}. Bytes a level are the growth \
             in peak memory over a run at depth 0. The machine stack is `VmStk`, polled \
             while the process runs."
        ),
    );
}

pub fn program(depth: u64) -> Program {
    Program::generated(format!("depth {depth}"), BODY.into(), depth, depth * (depth + 1) / 2)
}

/// Each contender is a system and its stack limit.
fn measure(depth: u64, contenders: &[(&System, Option<u64>)], rounds: &mut Rounds) -> Vec<Cost> {
    let program = program(depth);
    let jobs = contenders.iter().map(|&(system, stack_limit)| {
        let job = Job::from_program(&program, system).map(|mut job| {
            job.invocation.stack_limit_in_bytes = stack_limit;
            job.invocation.watch_stack = true;
            job
        });
        (system.name().into(), job)
    });
    rounds.measure(&program.name, jobs.collect())
}
