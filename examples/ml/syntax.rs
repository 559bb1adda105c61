//! The abstract syntax. The language is a subset of OCaml, with a declaration of its own for effects.

use std::cell::Cell;
use std::ops::Range;

/// Bytes of the source.
pub type Span = Range<usize>;

/// What is wrong with a program, and where.
pub type Checked<T> = Result<T, (Span, String)>;

pub enum Item {
    Let(Bindings),
    Types(Vec<TypeDeclaration>),
    Exception(Constructor),
    /// A constructor of effects, and the type that performing one gives.
    Effect(Constructor, TypeExpression),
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

/// A named type and its arguments. Functions are `->`, tuples are `*`, and variables begin with `'`.
pub struct TypeExpression {
    pub name: String,
    pub span: Span,
    pub arguments: Vec<TypeExpression>,
}

pub struct Bindings {
    pub is_recursive: bool,
    pub each: Vec<(Pattern, Expression)>,
}

pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Literal(pronk::Value),
    Variable(String),
    /// A constructor and its fields. `[]` and `::` are constructors, and so is `*` for tuples.
    Construct(String, Vec<Expression>),
    Function(Vec<Pattern>, Box<Expression>),
    /// Operators are applications too.
    Apply(Box<Expression>, Vec<Expression>),
    /// A comparison. Inference fills in the type of its operands.
    Compare(String, Box<[Expression; 2]>, Cell<crate::types::Type>),
    If(Box<[Expression; 3]>),
    Let(Bindings, Box<Expression>),
    Match(Box<Expression>, Vec<Case>),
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
    Effect(String),
}

pub struct Pattern {
    pub shape: Shape,
    pub span: Span,
}

pub enum Shape {
    /// A variable, or `_`.
    Variable(String),
    Literal(pronk::Value),
    Construct(String, Vec<Pattern>),
}
