//! The abstract syntax. The language is a subset of OCaml, with a declaration of its own for effects.

use std::ops::Range;

use crate::types::Type;

/// Bytes of the source.
pub type Span = Range<usize>;

/// What is wrong with a program, and where.
#[derive(Debug)]
pub struct Error {
    pub span: Span,
    pub message: String,
}

impl Error {
    pub fn at(span: &Span, message: impl Into<String>) -> Error {
        Error { span: span.clone(), message: message.into() }
    }
}

pub type Checked<T> = Result<T, Error>;

/// The name of the constructor of tuples of any length, and of their types.
pub const TUPLE: &str = "*";
/// The name of the types of functions.
pub const ARROW: &str = "->";
/// The constructors of lists.
pub const NIL: &str = "[]";
pub const CONS: &str = "::";
/// The variable that a pattern may bind and nothing can read.
pub const WILDCARD: &str = "_";

pub enum Item {
    Let(Bindings),
    Types(Vec<TypeDeclaration>),
    Exception(Constructor),
    /// A constructor of effects, and the type that performing one gives.
    Effect {
        constructor: Constructor,
        answer: TypeExpression,
    },
}

pub struct TypeDeclaration {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<String>,
    pub constructors: Vec<Constructor>,
}

pub struct Constructor {
    pub name: String,
    pub span: Span,
    pub fields: Vec<TypeExpression>,
}

/// A named type and its arguments. The name of a variable begins with `'`.
pub struct TypeExpression {
    pub name: String,
    pub span: Span,
    pub arguments: Vec<TypeExpression>,
}

/// `let a = … and b = …`
pub struct Bindings {
    pub is_recursive: bool,
    pub each: Vec<Binding>,
}

pub struct Binding {
    pub pattern: Pattern,
    pub value: Expression,
}

pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Literal(pronk::Value),
    Variable(String),
    /// A constructor and its fields. Lists and tuples are made in this way too.
    Construct {
        name: String,
        fields: Vec<Expression>,
    },
    Function {
        parameters: Vec<Pattern>,
        body: Box<Expression>,
    },
    /// Operators are applications too.
    Apply {
        callee: Box<Expression>,
        arguments: Vec<Expression>,
    },
    /// A comparison. Inference fills in the type of its operands.
    Compare {
        operator: String,
        operands: Box<[Expression; 2]>,
        operand_type: Option<Type>,
    },
    If {
        test: Box<Expression>,
        then: Box<Expression>,
        otherwise: Box<Expression>,
    },
    Let {
        bindings: Bindings,
        body: Box<Expression>,
    },
    Match {
        subject: Box<Expression>,
        cases: Vec<Case>,
    },
}

pub struct Case {
    pub catches: Catches,
    pub pattern: Pattern,
    pub guard: Option<Expression>,
    pub body: Expression,
}

/// What a case is matched against.
#[derive(PartialEq)]
pub enum Catches {
    Value,
    Exception,
    /// An effect, with a name for its continuation.
    Effect {
        continuation: String,
    },
}

pub struct Pattern {
    pub shape: Shape,
    pub span: Span,
}

pub enum Shape {
    /// A variable, or the wildcard.
    Variable(String),
    Literal(pronk::Value),
    Construct {
        name: String,
        fields: Vec<Pattern>,
    },
}

impl Form {
    pub fn construct(name: &str, fields: Vec<Expression>) -> Form {
        Form::Construct { name: name.into(), fields }
    }

    pub fn at(self, span: &Span) -> Expression {
        Expression { form: self, span: span.clone() }
    }
}

impl Shape {
    pub fn construct(name: &str, fields: Vec<Pattern>) -> Shape {
        Shape::Construct { name: name.into(), fields }
    }

    pub fn at(self, span: &Span) -> Pattern {
        Pattern { shape: self, span: span.clone() }
    }
}

impl Pattern {
    pub fn variable(name: &str, span: &Span) -> Pattern {
        Shape::Variable(name.into()).at(span)
    }
}
