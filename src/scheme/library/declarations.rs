//! The declarations of a `define-library`, or of R6RS's `library`. They are known by their names,
//! and not by bindings.

use rustc_hash::FxHashMap;

use super::version;
use crate::scheme::expand::{Expander, Export, Exports, LibraryName};
use crate::scheme::syntax::{Arena, Expansion, Identifier, Keyword, Special, Symbol, Syntax};

/// A `define-library` or a `library` form.
pub struct LibraryForm {
    pub name: LibraryName,
    pub version: Vec<i64>,
    pub declarations: Vec<Syntax>,
    /// The forms that follow the declarations of a `library`.
    pub body: Vec<Syntax>,
}

impl LibraryForm {
    pub fn parse(expander: &mut Expander, syntax: Syntax) -> Expansion<LibraryForm> {
        let form = Special { keyword: Keyword::DefineLibrary, syntax };
        let [name, ref parts @ ..] = expander.operands(form)?[..] else {
            return Err(expander.malformed(form, syntax));
        };
        let arena = expander.syntax();
        let (declarations, body) = match arena.first_word(syntax) {
            Some("library") => split_r6rs_library(arena, syntax, parts)?,
            _ => (parts, &[][..]),
        };
        Ok(LibraryForm {
            name: LibraryName::parse(arena, name)?,
            version: version::declared(arena, name)?,
            declarations: declarations.to_vec(),
            body: body.to_vec(),
        })
    }
}

/// The `export` and the `import` that follow the name of a `library`, and then its body.
fn split_r6rs_library<'parts>(
    arena: &Arena,
    form: Syntax,
    parts: &'parts [Syntax],
) -> Expansion<(&'parts [Syntax], &'parts [Syntax])> {
    for (index, word) in ["export", "import"].into_iter().enumerate() {
        let part = parts.get(index).copied().unwrap_or(form);
        if arena.first_word(part) != Some(word) {
            let help = "write (library (name ...) (export ...) (import ...) form ...)";
            return Err(arena.error(part, format!("expected `({word} …)`")).with_help(help).into());
        }
    }
    Ok(parts.split_at(2))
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

/// One name that a library exports.
struct ExportSpec {
    syntax: Syntax,
    /// The name inside the library.
    inner: Identifier,
    outer: Symbol,
}

impl ExportSpec {
    /// `name`, R7RS's `(rename inner outer)` or R6RS's `(rename (inner outer) …)`.
    fn parse(arena: &Arena, syntax: Syntax) -> Expansion<Vec<ExportSpec>> {
        let spec = |syntax, [inner, outer]: [Syntax; 2]| {
            let (inner, outer) = (arena.binder(inner)?, arena.symbol(arena.binder(outer)?));
            Ok(ExportSpec { syntax, inner, outer })
        };
        let Some(parts) = arena.list(syntax).filter(|_| arena.first_word(syntax) == Some("rename"))
        else {
            return Ok(vec![spec(syntax, [syntax, syntax])?]);
        };
        if let [_, inner, outer] = parts[..]
            && arena.pair(inner).is_none()
        {
            return Ok(vec![spec(syntax, [inner, outer])?]);
        }
        let renamings = parts[1..].iter().map(|&renaming| match arena.tuple(renaming) {
            Some(names) => spec(renaming, names),
            None => Err(arena.error(renaming, "expected `(name new-name)`").into()),
        });
        renamings.collect()
    }
}

/// What the current module exports, once its body has been expanded.
pub fn resolve_exports(expander: &Expander, specs: &[Syntax]) -> Expansion<Exports> {
    let arena = expander.syntax();
    let mut exports = Vec::new();
    let mut exported = FxHashMap::default();
    let mut names = Vec::new();
    for &spec in specs {
        names.extend(ExportSpec::parse(arena, spec)?);
    }
    for ExportSpec { syntax: spec, inner, outer } in names {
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
