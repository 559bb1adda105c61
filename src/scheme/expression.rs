//! Expressions: telling the kinds apart, and the forms that are too small for a file of their own.

use pronk_runtime::Constant;

use super::expander::{Expander, Expansion};
use super::keyword::{Keyword, Special};
use super::scope::Binding;
use super::syntax::{Identifier, Kind, Syntax};
use crate::source::Diagnostic;
use crate::tree::{Call, Expression, Form};

impl Expander<'_> {
    pub(super) fn expression(&mut self, syntax: Syntax) -> Expansion<Expression> {
        self.named_expression(syntax, None)
    }

    pub(super) fn expressions(&mut self, forms: &[Syntax]) -> Expansion<Vec<Expression>> {
        forms.iter().map(|&form| self.expression(form)).collect()
    }

    /// Expressions in order, with the value of the last.
    pub(super) fn expression_sequence(&mut self, forms: &[Syntax]) -> Expansion<Expression> {
        let expressions = self.expressions(forms)?;
        Ok(self.sequence(expressions))
    }

    /// An expression that gives a variable its value. If it is a procedure, it takes the name.
    pub(super) fn named_expression(
        &mut self,
        mut syntax: Syntax,
        binder: Option<Syntax>,
    ) -> Expansion<Expression> {
        self.nested(syntax, |this| {
            loop {
                match this.resolve_head(syntax) {
                    Some(Binding::Macro(rules)) => syntax = this.use_macro(rules, syntax)?,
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
        match self.syntax[syntax] {
            Kind::Identifier(identifier) => self.identifier(syntax, identifier),
            Kind::Null => {
                let error = self.error(syntax, "`()` is not an expression");
                Err(error.with_help("the empty list is written `'()`").into())
            }
            Kind::Cycle(_) => Err(self.error(syntax, "only a literal may be cyclic").into()),
            _ => Ok(self.quote(syntax)),
        }
    }

    fn identifier(&mut self, syntax: Syntax, identifier: Identifier) -> Expansion<Expression> {
        let location = match self.resolve(identifier) {
            Some(Binding::Variable(location)) => location,
            None => self.free_location(syntax, identifier),
            Some(_) => {
                let name = self.syntax.name(identifier);
                return Err(self.error(syntax, format!("`{name}` is syntax, not a value")).into());
            }
        };
        Ok(self.reference(location, syntax))
    }

    fn special(&mut self, form: Special, binder: Option<Syntax>) -> Expansion<Expression> {
        use Keyword::*;
        let operands = self.operands(form)?;
        match (form.keyword, &operands[..]) {
            (Quote, &[datum]) => Ok(self.quote(datum)),
            (Quasiquote, &[template]) => self.quasiquote(template),
            (Lambda, [formals, body @ ..]) => self.lambda(form.syntax, binder, *formals, body),
            (CaseLambda, clauses) => self.case_lambda(form, binder, clauses),
            (Set, &[target, value]) => self.assignment(target, value),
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

            (Let, [name, bindings, body @ ..]) if self.syntax.identifier(*name).is_some() => {
                self.named_let(form, *name, *bindings, body)
            }
            (Let | LetStar | LetValues | LetStarValues, [bindings, body @ ..]) => {
                self.plain_let(form, *bindings, body)
            }
            (Letrec | LetrecStar, [bindings, body @ ..]) => self.letrec(form, *bindings, body),
            (Do, [variables, exit, commands @ ..]) => {
                self.do_loop(form, *variables, *exit, commands)
            }
            (LetSyntax | LetrecSyntax, [bindings, body @ ..]) => {
                self.let_syntax(form, *bindings, body)
            }
            _ => self.rare_special(form, &operands),
        }
    }

    /// Kept apart so that the frames of deeply nested expressions stay small.
    #[inline(never)]
    fn rare_special(&mut self, form: Special, operands: &[Syntax]) -> Expansion<Expression> {
        use Keyword::*;
        match (form.keyword, operands) {
            (Include | IncludeCi | CondExpand, _) => {
                let forms = self.spliced_forms(form)?;
                self.expression_sequence(&forms)
            }
            (Apply, [callee, arguments @ ..]) if !arguments.is_empty() => {
                let operator = self.syntax.identifier(*callee).and_then(|it| self.resolve(it));
                let keeps_frame = self.call_keeps_frame(operator);
                let (callee, arguments) = (self.expression(*callee)?, self.expressions(arguments)?);
                let site = self.site_of_operation(form.syntax);
                let call = Call { callee, arguments, spread: true, keeps_frame, site };
                Ok(self.tree.add(Form::Call(call)))
            }
            (Capture, [binder, body @ ..]) => self.scoped(|this| {
                let continuation = this.bind_parameter(*binder)?;
                let body = this.body(form.syntax, body)?;
                let site = this.site_of_operation(form.syntax);
                Ok(this.tree.add(Form::Capture(continuation, body, site)))
            }),
            (Resume, &[continuation, value]) => {
                let (continuation, value) =
                    (self.expression(continuation)?, self.expression(value)?);
                let site = self.site_of_operation(form.syntax);
                Ok(self.tree.add(Form::Resume(continuation, value, site)))
            }
            (Unspecified, []) => Ok(self.unspecified()),
            (Eof, []) => Ok(self.literal(Constant::Eof)),
            (Features, []) => Ok(self.feature_list(form.syntax)),
            (SyntaxError, _) => Err(self.syntax_error(form, operands)),
            _ => Err(self.misplaced(form)),
        }
    }

    /// What is wrong with a form that is not a good expression.
    fn misplaced(&self, form: Special) -> Box<Diagnostic> {
        use Keyword::*;
        let name = form.keyword.name();
        let message = match form.keyword {
            Define | DefineValues | DefineRecordType | DefineSyntax => {
                let error = self.error(form.syntax, "expected an expression, found a definition");
                let help = "definitions belong at top level or in a body, such as `(let () …)`";
                return error.with_help(help).into();
            }
            Import | DefineLibrary => format!("`{name}` belongs at the top level of a program"),
            Unquote | UnquoteSplicing => format!("`{name}` belongs inside a quasiquote"),
            Else | Arrow => format!("`{name}` belongs in a clause of `cond`, `case` or `guard`"),
            SyntaxRules => format!("`{name}` belongs in the definition of a macro"),
            Ellipsis | Underscore => format!("`{name}` belongs in the rules of a macro"),
            _ => return self.malformed(form, form.syntax),
        };
        self.error(form.syntax, message).into()
    }

    /// The error that a `syntax-error` form asks for.
    pub(super) fn syntax_error(&self, form: Special, operands: &[Syntax]) -> Box<Diagnostic> {
        let Some(text) = operands.first().and_then(|&text| self.syntax.string(text)) else {
            return self.malformed(form, form.syntax);
        };
        let irritants = operands[1..].iter().map(|&it| format!(" {}", self.syntax.describe(it)));
        let message = format!("{text}{}", irritants.collect::<String>());
        // The macro's author is speaking about the use, so the template is of no interest.
        let source_use = self.syntax.origin(form.syntax).and_then(|mark| mark.source_use);
        self.error(source_use.unwrap_or(form.syntax), message).into()
    }
}
