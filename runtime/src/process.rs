//! Being a whole process: the signals, the way out, and an executable's `main`.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

use crate::abi::failure::{Stop, USAGE_STATUS};
use crate::abi::value::Value;
use crate::foreign::{LinkedUnit, settle};
use crate::heap::Statistics;
use crate::io::os_text;
use crate::io::rescue::{self, SignalGuard};
use crate::io::settings::is_switched_on;
use crate::io::streams::complain;
use crate::profile::Request;
use crate::vm::instance::Instance;
use crate::vm::module::Loaded;
use crate::vm::report::describe_size;

/// Makes a closed pipe and a file that is too large errors of a write, and not reasons to die.
pub fn prepare_process() {
    // Ignoring the signals would do as well, but child processes would then ignore them too.
    extern "C" fn do_nothing(_: c_int) {}
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: the handler can run at any moment.
        unsafe { libc::signal(signal, do_nothing as *const () as libc::sighandler_t) };
    }
}

impl Instance {
    /// Makes a signal, a fault or a panic that ends the process write out buffered output first.
    ///
    /// # Safety
    /// The instance must stay where it is, and in this thread, for as long as the result lives.
    pub unsafe fn save_output_on_signals(&self) -> SignalGuard {
        // SAFETY: promised by the caller.
        unsafe { rescue::save_on_signals(&raw const self.ports) }
    }

    /// Says that no host shares the standard streams, so closing a standard port closes its stream.
    pub fn own_standard_streams(&mut self) {
        self.ports.owns_streams = true;
    }

    /// Runs a process's program, with a profile if one is asked for, and then does as `finish` does.
    pub fn run_to_end(
        &mut self,
        profile: Option<Request>,
        show_statistics: bool,
        run: impl FnOnce(&mut Instance) -> Result<Value, Stop>,
    ) -> i32 {
        let run = |instance: &mut Instance| {
            let ending = run(instance);
            instance.finish(ending, show_statistics)
        };
        match profile {
            Some(request) => request.profile(self, run),
            None => run(self),
        }
    }

    /// Flushes the ports, reports how a run ended, and gives the status to exit with.
    pub fn finish(&mut self, ending: Result<Value, Stop>, show_statistics: bool) -> i32 {
        let flushed = self.flush_ports();
        self.ports.close_devices();
        // This stops any workers, and reports those that failed unheard.
        self.member = None;
        let mut status = self.final_status;
        if let Err(stop) = ending {
            complain(stop.report());
            status = stop.status();
        }
        if let Err(failure) = flushed {
            let stop = self.stop(failure);
            complain(stop.report());
            status = stop.status();
        }
        if show_statistics {
            complain(&describe_statistics(self.heap.statistics()));
        }
        status
    }
}

fn describe_statistics(statistics: Statistics) -> String {
    format!(
        "allocated      {}\n\
         promoted       {}\n\
         old space peak {}\n\
         collections    {} minor, {} major, in {} ms\n\
         longest pause  {} µs\n",
        describe_size(statistics.allocated_bytes as usize),
        describe_size(statistics.promoted_bytes as usize),
        describe_size(statistics.peak_old_bytes),
        statistics.minor_collections,
        statistics.major_collections,
        statistics.collection_time.as_millis(),
        statistics.longest_pause.as_micros(),
    )
}

/// # Safety
/// The arguments must be those of `main`.
unsafe fn command_line(count: c_int, words: *const *const c_char) -> Vec<String> {
    let mut command_line = Vec::new();
    for index in 0..count as usize {
        // SAFETY: promised by the caller.
        let word = unsafe { CStr::from_ptr(*words.add(index)) };
        command_line.push(os_text::decode(OsStr::from_bytes(word.to_bytes())));
    }
    command_line
}

/// What the `main` of an object file jumps to.
///
/// # Safety
/// The first two arguments must be those of `main`, and the unit one that pronk wrote.
#[unsafe(no_mangle)]
unsafe extern "C" fn pronk_main(
    count: c_int,
    words: *const *const c_char,
    unit: *const LinkedUnit,
) -> c_int {
    prepare_process();
    // SAFETY: promised by the caller.
    let Loaded { instance, main } = match unsafe { LinkedUnit::instantiate(unit) } {
        Ok(loaded) => loaded,
        Err(refusal) => {
            complain(&refusal.report);
            return refusal.status;
        }
    };
    let request = match Request::from_environment() {
        Ok(request) => request,
        Err(reason) => {
            complain(&format!("error: {reason}\n"));
            return USAGE_STATUS;
        }
    };
    settle(unit, instance, |instance| {
        // SAFETY: promised by the caller.
        instance.command_line = unsafe { command_line(count, words) };
        instance.own_standard_streams();
        // SAFETY: the instance outlives this closure.
        let _guard = unsafe { instance.save_output_on_signals() };
        instance
            .run_to_end(request, is_switched_on("PRONK_STATS"), |instance| instance.run_main(main))
    })
}
