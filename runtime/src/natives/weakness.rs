//! Ephemerons and guardians. Any collection may change what these give, so all count as writing.

use crate::abi::failure::{Failure, Outcome};
use crate::abi::object::{Ephemeron, Slot};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    topic "Weakness";

    /// An [ephemeron](weakness.md), which holds the value until nothing else leads to the key, and
    /// then breaks. With `#f` for its value, it is a weak reference to the key.
    "make-ephemeron"(key: ANY, value: ANY) => make_ephemeron: EPHEMERON, Allocates, core, sandboxed;
    /// The key of an ephemeron, or the default if it has broken.
    "ephemeron-key"(ephemeron: EPHEMERON, default: ANY)
        => ephemeron_key: ANY, Writes, core, sandboxed;
    /// The value of an ephemeron, or the default if it has broken.
    "ephemeron-value"(ephemeron: EPHEMERON, default: ANY)
        => ephemeron_value: ANY, Writes, core, sandboxed;
    /// A guardian, with an empty queue.
    "make-guardian"() => make_guardian: GUARDIAN, Allocates, core, sandboxed;
    /// Has the representative join the guardian's queue when the object has died.
    "guardian-add!"(guardian: GUARDIAN, object: ANY, representative: ANY)
        => guardian_add: UNSPECIFIED, Writes, core, sandboxed;
    /// Takes the first representative from the guardian's queue, or gives the default.
    "guardian-take!"(guardian: GUARDIAN, default: ANY)
        => guardian_take: ANY, Writes, core, sandboxed;
    /// Nothing, but the object does not die before this point.
    "keep-alive"(object: ANY) => keep_alive: UNSPECIFIED, Writes, core, sandboxed;
    /// Makes the next check of the heap collect all of it. `collect-garbage` also waits for that.
    "request-collection"() => request_collection: UNSPECIFIED, Writes, core, sandboxed;
    /// A new vector of five counts: the bytes allocated so far, those that minor collections have
    /// copied, those now held outside the nursery, the minor collections and the major ones. A later
    /// release may add more.
    "heap-statistics"() => heap_statistics: VECTOR, Writes, core, sandboxed;
}

fn make_ephemeron(instance: &mut Instance, [key, value]: [Value; 2]) -> Outcome {
    instance.heap.ephemeron(key, value)
}

fn ephemeron<'heap>(operand: Value) -> Outcome<&'heap Ephemeron> {
    operand.as_ephemeron().ok_or_else(|| Failure::expected(Types::EPHEMERON, operand))
}

fn unless_broken(part: &Slot, default: Value) -> Value {
    if part.get() == Value::VACANT { default } else { part.get() }
}

fn ephemeron_key(_: &mut Instance, [operand, default]: [Value; 2]) -> Outcome {
    Ok(unless_broken(&ephemeron(operand)?.key, default))
}

fn ephemeron_value(_: &mut Instance, [operand, default]: [Value; 2]) -> Outcome {
    Ok(unless_broken(&ephemeron(operand)?.value, default))
}

fn make_guardian(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    instance.heap.guardian()
}

fn guardian(operand: Value) -> Outcome {
    match Types::GUARDIAN.admits(operand) {
        true => Ok(operand),
        false => Err(Failure::expected(Types::GUARDIAN, operand)),
    }
}

fn guardian_add(instance: &mut Instance, [operand, object, representative]: [Value; 3]) -> Outcome {
    let guardian = guardian(operand)?;
    // Anything but an object never dies.
    if object.is_pointer() {
        instance.heap.guard(guardian, object, representative);
    }
    Ok(Value::UNSPECIFIED)
}

fn guardian_take(instance: &mut Instance, [operand, default]: [Value; 2]) -> Outcome {
    Ok(instance.heap.take_from_guardian(guardian(operand)?).unwrap_or(default))
}

fn keep_alive(_: &mut Instance, [_object]: [Value; 1]) -> Outcome {
    Ok(Value::UNSPECIFIED)
}

fn request_collection(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    const PAUSE_UNITS: u64 = 10_000;
    const BYTES_TRACED_PER_UNIT: usize = 8;
    instance
        .fuel()
        .burn((instance.heap.size_in_bytes() / BYTES_TRACED_PER_UNIT) as u64 + PAUSE_UNITS)?;
    instance.heap.request_major_collection();
    Ok(Value::UNSPECIFIED)
}

fn heap_statistics(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let statistics = instance.heap.statistics();
    let counts = [
        statistics.allocated_bytes as usize,
        statistics.promoted_bytes as usize,
        instance.heap.size_in_bytes(),
        statistics.minor_collections as usize,
        statistics.major_collections as usize,
    ];
    instance.heap.vector(counts.len(), counts.into_iter().map(Value::index))
}
