//! Ending and pausing the program, catching failures, and what hash tables need to know of the
//! collector.

use std::time::Duration;

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Failure, Outcome, Uncaught};
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::printer::describe;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{flonum, list, text};
use crate::vm::report::IRRITANTS_SHOWN;

natives! {
    topic "Control";

    /// Ends the program with a status, after flushing its ports.
    "exit"(status: FIXNUM) => exit: NONE, Writes, core;
    /// Fails as a check does, with a message and the offending values.
    "fail"(message: STRING, irritants: LIST) => fail: NONE, Writes, core;
    /// Ends the program with a report, whatever handles failures. The backtrace goes on in each of
    /// the captured continuations `beneath`.
    "uncaught"(message: STRING, site: FIXNUM | FALSE, beneath: LIST)
        => uncaught: NONE, Writes, for_scheme;
    /// The number of the site that a report would point at.
    "current-site"() => current_site: FIXNUM | FALSE, Writes, for_scheme;
    /// The first line of the report of an error.
    "describe-error"(message: ANY, irritants: LIST) => describe_error: STRING, Reads, for_scheme;
    /// Sleeps for that long, but for 50 ms at most, so that an interrupt is noticed. Loop to sleep
    /// longer.
    "pause"(seconds: FLONUM) => pause: UNSPECIFIED, Writes;
    /// Fails if the list is circular. It may end in anything.
    "require-finite"(list: ANY) => require_finite: UNSPECIFIED, Writes, for_scheme;
    /// A bundle of the elements, of which there must not be exactly one.
    "list->values"(list: LIST) => list_to_values: VALUES, Allocates, for_scheme;
    /// Makes a failed check call `handler(category, message, irritants, site)`, which must not
    /// return.
    "set-failure-handler!"(handler: PROCEDURE)
        => set_failure_handler: UNSPECIFIED, Writes, for_scheme;
    /// Calls [a function of the host](embedding.md). The request is a vector of its name, as a
    /// symbol, and its arguments.
    "ask-host"(request: ANY) => ask_host: ANY, Writes, core;
    /// A hash of the word itself, which changes when an object moves.
    "address-hash"(value: ANY) => address_hash: FIXNUM, Reads, for_scheme;
    /// Whether the value is an object that the next minor collection may move.
    "young?"(value: ANY) => is_young: BOOLEAN, Reads, for_scheme;
    /// How many minor collections there have been.
    "minor-collections"() => minor_collections: FIXNUM, Reads, for_scheme;
    /// How many major collections there have been.
    "major-collections"() => major_collections: FIXNUM, Reads, for_scheme;
}

/// The longest single pause, in seconds. It bounds how long an interrupt goes unnoticed.
const LONGEST_PAUSE: f64 = 0.05;

fn exit(_: &mut Instance, [status]: [Value; 1]) -> Outcome {
    match status.as_fixnum().map(i32::try_from) {
        Some(Ok(status)) => Err(Failure::Exit(status)),
        Some(Err(_)) => Err(Failure::expected("an exit status", status)),
        None => Err(Failure::expected(Types::FIXNUM, status)),
    }
}

/// Fails as a primitive does, so the message is prefixed with the operation that the program used.
fn fail(_: &mut Instance, [message, irritants]: [Value; 2]) -> Outcome {
    let message = text(message)?;
    let irritants: Vec<Value> = list(irritants)?.collect();
    Err(Failure::error(message, &irritants))
}

fn require_finite(_: &mut Instance, [list]: [Value; 1]) -> Outcome {
    match list.list_end() {
        Some(_) => Ok(Value::UNSPECIFIED),
        None => Err(Failure::expected("a list that ends", list)),
    }
}

/// A bundle of the elements of a list. One value travels as itself, so no bundle has just one.
fn list_to_values(instance: &mut Instance, [elements]: [Value; 1]) -> Outcome {
    let values: Vec<Value> = list(elements)?.collect();
    if values.len() == 1 {
        return Err(Failure::expected("a list of no values or of several", elements));
    }
    instance.heap.fields(Kind::Values, &values)
}

/// Ends the program with a report. `site` is one that the failure handler was given, or `#f`.
/// The backtrace goes on in each of a list of captured continuations.
fn uncaught(instance: &mut Instance, [message, site, beneath]: [Value; 3]) -> Outcome {
    let message = text(message)?;
    let site = match site.as_fixnum().map(usize::try_from) {
        Some(Ok(number)) if number < instance.places.sites.len() => Some(number as u32),
        _ if site == Value::FALSE => None,
        _ => return Err(Failure::expected("a site or #f", site)),
    };
    let beneath: Vec<Value> = list(beneath)?.collect();
    if let Some(&other) = beneath.iter().find(|frames| !frames.is_captured_frames()) {
        return Err(Failure::expected("a captured continuation", other));
    }
    Err(Failure::Uncaught(Box::new(Uncaught { message, site, beneath })))
}

/// The site that a report would point at now, or `#f`.
fn current_site(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let site = instance.place(Descriptor::NO_SITE);
    Ok(site.map_or(Value::FALSE, |site| Value::index(site as usize)))
}

/// The first line of the report of an error. A message that is not a string is shown as written.
fn describe_error(instance: &mut Instance, [message, irritants]: [Value; 2]) -> Outcome {
    // A program can make the irritants of an error circular, and the error must still be reported.
    let is_cut_short = irritants.list_elements().nth(IRRITANTS_SHOWN).is_some();
    if !is_cut_short && !irritants.is_list() {
        return Err(Failure::expected(Types::LIST, irritants));
    }
    let message = text(message).unwrap_or_else(|_| describe(instance, message));
    let headline = instance.headline(message, &mut irritants.list_elements());
    instance.heap.text(&headline)
}

fn pause(_: &mut Instance, [seconds]: [Value; 1]) -> Outcome {
    let seconds = flonum(seconds)?.min(LONGEST_PAUSE);
    // A negative time is one that has passed already.
    std::thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or_default());
    Ok(Value::UNSPECIFIED)
}

/// From now on a failed primitive calls `(handler category message irritants site)`, which must
/// not return.
fn set_failure_handler(instance: &mut Instance, [handler]: [Value; 1]) -> Outcome {
    if handler.as_closure().is_none() {
        return Err(Failure::expected(Types::PROCEDURE, handler));
    }
    *instance.heap.held(instance.failure_handler) = handler;
    Ok(Value::UNSPECIFIED)
}

fn ask_host(instance: &mut Instance, [request]: [Value; 1]) -> Outcome {
    match instance.host.clone() {
        Some(host) => host(instance, request),
        None => Err(Failure::error("this program was built without the compiler", &[])),
    }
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
