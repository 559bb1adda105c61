//! Where forms come from: files, the data given to `eval`, `include` and `cond-expand`.

use std::sync::LazyLock;

use pronk_runtime::{Constant, Instance, Value};

use super::Expander;
use super::parts::library_name::LibraryName;
use crate::scheme::read::Case;
use crate::scheme::standard::index;
use crate::scheme::syntax::{Expansion, Keyword, Metered, Special, Syntax};
use crate::source::{Diagnostic, FileId, Span};
use crate::tree::Expression;

const FEATURES: &[&str] = &[
    "r7rs",
    "exact-closed",
    "exact-complex",
    "ieee-float",
    "full-unicode",
    "ratios",
    "posix",
    "unix",
    "linux",
    "little-endian",
    "regexp-non-greedy",
    "regexp-look-around",
    "regexp-backrefs",
    "regexp-unicode",
    "pronk",
    concat!("pronk-", env!("CARGO_PKG_VERSION")),
];

/// The steps that it costs to include a file again, besides one for each byte.
const STEPS_TO_INCLUDE_AGAIN: usize = 200;
/// The steps that it costs to ask whether there is a library, which may mean looking for files.
const STEPS_TO_SEEK_LIBRARY: usize = 200;

impl Expander {
    /// The forms in a range of bytes of a file. They are kept for good, as the text is.
    pub(super) fn read(&mut self, span: Span, case: Case) -> Expansion<Vec<Syntax>> {
        let parsed = self.files.parse(span, case)?;
        let forms = self.syntax.add_parsed(&parsed);
        self.keep_syntax();
        Ok(forms)
    }

    /// The forms of a file, which allow the expander more steps.
    pub fn read_file(&mut self, file: FileId, case: Case) -> Expansion<Vec<Syntax>> {
        self.read_part(self.files.whole(file), case)
    }

    /// The same for part of a file.
    pub fn read_part(&mut self, part: Span, case: Case) -> Expansion<Vec<Syntax>> {
        let count_before = self.syntax.count();
        let forms = self.read(part, case)?;
        self.meter.add_text(self.syntax.count() - count_before);
        Ok(forms)
    }

    /// The forms of some text that is part of pronk.
    pub fn read_hidden(&mut self, name: &str, text: &str) -> Expansion<Vec<Syntax>> {
        let file = self.files.sources_mut().add_library(name, text);
        self.read(self.files.whole(file), Case::Kept)
    }

    /// Data as syntax, all of which is said to be at one place. A `spend` must follow, which fails if
    /// there was too little fuel to copy it all.
    pub fn read_data(&mut self, instance: &Instance, data: Value, span: Span) -> Syntax {
        let count_before = self.syntax.count();
        let syntax =
            self.objects.add_syntax(&mut self.syntax, instance, &mut self.meter, data, span.into());
        self.meter.set_data_size(self.syntax.count() - count_before);
        syntax
    }

    /// Points an error about a file at the syntax that names the file, unless it has a place.
    pub fn blame(&self, name: Syntax, error: Diagnostic) -> Diagnostic {
        match error.span {
            Some(_) => error,
            None => self.syntax.point(self.syntax.position(name), error),
        }
    }

    /// Whether a form begins as `(library (name …) (export …) …)`. That word is no keyword, so that
    /// programs may use it for their own ends.
    pub fn is_r6rs_library(&self, form: Syntax) -> bool {
        self.syntax.first_word(form) == Some("library")
            && matches!(self.syntax.elements(form)[..], [_, name, exports, ..]
                if self.syntax.pair(name).is_some()
                    && matches!(self.syntax.first_word(exports), Some("export" | "import")))
    }

    /// The forms that take the place of a `begin`, an `include` or a `cond-expand`.
    pub fn spliced_forms(&mut self, form: Special) -> Expansion<Vec<Syntax>> {
        let operands = self.operands(form)?;
        match form.keyword {
            Keyword::Begin => Ok(operands),
            Keyword::CondExpand => self.cond_expand(form, &operands),
            Keyword::IncludeCi => self.include(form, &operands, Case::Folded),
            _ => self.include(form, &operands, Case::Kept),
        }
    }

    fn include(&mut self, form: Special, names: &[Syntax], case: Case) -> Expansion<Vec<Syntax>> {
        if names.is_empty() {
            return Err(self.malformed(form, form.syntax));
        }
        self.unit.findings.looks_outside = true;
        let mut forms = Vec::new();
        for &name in names {
            let text = self.syntax.string(name).ok_or_else(|| self.malformed(form, name))?;
            let included = self.files.include(&text, self.syntax.span(name).file);
            let included = included.map_err(|error| self.blame(name, error))?;
            self.note_inclusion(included.file);
            if included.is_repeated {
                // Otherwise a macro that includes a file could pay for itself without end.
                let whole = self.files.whole(included.file);
                self.spend(STEPS_TO_INCLUDE_AGAIN + whole.end as usize, form.syntax)?;
                forms.extend(self.read(whole, case)?);
            } else {
                forms.extend(self.read_file(included.file, case)?);
            }
        }
        Ok(forms)
    }
}

/// `cond-expand`.
impl Expander {
    /// The fixed features, and `srfi-N` for each SRFI among the standard libraries.
    fn features() -> &'static [String] {
        static ALL: LazyLock<Vec<String>> = LazyLock::new(|| {
            let srfis = index().srfis().map(|number| format!("srfi-{number}"));
            FEATURES.iter().map(|&feature| feature.to_owned()).chain(srfis).collect()
        });
        &ALL
    }

    /// A new list of the features.
    pub(super) fn feature_list(&mut self, form: Syntax) -> Expression {
        let mut symbols = Vec::new();
        for feature in Self::features() {
            symbols.push(self.tree.literal(Constant::Symbol(feature.as_str().into())));
        }
        let site = self.site(form, None);
        self.tree.new_list(symbols, site)
    }

    /// The forms of the first clause whose requirement is met.
    fn cond_expand(&mut self, form: Special, clauses: &[Syntax]) -> Expansion<Vec<Syntax>> {
        for &clause in clauses {
            let Some((requirement, forms)) = self.syntax.pair(clause) else {
                return Err(self.malformed(form, clause));
            };
            let is_else = self.syntax.word(requirement) == Some("else")
                || self.is_keyword(requirement, Keyword::Else);
            if is_else || self.is_met(requirement)? {
                return self.list_in(form, forms);
            }
        }
        Ok(Vec::new())
    }

    fn is_met(&mut self, requirement: Syntax) -> Expansion<bool> {
        if let Some(word) = self.syntax.word(requirement) {
            return Ok(Self::features().iter().any(|feature| feature == word));
        }
        let parts = self.syntax.list(requirement).unwrap_or_default();
        match (self.syntax.first_word(requirement), &parts[..]) {
            (Some("and"), [_, operands @ ..]) => Ok(!self.has_any(operands, false)?),
            (Some("or"), [_, operands @ ..]) => self.has_any(operands, true),
            (Some("not"), &[_, operand]) => self.has_any(&[operand], false),
            (Some("library"), &[_, name]) => {
                self.spend(STEPS_TO_SEEK_LIBRARY, requirement)?;
                let name = LibraryName::parse(&self.syntax, name)?;
                self.unit.findings.looks_outside = true;
                Ok(name.spellings().iter().any(|spelling| self.has_library(spelling)))
            }
            _ => {
                let help =
                    "write a feature, (library name), or `and`, `or` or `not` of requirements";
                Err(self.syntax.error(requirement, "malformed requirement").with_help(help).into())
            }
        }
    }

    fn has_library(&mut self, name: &LibraryName) -> bool {
        self.catalog.get(name).is_some()
            || index().library(&name.to_string()).is_some()
            || self.files.find_library(&name.stems()).is_some()
    }

    /// Whether any of some requirements has an outcome.
    fn has_any(&mut self, requirements: &[Syntax], outcome: bool) -> Expansion<bool> {
        for &requirement in requirements {
            if self.nested(requirement, |this| this.is_met(requirement))? == outcome {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
