//! How long each stage of a compilation took, for `--stats`.

use std::fmt;
use std::time::{Duration, Instant};

/// The total time of each stage, in the order in which they first ran.
#[derive(Clone, Default, Debug)]
pub(crate) struct Timings {
    rows: Vec<Row>,
}

#[derive(Clone, Debug)]
struct Row {
    stage: &'static str,
    time: Duration,
}

impl Timings {
    /// Runs a stage, and adds the time that it takes to its row.
    pub(crate) fn time<T>(&mut self, stage: &'static str, run: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = run();
        let time = started.elapsed();
        match self.rows.iter_mut().find(|row| row.stage == stage) {
            Some(row) => row.time += time,
            None => self.rows.push(Row { stage, time }),
        }
        result
    }
}

impl fmt::Display for Timings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total = Row { stage: "compilation", time: self.rows.iter().map(|row| row.time).sum() };
        for Row { stage, time } in self.rows.iter().chain([&total]) {
            writeln!(out, "{stage:<22} {:>9.2} ms", time.as_secs_f64() * 1e3)?;
        }
        Ok(())
    }
}
