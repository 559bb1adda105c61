//! The reference interpreter: the definition of the IR, and the oracle for the code generator.
//!
//! It runs CPS as it stands, before closure conversion, on the same heap as machine code. A closure
//! holds the free variables of its function and a frame holds what is live at its return point, so
//! between jumps one array can hold every variable of the program.
//!
//! | Module | What it has |
//! |---|---|
//! | `code` | What closures and frames begin with, in place of the address of machine code |
//! | `unit` | A loaded program and its variables |
//! | `words`, `refusal`, `objects`, `arrays` | What the meanings of primitives are written with |
//! | `primitives`, `operation` | What each primitive means, and the checks of its operands' types |
//! | `execute` | What statements and exits mean |
//!
//! This file has the loop that goes from unit to unit, and from a failure to its handler.

mod arrays;
mod blocks;
mod code;
mod execute;
mod objects;
mod operation;
mod primitives;
mod records;
mod refusal;
mod unit;
mod words;

use std::cell::RefCell;
use std::rc::Rc;

use pronk_runtime::{Descriptor, Failure, Instance, Outcome, Stop, Types, Value};

use self::code::{Address, Target};
use self::execute::Transfer;
use self::unit::{Failed, Unit, Words, value};
use crate::cps::Program;
use crate::cps::link::Linked;

/// The units that an instance has loaded. Clones share them, so that `eval` can add one mid-run.
#[derive(Clone, Default)]
pub(crate) struct Interpreter {
    units: Rc<RefCell<Vec<Rc<Unit>>>>,
}

impl Interpreter {
    /// Adds a unit to an instance, and gives the closure that runs it.
    pub(crate) fn load(
        &self,
        instance: &mut Instance,
        program: Program,
        linked: Linked,
    ) -> Outcome {
        let number = self.units.borrow().len();
        let (unit, main) = Unit::load(instance, number, program, linked);
        self.units.borrow_mut().push(Rc::new(unit));
        let interpreter = self.clone();
        instance.runner = Some(Rc::new(move |instance, closure, arguments| {
            interpreter.call(instance, closure, arguments)
        }));
        main
    }

    /// Calls a closure in a new run: see `Instance::begin_run`.
    pub(crate) fn call(
        &self,
        instance: &mut Instance,
        closure: Value,
        arguments: &[Value],
    ) -> Result<Value, Stop> {
        self.units.borrow()[0].code.install(instance);
        instance.begin_run();
        let mut transfer = Transfer::call(closure, arguments, Descriptor::NO_SITE);
        loop {
            let next = match transfer {
                Transfer::Call { callee, arguments, site } => {
                    self.run_closure(instance, callee, arguments, site)
                }
                Transfer::Return(result) => match self.run_frame(instance, result) {
                    Some(next) => next,
                    None => return instance.end_run(value(result)),
                },
            };
            transfer = match next {
                Ok(transfer) => transfer,
                Err(Failed { failure, site }) => {
                    let call = instance.recover(failure, site)?;
                    Transfer::call(call[0], &call[1..], site)
                }
            };
        }
    }

    /// The unit that some code is in, and what the code stands for there.
    fn look_up(&self, code: Descriptor) -> (Rc<Unit>, Target) {
        let address = Address::of(code);
        let unit = self.units.borrow()[address.unit].clone();
        let target = unit.code.target(address);
        (unit, target)
    }

    /// Runs from the entry of a closure up to the next transfer.
    fn run_closure(
        &self,
        instance: &mut Instance,
        callee: Value,
        arguments: Words,
        site: u32,
    ) -> Result<Transfer, Failed> {
        let Some(code) = callee.descriptor().filter(|code| code.is_closure()) else {
            return Err(Failed { failure: Failure::expected(Types::PROCEDURE, callee), site });
        };
        let (unit, Target::Function(function)) = self.look_up(code) else {
            unreachable!("a closure's code is a function")
        };
        let entry = unit.enter_closure(instance, function, callee, arguments, site)?;
        unit.run(instance, entry)
    }

    /// Runs from the youngest frame up to the next transfer, unless that frame is an exit frame.
    fn run_frame(&self, instance: &mut Instance, result: u64) -> Option<Result<Transfer, Failed>> {
        let (code, slots) = instance.heap.pop_frame()?;
        let (unit, Target::ReturnPoint(label)) = self.look_up(code) else { return None };
        unit.assign(unit.liveness.live(label), slots.iter().copied());
        unit.assign(unit.parameters(label), [result]);
        Some(unit.run(instance, label))
    }
}
