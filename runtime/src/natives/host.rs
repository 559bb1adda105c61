//! What a program can ask of the Rust host that it is embedded in.

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::vm::instance::{HostCall, Instance};
use crate::vm::native::natives;
use crate::vm::operands::require_procedure;

natives! {
    topic "The host";

    /// A procedure that calls [the function](host.md#functions) which the host has given this name
    /// by the time of the call.
    "host-procedure"(name: SYMBOL) => host_procedure: PROCEDURE, Writes, core, sandboxed;
    /// Calls a function of the host, which cannot then call back or wait. The request is a vector
    /// of its name, as a symbol, and its arguments.
    "ask-host"(request: ANY) => ask_host: ANY, Writes, core, sandboxed;
    /// Makes the host call `entry(procedure, arguments, callback?)` in place of a procedure, if the
    /// call is a callback or the last run did not return.
    "on-host-call"(entry: PROCEDURE) => on_host_call: UNSPECIFIED, Writes, core, sandboxed;
    /// Abandons the running callback of the host. When the host's function has returned, `thunk` is
    /// called in its place.
    "host-leave"(thunk: PROCEDURE) => host_leave: NONE, Writes, core, sandboxed;
}

fn host_procedure(instance: &mut Instance, [name]: [Value; 1]) -> Outcome {
    instance.named_host_procedure(name)
}

/// Any request but a vector is for the compiler.
fn ask_host(instance: &mut Instance, [request]: [Value; 1]) -> Outcome {
    let malformed = || Failure::expected("a vector of a symbol and then arguments", request);
    match (instance.host_calls.answer, request.as_vector(), instance.host.clone()) {
        (Some(answer), Some([name, arguments @ ..]), _) if name.get().as_symbol().is_some() => {
            let name = name.get();
            let function = instance.host_function_named(name);
            let arguments: Vec<Value> = arguments.iter().map(Slot::get).collect();
            let call = HostCall { procedure: None, function, name, site: Descriptor::NO_SITE };
            answer(instance, &call, &arguments)
        }
        (Some(_), Some(_), _) | (Some(_), None, None) => Err(malformed()),
        (_, _, Some(compiler)) => compiler(instance, request),
        (None, _, None) => Err(Failure::error("this program was built without the compiler", &[])),
    }
}

fn on_host_call(instance: &mut Instance, [entry]: [Value; 1]) -> Outcome {
    require_procedure(entry)?;
    instance.set_host_entry(entry);
    Ok(Value::UNSPECIFIED)
}

fn host_leave(instance: &mut Instance, [thunk]: [Value; 1]) -> Outcome {
    require_procedure(thunk)?;
    // The thunk may return, which the frames that have called C are not made for.
    match instance.innermost_waiting_call() {
        Some(call) if call.receiver == Value::FALSE => Err(instance.leave_callback(thunk)),
        _ => Err(Failure::error("there is no call from the host to leave", &[])),
    }
}
