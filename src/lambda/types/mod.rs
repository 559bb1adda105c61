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
    let mut types = Types::new();
    let source_type = types.unknown();
    infer::check(&mut types, term, source_type, None)?;
    let shown = match style {
        None => source_type,
        Some(style) => translated_type(&mut types, term, source_type, style)?,
    };

    const MOST_CHARACTERS: usize = 1 << 24;
    let [text] = types.show([shown], MOST_CHARACTERS);
    if text.len() > MOST_CHARACTERS {
        let message =
            format!("the type is too large to print: the limit is {MOST_CHARACTERS} characters");
        return Err(Diagnostic::unplaced(message));
    }
    Ok(text)
}

/// Translates a term and its type, and checks the one against the other. Where the style has
/// supplied the last continuation, the result is the type without it.
fn translated_type(
    types: &mut Types,
    term: &Term,
    source_type: Type,
    style: Style,
) -> Result<Type, Diagnostic> {
    let has_stop = term.find(|kind| matches!(kind, Kind::Stop(_))).is_some();
    let answer = if has_stop { Type::INT } else { Type::ANSWER };
    types.generalize();
    let mut translator = Translator { types, style, answer, values: FxHashMap::default() };
    let is_cps = style.convention().is_some();
    let translated = if is_cps { translator.computation(source_type) } else { source_type };

    let translation = style.translate(term)?;
    let checked = match (style.product(), translation.kind()) {
        (Product::Halting, _) => {
            let halt = translator.continuation(source_type);
            infer::check(types, &translation, answer, Some(halt))
        }
        (Product::Applied, Kind::Apply(computation, _)) => {
            infer::check(types, computation, translated, None)
        }
        _ => infer::check(types, &translation, translated, None),
    };
    checked.map_err(|error| {
        error.with_help(format!("`{style}` did not preserve the type, which is a bug in pronk"))
    })?;
    Ok(translated)
}

struct Translator<'types> {
    types: &'types mut Types,
    style: Style,
    answer: Type,
    /// ⟨T⟩ for each function type T so far.
    values: FxHashMap<Type, Type>,
}

impl Translator<'_> {
    /// ⟨T⟩
    fn value(&mut self, source: Type) -> Type {
        let source = self.types.representative(source);
        let Shape::Arrow(from, to) = self.types.shape(source) else { return source };
        if let Some(&known) = self.values.get(&source) {
            return known;
        }
        let (parameter, result) = deeper(|| match self.style.convention() {
            _ if self.style == Style::ByName => (self.computation(from), self.computation(to)),
            Some(Convention::ContinuationFirst) => (self.continuation(to), self.continuation(from)),
            _ => (self.value(from), self.computation(to)),
        });
        let translated = self.types.arrow(parameter, result);
        self.values.insert(source, translated);
        translated
    }

    /// ⟨T⟩ -> A
    fn continuation(&mut self, source: Type) -> Type {
        let value = self.value(source);
        self.types.arrow(value, self.answer)
    }

    /// \[T\]
    fn computation(&mut self, source: Type) -> Type {
        let continuation = self.continuation(source);
        self.types.arrow(continuation, self.answer)
    }
}
