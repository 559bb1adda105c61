//! Expressions: telling the kinds apart.

use pronk_runtime::Constant;

use super::Expander;
use crate::scheme::syntax::{Binding, Expansion, Keyword, Kind, Metered, Special, Syntax};
use crate::source::Diagnostic;
use crate::tree::Expression;

impl Expander {
    pub(super) fn expression(&mut self, syntax: Syntax) -> Expansion<Expression> {
        self.named_expression(syntax, None)
    }

    pub(super) fn expressions(&mut self, forms: &[Syntax]) -> Expansion<Vec<Expression>> {
        forms.iter().map(|&form| self.expression(form)).collect()
    }

    /// Expressions in order, with the value of the last.
    pub(super) fn expression_sequence(&mut self, forms: &[Syntax]) -> Expansion<Expression> {
        let expressions = self.expressions(forms)?;
        Ok(self.tree.sequence(expressions))
    }

    /// An expression that gives a variable its value. If it is a procedure, it takes the name.
    pub(super) fn named_expression(
        &mut self,
        mut syntax: Syntax,
        binder: Option<Syntax>,
    ) -> Expansion<Expression> {
        if self.syntax.pair(syntax).is_none() {
            return self.leaf(syntax);
        }
        self.converting(syntax, |this| {
            loop {
                match this.resolve_head(syntax) {
                    Some(Binding::Macro(id)) => syntax = this.use_macro(id, syntax)?,
                    Some(Binding::Keyword(keyword)) => {
                        return this.special(Special { keyword, syntax }, binder);
                    }
                    head if this.syntax.pair(syntax).is_some() => return this.call(syntax, head),
                    _ => return this.leaf(syntax),
                }
            }
        })
    }

    #[inline(never)]
    fn leaf(&mut self, syntax: Syntax) -> Expansion<Expression> {
        self.spend(1, syntax)?;
        match self.syntax[syntax] {
            Kind::Identifier(identifier) => self.identifier(syntax, identifier),
            Kind::Null => {
                let error = self.syntax.error(syntax, "`()` is not an expression");
                Err(error.with_help("the empty list is written `'()`").into())
            }
            Kind::Cycle(_) => self.refuse(syntax, "only a literal may be cyclic"),
            _ => self.quote(syntax),
        }
    }

    fn special(&mut self, form: Special, binder: Option<Syntax>) -> Expansion<Expression> {
        use Keyword::*;
        let operands = self.operands(form)?;
        match (form.keyword, &operands[..]) {
            (Quote, &[datum]) => self.quote(datum),
            (Quasiquote | R6rsQuasiquote, &[template]) => self.quasiquote(form.keyword, template),
            (Lambda, [formals, body @ ..]) => self.lambda(form.syntax, binder, *formals, body),
            (CaseLambda, clauses) => self.case_lambda(form, binder, clauses),
            (Set, &[target, value]) => self.assignment(form.syntax, target, value),
            (Begin, forms) => self.expression_sequence(forms),

            (If, [test, arms @ ..]) if matches!(arms.len(), 1 | 2) => {
                self.two_way(*test, &arms[..1], &arms[1..])
            }
            (When, [test, body @ ..]) if !body.is_empty() => self.two_way(*test, body, &[]),
            (Unless, [test, body @ ..]) if !body.is_empty() => self.two_way(*test, &[], body),
            (And, tests) => self.and(tests),
            (Or, tests) => self.or(tests),
            (Cond, clauses) => self.cond(form, clauses),
            (Case, [key, clauses @ ..]) => self.case(form, *key, clauses),

            (Let, [name, clauses, body @ ..]) if self.syntax.identifier(*name).is_some() => {
                self.named_let(form, *name, *clauses, body)
            }
            (Let | LetStar | LetValues | LetStarValues, [clauses, body @ ..]) => {
                self.plain_let(form, *clauses, body)
            }
            (Letrec | LetrecStar, [clauses, body @ ..]) => self.letrec(form, *clauses, body),
            (Do, [variables, exit, commands @ ..]) => {
                self.do_loop(form, *variables, *exit, commands)
            }
            _ => self.rare_special(form, &operands),
        }
    }

    /// Kept apart so that the frames of deeply nested expressions stay small.
    #[inline(never)]
    fn rare_special(&mut self, form: Special, operands: &[Syntax]) -> Expansion<Expression> {
        use Keyword::*;
        match (form.keyword, operands) {
            (Match, [subject, clauses @ ..]) => self.match_form(form, *subject, clauses),
            (Include | IncludeCi | CondExpand, _) => {
                let forms = self.spliced_forms(form)?;
                self.expression_sequence(&forms)
            }
            (
                LetSyntax | LetrecSyntax | SplicingLetSyntax | SplicingLetrecSyntax,
                [clauses, body @ ..],
            ) => self.let_syntax(form, *clauses, body),
            (SyntaxParameterize, [clauses, body @ ..]) => {
                self.syntax_parameterize(form, *clauses, body)
            }
            (SyntaxCase, [subject, literals, clauses @ ..]) => {
                self.syntax_case(form, *subject, *literals, clauses)
            }
            (Template | Quasisyntax, &[template]) => self.template(form, template),
            (SyntaxRules | IdentifierSyntax, _) => self.rules_as_procedure(form),
            (IfForMacros, &[consequent, alternative]) => {
                self.expression(if self.is_for_macros() { consequent } else { alternative })
            }
            (Apply, [callee, arguments @ ..]) if !arguments.is_empty() => {
                self.spread_call(form.syntax, *callee, arguments)
            }
            (Capture, [binder, body @ ..]) => self.capture(form.syntax, *binder, body),
            (Resume, &[continuation, value]) => self.resume(form.syntax, continuation, value),
            (Clause, &[constructor, effect, procedure]) => {
                self.effect_clause(form.syntax, constructor, effect, procedure)
            }
            (SymbolAmong, &[name, symbols]) => self.symbol_among(form, name, symbols),
            (RecordTypeDescriptor, &[name]) => self.record_type_descriptor(name),
            (RecordConstructorDescriptor, &[name]) => self.record_constructor_descriptor(name),
            (Unspecified, []) => Ok(self.tree.unspecified()),
            (Eof, []) => Ok(self.tree.literal(Constant::Eof)),
            (Features, []) => Ok(self.feature_list(form.syntax)),
            (SyntaxError, _) => Err(self.syntax_error(form, operands)),
            _ => Err(self.misplaced(form)),
        }
    }

    /// A name as a symbol, if it is spelt like one of some others.
    fn symbol_among(
        &mut self,
        form: Special,
        name: Syntax,
        symbols: Syntax,
    ) -> Expansion<Expression> {
        let symbols = self.list_in(form, symbols)?;
        let words: Vec<_> = symbols.iter().filter_map(|&symbol| self.syntax.word(symbol)).collect();
        if self.syntax.word(name).is_some_and(|word| words.contains(&word)) {
            return self.quote(name);
        }
        let found = self.syntax.describe(name);
        self.refuse(name, format!("expected one of `{}`, found `{found}`", words.join("`, `")))
    }

    /// What is wrong with a form that is not a good expression.
    fn misplaced(&self, form: Special) -> Box<Diagnostic> {
        use Keyword::*;
        let home = match form.keyword {
            Define | DefineValues | DefineRecordType | DefineSyntax | DefineSyntaxParameter => {
                let message = "expected an expression, found a definition";
                let help = "definitions belong at top level or in a body, such as `(let () …)`";
                return self.syntax.error(form.syntax, message).with_help(help).into();
            }
            Import | DefineLibrary => "at the top level of a program",
            Unquote | UnquoteSplicing => "inside a quasiquote",
            Else | Arrow => "in a clause of `cond`, `case` or `guard`",
            Unsyntax | UnsyntaxSplicing => "inside a quasisyntax",
            Ellipsis | Underscore => "in the rules of a macro",
            Fields | Mutable | Immutable | Parent | ParentRtd | Protocol | Sealed | Opaque
            | Nongenerative => "inside `define-record-type`",
            Slot => "inside `cut` or `cute`",
            RestSlot => "at the end of `cut` or `cute`",
            _ => return self.malformed(form, form.syntax),
        };
        self.syntax.error(form.syntax, format!("`{}` belongs {home}", form.keyword.name())).into()
    }

    /// The error that a `syntax-error` form asks for.
    pub(super) fn syntax_error(&self, form: Special, operands: &[Syntax]) -> Box<Diagnostic> {
        /// A macro can give one long irritant any number of times.
        const MOST_IRRITANT_BYTES: usize = 4096;
        let Some(text) = operands.first().and_then(|&text| self.syntax.string(text)) else {
            return self.malformed(form, form.syntax);
        };
        let mut message = text.to_string();
        for &irritant in &operands[1..] {
            message.push(' ');
            if message.len() - text.len() > MOST_IRRITANT_BYTES {
                message.push('…');
                break;
            }
            message.push_str(&self.syntax.describe(irritant));
        }
        // The macro's author is speaking about the use, so the template is of no interest.
        let culprit = self.syntax.source_use(form.syntax).unwrap_or(form.syntax);
        self.syntax.error(culprit, message).into()
    }
}
