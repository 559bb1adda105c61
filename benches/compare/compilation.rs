//! Compile time: against Chez on ordinary code, and against itself as a program grows tenfold.
//!
//! Both systems compile and run in one process. What is left of that process without the program's
//! own work, and without what an empty program takes, is the time spent compiling.

use crate::generate::{self, SHAPES};
use crate::program::Program;
use crate::rounds::{Contender, Cost, Job, Rounds};
use crate::system::{Level, System, Systems};
use crate::table::{self, Table};

const REALISTIC_LINES: usize = 10_000;
const GROWTH: u64 = 10;
const LEVELS: [Level; 2] = [Level::Zero, Level::Two];

pub fn report(programs: &[Program], systems: &Systems, rounds: &mut Rounds) {
    against_chez(programs, systems, rounds);
    scaling(systems, rounds);
}

fn against_chez(programs: &[Program], systems: &Systems, rounds: &mut Rounds) {
    let pronks = LEVELS.map(|level| (pronk_name(level), systems.pronk_at(level)));
    let mut compilers: Vec<(&str, &System)> =
        pronks.iter().map(|(name, system)| (name.as_str(), system)).collect();
    compilers.extend(systems.chez.iter().map(|chez| (chez.name(), chez)));

    let (empty, large) = (generate::empty(), generate::realistic(programs, REALISTIC_LINES));
    let contenders = compilers.iter().flat_map(|&(name, system)| {
        [&empty, &large].map(|program| contender(name, system, program))
    });
    let costs = rounds.measure("compile time", contenders.collect());
    let (pairs, _) = costs.as_chunks();

    let chez_seconds =
        pairs.get(LEVELS.len()).map_or(f64::NAN, |[empty, large]| compile_seconds(large, empty));
    let mut table = Table::new(&["Compiler"], ["Time", "Time / Chez", "Peak memory"]);
    for (&(name, _), [empty, large]) in compilers.iter().zip(pairs) {
        let seconds = compile_seconds(large, empty);
        table.add_row([
            name.into(),
            table::milliseconds(seconds),
            table::ratio(seconds / chez_seconds),
            table::mebibytes(large.peak_bytes),
        ]);
    }
    table.print(
        "Compile time",
        &format!(
            "{} of code made from copies of the benchmark programs. Times are wall-clock, \
             less that of an empty program.",
            large.name
        ),
    );
}

fn scaling(systems: &Systems, rounds: &mut Rounds) {
    let mut table = Table::new(
        &["Shape", "Level"],
        ["Size", "Time", "Time at 10×", "Time ratio", "Memory", "Memory at 10×", "Memory ratio"],
    );
    for shape in &SHAPES {
        for level in LEVELS {
            // The sources are freed before the runs, or a forked child would count them as its own.
            let contenders = [
                generate::empty(),
                shape.program(shape.base_size),
                shape.program(shape.base_size * GROWTH),
            ]
            .map(|program| contender(&pronk_name(level), &systems.pronk_at(level), &program));
            let costs = rounds.measure(
                &format!("scaling of {} at {}", shape.name, level.flag()),
                contenders.into(),
            );
            let (empty, small, large) = (&costs[0], &costs[1], &costs[2]);
            let (small_seconds, large_seconds) =
                (compile_seconds(small, empty), compile_seconds(large, empty));
            table.add_row([
                shape.name.into(),
                level.flag().into(),
                shape.base_size.to_string(),
                table::milliseconds(small_seconds),
                table::milliseconds(large_seconds),
                table::ratio(large_seconds / small_seconds),
                table::mebibytes(small.peak_bytes),
                table::mebibytes(large.peak_bytes),
                table::ratio(large.peak_bytes / small.peak_bytes),
            ]);
        }
    }
    table.print(
        "Compile time as the program grows",
        "pronk on each shape at two sizes. Times are less that of an empty program, so a \
         linear compiler has a time ratio near 10. Memory is the peak of the whole process.",
    );
}

fn pronk_name(level: Level) -> String {
    format!("pronk {}", level.flag())
}

fn contender(name: &str, system: &System, program: &Program) -> Contender {
    (format!("{name} with {}", program.name), Job::from_program(program, system))
}

fn compile_seconds(cost: &Cost, empty: &Cost) -> f64 {
    // Unlike `max`, `clamp` keeps an unknown figure unknown.
    (cost.process_seconds - cost.work_seconds - empty.process_seconds).clamp(0.0, f64::INFINITY)
}
