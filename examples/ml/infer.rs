//! Hindley–Milner inference, with the value restriction. The compiler trusts what this accepts.

use std::collections::HashMap;

use pronk::Value;

use crate::syntax::*;
use crate::types::{GENERIC, Type, Types};
use crate::{builtins, parser};

pub struct Inference {
    pub types: Types,
    /// The variables in scope, the innermost last.
    scope: Vec<Variable>,
    /// How many parameters each type has.
    arities: HashMap<String, usize>,
    constructors: HashMap<String, Signature>,
}

struct Variable {
    name: String,
    /// Its type, which may have generic variables.
    scheme: Type,
}

/// The types that a constructor or a function takes, and the type that it gives.
#[derive(Clone)]
struct Signature {
    parameters: Vec<Type>,
    result: Type,
}

/// The type variables that a written type may mention.
#[derive(Default)]
struct TypeVariables {
    by_name: HashMap<String, Type>,
    /// Whether it may also bring in generic variables of its own.
    is_open: bool,
}

/// Declarations.
impl Inference {
    /// A scope with the built-in types, the constructors of lists and the builtins.
    pub fn new() -> Inference {
        let mut inference = Inference {
            types: Types::default(),
            scope: Vec::new(),
            arities: HashMap::new(),
            constructors: HashMap::new(),
        };
        for name in ["int", "float", "bool", "string", "unit", "exn"] {
            inference.arities.insert(name.into(), 0);
        }
        for name in ["list", "ref", "array", "eff"] {
            inference.arities.insert(name.into(), 1);
        }

        let element = inference.types.variable_at(GENERIC);
        let list = inference.types.named("list", &[element]);
        for (name, parameters) in [(NIL, vec![]), (CONS, vec![element, list])] {
            inference.constructors.insert(name.into(), Signature { parameters, result: list });
        }

        for builtin in builtins::ALL {
            let written = parser::signature(builtin.signature).expect("the table is right");
            let variables = &mut TypeVariables { is_open: true, ..TypeVariables::default() };
            let scheme = inference.written_type(&written, variables).expect("the table is right");
            inference.bind(builtin.name, scheme);
        }
        inference
    }

    pub fn item(&mut self, item: &mut Item) -> Checked<()> {
        let no_variables = &mut TypeVariables::default();
        match item {
            Item::Let(bindings) => self.bindings(bindings),
            Item::Types(declarations) => self.declare_types(declarations),
            Item::Exception(constructor) => {
                let result = self.types.named("exn", &[]);
                self.declare_constructor(constructor, result, no_variables)
            }
            Item::Effect { constructor, answer } => {
                let answer = self.written_type(answer, no_variables)?;
                let result = self.types.named("eff", &[answer]);
                self.declare_constructor(constructor, result, no_variables)
            }
        }
    }

    /// All the names come first, since the types may refer to each other.
    fn declare_types(&mut self, declarations: &[TypeDeclaration]) -> Checked<()> {
        for TypeDeclaration { name, span, parameters, .. } in declarations {
            if self.arities.insert(name.clone(), parameters.len()).is_some() {
                return Err(Error::at(span, format!("the type {name} is declared twice")));
            }
        }
        for TypeDeclaration { name, parameters, constructors, .. } in declarations {
            let generics: Vec<Type> =
                parameters.iter().map(|_| self.types.variable_at(GENERIC)).collect();
            let result = self.types.named(name, &generics);
            let by_name = parameters.iter().cloned().zip(generics).collect();
            let variables = &mut TypeVariables { by_name, is_open: false };
            for constructor in constructors {
                self.declare_constructor(constructor, result, variables)?;
            }
        }
        Ok(())
    }

    fn declare_constructor(
        &mut self,
        Constructor { name, span, fields }: &Constructor,
        result: Type,
        variables: &mut TypeVariables,
    ) -> Checked<()> {
        let parameters = self.written_types(fields, variables)?;
        if self.constructors.insert(name.clone(), Signature { parameters, result }).is_some() {
            return Err(Error::at(span, format!("the constructor {name} is declared twice")));
        }
        Ok(())
    }

    /// The meaning of a type as it is written.
    fn written_type(
        &mut self,
        TypeExpression { name, span, arguments }: &TypeExpression,
        variables: &mut TypeVariables,
    ) -> Checked<Type> {
        if name.starts_with('\'') && (variables.is_open || variables.by_name.contains_key(name)) {
            let entry = variables.by_name.entry(name.clone());
            return Ok(*entry.or_insert_with(|| self.types.variable_at(GENERIC)));
        }
        let count = arguments.len();
        if name != ARROW && name != TUPLE && self.arities.get(name) != Some(&count) {
            return Err(Error::at(span, format!("there is no type {name} of {count} arguments")));
        }
        let arguments = self.written_types(arguments, variables)?;
        Ok(self.types.named(name, &arguments))
    }

    fn written_types(
        &mut self,
        written: &[TypeExpression],
        variables: &mut TypeVariables,
    ) -> Checked<Vec<Type>> {
        written.iter().map(|each| self.written_type(each, variables)).collect()
    }
}

/// Expressions and patterns. Each is checked against the type that its context wants.
impl Inference {
    /// Checks the values of a `let`, and brings its variables into scope.
    fn bindings(&mut self, Bindings { is_recursive, each }: &mut Bindings) -> Checked<()> {
        self.types.level += 1;
        let types: Vec<Type> = each.iter().map(|_| self.types.variable()).collect();
        if *is_recursive {
            each.iter().try_for_each(require_function)?;
            self.bound_patterns(each, &types)?;
            self.bound_values(each, &types)?;
        } else {
            self.bound_values(each, &types)?;
            self.bound_patterns(each, &types)?;
        }
        self.types.level -= 1;

        let level = self.types.level;
        for (binding, bound) in each.iter().zip(types) {
            let new_level = if is_value(&binding.value) { GENERIC } else { level };
            self.types.move_deeper_variables(bound, level, new_level);
        }
        Ok(())
    }

    fn bound_patterns(&mut self, bindings: &mut [Binding], types: &[Type]) -> Checked<()> {
        for (binding, &wanted) in bindings.iter_mut().zip(types) {
            self.pattern(&mut binding.pattern, wanted)?;
        }
        Ok(())
    }

    fn bound_values(&mut self, bindings: &mut [Binding], types: &[Type]) -> Checked<()> {
        for (binding, &wanted) in bindings.iter_mut().zip(types) {
            self.expression(&mut binding.value, wanted)?;
        }
        Ok(())
    }

    fn expression(&mut self, expression: &mut Expression, wanted: Type) -> Checked<()> {
        let Expression { form, span } = expression;
        let outer = self.scope.len();
        let boolean = self.types.named("bool", &[]);
        match form {
            Form::Literal(value) => self.literal(value, span, wanted)?,
            Form::Variable(name) => self.variable(name, span, wanted)?,
            Form::Construct { name, fields } => {
                let field_types = self.field_types(name, fields.len(), span, wanted)?;
                if field_types.len() > 1 {
                    spread_tuple_expression(fields);
                }
                require_count(name, span, fields.len(), field_types.len())?;
                self.expressions(fields, &field_types)?;
            }
            Form::Function { parameters, body } => {
                let signature = self.fresh_signature(parameters.len());
                let found = self.curried(&signature);
                self.require(span, found, wanted)?;
                self.patterns(parameters, &signature.parameters)?;
                self.expression(body, signature.result)?;
            }
            Form::Apply { callee, arguments } => {
                let signature = self.fresh_signature(arguments.len());
                let function = self.curried(&signature);
                self.expression(callee, function)?;
                self.expressions(arguments, &signature.parameters)?;
                self.require(span, signature.result, wanted)?;
            }
            Form::Compare { operands, operand_type, .. } => {
                // A comparison is compiled for one type, so that is never generalised.
                let compared = self.types.variable_at(0);
                *operand_type = Some(compared);
                self.expressions(&mut operands[..], &[compared, compared])?;
                self.require(span, boolean, wanted)?;
            }
            Form::If { test, then, otherwise } => {
                self.expression(test, boolean)?;
                self.expression(then, wanted)?;
                self.expression(otherwise, wanted)?;
            }
            Form::Let { bindings, body } => {
                self.bindings(bindings)?;
                self.expression(body, wanted)?;
            }
            Form::Match { subject, cases } => {
                let subject_type = self.types.variable();
                self.expression(subject, subject_type)?;
                for case in cases {
                    self.case(case, subject_type, wanted)?;
                }
            }
        }
        self.scope.truncate(outer);
        Ok(())
    }

    fn expressions(&mut self, expressions: &mut [Expression], types: &[Type]) -> Checked<()> {
        for (expression, &wanted) in expressions.iter_mut().zip(types) {
            self.expression(expression, wanted)?;
        }
        Ok(())
    }

    fn literal(&mut self, value: &Value, span: &Span, wanted: Type) -> Checked<()> {
        let name = match value {
            Value::Integer(_) => "int",
            Value::Float(_) => "float",
            Value::Boolean(_) => "bool",
            Value::String(_) => "string",
            _ => "unit",
        };
        let found = self.types.named(name, &[]);
        self.require(span, found, wanted)
    }

    fn variable(&mut self, name: &str, span: &Span, wanted: Type) -> Checked<()> {
        let innermost = self.scope.iter().rfind(|variable| variable.name == name);
        let Some(variable) = innermost.filter(|_| name != WILDCARD) else {
            return Err(Error::at(span, format!("there is no variable {name}")));
        };
        let found = self.types.instantiate(variable.scheme, &mut HashMap::new());
        self.require(span, found, wanted)
    }

    fn case(&mut self, case: &mut Case, subject: Type, result: Type) -> Checked<()> {
        let outer = self.scope.len();
        let matched = match &case.catches {
            Catches::Value => subject,
            Catches::Exception => self.types.named("exn", &[]),
            Catches::Effect { continuation } => {
                if !matches!(case.pattern.shape, Shape::Construct { .. }) {
                    return Err(Error::at(&case.pattern.span, "a handler must name its effect"));
                }
                let answer = self.types.variable();
                let resumption = self.types.named(ARROW, &[answer, result]);
                self.bind(continuation, resumption);
                self.types.named("eff", &[answer])
            }
        };
        self.pattern(&mut case.pattern, matched)?;
        if let Some(guard) = &mut case.guard {
            let boolean = self.types.named("bool", &[]);
            self.expression(guard, boolean)?;
        }
        self.expression(&mut case.body, result)?;
        self.scope.truncate(outer);
        Ok(())
    }

    /// Checks a pattern, and brings its variables into scope.
    fn pattern(&mut self, Pattern { shape, span }: &mut Pattern, wanted: Type) -> Checked<()> {
        match shape {
            Shape::Variable(name) => self.bind(name, wanted),
            Shape::Literal(value) => self.literal(value, span, wanted)?,
            Shape::Construct { name, fields } => {
                let field_types = self.field_types(name, fields.len(), span, wanted)?;
                if field_types.len() > 1 {
                    spread_tuple_pattern(fields, field_types.len(), span);
                }
                require_count(name, span, fields.len(), field_types.len())?;
                self.patterns(fields, &field_types)?;
            }
        }
        Ok(())
    }

    fn patterns(&mut self, patterns: &mut [Pattern], types: &[Type]) -> Checked<()> {
        for (pattern, &wanted) in patterns.iter_mut().zip(types) {
            self.pattern(pattern, wanted)?;
        }
        Ok(())
    }

    /// The types of a constructor's fields, where it makes a `wanted`. A tuple has `count` fields.
    fn field_types(
        &mut self,
        name: &str,
        count: usize,
        span: &Span,
        wanted: Type,
    ) -> Checked<Vec<Type>> {
        let signature = if name == TUPLE {
            let parameters: Vec<Type> = (0..count).map(|_| self.types.variable()).collect();
            Signature { result: self.types.named(TUPLE, &parameters), parameters }
        } else {
            let Some(mut signature) = self.constructors.get(name).cloned() else {
                return Err(Error::at(span, format!("there is no constructor {name}")));
            };
            let fresh = &mut HashMap::new();
            for part in signature.parameters.iter_mut().chain([&mut signature.result]) {
                *part = self.types.instantiate(*part, fresh);
            }
            signature
        };
        self.require(span, signature.result, wanted)?;
        Ok(signature.parameters)
    }

    fn fresh_signature(&mut self, count: usize) -> Signature {
        let parameters = (0..count).map(|_| self.types.variable()).collect();
        Signature { parameters, result: self.types.variable() }
    }

    /// The type of a function that takes its parameters one at a time.
    fn curried(&mut self, signature: &Signature) -> Type {
        let mut function = signature.result;
        for &parameter in signature.parameters.iter().rev() {
            function = self.types.named(ARROW, &[parameter, function]);
        }
        function
    }

    fn bind(&mut self, name: &str, scheme: Type) {
        self.scope.push(Variable { name: name.into(), scheme });
    }

    fn require(&mut self, span: &Span, found: Type, wanted: Type) -> Checked<()> {
        if self.types.unify(found, wanted) {
            return Ok(());
        }
        let letters = &mut HashMap::new();
        let found = self.types.show(found, letters);
        let wanted = self.types.show(wanted, letters);
        Err(Error::at(span, format!("this has the type {found}, where {wanted} is needed")))
    }
}

/// Whether evaluating an expression can do nothing, which makes it safe to generalise.
fn is_value(expression: &Expression) -> bool {
    match &expression.form {
        Form::Literal(_) | Form::Variable(_) | Form::Function { .. } => true,
        Form::Construct { fields, .. } => fields.iter().all(is_value),
        _ => false,
    }
}

fn require_function(Binding { pattern, value }: &Binding) -> Checked<()> {
    match (&pattern.shape, &value.form) {
        (Shape::Variable(_), Form::Function { .. }) => Ok(()),
        _ => Err(Error::at(&pattern.span, "only a function can be recursive")),
    }
}

fn require_count(constructor: &str, span: &Span, given: usize, declared: usize) -> Checked<()> {
    if given != declared {
        return Err(Error::at(span, format!("{constructor} has {declared} fields, not {given}")));
    }
    Ok(())
}

/// The parser reads `C (a, b)` as one field that is a tuple. Where `C` has several, it means those.
fn spread_tuple_expression(fields: &mut Vec<Expression>) {
    if let [only] = &mut fields[..]
        && let Form::Construct { name, fields: parts } = &mut only.form
        && name == TUPLE
    {
        *fields = std::mem::take(parts);
    }
}

/// The same for a pattern, in which `C _` also stands for all `count` fields.
fn spread_tuple_pattern(fields: &mut Vec<Pattern>, count: usize, span: &Span) {
    let [only] = &mut fields[..] else { return };
    match &mut only.shape {
        Shape::Construct { name, fields: parts } if name == TUPLE => {
            *fields = std::mem::take(parts);
        }
        Shape::Variable(name) if name == WILDCARD => {
            *fields = (0..count).map(|_| Pattern::variable(WILDCARD, span)).collect();
        }
        _ => {}
    }
}
