//! Calls from C: of callbacks, which have an address of their own, and of exported procedures.

use std::cell::{Cell, RefCell};
use std::ffi::CString;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::abi::{self, entry};
use super::call::{Diversion, require_procedure};
use super::trampolines::{Record, Trampolines};
use super::types::{CType, Signature, address, c_string};
use super::{Gate, export};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Handle;
use crate::io::rescue;
use crate::vm::instance::Instance;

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

#[derive(Default)]
pub(super) struct Callbacks {
    trampolines: Trampolines,
    by_address: FxHashMap<usize, Rc<Callback>>,
    /// The addresses of those that have been released, for use again.
    released: Vec<usize>,
    pub(super) exports: FxHashMap<CString, Rc<Callback>>,
}

fn this_thread() -> libc::pthread_t {
    // SAFETY: it only reports.
    unsafe { libc::pthread_self() }
}

/// Checks the operands of `c-callback` or `c-export`.
fn check(instance: &Instance, [parameters, result, procedure]: [Value; 3]) -> Outcome<Signature> {
    let signature = Signature::parse(instance, parameters, result)?;
    if signature.parameters().contains(&CType::Bytevector) {
        return Err(Failure::error("C cannot pass a bytevector: use a pointer", &[]));
    }
    require_procedure(procedure).map(|()| signature)
}

impl Callback {
    fn new(instance: &mut Instance, signature: Signature, procedure: Value) -> Rc<Callback> {
        Rc::new(Callback {
            gate: instance.foreign.gate.clone(),
            thread: this_thread(),
            signature: signature.into(),
            procedure: instance.heap.hold(procedure),
            strings: RefCell::default(),
        })
    }

    /// # Safety
    /// The words must be those of a call from C with the callback's signature.
    pub(super) unsafe fn run(
        &self,
        instance: &mut Instance,
        words: *const u64,
    ) -> Result<u64, Diversion> {
        let (signature, procedure) = (self.signature.get(), *instance.heap.held(self.procedure));
        if !procedure.is_true() {
            return Err(Failure::error("C called a callback that has been released", &[]).into());
        }
        let parameters = abi::positions(signature.parameters().iter().copied());
        // SAFETY: promised by the caller.
        let arguments = parameters
            .map(|(kind, position)| unsafe {
                kind.decode(*words.add(position), &mut instance.heap)
            })
            .collect::<Outcome<Vec<Value>>>()?;
        let runner = instance.runner.clone().expect("an instance with closures can run them");
        let result = runner(instance, procedure, &arguments).map_err(Diversion::Stop)?;
        let strings = &mut *self.strings.borrow_mut();
        strings.clear();
        signature.result.encode(result, strings).map_err(|mut failure| {
            if let Failure::Error(error) = &mut failure {
                error.message.insert_str(0, "the result for C: ");
            }
            failure.into()
        })
    }
}

/// Does some work for C, if the gate lets it in, and gives C's result.
pub(super) fn admit(
    gate: &Cell<Gate>,
    work: impl FnOnce(&mut Instance) -> Result<u64, Diversion>,
) -> u64 {
    let pointer = match gate.take() {
        Gate::Open(instance) => instance,
        Gate::Plain { .. } => {
            gate.set(Gate::Plain { knocked: true });
            return 0;
        }
        Gate::Closed => export::die("C called back while the program was not calling C"),
    };
    // SAFETY: whoever opened the gate is waiting for C, and does not use the instance meanwhile.
    let instance = unsafe { &mut *pointer };
    let is_from_host = instance.innermost_c_call().is_none();
    // SAFETY: the instance outlives this call.
    let guard = is_from_host.then(|| unsafe { rescue::save_on_exit(&raw const instance.ports) });
    let outcome = if instance.foreign.diversion.is_some() { Ok(0) } else { work(instance) };
    let outcome = match instance.innermost_c_call() {
        Some(_) => Ok(outcome.unwrap_or_else(|diversion| {
            instance.foreign.diversion.get_or_insert(diversion);
            0
        })),
        None => export::conclude(instance, outcome),
    };
    drop(guard);
    gate.set(Gate::Open(pointer));
    outcome.unwrap_or_else(export::report)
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
        export::die("C called back on another thread than the one that made the callback");
    }
    // SAFETY: the program vouches for the signature.
    admit(&callback.gate, |instance| unsafe { callback.run(instance, words) })
}

/// The address of a C function that calls a procedure.
pub(super) fn callback(instance: &mut Instance, operands: [Value; 3]) -> Outcome {
    let (signature, procedure) = (check(instance, operands)?, operands[2]);
    if let Some(address) = instance.foreign.callbacks.released.pop() {
        let callback = &instance.foreign.callbacks.by_address[&address];
        callback.signature.set(signature);
        *instance.heap.held(callback.procedure) = procedure;
        return Ok(Value::index(address));
    }
    let callback = Callback::new(instance, signature, procedure);
    let record = Record { entry: callback_entry, data: Rc::as_ptr(&callback).cast() };
    let address = instance.foreign.callbacks.trampolines.add(record);
    let address = address.ok_or_else(|| Failure::error("the system refused a callback", &[]))?;
    instance.foreign.callbacks.by_address.insert(address, callback);
    Ok(Value::index(address))
}

/// Lets a callback's procedure be collected, and its address be used again.
pub(super) fn release(instance: &mut Instance, [callback]: [Value; 1]) -> Outcome {
    let (callbacks, address) = (&mut instance.foreign.callbacks, address(callback)?.addr());
    let held = callbacks.by_address.get(&address).map(|it| instance.heap.held(it.procedure));
    let held = held.filter(|procedure| procedure.is_true());
    *held.ok_or_else(|| Failure::expected("a callback that is in use", callback))? = Value::FALSE;
    callbacks.released.push(address);
    Ok(Value::UNSPECIFIED)
}

/// Says which procedure an exported function calls.
pub(super) fn export(instance: &mut Instance, [name, operands @ ..]: [Value; 4]) -> Outcome {
    let (symbol, signature) = (c_string(name)?, check(instance, operands)?);
    if instance.foreign.callbacks.exports.contains_key(&symbol) {
        return Err(Failure::error("there is already an export called", &[name]));
    }
    let callback = Callback::new(instance, signature, operands[2]);
    instance.foreign.callbacks.exports.insert(symbol, callback);
    Ok(Value::UNSPECIFIED)
}
