//! Joining a unit to the other units of an open program.
//!
//! The expander writes every top-level variable as a variable of the tree, and in a closed program
//! that is the end of it. Units of an open program share only globals. A procedure that is never
//! assigned stays a variable, so that its own unit calls it directly, and is also copied to a
//! global for later units. Every other top-level variable lives only in its global.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{Constant, Types};

use super::parts::builder::Builder;
use super::{Departure, Expander};
use crate::cps::{Constants, Global, GlobalData, Primitive, Site};
use crate::scheme::syntax::Location;
use crate::tree::{Definition, Expression, Form, Variable};

/// The global of a top-level variable.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) location: Location,
    global: Global,
    pub(super) site: Site,
    /// Whether the variable is only in the global.
    is_only_home: bool,
}

pub(super) type Links = SecondaryMap<Variable, Option<Link>>;

/// The two parts of a top level.
pub(super) struct Linked {
    /// What the unit needs of the standard library.
    pub(super) prelude: Vec<Definition>,
    pub(super) own: Vec<Definition>,
}

impl Expander {
    /// Whether a unit after this one could change a variable.
    pub(super) fn later_units_may_assign(&self, location: Location) -> bool {
        self.variables[location].is_exposed || self.is_interactive(location)
    }

    /// Whether a variable is at a top level where later units may define it.
    pub(super) fn is_interactive(&self, location: Location) -> bool {
        let module = self.variables[location].module;
        module.is_some_and(|module| self.scopes.kind(module).is_interactive())
    }

    /// Makes the parts of a top level share their variables with other units.
    pub(super) fn link(&mut self, prelude: Vec<Definition>, mut own: Vec<Definition>) -> Linked {
        self.tree.tables().is_open = true;
        self.record_types.share(&mut self.tree);
        let mut links = Links::new();
        for location in self.variables.take_top_level() {
            let variable = self.variables.in_tree(&mut self.tree, location);
            links[variable] = Some(self.new_link(location));
        }
        let mut procedures = self.expect_own_definitions(&links, &own);
        self.link_expressions(&links);
        let prelude = self.link_definitions(&links, prelude);
        self.nest_departures(&links, &mut own);
        procedures.extend(self.link_definitions(&links, own));
        Linked { prelude, own: self.with_objects_fetched(procedures) }
    }

    /// Makes the top level of a unit for the macro instance, where every top-level variable lives
    /// only in its global. Gives those that it mentions.
    pub(super) fn link_for_macros(&mut self, definitions: Vec<Definition>) -> Vec<Location> {
        self.tree.tables().is_open = true;
        self.record_types.share(&mut self.tree);
        let locations = self.variables.take_top_level();
        let mut links = Links::new();
        for &location in &locations {
            let variable = self.variables.in_tree(&mut self.tree, location);
            links[variable] = Some(self.link_to_global(location, true));
        }
        self.link_expressions(&links);
        let definitions = self.link_definitions(&links, definitions);
        self.tree.add_to_top_level(definitions);
        locations
    }

    /// Moves what follows each departure under its test, and hands the result to the sequel.
    fn nest_departures(&mut self, links: &Links, own: &mut Vec<Definition>) {
        while let Some(Departure { position, test, result }) = self.unit.departures.pop() {
            let rest = self.link_definitions(links, own.split_off(position));
            let rest = self.as_expression(rest);
            own.push(Definition::effect(self.tree.branch(test, rest, result)));
        }
        if let Some(sequel) = self.unit.sequel {
            let last = own.last_mut().expect("a top level ends with an expression");
            let site = self.tree.hidden_site();
            last.value = self.tree.call(sequel, vec![last.value], site);
        }
    }

    fn as_expression(&mut self, mut definitions: Vec<Definition>) -> Expression {
        let last = definitions.pop().expect("a top level ends with an expression");
        self.tree.with_definitions(definitions, last.value)
    }

    fn new_link(&mut self, location: Location) -> Link {
        let may_be_assigned = self.later_units_may_assign(location);
        let data = &mut self.variables[location];
        let is_only_home =
            data.is_linked || data.is_assigned || may_be_assigned || data.arity.is_none();
        data.is_linked = true;
        data.is_fixed |= !is_only_home;
        self.link_to_global(location, is_only_home)
    }

    pub(super) fn link_to_global(&mut self, location: Location, is_only_home: bool) -> Link {
        let data = &self.variables[location];
        let global =
            GlobalData { shared: Some(location.as_u32()), ..GlobalData::new(data.name.clone()) };
        let global = self.tree.tables().globals.push(global);
        let site = self.tree.site_in(None, data.span, Some(data.name.clone()));
        Link { location, global, site, is_only_home }
    }

    /// Has the variables that live only in globals read and assigned there.
    fn link_expressions(&mut self, links: &Links) {
        for expression in Builder::added(0..self.tree.count()) {
            let link = self.tree.mentioned_by(expression).and_then(|variable| links[variable]);
            let Some(link) = link.filter(|link| link.is_only_home) else { continue };
            let replacement = match self.tree[expression] {
                Form::Assign(_, value) => self.store_global(link, value),
                Form::Variable(_, Some(site)) => self.load_global(link, site),
                _ => self.load_global(link, link.site),
            };
            self.tree.replace(expression, replacement);
        }
    }

    fn link_definitions(&mut self, links: &Links, definitions: Vec<Definition>) -> Vec<Definition> {
        let mut linked = Vec::new();
        for Definition { variable, value } in definitions {
            match (variable, variable.and_then(|variable| links[variable])) {
                (_, Some(link)) if link.is_only_home => {
                    linked.push(Definition::effect(self.store_global(link, value)));
                }
                (Some(variable), Some(link)) => {
                    linked.push(Definition::of(variable, value));
                    let copy = self.tree.checked_value_of(variable, link.site);
                    linked.push(Definition::effect(self.store_global(link, copy)));
                }
                _ => linked.push(Definition { variable, value }),
            }
        }
        linked
    }

    pub(super) fn store_global(&mut self, link: Link, value: Expression) -> Expression {
        self.tree.primitive(Primitive::GlobalSet(link.global), [value], link.site)
    }

    /// The contents of a global, which may be the undefined value.
    pub(super) fn peek_at_global(&mut self, link: Link) -> Expression {
        self.tree.primitive(Primitive::GlobalRef(link.global), [], link.site)
    }

    fn load_global(&mut self, link: Link, site: Site) -> Expression {
        let value = self.peek_at_global(link);
        let Some(first_use) = self.unit.messages.unbound_use(link.location) else {
            return self.tree.primitive(Primitive::Defined, [value], site);
        };
        let mut message = String::from("unbound name");
        // A message begins with the name at its place, but the data of `eval` has no place.
        if self.files.is_hidden(first_use.position.span) {
            message += &format!(" `{}`", self.variables[link.location].name);
        }
        if let Some(advice) = &first_use.advice {
            message += &format!("; {advice}");
        }
        self.tree.with_temporary(value, |tree, value| {
            let is_unbound = tree.has_type(value, Types::UNDEFINED, site);
            let kind = tree.literal(Constant::Symbol("undefined".into()));
            let message = tree.literal(Constant::String(message.into()));
            let operands = [kind, message, tree.constant(Constants::NULL)];
            let failure = tree.native("fail-as", &operands, site);
            let value = tree.value_of(value);
            tree.branch(is_unbound, failure, value)
        })
    }

    /// Puts definitions in the scope of the vector of objects from `eval`'s data, if they need it.
    /// A variable of the top level needs no closure, but keeps the vector for as long as the code.
    fn with_objects_fetched(&mut self, mut definitions: Vec<Definition>) -> Vec<Definition> {
        let Some(objects) = self.unit.objects else { return definitions };
        let site = self.tree.hidden_site();
        let request = self.tree.constant(Constants::NULL);
        let vector = self.tree.native("ask-host", &[request], site);
        if self.unit.procedures_need_objects {
            definitions.insert(0, Definition::of(objects, vector));
            return definitions;
        }
        let body = self.as_expression(definitions);
        vec![Definition::effect(self.tree.with_bindings(vec![(objects, vector)], body))]
    }
}
