//! What fuel costs: each program in an instance of this process, with fuel and without.

use std::time::Instant;

use pronk::{Instance, Module, Options};

use crate::Result;
use crate::program::Program;
use crate::table::{self, Table};

const HEADER: &str = include_str!("../peers/pronk.scm");

/// The input is read at run time, so that the compiler cannot work out the answer in advance.
const DRIVER: &str = "(lambda (input) (write (run (read (open-input-string input)))))";

pub fn report(programs: &[&Program], round_count: usize) -> Result<()> {
    let headings = ["With fuel", "÷ default", "÷ not interruptible", "Units per µs"];
    let mut times = Table::new(&["Program"], headings);
    let (mut against_default, mut against_bare) = (Vec::new(), Vec::new());
    for program in programs {
        eprintln!("fuel: {}", program.name);
        let [fuelled, default, bare] = measure(program, round_count)?;
        let ratios = [default.seconds, bare.seconds].map(|other| fuelled.seconds / other);
        against_default.push(ratios[0]);
        against_bare.push(ratios[1]);
        times.add_row([
            program.name.clone(),
            table::milliseconds(fuelled.seconds),
            table::ratio(ratios[0]),
            table::ratio(ratios[1]),
            table::figure(fuelled.burnt as f64 / fuelled.seconds / 1e6, 0, ""),
        ]);
    }
    let mean = |ratios: Vec<f64>| table::ratio(table::geometric_mean(ratios.into_iter()));
    let label = "Geometric mean".into();
    times.add_row([label, String::new(), mean(against_default), mean(against_bare), String::new()]);
    times.print(
        "Fuel",
        "Against the default options, and against code that cannot be interrupted either. \
         The target is 1.10.",
    );
    Ok(())
}

#[derive(Clone, Copy)]
struct Run {
    seconds: f64,
    burnt: u64,
}

/// The median run with fuel, with the default options, and with no check at all.
fn measure(program: &Program, round_count: usize) -> Result<[Run; 3]> {
    let text = [HEADER, &program.body, DRIVER].concat();
    let code = pronk::Program::from_scheme("benchmark.scm", &text)?;
    let default = Options::new().capture_output(true);
    let mut modules = Vec::new();
    for options in [default.clone().fuel(u64::MAX), default.clone(), default.interruptible(false)] {
        modules.push(Module::new(&code, &options)?);
    }
    let mut runs: [Vec<Run>; 3] = Default::default();
    for _ in 0..round_count {
        for (module, runs) in modules.iter().zip(&mut runs) {
            runs.push(run_once(program, module.instantiate()?)?);
        }
    }
    Ok(runs.map(|mut runs| {
        runs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
        runs[runs.len() / 2]
    }))
}

fn run_once(program: &Program, mut instance: Instance) -> Result<Run> {
    let driver = instance.run()?;
    let (start, fuel) = (Instant::now(), instance.fuel().unwrap_or(0));
    instance.call(&driver, &[program.input.as_str().into()])?;
    let run =
        Run { seconds: start.elapsed().as_secs_f64(), burnt: fuel - instance.fuel().unwrap_or(0) };
    let answer = String::from_utf8(instance.take_output())?;
    if answer != program.answer {
        return Err(format!("{} gave `{answer}`, not `{}`", program.name, program.answer).into());
    }
    Ok(run)
}
