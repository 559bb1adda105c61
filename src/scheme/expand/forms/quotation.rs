//! Literals: `quote` and `quasiquote`.
//!
//! A `level` is how many further quasiquotes a part of a template is inside. Only at level 0 does
//! an `unquote` evaluate. In R6RS, one that is an element of a list may have any number of operands.

use pronk_runtime::ConstantId;

use crate::cps::Primitive;
use crate::scheme::expand::Expander;
use crate::scheme::syntax::{Expansion, Keyword, Kind, Metered, Syntax};
use crate::tree::Expression;

/// A `quasiquote`, `unquote` or `unquote-splicing` in a template, with one operand.
#[derive(Clone, Copy)]
struct Escape {
    keyword: Keyword,
    operand: Syntax,
}

/// Where a part of a template is.
#[derive(Clone, Copy)]
struct Context {
    level: u32,
    /// The `quasiquote` of one report or the other.
    quasiquote: Keyword,
}

impl Context {
    fn deeper(self) -> Context {
        Context { level: self.level + 1, ..self }
    }

    fn shallower(self) -> Context {
        Context { level: self.level - 1, ..self }
    }
}

/// An element of a list in a template.
struct Element {
    syntax: Syntax,
    /// The part of the list that follows it.
    rest: Syntax,
    piece: Piece,
}

enum Piece {
    Literal,
    Computed(Expression),
    Spliced(Expression),
}

impl Expander {
    pub(in crate::scheme::expand) fn quote(&mut self, syntax: Syntax) -> Expansion<Expression> {
        if self.is_for_macros() {
            if let Some(literal) = self.quote_with_values(syntax)? {
                return Ok(literal);
            }
        } else if let Some(descriptor) = self.remade(syntax)? {
            return Ok(descriptor);
        } else if let Some(index) = self.objects.need(&self.syntax, syntax) {
            let objects = *self.unit.objects.get_or_insert_with(|| self.tree.variable("objects"));
            self.unit.procedures_need_objects |= self.tree.is_in_procedure();
            let operands = [self.tree.value_of(objects), self.tree.count_literal(index)];
            let site = self.site(syntax, None);
            return Ok(self.tree.primitive(Primitive::VectorRef, operands, site));
        }
        let constant = self.datum(syntax)?;
        Ok(self.tree.constant(constant))
    }

    pub(super) fn datum(&mut self, syntax: Syntax) -> Expansion<ConstantId> {
        self.literals.constant(&self.syntax, &mut self.tree.tables().constants, syntax)
    }

    pub(in crate::scheme::expand) fn quasiquote(
        &mut self,
        quasiquote: Keyword,
        template: Syntax,
    ) -> Expansion<Expression> {
        match self.quasi(template, Context { level: 0, quasiquote })? {
            Some(computed) => Ok(computed),
            None => self.quote(template),
        }
    }

    /// What builds a template, unless it is a literal.
    fn quasi(&mut self, template: Syntax, context: Context) -> Expansion<Option<Expression>> {
        self.nested(template, |this| match this.escape(template, context) {
            Some(Escape { keyword, .. }) if keyword == context.quasiquote => {
                this.quasi_list(template, context.deeper())
            }
            Some(_) if context.level > 0 => this.quasi_list(template, context.shallower()),
            Some(Escape { keyword: Keyword::Unquote, operand }) => {
                this.expression(operand).map(Some)
            }
            Some(_) => this.refuse(template, "`,@` belongs among the elements of a list"),
            None => match this.syntax[template] {
                Kind::Pair(..) => this.quasi_list(template, context),
                Kind::Vector(elements) => this.quasi_vector(template, elements, context),
                _ => Ok(None),
            },
        })
    }

    fn escape(&self, template: Syntax, context: Context) -> Option<Escape> {
        let [head, operand] = self.syntax.tuple(template)?;
        let keywords = [context.quasiquote, Keyword::Unquote, Keyword::UnquoteSplicing];
        let keyword = keywords.into_iter().find(|&keyword| self.is_keyword(head, keyword))?;
        Some(Escape { keyword, operand })
    }

    /// The keyword and the operands of an element that is an `unquote` or an `unquote-splicing`.
    fn unquoting(&self, element: Syntax, context: Context) -> Option<(Keyword, Vec<Syntax>)> {
        let (head, operands) = self.syntax.pair(element)?;
        let keywords = [Keyword::Unquote, Keyword::UnquoteSplicing];
        let keyword = keywords.into_iter().find(|&keyword| self.is_keyword(head, keyword))?;
        let operands = self.syntax.list(operands)?;
        let is_allowed = operands.len() == 1 || context.quasiquote == Keyword::R6rsQuasiquote;
        is_allowed.then_some((keyword, operands))
    }

    fn quasi_element(
        &mut self,
        syntax: Syntax,
        rest: Syntax,
        context: Context,
    ) -> Expansion<Element> {
        let built = match self.unquoting(syntax, context) {
            Some((keyword, operands)) if context.level == 0 => {
                let piece = self.unquoted(syntax, keyword, &operands)?;
                return Ok(Element { syntax, rest, piece });
            }
            Some(_) => self.nested(syntax, |this| this.quasi_list(syntax, context.shallower()))?,
            None => self.quasi(syntax, context)?,
        };
        Ok(Element { syntax, rest, piece: built.map_or(Piece::Literal, Piece::Computed) })
    }

    fn unquoted(
        &mut self,
        form: Syntax,
        keyword: Keyword,
        operands: &[Syntax],
    ) -> Expansion<Piece> {
        let values = self.expressions(operands)?;
        Ok(match (keyword, &values[..]) {
            (Keyword::Unquote, &[value]) => Piece::Computed(value),
            (_, &[list]) => Piece::Spliced(list),
            (Keyword::Unquote, _) => {
                let site = self.site(form, None);
                Piece::Spliced(self.tree.new_list(values, site))
            }
            _ => Piece::Spliced(self.standard_call("append", values, form)?),
        })
    }

    fn quasi_list(&mut self, list: Syntax, context: Context) -> Expansion<Option<Expression>> {
        let mut elements = Vec::new();
        let mut rest = list;
        // `(a . ,b)` is read as `(a unquote b)`.
        while let Some((element, next)) = self.syntax.pair(rest)
            && (rest == list || self.escape(rest, context).is_none())
        {
            elements.push(self.quasi_element(element, next, context)?);
            rest = next;
        }
        let tail = self.quasi(rest, context)?;
        self.join_elements(list, elements, tail)
    }

    fn quasi_vector(
        &mut self,
        vector: Syntax,
        mut rest: Syntax,
        context: Context,
    ) -> Expansion<Option<Expression>> {
        let mut elements = Vec::new();
        while let Some((element, next)) = self.syntax.pair(rest) {
            elements.push(self.quasi_element(element, next, context)?);
            rest = next;
        }
        let Some(list) = self.join_elements(vector, elements, None)? else { return Ok(None) };
        self.standard_call("list->vector", vec![list], vector).map(Some)
    }

    /// Builds a list from its end, which stays a literal for as long as nothing in it is computed.
    /// `built` is its tail, if that is computed.
    fn join_elements(
        &mut self,
        template: Syntax,
        elements: Vec<Element>,
        mut built: Option<Expression>,
    ) -> Expansion<Option<Expression>> {
        let site = self.site(template, None);
        for Element { syntax, rest, piece } in elements.into_iter().rev() {
            let tail = match (built, &piece) {
                (Some(tail), _) => tail,
                (None, Piece::Literal) => continue,
                (None, &Piece::Spliced(list)) if self.syntax[rest] == Kind::Null => {
                    built = Some(list);
                    continue;
                }
                (None, _) => self.quote(rest)?,
            };
            built = Some(match piece {
                Piece::Literal => {
                    let first = self.quote(syntax)?;
                    self.tree.cons(first, tail, site)
                }
                Piece::Computed(first) => self.tree.cons(first, tail, site),
                Piece::Spliced(list) => {
                    self.standard_call("splice-onto", vec![list, tail], syntax)?
                }
            });
        }
        Ok(built)
    }
}
