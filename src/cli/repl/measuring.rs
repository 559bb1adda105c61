//! `,time` and `,profile`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use pronk_runtime::profile::{Destination, Measure};
use pronk_runtime::reader::{Datum, Datums, Reader};
use pronk_runtime::{Statistics, describe_size, os_text};

use super::evaluator::{Evaluator, Step, run, say};

/// The clocks and the counts at one moment.
struct Reading {
    time: Instant,
    processor_time: Duration,
    heap: Statistics,
}

impl Reading {
    fn now(evaluator: &Evaluator) -> Reading {
        let heap = evaluator.instance.heap.statistics();
        Reading { time: Instant::now(), processor_time: processor_time(), heap }
    }

    /// A line that says what has been taken since an earlier reading.
    fn since(&self, start: &Reading) -> String {
        let count = |heap: &Statistics| heap.minor_collections + heap.major_collections;
        let collections = count(&self.heap) - count(&start.heap);
        format!(
            "; {:.6} s elapsed, {:.6} s of CPU, {:.6} s in {collections} collection{}, {} allocated\n",
            (self.time - start.time).as_secs_f64(),
            (self.processor_time - start.processor_time).as_secs_f64(),
            (self.heap.collection_time - start.heap.collection_time).as_secs_f64(),
            if collections == 1 { "" } else { "s" },
            describe_size(
                self.heap.allocated_bytes.saturating_sub(start.heap.allocated_bytes) as usize
            ),
        )
    }
}

/// What all the threads of this process have used.
fn processor_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: this only fills in `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Evaluates the next form, and says what that took, even if it was stopped.
pub(super) fn time(evaluator: &mut Evaluator) -> Step {
    let thunk = evaluator.compile_next()?.expect("a form has been read");
    let start = Reading::now(evaluator);
    let ending = run(&mut evaluator.instance, thunk, &[]);
    let taken = Reading::now(evaluator).since(&start);
    let outcome = evaluator.conclude(ending).and_then(|result| evaluator.print_values(result));
    say(&taken).and(outcome)
}

/// What may come between `,profile` and its expression.
pub(super) struct ProfileOptions {
    measure: Measure,
    file: Option<PathBuf>,
}

impl ProfileOptions {
    /// Reads them from a byte of some text on, and gives the byte after them.
    pub(super) fn read(text: &str, mut start: usize) -> (ProfileOptions, usize) {
        let mut options = ProfileOptions { measure: Measure::Time, file: None };
        let (mut reader, mut datums) = (Reader::new(text, start, false), Datums::default());
        while let Ok(Some(datum)) = reader.read(&mut datums) {
            match datums.get(datum) {
                Datum::Symbol("allocation") => options.measure = Measure::Allocation,
                Datum::String(name) if options.file.is_none() => {
                    options.file = Some(os_text::encode(name).into());
                }
                _ => break,
            }
            start = reader.offset();
        }
        (options, start)
    }
}

/// Evaluates the next form, and shows its profile, even if it was stopped.
pub(super) fn profile(evaluator: &mut Evaluator, options: ProfileOptions) -> Step {
    let destination = options.file.map(|file| Destination::new(&file)).transpose();
    let destination = destination.map_err(|message| evaluator.refuse(message))?;
    let thunk = evaluator.compile_next()?.expect("a form has been read");
    let profiled =
        evaluator.instance.profile(options.measure, |instance| run(instance, thunk, &[]));
    let (ending, profile) =
        profiled.map_err(|error| evaluator.refuse(format!("cannot profile: {error}")))?;
    let outcome = evaluator.conclude(ending).and_then(|result| evaluator.print_values(result));
    say(&profile.summary())?;
    let written = destination.map_or(Ok(()), |destination| destination.write(&profile));
    outcome.and(written.map_err(|message| evaluator.refuse(message)))
}
