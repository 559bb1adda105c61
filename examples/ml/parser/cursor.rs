//! The parser's place among the tokens, and the shapes that many rules share.

use crate::lexer::{Kind, Token, tokens};
use crate::syntax::{Checked, Error, Span};

pub struct Parser<'text> {
    tokens: Vec<Token<'text>>,
    next: usize,
}

/// A rule of the grammar.
type Rule<'text, T> = fn(&mut Parser<'text>) -> Checked<T>;

impl<'text> Parser<'text> {
    pub fn new(text: &'text str) -> Checked<Self> {
        Ok(Parser { tokens: tokens(text)?, next: 0 })
    }

    pub fn peek(&self) -> &Token<'text> {
        &self.tokens[self.next]
    }

    /// The byte at which the next token starts.
    pub fn here(&self) -> usize {
        self.peek().span.start
    }

    /// The span from a byte to the end of the last token that was taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.tokens[self.next - 1].span.end
    }

    /// Takes the next token, whatever it is.
    pub fn advance(&mut self) -> Token<'text> {
        self.next += 1;
        self.tokens[self.next - 1].clone()
    }

    /// Takes the next token if it is this one.
    pub fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        if is_next {
            self.next += 1;
        }
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Checked<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(text)) }
    }

    /// Takes a token of some kind. `what` describes that kind for an error.
    pub fn expect_kind(&mut self, kind: Kind, what: &str) -> Checked<Token<'text>> {
        if self.peek().kind == kind { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    pub fn expected(&self, what: &str) -> Error {
        Error::at(&self.peek().span, format!("expected {what}, found {}", self.peek().text))
    }

    /// `keyword part`
    pub fn after<T>(&mut self, keyword: &str, part: Rule<'text, T>) -> Checked<T> {
        self.expect(keyword)?;
        part(self)
    }

    /// `part {separator part}`
    pub fn separated<T>(&mut self, separator: &str, part: Rule<'text, T>) -> Checked<Vec<T>> {
        let mut parts = vec![part(self)?];
        while self.accept(separator) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    /// `[inside] closer`
    pub fn enclosed<T>(&mut self, closer: &str, inside: Rule<'text, T>) -> Checked<Option<T>> {
        if self.accept(closer) {
            return Ok(None);
        }
        let contents = inside(self)?;
        self.expect(closer)?;
        Ok(Some(contents))
    }

    /// `{atom}`, as for the arguments or the parameters of a function.
    pub fn atoms<T>(&mut self, atom: Rule<'text, T>) -> Checked<Vec<T>> {
        let mut atoms = Vec::new();
        while self.is_at_atom() {
            atoms.push(atom(self)?);
        }
        Ok(atoms)
    }

    fn is_at_atom(&self) -> bool {
        match self.peek().kind {
            Kind::Literal(_) | Kind::Name | Kind::Constructor => true,
            Kind::Fixed => ["(", "[", "!", "begin"].contains(&self.peek().text),
            Kind::End => false,
        }
    }
}
