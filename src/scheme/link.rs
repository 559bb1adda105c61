//! Finishing a unit, and joining it to the other units of an open program.
//!
//! The expander writes every top-level variable as a variable of the tree, and in a closed program
//! that is the end of it. Units of an open program share only globals. A procedure that is never
//! assigned stays a variable, so that its own unit calls it directly, and is also copied to a
//! global for later units. Every other top-level variable lives only in its global.

use cranelift_entity::SecondaryMap;
use pronk_runtime::Types;

use super::expander::{Expander, Expansion};
use super::location::Location;
use super::report::arranged;
use crate::cps::{Global, GlobalData, Primitive, Site};
use crate::source::Diagnostic;
use crate::tree::{Expression, Form, Tree, Variable};

/// A unit that is ready to compile.
pub(super) struct Unit {
    pub tree: Tree,
    pub warnings: Vec<Diagnostic>,
}

/// The global of a top-level variable.
#[derive(Clone, Copy)]
struct Link {
    location: Location,
    global: Global,
    site: Site,
    is_only_home: bool,
}

impl Expander<'_> {
    /// Ends a unit, given how the expansion of its forms went. A unit that fails leaves no trace.
    pub(super) fn finish(
        mut self,
        outcome: Expansion<()>,
        is_open: bool,
    ) -> Result<Unit, Vec<Diagnostic>> {
        if let Err(error) = outcome.and_then(|()| self.add_prelude()) {
            self.errors.push(*error);
        }
        self.report_free_names();
        self.libraries.end_unit(self.errors.is_empty());
        if !self.errors.is_empty() {
            self.scopes.roll_back();
            return Err(arranged(self.errors));
        }
        self.scopes.commit();
        self.settle_direct_calls();
        if is_open {
            self.link();
        }
        Ok(Unit { tree: self.tree, warnings: arranged(self.warnings) })
    }

    /// Puts what the unit needs before it: the standard library, and objects given to `eval`.
    fn add_prelude(&mut self) -> Expansion<()> {
        let mut prelude = self.standard_definitions()?;
        prelude.append(&mut self.objects.fetches);
        self.tree.top_level.splice(..0, prelude);
        Ok(())
    }

    fn link(&mut self) {
        for (record_type, &shape) in &self.shapes {
            self.tree.tables.shapes[shape].shared = Some(record_type.as_u32());
        }
        let mut links: SecondaryMap<Variable, Option<Link>> = SecondaryMap::new();
        for location in std::mem::take(&mut self.top_locations) {
            links[self.variable(location)] = Some(self.new_link(location));
        }
        for expression in self.tree.expressions.keys() {
            let home = |variable| links[variable].filter(|link: &Link| link.is_only_home);
            let replacement = match self.tree.expressions[expression] {
                Form::Variable(variable, site) => {
                    home(variable).map(|link| self.load_global(link, site))
                }
                Form::Assign(variable, value) => {
                    home(variable).map(|link| self.store_global(link, value))
                }
                _ => None,
            };
            if let Some(replacement) = replacement {
                self.replace(expression, replacement);
            }
        }
        for (variable, value) in std::mem::take(&mut self.tree.top_level) {
            let definition = match variable.and_then(|variable| Some((variable, links[variable]?)))
            {
                None => (variable, value),
                Some((_, link)) if link.is_only_home => (None, self.store_global(link, value)),
                Some((variable, link)) => {
                    self.tree.top_level.push((Some(variable), value));
                    let copy = self.tree.add(Form::Variable(variable, Some(link.site)));
                    (None, self.store_global(link, copy))
                }
            };
            self.tree.top_level.push(definition);
        }
    }

    fn new_link(&mut self, location: Location) -> Link {
        let data = &mut self.locations[location];
        let is_interactive = data.module.is_some_and(|it| self.scopes.modules[it].is_interactive);
        let is_only_home =
            data.is_linked || data.is_assigned || is_interactive || data.arity.is_none();
        data.is_linked = true;
        data.is_fixed |= !is_only_home;
        let (name, binder) = (data.name.clone(), data.binder);
        let shared = Some(location.as_u32());
        let global = self.tree.tables.globals.push(GlobalData { name: name.clone(), shared });
        Link { location, global, site: self.site(binder, Some(name)), is_only_home }
    }

    fn store_global(&mut self, link: Link, value: Expression) -> Expression {
        self.primitive(Primitive::GlobalSet(link.global), [value], link.site)
    }

    fn load_global(&mut self, link: Link, site: Option<Site>) -> Expression {
        let site = site.unwrap_or(link.site);
        let value = self.primitive(Primitive::GlobalRef(link.global), [], site);
        let Some(free) = self.free_uses.get(&link.location) else {
            return self.primitive(Primitive::Defined, [value], site);
        };
        let advice = free.advice.as_ref().map(|advice| format!("; {advice}"));
        let message = format!("unbound name{}", advice.unwrap_or_default());
        self.with_temporary(value, |this, value| {
            let is_unbound = this.has_type(value, Types::UNDEFINED, site);
            let (failure, value) = (this.fail(&message, &[], site), this.value_of(value));
            this.branch(is_unbound, failure, value)
        })
    }
}
