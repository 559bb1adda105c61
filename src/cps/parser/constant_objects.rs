//! Reading the constants that are written as uses of primitives, such as `record[point](1, @f)`.

use pronk_runtime::{Constant, ConstantId};

use super::constants::Named;
use super::lexer::{Kind, Token};
use super::{Parsed, Parser};
use crate::cps::{Global, Primitive};
use crate::source::Diagnostic;

/// The value in a declaration, which can be read only once every name has been declared.
pub(super) struct UnreadValue {
    first_token: usize,
    owner: Owner,
}

enum Owner {
    /// A constant, by what stands for it in the meantime, so that constants can hold each other.
    Constant(ConstantId),
    Global(Global),
}

impl<'text> Parser<'text> {
    /// Passes over the value of a constant, and gives what stands for it.
    pub(super) fn skip_constant(&mut self) -> Parsed<Named> {
        if let Kind::Literal(datum) = self.peek(0).kind {
            self.advance();
            return Ok(Named::Datum(datum));
        }
        if !self.is_at_operation() && !self.peek(0).text.starts_with('@') {
            return Err(self.expected("a literal, a function, or a primitive that makes an object"));
        }
        let stand_in = self.program.tables.constants.stand_in();
        self.skip_value(Owner::Constant(stand_in))?;
        Ok(Named::Made(stand_in))
    }

    /// Declares a global that is not imported, and so may have an initial value.
    pub(super) fn define_global(&mut self, name: Token<'text>) -> Parsed {
        let global = self.program.tables.globals.next_key();
        self.declare_global(name)?;
        if self.eat("=") { self.skip_value(Owner::Global(global)) } else { Ok(()) }
    }

    fn skip_value(&mut self, owner: Owner) -> Parsed {
        self.unread_values.push(UnreadValue { first_token: self.next, owner });
        if self.is_at_operation() {
            return self.skip_operation(self.peek(0));
        }
        self.advance();
        Ok(())
    }

    fn skip_operation(&mut self, name: Token) -> Parsed {
        let mut depth = 0;
        loop {
            match self.advance() {
                Token { text: "(", .. } => depth += 1,
                Token { text: ")", .. } if depth <= 1 => return Ok(()),
                Token { text: ")", .. } => depth -= 1,
                Token { kind: Kind::End, .. } => {
                    return Err(Diagnostic::error(name.span, "these operands are never closed"));
                }
                _ => {}
            }
        }
    }

    /// Reads all that `skip_value` has passed over.
    pub(super) fn read_skipped_values(&mut self) -> Parsed {
        for UnreadValue { first_token, owner } in std::mem::take(&mut self.unread_values) {
            self.next = first_token;
            match owner {
                Owner::Constant(stand_in) => {
                    let value = self.object_or_function()?;
                    self.program.tables.constants.patch(stand_in, value);
                }
                Owner::Global(global) => {
                    self.program.tables.globals[global].initial = Some(self.constant_part()?);
                }
            }
        }
        Ok(())
    }

    fn constant_part(&mut self) -> Parsed<ConstantId> {
        if let Some(constant) = self.constant()? {
            return Ok(constant);
        }
        let part = self.object_or_function()?;
        Ok(self.program.tables.constants.add(part))
    }

    fn object_or_function(&mut self) -> Parsed<Constant> {
        if self.is_at_operation() {
            return self.object();
        }
        if !self.peek(0).text.starts_with('@') {
            return Err(self.expected("a constant or a function"));
        }
        let name = self.advance();
        Ok(Constant::Function(self.declared.functions.find(name, "function")?.as_u32()))
    }

    /// A long list nests deeply, so the objects that enclose the one being read are kept apart.
    fn object(&mut self) -> Parsed<Constant> {
        let mut enclosing = Vec::new();
        let mut innermost = self.open_object()?;
        loop {
            let part = if self.eat(")") {
                let made = self.program.tables.constant_made_by(innermost.maker, &innermost.parts);
                let made =
                    made.map_err(|rule| Diagnostic::error(self.since(innermost.name), rule))?;
                let Some(outer) = enclosing.pop() else { return Ok(made) };
                innermost = outer;
                self.program.tables.constants.add(made)
            } else if self.is_at_operation() {
                enclosing.push(innermost);
                innermost = self.open_object()?;
                continue;
            } else {
                self.constant_part()?
            };
            innermost.parts.push(part);
            if !self.eat(",") && self.peek(0).text != ")" {
                return Err(self.expected("`,` or `)`"));
            }
        }
    }

    fn open_object(&mut self) -> Parsed<UnclosedObject<'text>> {
        let (name, maker) = (self.peek(0), self.primitive()?);
        self.expect("(")?;
        Ok(UnclosedObject { name, maker, parts: Vec::new() })
    }
}

/// An object whose `)` has not been reached.
struct UnclosedObject<'text> {
    name: Token<'text>,
    maker: Primitive,
    parts: Vec<ConstantId>,
}
