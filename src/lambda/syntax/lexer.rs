//! Text to tokens.

use crate::lambda::term::Operator;
use crate::source::{Diagnostic, FileId, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Digits(&'a str),
    Name(&'a str),
    Operator(Operator),
    /// A keyword or a mark of punctuation, in its ASCII spelling.
    Fixed(&'a str),
    End,
}

const KEYWORDS: [&str; 8] = ["let", "rec", "in", "if0", "then", "else", "callcc", "stop"];

/// The tokens of a file. The last is `End`, which is placed just after the one before it.
pub(super) fn tokens(text: &str, file: FileId) -> Result<Vec<(Token<'_>, Span)>, Diagnostic> {
    let mut tokens = Vec::new();
    let mut last = Span { file, start: 0, end: 0 };
    let mut rest = skip_blanks(text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            ':' if rest.starts_with(":=") => 2,
            _ if is_in_word(first) => rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let start = text.len() - rest.len();
        last = Span { file, start: start as u32, end: (start + length) as u32 };
        let token = classify(&rest[..length]).map_err(|why| Diagnostic::error(last, why))?;
        tokens.push((token, last));
        rest = skip_blanks(&rest[length..]);
    }
    tokens.push((Token::End, Span { start: last.end, ..last }));
    Ok(tokens)
}

fn skip_blanks(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.trim_start_matches(|next| next != '\n' && next != '\r').trim_start();
    }
    rest
}

fn is_in_word(character: char) -> bool {
    character != 'λ' && character.is_alphanumeric() || matches!(character, '_' | '\'')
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
