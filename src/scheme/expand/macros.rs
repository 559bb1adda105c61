//! Defining macros and using them.

use rustc_hash::FxHashMap;

use super::{BindingClause, Expander};
use crate::scheme::syntax::{
    Binding, Compiler, Environment, Expansion, Identifier, Keyword, Kind, Macro, MarkData, Metered,
    Module, Special, Symbol, Syntax,
};
use crate::source::Diagnostic;
use crate::tree::Expression;

/// How many of a macro's patterns are shown when none matches.
const PATTERNS_SHOWN: usize = 6;

/// Defining.
impl Expander {
    pub(super) fn macro_compiler(&mut self) -> Compiler<'_> {
        Compiler::new(&self.syntax, &self.scopes, &mut self.meter)
    }

    /// What `define-syntax` and its kin bind a keyword to.
    pub(super) fn transformer(&mut self, mut syntax: Syntax) -> Expansion<Binding> {
        while let Some(Binding::Macro(id)) = self.resolve_head(syntax) {
            syntax = self.use_macro(id, syntax)?;
        }
        if let Some(other) = self.syntax.identifier(syntax)
            && let Some(binding @ (Binding::Macro(_) | Binding::Keyword(_))) = self.resolve(other)
        {
            // A standard macro goes by its name, for a macro's literals to recognise.
            let entry = self.scopes.lookup(&self.syntax, other).entry.map(|entry| entry.binding);
            return Ok(entry
                .filter(|entry| matches!(entry, Binding::Standard(_)))
                .unwrap_or(binding));
        }
        if self.keyword_of(syntax) != Some(Keyword::SyntaxRules) {
            return self.refuse(syntax, "expected a `syntax-rules` form");
        }
        let id = self.syntax_rules(Special { keyword: Keyword::SyntaxRules, syntax })?;
        Ok(Binding::Macro(id))
    }

    fn syntax_rules(&mut self, form: Special) -> Expansion<Macro> {
        let operands = self.operands(form)?;
        let ellipsis = operands.first().and_then(|&first| self.syntax.identifier(first));
        let [literals, ref rules @ ..] = operands[usize::from(ellipsis.is_some())..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let literals = self.list_in(form, literals)?;
        let mut compiled = self.macro_compiler().rules(ellipsis, &literals, rules);
        // Under a `prefix`, a plain `...` that makes no sense as an ellipsis is only a name.
        if compiled.is_err() && self.scopes.has_renamed_wildcard() {
            compiled =
                self.macro_compiler().strict().rules(ellipsis, &literals, rules).or(compiled);
        }
        Ok(self.macros.add(compiled?))
    }

    /// `let-syntax` or `letrec-syntax`.
    pub(super) fn let_syntax(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = self.bindings_in(form, clauses)?;
        self.with_local_macros(form.keyword, &clauses, |this| this.body(form.syntax, body))
    }

    pub(super) fn with_local_macros<T>(
        &mut self,
        keyword: Keyword,
        clauses: &[BindingClause],
        work: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        let defined_outside = match keyword {
            Keyword::LetSyntax => Some(self.transformers(clauses)?),
            _ => None,
        };
        self.scoped(|this| {
            let bindings = match defined_outside {
                Some(bindings) => bindings,
                None => this.transformers(clauses)?,
            };
            for (clause, binding) in clauses.iter().zip(bindings) {
                this.bind_once(clause.binder, binding)?;
            }
            work(this)
        })
    }

    fn transformers(&mut self, clauses: &[BindingClause]) -> Expansion<Vec<Binding>> {
        clauses.iter().map(|clause| self.transformer(clause.value)).collect()
    }

    /// A copy of some syntax with other identifiers in the place of some.
    pub(super) fn substitute(
        &mut self,
        syntax: Syntax,
        replacements: &FxHashMap<Identifier, Identifier>,
    ) -> Expansion<Syntax> {
        let place = self.syntax.place(syntax);
        self.nested(syntax, |this| match this.syntax[syntax] {
            Kind::Identifier(identifier) if let Some(&other) = replacements.get(&identifier) => {
                Ok(this.syntax.add(Kind::Identifier(other), place))
            }
            Kind::Pair(..) => {
                let (mut elements, tail) = this.syntax.elements_and_tail(syntax);
                for element in &mut elements {
                    *element = this.substitute(*element, replacements)?;
                }
                let tail = this.substitute(tail, replacements)?;
                Ok(this.syntax.add_list(&elements, Some(tail), place))
            }
            Kind::Vector(elements) => {
                let elements = this.substitute(elements, replacements)?;
                Ok(this.syntax.add(Kind::Vector(elements), place))
            }
            _ => Ok(syntax),
        })
    }
}

/// Using.
impl Expander {
    /// What a use of a macro expands to.
    pub(super) fn use_macro(&mut self, id: Macro, form: Syntax) -> Expansion<Syntax> {
        self.apply_rules(id, form)?.ok_or_else(|| self.no_rule_matches(id, form))
    }

    #[cold]
    fn no_rule_matches(&self, id: Macro, form: Syntax) -> Box<Diagnostic> {
        let keyword = self.syntax.describe(self.syntax.car(form).unwrap_or(form));
        let mut error =
            self.syntax.error(form, format!("no rule of `{keyword}` matches this form"));
        for pattern in self.macros[id].written_patterns().take(PATTERNS_SHOWN) {
            error.help.push(format!("one rule is for {}", self.syntax.describe(pattern)));
        }
        error.into()
    }

    /// What the first rule that matches a form makes of it.
    pub(super) fn apply_rules(&mut self, id: Macro, form: Syntax) -> Expansion<Option<Syntax>> {
        let rules = self.macros[id].clone();
        let environment = rules.environment();
        let is_standard = environment.module == Module::STANDARD;
        if !is_standard {
            self.meter.switch_to_use(&self.syntax, self.syntax.source_use(form).unwrap_or(form));
        }
        let Some(choice) = rules.choose(&self.syntax, &self.scopes, &mut self.meter, form)? else {
            return Ok(None);
        };
        let mark = match is_standard {
            true => self.mark_for_standard_macro(environment, form),
            false => {
                let source_use = self.syntax.source_use(form).or(Some(form));
                MarkData { environment, operation: None, applied: None, source_use }
            }
        };
        let mark = self.syntax.add_mark(mark);
        rules.transcribe(&mut self.syntax, &mut self.meter, choice, mark).map(Some)
    }

    /// Errors in what a standard macro makes go under the name that the program itself called.
    fn mark_for_standard_macro(&mut self, environment: Environment, form: Syntax) -> MarkData {
        let source_use = self.syntax.source_use(form);
        let outer = self.syntax.car(form).and_then(|keyword| self.syntax.origin(keyword));
        if let Some(&MarkData { operation: operation @ Some(_), applied, .. }) = outer {
            return MarkData { environment, operation, applied, source_use };
        }
        let operation = self.syntax.head(form).map(|keyword| self.syntax.symbol(keyword));
        let applied = match operation {
            Some(name) if &**self.syntax.name(name) == "apply" => self.applied_procedure(form),
            _ => None,
        };
        MarkData { environment, operation, applied, source_use }
    }

    /// The first operand of a form, if it is the name of a standard procedure.
    fn applied_procedure(&mut self, form: Syntax) -> Option<Symbol> {
        let name = self.syntax.head(self.syntax.cdr(form)?)?;
        let Binding::Variable(location) = self.resolve(name)? else { return None };
        self.variables[location].standard.is_some().then(|| self.syntax.symbol(name))
    }
}
