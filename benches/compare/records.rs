//! Records: one walk over a tree, with its nodes defined in each way, beside Chez.

use crate::program::Program;
use crate::rounds::{Contender, DRIVER, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};

const WORKLOAD: &str = include_str!("../records/workload.scm");
const DEFINITIONS: [(&str, &str); 3] = [
    ("R7RS", include_str!("../records/plain.scm")),
    ("R6RS, with a parent and protocols", include_str!("../records/inherited.scm")),
    ("R6RS's procedural layer", include_str!("../records/procedural.scm")),
];

/// What pronk needs besides its usual header, to have the names that Chez's gives.
const PRONK_IMPORTS: &str = "(import (rnrs records procedural)
    (rename (rnrs records syntactic) (define-record-type define-r6rs-record-type)))\n";

const TREES: u64 = 20_000;
const ANSWER_PER_TREE: u64 = 3060;

pub fn report(systems: &Systems, rounds: &mut Rounds) {
    let mut times = Table::new(&["Definitions"], ["pronk", "Chez", "Ratio"]);
    for (name, definitions) in DEFINITIONS {
        let program = Program {
            name: name.into(),
            kind: "records".into(),
            input: TREES.to_string(),
            answer: (TREES * ANSWER_PER_TREE).to_string(),
            body: [definitions, WORKLOAD].concat(),
        };
        let mut contenders = vec![contender(&program, &systems.pronk, PRONK_IMPORTS)];
        contenders.extend(systems.chez.iter().map(|chez| contender(&program, chez, "")));
        let costs = rounds.measure(name, contenders);
        let own = costs[0].work_seconds;
        let chez = costs.get(1).map_or(f64::NAN, |cost| cost.work_seconds);
        let figures =
            [table::milliseconds(own), table::milliseconds(chez), table::ratio(own / chez)];
        times.add_row([name.into()].into_iter().chain(figures));
    }
    times.print("Records", "Measured inside the process.");
}

fn contender(program: &Program, system: &System, imports: &str) -> Contender {
    let text = [system.description().header, imports, &program.body, "\n", DRIVER].concat();
    (system.name().into(), Job::timed("benchmark.scm", &text, program, system))
}
