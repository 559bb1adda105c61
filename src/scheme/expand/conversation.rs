//! The notes that the expander takes at the REPL, and the warnings that come of them.
//!
//! ```scheme
//! (define (area r) (* 3 (square r)))    ; is compiled with the built-in `square`
//! (define (square x) 'mine)             ; a warning, since `area` does not call this one
//! ```

use std::collections::BTreeMap;

use super::Expander;
use super::parts::conversation::{Conversation, Listener, Provenance, Turn};
use super::parts::items::Item;
use super::parts::library_name::LibraryName;
use crate::cps::Name;
use crate::scheme::standard::index;
use crate::scheme::syntax::{Binding, Entry, Identifier, Location, Module, Syntax};
use crate::source::{Diagnostic, FileId, Span};

/// How many definitions a warning names.
const DEFINITIONS_NAMED: usize = 5;

impl Expander {
    /// Takes notes from now on, for a person who types at the top level of a module.
    pub fn begin_conversation(&mut self, module: Module, listener: Listener) {
        self.conversation = Some(Box::new(Conversation::new(module, listener)));
    }

    pub fn conversation(&self) -> Option<&Conversation> {
        self.conversation.as_deref()
    }

    pub fn turn_mut(&mut self) -> &mut Turn {
        &mut self.unit.turn
    }

    /// Whether a module is the one that is typed at.
    pub fn is_typed_at(&self, module: Module) -> bool {
        self.conversation().is_some_and(|conversation| conversation.module == module)
    }

    /// Keeps the notes of a unit that has succeeded, and shows its warnings.
    pub(super) fn end_turn(&mut self) {
        let Some(mut conversation) = self.conversation.take() else { return };
        let Turn { taken_imports, libraries, import_sets, mut warnings, .. } =
            std::mem::take(&mut self.unit.turn);
        conversation.taken_imports.extend(taken_imports);
        conversation.libraries.extend(libraries);
        if !import_sets.is_empty() {
            self.keep_syntax();
            conversation.import_sets.extend(import_sets);
        }
        let version = self.scopes.version(conversation.module);
        if std::mem::replace(&mut conversation.checked_version, version) != version {
            warnings.extend(self.warnings_of_hidden_imports(&mut conversation));
        }
        for warning in &warnings {
            (conversation.listener)(warning, self.files.sources());
        }
        self.conversation = Some(conversation);
    }

    /// Lets a backtrace show a local variable, if it is one that the user has written.
    pub(super) fn note_local(&mut self, binder: Syntax, location: Location) {
        if self.conversation.is_some()
            && !self.files.is_hidden(self.syntax.span(binder))
            && self.syntax.operation(binder).is_none()
        {
            let variable = self.variables.in_tree(&mut self.tree, location);
            self.tree.mark_as_written(variable);
        }
    }
}

/// Imports that are hidden after a definition has taken them.
impl Expander {
    /// Notes that an identifier has been found among the imports of a module.
    pub(super) fn note_import_use(&mut self, identifier: Identifier, module: Module) {
        if self.is_typed_at(module) && self.tree.is_in_procedure() {
            self.unit.turn.mentioned_imports.insert(self.syntax.name(identifier).clone());
        }
    }

    /// Notes that a top-level item has been expanded.
    pub(super) fn note_item(&mut self, item: &Item) {
        if !self.is_typed_at(self.scopes.module()) {
            return;
        }
        let imports = std::mem::take(&mut self.unit.turn.mentioned_imports);
        if let Item::Procedure { target, .. } | Item::Variable { target, .. } = item {
            let name = self.variables[target.location].name.clone();
            self.unit.turn.taken_imports.insert(name, imports);
        }
    }

    /// A warning for each import that definitions have taken, and whose name now means something of
    /// the module's own. None is given twice.
    fn warnings_of_hidden_imports(&mut self, conversation: &mut Conversation) -> Vec<Diagnostic> {
        let module = conversation.module;
        let mut takers: BTreeMap<Name, Vec<Name>> = BTreeMap::new();
        for (definition, imports) in &mut conversation.taken_imports {
            for import in imports.extract_if(|import| self.own_entry(module, import).is_some()) {
                takers.entry(import).or_default().push(definition.clone());
            }
        }
        let mut warnings = Vec::new();
        for (import, mut definitions) in takers {
            definitions.sort();
            let span = self.own_entry(module, &import).and_then(Entry::own_location);
            let span = span.map_or(Span::NOWHERE, |location| self.variables[location].span);
            warnings.push(warning_of_hidden_import(&import, &definitions, span));
        }
        warnings
    }

    fn own_entry(&mut self, module: Module, name: &str) -> Option<Entry> {
        self.entry_named(module, name).filter(|entry| !entry.is_import() && !entry.is_unbound())
    }
}

fn warning_of_hidden_import(import: &str, definitions: &[Name], span: Span) -> Diagnostic {
    let named = definitions.iter().take(DEFINITIONS_NAMED);
    let mut list = named.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    if definitions.len() > DEFINITIONS_NAMED {
        list += &format!(" and {} more", definitions.len() - DEFINITIONS_NAMED);
    }
    let sort = if index().library_with(&[import]).is_some() { "built-in" } else { "imported" };
    let (verb, pronoun) = if definitions.len() == 1 { ("uses", "it") } else { ("use", "them") };
    Diagnostic::warning(span, format!("{list} still {verb} the {sort} `{import}`"))
        .with_help(format!("define {pronoun} again to use the new `{import}`"))
}

/// Libraries that may be reloaded. The new version of one takes over the variables that the old one
/// exported, so code that has been compiled already gets the new values.
impl Expander {
    /// Notes that the definition of a library has begun.
    pub fn note_library(&mut self, name: &LibraryName, module: Module, file: Option<FileId>) {
        let Some(conversation) = &self.conversation else { return };
        let file = file.map(|file| self.files.sources().file(file).clone());
        let provenance = Provenance { module, file, included: Vec::new(), imports: Vec::new() };
        self.unit.turn.libraries.insert(name.clone(), provenance);

        let Some(old_exports) = self.catalog.retired_exports(name) else { return };
        let old_module = conversation.libraries[name].module;
        for export in old_exports.iter() {
            if let Binding::Variable(location) = export.binding
                && self.variables[location].module == Some(old_module)
            {
                let key = (module, self.variables[location].name.clone());
                self.unit.turn.predecessors.insert(key, location);
            }
        }
    }

    /// The notes on the library whose definition is being expanded, if any are taken.
    pub fn provenance_mut(&mut self) -> Option<&mut Provenance> {
        self.unit.turn.libraries.get_mut(self.catalog.being_defined()?)
    }

    pub(super) fn note_inclusion(&mut self, file: FileId) {
        let file = self.files.sources().file(file).clone();
        if let Some(provenance) = self.provenance_mut() {
            provenance.included.push(file);
        }
    }

    /// Whether the unit has defined such a library. The rest of a loaded file then waits for another
    /// unit, where it cannot be compiled together with this version.
    pub(super) fn has_reloadable_library(&self) -> bool {
        self.unit.turn.libraries.values().any(|provenance| provenance.file.is_some())
    }

    /// The variable of an earlier version that a definition in the current library takes over.
    pub(super) fn take_over(&mut self, name: Identifier, span: Span) -> Option<Location> {
        if self.unit.turn.predecessors.is_empty() || matches!(name, Identifier::Alias(_)) {
            return None;
        }
        let module = self.scopes.module();
        let location =
            self.unit.turn.predecessors.remove(&(module, self.syntax.name(name).clone()))?;
        self.variables.renew(location, span, module);
        self.unit.replacements.push(self.definitions.replace(location, None));
        Some(location)
    }

    /// Whether a later version could take over a variable, and leave the current form as it is.
    pub(super) fn may_be_taken_over(&self, location: Location) -> bool {
        let data = &self.variables[location];
        self.is_typed_at(self.scopes.module()) && data.is_linked && data.standard.is_none()
    }
}
