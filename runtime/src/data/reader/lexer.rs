//! Splits text into tokens, looking one character ahead and no further.

use super::{Input, ReadError, Reader};
use crate::data::number::{self, Number, ParseError};
use crate::data::unicode::{ascii_table, fold_text};

/// The characters that have names after `#\`.
pub(crate) const CHARACTER_NAMES: [(&str, char); 9] = [
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
];

/// The letters that stand for other characters after a backslash.
pub(crate) const ESCAPES: [(char, char); 5] =
    [('a', '\x07'), ('b', '\x08'), ('t', '\t'), ('n', '\n'), ('r', '\r')];

const BYTE_ORDER_MARK: char = '\u{feff}';

/// The text of a string or a symbol is in `Reader::word`, and a number is in `Reader::number`.
#[derive(Clone, Copy)]
pub(super) enum Token {
    End,
    /// An opening bracket, with the one that will close it.
    OpenList(char),
    OpenVector,
    OpenBytevector,
    Close(char),
    Dot,
    /// A quotation mark of some sort, with the symbol that it stands for.
    Abbreviation(&'static str),
    DatumComment,
    Label(u64),
    Reference(u64),
    Boolean(bool),
    Character(char),
    Number,
    String,
    Symbol,
}

#[inline(always)]
const fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == BYTE_ORDER_MARK
}

/// Whether the character ends a symbol or a number.
#[inline(always)]
pub(crate) fn is_delimiter(character: char) -> bool {
    static ASCII: [bool; 128] = ascii_table!(|character| {
        matches!(character, '(' | ')' | '[' | ']' | '"' | ';' | '|') || is_blank(character)
    });
    ASCII.get(character as usize).copied().unwrap_or_else(|| is_blank(character))
}

fn hexadecimal_character(digits: &str) -> Option<char> {
    let code = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    char::from_u32(code?)
}

/// The ASCII characters at the start of some bytes that are accepted.
#[inline(always)]
fn ascii_run(bytes: &[u8], accept: impl Fn(char) -> bool) -> &str {
    let length = bytes.iter().take_while(|&&byte| byte.is_ascii() && accept(byte.into())).count();
    // SAFETY: these bytes are ASCII.
    unsafe { str::from_utf8_unchecked(&bytes[..length]) }
}

impl<I: Input> Reader<I> {
    #[inline(always)]
    fn advance(&mut self, length: usize) {
        self.input.advance(length);
        self.offset = self.offset.wrapping_add(length as u32);
    }

    #[inline(always)]
    fn next_if(&mut self, accept: impl FnOnce(char) -> bool) -> Option<char> {
        let character = self.input.peek().filter(|&character| accept(character))?;
        self.advance(character.len_utf8());
        Some(character)
    }

    #[inline(always)]
    fn next(&mut self) -> Option<char> {
        self.next_if(|_| true)
    }

    fn eat(&mut self, expected: char) -> bool {
        self.next_if(|character| character == expected).is_some()
    }

    #[inline(always)]
    fn skip_while(&mut self, accept: impl Fn(char) -> bool) {
        self.advance(ascii_run(self.input.at_hand(), &accept).len());
        while self.next_if(&accept).is_some() {}
    }

    fn skip_line(&mut self) {
        self.skip_while(|character| !matches!(character, '\n' | '\r'));
    }

    #[inline(always)]
    fn extend_word(&mut self, accept: impl Fn(char) -> bool) {
        let run = ascii_run(self.input.at_hand(), &accept);
        self.word.push_str(run);
        self.advance(run.len());
        while let Some(character) = self.next_if(&accept) {
            self.word.push(character);
        }
    }

    fn finish_word(&mut self) {
        self.extend_word(|character| !is_delimiter(character));
    }

    /// An error in the token that is being read.
    pub(super) fn error(&self, message: impl Into<String>) -> ReadError {
        ReadError::malformed(message, self.token_start..self.offset)
    }

    /// An error that quotes the word, or as much of it as helps.
    fn bad_word(&self, message: impl std::fmt::Display) -> ReadError {
        let shown = &self.word[..self.word.floor_char_boundary(40)];
        let more = if shown.len() < self.word.len() { "…" } else { "" };
        self.error(format!("{message}: `{shown}{more}`"))
    }

    fn unclosed(&self, what: &str, opener: &str) -> ReadError {
        let span = self.token_start..self.token_start.wrapping_add(opener.len() as u32);
        ReadError::incomplete(format!("this {what} is never closed"), span)
    }

    #[inline(always)]
    pub(super) fn token(&mut self) -> Result<Token, ReadError> {
        loop {
            self.skip_while(is_blank);
            self.token_start = self.offset;
            self.word.clear();
            let Some(first) = self.next() else { return Ok(Token::End) };
            return Ok(match first {
                '(' => Token::OpenList(')'),
                '[' => Token::OpenList(']'),
                ')' | ']' => Token::Close(first),
                '\'' => Token::Abbreviation("quote"),
                '`' => Token::Abbreviation("quasiquote"),
                ',' if self.eat('@') => Token::Abbreviation("unquote-splicing"),
                ',' => Token::Abbreviation("unquote"),
                '"' => self.quoted('"', "string").map(|()| Token::String)?,
                '|' => self.quoted('|', "symbol").map(|()| Token::Symbol)?,
                ';' => {
                    self.skip_line();
                    continue;
                }
                '#' => match self.after_hash()? {
                    Some(token) => token,
                    None => continue,
                },
                _ => self.symbol_or_number(first)?,
            });
        }
    }

    #[inline]
    fn number_token(&mut self, number: Number) -> Token {
        self.number = Some(number);
        Token::Number
    }

    #[inline(always)]
    fn symbol_or_number(&mut self, first: char) -> Result<Token, ReadError> {
        self.word.push(first);
        self.extend_word(|character| !is_delimiter(character) && !character.is_control());
        let stray = self.input.peek().filter(|&next| !is_delimiter(next));
        if let Some(control) = if first.is_control() { Some(first) } else { stray } {
            self.finish_word();
            let code = u32::from(control);
            return Err(self.error(format!("unexpected control character U+{code:04X}")));
        }
        if self.word == "." {
            return Ok(Token::Dot);
        }
        if matches!(first, '0'..='9' | '+' | '-' | '.') {
            match number::parse(&self.word, 10) {
                Ok(number) => return Ok(self.number_token(number)),
                Err(ParseError::Syntax) => {}
                Err(error) => return Err(self.bad_word(error)),
            }
        }
        if self.fold_case {
            self.word = fold_text(&self.word);
        }
        Ok(Token::Symbol)
    }

    /// Gives nothing for a comment or a directive.
    fn after_hash(&mut self) -> Result<Option<Token>, ReadError> {
        self.word.push('#');
        Ok(Some(match self.next_if(|next| matches!(next, '(' | ';' | '\\' | '|' | '!')) {
            Some('(') => Token::OpenVector,
            Some(';') => Token::DatumComment,
            Some('\\') => Token::Character(self.character()?),
            Some('|') => return self.block_comment().map(|()| None),
            Some(_) => return self.directive(),
            None if self.input.peek().is_some_and(|next| next.is_ascii_digit()) => self.label()?,
            None => self.hash_word()?,
        }))
    }

    fn hash_word(&mut self) -> Result<Token, ReadError> {
        self.finish_word();
        match self.word.to_ascii_lowercase().as_bytes() {
            b"#t" | b"#true" => Ok(Token::Boolean(true)),
            b"#f" | b"#false" => Ok(Token::Boolean(false)),
            b"#u8" if self.eat('(') => Ok(Token::OpenBytevector),
            [_, b'b' | b'o' | b'd' | b'x' | b'e' | b'i', ..] => {
                let number = number::parse(&self.word, 10).map_err(|why| self.bad_word(why))?;
                Ok(self.number_token(number))
            }
            _ => Err(self.bad_word("unknown syntax")),
        }
    }

    fn label(&mut self) -> Result<Token, ReadError> {
        self.extend_word(|character| character.is_ascii_digit());
        match self.word[1..].parse() {
            Ok(number) if self.eat('=') => Ok(Token::Label(number)),
            Ok(number) if self.eat('#') => Ok(Token::Reference(number)),
            Ok(_) => Err(self.bad_word("expected `=` or `#` after the number of a label")),
            Err(_) => Err(self.bad_word("the number of this label is too large")),
        }
    }

    fn directive(&mut self) -> Result<Option<Token>, ReadError> {
        let begins_the_text = self.token_start as usize <= BYTE_ORDER_MARK.len_utf8();
        if begins_the_text && (self.eat('/') || self.eat(' ')) {
            self.skip_line();
            return Ok(None);
        }
        self.word.push('!');
        self.finish_word();
        match self.word.to_ascii_lowercase().as_str() {
            "#!fold-case" => self.fold_case = true,
            "#!no-fold-case" => self.fold_case = false,
            "#!r7rs" => {}
            "#!optional" => return Ok(Some(Token::Symbol)),
            _ => return Err(self.bad_word("unknown directive")),
        }
        Ok(None)
    }

    fn block_comment(&mut self) -> Result<(), ReadError> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.next().ok_or_else(|| self.unclosed("comment", "#|"))? {
                '|' if self.eat('#') => depth -= 1,
                '#' if self.eat('|') => depth += 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn character(&mut self) -> Result<char, ReadError> {
        let Some(first) = self.next() else {
            let span = self.token_start..self.offset;
            return Err(ReadError::incomplete("expected a character after `#\\`", span));
        };
        if is_delimiter(first) || self.input.peek().is_none_or(is_delimiter) {
            return Ok(first);
        }
        self.word.extend(['\\', first]);
        self.finish_word();
        let name = &self.word["#\\".len()..];
        let is_named = |known: &str| match self.fold_case {
            true => known.eq_ignore_ascii_case(name),
            false => known == name,
        };
        let named = CHARACTER_NAMES.iter().find(|(known, _)| is_named(known));
        (named.map(|&(_, character)| character))
            .or_else(|| hexadecimal_character(name.strip_prefix(['x', 'X'])?))
            .ok_or_else(|| self.bad_word("unknown character"))
    }

    /// The rest of a string, or of a symbol between bars. Every line ending in a string is a newline.
    fn quoted(&mut self, quote: char, what: &str) -> Result<(), ReadError> {
        loop {
            self.extend_word(|character| character != quote && !matches!(character, '\\' | '\r'));
            match self.next().ok_or_else(|| self.unclosed(what, "\""))? {
                '\\' => self.escape()?,
                '\r' if quote == '|' => self.word.push('\r'),
                '\r' => {
                    self.eat('\n');
                    self.word.push('\n');
                }
                _ => return Ok(()),
            }
        }
    }

    /// What follows a backslash. The end of the input is left for the caller to report.
    fn escape(&mut self) -> Result<(), ReadError> {
        let start = self.offset.wrapping_sub(1);
        let is_indent = |character| matches!(character, ' ' | '\t');
        let complaint = match self.next() {
            None => return Ok(()),
            Some(literal @ ('"' | '\\' | '|')) => {
                self.word.push(literal);
                return Ok(());
            }
            Some('x' | 'X') => {
                let length = self.word.len();
                self.extend_word(|character| character.is_ascii_hexdigit());
                match hexadecimal_character(&self.word.split_off(length)) {
                    Some(character) if self.eat(';') => {
                        self.word.push(character);
                        return Ok(());
                    }
                    _ => "expected a character's code in hexadecimal and `;` after `\\x`".into(),
                }
            }
            Some(blank @ (' ' | '\t' | '\n' | '\r')) => {
                let ending = if is_indent(blank) {
                    self.skip_while(is_indent);
                    self.next_if(|character| matches!(character, '\n' | '\r'))
                } else {
                    Some(blank)
                };
                if ending == Some('\r') {
                    self.eat('\n');
                }
                if ending.is_some() {
                    self.skip_while(is_indent);
                    return Ok(());
                }
                "expected the end of the line after `\\` and blanks".into()
            }
            Some(letter) => match ESCAPES.iter().find(|&&(known, _)| known == letter) {
                Some(&(_, character)) => {
                    self.word.push(character);
                    return Ok(());
                }
                None => format!("unknown escape `\\{letter}`"),
            },
        };
        match self.input.peek() {
            Some(_) => Err(ReadError::malformed(complaint, start..self.offset)),
            None => Ok(()),
        }
    }
}
