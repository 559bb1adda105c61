//! Running machine code, and the few services that it asks for besides natives.
//!
//! Code is entered once and then only jumps, until it leaves with a `Fault`. If the program has a
//! handler for that, the loop in `Machine::run` enters the handler, so the machine stack does not
//! grow with errors either.
//!
//! `Registers::arguments` holds a call as the closure, its `call_word`, then the arguments. It
//! holds a fault as its encoding, then its operands.

use std::rc::Rc;
use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome, Stop};
use crate::abi::layout::{ARGUMENT_LIMIT, Registers};
use crate::abi::types::Types;
use crate::abi::value::{Value, tag};
use crate::heap::Heap;
use crate::vm::cost;
use crate::vm::fault::{FIRST_ARGUMENT, Fault, call_word, site_of_call};
use crate::vm::instance::{Failed, Instance, Step};
use crate::vm::module::Code;
use crate::vm::native::natives;
use crate::vm::observer::Activity;

/// Where the code that the runtime itself needs is, as offsets in a unit's code.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stubs {
    /// A C function of the registers, which makes the call in them and returns at a fault.
    pub enter: u32,
    /// The code word of a link.
    pub link: u32,
    /// The code word of an exit frame, such as the one at the bottom of a run. It has no slots.
    pub finish: u32,
    /// Code for an object file has no Rust host, and does without these.
    pub host: Option<HostStubs>,
}

/// The offsets of the code that a host needs.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct HostStubs {
    /// The code word of a host procedure.
    pub procedure: u32,
    /// The code of a closure that returns its argument.
    pub identity: u32,
}

type EnterStub = unsafe extern "C" fn(*mut Registers);

/// The way into the machine code of an instance.
pub struct Machine {
    enter: EnterStub,
    /// The whole of a closure that returns its argument: its code word, or zero if it has none.
    identity: u64,
}

/// The machine code of a module.
pub struct MachineCode<Owner> {
    start: *const u8,
    stubs: Stubs,
    _owner: Owner,
}

impl<Owner> MachineCode<Owner> {
    /// # Safety
    /// The stubs must be at their offsets from `start` until the owner is dropped, which any thread
    /// must be free to do.
    pub unsafe fn new(start: *const u8, stubs: Stubs, owner: Owner) -> MachineCode<Owner> {
        MachineCode { start, stubs, _owner: owner }
    }
}

// SAFETY: the code never changes, and nothing is done with the owner but to drop it.
unsafe impl<Owner> Send for MachineCode<Owner> {}
// SAFETY: likewise.
unsafe impl<Owner> Sync for MachineCode<Owner> {}

// SAFETY: the owner keeps the code where it is.
unsafe impl<Owner> Code for MachineCode<Owner> {
    fn start(&self) -> *const u8 {
        self.start
    }

    unsafe fn serve(&self, instance: &mut Instance) {
        // SAFETY: promised by the caller, and to `new`.
        unsafe { Machine::serve(instance, self.start, self.stubs) };
    }
}

/// Why and where machine code left for the runtime.
struct Departure {
    fault: Fault,
    site: u32,
    /// Only those that the fault is documented with are values.
    operands: [Value; 3],
}

impl Machine {
    /// Prepares an instance to run machine code.
    ///
    /// # Safety
    /// The stubs must be at their offsets from `code` for as long as the instance lives, and it
    /// must hold only closures of machine code.
    pub unsafe fn serve(instance: &mut Instance, code: *const u8, stubs: Stubs) {
        // SAFETY: promised by the caller.
        unsafe {
            let address = |offset: u32| code.add(offset as usize);
            let descriptor = |offset: u32| Descriptor::of_code(address(offset) as u64);
            instance.heap.set_link_code(descriptor(stubs.link));
            instance.set_exit_frame(descriptor(stubs.finish));
            let enter = std::mem::transmute::<*const u8, EnterStub>(address(stubs.enter));
            let mut machine = Machine { enter, identity: 0 };
            if let Some(HostStubs { procedure, identity }) = stubs.host {
                instance.set_host_code(descriptor(procedure));
                machine.identity = address(identity) as u64;
            }
            instance.runner = Some(Rc::new(move |instance, step| machine.run(instance, step)));
        }
    }

    /// Takes a step, and goes on to the end of the run.
    ///
    /// # Safety
    /// The instance must be the one that this serves.
    unsafe fn run(&self, instance: &mut Instance, mut step: Step<'_>) -> Result<Value, Stop> {
        let mut next_call = Vec::new();
        loop {
            // SAFETY: promised by the caller.
            let mut departure = unsafe { self.take(instance, step) }?;
            step = loop {
                let Departure { fault, site, operands } = departure;
                let is_for_guest = match fault {
                    Fault::Finished => {
                        instance.heap.pop_frame();
                        return instance.end_run(operands[0]);
                    }
                    Fault::Called if is_host_called(instance) => break call_host(instance)?,
                    _ => matches!(fault, Fault::Called | Fault::Returned),
                };
                let Some(guest) = instance.guest.clone().filter(|_| is_for_guest) else {
                    break Step::Fail(Failed { failure: fault.explain(instance, operands), site });
                };
                let result = (fault == Fault::Returned).then_some(operands[0]);
                match guest(instance, result, &mut next_call) {
                    // SAFETY: promised by the caller.
                    Ok(site) => unsafe {
                        departure = self.enter(instance, next_call[0], &next_call[1..], site);
                    },
                    Err(failed) => break Step::Fail(failed),
                }
            };
        }
    }

    /// Takes a step, and runs until the code leaves.
    ///
    /// # Safety
    /// As for `run`.
    #[inline(always)]
    unsafe fn take(&self, instance: &mut Instance, step: Step<'_>) -> Result<Departure, Stop> {
        let (handler_call, result);
        let (closure, arguments) = match step {
            Step::Call(closure, arguments) => (closure, arguments),
            Step::Return(value) => {
                assert!(self.identity != 0, "only code that has a host is returned to");
                result = [value];
                // The stub lets go of this closure before it collects.
                (Value::pointer((&raw const self.identity).cast_mut(), tag::CLOSURE), &result[..])
            }
            Step::Fail(failed) => {
                handler_call = call_after(instance, failed)?;
                (handler_call[0], &handler_call[1..])
            }
        };
        // SAFETY: promised by the caller.
        Ok(unsafe { self.enter(instance, closure, arguments, Descriptor::NO_SITE) })
    }

    /// Makes a call, and runs until the code leaves.
    ///
    /// # Safety
    /// As for `run`.
    #[inline(always)]
    unsafe fn enter(
        &self,
        instance: &mut Instance,
        closure: Value,
        arguments: &[Value],
        site: u32,
    ) -> Departure {
        let words = &mut instance.heap.registers_mut().arguments;
        words[0] = closure.bits();
        words[1] = call_word(arguments.len(), site);
        for (index, argument) in arguments.iter().enumerate() {
            words[FIRST_ARGUMENT + index] = argument.bits();
        }

        instance.note_work(|| Descriptor::NO_SITE, Activity::Runtime);
        let registers = instance.heap.base();
        // SAFETY: the call is laid out as the stub expects, and only the code uses the instance
        // until the stub returns.
        unsafe {
            (*registers).instance = std::ptr::from_mut(instance).cast();
            let outer =
                std::mem::replace(&mut (*registers).machine_stack, (&raw const registers).addr());
            (self.enter)(registers);
            (*registers).machine_stack = outer;
        }

        let words = &instance.heap.registers().arguments;
        let (fault, site) = Fault::decode(words[0]);
        // SAFETY: the code leaves values where its fault says that there are some, and nothing
        // looks at the other operands.
        let operands = [1, 2, 3].map(|index| unsafe { Value::from_bits(words[index]) });
        // The callee finds a wrong number of arguments, but the call is to blame.
        let site = if fault == Fault::Arity { site_of_call(operands[1].bits()) } else { site };
        Departure { fault, site, operands }
    }
}

/// The call that follows a failure, as the closure and then its arguments.
#[cold]
fn call_after(instance: &mut Instance, failed: Failed) -> Result<Vec<Value>, Stop> {
    let Failed { failure, site } = failed;
    // A call that failed may have left some arguments, which are not a root.
    instance.heap.registers_mut().take_more_arguments();
    let mut call = instance.recover(failure, site)?;
    // A handler that fails again at once might otherwise never reach a check.
    if instance.heap.wants_collection()
        && let Err(failure) = instance.collect(&mut call)
    {
        instance.recover(failure, site)?;
    }
    Ok(call)
}

/// Whether the code has left with a call of a host procedure, and not of the interpreter's.
#[inline]
fn is_host_called(instance: &Instance) -> bool {
    instance.heap.registers().result.as_host_procedure().is_some()
}

/// Makes that call. A callback would overwrite the registers, so the arguments are copied.
#[inline]
fn call_host(instance: &mut Instance) -> Result<Step<'static>, Stop> {
    const FEW: usize = 8;
    let mut few = [Value::FALSE; FEW];
    let mut many = Vec::new();
    let mut count = 0;
    let (procedure, site) = instance.take_call(|argument| {
        match few.get_mut(count) {
            Some(place) => *place = argument,
            None => many.push(argument),
        }
        count += 1;
    });
    if count <= FEW {
        return instance.call_host(procedure, &few[..count], site);
    }
    instance.call_host(procedure, &[&few[..], &many].concat(), site)
}

natives! {
    topic "The machine";

    /// Collects, with the arguments as roots.
    "machine:collect"() => collect: UNSPECIFIED, Writes, internal, sandboxed;
    /// Makes the list for a rest parameter.
    "machine:gather"(start: FIXNUM, end: FIXNUM)
        => gather: PAIR | NULL, Writes, internal, sandboxed;
    /// Spreads the list of an `apply`.
    "machine:spread"() => spread: FIXNUM, Writes, internal, sandboxed;
}

/// The first words of `Registers::arguments`, which generated code says are values.
fn first_arguments<'registers>(heap: &Heap, count: Value) -> &'registers mut [Value] {
    let count = (count.bits() >> tag::BITS) as usize;
    let registers = heap.base();
    // SAFETY: the words are values, and the heap never touches them.
    unsafe { std::slice::from_raw_parts_mut((&raw mut (*registers).arguments).cast(), count) }
}

/// Collects, with the arguments as roots. `Registers::result` counts them.
fn collect(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let registers = instance.heap.registers();
    if registers.interrupt.load(Ordering::Relaxed) {
        return Err(Failure::Interrupted);
    }
    let roots = first_arguments(&instance.heap, registers.result);
    instance.collect(roots)?;
    Ok(Value::UNSPECIFIED)
}

/// Makes the list for a rest parameter. Its elements are the words between two positions, and then
/// the arguments that did not fit in the registers.
fn gather(instance: &mut Instance, [start, end]: [Value; 2]) -> Outcome {
    let heap = &mut instance.heap;
    let mut tail = heap.registers_mut().take_more_arguments();
    if tail != Value::NULL {
        // A rest list is new, so it may not share pairs with the list that was given to `apply`.
        let elements: Vec<Value> = tail.list_elements().collect();
        tail = heap.list(elements.into_iter(), Value::NULL);
    }
    let start = start.as_fixnum().unwrap_or(0) as usize;
    let elements = first_arguments(heap, end).get(start..).unwrap_or_default();
    Ok(heap.list(elements.iter().copied(), tail))
}

/// Replaces the last of `Registers::result` words, a list, with its elements. Gives the new number
/// of arguments.
fn spread(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let words = first_arguments(&instance.heap, instance.heap.registers().result);
    let (&list, fixed) = words.split_last().expect("there is a list to spread");
    let mut count = fixed.len();
    let mut rest = list;
    if instance.fuel().is_limited() {
        instance.fuel().charge(cost::of_value(list));
    }
    let registers = instance.heap.registers_mut();
    while count < ARGUMENT_LIMIT
        && let Some(pair) = rest.as_pair()
    {
        registers.arguments[count] = pair.car.get().bits();
        count += 1;
        rest = pair.cdr.get();
    }
    if !rest.is_list() {
        return Err(Failure::expected(Types::LIST, list));
    }
    registers.more_arguments = rest;
    Ok(Value::index(count - FIRST_ARGUMENT))
}
