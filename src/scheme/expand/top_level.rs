//! The top level of a module, where a name may be defined again, and may hide an import.

use cranelift_entity::EntityRef;

use super::hiding::Step;
use super::parts::findings::Mention;
use super::parts::items::{Hiding, Item, Target};
use super::parts::variables::Status;
use super::procedural::LibraryBody;
use super::{Arrival, Expander};
use crate::scheme::syntax::{Binding, Entry, Expansion, Identifier, Macro, ModuleKind, Syntax};
use crate::tree::Definition;

impl Expander {
    /// Adds the forms of the current module to the tree. It goes on past an error, to find more.
    pub fn top_level(&mut self, forms: &[Syntax]) -> Expansion<()> {
        let macro_count = self.macros.count();
        let items = self.scan(forms)?;
        if !self.is_in_library() {
            self.adopt_assigned_imports();
        } else if !self.in_standard_library() {
            self.expose_variables_of_macros(macro_count);
        }
        let hidings = self.rewind(&items);

        let mut definitions = Vec::new();
        let mut steps = Vec::new();
        for item in &items {
            let (first_expression, first_definition) = (self.tree.count(), definitions.len());
            match self.expand_item(item, &mut definitions) {
                Err(error) if self.meter.has_given_up() => return Err(error),
                Err(error) => self.unit.messages.error(*error),
                Ok(()) => {}
            }
            self.note_item(item);
            steps.push(Step {
                expressions: first_expression..self.tree.count(),
                definitions: first_definition..definitions.len(),
            });
        }
        self.scopes.go_to_splice(None.into());
        self.settle_late_names();
        if !hidings.is_empty() {
            definitions = self.keep_imports_until_hidden(&hidings, &steps, definitions);
        }
        if !matches!(items.last(), Some(Item::Expression(_))) {
            definitions.push(Definition::effect(self.tree.unspecified()));
        }
        if self.is_in_library() {
            let start = self.tree.top_level().len();
            let (module, definitions) = (self.scopes.module(), start..start + definitions.len());
            self.unit.library_bodies.push(LibraryBody { module, definitions });
        }
        self.tree.add_to_top_level(definitions);
        Ok(())
    }

    pub(super) fn is_in_library(&self) -> bool {
        self.scopes.kind(self.scopes.module()) == ModuleKind::Library
    }

    /// Gives names the meanings that they have at the start of the module, for the second pass.
    /// Gives the definitions that hide imports.
    fn rewind(&mut self, items: &[Item]) -> Vec<Hiding> {
        let mut hidings = Vec::new();
        for item in items.iter().rev() {
            match *item {
                Item::Rebinding { name, before, .. } => {
                    self.scopes.set(&self.syntax, self.scopes.module(), name, before);
                }
                Item::Redefinition { location, before, .. } => {
                    self.define_for_macros(location, before)
                }
                Item::Hiding(hiding) => {
                    let status = Status::Awaited(hiding.import.binding);
                    self.variables[hiding.target.location].status = status;
                    hidings.push(hiding);
                }
                _ => {}
            }
        }
        hidings
    }

    /// Notes the variables that the library's macros could assign, when a later unit uses them.
    /// Its macros are those after the first `earlier_count`.
    fn expose_variables_of_macros(&mut self, earlier_count: usize) {
        let module = self.scopes.module();
        for id in (earlier_count..self.macros.count()).map(Macro::new) {
            let rules = self.macros[id].rules();
            for identifier in rules.flat_map(|rules| rules.introduced_identifiers()) {
                let entry = self.scopes.lookup(&self.syntax, identifier).entry;
                if let Some(Entry { binding: Binding::Variable(location), .. }) = entry
                    && self.variables[location].module == Some(module)
                {
                    self.variables[location].is_exposed = true;
                }
            }
        }
    }
}

/// Binding names, in the first pass.
impl Expander {
    pub(super) fn declare_top_level_variable(
        &mut self,
        binder: Syntax,
        items: &mut Vec<Item>,
    ) -> Expansion<Target> {
        let name = self.syntax.binder(binder)?;
        let own = self.scopes.innermost(name).filter(|entry| !entry.is_import());
        if let Some(Binding::Variable(location) | Binding::Unbound(location)) =
            own.map(|entry| entry.binding)
        {
            let status = std::mem::replace(&mut self.variables[location].status, Status::Defined);
            if let Status::Awaited(import) = status {
                self.unit.arrivals.push(Arrival { location, import });
            }
            self.bind_throughout(name, Binding::Variable(location));
            return Ok(Target { location, binder, is_repeated: true });
        }

        let mention = Mention { name: self.syntax.symbol(name), span: self.syntax.span(binder) };
        let location = self.take_over(name, mention.span).unwrap_or_else(|| {
            self.new_top_level_variable(self.scopes.module(), mention, Status::Defined)
        });
        if self.in_standard_library() {
            self.variables[location].standard = self.standard.being_read();
        }
        let target = Target { location, binder, is_repeated: false };
        let hides_own_macro = own.is_some();
        if hides_own_macro || self.is_hidden_late(name) {
            self.bind_from_here_on(name, Binding::Variable(location), items);
            return Ok(target);
        }
        let visible = self.scopes.lookup(&self.syntax, name).entry;
        if let Some(import) = visible.filter(|entry| entry.is_import()) {
            items.push(Item::Hiding(Hiding { target, name, import }));
        }
        self.bind_throughout(name, Binding::Variable(location));
        Ok(target)
    }

    /// Whether an earlier attempt at the unit found that forms before the name's definition need
    /// the macro that it hides.
    fn is_hidden_late(&self, name: Identifier) -> bool {
        let Identifier::Symbol(symbol) = name else { return false };
        self.unit.findings.macros_hidden_late.contains(&symbol) && !self.is_in_library()
    }

    pub(super) fn declare_top_level_macro(
        &mut self,
        name: Identifier,
        binding: Binding,
        items: &mut Vec<Item>,
    ) {
        self.keep_syntax();
        match self.scopes.lookup(&self.syntax, name).entry {
            Some(_) => self.bind_from_here_on(name, binding, items),
            None => self.bind_throughout(name, binding),
        }
    }

    /// Binds a name for all the forms of the module, even the earlier ones.
    fn bind_throughout(&mut self, name: Identifier, binding: Binding) {
        if matches!(name, Identifier::Alias(_)) {
            self.keep_syntax();
        }
        self.scopes.bind(&self.syntax, name, binding);
    }

    /// Binds a name only for the forms that follow.
    fn bind_from_here_on(&mut self, name: Identifier, binding: Binding, items: &mut Vec<Item>) {
        items.push(Item::Rebinding { name, before: self.scopes.innermost(name), after: binding });
        self.bind_throughout(name, binding);
    }
}
