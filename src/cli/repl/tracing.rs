//! `,trace` and `,untrace`. A variable is traced by putting a procedure of `tracing.scm` in its global.

use std::collections::BTreeMap;

use pronk_runtime::{Handle, Value};

use super::evaluator::{Evaluator, Step, say};
use crate::cps::Name;
use crate::scheme::{Meaning, Sort};
use crate::source::Diagnostic;

#[derive(Default)]
pub(super) struct Traces {
    by_name: BTreeMap<Name, Trace>,
    /// Those of the traces that have been stopped.
    spare_handles: Vec<Handle>,
    /// Holds `traced-procedure`, once that has been needed.
    maker: Option<Handle>,
}

struct Trace {
    /// The pair of the name and the original procedure.
    subject: Handle,
    /// What stands in for that procedure.
    tracer: Handle,
}

/// The commands.
impl Traces {
    /// Traces some procedures, and says which are traced now.
    pub(super) fn start(&mut self, evaluator: &mut Evaluator, names: &[Name]) -> Step {
        self.forget_replaced(evaluator);
        for name in names {
            traceable_slot(evaluator, name).map_err(|error| evaluator.reject(&[error]))?;
        }
        for name in names {
            self.add(evaluator, name)?;
        }
        self.say_which()
    }

    /// Stops tracing some procedures, or if there are none, all.
    pub(super) fn stop(&mut self, evaluator: &mut Evaluator, names: &[Name]) -> Step {
        self.forget_replaced(evaluator);
        if let Some(name) = names.iter().find(|&name| !self.by_name.contains_key(name)) {
            return Err(evaluator.refuse(format!("`{name}` is not being traced")));
        }
        let all: Vec<Name> = self.by_name.keys().cloned().collect();
        for name in if names.is_empty() { &all } else { names } {
            self.remove(evaluator, name);
        }
        self.say_which()
    }

    /// Evaluates the next form with all the procedures traced that can be.
    pub(super) fn evaluate(&mut self, evaluator: &mut Evaluator) -> Step {
        self.forget_replaced(evaluator);
        let mut names = evaluator.session.borrow_mut().own_names();
        names.retain(|name| {
            !self.by_name.contains_key(name) && traceable_slot(evaluator, name).is_ok()
        });
        let outcome = names.iter().try_for_each(|name| self.add(evaluator, name));
        let outcome = outcome.and_then(|()| evaluator.evaluate_all());
        for name in &names {
            self.remove(evaluator, name);
        }
        outcome
    }

    fn say_which(&self) -> Step {
        let names: Vec<&str> = self.by_name.keys().map(|name| &**name).collect();
        say(&format!(
            "; tracing {}\n",
            if names.is_empty() { "nothing".into() } else { names.join(", ") }
        ))
    }
}

/// One trace.
impl Traces {
    fn add(&mut self, evaluator: &mut Evaluator, name: &Name) -> Step {
        if self.by_name.contains_key(name) {
            return Ok(());
        }
        let maker = self.maker(evaluator)?;
        let slot = traceable_slot(evaluator, name).map_err(|error| evaluator.reject(&[error]))?;
        let instance = &mut evaluator.instance;
        let (symbol, procedure) = (instance.intern(name), instance.heap.slot(slot).get());
        let pair = instance.heap.cons(symbol, procedure);
        let subject = self.hold(evaluator, pair);
        let tracer = evaluator.call(maker, &[pair])?;
        evaluator.instance.heap.slot(slot).set(tracer);
        let tracer = self.hold(evaluator, tracer);
        self.by_name.insert(name.clone(), Trace { subject, tracer });
        Ok(())
    }

    /// Puts the original procedure back, unless the variable has been given another value.
    fn remove(&mut self, evaluator: &mut Evaluator, name: &str) {
        let Some(trace) = self.by_name.remove(name) else { return };
        let slot = trace.slot(evaluator, name);
        let heap = &mut evaluator.instance.heap;
        let subject = heap.held(trace.subject).as_pair().expect("a subject is a pair");
        // Whatever else has got hold of the tracer now only passes calls on.
        heap.store(&subject.car, Value::FALSE);
        if let Some(slot) = slot {
            heap.slot(slot).set(subject.cdr.get());
        }
        for handle in [trace.subject, trace.tracer] {
            *heap.held(handle) = Value::FALSE;
            self.spare_handles.push(handle);
        }
    }

    /// Ends the traces of the variables that have been defined again.
    fn forget_replaced(&mut self, evaluator: &mut Evaluator) {
        let traces = self.by_name.iter();
        let replaced = traces.filter(|(name, trace)| trace.slot(evaluator, name).is_none());
        for name in replaced.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            self.remove(evaluator, &name);
        }
    }

    fn maker(&mut self, evaluator: &mut Evaluator) -> Step<Value> {
        if let Some(handle) = self.maker {
            return Ok(*evaluator.instance.heap.held(handle));
        }
        let Evaluator { session, instance, .. } = evaluator;
        let compiled = session.borrow_mut().compile_standard(instance, "traced-procedure");
        let maker = evaluator.call(evaluator.accept(compiled)?, &[])?;
        self.maker = Some(evaluator.instance.heap.hold(maker));
        Ok(maker)
    }

    fn hold(&mut self, evaluator: &mut Evaluator, value: Value) -> Handle {
        let heap = &mut evaluator.instance.heap;
        let handle = self.spare_handles.pop().unwrap_or_else(|| heap.hold(value));
        *heap.held(handle) = value;
        handle
    }
}

impl Trace {
    /// The slot of the variable, if that still holds the tracer.
    fn slot(&self, evaluator: &mut Evaluator, name: &str) -> Option<u32> {
        let slot = traceable_slot(evaluator, name).ok()?;
        let heap = &mut evaluator.instance.heap;
        (heap.slot(slot).get() == *heap.held(self.tracer)).then_some(slot)
    }
}

/// The slot of the global that a name stands for, if that holds a procedure of the program's own.
fn traceable_slot(evaluator: &Evaluator, name: &str) -> Result<u32, Diagnostic> {
    let mut session = evaluator.session.borrow_mut();
    let refusal =
        |reason: &str| Diagnostic::unplaced(format!("cannot trace `{name}`, which is {reason}"));
    let key = match session.meaning(name) {
        None => return Err(session.unbound_name(name)),
        Some(Meaning { sort: Sort::Syntax, .. }) => return Err(refusal("syntax")),
        Some(Meaning { is_built_in: true, .. }) => {
            let help = format!("after `(define {name} {name})`, later forms call one that can be");
            return Err(refusal("built in").with_help(help));
        }
        Some(Meaning { sort: Sort::Variable(key), .. }) => key,
    };
    let slot = evaluator.loader.pipeline().linker.slot_of_global(key);
    let is_procedure =
        |&slot: &u32| evaluator.instance.heap.slot(slot).get().as_closure().is_some();
    slot.filter(is_procedure).ok_or_else(|| refusal("not a procedure"))
}
