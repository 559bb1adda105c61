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

/// What a library exports, if it is built in and the program has not brought its own.
///
/// Programs have come with copies of libraries that pronk now has, and must go on getting those.
/// An `.sls` file does not count, since package managers install SRFIs for other systems.
pub fn built_in(expander: &mut Expander, name: &LibraryName) -> Option<Exports> {
    let find = |spelling: &LibraryName| index().library(&spelling.to_string());
    let library = name.spellings().iter().find_map(find)?;
    let own_file = format!("{}.sld", name.stems()[0]);
    if !library.is_implicit && expander.files_mut().find(&own_file).is_some() {
        return None;
    }
    Some(exports(expander, library))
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
