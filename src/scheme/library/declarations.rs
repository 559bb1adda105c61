//! The declarations of a `define-library`. They are known by their names, and not by bindings.

use rustc_hash::FxHashMap;

use crate::scheme::expand::{Expander, Export, Exports, LibraryName};
use crate::scheme::syntax::{Arena, Expansion, Identifier, Keyword, Special, Symbol, Syntax};

/// A `define-library` form.
pub struct LibraryForm {
    pub name: LibraryName,
    pub declarations: Vec<Syntax>,
}

impl LibraryForm {
    pub fn parse(expander: &mut Expander, syntax: Syntax) -> Expansion<LibraryForm> {
        let form = Special { keyword: Keyword::DefineLibrary, syntax };
        let [name, ref declarations @ ..] = expander.operands(form)?[..] else {
            return Err(expander.malformed(form, syntax));
        };
        let name = LibraryName::parse(expander.syntax(), name)?;
        Ok(LibraryForm { name, declarations: declarations.to_vec() })
    }
}

/// What the declarations of a library come to, once its imports have been made.
#[derive(Default)]
pub struct Contents {
    pub exports: Vec<Syntax>,
    pub body: Vec<Syntax>,
}

/// Goes through declarations in order, and has `import` carry out each import as it comes.
pub fn gather(
    expander: &mut Expander,
    declarations: &[Syntax],
    import: impl Fn(&mut Expander, Special) -> Expansion<()>,
) -> Expansion<Contents> {
    use Keyword::{Begin, CondExpand, DefineLibrary, Import, Include, IncludeCi};
    let mut contents = Contents::default();
    // The next declaration is last.
    let mut pending: Vec<_> = declarations.iter().rev().copied().collect();
    while let Some(syntax) = pending.pop() {
        let form = |keyword| Special { keyword, syntax };
        let arena = expander.syntax();
        match arena.first_word(syntax).filter(|_| arena.is_list(syntax)) {
            Some("export") => contents.exports.extend(expander.operands(form(DefineLibrary))?),
            Some("import") => import(expander, form(Import))?,
            Some("begin") => contents.body.extend(expander.spliced_forms(form(Begin))?),
            Some("include") => contents.body.extend(expander.spliced_forms(form(Include))?),
            Some("include-ci") => contents.body.extend(expander.spliced_forms(form(IncludeCi))?),
            Some("include-library-declarations") => {
                pending.extend(expander.spliced_forms(form(Include))?.into_iter().rev());
            }
            Some("cond-expand") => {
                pending.extend(expander.spliced_forms(form(CondExpand))?.into_iter().rev());
            }
            _ => {
                let error = arena.error(syntax, "expected a declaration of a library");
                let help = "a declaration is `export`, `import`, `begin`, `include`, \
                            `include-ci`, `include-library-declarations` or `cond-expand`";
                return Err(error.with_help(help).into());
            }
        }
    }
    Ok(contents)
}

/// `name`, or `(rename inner outer)`.
pub struct ExportSpec {
    /// The name inside the library.
    pub inner: Identifier,
    pub outer: Symbol,
}

impl ExportSpec {
    pub fn parse(arena: &Arena, syntax: Syntax) -> Expansion<ExportSpec> {
        let [inner, outer] = match arena.tuple(syntax) {
            Some([keyword, inner, outer]) if arena.word(keyword) == Some("rename") => {
                [inner, outer]
            }
            _ => [syntax, syntax],
        };
        Ok(ExportSpec { inner: arena.binder(inner)?, outer: arena.symbol(arena.binder(outer)?) })
    }
}

/// What the current module exports, once its body has been expanded.
pub fn resolve_exports(expander: &Expander, specs: &[Syntax]) -> Expansion<Exports> {
    let arena = expander.syntax();
    let mut exports = Vec::new();
    let mut exported = FxHashMap::default();
    for &spec in specs {
        let ExportSpec { inner, outer } = ExportSpec::parse(arena, spec)?;
        let entry = expander.scopes().lookup(arena, inner).entry;
        let Some(entry) = entry.filter(|entry| !entry.is_unbound()) else {
            let name = arena.name(inner);
            let message = format!("`{name}` is exported, but neither defined nor imported");
            return Err(arena.error(spec, message).into());
        };
        match exported.insert(outer, entry.binding) {
            None => exports.push(Export { name: outer, binding: entry.binding }),
            Some(earlier) if earlier == entry.binding => {}
            Some(_) => {
                let name = arena.name(outer);
                return Err(arena
                    .error(spec, format!("two things are exported as `{name}`"))
                    .into());
            }
        }
    }
    Ok(exports.into())
}
