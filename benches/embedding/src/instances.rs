//! What an instance of a compiled module costs, beside compiling it.

use std::time::Instant;

use pronk::{Module, Options, Program, Value};

use crate::Result;
use crate::table::{self, Table};

const INSTANCES: u32 = 2000;

struct Sample {
    name: &'static str,
    read: fn(&str, &str) -> pronk::Result<Program>,
    text: &'static str,
    answer: i64,
}

const SAMPLES: [Sample; 4] = [
    Sample {
        name: "The least program of IR",
        read: Program::parse,
        text: "pronk-cps 1 fun @main() { return 42 }",
        answer: 42,
    },
    Sample { name: "Scheme: `(+ 40 2)`", read: Program::from_scheme, text: "(+ 40 2)", answer: 42 },
    Sample {
        name: "Scheme: ten Fibonacci numbers",
        read: Program::from_scheme,
        text: "(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))) (fib 10)",
        answer: 55,
    },
    Sample {
        name: "Scheme: a request's handler",
        read: Program::from_scheme,
        text: include_str!("request.scm"),
        answer: 33,
    },
];

pub fn report(rounds: usize) -> Result<()> {
    let mut times = Table::new(&["Program"], ["Compiling", "From bytes", "An instance", "Ratio"]);
    let options = Options::new();
    for Sample { name, read, text, answer } in SAMPLES {
        let program = read("sample", text)?;
        let compiling =
            median_seconds(rounds, 1, || Ok(Module::new(&program, &options).map(drop)?))?;
        let module = Module::new(&program, &options)?;
        let bytes = module.to_bytes()?;
        let loading =
            median_seconds(rounds, 1, || Ok(Module::from_bytes(&bytes, &options).map(drop)?))?;
        let instance =
            median_seconds(rounds, INSTANCES, || match module.instantiate()?.run()? {
                Value::Integer(result) if result == answer => Ok(()),
                other => Err(format!("{name} gave {other:?}").into()),
            })?;
        times.add_row([
            name.into(),
            table::milliseconds(compiling),
            table::milliseconds(loading),
            table::figure(instance * 1e6, 1, " µs"),
            table::figure(instance / compiling, 4, ""),
        ]);
    }
    let method =
        "An instance is made, run and dropped. Compiling is `Module::new`, without the front end.";
    times.print("Instances", method);
    Ok(())
}

/// The time of one piece of work, which each round repeats.
fn median_seconds(rounds: usize, repeats: u32, work: impl Fn() -> Result<()>) -> Result<f64> {
    let mut times = Vec::new();
    for _ in 0..rounds {
        let started = Instant::now();
        for _ in 0..repeats {
            work()?;
        }
        times.push(started.elapsed() / repeats);
    }
    times.sort();
    Ok(times[rounds / 2].as_secs_f64())
}
