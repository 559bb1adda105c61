//! Patterns, from the loosest form to the tightest.

use pronk::Value;

use super::cursor::Parser;
use crate::lexer::Kind;
use crate::syntax::{CONS, Checked, NIL, Pattern, Shape, TUPLE};

impl Parser<'_> {
    /// `a, b`
    pub fn pattern(&mut self) -> Checked<Pattern> {
        let start = self.here();
        let mut parts = self.separated(",", Self::list_pattern)?;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        Ok(Shape::construct(TUPLE, parts).at(&self.since(start)))
    }

    /// `Some a :: b`
    pub fn list_pattern(&mut self) -> Checked<Pattern> {
        let start = self.here();
        let is_constructor = self.peek().kind == Kind::Constructor;
        let mut head = self.simple_pattern()?;
        if is_constructor && let Shape::Construct { fields, .. } = &mut head.shape {
            *fields = self.atoms(Self::simple_pattern)?;
        }
        if !self.accept("::") {
            return Ok(head);
        }
        let tail = self.list_pattern()?;
        Ok(Shape::construct(CONS, vec![head, tail]).at(&self.since(start)))
    }

    /// One token, or something in brackets.
    pub fn simple_pattern(&mut self) -> Checked<Pattern> {
        let start = self.here();
        let shape = if self.accept("(") {
            let inside = self.enclosed(")", Self::pattern)?;
            inside.map_or(Shape::Literal(Value::Unit), |pattern| pattern.shape)
        } else if self.accept("[") {
            let elements = self.enclosed("]", |parser| parser.separated(";", Self::pattern))?;
            let mut list = Shape::construct(NIL, Vec::new());
            for head in elements.unwrap_or_default().into_iter().rev() {
                list = Shape::construct(CONS, vec![head, list.at(&self.since(start))]);
            }
            list
        } else {
            self.token_pattern()?
        };
        Ok(shape.at(&self.since(start)))
    }

    fn token_pattern(&mut self) -> Checked<Shape> {
        let token = self.peek();
        let shape = match &token.kind {
            Kind::Literal(value) => Shape::Literal(value.clone()),
            Kind::Name => Shape::Variable(token.text.into()),
            Kind::Constructor => Shape::construct(token.text, Vec::new()),
            Kind::Fixed | Kind::End => return Err(self.expected("a pattern")),
        };
        self.advance();
        Ok(shape)
    }
}
