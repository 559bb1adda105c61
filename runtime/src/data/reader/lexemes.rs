//! The shape of some text, for an editor. The text may be unfinished, or wrong.

use std::ops::Range;

use super::lexer::{Lexer, Token};

/// What a piece of text does for the shape.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum LexemeKind {
    /// It begins a list or a vector, and ends with its bracket.
    Open,
    /// A closing bracket.
    Close,
    /// It belongs to the datum after it, as a quotation mark does.
    Prefix,
    /// A symbol.
    Name,
    /// Any other token, or something that is no token.
    Other,
    /// A string, a symbol between bars or a comment that goes on to the end of the text.
    Unfinished,
}

/// A piece of text that is neither blank nor a whole comment.
#[derive(Clone, Debug)]
pub struct Lexeme {
    /// What it does.
    pub kind: LexemeKind,
    /// Its bytes.
    pub range: Range<usize>,
}

/// The lexemes of a text, in order.
pub fn lexemes(text: &str) -> impl Iterator<Item = Lexeme> {
    let mut lexer = Lexer::new(text, 0, false);
    std::iter::from_fn(move || {
        let kind = match lexer.token() {
            Ok(Token::End) => return None,
            Ok(
                Token::OpenList { .. }
                | Token::OpenVector
                | Token::OpenBytevector
                | Token::OpenTypedArray(_),
            ) => LexemeKind::Open,
            Ok(Token::Close(_)) => LexemeKind::Close,
            Ok(Token::Abbreviation(_) | Token::DatumComment | Token::Label(_)) => {
                LexemeKind::Prefix
            }
            Ok(Token::Symbol) => LexemeKind::Name,
            Err(error) if error.is_incomplete => LexemeKind::Unfinished,
            Ok(_) | Err(_) => LexemeKind::Other,
        };
        let span = lexer.span();
        Some(Lexeme { kind, range: span.start as usize..span.end as usize })
    })
}
