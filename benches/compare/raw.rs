//! Loops over raw arrays, written in the IR with every check on, beside the same loops in C.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::process::Invocation;
use crate::program::{self, Program};
use crate::rounds::{Job, Rounds};
use crate::system::Systems;
use crate::table::{self, Table};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/raw");
const DRIVER: &str = include_str!("../peers/driver.cps");

pub fn report(systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    let mut times = Table::new(&["Program"], ["pronk", "C", "Ratio"]);
    for program in program::load_files(FOLDER, "cps")? {
        let text = [&program.body, "\n", DRIVER].concat();
        let contenders = vec![
            ("pronk".into(), Job::timed("benchmark.cps", &text, &program, &systems.pronk)),
            ("C".into(), in_c(FOLDER, &program)),
        ];
        let costs = rounds.measure(&program.name, contenders);
        let (own, peer) = (costs[0].work_seconds, costs[1].work_seconds);
        let figures =
            [table::milliseconds(own), table::milliseconds(peer), table::ratio(own / peer)];
        times.add_row([program.name].into_iter().chain(figures));
    }
    times.print("Raw arrays", "Measured inside the process, against `cc -O2`. The target is 1.3.");
    Ok(())
}

/// The file of C that is beside a program in a folder.
pub fn in_c(folder: &str, program: &Program) -> Result<Job> {
    let text = fs::read_to_string(format!("{folder}/{}.c", program.name))?;
    Ok(Job::from_source("benchmark.c", &text, &program.answer, compile_c)?.timed_on(program))
}

fn compile_c(source: &Path) -> Result<Invocation> {
    let compiled = source.with_extension("compiled");
    // Fused multiplications, where a machine has them, would round differently and change answers.
    let exact = "-ffp-contract=off";
    Invocation::new("cc", &[&"-O2", &exact, &"-I", &FOLDER, &source, &"-o", &compiled, &"-lm"])
        .run(None)?;
    Ok(Invocation::new(compiled, &[]))
}
