//! `define-record-type`.
//!
//! Each definition in the source has one shape. One inside a procedure makes a new type each time
//! it runs, so its records have a last, hidden field that holds a token of that run.

use std::rc::Rc;

use cranelift_entity::entity_impl;
use pronk_runtime::{Constant, Shape};
use rustc_hash::FxHashMap;

use crate::cps::{Constants, Name, Primitive, ShapeData, ShapeId, Site};
use crate::scheme::body::Target;
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::Special;
use crate::scheme::location::Shortcut;
use crate::scheme::syntax::Syntax;
use crate::tree::{Definition, Expression, Form, Variable};

/// A `define-record-type` in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::scheme) struct RecordType(u32);
entity_impl!(RecordType, "record_type");

/// One of the procedures that the definition makes.
#[derive(Clone)]
pub(in crate::scheme) struct RecordProcedure {
    record_type: RecordType,
    token: Option<Variable>,
    role: Role,
}

#[derive(Clone)]
enum Role {
    /// With the field that each argument goes to.
    Constructor(Rc<[u32]>),
    Predicate,
    Accessor(u32),
    Modifier(u32),
}

/// A definition whose names have been bound.
pub(in crate::scheme) struct RecordDefinition {
    name: Option<Target>,
    token: Option<Variable>,
    procedures: Vec<(Target, RecordProcedure)>,
}

impl Expander<'_> {
    /// Binds the names that a definition defines.
    pub(in crate::scheme) fn declare_record(
        &mut self,
        form: Special,
    ) -> Expansion<RecordDefinition> {
        let [name, constructor, predicate, ref fields @ ..] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let (mut field_names, mut indices) = (Vec::new(), FxHashMap::default());
        let mut roles = Vec::new();
        for (index, &field) in (0..).zip(fields) {
            let parts = self.syntax.list(field).unwrap_or(vec![field]);
            if !(1..=3).contains(&parts.len()) {
                return Err(self.malformed(form, field));
            }
            let identifier = self.binder(parts[0])?;
            let field_name = self.syntax.name(identifier).clone();
            if indices.insert(identifier, index).is_some() {
                let message = format!("there are two fields called `{field_name}`");
                return Err(self.error(parts[0], message).into());
            }
            field_names.push(field_name);
            roles.extend(
                parts[1..].iter().copied().zip([Role::Accessor(index), Role::Modifier(index)]),
            );
        }
        let is_wanted =
            |this: &Self, part| this.syntax.atom(part) != Some(&Constant::Boolean(false));
        if is_wanted(self, predicate) {
            roles.insert(0, (predicate, Role::Predicate));
        }
        if let Some((binder, parameters)) = self.syntax.pair(constructor) {
            let filled = self.list_in(form, parameters)?.into_iter().map(|parameter| {
                indices.remove(&self.binder(parameter)?).ok_or_else(|| {
                    let name = self.syntax.describe(parameter);
                    let message = format!("`{name}` is not a field, or is listed twice");
                    self.error(parameter, message).into()
                })
            });
            roles.insert(0, (binder, Role::Constructor(filled.collect::<Expansion<_>>()?)));
        } else if is_wanted(self, constructor) {
            roles.insert(0, (constructor, Role::Constructor((0..fields.len() as u32).collect())));
        }
        self.declare_record_names(name, field_names, roles)
    }

    fn declare_record_names(
        &mut self,
        name: Syntax,
        mut fields: Vec<Name>,
        roles: Vec<(Syntax, Role)>,
    ) -> Expansion<RecordDefinition> {
        let written = self.syntax.name(self.binder(name)?).clone();
        let bare = written.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
        // A library type is opaque unless its name has brackets. Unnamed fields are not printed.
        if self.in_standard_library() && bare.is_none() {
            fields.fill(Name::from(""));
        }
        let is_generative = !self.scopes.is_top_level() && self.procedure_depth > 0;
        let token = is_generative.then(|| self.tree.variable(written.clone()));
        fields.extend(token.map(|_| Name::from("")));
        let record_type =
            self.record_types.push(Shape { name: bare.unwrap_or(&written).into(), fields });
        // A constructor may have the name of its type, which nothing else can make use of.
        let is_reused = roles.iter().any(|&(it, _)| self.syntax[it] == self.syntax[name]);
        let name = if is_reused { None } else { Some(self.declare(name)?) };
        let mut procedures = Vec::new();
        for (binder, role) in roles {
            let target = self.declare(binder)?;
            let procedure = RecordProcedure { record_type, token, role };
            self.locations[target.location].shortcut = Some(Shortcut::Record(procedure.clone()));
            procedures.push((target, procedure));
        }
        Ok(RecordDefinition { name, token, procedures })
    }

    pub(in crate::scheme) fn define_record(
        &mut self,
        form: Syntax,
        record: &RecordDefinition,
        definitions: &mut Vec<Definition>,
    ) {
        if let Some(token) = record.token {
            let (contents, site) = (self.unspecified(), self.site(form, None));
            definitions.push((Some(token), self.primitive(Primitive::Box, [contents], site)));
        }
        if let Some(name) = record.name {
            let value = self.quote(name.binder);
            definitions.push(self.define(name, value));
        }
        for (target, procedure) in &record.procedures {
            let count = match &procedure.role {
                Role::Constructor(fields) => fields.len(),
                Role::Predicate | Role::Accessor(_) => 1,
                Role::Modifier(_) => 2,
            };
            let parameters: Vec<_> = (0..count).map(|_| self.tree.variable("operand")).collect();
            let operands = parameters.iter().map(|&parameter| self.value_of(parameter)).collect();
            let name = Some(self.locations[target.location].name.clone());
            let site =
                self.tree.tables.site(self.syntax.span(target.binder), name.clone(), name.clone());
            let body = self.record_operation(procedure, operands, site);
            let lambda = self.fixed_lambda(target.binder, name, parameters, body);
            definitions.push(self.define(*target, lambda));
        }
    }

    /// What a procedure of a record type does with the right number of operands.
    pub(in crate::scheme) fn record_operation(
        &mut self,
        procedure: &RecordProcedure,
        operands: Vec<Expression>,
        site: Site,
    ) -> Expression {
        let shape = self.shape(procedure.record_type);
        let field_count = self.record_types[procedure.record_type].fields.len();
        let bindings: Vec<_> =
            operands.into_iter().map(|it| (self.tree.variable("operand"), it)).collect();
        let operands: Vec<_> =
            bindings.iter().map(|&(variable, _)| self.value_of(variable)).collect();
        let token = procedure.token.map(|token| self.tree.add(Form::Variable(token, Some(site))));
        let unchecked = match &procedure.role {
            Role::Constructor(filled) => {
                let mut fields = vec![None; field_count - usize::from(token.is_some())];
                filled.iter().zip(operands).for_each(|(&at, it)| fields[at as usize] = Some(it));
                let fields = fields.into_iter().map(|it| it.unwrap_or_else(|| self.unspecified()));
                let fields: Vec<_> = fields.chain(token).collect();
                let record = self.primitive(Primitive::Record(shape), fields, site);
                return self.with_bindings(bindings, record);
            }
            Role::Predicate => Primitive::IsRecord(shape),
            Role::Accessor(field) => Primitive::RecordRef(shape, *field),
            Role::Modifier(field) => Primitive::RecordSet(shape, *field),
        };
        let mut body = self.primitive(unchecked, operands, site);
        if let Some(token) = token {
            let record = bindings[0].0;
            let held =
                self.unary(Primitive::RecordRef(shape, field_count as u32 - 1), record, site);
            let is_ours = self.primitive(Primitive::Eq, [held, token], site);
            body = if let Role::Predicate = procedure.role {
                let failure = self.constant(Constants::FALSE);
                self.branch(body, is_ours, failure)
            } else {
                let message = "expected a record from the same run of its definition, got";
                let failure = self.fail(message, &[record], site);
                self.branch(is_ours, body, failure)
            };
        }
        self.with_bindings(bindings, body)
    }

    fn shape(&mut self, record_type: RecordType) -> ShapeId {
        *self.shapes.entry(record_type).or_insert_with(|| {
            let shape = self.record_types[record_type].clone();
            self.tree.tables.shapes.push(ShapeData { shape, shared: None })
        })
    }
}
