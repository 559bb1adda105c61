//! Splits text into tokens, looking one character ahead and no further.

use std::fmt::Display;
use std::ops::Range;

use super::characters::{self, BYTE_ORDER_MARK, is_blank, is_delimiter};
use super::error::ReadError;
use super::input::Input;
use crate::data::number::{self, Number, ParseError};
use crate::data::typed_array::ElementType;
use crate::data::unicode::fold_text;

/// How many bytes of a word an error quotes.
const QUOTED_BYTES: usize = 40;

/// The text of a string or a symbol is in `Lexer::word`, and a number is in `Lexer::number`.
#[derive(Clone, Copy)]
pub(super) enum Token {
    End,
    /// An opening bracket, with the one that will close it.
    OpenList {
        closer: char,
    },
    OpenVector,
    OpenBytevector,
    OpenTypedArray(ElementType),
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

pub(super) struct Lexer<I> {
    pub(super) input: I,
    /// The first byte that has not been taken. A port can give more than 4 GiB, so this may wrap.
    pub(super) offset: u32,
    pub(super) fold_case: bool,
    token_start: u32,
    /// The text of the current token.
    pub(super) word: String,
    /// The value of the current token, if it is a number.
    pub(super) number: Option<Number>,
}

impl<I> Lexer<I> {
    pub(super) fn new(input: I, offset: u32, fold_case: bool) -> Self {
        Lexer { input, offset, fold_case, token_start: offset, word: String::new(), number: None }
    }

    /// The bytes of the current token, so far.
    pub(super) fn span(&self) -> Range<u32> {
        self.token_start..self.offset
    }

    /// An error that quotes the word, or as much of it as helps.
    fn bad_word(&self, message: impl Display) -> ReadError {
        let shown = &self.word[..self.word.floor_char_boundary(QUOTED_BYTES)];
        let more = if shown.len() < self.word.len() { "…" } else { "" };
        ReadError::malformed(format!("{message}: `{shown}{more}`"), self.span())
    }

    /// An error that points at the `opener` of the current token.
    fn unclosed(&self, what: &str, opener: &str) -> ReadError {
        let span = self.token_start..self.token_start.wrapping_add(opener.len() as u32);
        ReadError::incomplete(format!("this {what} is never closed"), span)
    }
}

/// Whether a character can go on a symbol or a number.
#[inline(always)]
fn is_constituent(character: char) -> bool {
    !is_delimiter(character) && !character.is_control()
}

fn is_indent(character: char) -> bool {
    matches!(character, ' ' | '\t')
}

fn is_line_ending(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

/// The ASCII characters at the start of some bytes that are accepted.
#[inline(always)]
fn ascii_run(bytes: &[u8], accept: impl Fn(char) -> bool) -> &str {
    let length = bytes.iter().take_while(|&&byte| byte.is_ascii() && accept(byte.into())).count();
    // SAFETY: these bytes are ASCII.
    unsafe { str::from_utf8_unchecked(&bytes[..length]) }
}

/// Taking characters.
impl<I: Input> Lexer<I> {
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

    /// Takes what is at hand in one step, and the rest a character at a time.
    #[inline(always)]
    fn skip_while(&mut self, accept: impl Fn(char) -> bool) {
        self.advance(ascii_run(self.input.at_hand(), &accept).len());
        while self.next_if(&accept).is_some() {}
    }

    #[inline(always)]
    pub(super) fn skip_blanks(&mut self) {
        self.skip_while(is_blank);
    }

    fn skip_line(&mut self) {
        self.skip_while(|character| !is_line_ending(character));
    }

    /// As `skip_while`, but the characters are added to the word.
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
}

/// Tokens.
impl<I: Input> Lexer<I> {
    #[inline(always)]
    pub(super) fn token(&mut self) -> Result<Token, ReadError> {
        loop {
            self.skip_blanks();
            self.token_start = self.offset;
            self.word.clear();
            let Some(first) = self.next() else { return Ok(Token::End) };
            return Ok(match first {
                '(' => Token::OpenList { closer: ')' },
                '[' => Token::OpenList { closer: ']' },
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
        self.extend_word(is_constituent);
        if self.input.peek() == Some(';') && self.code_at_end_of_word().is_some() {
            return self.symbol_with_escapes();
        }
        // A word that stops short of a delimiter has met a control character.
        let stray = self.input.peek().filter(|&next| !is_delimiter(next));
        if let Some(control) = if first.is_control() { Some(first) } else { stray } {
            self.finish_word();
            let message = format!("unexpected control character U+{:04X}", u32::from(control));
            return Err(ReadError::malformed(message, self.span()));
        }
        if self.word == "." {
            return Ok(Token::Dot);
        }
        if matches!(first, '0'..='9' | '+' | '-' | '.') {
            self.mantissa_widths();
            match self.word_as_number() {
                Ok(number) => return Ok(self.number_token(number)),
                Err(ParseError::Syntax) if !self.word.contains('|') => {}
                Err(error) => return Err(self.bad_word(error)),
            }
        }
        if self.fold_case {
            self.word = fold_text(&self.word);
        }
        Ok(Token::Symbol)
    }

    fn word_as_number(&mut self) -> Result<Number, ParseError> {
        match self.input.allows_number(&self.word) {
            true => number::parse(&self.word, 10),
            false => Err(ParseError::Syntax),
        }
    }

    /// The digits of the `\x41` with which the word ends, if it ends so.
    fn code_at_end_of_word(&self) -> Option<&str> {
        let (_, digits) = self.word.rsplit_once("\\x")?;
        let is_code = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        is_code.then_some(digits)
    }

    /// The rest of a symbol such as `a\x20;b`, from the semicolon of its first escape.
    #[cold]
    fn symbol_with_escapes(&mut self) -> Result<Token, ReadError> {
        // The word is the part since the last escape.
        let mut name = String::new();
        loop {
            let mut escaped = None;
            if self.input.peek() == Some(';')
                && let Some(digits) = self.code_at_end_of_word()
            {
                let unknown = || self.bad_word("no character has this code");
                escaped = Some(characters::with_code(digits).ok_or_else(unknown)?);
                self.word.truncate(self.word.len() - digits.len() - "\\x".len());
                self.eat(';');
            }
            let part = std::mem::take(&mut self.word);
            name += &if self.fold_case { fold_text(&part) } else { part };
            let Some(character) = escaped else { break };
            name.push(character);
            self.extend_word(is_constituent);
        }
        self.word = name;
        Ok(Token::Symbol)
    }

    /// Adds the rest of a number such as `1.5|53` to the word, where a bar would otherwise end it.
    #[inline(always)]
    fn mantissa_widths(&mut self) {
        while self.input.peek() == Some('|')
            && self.word.ends_with(|last: char| last.is_ascii_digit() || last == '.')
            && self.input.at_hand().get(1).is_none_or(u8::is_ascii_digit)
        {
            self.word.push('|');
            self.advance(1);
            self.finish_word();
        }
    }

    /// Gives nothing for a comment or a directive.
    fn after_hash(&mut self) -> Result<Option<Token>, ReadError> {
        self.word.push('#');
        let is_mark = |next| matches!(next, '(' | ';' | '\\' | '|' | '!' | '\'' | '`' | ',');
        Ok(Some(match self.next_if(is_mark) {
            Some('(') => Token::OpenVector,
            Some(';') => Token::DatumComment,
            Some('\\') => Token::Character(self.character()?),
            Some('\'') => Token::Abbreviation("syntax"),
            Some('`') => Token::Abbreviation("quasisyntax"),
            Some(',') if self.eat('@') => Token::Abbreviation("unsyntax-splicing"),
            Some(',') => Token::Abbreviation("unsyntax"),
            Some('|') => return self.block_comment().map(|()| None),
            Some(_) => return self.directive(),
            None if self.input.peek().is_some_and(|next| next.is_ascii_digit()) => self.label()?,
            None => self.hash_word()?,
        }))
    }

    /// A boolean, the start of an array, or a number with a prefix.
    fn hash_word(&mut self) -> Result<Token, ReadError> {
        self.finish_word();
        match self.word.to_ascii_lowercase().as_bytes() {
            b"#t" | b"#true" => Ok(Token::Boolean(true)),
            b"#f" | b"#false" => Ok(Token::Boolean(false)),
            b"#u8" | b"#vu8" if self.eat('(') => Ok(Token::OpenBytevector),
            [_, b'b' | b'o' | b'd' | b'x' | b'e' | b'i', ..] => {
                self.mantissa_widths();
                let number = self.word_as_number().map_err(|why| self.bad_word(why))?;
                Ok(self.number_token(number))
            }
            [_, name @ ..]
                if let Some(element) = ElementType::named(name)
                    && self.eat('(') =>
            {
                Ok(Token::OpenTypedArray(element))
            }
            _ => Err(self.bad_word("unknown syntax")),
        }
    }

    /// `#n=` or `#n#`.
    fn label(&mut self) -> Result<Token, ReadError> {
        self.extend_word(|character| character.is_ascii_digit());
        match self.word[1..].parse() {
            Ok(number) if self.eat('=') => Ok(Token::Label(number)),
            Ok(number) if self.eat('#') => Ok(Token::Reference(number)),
            Ok(_) => Err(self.bad_word("expected `=` or `#` after the number of a label")),
            Err(_) => Err(self.bad_word("the number of this label is too large")),
        }
    }

    /// What follows `#!`: a directive, or the first line of a script.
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
            "#!r6rs" | "#!r7rs" => {}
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

    /// What follows `#\`.
    fn character(&mut self) -> Result<char, ReadError> {
        let Some(first) = self.next() else {
            return Err(ReadError::incomplete("expected a character after `#\\`", self.span()));
        };
        if is_delimiter(first) || self.input.peek().is_none_or(is_delimiter) {
            return Ok(first);
        }
        self.word.extend(['\\', first]);
        self.finish_word();
        let name = &self.word["#\\".len()..];
        characters::with_name(name, self.fold_case)
            .or_else(|| characters::with_code(name.strip_prefix(['x', 'X'])?))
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
        let backslash = self.offset.wrapping_sub(1);
        let Some(first) = self.next() else { return Ok(()) };
        let taken = match first {
            '"' | '\\' | '|' => {
                self.word.push(first);
                Ok(())
            }
            'x' | 'X' => self.code_escape(),
            ' ' | '\t' | '\n' | '\r' => self.line_continuation(first),
            letter => self.letter_escape(letter),
        };
        match taken {
            Err(complaint) if self.input.peek().is_some() => {
                Err(ReadError::malformed(complaint, backslash..self.offset))
            }
            _ => Ok(()),
        }
    }

    /// The rest of `\x3bb;`.
    fn code_escape(&mut self) -> Result<(), String> {
        let length_before = self.word.len();
        self.extend_word(|character| character.is_ascii_hexdigit());
        let digits = self.word.split_off(length_before);
        match characters::with_code(&digits) {
            Some(character) if self.eat(';') => {
                self.word.push(character);
                Ok(())
            }
            _ => Err("expected a character's code in hexadecimal and `;` after `\\x`".into()),
        }
    }

    /// A line ending and the blanks around it, which stand for nothing. The `first` has been taken.
    fn line_continuation(&mut self, first: char) -> Result<(), String> {
        let ending = if is_indent(first) {
            self.skip_while(is_indent);
            self.next_if(is_line_ending)
                .ok_or("expected the end of the line after `\\` and blanks")?
        } else {
            first
        };
        if ending == '\r' {
            self.eat('\n');
        }
        self.skip_while(is_indent);
        Ok(())
    }

    fn letter_escape(&mut self, letter: char) -> Result<(), String> {
        let character = characters::with_escape_letter(letter);
        self.word.push(character.ok_or_else(|| format!("unknown escape `\\{letter}`"))?);
        Ok(())
    }
}
