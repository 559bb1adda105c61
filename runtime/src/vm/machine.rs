//! Running machine code, and the few services that it asks for besides natives.
//!
//! Code is entered once and then only jumps, until it leaves with a `Fault`. If the program has a
//! handler for that, the loop in `Machine::call` enters the handler, so the machine stack does not
//! grow with errors either.
//!
//! `Registers::arguments` holds a call as the closure, its `call_word`, then the arguments. It
//! holds a fault as its encoding, then its operands.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::layout::{ARGUMENT_LIMIT, Registers};
use crate::abi::types::Types;
use crate::abi::value::{Value, tag};
use crate::vm::fault::{Fault, call_word};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::report::Stop;

/// Where the arguments of a call begin in `Registers::arguments`.
pub const FIRST_ARGUMENT: usize = 2;

/// Where the code that the runtime itself needs is, as offsets in a unit's code.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stubs {
    /// A C function of the registers, which makes the call in them and returns at a fault.
    pub enter: u32,
    /// The code word of a link.
    pub link: u32,
    /// The code word of the frame at the bottom of a run, which has no slots.
    pub finish: u32,
}

/// The way into the machine code of an instance.
#[derive(Clone, Copy)]
pub struct Machine {
    enter: unsafe extern "C" fn(*mut Registers),
    finish: Descriptor,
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
            let at = |offset: u32| code.add(offset as usize);
            instance.heap.set_link_code(Descriptor::of_code(at(stubs.link) as u64));
            let enter = std::mem::transmute::<*const u8, unsafe extern "C" fn(*mut Registers)>(at(
                stubs.enter,
            ));
            let machine = Machine { enter, finish: Descriptor::of_code(at(stubs.finish) as u64) };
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
        // SAFETY: the frame has no slots.
        unsafe { instance.heap.push_frame(self.finish, std::iter::empty()) };
        let mut call = [&[closure], arguments].concat();
        loop {
            let registers = instance.heap.base();
            // SAFETY: the call is laid out as `enter` expects, and nothing else uses the instance
            // until it returns. The code then leaves values where its fault says that there are some.
            let (word, operands) = unsafe {
                let arguments = &raw mut (*registers).arguments;
                let words = [call[0].bits(), call_word(call.len() - 1, Descriptor::NO_SITE)];
                for (index, word) in
                    words.into_iter().chain(call[1..].iter().map(|it| it.bits())).enumerate()
                {
                    (*arguments)[index] = word;
                }
                (*registers).instance = std::ptr::from_mut(instance).cast();
                (self.enter)(registers);
                ((*arguments)[0], [1, 2, 3].map(|index| Value::from_bits((*arguments)[index])))
            };
            let (fault, site) = Fault::decode(word);
            let site = match fault {
                Fault::Finished => {
                    instance.heap.pop_frame();
                    return instance.end_run(operands[0]);
                }
                Fault::Arity => (operands[1].bits() >> 32) as u32,
                _ => site,
            };
            let failure = fault.explain(instance, operands);
            call = instance.recover(failure, site)?;
            // A handler that fails again at once might otherwise never reach a check.
            if instance.heap.wants_collection()
                && let Err(failure) = instance.collect(&mut call)
            {
                instance.recover(failure, site)?;
            }
        }
    }
}

natives! {
    "machine:collect" => collect: UNSPECIFIED, Writes, internal;
    "machine:gather" => gather: PAIR | NULL, Writes, internal;
    "machine:spread" => spread: FIXNUM, Writes, internal;
}

/// The first words of `Registers::arguments`, which the caller says are values.
fn arguments<'registers>(instance: &Instance, count: Value) -> &'registers mut [Value] {
    let (registers, count) = (instance.heap.base(), (count.bits() >> tag::BITS) as usize);
    // SAFETY: the words are values, and the heap never touches them.
    unsafe { std::slice::from_raw_parts_mut((&raw mut (*registers).arguments).cast(), count) }
}

/// Collects, with the arguments as roots. `Registers::result` counts them.
fn collect(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    if instance.heap.registers().interrupt.load(std::sync::atomic::Ordering::Relaxed) {
        return Err(Failure::Interrupted);
    }
    instance.collect(arguments(instance, instance.heap.registers().result))?;
    Ok(Value::UNSPECIFIED)
}

/// Makes the list for a rest parameter. Its elements are the words between two positions.
fn gather(instance: &mut Instance, [start, end]: [Value; 2]) -> Outcome {
    let more = std::mem::replace(&mut instance.heap.registers_mut().more_arguments, Value::NULL);
    let tail = match more {
        Value::NULL => more,
        _ => instance.heap.list(more.list_elements().collect::<Vec<_>>().into_iter(), Value::NULL),
    };
    let start = start.as_fixnum().unwrap_or(0) as usize;
    let elements = arguments(instance, end).get(start..).unwrap_or_default();
    Ok(instance.heap.list(elements.iter().copied(), tail))
}

/// Replaces the last of `Registers::result` words with its elements, and gives the new number of
/// arguments.
fn spread(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let words = arguments(instance, instance.heap.registers().result);
    let (&list, fixed) = words.split_last().expect("there is a list to spread");
    let registers = instance.heap.registers_mut();
    let (mut count, mut rest) = (fixed.len(), list);
    while let Some(pair) = rest.as_pair().filter(|_| count < ARGUMENT_LIMIT) {
        registers.arguments[count] = pair.car.get().bits();
        (count, rest) = (count + 1, pair.cdr.get());
    }
    if !rest.is_list() {
        return Err(Failure::expected(Types::LIST, list));
    }
    registers.more_arguments = rest;
    Ok(Value::index(count - FIRST_ARGUMENT))
}
