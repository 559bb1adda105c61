//! Hindley–Milner inference, with the value restriction. The compiler trusts what this accepts.

use std::collections::HashMap;

use pronk::Value;

use crate::syntax::*;
use crate::types::{GENERIC, Type, Types};
use crate::{builtins, parser};

pub struct Inference {
    pub types: Types,
    /// The variables in scope, the innermost last.
    scope: Vec<(String, Type)>,
    /// How many parameters each type has.
    arities: HashMap<String, usize>,
    /// The types of the fields of each constructor, and last that of its result.
    constructors: HashMap<String, Vec<Type>>,
}

/// Whether evaluating an expression can do nothing, which makes it safe to generalise.
fn is_value(expression: &Expression) -> bool {
    match &expression.form {
        Form::Construct(_, fields) => fields.iter().all(is_value),
        form => matches!(form, Form::Literal(_) | Form::Variable(_) | Form::Function(..)),
    }
}

impl Inference {
    pub fn new() -> Inference {
        let plain = ["int", "float", "bool", "string", "unit", "exn"].map(|name| (name.into(), 0));
        let generic = ["list", "ref", "array", "eff"].map(|name| (name.into(), 1));
        let (mut types, arities) = (Types::default(), plain.into_iter().chain(generic).collect());
        let element = types.unknown_at(GENERIC);
        let list = types.named("list", &[element]);
        let constructors =
            [("[]".into(), vec![list]), ("::".into(), vec![element, list, list])].into();
        let mut this = Inference { types, scope: Vec::new(), arities, constructors };
        for builtin in builtins::ALL {
            let written = parser::signature(builtin.signature);
            let kind = written.and_then(|it| this.written(&it, &mut HashMap::new(), true));
            this.scope.push((builtin.name.into(), kind.expect("the table is right")));
        }
        this
    }

    pub fn item(&mut self, item: &mut Item) -> Checked<()> {
        match item {
            Item::Let(bindings) => self.bindings(bindings),
            Item::Exception(constructor) => {
                let result = self.types.named("exn", &[]);
                self.declare(constructor, result, &mut HashMap::new())
            }
            Item::Effect(constructor, answer) => {
                let answer = self.written(answer, &mut HashMap::new(), false)?;
                let result = self.types.named("eff", &[answer]);
                self.declare(constructor, result, &mut HashMap::new())
            }
            Item::Types(declarations) => {
                for TypeDeclaration { name, span, parameters, .. } in &*declarations {
                    if self.arities.insert(name.clone(), parameters.len()).is_some() {
                        return Err((span.clone(), format!("the type {name} is declared twice")));
                    }
                }
                declarations.iter().try_for_each(
                    |TypeDeclaration { name, parameters, constructors, .. }| {
                        let generics: Vec<Type> =
                            parameters.iter().map(|_| self.types.unknown_at(GENERIC)).collect();
                        let result = self.types.named(name, &generics);
                        let variables = &mut parameters.iter().cloned().zip(generics).collect();
                        constructors.iter().try_for_each(|it| self.declare(it, result, variables))
                    },
                )
            }
        }
    }

    fn declare(
        &mut self,
        constructor: &Constructor,
        result: Type,
        variables: &mut HashMap<String, Type>,
    ) -> Checked<()> {
        let Constructor { name, span, fields } = constructor;
        let fields = fields.iter().map(|it| self.written(it, variables, false));
        let kinds = fields.chain([Ok(result)]).collect::<Checked<_>>()?;
        match self.constructors.insert(name.clone(), kinds) {
            None => Ok(()),
            Some(_) => Err((span.clone(), format!("the constructor {name} is declared twice"))),
        }
    }

    /// The meaning of a written type. If it `is_open`, it may have variables of its own.
    fn written(
        &mut self,
        written: &TypeExpression,
        variables: &mut HashMap<String, Type>,
        is_open: bool,
    ) -> Checked<Type> {
        let TypeExpression { name, span, arguments } = written;
        if name.starts_with('\'') && (is_open || variables.contains_key(name)) {
            return Ok(*variables
                .entry(name.clone())
                .or_insert_with(|| self.types.unknown_at(GENERIC)));
        }
        if self.arities.get(name) != Some(&arguments.len()) && name != "->" && name != "*" {
            return Err((
                span.clone(),
                format!("there is no type {name} of {} arguments", arguments.len()),
            ));
        }
        let arguments = arguments.iter().map(|it| self.written(it, variables, is_open));
        let arguments = arguments.collect::<Checked<Vec<Type>>>()?;
        Ok(self.types.named(name, &arguments))
    }

    fn require(&mut self, span: &Span, found: Type, wanted: Type) -> Checked<()> {
        if self.types.unify(found, wanted) {
            return Ok(());
        }
        let seen = &mut Vec::new();
        let [found, wanted] = [found, wanted].map(|it| self.types.show(it, seen));
        Err((span.clone(), format!("this has the type {found}, where {wanted} is needed")))
    }

    fn literal(&mut self, value: &Value) -> Type {
        let name = match value {
            Value::Integer(_) => "int",
            Value::Float(_) => "float",
            Value::Boolean(_) => "bool",
            Value::String(_) => "string",
            _ => "unit",
        };
        self.types.named(name, &[])
    }

    /// The types of the fields of a constructor that is used for a type. A tuple has `count` of them.
    fn fields(
        &mut self,
        name: &str,
        count: usize,
        span: &Span,
        wanted: Type,
    ) -> Checked<Vec<Type>> {
        let (mut kinds, fresh): (Vec<Type>, _) = (Vec::new(), &mut HashMap::new());
        if name == "*" {
            kinds.resize_with(count, || self.types.unknown());
            kinds.push(self.types.named("*", &kinds));
        } else {
            let unknown = || (span.clone(), format!("there is no constructor {name}"));
            let declared = self.constructors.get(name).ok_or_else(unknown)?;
            kinds.extend(declared.iter().map(|&it| self.types.instantiate(it, fresh)));
        }
        let result = kinds.remove(kinds.len() - 1);
        self.require(span, result, wanted).map(|()| kinds)
    }

    /// Binds the variables of a pattern. `C (a, b)` becomes two fields here, if `C` has two.
    fn pattern(&mut self, Pattern { shape, span }: &mut Pattern, wanted: Type) -> Checked<()> {
        match shape {
            Shape::Variable(name) => self.scope.push((name.clone(), wanted)),
            Shape::Literal(value) => {
                let found = self.literal(value);
                self.require(span, found, wanted)?;
            }
            Shape::Construct(name, parts) => {
                let kinds = self.fields(name, parts.len(), span, wanted)?;
                let anything =
                    |_| Pattern { shape: Shape::Variable("_".into()), span: span.clone() };
                if let ([only], 2..) = (&mut parts[..], kinds.len()) {
                    match &mut only.shape {
                        Shape::Construct(tuple, inner) if tuple == "*" => {
                            *parts = std::mem::take(inner)
                        }
                        Shape::Variable(name) if name == "_" => {
                            *parts = kinds.iter().map(anything).collect()
                        }
                        _ => {}
                    }
                }
                same_count(name, span, parts.len(), &kinds)?;
                parts
                    .iter_mut()
                    .zip(kinds)
                    .try_for_each(|(part, kind)| self.pattern(part, kind))?;
            }
        }
        Ok(())
    }

    fn bindings(&mut self, Bindings { is_recursive, each }: &mut Bindings) -> Checked<()> {
        self.types.level += 1;
        let kinds: Vec<Type> = each.iter().map(|_| self.types.unknown()).collect();
        for binds in [*is_recursive, !*is_recursive] {
            for ((pattern, value), &kind) in each.iter_mut().zip(&kinds) {
                let is_function = matches!(
                    (&pattern.shape, &value.form),
                    (Shape::Variable(_), Form::Function(..))
                );
                if *is_recursive && !is_function {
                    return Err((pattern.span.clone(), "only a function can be recursive".into()));
                }
                if binds { self.pattern(pattern, kind)? } else { self.check(value, kind)? }
            }
        }
        self.types.level -= 1;
        let level = self.types.level;
        for ((_, value), kind) in each.iter().zip(kinds) {
            self.types.relevel(kind, level, if is_value(value) { GENERIC } else { level });
        }
        Ok(())
    }

    /// Checks that an expression can have a type.
    fn check(&mut self, Expression { form, span }: &mut Expression, wanted: Type) -> Checked<()> {
        let (outer, boolean) = (self.scope.len(), self.types.named("bool", &[]));
        match form {
            Form::Literal(value) => {
                let found = self.literal(value);
                self.require(span, found, wanted)?;
            }
            Form::Variable(name) => {
                let binding = self.scope.iter().rfind(|it| it.0 == *name && name != "_");
                let unknown = || (span.clone(), format!("there is no variable {name}"));
                let found =
                    self.types.instantiate(binding.ok_or_else(unknown)?.1, &mut HashMap::new());
                self.require(span, found, wanted)?;
            }
            Form::Construct(name, parts) => {
                let kinds = self.fields(name, parts.len(), span, wanted)?;
                if let ([Expression { form: Form::Construct(tuple, inner), .. }], 2..) =
                    (&mut parts[..], kinds.len())
                    && tuple == "*"
                {
                    *parts = std::mem::take(inner);
                }
                same_count(name, span, parts.len(), &kinds)?;
                parts.iter_mut().zip(kinds).try_for_each(|(part, kind)| self.check(part, kind))?;
            }
            Form::Function(parameters, body) => {
                let (kinds, result, whole) = self.function(parameters.len());
                self.require(span, whole, wanted)?;
                parameters
                    .iter_mut()
                    .zip(kinds)
                    .try_for_each(|(it, kind)| self.pattern(it, kind))?;
                self.check(body, result)?;
            }
            Form::Apply(callee, arguments) => {
                let (kinds, result, whole) = self.function(arguments.len());
                self.check(callee, whole)?;
                arguments.iter_mut().zip(kinds).try_for_each(|(it, kind)| self.check(it, kind))?;
                self.require(span, result, wanted)?;
            }
            Form::Compare(_, operands, kind) => {
                // A comparison is compiled for one type, so that is never generalised.
                kind.set(self.types.unknown_at(0));
                operands.iter_mut().try_for_each(|operand| self.check(operand, kind.get()))?;
                self.require(span, boolean, wanted)?;
            }
            Form::If(parts) => {
                parts
                    .iter_mut()
                    .zip([boolean, wanted, wanted])
                    .try_for_each(|(it, kind)| self.check(it, kind))?;
            }
            Form::Let(bindings, body) => {
                self.bindings(bindings).and_then(|()| self.check(body, wanted))?
            }
            Form::Match(subject, cases) => {
                let kind = self.types.unknown();
                self.check(subject, kind)?;
                for Case { catches, pattern, guard, body } in cases {
                    let matched = self.caught(catches, pattern, kind, wanted)?;
                    self.pattern(pattern, matched)?;
                    guard.iter_mut().try_for_each(|guard| self.check(guard, boolean))?;
                    self.check(body, wanted)?;
                    self.scope.truncate(outer);
                }
            }
        }
        self.scope.truncate(outer);
        Ok(())
    }

    /// The type that the pattern of a case matches. For an effect this binds its continuation.
    fn caught(
        &mut self,
        catches: &Catches,
        pattern: &Pattern,
        subject: Type,
        result: Type,
    ) -> Checked<Type> {
        match (catches, &pattern.shape) {
            (Catches::Value, _) => Ok(subject),
            (Catches::Exception, _) => Ok(self.types.named("exn", &[])),
            (Catches::Effect(continuation), Shape::Construct(..)) => {
                let answer = self.types.unknown();
                self.scope.push((continuation.clone(), self.types.named("->", &[answer, result])));
                Ok(self.types.named("eff", &[answer]))
            }
            _ => Err((pattern.span.clone(), "a handler must name its effect".into())),
        }
    }

    /// Fresh types for the parameters and the result of a curried function, and for the whole.
    fn function(&mut self, count: usize) -> (Vec<Type>, Type, Type) {
        let (parameters, result): (Vec<Type>, _) =
            ((0..count).map(|_| self.types.unknown()).collect(), self.types.unknown());
        let whole =
            parameters.iter().rfold(result, |rest, &it| self.types.named("->", &[it, rest]));
        (parameters, result, whole)
    }
}

fn same_count(name: &str, span: &Span, given: usize, fields: &[Type]) -> Checked<()> {
    let wrong = || (span.clone(), format!("{name} has {} fields, not {given}", fields.len()));
    (given == fields.len()).then_some(()).ok_or_else(wrong)
}
