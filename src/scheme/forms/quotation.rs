//! Literals: `quote` and `quasiquote`.

use pronk_runtime::{Constant, ConstantId};

use crate::cps::{Constants, Primitive};
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::Keyword;
use crate::scheme::syntax::{Kind, Syntax};
use crate::tree::Expression;

/// An element of a list in a quasiquote.
enum Piece {
    Literal(Syntax),
    Computed(Expression),
    /// With the form that splices it.
    Spliced(Expression, Syntax),
}

impl Expander<'_> {
    pub(in crate::scheme) fn quote(&mut self, syntax: Syntax) -> Expression {
        if let Some(object) = self.original_object(syntax) {
            return object;
        }
        let constant = self.datum(syntax);
        self.constant(constant)
    }

    /// The syntax as a constant, with the same sharing and the same cycles.
    pub(super) fn datum(&mut self, syntax: Syntax) -> ConstantId {
        let mut unfilled = Vec::new();
        let datum = self.shallow_datum(syntax, &mut unfilled);
        while let Some((syntax, id)) = unfilled.pop() {
            let filled = match self.syntax[syntax] {
                Kind::Pair(car, cdr) => Constant::Pair(
                    self.shallow_datum(car, &mut unfilled),
                    self.shallow_datum(cdr, &mut unfilled),
                ),
                Kind::Vector(elements) => {
                    let elements = self.syntax.elements_and_tail(elements).0.into_iter();
                    Constant::Vector(
                        elements.map(|it| self.shallow_datum(it, &mut unfilled)).collect(),
                    )
                }
                _ => unreachable!("only pairs and vectors have parts"),
            };
            self.tree.tables.constants.patch(id, filled);
        }
        datum
    }

    /// The constant for some syntax. If it has parts, it is left in `unfilled` to be given them.
    fn shallow_datum(
        &mut self,
        syntax: Syntax,
        unfilled: &mut Vec<(Syntax, ConstantId)>,
    ) -> ConstantId {
        if let Some((unit, known)) = self.constants[syntax]
            && unit == self.number
        {
            return known;
        }
        let constant = match self.syntax[syntax] {
            Kind::Null => return Constants::NULL,
            Kind::Cycle(target) => return self.shallow_datum(target, unfilled),
            Kind::Identifier(identifier) => Constant::Symbol(self.syntax.name(identifier).clone()),
            Kind::Atom(atom) => self.syntax.atoms[atom].clone(),
            Kind::Pair(..) => Constant::Pair(Constants::NULL, Constants::NULL),
            Kind::Vector(_) => Constant::Vector([].into()),
            Kind::Embedded(_) => {
                let message =
                    "a macro or `case` cannot make a literal of an object that has no written form";
                self.errors.push(self.error(syntax, message));
                return Constants::UNSPECIFIED;
            }
        };
        let has_parts = matches!(constant, Constant::Pair(..) | Constant::Vector(_));
        let id = self.tree.tables.constants.add(constant);
        self.constants[syntax] = Some((self.number, id));
        unfilled.extend(has_parts.then_some((syntax, id)));
        id
    }

    pub(in crate::scheme) fn quasiquote(&mut self, template: Syntax) -> Expansion<Expression> {
        let computed = self.quasi(template, 0)?;
        Ok(computed.unwrap_or_else(|| self.quote(template)))
    }

    /// What builds a template that is inside `level` further quasiquotes, unless it is a literal.
    fn quasi(&mut self, template: Syntax, level: u32) -> Expansion<Option<Expression>> {
        self.nested(template, |this| match (this.syntax[template], this.quasi_operator(template)) {
            (_, Some((Keyword::Unquote, operand))) if level == 0 => {
                this.expression(operand).map(Some)
            }
            (_, Some((Keyword::UnquoteSplicing, _))) if level == 0 => {
                Err(this.error(template, "`,@` belongs among the elements of a list").into())
            }
            (Kind::Pair(..), Some((Keyword::Quasiquote, _))) => {
                this.quasi_list(template, level + 1)
            }
            (Kind::Pair(..), Some(_)) => this.quasi_list(template, level - 1),
            (Kind::Pair(..), None) => this.quasi_list(template, level),
            (Kind::Vector(elements), _) => this.quasi_vector(template, elements, level),
            _ => Ok(None),
        })
    }

    /// The keyword and the operand of a `quasiquote`, `unquote` or `unquote-splicing`.
    fn quasi_operator(&mut self, template: Syntax) -> Option<(Keyword, Syntax)> {
        let [head, operand] = self.syntax.tuple(template)?;
        let keywords = [Keyword::Quasiquote, Keyword::Unquote, Keyword::UnquoteSplicing];
        Some((keywords.into_iter().find(|&keyword| self.is_keyword(head, keyword))?, operand))
    }

    fn quasi_piece(&mut self, element: Syntax, level: u32) -> Expansion<Piece> {
        Ok(match self.quasi_operator(element) {
            Some((Keyword::UnquoteSplicing, operand)) if level == 0 => {
                Piece::Spliced(self.expression(operand)?, element)
            }
            _ => self.quasi(element, level)?.map_or(Piece::Literal(element), Piece::Computed),
        })
    }

    fn quasi_list(&mut self, list: Syntax, level: u32) -> Expansion<Option<Expression>> {
        let mut pieces = Vec::new();
        let mut rest = list;
        // `(a . ,b)` is read as `(a unquote b)`.
        while let Some((element, next)) = self.syntax.pair(rest)
            && (rest == list || self.quasi_operator(rest).is_none())
        {
            pieces.push((self.quasi_piece(element, level)?, next));
            rest = next;
        }
        let tail = self.quasi(rest, level)?;
        self.join_pieces(list, pieces, tail)
    }

    fn quasi_vector(
        &mut self,
        vector: Syntax,
        mut rest: Syntax,
        level: u32,
    ) -> Expansion<Option<Expression>> {
        let mut pieces = Vec::new();
        while let Some((element, next)) = self.syntax.pair(rest) {
            pieces.push((self.quasi_piece(element, level)?, next));
            rest = next;
        }
        let list = self.join_pieces(vector, pieces, None)?;
        list.map(|list| self.standard_call("list->vector", vec![list], vector)).transpose()
    }

    /// Builds a list from its end. Each piece comes with the part of the template that follows it,
    /// which stays a literal for as long as nothing in it is computed.
    fn join_pieces(
        &mut self,
        template: Syntax,
        pieces: Vec<(Piece, Syntax)>,
        mut built: Option<Expression>,
    ) -> Expansion<Option<Expression>> {
        let site = self.site(template, None);
        for (piece, rest) in pieces.into_iter().rev() {
            built = Some(match piece {
                Piece::Literal(_) if built.is_none() => continue,
                Piece::Spliced(list, _) if built.is_none() && self.syntax[rest] == Kind::Null => {
                    list
                }
                piece => {
                    let rest = built.unwrap_or_else(|| self.quote(rest));
                    match piece {
                        Piece::Literal(element) => {
                            let element = self.quote(element);
                            self.primitive(Primitive::Cons, [element, rest], site)
                        }
                        Piece::Computed(first) => {
                            self.primitive(Primitive::Cons, [first, rest], site)
                        }
                        Piece::Spliced(list, form) => {
                            self.standard_call("splice-onto", vec![list, rest], form)?
                        }
                    }
                }
            });
        }
        Ok(built)
    }
}
