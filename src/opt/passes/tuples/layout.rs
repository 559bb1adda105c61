//! What makes a tuple, and what takes a part of one.

use crate::cps::{Atom, Closure, Function, Operation, Primitive, Program};

/// What some tuples have in common.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Layout {
    maker: Maker,
    /// How many parts each has. It is not zero.
    pub(super) width: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Maker {
    Primitive(Primitive),
    Closure(Function),
}

/// The parts of the tuple that an operation makes, if it makes one and cannot fail.
pub(super) fn parts<'operation>(
    program: &Program,
    operation: &'operation Operation,
) -> Option<&'operation [Atom]> {
    let operands = &operation.operands[..];
    let parts = match operation.primitive {
        Primitive::Cons | Primitive::Box | Primitive::Vector | Primitive::Values => operands,
        Primitive::Record(shape) if program.tables.shapes[shape].shape.raw_fields.is_empty() => {
            operands
        }
        Primitive::Block | Primitive::ImmutableBlock
            if program.block_tag(operands[0]).is_some() =>
        {
            &operands[1..]
        }
        _ => return None,
    };
    (!parts.is_empty()).then_some(parts)
}

/// A read of a part of the first operand.
#[derive(Clone, Copy)]
pub(super) struct Selection {
    primitive: Primitive,
    pub(super) index: usize,
}

impl Selection {
    pub(super) fn of(program: &Program, operation: &Operation) -> Option<Selection> {
        use Primitive as P;
        let index = match operation.primitive {
            P::Car | P::Unbox => 0,
            P::Cdr => 1,
            P::RecordRef(_, index) | P::Receive(_, index) | P::ClosureRef(index) => index as usize,
            P::VectorRef | P::ValuesRef | P::BlockRef | P::ImmutableBlockRef => {
                program.fixnum(operation.operands[1])?.try_into().ok()?
            }
            _ => return None,
        };
        Some(Selection { primitive: operation.primitive, index })
    }
}

impl Layout {
    pub(super) fn made_by(program: &Program, operation: &Operation) -> Option<Layout> {
        let width = parts(program, operation)?.len();
        Some(Layout { maker: Maker::Primitive(operation.primitive), width })
    }

    pub(super) fn of_closure(closure: &Closure) -> Option<Layout> {
        let width = closure.captured.len();
        (width > 0).then_some(Layout { maker: Maker::Closure(closure.function), width })
    }

    pub(super) fn is_closure_of(self, function: Function) -> bool {
        self.maker == Maker::Closure(function)
    }

    /// Whether a read is sure to succeed on such a tuple.
    pub(super) fn allows(self, selection: Selection) -> bool {
        use Primitive as P;
        let is_right_sort = match (self.maker, selection.primitive) {
            (Maker::Closure(_), reader) => matches!(reader, P::ClosureRef(_)),
            (Maker::Primitive(P::Record(made)), P::RecordRef(read, _)) => made == read,
            (Maker::Primitive(P::Values), P::Receive(count, _)) => count as usize == self.width,
            (Maker::Primitive(maker), reader) => matches!(
                (maker, reader),
                (P::Cons, P::Car | P::Cdr)
                    | (P::Box, P::Unbox)
                    | (P::Vector, P::VectorRef)
                    | (P::Values, P::ValuesRef)
                    | (P::Block, P::BlockRef)
                    | (P::ImmutableBlock, P::BlockRef | P::ImmutableBlockRef)
            ),
        };
        is_right_sort && selection.index < self.width
    }
}
