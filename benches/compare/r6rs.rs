//! R6RS's arithmetic, bytevectors and ports, beside Chez's.

use crate::Result;
use crate::program::{self, Program};
use crate::rounds::{Contender, DRIVER, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/r6rs");
const PRONK_HEADER: &str = "(import (rnrs) (rnrs r5rs) (scheme time))\n";

pub fn report(systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    let mut times = Table::new(&["Program"], ["pronk", "Chez", "Ratio"]);
    for program in program::load_folder(FOLDER)? {
        let mut contenders = vec![contender(&program, &systems.pronk, PRONK_HEADER)];
        if let Some(chez) = &systems.chez {
            contenders.push(contender(&program, chez, chez.description().header));
        }
        let costs = rounds.measure(&program.name, contenders);
        let own = costs[0].work_seconds;
        let chez = costs.get(1).map_or(f64::NAN, |cost| cost.work_seconds);
        let figures =
            [table::milliseconds(own), table::milliseconds(chez), table::ratio(own / chez)];
        times.add_row([program.name.clone()].into_iter().chain(figures));
    }
    times.print("R6RS's libraries", "Measured inside the process.");
    Ok(())
}

fn contender(program: &Program, system: &System, header: &str) -> Contender {
    let text = [header, &program.body, "\n", DRIVER].concat();
    (system.name().into(), Job::timed("benchmark.scm", &text, program, system))
}
