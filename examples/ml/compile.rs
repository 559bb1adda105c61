//! From a well-typed program to pronk's direct-style expressions.
//!
//! `let f x y = …` takes both its arguments at once, and is curried only where it is used with
//! fewer. Every other function takes one.

use pronk::direct::{Builder, Expression as Code, Variable};
use pronk::{Error, Source};

use crate::builtins::{self, Builtin, EXCEPTION, symbol};
use crate::layout::Layouts;
use crate::syntax::{
    Binding, Bindings, Case, Catches, Expression, Form, Item, Pattern, Shape, Span,
};
use crate::types::{Type, Types};

pub type Compiled = Result<Code, Error>;

pub struct Compiler<'a> {
    pub builder: &'a Builder,
    types: &'a Types,
    /// `None` within the prelude.
    source: Option<Source>,
    /// The names in scope, the innermost last.
    pub scope: Vec<Name>,
    pub layouts: Layouts,
}

pub struct Name {
    pub text: String,
    pub meaning: Meaning,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    /// `arity` is how many arguments its function takes at once. It is 1 for any other value.
    Variable {
        variable: Variable,
        arity: usize,
    },
    Builtin(&'static Builtin),
}

/// A variable, and the code for its value.
pub struct Definition {
    pub variable: Variable,
    pub value: Code,
}

/// The cases of a `match` that are for one effect, in order.
struct Clause<'syntax> {
    effect: &'syntax str,
    cases: Vec<&'syntax Case>,
}

/// Scopes and definitions.
impl<'a> Compiler<'a> {
    pub fn new(builder: &'a Builder, types: &'a Types) -> Self {
        let name_of = |builtin: &'static Builtin| Name {
            text: builtin.name.into(),
            meaning: Meaning::Builtin(builtin),
        };
        let scope = builtins::ALL.iter().map(name_of).collect();
        Compiler { builder, types, source: None, scope, layouts: Layouts::new() }
    }

    /// Adds items to the top level. Errors in them point into `source`, if there is one.
    pub fn items(&mut self, items: &[Item], source: Option<Source>) -> Result<(), Error> {
        self.source = source;
        for item in items {
            match item {
                Item::Let(bindings) => {
                    for Definition { variable, value } in self.bindings(bindings)? {
                        self.builder.define(variable, value);
                    }
                }
                Item::Types(declarations) => {
                    for declaration in declarations {
                        self.layouts.declare_type(self.builder, &declaration.constructors);
                    }
                }
                Item::Exception(constructor) | Item::Effect { constructor, .. } => {
                    self.layouts.declare_named(&constructor.name);
                }
            }
        }
        Ok(())
    }

    /// The builder, for what comes from this part of the source.
    pub fn at(&self, span: &Span) -> &'a Builder {
        if let Some(source) = self.source {
            self.builder.at(source, span.clone());
        }
        self.builder
    }

    /// Brings a new variable into scope.
    pub fn declare(&mut self, name: &str, arity: usize) -> Variable {
        let variable = self.builder.variable(name);
        self.scope.push(Name { text: name.into(), meaning: Meaning::Variable { variable, arity } });
        variable
    }

    fn meaning(&self, text: &str) -> Meaning {
        let innermost = self.scope.iter().rfind(|name| name.text == text);
        innermost.expect("inference has found it").meaning
    }

    /// Brings some bindings into scope, and gives the definitions that they come to.
    fn bindings(&mut self, bindings: &Bindings) -> Result<Vec<Definition>, Error> {
        let outer = self.scope.len();
        let variables: Vec<Variable> =
            bindings.each.iter().map(|binding| self.declare_binding(binding)).collect();

        // Without `rec`, the values cannot see the new names.
        let hidden = if bindings.is_recursive { Vec::new() } else { self.scope.split_off(outer) };
        let mut definitions = Vec::new();
        for (binding, &variable) in bindings.each.iter().zip(&variables) {
            definitions.push(Definition { variable, value: self.bound_value(binding)? });
        }
        self.scope.extend(hidden);

        for (Binding { pattern, .. }, subject) in bindings.each.iter().zip(variables) {
            if !matches!(pattern.shape, Shape::Variable(_)) {
                definitions.extend(self.destructure(pattern, subject));
            }
        }
        Ok(definitions)
    }

    /// The variable that is to hold the whole value of a binding.
    fn declare_binding(&mut self, Binding { pattern, value }: &Binding) -> Variable {
        match (&pattern.shape, &value.form) {
            (Shape::Variable(name), Form::Function { parameters, .. }) => {
                self.declare(name, parameters.len())
            }
            (Shape::Variable(name), _) => self.declare(name, 1),
            _ => self.builder.variable("subject"),
        }
    }

    fn bound_value(&mut self, Binding { pattern, value }: &Binding) -> Compiled {
        match (&pattern.shape, &value.form) {
            (Shape::Variable(name), Form::Function { parameters, body }) => {
                self.function(name, parameters, body)
            }
            _ => self.expression(value),
        }
    }

    /// Runs definitions in order, and then the body.
    pub fn within(&self, definitions: Vec<Definition>, body: Code) -> Code {
        let mut code = body;
        for Definition { variable, value } in definitions.into_iter().rev() {
            code = self.builder.bind(variable, value, code);
        }
        code
    }
}

/// Expressions.
impl Compiler<'_> {
    pub fn expression(&mut self, Expression { form, span }: &Expression) -> Compiled {
        let builder = self.builder;
        Ok(match form {
            Form::Literal(value) => builder.constant(value.clone()),
            Form::Variable(name) => self.apply(self.meaning(name), Vec::new(), span),
            Form::Construct { name, fields } => {
                let fields = self.expressions(fields)?;
                self.layouts.of(builder, name, fields.len()).make(builder, fields)
            }
            Form::Function { parameters, body } => {
                let variable = builder.variable("fun");
                let function = self.function("fun", parameters, body)?;
                let meaning = Meaning::Variable { variable, arity: parameters.len() };
                builder.bind(variable, function, self.apply(meaning, Vec::new(), span))
            }
            Form::Apply { callee, arguments } => self.application(callee, arguments, span)?,
            Form::Compare { operator, operands, operand_type } => {
                let operand_type = operand_type.expect("inference has filled this in");
                self.comparison(operator, operands, operand_type, span)?
            }
            Form::If { test, then, otherwise } => builder.branch(
                self.expression(test)?,
                self.expression(then)?,
                self.expression(otherwise)?,
            ),
            Form::Let { bindings, body } => self.let_in(bindings, body)?,
            Form::Match { subject, cases } => self.matching(subject, cases, span)?,
        })
    }

    fn expressions(&mut self, expressions: &[Expression]) -> Result<Vec<Code>, Error> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn let_in(&mut self, bindings: &Bindings, body: &Expression) -> Compiled {
        let outer = self.scope.len();
        let definitions = self.bindings(bindings)?;
        let body = self.expression(body)?;
        self.scope.truncate(outer);
        let pairs = definitions.into_iter().map(|Definition { variable, value }| (variable, value));
        Ok(self.builder.bind_recursive(pairs, body))
    }

    /// A procedure that takes all its parameters at once.
    fn function(&mut self, name: &str, parameters: &[Pattern], body: &Expression) -> Compiled {
        let outer = self.scope.len();
        let arguments: Vec<Variable> =
            parameters.iter().map(|_| self.builder.variable("argument")).collect();
        let mut definitions = Vec::new();
        for (parameter, &argument) in parameters.iter().zip(&arguments) {
            definitions.extend(self.destructure(parameter, argument));
        }
        let body = self.expression(body)?;
        self.scope.truncate(outer);
        Ok(self.builder.lambda(name, &arguments, self.within(definitions, body)))
    }

    fn application(
        &mut self,
        callee: &Expression,
        arguments: &[Expression],
        span: &Span,
    ) -> Compiled {
        let arguments = self.expressions(arguments)?;
        if let Form::Variable(name) = &callee.form {
            return Ok(self.apply(self.meaning(name), arguments, span));
        }
        let variable = self.builder.variable("callee");
        let value = self.expression(callee)?;
        let call = self.apply(Meaning::Variable { variable, arity: 1 }, arguments, span);
        Ok(self.builder.bind(variable, value, call))
    }

    /// Applies something to any number of arguments, which may be more or fewer than it takes.
    fn apply(&self, callee: Meaning, mut arguments: Vec<Code>, span: &Span) -> Code {
        let builder = self.at(span);
        let arity = match callee {
            Meaning::Variable { variable, arity: 1 } if arguments.is_empty() => {
                return builder.read(variable);
            }
            Meaning::Variable { arity, .. } => arity,
            Meaning::Builtin(builtin) => builtin.arity(),
        };
        if arguments.len() < arity {
            return self.apply_partly(callee, arity, arguments, span);
        }
        let further = arguments.split_off(arity);
        let mut result = match callee {
            Meaning::Variable { variable, .. } => builder.call(builder.read(variable), arguments),
            Meaning::Builtin(builtin) => builtin.apply(builder, arguments),
        };
        for argument in further {
            result = builder.call(result, [argument]);
        }
        result
    }

    /// If `f` takes three arguments, `f a` is `let x = a in fun y -> fun z -> f x y z`.
    fn apply_partly(&self, callee: Meaning, arity: usize, given: Vec<Code>, span: &Span) -> Code {
        let builder = self.builder;
        let variables: Vec<Variable> = (0..arity).map(|_| builder.variable("argument")).collect();
        let all = variables.iter().map(|&variable| builder.read(variable)).collect();
        let mut curried = self.apply(callee, all, span);
        for &missing in variables[given.len()..].iter().rev() {
            curried = builder.lambda("fun", &[missing], curried);
        }
        let pairs = variables.into_iter().zip(given);
        self.within(
            pairs.map(|(variable, value)| Definition { variable, value }).collect(),
            curried,
        )
    }

    fn comparison(
        &mut self,
        operator: &str,
        [left, right]: &[Expression; 2],
        operand_type: Type,
        span: &Span,
    ) -> Compiled {
        // No value has a type that is still unknown, so any will do.
        let type_name = self.types.name(operand_type).unwrap_or("int");
        let operands = [self.expression(left)?, self.expression(right)?];
        let builder = self.at(span);
        builtins::compare(builder, operator, type_name, operands)
            .ok_or_else(|| builder.error(&format!("{operator} cannot compare these: use `match`")))
    }

    /// A `match`. If it has cases for exceptions or effects, its subject runs under a handler.
    fn matching(&mut self, subject: &Expression, cases: &[Case], span: &Span) -> Compiled {
        let builder = self.builder;
        let subject = self.expression(subject)?;
        let (for_values, for_effects): (Vec<&Case>, Vec<&Case>) =
            cases.iter().partition(|case| case.catches == Catches::Value);
        let value = builder.variable("subject");
        let on_value = self.cases(value, &for_values, None, self.no_match(span))?;
        if for_effects.is_empty() {
            return Ok(builder.bind(value, subject, on_value));
        }
        let mut handlers = Vec::new();
        for clause in group_by_effect(for_effects) {
            let handler = self.handler(&clause, span)?;
            handlers.push((symbol(builder, clause.effect), handler));
        }
        Ok(self.at(span).handle(subject, builder.lambda("match", &[value], on_value), handlers))
    }

    /// A procedure of what was performed and of its resumption.
    fn handler(&mut self, clause: &Clause, span: &Span) -> Compiled {
        let builder = self.at(span);
        let caught = builder.variable("caught");
        let resume = builder.variable("resume");
        // If no case fits, the next handler out is asked, and its answer is passed back in.
        let mut forward = builder.perform(symbol(builder, clause.effect), builder.read(caught));
        if clause.effect != EXCEPTION {
            forward = builder.call(builder.read(resume), [forward]);
        }
        let body = self.cases(caught, &clause.cases, Some(resume), forward)?;
        Ok(builder.lambda("handler", &[caught, resume], body))
    }
}

fn group_by_effect(cases: Vec<&Case>) -> Vec<Clause<'_>> {
    let mut clauses: Vec<Clause> = Vec::new();
    for case in cases {
        let effect = match (&case.catches, &case.pattern.shape) {
            (Catches::Effect { .. }, Shape::Construct { name, .. }) => name,
            _ => EXCEPTION,
        };
        match clauses.iter_mut().find(|clause| clause.effect == effect) {
            Some(clause) => clause.cases.push(case),
            None => clauses.push(Clause { effect, cases: vec![case] }),
        }
    }
    clauses
}
