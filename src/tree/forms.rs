//! The data of a tree: its expressions, variables and top level.

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use pronk_runtime::{ConstantId, Value};
use rustc_hash::FxHashMap;

use crate::cps::{Name, Primitive, Promise, Site, Tables};

/// A call with more arguments gathers them in a list. Each would otherwise be live while all the
/// later ones are evaluated, which takes quadratic time to compile.
pub(crate) const WIDEST_CALL: usize = 100;

/// An expression of a tree. Each is used in at most one place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expression(u32);
entity_impl!(Expression, "expression");

/// A variable of a tree. Each is bound in exactly one place, and holds a tagged value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);
entity_impl!(Variable, "variable");

/// What an expression is.
#[derive(Clone, Debug)]
pub enum Form {
    /// A literal.
    Constant(ConstantId),
    /// The value of a variable. It is an error at the site if its definition has not run yet; a
    /// variable that no [`Definition`] binds needs no site.
    Variable(Variable, Option<Site>),
    /// Changes a variable. The result is unspecified.
    Assign(Variable, Expression),
    /// A procedure.
    Lambda(Lambda),
    /// A call.
    Call(Call),
    /// A primitive. A raw result may only be used at once, as the operand of another primitive.
    Primitive(Primitive, Vec<Expression>, Site),
    /// A test, then what to evaluate if it is not `#f`, and otherwise.
    If(Expression, Expression, Expression),
    /// A choice by whether a primitive has a result.
    Try(Box<Try>),
    /// A choice by the value of an expression: the first arm that lists it, or else the default.
    /// The arms list fixnums, characters, symbols, booleans and the empty list.
    Switch(Expression, Vec<(Vec<ConstantId>, Expression)>, Expression),
    /// Expressions for their effects, then one for its value.
    Sequence(Vec<Expression>, Expression),
    /// Binds variables in order, each in scope for what follows it.
    Let(Vec<(Variable, Expression)>, Expression),
    /// Runs definitions in order, with all their variables in scope throughout: `letrec*`.
    Letrec(Vec<Definition>, Expression),
    /// Binds the current continuation for the body, which is in tail position. The value is not a
    /// procedure, and is good only for `Resume`.
    Capture(Variable, Expression, Site),
    /// Abandons the current continuation, and gives a value to a captured one.
    Resume(Expression, Expression, Site),
}

/// A procedure.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// Where it is defined. The site's `procedure` is its name.
    pub site: Site,
    /// The required parameters, then the optional ones, then the rest parameter.
    pub parameters: Vec<Variable>,
    /// How many parameters are optional. One without an argument holds `Constants::ABSENT`.
    pub optional: usize,
    /// Whether the last parameter takes a new list of all further arguments.
    pub rest: bool,
    /// What it evaluates.
    pub body: Expression,
}

/// A use of a primitive that `Exit::Try` takes.
#[derive(Clone, Debug)]
pub struct Try {
    /// The primitive.
    pub primitive: Primitive,
    /// Its operands.
    pub operands: Vec<Expression>,
    /// Where it is.
    pub site: Site,
    /// The variable that holds its result, in `success`.
    pub result: Variable,
    /// What to evaluate if there is a result.
    pub success: Expression,
    /// What to evaluate if an operand has the wrong type, or the result overflows.
    pub failure: Expression,
}

/// A call.
#[derive(Clone, Debug)]
pub struct Call {
    /// The procedure.
    pub callee: Expression,
    /// Its arguments.
    pub arguments: Vec<Expression>,
    /// Whether the last argument is a list of further arguments.
    pub spread: bool,
    /// Whether the call has a frame even in tail position, so that an error in the callee can be
    /// placed here. It suits a library procedure that makes no tail call back into the program.
    pub keeps_frame: bool,
    /// Where it is.
    pub site: Site,
}

/// An expression, and the variable that it defines.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    /// `None` if the expression is only there for its effects.
    pub variable: Option<Variable>,
    /// The expression.
    pub value: Expression,
}

impl Definition {
    /// The definition of a variable.
    pub fn of(variable: Variable, value: Expression) -> Definition {
        Definition { variable: Some(variable), value }
    }

    /// An expression that stands among definitions.
    pub fn effect(value: Expression) -> Definition {
        Definition { variable: None, value }
    }
}

/// A program, or one unit of an open program.
#[derive(Clone, Default, Debug)]
pub struct Tree {
    /// Its declarations.
    pub tables: Tables,
    /// Its expressions.
    pub expressions: PrimaryMap<Expression, Form>,
    /// The name of each variable.
    pub variables: PrimaryMap<Variable, Name>,
    /// The variables that a backtrace may show: see `VariableData::is_written`.
    pub written_variables: EntitySet<Variable>,
    /// What is guaranteed of some of its primitives.
    pub promises: FxHashMap<Expression, Promise>,
    /// For the site of a lambda, the variable whose value its closure is to have as data.
    pub procedure_data: FxHashMap<Site, Variable>,
    /// Its top level, which is a `Letrec` whose variables last as long as the instance. The value of
    /// the last expression is the value of the unit.
    pub top_level: Vec<Definition>,
}

/// What is left to do of a tree that has been evaluated as it stands.
pub(crate) enum Ending {
    /// Nothing: this is its value.
    Value(Value),
    /// A tail call: the procedure, and then its arguments.
    Call(Vec<Value>),
}

impl Tree {
    /// Adds an expression.
    pub fn add(&mut self, form: Form) -> Expression {
        self.expressions.push(form)
    }

    /// Adds a variable.
    pub fn variable(&mut self, name: impl Into<Name>) -> Variable {
        self.variables.push(name.into())
    }
}

impl Form {
    /// Visits the expressions directly inside this one, in the order of evaluation.
    pub(crate) fn for_each_part(&self, mut visit: impl FnMut(Expression)) {
        match self {
            Form::Constant(_) | Form::Variable(..) => {}
            Form::Assign(_, part) | Form::Capture(_, part, _) => visit(*part),
            Form::Lambda(lambda) => visit(lambda.body),
            Form::Call(call) => {
                visit(call.callee);
                call.arguments.iter().copied().for_each(visit);
            }
            Form::Primitive(_, operands, _) => operands.iter().copied().for_each(visit),
            Form::If(test, then, otherwise) => {
                visit(*test);
                visit(*then);
                visit(*otherwise);
            }
            Form::Try(tried) => {
                tried
                    .operands
                    .iter()
                    .copied()
                    .chain([tried.success, tried.failure])
                    .for_each(visit);
            }
            Form::Switch(key, arms, default) => {
                visit(*key);
                for &(_, arm) in arms {
                    visit(arm);
                }
                visit(*default);
            }
            Form::Sequence(effects, last) => {
                for &effect in effects {
                    visit(effect);
                }
                visit(*last);
            }
            Form::Let(bindings, body) => {
                for &(_, value) in bindings {
                    visit(value);
                }
                visit(*body);
            }
            Form::Letrec(definitions, body) => {
                for &Definition { value, .. } in definitions {
                    visit(value);
                }
                visit(*body);
            }
            Form::Resume(frames, value, _) => {
                visit(*frames);
                visit(*value);
            }
        }
    }
}
