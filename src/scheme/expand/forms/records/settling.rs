//! What is decided about records at the end of a unit.
//!
//! Each definition has been expanded as if nothing extended or inspected its type, which is so in
//! most programs. For the others, the procedures of each type with descendants are built again, and
//! each type is given a descriptor.

use std::rc::Rc;

use pronk_runtime::Constant;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::{Constants, Primitive, Site};
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::record_code::{Heirs, Numbering, RecordCall};
use crate::scheme::expand::parts::record_names::{Extension, UnsettledDefinition};
use crate::scheme::expand::parts::records::{RecordProcedure, RecordType, Role};
use crate::scheme::syntax::{Expansion, Syntax};
use crate::tree::{Call, Expression, Form};

/// The most descendants that a type's procedures test for in turn.
const MOST_TESTED_HEIRS: usize = 6;

/// The procedures that can find the descriptor of any record.
const INSPECTORS: [&str; 2] = ["record?", "record-rtd"];

/// The procedure that can extend any type whose descriptor the program has.
const EXTENDER: &str = "make-record-type-descriptor";

impl Expander {
    /// Has the record types of an open program allow for what R6RS can do with them later.
    pub fn expect_record_extension(&mut self) {
        self.record_types.expects_extension = true;
    }

    /// A `parent-rtd` clause can do whatever the procedural layer can.
    pub(super) fn note_computed_parent(&mut self) {
        let extender = self.syntax.intern(EXTENDER);
        self.standard_binding(extender);
    }

    fn has_mentioned(&mut self, standard_name: &str) -> bool {
        let symbol = self.syntax.intern(standard_name);
        self.scopes.standard(symbol).is_some()
    }

    pub(in crate::scheme::expand) fn settle_records(&mut self, is_open: bool) -> Expansion<()> {
        let definitions = std::mem::take(&mut self.unit.records.definitions);
        let expects_extension = self.record_types.expects_extension;
        for definition in definitions.iter().filter(|_| is_open) {
            self.record_types[definition.record_type].is_open_to_extension =
                Some(expects_extension);
        }
        if definitions.is_empty() || !expects_extension {
            return Ok(());
        }
        let is_inspected = is_open
            || self.unit.records.wants_descriptors
            || INSPECTORS.into_iter().any(|name| self.has_mentioned(name));
        let is_extended = is_open || is_inspected && self.has_mentioned(EXTENDER);
        for family in self.families(&definitions) {
            self.plan_family(&family, is_open, is_extended);
        }
        let mut extensions = self.unit.records.extensions.values();
        let has_descriptors = is_inspected || extensions.any(|each| each.has_unknown_heirs);

        for definition in &definitions {
            // A record that comes from a worker has a copy of its token, if that is a descriptor.
            if has_descriptors && definition.token.is_some() {
                let extension = self.unit.records.extensions.entry(definition.record_type);
                extension.or_default().has_unknown_heirs = true;
            }
            let form = self.syntax.add_symbol("define-record-type", definition.span.into());
            self.rebuild_procedures(definition, form)?;
            if has_descriptors {
                self.describe_type(definition, form)?;
            }
        }
        Ok(())
    }

    /// The unit's types, as trees in which each comes just before its own descendants.
    fn families(&self, definitions: &[UnsettledDefinition]) -> Vec<Rc<[RecordType]>> {
        let mut seen = FxHashSet::default();
        let mut roots = Vec::new();
        let mut children: FxHashMap<RecordType, Vec<RecordType>> = FxHashMap::default();
        let defined: FxHashSet<_> = definitions.iter().map(|each| each.record_type).collect();
        for definition in definitions.iter().filter(|each| seen.insert(each.record_type)) {
            let parent = self.record_types[definition.record_type].parent;
            match parent.filter(|parent| defined.contains(parent)) {
                Some(parent) => children.entry(parent).or_default().push(definition.record_type),
                None => roots.push(definition.record_type),
            }
        }
        let mut families = Vec::new();
        for root in roots {
            let (mut family, mut pending) = (Vec::new(), vec![root]);
            while let Some(next) = pending.pop() {
                family.push(next);
                pending.extend(children.get(&next).into_iter().flatten().rev());
            }
            families.push(family.into());
        }
        families
    }

    /// Decides how the procedures of each type in a family are to know its descendants.
    fn plan_family(&mut self, family: &Rc<[RecordType]>, is_open: bool, is_extended: bool) {
        // The shapes of an open program are numbered as its units come.
        let mut first_shape = None;
        if family.len() > 1 + MOST_TESTED_HEIRS && !is_open {
            for &member in family.iter() {
                first_shape.get_or_insert(self.record_types.renew_shape(&mut self.tree, member));
            }
        }
        let mut heir_counts: FxHashMap<RecordType, usize> = FxHashMap::default();
        for (start, &member) in family.iter().enumerate().rev() {
            let data = &self.record_types[member];
            let heir_count = heir_counts.remove(&member).unwrap_or(0);
            if let Some(parent) = data.parent {
                *heir_counts.entry(parent).or_default() += 1 + heir_count;
            }
            let members = start..start + 1 + heir_count;
            let heirs = match first_shape {
                // A shape does not tell which run of such a parent a record descends from.
                _ if heir_count == 0 || data.has_token => Heirs::None,
                _ if heir_count <= MOST_TESTED_HEIRS => Heirs::Few(family[members][1..].into()),
                Some(first_shape) => {
                    Heirs::Many(Numbering { first_shape, family: family.clone(), members })
                }
                None => Heirs::None,
            };
            let has_unknown_heirs = heir_count > 0 && matches!(heirs, Heirs::None)
                || is_extended && !data.description.is_sealed;
            self.unit.records.extensions.insert(member, Extension { heirs, has_unknown_heirs });
        }
    }

    fn rebuild_procedures(&mut self, record: &UnsettledDefinition, form: Syntax) -> Expansion<()> {
        let extension = self.unit.records.extensions[&record.record_type].clone();
        for (old, call) in &record.calls {
            let mut otherwise = None;
            if extension.has_unknown_heirs {
                otherwise = self.ask_descriptor(record, call, form)?;
            }
            let new =
                call.build(&mut self.record_types, &mut self.tree, &extension.heirs, otherwise);
            self.tree.replace(*old, new);
        }
        Ok(())
    }

    /// Does the work of a call for the record of any descendant.
    fn ask_descriptor(
        &mut self,
        record: &UnsettledDefinition,
        call: &RecordCall,
        form: Syntax,
    ) -> Expansion<Option<Expression>> {
        let (procedure, field) = match call.procedure.role {
            Role::Constructor(_) => return Ok(None),
            Role::Predicate => ("record-of-heir?", None),
            Role::Accessor(field) => ("inherited-field", Some(field)),
            Role::Modifier(field) => ("set-inherited-field!", Some(field)),
        };
        let mut operands = vec![self.reference(record.descriptor, self.syntax.position(form))];
        operands.extend(field.map(|field| self.tree.count_literal(field as usize)));
        operands.extend(call.operands.iter().map(|&operand| self.tree.value_of(operand)));
        self.standard_call_at(procedure, operands, form, call.site).map(Some)
    }
}

/// Descriptors.
impl Expander {
    /// Makes a type's descriptor the value of its variable, and of its token.
    fn describe_type(&mut self, record: &UnsettledDefinition, form: Syntax) -> Expansion<()> {
        let data = &self.record_types[record.record_type];
        let (description, word_count) = (data.description.clone(), data.shape.fields.len());
        let site = self.site(form, None);
        let parent = self.value_or_false(record.parent, form);
        let mut operands = self.described_operands(&description, parent, form)?;
        operands.extend([
            self.tree.literal(Constant::Boolean(record.token.is_some())),
            self.raw_constructor(record.record_type, word_count, site),
            self.field_switch(record.record_type, 0..word_count, false, site),
        ]);
        let mutable_fields = self.mutable_fields(record.record_type);
        operands.push(self.field_switch(record.record_type, mutable_fields, true, site));

        let descriptor = self.standard_call("make-shaped-type", operands, form)?;
        self.tree.replace(record.identity, descriptor);
        if let (Some(alias), Some(token)) = (record.alias, record.token) {
            let descriptor = self.tree.checked_value_of(token, site);
            self.tree.replace(alias, descriptor);
        }
        Ok(())
    }

    fn mutable_fields(&self, record_type: RecordType) -> Vec<usize> {
        let mut mutable = Vec::new();
        for each in std::iter::successors(Some(record_type), |&each| self.record_types[each].parent)
        {
            let data = &self.record_types[each];
            let fields = data.own_fields().zip(&data.description.fields);
            mutable.extend(fields.filter(|(_, field)| field.is_mutable).map(|(index, _)| index));
        }
        mutable
    }

    /// A procedure that takes every field, and then any token.
    fn raw_constructor(&mut self, record_type: RecordType, count: usize, site: Site) -> Expression {
        let shape = self.record_types.shape_in(&mut self.tree, record_type);
        let parameters = self.new_operands(count);
        let fields: Vec<_> = parameters.iter().map(|&field| self.tree.value_of(field)).collect();
        let body = self.tree.primitive(Primitive::Record(shape), fields, site);
        self.record_lambda(parameters, body, site)
    }

    /// `(lambda (index record) …)`, which reads one of some fields, or `(lambda (index record
    /// value) …)`, which changes one. It is `#f` if there are none.
    fn field_switch(
        &mut self,
        record_type: RecordType,
        fields: impl IntoIterator<Item = usize>,
        is_modifier: bool,
        site: Site,
    ) -> Expression {
        let shape = self.record_types.shape_in(&mut self.tree, record_type);
        let parameters = self.new_operands(if is_modifier { 3 } else { 2 });
        let access = if is_modifier { Primitive::RecordSet } else { Primitive::RecordRef };
        let mut arms = Vec::new();
        for field in fields {
            let key = self.tree.tables().constants.fixnum(field as i64);
            let operands: Vec<_> =
                parameters[1..].iter().map(|&operand| self.tree.value_of(operand)).collect();
            arms.push((
                vec![key],
                self.tree.primitive(access(shape, field as u32), operands, site),
            ));
        }
        let Some((_, last)) = arms.pop() else { return self.tree.constant(Constants::FALSE) };
        let index = self.tree.value_of(parameters[0]);
        let body = self.tree.add(Form::Switch(index, arms, last));
        self.record_lambda(parameters, body, site)
    }
}

/// Direct calls.
impl Expander {
    /// What takes the place of a call of a record procedure. For the record of a descendant that
    /// the code in line does not know, the call is still made.
    pub(in crate::scheme::expand) fn inline_record_call(
        &mut self,
        procedure: RecordProcedure,
        Call { callee, arguments, site, .. }: Call,
        is_open: bool,
    ) -> Expression {
        let data = &self.record_types[procedure.record_type];
        let is_extensible = is_open && data.is_open_to_extension == Some(true);
        let Extension { mut heirs, mut has_unknown_heirs } =
            self.unit.records.extensions.get(&procedure.record_type).cloned().unwrap_or(
                Extension {
                    heirs: Heirs::None,
                    has_unknown_heirs: is_extensible && !data.description.is_sealed,
                },
            );
        if matches!(heirs, Heirs::Many(_)) && !matches!(procedure.role, Role::Predicate) {
            (heirs, has_unknown_heirs) = (Heirs::None, true);
        }
        let operands = self.new_operands(arguments.len());
        let is_constructor = matches!(procedure.role, Role::Constructor(_));
        let otherwise = (has_unknown_heirs && !is_constructor).then(|| {
            let arguments = operands.iter().map(|&operand| self.tree.value_of(operand)).collect();
            self.tree.add(Form::Call(Call {
                callee,
                arguments,
                spread: false,
                keeps_frame: true,
                site,
            }))
        });
        let call = RecordCall { procedure, operands, site };
        let body = call.build(&mut self.record_types, &mut self.tree, &heirs, otherwise);
        self.tree.with_bindings(call.operands.into_iter().zip(arguments).collect(), body)
    }
}
