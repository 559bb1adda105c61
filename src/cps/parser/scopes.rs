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

/// What one occurrence of a name does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Binding,
    Use,
}

/// What is known of a name in one function.
#[derive(Clone, Copy)]
struct Mention<'text, T> {
    meaning: T,
    /// Its binding, or else its first use.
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

/// Notes an occurrence of a name, and gives its meaning, which `make` provides the first time.
fn mention<'text, T: Copy>(
    mentions: &mut Mentions<'text, T>,
    token: Token<'text>,
    role: Role,
    make: impl FnOnce() -> T,
) -> Parsed<T> {
    let fresh = || Mention { meaning: make(), token, is_bound: false };
    let known = mentions.entry(token.text).or_insert_with(fresh);
    if role == Role::Binding {
        if known.is_bound {
            let message = format!("`{}` is bound twice in this function", token.text);
            let error = Diagnostic::error(token.span, message);
            return Err(error.with_related(known.token.span, "it is first bound here"));
        }
        known.token = token;
        known.is_bound = true;
    }
    Ok(known.meaning)
}

/// Refuses the first in the file of some names that nothing binds.
fn require_none<'text>(unbound: impl Iterator<Item = Token<'text>>, sort: &str) -> Parsed {
    match unbound.min_by_key(|token| token.span.start) {
        Some(name) => Err(name.unknown(sort)),
        None => Ok(()),
    }
}

impl<'text> Parser<'text> {
    pub(super) fn variable(&mut self, name: Token<'text>, role: Role) -> Parsed<Variable> {
        if name.text.starts_with(['@', '$']) {
            return Err(Diagnostic::error(name.span, "a variable cannot begin with `@` or `$`"));
        }
        if name.text == "_" && role == Role::Binding {
            return Ok(self.program.temporary());
        }
        // The printer calls a nameless variable `v1`.
        let is_nameless =
            name.text.strip_prefix('v').is_some_and(|digits| digits.parse::<u32>().is_ok());
        mention(&mut self.scopes[self.function].variables, name, role, || {
            self.program.variable((!is_nameless).then(|| name.source_name()), Representation::Value)
        })
    }

    pub(super) fn label(&mut self, role: Role) -> Parsed<Label> {
        let name = self.word("a label")?;
        let labels = &mut self.scopes[self.function].labels;
        mention(labels, name, role, || self.program.label(Vec::new()))
    }

    pub(super) fn require_labels_bound(&mut self) -> Parsed {
        let labels = std::mem::take(&mut self.scopes[self.function].labels);
        let unbound = labels.values().filter(|mention| !mention.is_bound);
        require_none(unbound.map(|mention| mention.token), "label in this function")
    }

    /// Replaces each variable that its function does not bind with one from further out.
    pub(super) fn resolve_free_variables(&mut self) -> Parsed {
        // Steps are taken from the end, so the functions that no other makes a closure of go last.
        let inner: FxHashSet<Function> =
            self.scopes.values().flat_map(|scope| &scope.inner).copied().collect();
        let mut roots: Vec<Function> = self.program.functions.keys().collect();
        roots.sort_by_key(|function| !inner.contains(function));
        let mut steps: Vec<Step> = roots.into_iter().map(Step::Enter).collect();

        let mut resolver = Resolver::default();
        let mut entered = EntitySet::new();
        while let Some(step) = steps.pop() {
            match step {
                Step::Enter(function) if entered.insert(function) => {
                    let scope = &self.scopes[function];
                    resolver.enter(scope);
                    steps.push(Step::Leave(function));
                    steps.extend(scope.inner.iter().copied().map(Step::Enter));
                }
                Step::Enter(_) => {}
                Step::Leave(function) => resolver.leave(&self.scopes[function]),
            }
        }

        for continuation in self.program.continuations.values_mut() {
            continuation.for_each_atom(|atom| {
                if let Some(binding) = atom.variable().and_then(|free| resolver.bindings[free]) {
                    *atom = Atom::Variable(binding);
                }
            });
        }
        require_none(resolver.unbound.into_iter(), "variable")
    }
}

/// A step of the walk over functions, from the outermost in.
enum Step {
    Enter(Function),
    Leave(Function),
}

#[derive(Default)]
struct Resolver<'text> {
    /// The bindings of each name in the functions that the walk is in, the innermost last.
    visible: FxHashMap<&'text str, Vec<Variable>>,
    /// What each free variable has been found to mean.
    bindings: SecondaryMap<Variable, Option<Variable>>,
    unbound: Vec<Token<'text>>,
}

impl<'text> Resolver<'text> {
    fn enter(&mut self, scope: &Scope<'text>) {
        for (&name, mention) in &scope.variables {
            let visible = self.visible.entry(name).or_default();
            if mention.is_bound {
                visible.push(mention.meaning);
            } else if let Some(&binding) = visible.last() {
                self.bindings[mention.meaning] = Some(binding);
            } else {
                self.unbound.push(mention.token);
            }
        }
    }

    fn leave(&mut self, scope: &Scope<'text>) {
        for (&name, mention) in &scope.variables {
            if mention.is_bound {
                self.visible.entry(name).or_default().pop();
            }
        }
    }
}
