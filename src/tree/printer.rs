//! A tree as text, in the notation of Scheme. Variables are numbered, so hygiene can be seen. With
//! `{:#}`, they have only their names.

use std::fmt;

use cranelift_entity::EntityRef;
use pronk_runtime::ConstantId;

use super::forms::{Definition, Expression, Form, Lambda, Tree, Variable};
use crate::cps::printer::{ConstantPrinter, primitive_name};
use crate::system::layout::{Breaking, Token, lay_out};
use crate::system::stack::deeper;

/// The width of a line, unless the format gives one.
const WIDTH: usize = 100;

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constants = ConstantPrinter::new(&self.tables);
        let numbers_variables = !out.alternate();
        let mut printer = Printer { tree: self, constants, tokens: Vec::new(), numbers_variables };
        for definition in &self.top_level {
            printer.definition(definition);
            writeln!(out, "{}", lay_out(&printer.tokens, 0, out.width().unwrap_or(WIDTH)))?;
            printer.tokens.clear();
        }
        Ok(())
    }
}

struct Printer<'tree> {
    tree: &'tree Tree,
    constants: ConstantPrinter,
    tokens: Vec<Token>,
    numbers_variables: bool,
}

impl Printer<'_> {
    fn definition(&mut self, &Definition { variable, value }: &Definition) {
        match variable {
            Some(variable) => self.naming("define", variable, value),
            None => self.expression(value),
        }
    }

    fn expression(&mut self, expression: Expression) {
        let form = &self.tree.expressions[expression];
        let parts = |this: &mut Self| form.for_each_part(|part| this.expression(part));
        deeper(|| match form {
            Form::Constant(constant) => self.constant(*constant),
            Form::Variable(variable, _) => self.variable(*variable),
            Form::Assign(variable, value) => self.naming("set!", *variable, *value),
            Form::Lambda(lambda) => self.keyword_form("lambda", 1, |this| {
                match lambda.parameters[..] {
                    [arguments] if lambda.rest => this.variable(arguments),
                    _ => this.list(1, |this| this.parameters(lambda)),
                }
                this.expression(lambda.body);
            }),
            Form::Call(call) if call.spread => self.keyword_form("apply", 1, parts),
            Form::Call(_) => self.list(1, parts),
            Form::Primitive(primitive, ..) => {
                let name =
                    primitive_name(*primitive, |entity| entity.name(&self.tree.tables).into());
                self.keyword_form(&format!("%{name}"), 0, parts);
            }
            Form::Try(..) => self.keyword_form("%try", 1, parts),
            Form::If(..) => self.keyword_form("if", 1, parts),
            Form::Switch(key, arms, default) => self.keyword_form("case", 1, |this| {
                this.expression(*key);
                for (cases, body) in arms {
                    this.arm(cases, *body);
                }
                this.keyword_form("else", 0, |this| this.expression(*default));
            }),
            Form::Sequence(..) => self.keyword_form("begin", 0, parts),
            Form::Let(bindings, body) => self.keyword_form("let*", 1, |this| {
                this.list(1, |this| this.bindings(bindings));
                this.expression(*body);
            }),
            Form::Letrec(definitions, body) => self.keyword_form("letrec*", 0, |this| {
                for definition in definitions {
                    this.definition(definition);
                }
                this.expression(*body);
            }),
            Form::Capture(variable, body, _) => self.naming("%capture", *variable, *body),
            Form::Resume(..) => self.keyword_form("%resume", 0, parts),
        });
    }

    fn parameters(&mut self, lambda: &Lambda) {
        let fixed = lambda.parameters.len() - usize::from(lambda.rest);
        let required = fixed - lambda.optional;
        for (index, &parameter) in lambda.parameters.iter().enumerate() {
            if index == fixed {
                self.word(".");
            } else if index == required {
                self.word("#!optional");
            }
            self.variable(parameter);
        }
    }

    fn arm(&mut self, cases: &[ConstantId], body: Expression) {
        self.list(1, |this| {
            this.list(1, |this| cases.iter().for_each(|&case| this.constant(case)));
            this.expression(body);
        });
    }

    fn bindings(&mut self, bindings: &[(Variable, Expression)]) {
        for &(variable, value) in bindings {
            self.list(2, |this| {
                this.variable(variable);
                this.expression(value);
            });
        }
    }

    /// `(keyword variable value)`
    fn naming(&mut self, keyword: &str, variable: Variable, value: Expression) {
        self.keyword_form(keyword, 1, |this| {
            this.variable(variable);
            this.expression(value);
        });
    }

    /// `(keyword operand…)`. If it is broken, `beside_keyword` operands stay on its first line.
    fn keyword_form(
        &mut self,
        keyword: &str,
        beside_keyword: usize,
        operands: impl FnOnce(&mut Self),
    ) {
        self.list(1 + beside_keyword, |this| {
            this.word(keyword);
            operands(this);
        });
    }

    fn list(&mut self, head_length: usize, elements: impl FnOnce(&mut Self)) {
        self.tokens
            .push(Token::Open { bracket: "(".into(), breaking: Breaking::Hang { head_length } });
        elements(self);
        self.tokens.push(Token::Close(")"));
    }

    fn constant(&mut self, constant: ConstantId) {
        self.word(self.constants.constant(constant));
    }

    fn variable(&mut self, variable: Variable) {
        let name = &self.tree.variables[variable];
        match self.numbers_variables {
            true => self.word(format!("{name}.{}", variable.index())),
            false => self.word(&**name),
        }
    }

    fn word(&mut self, word: impl Into<String>) {
        self.tokens.push(Token::Word(word.into()));
    }
}
