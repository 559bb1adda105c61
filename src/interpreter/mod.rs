//! The reference interpreter: the definition of the IR, and the oracle for the code generator.
//!
//! It runs CPS as it stands, before closure conversion, on the same heap as machine code. A closure
//! holds the free variables of its function and a frame holds what is live at its return point, so
//! between jumps one array can hold every variable of the program.

mod integers;
mod primitives;
mod unit;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use pronk_runtime::{
    Arity, Descriptor, Failure, Fault, Instance, Outcome, Stop, Types, Value, call_word,
};
use smallvec::SmallVec;

use self::unit::{Target, Unit};
use crate::cps::link::Linked;
use crate::cps::{
    Atom, Call, Closure, Exit, Function, Label, Program, Representation, Statement, Variable,
};

/// The units that an instance has loaded. Clones share them, so that `eval` can add one mid-run.
#[derive(Clone, Default)]
pub(crate) struct Interpreter(Rc<RefCell<Vec<Rc<Unit>>>>);

/// A failure and the number of its site.
type Failed = (Failure, u32);

type Words = SmallVec<[u64; 8]>;

/// What to do next.
enum Step {
    Run(Rc<Unit>, Label),
    Call { callee: Value, arguments: Words, site: u32 },
    Return(u64),
}

/// The value in a word that is known to hold one.
fn value(word: u64) -> Value {
    // SAFETY: the verifier keeps raw numbers from where values are expected, and every variable that
    // is still needed is a root of each collection.
    unsafe { Value::from_bits(word) }
}

impl Interpreter {
    /// Adds a unit to an instance, and gives the closure that runs it.
    pub(crate) fn load(
        &self,
        instance: &mut Instance,
        program: Program,
        linked: Linked,
    ) -> Outcome {
        let number = self.0.borrow().len();
        let (unit, main) = Unit::load(instance, number, program, linked);
        self.0.borrow_mut().push(Rc::new(unit));
        let this = self.clone();
        instance.runner = Some(Rc::new(move |instance, closure, arguments| {
            this.call(instance, closure, arguments)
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
        let words = |values: &[Value]| values.iter().map(|it| it.bits()).collect();
        self.0.borrow()[0].begin(instance);
        let mut step =
            Step::Call { callee: closure, arguments: words(arguments), site: Descriptor::NO_SITE };
        loop {
            let next = match step {
                Step::Run(unit, label) => unit.run(instance, label),
                Step::Call { callee, arguments, site } => {
                    self.apply(instance, callee, arguments, site)
                }
                Step::Return(result) => match self.resume(instance, result) {
                    Some(step) => Ok(step),
                    None => return instance.end_run(value(result)),
                },
            };
            step = match next {
                Ok(step) => step,
                Err((failure, site)) => {
                    let call = instance.recover(failure, site)?;
                    Step::Call { callee: call[0], arguments: words(&call[1..]), site }
                }
            };
        }
    }

    fn target(&self, code: Descriptor) -> (Rc<Unit>, Target) {
        let (unit, target) = Unit::decode(code);
        let unit = self.0.borrow()[unit].clone();
        let target = unit.targets[target];
        (unit, target)
    }

    fn apply(
        &self,
        instance: &mut Instance,
        callee: Value,
        mut arguments: Words,
        site: u32,
    ) -> Result<Step, Failed> {
        let (Some(free), Some(code)) = (callee.as_closure(), callee.descriptor()) else {
            return Err((Failure::expected(Types::PROCEDURE, callee), site));
        };
        let (unit, Target::Function(function)) = self.target(code) else {
            unreachable!("a closure's code is a function")
        };
        let data = &unit.program.functions[function];
        let fixed = data.required() + data.optional;
        if !data.accepts(arguments.len()) {
            let arity = Arity { least: data.required(), most: (!data.rest).then_some(fixed) };
            let operands = [callee, value(call_word(arguments.len(), site)), arity.value()];
            return Err((Fault::Arity.explain(instance, operands), site));
        }
        let more = arguments.iter().skip(fixed).map(|&word| value(word));
        let rest = data.rest.then(|| instance.heap.list(more, Value::NULL).bits());
        arguments.resize(fixed, Value::ABSENT.bits());
        arguments.extend(rest);
        unit.assign(unit.liveness.free(function), free.iter().map(|slot| slot.get().bits()));
        let entry = unit.enter(instance, function, &arguments);
        Ok(Step::Run(unit, entry))
    }

    /// Returns to the youngest frame, unless that is the end of the run.
    fn resume(&self, instance: &mut Instance, result: u64) -> Option<Step> {
        let (code, slots) = instance.heap.pop_frame()?;
        let (unit, Target::Return(label)) = self.target(code) else { return None };
        unit.assign(unit.liveness.live(label), slots.iter().copied());
        unit.assign(&unit.program.continuations[label].parameters, [result]);
        Some(Step::Run(unit, label))
    }
}

impl Unit {
    /// Runs continuations until one leaves for a function or a frame that is not known here.
    fn run(&self, instance: &mut Instance, mut label: Label) -> Result<Step, Failed> {
        loop {
            self.poll(instance, label).map_err(|failure| (failure, Descriptor::NO_SITE))?;
            let continuation = &self.program.continuations[label];
            for statement in &continuation.body {
                match statement {
                    Statement::Let(result, operation) => {
                        self.assign(&[*result], [self.operate(instance, operation)?])
                    }
                    Statement::Closures(closures) => self.close(instance, closures),
                }
            }
            label = match &continuation.exit {
                Exit::Jump(target, arguments) => {
                    self.assign(
                        &self.program.continuations[*target].parameters,
                        self.words(instance, arguments),
                    );
                    *target
                }
                Exit::Return(result) => return Ok(Step::Return(self.word(instance, *result))),
                Exit::Call(call) => match self.call(instance, label, call)? {
                    Ok(entry) => entry,
                    Err(step) => return Ok(step),
                },
                Exit::Branch(test, then, otherwise) => {
                    if value(self.operate(instance, test)?).is_true() { *then } else { *otherwise }
                }
                Exit::Try(operation, success, failure) => match self.attempt(instance, operation) {
                    Some(result) => {
                        self.assign(&self.program.continuations[*success].parameters, [result]);
                        *success
                    }
                    None => *failure,
                },
                Exit::Switch(key, cases, default) => {
                    let key = self.word(instance, *key);
                    let case = cases
                        .iter()
                        .find(|case| self.word(instance, Atom::Constant(case.0)) == key);
                    case.map_or(*default, |case| case.1)
                }
                Exit::Resume(frames, result, site) => {
                    let frames = value(self.word(instance, *frames));
                    if !instance.heap.resume(frames) {
                        return Err((
                            Fault::Frames.explain(instance, [frames; 3]),
                            self.links.site(*site),
                        ));
                    }
                    return Ok(Step::Return(self.word(instance, *result)));
                }
                Exit::Unreachable => {
                    return Err((
                        Failure::error("code marked unreachable was reached", &[]),
                        Descriptor::NO_SITE,
                    ));
                }
            };
        }
    }

    /// Collects, or stops, if that has been asked for.
    fn poll(&self, instance: &mut Instance, label: Label) -> Outcome<()> {
        if instance.heap.registers().interrupt.load(Ordering::Relaxed) {
            return Err(Failure::Interrupted);
        }
        if instance.heap.wants_collection() {
            let live = self
                .liveness
                .live(label)
                .iter()
                .chain(&self.program.continuations[label].parameters);
            let holds_value = |&variable: &Variable| {
                self.program.variables[variable].representation == Representation::Value
            };
            let variables: Vec<Variable> = live.copied().filter(holds_value).collect();
            let mut roots: Vec<Value> = variables.iter().map(|&it| value(self.get(it))).collect();
            instance.collect(&mut roots)?;
            self.assign(&variables, roots.into_iter().map(Value::bits));
        }
        Ok(())
    }

    /// Makes a call from the end of `caller`. A direct one gives the callee's entry.
    fn call(
        &self,
        instance: &mut Instance,
        caller: Label,
        call: &Call,
    ) -> Result<Result<Label, Step>, Failed> {
        let site = self.links.site(call.site);
        let mut arguments = self.words(instance, &call.arguments);
        if let Some(list) = call.spread.then(|| arguments.pop()).flatten().map(value) {
            if !list.is_list() {
                return Err((Failure::expected(Types::LIST, list), site));
            }
            arguments.extend(list.list_elements().map(Value::bits));
        }
        let direct = self.program.direct_callee(call);
        let callee = direct.ok_or_else(|| value(self.word(instance, call.callee)));
        if let Err(callee) = callee
            && callee.as_closure().is_none()
        {
            return Err((Failure::expected(Types::PROCEDURE, callee), site));
        }
        if let Some(return_point) = call.return_to {
            let slots = self.liveness.live(return_point).iter().map(|&variable| self.get(variable));
            // SAFETY: the descriptor was made from these very variables.
            unsafe { instance.heap.push_frame(self.frame(caller), slots) };
        }
        Ok(match callee {
            Ok(function) => Ok(self.enter(instance, function, &arguments)),
            Err(callee) => Err(Step::Call { callee, arguments, site }),
        })
    }

    fn enter(&self, instance: &mut Instance, function: Function, arguments: &[u64]) -> Label {
        let data = &self.program.functions[function];
        self.assign(&data.parameters, arguments.iter().copied());
        if let Some(continuation) = data.captures {
            self.assign(&[continuation], [instance.heap.capture().bits()]);
        }
        data.entry
    }

    fn close(&self, instance: &mut Instance, closures: &[Closure]) {
        for closure in closures {
            self.assign(
                &[closure.variable],
                [instance.heap.closure(self.code(closure.function)).bits()],
            );
        }
        for closure in closures {
            let slots = value(self.get(closure.variable)).as_closure().unwrap_or_default();
            for (slot, &variable) in slots.iter().zip(self.liveness.free(closure.function)) {
                instance.heap.store(slot, value(self.get(variable)));
            }
        }
    }
}
