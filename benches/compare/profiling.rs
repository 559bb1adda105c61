//! What a profile costs: each program as a whole process, with no profile and with each kind.

use crate::depth;
use crate::program::Program;
use crate::rounds::{Contender, Job, Rounds};
use crate::system::Systems;
use crate::table::{self, Table};

/// Calls, a loop that makes none, natives, the collector, continuations, and many short-lived pairs.
const PROGRAMS: [&str; 6] =
    ["fib", "mandelbrot", "word-count", "tree-building", "generators", "derivatives"];
const DEPTH: u64 = 100_000_000;

const OPTIONS: [Option<&str>; 3] = [None, Some("--profile"), Some("--profile-allocation")];

pub fn report(programs: &[Program], systems: &Systems, rounds: &mut Rounds) {
    let deep = depth::program(DEPTH);
    let chosen = programs.iter().filter(|program| PROGRAMS.contains(&program.name.as_str()));
    let mut times =
        Table::new(&["Program"], ["No profile", "Of time ÷ none", "Of allocation ÷ none"]);
    for program in chosen.chain([&deep]) {
        let contenders = OPTIONS.map(|option| contender(program, systems, option));
        let costs = rounds.measure(&program.name, contenders.into());
        let [plain, time, allocation] = [0, 1, 2].map(|index| costs[index].process_seconds);
        times.add_row([
            program.name.clone(),
            table::milliseconds(plain),
            table::ratio(time / plain),
            table::ratio(allocation / plain),
        ]);
    }
    times.print("Profiles", "Whole processes, which compile the program and draw a flame graph.");
}

fn contender(program: &Program, systems: &Systems, option: Option<&str>) -> Contender {
    let job = Job::from_program(program, &systems.pronk).map(|mut job| {
        if let Some(option) = option {
            let output = job.file("profile.svg");
            // The first argument is the command.
            job.invocation.arguments.splice(1..1, [option.into(), output.into()]);
        }
        job
    });
    (option.unwrap_or("no profile").into(), job)
}
