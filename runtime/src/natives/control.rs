//! Ending and pausing the program, and what the collector has done.

use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{list, patience};

natives! {
    topic "Control";

    /// Ends the program with a status, after flushing its ports.
    "exit"(status: FIXNUM) => exit: NONE, Writes, core;
    /// Nothing, but a sandbox denies it, as it does `exit`.
    "require-exit"() => require_exit: UNSPECIFIED, Writes, for_scheme;
    /// Sleeps for that long, but for 50 ms at most, so that an interrupt is noticed. Loop to sleep
    /// longer.
    "pause"(seconds: FLONUM) => pause: UNSPECIFIED, Writes, sandboxed, costs(cost::waiting);
    /// Fails if the list is circular. It may end in anything.
    "require-finite"(list: ANY)
        => require_finite: UNSPECIFIED, Writes, for_scheme, sandboxed, costs(cost::whole);
    /// A bundle of the elements, of which there must not be exactly one.
    "list->values"(list: LIST) => list_to_values: VALUES, Allocates, for_scheme, sandboxed;
    /// A hash of the word itself, which changes when an object moves.
    "address-hash"(value: ANY) => address_hash: FIXNUM, Reads, for_scheme, sandboxed;
    /// Whether the value is an object that the next minor collection may move.
    "young?"(value: ANY) => is_young: BOOLEAN, Reads, for_scheme, sandboxed;
    /// How many minor collections there have been.
    "minor-collections"() => minor_collections: FIXNUM, Reads, for_scheme, sandboxed;
    /// How many major collections there have been.
    "major-collections"() => major_collections: FIXNUM, Reads, for_scheme, sandboxed;
}

fn exit(_: &mut Instance, [status]: [Value; 1]) -> Outcome {
    match status.as_fixnum().map(i32::try_from) {
        Some(Ok(status)) => Err(Failure::Exit(status)),
        Some(Err(_)) => Err(Failure::expected("an exit status", status)),
        None => Err(Failure::expected(Types::FIXNUM, status)),
    }
}

fn require_exit(_: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::UNSPECIFIED)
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

fn pause(_: &mut Instance, [seconds]: [Value; 1]) -> Outcome {
    std::thread::sleep(patience(seconds)?);
    Ok(Value::UNSPECIFIED)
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
