//! Calls between a program and the Rust host that it is embedded in.
//!
//! A *host procedure* is a closure whose code only leaves for the runtime. Its function is a value
//! that the host understands, or `#f` while the host has not defined it:
//!
//! ```text
//! | the host stub | function | name |
//! ```
//!
//! So while the host works, the caller's whole continuation is in the heap. The host can call back,
//! as `reentry` describes, or have the run set aside and give the result later.
//!
//! Beneath a callback lies a *host frame*, which is never returned to. It has no code and no slots,
//! and is there to put the function's name in backtraces.

use crate::abi::descriptor::{Descriptor, Role};
use crate::abi::failure::{Failure, Outcome, Stop};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::diversion::Diversion;
use crate::vm::instance::{Failed, HostCall, HostName, Instance, RunState, Step};
use crate::vm::stack::has_room_to_nest;

/// Why a callback gave no result.
pub enum NoResult {
    /// Its run stopped, or an earlier callback's did in a way that ends the caller's too.
    Stopped(Stop),
    /// Control is on its way to a continuation outside the host's function.
    Escaped,
    /// The machine stack has no room for it.
    TooDeep,
}

/// Host procedures.
impl Instance {
    /// Says which code a host procedure has.
    ///
    /// # Safety
    /// It must be that of a closure whose site is `Descriptor::HOST`, for as long as this lives.
    pub unsafe fn set_host_code(&mut self, code: Descriptor) {
        self.host_calls.code = Some(code);
    }

    /// A new host procedure. The procedure that goes by its name has this function too from now on.
    pub fn define_host_procedure(&mut self, name: &str, function: Value) -> Outcome {
        let name = self.intern(name);
        let named = self.named_host_procedure(name)?;
        let [slot, _] = named.as_host_procedure().expect("the table has host procedures");
        self.heap.store(slot, function);
        self.host_procedure(function, name)
    }

    /// The one procedure that calls whichever function the host has last given this name.
    pub(crate) fn named_host_procedure(&mut self, name: Value) -> Outcome {
        if let Some(known) = self.host_calls.names.get(&name) {
            return Ok(*self.heap.held(known.procedure));
        }
        let symbol = name.as_symbol().ok_or_else(|| Failure::expected(Types::SYMBOL, name))?;
        let procedure = self.host_procedure(Value::FALSE, name)?;
        let frame = Descriptor::encode(Role::Frame, Descriptor::site_of_host(symbol), &[]).into();
        let entry = HostName { procedure: self.heap.hold(procedure), frame };
        self.host_calls.names.insert(name, entry);
        // A program can come up with any number of names.
        self.heap.charge_permanent(4 * size_of::<HostName>());
        Ok(procedure)
    }

    /// The function that the host has last given this name, or `#f`.
    pub(crate) fn host_function_named(&mut self, name: Value) -> Value {
        let known = self.host_calls.names.get(&name);
        let slots = known.and_then(|known| self.heap.held(known.procedure).as_host_procedure());
        slots.map_or(Value::FALSE, |[function, _]| function.get())
    }

    fn host_procedure(&mut self, function: Value, name: Value) -> Outcome {
        let code = self.host_calls.code.filter(|_| self.host_calls.answer.is_some());
        let code = code.ok_or_else(|| Failure::error("there is no host to provide", &[name]))?;
        let procedure = self.heap.closure(code);
        for (slot, value) in procedure.all_slots().iter().zip([function, name]) {
            self.heap.store(slot, value);
        }
        Ok(procedure)
    }

    /// Calls a host procedure on behalf of the current continuation, and says what follows.
    #[inline]
    pub fn call_host(
        &mut self,
        procedure: Value,
        arguments: &[Value],
        site: u32,
    ) -> Result<Step<'static>, Stop> {
        let [function, name] = procedure.as_host_procedure().expect("only those lead here");
        let answer = self.host_calls.answer.expect("an instance with such a procedure has a host");
        let call = HostCall {
            procedure: Some(procedure),
            function: function.get(),
            name: name.get(),
            site,
        };
        let outcome = answer(self, &call, arguments);
        match (self.waiting.diversion.take(), outcome) {
            (None, Ok(result)) => Ok(Step::Return(result)),
            (None, Err(failure)) | (Some(Diversion::Fail(failure)), _) => {
                Ok(Step::Fail(Failed { failure, site }))
            }
            (Some(Diversion::Call(thunk)), _) => Ok(Step::Call(thunk, &[])),
            (Some(Diversion::Stop(stop)), _) => Err(stop),
        }
    }
}

/// Calls from the host.
impl Instance {
    /// Calls a closure in a new run, while no other is in progress. That abandons one that has been
    /// set aside.
    #[inline]
    pub fn call_from_host(&mut self, closure: Value, arguments: &[Value]) -> Result<Value, Stop> {
        match self.run_state {
            RunState::Finished => self.run(closure, arguments),
            RunState::Unfinished | RunState::SetAside => {
                self.abandon_run();
                self.run_through_entry(closure, arguments, false)
            }
        }
    }

    /// Calls a closure from inside the host function with this name.
    pub fn call_back(
        &mut self,
        name: Value,
        closure: Value,
        arguments: &[Value],
    ) -> Result<Value, NoResult> {
        if let Some(reason) = self.diversion_for_host() {
            return Err(reason);
        }
        if !has_room_to_nest() {
            return Err(NoResult::TooDeep);
        }
        let end = self.host_calls.names[&name].frame.as_ptr_range().end.expose_provenance();
        // SAFETY: the descriptor ends there for as long as the instance lives, and has no slots.
        unsafe { self.heap.push_frame(Descriptor::of_code(end as u64), std::iter::empty()) };
        let ending = self.run_apart(closure, arguments);
        self.heap.pop_frame();
        if matches!(ending, Err(Stop::Error(_))) && self.fuel().is_limited() {
            // Its report has gone over all the waiting calls, and the program may yet go on.
            let call_count = self.heap.frames().filter_map(Descriptor::site).count();
            self.fuel().charge(call_count as u64);
        }

        ending.map_err(|stop| {
            // Only an error is the host's to deal with.
            if !matches!(stop, Stop::Error(_)) {
                self.waiting.diversion.get_or_insert_with(|| Diversion::Stop(stop.clone()));
            }
            self.diversion_for_host().unwrap_or(NoResult::Stopped(stop))
        })
    }

    /// Why the host function that is running can no longer call back, if it cannot.
    pub fn diversion_for_host(&self) -> Option<NoResult> {
        Some(match self.waiting.diversion.as_ref()? {
            Diversion::Stop(stop) => NoResult::Stopped(stop.clone()),
            Diversion::Call(_) | Diversion::Fail(_) => NoResult::Escaped,
        })
    }

    /// Runs a callback, which sees none of the caller's prompts.
    fn run_apart(&mut self, closure: Value, arguments: &[Value]) -> Result<Value, Stop> {
        let locals: Vec<Value> =
            self.run_locals.iter().map(|&slot| self.heap.slot(slot).get()).collect();
        if let Err(failure) = self.begin_waiting(Value::FALSE, locals.into_iter()) {
            return Err(self.recover(failure, Descriptor::NO_SITE).expect_err("the heap is full"));
        }
        self.clear_run_locals();
        let ending = self.run_through_entry(closure, arguments, true);
        let locals = self.end_waiting().kept;
        for (&slot, local) in self.run_locals.iter().zip(locals) {
            self.heap.slot(slot).set(local.get());
        }
        ending
    }

    /// Says which procedure puts the program's own state of control in order for the host's calls.
    pub(crate) fn set_host_entry(&mut self, entry: Value) {
        let held = *self.host_calls.entry.get_or_insert_with(|| self.heap.hold(entry));
        *self.heap.held(held) = entry;
    }

    fn run_through_entry(
        &mut self,
        closure: Value,
        arguments: &[Value],
        is_callback: bool,
    ) -> Result<Value, Stop> {
        let Some(entry) = self.host_calls.entry else { return self.run(closure, arguments) };
        let entry = *self.heap.held(entry);
        let arguments = self.heap.list(arguments.iter().copied(), Value::NULL);
        self.run(entry, &[closure, arguments, Value::boolean(is_callback)])
    }
}
