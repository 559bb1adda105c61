//! Running machine code, and the few services that it asks for besides natives.
//!
//! Code is entered once and then only jumps, until it leaves with a `Fault`. If the program has a
//! handler for that, the loop in `Machine::call` enters the handler, so the machine stack does not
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
use crate::vm::fault::{FIRST_ARGUMENT, Fault, call_word, site_of_call};
use crate::vm::instance::{Failed, Instance};
use crate::vm::module::Code;
use crate::vm::native::natives;

/// Where the code that the runtime itself needs is, as offsets in a unit's code.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stubs {
    /// A C function of the registers, which makes the call in them and returns at a fault.
    pub enter: u32,
    /// The code word of a link.
    pub link: u32,
    /// The code word of an exit frame, such as the one at the bottom of a run. It has no slots.
    pub finish: u32,
}

type EnterStub = unsafe extern "C" fn(*mut Registers);

/// The way into the machine code of an instance.
#[derive(Clone, Copy)]
pub struct Machine {
    enter: EnterStub,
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
        unsafe { Machine::new(instance, self.start, self.stubs) };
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
    pub unsafe fn new(instance: &mut Instance, code: *const u8, stubs: Stubs) -> Machine {
        // SAFETY: promised by the caller.
        unsafe {
            let address = |offset: u32| code.add(offset as usize);
            instance.heap.set_link_code(Descriptor::of_code(address(stubs.link) as u64));
            instance.set_exit_frame(Descriptor::of_code(address(stubs.finish) as u64));
            let enter = std::mem::transmute::<*const u8, EnterStub>(address(stubs.enter));
            let machine = Machine { enter };
            instance.runner = Some(Rc::new(move |instance, closure, arguments| {
                machine.call(instance, closure, arguments)
            }));
            machine
        }
    }

    /// Calls a closure in a new run: see `Instance::begin_run`.
    ///
    /// # Safety
    /// The instance must be the one that this was made for, and hold only closures of machine code.
    pub unsafe fn call(
        self,
        instance: &mut Instance,
        closure: Value,
        arguments: &[Value],
    ) -> Result<Value, Stop> {
        instance.begin_run();
        let mut call = [&[closure], arguments].concat();
        let mut call_site = Descriptor::NO_SITE;
        loop {
            // SAFETY: promised by the caller.
            let Departure { fault, site, operands } =
                unsafe { self.enter(instance, &call, call_site) };
            call_site = Descriptor::NO_SITE;
            let Failed { failure, site } = match (fault, instance.guest.clone()) {
                (Fault::Finished, _) => {
                    instance.heap.pop_frame();
                    return instance.end_run(operands[0]);
                }
                (Fault::Called | Fault::Returned, Some(guest)) => {
                    let result = (fault == Fault::Returned).then_some(operands[0]);
                    match guest(instance, result, &mut call) {
                        Ok(site) => {
                            call_site = site;
                            continue;
                        }
                        Err(failed) => failed,
                    }
                }
                _ => Failed { failure: fault.explain(instance, operands), site },
            };
            // A call that failed may have left some arguments, which are not a root.
            instance.heap.registers_mut().take_more_arguments();
            call = instance.recover(failure, site)?;
            // A handler that fails again at once might otherwise never reach a check.
            if instance.heap.wants_collection()
                && let Err(failure) = instance.collect(&mut call)
            {
                instance.recover(failure, site)?;
            }
        }
    }

    /// Makes a call, which is a closure and then its arguments, and runs until the code leaves.
    ///
    /// # Safety
    /// As for `call`.
    unsafe fn enter(self, instance: &mut Instance, call: &[Value], site: u32) -> Departure {
        let (closure, arguments) = call.split_first().expect("a call has a closure");
        let words = &mut instance.heap.registers_mut().arguments;
        words[0] = closure.bits();
        words[1] = call_word(arguments.len(), site);
        for (index, argument) in arguments.iter().enumerate() {
            words[FIRST_ARGUMENT + index] = argument.bits();
        }

        let registers = instance.heap.base();
        // SAFETY: the call is laid out as the stub expects, and only the code uses the instance
        // until the stub returns.
        unsafe {
            (*registers).instance = std::ptr::from_mut(instance).cast();
            (self.enter)(registers);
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

natives! {
    topic "The machine";

    /// Collects, with the arguments as roots.
    "machine:collect"() => collect: UNSPECIFIED, Writes, internal;
    /// Makes the list for a rest parameter.
    "machine:gather"(start: FIXNUM, end: FIXNUM) => gather: PAIR | NULL, Writes, internal;
    /// Spreads the list of an `apply`.
    "machine:spread"() => spread: FIXNUM, Writes, internal;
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
