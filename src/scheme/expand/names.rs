//! Resolving identifiers, and binding, reading and assigning variables.

use super::Expander;
use super::parts::findings::Mention;
use super::parts::messages::UnboundUse;
use super::parts::variables::Status;
use crate::scheme::standard::index;
use crate::scheme::syntax::{
    Binding, Entry, Expansion, Identifier, Keyword, Location, Module, Origin, Position, Symbol,
    Syntax, near_miss,
};
use crate::tree::{Definition, Expression, Form, Variable};

/// How many unbound names of a unit get advice, which takes a search of every name in scope.
const ADVICE_LIMIT: usize = 25;

/// Resolving.
impl Expander {
    /// What an identifier means here. It is never `Binding::Standard`.
    pub fn resolve(&mut self, identifier: Identifier) -> Option<Binding> {
        let binding = self.binding_of(identifier)?;
        // In `(define old car) (define (car x) …)`, the first form means the import.
        if let Binding::Variable(location) = binding
            && let Status::Awaited(import) = self.variables[location].status
            && !self.tree.is_in_procedure()
            && !self.variables[location].is_assigned
        {
            return self.force(import);
        }
        Some(binding)
    }

    fn binding_of(&mut self, identifier: Identifier) -> Option<Binding> {
        let binding = self.declared_binding(identifier)?;
        Some(self.as_parameterized(binding))
    }

    /// The same, but a syntax parameter stands for itself.
    pub(super) fn declared_binding(&mut self, identifier: Identifier) -> Option<Binding> {
        let found = self.scopes.lookup(&self.syntax, identifier);
        match found.entry {
            Some(entry) => {
                if entry.is_import() {
                    self.note_import_use(identifier, found.module);
                }
                self.force(entry.binding)
            }
            None if found.module == Module::STANDARD => {
                self.standard_binding(self.syntax.symbol(identifier))
            }
            None => None,
        }
    }

    /// Looks behind `Binding::Standard`.
    pub(super) fn force(&mut self, binding: Binding) -> Option<Binding> {
        match binding {
            Binding::Standard(name) => self.standard_binding(name),
            _ => Some(binding),
        }
    }

    /// What some syntax means, if it is an identifier.
    pub(super) fn resolve_syntax(&mut self, syntax: Syntax) -> Option<Binding> {
        self.resolve(self.syntax.identifier(syntax)?)
    }

    /// What the first element of a form means, if that is an identifier.
    pub(super) fn resolve_head(&mut self, form: Syntax) -> Option<Binding> {
        match self.resolve(self.syntax.head(form)?) {
            None | Some(Binding::Unbound(_)) if self.is_r6rs_library(form) => {
                Some(Binding::Keyword(Keyword::DefineLibrary))
            }
            binding => binding,
        }
    }

    /// The keyword that a form begins with.
    pub fn keyword_of(&mut self, form: Syntax) -> Option<Keyword> {
        if let Binding::Keyword(keyword) = self.resolve_head(form)? { Some(keyword) } else { None }
    }

    /// Whether some syntax is an auxiliary keyword, such as `else`.
    pub(super) fn is_keyword(&self, syntax: Syntax, keyword: Keyword) -> bool {
        self.scopes.is_keyword(&self.syntax, syntax, keyword)
    }
}

/// Binding.
impl Expander {
    /// Binds an identifier in the innermost local scope, which must not have it already.
    pub(super) fn bind_once(&mut self, binder: Syntax, binding: Binding) -> Expansion<()> {
        let identifier = self.syntax.as_bound(self.syntax.binder(binder)?);
        if let Some(previous) = self.scopes.innermost(identifier) {
            let name = self.syntax.name(identifier);
            let mut error = self.syntax.error(binder, format!("`{name}` is bound twice"));
            if let Binding::Variable(first) = previous.binding {
                error = error.with_related(self.variables[first].span, "first bound here");
            }
            return Err(error.into());
        }
        self.scopes.bind(&self.syntax, identifier, binding);
        Ok(())
    }

    /// Binds a new variable in the innermost local scope.
    pub(super) fn bind_local(&mut self, binder: Syntax, status: Status) -> Expansion<Location> {
        let name = self.syntax.name(self.syntax.binder(binder)?).clone();
        let location = self.variables.add(name, self.syntax.span(binder), status, None);
        self.bind_once(binder, Binding::Variable(location))?;
        self.note_local(binder, location);
        Ok(location)
    }

    /// Binds a variable that has its value from the start.
    pub(super) fn bind_parameter(&mut self, binder: Syntax) -> Expansion<Variable> {
        let location = self.bind_local(binder, Status::Bound)?;
        Ok(self.variable(location))
    }

    pub(super) fn bind_parameters(&mut self, binders: &[Syntax]) -> Expansion<Vec<Variable>> {
        binders.iter().map(|&binder| self.bind_parameter(binder)).collect()
    }

    /// Gives a name a binding of the module's own.
    pub(super) fn bind_in_module(&mut self, module: Module, name: Symbol, binding: Binding) {
        let entry = Entry { binding, origin: Origin::Defined };
        self.scopes.set(&self.syntax, module, name.into(), Some(entry));
    }

    /// A new variable at the top level of a module, which nothing binds yet.
    pub(super) fn new_top_level_variable(
        &mut self,
        module: Module,
        mention: Mention,
        status: Status,
    ) -> Location {
        let name = self.syntax.name(mention.name).clone();
        self.variables.add(name, mention.span, status, Some(module))
    }

    /// Takes a name away from the current module.
    pub fn unbind(&mut self, name: Symbol) {
        self.scopes.set(&self.syntax, self.scopes.module(), name.into(), None);
    }

    /// Has the unit run a definition of the standard library, though nothing mentions it.
    pub fn reach_standard(&mut self, name: &str) {
        let symbol = self.syntax.intern(name);
        if let Some(Binding::Variable(location)) = self.standard_binding(symbol) {
            self.variable(location);
        }
    }

    /// Imports a binding into the current module. Procedures that earlier units compiled while its
    /// name was unbound get it too.
    pub fn bind_import(&mut self, name: Symbol, binding: Binding, import_set: Option<Syntax>) {
        let previous = self.scopes.innermost(name.into());
        let entry = Entry { binding, origin: Origin::Imported };
        self.scopes.set(&self.syntax, self.scopes.module(), name.into(), Some(entry));
        if let Some(Entry { binding: Binding::Unbound(awaiting), .. }) = previous
            && let Some(import_set) = import_set
            && let Some(Binding::Variable(import)) = self.force(binding)
        {
            let value = self.reference(import, self.syntax.position(import_set));
            let assignment = self.assign(awaiting, value);
            self.tree.add_to_top_level([Definition::effect(assignment)]);
        }
    }
}

/// Reading.
impl Expander {
    /// The variable that stands for a location in this unit's tree.
    pub(super) fn variable(&mut self, location: Location) -> Variable {
        let data = &self.variables[location];
        if self.is_for_macros() {
            self.mention_for_macros(location);
        } else if let Some(form) = data.standard.filter(|_| !data.is_linked) {
            self.unit.reached.mention(form);
        }
        self.variables.in_tree(&mut self.tree, location)
    }

    /// An identifier as an expression.
    pub(super) fn identifier(
        &mut self,
        syntax: Syntax,
        identifier: Identifier,
    ) -> Expansion<Expression> {
        match self.resolve(identifier) {
            Some(Binding::Variable(location)) => {
                self.check_phase(syntax, location)?;
                self.refuse_pattern_variable(syntax, location)?;
                Ok(self.reference(location, self.syntax.position(syntax)))
            }
            None | Some(Binding::Unbound(_)) if self.is_for_macros() => {
                self.late_reference(syntax, identifier)
            }
            None | Some(Binding::Unbound(_)) => {
                let location = self.unbound_location(syntax, identifier);
                Ok(self.reference(location, self.syntax.position(syntax)))
            }
            Some(Binding::Macro(id)) if self.macros[id].takes_identifiers() => {
                self.converting(syntax, |this| {
                    let expansion = this.use_macro(id, syntax)?;
                    this.expression(expansion)
                })
            }
            Some(_) => {
                let name = self.syntax.name(identifier);
                self.refuse(syntax, format!("`{name}` is syntax, not a value"))
            }
        }
    }

    /// The value of a variable.
    pub(super) fn reference(&mut self, location: Location, position: Position) -> Expression {
        let data = &self.variables[location];
        let site = match data.status {
            Status::Bound => None,
            _ => Some(self.tree.site(&self.syntax, position, Some(data.name.clone()))),
        };
        if self.needs_compiler(location) && !self.in_standard_library() {
            let name = &*self.variables[location].name;
            let findings = &mut self.unit.findings;
            findings.use_of_compiler.get_or_insert(position.span);
            findings.mentions_load |= name == "load";
            findings.mentions_interaction_environment |= name == "interaction-environment";
        }
        let variable = self.variable(location);
        self.tree.add(Form::Variable(variable, site))
    }

    /// Whether a variable is `eval` or one of its kin.
    pub(super) fn needs_compiler(&self, location: Location) -> bool {
        self.variables[location].standard.is_some_and(|form| self.standard.needs_compiler(form))
    }

    /// The location for an identifier that nothing binds. A later unit may yet define it.
    pub(super) fn unbound_location(&mut self, syntax: Syntax, identifier: Identifier) -> Location {
        let found = self.scopes.lookup(&self.syntax, identifier);
        let name = self.syntax.symbol(identifier);
        let location = match found.entry {
            Some(Entry { binding: Binding::Unbound(location), .. }) => location,
            _ => {
                let mention = Mention { name, span: self.syntax.span(syntax) };
                let location = self.new_top_level_variable(found.module, mention, Status::Defined);
                self.bind_in_module(found.module, name, Binding::Unbound(location));
                location
            }
        };
        self.unit.findings.has_undefinable_name |= !self.later_units_may_assign(location);
        // Advice is made here, while the scopes around the mention are still open.
        if self.unit.messages.unbound_use(location).is_none() {
            let mention = self.unbound_use(syntax, identifier, self.unit.messages.unbound_count());
            self.unit.messages.note_unbound(location, mention);
        }
        location
    }

    /// The mention of a name that is unbound, given how many other such names the unit has.
    pub(super) fn unbound_use(
        &self,
        syntax: Syntax,
        identifier: Identifier,
        count: usize,
    ) -> UnboundUse {
        let has_room = count < ADVICE_LIMIT;
        let advice = if has_room { self.advice(self.syntax.symbol(identifier)) } else { None };
        UnboundUse { position: self.syntax.position(syntax), advice }
    }

    /// What to do about a name that is unbound.
    fn advice(&self, name: Symbol) -> Option<String> {
        if let Some(library) = index().library_with(&[self.syntax.name(name)]) {
            return Some(format!("import `{}`, which has it", library.name));
        }
        for (library, exports) in self.catalog.all() {
            if exports.iter().any(|export| export.name == name) {
                return Some(format!("import `{library}`, which has it"));
            }
        }
        let visible = self.scopes.visible(&self.syntax);
        near_miss(self.syntax.name(name), visible.iter().map(|&other| &**self.syntax.name(other)))
    }
}

/// Assigning.
impl Expander {
    /// `(set! target value)`.
    pub(super) fn assignment(
        &mut self,
        form: Syntax,
        target: Syntax,
        value: Syntax,
    ) -> Expansion<Expression> {
        let identifier = self.syntax.binder(target)?;
        match self.binding_of(identifier) {
            Some(Binding::Variable(location)) => {
                let location = self.assignable(target, identifier, location)?;
                let value = self.expression(value)?;
                Ok(self.assign(location, value))
            }
            None | Some(Binding::Unbound(_)) if self.is_for_macros() => {
                let name = self.syntax.name(identifier);
                self.refuse(target, format!("cannot assign `{name}`, which is not yet defined"))
            }
            None | Some(Binding::Unbound(_)) => {
                // Reading the variable first checks that it has been defined by then.
                let location = self.unbound_location(target, identifier);
                let value = self.expression(value)?;
                let assignment = self.assign(location, value);
                let check = self.reference(location, self.syntax.position(target));
                Ok(self.tree.sequence(vec![check, assignment]))
            }
            Some(Binding::Macro(id)) if let Some(expansion) = self.assign_macro(id, form)? => {
                self.expression(expansion)
            }
            Some(_) => {
                let name = self.syntax.name(identifier);
                self.refuse(target, format!("cannot assign `{name}`, which is not a variable"))
            }
        }
    }

    /// The variable that an assignment changes, given the one that its target means.
    fn assignable(
        &mut self,
        target: Syntax,
        identifier: Identifier,
        location: Location,
    ) -> Expansion<Location> {
        self.check_phase(target, location)?;
        self.refuse_pattern_variable(target, location)?;
        let found = self.scopes.lookup(&self.syntax, identifier);
        let name = self.syntax.name(identifier);
        if !found.entry.is_some_and(Entry::is_import) {
            if self.variables[location].is_fixed {
                let reason = "its library has already compiled as a constant";
                return self.refuse(target, format!("cannot assign `{name}`, which {reason}"));
            }
            return Ok(location);
        }
        if !self.scopes.kind(found.module).may_assign_imports() || self.is_for_macros() {
            let error =
                self.syntax.error(target, format!("cannot assign `{name}`, which is imported"));
            let help = format!("`(define {name} …)` makes a variable of your own by that name");
            return Err(error.with_help(help).into());
        }
        let mention =
            Mention { name: self.syntax.symbol(identifier), span: self.syntax.span(target) };
        self.unit.findings.assigned_imports.push(mention);
        Ok(self.adopt(found.module, mention, location))
    }

    pub(super) fn assign(&mut self, location: Location, value: Expression) -> Expression {
        self.variables[location].is_assigned = true;
        let variable = self.variable(location);
        self.tree.assign(variable, value)
    }
}
