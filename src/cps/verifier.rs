//! The rules that every program obeys, before and after each pass:
//!
//! - A continuation belongs to one function, and nothing leads back to a function's entry.
//! - A variable is bound once, and its binding dominates its uses.
//! - A function is bound by one `Closures` statement, or else has no free variables.
//! - A jump, a branch or a return gives a continuation as many values as it has parameters.
//! - Operands and results are held as their primitive, continuation or function expects.
//! - A function that takes or gives raw numbers is only ever called, with the right arguments.
//! - The cases of a switch are distinct, and can be told apart by `eq?`.

use cranelift_entity::{EntitySet, SecondaryMap};
use pronk_runtime::{Constant, Types};
use rustc_hash::FxHashSet;

use super::ir::{
    Atom, Call, Exit, Function, Label, Operation, Program, Representation, Statement, Variable,
};
use super::liveness::Liveness;
use super::primitive::{Primitive, Type};

/// A rule that a program breaks.
#[derive(Debug)]
pub struct Violation {
    /// The continuation that breaks it.
    pub label: Label,
    /// The statement that does, counting the exit as the last, or `None` for the heading.
    pub step: Option<usize>,
    /// The rule.
    pub rule: String,
}

type Verdict = Result<(), String>;

fn require(holds: bool, rule: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(rule()) }
}

/// Checks the part of a program that `main` reaches.
pub fn verify(program: &Program) -> Result<(), Violation> {
    let functions = program.reachable();
    let mut verifier = Verifier {
        program,
        liveness: Liveness::of(program, &functions),
        labels: EntitySet::new(),
        variables: EntitySet::new(),
        closed_over: EntitySet::new(),
        functions: SecondaryMap::new(),
        step: None,
    };
    for &label in functions.iter().flat_map(|(_, labels)| labels) {
        for closure in program.continuations[label].closures() {
            verifier.functions[closure.variable] = Some(closure.function);
        }
    }
    let mut closed = vec![program.main];
    for (function, labels) in &functions {
        let at_heading = |rule: String| Violation { label: labels[0], step: None, rule };
        verifier.function(*function).map_err(at_heading)?;
        for &label in labels {
            verifier.step = None;
            let verdict = verifier.continuation(*function, label);
            verdict.map_err(|rule| Violation { label, step: verifier.step, rule })?;
            closed.extend(program.continuations[label].atoms().filter_map(|atom| match atom {
                Atom::Function(function) => Some(function),
                Atom::Variable(_) | Atom::Constant(_) => None,
            }));
        }
    }
    closed.into_iter().try_for_each(|function| verifier.closed(function))
}

impl Program {
    /// An operand, as a message names it.
    pub(super) fn describe(&self, atom: Atom) -> String {
        let name = match atom {
            Atom::Variable(variable) => self.variables[variable].name.as_deref().map(String::from),
            Atom::Function(function) if function == self.main => Some("@main".into()),
            Atom::Function(function) => self.name(function).map(|name| format!("@{name}")),
            Atom::Constant(_) => return "a constant".into(),
        };
        name.map_or("an operand".into(), |name| format!("`{name}`"))
    }
}

impl std::fmt::Display for Representation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Representation::Value => "a value",
            Representation::I64 => "a raw i64",
            Representation::F64 => "a raw f64",
        })
    }
}

/// In a debug build, panics if a pass has broken a program.
pub(crate) fn verify_after(pass: &str, program: &Program) {
    if cfg!(debug_assertions)
        && let Err(Violation { label, rule, .. }) = verify(program)
    {
        let exit = &program.continuations[label].exit;
        panic!("{pass} broke the program: {rule}, before {exit:?}\n{program}");
    }
}

struct Verifier<'program> {
    program: &'program Program,
    liveness: Liveness,
    labels: EntitySet<Label>,
    variables: EntitySet<Variable>,
    closed_over: EntitySet<Function>,
    functions: SecondaryMap<Variable, Option<Function>>,
    step: Option<usize>,
}

impl Verifier<'_> {
    fn function(&mut self, function: Function) -> Verdict {
        let data = &self.program.functions[function];
        data.bound().try_for_each(|variable| self.bind(variable))?;
        let entry = &self.program.continuations[data.entry];
        require(entry.parameters.is_empty(), || "an entry has no parameters".into())?;
        let optional = data.optional + usize::from(data.rest);
        require(optional <= data.parameters.len(), || "too few parameters".into())
    }

    /// Where a binding fails to dominate a use, the variable is live on entry to the function that
    /// binds it, and so in the end on entry to a function that must be closed.
    fn closed(&self, function: Function) -> Result<(), Violation> {
        let Some(&variable) = self.liveness.free(function).first() else { return Ok(()) };
        let (program, atom) = (self.program, Atom::Variable(variable));
        let (mut pending, mut seen) = (vec![program.functions[function].entry], EntitySet::new());
        loop {
            let label = pending.pop().expect("a variable that is live has a use");
            let continuation = &program.continuations[label];
            if continuation.atoms().any(|it| it == atom) {
                let body = &continuation.body;
                let step = body.iter().position(|it| it.atoms().any(|it| it == atom));
                let name = program.describe(atom);
                let rule = format!("{name} is used where its binding does not reach");
                return Err(Violation { label, step: step.or(Some(body.len())), rule });
            }
            let inner = continuation.closures().map(|it| program.functions[it.function].entry);
            let next = continuation.exit.successors().into_iter().chain(inner);
            pending
                .extend(next.filter(|&it| self.liveness.is_live(it, variable) && seen.insert(it)));
        }
    }

    fn bind(&mut self, variable: Variable) -> Verdict {
        let name = || self.program.describe(Atom::Variable(variable));
        require(self.variables.insert(variable), || format!("{} is bound twice", name()))
    }

    fn continuation(&mut self, function: Function, label: Label) -> Verdict {
        let program = self.program;
        let continuation = &program.continuations[label];
        require(self.labels.insert(label), || "two functions share this continuation".into())?;
        let entry = program.functions[function].entry;
        require(!continuation.exit.successors().contains(&entry), || {
            "nothing may lead to an entry".into()
        })?;
        continuation.parameters.iter().try_for_each(|&parameter| self.bind(parameter))?;

        let mut later: FxHashSet<Variable> =
            continuation.body.iter().flat_map(Statement::bound).collect();
        for (step, statement) in continuation.body.iter().enumerate() {
            self.step = Some(step);
            for closure in statement.closures() {
                later.remove(&closure.variable);
                let is_first =
                    self.closed_over.insert(closure.function) || !closure.captured.is_empty();
                require(is_first, || format!("{} is bound twice", closure.function))?;
            }
            let free = statement.closures().iter().flat_map(|it| self.liveness.free(it.function));
            let mut used = statement.atoms().filter_map(Atom::variable).chain(free.copied());
            if let Some(early) = used.find(|variable| later.contains(variable)) {
                let early = program.describe(Atom::Variable(early));
                return Err(format!("{early} is used before it is bound"));
            }
            if let Statement::Let(result, operation) = statement {
                later.remove(result);
                self.operation(operation)?;
                self.held_as(
                    Atom::Variable(*result),
                    operation.primitive.signature().result.into(),
                )?;
            }
            statement.bound().try_for_each(|variable| self.bind(variable))?;
        }
        self.step = Some(continuation.body.len());
        self.exit(program.functions[function].result, &continuation.exit)
    }

    fn exit(&self, result: Representation, exit: &Exit) -> Verdict {
        match exit {
            Exit::Jump(label, arguments) => {
                self.passes(arguments, &self.program.continuations[*label].parameters)
            }
            Exit::Return(value) => self.held_as(*value, result),
            Exit::Call(call) => {
                let given = self.call(call)?;
                match call.return_to {
                    Some(label) => self.takes(label, &[given]),
                    None => require(given == result, || {
                        "a tail call gives the wrong sort of result".into()
                    }),
                }
            }
            Exit::Branch(test, then, otherwise) => {
                self.operation(test)?;
                let is_test = test.primitive.signature().result == Type::Value(Types::BOOLEAN);
                require(is_test, || "a branch needs a primitive with a boolean result".into())?;
                self.takes(*then, &[]).and(self.takes(*otherwise, &[]))
            }
            Exit::Try(operation, success, failure) => {
                self.operation(operation)?;
                require(operation.primitive.can_try(), || "this primitive cannot be tried".into())?;
                self.takes(*success, &[operation.primitive.signature().result.into()])?;
                self.takes(*failure, &[])
            }
            Exit::Switch(operand, cases, _) => {
                self.held_as(*operand, Representation::Value)?;
                let mut seen = FxHashSet::default();
                for &(case, _) in cases {
                    use Constant::{Boolean, Character, Fixnum, Null, Symbol};
                    let constant = &self.program.tables.constants[case];
                    let is_word = matches!(
                        constant,
                        Boolean(_) | Null | Fixnum(_) | Character(_) | Symbol(_)
                    );
                    require(is_word && seen.insert(case), || {
                        "the cases of a switch are distinct fixnums, characters, symbols, booleans or `'()`".into()
                    })?;
                }
                exit.successors().iter().try_for_each(|&label| self.takes(label, &[]))
            }
            Exit::Resume(..) => {
                exit.atoms().try_for_each(|atom| self.held_as(atom, Representation::Value))
            }
            Exit::Unreachable => Ok(()),
        }
    }

    /// The function that an operand names, if it takes or gives raw numbers.
    fn raw_function(&self, atom: Atom) -> Option<Function> {
        let function = match atom {
            Atom::Function(function) => function,
            Atom::Variable(variable) => self.functions[variable]?,
            Atom::Constant(_) => return None,
        };
        let data = &self.program.functions[function];
        let parameters =
            data.parameters.iter().map(|&it| self.program.variables[it].representation);
        parameters.chain([data.result]).any(|it| it != Representation::Value).then_some(function)
    }

    /// Checks a call, and gives how its result is held.
    fn call(&self, call: &Call) -> Result<Representation, String> {
        require(!call.spread || !call.arguments.is_empty(), || {
            "there is no list to spread".into()
        })?;
        if let Some(function) = self.raw_function(call.callee) {
            let data = &self.program.functions[function];
            let is_plain = data.is_fixed()
                && !call.spread
                && (data.captures.is_none() || data.result == Representation::Value);
            require(is_plain, || "raw numbers need a plain function and a plain call".into())?;
            return self.passes(&call.arguments, &data.parameters).map(|()| data.result);
        }
        let mut operands = [&call.callee].into_iter().chain(&call.arguments);
        operands.try_for_each(|&atom| self.held_as(atom, Representation::Value))?;
        Ok(Representation::Value)
    }

    fn operation(&self, operation: &Operation) -> Verdict {
        let signature = operation.primitive.signature();
        let shapes = &self.program.tables.shapes;
        let (count, is_in_range) = match operation.primitive {
            Primitive::Record(shape) => (Some(shapes[shape].shape.fields.len()), true),
            Primitive::RecordRef(shape, field) | Primitive::RecordSet(shape, field) => {
                (None, (field as usize) < shapes[shape].shape.fields.len())
            }
            Primitive::Receive(count, index) => (None, count != 1 && index < count.max(1)),
            _ => (None, true),
        };
        require(is_in_range, || format!("`{}` has no such field", signature.name))?;
        let given = operation.operands.len();
        let count = count.or(signature.operands.map(<[Type]>::len)).unwrap_or(given);
        require(count == given, || {
            format!("`{}` takes {count} operands, not {given}", signature.name)
        })?;
        operation.operands.iter().enumerate().try_for_each(|(index, &operand)| {
            let expected =
                signature.operands.map_or(Representation::Value, |kinds| kinds[index].into());
            self.held_as(operand, expected)
        })
    }

    fn held_as(&self, atom: Atom, expected: Representation) -> Verdict {
        let name = || self.program.describe(atom);
        require(self.raw_function(atom).is_none(), || {
            format!("{} takes or gives raw numbers, so it can only be called", name())
        })?;
        let found = self.program.representation(atom);
        require(found == expected, || format!("{} is {found}, where {expected} is needed", name()))
    }

    fn passes(&self, arguments: &[Atom], parameters: &[Variable]) -> Verdict {
        let (given, taken) = (arguments.len(), parameters.len());
        require(given == taken, || format!("{given} arguments are passed to {taken} parameters"))?;
        arguments.iter().zip(parameters).try_for_each(|(&argument, &parameter)| {
            self.held_as(argument, self.program.variables[parameter].representation)
        })
    }

    fn takes(&self, label: Label, given: &[Representation]) -> Verdict {
        let parameters = &self.program.continuations[label].parameters;
        let taken = parameters.iter().map(|&it| self.program.variables[it].representation);
        require(taken.eq(given.iter().copied()), || match given {
            [] => "a label that a choice leads to takes no parameters".into(),
            _ => format!("the label that is given the result must take just {}", given[0]),
        })
    }
}
