//! Libraries: finding them, and `define-library`.

use std::path::PathBuf;
use std::rc::Rc;

use pronk_runtime::Constant;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expander::{Expander, Expansion};
use super::keyword::{Keyword, Special};

use super::read::find_file;
use super::scope::{Binding, ModuleData, Reach};
use super::syntax::{Identifier, Syntax};
use crate::cps::Name;

/// What a library offers, under the symbols that it exports.
pub(super) type Exports = Rc<[(Identifier, Binding)]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct LibraryName(Vec<Name>);

impl std::fmt::Display for LibraryName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "({})", self.0.join(" "))
    }
}

#[derive(Default)]
pub(super) struct Libraries {
    /// Where libraries are looked for, in order.
    pub directories: Vec<PathBuf>,
    /// The standard ones, the report's first.
    standard: Vec<(LibraryName, Exports)>,
    /// Those that earlier units defined.
    loaded: FxHashMap<LibraryName, Exports>,
    /// Those that this unit defines.
    fresh: FxHashMap<LibraryName, Exports>,
    /// Those whose definitions are being expanded, each imported by the one before.
    in_progress: Vec<LibraryName>,
}

impl Libraries {
    fn get(&self, name: &LibraryName) -> Option<Exports> {
        let standard = || self.standard.iter().find(|(it, _)| it == name).map(|(_, it)| it);
        self.fresh.get(name).or_else(|| self.loaded.get(name)).or_else(standard).cloned()
    }

    /// Every library that is known, the standard ones first.
    pub fn all(&self) -> impl Iterator<Item = (&LibraryName, &Exports)> {
        let standard = self.standard.iter().map(|(name, exports)| (name, exports));
        standard.chain(&self.loaded).chain(&self.fresh)
    }

    /// The number of each SRFI that is built in.
    pub fn standard_srfis(&self) -> impl Iterator<Item = &Name> {
        let names = self.standard.iter().map(|(name, _)| &name.0);
        names.filter(|parts| &*parts[0] == "srfi").filter_map(|parts| parts.get(1))
    }

    /// Keeps the libraries of a unit that compiled, and forgets those of one that did not.
    pub fn end_unit(&mut self, has_compiled: bool) {
        self.loaded.extend(self.fresh.drain().filter(|_| has_compiled));
    }

    fn file_of(&self, name: &LibraryName) -> Result<PathBuf, String> {
        let relative = format!("{}.sld", name.0.join("/"));
        find_file(self.directories.iter().map(|directory| directory.join(&relative)))
    }

    pub fn exists(&self, name: &LibraryName) -> bool {
        self.get(name).is_some() || self.file_of(name).is_ok()
    }
}

/// What the declarations of a library come to, once its imports have been made.
#[derive(Default)]
struct Declarations {
    exports: Vec<Syntax>,
    body: Vec<Syntax>,
}

impl Expander<'_> {
    pub(super) fn library_name(&self, syntax: Syntax) -> Expansion<LibraryName> {
        let part = |part| match (self.syntax.identifier(part), self.syntax.atom(part)) {
            (Some(identifier), _) => Some(self.syntax.name(identifier).clone()),
            (_, Some(Constant::Fixnum(number @ 0..))) => Some(number.to_string().into()),
            _ => None,
        };
        let parts = self.syntax.list(syntax).filter(|parts| !parts.is_empty());
        parts.and_then(|parts| parts.into_iter().map(part).collect()).map(LibraryName).ok_or_else(
            || {
                let found = self.syntax.describe(syntax);
                let message = format!("expected the name of a library, found `{found}`");
                self.error(syntax, message)
                    .with_help("a name is a list, such as `(scheme base)`")
                    .into()
            },
        )
    }

    /// The exports of the library that some syntax names. Its file is expanded if need be.
    pub(super) fn library(&mut self, syntax: Syntax) -> Expansion<Exports> {
        let name = self.library_name(syntax)?;
        let in_progress = &self.libraries.in_progress;
        if let Some(start) = in_progress.iter().position(|other| *other == name) {
            let cycle: String = in_progress[start..].iter().map(|it| format!("{it} → ")).collect();
            let message = format!("libraries import each other in a cycle: {cycle}{name}");
            return Err(self.error(syntax, message).into());
        }
        if let Some(exports) = self.libraries.get(&name) {
            return Ok(exports);
        }
        let path = self.libraries.file_of(&name).map_err(|tried| {
            let error = self.error(syntax, format!("cannot find the library `{name}`"));
            let names: Vec<_> = self.libraries.all().map(|(it, _)| it.to_string()).collect();
            let near = super::report::near_miss(&name.to_string(), names.iter().map(|it| &**it));
            near.into_iter().fold(error.with_help(tried), |error, near| error.with_help(near))
        })?;
        let file = self.load(syntax, &path)?;
        for form in self.read_file(file, false)? {
            if self.syntax.pair(form).and_then(|it| self.syntax.word(it.0))
                != Some("define-library")
            {
                return Err(self.error(form, "expected a `define-library` form").into());
            }
            self.define_library(Special { keyword: Keyword::DefineLibrary, syntax: form })?;
        }
        self.libraries.get(&name).ok_or_else(|| {
            let message = format!("`{}` does not define the library `{name}`", path.display());
            self.error(syntax, message).into()
        })
    }

    pub(super) fn define_library(&mut self, form: Special) -> Expansion<()> {
        let operands = self.operands(form)?;
        let (&name, declarations) =
            operands.split_first().ok_or_else(|| self.malformed(form, form.syntax))?;
        let name = self.library_name(name)?;
        let module = self.scopes.modules.push(ModuleData::default());
        self.libraries.in_progress.push(name.clone());
        let exports = self.nested(form.syntax, |this| {
            this.within(module, |this| {
                let Declarations { exports, body } = this.declarations(declarations)?;
                this.top_level(&body)?;
                this.exports(&exports)
            })
        });
        self.libraries.in_progress.pop();
        self.libraries.fresh.insert(name, exports?);
        Ok(())
    }

    fn declarations(&mut self, declarations: &[Syntax]) -> Expansion<Declarations> {
        let mut found = Declarations::default();
        let mut pending: Vec<_> = declarations.iter().rev().copied().collect();
        while let Some(syntax) = pending.pop() {
            let form = |keyword| Special { keyword, syntax };
            let word = self.syntax.pair(syntax).and_then(|(head, _)| self.syntax.word(head));
            match word.filter(|_| self.syntax.is_list(syntax)).unwrap_or_default() {
                "export" => found.exports.extend(self.operands(form(Keyword::DefineLibrary))?),
                "import" => self.import(form(Keyword::Import))?,
                "begin" => found.body.extend(self.spliced_forms(form(Keyword::Begin))?),
                "include" => found.body.extend(self.spliced_forms(form(Keyword::Include))?),
                "include-ci" => found.body.extend(self.spliced_forms(form(Keyword::IncludeCi))?),
                "include-library-declarations" => {
                    pending.extend(self.spliced_forms(form(Keyword::Include))?.into_iter().rev());
                }
                "cond-expand" => {
                    pending
                        .extend(self.spliced_forms(form(Keyword::CondExpand))?.into_iter().rev());
                }
                _ => {
                    let error = self.error(syntax, "expected a declaration of a library");
                    let help = "a declaration is `export`, `import`, `begin`, `include`, \
                                `include-ci`, `include-library-declarations` or `cond-expand`";
                    return Err(error.with_help(help).into());
                }
            }
        }
        Ok(found)
    }

    /// The name inside the library, and the symbol that it is exported as.
    fn export_names(&self, export: Syntax) -> Expansion<(Identifier, Identifier)> {
        let (inner, outer) = match self.syntax.tuple(export) {
            Some([keyword, inner, outer]) if self.syntax.word(keyword) == Some("rename") => {
                (inner, outer)
            }
            _ => (export, export),
        };
        Ok((self.binder(inner)?, self.syntax.symbol(self.binder(outer)?)))
    }

    fn exports(&mut self, specifications: &[Syntax]) -> Expansion<Exports> {
        let (mut exports, mut seen) = (Vec::new(), FxHashSet::default());
        for &export in specifications {
            let (inner, outer) = self.export_names(export)?;
            let entry = self.scopes.lookup(self.syntax, inner, self.scopes.current).ok();
            let binding = entry.map(|entry| entry.binding).filter(|&it| !self.is_free(it));
            let Some(binding) = binding else {
                let name = self.syntax.name(inner);
                let message = format!("`{name}` is exported, but neither defined nor imported");
                return Err(self.error(export, message).into());
            };
            if seen.insert(outer) {
                exports.push((outer, binding));
            } else if !exports.contains(&(outer, binding)) {
                let name = self.syntax.name(outer);
                return Err(self
                    .error(export, format!("two things are exported as `{name}`"))
                    .into());
            }
        }
        Ok(exports.into())
    }

    /// Takes in one of the forms that list the exports of the standard libraries.
    pub(super) fn declare_standard(&mut self, syntax: Syntax) -> Expansion<()> {
        let form = Special { keyword: Keyword::DefineLibrary, syntax };
        let operands = self.operands(form)?;
        let name = self.library_name(operands[0])?;
        let reach = if &*name.0[0] == "scheme" { Reach::Report } else { Reach::Everything };
        let mut exports = Vec::new();
        for export in self.declarations(&operands[1..])?.exports {
            let (inner, outer) = self.export_names(export)?;
            exports.push((outer, Binding::Standard(inner)));
            self.scopes.every_export.entry(outer).or_insert((Binding::Standard(inner), reach));
        }
        self.libraries.standard.push((name, exports.into()));
        Ok(())
    }
}
