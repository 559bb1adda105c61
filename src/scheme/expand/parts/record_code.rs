//! The code of the procedures of a record type.
//!
//! A type that nothing extends needs one primitive for each. Otherwise they must also take the
//! records of its descendants, which have other shapes:
//!
//! ```text
//! few:   (if (record?[pixel] r) (record-ref[pixel, x] r) (record-ref[point, x] r))
//! many:  (case (tag[shapes] r) ((0) (record-ref[point, x] r)) ((1) …) …)
//! ```

use std::ops::Range;
use std::rc::Rc;

use pronk_runtime::{Constant, Types};

use super::builder::Builder;
use super::records::{RecordProcedure, RecordType, RecordTypes, Role};
use crate::cps::{Constants, Primitive, ShapeId, Site};
use crate::tree::{Expression, Form, Variable};

/// The descendants of a type that the code of its procedures names.
#[derive(Clone, Default)]
pub enum Heirs {
    #[default]
    None,
    /// Each is tested for in turn.
    Few(Rc<[RecordType]>),
    /// They are told by their numbers.
    Many(Numbering),
}

/// A root and all its descendants, whose shapes follow one another.
#[derive(Clone)]
pub struct Numbering {
    pub first_shape: ShapeId,
    /// Each comes just before its own descendants.
    pub family: Rc<[RecordType]>,
    /// Where the type in question is, with its descendants.
    pub members: Range<usize>,
}

/// One call of a record procedure, with the right number of operands.
#[derive(Clone)]
pub struct RecordCall {
    pub procedure: RecordProcedure,
    pub operands: Vec<Variable>,
    pub site: Site,
}

impl RecordCall {
    /// `otherwise` deals with an operand that is of neither the type nor one of these heirs.
    pub fn build(
        &self,
        types: &mut RecordTypes,
        tree: &mut Builder,
        heirs: &Heirs,
        otherwise: Option<Expression>,
    ) -> Expression {
        let own = self.procedure.record_type;
        let mut code = Code { call: self, own, types, tree };
        match &self.procedure.role {
            Role::Constructor(fields) => code.construct(fields),
            Role::Predicate => code.test(heirs, otherwise),
            Role::Accessor(_) | Role::Modifier(_) => code.access(heirs, otherwise),
        }
    }
}

/// The building of one call.
struct Code<'a> {
    call: &'a RecordCall,
    own: RecordType,
    types: &'a mut RecordTypes,
    tree: &'a mut Builder,
}

impl Code<'_> {
    fn construct(&mut self, field_of_operand: &[u32]) -> Expression {
        let site = self.call.site;
        let mut fields = vec![None; self.types[self.own].field_count()];
        for (&field, &operand) in field_of_operand.iter().zip(&self.call.operands) {
            fields[field as usize] = Some(self.tree.value_of(operand));
        }
        if let Some(token) = self.call.procedure.token {
            fields.push(Some(self.tree.checked_value_of(token, site)));
        }
        let fields: Vec<_> =
            fields.iter().map(|field| field.unwrap_or_else(|| self.tree.unspecified())).collect();
        let shape = self.types.shape_in(self.tree, self.own);
        self.tree.primitive(Primitive::Record(shape), fields, site)
    }

    fn test(&mut self, heirs: &Heirs, otherwise: Option<Expression>) -> Expression {
        let mut tests = match heirs {
            Heirs::None => vec![self.is_own()],
            Heirs::Few(heirs) => {
                let mut tests: Vec<_> = heirs.iter().map(|&heir| self.has_shape_of(heir)).collect();
                tests.push(self.is_own());
                tests
            }
            Heirs::Many(numbering) => vec![self.is_member(numbering)],
        };
        tests.extend(otherwise);
        self.tree.disjunction(tests)
    }

    fn access(&mut self, heirs: &Heirs, otherwise: Option<Expression>) -> Expression {
        let mut rest = match otherwise {
            Some(otherwise) => {
                let (test, access) = (self.is_own(), self.access_as(self.own));
                self.tree.branch(test, access, otherwise)
            }
            None => self.checked_access(),
        };
        match heirs {
            Heirs::None => {}
            // Most parents have no records of their own, so they come last.
            Heirs::Few(heirs) => {
                for &heir in heirs.iter() {
                    let (test, access) = (self.has_shape_of(heir), self.access_as(heir));
                    rest = self.tree.branch(test, access, rest);
                }
            }
            Heirs::Many(numbering) => rest = self.switch(numbering, rest),
        }
        rest
    }

    /// The access to a record of just this type, which fails for anything else.
    fn checked_access(&mut self) -> Expression {
        let access = self.access_as(self.own);
        let Some(has_token) = self.has_token() else { return access };
        let message = "expected a record from the same run of its definition, got";
        let failure = self.tree.fail(message, &self.call.operands[..1], self.call.site);
        self.tree.branch(has_token, access, failure)
    }

    fn access_as(&mut self, record_type: RecordType) -> Expression {
        let shape = self.types.shape_in(self.tree, record_type);
        let primitive = match self.call.procedure.role {
            Role::Accessor(field) => Primitive::RecordRef(shape, field),
            Role::Modifier(field) => Primitive::RecordSet(shape, field),
            Role::Constructor(_) | Role::Predicate => unreachable!("these name no field"),
        };
        let operands: Vec<_> =
            self.call.operands.iter().map(|&operand| self.tree.value_of(operand)).collect();
        self.tree.primitive(primitive, operands, self.call.site)
    }

    fn switch(&mut self, numbering: &Numbering, otherwise: Expression) -> Expression {
        let mut arms = Vec::new();
        for number in numbering.members.clone() {
            let key = self.tree.tables().constants.fixnum(number as i64);
            arms.push((vec![key], self.access_as(numbering.family[number])));
        }
        let number = self.number(numbering);
        self.tree.add(Form::Switch(number, arms, otherwise))
    }

    fn is_member(&mut self, numbering: &Numbering) -> Expression {
        let (number, site) = (self.number(numbering), self.call.site);
        self.tree.with_temporary(number, |tree, number| {
            let start = [tree.count_literal(numbering.members.start), tree.value_of(number)];
            let end = [tree.value_of(number), tree.count_literal(numbering.members.end)];
            let tests = vec![
                tree.primitive(Primitive::LessOrEqual, start, site),
                tree.primitive(Primitive::Less, end, site),
            ];
            tree.conjunction(tests)
        })
    }

    /// The place of the operand's type in a family, or -1.
    fn number(&mut self, numbering: &Numbering) -> Expression {
        let (record, site) = (self.call.operands[0], self.call.site);
        // `tag` would give a fixnum back.
        let is_record = self.tree.has_type(record, Types::RECORD, site);
        let tag = Primitive::Tag(numbering.first_shape, numbering.family.len() as u32);
        let number = self.tree.unary(tag, record, site);
        let none = self.tree.literal(Constant::Fixnum(-1));
        self.tree.branch(is_record, number, none)
    }

    fn has_shape_of(&mut self, record_type: RecordType) -> Expression {
        let shape = self.types.shape_in(self.tree, record_type);
        self.tree.unary(Primitive::IsRecord(shape), self.call.operands[0], self.call.site)
    }

    fn is_own(&mut self) -> Expression {
        let has_shape = self.has_shape_of(self.own);
        let Some(has_token) = self.has_token() else { return has_shape };
        let failure = self.tree.constant(Constants::FALSE);
        self.tree.branch(has_shape, has_token, failure)
    }

    /// Whether the record is from this run of the definition, if it can run more than once.
    fn has_token(&mut self) -> Option<Expression> {
        let site = self.call.site;
        let expected = self.tree.checked_value_of(self.call.procedure.token?, site);
        let shape = self.types.shape_in(self.tree, self.own);
        let last_field = Primitive::RecordRef(shape, self.types[self.own].field_count() as u32);
        let held = self.tree.unary(last_field, self.call.operands[0], site);
        Some(self.tree.primitive(Primitive::Eq, [held, expected], site))
    }
}
