//! Turning the datums of a file into constants.
//!
//! Every pair and vector is made before any is filled in, so constants may be shared or cyclic,
//! through datum labels or through `,$name`.

use pronk_runtime::reader::{Datum, DatumId};
use pronk_runtime::{Constant, ConstantId};

use super::lexer::{Kind, Token};
use super::{Parsed, Parser};
use crate::cps::syntax::SPECIAL_CONSTANTS;
use crate::cps::{Constants, Function};
use crate::source::{Diagnostic, Span};

/// What the name of a constant stands for.
#[derive(Clone, Copy)]
pub(super) enum Named {
    Datum(DatumId),
    Made(ConstantId),
}

impl<'text> Parser<'text> {
    /// Makes the constant of every datum.
    pub(super) fn constants(&mut self) -> Parsed {
        self.make_constants();
        self.read_skipped_values()?;
        self.fill_in_constants()
    }

    /// Makes each constant, but leaves pairs and vectors empty.
    fn make_constants(&mut self) {
        let datums = self.datums;
        for id in datums.ids() {
            let constant = match datums.get(id) {
                Datum::Boolean(truth) => Constant::Boolean(truth),
                Datum::Character(character) => Constant::Character(character),
                Datum::Number(number) => number.to_constant(),
                Datum::String(text) => Constant::String(text.into()),
                Datum::Symbol(name) => Constant::Symbol(name.into()),
                Datum::Bytevector(bytes) => Constant::Bytevector(bytes.into()),
                Datum::TypedArray(element, bytes) => Constant::TypedArray(element, bytes.into()),
                Datum::List([], _) | Datum::Reference(_) => Constant::Null,
                Datum::List(..) => Constant::Pair(Constants::NULL, Constants::NULL),
                Datum::Vector(_) => Constant::Vector([].into()),
            };
            self.literals.push(self.program.tables.constants.add(constant));
        }
    }

    fn fill_in_constants(&mut self) -> Parsed {
        let datums = self.datums;
        for id in datums.ids() {
            let filled = match datums.get(id) {
                Datum::List([first, others @ ..], tail) => {
                    let mut rest = tail.map_or(Ok(Constants::NULL), |tail| self.part(tail))?;
                    for &element in others.iter().rev() {
                        let pair = Constant::Pair(self.part(element)?, rest);
                        rest = self.program.tables.constants.add(pair);
                    }
                    Constant::Pair(self.part(*first)?, rest)
                }
                Datum::Vector(parts) => {
                    let elements = parts.iter().map(|&element| self.part(element));
                    Constant::Vector(elements.collect::<Parsed<_>>()?)
                }
                _ => continue,
            };
            self.program.tables.constants.patch(self.literals[id.0 as usize], filled);
        }
        Ok(())
    }

    /// The name in `,$name`, if that is how a datum was written.
    fn escape(&self, id: DatumId) -> Option<Token<'text>> {
        let range = self.datums.span(id);
        let text = self.text[range.start as usize..range.end as usize].strip_prefix(',')?;
        let span = Span { start: range.start, end: range.end, ..self.peek(0).span };
        text.starts_with('$').then_some(Token { kind: Kind::Word, text, span })
    }

    /// The function in `,@name`. If there is none, that is Scheme's `(unquote-splicing name)`.
    fn escaped_function(&self, id: DatumId) -> Option<Function> {
        let range = self.datums.span(id);
        let name = self.text[range.start as usize..range.end as usize].strip_prefix(',')?;
        matches!(self.datums.get(id), Datum::List(&[_, inner], None) if matches!(self.datums.get(inner), Datum::Symbol(_)))
            .then(|| self.declared.functions.get(name))?
    }

    /// The constant that a datum stands for, through a datum label, `,$name` or `,@name`.
    fn part(&mut self, mut id: DatumId) -> Parsed<ConstantId> {
        if let Datum::Reference(target) = self.datums.get(id) {
            id = target;
        }
        if let Some(function) = self.escaped_function(id) {
            return Ok(self.program.tables.constants.add(Constant::Function(function.as_u32())));
        }
        match self.escape(id) {
            Some(name) => self.named_constant(name),
            None => Ok(self.literals[id.0 as usize]),
        }
    }

    pub(super) fn named_constant(&mut self, name: Token) -> Parsed<ConstantId> {
        let bare = &name.text[1..];
        match self.declared.constants.get(bare) {
            Some(Named::Made(constant)) => Ok(constant),
            Some(Named::Datum(id)) if self.escape(id).is_some() => {
                Err(Diagnostic::error(name.span, "this constant is only another name"))
            }
            Some(Named::Datum(id)) => Ok(self.literals[id.0 as usize]),
            None => match SPECIAL_CONSTANTS.into_iter().find(|&(special, _)| special == bare) {
                Some((_, constant)) => Ok(self.program.tables.constants.add(constant)),
                None => Err(name.unknown("constant")),
            },
        }
    }

    /// A literal, or the name of a constant, if one comes next.
    pub(super) fn constant(&mut self) -> Parsed<Option<ConstantId>> {
        let token = self.peek(0);
        let constant = match token.kind {
            Kind::Literal(datum) => self.part(datum)?,
            Kind::Word if token.text.starts_with('$') => self.named_constant(token)?,
            _ => return Ok(None),
        };
        self.advance();
        Ok(Some(constant))
    }
}
