//! Noticing, at the REPL, that the files of a library have been edited since it was loaded.

use super::import_set::Derived;
use crate::scheme::expand::{Conversation, Expander, LibraryName};
use crate::scheme::syntax::Syntax;
use crate::source::File;

/// The program's own library that an import set draws on.
pub fn own_library_of(expander: &Expander, mut set: Syntax) -> Option<LibraryName> {
    while let Some(derived) = Derived::parse(expander.syntax(), set) {
        set = derived.inner;
        if derived.quotes_name(expander.syntax()) {
            break;
        }
    }
    let mut spellings = LibraryName::parse(expander.syntax(), set).ok()?.spellings().into_iter();
    spellings.find(|spelling| expander.catalog().get(spelling).is_some())
}

/// Notes an import that has been carried out, and warns if it gave what is no longer in the files.
pub fn note_import(expander: &mut Expander, set: Syntax) {
    if expander.conversation().is_none() {
        return;
    }
    let Some(name) = own_library_of(expander, set) else { return };
    for edited in edited_beneath(expander, &name) {
        let message =
            format!("`{edited}` has been edited since it was loaded, and is not read again");
        let warning = expander.syntax().warning(expander.syntax().position(set), message);
        let help = format!("`,reload {edited}` reads it again");
        expander.turn_mut().warnings.push(warning.with_help(help));
    }
    if let Some(importer) = expander.provenance_mut() {
        importer.imports.push(name);
    } else if expander.is_typed_at(expander.scopes().module()) {
        expander.turn_mut().import_sets.push(set);
    }
}

/// Those that have been edited, of a library and all that it leads to. What the current unit has
/// read is up to date.
fn edited_beneath(expander: &Expander, name: &LibraryName) -> Vec<LibraryName> {
    let Some(conversation) = expander.conversation() else { return Vec::new() };
    let mut found = vec![name];
    let mut edited = Vec::new();
    let mut visited_count = 0;
    while let Some(&name) = found.get(visited_count) {
        visited_count += 1;
        let Some(provenance) = conversation.libraries.get(name) else { continue };
        if expander.catalog().is_fresh(name) {
            continue;
        }
        if is_edited(conversation, name) {
            edited.push(name.clone());
        }
        for import in &provenance.imports {
            if !found.contains(&import) {
                found.push(import);
            }
        }
    }
    edited
}

/// Whether a library came from a file, and that or one that it includes is no longer as it was.
pub fn is_edited(conversation: &Conversation, name: &LibraryName) -> bool {
    let provenance = &conversation.libraries[name];
    let Some(file) = &provenance.file else { return false };
    file.has_been_edited() || provenance.included.iter().any(File::has_been_edited)
}
