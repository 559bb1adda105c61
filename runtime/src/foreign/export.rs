//! The exported functions of object files.
//!
//! C gives an exported function nothing but its arguments, so each thread keeps a list of
//! *residents*: an instance for each object whose functions it has called. The first call runs the
//! object's program.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char};
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::callback::{Callbacks, admit};
use super::convention::entry;
use super::host;
use super::linked::LinkedUnit;
use crate::abi::failure::{Failure, Stop};
use crate::io::rescue;
use crate::vm::diversion::Diversion;
use crate::vm::instance::{Gate, Instance};
use crate::vm::module::Loaded;

/// What the code of an exported function points at.
#[repr(C)]
struct Export {
    entry: unsafe extern "C" fn(),
    unit: *const LinkedUnit,
    name: *const c_char,
}

/// The instance of a unit on one thread. Between calls, the open gate owns the instance.
struct Resident {
    unit: *const LinkedUnit,
    gate: Rc<Cell<Gate>>,
}

thread_local! {
    /// The main thread's outlast `main`, so that exit handlers can call them.
    static RESIDENTS: RefCell<ManuallyDrop<Vec<Resident>>> =
        const { RefCell::new(ManuallyDrop::new(Vec::new())) };
    /// Any other thread touches this, and so has its residents freed when it ends.
    static RELEASE_AT_END: Release = const { Release };
}

struct Release;

impl Drop for Release {
    fn drop(&mut self) {
        pronk_release();
    }
}

impl Resident {
    /// Its instance, unless that is in the middle of a call.
    fn idle_instance(&self) -> Option<*mut Instance> {
        let Gate::Open(instance) = self.gate.get() else { return None };
        // SAFETY: nothing else uses an instance while its gate is open.
        let is_busy = unsafe { (*instance).is_nested() };
        (!is_busy).then_some(instance)
    }
}

impl Drop for Resident {
    fn drop(&mut self) {
        if let Some(instance) = self.idle_instance() {
            self.gate.set(Gate::Closed);
            // SAFETY: only `settle` leaves a gate open outside a call, and it does so with a box.
            drop(unsafe { Box::from_raw(instance) });
        }
    }
}

/// Makes an instance the one behind a unit's exported functions on this thread, and runs `start`.
/// The instance then waits for calls from C.
pub(crate) fn settle<Ending>(
    unit: *const LinkedUnit,
    mut instance: Box<Instance>,
    start: impl FnOnce(&mut Instance) -> Ending,
) -> Ending {
    let gate = instance.c_calls.gate.clone();
    RESIDENTS.with_borrow_mut(|residents| residents.push(Resident { unit, gate: gate.clone() }));
    let ending = start(&mut instance);
    gate.set(Gate::Open(Box::into_raw(instance)));
    ending
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn pronk_export_entry() {
    entry!(call_export)
}

unsafe extern "C" fn call_export(export: &Export, words: *const u64) -> u64 {
    let gate = match resident_gate(export.unit) {
        Ok(gate) => gate,
        Err(stop) => return host::report(stop),
    };
    // SAFETY: the object holds the name.
    let name = unsafe { CStr::from_ptr(export.name) };
    admit(&gate, |instance| {
        let Some(callback) = Callbacks::of(instance).exported(name) else {
            let message = format!("the program has not come to its export of {name:?}");
            return Err(Failure::error(message, &[]).into());
        };
        // SAFETY: C vouches for the arguments.
        unsafe { callback.run(instance, words) }
    })
}

/// The gate of this thread's instance of a unit, which is started if there is none.
fn resident_gate(unit: *const LinkedUnit) -> Result<Rc<Cell<Gate>>, Stop> {
    let known = RESIDENTS.with_borrow(|residents| {
        let resident = residents.iter().find(|resident| resident.unit == unit)?;
        Some(resident.gate.clone())
    });
    match known {
        Some(gate) => Ok(gate),
        None => start_resident(unit),
    }
}

/// Makes this thread's instance of a unit, and runs its program.
fn start_resident(unit: *const LinkedUnit) -> Result<Rc<Cell<Gate>>, Stop> {
    // SAFETY: only the code of an object's exports leads here, with that object's unit.
    let loaded = unsafe { LinkedUnit::instantiate(unit) };
    let Loaded { instance, main } = loaded.map_err(|refusal| Stop::error(refusal.report))?;
    // SAFETY: both only report.
    let is_main_thread = unsafe { libc::gettid() == libc::getpid() };
    if !is_main_thread {
        _ = RELEASE_AT_END.try_with(|_| ());
    }
    let gate = instance.c_calls.gate.clone();
    settle(unit, instance, |instance| {
        // SAFETY: the instance outlives this closure.
        let _guard = unsafe { rescue::save_on_exit(&raw const instance.ports) };
        let ending = instance.run_main(main);
        host::conclude(instance, ending.map(|_| 0).map_err(Diversion::Stop))
    })?;
    Ok(gate)
}

#[unsafe(no_mangle)]
extern "C" fn pronk_release() {
    RESIDENTS.with_borrow_mut(|residents| {
        residents.retain(|resident| resident.idle_instance().is_none());
        residents.shrink_to_fit();
    });
}
