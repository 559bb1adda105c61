//! Libraries: `define-library`, `library`, `import`, and the built-in ones.

mod declarations;
mod edits;
mod import_set;
mod loading;
mod missing;
mod reload;
mod standard;
mod version;

pub use self::loading::import_into_module;
pub use self::reload::Plan as ReloadPlan;
use super::expand::Expander;
use super::read::Files;
use super::syntax::{Binding, Expansion, Keyword, Module, ModuleKind, Special};

/// An expander that knows the standard libraries, and how to load others.
pub fn new_expander(files: Files) -> Expander {
    let mut expander = Expander::new(files, library_form);
    standard::offer_implicit_names(&mut expander);
    expander
}

fn library_form(expander: &mut Expander, form: Special) -> Expansion<()> {
    match form.keyword {
        Keyword::Import => loading::import(expander, form),
        _ => loading::define_library(expander, form.syntax, None),
    }
}

/// A top level that has the forms for getting libraries. No unit may be under way.
pub fn new_program_module(expander: &mut Expander, kind: ModuleKind) -> Module {
    let module = expander.scopes_mut().add_module(kind, None);
    expander.within(module, |expander| {
        for keyword in [Keyword::Import, Keyword::DefineLibrary, Keyword::CondExpand] {
            let name = expander.intern(keyword.name());
            expander.bind_import(name, Binding::Keyword(keyword), None);
        }
    });
    expander.scopes_mut().commit();
    module
}
