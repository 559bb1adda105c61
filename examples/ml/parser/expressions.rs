//! Expressions, from the loosest form to the tightest.

use pronk::Value;

use super::cursor::Parser;
use crate::lexer::Kind;
use crate::syntax::*;

/// Binary operators that bind equally tightly.
struct Level {
    operators: &'static [&'static str],
    groups_right: bool,
}

const COMPARISONS: &[&str] = &["=", "<>", "<", "<=", ">", ">="];

/// The loosest first.
const LEVELS: &[Level] = &[
    Level { operators: &["||"], groups_right: true },
    Level { operators: &["&&"], groups_right: true },
    Level { operators: COMPARISONS, groups_right: false },
    Level { operators: &["^"], groups_right: true },
    Level { operators: &["::"], groups_right: true },
    Level { operators: &["+", "-", "+.", "-."], groups_right: false },
    Level { operators: &["*", "/", "mod", "land", "*.", "/."], groups_right: false },
];

/// A variable that sugar can bind without capturing anything, since no program can write it.
const HIDDEN: &str = "?";

fn literal(value: impl Into<Value>, span: &Span) -> Expression {
    Form::Literal(value.into()).at(span)
}

fn variable(name: &str, span: &Span) -> Expression {
    Form::Variable(name.into()).at(span)
}

/// A call of a builtin, or of a function of the prelude.
fn call(name: &str, arguments: Vec<Expression>, span: &Span) -> Form {
    Form::Apply { callee: Box::new(variable(name, span)), arguments }
}

fn function(parameters: Vec<Pattern>, body: Expression) -> Form {
    Form::Function { parameters, body: Box::new(body) }
}

fn conditional(test: Expression, then: Expression, otherwise: Expression) -> Form {
    Form::If { test: Box::new(test), then: Box::new(then), otherwise: Box::new(otherwise) }
}

fn operation(operator: &str, left: Expression, right: Expression, span: &Span) -> Form {
    match operator {
        "||" => conditional(left, literal(true, span), right),
        "&&" => conditional(left, right, literal(false, span)),
        "::" => Form::construct(CONS, vec![left, right]),
        _ if COMPARISONS.contains(&operator) => {
            let operands = Box::new([left, right]);
            Form::Compare { operator: operator.into(), operands, operand_type: None }
        }
        _ => call(operator, vec![left, right], span),
    }
}

impl Parser<'_> {
    /// What follows a `let`, up to any `in`.
    pub fn bindings(&mut self) -> Checked<Bindings> {
        let is_recursive = self.accept("rec");
        Ok(Bindings { is_recursive, each: self.separated("and", Self::binding)? })
    }

    /// `f x y = e` means `f = fun x y -> e`.
    fn binding(&mut self) -> Checked<Binding> {
        let pattern = self.pattern()?;
        let parameters = self.atoms(Self::simple_pattern)?;
        let mut value = self.after("=", Self::sequence)?;
        if !parameters.is_empty() {
            value = function(parameters, value).at(&pattern.span);
        }
        Ok(Binding { pattern, value })
    }

    /// `a; b` means `let _ = a in b`.
    fn sequence(&mut self) -> Checked<Expression> {
        let start = self.here();
        let first = self.assignment()?;
        if !self.accept(";") {
            return Ok(first);
        }
        let discard = Binding { pattern: Pattern::variable(WILDCARD, &first.span), value: first };
        let bindings = Bindings { is_recursive: false, each: vec![discard] };
        let body = Box::new(self.sequence()?);
        Ok(Form::Let { bindings, body }.at(&self.since(start)))
    }

    /// `cell := e`, or `array.(index) <- e`
    fn assignment(&mut self) -> Checked<Expression> {
        let start = self.here();
        let target = self.tuple()?;
        let is_indexing = |callee: &Expression| matches!(&callee.form, Form::Variable(name) if name == "Array.get");
        let (setter, mut arguments) = match target.form {
            Form::Apply { callee, arguments } if is_indexing(&callee) && self.accept("<-") => {
                ("Array.set", arguments)
            }
            _ if self.accept(":=") => (":=", vec![target]),
            _ => return Ok(target),
        };
        arguments.push(self.assignment()?);
        let span = self.since(start);
        Ok(call(setter, arguments, &span).at(&span))
    }

    fn tuple(&mut self) -> Checked<Expression> {
        let start = self.here();
        let mut parts = self.separated(",", |parser| parser.binary(0))?;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Form::construct(TUPLE, parts).at(&self.since(start)))
    }

    /// Operands joined by the operators of a level, or of tighter ones.
    fn binary(&mut self, level: usize) -> Checked<Expression> {
        let Some(Level { operators, groups_right }) = LEVELS.get(level) else {
            return self.prefixed();
        };
        let right_level = if *groups_right { level } else { level + 1 };
        let start = self.here();
        let mut left = self.binary(level + 1)?;
        while operators.contains(&self.peek().text) {
            let operator = self.advance().text;
            let right = self.binary(right_level)?;
            let span = self.since(start);
            left = operation(operator, left, right, &span).at(&span);
        }
        Ok(left)
    }

    /// Something that begins with a keyword or a sign, or else an application.
    fn prefixed(&mut self) -> Checked<Expression> {
        let prefix = self.peek().span.clone();
        let form = if self.accept("let") {
            let bindings = self.bindings()?;
            Form::Let { bindings, body: Box::new(self.after("in", Self::sequence)?) }
        } else if self.accept("fun") {
            let mut parameters = vec![self.simple_pattern()?];
            parameters.extend(self.atoms(Self::simple_pattern)?);
            function(parameters, self.after("->", Self::sequence)?)
        } else if self.accept("function") {
            self.function_by_cases(&prefix)?
        } else if self.accept("match") {
            let subject = Box::new(self.sequence()?);
            Form::Match { subject, cases: self.after("with", Self::cases)? }
        } else if self.accept("try") {
            self.try_with(&prefix)?
        } else if self.accept("if") {
            self.if_then(&prefix)?
        } else if self.accept("for") {
            self.for_loop(&prefix)?
        } else if self.accept("-") {
            call("-", vec![literal(0, &prefix), self.prefixed()?], &prefix)
        } else if self.accept("-.") {
            call("*.", vec![literal(-1.0, &prefix), self.prefixed()?], &prefix)
        } else {
            self.application()?
        };
        Ok(form.at(&self.since(prefix.start)))
    }

    /// `function cases` means `fun x -> match x with cases`.
    fn function_by_cases(&mut self, keyword: &Span) -> Checked<Form> {
        let subject = Box::new(variable(HIDDEN, keyword));
        let body = Form::Match { subject, cases: self.cases()? }.at(keyword);
        Ok(function(vec![Pattern::variable(HIDDEN, keyword)], body))
    }

    /// `try e with p -> h` means `match e with exception p -> h | x -> x`.
    fn try_with(&mut self, keyword: &Span) -> Checked<Form> {
        let subject = Box::new(self.sequence()?);
        let mut cases = self.after("with", Self::cases)?;
        for case in &mut cases {
            if case.catches == Catches::Value {
                case.catches = Catches::Exception;
            }
        }
        cases.push(Case {
            catches: Catches::Value,
            pattern: Pattern::variable(HIDDEN, keyword),
            guard: None,
            body: variable(HIDDEN, keyword),
        });
        Ok(Form::Match { subject, cases })
    }

    /// A missing `else` gives `()`.
    fn if_then(&mut self, keyword: &Span) -> Checked<Form> {
        let test = self.sequence()?;
        let then = self.after("then", Self::assignment)?;
        let otherwise = if self.accept("else") { self.assignment()? } else { literal((), keyword) };
        Ok(conditional(test, then, otherwise))
    }

    /// `for i = a to b do e done` means `count_up a b (fun i -> e)`.
    fn for_loop(&mut self, keyword: &Span) -> Checked<Form> {
        let counter = self.simple_pattern()?;
        let first = self.after("=", Self::sequence)?;
        let last = self.after("to", Self::sequence)?;
        let body = self.after("do", Self::sequence)?;
        self.expect("done")?;
        let step = function(vec![counter], body).at(keyword);
        Ok(call("count_up", vec![first, last, step], keyword))
    }

    fn cases(&mut self) -> Checked<Vec<Case>> {
        self.accept("|");
        self.separated("|", Self::case)
    }

    fn case(&mut self) -> Checked<Case> {
        let (pattern, catches) = if self.accept("effect") {
            let pattern = self.list_pattern()?;
            self.expect(",")?;
            let continuation = self.expect_kind(Kind::Name, "a name")?.text.into();
            (pattern, Catches::Effect { continuation })
        } else if self.accept("exception") {
            (self.pattern()?, Catches::Exception)
        } else {
            (self.pattern()?, Catches::Value)
        };
        let guard = if self.accept("when") { Some(self.assignment()?) } else { None };
        let body = self.after("->", Self::sequence)?;
        Ok(Case { catches, pattern, guard, body })
    }

    /// An atom, applied to any that follow it.
    fn application(&mut self) -> Checked<Form> {
        let is_constructor = self.peek().kind == Kind::Constructor;
        let callee = self.atom()?;
        let arguments = self.atoms(Self::atom)?;
        Ok(match callee.form {
            Form::Construct { name, .. } if is_constructor => {
                Form::Construct { name, fields: arguments }
            }
            form if arguments.is_empty() => form,
            _ => Form::Apply { callee: Box::new(callee), arguments },
        })
    }

    /// `array.(index)` means `Array.get array index`.
    fn atom(&mut self) -> Checked<Expression> {
        let start = self.here();
        let mut atom = self.unindexed()?;
        while self.accept(".(") {
            let index = self.sequence()?;
            self.expect(")")?;
            let span = self.since(start);
            atom = call("Array.get", vec![atom, index], &span).at(&span);
        }
        Ok(atom)
    }

    fn unindexed(&mut self) -> Checked<Expression> {
        let opener = self.peek().span.clone();
        let form = if self.accept("!") {
            call("!", vec![self.unindexed()?], &opener)
        } else if self.accept("(") {
            self.group(")")?
        } else if self.accept("begin") {
            self.group("end")?
        } else if self.accept("[") {
            self.list(&opener)?
        } else {
            self.token_expression()?
        };
        Ok(form.at(&self.since(opener.start)))
    }

    /// An expression in brackets, or `()`.
    fn group(&mut self, closer: &str) -> Checked<Form> {
        let inside = self.enclosed(closer, Self::sequence)?;
        Ok(inside.map_or(Form::Literal(Value::Unit), |expression| expression.form))
    }

    /// `[a; b]` means `a :: b :: []`.
    fn list(&mut self, opener: &Span) -> Checked<Form> {
        let elements = self.enclosed("]", |parser| parser.separated(";", Self::assignment))?;
        let mut list = Form::construct(NIL, Vec::new());
        for head in elements.unwrap_or_default().into_iter().rev() {
            list = Form::construct(CONS, vec![head, list.at(opener)]);
        }
        Ok(list)
    }

    fn token_expression(&mut self) -> Checked<Form> {
        let token = self.peek();
        let form = match &token.kind {
            Kind::Literal(value) => Form::Literal(value.clone()),
            Kind::Name => Form::Variable(token.text.into()),
            Kind::Constructor => Form::construct(token.text, Vec::new()),
            Kind::Fixed | Kind::End => return Err(self.expected("an expression")),
        };
        self.advance();
        Ok(form)
    }
}
