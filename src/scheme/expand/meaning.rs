//! What a name means at a top level, in terms that can be shown to a person.

use super::Expander;
use super::parts::items::Item;
use crate::cps::SharingKey;
use crate::scheme::standard::index;
use crate::scheme::syntax::{
    Binding, Entry, Environment, Keyword, Kind, Location, Macro, Module, Syntax,
};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    /// With the key of its global.
    Variable(SharingKey),
    Syntax,
}

pub struct Meaning {
    pub sort: Sort,
    pub is_built_in: bool,
    /// How its uses are written, as far as its definition says.
    pub usages: Vec<String>,
    /// Where it is defined, if that is in the program's own source.
    pub place: Option<Span>,
    /// The libraries that export it.
    pub libraries: Vec<String>,
}

impl Expander {
    /// What a module has by a name.
    pub fn entry_named(&mut self, module: Module, name: &str) -> Option<Entry> {
        let symbol = self.syntax.intern(name);
        self.scopes.lookup_in(&self.syntax, symbol.into(), Environment::top_of(module)).entry
    }

    /// What a name means in a module. No unit may be under way.
    pub fn meaning_of_name(&mut self, module: Module, name: &str) -> Option<Meaning> {
        let entry = self.entry_named(module, name)?;
        let (sort, usages, place) = match self.force(entry.binding)? {
            Binding::Variable(location) => {
                let (usages, place) = self.usages_of_variable(name, location);
                (Sort::Variable(location.as_u32()), usages, place)
            }
            Binding::Macro(id) => {
                let (usages, place) = self.usages_of_macro(name, id);
                (Sort::Syntax, usages, place)
            }
            Binding::Keyword(keyword) => (Sort::Syntax, usages_of_keyword(name, keyword), None),
            Binding::Unbound(_) | Binding::Primitive(_) | Binding::Standard(_) => return None,
        };
        Some(Meaning {
            sort,
            is_built_in: matches!(entry.binding, Binding::Standard(_) | Binding::Keyword(_)),
            usages,
            place: place.filter(|&span| !self.files.is_hidden(span)),
            libraries: self.libraries_with(entry.binding),
        })
    }

    /// The `define` that last gave a variable a value, and where it stands.
    pub(super) fn definition_of(&self, location: Location) -> Option<(Item, Environment)> {
        let (items, environment) = match self.variables[location].standard {
            Some(form) => (self.standard.items(form), Environment::top_of(Module::STANDARD)),
            None => {
                let form = &self.definitions.forms[self.definitions.of(location)?];
                (form.items.clone(), form.environment)
            }
        };
        let defines_it = |item: &&Item| match item {
            Item::Procedure { target, .. } | Item::Variable { target, .. } => {
                target.location == location
            }
            _ => false,
        };
        Some((items.iter().find(defines_it)?.clone(), environment))
    }

    fn usages_of_variable(&self, name: &str, location: Location) -> (Vec<String>, Option<Span>) {
        let (binder, all_formals) = match self.definition_of(location) {
            Some((Item::Procedure { target, formals, .. }, _)) => (target.binder, vec![formals]),
            Some((Item::Variable { target, value }, _)) => {
                (target.binder, value.map(|value| self.formals_in(value)).unwrap_or_default())
            }
            _ => return (Vec::new(), Some(self.variables[location].span)),
        };
        let usages = all_formals.into_iter().map(|formals| self.usage(name, formals)).collect();
        (usages, Some(self.syntax.span(binder)))
    }

    /// The lists of parameters of an expression that is written as a procedure.
    fn formals_in(&self, expression: Syntax) -> Vec<Syntax> {
        match (self.syntax.first_word(expression), &self.syntax.elements(expression)[..]) {
            (Some("lambda"), &[_, formals, ..]) => vec![formals],
            (Some("case-lambda"), [_, clauses @ ..]) => {
                clauses.iter().filter_map(|&clause| self.syntax.car(clause)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn usages_of_macro(&self, name: &str, id: Macro) -> (Vec<String>, Option<Span>) {
        let rules = self.macros[id].rules();
        let patterns: Vec<Syntax> = rules.flat_map(|rules| rules.written_patterns()).collect();
        let operands = patterns.iter().filter_map(|&pattern| self.syntax.cdr(pattern));
        let usages = operands.map(|operands| self.usage(name, operands)).collect();
        (usages, patterns.first().map(|&pattern| self.syntax.span(pattern)))
    }

    /// `(name . operands)`.
    fn usage(&self, name: &str, operands: Syntax) -> String {
        let text = self.syntax.describe(operands);
        match self.syntax[operands] {
            Kind::Null => format!("({name})"),
            Kind::Pair(..) => format!("({name} {}", &text[1..]),
            _ => format!("({name} . {text})"),
        }
    }

    /// The libraries that export a binding, the best to suggest first.
    fn libraries_with(&self, binding: Binding) -> Vec<String> {
        let mut libraries = Vec::new();
        let standard_name = match binding {
            Binding::Standard(symbol) => Some(&**self.syntax.name(symbol)),
            Binding::Keyword(keyword) => Some(keyword.name()),
            _ => None,
        };
        for library in index().libraries {
            if index().exports(library).any(|export| Some(export.inner) == standard_name) {
                libraries.push(library.name.to_owned());
            }
        }
        let built_in_count = libraries.len();
        for (library, exports) in self.catalog.all() {
            if exports.iter().any(|export| export.binding == binding) {
                libraries.push(library.to_string());
            }
        }
        libraries[built_in_count..].sort();
        libraries
    }
}

fn usages_of_keyword(name: &str, keyword: Keyword) -> Vec<String> {
    match keyword.usage() {
        "" => Vec::new(),
        operands => vec![format!("({name} {operands})")],
    }
}
