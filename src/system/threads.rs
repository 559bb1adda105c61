//! Threads to compile on.

use std::num::NonZero;

use pronk_runtime::address_limit;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The addresses that a thread takes for good: its stack, and an arena of glibc's `malloc`.
const BYTES_PER_THREAD: usize = (2 + 64) << 20;
/// Threads may take the process's limit on addresses divided by this.
const SHARE_DIVISOR: usize = 32;

/// A thread for each core, or as many as leave nearly all of a limit on addresses to the program.
/// With `None`, the calling thread should do the work itself.
pub(crate) fn pool() -> Option<ThreadPool> {
    let mut builder = ThreadPoolBuilder::new();
    if let Some(limit_in_bytes) = address_limit() {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let affordable = limit_in_bytes / SHARE_DIVISOR / BYTES_PER_THREAD;
        if affordable < 2 {
            return None;
        }
        builder = builder.num_threads(affordable.min(cores));
    }
    builder.build().ok()
}
