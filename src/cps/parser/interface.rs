//! Reading what a unit imports and exports.

use super::constants::Named;
use super::lexer::{Kind, Token};
use super::{Parsed, Parser};
use crate::cps::{Entity, Name, Primitive, SharedName};
use crate::source::Diagnostic;

const SORTS: &str = "`fun`, `global`, `shape`, `data` or `constant`";

/// An export, which may come before the declaration that it names.
pub(super) struct UnresolvedExport<'text> {
    sort: Token<'text>,
    /// The index of the token that names what is exported.
    subject: usize,
}

impl<'text> Parser<'text> {
    /// Reads an import from just after its keyword: a declaration with no body or value.
    pub(super) fn import(&mut self) -> Parsed {
        let sort = self.sort()?;
        let subject = self.peek(0);
        match sort.text {
            "fun" => self.import_function()?,
            "constant" => self.import_constant()?,
            _ => {
                let name = self.word("a name")?;
                match sort.text {
                    "global" => self.declare_global(name)?,
                    "shape" => self.declare_shape(name)?,
                    _ => self.declare_data(name)?,
                }
            }
        }
        let entity = self.entity(sort, subject)?;
        let import = SharedName { entity, name: self.shared_name(subject)?, span: subject.span };
        self.program.interface.imports.push(import);
        Ok(())
    }

    fn import_function(&mut self) -> Parsed {
        let name = self.peek(0);
        self.function = self.declare_function()?;
        if self.function == self.program.main {
            return Err(Diagnostic::error(name.span, "`@main` is only for starting a unit"));
        }
        self.current = self.program.functions[self.function].entry;
        self.function_heading()?;
        self.program.make_stand_in(self.function);
        self.spans[self.current].push(name.span);
        Ok(())
    }

    fn import_constant(&mut self) -> Parsed {
        let name = self.word("a name")?;
        let stand_in = self.program.tables.constants.stand_in();
        self.declared.constants.declare(name.constant_name()?, Named::Made(stand_in))
    }

    /// Passes over an export from just after its keyword.
    pub(super) fn skip_export(&mut self) -> Parsed<UnresolvedExport<'text>> {
        let sort = self.sort()?;
        let subject = self.next;
        let name = self.advance();
        self.shared_name(name)?;
        if ["(", "{", "="].contains(&self.peek(0).text) {
            let error = self.expected("`as` or the next declaration");
            return Err(
                error.with_help("an export only names what is declared elsewhere in the file")
            );
        }
        Ok(UnresolvedExport { sort, subject })
    }

    /// Reads an export again, once all that it can name has been declared.
    pub(super) fn export(&mut self, export: &UnresolvedExport<'text>) -> Parsed {
        self.next = export.subject;
        let subject = self.peek(0);
        let entity = if export.sort.text == "constant" {
            Entity::Constant(self.constant()?.ok_or_else(|| self.expected("a constant"))?)
        } else {
            self.advance();
            self.entity(export.sort, subject)?
        };
        let export = SharedName { entity, name: self.shared_name(subject)?, span: subject.span };
        self.program.interface.exports.push(export);
        Ok(())
    }

    fn sort(&mut self) -> Parsed<Token<'text>> {
        match self.peek(0).text {
            "fun" | "global" | "shape" | "data" | "constant" => Ok(self.advance()),
            _ => Err(self.expected(SORTS)),
        }
    }

    /// What a name that has been declared means.
    fn entity(&mut self, sort: Token, name: Token) -> Parsed<Entity> {
        Ok(match sort.text {
            "fun" => Entity::Function(self.declared.functions.find(name, "function")?),
            "global" => Entity::Global(self.declared.globals.find(name, "global")?),
            "shape" => Entity::Shape(self.declared.shapes.find(name, "shape")?),
            "constant" => Entity::Constant(self.named_constant(name)?),
            _ => match self.declared.data.find(name, "data type")? {
                Primitive::Tag(first, count) => Entity::Data(first, count),
                other => unreachable!("{other:?} does not give the tags of a data type"),
            },
        })
    }

    /// The name that other units know something by: the one after `as`, or else its own.
    fn shared_name(&mut self, subject: Token) -> Parsed<Name> {
        if self.eat("as") {
            return self.name();
        }
        if subject.kind != Kind::Word {
            return Err(self.expected("`as` and a name"));
        }
        let text = subject.text.strip_prefix('$').unwrap_or(subject.text);
        Ok(Token { text, ..subject }.source_name())
    }
}
