//! The second pass over a record type that has a shape of its own.
//!
//! Protocols are called in line, so that the optimiser sees through them. With one in `point` and
//! one in its child `pixel`, the constructor of `pixel` is:
//!
//! ```text
//! (pixel-protocol
//!  (lambda arguments
//!    (lambda (colour)
//!      (apply (point-protocol (lambda (x y) (record[pixel] x y colour))) arguments))))
//! ```

use crate::cps::{Constants, Name, Site};
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::items::{Protocol, RecordDefinition, Target};
use crate::scheme::expand::parts::record_code::{Heirs, RecordCall};
use crate::scheme::expand::parts::record_names::{RecordName, StaticName, UnsettledDefinition};
use crate::scheme::expand::parts::records::{RecordProcedure, RecordType, Role};
use crate::scheme::syntax::{Expansion, Syntax};
use crate::tree::{Call, Definition, Expression, Form, Lambda, Variable};

/// A constructor of the records of one type, in the terms of one of its ancestors.
struct Constructor {
    procedure: Expression,
    /// How many arguments it takes, if that is known.
    argument_count: Option<usize>,
}

impl Expander {
    pub(super) fn define_shaped_record(
        &mut self,
        record: &RecordDefinition,
        record_type: RecordType,
        definitions: &mut Vec<Definition>,
    ) -> Expansion<()> {
        let (identity, alias) = self.define_identity(record, definitions)?;
        let mut calls = Vec::new();
        if let Some(Protocol { value, target: Some(target) }) = record.protocol {
            let protocol = self.protocol_or_default(value, record_type)?;
            if let Some(known) = record.name.as_deref().and_then(RecordName::as_static) {
                known.argument_count.set(self.argument_count_of_result(protocol));
            }
            definitions.push(self.define(target, protocol));
        }
        // A protocol may use the other procedures of its type.
        let mut through_protocols = None;
        for (target, role) in &record.procedures {
            let procedure =
                RecordProcedure { record_type, token: record.token, role: role.clone() };
            let call = self.call_in_definition(*target, procedure);
            let body = call.build(&mut self.record_types, &mut self.tree, &Heirs::None, None);
            match &record.name {
                Some(name) if matches!(role, Role::Constructor(_)) && record.has_protocols() => {
                    through_protocols = Some((*target, self.call_protocols(name, &call, body)));
                }
                _ => {
                    let lambda = self.record_lambda(call.operands.clone(), body, call.site);
                    definitions.push(self.define(*target, lambda));
                }
            }
            calls.push((body, call));
        }
        definitions.extend(through_protocols.map(|(target, value)| self.define(target, value)));
        let parent = record.named_parent().map(|parent| parent.location);
        if let Some(parent) = parent {
            // The parent's definition belongs wherever this one does.
            self.variable(parent);
        }
        if let Some(descriptor) = record.descriptor {
            self.unit.records.definitions.push(UnsettledDefinition {
                record_type,
                span: self.syntax.span(record.form),
                descriptor: descriptor.location,
                parent,
                token: record.token,
                identity,
                alias,
                calls,
            });
        }
        Ok(())
    }

    /// Defines the token, the variable for a descriptor, and the name. Gives the values that a
    /// descriptor may replace, as `UnsettledDefinition` has them.
    fn define_identity(
        &mut self,
        record: &RecordDefinition,
        definitions: &mut Vec<Definition>,
    ) -> Expansion<(Expression, Option<Expression>)> {
        let no_descriptor = self.tree.unspecified();
        let mut values = (no_descriptor, None);
        if let Some(token) = record.token {
            let site = self.site(record.form, None);
            let number = self.tree.native("unique-number", &[], site);
            definitions.push(Definition::of(token, number));
            values = (number, Some(no_descriptor));
        }
        if let Some(target) = record.descriptor {
            definitions.push(self.define(target, no_descriptor));
        }
        if let Some(target) = record.type_name {
            let name = self.quote(target.binder)?;
            definitions.push(self.define(target, name));
        }
        Ok(values)
    }

    /// The call that is the body of a procedure, whose parameters are its operands.
    fn call_in_definition(&mut self, target: Target, procedure: RecordProcedure) -> RecordCall {
        let operands = self.new_operands(procedure.role.operand_count());
        let name: Option<Name> = Some(self.variables[target.location].name.clone());
        let site = self.tree.site_in(name.clone(), self.syntax.span(target.binder), name);
        RecordCall { procedure, operands, site }
    }

    pub(super) fn new_operands(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.tree.variable("operand")).collect()
    }

    pub(super) fn record_lambda(
        &mut self,
        parameters: Vec<Variable>,
        body: Expression,
        site: Site,
    ) -> Expression {
        self.tree.add(Form::Lambda(Lambda { site, parameters, optional: 0, rest: false, body }))
    }
}

/// Protocols.
impl Expander {
    /// The value of a `protocol` clause, in which `#f` stands for the default protocol.
    fn protocol_or_default(&mut self, value: Syntax, of: RecordType) -> Expansion<Expression> {
        let protocol = self.expression(value)?;
        if matches!(self.tree[protocol], Form::Lambda(_)) {
            return Ok(protocol);
        }
        let data = &self.record_types[of];
        let inherited_count = match data.parent {
            Some(_) => self.tree.count_literal(data.own_fields().start),
            None => self.tree.constant(Constants::FALSE),
        };
        let default = self.standard_call("default-protocol", vec![inherited_count], value)?;
        Ok(self.tree.disjunction(vec![protocol, default]))
    }

    /// The count of parameters in `(lambda (new) (lambda (parameter …) …))`.
    fn argument_count_of_result(&self, protocol: Expression) -> Option<usize> {
        let Form::Lambda(outer) = &self.tree[protocol] else { return None };
        let Form::Lambda(inner) = &self.tree[outer.body] else { return None };
        (inner.optional == 0 && !inner.rest).then_some(inner.parameters.len())
    }

    /// The constructor of a type. `record` is the code of `call`, which takes every field.
    fn call_protocols(
        &mut self,
        name: &RecordName,
        call: &RecordCall,
        record: Expression,
    ) -> Expression {
        let lineage: Vec<_> = name.lineage().filter_map(RecordName::as_static).collect();
        let mut inherited = None;
        for ancestor in lineage.into_iter().rev() {
            let own_fields = self.record_types[ancestor.record_type].own_fields();
            let (inherited_count, own) = (own_fields.start, call.operands[own_fields].to_vec());
            let maker = match (inherited, ancestor.protocol) {
                (None, _) => self.record_lambda(own, record, call.site),
                (Some(parent), Some(_)) => self.maker_in_two_steps(parent, own, call.site),
                (Some(parent), None) => self.maker_at_once(parent, inherited_count, own, call.site),
            };
            inherited = Some(self.apply_protocol(ancestor, maker, call.site));
        }
        inherited.expect("a lineage begins with the type itself").procedure
    }

    fn apply_protocol(&mut self, name: &StaticName, maker: Expression, site: Site) -> Constructor {
        let Some(location) = name.protocol else {
            let argument_count = Some(self.record_types[name.record_type].field_count());
            return Constructor { procedure: maker, argument_count };
        };
        let protocol = self.variable(location);
        let protocol = self.tree.checked_value_of(protocol, site);
        let procedure = self.tree.call(protocol, vec![maker], site);
        Constructor { procedure, argument_count: name.argument_count.get() }
    }

    /// `(lambda (argument …) (lambda (own …) (parent argument …)))`.
    fn maker_in_two_steps(
        &mut self,
        parent: Constructor,
        own: Vec<Variable>,
        site: Site,
    ) -> Expression {
        let spread = parent.argument_count.is_none();
        let parameters = self.new_operands(parent.argument_count.unwrap_or(1));
        let arguments = parameters.iter().map(|&parameter| self.tree.value_of(parameter)).collect();
        let call = Call { callee: parent.procedure, arguments, spread, keeps_frame: false, site };
        let call = self.tree.add(Form::Call(call));
        let body = self.record_lambda(own, call, site);
        self.tree.add(Form::Lambda(Lambda { site, parameters, optional: 0, rest: spread, body }))
    }

    /// `(lambda (inherited … own …) (parent inherited …))`.
    fn maker_at_once(
        &mut self,
        parent: Constructor,
        inherited_count: usize,
        own: Vec<Variable>,
        site: Site,
    ) -> Expression {
        let inherited = self.new_operands(inherited_count);
        let arguments = inherited.iter().map(|&field| self.tree.value_of(field)).collect();
        let call = self.tree.call(parent.procedure, arguments, site);
        self.record_lambda([inherited, own].concat(), call, site)
    }
}
