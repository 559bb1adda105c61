//! What each primitive does with the objects that it is given, and those that it makes.
//!
//! A primitive that is not named here is judged by its row of the table, and the worst is assumed. So
//! a new primitive costs precision until it is listed, but never soundness.

use pronk_runtime::{Effect, Types};

use crate::cps::{Atom, Function, Global, Operation, Primitive, Program, ShapeId, Type};

/// The types of the objects whose origins are followed.
pub(super) const FOLLOWED: Types = Types::PAIR
    .or(Types::VECTOR)
    .or(Types::BOX)
    .or(Types::BLOCK)
    .or(Types::VALUES)
    .or(Types::PROCEDURE);

/// The types of the objects that can lead to those.
pub(super) const HOLDERS: Types =
    FOLLOWED.or(Types::RECORD).or(Types::TABLE).or(Types::EPHEMERON).or(Types::GUARDIAN);

/// The natives that keep no operand, change none, and give nothing that one leads to.
const ONLY_LOOKING: &[&str] = &[
    "display",
    "write",
    "write-shared",
    "write-simple",
    "fail",
    "fail-as",
    "report-error",
    "uncaught",
    "require-finite",
    "keep-alive",
    "table-delete!",
    "entry-delete!",
    "worker-outcome",
    "worker-channel-close!",
    "worker-wait",
    "worker-descriptor",
    "start-child",
    "child-status",
    "child-watcher",
    "signal-child",
    "set-file-times!",
];

/// The natives that may keep their operands or give them back, but neither change a followed object
/// nor read a record.
const ONLY_KEEPING: &[&str] = &[
    "table-ref",
    "table-set!",
    "table-add!",
    "table-keys",
    "table-values",
    "entry-key",
    "entry-value",
    "entry-set!",
    "make-ephemeron",
    "ephemeron-key",
    "ephemeron-value",
    "guardian-add!",
    "guardian-take!",
    "list->values",
    // A copy is as good as its original. Only the program's own code ever looks into it.
    "spawn-workers",
    "set-worker-error!",
    "worker-channel-offer!",
    "worker-channel-take!",
];

/// The natives that make their first operand the handler of failures.
const SETTING_HANDLER: &[&str] = &["on-failure", "set-failure-handler!"];

/// Which part of an object is meant.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Part {
    At(u32),
    Any,
}

/// A part of an operand, which must be an object of one type.
#[derive(Clone, Copy)]
pub(crate) struct Selection {
    pub(crate) object: Atom,
    pub(crate) kind: Types,
    pub(crate) part: Part,
}

/// What goes into an object.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Operand(Atom),
    /// An operand, or zero if that is absent.
    Filling(Atom),
    Part(Selection),
    Anything,
}

#[derive(Clone, Copy)]
pub(crate) enum Usage<'operation> {
    /// The result is a new object with these parts.
    Makes {
        kind: Types,
        parts: &'operation [Atom],
        is_mutable: bool,
    },
    /// The result is a new mutable sequence, all of whose elements come from one source.
    Fills {
        kind: Types,
        source: Source,
    },
    Reads(Selection),
    Writes(Selection, Source),

    MakesRecord(ShapeId),
    ReadsField(ShapeId, u32),
    WritesField(ShapeId, u32, Atom),
    ReadsGlobal {
        global: Global,
        is_set: bool,
    },
    WritesGlobal(Global, Atom),
    /// The result is the operand, unless that is the undefined value.
    PassesOn(Atom),
    /// The result is the operand, if that is a closure of this function.
    Picks(Function, Atom),

    /// No object goes in or comes out.
    Looks,
    /// The operands are lost.
    Keeps,
    /// The same, and the first is called on each failure.
    SetsHandler,
    /// The same, and the fields of any record may be read.
    Opens,
    /// The same, and unseen code runs, which can do anything with what is lost.
    Surrenders,
}

impl Usage<'_> {
    pub(crate) fn of<'operation>(
        program: &Program,
        operation: &'operation Operation,
    ) -> Usage<'operation> {
        use Primitive as P;
        let operands = &operation.operands[..];
        let makes = |kind, parts, is_mutable| Usage::Makes { kind, parts, is_mutable };
        let at = |kind, index| Selection { object: operands[0], kind, part: Part::At(index) };
        let indexed = |kind| {
            let part = small_constant(program, operands[1]).map_or(Part::Any, Part::At);
            Selection { object: operands[0], kind, part }
        };
        let last = || Source::Operand(operands[operands.len() - 1]);
        match operation.primitive {
            P::Cons => makes(Types::PAIR, operands, true),
            P::Box => makes(Types::BOX, operands, true),
            P::Vector => makes(Types::VECTOR, operands, true),
            P::Values => makes(Types::VALUES, operands, false),
            P::Block => makes(Types::BLOCK, &operands[1..], true),
            P::ImmutableBlock => makes(Types::BLOCK, &operands[1..], false),
            P::MakeBlock => Usage::Fills { kind: Types::BLOCK, source: last() },

            P::Car => Usage::Reads(at(Types::PAIR, 0)),
            P::Cdr => Usage::Reads(at(Types::PAIR, 1)),
            P::Unbox => Usage::Reads(at(Types::BOX, 0)),
            P::ClosureRef(index) => Usage::Reads(at(Types::PROCEDURE, index)),
            P::Receive(count, index) if count > 0 => Usage::Reads(at(Types::VALUES, index)),
            P::ValuesRef => Usage::Reads(indexed(Types::VALUES)),
            P::VectorRef => Usage::Reads(indexed(Types::VECTOR)),
            P::BlockRef | P::ImmutableBlockRef => Usage::Reads(indexed(Types::BLOCK)),

            P::SetCar => Usage::Writes(at(Types::PAIR, 0), last()),
            P::SetCdr => Usage::Writes(at(Types::PAIR, 1), last()),
            P::SetBox => Usage::Writes(at(Types::BOX, 0), last()),
            P::VectorSet => Usage::Writes(indexed(Types::VECTOR), last()),
            P::BlockSet => Usage::Writes(indexed(Types::BLOCK), last()),

            P::Record(shape) => Usage::MakesRecord(shape),
            P::RecordRef(shape, field) => Usage::ReadsField(shape, field),
            P::RecordSet(shape, field) => Usage::WritesField(shape, field, operands[1]),
            P::GlobalRef(global) => Usage::ReadsGlobal { global, is_set: operation.is_total },
            P::GlobalTake(global) => Usage::ReadsGlobal { global, is_set: true },
            P::GlobalSet(global) => Usage::WritesGlobal(global, operands[0]),
            P::AsClosureOf(number) => Usage::Picks(Function::from_u32(number), operands[0]),
            P::Defined => Usage::PassesOn(operands[0]),

            // The data of a closure is lost when the closure is made.
            P::Receive(..) | P::BlockFreeze | P::ProcedureData => Usage::Looks,
            P::Native(native) => Usage::of_native(program, native.get().name, operation),
            _ => Usage::by_row(operation.primitive),
        }
    }

    fn of_native(program: &Program, name: &str, operation: &Operation) -> Usage<'static> {
        let operands = &operation.operands;
        let kind = Types::VECTOR;
        let elements = |index: usize| Selection { object: operands[index], kind, part: Part::Any };
        match name {
            "make-vector" => Usage::Fills { kind, source: Source::Filling(operands[1]) },
            "subvector" => Usage::Fills { kind, source: Source::Part(elements(0)) },
            "vector-fill!" => Usage::Writes(elements(0), Source::Filling(operands[1])),
            "vector-copy!" => Usage::Writes(elements(0), Source::Part(elements(2))),
            "string-builder-add!" => Usage::Writes(elements(0), Source::Anything),
            // Only a Rust host ever gets the exception.
            "set-raised!" if program.tables.is_hosted => Usage::Surrenders,
            "set-raised!" => Usage::Looks,
            // Whoever calls the result runs the host's code.
            "host-procedure" => Usage::Surrenders,
            _ if ONLY_LOOKING.contains(&name) => Usage::Looks,
            _ if ONLY_KEEPING.contains(&name) => Usage::Keeps,
            _ if SETTING_HANDLER.contains(&name) => Usage::SetsHandler,
            _ => Usage::by_row(operation.primitive),
        }
    }

    /// The worst that a primitive can do, given the types of its operands and result, and its effect.
    fn by_row(primitive: Primitive) -> Usage<'static> {
        let signature = primitive.signature();
        let can_hold = |kind: &Type| matches!(kind, Type::Value(types) if types.overlaps(HOLDERS));
        let takes_holder = match primitive {
            Primitive::Native(native) => {
                native.get().operands.iter().any(|operand| operand.types.overlaps(HOLDERS))
            }
            _ => signature.operands.is_none_or(|kinds| kinds.iter().any(can_hold)),
        };
        if takes_holder && signature.effect == Effect::Writes {
            Usage::Surrenders
        } else if takes_holder && can_hold(&signature.result) {
            Usage::Opens
        } else {
            Usage::Looks
        }
    }
}

/// The index that an operand is, if it is a constant.
fn small_constant(program: &Program, atom: Atom) -> Option<u32> {
    program.fixnum(atom)?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_listed_native_exists() {
        for name in [ONLY_LOOKING, ONLY_KEEPING, SETTING_HANDLER].concat() {
            assert!(Primitive::named(name).is_some_and(Primitive::is_native), "{name}");
        }
    }
}
