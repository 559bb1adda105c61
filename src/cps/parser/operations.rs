//! Reading uses of primitives, and their operands.

use pronk_runtime::Types;

use super::lexer::Token;
use super::scopes::Role;
use super::{PARENTHESES, Parsed, Parser};
use crate::cps::syntax::type_named;
use crate::cps::{Atom, Element, Global, Operation, Primitive, ShapeId, Statement};
use crate::source::{Diagnostic, Span};
use crate::system::stack;

/// How deeply operations may nest as operands. Each level takes about a kilobyte of stack.
const DEEPEST: usize = 250_000;

impl Parser<'_> {
    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        if let Some(constant) = self.constant()? {
            return Ok(Atom::Constant(constant));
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
        if self.depth == DEEPEST {
            let message = format!("operations are nested more than {DEEPEST} levels deep");
            let error = Diagnostic::error(first.span, message);
            return Err(error.with_help("bind the inner ones to variables"));
        }
        self.depth += 1;
        let operation = stack::deeper(|| self.operation())?;
        self.depth -= 1;
        Ok(self.bind(operation, self.since(first)))
    }

    fn bind(&mut self, operation: Operation, span: Span) -> Atom {
        let result = self.program.result_of(&operation);
        self.push(Statement::Let(result, operation), span);
        Atom::Variable(result)
    }

    pub(super) fn operation(&mut self) -> Parsed<Operation> {
        if !self.is_at_operation() {
            return Err(self.expected("a primitive and its operands"));
        }
        let name = self.advance();
        let primitive = match self.peek(0).text {
            "[" => self.with_parameters(name)?,
            _ => Primitive::named(name.text).ok_or_else(|| unknown_primitive(name))?,
        };
        let mut assumed = [Types::ANY; 3];
        let mut unfilled = assumed.iter_mut();
        let operands = self.list(PARENTHESES, |parser| parser.typed_operand(unfilled.next()))?;
        let is_total = self.eat("!");
        let site = self.site(name, primitive.name_in_messages(name.text))?;
        Ok(Operation { assumed, is_total, ..Operation::new(primitive, operands, site) })
    }

    /// An operand, and perhaps its assumed type, if there is room for that.
    fn typed_operand(&mut self, assumed: Option<&mut Types>) -> Parsed<Atom> {
        let operand = self.operand()?;
        let colon = self.peek(0);
        if self.eat(":") {
            let types = self.types()?;
            let rule = "only the first three operands can have a type";
            *assumed.ok_or_else(|| Diagnostic::error(colon.span, rule))? = types;
        }
        Ok(operand)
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
