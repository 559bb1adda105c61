//! Calls of C functions.
//!
//! A *plain* call is an ordinary native. Generated code has values in machine registers, so nothing
//! may be collected: bytevectors stay where they are, and C cannot call back.
//!
//! A *re-entrant* call never returns to the code that made it. That code leaves for the runtime, so
//! that all its values are in the heap. The runtime calls C, and then a *receiver* with the result.
//! Callbacks run in between, on top of the caller's frames.

use std::cell::Cell;
use std::ffi::CString;

use super::convention::{self, Positions, Words};
use super::symbols;
use super::types::{CType, PARAMETER_LIMIT, Signature, address};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::data::printer::describe;
use crate::vm::diversion::Diversion;
use crate::vm::instance::{Gate, Instance, ReentrantCall};
use crate::vm::operands::{require_procedure, vector};
use crate::vm::stack;

/// Describes a C function for the natives that call it: see `Function`.
pub(super) fn function(
    instance: &mut Instance,
    [target, parameters, result]: [Value; 3],
) -> Outcome {
    let signature = Signature::parse(&instance.symbols, parameters, result)?;
    let is_name = target.as_string().is_some();
    let code = if is_name { symbols::process_address(instance, [target])? } else { target };
    address(code)?;
    let signature = signature.to_value(&mut instance.heap)?;
    instance.heap.vector(3, [code, signature, target].into_iter())
}

/// A view of the vector that `c-function` gives.
struct Function<'heap> {
    code: Value,
    result: CType,
    /// A byte for the type of each parameter.
    parameters: &'heap [Cell<u8>],
    /// What messages call it: its name or its address.
    name: Value,
}

impl Function<'_> {
    #[inline]
    fn of(value: Value) -> Option<Self> {
        let [code, signature, name] = value.as_vector()? else { return None };
        let (result, parameters) = signature.get().as_bytevector()?.split_first()?;
        let result = CType::from_byte(result)?;
        let function = Function { code: code.get(), result, parameters, name: name.get() };
        (parameters.len() <= PARAMETER_LIMIT).then_some(function)
    }

    #[cold]
    fn wrong_count(&self, instance: &Instance, count: usize) -> Failure {
        let (name, expected) = (describe(instance, self.name), self.parameters.len());
        Failure::error(format_args!("{name} has {expected} parameters, but got {count}"), &[])
    }

    /// Says which argument a failure is about.
    #[cold]
    fn wrong_argument(&self, instance: &Instance, index: usize, mut failure: Failure) -> Failure {
        if let Failure::Error(error) = &mut failure {
            let name = describe(instance, self.name);
            error.message = format!("argument {} of {name}: {}", index + 1, error.message);
        }
        failure
    }
}

/// The bytes that C gets in place of a bytevector's own.
struct BytesCopy {
    argument_index: usize,
    /// In units that are aligned for any C type, as the bytevector's own are.
    units: Vec<u128>,
}

impl BytesCopy {
    fn new(argument_index: usize, original: &[Cell<u8>]) -> BytesCopy {
        let units = vec![0; original.len().div_ceil(size_of::<u128>())];
        let mut copy = BytesCopy { argument_index, units };
        for (place, byte) in copy.bytes().iter_mut().zip(original) {
            *place = byte.get();
        }
        copy
    }

    fn bytes(&mut self) -> &mut [u8] {
        let length = size_of_val(self.units.as_slice());
        // SAFETY: any bits are bytes, and any bytes make a unit.
        unsafe { std::slice::from_raw_parts_mut(self.units.as_mut_ptr().cast(), length) }
    }
}

/// What a call of C came to.
struct Returned {
    result_bits: u64,
    errno: i32,
    gate: Gate,
}

/// A call with its arguments converted.
#[derive(Default)]
struct Prepared {
    code: *const u8,
    result: CType,
    words: Words,
    /// What some of the words point at.
    strings: Vec<CString>,
    copies: Vec<BytesCopy>,
}

impl Prepared {
    /// Fills in a call where it lies, since moving one would take longer than making it.
    /// Bytevectors are copied if the heap `may_move` them, and a literal one always is, so that C
    /// cannot change it.
    fn fill(
        &mut self,
        instance: &Instance,
        description: Value,
        arguments: &[Slot],
        may_move: bool,
    ) -> Outcome<()> {
        let malformed = || Failure::expected("a C function", description);
        let function = Function::of(description).ok_or_else(malformed)?;
        if function.parameters.len() != arguments.len() {
            return Err(function.wrong_count(instance, arguments.len()));
        }
        self.code = address(function.code)?;
        self.result = function.result;

        let mut positions = Positions::new();
        for (index, parameter) in function.parameters.iter().enumerate() {
            let c_type = CType::from_byte(parameter).ok_or_else(malformed)?;
            let argument = arguments[index].get();
            let mut word = c_type
                .encode(argument, &mut self.strings)
                .map_err(|failure| function.wrong_argument(instance, index, failure))?;
            if c_type == CType::Bytevector && (may_move || argument.is_constant_sequence()) {
                word = self.address_of_copy(arguments, index);
            }
            self.words[positions.next(c_type)] = word;
        }
        Ok(())
    }

    /// A bytevector that is passed twice has one copy.
    fn address_of_copy(&mut self, arguments: &[Slot], index: usize) -> u64 {
        let original = arguments[index].get();
        let is_of_original = |copy: &BytesCopy| arguments[copy.argument_index].get() == original;
        let copy = match self.copies.iter().position(is_of_original) {
            Some(earlier) => &mut self.copies[earlier],
            None => {
                let bytes = original.as_bytevector().unwrap_or_default();
                self.copies.push_mut(BytesCopy::new(index, bytes))
            }
        };
        copy.units.as_mut_ptr().expose_provenance() as u64
    }

    /// Calls C with the gate in some state, and then closes the gate.
    fn make(&self, gate: &Cell<Gate>, state: Gate) -> Returned {
        gate.set(state);
        // SAFETY: the program vouches for the function and its signature.
        unsafe {
            let errno = libc::__errno_location();
            *errno = 0;
            let result_bits = convention::call(self.code, &self.words, self.result);
            Returned { result_bits, errno: *errno, gate: gate.replace(Gate::Closed) }
        }
    }

    /// Gives bytevectors what C wrote in their copies, and converts the result.
    fn finish(&mut self, instance: &mut Instance, arguments: &[Slot], result_bits: u64) -> Outcome {
        for copy in &mut self.copies {
            let original = arguments[copy.argument_index].get();
            if !original.is_constant_sequence() {
                let places = original.as_bytevector().unwrap_or_default();
                for (place, &mut byte) in places.iter().zip(copy.bytes()) {
                    place.set(byte);
                }
            }
        }
        // SAFETY: the program vouches for the signature.
        unsafe { self.result.decode(result_bits, &mut instance.heap) }
    }
}

/// A plain call, with a vector of arguments.
pub(super) fn call(instance: &mut Instance, [function, arguments]: [Value; 2]) -> Outcome {
    let arguments = vector(arguments)?;
    let mut call = Prepared::default();
    call.fill(instance, function, arguments, false)?;
    let returned = call.make(&instance.c_calls.gate, Gate::Plain);
    instance.c_calls.errno = returned.errno;
    if returned.gate == Gate::Refused {
        return Err(Failure::error("C called back during a call that is not re-entrant", &[]));
    }
    call.finish(instance, arguments, returned.result_bits)
}

/// A re-entrant call. The receiver must not return: it resumes a continuation, as a rule.
pub(super) fn call_reentrant(
    instance: &mut Instance,
    [function, arguments, receiver]: [Value; 3],
) -> Outcome {
    require_procedure(receiver)?;
    Err(instance.suspend_for(ReentrantCall { function, arguments, receiver, make: make_reentrant }))
}

/// Calls C, once the program has left for the runtime, and gives the call of the receiver.
fn make_reentrant(
    instance: &mut Instance,
    request: ReentrantCall,
) -> Result<Vec<Value>, Diversion> {
    let arguments = vector(request.arguments)?;
    let mut call = Prepared::default();
    call.fill(instance, request.function, arguments, true)?;
    if instance.is_nested() && !stack::has_room_to_nest() {
        return Err(Failure::error("calls through C are nested too deeply", &[]).into());
    }

    instance.begin_waiting(request.receiver, arguments.iter().map(Slot::get))?;
    let gate = instance.c_calls.gate.clone();
    let returned = call.make(&gate, Gate::Open(instance));
    instance.c_calls.errno = returned.errno;
    let roots = instance.end_waiting();
    if let Some(diversion) = instance.waiting.diversion.take() {
        return Err(diversion);
    }

    let result = call.finish(instance, roots.kept, returned.result_bits)?;
    Ok(vec![roots.receiver, result])
}

/// Abandons the running callback. When C has returned, the thunk is called in place of the receiver.
pub(super) fn leave(instance: &mut Instance, [thunk]: [Value; 1]) -> Outcome {
    require_procedure(thunk)?;
    if !instance.is_nested() {
        return Err(Failure::error("there is no C call to leave", &[]));
    }
    Err(instance.leave_callback(thunk))
}

/// Whether the running code was called by C that the program called.
pub(super) fn is_nested(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::boolean(instance.is_nested()))
}

pub(super) fn errno(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::fixnum(instance.c_calls.errno.into()))
}
