//! Running code in the macro instance. `lib/transformers.scm` is the other side of this.
//!
//! Such code never calls the expander. To ask for something, it ends its run with a request and its
//! continuation, and a new run gives that continuation the answer. So the expander is free to expand
//! and run other code before it answers.
//!
//! Only a run can collect, so a value is good until the next one.

use pronk_runtime::{Failure, Outcome, Stop, Value};
use smallvec::SmallVec;

use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::macro_instance::{Draft, MachineMaker, MacroInstance};
use crate::scheme::syntax::{
    Arena, Expansion, Invocation, Lender, Lent, Metered, Provenance, Receiver, Refusal, Syntax,
};
use crate::source::{Diagnostic, Severity, Sources};
use crate::system::stack;
use crate::tree::Definition;

/// The elements of `transformer-services`.
#[derive(Clone, Copy)]
pub(super) enum Service {
    Enter,
    Resume,
    Transform,
    Recipe,
    ExampleOfSyntax,
}

impl Expander {
    /// Says how to make the macro instance, if it should be needed.
    pub fn set_machine_maker(&mut self, maker: MachineMaker) {
        self.macro_instance.maker = Some(maker);
    }

    /// Sets the fuel for all the expansion that follows, and gives what was left before. Where there
    /// is none to give, a sandbox has some of its own.
    pub fn replace_fuel(&mut self, units: Option<u64>) -> Option<u64> {
        /// About a second of work.
        const SANDBOX_FUEL: u64 = 200_000_000;
        let in_sandbox = self.files.sources().sandbox.is_some().then_some(SANDBOX_FUEL);
        std::mem::replace(&mut self.meter.fuel, units.or(in_sandbox))
    }

    /// Makes the instance and loads its services, unless that has been done.
    pub(super) fn start_macro_instance(&mut self, invocation: &Invocation) -> Expansion<()> {
        if self.macro_instance.services.is_some() {
            return Ok(());
        }
        let Some(maker) = self.macro_instance.maker.clone() else {
            return self.refuse(invocation.form, "procedural macros cannot run here");
        };
        self.macro_instance.machine =
            Some(maker().map_err(|error| self.blame(invocation.form, error))?);
        let mut standard_forms = Vec::new();
        let drafted = self.draft(|this| {
            let services =
                this.standard_call("transformer-services", Vec::new(), invocation.form)?;
            let mut definitions = this.standard_helpers()?;
            standard_forms = this.unit.reached.forms().to_vec();
            definitions.push(Definition::effect(services));
            Ok(definitions)
        })?;
        // These are pronk's own, and burn no fuel.
        let fuel = self.meter.fuel.take();
        let thunk = self.load_draft(invocation, drafted.draft);
        self.meter.fuel = fuel;
        let services = self.macro_instance.machine().call(thunk?, &[]);
        let services = services.map_err(|stop| self.stopped(invocation, stop))?;
        self.macro_instance.standard_forms.extend(standard_forms);
        self.macro_instance.services =
            Some(self.macro_instance.machine().instance().heap.hold(services));
        let example = self.service(Service::ExampleOfSyntax);
        self.macro_instance.loans.take_example(example);
        Ok(())
    }

    pub(super) fn service(&mut self, service: Service) -> Value {
        let handle = self.macro_instance.services.expect("the services have been loaded");
        let services = self.macro_instance.machine().instance().heap.held(handle);
        services.as_vector().expect("the services are a vector")[service as usize].get()
    }

    pub(super) fn load_draft(&mut self, invocation: &Invocation, draft: Draft) -> Expansion<Value> {
        let thunk = self.lending_fuel(|instance, sources| {
            stack::on_new_segment(|| instance.load(sources, draft))
        });
        thunk.map_err(|error| self.blame(invocation.form, error).into())
    }

    /// Runs a unit after all that it needs, and gives its value.
    pub(super) fn evaluate_draft(
        &mut self,
        invocation: &mut Invocation,
        draft: Draft,
    ) -> Expansion<Value> {
        self.provide(invocation, &draft.needs)?;
        let thunk = self.load_draft(invocation, draft)?;
        self.call_thunk(invocation, thunk)
    }

    pub(super) fn call_thunk(
        &mut self,
        invocation: &mut Invocation,
        thunk: Value,
    ) -> Expansion<Value> {
        self.call_for_macro(invocation, thunk, &[])
    }

    /// Calls a procedure, and answers its requests until it returns.
    pub(super) fn call_for_macro(
        &mut self,
        invocation: &mut Invocation,
        procedure: Value,
        arguments: &[Value],
    ) -> Expansion<Value> {
        self.macro_instance.machine().begin_calls();
        let result =
            self.nested(invocation.form, |this| this.converse(invocation, procedure, arguments));
        let ending = self.macro_instance.machine().end_calls();
        let value = result?;
        ending.map_err(|stop| self.stopped(invocation, stop))?;
        Ok(value)
    }

    fn converse(
        &mut self,
        invocation: &mut Invocation,
        procedure: Value,
        arguments: &[Value],
    ) -> Expansion<Value> {
        let context = self.context_of(invocation);
        let enter = self.service(Service::Enter);
        let mut ending = self.run_on_fuel(enter, &[&[context, procedure], arguments].concat());
        loop {
            let request = ending.map_err(|stop| self.stopped(invocation, stop))?;
            let words: SmallVec<[Value; 8]> = request.list_elements().collect();
            let [mut continuation, verb, ref operands @ ..] = words[..] else {
                return self
                    .refuse(invocation.form, "the transformer has left by a stale continuation");
            };
            if !continuation.is_true() {
                return Ok(verb);
            }
            let answer = self.answer(invocation, verb, operands, &mut continuation)?;
            let resume = self.service(Service::Resume);
            ending = self.run_on_fuel(resume, &[continuation, answer]);
        }
    }

    fn run_on_fuel(&mut self, procedure: Value, arguments: &[Value]) -> Result<Value, Stop> {
        self.lending_fuel(|instance, _| instance.machine().call(procedure, arguments))
    }

    /// Has the macro instance burn the expander's own fuel, if there is a limit on that.
    fn lending_fuel<T>(&mut self, work: impl FnOnce(&mut MacroInstance, &Sources) -> T) -> T {
        if let Some(units) = self.meter.fuel {
            self.macro_instance.machine().instance().fuel().set(units);
        }
        let result = work(&mut self.macro_instance, self.files.sources());
        if let Some(units) = &mut self.meter.fuel {
            *units = self.macro_instance.machine().instance().fuel().remaining().unwrap_or(0);
        }
        result
    }

    /// The ticket for the names that a transformer makes up, which are as if its templates had them.
    fn context_of(&mut self, invocation: &Invocation) -> Value {
        let (syntax, environment) =
            (invocation.procedural.context, invocation.procedural.environment);
        let lent = Lent { syntax, environment, provenance: Provenance::Template { list: None } };
        Value::fixnum(self.macro_instance.loans.lend(lent).ticket())
    }
}

/// Crossing over.
impl Expander {
    pub(super) fn lender(&mut self) -> Lender<'_> {
        let (loans, instance) = self.macro_instance.loans_and_instance();
        Lender { arena: &self.syntax, loans, instance }
    }

    /// Makes syntax of something that a transformer has given, and pays for it.
    pub(super) fn receive_syntax(
        &mut self,
        invocation: &mut Invocation,
        receive: impl FnOnce(Receiver, &mut Arena) -> Result<Syntax, Refusal>,
    ) -> Expansion<Syntax> {
        let count_before = self.syntax.count();
        let (loans, instance) = self.macro_instance.loans_and_instance();
        let receiver = Receiver::new(&self.scopes, loans, instance, invocation, &mut self.meter);
        let received = receive(receiver, &mut self.syntax);
        self.keep_syntax();
        self.spend(self.syntax.count() - count_before, invocation.form)?;
        match received {
            Ok(syntax) => Ok(syntax),
            Err(Refusal::HeapFull) => self.within_heap(invocation, Err(Failure::HeapFull)),
            Err(Refusal::BareSymbol(name)) => {
                let problem = format!(
                    "gave the symbol `{}`, where it needs an identifier",
                    self.syntax.name(name)
                );
                let help = "`datum->syntax` makes an identifier of a symbol";
                Err(self.failure_of(invocation, &problem).with_help(help).into())
            }
        }
    }

    /// The result of making something in the instance, which fails only for want of room.
    pub(super) fn within_heap<T>(
        &mut self,
        invocation: &Invocation,
        outcome: Outcome<T>,
    ) -> Expansion<T> {
        outcome.map_err(|failure| {
            let stop = self.macro_instance.machine().instance().stop(failure);
            self.stopped(invocation, stop)
        })
    }
}

/// Errors.
impl Expander {
    /// An error at the use of a macro, or at the expression of its transformer.
    fn failure_of(&self, invocation: &Invocation, problem: &str) -> Diagnostic {
        let form = invocation.form;
        let keyword = self.syntax.car(form).unwrap_or(form);
        let message =
            match self.syntax.word(keyword).filter(|_| keyword != invocation.procedural.context) {
                Some(name) => format!("the transformer of `{name}` {problem}"),
                None => format!("this transformer {problem}"),
            };
        self.syntax.error(form, message)
    }

    /// The report of a run has a headline, and then the places that led to its end.
    fn stopped(&mut self, invocation: &Invocation, stop: Stop) -> Box<Diagnostic> {
        let (report, is_interrupt) = match stop {
            Stop::Exit(_) => return self.failure_of(invocation, "called `exit`").into(),
            Stop::SetAside => unreachable!("a transformer has no host"),
            Stop::Error(report) | Stop::OutOfFuel(report) => (report.text, false),
            Stop::Interrupted(report) => (report.text, true),
        };
        let (headline, backtrace) = report.split_once('\n').unwrap_or((&report, ""));
        // The runtime's advice is about the program's own instance.
        let places: Vec<_> = backtrace.lines().filter(|line| !line.starts_with("help:")).collect();
        let backtrace = match places.is_empty() {
            true => String::new(),
            false => format!("note: the transformer was here\n{}", places.join("\n")),
        };
        if is_interrupt {
            self.meter.stop();
            let error = self.failure_of(invocation, "was interrupted");
            return Diagnostic { severity: Severity::Interrupt, backtrace, ..error }.into();
        }
        let problem = format!("failed: {}", headline.strip_prefix("error: ").unwrap_or(headline));
        Diagnostic { backtrace, ..self.failure_of(invocation, &problem) }.into()
    }
}
