//! `import` and its import sets.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expander::{Expander, Expansion};
use super::keyword::Special;

use super::report::near_miss;
use super::scope::{Binding, Entry};
use super::syntax::{Identifier, Syntax};

type ImportSet = Vec<(Identifier, Binding)>;

impl Expander<'_> {
    pub(super) fn import(&mut self, form: Special) -> Expansion<()> {
        self.operands(form)?.into_iter().try_for_each(|set| self.import_into_module(set))
    }

    /// Adds an import set to the current module.
    pub(super) fn import_into_module(&mut self, set: Syntax) -> Expansion<()> {
        let module = self.scopes.current.module;
        let is_interactive = self.scopes.modules[module].is_interactive;
        for (name, binding) in self.import_set(set)? {
            let replaces = match self.scopes.innermost(name) {
                Some(old) if is_interactive => old.binding != binding,
                Some(Entry { binding: old, is_import: true }) => {
                    self.prefers(set, name, binding, old)
                }
                Some(own) => self.is_free(own.binding),
                None => true,
            };
            let entry = Some(Entry { binding, is_import: true });
            if replaces && let Some(old) = self.scopes.set(module, name, entry) {
                self.satisfy_earlier_uses(old.binding, binding, set);
            }
        }
        Ok(())
    }

    /// Gives an import to the procedures that earlier units compiled while its name was unbound.
    fn satisfy_earlier_uses(&mut self, old: Binding, new: Binding, set: Syntax) {
        if let Binding::Variable(free) = old
            && self.is_free(old)
            && let Some(Binding::Variable(import)) = self.force(new)
        {
            let value = self.reference(import, set);
            let assignment = self.assign(free, value);
            self.tree.top_level.push((None, assignment));
        }
    }

    /// Whether a new import of a name replaces the old. A standard binding gives way to another.
    fn prefers(&mut self, set: Syntax, name: Identifier, new: Binding, old: Binding) -> bool {
        match (new, old) {
            _ if new == old => false,
            (_, Binding::Standard(_) | Binding::Keyword(_)) => true,
            (Binding::Standard(_), _) => false,
            _ => {
                let name = self.syntax.name(name);
                let message =
                    format!("this import hides another `{name}` that was imported before");
                let warning = self.warning(set, message);
                self.warnings
                    .push(warning.with_help("`except`, `rename` or `prefix` keeps them apart"));
                true
            }
        }
    }

    fn import_set(&mut self, set: Syntax) -> Expansion<ImportSet> {
        let parts = self.syntax.list(set).unwrap_or_default();
        let (operator, inner, operands) = match parts[..] {
            [operator, inner, ref operands @ ..] if self.syntax.pair(inner).is_some() => {
                (operator, inner, operands)
            }
            _ => return Ok(self.library(set)?.to_vec()),
        };
        let mut imports = self.nested(inner, |this| this.import_set(inner))?;
        self.spend(imports.len(), set)?;
        let offered: FxHashSet<_> = imports.iter().map(|&(name, _)| name).collect();
        let listed = |name| self.listed_name(name, inner, &offered);
        match (self.syntax.word(operator), operands) {
            (Some(word @ ("only" | "except")), names) => {
                let names: FxHashSet<_> =
                    names.iter().map(|&it| listed(it)).collect::<Expansion<_>>()?;
                imports.retain(|(name, _)| names.contains(name) == (word == "only"));
            }
            (Some("rename"), renamings) => {
                let mut new_names = FxHashMap::default();
                for &renaming in renamings {
                    let [old, new] = (self.syntax.tuple(renaming))
                        .ok_or_else(|| self.error(renaming, "expected `(name new-name)`"))?;
                    let new = self.syntax.symbol(self.binder(new)?);
                    new_names.entry(listed(old)?).or_insert_with(Vec::new).push(new);
                }
                let renamed = imports.iter().flat_map(|(name, binding)| {
                    let names = new_names.get(name).map_or(std::slice::from_ref(name), |it| it);
                    names.iter().map(|&name| (name, *binding))
                });
                imports = renamed.collect();
            }
            (Some("prefix"), &[prefix]) => {
                let prefix = self.syntax.name(self.binder(prefix)?).clone();
                for (name, _) in &mut imports {
                    let prefixed = format!("{prefix}{}", self.syntax.name(*name));
                    self.spend(prefixed.len() / 16, set)?;
                    *name = self.syntax.intern(&prefixed);
                }
            }
            _ => {
                let help = "write (only set name ...), (except set name ...), (prefix set prefix) \
                            or (rename set (name new-name) ...)";
                return Err(self.error(set, "malformed import set").with_help(help).into());
            }
        }
        Ok(imports)
    }

    /// A name that an import set must have.
    fn listed_name(
        &self,
        syntax: Syntax,
        set: Syntax,
        offered: &FxHashSet<Identifier>,
    ) -> Expansion<Identifier> {
        let symbol = self.syntax.symbol(self.binder(syntax)?);
        if offered.contains(&symbol) {
            return Ok(symbol);
        }
        let (name, set) = (self.syntax.name(symbol), self.syntax.describe(set));
        let mut error = self.error(syntax, format!("`{set}` has no `{name}`"));
        error.help.extend(near_miss(name, offered.iter().map(|&it| &**self.syntax.name(it))));
        Err(error.into())
    }
}
