//! Importing libraries, which finds and defines those that are not known yet.

use std::path::Path;

use super::declarations::{self, LibraryForm};
use super::edits::note_import;
use super::import_set::Derived;
use super::missing::not_found;
use super::standard::built_in;
use super::version;
use crate::scheme::expand::{Expander, Export, Exports, LibraryName};
use crate::scheme::read::Case;
use crate::scheme::syntax::{Binding, Expansion, Metered, ModuleKind, Special, Syntax};
use crate::source::{Diagnostic, FileId};

pub fn import(expander: &mut Expander, form: Special) -> Expansion<()> {
    for set in expander.operands(form)? {
        import_into_module(expander, set)?;
    }
    Ok(())
}

/// Adds an import set to the current module.
pub fn import_into_module(expander: &mut Expander, set: Syntax) -> Expansion<()> {
    for import in import_set(expander, set, &[])? {
        if takes_the_name(expander, set, import) {
            expander.bind_import(import.name, import.binding, Some(set));
        }
    }
    note_import(expander, set);
    Ok(())
}

/// Whether an import replaces what the current module has by its name.
fn takes_the_name(expander: &mut Expander, set: Syntax, import: Export) -> bool {
    let scopes = expander.scopes();
    let Some(old) = scopes.innermost(import.name.into()) else { return true };
    let is_built_in = |binding| matches!(binding, Binding::Standard(_) | Binding::Keyword(_));
    if old.binding == import.binding {
        return false;
    }
    if scopes.kind(scopes.module()).is_interactive() || old.is_unbound() {
        return true;
    }
    if !old.is_import() {
        return false;
    }
    // A built-in binding gives way to any other.
    if is_built_in(old.binding) || is_built_in(import.binding) {
        return is_built_in(old.binding);
    }
    let arena = expander.syntax();
    let name = arena.name(import.name);
    let message = format!("this import hides another `{name}` that was imported before");
    let warning = arena.warning(arena.position(set), message);
    expander.warn(warning.with_help("`except`, `rename` or `prefix` keeps them apart"));
    true
}

/// `wanted` has the names that an `only` takes from the set.
pub fn import_set(
    expander: &mut Expander,
    set: Syntax,
    wanted: &[Syntax],
) -> Expansion<Vec<Export>> {
    let Some(derived) = Derived::parse(expander.syntax(), set) else {
        return Ok(library(expander, set, wanted)?.to_vec());
    };
    if derived.quotes_name(expander.syntax()) {
        return Ok(library(expander, derived.inner, wanted)?.to_vec());
    }
    let wanted = derived.only_names(expander.syntax());
    let inner =
        expander.nested(derived.inner, |expander| import_set(expander, derived.inner, wanted))?;
    derived.apply(expander, inner)
}

/// The exports of the library that some syntax names. Its file is expanded if need be.
fn library(expander: &mut Expander, syntax: Syntax, wanted: &[Syntax]) -> Expansion<Exports> {
    let name = LibraryName::parse(expander.syntax(), syntax)?;
    if !expander.catalog().has_met(&name)
        && let Some(exports) = built_in(expander, &name)
    {
        if name.is_of_r6rs() {
            version::check(expander, syntax, &[6])?;
            expander.expect_record_extension();
        } else if name.is(&["pronk", "errors"]) {
            // A later unit may ask about an error that this one raises.
            expander.reach_standard("recorded-backtraces");
        }
        return Ok(exports);
    }
    for spelling in &name.spellings() {
        if let Some(exports) = own_library(expander, syntax, spelling)? {
            let found = expander.catalog().version(spelling).to_vec();
            version::check(expander, syntax, &found)?;
            return Ok(exports);
        }
    }
    Err(not_found(expander, syntax, &name, wanted).into())
}

/// The exports of a library that the program has defined, or that has a file.
fn own_library(
    expander: &mut Expander,
    syntax: Syntax,
    name: &LibraryName,
) -> Expansion<Option<Exports>> {
    if let Some(cycle) = expander.catalog().cycle_through(name) {
        let cycle: String = cycle.iter().map(|library| format!("{library} → ")).collect();
        let message = format!("libraries import each other in a cycle: {cycle}{name}");
        return Err(expander.syntax().error(syntax, message).into());
    }
    if let Some(exports) = expander.catalog().get(name) {
        return Ok(Some(exports));
    }
    let Some(path) = expander.files_mut().find_library(&name.stems()) else { return Ok(None) };
    define_libraries_of_file(expander, name, Some(syntax), &path).map(Some)
}

/// Defines all the libraries of a file, and gives the exports of the one that is wanted. `request`
/// is the syntax that asks for it, if any does.
pub fn define_libraries_of_file(
    expander: &mut Expander,
    wanted: &LibraryName,
    request: Option<Syntax>,
    path: &Path,
) -> Expansion<Exports> {
    let placed = |expander: &Expander, error| match request {
        Some(request) => expander.blame(request, error),
        None => error,
    };
    let file = expander.files_mut().sources_mut().load(path);
    let file = file.map_err(|error| placed(expander, error))?;
    for form in expander.read_file(file, Case::Kept)? {
        if !matches!(expander.syntax().first_word(form), Some("define-library" | "library")) {
            let message = "expected a `define-library` or a `library` form";
            return Err(expander.syntax().error(form, message).into());
        }
        define_library(expander, form, Some(file))?;
    }
    expander.catalog().get(wanted).ok_or_else(|| {
        let message = format!("`{}` does not define the library `{wanted}`", path.display());
        placed(expander, Diagnostic::unplaced(message)).into()
    })
}

/// `file` is the one that an import has found the library in, if any has.
pub fn define_library(
    expander: &mut Expander,
    form: Syntax,
    file: Option<FileId>,
) -> Expansion<()> {
    let LibraryForm { name, version, declarations, body } = LibraryForm::parse(expander, form)?;
    let module = expander.scopes_mut().add_module(ModuleKind::Library, None);
    expander.note_library(&name, module, file);
    expander.catalog_mut().begin_definition(name, version);
    let exports = expander.nested(form, |expander| {
        expander.within(module, |expander| {
            let mut contents = declarations::gather(expander, &declarations, import)?;
            contents.body.extend(&body);
            expander.top_level(&contents.body)?;
            declarations::resolve_exports(expander, &contents.exports)
        })
    });
    expander.catalog_mut().end_definition(exports.as_ref().ok().cloned());
    exports.map(drop)
}
