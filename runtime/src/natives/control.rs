//! Ending and pausing the program, catching failures, and what hash tables need to know of the
//! collector.

use std::time::Duration;

use super::operands::text;
use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome, Uncaught};
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::printer::describe;
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    "exit" => exit: NONE, Writes;
    "fail" => fail: NONE, Writes;
    "uncaught" => uncaught: NONE, Writes;
    "current-site" => current_site: FIXNUM | FALSE, Writes;
    "describe-error" => describe_error: STRING, Reads;
    "pause" => pause: UNSPECIFIED, Writes;
    "require-finite" => require_finite: UNSPECIFIED, Writes;
    "list->values" => list_to_values: VALUES, Allocates;
    "set-failure-handler!" => set_failure_handler: UNSPECIFIED, Writes;
    "ask-host" => ask_host: ANY, Writes;
    "address-hash" => address_hash: FIXNUM, Reads;
    "young?" => is_young: BOOLEAN, Reads;
    "minor-collections" => minor_collections: FIXNUM, Reads;
    "major-collections" => major_collections: FIXNUM, Reads;
}

/// How many irritants the report of an uncaught error shows.
const IRRITANTS_SHOWN: usize = 16;
/// The longest single pause, in seconds. It bounds how long an interrupt goes unnoticed.
const LONGEST_PAUSE: f64 = 0.05;

fn exit(_: &mut Instance, [status]: [Value; 1]) -> Outcome {
    let code = status.as_fixnum().ok_or_else(|| Failure::expected(Types::FIXNUM, status))?;
    Err(Failure::Exit(code as i32))
}

/// Fails as a primitive does, so the message is prefixed with the operation that the program used.
fn fail(_: &mut Instance, [message, irritants]: [Value; 2]) -> Outcome {
    Err(Failure::error(text(message)?, &Vec::from_iter(irritants.list_elements())))
}

fn require_finite(_: &mut Instance, [list]: [Value; 1]) -> Outcome {
    match list.list_end() {
        Some(_) => Ok(Value::UNSPECIFIED),
        None => Err(Failure::expected("a list that ends", list)),
    }
}

/// A bundle of the elements of a list, which must not have just one.
fn list_to_values(instance: &mut Instance, [list]: [Value; 1]) -> Outcome {
    instance.heap.fields(Kind::Values, &Vec::from_iter(list.list_elements()))
}

/// Ends the program with a report. `site` is one that the failure handler was given, or `#f`.
/// The backtrace goes on in each of a list of captured continuations.
fn uncaught(_: &mut Instance, [message, site, beneath]: [Value; 3]) -> Outcome {
    let site = site.as_fixnum().map(|site| site as u32);
    let (message, beneath) = (text(message)?, beneath.list_elements().collect());
    Err(Failure::Uncaught(Box::new(Uncaught { message, site, beneath })))
}

/// The site that a report would point at now, or `#f`.
fn current_site(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let site = instance.place(Descriptor::NO_SITE);
    Ok(site.map_or(Value::FALSE, |site| Value::index(site as usize)))
}

/// The first line of the report of an error. A message that is not a string is shown as written.
fn describe_error(instance: &mut Instance, [message, irritants]: [Value; 2]) -> Outcome {
    let mut parts = vec![text(message).unwrap_or_else(|_| describe(instance, message))];
    let mut irritants = irritants.list_elements();
    parts.extend(irritants.by_ref().take(IRRITANTS_SHOWN).map(|it| describe(instance, it)));
    parts.extend(irritants.next().map(|_| "…".to_owned()));
    instance.heap.text(&parts.join(" "))
}

/// Sleeps for at most this many seconds.
fn pause(_: &mut Instance, [seconds]: [Value; 1]) -> Outcome {
    let wanted = seconds.as_flonum().ok_or_else(|| Failure::expected(Types::FLONUM, seconds))?;
    let bounded = Duration::try_from_secs_f64(wanted.min(LONGEST_PAUSE));
    std::thread::sleep(bounded.unwrap_or_default());
    Ok(Value::UNSPECIFIED)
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
