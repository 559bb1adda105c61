//! Reading functions: their headings, continuations, statements and exits.

use pronk_runtime::Types;

use super::lexer::{Kind, Token};
use super::scopes::Role;
use super::{BRACES, PARENTHESES, Parsed, Parser};
use crate::cps::group::Group;
use crate::cps::{
    Atoms, Call, Closure, Exit, Function, Label, Operation, Primitive, Representation, Statement,
    Variable,
};
use crate::source::{Diagnostic, Span};

/// The parameters of a function, as far as they have been read.
#[derive(Default)]
struct ParameterList {
    variables: Vec<Variable>,
    optional: usize,
    rest: bool,
}

impl<'text> Parser<'text> {
    /// Reads a function from just after its name.
    pub(super) fn function(&mut self, function: Function) -> Parsed {
        self.function = function;
        self.current = self.program.functions[function].entry;
        self.function_heading()?;
        self.expect("{")?;
        self.continuation()?;
        while !self.eat("}") {
            self.continuation_heading()?;
            self.continuation()?;
        }
        self.require_labels_bound()
    }

    pub(super) fn function_heading(&mut self) -> Parsed {
        if self.peek(0).text == "[" {
            return Err(self.too_late("a closure parameter"));
        }
        let mut parameters = ParameterList::default();
        self.list(PARENTHESES, |parser| parser.function_parameter(&mut parameters))?;
        let result = self.representation()?;
        let captures = if self.eat("captures") { Some(self.parameter()?) } else { None };
        self.program.continuations[self.current].is_cold = self.eat("cold");
        if self.eat("at") {
            let name = self.program.name(self.function).cloned();
            self.program.functions[self.function].site = self.place(None, name)?;
        }
        let data = &mut self.program.functions[self.function];
        data.parameters = parameters.variables;
        data.optional = parameters.optional;
        data.rest = parameters.rest;
        data.result = result;
        data.captures = captures;
        Ok(())
    }

    fn function_parameter(&mut self, list: &mut ParameterList) -> Parsed {
        let first = self.peek(0);
        let is_optional = self.eat_before_name("optional");
        let is_rest = !is_optional && self.eat_before_name("rest");
        let is_required = !is_optional && !is_rest;
        if list.rest || (is_required && list.optional > 0) {
            let rule = "required parameters come first, then optional ones, then one `rest`";
            return Err(Diagnostic::error(first.span, rule));
        }
        list.optional += usize::from(is_optional);
        list.rest = is_rest;
        list.variables.push(self.parameter()?);
        Ok(())
    }

    /// The error for something that `pronk emit closures` prints, but that cannot be read.
    pub(super) fn too_late(&self, what: &str) -> Diagnostic {
        Diagnostic::error(self.peek(0).span, format!("only closure conversion may make {what}"))
            .with_help("a function can simply use the variables of the one that makes its closure")
    }

    pub(super) fn representation(&mut self) -> Parsed<Representation> {
        if !self.eat(":") {
            Ok(Representation::Value)
        } else if self.eat("i64") {
            Ok(Representation::I64)
        } else if self.eat("f64") {
            Ok(Representation::F64)
        } else {
            Err(self.expected("`i64` or `f64`"))
        }
    }

    fn parameter(&mut self) -> Parsed<Variable> {
        let name = self.word("a variable")?;
        let variable = self.variable(name, Role::Binding)?;
        self.program.variables[variable].representation = self.representation()?;
        Ok(variable)
    }

    fn continuation_heading(&mut self) -> Parsed {
        let first = self.peek(0);
        let is_cold = self.eat_before_name("cold");
        if !["(", ":"].contains(&self.peek(1).text) {
            return Err(self.expected("a label or `}` after an exit"));
        }
        self.current = self.label(Role::Binding)?;
        let parameters = match self.peek(0).text {
            "(" => self.list(PARENTHESES, Self::parameter)?,
            _ => Vec::new(),
        };
        self.spans[self.current] = vec![self.since(first)];
        let continuation = &mut self.program.continuations[self.current];
        continuation.parameters = parameters;
        continuation.is_cold = is_cold;
        self.expect(":")
    }

    pub(super) fn push(&mut self, statement: Statement, span: Span) {
        self.program.continuations[self.current].body.push(statement);
        self.spans[self.current].push(span);
    }

    fn finish(&mut self, exit: Exit, first: Token) {
        self.program.continuations[self.current].exit = exit;
        let span = self.since(first);
        self.spans[self.current].push(span);
    }

    /// Reads statements up to an exit, and that too.
    fn continuation(&mut self) -> Parsed {
        loop {
            let first = self.peek(0);
            if self.is_at_binding() {
                self.binding()?;
            } else if let Some(exit) = self.exit()? {
                self.finish(exit, first);
                return Ok(());
            } else if self.is_at_operation() {
                self.operand()?;
            } else {
                return Err(self.expected("a statement, or an exit such as `return` or `jump`"));
            }
        }
    }

    /// Whether `x =` or `x: i64 =` comes next. `=(` is a use of the primitive of that name.
    fn is_at_binding(&self) -> bool {
        match [1, 2, 3].map(|distance| self.peek(distance).text) {
            ["=", next, _] => next != "(",
            [":", "i64" | "f64", "="] => true,
            _ => false,
        }
    }

    fn binding(&mut self) -> Parsed {
        let first = self.peek(0);
        let has_representation = self.peek(1).text == ":";
        let variable = self.parameter()?;
        self.expect("=")?;
        match self.peek(0).text {
            "call" | "apply" => {
                let return_point = self.program.label(vec![variable]);
                let call = Call { return_to: Some(return_point), ..self.call(false)? };
                self.finish(Exit::Call(call), first);
                self.current = return_point;
                self.spans[return_point] = vec![first.span];
            }
            "closure" => {
                let mut group = Group::default();
                group.add_closure(self.closure(variable)?);
                self.rest_of_group(group, first)?;
            }
            _ if !self.is_at_operation() => {
                self.name_an_operand(variable, has_representation, first)?
            }
            _ => {
                let operation = self.operation()?;
                if !has_representation {
                    self.program.variables[variable].representation =
                        self.program.tables.result_representation(operation.primitive);
                }
                if self.is_at_another_member() {
                    let mut group = Group::default();
                    self.add_object(&mut group, variable, operation, first)?;
                    return self.rest_of_group(group, first);
                }
                self.push(Statement::Let(variable, operation), self.since(first));
            }
        }
        Ok(())
    }

    fn is_at_another_member(&self) -> bool {
        self.peek(0).text == "and" && self.peek(1).kind == Kind::Word && self.peek(1).text != "="
    }

    /// Reads the members of a recursive group that follow its first.
    fn rest_of_group(&mut self, mut group: Group, first: Token) -> Parsed {
        while self.is_at_another_member() {
            self.advance();
            let name = self.peek(0);
            let variable = self.parameter()?;
            self.expect("=")?;
            if self.is_at_operation() {
                let operation = self.operation()?;
                self.add_object(&mut group, variable, operation, name)?;
            } else {
                group.add_closure(self.closure(variable)?);
            }
        }
        for statement in group.into_statements(self.program) {
            self.push(statement, self.since(first));
        }
        Ok(())
    }

    fn add_object(
        &self,
        group: &mut Group,
        variable: Variable,
        operation: Operation,
        name: Token,
    ) -> Parsed {
        group
            .add_object(variable, operation)
            .map_err(|rule| Diagnostic::error(self.since(name), rule))
    }

    /// `x = a` is short for `jump k(a)` and then `k(x):`.
    fn name_an_operand(
        &mut self,
        name: Variable,
        has_representation: bool,
        first: Token,
    ) -> Parsed {
        let operand = self.atom()?;
        if !has_representation {
            self.program.variables[name].representation = self.program.representation(operand);
        }
        let rest = self.program.label(vec![name]);
        self.finish(Exit::Jump(rest, [operand].into_iter().collect()), first);
        self.current = rest;
        self.spans[rest] = vec![first.span];
        Ok(())
    }

    fn closure(&mut self, variable: Variable) -> Parsed<Closure> {
        self.expect("closure")?;
        let name = self.word("the name of a function")?;
        let function = self.declared.functions.find(name, "function")?;
        if self.peek(0).text == "[" {
            return Err(self.too_late("a list of captured values"));
        }
        self.scopes[self.function].inner.push(function);
        let has_data = !["=", ":"].contains(&self.peek(1).text) && self.eat("with");
        let data = if has_data { Some(self.operand()?) } else { None };
        Ok(Closure { data, ..Closure::new(variable, function) })
    }

    fn arguments(&mut self) -> Parsed<Atoms> {
        self.list(PARENTHESES, Self::operand).map(Atoms::from_vec)
    }

    fn call(&mut self, may_name_return_point: bool) -> Parsed<Call> {
        let first = self.advance();
        let callee = self.atom()?;
        let assumes_procedure = self.eat(":");
        if assumes_procedure {
            self.expect("procedure")?;
        }
        let arguments = self.arguments()?;
        let has_return_point = may_name_return_point && self.eat("->");
        let return_to = if has_return_point { Some(self.label(Role::Use)?) } else { None };
        let site = self.site(first, None)?;
        let spread = first.text == "apply";
        Ok(Call { spread, return_to, assumes_procedure, ..Call::tail(callee, arguments, site) })
    }

    /// The labels after `then` and `else`.
    fn arms(&mut self) -> Parsed<[Label; 2]> {
        self.expect("then")?;
        let then = self.label(Role::Use)?;
        self.expect("else")?;
        Ok([then, self.label(Role::Use)?])
    }

    /// An exit, if one comes next.
    fn exit(&mut self) -> Parsed<Option<Exit>> {
        let keyword = self.peek(0);
        let read_rest: fn(&mut Self, Token) -> Parsed<Exit> = match keyword.text {
            "call" | "apply" => return Ok(Some(Exit::Call(self.call(true)?))),
            "return" => |parser, _| Ok(Exit::Return(parser.operand()?)),
            "unreachable" => |_, _| Ok(Exit::Unreachable),
            "jump" => |parser, _| parser.jump(),
            "try" => |parser, _| parser.attempt(),
            "if" => Self::branch,
            "resume" => Self::resume,
            "switch" => Self::switch,
            _ => return Ok(None),
        };
        self.advance();
        read_rest(self, keyword).map(Some)
    }

    fn jump(&mut self) -> Parsed<Exit> {
        let label = self.label(Role::Use)?;
        let arguments = if self.peek(0).text == "(" { self.arguments()? } else { Atoms::new() };
        Ok(Exit::Jump(label, arguments))
    }

    fn attempt(&mut self) -> Parsed<Exit> {
        let operation = self.operation()?;
        let [success, failure] = self.arms()?;
        Ok(Exit::Try(operation, success, failure))
    }

    fn branch(&mut self, keyword: Token) -> Parsed<Exit> {
        if ["(", "["].contains(&self.peek(1).text) {
            let test = self.operation()?;
            let [then, otherwise] = self.arms()?;
            return Ok(Exit::Branch(test, then, otherwise));
        }
        // `if x` is `if not(x)`, with the arms the other way round.
        let operand = self.atom()?;
        let test =
            Operation::new(Primitive::Is(Types::FALSE), [operand], self.site(keyword, None)?);
        let [then, otherwise] = self.arms()?;
        Ok(Exit::Branch(test, otherwise, then))
    }

    fn resume(&mut self, keyword: Token) -> Parsed<Exit> {
        let frames = self.atom()?;
        self.expect("(")?;
        let result = self.operand()?;
        self.expect(")")?;
        Ok(Exit::Resume(frames, result, self.site(keyword, None)?))
    }

    fn switch(&mut self, keyword: Token) -> Parsed<Exit> {
        let key = self.operand()?;
        let mut arms = self.list(BRACES, |parser| {
            let case = parser.constant()?;
            if case.is_none() && !parser.eat("else") {
                return Err(parser.expected("a constant or `else`"));
            }
            parser.expect("->")?;
            Ok((case, parser.label(Role::Use)?))
        })?;
        let last = arms.pop();
        let cases = arms.into_iter().map(|(case, label)| Some((case?, label))).collect();
        match (cases, last) {
            (Some(cases), Some((None, default))) => Ok(Exit::Switch(key, cases, default)),
            _ => Err(Diagnostic::error(keyword.span, "a switch ends with its one `else`")),
        }
    }

    pub(super) fn is_at_operation(&self) -> bool {
        self.peek(0).kind == Kind::Word && ["(", "["].contains(&self.peek(1).text)
    }
}
