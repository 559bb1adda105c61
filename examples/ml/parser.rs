//! A recursive-descent parser, which also removes the syntactic sugar.

use pronk::Value;

use crate::lexer::{Kind, Token, tokens};
use crate::syntax::*;

/// The binary operators, the loosest first, and whether each level groups to the right.
const LEVELS: &[(&[&str], bool)] = &[
    (&["||"], true),
    (&["&&"], true),
    (&["=", "<>", "<", "<=", ">", ">="], false),
    (&["^"], true),
    (&["::"], true),
    (&["+", "-", "+.", "-."], false),
    (&["*", "/", "mod", "land", "*.", "/."], false),
];

pub fn program(text: &str) -> Checked<Vec<Item>> {
    let (mut parser, mut items) = (Parser { tokens: tokens(text)?, next: 0 }, Vec::new());
    while parser.peek().kind != Kind::End {
        items.push(parser.item()?);
    }
    Ok(items)
}

pub fn signature(text: &str) -> Checked<TypeExpression> {
    Parser { tokens: tokens(text)?, next: 0 }.type_expression()
}

struct Parser<'text> {
    tokens: Vec<Token<'text>>,
    next: usize,
}

fn at(span: &Span, form: Form) -> Expression {
    Expression { form, span: span.clone() }
}

fn apply(span: &Span, name: &str, arguments: Vec<Expression>) -> Form {
    Form::Apply(Box::new(at(span, Form::Variable(name.into()))), arguments)
}

fn variable(span: &Span, name: &str) -> Pattern {
    Pattern { shape: Shape::Variable(name.into()), span: span.clone() }
}

fn discarding(effect: Expression, then: Expression) -> Form {
    let each = vec![(variable(&effect.span, "_"), effect)];
    Form::Let(Bindings { is_recursive: false, each }, Box::new(then))
}

impl<'text> Parser<'text> {
    fn peek(&self) -> &Token<'text> {
        &self.tokens[self.next]
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.next += usize::from(is_next);
        is_next
    }

    fn expected<T>(&self, what: &str) -> Checked<T> {
        Err((self.peek().span.clone(), format!("expected {what}, found {}", self.peek().text)))
    }

    fn expect(&mut self, text: &str) -> Checked<()> {
        if self.eat(text) { Ok(()) } else { self.expected(text) }
    }

    fn take(&mut self, kind: Kind, what: &str) -> Checked<(String, Span)> {
        let token = self.peek().clone();
        self.next += usize::from(token.kind == kind);
        if token.kind == kind { Ok((token.text.into(), token.span)) } else { self.expected(what) }
    }

    /// The span from a token to the last that was taken.
    fn since(&self, first: usize) -> Span {
        self.tokens[first].span.start..self.tokens[self.next - 1].span.end
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        part: fn(&mut Self) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let mut parts = vec![part(self)?];
        while self.eat(separator) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn atoms<T>(&mut self, atom: fn(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let begins_atom = |token: &Token| match token.kind {
            Kind::Fixed | Kind::End => ["(", "[", "!", "begin"].contains(&token.text),
            _ => true,
        };
        std::iter::from_fn(|| begins_atom(self.peek()).then(|| atom(self))).collect()
    }

    fn item(&mut self) -> Checked<Item> {
        if self.eat("let") {
            self.bindings().map(Item::Let)
        } else if self.eat("type") {
            self.separated("and", Self::type_declaration).map(Item::Types)
        } else if self.eat("exception") {
            self.constructor().map(Item::Exception)
        } else if self.eat("effect") {
            let constructor = self.constructor()?;
            self.expect(":")?;
            Ok(Item::Effect(constructor, self.type_expression()?))
        } else {
            self.expected("let, type, exception or effect")
        }
    }

    fn type_declaration(&mut self) -> Checked<TypeDeclaration> {
        let TypeExpression { name, span, arguments } = self.applied_type()?;
        let parameters = arguments.into_iter().map(|it| it.name).collect();
        self.expect("=")?;
        self.eat("|");
        let constructors = self.separated("|", Self::constructor)?;
        Ok(TypeDeclaration { name, span, parameters, constructors })
    }

    fn constructor(&mut self) -> Checked<Constructor> {
        let (name, span) = self.take(Kind::Constructor, "a constructor")?;
        let fields = if self.eat("of") { self.separated("*", Self::applied_type)? } else { vec![] };
        Ok(Constructor { name, span, fields })
    }

    fn type_expression(&mut self) -> Checked<TypeExpression> {
        let (first, mut arguments) = (self.next, self.separated("*", Self::applied_type)?);
        if arguments.len() > 1 {
            arguments =
                vec![TypeExpression { name: "*".into(), span: self.since(first), arguments }];
        }
        if !self.eat("->") {
            return Ok(arguments.remove(0));
        }
        arguments.push(self.type_expression()?);
        Ok(TypeExpression { name: "->".into(), span: self.since(first), arguments })
    }

    fn applied_type(&mut self) -> Checked<TypeExpression> {
        let mut arguments = Vec::new();
        if self.eat("(") {
            arguments = self.separated(",", Self::type_expression)?;
            self.expect(")")?;
        }
        while arguments.len() != 1 || self.peek().kind == Kind::Name {
            let (name, span) = self.take(Kind::Name, "a type")?;
            arguments = vec![TypeExpression { name, span, arguments }];
        }
        Ok(arguments.remove(0))
    }

    fn bindings(&mut self) -> Checked<Bindings> {
        let is_recursive = self.eat("rec");
        let each = self.separated("and", |this| {
            let (pattern, parameters) = (this.pattern()?, this.atoms(Self::simple_pattern)?);
            this.expect("=")?;
            let mut value = this.sequence()?;
            if !parameters.is_empty() {
                value = at(&pattern.span, Form::Function(parameters, Box::new(value)));
            }
            Ok((pattern, value))
        })?;
        Ok(Bindings { is_recursive, each })
    }

    fn pattern(&mut self) -> Checked<Pattern> {
        let (first, mut parts) = (self.next, self.separated(",", Self::list_pattern)?);
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Pattern { shape: Shape::Construct("*".into(), parts), span: self.since(first) })
    }

    fn list_pattern(&mut self) -> Checked<Pattern> {
        let (first, is_constructor) = (self.next, self.peek().kind == Kind::Constructor);
        let mut head = self.simple_pattern()?;
        if is_constructor && let Shape::Construct(_, fields) = &mut head.shape {
            *fields = self.atoms(Self::simple_pattern)?;
        }
        if !self.eat("::") {
            return Ok(head);
        }
        let shape = Shape::Construct("::".into(), vec![head, self.list_pattern()?]);
        Ok(Pattern { shape, span: self.since(first) })
    }

    fn simple_pattern(&mut self) -> Checked<Pattern> {
        let (first, token) = (self.next, self.peek().clone());
        let shape = match token.kind {
            Kind::Literal(value) if self.eat(token.text) => Shape::Literal(value),
            Kind::Name if self.eat(token.text) => Shape::Variable(token.text.into()),
            Kind::Constructor if self.eat(token.text) => {
                Shape::Construct(token.text.into(), vec![])
            }
            _ if self.eat("(") => self
                .enclosed(")", Self::pattern)?
                .map_or(Shape::Literal(Value::Unit), |it| it.shape),
            _ if self.eat("[") => {
                let elements = self.enclosed("]", |this| this.separated(";", Self::pattern))?;
                let empty = Shape::Construct("[]".into(), vec![]);
                elements.into_iter().flatten().rfold(empty, |shape, head| {
                    Shape::Construct(
                        "::".into(),
                        vec![head, Pattern { shape, span: self.since(first) }],
                    )
                })
            }
            _ => return self.expected("a pattern"),
        };
        Ok(Pattern { shape, span: self.since(first) })
    }

    /// What comes before a closing bracket, if anything does.
    fn enclosed<T>(
        &mut self,
        closer: &str,
        inside: fn(&mut Self) -> Checked<T>,
    ) -> Checked<Option<T>> {
        let inside = (self.peek().text != closer).then(|| inside(self)).transpose()?;
        self.expect(closer).map(|()| inside)
    }

    fn sequence(&mut self) -> Checked<Expression> {
        let (first, effect) = (self.next, self.assignment()?);
        if !self.eat(";") {
            return Ok(effect);
        }
        let form = discarding(effect, self.sequence()?);
        Ok(at(&self.since(first), form))
    }

    fn assignment(&mut self) -> Checked<Expression> {
        let (first, mut parts) = (self.next, self.separated(",", |this| this.binary(0))?);
        let target = match parts.len() {
            1 => parts.remove(0),
            _ => at(&self.since(first), Form::Construct("*".into(), parts)),
        };
        let (name, mut arguments) = match target.form {
            Form::Apply(callee, place)
                if matches!(&callee.form, Form::Variable(it) if it == "Array.get")
                    && self.eat("<-") =>
            {
                ("Array.set", place)
            }
            _ if self.eat(":=") => (":=", vec![target]),
            _ => return Ok(target),
        };
        arguments.push(self.assignment()?);
        Ok(at(&self.since(first), apply(&self.since(first), name, arguments)))
    }

    fn binary(&mut self, level: usize) -> Checked<Expression> {
        let Some(&(operators, groups_right)) = LEVELS.get(level) else { return self.prefixed() };
        let (first, mut left) = (self.next, self.binary(level + 1)?);
        while let Some(&operator) = operators.iter().find(|operator| self.eat(operator)) {
            let (right, span) =
                (self.binary(level + usize::from(!groups_right))?, self.since(first));
            let truth = |truth: bool| at(&span, Form::Literal(truth.into()));
            let form = match operator {
                "||" => Form::If(Box::new([left, truth(true), right])),
                "&&" => Form::If(Box::new([left, right, truth(false)])),
                "::" => Form::Construct("::".into(), vec![left, right]),
                _ if operators.contains(&"=") => {
                    Form::Compare(operator.into(), Box::new([left, right]), Default::default())
                }
                _ => apply(&span, operator, vec![left, right]),
            };
            left = at(&span, form);
        }
        Ok(left)
    }

    /// Something that begins with a keyword or a sign, or else an application.
    fn prefixed(&mut self) -> Checked<Expression> {
        let (first, span) = (self.next, self.peek().span.clone());
        let literal = |value: Value| at(&span, Form::Literal(value));
        let named = |name: &str| at(&span, Form::Variable(name.into()));
        let form = if self.eat("let") {
            let bindings = self.bindings()?;
            Form::Let(bindings, Box::new(self.after("in", Self::sequence)?))
        } else if self.eat("fun") {
            let mut parameters = vec![self.simple_pattern()?];
            parameters.extend(self.atoms(Self::simple_pattern)?);
            Form::Function(parameters, Box::new(self.after("->", Self::sequence)?))
        } else if self.eat("function") {
            let body = at(&span, Form::Match(Box::new(named("?")), self.cases()?));
            Form::Function(vec![variable(&span, "?")], Box::new(body))
        } else if self.eat("match") {
            Form::Match(Box::new(self.sequence()?), self.after("with", Self::cases)?)
        } else if self.eat("try") {
            let (body, mut cases) = (self.sequence()?, self.after("with", Self::cases)?);
            for case in cases.iter_mut().filter(|case| case.catches == Catches::Value) {
                case.catches = Catches::Exception;
            }
            let pattern = variable(&span, "?");
            cases.push(Case { catches: Catches::Value, pattern, guard: None, body: named("?") });
            Form::Match(Box::new(body), cases)
        } else if self.eat("if") {
            let (test, then) = (self.sequence()?, self.after("then", Self::assignment)?);
            let otherwise = if self.eat("else") { self.assignment()? } else { literal(().into()) };
            Form::If(Box::new([test, then, otherwise]))
        } else if self.eat("for") {
            let (counter, start) = (self.simple_pattern()?, self.after("=", Self::sequence)?);
            let (end, body) =
                (self.after("to", Self::sequence)?, self.after("do", Self::sequence)?);
            self.expect("done")?;
            let body = at(&span, Form::Function(vec![counter], Box::new(body)));
            apply(&span, "count_up", vec![start, end, body])
        } else if self.eat("-") {
            apply(&span, "-", vec![literal(0.into()), self.prefixed()?])
        } else if self.eat("-.") {
            apply(&span, "*.", vec![literal((-1.0).into()), self.prefixed()?])
        } else {
            let is_constructor = self.peek().kind == Kind::Constructor;
            let (callee, arguments) = (self.atom()?, self.atoms(Self::atom)?);
            match callee.form {
                Form::Construct(name, _) if is_constructor => Form::Construct(name, arguments),
                form if arguments.is_empty() => form,
                _ => Form::Apply(Box::new(callee), arguments),
            }
        };
        Ok(at(&self.since(first), form))
    }

    fn after<T>(&mut self, keyword: &str, part: fn(&mut Self) -> Checked<T>) -> Checked<T> {
        self.expect(keyword).and_then(|()| part(self))
    }

    fn cases(&mut self) -> Checked<Vec<Case>> {
        self.eat("|");
        self.separated("|", |this| {
            let (pattern, catches) = if this.eat("effect") {
                let pattern = this.list_pattern()?;
                (pattern, Catches::Effect(this.after(",", |it| it.take(Kind::Name, "a name"))?.0))
            } else {
                let catches =
                    if this.eat("exception") { Catches::Exception } else { Catches::Value };
                (this.pattern()?, catches)
            };
            let guard = this.eat("when").then(|| this.assignment()).transpose()?;
            Ok(Case { catches, pattern, guard, body: this.after("->", Self::sequence)? })
        })
    }

    fn atom(&mut self) -> Checked<Expression> {
        let (first, mut atom) = (self.next, self.unindexed()?);
        while self.eat(".(") {
            let arguments = vec![atom, self.sequence()?];
            self.expect(")")?;
            atom = at(&self.since(first), apply(&self.since(first), "Array.get", arguments));
        }
        Ok(atom)
    }

    fn unindexed(&mut self) -> Checked<Expression> {
        let (first, token) = (self.next, self.peek().clone());
        let form = match token.kind {
            Kind::Literal(value) if self.eat(token.text) => Form::Literal(value),
            Kind::Name if self.eat(token.text) => Form::Variable(token.text.into()),
            Kind::Constructor if self.eat(token.text) => Form::Construct(token.text.into(), vec![]),
            _ if self.eat("!") => apply(&token.span, "!", vec![self.unindexed()?]),
            _ if self.eat("(") || self.eat("begin") => {
                let inside =
                    self.enclosed(if token.text == "(" { ")" } else { "end" }, Self::sequence)?;
                inside.map_or(Form::Literal(Value::Unit), |it| it.form)
            }
            _ if self.eat("[") => {
                let elements = self.enclosed("]", |this| this.separated(";", Self::assignment))?;
                let empty = Form::Construct("[]".into(), vec![]);
                elements.into_iter().flatten().rfold(empty, |tail, head| {
                    Form::Construct("::".into(), vec![head, at(&token.span, tail)])
                })
            }
            _ => return self.expected("an expression"),
        };
        Ok(at(&self.since(first), form))
    }
}
