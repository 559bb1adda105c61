//! Being a whole process: settings from the environment, the way out, and an executable's `main`.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

use serde::{Deserialize, Serialize};

use crate::abi::failure::{ERROR_STATUS, NO_HEAP, Outcome, Stop};
use crate::abi::value::Value;
use crate::data::number::Tower;
use crate::heap::HeapOptions;
use crate::io::os_text;
use crate::io::rescue::{self, SignalGuard};
use crate::io::settings::is_switched_on;
use crate::io::streams::{complain, fill_closed_descriptors};
use crate::vm::image::Image;
use crate::vm::instance::Instance;
use crate::vm::machine::{Machine, Stubs};
use crate::vm::native::Entry;
use crate::vm::report::describe_size;

/// The exit status for a wrong command line or setting.
const USAGE_STATUS: i32 = 2;

/// An object works only with the runtime of the version that wrote it.
const VERSION: &str = env!("CARGO_PKG_VERSION");
const MISMATCH: &str = "this program was linked with the runtime of another pronk";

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

    /// Flushes the ports, reports how a run ended, and gives the status to exit with.
    pub fn finish(&mut self, ending: Result<Value, Stop>, show_statistics: bool) -> i32 {
        let flushed = self.flush_ports().map_err(|failure| self.stop(failure));
        let mut status = 0;
        for stop in [ending.err(), flushed.err()].into_iter().flatten() {
            let (report, code) = stop.into_report_and_status();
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
    /// The symbols of C that it refers to.
    pub imports: Vec<String>,
}

impl Manifest {
    /// The bytes to put in an object file.
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(&(self, VERSION)).expect("a manifest has only plain data")
    }

    fn from_bytes(bytes: &[u8]) -> Option<Manifest> {
        let (manifest, version): (Manifest, &str) = postcard::from_bytes(bytes).ok()?;
        (version == VERSION).then_some(manifest)
    }
}

/// The record in an object file that leads to everything else. The natives' entries follow it, and
/// then the addresses of the imports.
#[repr(C)]
pub struct LinkedUnit {
    code: *const u8,
    manifest: *const u8,
    manifest_size: usize,
    native_count: usize,
    tower: Option<&'static Tower>,
}

impl LinkedUnit {
    /// A new instance with the unit loaded, and the unit's main closure. An error is a report and
    /// an exit status.
    ///
    /// # Safety
    /// The unit must be one that pronk wrote.
    pub(crate) unsafe fn instantiate(
        unit: *const LinkedUnit,
    ) -> Result<(Box<Instance>, Outcome), (String, i32)> {
        fill_closed_descriptors();
        let refuse = |reason: &str, status: i32| (format!("error: {reason}\n"), status);
        // SAFETY: promised by the caller. The code is part of the process, and is what the manifest
        // describes.
        unsafe {
            let LinkedUnit { code, manifest, manifest_size, native_count, tower } = *unit;
            let Manifest { image, stubs, imports } =
                Manifest::from_bytes(std::slice::from_raw_parts(manifest, manifest_size))
                    .ok_or_else(|| refuse(MISMATCH, ERROR_STATUS))?;
            let options =
                HeapOptions::from_environment().map_err(|why| refuse(&why, USAGE_STATUS))?;
            let instance = Instance::with_tower(options, tower);
            let mut instance = Box::new(instance.map_err(|_| refuse(NO_HEAP, ERROR_STATUS))?);

            let natives = std::slice::from_raw_parts(unit.add(1).cast::<Entry>(), native_count);
            let addresses = unit.add(1).cast::<usize>().add(native_count);
            let addresses = std::slice::from_raw_parts(addresses, imports.len());
            instance.foreign.linked = imports.into_iter().zip(addresses.iter().copied()).collect();
            Machine::new(&mut instance, code, stubs);
            let main = instance.load(image, code, natives);
            Ok((instance, main))
        }
    }
}

/// Makes a closed pipe and a file that is too large errors of a write, and not reasons to die.
pub fn prepare_process() {
    // Ignoring the signals would do as well, but child processes would then ignore them too.
    extern "C" fn do_nothing(_: c_int) {}
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: the handler can run at any moment.
        unsafe { libc::signal(signal, do_nothing as *const () as libc::sighandler_t) };
    }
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
    prepare_process();
    // SAFETY: promised by the caller.
    let (words, loaded) = unsafe {
        let word = |&word: &*const c_char| {
            os_text::decode(OsStr::from_bytes(CStr::from_ptr(word).to_bytes()))
        };
        let words = std::slice::from_raw_parts(words, count as usize).iter().map(word).collect();
        (words, LinkedUnit::instantiate(unit))
    };
    match loaded {
        Ok((instance, main)) => crate::foreign::settle(unit, instance, |instance| {
            instance.command_line = words;
            instance.own_standard_streams();
            // SAFETY: the instance outlives this closure.
            let _guard = unsafe { instance.save_output_on_signals() };
            let ending = instance.run_main(main);
            instance.finish(ending, is_switched_on("PRONK_STATS"))
        }),
        Err((report, status)) => {
            complain(&report);
            status
        }
    }
}
