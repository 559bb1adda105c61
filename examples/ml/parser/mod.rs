//! A recursive-descent parser, which also removes the syntactic sugar.

mod cursor;
mod declarations;
mod expressions;
mod patterns;

use self::cursor::Parser;
use crate::lexer::Kind;
use crate::syntax::{Checked, Item, TypeExpression};

pub fn program(text: &str) -> Checked<Vec<Item>> {
    let mut parser = Parser::new(text)?;
    let mut items = Vec::new();
    while parser.peek().kind != Kind::End {
        items.push(parser.item()?);
    }
    Ok(items)
}

/// A type, as the table of builtins writes it.
pub fn signature(text: &str) -> Checked<TypeExpression> {
    Parser::new(text)?.type_expression()
}
