//! Times each benchmark as an executable of ours and as one of `ocamlopt`, from the same source.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use pronk::Level;

use crate::driver::{Outcome, build, load, programs_in};

const ROUNDS: usize = 5;

/// The seconds that the fastest run of each executable took.
struct BestTimes {
    ours: f64,
    theirs: f64,
}

struct Run {
    seconds: f64,
    output: Vec<u8>,
}

pub fn run() -> Outcome {
    let programs = programs_in("benchmarks")?;
    println!("{:<12}{:>10}{:>10}{:>8}", "seconds", "pronk", "ocamlopt", "ratio");
    let mut sum_of_logarithms = 0.0;
    for path in &programs {
        let BestTimes { ours, theirs } = compare(path)?;
        let name = path.file_stem().unwrap_or_default().display();
        let ratio = ours / theirs;
        println!("{name:<12}{ours:>10.3}{theirs:>10.3}{ratio:>8.2}");
        sum_of_logarithms += ratio.ln();
    }
    let mean = (sum_of_logarithms / programs.len() as f64).exp();
    println!("{:<32}{mean:>8.2}", "geometric mean");
    Ok(())
}

/// Builds a program both ways, and runs the two executables in turn.
fn compare(path: &Path) -> Outcome<BestTimes> {
    let folder = tempfile::tempdir()?;
    let ours = folder.path().join("ours");
    let theirs = folder.path().join("theirs");
    build(&load(path)?, Level::O2, &ours)?;
    // `ocamlopt` leaves files beside its source, so it is given a copy.
    let copy = folder.path().join("program.ml");
    std::fs::copy(path, &copy)?;
    let built = Command::new("ocamlopt").arg(&copy).arg("-o").arg(&theirs).status();
    if !built.map_err(|error| format!("cannot run ocamlopt: {error}"))?.success() {
        return Err("ocamlopt failed".into());
    }

    let mut best = BestTimes { ours: f64::MAX, theirs: f64::MAX };
    for _ in 0..ROUNDS {
        let our_run = time(&ours)?;
        let their_run = time(&theirs)?;
        if our_run.output != their_run.output {
            return Err(format!("{} gives different answers", path.display()).into());
        }
        best.ours = best.ours.min(our_run.seconds);
        best.theirs = best.theirs.min(their_run.seconds);
    }
    Ok(best)
}

fn time(executable: &Path) -> Outcome<Run> {
    let started = Instant::now();
    let ran = Command::new(executable).output()?;
    if !ran.status.success() {
        return Err(format!("{} failed", executable.display()).into());
    }
    Ok(Run { seconds: started.elapsed().as_secs_f64(), output: ran.stdout })
}
