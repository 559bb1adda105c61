//! The second pass over a record type whose parent is known only while the program runs, as a
//! condition type's is. It becomes calls of the procedural layer.

use pronk_runtime::Constant;

use crate::cps::Constants;
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Parent, RecordDefinition};
use crate::scheme::expand::parts::records::{Description, Role};
use crate::scheme::syntax::{Expansion, Syntax};
use crate::tree::{Definition, Expression};

impl Expander {
    pub(super) fn define_dynamic_record(
        &mut self,
        record: &RecordDefinition,
        definitions: &mut Vec<Definition>,
    ) -> Expansion<()> {
        let (Some(name), Some(holder), Some(maker), Some(parent)) =
            (record.type_name, record.descriptor, record.constructor_descriptor, &record.parent)
        else {
            unreachable!("only a type with a name and a parent lacks a shape");
        };
        let (form, position) = (record.form, self.syntax.position(record.form));
        let (parent, inherited) = match *parent {
            Parent::Named(ref parent) => {
                (self.descriptor_of(parent, form), self.constructor_descriptor_of(parent, form)?)
            }
            Parent::Computed { descriptor, constructor_descriptor } => {
                (self.expression(descriptor)?, self.expression(constructor_descriptor)?)
            }
        };
        let operands = self.described_operands(&record.description, parent, form)?;
        let descriptor = self.standard_call("make-dynamic-type", operands, form)?;
        definitions.push(self.define(holder, descriptor));
        let descriptor = self.reference(holder.location, position);
        definitions.push(self.define(name, descriptor));

        let protocol = match record.protocol {
            Some(protocol) => self.expression(protocol.value)?,
            None => self.tree.constant(Constants::FALSE),
        };
        let operands = vec![self.reference(holder.location, position), inherited, protocol];
        let value = self.standard_call("make-record-constructor-descriptor", operands, form)?;
        definitions.push(self.define(maker, value));

        // The constructor comes last, since a protocol may use the others.
        for (target, role) in record.procedures.iter().rev() {
            let (procedure, subject, field) = match *role {
                Role::Constructor(_) => ("record-constructor", maker, None),
                Role::Predicate => ("dynamic-predicate", holder, None),
                Role::Accessor(field) => ("dynamic-accessor", holder, Some(field)),
                Role::Modifier(field) => ("dynamic-mutator", holder, Some(field)),
            };
            let mut operands = vec![self.reference(subject.location, position)];
            operands.extend(field.map(|field| self.tree.count_literal(field as usize)));
            let value = self.standard_call(procedure, operands, form)?;
            definitions.push(self.define(*target, value));
        }
        Ok(())
    }

    /// The operands that `make-record-type-descriptor` would take for a type.
    pub(super) fn described_operands(
        &mut self,
        description: &Description,
        parent: Expression,
        form: Syntax,
    ) -> Expansion<Vec<Expression>> {
        let place = self.syntax.place(form);
        let mut fields = Vec::new();
        for field in &description.fields {
            let mutability = if field.is_mutable { "mutable" } else { "immutable" };
            let words = [mutability, &field.name].map(|word| self.syntax.add_symbol(word, place));
            fields.push(self.syntax.add_list(&words, None, place));
        }
        let fields = self.syntax.add_vector(&fields, place);
        let uid = description.uid.clone().map_or(Constant::Boolean(false), Constant::Symbol);
        Ok(vec![
            self.tree.literal(Constant::Symbol(description.name.clone())),
            parent,
            self.tree.literal(uid),
            self.tree.literal(Constant::Boolean(description.is_sealed)),
            self.tree.literal(Constant::Boolean(description.is_opaque)),
            self.quote(fields)?,
        ])
    }
}
