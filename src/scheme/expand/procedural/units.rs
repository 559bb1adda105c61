//! Expanding a unit for the macro instance, while the unit that needs it waits.
//!
//! Both units see the same bindings, which is why phases need not be declared. A top-level variable
//! has a value in each instance. A local one belongs to the unit that binds it.

use crate::scheme::expand::parts::macro_instance::{Draft, Needs};
use crate::scheme::expand::parts::messages::{Messages, UnboundUse};
use crate::scheme::expand::{Expander, UnitState};
use crate::scheme::syntax::{
    Environment, Expansion, Identifier, Loan, Location, Module, ModuleKind, Syntax,
};
use crate::tree::{Definition, Expression};

/// What is known of the current unit if it is for the macro instance.
pub struct MacroUnit {
    /// Where the identifiers of templates have their meanings: outside all of the unit's own scopes.
    pub environment: Environment,
    pub loans: Vec<Loan>,
    /// The libraries whose variables it mentions from outside.
    pub libraries: Vec<Module>,
}

/// A name that was unbound when a transformer mentioned it. The rest of its module may define it.
pub struct LateName {
    syntax: Syntax,
    identifier: Identifier,
    environment: Environment,
    mention: UnboundUse,
}

/// A unit that has been expanded, and what it has to say.
pub(super) struct Drafted {
    pub draft: Draft,
    pub messages: Messages,
    pub late_names: Vec<LateName>,
}

impl Expander {
    pub(in crate::scheme::expand) fn is_for_macros(&self) -> bool {
        self.unit.for_macros.is_some()
    }

    pub(super) fn macro_unit(&mut self) -> &mut MacroUnit {
        self.unit.for_macros.as_mut().expect("the unit is for the macro instance")
    }

    /// Makes a unit, whose top level the work gives.
    pub(super) fn draft(
        &mut self,
        work: impl FnOnce(&mut Self) -> Expansion<Vec<Definition>>,
    ) -> Expansion<Drafted> {
        let environment = self.scopes.current();
        let for_macros = Some(MacroUnit { environment, loans: Vec::new(), libraries: Vec::new() });
        let outer_unit =
            std::mem::replace(&mut self.unit, UnitState { for_macros, ..UnitState::default() });
        let outer_tree = std::mem::take(&mut self.tree);
        let outer_variables = self.variables.begin_inner_unit();
        let outer_record_types = self.record_types.begin_inner_unit();
        let outer_literals = self.literals.begin_inner_unit();

        let variables = work(self).and_then(|definitions| {
            self.settle_records(true)?;
            self.settle_direct_calls(true);
            Ok(self.link_for_macros(definitions))
        });

        self.literals.end_inner_unit(outer_literals);
        self.record_types.end_inner_unit(outer_record_types);
        self.variables.end_inner_unit(outer_variables);
        let tree = std::mem::replace(&mut self.tree, outer_tree).into_tree();
        let UnitState { for_macros, mut messages, late_names, findings, .. } =
            std::mem::replace(&mut self.unit, outer_unit);
        self.unit.findings.looks_outside |= findings.looks_outside;
        self.keep_syntax();

        let MacroUnit { loans, libraries, .. } = for_macros.expect("it was made above");
        let draft = Draft { tree, needs: Needs { variables: variables?, libraries }, loans };
        messages.fail_at_first_error()?;
        self.macro_instance.note(&draft);
        Ok(Drafted { draft, messages, late_names })
    }

    /// Works at a top level, from which the scopes that are open cannot be seen.
    pub(super) fn apart<T>(
        &mut self,
        top_level: Environment,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let hidden = self.scopes.hide(top_level);
        let result = work(self);
        self.scopes.reveal(hidden);
        result
    }
}

/// Names in such a unit.
impl Expander {
    /// Notes what the mention of a variable needs.
    pub(in crate::scheme::expand) fn mention_for_macros(&mut self, location: Location) {
        let data = &self.variables[location];
        let here = self.scopes.module();
        match (data.standard, data.module) {
            (Some(form), _)
                if here == Module::STANDARD
                    && !self.macro_instance.standard_forms.contains(&form) =>
            {
                self.unit.reached.mention(form);
            }
            (None, Some(module))
                if module != here && self.scopes.kind(module) == ModuleKind::Library =>
            {
                let libraries = &mut self.macro_unit().libraries;
                if !libraries.contains(&module) {
                    libraries.push(module);
                }
            }
            _ => {}
        }
    }

    /// Fails for a local variable of the code that the transformer is in.
    pub(in crate::scheme::expand) fn check_phase(
        &self,
        mention: Syntax,
        location: Location,
    ) -> Expansion<()> {
        if !self.variables.is_local_to_outer_unit(location) {
            return Ok(());
        }
        let data = &self.variables[location];
        let message = format!("a transformer cannot use the local variable `{}`", data.name);
        let error = self
            .syntax
            .error(mention, message)
            .with_related(data.span, "this has no value until the code around the macro runs");
        Err(error.with_help("define it at top level, or inside the transformer").into())
    }

    /// The value of a name that is unbound so far, which is looked for again when it is needed.
    pub(in crate::scheme::expand) fn late_reference(
        &mut self,
        syntax: Syntax,
        identifier: Identifier,
    ) -> Expansion<Expression> {
        let environment = self.macro_unit().environment;
        let mention = self.unbound_use(syntax, identifier, self.unit.late_names.len());
        self.unit.late_names.push(LateName { syntax, identifier, environment, mention });
        let name = self.wrapped_template(syntax)?;
        self.standard_call("late-value", vec![name], syntax)
    }

    /// Treats the names that the current module's transformers still lack as it would any others.
    pub(in crate::scheme::expand) fn settle_late_names(&mut self) {
        let module = self.scopes.module();
        let own: Vec<_> =
            self.unit.late_names.extract_if(.., |name| name.environment.module == module).collect();
        if self.scopes.kind(module).is_interactive() {
            return;
        }
        for LateName { syntax, identifier, environment, mention } in own {
            if self.scopes.lookup_in(&self.syntax, identifier, environment).entry.is_none() {
                let location = self.unbound_location(syntax, identifier);
                self.unit.messages.note_unbound(location, mention);
            }
        }
    }
}
