//! Building a program from expressions, in direct style. pronk converts it to CPS.
//!
//! You need not analyse anything: which variables a closure holds, which are assigned, and which
//! calls are tail calls is worked out for you. Operands are evaluated from left to right.
//!
//! ```
//! use pronk::{Instance, Options, direct::Builder};
//!
//! // factorial(n) = if n = 0 then 1 else n * factorial(n - 1)
//! let b = Builder::new();
//! let (factorial, n) = (b.variable("factorial"), b.variable("n"));
//! let smaller = b.call(b.read(factorial), [b.primitive("-", [b.read(n), b.constant(1)])]);
//! let body = b.branch(
//!     b.primitive("=", [b.read(n), b.constant(0)]),
//!     b.constant(1),
//!     b.primitive("*", [b.read(n), smaller]),
//! );
//! b.define(factorial, b.lambda("factorial", &[n], body));
//! let result = b.call(b.read(factorial), [b.constant(5)]);
//! assert_eq!(Instance::new(&b.finish(result)?, &Options::new())?.run()?, 120.into());
//! # Ok::<(), pronk::Error>(())
//! ```

mod control;
mod objects;
mod scopes;
mod units;

use std::cell::RefCell;

use self::units::SharedProcedure;
use super::declarations::Declarations;
use super::error::Error;
use super::owner::Owned;
use super::primitive::Primitive;
use super::program::Program;
use super::value::Value;
use crate::cps::Promise;
use crate::source::Span;
use crate::tree::{self, Call, Definition, Form, Lambda, Tree, Try};

/// An expression. It cannot be copied, since it stands in just one place.
#[derive(Debug)]
#[must_use]
pub struct Expression(Owned<tree::Expression>);

/// A variable. It must be bound in exactly one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Variable(Owned<tree::Variable>);

/// Builds expressions from the leaves up. Its methods take `&self`, so that calls can be nested.
#[derive(Debug)]
pub struct Builder {
    declarations: Declarations,
    tree: RefCell<Tree>,
    shared: RefCell<Vec<SharedProcedure>>,
}

impl std::ops::Deref for Builder {
    type Target = Declarations;
    fn deref(&self) -> &Declarations {
        &self.declarations
    }
}

impl Default for Builder {
    fn default() -> Builder {
        Builder {
            declarations: Declarations::new(),
            tree: RefCell::default(),
            shared: RefCell::default(),
        }
    }
}

impl Builder {
    /// A builder of an empty program.
    pub fn new() -> Builder {
        Builder::default()
    }

    /// A new variable. Its name is only for messages, and need not be unique.
    pub fn variable(&self, name: &str) -> Variable {
        Variable(self.own(self.tree.borrow_mut().variable(name)))
    }

    /// A literal.
    pub fn constant(&self, value: impl Into<Value>) -> Expression {
        self.add(Form::Constant(self.literal(&value.into())))
    }

    /// The value of a variable. It is an error at run time if its definition has not run yet.
    pub fn read(&self, variable: Variable) -> Expression {
        self.add(Form::Variable(self.open(variable.0), Some(self.site(None, None))))
    }

    /// Changes a variable.
    pub fn assign(&self, variable: Variable, value: Expression) -> Expression {
        self.add(Form::Assign(self.open(variable.0), self.open(value.0)))
    }

    /// A procedure. Its name is for messages and backtraces.
    pub fn lambda(&self, name: &str, parameters: &[Variable], body: Expression) -> Expression {
        self.variadic_lambda(name, parameters, &[], None, body)
    }

    /// A procedure that may be given fewer or more arguments. An optional parameter with no
    /// argument holds [`Value::Absent`], and the rest parameter holds a new list.
    pub fn variadic_lambda(
        &self,
        name: &str,
        required: &[Variable],
        optional: &[Variable],
        rest: Option<Variable>,
        body: Expression,
    ) -> Expression {
        let parameters = required.iter().chain(optional).chain(&rest);
        self.add(Form::Lambda(Lambda {
            site: self.site(None, Some(name.into())),
            parameters: parameters.map(|parameter| self.open(parameter.0)).collect(),
            optional: optional.len(),
            rest: rest.is_some(),
            body: self.open(body.0),
        }))
    }

    /// A call. In tail position it takes no space.
    pub fn call(
        &self,
        callee: Expression,
        arguments: impl IntoIterator<Item = Expression>,
    ) -> Expression {
        self.add(Form::Call(self.call_of(callee, arguments)))
    }

    /// The same, with the elements of a list as further arguments.
    pub fn apply(
        &self,
        callee: Expression,
        arguments: impl IntoIterator<Item = Expression>,
        list: Expression,
    ) -> Expression {
        let call = self.call_of(callee, arguments.into_iter().chain([list]));
        self.add(Form::Call(Call { spread: true, ..call }))
    }

    /// The procedure for the [function](crate::Instance::function) that the host will give a name.
    pub fn host_procedure(&self, name: &str) -> Expression {
        self.primitive("host-procedure", [self.constant(Value::Symbol(name.into()))])
    }

    /// A call of such a function as a primitive, during which it cannot call back or wait.
    pub fn call_host(
        &self,
        name: &str,
        arguments: impl IntoIterator<Item = Expression>,
    ) -> Expression {
        let request = [self.constant(Value::Symbol(name.into()))].into_iter().chain(arguments);
        self.primitive(
            Primitive::from("ask-host").called(name),
            [self.primitive("vector", request)],
        )
    }

    /// A use of a primitive. A raw result must be the operand of another primitive.
    pub fn primitive(
        &self,
        primitive: impl Into<Primitive>,
        operands: impl IntoIterator<Item = Expression>,
    ) -> Expression {
        let (primitive, operands) = (primitive.into(), self.parts(operands));
        let meaning = self.resolve(&primitive, operands.len());
        let used = self.add(Form::Primitive(meaning, operands, self.site(primitive.name, None)));
        self.promising(used, primitive.promise)
    }

    /// Evaluates `success` with a variable bound to the result of a primitive, or else `failure` if
    /// an operand has the wrong type or the result overflows. This is `try` in the text form, and
    /// takes `fixnum+`, `fixnum-`, `fixnum*` and `flonum->f64`.
    ///
    /// ```
    /// use pronk::{Instance, Options, direct::Builder};
    ///
    /// let b = Builder::new();
    /// let square = b.variable("square");
    /// let operands = [b.constant(1_i64 << 40), b.constant(1_i64 << 40)];
    /// let result = b.attempt("fixnum*", operands, square, b.read(square), b.constant("too large"));
    /// assert_eq!(Instance::new(&b.finish(result)?, &Options::new())?.run()?, "too large".into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn attempt(
        &self,
        primitive: impl Into<Primitive>,
        operands: impl IntoIterator<Item = Expression>,
        result: Variable,
        success: Expression,
        failure: Expression,
    ) -> Expression {
        let (primitive, operands) = (primitive.into(), self.parts(operands));
        let tried = self.add(Form::Try(Box::new(Try {
            primitive: self.resolve(&primitive, operands.len()),
            operands,
            site: self.site(primitive.name, None),
            result: self.open(result.0),
            success: self.open(success.0),
            failure: self.open(failure.0),
        })));
        self.promising(tried, primitive.promise)
    }

    /// `then`, unless the test is `#f`.
    pub fn branch(&self, test: Expression, then: Expression, otherwise: Expression) -> Expression {
        self.add(Form::If(self.open(test.0), self.open(then.0), self.open(otherwise.0)))
    }

    /// The first arm whose integer, character, symbol, boolean or empty list the key is. Dense
    /// cases become a jump table.
    pub fn switch(
        &self,
        key: Expression,
        arms: impl IntoIterator<Item = (Value, Expression)>,
        default: Expression,
    ) -> Expression {
        let arm =
            |(case, body): (Value, Expression)| (vec![self.literal(&case)], self.open(body.0));
        let arms = arms.into_iter().map(arm).collect();
        self.add(Form::Switch(self.open(key.0), arms, self.open(default.0)))
    }

    /// Expressions for their effects, then one for its value.
    pub fn sequence(
        &self,
        effects: impl IntoIterator<Item = Expression>,
        last: Expression,
    ) -> Expression {
        self.add(Form::Sequence(self.parts(effects), self.open(last.0)))
    }

    /// Binds a variable for a body: `let`.
    pub fn bind(&self, variable: Variable, value: Expression, body: Expression) -> Expression {
        self.add(Form::Let(vec![(self.open(variable.0), self.open(value.0))], self.open(body.0)))
    }

    /// Binds variables in order, with all of them in scope throughout: `letrec*`.
    pub fn bind_recursive(
        &self,
        bindings: impl IntoIterator<Item = (Variable, Expression)>,
        body: Expression,
    ) -> Expression {
        let definitions =
            bindings.into_iter().map(|(variable, value)| self.definition(variable, value));
        self.add(Form::Letrec(definitions.collect(), self.open(body.0)))
    }

    /// Adds a definition to the top level. Those run in order, and are in scope everywhere.
    pub fn define(&self, variable: Variable, value: Expression) {
        self.tree.borrow_mut().top_level.push(self.definition(variable, value));
    }

    /// Verifies the program that runs the top level and then gives `result`.
    pub fn finish(self, result: Expression) -> Result<Program, Error> {
        self.keep_shared_procedures();
        let mut tree = Tree { tables: self.tables.take(), ..self.tree.take() };
        tree.top_level.push(Definition::effect(self.open(result.0)));
        if let Err(mistake) = scopes::check(&mut tree) {
            self.note(mistake);
        }
        let shared_sites = self.sites_of_shared(&tree);
        self.first_mistake()?;
        let mut code = tree.into_cps(Span::NOWHERE);
        self.share_functions(&mut code, &shared_sites);
        self.declarations.seal(code, |_| Ok(()))
    }

    fn add(&self, form: Form) -> Expression {
        Expression(self.own(self.tree.borrow_mut().add(form)))
    }

    fn call_of(&self, callee: Expression, arguments: impl IntoIterator<Item = Expression>) -> Call {
        let (callee, arguments) = (self.open(callee.0), self.parts(arguments));
        Call { callee, arguments, spread: false, keeps_frame: false, site: self.site(None, None) }
    }

    fn definition(&self, variable: Variable, value: Expression) -> Definition {
        Definition::of(self.open(variable.0), self.open(value.0))
    }

    fn promising(&self, used: Expression, promise: Promise) -> Expression {
        if promise != Promise::NOTHING {
            self.tree.borrow_mut().promises.insert(self.open(used.0), promise);
        }
        used
    }

    fn parts(&self, parts: impl IntoIterator<Item = Expression>) -> Vec<tree::Expression> {
        parts.into_iter().map(|part| self.open(part.0)).collect()
    }
}
