//! `cond-expand`, and the features that it tests.

use pronk_runtime::Constant;

use super::expander::{Expander, Expansion};
use super::keyword::Special;
use super::syntax::Syntax;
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
    "pronk",
    concat!("pronk-", env!("CARGO_PKG_VERSION")),
];

impl Expander<'_> {
    /// The fixed features, and `srfi-N` for each SRFI among the standard libraries.
    fn features(&self) -> impl Iterator<Item = String> {
        let srfis = self.libraries.standard_srfis().map(|number| format!("srfi-{number}"));
        FEATURES.iter().map(|&feature| feature.to_owned()).chain(srfis)
    }

    /// A new list of the features.
    pub(super) fn feature_list(&mut self, form: Syntax) -> Expression {
        let names: Vec<_> = self.features().collect();
        let symbols =
            names.into_iter().map(|it| self.literal(Constant::Symbol(it.into()))).collect();
        let site = self.site(form, None);
        self.new_list(symbols, site)
    }

    /// The forms of the first clause whose requirement is met.
    pub(super) fn cond_expand(
        &mut self,
        form: Special,
        clauses: &[Syntax],
    ) -> Expansion<Vec<Syntax>> {
        for &clause in clauses {
            let (requirement, forms) =
                self.syntax.pair(clause).ok_or_else(|| self.malformed(form, clause))?;
            if self.syntax.word(requirement) == Some("else") || self.is_met(requirement)? {
                return self.list_in(form, forms);
            }
        }
        Ok(Vec::new())
    }

    fn is_met(&mut self, requirement: Syntax) -> Expansion<bool> {
        if let Some(word) = self.syntax.word(requirement) {
            return Ok(self.features().any(|feature| feature == word));
        }
        let parts = self.syntax.list(requirement).unwrap_or_default();
        let operator = parts.first().and_then(|&first| self.syntax.word(first));
        let is_met = |this: &mut Self, part| this.nested(part, |this| this.is_met(part));
        match (operator, parts.get(1..).unwrap_or_default()) {
            (Some(word @ ("and" | "or")), operands) => {
                let decisive = word == "or";
                for &operand in operands {
                    if is_met(self, operand)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            (Some("not"), &[operand]) => Ok(!is_met(self, operand)?),
            (Some("library"), &[name]) => Ok(self.libraries.exists(&self.library_name(name)?)),
            _ => {
                let help =
                    "write a feature, (library name), or `and`, `or` or `not` of requirements";
                Err(self.error(requirement, "malformed requirement").with_help(help).into())
            }
        }
    }
}
