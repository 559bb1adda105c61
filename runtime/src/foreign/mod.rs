//! Calls between a program and C.
//!
//! | Module | What it has |
//! |---|---|
//! | `types` | C's types, and how values become them |
//! | `abi` | Where C puts arguments, and the few instructions that Rust cannot say |
//! | `call` | Calls of C functions |
//! | `callback` | Calls from C |
//! | `export` | The instance behind the exported functions of an object file, and `pronk.h` |
//!
//! C is not checked: a wrong address or a wrong list of types does what it would do in C.

mod abi;
mod call;
mod callback;
mod export;
mod stack;
mod trampolines;
mod types;

use std::cell::Cell;
use std::ffi::{CStr, CString, c_void};
use std::rc::Rc;

pub use self::call::ReentrantCall;
pub(crate) use self::export::settle;
pub use self::trampolines::flush_instructions;
use self::types::{CType, Signature, address, c_string};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Handle;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{length, text};

/// The C header of the runtime library.
pub const HEADER: &str = include_str!("../../include/pronk.h");
/// The natives whose first operand, if it is a literal string, is a symbol for the linker to find.
pub const IMPORTERS: [&str; 2] = ["c-function", "c-address"];
/// The native whose first operand, if it is a literal string, is a symbol for an object to define.
pub const EXPORTER: &str = "c-export";
/// The symbol that an exported function goes on to.
pub const EXPORT_ENTRY: &str = "pronk_export_entry";

natives! {
    "c-address" => c_address: FIXNUM, Writes, unchecked;
    "c-library-address" => library_address: FIXNUM, Writes, unchecked;
    "c-function" => function: VECTOR, Writes, unchecked;
    "c-call" => call::call: ANY, Writes, unchecked;
    "c-call-reentrant" => call::call_reentrant: NONE, Writes, unchecked;
    "c-leave" => call::leave: NONE, Writes, unchecked;
    "c-nested?" => is_nested: BOOLEAN, Writes, unchecked;
    "c-errno" => errno: FIXNUM, Writes, unchecked;
    "c-callback" => callback::callback: FIXNUM, Writes, unchecked;
    "c-release-callback" => callback::release: UNSPECIFIED, Writes, unchecked;
    "c-export" => callback::export: UNSPECIFIED, Writes, unchecked;
    "c-ref" => load: ANY, Writes, unchecked;
    "c-set!" => store: UNSPECIFIED, Writes, unchecked;
    "c-string" => string_at: STRING | FALSE, Writes, unchecked;
    "c-bytevector" => bytes_at: BYTEVECTOR, Writes, unchecked;
}

/// What an instance has to do with C.
#[derive(Default)]
pub(crate) struct Foreign {
    /// The addresses that the system's linker found.
    pub(crate) linked: Vec<(String, usize)>,
    /// Whether C may call in. Callbacks share it, as they can be called when it may not.
    gate: Rc<Cell<Gate>>,
    /// Holds a list with the roots of each re-entrant call that is in progress, the innermost first.
    calls: Option<Handle>,
    /// What the innermost such call is to end with. While there is one, no callback runs, so
    /// nothing is collected and its values stay valid.
    diversion: Option<call::Diversion>,
    callbacks: callback::Callbacks,
    errno: i32,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Gate {
    /// The program is running, or nobody knows where its instance is.
    #[default]
    Closed,
    /// It is in a plain call of C, with values in machine registers, and C has or has not knocked.
    Plain { knocked: bool },
    /// It is in a re-entrant call, or is waiting for a call of an exported function.
    Open(*mut Instance),
}

/// Loads a shared library for good. With `is_global`, programs can name its functions as they do
/// the C library's.
pub fn open_library(path: &CStr, is_global: bool) -> Result<*mut c_void, String> {
    let scope = if is_global { libc::RTLD_GLOBAL } else { libc::RTLD_LOCAL };
    // SAFETY: the path is a C string, and a failure leaves a message. The user vouches for the library.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_NOW | scope);
        match library.is_null() {
            true => {
                Err(format!("cannot load {}", CStr::from_ptr(libc::dlerror()).to_string_lossy()))
            }
            false => Ok(library),
        }
    }
}

fn look_up(library: *mut c_void, name: Value) -> Outcome {
    let symbol: CString = c_string(name)?;
    // SAFETY: libraries are never closed, and the name is a C string.
    match unsafe { libc::dlsym(library, symbol.as_ptr()) }.expose_provenance() {
        0 => Err(Failure::error("there is no C symbol called", &[name])),
        address => Ok(Value::index(address)),
    }
}

/// The address of a function or a variable of the process.
fn c_address(instance: &mut Instance, [name]: [Value; 1]) -> Outcome {
    let wanted = text(name)?;
    match instance.foreign.linked.iter().find(|(name, _)| *name == wanted) {
        Some(&(_, address)) => Ok(Value::index(address)),
        None => look_up(libc::RTLD_DEFAULT, name),
    }
}

fn library_address(_: &mut Instance, [path, name]: [Value; 2]) -> Outcome {
    let library = open_library(&c_string(path)?, false);
    look_up(library.map_err(|reason| Failure::error(reason, &[]))?, name)
}

/// What `c-call` takes: a vector of the address, the encoded signature, and the name or address.
fn function(instance: &mut Instance, [target, parameters, result]: [Value; 3]) -> Outcome {
    let signature = Signature::parse(instance, parameters, result)?;
    let code = if target.as_string().is_some() { c_address(instance, [target])? } else { target };
    address(code)?;
    let signature = signature.to_value(&mut instance.heap)?;
    instance.heap.vector(3, [code, signature, target].into_iter())
}

/// Whether the running code was called by C that the program called.
fn is_nested(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::boolean(instance.innermost_c_call().is_some()))
}

fn errno(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::fixnum(instance.foreign.errno.into()))
}

fn load(instance: &mut Instance, [kind, place]: [Value; 2]) -> Outcome {
    let (kind, place, mut bytes) = (CType::parse_scalar(instance, kind)?, address(place)?, [0; 8]);
    // SAFETY: the program vouches for the address.
    unsafe {
        place.copy_to(bytes.as_mut_ptr(), kind.size_in_bytes());
        kind.decode(u64::from_le_bytes(bytes), &mut instance.heap)
    }
}

fn store(instance: &mut Instance, [kind, place, value]: [Value; 3]) -> Outcome {
    let (kind, place) = (CType::parse_scalar(instance, kind)?, address(place)?);
    let bytes = kind.encode(value, &mut Vec::new())?.to_le_bytes();
    // SAFETY: the program vouches for the address.
    unsafe { place.copy_from(bytes.as_ptr(), kind.size_in_bytes()) };
    Ok(Value::UNSPECIFIED)
}

fn string_at(instance: &mut Instance, [place]: [Value; 1]) -> Outcome {
    let word = CType::Pointer.encode(place, &mut Vec::new())?;
    // SAFETY: the program vouches for the address.
    unsafe { CType::String.decode(word, &mut instance.heap) }
}

fn bytes_at(instance: &mut Instance, [place, count]: [Value; 2]) -> Outcome {
    let (place, count) = (address(place)?, length(count)?);
    // SAFETY: the program vouches for the address and the count.
    instance.heap.bytevector(count, (0..count).map(|index| unsafe { *place.add(index) }))
}
