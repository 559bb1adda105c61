//! Defining macros and using them.

use super::Expander;
use crate::scheme::syntax::{
    Binding, Compiler, Environment, Expansion, Keyword, Kind, Macro, MarkData, Module, Rules,
    Special, Symbol, Syntax, Transformer,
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
    pub(super) fn transformer(
        &mut self,
        keyword: Syntax,
        mut syntax: Syntax,
    ) -> Expansion<Binding> {
        while let Some(Binding::Macro(id)) = self.resolve_head(syntax) {
            syntax = self.use_macro(id, syntax)?;
        }
        if let Some(other) = self.syntax.identifier(syntax)
            && let Some(binding @ (Binding::Macro(_) | Binding::Keyword(_))) =
                self.declared_binding(other)
        {
            // A standard macro goes by its name, for a macro's literals to recognise.
            let entry = self.scopes.lookup(&self.syntax, other).entry.map(|entry| entry.binding);
            return Ok(entry
                .filter(|entry| matches!(entry, Binding::Standard(_)))
                .unwrap_or(binding));
        }
        let id = match self.keyword_of(syntax).map(|keyword| Special { keyword, syntax }) {
            Some(form @ Special { keyword: Keyword::SyntaxRules, .. }) => {
                self.syntax_rules(form)?
            }
            Some(form @ Special { keyword: Keyword::IdentifierSyntax, .. }) => {
                self.identifier_syntax(form)?
            }
            _ if self.syntax.atom(syntax).is_some() => {
                return self.refuse(syntax, "expected a `syntax-rules` form, or a procedure");
            }
            _ => self.procedural_macro(syntax, keyword)?,
        };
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

    /// `syntax-rules` or `identifier-syntax` as an expression, whose value is a transformer.
    pub(super) fn rules_as_procedure(&mut self, form: Special) -> Expansion<Expression> {
        let name = self.syntax.intern(&format!("{}-procedure", form.keyword.name()));
        let Some(Binding::Macro(id)) = self.standard_binding(name) else {
            unreachable!("the standard library has a macro for each")
        };
        let procedure = self.rewrite(id, form.syntax)?;
        self.expression(procedure.ok_or_else(|| self.malformed(form, form.syntax))?)
    }

    fn identifier_syntax(&mut self, form: Special) -> Expansion<Macro> {
        let (reference, assignment) = match self.operands(form)?[..] {
            [template] => (self.macro_compiler().reference(None, template)?, None),
            [reference, assignment] => {
                let [name, template] =
                    self.syntax.tuple(reference).ok_or_else(|| self.malformed(form, reference))?;
                self.syntax.binder(name)?;
                let pattern = self.syntax.car(assignment);
                if pattern.and_then(|pattern| self.keyword_of(pattern)) != Some(Keyword::Set) {
                    return Err(self.malformed(form, assignment));
                }
                let assignment = self.macro_compiler().rules(None, &[], &[assignment])?;
                (self.macro_compiler().reference(Some(name), template)?, Some(assignment.into()))
            }
            _ => return Err(self.malformed(form, form.syntax)),
        };
        Ok(self.macros.add(Transformer::Identifier { reference: reference.into(), assignment }))
    }
}

/// Using.
impl Expander {
    /// What the first element of a form means, or the macro that an identifier alone is a use of.
    pub(super) fn resolve_use(&mut self, syntax: Syntax) -> Option<Binding> {
        match self.resolve_syntax(syntax) {
            Some(Binding::Macro(id)) if self.macros[id].takes_identifiers() => {
                Some(Binding::Macro(id))
            }
            _ => self.resolve_head(syntax),
        }
    }

    /// What a use of a macro expands to. The use is its keyword, or a form that begins with that.
    pub(super) fn use_macro(&mut self, id: Macro, form: Syntax) -> Expansion<Syntax> {
        match self.macros[id].clone() {
            Transformer::Rules(rules) => self.use_rules(&rules, form),
            Transformer::Identifier { reference, .. } => {
                let Some((keyword, operands)) = self.syntax.pair(form) else {
                    return self.use_rules(&reference, form);
                };
                let operator = self.use_rules(&reference, keyword)?;
                Ok(self.syntax.add(Kind::Pair(operator, operands), self.syntax.place(form)))
            }
            Transformer::Procedure(procedural) => self.use_procedure(procedural, form, false),
            Transformer::Parameter(_) => unreachable!("a name resolves to a parameter's meaning"),
        }
    }

    /// What `(set! keyword value)` expands to, if the macro takes that.
    pub(super) fn assign_macro(&mut self, id: Macro, form: Syntax) -> Expansion<Option<Syntax>> {
        match self.macros[id].clone() {
            Transformer::Identifier { assignment: Some(rules), .. } => {
                self.use_rules(&rules, form).map(Some)
            }
            Transformer::Procedure(procedural) => {
                self.use_procedure(procedural, form, true).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// What one of the standard library's macros makes of a form, if a rule matches.
    pub(super) fn rewrite(&mut self, id: Macro, call: Syntax) -> Expansion<Option<Syntax>> {
        let Transformer::Rules(rules) = self.macros[id].clone() else { return Ok(None) };
        self.apply_rules(&rules, call)
    }

    fn use_rules(&mut self, rules: &Rules, form: Syntax) -> Expansion<Syntax> {
        self.apply_rules(rules, form)?.ok_or_else(|| self.no_rule_matches(rules, form))
    }

    #[cold]
    fn no_rule_matches(&self, rules: &Rules, form: Syntax) -> Box<Diagnostic> {
        let keyword = self.syntax.describe(self.syntax.car(form).unwrap_or(form));
        let mut error =
            self.syntax.error(form, format!("no rule of `{keyword}` matches this form"));
        for pattern in rules.written_patterns().take(PATTERNS_SHOWN) {
            error.help.push(format!("one rule is for {}", self.syntax.describe(pattern)));
        }
        error.into()
    }

    /// What the first rule that matches a form makes of it.
    fn apply_rules(&mut self, rules: &Rules, form: Syntax) -> Expansion<Option<Syntax>> {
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
            false => MarkData::new(environment, self.syntax.source_use(form).or(Some(form))),
        };
        let mark = self.syntax.add_mark(mark);
        rules.transcribe(&mut self.syntax, &mut self.meter, choice, mark).map(Some)
    }

    /// Errors in what a standard macro makes go under the name that the program itself called.
    fn mark_for_standard_macro(&mut self, environment: Environment, form: Syntax) -> MarkData {
        let mark = MarkData::new(environment, self.syntax.source_use(form));
        let outer = self.syntax.car(form).and_then(|keyword| self.syntax.origin(keyword));
        if let Some(&MarkData { operation: operation @ Some(_), applied, .. }) = outer {
            return MarkData { operation, applied, ..mark };
        }
        let operation = self.syntax.head(form).map(|keyword| self.syntax.symbol(keyword));
        let applied = match operation {
            Some(name) if &**self.syntax.name(name) == "apply" => self.applied_procedure(form),
            _ => None,
        };
        MarkData { operation, applied, ..mark }
    }

    /// The first operand of a form, if it is the name of a standard procedure.
    fn applied_procedure(&mut self, form: Syntax) -> Option<Symbol> {
        let name = self.syntax.head(self.syntax.cdr(form)?)?;
        let Binding::Variable(location) = self.resolve(name)? else { return None };
        self.variables[location].standard.is_some().then(|| self.syntax.symbol(name))
    }
}
