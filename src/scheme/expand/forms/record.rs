//! `define-record-type`.

use pronk_runtime::{Constant, Shape};
use rustc_hash::FxHashMap;

use super::procedure::Procedure;
use crate::cps::{Name, Primitive};
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Item, RecordDefinition, Target};
use crate::scheme::expand::parts::records::{RecordProcedure, Role};
use crate::scheme::expand::parts::variables::Shortcut;
use crate::scheme::syntax::{Expansion, Identifier, Special, Syntax};
use crate::tree::{Definition, Expression};

/// A procedure that the definition asks for.
struct Request {
    binder: Syntax,
    role: Role,
}

/// What the clauses for the fields say.
#[derive(Default)]
struct Fields {
    names: Vec<Name>,
    indices: FxHashMap<Identifier, u32>,
    /// Their accessors and modifiers.
    requests: Vec<Request>,
}

/// The first pass.
impl Expander {
    pub(in crate::scheme::expand) fn scan_record(
        &mut self,
        form: Special,
        items: &mut Vec<Item>,
    ) -> Expansion<()> {
        let [name, constructor, predicate, ref clauses @ ..] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let fields = self.fields(form, clauses)?;
        let mut requests = Vec::new();
        requests.extend(self.constructor(form, constructor, fields.indices)?);
        if !self.is_false(predicate) {
            requests.push(Request { binder: predicate, role: Role::Predicate });
        }
        requests.extend(fields.requests);

        let written_name = self.syntax.name(self.syntax.binder(name)?).clone();
        let may_run_again = !self.scopes.is_top_level() && self.tree.is_in_procedure();
        let token = may_run_again.then(|| self.tree.variable(written_name.clone()));
        let shape = self.shape(&written_name, fields.names, token.is_some());
        let record_type = self.record_types.add(shape);

        // A constructor may have the name of its type, which nothing else can make use of.
        let is_reused = requests.iter().any(|other| self.syntax[other.binder] == self.syntax[name]);
        let type_name = if is_reused { None } else { Some(self.declare(name, items)?) };
        let mut procedures = Vec::new();
        for Request { binder, role } in requests {
            let target = self.declare(binder, items)?;
            let procedure = RecordProcedure { record_type, token, role };
            self.variables[target.location].shortcut = Some(Shortcut::Record(procedure.clone()));
            procedures.push((target, procedure));
        }
        let definition = RecordDefinition { form: form.syntax, type_name, token, procedures };
        items.push(Item::Record(definition.into()));
        Ok(())
    }

    fn is_false(&self, syntax: Syntax) -> bool {
        self.syntax.atom(syntax) == Some(&Constant::Boolean(false))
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
            fields.names.push(name);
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
            let every_field = (0..unused_fields.len() as u32).collect();
            return Ok(Some(Request { binder: clause, role: Role::Constructor(every_field) }));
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

    /// A field with an empty name is not printed. A type of the standard library shows none of its
    /// fields, unless its name has angle brackets.
    fn shape(&self, written_name: &str, mut fields: Vec<Name>, has_token: bool) -> Shape {
        let bare_name = written_name.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
        if self.in_standard_library() && bare_name.is_none() {
            fields.fill(Name::from(""));
        }
        if has_token {
            fields.push(Name::from(""));
        }
        Shape::new(bare_name.unwrap_or(written_name).into(), fields)
    }
}

/// The second pass.
impl Expander {
    pub(in crate::scheme::expand) fn define_record(
        &mut self,
        record: &RecordDefinition,
        definitions: &mut Vec<Definition>,
    ) -> Expansion<()> {
        if let Some(token) = record.token {
            let contents = self.tree.unspecified();
            let site = self.site(record.form, None);
            definitions
                .push(Definition::of(token, self.tree.primitive(Primitive::Box, [contents], site)));
        }
        if let Some(type_name) = record.type_name {
            let value = self.quote(type_name.binder)?;
            definitions.push(self.define(type_name, value));
        }
        for (target, procedure) in &record.procedures {
            let lambda = self.record_lambda(*target, procedure);
            definitions.push(self.define(*target, lambda));
        }
        Ok(())
    }

    fn record_lambda(&mut self, target: Target, procedure: &RecordProcedure) -> Expression {
        let count = procedure.role.operand_count();
        let parameters: Vec<_> = (0..count).map(|_| self.tree.variable("operand")).collect();
        let operands = parameters.iter().map(|&parameter| self.tree.value_of(parameter)).collect();
        let name = Some(self.variables[target.location].name.clone());
        let site = self.tree.site_in(name.clone(), self.syntax.span(target.binder), name.clone());
        let body = self.record_types.operation(&mut self.tree, procedure, operands, site);
        self.fixed_lambda(target.binder, name, Procedure { parameters, body })
    }
}
