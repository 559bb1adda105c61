//! Calls from C: of callbacks, which have an address of their own, and of exported procedures.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::convention::{Positions, entry};
use super::host;
use super::trampolines::{Record, Trampolines};
use super::types::{CType, Signature, address, c_string};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Handle;
use crate::io::rescue;
use crate::vm::diversion::Diversion;
use crate::vm::instance::{Gate, Instance};
use crate::vm::operands::require_procedure;

/// A procedure that C can call.
pub(super) struct Callback {
    gate: Rc<Cell<Gate>>,
    thread: libc::pthread_t,
    signature: Cell<Signature>,
    /// It holds `#f` once the callback has been released.
    procedure: Handle,
    /// The last string that it gave.
    strings: RefCell<Vec<CString>>,
}

/// All the procedures of an instance that C can call.
#[derive(Default)]
pub(super) struct Callbacks {
    trampolines: Trampolines,
    by_address: FxHashMap<usize, Rc<Callback>>,
    /// The addresses of those that have been released, for use again.
    released: Vec<usize>,
    exports: FxHashMap<CString, Rc<Callback>>,
}

impl Callbacks {
    pub(super) fn of(instance: &mut Instance) -> &mut Callbacks {
        let table = instance.c_calls.callbacks.get_or_insert_with(|| Box::<Callbacks>::default());
        table.downcast_mut().expect("only this function fills the field")
    }

    pub(super) fn exported(&self, name: &CStr) -> Option<Rc<Callback>> {
        self.exports.get(name).cloned()
    }
}

fn this_thread() -> libc::pthread_t {
    // SAFETY: it only reports.
    unsafe { libc::pthread_self() }
}

impl Callback {
    fn new(instance: &mut Instance, signature: Signature, procedure: Value) -> Rc<Callback> {
        Rc::new(Callback {
            gate: instance.c_calls.gate.clone(),
            thread: this_thread(),
            signature: Cell::new(signature),
            procedure: instance.heap.hold(procedure),
            strings: RefCell::default(),
        })
    }

    /// Calls the procedure, and gives the bits of its result.
    ///
    /// # Safety
    /// The words must be those of a call from C with the callback's signature.
    pub(super) unsafe fn run(
        &self,
        instance: &mut Instance,
        words: *const u64,
    ) -> Result<u64, Diversion> {
        let procedure = *instance.heap.held(self.procedure);
        if !procedure.is_true() {
            return Err(Failure::error("C called a callback that has been released", &[]).into());
        }
        let signature = self.signature.get();
        let mut arguments = Vec::with_capacity(signature.parameters().len());
        let mut positions = Positions::new();
        for &c_type in signature.parameters() {
            let position = positions.next(c_type);
            // SAFETY: promised by the caller.
            arguments.push(unsafe { c_type.decode(*words.add(position), &mut instance.heap) }?);
        }

        let result = instance.run(procedure, &arguments).map_err(Diversion::Stop)?;

        let mut strings = self.strings.borrow_mut();
        strings.clear();
        signature.result.encode(result, &mut strings).map_err(|mut failure| {
            if let Failure::Error(error) = &mut failure {
                error.message.insert_str(0, "the result for C: ");
            }
            failure.into()
        })
    }
}

/// Does some work for C, if the gate lets it in, and gives the bits of C's result.
pub(super) fn admit(
    gate: &Cell<Gate>,
    work: impl FnOnce(&mut Instance) -> Result<u64, Diversion>,
) -> u64 {
    let pointer = match gate.replace(Gate::Closed) {
        Gate::Open(instance) => instance,
        Gate::Plain | Gate::Refused => {
            gate.set(Gate::Refused);
            return 0;
        }
        Gate::Closed => host::die("C called back while the program was not calling C"),
    };
    // SAFETY: whoever opened the gate is waiting for C, and does not use the instance meanwhile.
    let instance = unsafe { &mut *pointer };
    let outcome = if instance.is_nested() {
        Ok(work_inside_c_call(instance, work))
    } else {
        // SAFETY: the instance outlives this block.
        let _guard = unsafe { rescue::save_on_exit(&raw const instance.ports) };
        let outcome = work(instance);
        host::conclude(instance, outcome)
    };
    gate.set(Gate::Open(pointer));
    outcome.unwrap_or_else(host::report)
}

/// C gets zero from a callback that is diverted, and from every later one of the same call.
fn work_inside_c_call(
    instance: &mut Instance,
    work: impl FnOnce(&mut Instance) -> Result<u64, Diversion>,
) -> u64 {
    if instance.waiting.diversion.is_some() {
        return 0;
    }
    work(instance).unwrap_or_else(|diversion| {
        instance.waiting.diversion.get_or_insert(diversion);
        0
    })
}

#[unsafe(naked)]
unsafe extern "C" fn callback_entry() {
    entry!(call_back)
}

unsafe extern "C" fn call_back(record: &Record, words: *const u64) -> u64 {
    // SAFETY: a callback lasts as long as its trampoline. Another thread reads only `thread`, which
    // never changes.
    let callback = unsafe { &*record.data.cast::<Callback>() };
    if callback.thread != this_thread() {
        host::die("C called back on another thread than the one that made the callback");
    }
    // SAFETY: the program vouches for the signature.
    admit(&callback.gate, |instance| unsafe { callback.run(instance, words) })
}

/// The signature of a function that C is to call.
fn parse_signature(instance: &Instance, parameters: Value, result: Value) -> Outcome<Signature> {
    let signature = Signature::parse(&instance.symbols, parameters, result)?;
    if signature.parameters().contains(&CType::Bytevector) {
        return Err(Failure::error("C cannot pass a bytevector: use a pointer", &[]));
    }
    Ok(signature)
}

/// The address of a C function that calls a procedure.
pub(super) fn callback(
    instance: &mut Instance,
    [parameters, result, procedure]: [Value; 3],
) -> Outcome {
    let signature = parse_signature(instance, parameters, result)?;
    require_procedure(procedure)?;
    if instance.is_movable {
        let reason =
            "a callback belongs to one thread, so an instance that can move cannot make one";
        return Err(Failure::error(reason, &[]));
    }
    let callbacks = Callbacks::of(instance);
    if let Some(address) = callbacks.released.pop() {
        let callback = callbacks.by_address[&address].clone();
        callback.signature.set(signature);
        *instance.heap.held(callback.procedure) = procedure;
        return Ok(Value::index(address));
    }

    let callback = Callback::new(instance, signature, procedure);
    let callbacks = Callbacks::of(instance);
    let record = Record { entry: callback_entry, data: Rc::as_ptr(&callback).cast() };
    let Some(address) = callbacks.trampolines.add(record) else {
        return Err(Failure::error("the system refused a callback", &[]));
    };
    callbacks.by_address.insert(address, callback);
    Ok(Value::index(address))
}

/// Lets a callback's procedure be collected, and its address be used again.
pub(super) fn release(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let address = address(operand)?.addr();
    match Callbacks::of(instance).by_address.get(&address).map(|callback| callback.procedure) {
        Some(procedure) if instance.heap.held(procedure).is_true() => {
            *instance.heap.held(procedure) = Value::FALSE;
            Callbacks::of(instance).released.push(address);
            Ok(Value::UNSPECIFIED)
        }
        _ => Err(Failure::expected("a callback that is in use", operand)),
    }
}

/// Says which procedure an exported function calls.
pub(super) fn export(
    instance: &mut Instance,
    [name, parameters, result, procedure]: [Value; 4],
) -> Outcome {
    let symbol = c_string(name)?;
    let signature = parse_signature(instance, parameters, result)?;
    require_procedure(procedure)?;
    if Callbacks::of(instance).exports.contains_key(&symbol) {
        return Err(Failure::error("there is already an export called", &[name]));
    }
    let callback = Callback::new(instance, signature, procedure);
    Callbacks::of(instance).exports.insert(symbol, callback);
    Ok(Value::UNSPECIFIED)
}
