//! The names that a definition binds, and the uses of a type's name: as a parent, and to ask for
//! its descriptors.

use std::cell::Cell;
use std::rc::Rc;

use pronk_runtime::{Constant, Shape};

use crate::cps::{Constants, Name};
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Item, RecordDefinition, Target};
use crate::scheme::expand::parts::record_names::{Making, RecordName, StaticName};
use crate::scheme::expand::parts::records::{RecordProcedure, Role, TypeData};
use crate::scheme::expand::parts::variables::{Shortcut, Status};
use crate::scheme::syntax::{Binding, Expansion, Location, Syntax};
use crate::tree::Expression;

/// A procedure that a definition asks for.
pub(super) struct Request {
    pub(super) binder: Syntax,
    pub(super) role: Role,
}

/// What both forms of definition do in the first pass.
impl Expander {
    pub(super) fn is_false(&self, syntax: Syntax) -> bool {
        self.syntax.atom(syntax) == Some(&Constant::Boolean(false))
    }

    /// Gives a definition a type with a shape of its own. Any parent must have one.
    pub(super) fn give_shape(&mut self, record: &mut RecordDefinition) {
        let description = record.description.clone();
        let parent = record.static_parent().map(|parent| parent.record_type);
        let inherited = parent.map(|parent| &self.record_types[parent]);
        let may_run_again = !self.scopes.is_top_level() && self.tree.is_in_procedure();
        let has_token = inherited.is_some_and(|parent| parent.has_token)
            || may_run_again && description.uid.is_none();

        let written = &*description.name;
        let bare_name = written.strip_prefix('<').and_then(|name| name.strip_suffix('>'));
        // A field with an empty name is not printed. A type of the standard library shows its
        // fields only if its name has angle brackets, and never those that begin with `%`.
        let is_shown = |field: &str| {
            !self.in_standard_library() || bare_name.is_some() && !field.starts_with('%')
        };
        let mut fields = Vec::new();
        if let Some(parent) = inherited {
            fields.extend_from_slice(&parent.shape.fields[..parent.field_count()]);
        }
        for field in &description.fields {
            fields.push(if is_shown(&field.name) { field.name.clone() } else { Name::from("") });
        }
        fields.extend(has_token.then(|| Name::from("")));
        let mut shape = Shape::new(bare_name.unwrap_or(written).into(), fields);

        // A host may do with a record what the program's own source could.
        let is_standard = self.in_standard_library();
        shape.is_private = has_token || is_standard;
        let first_own_field = inherited.map_or(0, TypeData::field_count) as u32;
        if let Some(parent) = inherited {
            shape.fixed_fields.clone_from(&parent.shape.fixed_fields);
        }
        for (number, field) in (first_own_field..).zip(&description.fields) {
            shape.fixed_fields.extend((is_standard || !field.is_mutable).then_some(number));
        }

        record.token = has_token.then(|| self.tree.variable(description.name.clone()));
        let data = TypeData { description, parent, shape, has_token, is_open_to_extension: None };
        record.record_type = Some(self.record_types.add(data));
    }

    /// A variable beside the name of a type, which no identifier means.
    pub(super) fn hidden_variable(&mut self, binder: Syntax, purpose: &str) -> Target {
        let name = format!("{} {purpose}", self.syntax.describe(binder)).into();
        let module = self.scopes.is_top_level().then(|| self.scopes.module());
        let location = self.variables.add(name, self.syntax.span(binder), Status::Defined, module);
        self.unit.declared.extend(module.map(|_| location));
        Target { location, binder, is_repeated: false }
    }

    pub(super) fn declare_record_name(
        &mut self,
        record: &mut RecordDefinition,
        binder: Syntax,
        items: &mut Vec<Item>,
    ) -> Expansion<()> {
        let target = self.declare(binder, items)?;
        record.type_name = Some(target);
        let Some(descriptor) = record.descriptor else { return Ok(()) };
        let location_of = |target: Option<Target>| Some(target?.location);
        let making = match record.record_type {
            Some(record_type) => Making::Static(StaticName {
                record_type,
                parent: record.named_parent().cloned(),
                protocol: record.protocol.and_then(|protocol| location_of(protocol.target)),
                argument_count: Cell::new(None),
            }),
            None => Making::Dynamic {
                constructor_descriptor: location_of(record.constructor_descriptor),
            },
        };
        let name = Rc::new(RecordName { location: descriptor.location, making });
        self.variables[target.location].shortcut = Some(Shortcut::RecordName(name.clone()));
        record.name = Some(name);
        Ok(())
    }

    pub(super) fn declare_record_procedures(
        &mut self,
        record: &mut RecordDefinition,
        requests: Vec<Request>,
        items: &mut Vec<Item>,
    ) -> Expansion<()> {
        for Request { binder, role } in requests {
            let target = self.declare(binder, items)?;
            let is_plain = !(matches!(role, Role::Constructor(_)) && record.has_protocols());
            let shortcut = record.record_type.filter(|_| is_plain).map(|record_type| {
                let procedure =
                    RecordProcedure { record_type, token: record.token, role: role.clone() };
                Shortcut::Record(procedure)
            });
            self.variables[target.location].shortcut = shortcut;
            record.procedures.push((target, role));
        }
        Ok(())
    }
}

/// Using the name of a type.
impl Expander {
    fn record_name(&mut self, syntax: Syntax) -> Expansion<Rc<RecordName>> {
        let refusal = |this: &Expander, reason: &str| {
            this.refuse(syntax, format!("`{}` {reason}", this.syntax.describe(syntax)))
        };
        let Some(Binding::Variable(location)) = self.resolve_syntax(syntax) else {
            return refusal(self, "is not the name of a record type");
        };
        let data = &self.variables[location];
        let name = match &data.shortcut {
            Some(Shortcut::RecordName(name)) => name.clone(),
            // The standard condition types are made by the procedural layer.
            _ if data.standard.is_some() && data.name.starts_with('&') => {
                let making = Making::Dynamic { constructor_descriptor: None };
                Rc::new(RecordName { location, making })
            }
            _ => return refusal(self, "is not the name of a record type"),
        };
        if let Some(known) = name.as_static()
            && self.variables[name.location].is_linked
            && self.record_types[known.record_type].is_open_to_extension == Some(false)
        {
            return refusal(self, "was compiled before the program imported any library of R6RS");
        }
        Ok(name)
    }

    pub(super) fn parent_name(&mut self, syntax: Syntax) -> Expansion<Rc<RecordName>> {
        let name = self.record_name(syntax)?;
        let description =
            name.as_static().map(|known| &self.record_types[known.record_type].description);
        if let Some(description) = description.filter(|description| description.is_sealed) {
            let message = format!("`{}` is sealed, so it cannot be a parent", description.name);
            return self.refuse(syntax, message);
        }
        Ok(name)
    }

    /// `(record-type-descriptor name)`.
    pub(in crate::scheme::expand) fn record_type_descriptor(
        &mut self,
        syntax: Syntax,
    ) -> Expansion<Expression> {
        let name = self.record_name(syntax)?;
        Ok(self.descriptor_of(&name, syntax))
    }

    /// `(record-constructor-descriptor name)`.
    pub(in crate::scheme::expand) fn record_constructor_descriptor(
        &mut self,
        syntax: Syntax,
    ) -> Expansion<Expression> {
        let name = self.record_name(syntax)?;
        self.constructor_descriptor_of(&name, syntax)
    }

    pub(super) fn descriptor_of(&mut self, name: &RecordName, form: Syntax) -> Expression {
        self.unit.records.wants_descriptors |= name.as_static().is_some();
        self.reference(name.location, self.syntax.position(form))
    }

    pub(super) fn constructor_descriptor_of(
        &mut self,
        name: &RecordName,
        form: Syntax,
    ) -> Expansion<Expression> {
        if let Making::Dynamic { constructor_descriptor: Some(location) } = name.making {
            return Ok(self.reference(location, self.syntax.position(form)));
        }
        let lineage: Vec<_> = name.lineage().collect();
        let mut inherited = self.tree.constant(Constants::FALSE);
        for ancestor in lineage.into_iter().rev() {
            let descriptor = self.descriptor_of(ancestor, form);
            let protocol = ancestor.as_static().and_then(|known| known.protocol);
            let operands = vec![descriptor, inherited, self.value_or_false(protocol, form)];
            inherited = self.standard_call("make-record-constructor-descriptor", operands, form)?;
        }
        Ok(inherited)
    }

    pub(super) fn value_or_false(
        &mut self,
        variable: Option<Location>,
        form: Syntax,
    ) -> Expression {
        match variable {
            Some(location) => self.reference(location, self.syntax.position(form)),
            None => self.tree.constant(Constants::FALSE),
        }
    }
}
