//! The built-in libraries, which export the definitions of the standard library.

use crate::scheme::expand::{Expander, Export, Exports, LibraryName};
use crate::scheme::standard::{Library, index};
use crate::scheme::syntax::{Binding, Reach};

/// Offers the names that scripts and the interaction environment have without an import.
pub fn offer_implicit_names(expander: &mut Expander) {
    let index = index();
    for (library, reach) in [(&index.report, Reach::Report), (&index.extensions, Reach::Everything)]
    {
        for export in exports(expander, library).iter() {
            expander.scopes_mut().add_standard_export(export.name, export.binding, reach);
        }
    }
}

/// What a library exports, if it is built in.
pub fn built_in(expander: &mut Expander, name: &LibraryName) -> Option<Exports> {
    Some(exports(expander, index().library(&name.to_string())?))
}

fn exports(expander: &mut Expander, library: &'static Library) -> Exports {
    let mut exports = Vec::new();
    for export in index().exports(library) {
        let inner = expander.intern(export.inner);
        let binding = match expander.scopes().standard(inner) {
            Some(keyword @ Binding::Keyword(_)) => keyword,
            _ => Binding::Standard(inner),
        };
        exports.push(Export { name: expander.intern(export.outer), binding });
    }
    exports.into()
}
