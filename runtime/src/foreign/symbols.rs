//! Finding C's functions and variables by name.

use std::ffi::{CStr, c_void};

use super::types::c_string;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::vm::instance::Instance;
use crate::vm::operands::text;

/// Loads a shared library for good. With `is_global`, programs can name its functions as they do
/// the C library's.
pub fn open_library(path: &CStr, is_global: bool) -> Result<*mut c_void, String> {
    let scope = if is_global { libc::RTLD_GLOBAL } else { libc::RTLD_LOCAL };
    // SAFETY: the path is a C string. The user vouches for the library.
    let library = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW | scope) };
    if library.is_null() {
        // SAFETY: a failure leaves a message.
        let reason = unsafe { CStr::from_ptr(libc::dlerror()) };
        return Err(format!("cannot load {}", reason.to_string_lossy()));
    }
    Ok(library)
}

fn look_up(library: *mut c_void, name: Value) -> Outcome {
    let symbol = c_string(name)?;
    // SAFETY: libraries are never closed, and the name is a C string.
    match unsafe { libc::dlsym(library, symbol.as_ptr()) }.expose_provenance() {
        0 => Err(Failure::error("there is no C symbol called", &[name])),
        address => Ok(Value::index(address)),
    }
}

/// The address of a function or a variable of the process.
pub(super) fn process_address(instance: &mut Instance, [name]: [Value; 1]) -> Outcome {
    let wanted = text(name)?;
    match instance.c_calls.imports.iter().find(|import| import.name == wanted) {
        Some(import) => Ok(Value::index(import.address)),
        None => look_up(libc::RTLD_DEFAULT, name),
    }
}

/// The address of a function or a variable of a shared library, which this loads.
pub(super) fn library_address(_: &mut Instance, [path, name]: [Value; 2]) -> Outcome {
    match open_library(&c_string(path)?, false) {
        Ok(library) => look_up(library, name),
        Err(reason) => Err(Failure::error(reason, &[])),
    }
}
