//! `match`, with the patterns of Wright and Cartwright's.
//!
//! Each clause is tried in turn. What follows a clause is a local procedure, which the clause calls
//! wherever it fails, and which the optimiser turns into a jump.
//!
//! ```text
//! (match x ((a . 1) a) …)   =>   (let ((next (lambda () …)))
//!                                  (if (pair? x)
//!                                      (let ((a (car x))) (if (equal? (cdr x) 1) a (next)))
//!                                      (next)))
//! ```

mod code;
mod pattern;

use self::code::Matcher;
use self::pattern::{Parser, Pattern};
use crate::scheme::expand::Expander;
use crate::scheme::syntax::{Expansion, Keyword, Special, Syntax};
use crate::tree::{Expression, Variable};

struct Arm {
    pattern: Pattern,
    body: Expression,
    /// The procedure that tries the later clauses.
    next: Variable,
}

impl Expander {
    pub(in crate::scheme::expand) fn match_form(
        &mut self,
        form: Special,
        subject: Syntax,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let value = self.expression(subject)?;
        let subject = self.tree.variable("subject");
        let mut arms = Vec::new();
        for &clause in clauses {
            arms.push(self.in_procedure(None, |this| this.match_arm(form, clause))?);
        }

        let site = self.site_of_operation(form.syntax);
        let mut matcher = Matcher { expander: self, form: form.syntax, site };
        let mut rest = matcher.expander.tree.fail("no pattern matches", &[subject], site);
        for Arm { pattern, body, next } in arms.into_iter().rev() {
            let attempt = matcher.test(pattern, subject, body, next)?;
            rest = matcher.with_procedure(next, Vec::new(), rest, attempt);
        }
        Ok(self.tree.with_bindings(vec![(subject, value)], rest))
    }

    /// `(pattern body …)`, or `(pattern (=> next) body …)`.
    fn match_arm(&mut self, form: Special, clause: Syntax) -> Expansion<Arm> {
        let parts = self.list_in(form, clause)?;
        let [pattern, first, ref later @ ..] = parts[..] else {
            return Err(self.malformed(form, clause));
        };
        let pattern = Parser::new(self).pattern(pattern)?;
        let next = self.tree.variable("next");
        let body = match self.syntax.tuple(first) {
            Some([arrow, binder]) if self.is_keyword(arrow, Keyword::Arrow) => {
                self.scopes.enter();
                let named = (self.bind_parameter(binder)?, self.tree.value_of(next));
                let body = self.body(clause, later)?;
                self.tree.with_bindings(vec![named], body)
            }
            _ => self.body(clause, &parts[1..])?,
        };
        Ok(Arm { pattern, body, next })
    }
}
