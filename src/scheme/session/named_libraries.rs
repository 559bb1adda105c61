//! Finding the libraries that a program may give to `eval`, so that an executable can carry them.
//!
//! The name of such a library is data, as in `(environment '(my library))`. So every quoted list in
//! the program's files is tried as a name. A wrong guess costs only room in the executable.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use crate::scheme::expand::{Expander, LibraryName, MachineMaker};
use crate::scheme::library::{import_into_module, new_expander};
use crate::scheme::read::{Case, Files};
use crate::scheme::syntax::{Arena, ModuleKind, Syntax};
use crate::source::{FileId, Sources};

/// Reads the files of the libraries that a program names in data, so that its snapshot has them.
pub(super) fn read_named_libraries(
    sources: &mut Sources,
    program: FileId,
    include_directories: &[PathBuf],
    machine_maker: MachineMaker,
) {
    let mut expander =
        new_expander(Files::new(std::mem::take(sources), program, include_directories));
    expander.set_machine_maker(machine_maker);
    let mut searched = FxHashSet::default();
    let mut tried = FxHashSet::default();
    loop {
        let own = expander.files_mut().sources_mut();
        let next = own.snapshot().texts().find(|(path, _)| searched.insert(path.to_path_buf()));
        let Some(text) = next.map(|(_, text)| text.clone()) else {
            return std::mem::swap(sources, own);
        };
        let file = own.add("", &text);
        let forms = expander.read_file(file, Case::Kept).unwrap_or_default();
        for list in quoted_lists(expander.syntax(), forms) {
            if let Ok(name) = LibraryName::parse(expander.syntax(), list)
                && tried.insert(name.clone())
                && name.spellings().iter().any(|each| has_file(&mut expander, each))
            {
                read_library(&mut expander, list);
            }
        }
    }
}

fn has_file(expander: &mut Expander, name: &LibraryName) -> bool {
    expander.files_mut().find_library(&name.stems()).is_some()
}

/// Reads a library's file, and those that it includes and imports. Any error in them is for the
/// running program to meet.
fn read_library(expander: &mut Expander, name: Syntax) {
    let module = expander.scopes_mut().add_module(ModuleKind::Environment, None);
    let outcome = expander.expand_unit(module, |expander| import_into_module(expander, name));
    _ = expander.review_unit(outcome);
}

/// The quoted lists in some forms, at any depth, whose elements are not lists.
fn quoted_lists(arena: &Arena, forms: Vec<Syntax>) -> Vec<Syntax> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<(Syntax, bool)> = forms.into_iter().map(|form| (form, false)).collect();
    while let Some((form, is_quoted)) = pending.pop() {
        if arena.pair(form).is_none() || !seen.insert(form) {
            continue;
        }
        let elements = arena.elements(form);
        if is_quoted && elements.iter().all(|&element| arena.pair(element).is_none()) {
            found.push(form);
        }
        let quotes = is_quoted || matches!(arena.first_word(form), Some("quote" | "quasiquote"));
        pending.extend(elements.into_iter().map(|element| (element, quotes)));
    }
    found
}
