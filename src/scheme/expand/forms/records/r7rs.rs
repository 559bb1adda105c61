//! The first pass over `(define-record-type name (constructor field …) predicate field …)`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::names::Request;
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Item, RecordDefinition};
use crate::scheme::expand::parts::records::{Description, Field, Role};
use crate::scheme::syntax::{Expansion, Identifier, Special, Syntax};

/// What the clauses for the fields say.
#[derive(Default)]
struct Fields {
    fields: Vec<Field>,
    indices: FxHashMap<Identifier, u32>,
    /// Their accessors and modifiers.
    requests: Vec<Request>,
}

impl Expander {
    pub(super) fn scan_r7rs_record(
        &mut self,
        form: Special,
        operands: &[Syntax],
        items: &mut Vec<Item>,
    ) -> Expansion<RecordDefinition> {
        let [name, constructor, predicate, ref clauses @ ..] = *operands else {
            return Err(self.malformed(form, form.syntax));
        };
        let fields = self.fields(form, clauses)?;
        let mut requests = Vec::new();
        requests.extend(self.constructor(form, constructor, fields.indices)?);
        if !self.is_false(predicate) {
            requests.push(Request { binder: predicate, role: Role::Predicate });
        }
        requests.extend(fields.requests);

        // A constructor may have the name of its type, which nothing else can make use of.
        let is_reused = requests.iter().any(|other| self.syntax[other.binder] == self.syntax[name]);
        let description = Description {
            name: self.syntax.name(self.syntax.binder(name)?).clone(),
            fields: fields.fields,
            ..Description::default()
        };
        let mut record = RecordDefinition::new(form.syntax, Rc::new(description));
        self.give_shape(&mut record);
        if !self.in_standard_library() {
            record.descriptor = Some(self.hidden_variable(name, "descriptor"));
        }
        if !is_reused {
            self.declare_record_name(&mut record, name, items)?;
        }
        self.declare_record_procedures(&mut record, requests, items)?;
        Ok(record)
    }

    fn fields(&self, form: Special, clauses: &[Syntax]) -> Expansion<Fields> {
        let mut fields = Fields::default();
        for (index, &clause) in (0..).zip(clauses) {
            let parts = self.syntax.list(clause).unwrap_or_else(|| vec![clause]);
            if !(1..=3).contains(&parts.len()) {
                return Err(self.malformed(form, clause));
            }
            let identifier = self.syntax.binder(parts[0])?;
            let name = self.syntax.name(identifier).clone();
            if fields.indices.insert(identifier, index).is_some() {
                return self.refuse(parts[0], format!("there are two fields called `{name}`"));
            }
            fields.fields.push(Field { name, is_mutable: parts.len() == 3 });
            let roles = [Role::Accessor(index), Role::Modifier(index)];
            for (&binder, role) in parts[1..].iter().zip(roles) {
                fields.requests.push(Request { binder, role });
            }
        }
        Ok(fields)
    }

    /// `(name field …)`, a bare name that takes every field, or `#f` for none.
    fn constructor(
        &mut self,
        form: Special,
        clause: Syntax,
        mut unused_fields: FxHashMap<Identifier, u32>,
    ) -> Expansion<Option<Request>> {
        if self.is_false(clause) {
            return Ok(None);
        }
        let Some((binder, parameters)) = self.syntax.pair(clause) else {
            let role = Role::constructor_of(unused_fields.len());
            return Ok(Some(Request { binder: clause, role }));
        };
        let mut filled = Vec::new();
        for parameter in self.list_in(form, parameters)? {
            let Some(index) = unused_fields.remove(&self.syntax.binder(parameter)?) else {
                let name = self.syntax.describe(parameter);
                return self
                    .refuse(parameter, format!("`{name}` is not a field, or is listed twice"));
            };
            filled.push(index);
        }
        Ok(Some(Request { binder, role: Role::Constructor(filled.into()) }))
    }
}
