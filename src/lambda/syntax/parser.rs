//! Tokens to terms. Each name is resolved to its binder as it is read.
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
//!
//! This is an operator-precedence parser. It keeps the constructs that it has begun on a stack of
//! its own, where a level of nesting costs a few words; recursive descent would take a kilobyte.

use super::lexer::{Lexer, Token};
use super::scopes::Scopes;
use crate::lambda::term::{Kind, Operator, Term, Variable};
use crate::source::{Diagnostic, FileId, Span};

/// How many brackets, λs, `let`s, `if0`s and assignments may be open at once.
const NESTING_LIMIT: usize = 2_000_000;

type Parsed<T> = Result<T, Diagnostic>;

pub(super) fn parse(text: &str, file: FileId) -> Parsed<Term> {
    let lexer = Lexer::new(text, file)?;
    let mut parser = Parser { lexer, scopes: Scopes::default(), stack: Vec::new(), nesting: 0 };
    loop {
        let atom = parser.read_to_atom()?;
        if let Some(whole) = parser.read_after_atom(atom)? {
            return Ok(whole);
        }
    }
}

struct Parser<'text> {
    lexer: Lexer<'text>,
    scopes: Scopes<'text>,
    /// The constructs that have begun and not ended, with the innermost last.
    stack: Vec<Unfinished<'text>>,
    /// How many of those count towards the limit.
    nesting: usize,
}

/// A term that has been read.
struct Phrase {
    /// Its first token, which may be a `(` that the term's own span leaves out.
    start: Span,
    term: Term,
}

struct Unfinished<'text> {
    /// Its first token.
    start: Span,
    hole: Hole<'text>,
}

/// What has been read of a construct. `□` marks the term that is being read.
enum Hole<'text> {
    /// `(□)`
    Bracketed,
    /// `let name = □ in …`
    LetValue { name: &'text str },
    /// `let rec function = □ in …`
    LetRecValue { function: Variable },
    /// `if0 □ then … else …`
    Test,
    /// `if0 test then □ else …`
    Then { test: Term },
    /// `if0 test then zero else □`
    Else { test: Term, zero: Term },
    /// `\parameter. □`
    LambdaBody { parameter: Variable },
    /// `let variable = value in □`
    LetBody { variable: Variable, value: Term },
    /// `let rec function = \parameter. body in □`
    LetRecBody { function: Variable, parameter: Variable, body: Term },
    /// `first; □`
    Second { first: Term },
    /// `variable := □`
    Assigned { variable: Variable },
    /// `left + □`
    RightOperand { operator: Operator, left: Term },
    /// `function □`
    Argument { function: Term },
    /// `callcc □`
    Callcc,
    /// `stop □`
    Stop,
}

/// How tightly a construct holds the term on its right, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    /// Only its own closing token ends the term.
    Enclosed,
    /// The term runs as far to the right as it can.
    Open,
    Assignment,
    Sum,
    Product,
    Application,
}

impl Precedence {
    fn of(operator: Operator) -> Precedence {
        match operator {
            Operator::Add | Operator::Subtract => Precedence::Sum,
            Operator::Multiply => Precedence::Product,
        }
    }
}

impl Hole<'_> {
    fn precedence(&self) -> Precedence {
        use Hole::*;
        match self {
            Bracketed | LetValue { .. } | LetRecValue { .. } | Test | Then { .. } => {
                Precedence::Enclosed
            }
            Else { .. }
            | LambdaBody { .. }
            | LetBody { .. }
            | LetRecBody { .. }
            | Second { .. } => Precedence::Open,
            Assigned { .. } => Precedence::Assignment,
            RightOperand { operator, .. } => Precedence::of(*operator),
            Argument { .. } | Callcc | Stop => Precedence::Application,
        }
    }

    /// Whether it is a level of nesting. A row of statements, operands or arguments is none.
    fn nests(&self) -> bool {
        self.precedence() <= Precedence::Assignment && !matches!(self, Hole::Second { .. })
    }
}

impl<'text> Parser<'text> {
    /// Begins constructs until it comes to a number or a variable, and gives that.
    fn read_to_atom(&mut self) -> Parsed<Phrase> {
        loop {
            let (token, start) = (self.lexer.next, self.lexer.next_span);
            let may_be_application = self.innermost_precedence() < Precedence::Application;
            let may_be_assignment = self.innermost_precedence() <= Precedence::Assignment;
            if let Token::Digits(digits) = token {
                self.lexer.advance()?;
                let integer = digits.parse().expect("these are digits");
                return Ok(self.phrase(start, Kind::Integer(integer)));
            } else if let Token::Name(name) = token {
                self.lexer.advance()?;
                let variable = self.scopes.resolve(name);
                if !(may_be_assignment && self.accept(":=")?) {
                    return Ok(self.phrase(start, variable.map_or(Kind::Halt, Kind::Variable)));
                }
                self.begin_assignment(start, variable)?;
            } else if self.accept("(")? {
                self.begin(start, Hole::Bracketed)?;
            } else if self.accept("\\")? {
                self.begin_lambdas(start)?;
            } else if self.accept("let")? {
                self.begin_let(start)?;
            } else if self.accept("if0")? {
                self.begin(start, Hole::Test)?;
            } else if may_be_application && self.accept("callcc")? {
                self.begin(start, Hole::Callcc)?;
            } else if may_be_application && self.accept("stop")? {
                self.begin(start, Hole::Stop)?;
            } else {
                return Err(self.not_an_operand());
            }
        }
    }

    fn begin_assignment(&mut self, start: Span, variable: Option<Variable>) -> Parsed<()> {
        let Some(variable) = variable else {
            let message = "a free `halt` means `\\x. x`, and cannot be assigned";
            return Err(Diagnostic::error(start, message));
        };
        variable.is_assigned.set(true);
        self.begin(start, Hole::Assigned { variable })
    }

    /// Reads what follows a `\`, up to the `.`. Each parameter has a λ of its own.
    fn begin_lambdas(&mut self, mut start: Span) -> Parsed<()> {
        loop {
            let name = self.name()?;
            let parameter = self.scopes.bind(name);
            self.begin(start, Hole::LambdaBody { parameter })?;
            if !matches!(self.lexer.next, Token::Name(_)) {
                return self.expect(".");
            }
            start = self.lexer.next_span;
        }
    }

    /// Reads what follows a `let`, up to the `=`.
    fn begin_let(&mut self, start: Span) -> Parsed<()> {
        let is_recursive = self.accept("rec")?;
        let name = self.name()?;
        self.expect("=")?;
        let hole = if is_recursive {
            Hole::LetRecValue { function: self.scopes.bind(name) }
        } else {
            Hole::LetValue { name }
        };
        self.begin(start, hole)
    }

    /// Ends constructs until another term is called for. Gives the whole term if none is.
    fn read_after_atom(&mut self, mut phrase: Phrase) -> Parsed<Option<Term>> {
        loop {
            if let Some(ends) = self.continuing_precedence() {
                let left = self.end_down_to(ends, phrase);
                self.begin_infix(left)?;
                return Ok(None);
            }
            let inner = self.end_down_to(Precedence::Open, phrase).term;
            match self.pop() {
                None if self.lexer.next == Token::End => return Ok(Some(inner)),
                None => return Err(self.expected("an operator or the end of the file")),
                Some(Unfinished { start, hole: Hole::Bracketed }) => {
                    self.expect_closer(")", start)?;
                    phrase = Phrase { start, term: inner };
                }
                Some(enclosing) => {
                    self.begin_next_part(enclosing, inner)?;
                    return Ok(None);
                }
            }
        }
    }

    /// If the next token continues the term before it, the loosest of the constructs that it ends.
    fn continuing_precedence(&self) -> Option<Precedence> {
        match self.lexer.next {
            Token::Digits(_)
            | Token::Name(_)
            | Token::Fixed("(" | "\\" | "let" | "if0" | "callcc" | "stop") => {
                Some(Precedence::Application)
            }
            Token::Operator(operator) => Some(Precedence::of(operator)),
            Token::Fixed(";") => Some(Precedence::Assignment),
            Token::Fixed(_) | Token::End => None,
        }
    }

    /// Begins the arithmetic, the sequence or the application that has `left` as its first part.
    fn begin_infix(&mut self, left: Phrase) -> Parsed<()> {
        let hole = if let Token::Operator(operator) = self.lexer.next {
            self.lexer.advance()?;
            Hole::RightOperand { operator, left: left.term }
        } else if self.accept(";")? {
            Hole::Second { first: left.term }
        } else {
            Hole::Argument { function: left.term }
        };
        self.begin(left.start, hole)
    }

    /// Passes the `in`, `then` or `else` that follows a part of a `let` or an `if0`.
    fn begin_next_part(&mut self, construct: Unfinished<'text>, part: Term) -> Parsed<()> {
        let start = construct.start;
        let next_hole = match construct.hole {
            Hole::LetValue { name } => {
                self.expect_closer("in", start)?;
                Hole::LetBody { variable: self.scopes.bind(name), value: part }
            }
            Hole::LetRecValue { function } => {
                self.expect_closer("in", start)?;
                let Kind::Lambda(parameter, body) = part.kind().clone() else {
                    return Err(part.error("`let rec` must bind a function, as in `\\x. e`"));
                };
                Hole::LetRecBody { function, parameter, body }
            }
            Hole::Test => {
                self.expect_closer("then", start)?;
                Hole::Then { test: part }
            }
            Hole::Then { test } => {
                self.expect_closer("else", start)?;
                Hole::Else { test, zero: part }
            }
            _ => unreachable!("no other construct has a keyword between its parts"),
        };
        self.begin(start, next_hole)
    }

    /// Ends each construct that is at least as tight as `loosest`, with `phrase` as its last part.
    fn end_down_to(&mut self, loosest: Precedence, mut phrase: Phrase) -> Phrase {
        while self.innermost_precedence() >= loosest
            && let Some(Unfinished { start, hole }) = self.pop()
        {
            let kind = self.fill(hole, phrase.term);
            phrase = self.phrase(start, kind);
        }
        phrase
    }

    fn fill(&mut self, hole: Hole, last: Term) -> Kind {
        match hole {
            Hole::Else { test, zero } => Kind::IfZero(test, zero, last),
            Hole::LambdaBody { parameter } => {
                self.scopes.unbind(&parameter);
                Kind::Lambda(parameter, last)
            }
            Hole::LetBody { variable, value } => {
                self.scopes.unbind(&variable);
                Kind::Let(variable, value, last)
            }
            Hole::LetRecBody { function, parameter, body } => {
                self.scopes.unbind(&function);
                Kind::LetRec(function, parameter, body, last)
            }
            Hole::Second { first } => Kind::Sequence(first, last),
            Hole::Assigned { variable } => Kind::Assign(variable, last),
            Hole::RightOperand { operator, left } => Kind::Arithmetic(operator, left, last),
            Hole::Argument { function } => Kind::Apply(function, last),
            Hole::Callcc => Kind::Callcc(last),
            Hole::Stop => Kind::Stop(last),
            _ => unreachable!("an enclosed term is not the last part of its construct"),
        }
    }

    fn begin(&mut self, start: Span, hole: Hole<'text>) -> Parsed<()> {
        self.nesting += usize::from(hole.nests());
        if self.nesting > NESTING_LIMIT {
            let message = format!("terms nest too deeply: the limit is {NESTING_LIMIT} levels");
            return Err(Diagnostic::error(start, message));
        }
        self.stack.push(Unfinished { start, hole });
        Ok(())
    }

    fn pop(&mut self) -> Option<Unfinished<'text>> {
        let innermost = self.stack.pop()?;
        self.nesting -= usize::from(innermost.hole.nests());
        Some(innermost)
    }

    /// The whole file is enclosed, by its end.
    fn innermost_precedence(&self) -> Precedence {
        self.stack.last().map_or(Precedence::Enclosed, |innermost| innermost.hole.precedence())
    }

    /// The term that runs from `start` to the last token read.
    fn phrase(&self, start: Span, kind: Kind) -> Phrase {
        Phrase { start, term: Term::new(kind, Some(start.to(self.lexer.last_span))) }
    }

    fn name(&mut self) -> Parsed<&'text str> {
        let Token::Name(name) = self.lexer.next else { return Err(self.expected("a name")) };
        self.lexer.advance()?;
        Ok(name)
    }

    /// Passes the next token if it is this one.
    fn accept(&mut self, fixed: &str) -> Parsed<bool> {
        let is_next = self.lexer.next == Token::Fixed(fixed);
        if is_next {
            self.lexer.advance()?;
        }
        Ok(is_next)
    }

    fn expect(&mut self, fixed: &str) -> Parsed<()> {
        if self.accept(fixed)? { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    /// Passes the token that the one at `opener` calls for.
    fn expect_closer(&mut self, closer: &str, opener: Span) -> Parsed<()> {
        if self.accept(closer)? {
            return Ok(());
        }
        Err(self.expected(&format!("`{closer}`")).with_related(opener, "to go with this"))
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let found = match self.lexer.next {
            Token::End => "the end of the file".to_owned(),
            _ => format!("`{}`", self.lexer.next_text()),
        };
        let message = format!("expected {wanted}, found {found}");
        let error = Diagnostic::error(self.lexer.next_span, message);
        match self.lexer.next {
            Token::Fixed(":=") => error.with_help(
                "only a variable can be assigned, and as an operand that needs parentheses",
            ),
            _ => error,
        }
    }

    fn not_an_operand(&self) -> Diagnostic {
        let error = self.expected("a term");
        match self.lexer.next {
            Token::Operator(Operator::Subtract) => {
                error.with_help("literals have no sign: write `0 - 1`")
            }
            Token::Fixed(word @ ("callcc" | "stop")) => {
                error.with_help(format!("as an argument, `{word} e` needs parentheses"))
            }
            _ => error,
        }
    }
}
