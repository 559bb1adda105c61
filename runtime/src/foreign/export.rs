//! The exported functions of object files, and the functions of `pronk.h`.
//!
//! C gives an exported function nothing but its arguments, so each thread keeps a list of *residents*:
//! an instance for each object whose functions it has called. The first call runs the object's program.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::Gate;
use super::abi::entry;
use super::call::Diversion;
use super::callback::admit;
use crate::ERROR_STATUS;
use crate::abi::failure::Failure;
use crate::abi::value::Value;
use crate::io::rescue;
use crate::io::streams::complain;
use crate::process::LinkedUnit;
use crate::vm::instance::Instance;
use crate::vm::report::Stop;

/// What the code of an exported function points at.
#[repr(C)]
struct Export {
    entry: unsafe extern "C" fn(),
    unit: *const LinkedUnit,
    name: *const c_char,
}

struct Resident {
    unit: *const LinkedUnit,
    gate: Rc<Cell<Gate>>,
}

type Handler = unsafe extern "C" fn(c_int, *const c_char, *mut c_void);

thread_local! {
    /// The main thread's outlast `main`, so that exit handlers can call them.
    static RESIDENTS: RefCell<ManuallyDrop<Vec<Resident>>> =
        const { RefCell::new(ManuallyDrop::new(Vec::new())) };
    static RELEASE_AT_END: Release = const { Release };
    static HANDLER: Cell<Option<(Handler, *mut c_void)>> = const { Cell::new(None) };
}

struct Release;

impl Drop for Release {
    fn drop(&mut self) {
        pronk_release();
    }
}

impl Resident {
    /// Its instance, unless that is in the middle of a call.
    fn idle(&self) -> Option<*mut Instance> {
        let Gate::Open(instance) = self.gate.get() else { return None };
        // SAFETY: nothing else uses an instance while its gate is open.
        unsafe { (*instance).innermost_c_call().is_none().then_some(instance) }
    }
}

impl Drop for Resident {
    fn drop(&mut self) {
        if let Some(instance) = self.idle() {
            self.gate.set(Gate::Closed);
            // SAFETY: only `settle` leaves a gate open outside a call, and it does so with a box.
            drop(unsafe { Box::from_raw(instance) });
        }
    }
}

/// Makes an instance the one behind a unit's exported functions on this thread, and runs `start`.
/// It then waits for calls from C.
pub(crate) fn settle<Ending>(
    unit: *const LinkedUnit,
    mut instance: Box<Instance>,
    start: impl FnOnce(&mut Instance) -> Ending,
) -> Ending {
    let gate = instance.foreign.gate.clone();
    RESIDENTS.with_borrow_mut(|all| all.push(Resident { unit, gate: gate.clone() }));
    let ending = start(&mut instance);
    gate.set(Gate::Open(Box::into_raw(instance)));
    ending
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn pronk_export_entry() {
    entry!(call_export)
}

unsafe extern "C" fn call_export(&Export { unit, name, .. }: &Export, words: *const u64) -> u64 {
    let known = RESIDENTS
        .with_borrow(|all| all.iter().find(|it| it.unit == unit).map(|it| it.gate.clone()));
    let gate = match known.map_or_else(|| start(unit), Ok) {
        Ok(gate) => gate,
        Err(stop) => return report(stop),
    };
    admit(&gate, |instance| {
        // SAFETY: the object holds the name, and C vouches for the arguments.
        let name = unsafe { CStr::from_ptr(name) };
        let callback = instance.foreign.callbacks.exports.get(name).cloned().ok_or_else(|| {
            Failure::error(format_args!("the program has not come to its export of {name:?}"), &[])
        })?;
        // SAFETY: as above.
        unsafe { callback.run(instance, words) }
    })
}

/// Makes this thread's instance of a unit, and runs its program.
fn start(unit: *const LinkedUnit) -> Result<Rc<Cell<Gate>>, Stop> {
    // SAFETY: only the code of an object's exports leads here, with that object's unit.
    let loaded = unsafe { LinkedUnit::instantiate(unit) };
    let (instance, main) = loaded.map_err(|(report, _)| Stop::Error(report))?;
    // SAFETY: both only report.
    if unsafe { libc::gettid() != libc::getpid() } {
        _ = RELEASE_AT_END.try_with(|_| ());
    }
    let gate = instance.foreign.gate.clone();
    let run = |instance: &mut Instance| {
        // SAFETY: the instance outlives this closure.
        let _guard = unsafe { rescue::save_on_exit(&raw const instance.ports) };
        let ending = instance.run_main(main);
        conclude(instance, ending.map(|_: Value| 0).map_err(Diversion::Stop))
    };
    settle(unit, instance, run).map(|_| gate)
}

/// Ends a call from C that is not inside a call of C.
pub(super) fn conclude(
    instance: &mut Instance,
    outcome: Result<u64, Diversion>,
) -> Result<u64, Stop> {
    let flushed = instance.flush_ports();
    outcome.and_then(|bits| Ok(flushed.map(|()| bits)?)).map_err(|diversion| match diversion {
        Diversion::Fail(failure) => instance.stop(failure),
        Diversion::Stop(stop) => stop,
        Diversion::Call(_) => unreachable!("only a call of C can be left"),
    })
}

/// Tells C that a program has stopped, and gives the result for the function that it called.
pub(super) fn report(stop: Stop) -> u64 {
    let (report, status) = stop.into_report_and_status();
    let Some((handler, data)) = HANDLER.get() else {
        rescue::save_output();
        complain(&report);
        std::process::exit(status)
    };
    let report = CString::new(report.replace('\0', " ")).unwrap_or_default();
    // SAFETY: promised to `pronk_on_stop`.
    unsafe { handler(status, report.as_ptr(), data) };
    0
}

/// Ends the process, when there is no way into the program and no way to tell C so.
pub(super) fn die(reason: &str) -> ! {
    rescue::save_output();
    complain(&format!("error: {reason}\n"));
    // SAFETY: it has no conditions. Exit handlers are skipped, as this may be one, or a signal's.
    unsafe { libc::_exit(ERROR_STATUS) }
}

/// # Safety
/// The handler must be able to take `data` until it is replaced.
#[unsafe(no_mangle)]
unsafe extern "C" fn pronk_on_stop(handler: Option<Handler>, data: *mut c_void) {
    HANDLER.set(handler.map(|handler| (handler, data)));
}

#[unsafe(no_mangle)]
extern "C" fn pronk_release() {
    RESIDENTS.with_borrow_mut(|all| {
        all.retain(|resident| resident.idle().is_none());
        all.shrink_to_fit();
    });
}
