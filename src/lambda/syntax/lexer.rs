//! Text to tokens, one at a time, so that a file that is refused early is not read to its end.

use crate::lambda::term::Operator;
use crate::source::{Diagnostic, FileId, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'text> {
    Digits(&'text str),
    Name(&'text str),
    Operator(Operator),
    /// A keyword or a mark of punctuation, in its ASCII spelling.
    Fixed(&'text str),
    End,
}

const KEYWORDS: [&str; 8] = ["let", "rec", "in", "if0", "then", "else", "callcc", "stop"];

/// A position in a file, with the token that comes next.
pub(super) struct Lexer<'text> {
    text: &'text str,
    pub next: Token<'text>,
    /// Where the next token is. `End` is placed just after the token before it.
    pub next_span: Span,
    /// Where the last token that was passed is.
    pub last_span: Span,
}

impl<'text> Lexer<'text> {
    pub fn new(text: &'text str, file: FileId) -> Result<Lexer<'text>, Diagnostic> {
        let start = Span::start_of(file);
        let mut lexer = Lexer { text, next: Token::End, next_span: start, last_span: start };
        lexer.advance()?;
        Ok(lexer)
    }

    /// Passes the next token.
    pub fn advance(&mut self) -> Result<(), Diagnostic> {
        self.last_span = self.next_span;
        let rest = skip_blanks(&self.text[self.last_span.end as usize..]);
        let Some(first) = rest.chars().next() else {
            self.next = Token::End;
            self.next_span.start = self.last_span.end;
            return Ok(());
        };
        let length = match first {
            ':' if rest.starts_with(":=") => 2,
            _ if is_in_word(first) => rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let start = self.text.len() - rest.len();
        self.next_span.start = start as u32;
        self.next_span.end = (start + length) as u32;
        self.next = classify(&rest[..length])
            .map_err(|reason| Diagnostic::error(self.next_span, reason))?;
        Ok(())
    }

    /// The next token, as it is written.
    pub fn next_text(&self) -> &'text str {
        &self.text[self.next_span.start as usize..self.next_span.end as usize]
    }
}

/// The text after any white space and comments.
fn skip_blanks(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.trim_start_matches(|next| next != '\n' && next != '\r').trim_start();
    }
    rest
}

fn is_in_word(character: char) -> bool {
    (character.is_alphanumeric() && character != 'λ') || matches!(character, '_' | '\'')
}

fn classify(text: &str) -> Result<Token<'_>, String> {
    Ok(match text {
        "+" => Token::Operator(Operator::Add),
        "-" | "−" => Token::Operator(Operator::Subtract),
        "*" | "×" => Token::Operator(Operator::Multiply),
        "\\" | "λ" => Token::Fixed("\\"),
        "(" | ")" | "." | ";" | "=" | ":=" => Token::Fixed(text),
        _ if KEYWORDS.contains(&text) => Token::Fixed(text),
        _ if text.bytes().all(|byte| byte.is_ascii_digit()) => Token::Digits(text),
        _ if text.starts_with(|first: char| first.is_alphabetic() || first == '_') => {
            Token::Name(text)
        }
        _ if text.starts_with(is_in_word) => {
            return Err(format!("`{text}` is neither a number nor a name"));
        }
        _ => return Err(format!("unexpected character `{}`", text.escape_debug())),
    })
}
