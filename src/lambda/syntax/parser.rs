//! Tokens to terms, by recursive descent. Each name is resolved to its binder as it is read.
//!
//! ```text
//! sequence    ::= assignment [; sequence]
//! assignment  ::= x := assignment | sum
//! sum         ::= product {(+ | -) product}
//! product     ::= application {* application}
//! application ::= [callcc | stop] operand {operand}
//! operand     ::= n | x | (sequence) | \x {x}. sequence
//!               | let [rec] x = sequence in sequence | if0 sequence then sequence else sequence
//! ```

use rustc_hash::FxHashMap;

use super::lexer::{Token, tokens};
use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Operator, Origin, Term, Variable};
use crate::source::{Diagnostic, FileId, Span};

type Parsed<T = Term> = Result<T, Box<Diagnostic>>;

pub(super) fn parse(text: &str, file: FileId) -> Parsed {
    let tokens = tokens(text, file)?;
    let mut parser = Parser { text, tokens, position: 0, scopes: FxHashMap::default(), binders: 0 };
    let term = parser.sequence()?;
    match parser.peek() {
        Token::End => Ok(term),
        _ => Err(parser.expected("an operator or the end of the file")),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Span)>,
    position: usize,
    /// The variables in scope that have each name, with the innermost last.
    scopes: FxHashMap<&'a str, Vec<Variable>>,
    binders: usize,
}

impl<'a> Parser<'a> {
    fn sequence(&mut self) -> Parsed {
        deeper(|| {
            let start = self.here();
            let first = self.assignment()?;
            if !self.accept(";") {
                return Ok(first);
            }
            let second = self.sequence()?;
            Ok(self.finish(start, Kind::Sequence(first, second)))
        })
    }

    fn assignment(&mut self) -> Parsed {
        let start = self.here();
        let [(Token::Name(name), _), (Token::Fixed(":="), _), ..] = self.tokens[self.position..]
        else {
            return self.sum();
        };
        self.position += 2;
        let Kind::Variable(x) = self.resolve(name) else {
            let message = "a free `halt` means `\\x. x`, and cannot be assigned";
            return Err(Diagnostic::error(start, message).into());
        };
        x.is_assigned.set(true);
        let value = deeper(|| self.assignment())?;
        Ok(self.finish(start, Kind::Assign(x, value)))
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&[Operator::Add, Operator::Subtract], Parser::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain(&[Operator::Multiply], Parser::application)
    }

    fn chain(&mut self, operators: &[Operator], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.here();
        let mut left = operand(self)?;
        while let Token::Operator(operator) = self.peek()
            && operators.contains(&operator)
        {
            self.position += 1;
            let right = operand(self)?;
            left = self.finish(start, Kind::Arithmetic(operator, left, right));
        }
        Ok(left)
    }

    fn application(&mut self) -> Parsed {
        let start = self.here();
        let mut function = if self.accept("callcc") {
            self.operand().map(|e| self.finish(start, Kind::Callcc(e)))?
        } else if self.accept("stop") {
            self.operand().map(|e| self.finish(start, Kind::Stop(e)))?
        } else {
            self.operand()?
        };
        while let Token::Digits(_)
        | Token::Name(_)
        | Token::Fixed("(" | "\\" | "let" | "if0" | "callcc" | "stop") = self.peek()
        {
            let argument = self.operand()?;
            function = self.finish(start, Kind::Apply(function, argument));
        }
        Ok(function)
    }

    fn operand(&mut self) -> Parsed {
        let (token, start) = self.tokens[self.position];
        self.position += 1;
        let kind = match token {
            Token::Digits(digits) => Kind::Integer(digits.parse().expect("these are digits")),
            Token::Name(name) => self.resolve(name),
            Token::Fixed("(") => return self.until(")", start),
            Token::Fixed("\\") => self.lambda()?,
            Token::Fixed("let") if self.accept("rec") => self.let_rec(start)?,
            Token::Fixed("let") => self.plain_let(start)?,
            Token::Fixed("if0") => Kind::IfZero(
                self.until("then", start)?,
                self.until("else", start)?,
                self.sequence()?,
            ),
            _ => {
                self.position -= 1;
                return Err(self.not_an_operand());
            }
        };
        Ok(self.finish(start, kind))
    }

    /// What follows a `\`.
    fn lambda(&mut self) -> Parsed<Kind> {
        let name = self.name()?;
        let (x, body) = self.binding(name, |parser| match parser.peek() {
            Token::Name(_) => {
                let start = parser.here();
                deeper(|| parser.lambda()).map(|inner| parser.finish(start, inner))
            }
            _ => parser.expect(".").and_then(|()| parser.sequence()),
        })?;
        Ok(Kind::Lambda(x, body))
    }

    fn plain_let(&mut self, start: Span) -> Parsed<Kind> {
        let name = self.name()?;
        self.expect("=")?;
        let value = self.until("in", start)?;
        let (x, body) = self.binding(name, Parser::sequence)?;
        Ok(Kind::Let(x, value, body))
    }

    fn let_rec(&mut self, start: Span) -> Parsed<Kind> {
        let name = self.name()?;
        self.expect("=")?;
        let (f, (x, e, body)) = self.binding(name, |parser| {
            let value = parser.until("in", start)?;
            let Kind::Lambda(x, e) = value.kind() else {
                return Err(value.error("`let rec` must bind a function, as in `\\x. e`").into());
            };
            Ok((x.clone(), e.clone(), parser.sequence()?))
        })?;
        Ok(Kind::LetRec(f, x, e, body))
    }

    /// A term, and then the token that the one at `opener` calls for.
    fn until(&mut self, closer: &str, opener: Span) -> Parsed {
        let term = self.sequence()?;
        self.expect(closer).map_err(|error| error.with_related(opener, "to go with this"))?;
        Ok(term)
    }

    /// Makes a variable, and reads its scope.
    fn binding<T>(
        &mut self,
        name: &'a str,
        scope: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(Variable, T)> {
        self.binders += 1;
        let x = Variable::new(name.into(), Origin::Program, self.binders);
        self.scopes.entry(name).or_default().push(x.clone());
        let inside = scope(self)?;
        self.scopes.entry(name).or_default().pop();
        Ok((x, inside))
    }

    fn resolve(&mut self, name: &'a str) -> Kind {
        let variables = self.scopes.entry(name).or_default();
        if variables.is_empty() && name != "halt" {
            variables.push(Variable::new(name.into(), Origin::Free, 0));
        }
        variables.last().cloned().map_or(Kind::Halt, Kind::Variable)
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let Token::Name(name) = self.peek() else { return Err(self.expected("a name")) };
        self.position += 1;
        Ok(name)
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.position].0
    }

    fn here(&self) -> Span {
        self.tokens[self.position].1
    }

    fn accept(&mut self, fixed: &str) -> bool {
        let is_next = self.peek() == Token::Fixed(fixed);
        self.position += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, fixed: &str) -> Parsed<()> {
        if self.accept(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    /// The term that runs from `start` to the last token read.
    fn finish(&self, start: Span, kind: Kind) -> Term {
        Term::new(kind, Some(start.to(self.tokens[self.position - 1].1)))
    }

    fn expected(&self, wanted: &str) -> Box<Diagnostic> {
        let span = self.here();
        let found = match self.peek() {
            Token::End => "the end of the file".to_owned(),
            _ => format!("`{}`", &self.text[span.start as usize..span.end as usize]),
        };
        let error = Diagnostic::error(span, format!("expected {wanted}, found {found}"));
        Box::new(match self.peek() {
            Token::Fixed(":=") => error.with_help(
                "only a variable can be assigned, and as an operand that needs parentheses",
            ),
            _ => error,
        })
    }

    fn not_an_operand(&self) -> Box<Diagnostic> {
        let error = self.expected("a term");
        Box::new(match self.peek() {
            Token::Operator(Operator::Subtract) => {
                error.with_help("literals have no sign: write `0 - 1`")
            }
            Token::Fixed(word @ ("callcc" | "stop")) => {
                error.with_help(format!("as an argument, `{word} e` needs parentheses"))
            }
            _ => *error,
        })
    }
}
