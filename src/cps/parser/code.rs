//! Reading functions: their headings, continuations, statements and exits.

use super::lexer::{Kind, Token};
use super::{BRACES, PARENTHESES, Parsed, Parser};
use crate::cps::{
    Atoms, Call, Closure, Exit, Function, Label, Operation, Primitive, Representation, Statement,
    Variable,
};
use crate::source::{Diagnostic, Span};

impl<'text> Parser<'text> {
    /// Reads a function from just after its name.
    pub(super) fn function(&mut self, function: Function) -> Parsed {
        (self.function, self.current) = (function, self.program.functions[function].entry);
        if self.peek(0).text == "[" {
            return Err(self.too_late("a closure parameter"));
        }
        let (mut optional, mut rest) = (0, false);
        let parameters = self.list(PARENTHESES, |this| {
            let (first, is_after_rest) = (this.peek(0), rest);
            let is_optional = this.eat_before_name("optional");
            rest = !is_optional && this.eat_before_name("rest");
            if is_after_rest || optional > 0 && !is_optional && !rest {
                let rule = "required parameters come first, then optional ones, then one `rest`";
                return Err(Diagnostic::error(first.span, rule));
            }
            optional += usize::from(is_optional);
            this.parameter()
        })?;
        let result = self.representation()?;
        let captures = self.eat("captures").then(|| self.parameter()).transpose()?;
        self.program.continuations[self.current].is_cold = self.eat("cold");
        if self.eat("at") {
            let name = self.program.name(function).cloned();
            self.program.functions[function].site = self.place(None, name)?;
        }
        let data = &mut self.program.functions[function];
        (data.parameters, data.optional, data.rest) = (parameters, optional, rest);
        (data.result, data.captures) = (result, captures);

        self.expect("{")?;
        self.continuation()?;
        while !self.eat("}") {
            self.heading()?;
            self.continuation()?;
        }
        self.require_labels_bound()
    }

    /// The error for something that `pronk emit closures` prints, but that cannot be read.
    pub(super) fn too_late(&self, what: &str) -> Diagnostic {
        Diagnostic::error(self.peek(0).span, format!("only closure conversion may make {what}"))
            .with_help("a function can simply use the variables of the one that makes its closure")
    }

    fn representation(&mut self) -> Parsed<Representation> {
        match () {
            () if !self.eat(":") => Ok(Representation::Value),
            () if self.eat("i64") => Ok(Representation::I64),
            () if self.eat("f64") => Ok(Representation::F64),
            () => Err(self.expected("`i64` or `f64`")),
        }
    }

    fn parameter(&mut self) -> Parsed<Variable> {
        let name = self.word("a variable")?;
        let variable = self.variable(name, true)?;
        self.program.variables[variable].representation = self.representation()?;
        Ok(variable)
    }

    fn heading(&mut self) -> Parsed {
        let (first, is_cold) = (self.peek(0), self.eat_before_name("cold"));
        if !["(", ":"].contains(&self.peek(1).text) {
            return Err(self.expected("a label or `}` after an exit"));
        }
        self.current = self.label(true)?;
        let parameters = match self.peek(0).text {
            "(" => self.list(PARENTHESES, Self::parameter)?,
            _ => Vec::new(),
        };
        self.spans[self.current] = vec![self.since(first)];
        let continuation = &mut self.program.continuations[self.current];
        (continuation.parameters, continuation.is_cold) = (parameters, is_cold);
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
            let (first, second) = (self.peek(0), self.peek(1).text);
            if second == "=" && self.peek(2).text != "("
                || second == ":"
                    && self.peek(3).text == "="
                    && ["i64", "f64"].contains(&self.peek(2).text)
            {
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

    fn binding(&mut self) -> Parsed {
        let (first, is_declared) = (self.peek(0), self.peek(1).text == ":");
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
                let mut closures = vec![self.closure(variable)?];
                while self.eat_before_name("and") {
                    let variable = self.parameter()?;
                    self.expect("=")?;
                    closures.push(self.closure(variable)?);
                }
                self.push(Statement::Closures(closures), self.since(first));
            }
            _ => {
                let operation = self.operation()?;
                if !is_declared {
                    self.program.variables[variable].representation =
                        operation.primitive.signature().result.into();
                }
                self.push(Statement::Let(variable, operation), self.since(first));
            }
        }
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
        Ok(Closure { variable, function, captured: Vec::new() })
    }

    fn arguments(&mut self) -> Parsed<Atoms> {
        self.list(PARENTHESES, Self::operand).map(Atoms::from_vec)
    }

    fn call(&mut self, is_exit: bool) -> Parsed<Call> {
        let first = self.advance();
        let (callee, arguments) = (self.atom()?, self.arguments()?);
        let return_to = (is_exit && self.eat("->")).then(|| self.label(false)).transpose()?;
        let (spread, site) = (first.text == "apply", self.site(first, None)?);
        Ok(Call { callee, arguments, spread, return_to, site })
    }

    fn arms(&mut self) -> Parsed<(Label, Label)> {
        self.expect("then")?;
        let then = self.label(false)?;
        self.expect("else")?;
        Ok((then, self.label(false)?))
    }

    /// An exit, if one comes next.
    fn exit(&mut self) -> Parsed<Option<Exit>> {
        let first = self.peek(0);
        Ok(Some(match first.text {
            "call" | "apply" => Exit::Call(self.call(true)?),
            _ if self.eat("return") => Exit::Return(self.operand()?),
            _ if self.eat("unreachable") => Exit::Unreachable,
            _ if self.eat("jump") => {
                let label = self.label(false)?;
                let has_arguments = self.peek(0).text == "(";
                Exit::Jump(label, if has_arguments { self.arguments()? } else { Atoms::new() })
            }
            "if" if !["(", "["].contains(&self.peek(2).text) => {
                self.advance();
                let is_false = Primitive::Is(pronk_runtime::Types::FALSE);
                let test = Operation::new(is_false, [self.atom()?], self.site(first, None)?);
                let (then, otherwise) = self.arms()?;
                Exit::Branch(test, otherwise, then)
            }
            "if" | "try" => {
                let exit = if self.advance().text == "if" { Exit::Branch } else { Exit::Try };
                let (operation, (then, otherwise)) = (self.operation()?, self.arms()?);
                exit(operation, then, otherwise)
            }
            _ if self.eat("resume") => {
                let frames = self.atom()?;
                self.expect("(")?;
                let result = self.operand()?;
                self.expect(")")?;
                Exit::Resume(frames, result, self.site(first, None)?)
            }
            _ if self.eat("switch") => self.switch(first)?,
            _ => return Ok(None),
        }))
    }

    fn switch(&mut self, first: Token) -> Parsed<Exit> {
        let key = self.operand()?;
        let mut arms = self.list(BRACES, |this| {
            let case = this.constant()?;
            if case.is_none() && !this.eat("else") {
                return Err(this.expected("a constant or `else`"));
            }
            this.expect("->")?;
            Ok((case, this.label(false)?))
        })?;
        let default = arms.pop().filter(|last| last.0.is_none());
        let cases = arms.into_iter().map(|(case, label)| Some((case?, label))).collect();
        match (cases, default) {
            (Some(cases), Some((_, default))) => Ok(Exit::Switch(key, cases, default)),
            _ => Err(Diagnostic::error(first.span, "a switch ends with its one `else`")),
        }
    }

    pub(super) fn is_at_operation(&self) -> bool {
        self.peek(0).kind == Kind::Word && ["(", "["].contains(&self.peek(1).text)
    }
}
