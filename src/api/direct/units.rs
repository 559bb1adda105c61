//! Procedures and constants that pass between units.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{Constant, ConstantId};

use super::{Builder, Variable};
use crate::api::declarations::Mistake;
use crate::cps::{Entity, Function, Name, Program, SharedName, Site};
use crate::source::Span;
use crate::tree::{self, Definition, Form, Tree};

/// A procedure of the top level that is imported, exported or held by a constant. It has no function
/// until the tree has been converted.
#[derive(Debug)]
pub(super) struct SharedProcedure {
    name: Name,
    span: Span,
    variable: tree::Variable,
    role: Role,
}

#[derive(Clone, Copy, Debug)]
enum Role {
    Import,
    Export,
    /// It is to replace this stand-in.
    Constant(ConstantId),
}

impl Builder {
    /// Lets other units import a procedure by a name. The variable must be
    /// [defined](Self::define) as a lambda, and never assigned.
    pub fn export_function(&self, name: &str, variable: Variable) {
        self.share_procedure(name, variable, Role::Export);
    }

    /// A variable of the top level that holds the procedure which another unit exports by a name.
    /// That must have so many required and optional parameters, and a rest parameter or none.
    pub fn import_function(
        &self,
        name: &str,
        required: usize,
        optional: usize,
        rest: bool,
    ) -> Variable {
        let fresh =
            |count: usize| -> Vec<Variable> { (0..count).map(|_| self.variable("_")).collect() };
        let rest = rest.then(|| self.variable("_"));
        let stand_in =
            self.variadic_lambda(name, &fresh(required), &fresh(optional), rest, self.constant(()));
        let variable = self.variable(name);
        self.define(variable, stand_in);
        self.share_procedure(name, variable, Role::Import);
        variable
    }

    /// A variable of the top level that holds the literal which another unit exports by a name.
    pub fn import_constant(&self, name: &str) -> Variable {
        let stand_in = self.tables.borrow_mut().constants.stand_in();
        self.add_import(name, Entity::Constant(stand_in));
        let variable = self.variable(name);
        self.define(variable, self.add(Form::Constant(stand_in)));
        variable
    }

    /// The constant that is going to be the procedure in a variable.
    pub(super) fn procedure_in_constant(&self, variable: tree::Variable) -> ConstantId {
        let stand_in = self.tables.borrow_mut().constants.stand_in();
        let name = self.tree.borrow().variables[variable].clone();
        self.share_procedure(&name, Variable(self.own(variable)), Role::Constant(stand_in));
        stand_in
    }

    fn share_procedure(&self, name: &str, Variable(variable): Variable, role: Role) {
        let (span, variable) = (self.place(), self.open(variable));
        self.shared.borrow_mut().push(SharedProcedure { name: name.into(), span, variable, role });
    }

    /// Reads each at the end of the top level, since conversion drops a procedure that is not used.
    pub(super) fn keep_shared_procedures(&self) {
        let tree = &mut *self.tree.borrow_mut();
        for shared in self.shared.borrow().iter() {
            let read = tree.add(Form::Variable(shared.variable, None));
            tree.top_level.push(Definition::effect(read));
        }
    }

    /// The site of the lambda of each shared procedure. A function keeps the site of its lambda.
    pub(super) fn sites_of_shared(&self, tree: &Tree) -> Vec<Site> {
        let mut sites = SecondaryMap::new();
        for &Definition { variable, value } in &tree.top_level {
            if let (Some(variable), Form::Lambda(lambda)) = (variable, &tree.expressions[value]) {
                sites[variable] = Some(lambda.site);
            }
        }
        for form in tree.expressions.values() {
            if let Form::Assign(variable, _) = *form {
                sites[variable] = None;
            }
        }
        let mut found = Vec::new();
        for shared in self.shared.borrow().iter() {
            found.extend(sites[shared.variable]);
            if sites[shared.variable].is_none() {
                let reason = match shared.role {
                    Role::Import | Role::Export => "passes between units",
                    Role::Constant(_) => "is in a constant",
                };
                let message = format!(
                    "`{}` {reason}, so it must be defined as a lambda and never assigned",
                    shared.name
                );
                self.note(Mistake { span: shared.span, message });
            }
        }
        found
    }

    /// Puts the shared procedures into the interface and the constants, given their sites.
    pub(super) fn share_functions(&self, code: &mut Program, sites: &[Site]) {
        let mut functions: SecondaryMap<Site, Option<Function>> = SecondaryMap::new();
        for (function, data) in &code.functions {
            functions[data.site] = Some(function);
        }
        let interface = &mut *self.interface.borrow_mut();
        for (shared, &site) in self.shared.take().into_iter().zip(sites) {
            let function = functions[site].expect("every lambda becomes a function");
            let entity = Entity::Function(function);
            let named = SharedName { name: shared.name, entity, span: shared.span };
            match shared.role {
                Role::Import => interface.imports.push(named),
                Role::Export => interface.exports.push(named),
                Role::Constant(stand_in) => {
                    code.tables.constants.patch(stand_in, Constant::Function(function.as_u32()));
                }
            }
        }
    }
}
