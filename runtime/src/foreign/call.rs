//! Calls of C functions.
//!
//! A *plain* call is an ordinary native. Generated code has values in machine registers, so nothing
//! may be collected: bytevectors stay where they are, and C cannot call back.
//!
//! A *re-entrant* call never returns to the code that made it. That code leaves for the runtime, as
//! it does with a failure, so that all its values are in the heap. The runtime calls C, and then a
//! *receiver* with the result. Callbacks run in between, on top of the caller's frames.
//!
//! No C frame is ever skipped. If a callback cannot return, because control has gone elsewhere or
//! the program has ended, that is noted as a *diversion*. C then gets zero from this callback and
//! from every later one, and the diversion takes effect when C returns.

use std::cell::Cell;
use std::ffi::CString;

use super::Gate;
use super::abi::{self, PARAMETER_LIMIT, Words};
use super::stack;
use super::types::{CType, address};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::object::Slot;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::printer::describe;
use crate::vm::instance::Instance;
use crate::vm::operands::vector;
use crate::vm::report::Stop;

/// How a re-entrant call ends, if not with its result.
pub(super) enum Diversion {
    /// By calling a thunk.
    Call(Value),
    Fail(Failure),
    Stop(Stop),
}

type Make = fn(&mut Instance, [Value; 3], u32) -> Result<Vec<Value>, Stop>;

/// A re-entrant call that the runtime has yet to make.
#[derive(Debug)]
pub struct ReentrantCall {
    operands: [Value; 3],
    /// By its address, so that an executable that makes no such call does not hold the code.
    make: Make,
}

impl ReentrantCall {
    /// Calls C, and gives the call that the program goes on with.
    pub(crate) fn make(&self, instance: &mut Instance, site: u32) -> Result<Vec<Value>, Stop> {
        (self.make)(instance, self.operands, site)
    }
}

/// A call with its arguments converted.
#[derive(Default)]
struct Prepared {
    code: *const u8,
    result: CType,
    words: Words,
    strings: Vec<CString>,
    /// The bytevectors that C gets a copy of, each with the index of its argument.
    copies: Vec<(usize, Vec<u128>)>,
}

impl Prepared {
    /// Fills in a call where it lies, since moving one would take longer than making it. A literal
    /// bytevector is always copied, so that C cannot change it.
    fn fill(
        &mut self,
        instance: &Instance,
        function: Value,
        arguments: &[Slot],
        moves: bool,
    ) -> Outcome<()> {
        let wrong = || Failure::expected("a C function", function);
        let Some([code, signature, name]) = function.as_vector() else { return Err(wrong()) };
        let signature = signature.get().as_bytevector().and_then(|bytes| bytes.split_first());
        let (result, parameters) =
            signature.filter(|it| it.1.len() <= PARAMETER_LIMIT).ok_or_else(wrong)?;
        let name = || describe(instance, name.get());
        if parameters.len() != arguments.len() {
            let counts = (parameters.len(), arguments.len());
            let message = format!("{} has {} parameters, but got {}", name(), counts.0, counts.1);
            return Err(Failure::error(message, &[]));
        }
        (self.code, self.result) = (address(code.get())?, CType::from_byte(result));
        let parameters = abi::positions(parameters.iter().map(CType::from_byte));
        for (index, (kind, position)) in parameters.enumerate() {
            let argument = arguments[index].get();
            self.words[position] = match kind.encode(argument, &mut self.strings) {
                Ok(_)
                    if kind == CType::Bytevector && (moves || argument.is_constant_sequence()) =>
                {
                    self.copy(arguments, index)
                }
                Ok(word) => word,
                Err(Failure::Error(error)) => {
                    let message =
                        format!("argument {} of {}: {}", index + 1, name(), error.message);
                    return Err(Failure::error(message, &error.irritants));
                }
                Err(failure) => return Err(failure),
            };
        }
        Ok(())
    }

    /// The address of a copy, which is aligned for any C type. One bytevector has one copy.
    fn copy(&mut self, arguments: &[Slot], index: usize) -> u64 {
        let original = arguments[index].get();
        let known = self.copies.iter().position(|copy| arguments[copy.0].get() == original);
        let copy = known.unwrap_or_else(|| {
            let word = |bytes: &[Cell<u8>]| {
                bytes.iter().rev().fold(0, |word, byte| word << 8 | u128::from(byte.get()))
            };
            let bytes = original.as_bytevector().unwrap_or_default();
            self.copies.push((index, bytes.chunks(16).map(word).collect()));
            self.copies.len() - 1
        });
        self.copies[copy].1.as_mut_ptr().expose_provenance() as u64
    }

    /// Calls C with the gate in some state. Gives the bits of the result, `errno`, and the gate's
    /// state afterwards.
    fn make(&self, gate: &Cell<Gate>, state: Gate) -> (u64, i32, Gate) {
        gate.set(state);
        // SAFETY: the program vouches for the function and its signature.
        unsafe {
            let errno = libc::__errno_location();
            *errno = 0;
            let bits = abi::call(self.code, &self.words, self.result);
            (bits, *errno, gate.take())
        }
    }

    /// Gives bytevectors what C wrote in their copies, and converts the result.
    fn finish(&self, instance: &mut Instance, arguments: &[Slot], bits: u64) -> Outcome {
        for (index, copy) in &self.copies {
            let original = Some(arguments[*index].get()).filter(|it| !it.is_constant_sequence());
            let bytes = original.and_then(Value::as_bytevector).unwrap_or_default();
            let written = copy.iter().flat_map(|word| word.to_le_bytes());
            bytes.iter().zip(written).for_each(|(byte, written)| byte.set(written));
        }
        // SAFETY: the program vouches for the signature.
        unsafe { self.result.decode(bits, &mut instance.heap) }
    }
}

/// A plain call, with a vector of arguments.
pub(super) fn call(instance: &mut Instance, [function, arguments]: [Value; 2]) -> Outcome {
    let arguments = vector(arguments)?;
    let call = &mut Prepared::default();
    call.fill(instance, function, arguments, false)?;
    let (bits, errno, gate) = call.make(&instance.foreign.gate, Gate::Plain { knocked: false });
    instance.foreign.errno = errno;
    if gate == (Gate::Plain { knocked: true }) {
        return Err(Failure::error("C called back during a call that is not re-entrant", &[]));
    }
    call.finish(instance, arguments, bits)
}

/// A re-entrant call. The receiver must not return: it resumes a continuation, as a rule.
pub(super) fn call_reentrant(_: &mut Instance, operands: [Value; 3]) -> Outcome {
    require_procedure(operands[2])?;
    let make = |instance: &mut Instance, operands, site| match reenter(instance, operands) {
        Ok(call) => Ok(call),
        Err(Diversion::Call(thunk)) => Ok(vec![thunk]),
        Err(Diversion::Fail(failure)) => instance.recover(failure, site),
        Err(Diversion::Stop(stop)) => Err(stop),
    };
    Err(Failure::Reentrant(Box::new(ReentrantCall { operands, make })))
}

pub(super) fn require_procedure(value: Value) -> Outcome<()> {
    value.as_closure().map(drop).ok_or_else(|| Failure::expected(Types::PROCEDURE, value))
}

impl From<Failure> for Diversion {
    fn from(failure: Failure) -> Diversion {
        Diversion::Fail(failure)
    }
}

fn reenter(
    instance: &mut Instance,
    [function, arguments, receiver]: [Value; 3],
) -> Result<Vec<Value>, Diversion> {
    let arguments = vector(arguments)?;
    let call = &mut Prepared::default();
    call.fill(instance, function, arguments, true)?;
    if instance.innermost_c_call().is_some() && !stack::has_room_to_nest() {
        return Err(Failure::error("calls through C are nested too deeply", &[]).into());
    }
    let heap = &mut instance.heap;
    let calls = *instance.foreign.calls.get_or_insert_with(|| heap.hold(Value::NULL));
    let roots = [heap.capture(), receiver].into_iter().chain(arguments.iter().map(Slot::get));
    let (roots, outer) = (heap.vector(2 + arguments.len(), roots)?, *heap.held(calls));
    *heap.held(calls) = heap.cons(roots, outer);

    let gate = instance.foreign.gate.clone();
    let (bits, errno, _) = call.make(&gate, Gate::Open(instance));
    instance.foreign.errno = errno;

    let roots = instance.innermost_c_call().expect("calls of C nest");
    let calls = instance.heap.held(calls);
    *calls = calls.as_pair().map_or(Value::NULL, |pair| pair.cdr.get());
    instance.heap.link_to(roots[0].get());
    if let Some(diversion) = instance.foreign.diversion.take() {
        return Err(diversion);
    }
    Ok(vec![roots[1].get(), call.finish(instance, &roots[2..], bits)?])
}

/// Abandons the running callback. When C has returned, the thunk is called in place of the receiver.
pub(super) fn leave(instance: &mut Instance, [thunk]: [Value; 1]) -> Outcome {
    require_procedure(thunk)?;
    instance
        .innermost_c_call()
        .ok_or_else(|| Failure::error("there is no C call to leave", &[]))?;
    instance.foreign.diversion = Some(Diversion::Call(thunk));
    // This ends the callback's run, and goes no further, since the first diversion stands.
    Err(Failure::Exit(0))
}

impl Instance {
    /// The roots of the innermost re-entrant call: its frames, its receiver and its arguments.
    pub(crate) fn innermost_c_call<'heap>(&mut self) -> Option<&'heap [Slot]> {
        self.heap.held(self.foreign.calls?).as_pair()?.car.get().as_vector()
    }
}
