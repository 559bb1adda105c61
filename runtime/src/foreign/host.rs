//! How a C program that hosts a pronk program learns that it has stopped.

use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_void};

use crate::abi::failure::{ERROR_STATUS, Stop};
use crate::io::rescue;
use crate::io::streams::complain;
use crate::vm::diversion::Diversion;
use crate::vm::instance::Instance;

/// `pronk_stop_handler` in `pronk.h`.
type StopFunction = unsafe extern "C" fn(status: c_int, report: *const c_char, data: *mut c_void);

#[derive(Clone, Copy)]
struct StopHandler {
    function: StopFunction,
    data: *mut c_void,
}

thread_local! {
    static HANDLER: Cell<Option<StopHandler>> = const { Cell::new(None) };
}

/// # Safety
/// The function must be able to take `data` until it is replaced.
#[unsafe(no_mangle)]
unsafe extern "C" fn pronk_on_stop(function: Option<StopFunction>, data: *mut c_void) {
    HANDLER.set(function.map(|function| StopHandler { function, data }));
}

/// Ends a call from the host, which is to say a call from C that is not inside a call of C.
pub(super) fn conclude(
    instance: &mut Instance,
    outcome: Result<u64, Diversion>,
) -> Result<u64, Stop> {
    match (outcome, instance.flush_ports()) {
        (Ok(result_bits), Ok(())) => Ok(result_bits),
        (Err(Diversion::Fail(failure)), _) | (Ok(_), Err(failure)) => Err(instance.stop(failure)),
        // Lost output matters more than a wish to end well.
        (Err(Diversion::Stop(Stop::Exit(0))), Err(failure)) => Err(instance.stop(failure)),
        (Err(Diversion::Stop(stop)), _) => Err(stop),
        (Err(Diversion::Call(_)), _) => unreachable!("only a call of C can be left"),
    }
}

/// Tells the host that a program has stopped, and gives the result for the function that it called.
pub(super) fn report(stop: Stop) -> u64 {
    let Some(handler) = HANDLER.get() else {
        // The host may itself have been called by another program.
        rescue::save_output();
        complain(stop.report());
        std::process::exit(stop.status())
    };
    let report = CString::new(stop.report().replace('\0', " ")).unwrap_or_default();
    // SAFETY: promised to `pronk_on_stop`.
    unsafe { (handler.function)(stop.status(), report.as_ptr(), handler.data) };
    0
}

/// Ends the process, when there is no way into the program and no way to tell C so.
pub(super) fn die(reason: &str) -> ! {
    rescue::save_output();
    // This may be a signal's handler, so it allocates nothing.
    for part in ["error: ", reason, "\n"] {
        complain(part);
    }
    // SAFETY: it has no conditions. Exit handlers are skipped, as this may be one.
    unsafe { libc::_exit(ERROR_STATUS) }
}
