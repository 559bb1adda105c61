//! What generated code leaves to the runtime of blocks, of records and of procedures.

use std::iter;

use crate::abi::block::{self, Mutability};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::cost;
use crate::vm::fault::Fault;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands;

natives! {
    topic "Blocks and procedures";

    /// A new mutable block, each of whose fields holds `fill`.
    "general:make-block"(tag: FIXNUM, size: FIXNUM, fill: ANY)
        => make_block: BLOCK, Allocates, core, sandboxed, costs(cost::making);
    /// A new f64vector, each of whose elements is the double of `fill`.
    "make-f64vector"(length: FIXNUM, fill: FLONUM)
        => make_f64_vector: F64_VECTOR, Allocates, core, sandboxed, costs(cost::making);
    /// A new string with the name of a procedure, or `#f` if it has none.
    "procedure-name"(procedure: PROCEDURE)
        => procedure_name: STRING | FALSE, Allocates, core, sandboxed;
    /// A small number that only records of this one's shape have, or `#f` if it is no record.
    "record-shape"(object: ANY) => record_shape: FIXNUM | FALSE, Pure, core, sandboxed;
}

fn make_block(instance: &mut Instance, [tag, size, fill]: [Value; 3]) -> Outcome {
    let Some(tag) = tag.as_block_tag() else {
        return Err(Fault::BlockTag.explain(instance, [tag; 3]));
    };
    let Some(size) = size.as_fixnum().and_then(|size| u32::try_from(size).ok()) else {
        return Err(Failure::expected(format_args!("a size from 0 to {}", u32::MAX), size));
    };
    instance.heap.filled(block::header(tag, size, Mutability::Mutable), iter::repeat(fill))
}

fn make_f64_vector(instance: &mut Instance, [length, fill]: [Value; 2]) -> Outcome {
    let (length, fill) = (operands::length(length)?, operands::flonum(fill)?);
    instance.heap.f64_vector(length, iter::repeat(fill))
}

fn procedure_name(instance: &mut Instance, [procedure]: [Value; 1]) -> Outcome {
    if procedure.as_closure().is_none() {
        return Err(Failure::expected(Types::PROCEDURE, procedure));
    }
    match instance.places.procedure_name(procedure) {
        Some(name) => instance.heap.text(name),
        None => Ok(Value::FALSE),
    }
}

fn record_shape(_: &mut Instance, [object]: [Value; 1]) -> Outcome {
    let header = object.header().filter(|header| header.kind() == Kind::Record);
    Ok(header.map_or(Value::FALSE, |header| Value::index(header.shape() as usize)))
}
