//! Simple types, and what each style does to them.
//!
//! A value of type T becomes one of type ⟨T⟩, and a computation one of type \[T\]:
//!
//! ```text
//! ⟨int⟩ = int        ⟨a⟩ = a        [T] = (⟨T⟩ -> A) -> A
//! ⟨S -> T⟩ = ⟨S⟩ -> [T]                    continuation last
//! ⟨S -> T⟩ = (⟨T⟩ -> A) -> ⟨S⟩ -> A        continuation first
//! ⟨S -> T⟩ = [S] -> [T]                    by name
//! ```
//!
//! The answer type A is any type, unless the term uses `stop`, which makes it `int`.

mod graph;
mod infer;

use rustc_hash::FxHashMap;

use self::graph::{Shape, Type, Types};
use super::deep::deeper;
use super::styles::{Convention, Product, Style};
use super::term::{Kind, Term};
use crate::source::Diagnostic;

/// The type of a closed term. With a style, it is the translated type, and the translated term has
/// been checked against it.
pub(super) fn type_of(term: &Term, style: Option<Style>) -> Result<String, Diagnostic> {
    const MOST_CHARACTERS: usize = 1 << 24;
    let mut types = Types::new();
    let mut t = types.unknown();
    types = infer::check(types, term, t, None)?;
    if let Some(style) = style {
        let has_stop = term.find(|kind| matches!(kind, Kind::Stop(_))).is_some();
        let answer = if has_stop { Type::INT } else { Type::ANSWER };
        types.generalize();
        let translator = Translator { types, style, answer, values: FxHashMap::default() };
        (types, t) = translator.check(&style.translate(term)?, t).map_err(|error| {
            error.with_help(format!("`{style}` did not preserve the type, which is a bug in pronk"))
        })?;
    }
    match types.show([t], MOST_CHARACTERS) {
        [text] if text.len() <= MOST_CHARACTERS => Ok(text),
        _ => Err(Diagnostic::unplaced(format!(
            "the type is too large to print: the limit is {MOST_CHARACTERS} characters"
        ))),
    }
}

struct Translator {
    types: Types,
    style: Style,
    answer: Type,
    /// ⟨T⟩ for each function type T so far.
    values: FxHashMap<Type, Type>,
}

impl Translator {
    /// Checks the translation of a term of type `t`, and gives the translated type. Where the style
    /// has supplied the last continuation, that is the type without it.
    fn check(mut self, translation: &Term, t: Type) -> Result<(Types, Type), Diagnostic> {
        let translated = if self.style.convention().is_some() { self.computation(t) } else { t };
        let (term, expected, halt) = match (self.style.product(), translation.kind()) {
            (Product::Halting, _) => (translation, self.answer, Some(self.continuation(t))),
            (Product::Applied, Kind::Apply(computation, _)) => (computation, translated, None),
            _ => (translation, translated, None),
        };
        Ok((infer::check(self.types, term, expected, halt)?, translated))
    }

    /// ⟨T⟩
    fn value(&mut self, t: Type) -> Type {
        let (t, Shape::Arrow(from, to)) = self.types.resolve(t) else { return t };
        if let Some(&known) = self.values.get(&t) {
            return known;
        }
        let (parameter, result) = deeper(|| match self.style.convention() {
            _ if self.style == Style::ByName => (self.computation(from), self.computation(to)),
            Some(Convention::ContinuationFirst) => (self.continuation(to), self.continuation(from)),
            _ => (self.value(from), self.computation(to)),
        });
        let translated = self.types.arrow(parameter, result);
        self.values.insert(t, translated);
        translated
    }

    /// ⟨T⟩ -> A
    fn continuation(&mut self, t: Type) -> Type {
        let value = self.value(t);
        self.types.arrow(value, self.answer)
    }

    /// \[T\]
    fn computation(&mut self, t: Type) -> Type {
        let continuation = self.continuation(t);
        self.types.arrow(continuation, self.answer)
    }
}
