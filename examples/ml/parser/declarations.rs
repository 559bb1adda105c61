//! The items of the top level, and written types.

use super::cursor::Parser;
use crate::lexer::Kind;
use crate::syntax::{ARROW, Checked, Constructor, Item, TUPLE, TypeDeclaration, TypeExpression};

impl Parser<'_> {
    pub fn item(&mut self) -> Checked<Item> {
        if self.accept("let") {
            self.bindings().map(Item::Let)
        } else if self.accept("type") {
            self.separated("and", Self::type_declaration).map(Item::Types)
        } else if self.accept("exception") {
            self.constructor().map(Item::Exception)
        } else if self.accept("effect") {
            let constructor = self.constructor()?;
            let answer = self.after(":", Self::type_expression)?;
            Ok(Item::Effect { constructor, answer })
        } else {
            Err(self.expected("let, type, exception or effect"))
        }
    }

    /// `('a, 'b) name = A | B of …`
    fn type_declaration(&mut self) -> Checked<TypeDeclaration> {
        let TypeExpression { name, span, arguments } = self.applied_type()?;
        let parameters = arguments.into_iter().map(|variable| variable.name).collect();
        self.expect("=")?;
        self.accept("|");
        let constructors = self.separated("|", Self::constructor)?;
        Ok(TypeDeclaration { name, span, parameters, constructors })
    }

    /// `A`, or `B of int * int`
    fn constructor(&mut self) -> Checked<Constructor> {
        let name = self.expect_kind(Kind::Constructor, "a constructor")?;
        let fields =
            if self.accept("of") { self.separated("*", Self::applied_type)? } else { Vec::new() };
        Ok(Constructor { name: name.text.into(), span: name.span, fields })
    }

    pub fn type_expression(&mut self) -> Checked<TypeExpression> {
        let start = self.here();
        let parameter = self.tuple_type()?;
        if !self.accept("->") {
            return Ok(parameter);
        }
        let arguments = vec![parameter, self.type_expression()?];
        Ok(TypeExpression { name: ARROW.into(), span: self.since(start), arguments })
    }

    fn tuple_type(&mut self) -> Checked<TypeExpression> {
        let start = self.here();
        let mut arguments = self.separated("*", Self::applied_type)?;
        if arguments.len() == 1 {
            return Ok(arguments.remove(0));
        }
        Ok(TypeExpression { name: TUPLE.into(), span: self.since(start), arguments })
    }

    /// A type whose arguments come before its name, as in `int list ref` or `(int, 'a) table`.
    fn applied_type(&mut self) -> Checked<TypeExpression> {
        let mut arguments = Vec::new();
        if self.accept("(") {
            arguments = self.separated(",", Self::type_expression)?;
            self.expect(")")?;
        }
        // One type may stand alone. None or several need a name to be applied to.
        while arguments.len() != 1 || self.peek().kind == Kind::Name {
            let name = self.expect_kind(Kind::Name, "a type")?;
            arguments = vec![TypeExpression { name: name.text.into(), span: name.span, arguments }];
        }
        Ok(arguments.remove(0))
    }
}
