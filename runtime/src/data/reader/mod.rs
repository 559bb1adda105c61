//! The datum reader, for source files and for `read` alike.
//!
//! It keeps its own stack, so nesting is bounded only by memory, and it takes no more from its
//! input than the datum.

mod datum;
pub(crate) mod lexer;
#[cfg(test)]
mod tests;
mod value;

use std::ops::Range;

use rustc_hash::FxHashMap;

use self::datum::Node;
pub use self::datum::{Datum, DatumId, Datums};
use self::lexer::Token;
pub(crate) use self::value::Scratch;
use crate::data::number::{Number, Real};

/// Characters, with one of lookahead.
pub trait Input {
    /// The next character, which stays the next.
    fn peek(&mut self) -> Option<char>;
    /// As many of the next bytes as can be had without waiting, which may be none.
    fn at_hand(&self) -> &[u8] {
        &[]
    }
    /// Passes the bytes of characters that `peek` or `at_hand` has just shown.
    fn advance(&mut self, length: usize);
}

impl Input for &str {
    fn peek(&mut self) -> Option<char> {
        self.chars().next()
    }

    fn at_hand(&self) -> &[u8] {
        self.as_bytes()
    }

    fn advance(&mut self, length: usize) {
        *self = &self[length..];
    }
}

/// Why some text is not a datum.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct ReadError {
    /// What is wrong.
    pub message: String,
    /// The bytes at fault.
    pub span: Range<u32>,
    /// Whether the text merely ends too soon, so that more of it might mend the datum.
    pub is_incomplete: bool,
}

impl ReadError {
    fn malformed(message: impl Into<String>, span: Range<u32>) -> ReadError {
        ReadError { message: message.into(), span, is_incomplete: false }
    }

    fn incomplete(message: impl Into<String>, span: Range<u32>) -> ReadError {
        ReadError { message: message.into(), span, is_incomplete: true }
    }
}

/// Reads one datum after another.
pub struct Reader<I> {
    input: I,
    offset: u32,
    fold_case: bool,
    token_start: u32,
    /// The text of the current token.
    word: String,
    /// The value of the current token, if it is a number.
    number: Option<Number>,
}

impl<'text> Reader<&'text str> {
    /// A reader that begins at a byte of `text`. Spans count from the start of `text`.
    pub fn new(text: &'text str, offset: usize, fold_case: bool) -> Self {
        Reader::over(&text[offset..], offset as u32, fold_case)
    }
}

/// A datum that has begun and not ended.
struct Unfinished {
    form: Form,
    /// The token that began it.
    span: Range<u32>,
    /// Where its elements begin on the stack of them.
    first_element: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// With its closing bracket, and the place that its tail takes on the stack if it has a dot.
    List(char, Option<usize>),
    Vector,
    Bytevector,
    Abbreviation(&'static str),
    Comment,
    Label(usize),
}

#[derive(Default)]
struct Stacks {
    unfinished: Vec<Unfinished>,
    elements: Vec<DatumId>,
}

/// The state of reading one outermost datum.
struct Parser<'arena> {
    datums: &'arena mut Datums,
    unfinished: &'arena mut Vec<Unfinished>,
    elements: &'arena mut Vec<DatumId>,
    labels: FxHashMap<u64, usize>,
}

impl<I: Input> Reader<I> {
    /// A reader whose spans count from `offset`.
    pub fn over(input: I, offset: u32, fold_case: bool) -> Self {
        Reader { input, offset, fold_case, token_start: offset, word: String::new(), number: None }
    }

    /// The first byte that has not been taken.
    pub fn offset(&self) -> usize {
        self.offset as usize
    }

    /// Adds the next datum to an arena, unless only blanks and comments are left.
    pub fn read(&mut self, datums: &mut Datums) -> Result<Option<DatumId>, ReadError> {
        self.read_with(datums, &mut Stacks::default())
    }

    /// The stacks must be empty.
    fn read_with(
        &mut self,
        datums: &mut Datums,
        Stacks { unfinished, elements }: &mut Stacks,
    ) -> Result<Option<DatumId>, ReadError> {
        let mut parser = Parser { datums, unfinished, elements, labels: FxHashMap::default() };
        loop {
            let token = self.token()?;
            if matches!(token, Token::End) {
                return parser.unfinished.last().map_or(Ok(None), |open| Err(open.cut_short()));
            }
            if let Some(datum) = parser.accept(token, self)?
                && let Some(outermost) = parser.deliver(datum)?
            {
                return Ok(Some(outermost));
            }
        }
    }

    /// Adds all the remaining datums to an arena.
    pub fn read_all(&mut self, datums: &mut Datums) -> Result<Vec<DatumId>, ReadError> {
        std::iter::from_fn(|| self.read(datums).transpose()).collect()
    }
}

impl Unfinished {
    fn cut_short(&self) -> ReadError {
        let message = match self.form {
            Form::List(..) => "this list is never closed",
            Form::Vector => "this vector is never closed",
            Form::Bytevector => "this bytevector is never closed",
            Form::Abbreviation(_) => "expected a datum after this quotation mark",
            Form::Comment => "expected a datum after `#;`",
            Form::Label(_) => "expected a datum after this label",
        };
        ReadError::incomplete(message, self.span.clone())
    }
}

impl Parser<'_> {
    /// Gives the datum that this token ends, if it ends one.
    #[inline(always)]
    fn accept<I>(
        &mut self,
        token: Token,
        reader: &mut Reader<I>,
    ) -> Result<Option<DatumId>, ReadError> {
        let (span, word) = (reader.token_start..reader.offset, &reader.word);
        let node = match token {
            Token::Boolean(truth) => Node::Boolean(truth),
            Token::Character(character) => Node::Character(character),
            Token::Number => {
                self.datums.add_number(reader.number.take().expect("a number was read"))
            }
            Token::String => Node::String(self.datums.add_text(word)),
            Token::Symbol => Node::Symbol(self.datums.add_text(word)),
            Token::Reference(number) => {
                Node::Reference(*self.labels.get(&number).ok_or_else(|| {
                    ReadError::malformed(
                        format!("no datum has the label `#{number}=`"),
                        span.clone(),
                    )
                })?)
            }
            Token::Close(bracket) => return self.close(bracket, span).map(Some),
            Token::Dot => return self.dot(span).map(|()| None),
            Token::OpenList(closer) => return Ok(self.open(Form::List(closer, None), span)),
            Token::OpenVector => return Ok(self.open(Form::Vector, span)),
            Token::OpenBytevector => return Ok(self.open(Form::Bytevector, span)),
            Token::Abbreviation(name) => return Ok(self.open(Form::Abbreviation(name), span)),
            Token::DatumComment => return Ok(self.open(Form::Comment, span)),
            Token::Label(number) => {
                let label = self.datums.labelled.len();
                self.datums.labelled.push(None);
                self.labels.insert(number, label);
                return Ok(self.open(Form::Label(label), span));
            }
            Token::End => return Ok(None),
        };
        Ok(Some(self.datums.add(node, span)))
    }

    #[inline]
    fn open(&mut self, form: Form, span: Range<u32>) -> Option<DatumId> {
        self.unfinished.push(Unfinished { form, span, first_element: self.elements.len() });
        None
    }

    fn dot(&mut self, span: Range<u32>) -> Result<(), ReadError> {
        match self.unfinished.last_mut() {
            Some(Unfinished { form: Form::List(_, tail @ None), first_element, .. })
                if *first_element < self.elements.len() =>
            {
                *tail = Some(self.elements.len());
                Ok(())
            }
            _ => Err(ReadError::malformed("a dot belongs before the last datum of a list", span)),
        }
    }

    #[inline]
    fn close(&mut self, bracket: char, span: Range<u32>) -> Result<DatumId, ReadError> {
        let malformed = |message: String| Err(ReadError::malformed(message, span.clone()));
        let Some(open) = self.unfinished.pop() else {
            return malformed(format!("this `{bracket}` closes nothing"));
        };
        let closer = if let Form::List(closer, _) = open.form { closer } else { ')' };
        let elements = &self.elements[open.first_element..];
        let node = match open.form {
            Form::Abbreviation(_) | Form::Comment | Form::Label(_) => {
                return Err(ReadError { is_incomplete: false, ..open.cut_short() });
            }
            _ if bracket != closer => {
                return malformed(format!("expected `{closer}`, found `{bracket}`"));
            }
            Form::List(_, None) => Node::List(self.datums.add_elements(elements), None),
            Form::List(_, Some(tail)) => {
                let (before, &[tail]) = elements.split_at(tail - open.first_element) else {
                    return malformed("expected a datum after the dot".into());
                };
                Node::List(self.datums.add_elements(before), Some(tail))
            }
            Form::Vector => Node::Vector(self.datums.add_elements(elements)),
            Form::Bytevector => Node::Bytevector(
                elements.iter().map(|&id| self.byte(id)).collect::<Result<_, _>>()?,
            ),
        };
        self.elements.truncate(open.first_element);
        Ok(self.datums.add(node, open.span.start..span.end))
    }

    fn byte(&self, id: DatumId) -> Result<u8, ReadError> {
        match self.datums.get(id) {
            Datum::Number(Number::Real(Real::Integer(integer))) => integer.try_into().ok(),
            _ => None,
        }
        .ok_or_else(|| ReadError::malformed("expected a byte, from 0 to 255", self.datums.span(id)))
    }

    /// Hands a finished datum to those that wait for it. Gives the outermost, if that is finished.
    #[inline(always)]
    fn deliver(&mut self, mut datum: DatumId) -> Result<Option<DatumId>, ReadError> {
        while let Some(open) = self.unfinished.last() {
            match open.form {
                Form::List(_, Some(tail)) if tail < self.elements.len() => {
                    let span = self.datums.span(datum);
                    return Err(ReadError::malformed("only one datum may follow a dot", span));
                }
                Form::List(..) | Form::Vector | Form::Bytevector => {
                    self.elements.push(datum);
                    return Ok(None);
                }
                Form::Comment => {
                    self.unfinished.pop();
                    return Ok(None);
                }
                Form::Abbreviation(name) => {
                    let name = Node::Symbol(self.datums.add_text(name));
                    let name = self.datums.add(name, open.span.clone());
                    let list = Node::List(self.datums.add_elements(&[name, datum]), None);
                    datum = self.datums.add(list, open.span.start..self.datums.span(datum).end);
                }
                Form::Label(label) => {
                    let target = self.datums.target(datum);
                    if matches!(self.datums.node(target), &Node::Reference(own) if own == label) {
                        let message = "this label stands for nothing but itself";
                        return Err(ReadError::malformed(message, open.span.clone()));
                    }
                    self.datums.labelled[label] = Some(target);
                }
            }
            self.unfinished.pop();
        }
        Ok(Some(datum))
    }
}
