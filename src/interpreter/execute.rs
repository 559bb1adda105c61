//! What statements and exits mean.

use std::sync::atomic::Ordering;

use pronk_runtime::profile::Activity;
use pronk_runtime::{
    Arity, Descriptor, Failed, Failure, Fault, Instance, Outcome, Step, Types, Value, call_word,
};

use super::code::at_start;
use super::refusal::broken_assumption;
use super::unit::{Unit, Words, value};
use crate::cps::{Atom, Call, Closure, Exit, Function, FunctionData, Label, Statement, Variable};

/// A jump through a closure or a frame, whose code may be in another unit.
pub(super) enum Transfer {
    Call {
        callee: Value,
        arguments: Words,
        site: u32,
    },
    Return(u64),
    /// A loop is to go on in machine code, from this header, whose variables have been set.
    HotLoop(Label),
}

impl Transfer {
    pub(super) fn call(callee: Value, arguments: &[Value], site: u32) -> Transfer {
        let arguments = arguments.iter().copied().map(Value::bits).collect();
        Transfer::Call { callee, arguments, site }
    }

    pub(super) fn for_step(step: Step) -> Result<Transfer, Failed> {
        match step {
            Step::Call(callee, arguments) => {
                Ok(Transfer::call(callee, arguments, Descriptor::NO_SITE))
            }
            Step::Return(result) => Ok(Transfer::Return(result.bits())),
            Step::Fail(failed) => Err(failed),
        }
    }
}

/// Where an exit leads.
enum Next {
    /// To a continuation of this unit, whose parameters have been set.
    Label(Label),
    Transfer(Transfer),
}

impl Unit {
    /// Runs continuations, from one whose variables have been set, up to the next transfer.
    pub(super) fn run(
        &self,
        instance: &mut Instance,
        mut label: Label,
    ) -> Result<Transfer, Failed> {
        loop {
            if let Err(failure) = self.poll(instance, label) {
                return Err(Failed { failure, site: Descriptor::NO_SITE });
            }
            if self.links.burns_fuel && !self.pay_toll(instance, label) {
                return self.refuel(instance, label);
            }
            if self.heat.as_ref().is_some_and(|heat| heat.turn(label)) {
                return Ok(Transfer::HotLoop(label));
            }
            let body = &self.program.continuations[label].body;
            for (index, statement) in body.iter().enumerate() {
                match statement {
                    Statement::Let(result, operation) => {
                        let word = self.operate(instance, operation).inspect_err(|failed| {
                            self.leave_post_mortem(instance, failed, label, index);
                        })?;
                        self.set(*result, word);
                    }
                    Statement::Closures(closures) => self.make_closures(instance, closures),
                }
            }
            let next = self.take_exit(instance, label).inspect_err(|failed| {
                self.leave_post_mortem(instance, failed, label, body.len());
            })?;
            match next {
                Next::Label(next) => label = next,
                Next::Transfer(transfer) => return Ok(transfer),
            }
        }
    }

    /// Stops, or collects, at the start of a continuation if that has been asked for.
    fn poll(&self, instance: &mut Instance, label: Label) -> Outcome<()> {
        if instance.heap.registers().interrupt.load(Ordering::Relaxed) {
            return Err(Failure::Interrupted);
        }
        if !instance.heap.wants_collection() {
            return Ok(());
        }
        let mut traced = at_start(&self.program, &self.liveness, label);
        traced.retain(|&variable| self.program.holds_value(variable));
        let mut roots: Vec<Value> =
            traced.iter().map(|&variable| value(self.get(variable))).collect();
        instance.collect(&mut roots)?;
        self.assign(&traced, roots.into_iter().map(Value::bits));
        Ok(())
    }

    /// Burns the fuel for a continuation, unless the slice is empty, and says whether it did.
    fn pay_toll(&self, instance: &Instance, label: Label) -> bool {
        const STATEMENTS_PER_UNIT: usize = 8;
        let has_fuel = !instance.fuel().is_slice_empty();
        if has_fuel {
            let statement_count = self.program.continuations[label].body.len();
            instance.fuel().charge(1 + (statement_count / STATEMENTS_PER_UNIT) as u64);
        }
        has_fuel
    }

    /// Makes a frame that begins a continuation again, and returns to it if there is more fuel.
    fn refuel(&self, instance: &mut Instance, label: Label) -> Result<Transfer, Failed> {
        let variables = at_start(&self.program, &self.liveness, label);
        // SAFETY: the descriptor was made from these very variables.
        unsafe { self.push_variables(instance, self.code.resumption(label), &variables) };
        instance.refuel().map_err(|failure| Failed { failure, site: Descriptor::NO_SITE })?;
        Ok(Transfer::Return(Value::UNSPECIFIED.bits()))
    }

    /// Makes all the closures before filling any, since they may hold each other.
    fn make_closures(&self, instance: &mut Instance, closures: &[Closure]) {
        for closure in closures {
            let object = instance.heap.closure(self.code.closure(closure.function));
            self.set(closure.variable, object.bits());
        }
        for closure in closures {
            let slots = value(self.get(closure.variable)).as_closure().unwrap_or_default();
            let free = self.liveness.free(closure.function).iter().copied().map(Atom::Variable);
            for (slot, held) in slots.iter().zip(free.chain(closure.atoms())) {
                let held = value(self.word(instance, held));
                instance.heap.store(slot, held);
            }
        }
    }

    fn take_exit(&self, instance: &mut Instance, label: Label) -> Result<Next, Failed> {
        let next = match &self.program.continuations[label].exit {
            Exit::Jump(target, arguments) => self.jump(*target, self.words(instance, arguments)),
            Exit::Return(result) => Next::Transfer(Transfer::Return(self.word(instance, *result))),
            Exit::Call(call) => self.call(instance, label, call)?,
            Exit::Branch(test, then, otherwise) => {
                let holds = value(self.operate(instance, test)?).is_true();
                Next::Label(if holds { *then } else { *otherwise })
            }
            Exit::Try(operation, success, failure) => match self.attempt(instance, operation) {
                Some(result) => self.jump(*success, [result]),
                None => Next::Label(*failure),
            },
            Exit::Switch(key, cases, default) => {
                let key = self.word(instance, *key);
                let matching = cases.iter().find_map(|&(constant, target)| {
                    (self.word(instance, Atom::Constant(constant)) == key).then_some(target)
                });
                Next::Label(matching.unwrap_or(*default))
            }
            Exit::Resume(frames, result, site) => {
                let frames = value(self.word(instance, *frames));
                if !instance.heap.resume(frames) {
                    let failure = Fault::Frames.explain(instance, [frames; 3]);
                    return Err(Failed { failure, site: self.links.site(*site) });
                }
                Next::Transfer(Transfer::Return(self.word(instance, *result)))
            }
            Exit::Unreachable => {
                let failure = Failure::error("code marked unreachable was reached", &[]);
                return Err(Failed { failure, site: Descriptor::NO_SITE });
            }
        };
        Ok(next)
    }

    fn jump(&self, target: Label, arguments: impl IntoIterator<Item = u64>) -> Next {
        self.assign(self.parameters(target), arguments);
        Next::Label(target)
    }

    /// Makes the call at the end of `caller`.
    fn call(&self, instance: &mut Instance, caller: Label, call: &Call) -> Result<Next, Failed> {
        let site = self.links.site(call.site);
        instance.note_work(|| site, Activity::Code);
        let arguments =
            self.arguments(instance, call).map_err(|failure| Failed { failure, site })?;
        // Beside machine code, only the closure tells which of the two is to run a function.
        if self.heat.is_none()
            && let Some(function) = self.program.direct_callee(call)
        {
            self.push_frame(instance, caller, call);
            return Ok(Next::Label(self.enter(instance, function, &arguments)));
        }
        let callee = value(self.word(instance, call.callee));
        let broken = |assumed: &str| Failed { failure: broken_assumption(assumed, callee), site };
        if callee.as_closure().is_none() {
            let failure = Failure::expected(Types::PROCEDURE, callee);
            return Err(if call.assumes_procedure {
                broken("a procedure")
            } else {
                Failed { failure, site }
            });
        }
        self.push_frame(instance, caller, call);
        if !call.is_plain {
            return Ok(Next::Transfer(Transfer::Call { callee, arguments, site }));
        }
        let is_right = |data: &FunctionData| data.is_plain && data.matches(call);
        let function = (self.code.function_of(callee))
            .filter(|&function| is_right(&self.program.functions[function]))
            .ok_or_else(|| broken("a plain function of so many parameters"))?;
        self.open(function, callee);
        Ok(Next::Label(self.enter(instance, function, &arguments)))
    }

    /// The arguments of a call. For `apply`, the elements of the last stand in its place.
    fn arguments(&self, instance: &Instance, call: &Call) -> Outcome<Words> {
        let mut arguments = self.words(instance, &call.arguments);
        if call.spread
            && let Some(list) = arguments.pop().map(value)
        {
            if !list.is_list() {
                return Err(Failure::expected(Types::LIST, list));
            }
            arguments.extend(list.list_elements().map(Value::bits));
            instance.fuel().charge(arguments.len() as u64);
        }
        Ok(arguments)
    }

    /// Saves the variables that are live after a call, unless it is a tail call.
    fn push_frame(&self, instance: &mut Instance, caller: Label, call: &Call) {
        if let Some(return_point) = call.return_to {
            let variables = self.liveness.live(return_point);
            // SAFETY: the descriptor was made from these very variables.
            unsafe { self.push_variables(instance, self.code.frame(caller), variables) };
        }
    }

    /// # Safety
    /// The descriptor must be that of a frame of these variables.
    unsafe fn push_variables(
        &self,
        instance: &mut Instance,
        code: Descriptor,
        variables: &[Variable],
    ) {
        let slots = variables.iter().map(|&variable| self.get(variable));
        // SAFETY: promised by the caller.
        unsafe { instance.heap.push_frame(code, slots) };
        if let Some(heat) = &self.heat {
            // SAFETY: a landing has no slots.
            unsafe { instance.heap.push_frame(heat.landing, std::iter::empty()) };
        }
    }

    /// `enter` for a call through a closure of the function, which may have any number of arguments.
    pub(super) fn enter_closure(
        &self,
        instance: &mut Instance,
        function: Function,
        closure: Value,
        mut arguments: Words,
        site: u32,
    ) -> Result<Label, Failed> {
        let data = &self.program.functions[function];
        if data.is_plain {
            return Err(Failed { failure: broken_assumption("a plain call", closure), site });
        }
        let named_count = data.required() + data.optional;
        if !data.accepts(arguments.len()) {
            let arity = Arity { least: data.required(), most: (!data.rest).then_some(named_count) };
            let operands = [closure, value(call_word(arguments.len(), site)), arity.value()];
            return Err(Failed { failure: Fault::Arity.explain(instance, operands), site });
        }
        let surplus = arguments.iter().skip(named_count).copied().map(value);
        let rest_list = data.rest.then(|| instance.heap.list(surplus, Value::NULL).bits());
        arguments.resize(named_count, Value::ABSENT.bits());
        arguments.extend(rest_list);
        self.open(function, closure);
        Ok(self.enter(instance, function, &arguments))
    }

    /// Binds the variables that a function has from its closure.
    fn open(&self, function: Function, closure: Value) {
        let slots = closure.as_closure().unwrap_or_default();
        self.assign(self.liveness.free(function), slots.iter().map(|slot| slot.get().bits()));
        self.assign(self.program.functions[function].closure.as_slice(), [closure.bits()]);
    }

    /// Binds what the heading of a function names, and gives the function's entry.
    fn enter(&self, instance: &mut Instance, function: Function, arguments: &[u64]) -> Label {
        let data = &self.program.functions[function];
        self.assign(&data.parameters, arguments.iter().copied());
        if let Some(continuation) = data.captures {
            self.set(continuation, instance.heap.capture().bits());
        }
        data.entry
    }
}
