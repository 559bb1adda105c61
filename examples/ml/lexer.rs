//! Splitting a program into tokens.

use pronk::Value;

use crate::syntax::{Checked, Span};

#[derive(Clone, PartialEq)]
pub enum Kind {
    Literal(Value),
    /// A variable, such as `x` or `List.map`, or a type variable.
    Name,
    Constructor,
    /// A keyword, an operator or punctuation.
    Fixed,
    End,
}

#[derive(Clone)]
pub struct Token<'text> {
    pub kind: Kind,
    pub text: &'text str,
    pub span: Span,
}

const KEYWORDS: &str = "and begin do done effect else end exception for fun function if in land \
    let match mod of rec then to try type when with";

/// Each comes before those that begin it.
const SYMBOLS: &str = "-> <- :: := <> <= >= && || +. -. *. /. .( ( ) [ ] , ; : | = < > + - * / ^ !";

pub fn tokens(text: &str) -> Checked<Vec<Token<'_>>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (kind, length) = token(rest).map_err(|message| (start..start + 1, message.into()))?;
        let span = start..start + length;
        tokens.extend(kind.map(|kind| Token { kind, text: &rest[..length], span }));
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::End, text: "the end of the file", span: end..end });
    Ok(tokens)
}

/// The token that some text begins with, unless that is a comment, and its length.
fn token(text: &str) -> Result<(Option<Kind>, usize), &'static str> {
    let run = |from: usize, more: &str| {
        let ends = |it: char| !it.is_ascii_alphanumeric() && !more.contains(it);
        text[from..].find(ends).map_or(text.len(), |length| from + length)
    };
    if text.starts_with("(*") {
        return Ok((None, text.find("*)").ok_or("this comment is never closed")? + 2));
    }
    let (kind, length) = match text.as_bytes()[0] {
        b'"' => {
            let length = text[1..].find('"').ok_or("this string is never closed")?;
            (Kind::Literal(text[1..=length].replace("\\n", "\n").into()), length + 2)
        }
        b'0'..=b'9' => {
            let digits = text[..run(0, "_.")].replace('_', "");
            let number = match digits.contains('.') {
                true => digits.parse().ok().map(Value::Float),
                false => digits.parse().ok().filter(|&it| it < 1 << 60).map(Value::Integer),
            };
            (Kind::Literal(number.ok_or("this is not an int or a float")?), run(0, "_."))
        }
        b'A'..=b'Z' if text[run(0, "_")..].starts_with('.') => {
            (Kind::Name, run(run(0, "_") + 1, "_"))
        }
        b'A'..=b'Z' => (Kind::Constructor, run(0, "_'")),
        b'a'..=b'z' | b'_' | b'\'' => match &text[..run(0, "_'")] {
            word @ ("true" | "false") => (Kind::Literal((word == "true").into()), word.len()),
            word if KEYWORDS.split(' ').any(|it| it == word) => (Kind::Fixed, word.len()),
            word => (Kind::Name, word.len()),
        },
        _ => {
            let symbol = SYMBOLS.split(' ').find(|symbol| text.starts_with(symbol));
            (Kind::Fixed, symbol.ok_or("this character means nothing here")?.len())
        }
    };
    Ok((Some(kind), length))
}
