//! Folding what is asked of a record, a block or a procedure whose making is in view.

use pronk_runtime::{Constant, ConstantId};

use super::Folder;
use crate::cps::{Atom, Closure, Constants, Function, Operation, Primitive, Program, ShapeId};

/// A procedure whose function is known.
#[derive(Clone, Copy)]
pub(super) struct KnownProcedure {
    function: Function,
    data: Option<Atom>,
}

/// A block whose tag and size are known.
struct KnownBlock<'known> {
    /// `None` if it is a variable, which may hold no tag at all.
    tag: Option<u16>,
    fields: Fields<'known>,
    is_immutable: bool,
}

/// What an object was made with.
#[derive(Clone, Copy)]
enum Fields<'known> {
    Operands(&'known [Atom]),
    Constants(&'known [ConstantId]),
}

impl Fields<'_> {
    fn count(self) -> usize {
        match self {
            Fields::Operands(operands) => operands.len(),
            Fields::Constants(constants) => constants.len(),
        }
    }

    fn get(self, program: &Program, index: usize) -> Option<Atom> {
        match self {
            Fields::Operands(operands) => operands.get(index).copied(),
            Fields::Constants(constants) => Some(program.atom_of(*constants.get(index)?)),
        }
    }
}

impl Folder {
    /// Notes the closures of a statement, unless closure conversion has rearranged them.
    pub(crate) fn define_closures(&mut self, closures: &[Closure]) {
        for &Closure { variable, function, data, ref captured } in closures {
            if captured.is_empty() {
                self.procedures[variable] = Some(KnownProcedure { function, data });
            }
        }
    }

    /// The shape of an operand that is known to be a record.
    pub(super) fn shape_of(&self, program: &Program, atom: Atom) -> Option<ShapeId> {
        if let Some(&Constant::Record(shape, _)) = program.constant(atom) {
            return Some(ShapeId::from_u32(shape));
        }
        match self.definition(atom)?.primitive {
            Primitive::Record(shape) => Some(shape),
            _ => None,
        }
    }

    /// The field or the data that an operation reads, where that cannot have changed.
    pub(super) fn fixed_part(&self, program: &Program, operation: &Operation) -> Option<Atom> {
        let whole = operation.operands[0];
        match operation.primitive {
            Primitive::RecordRef(shape, field) => {
                self.immutable_field(program, whole, shape, field)
            }
            Primitive::BlockRef | Primitive::ImmutableBlockRef => {
                let block = self.block(program, whole)?;
                let is_never_stored_to = operation.primitive == Primitive::BlockRef
                    && !self.is_open
                    && !self.reads_of_mutable.contains(&Primitive::BlockRef);
                let index = program.fixnum(operation.operands[1])? as usize;
                block
                    .fields
                    .get(program, index)
                    .filter(|_| block.is_immutable || is_never_stored_to)
            }
            Primitive::VectorRef => {
                let Constant::Vector(elements) = program.constant(whole)? else { return None };
                let index = program.fixnum(operation.operands[1])? as usize;
                Fields::Constants(elements).get(program, index)
            }
            Primitive::ProcedureData => {
                Some(self.procedure(whole)?.data.unwrap_or(Atom::Constant(Constants::FALSE)))
            }
            _ => None,
        }
    }

    /// The tag, the size or the arity that an operation asks for.
    pub(super) fn fixed_number(
        &self,
        program: &Program,
        primitive: Primitive,
        operand: Atom,
    ) -> Option<i64> {
        match primitive {
            Primitive::BlockTag => self.block(program, operand)?.tag.map(i64::from),
            Primitive::BlockSize => Some(self.block(program, operand)?.fields.count() as i64),
            Primitive::ProcedureArity => {
                Some(program.functions[self.procedure(operand)?.function].arity().into())
            }
            Primitive::Tag(first, count) => {
                let shape = self.shape_of(program, operand)?;
                let number = shape.as_u32().wrapping_sub(first.as_u32());
                Some(if number < count { number.into() } else { -1 })
            }
            _ => None,
        }
    }

    fn immutable_field(
        &self,
        program: &Program,
        record: Atom,
        shape: ShapeId,
        field: u32,
    ) -> Option<Atom> {
        if !program.tables.shapes[shape].is_immutable(field)
            || self.shape_of(program, record)? != shape
        {
            return None;
        }
        let fields = match program.constant(record) {
            Some(Constant::Record(_, parts)) => Fields::Constants(parts),
            _ => Fields::Operands(&self.definition(record)?.operands),
        };
        // The undefined value may be a hole of a recursive group, which has been filled since.
        let part = fields.get(program, field as usize)?;
        (part != Atom::Constant(Constants::UNDEFINED)).then_some(part)
    }

    fn block<'known>(
        &'known self,
        program: &'known Program,
        atom: Atom,
    ) -> Option<KnownBlock<'known>> {
        if let Some(Constant::Block(tag, parts)) = program.constant(atom) {
            let fields = Fields::Constants(parts);
            return Some(KnownBlock { tag: Some(*tag), fields, is_immutable: true });
        }
        let definition = self.definition(atom)?;
        let is_immutable = match definition.primitive {
            Primitive::Block => false,
            Primitive::ImmutableBlock => true,
            _ => return None,
        };
        let tag = program.block_tag(definition.operands[0]);
        Some(KnownBlock { tag, fields: Fields::Operands(&definition.operands[1..]), is_immutable })
    }

    fn procedure(&self, atom: Atom) -> Option<KnownProcedure> {
        match atom {
            Atom::Function(function) => Some(KnownProcedure { function, data: None }),
            Atom::Variable(variable) => self.procedures[variable],
            Atom::Constant(_) => None,
        }
    }
}
