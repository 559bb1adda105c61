//! What a session does for the REPL: compiling the forms that are typed, or only looking at them.

use std::collections::BTreeMap;

use pronk_runtime::{Instance, Value};

use super::host::{Compiled, CompiledUnit, Session};
use crate::cps::{Name, SharingKey};
use crate::scheme::expand::{Depth, LibraryName, Listener, Meaning, Preview};
use crate::scheme::library::ReloadPlan;
use crate::scheme::read::Case;
use crate::scheme::standard::index;
use crate::scheme::syntax::{Binding, Module, Syntax, near_miss};
use crate::source::{Diagnostic, Span};

/// A unit that reloads libraries.
pub struct Reload {
    pub unit: CompiledUnit,
    pub libraries: Vec<String>,
}

/// The forms that are typed.
impl Session {
    /// Has the session remember what the REPL's commands and warnings need.
    pub fn begin_conversation(&mut self, listener: Listener) {
        self.expander.begin_conversation(self.interaction, listener);
    }

    /// Reads some text from a byte on, in place of any that was typed before, and counts its forms.
    pub fn read(&mut self, text: &str, start: usize) -> Result<usize, Diagnostic> {
        self.typed.clear();
        let file = self.files_mut().sources_mut().add("<repl>", text);
        let part = Span { start: start as u32, ..self.files_mut().whole(file) };
        self.typed = self.expander.read_part(part, Case::Kept).map_err(|error| *error)?.into();
        Ok(self.typed.len())
    }

    /// Compiles the next form of that text in the interaction environment. Nothing may be running.
    pub fn compile_next(&mut self, instance: &mut Instance) -> Option<Compiled> {
        instance.heap.abandon_frames();
        self.reclaim_if_due(instance, Value::FALSE);
        let form = self.typed.pop_front()?;
        Some(self.unit(instance, self.interaction, None, |expander, _| expander.top_level(&[form])))
    }

    /// Compiles an expression that has all the names of the standard library's own source.
    pub fn compile_standard(&mut self, instance: &mut Instance, text: &str) -> Compiled {
        self.unit(instance, Module::STANDARD, None, |expander, _| {
            let forms = expander.read_hidden("<repl>", text)?;
            expander.top_level(&forms)
        })
    }

    /// Expands the next form, and keeps nothing that it defines.
    pub fn preview_next(&mut self, depth: Depth) -> Option<Result<Preview, Vec<Diagnostic>>> {
        let form = self.typed.pop_front()?;
        let checkpoint = self.expander.checkpoint();
        let preview = self.expander.preview(self.interaction, form, depth);
        self.expander.release_to(checkpoint);
        Some(preview)
    }

    /// Compiles the libraries that the forms name once more, or else those that have been edited.
    pub fn compile_reload(&mut self, instance: &mut Instance) -> Result<Reload, Vec<Diagnostic>> {
        let forms: Vec<Syntax> = self.typed.drain(..).collect();
        let plan = ReloadPlan::new(&self.expander, &forms).map_err(|error| vec![*error])?;
        let unit =
            self.unit(instance, self.interaction, None, |expander, _| plan.carry_out(expander))?;
        Ok(Reload { unit, libraries: plan.libraries().map(LibraryName::to_string).collect() })
    }

    /// The forms that are yet to be compiled, if all of them are names.
    pub fn typed_names(&self) -> Option<Vec<Name>> {
        let arena = self.expander.syntax();
        self.typed.iter().map(|&form| Some(arena.name(arena.identifier(form)?).clone())).collect()
    }

    /// The names that a library exports, in order, if the next form names one that is known.
    pub fn typed_library(&self) -> Option<Vec<Name>> {
        let arena = self.expander.syntax();
        let name = LibraryName::parse(arena, *self.typed.front()?).ok()?;
        let mut names: Vec<Name> = match self.expander.catalog().get(&name) {
            Some(exports) => exports.iter().map(|export| arena.name(export.name).clone()).collect(),
            None => {
                let exports = index().exports(index().library(&name.to_string())?);
                exports.map(|export| export.outer.into()).collect()
            }
        };
        names.sort();
        Some(names)
    }
}

/// The names of the interaction environment.
impl Session {
    /// All that it has, in order.
    pub fn names(&mut self) -> Vec<Name> {
        let mut names: Vec<_> = self.expander.within(self.interaction, |expander| {
            let arena = expander.syntax();
            let visible = expander.scopes().visible(arena);
            visible.into_iter().map(|symbol| arena.name(symbol).clone()).collect()
        });
        names.sort();
        names.dedup();
        names
    }

    /// Those that stand for variables of the program's own.
    pub fn own_names(&mut self) -> Vec<Name> {
        let mut names = self.names();
        names.retain(|name| {
            let entry = self.expander.entry_named(self.interaction, name);
            entry.is_some_and(|entry| matches!(entry.binding, Binding::Variable(_)))
        });
        names
    }

    /// Every name that an import could bring, with the best library to import for it.
    pub fn importable_names(&self) -> BTreeMap<Name, String> {
        let mut names = BTreeMap::new();
        for library in index().libraries {
            for export in index().exports(library) {
                names.entry(export.outer.into()).or_insert_with(|| library.name.to_owned());
            }
        }
        for (library, exports) in self.expander.catalog().all() {
            for export in exports.iter() {
                let name = self.expander.syntax().name(export.name).clone();
                names.entry(name).or_insert_with(|| library.to_string());
            }
        }
        names
    }

    pub fn meaning(&mut self, name: &str) -> Option<Meaning> {
        self.expander.meaning_of_name(self.interaction, name)
    }

    /// The error for a name that means nothing.
    pub fn unbound_name(&mut self, name: &str) -> Diagnostic {
        let mut error = Diagnostic::unplaced(format!("unbound name `{name}`"));
        error.help.extend(match self.importable_names().get(name) {
            Some(library) => Some(format!("import `{library}`, which has it")),
            None => near_miss(name, self.names().iter().map(|name| &**name)),
        });
        error
    }

    /// The key of the global that compiled code reads for a name, if nothing has defined the name.
    pub fn awaited_global(&mut self, name: &str) -> Option<SharingKey> {
        match self.expander.entry_named(self.interaction, name)?.binding {
            Binding::Unbound(location) => Some(location.as_u32()),
            _ => None,
        }
    }
}
