//! Ending the program, catching failures, and what hash tables need to know of the collector.

use super::operands::text;
use crate::failure::{Failure, Outcome, Uncaught};
use crate::header::Kind;
use crate::instance::Instance;
use crate::native::natives;
use crate::types::Types;
use crate::value::Value;

natives! {
    "exit" => exit: NONE, Writes;
    "fail" => fail: NONE, Writes;
    "uncaught" => uncaught: NONE, Writes;
    "list->values" => list_to_values: VALUES, Allocates;
    "set-failure-handler!" => set_failure_handler: UNSPECIFIED, Writes;
    "ask-host" => ask_host: ANY, Writes;
    "address-hash" => address_hash: FIXNUM, Reads;
    "young?" => is_young: BOOLEAN, Reads;
    "minor-collections" => minor_collections: FIXNUM, Reads;
    "major-collections" => major_collections: FIXNUM, Reads;
}

/// The elements of a list that the library made, and so knows to be finite.
fn elements(list: Value) -> Vec<Value> {
    let pairs = std::iter::successors(list.as_pair(), |pair| pair.cdr.get().as_pair());
    pairs.map(|pair| pair.car.get()).collect()
}

fn exit(_: &mut Instance, [status]: [Value; 1]) -> Outcome {
    let code = status.as_fixnum().ok_or_else(|| Failure::expected(Types::FIXNUM, status))?;
    Err(Failure::Exit(code as i32))
}

/// Fails as a primitive does, so the message is prefixed with the operation that the program used.
fn fail(_: &mut Instance, [message, irritants]: [Value; 2]) -> Outcome {
    Err(Failure::error(text(message)?, &elements(irritants)))
}

/// A bundle of the elements of a list, which must not have just one.
fn list_to_values(instance: &mut Instance, [list]: [Value; 1]) -> Outcome {
    instance.heap.fields(Kind::Values, &elements(list))
}

/// Ends the program with a report. `site` is one that the failure handler was given, or `#f`.
fn uncaught(_: &mut Instance, [message, site]: [Value; 2]) -> Outcome {
    let site = site.as_fixnum().map(|site| site as u32);
    Err(Failure::Uncaught(Box::new(Uncaught { message: text(message)?, site })))
}

/// From now on a failed primitive calls `(handler category message irritants site)`.
fn set_failure_handler(instance: &mut Instance, [handler]: [Value; 1]) -> Outcome {
    handler.as_closure().ok_or_else(|| Failure::expected(Types::PROCEDURE, handler))?;
    *instance.heap.held(instance.failure_handler) = handler;
    Ok(Value::UNSPECIFIED)
}

fn ask_host(instance: &mut Instance, [request]: [Value; 1]) -> Outcome {
    let host = instance.host.clone();
    host.ok_or_else(|| Failure::error("this program was built without the compiler", &[]))?(
        instance, request,
    )
}

/// A hash of the word itself, which for an object changes when the object moves.
fn address_hash(_: &mut Instance, [value]: [Value; 1]) -> Outcome {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    Ok(Value::fixnum((value.bits().wrapping_mul(GOLDEN_RATIO) >> 32) as i64))
}

fn is_young(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(instance.heap.is_young(value)))
}

fn minor_collections(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::fixnum(instance.heap.statistics().minor_collections as i64))
}

fn major_collections(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::fixnum(instance.heap.statistics().major_collections as i64))
}
