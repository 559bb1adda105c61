//! Building a program in continuation-passing style, one continuation at a time.
//!
//! This is the text form of `docs/ir.md` as calls. If your compiler has expressions and not yet a
//! control-flow graph, [`direct`](crate::direct) is less work.
//!
//! ```
//! use pronk::ir::{Builder, Representation};
//! use pronk::{Instance, Options};
//!
//! // The sum of the numbers up to ten.
//! let builder = Builder::new();
//! let (zero, one) = (builder.constant(0), builder.constant(1));
//! let (head, state) = builder.label(&[Representation::Value; 2]);
//! let (n, total) = (state[0], state[1]);
//! let (done, again) = (builder.label(&[]).0, builder.label(&[]).0);
//! builder.jump(head, &[builder.constant(10), zero]);
//! builder.begin(head);
//! builder.branch(builder.primitive("=", &[n, zero]), done, again);
//! builder.begin(again);
//! let next = [builder.primitive("-", &[n, one]), builder.primitive("+", &[total, n])];
//! builder.jump(head, &next);
//! builder.begin(done);
//! builder.give(total);
//! assert_eq!(Instance::new(&builder.finish()?, &Options::new())?.run()?, 55.into());
//! # Ok::<(), pronk::Error>(())
//! ```

mod objects;

use std::cell::{Cell, RefCell};

use cranelift_entity::EntitySet;
use pronk_runtime::Types;

pub use self::objects::Member;
use super::declarations::{Declarations, Mistake};
use super::error::Error;
use super::linking::Linkable;
use super::owner::Owned;
use super::primitive::Primitive;
use super::program::Program;
use super::value::Value;
use crate::cps::{self, Atom, Atoms, Call, Entity, Exit, Name, Operation, Site, Statement, Tables};

/// How a variable is held.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub enum Representation {
    /// A tagged value.
    Value,
    /// A raw 64-bit integer.
    I64,
    /// A raw double.
    F64,
}

impl Representation {
    fn internal(self) -> cps::Representation {
        match self {
            Representation::Value => cps::Representation::Value,
            Representation::I64 => cps::Representation::I64,
            Representation::F64 => cps::Representation::F64,
        }
    }
}

/// A variable, a constant, or a function with no free variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Operand(Owned<Atom>);

/// A function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Function(Owned<cps::Function>);

impl From<Function> for Linkable {
    fn from(Function(function): Function) -> Linkable {
        Linkable(function.map(Entity::Function))
    }
}

/// A continuation, and the function that it belongs to.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Label(Owned<Position>);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
struct Position {
    function: cps::Function,
    label: cps::Label,
}

impl Position {
    fn entry_of(function: cps::Function, code: &cps::Program) -> Position {
        Position { function, label: code.functions[function].entry }
    }
}

/// Adds statements to a *current* continuation, which at first is the entry of the main function.
/// An exit ends it, and [`begin`](Self::begin) chooses the next.
#[derive(Debug)]
pub struct Builder {
    declarations: Declarations,
    code: RefCell<cps::Program>,
    current: Cell<Position>,
    ended: RefCell<EntitySet<cps::Label>>,
}

impl std::ops::Deref for Builder {
    type Target = Declarations;
    fn deref(&self) -> &Declarations {
        &self.declarations
    }
}

impl Default for Builder {
    fn default() -> Builder {
        let declarations = Declarations::new();
        let code = cps::Program::new(Tables::default(), declarations.site(None, None));
        let current = Cell::new(Position::entry_of(code.main, &code));
        Builder { declarations, code: code.into(), current, ended: RefCell::default() }
    }
}

impl Builder {
    /// A builder of an empty program.
    pub fn new() -> Builder {
        Builder::default()
    }

    /// Declares a function, and gives it with its parameters.
    pub fn function(
        &self,
        name: &str,
        parameters: &[Representation],
        result: Representation,
    ) -> (Function, Vec<Operand>) {
        let (variables, operands) = self.variables(parameters);
        let mut code = self.code.borrow_mut();
        let function = code.function(self.site(None, Some(name.into())), variables);
        code.functions[function].result = result.internal();
        (Function(self.own(function)), operands)
    }

    /// Declares a function of values that has optional parameters after its required ones, and
    /// perhaps a rest parameter after those. An optional parameter with no argument holds
    /// [`Value::Absent`], and a rest parameter holds a new list.
    pub fn variadic_function(
        &self,
        name: &str,
        required: usize,
        optional: usize,
        rest: bool,
    ) -> (Function, Vec<Operand>) {
        let parameters = vec![Representation::Value; required + optional + usize::from(rest)];
        let (function, operands) = self.function(name, &parameters, Representation::Value);
        let data = &mut self.code.borrow_mut().functions[self.open(function.0)];
        data.optional = optional;
        data.rest = rest;
        (function, operands)
    }

    /// The continuation where a function starts.
    pub fn entry(&self, function: Function) -> Label {
        Label(self.own(Position::entry_of(self.open(function.0), &self.code.borrow())))
    }

    /// Declares a continuation of the current function, and gives it with its parameters.
    pub fn label(&self, parameters: &[Representation]) -> (Label, Vec<Operand>) {
        let (variables, operands) = self.variables(parameters);
        let label = self.code.borrow_mut().label(variables);
        (Label(self.own(Position { label, ..self.current.get() })), operands)
    }

    /// The current continuation, to come back to after building another function.
    pub fn current(&self) -> Label {
        Label(self.own(self.current.get()))
    }

    /// Makes a continuation the current one.
    pub fn begin(&self, label: Label) {
        self.current.set(self.open(label.0));
    }

    /// Says that a continuation is seldom reached.
    pub fn mark_cold(&self, label: Label) {
        self.code.borrow_mut().continuations[self.target(label)].is_cold = true;
    }

    /// A literal.
    pub fn constant(&self, value: impl Into<Value>) -> Operand {
        Operand(self.own(Atom::Constant(self.literal(&value.into()))))
    }

    /// The literal that another unit exports by a name.
    pub fn import_constant(&self, name: &str) -> Operand {
        let stand_in = self.tables.borrow_mut().constants.stand_in();
        self.add_import(name, Entity::Constant(stand_in));
        Operand(self.own(Atom::Constant(stand_in)))
    }

    /// A function with no free variables, as a value or as a callee.
    pub fn procedure(&self, function: Function) -> Operand {
        Operand(self.own(Atom::Function(self.open(function.0))))
    }

    /// Makes the closures of functions, which may use each other and any variable in scope here.
    pub fn closures(&self, functions: &[Function]) -> Vec<Operand> {
        self.group(functions.len(), |_| functions.iter().copied().map(Member::Closure).collect())
    }

    /// Uses a primitive, and gives its result.
    pub fn primitive(&self, primitive: impl Into<Primitive>, operands: &[Operand]) -> Operand {
        let operation = self.operation(primitive.into(), operands);
        let representation = self.tables.borrow().result_representation(operation.primitive);
        let result = self.code.borrow_mut().variable(None, representation);
        self.push(Statement::Let(result, operation));
        Operand(self.own(Atom::Variable(result)))
    }

    /// The procedure for the [function](crate::Instance::function) that the host will give a name.
    pub fn host_procedure(&self, name: &str) -> Operand {
        self.primitive("host-procedure", &[self.constant(Value::Symbol(name.into()))])
    }

    /// Calls such a function as a primitive, during which it cannot call back or wait.
    pub fn call_host(&self, name: &str, arguments: &[Operand]) -> Operand {
        let request = [&[self.constant(Value::Symbol(name.into()))], arguments].concat();
        self.primitive(
            Primitive::from("ask-host").called(name),
            &[self.primitive("vector", &request)],
        )
    }

    /// The current function's own continuation, for [`resume`](Self::resume). Any other use of it
    /// needs [`finish_unchecked`](Self::finish_unchecked); a closure that resumes it does not.
    pub fn capture(&self) -> Operand {
        let function = self.current.get().function;
        let mut code = self.code.borrow_mut();
        let variable = code.functions[function].captures.unwrap_or_else(|| code.temporary());
        code.functions[function].captures = Some(variable);
        Operand(self.own(Atom::Variable(variable)))
    }

    /// Exits to another continuation of the function.
    pub fn jump(&self, label: Label, arguments: &[Operand]) {
        self.end(Exit::Jump(self.target(label), self.atoms(arguments)));
    }

    /// Exits by returning a result from the function.
    pub fn give(&self, result: Operand) {
        self.end(Exit::Return(self.open(result.0)));
    }

    /// Exits by a call that returns to a continuation of one parameter. With none it is a tail call.
    pub fn call(&self, callee: Operand, arguments: &[Operand], return_to: Option<Label>) {
        self.end(Exit::Call(self.call_of(callee, arguments, return_to)));
    }

    /// The same, with the elements of a list as further arguments.
    pub fn apply(
        &self,
        callee: Operand,
        arguments: &[Operand],
        list: Operand,
        return_to: Option<Label>,
    ) {
        let call = self.call_of(callee, &[arguments, &[list]].concat(), return_to);
        self.end(Exit::Call(Call { spread: true, ..call }));
    }

    /// Exits to `success` with the result of a primitive, or to `failure` if an operand has the
    /// wrong type or the result overflows. This is `try` in the text form, and takes `fixnum+`,
    /// `fixnum-`, `fixnum*` and `flonum->f64`.
    pub fn attempt(
        &self,
        primitive: impl Into<Primitive>,
        operands: &[Operand],
        success: Label,
        failure: Label,
    ) {
        let operation = self.operation(primitive.into(), operands);
        self.end(Exit::Try(operation, self.target(success), self.target(failure)));
    }

    /// Exits to the first label, unless the test is `#f`.
    pub fn branch(&self, test: Operand, then: Label, otherwise: Label) {
        let is_false = cps::Primitive::Is(Types::FALSE);
        let test = Operation::new(is_false, [self.open(test.0)], self.here(None));
        self.end(Exit::Branch(test, self.target(otherwise), self.target(then)));
    }

    /// Exits to the label of the integer, character, symbol, boolean or empty list that the key is.
    pub fn switch(&self, key: Operand, cases: &[(Value, Label)], default: Label) {
        let cases = cases.iter().map(|(case, label)| (self.literal(case), self.target(*label)));
        self.end(Exit::Switch(self.open(key.0), cases.collect(), self.target(default)));
    }

    /// Exits by giving a result to a captured continuation.
    pub fn resume(&self, continuation: Operand, result: Operand) {
        self.end(Exit::Resume(self.open(continuation.0), self.open(result.0), self.here(None)));
    }

    /// Verifies the program. Every continuation needs an exit, unless it uses `fail` or `exit`.
    pub fn finish(self) -> Result<Program, Error> {
        let (declarations, code) = self.into_parts();
        declarations.seal(code, cps::require_checked_control)
    }

    /// The same, allowing continuations with no exit, and captured continuations as values.
    ///
    /// # Safety
    /// No continuation without an exit reaches its end, a captured continuation is never called,
    /// and nothing else is resumed.
    pub unsafe fn finish_unchecked(self) -> Result<Program, Error> {
        let (declarations, code) = self.into_parts();
        declarations.seal(code, |_| Ok(()))
    }

    /// New variables, and the same as operands.
    fn variables(&self, representations: &[Representation]) -> (Vec<cps::Variable>, Vec<Operand>) {
        let mut code = self.code.borrow_mut();
        let (mut variables, mut operands) = (Vec::new(), Vec::new());
        for representation in representations {
            let variable = code.variable(None, representation.internal());
            variables.push(variable);
            operands.push(Operand(self.own(Atom::Variable(variable))));
        }
        (variables, operands)
    }

    fn operation(&self, primitive: Primitive, operands: &[Operand]) -> Operation {
        let meaning = self.resolve(&primitive, operands.len());
        let site = self.here(primitive.name);
        Operation::new(meaning, self.atoms(operands), site).promising(primitive.promise)
    }

    fn call_of(&self, callee: Operand, arguments: &[Operand], return_to: Option<Label>) -> Call {
        let call = Call::tail(self.open(callee.0), self.atoms(arguments), self.here(None));
        Call { return_to: return_to.map(|label| self.target(label)), ..call }
    }

    /// The program, with a stand-in's body for each function that is imported.
    fn into_parts(self) -> (Declarations, cps::Program) {
        let tables = self.tables.take();
        let Builder { declarations, code, ended, .. } = self;
        let mut code = cps::Program { tables, ..code.into_inner() };
        for import in &declarations.interface.borrow().imports {
            let Entity::Function(function) = import.entity else { continue };
            let entry = code.functions[function].entry;
            if ended.borrow().contains(entry) || !code.continuations[entry].body.is_empty() {
                let message = format!("{import} is imported, so it cannot have code");
                declarations.note(Mistake { span: import.span, message });
            }
            code.make_stand_in(function);
        }
        (declarations, code)
    }

    fn atoms(&self, operands: &[Operand]) -> Atoms {
        operands.iter().map(|operand| self.open(operand.0)).collect()
    }

    fn target(&self, label: Label) -> cps::Label {
        self.open(label.0).label
    }

    fn here(&self, operation: Option<Name>) -> Site {
        let definition = self.code.borrow().functions[self.current.get().function].site;
        let procedure = self.tables.borrow().sites[definition].procedure.clone();
        self.site(operation, procedure)
    }

    /// The current continuation, which must still be open.
    fn unended(&self) -> cps::Label {
        let label = self.current.get().label;
        if self.ended.borrow().contains(label) {
            self.note_here("nothing can follow the exit of a continuation");
        }
        label
    }

    fn push(&self, statement: Statement) {
        self.code.borrow_mut().continuations[self.unended()].body.push(statement);
    }

    fn end(&self, exit: Exit) {
        let label = self.unended();
        self.code.borrow_mut().continuations[label].exit = exit;
        self.ended.borrow_mut().insert(label);
    }
}
