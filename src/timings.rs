//! How long each stage of a compilation took, for `--stats`.

use std::time::{Duration, Instant};

/// The total time of each stage, in the order in which they first ran.
#[derive(Clone, Default, Debug)]
pub struct Timings(Vec<(&'static str, Duration)>);

impl Timings {
    /// Runs a stage.
    pub fn time<T>(&mut self, stage: &'static str, run: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = run();
        match self.0.iter_mut().find(|row| row.0 == stage) {
            Some(row) => row.1 += started.elapsed(),
            None => self.0.push((stage, started.elapsed())),
        }
        result
    }
}

impl std::fmt::Display for Timings {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let total = ("compilation", self.0.iter().map(|row| row.1).sum());
        for (stage, time) in self.0.iter().chain([&total]) {
            writeln!(out, "{stage:<22} {:>9.2} ms", time.as_secs_f64() * 1e3)?;
        }
        Ok(())
    }
}
