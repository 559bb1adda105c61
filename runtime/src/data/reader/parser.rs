//! Puts tokens together as datums. It keeps its own stack, so nesting is bounded only by memory.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::datum::{Datum, DatumId, Datums, Node};
use super::error::ReadError;
use super::input::Input;
use super::lexer::{Lexer, Token};
use crate::data::number::{Number, Real};
use crate::data::typed_array::ElementType;

/// How many tokens pass between reports to the input of how large the datum has grown.
const TOKENS_BETWEEN_REPORTS: usize = 4096;

/// A datum that has begun and not ended.
struct Unfinished {
    form: Form,
    /// The token that began it.
    span: Range<u32>,
    /// Where its elements begin in `Stacks::elements`.
    first_element: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    List {
        closer: char,
        /// Where its tail goes in `Stacks::elements`, once there has been a dot.
        tail_index: Option<usize>,
    },
    Vector,
    Bytevector,
    TypedArray(ElementType),
    /// A quotation mark of some sort, with the symbol that it stands for.
    Abbreviation(&'static str),
    Comment,
    /// `#n=`, with an index of `Datums::labelled`.
    Label(usize),
}

impl Unfinished {
    /// What is wrong if nothing more comes of this datum.
    fn complaint(&self) -> &'static str {
        match self.form {
            Form::List { .. } => "this list is never closed",
            Form::Vector | Form::TypedArray(_) => "this vector is never closed",
            Form::Bytevector => "this bytevector is never closed",
            Form::Abbreviation(_) => "expected a datum after this quotation mark",
            Form::Comment => "expected a datum after `#;`",
            Form::Label(_) => "expected a datum after this label",
        }
    }
}

#[derive(Default)]
pub(super) struct Stacks {
    /// The outermost is first.
    unfinished: Vec<Unfinished>,
    /// The finished elements of all those.
    elements: Vec<DatumId>,
}

impl Stacks {
    /// How deep a datum it has room for.
    pub(super) fn capacity(&self) -> usize {
        self.unfinished.capacity()
    }

    pub(super) fn clear(&mut self) {
        self.unfinished.clear();
        self.elements.clear();
    }
}

/// Adds the next datum to an arena, unless there are no more tokens. The stacks must be empty.
pub(super) fn parse<I: Input>(
    lexer: &mut Lexer<I>,
    datums: &mut Datums,
    Stacks { unfinished, elements }: &mut Stacks,
) -> Result<Option<DatumId>, ReadError> {
    let mut parser = Parser { datums, unfinished, elements, labels: FxHashMap::default() };
    loop {
        for _ in 0..TOKENS_BETWEEN_REPORTS {
            let token = lexer.token()?;
            if matches!(token, Token::End) {
                return match parser.unfinished.pop() {
                    Some(open) => Err(ReadError::incomplete(open.complaint(), open.span)),
                    None => Ok(None),
                };
            }
            if let Some(datum) = parser.accept(token, lexer)?
                && let Some(outermost) = parser.deliver(datum)?
            {
                return Ok(Some(outermost));
            }
        }
        lexer.input.note_growth(parser.datums.count() + parser.unfinished.len());
    }
}

/// The bits that stand for a datum in a typed array, if it can be an element of one.
fn bits_of_element(element: ElementType, datum: Datum) -> Option<u64> {
    let Datum::Number(Number::Real(real)) = datum else { return None };
    match (element, real) {
        (ElementType::F32, _) => Some((real.to_f64() as f32).to_bits().into()),
        (ElementType::F64, _) => Some(real.to_f64().to_bits()),
        (_, Real::Integer(integer)) => {
            let (integer, count) = (i128::try_from(integer).ok()?, 1 << element.bits());
            let least = if element.letter() == 's' { -count / 2 } else { 0 };
            (least..least + count).contains(&integer).then_some(integer as u64)
        }
        _ => None,
    }
}

/// The state of reading one outermost datum.
struct Parser<'arena> {
    datums: &'arena mut Datums,
    unfinished: &'arena mut Vec<Unfinished>,
    elements: &'arena mut Vec<DatumId>,
    /// For the number of each label, its index of `Datums::labelled`.
    labels: FxHashMap<u64, usize>,
}

impl Parser<'_> {
    /// Gives the datum that this token ends, if it ends one.
    #[inline(always)]
    fn accept<I>(
        &mut self,
        token: Token,
        lexer: &mut Lexer<I>,
    ) -> Result<Option<DatumId>, ReadError> {
        let span = lexer.span();
        let node = match token {
            Token::Boolean(truth) => Node::Boolean(truth),
            Token::Character(character) => Node::Character(character),
            Token::Number => {
                self.datums.add_number(lexer.number.take().expect("a number was read"))
            }
            Token::String => Node::String(self.datums.add_text(&lexer.word)),
            Token::Symbol => Node::Symbol(self.datums.add_text(&lexer.word)),
            Token::Reference(number) => self.reference(number, &span)?,
            Token::Close(bracket) => return self.close(bracket, span).map(Some),
            Token::Dot => return self.dot(span).map(|()| None),
            Token::OpenList { closer } => {
                return self.open(Form::List { closer, tail_index: None }, span);
            }
            Token::OpenVector => return self.open(Form::Vector, span),
            Token::OpenBytevector => return self.open(Form::Bytevector, span),
            Token::OpenTypedArray(element) => return self.open(Form::TypedArray(element), span),
            Token::Abbreviation(name) => return self.open(Form::Abbreviation(name), span),
            Token::DatumComment => return self.open(Form::Comment, span),
            Token::Label(number) => {
                let label = self.datums.labelled.len();
                self.datums.labelled.push(None);
                self.labels.insert(number, label);
                return self.open(Form::Label(label), span);
            }
            Token::End => return Ok(None),
        };
        Ok(Some(self.datums.add(node, span)))
    }

    /// Begins a datum, and so ends none.
    #[inline(always)]
    fn open(&mut self, form: Form, span: Range<u32>) -> Result<Option<DatumId>, ReadError> {
        self.unfinished.push(Unfinished { form, span, first_element: self.elements.len() });
        Ok(None)
    }

    fn reference(&self, number: u64, span: &Range<u32>) -> Result<Node, ReadError> {
        let Some(&label) = self.labels.get(&number) else {
            let message = format!("no datum has the label `#{number}=`");
            return Err(ReadError::malformed(message, span.clone()));
        };
        Ok(Node::Reference(label))
    }

    fn dot(&mut self, span: Range<u32>) -> Result<(), ReadError> {
        if let Some(open) = self.unfinished.last_mut()
            && let Form::List { tail_index: tail_index @ None, .. } = &mut open.form
            && open.first_element < self.elements.len()
        {
            *tail_index = Some(self.elements.len());
            return Ok(());
        }
        Err(ReadError::malformed("a dot belongs before the last datum of a list", span))
    }

    #[inline]
    fn close(&mut self, bracket: char, span: Range<u32>) -> Result<DatumId, ReadError> {
        let Some(open) = self.unfinished.pop() else {
            return Err(ReadError::malformed(format!("this `{bracket}` closes nothing"), span));
        };
        let closer = if let Form::List { closer, .. } = open.form { closer } else { ')' };
        let elements = &self.elements[open.first_element..];
        let node = match open.form {
            Form::Abbreviation(_) | Form::Comment | Form::Label(_) => {
                return Err(ReadError::malformed(open.complaint(), open.span));
            }
            _ if bracket != closer => {
                let message = format!("expected `{closer}`, found `{bracket}`");
                return Err(ReadError::malformed(message, span));
            }
            Form::List { tail_index: None, .. } => {
                Node::List { elements: self.datums.add_elements(elements), tail: None }
            }
            Form::List { tail_index: Some(tail_index), .. } => {
                let (before, &[tail]) = elements.split_at(tail_index - open.first_element) else {
                    return Err(ReadError::malformed("expected a datum after the dot", span));
                };
                Node::List { elements: self.datums.add_elements(before), tail: Some(tail) }
            }
            Form::Vector => Node::Vector(self.datums.add_elements(elements)),
            Form::Bytevector => {
                let bytes = elements.iter().map(|&element| self.byte(element));
                Node::Bytevector(bytes.collect::<Result<_, _>>()?)
            }
            Form::TypedArray(element) => self.typed_array(element, elements)?,
        };
        self.elements.truncate(open.first_element);
        Ok(self.datums.add(node, open.span.start..span.end))
    }

    fn byte(&self, element: DatumId) -> Result<u8, ReadError> {
        if let Datum::Number(Number::Real(Real::Integer(integer))) = self.datums.get(element)
            && let Ok(byte) = integer.try_into()
        {
            return Ok(byte);
        }
        Err(ReadError::malformed("expected a byte, from 0 to 255", self.datums.span(element)))
    }

    #[cold]
    fn typed_array(&self, element: ElementType, parts: &[DatumId]) -> Result<Node, ReadError> {
        let mut bytes = Vec::new();
        for &part in parts {
            let Some(bits) = bits_of_element(element, self.datums.get(part)) else {
                let message = match (element.letter(), element.bits()) {
                    ('s', bits) => format!("expected a signed {bits}-bit integer"),
                    ('u', bits) => format!("expected an unsigned {bits}-bit integer"),
                    _ => "expected a real number".into(),
                };
                return Err(ReadError::malformed(message, self.datums.span(part)));
            };
            bytes.extend(&bits.to_le_bytes()[..element.size_in_bytes()]);
        }
        Ok(Node::TypedArray(element, bytes.into()))
    }

    /// Hands a finished datum to those that wait for it. Gives the outermost, if that is finished.
    #[inline(always)]
    fn deliver(&mut self, mut datum: DatumId) -> Result<Option<DatumId>, ReadError> {
        while let Some(open) = self.unfinished.last() {
            match open.form {
                Form::List { tail_index: Some(index), .. } if index < self.elements.len() => {
                    let span = self.datums.span(datum);
                    return Err(ReadError::malformed("only one datum may follow a dot", span));
                }
                Form::List { .. } | Form::Vector | Form::Bytevector | Form::TypedArray(_) => {
                    self.elements.push(datum);
                    return Ok(None);
                }
                Form::Comment => {
                    self.unfinished.pop();
                    return Ok(None);
                }
                Form::Abbreviation(name) => datum = self.spell_out(name, open.span.clone(), datum),
                Form::Label(label) => self.define_label(label, open.span.clone(), datum)?,
            }
            self.unfinished.pop();
        }
        Ok(Some(datum))
    }

    /// The list `(name datum)`, for a quotation mark at `span`.
    fn spell_out(&mut self, name: &str, span: Range<u32>, datum: DatumId) -> DatumId {
        let whole_span = span.start..self.datums.span(datum).end;
        let symbol = Node::Symbol(self.datums.add_text(name));
        let symbol = self.datums.add(symbol, span);
        let elements = self.datums.add_elements(&[symbol, datum]);
        self.datums.add(Node::List { elements, tail: None }, whole_span)
    }

    fn define_label(
        &mut self,
        label: usize,
        span: Range<u32>,
        datum: DatumId,
    ) -> Result<(), ReadError> {
        let target = self.datums.target(datum);
        if matches!(self.datums.node(target), &Node::Reference(own) if own == label) {
            return Err(ReadError::malformed("this label stands for nothing but itself", span));
        }
        self.datums.labelled[label] = Some(target);
        Ok(())
    }
}
