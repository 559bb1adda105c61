//! Times each benchmark as an executable of ours and as one of `ocamlopt`, from the same source.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::Outcome;

const ROUNDS: usize = 5;

/// The seconds that an executable takes, and what it prints.
fn time(executable: &Path) -> Outcome<(f64, Vec<u8>)> {
    let (started, output) = (Instant::now(), Command::new(executable).output()?);
    if !output.status.success() {
        return Err(format!("{} failed", executable.display()).into());
    }
    Ok((started.elapsed().as_secs_f64(), output.stdout))
}

pub fn run() -> Outcome {
    let (folder, programs) = (tempfile::tempdir()?, crate::programs_in("benchmarks")?);
    let [source, ours, theirs] = ["program.ml", "ours", "theirs"].map(|it| folder.path().join(it));
    let mut logarithms = 0.0;
    println!("{:<12}{:>10}{:>10}{:>8}", "seconds", "pronk", "ocamlopt", "ratio");
    for path in &programs {
        crate::build(&crate::load(path)?, pronk::Level::O2, &ours)?;
        std::fs::copy(path, &source)?;
        let built = Command::new("ocamlopt").arg(&source).arg("-o").arg(&theirs).status();
        if !built.map_err(|error| format!("cannot run ocamlopt: {error}"))?.success() {
            return Err("ocamlopt failed".into());
        }
        let (mut our_best, mut their_best) = (f64::MAX, f64::MAX);
        for _ in 0..ROUNDS {
            let (our_run, their_run) = (time(&ours)?, time(&theirs)?);
            if our_run.1 != their_run.1 {
                return Err(format!("{} gives different answers", path.display()).into());
            }
            (our_best, their_best) = (our_best.min(our_run.0), their_best.min(their_run.0));
        }
        let (name, ratio) = (path.file_stem().unwrap_or_default().display(), our_best / their_best);
        println!("{name:<12}{our_best:>10.3}{their_best:>10.3}{ratio:>8.2}");
        logarithms += ratio.ln();
    }
    println!("{:<32}{:>8.2}", "geometric mean", (logarithms / programs.len() as f64).exp());
    Ok(())
}
