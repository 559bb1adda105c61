//! Interpreting some units of an instance whose others are machine code. The runtime's `bridge`
//! says how control passes between the two.

use std::any::Any;

use pronk_runtime::{Descriptor, Failed, Instance, Outcome, Value};
use smallvec::SmallVec;

use super::execute::Transfer;
use super::unit::{Unit, Words, value};
use super::units::Units;
use crate::cps::link::Links;
use crate::cps::{Function, Label, Program, Variable};

/// The machine code that an interpreter needs in order to be a guest.
#[derive(Clone, Copy)]
pub(crate) struct Bridge {
    pub(crate) trampoline: Descriptor,
    pub(crate) landing: Descriptor,
    /// The closure that returns its argument.
    pub(crate) identity: Value,
}

/// Some code that has grown hot.
pub(crate) struct Hot<'unit> {
    pub(crate) program: &'unit Program,
    pub(crate) links: &'unit Links,
    /// What `Heat::set_origin` was given.
    pub(crate) origin: &'unit dyn Any,
    pub(crate) spot: Spot,
    /// The variables that are live at the header, if it is a loop.
    pub(crate) live: &'unit [Variable],
    /// What it is about to be called with. For a loop, these are the values of the live variables
    /// and then those of the header's parameters.
    pub(crate) arguments: &'unit [Value],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Spot {
    Function(Function),
    /// All that follows the header of a loop.
    Loop(Label),
}

/// Gives the closure of machine code to call in the place of hot code.
type Compile<'engine> = &'engine dyn Fn(&mut Instance, Hot) -> Outcome;

impl Units {
    /// What the runtime's `Guest` does.
    pub(crate) fn visit(
        &self,
        instance: &mut Instance,
        bridge: Bridge,
        compile: Compile,
        result: Option<Value>,
        next_call: &mut Vec<Value>,
    ) -> Result<u32, Failed> {
        let mut transfer = match result {
            Some(result) => Transfer::Return(result.bits()),
            None => {
                let mut arguments = Words::new();
                let (callee, site) = instance.take_call(|argument| arguments.push(argument.bits()));
                Transfer::Call { callee, arguments, site }
            }
        };
        next_call.clear();
        loop {
            let (unit, label) = match transfer {
                Transfer::Call { callee, arguments, site } => {
                    let Some(code) = callee.delegate() else {
                        next_call.push(callee);
                        next_call.extend(arguments.into_iter().map(value));
                        instance.fit_call(next_call);
                        return Ok(site);
                    };
                    let (unit, function) = self.function(code);
                    if unit.program.functions[function].accepts(arguments.len())
                        && unit.heat.as_ref().is_some_and(|heat| heat.call(function))
                    {
                        let callee =
                            unit.compile(instance, compile, Spot::Function(function), &arguments)?;
                        transfer = Transfer::Call { callee, arguments, site };
                        continue;
                    }
                    let entry = unit.enter_closure(instance, function, callee, arguments, site)?;
                    (unit, entry)
                }
                Transfer::Return(result) => {
                    if instance.heap.frames().next() != Some(bridge.landing) {
                        next_call.extend([bridge.identity, value(result)]);
                        return Ok(Descriptor::NO_SITE);
                    }
                    instance.heap.pop_frame();
                    let frame = instance.heap.pop_frame();
                    let (code, slots) =
                        frame.expect("a landing lies on a frame of the interpreter");
                    self.return_to(code, slots, result)
                }
                Transfer::HotLoop(_) => unreachable!("it is turned into a call below"),
            };
            transfer = match unit.run(instance, label)? {
                Transfer::HotLoop(header) => unit.leave_loop(instance, compile, header)?,
                other => other,
            };
        }
    }
}

impl Unit {
    /// The call that goes on with a loop in machine code.
    fn leave_loop(
        &self,
        instance: &mut Instance,
        compile: Compile,
        header: Label,
    ) -> Result<Transfer, Failed> {
        let variables = self.liveness.live(header).iter().chain(self.parameters(header));
        let arguments: Words = variables.map(|&variable| self.get(variable)).collect();
        let callee = self.compile(instance, compile, Spot::Loop(header), &arguments)?;
        Ok(Transfer::Call { callee, arguments, site: Descriptor::NO_SITE })
    }

    fn compile(
        &self,
        instance: &mut Instance,
        compile: Compile,
        spot: Spot,
        arguments: &[u64],
    ) -> Result<Value, Failed> {
        let origin = self.heat.as_ref().and_then(|heat| heat.origin.as_deref());
        let origin = origin.expect("a unit that can grow hot has an origin");
        let live = match spot {
            Spot::Function(_) => &[],
            Spot::Loop(header) => self.liveness.live(header),
        };
        let arguments: SmallVec<[Value; 8]> = arguments.iter().copied().map(value).collect();
        let (program, links) = (&self.program, &self.links);
        compile(instance, Hot { program, links, origin, spot, live, arguments: &arguments })
            .map_err(|failure| Failed { failure, site: Descriptor::NO_SITE })
    }
}
