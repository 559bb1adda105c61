//! The operators of import sets: `only`, `except`, `prefix` and `rename`, and R6RS's `for` and
//! `library`.

use pronk_runtime::Constant;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scheme::expand::{Expander, Export, LibraryName};
use crate::scheme::syntax::{Arena, Binding, Expansion, Metered, Symbol, Syntax, near_miss};

/// How many bytes of a prefixed name cost one step of expansion.
const BYTES_PER_STEP: usize = 16;

/// `(operator inner operand …)`: an import set that is made from another.
pub struct Derived {
    syntax: Syntax,
    operator: Syntax,
    pub inner: Syntax,
    operands: Vec<Syntax>,
}

impl Derived {
    /// It is `None` for the name of a library.
    pub fn parse(arena: &Arena, syntax: Syntax) -> Option<Derived> {
        let [operator, inner, ref operands @ ..] = arena.list(syntax)?[..] else { return None };
        arena.pair(inner)?;
        if LibraryName::version_in(arena, syntax) == Some(inner) {
            return None;
        }
        Some(Derived { syntax, operator, inner, operands: operands.to_vec() })
    }

    /// Whether it is `(library name)`, in which the name may begin with the word of an operator.
    pub fn quotes_name(&self, arena: &Arena) -> bool {
        arena.word(self.operator) == Some("library") && self.operands.is_empty()
    }

    /// The names that it lists, if it is an `only`.
    pub fn only_names(&self, arena: &Arena) -> &[Syntax] {
        if arena.word(self.operator) == Some("only") { &self.operands } else { &[] }
    }

    /// What the set has, given what the inner one has.
    pub fn apply(
        &self,
        expander: &mut Expander,
        mut imports: Vec<Export>,
    ) -> Expansion<Vec<Export>> {
        expander.spend(imports.len(), self.syntax)?;
        let arena = expander.syntax();
        let offered: FxHashSet<_> = imports.iter().map(|import| import.name).collect();
        match (arena.word(self.operator), &self.operands[..]) {
            (Some("only"), _) => {
                let listed = self.listed_names(arena, &offered)?;
                imports.retain(|import| listed.contains(&import.name));
            }
            (Some("except"), _) => {
                let listed = self.listed_names(arena, &offered)?;
                for left_out in imports.extract_if(.., |import| listed.contains(&import.name)) {
                    decline(expander, left_out);
                }
            }
            (Some("rename"), _) => {
                let new_names = self.renamings(arena, &offered)?;
                imports = renamed(expander, imports, &new_names);
            }
            (Some("prefix"), &[prefix]) => {
                let prefix = arena.name(arena.binder(prefix)?).clone();
                for import in &mut imports {
                    let prefixed = format!("{prefix}{}", expander.syntax().name(import.name));
                    expander.spend(prefixed.len() / BYTES_PER_STEP, self.syntax)?;
                    import.name = expander.intern(&prefixed);
                }
            }
            (Some("for"), levels) => check_levels(arena, levels)?,
            _ => {
                let help = "write (only set name ...), (except set name ...), (prefix set prefix) \
                            or (rename set (name new-name) ...)";
                return Err(arena
                    .error(self.syntax, "malformed import set")
                    .with_help(help)
                    .into());
            }
        }
        Ok(imports)
    }

    fn listed_names(
        &self,
        arena: &Arena,
        offered: &FxHashSet<Symbol>,
    ) -> Expansion<FxHashSet<Symbol>> {
        self.operands.iter().map(|&name| self.listed_name(arena, name, offered)).collect()
    }

    /// The new names of each name that is renamed.
    fn renamings(
        &self,
        arena: &Arena,
        offered: &FxHashSet<Symbol>,
    ) -> Expansion<FxHashMap<Symbol, Vec<Symbol>>> {
        let mut new_names: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for &renaming in &self.operands {
            let Some([old, new]) = arena.tuple(renaming) else {
                return Err(arena.error(renaming, "expected `(name new-name)`").into());
            };
            let new = arena.symbol(arena.binder(new)?);
            new_names.entry(self.listed_name(arena, old, offered)?).or_default().push(new);
        }
        Ok(new_names)
    }

    /// A name that the inner set must have.
    fn listed_name(
        &self,
        arena: &Arena,
        syntax: Syntax,
        offered: &FxHashSet<Symbol>,
    ) -> Expansion<Symbol> {
        let symbol = arena.symbol(arena.binder(syntax)?);
        if offered.contains(&symbol) {
            return Ok(symbol);
        }
        let name = arena.name(symbol);
        let inner = arena.describe(self.inner);
        let mut error = arena.error(syntax, format!("`{inner}` has no `{name}`"));
        error.help.extend(near_miss(name, offered.iter().map(|&other| &**arena.name(other))));
        Err(error.into())
    }
}

/// Every import serves all phases, so the levels of a `for` need only be well formed.
fn check_levels(arena: &Arena, levels: &[Syntax]) -> Expansion<()> {
    for &level in levels {
        let is_meta = arena.tuple(level).is_some_and(|[word, number]| {
            arena.word(word) == Some("meta")
                && matches!(arena.atom(number), Some(Constant::Fixnum(_)))
        });
        if !is_meta && !matches!(arena.word(level), Some("run" | "expand")) {
            return Err(arena.error(level, "expected `run`, `expand` or `(meta level)`").into());
        }
    }
    Ok(())
}

fn renamed(
    expander: &mut Expander,
    imports: Vec<Export>,
    new_names: &FxHashMap<Symbol, Vec<Symbol>>,
) -> Vec<Export> {
    let mut renamed = Vec::new();
    for import in imports {
        match new_names.get(&import.name) {
            Some(names) => {
                decline(expander, import);
                renamed.extend(names.iter().map(|&name| Export { name, ..import }));
            }
            None => renamed.push(import),
        }
    }
    renamed
}

/// A keyword such as `...` works without being imported, unless an import has turned it down.
fn decline(expander: &mut Expander, import: Export) {
    if let Binding::Keyword(_) = import.binding {
        expander.scopes_mut().decline(import.name);
    }
}
