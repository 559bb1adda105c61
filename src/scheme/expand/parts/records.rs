//! Record types, and the code of their procedures.
//!
//! Each definition in the source has one shape. One inside a procedure makes a new type each time
//! it runs, so its records have a last, hidden field that holds a *token* of that run.

use std::rc::Rc;

use cranelift_entity::{EntityRef, EntitySet, entity_impl};
use pronk_runtime::Shape;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use crate::cps::{Constants, Primitive, ShapeData, ShapeId, Site};
use crate::system::slab::Slab;
use crate::tree::{Expression, Variable};

/// A `define-record-type` in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordType(u32);
entity_impl!(RecordType, "record_type");

/// One of the procedures that a definition makes.
#[derive(Clone)]
pub struct RecordProcedure {
    pub record_type: RecordType,
    pub token: Option<Variable>,
    pub role: Role,
}

#[derive(Clone)]
pub enum Role {
    /// With the field that each argument goes to.
    Constructor(Rc<[u32]>),
    Predicate,
    Accessor(u32),
    Modifier(u32),
}

impl Role {
    pub fn operand_count(&self) -> usize {
        match self {
            Role::Constructor(fields) => fields.len(),
            Role::Predicate | Role::Accessor(_) => 1,
            Role::Modifier(_) => 2,
        }
    }
}

#[derive(Default)]
pub struct RecordTypes {
    shapes: Slab<RecordType, Shape>,
    /// How many of the first types keep their keys for good.
    fixed_count: usize,
    /// The shapes that the current unit's tree has.
    in_tree: FxHashMap<RecordType, ShapeId>,
}

impl RecordTypes {
    pub fn add(&mut self, shape: Shape) -> RecordType {
        self.shapes.push(shape)
    }

    /// Numbers the tree's shapes so that other units have the same ones.
    pub fn share(&self, tree: &mut Builder) {
        for (record_type, &shape) in &self.in_tree {
            tree.tables().shapes[shape].shared = Some(record_type.as_u32());
        }
    }

    /// Keeps the keys of the types so far from being used again. None may have been freed.
    pub fn fix_keys(&mut self) {
        self.fixed_count = self.shapes.count();
    }

    /// Frees the types that are not wanted.
    pub fn retain(&mut self, wanted: &EntitySet<RecordType>) {
        self.shapes.retain(|each, _| each.index() < self.fixed_count || wanted.contains(each));
    }

    pub fn end_unit(&mut self) {
        self.in_tree.clear();
    }

    fn shape_in(&mut self, tree: &mut Builder, record_type: RecordType) -> ShapeId {
        *self.in_tree.entry(record_type).or_insert_with(|| {
            let shape = self.shapes[record_type].clone();
            tree.tables().shapes.push(ShapeData::new(shape))
        })
    }

    /// What a procedure of a record type does with the right number of operands.
    pub fn operation(
        &mut self,
        tree: &mut Builder,
        procedure: &RecordProcedure,
        operands: Vec<Expression>,
        site: Site,
    ) -> Expression {
        let variables: Vec<_> = operands.iter().map(|_| tree.variable("operand")).collect();
        let mut operation = Operation {
            shape: self.shape_in(tree, procedure.record_type),
            field_count: self.shapes[procedure.record_type].fields.len(),
            token: procedure.token,
            operands: &variables,
            site,
            tree,
        };
        let body = match procedure.role {
            Role::Constructor(ref fields) => operation.construct(fields),
            Role::Predicate => operation.test(),
            Role::Accessor(field) => operation.access(Primitive::RecordRef(operation.shape, field)),
            Role::Modifier(field) => operation.access(Primitive::RecordSet(operation.shape, field)),
        };
        tree.with_bindings(variables.into_iter().zip(operands).collect(), body)
    }
}

/// The building of one call of a record procedure.
struct Operation<'a> {
    tree: &'a mut Builder,
    shape: ShapeId,
    /// The token's field counts too.
    field_count: usize,
    token: Option<Variable>,
    operands: &'a [Variable],
    site: Site,
}

impl Operation<'_> {
    fn construct(&mut self, field_of_operand: &[u32]) -> Expression {
        let mut fields = vec![None; self.field_count];
        for (&field, &operand) in field_of_operand.iter().zip(self.operands) {
            fields[field as usize] = Some(self.tree.value_of(operand));
        }
        if let Some(token) = self.token {
            fields[self.field_count - 1] = Some(self.tree.checked_value_of(token, self.site));
        }
        let fields: Vec<_> =
            fields.iter().map(|field| field.unwrap_or_else(|| self.tree.unspecified())).collect();
        self.tree.primitive(Primitive::Record(self.shape), fields, self.site)
    }

    fn test(&mut self) -> Expression {
        let has_shape = self.apply(Primitive::IsRecord(self.shape));
        let Some(has_token) = self.has_token() else { return has_shape };
        let failure = self.tree.constant(Constants::FALSE);
        self.tree.branch(has_shape, has_token, failure)
    }

    fn access(&mut self, primitive: Primitive) -> Expression {
        let access = self.apply(primitive);
        let Some(has_token) = self.has_token() else { return access };
        let message = "expected a record from the same run of its definition, got";
        let failure = self.tree.fail(message, &self.operands[..1], self.site);
        self.tree.branch(has_token, access, failure)
    }

    fn apply(&mut self, primitive: Primitive) -> Expression {
        let operands: Vec<_> =
            self.operands.iter().map(|&operand| self.tree.value_of(operand)).collect();
        self.tree.primitive(primitive, operands, self.site)
    }

    /// Whether the record is from this run of the definition, if it can run more than once.
    fn has_token(&mut self) -> Option<Expression> {
        let expected = self.tree.checked_value_of(self.token?, self.site);
        let last_field = Primitive::RecordRef(self.shape, self.field_count as u32 - 1);
        let held = self.tree.unary(last_field, self.operands[0], self.site);
        Some(self.tree.primitive(Primitive::Eq, [held, expected], self.site))
    }
}
