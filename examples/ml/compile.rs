//! From a well-typed program to pronk's direct-style expressions.
//!
//! `let f x y = …` takes both its arguments at once, and is curried only where it is used with
//! fewer. Every other function takes one.

use std::collections::HashMap;

use pronk::direct::{Builder, Expression as Code, Variable};
use pronk::{Error, Source};

use crate::builtins::{self, Builtin};
use crate::patterns::Layout;
use crate::syntax::*;
use crate::types::Types;

pub type Compiled = Result<Code, Error>;

#[derive(Clone, Copy)]
pub enum Meaning {
    /// A variable, and how many arguments its function takes at once. It is 1 for any other value.
    Variable(Variable, usize),
    Builtin(&'static Builtin),
}

pub struct Compiler<'a> {
    pub b: &'a Builder,
    types: &'a Types,
    /// `None` within the prelude.
    pub source: Option<Source>,
    /// The names in scope, the innermost last.
    pub scope: Vec<(String, Meaning)>,
    pub layouts: HashMap<String, Layout>,
}

impl<'a> Compiler<'a> {
    pub fn new(b: &'a Builder, types: &'a Types) -> Self {
        let scope = builtins::ALL.iter().map(|it| (it.name.into(), Meaning::Builtin(it))).collect();
        let layouts = [("[]".into(), Layout::Empty), ("::".into(), Layout::Pair)].into();
        Compiler { b, types, source: None, scope, layouts }
    }

    /// The builder, for what comes from this part of the source.
    pub fn at(&self, span: &Span) -> &'a Builder {
        self.source.into_iter().for_each(|source| self.b.at(source, span.clone()));
        self.b
    }

    pub fn declare(&mut self, name: &str, arity: usize) -> Variable {
        let variable = self.b.variable(name);
        self.scope.push((name.into(), Meaning::Variable(variable, arity)));
        variable
    }

    pub fn item(&mut self, item: &Item) -> Result<(), Error> {
        match item {
            Item::Let(bindings) => {
                self.bindings(bindings)?
                    .into_iter()
                    .for_each(|(name, value)| self.b.define(name, value));
            }
            Item::Types(types) => types.iter().for_each(|it| self.lay_out(&it.constructors)),
            Item::Exception(constructor) | Item::Effect(constructor, _) => {
                self.layouts.insert(constructor.name.clone(), Layout::Named);
            }
        }
        Ok(())
    }

    /// Brings some bindings into scope, and gives the definitions that they come to.
    fn bindings(&mut self, bindings: &Bindings) -> Result<Vec<(Variable, Code)>, Error> {
        let outer = self.scope.len();
        let declare = |(pattern, value): &(Pattern, Expression)| match (&pattern.shape, &value.form)
        {
            (Shape::Variable(name), Form::Function(parameters, _)) => {
                self.declare(name, parameters.len())
            }
            (Shape::Variable(name), _) => self.declare(name, 1),
            _ => self.b.variable("subject"),
        };
        let variables: Vec<Variable> = bindings.each.iter().map(declare).collect();
        let hidden = if bindings.is_recursive { Vec::new() } else { self.scope.split_off(outer) };
        let mut definitions = Vec::new();
        for ((pattern, value), &variable) in bindings.each.iter().zip(&variables) {
            definitions.push((
                variable,
                match (&pattern.shape, &value.form) {
                    (Shape::Variable(name), Form::Function(parameters, body)) => {
                        self.function(name, parameters, body)?
                    }
                    _ => self.expression(value)?,
                },
            ));
        }
        self.scope.extend(hidden);
        for ((pattern, _), subject) in bindings.each.iter().zip(variables) {
            if !matches!(pattern.shape, Shape::Variable(_)) {
                definitions.extend(self.destructure(pattern, subject));
            }
        }
        Ok(definitions)
    }

    pub fn within(&self, definitions: Vec<(Variable, Code)>, body: Code) -> Code {
        definitions.into_iter().rfold(body, |body, (name, value)| self.b.bind(name, value, body))
    }

    fn function(&mut self, name: &str, parameters: &[Pattern], body: &Expression) -> Compiled {
        let outer = self.scope.len();
        let arguments: Vec<Variable> =
            parameters.iter().map(|_| self.b.variable("argument")).collect();
        let parts = parameters
            .iter()
            .zip(&arguments)
            .flat_map(|(it, &argument)| self.destructure(it, argument));
        let (parts, body) = (parts.collect(), self.expression(body)?);
        self.scope.truncate(outer);
        Ok(self.b.lambda(name, &arguments, self.within(parts, body)))
    }

    fn each(&mut self, expressions: &[Expression]) -> Result<Vec<Code>, Error> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    pub fn expression(&mut self, Expression { form, span }: &Expression) -> Compiled {
        let (b, outer) = (self.b, self.scope.len());
        let code = match form {
            Form::Literal(value) => b.constant(value.clone()),
            Form::Variable(name) => self.apply(self.meaning(name), Vec::new(), span),
            Form::Construct(name, fields) => {
                let fields = self.each(fields)?;
                self.construct(name, fields)
            }
            Form::Function(parameters, body) => {
                let (variable, value) =
                    (b.variable("fun"), self.function("fun", parameters, body)?);
                let curried =
                    self.apply(Meaning::Variable(variable, parameters.len()), Vec::new(), span);
                b.bind(variable, value, curried)
            }
            Form::Apply(callee, arguments) => {
                let arguments = self.each(arguments)?;
                if let Form::Variable(name) = &callee.form {
                    return Ok(self.apply(self.meaning(name), arguments, span));
                }
                let (variable, value) = (b.variable("callee"), self.expression(callee)?);
                b.bind(variable, value, self.apply(Meaning::Variable(variable, 1), arguments, span))
            }
            Form::Compare(operator, operands, kind) => {
                // No value has a type that is still unknown, so any will do.
                let kind = self.types.name(kind.get()).unwrap_or("int".into());
                let operands = [self.expression(&operands[0])?, self.expression(&operands[1])?];
                let unordered =
                    || b.error(&format!("{operator} cannot compare these: use `match`"));
                builtins::compare(self.at(span), operator, &kind, operands).ok_or_else(unordered)?
            }
            Form::If(parts) => {
                let [test, then, otherwise] = &**parts;
                b.branch(
                    self.expression(test)?,
                    self.expression(then)?,
                    self.expression(otherwise)?,
                )
            }
            Form::Let(bindings, body) => {
                b.bind_recursive(self.bindings(bindings)?, self.expression(body)?)
            }
            Form::Match(subject, cases) => self.matching(subject, cases, span)?,
        };
        self.scope.truncate(outer);
        Ok(code)
    }

    fn meaning(&self, name: &str) -> Meaning {
        self.scope.iter().rfind(|it| it.0 == name).expect("inference has found it").1
    }

    /// Applies something to any number of arguments, which may be more or fewer than it takes.
    fn apply(&self, callee: Meaning, mut arguments: Vec<Code>, span: &Span) -> Code {
        let b = self.at(span);
        let arity = match callee {
            Meaning::Variable(variable, 1) if arguments.is_empty() => return b.read(variable),
            Meaning::Variable(_, arity) => arity,
            Meaning::Builtin(builtin) => builtin.arity(),
        };
        if arguments.len() < arity {
            let variables: Vec<Variable> = (0..arity).map(|_| b.variable("argument")).collect();
            let call = self.apply(callee, variables.iter().map(|&it| b.read(it)).collect(), span);
            let missing = variables[arguments.len()..].iter();
            let curried = missing.rfold(call, |body, &it| b.lambda("fun", &[it], body));
            return self.within(variables.into_iter().zip(arguments).collect(), curried);
        }
        let further = arguments.split_off(arity);
        let call = match callee {
            Meaning::Variable(variable, _) => b.call(b.read(variable), arguments),
            Meaning::Builtin(builtin) => builtin.apply(b, arguments),
        };
        further.into_iter().fold(call, |callee, argument| b.call(callee, [argument]))
    }

    /// A `match`. If it has cases for exceptions or effects, its subject runs under a handler.
    fn matching(&mut self, subject: &Expression, cases: &[Case], span: &Span) -> Compiled {
        let (b, subject) = (self.b, self.expression(subject)?);
        let (returns, catches): (Vec<&Case>, Vec<&Case>) =
            cases.iter().partition(|it| it.catches == Catches::Value);
        let value = b.variable("subject");
        let body = self.cases(value, &returns, None, self.no_match(span))?;
        if catches.is_empty() {
            return Ok(b.bind(value, subject, body));
        }
        // Each clause is one effect, with its cases in order.
        let mut groups: Vec<(&str, Vec<&Case>)> = Vec::new();
        for case in catches {
            let effect = match (&case.catches, &case.pattern.shape) {
                (Catches::Effect(_), Shape::Construct(name, _)) => name,
                _ => "exception",
            };
            match groups.iter_mut().find(|group| group.0 == effect) {
                Some(group) => group.1.push(case),
                None => groups.push((effect, vec![case])),
            }
        }
        let mut clauses = Vec::new();
        for (effect, cases) in groups {
            let [caught, resume] = ["caught", "resume"].map(|name| b.variable(name));
            let key = || b.constant(pronk::Value::Symbol(effect.into()));
            let outward = self.at(span).perform(key(), b.read(caught));
            let outward =
                if effect == "exception" { outward } else { b.call(b.read(resume), [outward]) };
            let handler = self.cases(caught, &cases, Some(resume), outward)?;
            clauses.push((key(), b.lambda("handler", &[caught, resume], handler)));
        }
        Ok(self.at(span).handle(subject, b.lambda("match", &[value], body), clauses))
    }
}
