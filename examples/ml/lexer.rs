//! Splitting a program into tokens.

use pronk::Value;

use crate::syntax::{Checked, Error, Span};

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

/// An `int` is one of pronk's fixnums, which are less than this.
const INT_LIMIT: i64 = 1 << 60;

/// The tokens of a text. The last is `End`.
pub fn tokens(text: &str) -> Checked<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let error = |message: &str| Error::at(&(start..start + 1), message);
        if rest.starts_with("(*") {
            let (_, after) =
                rest.split_once("*)").ok_or_else(|| error("this comment is never closed"))?;
            rest = after.trim_start();
            continue;
        }
        let spelling = &rest[..token_length(rest).map_err(error)?];
        let kind = classify(spelling).map_err(error)?;
        tokens.push(Token { kind, text: spelling, span: start..start + spelling.len() });
        rest = rest[spelling.len()..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::End, text: "the end of the file", span: end..end });
    Ok(tokens)
}

/// The length of the token that a text begins with.
fn token_length(text: &str) -> Result<usize, &'static str> {
    match text.as_bytes()[0] {
        b'"' => {
            let contents = text[1..].find('"').ok_or("this string is never closed")?;
            Ok(contents + 2)
        }
        b'0'..=b'9' => Ok(word_length(text, "_.")),
        b'A'..=b'Z' => {
            let module = word_length(text, "_");
            match text[module..].strip_prefix('.') {
                Some(member) => Ok(module + 1 + word_length(member, "_")),
                None => Ok(word_length(text, "_'")),
            }
        }
        b'a'..=b'z' | b'_' | b'\'' => Ok(word_length(text, "_'")),
        _ => {
            let symbol = SYMBOLS.split(' ').find(|symbol| text.starts_with(symbol));
            Ok(symbol.ok_or("this character means nothing here")?.len())
        }
    }
}

/// How much of the start of a text is letters, digits and characters of `also`.
fn word_length(text: &str, also: &str) -> usize {
    let ends_word = |next: char| !next.is_ascii_alphanumeric() && !also.contains(next);
    text.find(ends_word).unwrap_or(text.len())
}

fn classify(spelling: &str) -> Result<Kind, &'static str> {
    Ok(match spelling.as_bytes()[0] {
        b'"' => Kind::Literal(spelling.trim_matches('"').replace("\\n", "\n").into()),
        b'0'..=b'9' => Kind::Literal(number(spelling).ok_or("this is not an int or a float")?),
        b'A'..=b'Z' if spelling.contains('.') => Kind::Name,
        b'A'..=b'Z' => Kind::Constructor,
        b'a'..=b'z' | b'_' | b'\'' => match spelling {
            "true" => Kind::Literal(true.into()),
            "false" => Kind::Literal(false.into()),
            _ if KEYWORDS.split(' ').any(|keyword| keyword == spelling) => Kind::Fixed,
            _ => Kind::Name,
        },
        _ => Kind::Fixed,
    })
}

fn number(spelling: &str) -> Option<Value> {
    let digits = spelling.replace('_', "");
    if digits.contains('.') {
        return digits.parse().ok().map(Value::Float);
    }
    let integer = digits.parse().ok()?;
    (integer < INT_LIMIT).then_some(Value::Integer(integer))
}
