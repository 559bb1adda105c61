//! The first pass over `(define-record-type name (fields …) (parent …) …)`.

use std::rc::Rc;

use pronk_runtime::Constant;

use super::names::Request;
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Item, Parent, Protocol, RecordDefinition};
use crate::scheme::expand::parts::records::{Description, Field, Role};
use crate::scheme::syntax::{Expansion, Keyword, Kind, Special, Syntax};

const CLAUSES: [Keyword; 7] = [
    Keyword::Fields,
    Keyword::Parent,
    Keyword::ParentRtd,
    Keyword::Protocol,
    Keyword::Sealed,
    Keyword::Opaque,
    Keyword::Nongenerative,
];

/// What the clauses say.
#[derive(Default)]
struct Clauses {
    description: Description,
    parent: Option<Parent>,
    protocol: Option<Syntax>,
    /// The accessors and the modifiers, which number the fields without those of the parent.
    requests: Vec<Request>,
}

impl Expander {
    /// In R7RS's form, what follows the constructor is a name. A form that is right in neither
    /// report is taken to be of the one that the program seems to know.
    pub(super) fn are_r6rs_clauses(&self, clauses: &[Syntax]) -> bool {
        let has_predicate =
            clauses.get(1).is_some_and(|&second| self.syntax.pair(second).is_none());
        let begins_with_clause =
            clauses.first().is_none_or(|&first| self.clause_keyword(first).is_some());
        !has_predicate && (begins_with_clause || self.record_types.expects_extension)
    }

    fn clause_keyword(&self, clause: Syntax) -> Option<Keyword> {
        let head = self.syntax.car(clause)?;
        CLAUSES.into_iter().find(|&keyword| self.is_keyword(head, keyword))
    }

    pub(super) fn scan_r6rs_record(
        &mut self,
        form: Special,
        names: Syntax,
        clauses: &[Syntax],
        items: &mut Vec<Item>,
    ) -> Expansion<RecordDefinition> {
        self.record_types.expects_extension = true;
        let [name, constructor, predicate] = self.record_names(names)?;
        let Clauses { description, parent, protocol, mut requests } =
            self.record_clauses(name, clauses)?;

        let mut record = RecordDefinition::new(form.syntax, Rc::new(description));
        record.parent = parent;
        record.descriptor = Some(self.hidden_variable(name, "descriptor"));
        if record.parent.is_none() || record.static_parent().is_some() {
            self.give_shape(&mut record);
            let target = protocol.map(|_| self.hidden_variable(name, "protocol"));
            record.protocol = protocol.map(|value| Protocol { value, target });
        } else {
            record.protocol = protocol.map(|value| Protocol { value, target: None });
            record.constructor_descriptor = Some(self.hidden_variable(name, "constructor"));
        }
        self.declare_record_name(&mut record, name, items)?;

        let own_fields = record.record_type.map_or(0..0, |own| self.record_types[own].own_fields());
        for request in &mut requests {
            if let Role::Accessor(field) | Role::Modifier(field) = &mut request.role {
                *field += own_fields.start as u32;
            }
        }
        let constructor =
            Request { binder: constructor, role: Role::constructor_of(own_fields.end) };
        requests.splice(0..0, [constructor, Request { binder: predicate, role: Role::Predicate }]);
        requests.retain(|request| !self.is_false(request.binder));
        self.declare_record_procedures(&mut record, requests, items)?;
        Ok(record)
    }

    /// The names of the type, its constructor and its predicate.
    fn record_names(&mut self, syntax: Syntax) -> Expansion<[Syntax; 3]> {
        if let Some(names) = self.syntax.tuple(syntax) {
            return Ok(names);
        }
        let Some(identifier) = self.syntax.identifier(syntax) else {
            return self.refuse(syntax, "expected `name` or `(name constructor predicate)`");
        };
        let name = self.syntax.name(identifier).clone();
        let constructor = self.derived_name(&format!("make-{name}"), syntax, syntax)?;
        Ok([syntax, constructor, self.derived_name(&format!("{name}?"), syntax, syntax)?])
    }

    /// An identifier that is visible wherever the type's name is. Messages show it at `source`.
    fn derived_name(&mut self, text: &str, name: Syntax, source: Syntax) -> Expansion<Syntax> {
        let symbol = self.syntax.intern(text);
        let identifier = self.syntax.in_context(symbol, self.syntax.binder(name)?);
        Ok(self.syntax.add(Kind::Identifier(identifier), self.syntax.place(source)))
    }

    fn record_clauses(&mut self, name: Syntax, clauses: &[Syntax]) -> Expansion<Clauses> {
        let mut all = Clauses::default();
        all.description.name = self.syntax.name(self.syntax.binder(name)?).clone();
        let mut seen = Vec::new();
        for &syntax in clauses {
            let Some(keyword) = self.clause_keyword(syntax) else {
                let error = self.syntax.error(syntax, "expected a clause of a record type");
                let help = "a clause is `fields`, `parent`, `protocol`, `sealed`, `opaque`, \
                            `nongenerative` or `parent-rtd`";
                return Err(error.with_help(help).into());
            };
            let subject = if keyword == Keyword::ParentRtd { Keyword::Parent } else { keyword };
            if seen.contains(&subject) {
                let message = format!("this type has a `{}` clause already", subject.name());
                return self.refuse(syntax, message);
            }
            seen.push(subject);
            self.record_clause(Special { keyword, syntax }, name, &mut all)?;
        }
        Ok(all)
    }

    fn record_clause(&mut self, clause: Special, name: Syntax, all: &mut Clauses) -> Expansion<()> {
        let operands = self.operands(clause)?;
        let truth = match operands[..] {
            [flag] if let Some(&Constant::Boolean(truth)) = self.syntax.atom(flag) => Some(truth),
            _ => None,
        };
        match (clause.keyword, &operands[..], truth) {
            (Keyword::Fields, fields, _) => {
                for &field in fields {
                    self.field_clause(field, name, all)?;
                }
            }
            (Keyword::Parent, &[parent], _) => {
                all.parent = Some(Parent::Named(self.parent_name(parent)?));
            }
            (Keyword::ParentRtd, &[descriptor, constructor_descriptor], _) => {
                all.parent = Some(Parent::Computed { descriptor, constructor_descriptor });
                self.note_computed_parent();
            }
            (Keyword::Protocol, _, Some(false)) => {}
            (Keyword::Protocol, &[protocol], _) => all.protocol = Some(protocol),
            (Keyword::Sealed, _, Some(truth)) => all.description.is_sealed = truth,
            (Keyword::Opaque, _, Some(truth)) => all.description.is_opaque = truth,
            (Keyword::Nongenerative, [], _) => {
                all.description.uid = Some(self.record_types.new_uid(&all.description.name));
            }
            (Keyword::Nongenerative, &[uid], _) => {
                all.description.uid = Some(self.syntax.name(self.syntax.binder(uid)?).clone());
            }
            _ => return Err(self.malformed(clause, clause.syntax)),
        }
        Ok(())
    }

    /// `field`, `(immutable field [accessor])` or `(mutable field [accessor modifier])`.
    fn field_clause(&mut self, clause: Syntax, name: Syntax, all: &mut Clauses) -> Expansion<()> {
        let parts = self.syntax.list(clause).unwrap_or_default();
        let is_marked = |mark| parts.first().is_some_and(|&first| self.is_keyword(first, mark));
        let is_mutable = is_marked(Keyword::Mutable);
        let (field, mut binders) = match parts[..] {
            [] if self.syntax.identifier(clause).is_some() => (clause, Vec::new()),
            [_, field] if is_mutable || is_marked(Keyword::Immutable) => (field, Vec::new()),
            [_, field, accessor] if is_marked(Keyword::Immutable) => (field, vec![accessor]),
            [_, field, accessor, modifier] if is_mutable => (field, vec![accessor, modifier]),
            _ => {
                let help = "write `field`, `(immutable field [accessor])` or \
                            `(mutable field [accessor modifier])`";
                return Err(self.syntax.error(clause, "malformed field").with_help(help).into());
            }
        };
        let field_name = self.syntax.name(self.syntax.binder(field)?).clone();
        if binders.is_empty() {
            let accessor = format!("{}-{field_name}", all.description.name);
            binders.push(self.derived_name(&accessor, name, field)?);
            if is_mutable {
                binders.push(self.derived_name(&format!("{accessor}-set!"), name, field)?);
            }
        }
        let index = all.description.fields.len() as u32;
        all.description.fields.push(Field { name: field_name, is_mutable });
        let roles = [Role::Accessor(index), Role::Modifier(index)];
        for (binder, role) in binders.into_iter().zip(roles) {
            all.requests.push(Request { binder, role });
        }
        Ok(())
    }
}
