//! Importing libraries, which finds and defines those that are not known yet.

use std::path::Path;

use super::declarations::{self, Contents, LibraryForm};
use super::import_set::Derived;
use super::standard::built_in;
use crate::scheme::expand::{Expander, Export, Exports, LibraryName};
use crate::scheme::read::Case;
use crate::scheme::standard::index;
use crate::scheme::syntax::{Binding, Expansion, Metered, ModuleKind, Special, Syntax, near_miss};
use crate::source::Diagnostic;

pub fn import(expander: &mut Expander, form: Special) -> Expansion<()> {
    for set in expander.operands(form)? {
        import_into_module(expander, set)?;
    }
    Ok(())
}

/// Adds an import set to the current module.
pub fn import_into_module(expander: &mut Expander, set: Syntax) -> Expansion<()> {
    for import in import_set(expander, set)? {
        if takes_the_name(expander, set, import) {
            expander.bind_import(import.name, import.binding, Some(set));
        }
    }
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

fn import_set(expander: &mut Expander, set: Syntax) -> Expansion<Vec<Export>> {
    let Some(derived) = Derived::parse(expander.syntax(), set) else {
        return Ok(library(expander, set)?.to_vec());
    };
    let inner = expander.nested(derived.inner, |expander| import_set(expander, derived.inner))?;
    derived.apply(expander, inner)
}

/// The exports of the library that some syntax names. Its file is expanded if need be.
fn library(expander: &mut Expander, syntax: Syntax) -> Expansion<Exports> {
    let name = LibraryName::parse(expander.syntax(), syntax)?;
    if let Some(cycle) = expander.catalog().cycle_through(&name) {
        let cycle: String = cycle.iter().map(|library| format!("{library} → ")).collect();
        let message = format!("libraries import each other in a cycle: {cycle}{name}");
        return Err(expander.syntax().error(syntax, message).into());
    }
    if let Some(exports) = expander.catalog().get(&name).or_else(|| built_in(expander, &name)) {
        return Ok(exports);
    }
    let path = expander.files_mut().find(&name.path());
    let path = path.map_err(|places_tried| not_found(expander, syntax, &name, places_tried))?;
    define_libraries_of_file(expander, syntax, &path)?;
    expander.catalog().get(&name).ok_or_else(|| {
        let message = format!("`{}` does not define the library `{name}`", path.display());
        expander.syntax().error(syntax, message).into()
    })
}

fn not_found(
    expander: &Expander,
    syntax: Syntax,
    name: &LibraryName,
    places_tried: String,
) -> Diagnostic {
    let error = expander.syntax().error(syntax, format!("cannot find the library `{name}`"));
    let mut error = error.with_help(places_tried);
    let mut known: Vec<_> = expander.catalog().all().map(|(other, _)| other.to_string()).collect();
    known.extend(index().libraries.iter().map(|library| library.name.to_owned()));
    error.help.extend(near_miss(&name.to_string(), known.iter().map(String::as_str)));
    error
}

/// `name` is the syntax that asks for the file.
fn define_libraries_of_file(expander: &mut Expander, name: Syntax, path: &Path) -> Expansion<()> {
    let file = expander.files_mut().sources_mut().load(path);
    let file = file.map_err(|error| expander.blame(name, error))?;
    for form in expander.read_file(file, Case::Kept)? {
        if expander.syntax().first_word(form) != Some("define-library") {
            return Err(expander.syntax().error(form, "expected a `define-library` form").into());
        }
        define_library(expander, form)?;
    }
    Ok(())
}

pub fn define_library(expander: &mut Expander, form: Syntax) -> Expansion<()> {
    let LibraryForm { name, declarations } = LibraryForm::parse(expander, form)?;
    let module = expander.scopes_mut().add_module(ModuleKind::Library, None);
    expander.catalog_mut().begin_definition(name);
    let exports = expander.nested(form, |expander| {
        expander.within(module, |expander| {
            let Contents { exports, body } = declarations::gather(expander, &declarations, import)?;
            expander.top_level(&body)?;
            declarations::resolve_exports(expander, &exports)
        })
    });
    expander.catalog_mut().end_definition(exports.as_ref().ok().cloned());
    exports.map(drop)
}
