//! Paired measurement. The contenders take turns in each round, so that a change in the machine's
//! load falls on all of them alike. Every run's answer is checked.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Result;
use crate::process::Invocation;
use crate::program::Program;
use crate::system::System;

pub const DRIVER: &str = include_str!("../peers/driver.scm");

/// A program that is ready to run on one system.
pub struct Job {
    pub invocation: Invocation,
    answer: String,
    /// Whether the driver follows the answer with the time that the work took.
    reports_time: bool,
    /// Text to append to the source before each run.
    pub addition: Option<&'static str>,
    source: PathBuf,
    folder: TempDir,
}

impl Job {
    /// Writes a source file into a fresh folder, and has `prepare` make a command of it.
    pub fn from_source(
        file_name: &str,
        text: &str,
        answer: &str,
        prepare: impl FnOnce(&Path) -> Result<Invocation>,
    ) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let source = folder.path().join(file_name);
        fs::write(&source, text)?;
        Ok(Self {
            invocation: prepare(&source)?,
            answer: answer.into(),
            reports_time: false,
            addition: None,
            source,
            folder,
        })
    }

    pub fn from_program(program: &Program, system: &System) -> Result<Self> {
        let text = [system.description().header, &program.body, "\n", DRIVER].concat();
        Self::timed("benchmark.scm", &text, program, system)
    }

    /// `text` is the program, in the system's language and with a driver.
    pub fn timed(file_name: &str, text: &str, program: &Program, system: &System) -> Result<Self> {
        let job =
            Self::from_source(file_name, text, &program.answer, |source| system.prepare(source))?;
        Ok(job.timed_on(program))
    }

    /// The same job, given a program's input, and printing its time after its answer.
    pub fn timed_on(mut self, program: &Program) -> Self {
        self.invocation.input.clone_from(&program.input);
        self.reports_time = true;
        self
    }

    /// The same job, with a cache that lasts from run to run, and that one run has filled.
    pub fn cached(mut self) -> Result<Self> {
        self.invocation.cache = Some(self.folder.path().join("cache"));
        self.invocation.run(None)?;
        Ok(self)
    }

    /// A path beside the source, for a file that the job writes.
    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn run(&self, time_limit_in_seconds: u32) -> Result<Cost> {
        if let Some(addition) = self.addition {
            File::options().append(true).open(&self.source)?.write_all(addition.as_bytes())?;
        }
        let outcome = self.invocation.run(Some(time_limit_in_seconds))?;
        let mut lines = outcome.output.lines();
        let answer = lines.next().unwrap_or_default();
        if answer != self.answer {
            return Err(format!("the answer was `{answer}`, not `{}`", self.answer).into());
        }
        let microseconds: u64 = if self.reports_time {
            lines.next().and_then(|line| line.parse().ok()).ok_or("no time followed the answer")?
        } else {
            0
        };
        let pause_microseconds = lines.next().and_then(|line| line.parse().ok());
        Ok(Cost {
            work_seconds: microseconds as f64 / 1e6,
            pause_seconds: pause_microseconds.unwrap_or(f64::NAN) / 1e6,
            process_seconds: outcome.seconds,
            peak_bytes: outcome.peak_bytes,
            stack_bytes: outcome.stack_bytes,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Cost {
    /// Inside `run`, by the program's own clock.
    pub work_seconds: f64,
    /// The longest, by the same clock, if the program prints that after its time.
    pub pause_seconds: f64,
    pub process_seconds: f64,
    pub peak_bytes: f64,
    pub stack_bytes: f64,
}

impl Cost {
    /// A figure that could not be measured is NaN, and so is whatever is computed from it. A mean
    /// therefore cannot improve by losing a program.
    pub const UNKNOWN: Self = Self {
        work_seconds: f64::NAN,
        pause_seconds: f64::NAN,
        process_seconds: f64::NAN,
        peak_bytes: f64::NAN,
        stack_bytes: f64::NAN,
    };

    fn median(samples: &[Self]) -> Self {
        let median_of = |figure: fn(&Self) -> f64| median(samples.iter().map(figure).collect());
        Self {
            work_seconds: median_of(|cost| cost.work_seconds),
            pause_seconds: median_of(|cost| cost.pause_seconds),
            process_seconds: median_of(|cost| cost.process_seconds),
            peak_bytes: median_of(|cost| cost.peak_bytes),
            stack_bytes: median_of(|cost| cost.stack_bytes),
        }
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// A name for messages, and a job unless it failed to compile.
pub type Contender = (String, Result<Job>);

/// Runs the rounds and remembers the failures, so that one of them does not cost every table.
pub struct Rounds {
    pub count: usize,
    time_limit_in_seconds: u32,
    failures: Vec<String>,
}

impl Rounds {
    pub fn new(count: usize, time_limit_in_seconds: u32) -> Self {
        Self { count, time_limit_in_seconds, failures: Vec::new() }
    }

    /// The median cost of each contender, in order.
    pub fn measure(&mut self, subject: &str, contenders: Vec<Contender>) -> Vec<Cost> {
        self.measure_times(self.count, subject, contenders)
    }

    pub fn measure_times(
        &mut self,
        count: usize,
        subject: &str,
        mut contenders: Vec<Contender>,
    ) -> Vec<Cost> {
        eprintln!("measuring {subject}");
        let mut samples = vec![Vec::new(); contenders.len()];
        for _ in 0..count {
            for ((_, state), samples) in contenders.iter_mut().zip(&mut samples) {
                let Ok(job) = state else { continue };
                match job.run(self.time_limit_in_seconds) {
                    Ok(cost) => samples.push(cost),
                    Err(error) => *state = Err(error),
                }
            }
        }
        let summarise = |((name, state), samples): (Contender, Vec<Cost>)| match state {
            Ok(_) => Cost::median(&samples),
            Err(error) => {
                eprintln!("{subject} failed on {name}: {error}");
                self.failures.push(format!("{subject} on {name}"));
                Cost::UNKNOWN
            }
        };
        contenders.into_iter().zip(samples).map(summarise).collect()
    }

    pub fn finish(self) -> Result<()> {
        if self.failures.is_empty() {
            Ok(())
        } else {
            Err(format!("these failed: {}", self.failures.join("; ")).into())
        }
    }
}
