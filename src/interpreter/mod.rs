//! The reference interpreter: the definition of the IR, and the oracle for the code generator.
//!
//! It runs CPS as it stands, before or after closure conversion, on the same heap as machine code. A
//! closure holds the free variables of its function and a frame holds what is live at its return
//! point, so between jumps one array can hold every variable of the program.
//!
//! | Module | What it has |
//! |---|---|
//! | `code` | What closures and frames begin with, in place of the address of machine code |
//! | `heat` | When code that runs beside machine code is to become machine code too |
//! | `unit` | A loaded program and its variables |
//! | `words`, `refusal`, `objects`, `arrays` | What the meanings of primitives are written with |
//! | `primitives`, `operation` | What each primitive means, and the checks of its operands' types |
//! | `post_mortem` | Leaving the variables of a failed operation for a backtrace |
//! | `execute` | What statements and exits mean |
//! | `units` | The units of an instance, and entering their closures and frames |
//! | `guest` | The loop for running beside machine code |
//! | `at_once` | Evaluating a small tree, with no unit |
//!
//! This file has the loop that goes from unit to unit, and from a failure to its handler.

mod arrays;
mod at_once;
mod blocks;
mod code;
mod execute;
mod guest;
mod heat;
mod objects;
mod operation;
mod post_mortem;
mod primitives;
mod records;
mod refusal;
mod unit;
mod units;
mod words;

use std::rc::Rc;
use std::sync::Arc;

use pronk_runtime::{Failed, Failure, Instance, Module, Outcome, Step, Stop, Types, Value};

pub(crate) use self::at_once::{Surroundings, evaluate_at_once};
use self::code::RUNTIME_CODE;
use self::execute::Transfer;
pub(crate) use self::guest::{Bridge, Hot, Spot};
pub(crate) use self::heat::Heat;
pub(crate) use self::unit::Analysed;
use self::unit::{Text, Words, value};
pub(crate) use self::units::Units;
use crate::cps::Program;
use crate::cps::link::{Linked, Loadable};

/// The interpreter of an instance. Clones share their units, so that `eval` can add one mid-run.
#[derive(Clone, Default)]
pub(crate) struct Interpreter {
    pub(crate) units: Rc<Units>,
}

/// The code of a module. Each instance runs it in an interpreter of its own.
struct Interpreted {
    text: Arc<Text>,
}

// SAFETY: a text never changes.
unsafe impl pronk_runtime::Code for Interpreted {
    fn start(&self) -> *const u8 {
        self.text.code.start()
    }

    unsafe fn serve(&self, instance: &mut Instance) {
        let interpreter = Interpreter::default();
        interpreter.units.add_first(self.text.clone());
        interpreter.serve(instance);
    }
}

/// A first unit, for any number of instances.
pub(crate) struct InterpretedModule {
    text: Arc<Text>,
    module: Arc<Module>,
}

impl InterpretedModule {
    pub(crate) fn new(program: Program, linked: Linked) -> InterpretedModule {
        let (text, Loadable { image, natives, .. }) =
            Text::new(Units::FIRST, Analysed::new(program), linked);
        let code = Arc::new(Interpreted { text: text.clone() });
        // SAFETY: the text is what the image describes.
        InterpretedModule { text, module: unsafe { Module::new(code, image, natives) } }
    }
}

impl Interpreter {
    /// Gives an instance its first unit, and gives the closure that runs it.
    pub(crate) fn load(&self, instance: &mut Instance, first: &InterpretedModule) -> Outcome {
        self.units.add_first(first.text.clone());
        self.serve(instance);
        // SAFETY: this interpreter now has the module's text.
        unsafe { instance.load(first.module.clone()) }
    }

    /// Makes this what calls all the closures of an instance.
    pub(crate) fn serve(&self, instance: &mut Instance) {
        if instance.runner.is_none() {
            RUNTIME_CODE.install(instance);
        }
        let interpreter = self.clone();
        instance.runner = Some(Rc::new(move |instance, step| interpreter.run(instance, step)));
    }

    /// Takes a step, and goes on to the end of the run.
    fn run(&self, instance: &mut Instance, first: Step) -> Result<Value, Stop> {
        let mut next = Transfer::for_step(first);
        loop {
            next = match next {
                Ok(Transfer::Call { callee, arguments, site }) => {
                    if callee.as_host_procedure().is_some() {
                        let arguments: Vec<Value> = arguments.into_iter().map(value).collect();
                        Transfer::for_step(instance.call_host(callee, &arguments, site)?)
                    } else {
                        self.run_closure(instance, callee, arguments, site)
                    }
                }
                Ok(Transfer::Return(result)) => match self.run_frame(instance, result) {
                    Some(next) => next,
                    None => return instance.end_run(value(result)),
                },
                Ok(Transfer::HotLoop(_)) => unreachable!("only a guest's loops grow hot"),
                Err(Failed { failure, site }) => {
                    let call = instance.recover(failure, site)?;
                    Ok(Transfer::call(call[0], &call[1..], site))
                }
            };
        }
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
        let (unit, function) = self.units.function(code);
        let entry = unit.enter_closure(instance, function, callee, arguments, site)?;
        unit.run(instance, entry)
    }

    /// Runs from the youngest frame up to the next transfer, unless that frame is an exit frame.
    fn run_frame(&self, instance: &mut Instance, result: u64) -> Option<Result<Transfer, Failed>> {
        let exit_frame = RUNTIME_CODE.exit_frame();
        let (code, slots) = instance.heap.pop_frame().filter(|&(code, _)| code != exit_frame)?;
        let (unit, label) = self.units.return_to(code, slots, result);
        Some(unit.run(instance, label))
    }
}
