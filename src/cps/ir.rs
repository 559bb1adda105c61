//! The definition of the IR, after Kennedy, *Compiling with Continuations, Continued* (2007).
//!
//! A function is a graph of continuations, and has one more that is implicit: the one it returns
//! to. Continuations are labels, not values, so joins and loops never allocate. A variable is bound
//! once, and is in scope wherever its binding dominates, inner functions included.

use cranelift_entity::{PrimaryMap, entity_impl};
use pronk_runtime::{ConstantId, Types};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::primitive::{Primitive, Type};
use super::tables::{Global, Name, ShapeId, Site, Tables};
use crate::source::Span;

/// A function of a program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Function(u32);
entity_impl!(Function, "function");

/// A continuation of a program. It belongs to the one function from whose entry it is reached.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// A variable of a program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);
entity_impl!(Variable, "variable");

/// How a variable is held.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Representation {
    /// A tagged value.
    Value,
    /// A raw 64-bit integer.
    I64,
    /// A raw double.
    F64,
}

impl From<Type> for Representation {
    fn from(kind: Type) -> Representation {
        match kind {
            Type::Value(_) => Representation::Value,
            Type::I64 => Representation::I64,
            Type::F64 => Representation::F64,
        }
    }
}

/// The declaration of a variable.
#[derive(Clone, Debug, Hash)]
pub struct VariableData {
    /// Its name in the source, if it has one.
    pub name: Option<Name>,
    /// How it is held.
    pub representation: Representation,
    /// What it is likely to hold.
    pub hint: Hint,
    /// Whether it is, or is the box of, a variable that the user has written, so that a backtrace
    /// may show it. A library's variables and a front end's temporaries have names too.
    pub is_written: bool,
}

impl VariableData {
    /// Takes the name of another variable that has the same value, unless its own is as good.
    pub(crate) fn offer_name(&mut self, name: Option<&Name>, is_written: bool) {
        if self.name.is_none() || is_written && !self.is_written {
            self.name = name.cloned();
            self.is_written = is_written;
        }
    }
}

/// A guess at a number's type, which decides only what code tries first.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Hash)]
pub enum Hint {
    /// A fixnum, for want of other evidence.
    None,
    /// A flonum.
    Flonum,
    /// An inexact number that is not real.
    Complex,
}

/// An operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Atom {
    /// A variable.
    Variable(Variable),
    /// A literal.
    Constant(ConstantId),
    /// A function with no free variables, whose one closure is made when the unit is loaded.
    Function(Function),
}

/// A list of operands.
pub type Atoms = SmallVec<[Atom; 3]>;

/// A use of a primitive.
#[derive(Clone, PartialEq, Debug, Hash)]
pub struct Operation {
    /// The primitive.
    pub primitive: Primitive,
    /// Its operands.
    pub operands: Atoms,
    /// Where a failure is reported.
    pub site: Site,
    /// Types that the first operands are taken to have, without a check.
    pub assumed: [Types; 3],
    /// Whether a partial primitive is taken not to fail on operands of the right types. A global
    /// that is read is then taken to have been set.
    pub is_total: bool,
}

/// What a front end guarantees of one use of a primitive.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Promise {
    /// Types that every operand has.
    pub operands: Types,
    /// Whether every check would pass.
    pub never_fails: bool,
}

impl Promise {
    /// No guarantee.
    pub const NOTHING: Promise = Promise { operands: Types::ANY, never_fails: false };
}

/// A function, and the variable that holds a closure of it.
#[derive(Clone, PartialEq, Debug, Hash)]
pub struct Closure {
    /// The variable.
    pub variable: Variable,
    /// The function.
    pub function: Function,
    /// What the closure holds. It is empty until closure conversion, while free variables are simply
    /// in scope.
    pub captured: Vec<Atom>,
    /// What `procedure-data` gives for it. Closure conversion moves this to `captured`.
    pub data: Option<Atom>,
}

impl Closure {
    /// A closure with no data, as it is before closure conversion.
    pub fn new(variable: Variable, function: Function) -> Closure {
        Closure { variable, function, captured: Vec::new(), data: None }
    }

    /// Its operands.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.captured.iter().copied().chain(self.data)
    }
}

/// A step that binds variables and goes on to the next.
#[derive(Clone, PartialEq, Debug, Hash)]
pub enum Statement {
    /// Binds the result of a primitive.
    Let(Variable, Operation),
    /// Binds closures that may refer to each other.
    Closures(Vec<Closure>),
}

/// A call of a function.
#[derive(Clone, PartialEq, Debug, Hash)]
pub struct Call {
    /// The procedure.
    pub callee: Atom,
    /// Its arguments.
    pub arguments: Atoms,
    /// Whether the last argument is a list of further arguments.
    pub spread: bool,
    /// The continuation that takes the result. A tail call has none, and passes on its function's.
    pub return_to: Option<Label>,
    /// Where it is.
    pub site: Site,
    /// Whether the callee is taken to be a procedure, without a check.
    pub assumes_procedure: bool,
    /// Whether any procedure that it calls is a [plain](FunctionData::is_plain) function's.
    pub is_plain: bool,
}

/// Where a continuation goes at its end.
#[derive(Clone, PartialEq, Debug, Default, Hash)]
pub enum Exit {
    /// To another continuation of the function.
    Jump(Label, Atoms),
    /// To the function's own continuation.
    Return(Atom),
    /// To a function.
    Call(Call),
    /// To the first label if a primitive with a boolean result gives true, or else to the second.
    Branch(Operation, Label, Label),
    /// To the first label with the result of a primitive, or to the second where the primitive would
    /// fail on the type of an operand or wrap around. The primitive's row must have `can_try`.
    Try(Operation, Label, Label),
    /// To the label of the case that is `eq?` to the operand, or else to the default.
    Switch(Atom, Vec<(ConstantId, Label)>, Label),
    /// To a captured continuation, with a value.
    Resume(Atom, Atom, Site),
    /// Nowhere: the last statement never finishes.
    #[default]
    Unreachable,
}

/// A sequence of statements that can be jumped to or returned to.
#[derive(Clone, Default, Debug, Hash)]
pub struct Continuation {
    /// What it is given.
    pub parameters: Vec<Variable>,
    /// What it does.
    pub body: Vec<Statement>,
    /// Where it goes.
    pub exit: Exit,
    /// Whether it is unlikely to be reached.
    pub is_cold: bool,
}

/// The definition of a function.
#[derive(Clone, Debug, Hash)]
pub struct FunctionData {
    /// Where it is defined. The site's `procedure` is its name.
    pub site: Site,
    /// The required parameters, then the optional ones, then the rest parameter.
    pub parameters: Vec<Variable>,
    /// How many parameters are optional. One without an argument holds the absent value.
    pub optional: usize,
    /// Whether the last parameter takes a new list of all further arguments.
    pub rest: bool,
    /// A variable that is bound, on entry, to the function's own continuation, captured.
    pub captures: Option<Variable>,
    /// After closure conversion, a variable that is bound to the closure that was called.
    pub closure: Option<Variable>,
    /// After closure conversion, the slot of its closures that holds their data.
    pub data_slot: Option<u32>,
    /// Whether every call of its closures is in view and has the right arguments, so that none
    /// passes their count and it checks nothing. This is found after closure conversion.
    pub is_plain: bool,
    /// How its result is held. Only a function that is never used as a value can take or give raw
    /// numbers.
    pub result: Representation,
    /// Whether it is likely to be entered only a few times, so that only its loops are worth
    /// compiling well.
    pub is_seldom_entered: bool,
    /// Where it starts. That continuation has no parameters, and nothing else leads to it.
    pub entry: Label,
}

/// A program, or one unit of an open program. Whatever `main` does not reach is ignored.
#[derive(Clone, Debug, Hash)]
pub struct Program {
    /// Its declarations.
    pub tables: Tables,
    /// Its functions.
    pub functions: PrimaryMap<Function, FunctionData>,
    /// The continuations of them all.
    pub continuations: PrimaryMap<Label, Continuation>,
    /// The variables of them all.
    pub variables: PrimaryMap<Variable, VariableData>,
    /// The function that runs it, which has no parameters.
    pub main: Function,
    /// What it shares with other units. It is empty once they have been linked.
    pub interface: Interface,
}

/// What a unit takes from others, and gives them.
#[derive(Clone, Default, Debug, Hash)]
pub struct Interface {
    /// Each has a stand-in, which is declared as the real thing must be.
    pub imports: Vec<SharedName>,
    /// These count as reached.
    pub exports: Vec<SharedName>,
    /// What it had exported, once it is ready to be loaded into an instance. Later units may use
    /// those globals and data types, so they are numbered even if this one does not.
    pub lasting: Vec<Entity>,
}

/// An import or an export.
#[derive(Clone, Debug, Hash)]
pub struct SharedName {
    /// What all the units call it.
    pub name: Name,
    /// What it is in this one.
    pub entity: Entity,
    /// Where it is imported or exported.
    pub span: Span,
}

/// Something that can be imported or exported.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Entity {
    /// A function with no free variables.
    Function(Function),
    /// A global.
    Global(Global),
    /// A type of record.
    Shape(ShapeId),
    /// The first constructor of a data type, and how many it has.
    Data(ShapeId, u32),
    /// A literal.
    Constant(ConstantId),
}

impl Program {
    /// A program whose main function has no exit yet.
    pub fn new(tables: Tables, site: Site) -> Program {
        let mut program = Program {
            tables,
            functions: PrimaryMap::new(),
            continuations: PrimaryMap::new(),
            variables: PrimaryMap::new(),
            main: Function(0),
            interface: Interface::default(),
        };
        program.function(site, Vec::new());
        program
    }

    /// Adds a variable.
    pub fn variable(&mut self, name: Option<Name>, representation: Representation) -> Variable {
        self.variables.push(VariableData {
            name,
            representation,
            hint: Hint::None,
            is_written: false,
        })
    }

    /// Adds a nameless variable for a tagged value.
    pub fn temporary(&mut self) -> Variable {
        self.variable(None, Representation::Value)
    }

    /// Adds a variable that is declared like another.
    pub fn variable_like(&mut self, model: Variable) -> Variable {
        self.variables.push(self.variables[model].clone())
    }

    /// Adds a variable like each of some others.
    pub fn variables_like(&mut self, models: &[Variable]) -> Vec<Variable> {
        models.iter().map(|&model| self.variable_like(model)).collect()
    }

    /// Adds a nameless variable for the result of an operation.
    pub fn result_of(&mut self, operation: &Operation) -> Variable {
        self.variable(None, self.tables.result_representation(operation.primitive))
    }

    /// Adds a continuation that has no statements and no exit yet.
    pub fn label(&mut self, parameters: Vec<Variable>) -> Label {
        self.continuations.push(Continuation { parameters, ..Continuation::default() })
    }

    /// Adds a continuation that is complete.
    pub fn continuation(
        &mut self,
        parameters: Vec<Variable>,
        body: Vec<Statement>,
        exit: Exit,
    ) -> Label {
        self.continuations.push(Continuation { parameters, body, exit, is_cold: false })
    }

    /// Moves the statements of a continuation from `position` on, and its exit, to a new one that it
    /// jumps to.
    pub fn split_continuation(&mut self, label: Label, position: usize) -> Label {
        let jump = Exit::Jump(self.continuations.next_key(), Atoms::new());
        let first = &mut self.continuations[label];
        let body = first.body.split_off(position);
        let exit = std::mem::replace(&mut first.exit, jump);
        self.continuation(Vec::new(), body, exit)
    }

    /// Adds a function of required parameters, with an empty entry.
    pub fn function(&mut self, site: Site, parameters: Vec<Variable>) -> Function {
        let entry = self.label(Vec::new());
        self.functions.push(FunctionData {
            site,
            parameters,
            optional: 0,
            rest: false,
            captures: None,
            closure: None,
            data_slot: None,
            is_plain: false,
            result: Representation::Value,
            is_seldom_entered: false,
            entry,
        })
    }

    /// Appends an operation to some statements, and gives its result.
    pub fn bind(&mut self, body: &mut Vec<Statement>, operation: Operation) -> Atom {
        let result = self.result_of(&operation);
        body.push(Statement::Let(result, operation));
        Atom::Variable(result)
    }

    /// How an operand is held.
    pub fn representation(&self, atom: Atom) -> Representation {
        match atom {
            Atom::Variable(variable) => self.variables[variable].representation,
            Atom::Constant(_) | Atom::Function(_) => Representation::Value,
        }
    }

    /// Whether other units can get at this one's objects.
    pub fn is_open(&self) -> bool {
        self.tables.is_open || self.tables.globals.values().any(|global| global.shared.is_some())
    }

    /// Whether a variable holds a tagged value.
    pub fn holds_value(&self, variable: Variable) -> bool {
        self.variables[variable].representation == Representation::Value
    }

    /// The function that a call enters directly: one with no free variables, whose parameters the
    /// arguments match one for one.
    pub fn direct_callee(&self, call: &Call) -> Option<Function> {
        let function = call.callee.function()?;
        self.functions[function].matches(call).then_some(function)
    }

    /// The name of a function, if it has one.
    pub fn name(&self, function: Function) -> Option<&Name> {
        self.tables.sites[self.functions[function].site].procedure.as_ref()
    }
}

impl Atom {
    /// The variable, if this is one.
    pub fn variable(self) -> Option<Variable> {
        match self {
            Atom::Variable(variable) => Some(variable),
            Atom::Constant(_) | Atom::Function(_) => None,
        }
    }

    /// The function, if this is one.
    pub fn function(self) -> Option<Function> {
        match self {
            Atom::Function(function) => Some(function),
            Atom::Variable(_) | Atom::Constant(_) => None,
        }
    }

    /// Some variables as a list of operands.
    pub fn list(variables: &[Variable]) -> Atoms {
        variables.iter().copied().map(Atom::Variable).collect()
    }

    /// Whether some operands are just these variables, in order.
    pub fn are(atoms: &[Atom], variables: &[Variable]) -> bool {
        variables.iter().copied().map(Atom::Variable).eq(atoms.iter().copied())
    }
}

impl Call {
    /// A tail call with no list to spread.
    pub fn tail(callee: Atom, arguments: Atoms, site: Site) -> Call {
        Call {
            callee,
            arguments,
            spread: false,
            return_to: None,
            site,
            assumes_procedure: false,
            is_plain: false,
        }
    }
}

impl Operation {
    /// An operation that checks everything.
    pub fn new(primitive: Primitive, operands: impl IntoIterator<Item = Atom>, site: Site) -> Self {
        let operands = operands.into_iter().collect();
        Operation { primitive, operands, site, assumed: [Types::ANY; 3], is_total: false }
    }

    /// The same operation, with every check taken to pass.
    pub fn unchecked(mut self) -> Operation {
        let required = self.primitive.signature().operands.unwrap_or_default();
        for (assumed, required) in self.assumed.iter_mut().zip(required) {
            if let Type::Value(types) = required {
                *assumed = *assumed & *types;
            }
        }
        Operation { is_total: true, ..self }
    }

    /// The same operation, relying on a promise.
    pub fn promising(mut self, promise: Promise) -> Operation {
        let kinds = self.primitive.signature().operands.unwrap_or_default();
        for (assumed, kind) in self.assumed.iter_mut().zip(kinds) {
            if let Type::Value(_) = kind {
                *assumed = *assumed & promise.operands;
            }
        }
        // A native makes its own checks, so its failures still need their place.
        if promise.never_fails && !self.primitive.is_native() { self.unchecked() } else { self }
    }

    /// The types that an operand is taken to have.
    pub fn assumed(&self, operand: usize) -> Types {
        self.assumed.get(operand).copied().unwrap_or(Types::ANY)
    }

    /// Whether any check is left.
    pub fn can_fail(&self) -> bool {
        let signature = self.primitive.signature();
        let is_checked = |(index, required): (usize, &Type)| match required {
            Type::Value(types) => !self.assumed(index).within(*types),
            Type::I64 | Type::F64 => false,
        };
        let checks_a_type =
            signature.operands.unwrap_or_default().iter().enumerate().any(is_checked);
        checks_a_type || (signature.is_partial && !self.is_total)
    }
}

impl FunctionData {
    /// How many arguments a call must have at least.
    pub fn required(&self) -> usize {
        self.parameters.len() - self.optional - usize::from(self.rest)
    }

    /// What `procedure-arity` gives for it.
    pub fn arity(&self) -> i32 {
        let required = self.required() as i32;
        if self.is_fixed() { required } else { -1 - required }
    }

    /// Whether each parameter takes exactly one argument.
    pub fn is_fixed(&self) -> bool {
        self.optional == 0 && !self.rest
    }

    /// Whether a call can have this many arguments.
    pub fn accepts(&self, count: usize) -> bool {
        count >= self.required() && (self.rest || count <= self.parameters.len())
    }

    /// Whether the arguments of a call match the parameters one for one.
    pub fn matches(&self, call: &Call) -> bool {
        self.is_fixed() && !call.spread && call.arguments.len() == self.parameters.len()
    }

    /// The variables that are bound on entry.
    pub fn bound(&self) -> impl Iterator<Item = Variable> {
        self.closure.into_iter().chain(self.parameters.iter().copied()).chain(self.captures)
    }
}
