//! What the names of variables and labels mean.
//!
//! A name may be used before its binding is read. One that a function does not bind belongs to the
//! function that makes its closure, or to the one around that, and so on.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::Token;
use super::{Parsed, Parser};
use crate::cps::{Atom, Function, Label, Representation, Variable};
use crate::source::Diagnostic;

/// A name in a function: its meaning, its binding or else its first use, and which of those it is.
#[derive(Clone, Copy)]
struct Mention<'text, T> {
    meaning: T,
    token: Token<'text>,
    is_bound: bool,
}

type Mentions<'text, T> = FxHashMap<&'text str, Mention<'text, T>>;

#[derive(Clone, Default)]
pub(super) struct Scope<'text> {
    variables: Mentions<'text, Variable>,
    labels: Mentions<'text, Label>,
    /// The functions whose closures it makes.
    pub(super) inner: Vec<Function>,
}

fn mention<'text, T: Copy>(
    mentions: &mut Mentions<'text, T>,
    token: Token<'text>,
    binds: bool,
    make: impl FnOnce() -> T,
) -> Parsed<T> {
    let fresh = || Mention { meaning: make(), token, is_bound: false };
    let known = mentions.entry(token.text).or_insert_with(fresh);
    if binds && known.is_bound {
        let message = format!("`{}` is bound twice in this function", token.text);
        let error = Diagnostic::error(token.span, message);
        return Err(error.with_related(known.token.span, "it is first bound here"));
    }
    if binds {
        (known.token, known.is_bound) = (token, true);
    }
    Ok(known.meaning)
}

fn first_in_file<'text>(tokens: impl Iterator<Item = Token<'text>>) -> Option<Token<'text>> {
    tokens.min_by_key(|token| token.span.start)
}

impl<'text> Parser<'text> {
    pub(super) fn variable(&mut self, name: Token<'text>, binds: bool) -> Parsed<Variable> {
        if name.text.starts_with(['@', '$']) {
            return Err(Diagnostic::error(name.span, "a variable cannot begin with `@` or `$`"));
        }
        if name.text == "_" && binds {
            return Ok(self.program.temporary());
        }
        let is_nameless = name.text.strip_prefix('v').is_some_and(|it| it.parse::<u32>().is_ok());
        mention(&mut self.scopes[self.function].variables, name, binds, || {
            self.program.variable((!is_nameless).then(|| name.source_name()), Representation::Value)
        })
    }

    pub(super) fn label(&mut self, binds: bool) -> Parsed<Label> {
        let name = self.word("a label")?;
        let labels = &mut self.scopes[self.function].labels;
        mention(labels, name, binds, || self.program.label(Vec::new()))
    }

    pub(super) fn require_labels_bound(&mut self) -> Parsed {
        let labels = std::mem::take(&mut self.scopes[self.function].labels);
        let unbound = labels.values().filter(|it| !it.is_bound).map(|it| it.token);
        first_in_file(unbound).map_or(Ok(()), |name| Err(name.unknown("label in this function")))
    }

    /// Replaces each variable that its function does not bind with one from further out.
    pub(super) fn resolve_free_variables(&mut self) -> Parsed {
        let mut seen = EntitySet::<Function>::new();
        let mut roots: Vec<Function> = self.program.functions.keys().collect();
        let inner: FxHashSet<Function> =
            self.scopes.values().flat_map(|scope| &scope.inner).copied().collect();
        roots.sort_by_key(|function| !inner.contains(function));

        let mut visible: FxHashMap<&str, Vec<Variable>> = FxHashMap::default();
        let mut outer: SecondaryMap<Variable, Option<Variable>> = SecondaryMap::new();
        let mut unknown = Vec::new();
        let mut steps: Vec<(Function, bool)> = roots.into_iter().map(|it| (it, true)).collect();
        while let Some((function, is_entering)) = steps.pop() {
            if is_entering && !seen.insert(function) {
                continue;
            }
            let scope = &self.scopes[function];
            for (&name, mention) in &scope.variables {
                let bindings = visible.entry(name).or_default();
                match (mention.is_bound, is_entering, bindings.last()) {
                    (true, true, _) => bindings.push(mention.meaning),
                    (true, false, _) => _ = bindings.pop(),
                    (false, true, Some(&binding)) => outer[mention.meaning] = Some(binding),
                    (false, true, None) => unknown.push(mention.token),
                    (false, false, _) => {}
                }
            }
            if is_entering {
                steps.push((function, false));
                steps.extend(scope.inner.iter().map(|&inner| (inner, true)));
            }
        }
        for continuation in self.program.continuations.values_mut() {
            continuation.for_each_atom(|atom| {
                *atom = atom.variable().and_then(|it| outer[it]).map_or(*atom, Atom::Variable);
            });
        }
        first_in_file(unknown.into_iter()).map_or(Ok(()), |name| Err(name.unknown("variable")))
    }
}
