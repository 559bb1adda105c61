//! What the expander knows of each variable, and how variables are bound, read and assigned.

use cranelift_entity::entity_impl;

use super::expander::{Expander, Expansion};
use super::forms::record::RecordProcedure;
use super::rules::Macro;
use super::scope::{Binding, Entry, Module};
use super::standard::StandardForm;
use super::syntax::{Identifier, Syntax};
use crate::cps::Name;
use crate::tree::{Expression, Form, Variable};

/// A variable of the program. One at top level outlives its unit, and is a different variable of
/// the tree in each unit that mentions it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Location(u32);
entity_impl!(Location, "location");

/// How many arguments a procedure takes.
#[derive(Clone, Copy)]
pub(super) struct Arity {
    pub least: usize,
    pub most: Option<usize>,
}

impl Arity {
    pub fn accepts(self, count: usize) -> bool {
        self.least <= count && self.most.is_none_or(|most| count <= most)
    }
}

/// What a direct call of a procedure can be replaced by.
#[derive(Clone)]
pub(super) enum Shortcut {
    /// Its body, which is the only template of this macro.
    Inline(Macro),
    /// The template of the first rule that matches.
    Rewrite(Macro),
    /// A primitive on records.
    Record(RecordProcedure),
}

/// How far a variable is from having its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    /// It has one wherever it is in scope, as a parameter does.
    Bound,
    /// Its definition has been seen, and not yet expanded.
    Declared,
    /// Its definition has been expanded.
    Defined,
    /// It has been mentioned, and nothing defines it.
    Free,
}

pub(super) struct LocationData {
    pub name: Name,
    /// The identifier that binds it, or that first mentioned it.
    pub binder: Syntax,
    pub status: Status,
    /// The module at whose top level it is.
    pub module: Option<Module>,
    /// The form of the standard library that defines it.
    pub standard: Option<StandardForm>,
    /// The import that its definition hides.
    pub hides: Option<Binding>,
    pub is_assigned: bool,
    /// Whether a call of it from outside the standard library keeps a frame.
    pub keeps_frame: bool,
    /// Known if its first value is written as a procedure.
    pub arity: Option<Arity>,
    pub shortcut: Option<Shortcut>,
    /// Whether an earlier unit has left it in a shared global.
    pub is_linked: bool,
    /// Whether that unit relies on its never changing.
    pub is_fixed: bool,
    /// Its variable in the tree, and the number of the unit that the tree is of.
    variable: Option<(Variable, u32)>,
}

impl Expander<'_> {
    /// A location that no scope binds yet.
    pub(super) fn new_location(
        &mut self,
        binder: Syntax,
        identifier: Identifier,
        status: Status,
    ) -> Location {
        self.locations.push(LocationData {
            name: self.syntax.name(identifier).clone(),
            binder,
            status,
            module: self.scopes.is_top_level().then_some(self.scopes.current.module),
            standard: None,
            hides: None,
            is_assigned: false,
            keeps_frame: false,
            arity: None,
            shortcut: None,
            is_linked: false,
            is_fixed: false,
            variable: None,
        })
    }

    /// Whether a binding only stands in for a definition that may never come.
    pub(super) fn is_free(&self, binding: Binding) -> bool {
        matches!(binding, Binding::Variable(it) if self.locations[it].status == Status::Free)
    }

    /// The identifier that a form binds.
    pub(super) fn binder(&self, syntax: Syntax) -> Expansion<Identifier> {
        self.syntax.identifier(syntax).ok_or_else(|| {
            let found = self.syntax.describe(syntax);
            self.error(syntax, format!("expected a name, found `{found}`")).into()
        })
    }

    /// Binds an identifier in the innermost local scope, which must not have it already.
    pub(super) fn bind_once(&mut self, binder: Syntax, binding: Binding) -> Expansion<()> {
        let identifier = self.binder(binder)?;
        if let Some(previous) = self.scopes.innermost(identifier) {
            let name = self.syntax.name(identifier);
            let mut error = self.error(binder, format!("`{name}` is bound twice"));
            if let Binding::Variable(first) = previous.binding {
                let span = self.syntax.span(self.locations[first].binder);
                error = error.with_related(span, "first bound here");
            }
            return Err(error.into());
        }
        self.scopes.bind(identifier, binding);
        Ok(())
    }

    /// Binds a new variable in the innermost local scope.
    pub(super) fn bind_local(&mut self, binder: Syntax, status: Status) -> Expansion<Location> {
        let location = self.new_location(binder, self.binder(binder)?, status);
        self.bind_once(binder, Binding::Variable(location))?;
        Ok(location)
    }

    /// Binds a variable that has its value from the start.
    pub(super) fn bind_parameter(&mut self, binder: Syntax) -> Expansion<Variable> {
        let location = self.bind_local(binder, Status::Bound)?;
        Ok(self.variable(location))
    }

    /// Notes the first value of a variable, so that calls of it can be checked.
    pub(super) fn note_value(&mut self, location: Location, value: Expression) {
        if let Form::Lambda(lambda) = &self.tree.expressions[value] {
            let positional = lambda.parameters.len() - usize::from(lambda.rest);
            let (least, most) = (positional - lambda.optional, Some(positional));
            self.locations[location].arity =
                Some(Arity { least, most: most.filter(|_| !lambda.rest) });
        }
    }

    /// The variable that stands for a location in this unit's tree.
    pub(super) fn variable(&mut self, location: Location) -> Variable {
        let data = &mut self.locations[location];
        if let Some(form) = data.standard.filter(|_| !data.is_linked) {
            self.reached.add(form);
        }
        match data.variable {
            Some((variable, unit)) if unit == self.number => variable,
            _ => {
                let variable = self.tree.variable(data.name.clone());
                data.variable = Some((variable, self.number));
                self.top_locations.extend(data.module.map(|_| location));
                variable
            }
        }
    }

    /// The value of a variable, which `syntax` asks for.
    pub(super) fn reference(&mut self, location: Location, syntax: Syntax) -> Expression {
        let data = &self.locations[location];
        // In `(define old car) (define (car x) …)`, the first form means the import.
        if let Some(hidden) = data.hides
            && data.status == Status::Declared
            && self.procedure_depth == 0
            && let Some(Binding::Variable(import)) = self.force(hidden)
        {
            return self.reference(import, syntax);
        }
        let data = &self.locations[location];
        let (status, name) = (data.status, data.name.clone());
        let site = (status != Status::Bound).then(|| self.site(syntax, Some(name)));
        if status == Status::Free {
            self.note_free(location, syntax);
        }
        self.note_use_of_compiler(location, syntax);
        let variable = self.variable(location);
        self.tree.add(Form::Variable(variable, site))
    }

    /// A location for an identifier that nothing binds. A later unit may yet define it.
    pub(super) fn free_location(&mut self, syntax: Syntax, identifier: Identifier) -> Location {
        let current = self.scopes.current;
        let found = self.scopes.lookup(self.syntax, identifier, current);
        let module = found.err().unwrap_or(current.module);
        let location = self.new_location(syntax, identifier, Status::Free);
        self.locations[location].module = Some(module);
        let entry = Entry { binding: Binding::Variable(location), is_import: false };
        self.scopes.set(module, self.syntax.symbol(identifier), Some(entry));
        location
    }

    /// `(set! target value)`.
    pub(super) fn assignment(&mut self, target: Syntax, value: Syntax) -> Expansion<Expression> {
        let identifier = self.binder(target)?;
        let name = self.syntax.name(identifier).clone();
        let refuse = |expander: &Self, reason: &str| {
            expander.error(target, format!("cannot assign `{name}`, which {reason}"))
        };
        let location = match self.resolve(identifier) {
            None => self.free_location(target, identifier),
            Some(Binding::Variable(location)) => location,
            Some(_) => return Err(refuse(self, "is not a variable").into()),
        };
        let entry = self.scopes.lookup(self.syntax, identifier, self.scopes.current);
        if entry.is_ok_and(|entry| entry.is_import) {
            let help = format!("`(define {name} …)` makes a variable of your own by that name");
            return Err(refuse(self, "is imported").with_help(help).into());
        }
        if self.locations[location].is_fixed {
            return Err(refuse(self, "its library has already compiled as a constant").into());
        }
        let value = self.expression(value)?;
        let assignment = self.assign(location, value);
        if self.locations[location].status != Status::Free {
            return Ok(assignment);
        }
        let check = self.reference(location, target);
        Ok(self.tree.add(Form::Sequence(vec![check], assignment)))
    }

    pub(super) fn assign(&mut self, location: Location, value: Expression) -> Expression {
        self.locations[location].is_assigned = true;
        let variable = self.variable(location);
        self.tree.add(Form::Assign(variable, value))
    }
}
