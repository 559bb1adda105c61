//! Reading uses of primitives, and their operands.

use pronk_runtime::Types;

use super::lexer::Token;
use super::scopes::Role;
use super::{Parsed, Parser};
use crate::cps::syntax::type_named;
use crate::cps::{Atom, Atoms, Element, Global, Operation, Primitive, ShapeId, Statement};
use crate::source::{Diagnostic, Span};

/// An operation whose `)` has not been reached.
struct Unclosed<'text> {
    name: Token<'text>,
    primitive: Primitive,
    operands: Atoms,
    assumed: [Types; 3],
}

impl<'text> Parser<'text> {
    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        if let Some(constant) = self.constant()? {
            return Ok(self.program.atom_of(constant));
        }
        let name = self.word("an operand")?;
        if name.text.starts_with('@') {
            self.declared.functions.find(name, "function").map(Atom::Function)
        } else {
            self.variable(name, Role::Use).map(Atom::Variable)
        }
    }

    /// An atom, or an operation that is given a statement of its own.
    pub(super) fn operand(&mut self) -> Parsed<Atom> {
        if !self.is_at_operation() {
            return self.atom();
        }
        let first = self.peek(0);
        let operation = self.operation()?;
        Ok(self.bind(operation, self.since(first)))
    }

    fn bind(&mut self, operation: Operation, span: Span) -> Atom {
        let result = self.program.result_of(&operation);
        self.push(Statement::Let(result, operation), span);
        Atom::Variable(result)
    }

    /// Operations nest very deeply, so those that enclose the one being read are kept in a list.
    pub(super) fn operation(&mut self) -> Parsed<Operation> {
        if !self.is_at_operation() {
            return Err(self.expected("a primitive and its operands"));
        }
        let mut enclosing = Vec::new();
        let mut innermost = self.open_operation()?;
        loop {
            if self.eat(")") {
                let first = innermost.name;
                let operation = self.close_operation(innermost)?;
                let Some(outer) = enclosing.pop() else { return Ok(operation) };
                innermost = outer;
                let result = self.bind(operation, self.since(first));
                self.finish_operand(&mut innermost, result)?;
            } else if self.is_at_operation() {
                enclosing.push(innermost);
                innermost = self.open_operation()?;
            } else {
                let atom = self.atom()?;
                self.finish_operand(&mut innermost, atom)?;
            }
        }
    }

    /// Reads a primitive and its `(`.
    fn open_operation(&mut self) -> Parsed<Unclosed<'text>> {
        let (name, primitive) = (self.peek(0), self.primitive()?);
        self.expect("(")?;
        Ok(Unclosed { name, primitive, operands: Atoms::new(), assumed: [Types::ANY; 3] })
    }

    /// Reads what follows an operand: perhaps its assumed type, and a comma unless it is the last.
    fn finish_operand(&mut self, operation: &mut Unclosed, operand: Atom) -> Parsed {
        let colon = self.peek(0);
        if self.eat(":") {
            let types = self.types()?;
            let rule = "only the first three operands can have a type";
            let assumed = operation.assumed.get_mut(operation.operands.len());
            *assumed.ok_or_else(|| Diagnostic::error(colon.span, rule))? = types;
        }
        operation.operands.push(operand);
        if !self.eat(",") && self.peek(0).text != ")" {
            return Err(self.expected("`,` or `)`"));
        }
        Ok(())
    }

    /// Reads what follows an operation's `)`.
    fn close_operation(&mut self, unclosed: Unclosed) -> Parsed<Operation> {
        let Unclosed { name, primitive, operands, assumed } = unclosed;
        let is_total = self.eat("!");
        let site = self.site(name, primitive.name_in_messages(name.text))?;
        Ok(Operation { primitive, operands, site, assumed, is_total })
    }

    /// The name of a primitive, and any parameters.
    pub(super) fn primitive(&mut self) -> Parsed<Primitive> {
        let name = self.advance();
        match self.peek(0).text {
            "[" => self.with_parameters(name),
            _ => Primitive::named(name.text).ok_or_else(|| unknown_primitive(name)),
        }
    }

    fn with_parameters(&mut self, name: Token) -> Parsed<Primitive> {
        if name.text == "closure-ref" {
            return Err(self.too_late("`closure-ref`"));
        }
        self.expect("[")?;
        let primitive = match name.text {
            "is" => Primitive::Is(self.types()?),
            "global-ref" => Primitive::GlobalRef(self.global()?),
            "global-set!" => Primitive::GlobalSet(self.global()?),
            "record" => Primitive::Record(self.shape()?),
            "record?" => Primitive::IsRecord(self.shape()?),
            "record-ref" => self.field(Primitive::RecordRef)?,
            "record-set!" => self.field(Primitive::RecordSet)?,
            "tag" => {
                let data = self.word("a data type")?;
                self.declared.data.find(data, "data type")?
            }
            "receive" => {
                let count = self.number()?;
                self.expect(",")?;
                Primitive::Receive(count, self.number()?)
            }
            _ if let Some(family) = Primitive::on_elements(name.text) => {
                let element = self.word("a type of element")?;
                family(
                    Element::named(element.text)
                        .ok_or_else(|| element.unknown("type of element"))?,
                )
            }
            _ => return Err(name.unknown("primitive with parameters")),
        };
        self.expect("]")?;
        Ok(primitive)
    }

    fn global(&mut self) -> Parsed<Global> {
        let name = self.word("a global")?;
        self.declared.globals.find(name, "global")
    }

    fn shape(&mut self) -> Parsed<ShapeId> {
        let name = self.word("a shape")?;
        self.declared.shapes.find(name, "shape")
    }

    /// A shape, then the name or the number of one of its fields.
    fn field(&mut self, access: fn(ShapeId, u32) -> Primitive) -> Parsed<Primitive> {
        let shape = self.shape()?;
        self.expect(",")?;
        if let Ok(index) = self.number() {
            return Ok(access(shape, index));
        }
        let name = self.word("a field")?;
        let index = self.declared.fields[&shape].get(name.text);
        Ok(access(shape, *index.ok_or_else(|| name.unknown("field"))?))
    }

    /// A union such as `pair|null`, or with `~` first, everything else.
    fn types(&mut self) -> Parsed<Types> {
        let mut name = self.word("a type")?;
        let is_negated = name.text.starts_with('~');
        name.text = &name.text[usize::from(is_negated)..];
        let mut types = Types::NONE;
        loop {
            types = types | type_named(name.text).ok_or_else(|| name.unknown("type"))?;
            if !self.eat("|") {
                return Ok(if is_negated { !types } else { types });
            }
            name = self.word("a type")?;
        }
    }
}

fn unknown_primitive(name: Token) -> Diagnostic {
    let error = name.unknown("primitive");
    match name.text.strip_suffix('!').filter(|bare| Primitive::named(bare).is_some()) {
        Some(bare) => error.with_help(format!("a promise goes after the operands: `{bare}(…)!`")),
        None => error,
    }
}
