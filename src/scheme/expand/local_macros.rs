//! Macros that hold for some forms only: `let-syntax`, `letrec-syntax` and `syntax-parameterize`.

use super::parts::items::Item;
use super::{BindingClause, Expander};
use crate::scheme::syntax::{Binding, Expansion, Keyword, Macro, Special, Syntax, Transformer};
use crate::tree::Expression;

/// What a syntax parameter means in the body of a `syntax-parameterize`.
pub(super) struct Parameterization {
    parameter: Macro,
    meaning: Binding,
}

/// `let-syntax` and `letrec-syntax`.
impl Expander {
    /// As an expression.
    pub(super) fn let_syntax(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        self.with_local_macros(form, clauses, |this| this.body(form.syntax, body))
    }

    fn with_local_macros<T>(
        &mut self,
        form: Special,
        clauses: Syntax,
        work: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        let clauses = self.bindings_in(form, clauses)?;
        let defined_outside = self.transformers_outside(form, &clauses)?;
        self.scoped(|this| {
            this.bind_keywords(&clauses, &defined_outside, Expander::bind_once)?;
            work(this)
        })
    }

    /// Goes into a new splice that has the keywords of a form, and gives the forms of its body.
    pub(super) fn splice_let_syntax(&mut self, form: Special) -> Expansion<Vec<Syntax>> {
        let [clauses, ref body @ ..] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let clauses = self.bindings_in(form, clauses)?;
        let defined_outside = self.transformers_outside(form, &clauses)?;
        let splice = self.scopes.enter_splice();
        self.bind_keywords(&clauses, &defined_outside, |this, binder, binding| {
            let keyword = this.syntax.binder(binder)?;
            if !this.scopes.bind_in_splice(&this.syntax, splice, keyword, binding) {
                let name = this.syntax.name(keyword);
                return this.refuse(binder, format!("`{name}` is bound twice"));
            }
            Ok(())
        })?;
        Ok(body.to_vec())
    }

    /// Whether the body of a form ends with a definition. The form is then no expression, so at top
    /// level its body is spliced in, as that of `begin` is.
    pub(super) fn ends_with_definition(&mut self, form: Special) -> bool {
        let operands = self.operands(form).unwrap_or_default();
        let [clauses, _, ..] = operands[..] else { return false };
        let checkpoint = self.checkpoint();
        let trial = self
            .with_local_macros(form, clauses, |this| this.scoped(|this| this.scan(&operands[1..])));
        self.release_to(checkpoint);
        // The second pass reports any error.
        trial.is_ok_and(|items| !matches!(items.last(), Some(Item::Expression(_))))
    }

    /// The transformers of a `let-syntax`. Those of a `letrec-syntax` must wait for its scope.
    fn transformers_outside(
        &mut self,
        form: Special,
        clauses: &[BindingClause],
    ) -> Expansion<Vec<Binding>> {
        if matches!(form.keyword, Keyword::LetrecSyntax | Keyword::SplicingLetrecSyntax) {
            return Ok(Vec::new());
        }
        clauses.iter().map(|clause| self.transformer(clause.binder, clause.value)).collect()
    }

    fn bind_keywords(
        &mut self,
        clauses: &[BindingClause],
        defined_outside: &[Binding],
        bind: impl Fn(&mut Self, Syntax, Binding) -> Expansion<()>,
    ) -> Expansion<()> {
        for (index, clause) in clauses.iter().enumerate() {
            let binding = match defined_outside.get(index) {
                Some(&binding) => binding,
                None => self.transformer(clause.binder, clause.value)?,
            };
            bind(self, clause.binder, binding)?;
        }
        Ok(())
    }
}

/// Syntax parameters. A body is expanded all at once, so their meanings are a stack.
impl Expander {
    pub(super) fn syntax_parameterize(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let mut parameterizations = Vec::new();
        for BindingClause { binder, value } in self.bindings_in(form, clauses)? {
            let parameter = self.syntax_parameter(binder)?;
            let meaning = self.transformer(binder, value)?;
            let meaning = self.as_parameterized(meaning);
            parameterizations.push(Parameterization { parameter, meaning });
        }
        let outer_count = self.unit.parameterizations.len();
        self.unit.parameterizations.extend(parameterizations);
        let body = self.body(form.syntax, body);
        self.unit.parameterizations.truncate(outer_count);
        body
    }

    fn syntax_parameter(&mut self, keyword: Syntax) -> Expansion<Macro> {
        let identifier = self.syntax.binder(keyword)?;
        if let Some(Binding::Macro(id)) = self.declared_binding(identifier)
            && let Transformer::Parameter(_) = self.macros[id]
        {
            return Ok(id);
        }
        let name = self.syntax.name(identifier);
        let error = self.syntax.error(keyword, format!("`{name}` is not a syntax parameter"));
        Err(error.with_help("`define-syntax-parameter` defines one").into())
    }

    /// What a binding means here, which differs only for a syntax parameter.
    pub(super) fn as_parameterized(&mut self, binding: Binding) -> Binding {
        let Binding::Macro(id) = binding else { return binding };
        let Transformer::Parameter(default) = self.macros[id] else { return binding };
        let innermost = self.unit.parameterizations.iter().rfind(|each| each.parameter == id);
        let meaning = innermost.map_or(default, |innermost| innermost.meaning);
        self.force(meaning).unwrap_or(meaning)
    }
}
