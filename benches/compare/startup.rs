//! Start-up: the whole process of a program that prints one word.

use std::path::Path;

use crate::Result;
use crate::process::Invocation;
use crate::rounds::{Contender, Job, Rounds};
use crate::system::{Peer, System, Systems};
use crate::table::{self, Table};

/// These runs are so short that they are both cheap and noisy.
const ROUND_MULTIPLIER: usize = 10;

const GREETING: &str = "hello";

pub fn report(systems: &Systems, rounds: &mut Rounds) {
    let mut contenders: Vec<Contender> = systems
        .all()
        .filter(|system| !system.is(Peer::ChezUnchecked))
        .map(|system| (system.name().into(), scheme_hello(system, |source| system.prepare(source))))
        .collect();
    let hello = scheme_hello(&systems.pronk, |source| systems.pronk.prepare(source));
    contenders.push(("pronk, from its cache".into(), hello.and_then(Job::cached)));
    contenders.push((
        "`pronk build` executable".into(),
        scheme_hello(&systems.pronk, |source| systems.build_with_pronk(source)),
    ));
    contenders.push(("C executable".into(), c_hello()));

    let names: Vec<String> = contenders.iter().map(|(name, _)| name.clone()).collect();
    let count = rounds.count * ROUND_MULTIPLIER;
    let costs = rounds.measure_times(count, "start-up", contenders);

    let mut table = Table::new(&["System"], ["Time", "Peak memory"]);
    for (name, cost) in names.into_iter().zip(costs) {
        table.add_row([
            name,
            table::milliseconds(cost.process_seconds),
            table::mebibytes(cost.peak_bytes),
        ]);
    }
    table.print(
        "Start-up",
        &format!(
            "A hello program as a whole process, over {count} rounds. pronk and Chez start from \
             source; everything else is compiled beforehand."
        ),
    );
}

fn scheme_hello(system: &System, prepare: impl FnOnce(&Path) -> Result<Invocation>) -> Result<Job> {
    let header = system.description().hello_header;
    let text = format!("{header}\n(display \"{GREETING}\")\n(newline)\n");
    Job::from_source("hello.scm", &text, GREETING, prepare)
}

fn c_hello() -> Result<Job> {
    let text = format!("#include <stdio.h>\nint main(void) {{ puts(\"{GREETING}\"); }}\n");
    Job::from_source("hello.c", &text, GREETING, |source| {
        let built = source.with_extension("compiled");
        Invocation::new("cc", &[&"-O2", &"-o", &built, &source]).run(None)?;
        Ok(Invocation::new(built, &[]))
    })
}
