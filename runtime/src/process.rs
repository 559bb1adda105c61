//! Being a whole process: settings from the environment, the way out, and an executable's `main`.

use std::ffi::{CStr, c_char, c_int};
use std::io::Write;

use serde::{Deserialize, Serialize};

use crate::ERROR_STATUS;
use crate::descriptor::Descriptor;
use crate::failure::Failure;
use crate::heap::{HeapOptions, parse_size};
use crate::image::Image;
use crate::instance::Instance;
use crate::machine::{Machine, Stubs};
use crate::native::Entry;
use crate::number::Tower;
use crate::report::{Stop, describe_size};
use crate::value::Value;

/// The exit status for a wrong command line or setting.
const USAGE_STATUS: i32 = 2;
/// The exit status that shells give to a process that Ctrl-C has ended.
const INTERRUPTED_STATUS: i32 = 130;

/// Whether an environment variable is set to anything but nothing or `0`.
pub fn is_switched_on(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
}

impl HeapOptions {
    /// The options that `PRONK_HEAP_LIMIT` and `PRONK_GC_STRESS` ask for.
    pub fn from_environment() -> Result<HeapOptions, String> {
        let limit = std::env::var_os("PRONK_HEAP_LIMIT").filter(|text| !text.is_empty());
        let limit = limit.map(|text| parse_size(&text.to_string_lossy())).transpose();
        Ok(HeapOptions {
            limit_in_bytes: limit.map_err(|reason| format!("PRONK_HEAP_LIMIT: {reason}"))?,
            stress: is_switched_on("PRONK_GC_STRESS"),
        })
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
fn complain(text: &str) {
    _ = std::io::stderr().write_all(text.as_bytes());
}

impl Instance {
    /// What a failure comes to when no program is running to handle it.
    pub fn stop(&mut self, failure: Failure) -> Stop {
        let handler = std::mem::replace(self.heap.held(self.failure_handler), Value::FALSE);
        self.heap.link_to(Value::fixnum(0));
        let stop = self.recover(failure, Descriptor::NO_SITE).expect_err("there is no handler");
        *self.heap.held(self.failure_handler) = handler;
        stop
    }

    /// Flushes the ports, reports how a run ended, and gives the status to exit with.
    pub fn finish(&mut self, ending: Result<Value, Stop>, show_statistics: bool) -> i32 {
        let flushed = self.flush_ports().map_err(|failure| self.stop(failure));
        let mut status = 0;
        for stop in [ending.err(), flushed.err()].into_iter().flatten() {
            let (report, code) = match stop {
                Stop::Exit(code) => (String::new(), code),
                Stop::Error(report) => (report, ERROR_STATUS),
                Stop::Interrupted(report) => (report, INTERRUPTED_STATUS),
            };
            complain(&report);
            status = if code == 0 { status } else { code };
        }
        if show_statistics {
            let statistics = self.heap.statistics();
            complain(&format!(
                "allocated      {}\npromoted       {}\nold space peak {}\n\
                 collections    {} minor, {} major, in {} ms\n",
                describe_size(statistics.allocated_bytes as usize),
                describe_size(statistics.promoted_bytes as usize),
                describe_size(statistics.peak_old_bytes),
                statistics.minor_collections,
                statistics.major_collections,
                statistics.collection_time.as_millis(),
            ));
        }
        status
    }
}

/// What an object file says about its unit, besides the addresses in `LinkedUnit`.
#[derive(Serialize, Deserialize)]
pub struct Manifest {
    /// The unit's data.
    pub image: Image,
    /// Where its stubs are.
    pub stubs: Stubs,
}

impl Manifest {
    /// The bytes to put in an object file.
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(self).expect("a manifest has only plain data")
    }
}

/// The record in an object file that leads to everything else. The natives' entries follow it.
#[repr(C)]
pub struct LinkedUnit {
    code: *const u8,
    manifest: *const u8,
    manifest_size: usize,
    native_count: usize,
    tower: Option<&'static Tower>,
}

/// What the `main` of an object file jumps to.
///
/// # Safety
/// The first two arguments must be those of `main`, and the unit one that pronk wrote.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pronk_main(
    count: c_int,
    words: *const *const c_char,
    unit: *const LinkedUnit,
) -> c_int {
    // SAFETY: promised by the caller.
    let (words, code, manifest, natives, tower) = unsafe {
        // A closed pipe and a file that is too large are errors of a write, not reasons to die.
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let word = |&word: &*const c_char| CStr::from_ptr(word).to_string_lossy().into_owned();
        (
            std::slice::from_raw_parts(words, count as usize).iter().map(word).collect(),
            (*unit).code,
            std::slice::from_raw_parts((*unit).manifest, (*unit).manifest_size),
            std::slice::from_raw_parts(unit.add(1).cast::<Entry>(), (*unit).native_count),
            (*unit).tower,
        )
    };
    let refuse = |reason: &str, status: i32| {
        complain(&format!("error: {reason}\n"));
        status
    };
    let Ok(Manifest { image, stubs }) = postcard::from_bytes(manifest) else {
        return refuse("this program was linked with the runtime of another pronk", ERROR_STATUS);
    };
    let options = HeapOptions::from_environment();
    let mut instance = match options.map(|options| Instance::with_tower(options, tower)) {
        Ok(Ok(instance)) => instance,
        Ok(Err(_)) => return refuse(crate::NO_HEAP, ERROR_STATUS),
        Err(reason) => return refuse(&reason, USAGE_STATUS),
    };
    instance.command_line = words;
    // SAFETY: the code is part of the process, and is what the manifest describes.
    let ending = unsafe {
        let machine = Machine::new(&mut instance, code, stubs);
        match instance.load(image, code, natives) {
            Ok(main) => machine.call(&mut instance, main),
            Err(failure) => instance.recover(failure, Descriptor::NO_SITE).map(|call| call[0]),
        }
    };
    let status = instance.finish(ending, is_switched_on("PRONK_STATS"));
    // The system frees the heap faster than dropping it would.
    std::mem::forget(instance);
    status
}
