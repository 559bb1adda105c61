//! Reading libraries again, at the REPL.
//!
//! A library has the macros of those that it imports compiled into it, and may have their
//! procedures too. So every library that leads to a reloaded one is reloaded with it. Then the
//! imports that were typed are made again, in order to bring in new names and new macros.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::edits::{is_edited, own_library_of};
use super::loading::{define_libraries_of_file, import_set};
use crate::scheme::expand::{Conversation, Expander, Export, LibraryName, Provenance};
use crate::scheme::syntax::{Expansion, Syntax};
use crate::source::{Diagnostic, Span};

/// What one reload is to do. Each list is in the order of the names.
pub struct Plan {
    /// The libraries to read again, each with its file.
    files: Vec<(LibraryName, PathBuf)>,
    /// Those that import one of them, and have no file to be read from.
    left_behind: Vec<LibraryName>,
}

impl Plan {
    /// The plan for the libraries that some forms name, or if there are none, for the edited ones.
    pub fn new(expander: &Expander, forms: &[Syntax]) -> Expansion<Plan> {
        let conversation = expander.conversation().expect("only the REPL reloads");
        let mut chosen = Vec::new();
        for &form in forms {
            chosen.push(reloadable(expander, conversation, form)?);
        }
        if forms.is_empty() {
            let names = conversation.libraries.keys();
            chosen.extend(names.filter(|name| is_edited(conversation, name)).cloned());
        }
        add_affected(conversation, &mut chosen);
        chosen.sort_by_cached_key(LibraryName::to_string);
        chosen.dedup();

        let mut plan = Plan { files: Vec::new(), left_behind: Vec::new() };
        for name in chosen {
            match &conversation.libraries[&name].file {
                Some(file) => plan.files.push((name, file.path.to_path_buf())),
                None => plan.left_behind.push(name),
            }
        }
        Ok(plan)
    }

    pub fn libraries(&self) -> impl Iterator<Item = &LibraryName> {
        self.files.iter().map(|(name, _)| name)
    }

    /// Adds the new versions to the current unit, which is one of the module that is typed at.
    pub fn carry_out(&self, expander: &mut Expander) -> Expansion<()> {
        let old_imports = self.typed_imports(expander);
        expander.catalog_mut().retire(self.libraries().cloned().collect());
        let outcome = self.read_files(expander);
        expander.catalog_mut().retire(Vec::new());
        outcome?;

        for (set, old) in old_imports {
            match import_set(expander, set, &[]) {
                Ok(new) => renew_imports(expander, set, &old, &new),
                Err(error) => {
                    let message = format!("this import keeps what it had: {}", error.message);
                    let span = error.span.unwrap_or(Span::NOWHERE);
                    expander.turn_mut().warnings.push(Diagnostic::warning(span, message));
                }
            }
        }
        for name in &self.left_behind {
            let message = format!("`{name}` has no file, and may keep parts of what it imported");
            let warning = Diagnostic::warning(Span::NOWHERE, message);
            expander.turn_mut().warnings.push(warning.with_help("evaluate its definition again"));
        }
        expander.top_level(&[])
    }

    /// The import sets that were typed for the plan's libraries, and what each gives just now.
    fn typed_imports(&self, expander: &mut Expander) -> Vec<(Syntax, Vec<Export>)> {
        let sets = expander.conversation().map(|conversation| conversation.import_sets.clone());
        let mut imports = Vec::new();
        for set in sets.unwrap_or_default() {
            let library = own_library_of(expander, set);
            if self.libraries().any(|name| Some(name) == library.as_ref()) {
                imports.push((set, import_set(expander, set, &[]).unwrap_or_default()));
            }
        }
        imports
    }

    fn read_files(&self, expander: &mut Expander) -> Expansion<()> {
        for (name, path) in &self.files {
            // An earlier one may have imported it.
            if !expander.catalog().is_fresh(name) {
                define_libraries_of_file(expander, name, None, path)?;
            }
        }
        Ok(())
    }
}

/// The library that a form names, which must have come from a file.
fn reloadable(
    expander: &Expander,
    conversation: &Conversation,
    form: Syntax,
) -> Expansion<LibraryName> {
    let arena = expander.syntax();
    let written = LibraryName::parse(arena, form)?;
    let Some(name) = own_library_of(expander, form) else {
        let error = arena.error(form, format!("`{written}` has not been imported from a file"));
        return Err(error.into());
    };
    if conversation.libraries.get(&name).is_none_or(|provenance| provenance.file.is_none()) {
        let error = arena.error(form, format!("`{name}` has no file of its own"));
        return Err(error.with_help("evaluate its definition again, and import it").into());
    }
    Ok(name)
}

/// Adds the libraries that import any of some others, or that are in the same file as one.
fn add_affected(conversation: &Conversation, chosen: &mut Vec<LibraryName>) {
    let path_of = |provenance: &Provenance| Some(provenance.file.as_ref()?.path.clone());
    let mut visited_count = 0;
    while let Some(name) = chosen.get(visited_count).cloned() {
        visited_count += 1;
        let Some(path) = path_of(&conversation.libraries[&name]) else { continue };
        for (other, provenance) in &conversation.libraries {
            let is_affected =
                provenance.imports.contains(&name) || path_of(provenance).as_ref() == Some(&path);
            if is_affected && !chosen.contains(other) {
                chosen.push(other.clone());
            }
        }
    }
}

/// Replaces what an import set gave with what it gives now. A name that has since been defined, or
/// imported from elsewhere, stays as it is.
fn renew_imports(expander: &mut Expander, set: Syntax, old: &[Export], new: &[Export]) {
    let mut dropped: FxHashMap<_, _> = old.iter().map(|old| (old.name, old.binding)).collect();
    for import in new {
        let current = expander.scopes().innermost(import.name.into());
        let takes_the_name = match (dropped.remove(&import.name), current) {
            (Some(old), Some(current)) => current.is_import() && current.binding == old,
            (None, Some(current)) => current.is_import() || current.is_unbound(),
            (_, None) => true,
        };
        if takes_the_name {
            expander.bind_import(import.name, import.binding, Some(set));
        }
    }
    for (name, old) in dropped {
        let current = expander.scopes().innermost(name.into());
        if current.is_some_and(|current| current.is_import() && current.binding == old) {
            expander.unbind(name);
        }
    }
}
