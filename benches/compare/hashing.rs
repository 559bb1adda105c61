//! Hash tables: their time beside Chez's, and how it grows with the number of keys.

use std::fs;

use crate::Result;
use crate::program::Program;
use crate::rounds::{Contender, DRIVER, Job, Rounds};
use crate::system::{System, Systems};
use crate::table::{self, Table};

const KEYS_FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/tables/keys");
const WORKLOAD: &str = include_str!("../tables/workload.scm");
const PRONK_HEADER: &str = include_str!("../peers/tables/pronk.scm");
const CHEZ_TABLES: &str = include_str!("../peers/tables/chez.scm");

/// The sorts of key that Chez is timed on too. Its `equal-hash` gives all records one hash.
const COMPARED: [&str; 4] = ["dense-integers", "sparse-integers", "strings", "identities"];
const ONLY_SCALED: [&str; 2] = ["records", "flonum-vectors"];

#[derive(Clone, Copy)]
struct Size {
    keys: u64,
    rounds: u64,
}

/// A table that fits in the cache, and one that does not.
const COMPARED_SIZES: [Size; 2] =
    [Size { keys: 1000, rounds: 3000 }, Size { keys: 1_000_000, rounds: 3 }];
/// Neither fits in the cache, so that their ratio is that of the work.
const SCALED_SIZES: [Size; 2] =
    [Size { keys: 500_000, rounds: 1 }, Size { keys: 5_000_000, rounds: 1 }];

pub fn report(systems: &Systems, rounds: &mut Rounds) -> Result<()> {
    let mut times = Table::new(&["Keys", "How many"], ["pronk", "Chez", "Ratio"]);
    for name in COMPARED {
        for size in COMPARED_SIZES {
            let program = program(name, size)?;
            let mut contenders = vec![contender(&program, &systems.pronk, PRONK_HEADER)];
            contenders.extend(systems.chez.iter().map(|chez| in_chez(&program, chez)));
            let costs = rounds.measure(name, contenders);
            let own = costs[0].work_seconds;
            let chez = costs.get(1).map_or(f64::NAN, |cost| cost.work_seconds);
            let figures =
                [table::milliseconds(own), table::milliseconds(chez), table::ratio(own / chez)];
            times.add_row([name.into(), size.keys.to_string()].into_iter().chain(figures));
        }
    }
    times
        .print("Hash tables", "Measured inside the process. The target is a ratio of at most 1.0.");

    let mut growth = Table::new(&["Keys"], ["500,000", "5,000,000", "Ratio"]);
    for name in COMPARED.into_iter().chain(ONLY_SCALED) {
        let mut contenders = Vec::new();
        for size in SCALED_SIZES {
            let (_, job) = contender(&program(name, size)?, &systems.pronk, PRONK_HEADER);
            contenders.push((format!("pronk, {} keys", size.keys), job));
        }
        let costs = rounds.measure(name, contenders);
        let (few, many) = (costs[0].work_seconds, costs[1].work_seconds);
        let figures =
            [table::milliseconds(few), table::milliseconds(many), table::ratio(many / few)];
        growth.add_row([name.into()].into_iter().chain(figures));
    }
    growth.print("Hash tables, with ten times the keys", "The target is a ratio of at most 15.");
    Ok(())
}

fn program(name: &str, Size { keys, rounds }: Size) -> Result<Program> {
    Ok(Program {
        name: name.into(),
        kind: "hash-tables".into(),
        input: format!("({keys} {rounds})"),
        answer: (keys / 2 * 11 * rounds).to_string(),
        body: fs::read_to_string(format!("{KEYS_FOLDER}/{name}.scm"))? + WORKLOAD,
    })
}

fn in_chez(program: &Program, chez: &System) -> Contender {
    let is_identity = if program.name == "identities" { "#t" } else { "#f" };
    let sort = format!("(define keys-are-identities? {is_identity})\n");
    contender(program, chez, &[chez.description().header, &sort, CHEZ_TABLES].concat())
}

fn contender(program: &Program, system: &System, header: &str) -> Contender {
    let text = [header, &program.body, "\n", DRIVER].concat();
    (system.name().into(), Job::timed("benchmark.scm", &text, program, system))
}
