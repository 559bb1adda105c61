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
use pronk_runtime::{Constant, ConstantId};
use rustc_hash::FxHashSet;

use super::ir::{
    Atom, Call, Continuation, Exit, Function, Label, Operation, Program, Representation, Statement,
    Variable,
};
use super::liveness::Liveness;
use super::primitive::{Parameters, Primitive, Signature, Type};
use super::walk::{Body, all_labels};
use crate::source::Diagnostic;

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

impl Violation {
    /// The error for a program that has no text, at the nearest site.
    pub(crate) fn placed_in(&self, program: &Program) -> Diagnostic {
        let owner = program.reachable().into_iter().find(|body| body.labels.contains(&self.label));
        let function = owner.map_or(program.main, |body| body.function);

        // Jumps and closures have no site, so the next that there is must do.
        let mut rest = program.continuations[self.label].clone();
        rest.body.drain(..self.step.unwrap_or(0));
        let mut sites = Vec::new();
        rest.for_each_site(|site| sites.push(*site));
        let site = sites.first().copied().unwrap_or(program.functions[function].site);

        let name = program.name(function).map_or("main", |name| name);
        Diagnostic::error(program.tables.sites[site].span, format!("in `{name}`: {}", self.rule))
    }
}

type Verdict = Result<(), String>;

fn require(holds: bool, rule: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(rule()) }
}

/// Checks the functions that `Program::reachable` gave.
pub(super) fn verify(
    program: &Program,
    bodies: &[Body],
    liveness: &Liveness,
) -> Result<(), Violation> {
    let mut verifier = Verifier::new(program, bodies, liveness);
    for body in bodies {
        verifier.body(body)?;
    }
    // Where a binding fails to dominate a use, the variable is live on entry to the function that
    // binds it, and so in the end on entry to a function that can have no free variables.
    let operands = all_labels(bodies).flat_map(|label| program.continuations[label].atoms());
    let operands = operands.chain(program.interface.exported_atoms());
    let in_constants = program.search_constants(bodies).functions;
    for &function in &in_constants {
        let label = program.functions[function].entry;
        let is_value = verifier.held_as(Atom::Function(function), Representation::Value);
        is_value.map_err(|rule| Violation { label, step: None, rule })?;
    }
    let named = operands.filter_map(Atom::function).chain(in_constants);
    for function in [program.main].into_iter().chain(named) {
        if let Some(&variable) = liveness.free(function).first() {
            return Err(verifier.unbound_use(function, variable));
        }
    }
    Ok(())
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

    /// Whether a function takes or gives raw numbers.
    pub(super) fn is_raw(&self, function: Function) -> bool {
        let data = &self.functions[function];
        data.result != Representation::Value
            || data.parameters.iter().any(|&parameter| !self.holds_value(parameter))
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
    if !cfg!(debug_assertions) {
        return;
    }
    let bodies = program.reachable();
    let liveness = Liveness::of(program, &bodies);
    if let Err(Violation { label, rule, .. }) = verify(program, &bodies, &liveness) {
        let exit = &program.continuations[label].exit;
        panic!("{pass} broke the program: {rule}, before {exit:?}\n{program}");
    }
}

struct Verifier<'program> {
    program: &'program Program,
    liveness: &'program Liveness,
    /// The function whose closure each variable is bound to.
    closures: SecondaryMap<Variable, Option<Function>>,
    /// The functions that take or give raw numbers.
    raw_functions: EntitySet<Function>,
    /// What has been met so far, and must not be met again.
    seen_labels: EntitySet<Label>,
    bound_variables: EntitySet<Variable>,
    bound_functions: EntitySet<Function>,
}

impl<'program> Verifier<'program> {
    fn new(program: &'program Program, bodies: &[Body], liveness: &'program Liveness) -> Self {
        let mut closures = SecondaryMap::new();
        for closure in all_labels(bodies).flat_map(|label| program.continuations[label].closures())
        {
            closures[closure.variable] = Some(closure.function);
        }
        let mut raw_functions = EntitySet::new();
        for body in bodies.iter().filter(|body| program.is_raw(body.function)) {
            raw_functions.insert(body.function);
        }
        Verifier {
            program,
            liveness,
            closures,
            raw_functions,
            seen_labels: EntitySet::new(),
            bound_variables: EntitySet::new(),
            bound_functions: EntitySet::new(),
        }
    }

    fn body(&mut self, body: &Body) -> Result<(), Violation> {
        let data = &self.program.functions[body.function];
        let at = |label, step| move |rule| Violation { label, step, rule };
        self.function_heading(body.function).map_err(at(data.entry, None))?;
        for &label in &body.labels {
            let continuation = &self.program.continuations[label];
            self.continuation_heading(label, data.entry).map_err(at(label, None))?;
            let mut not_yet_bound: FxHashSet<Variable> =
                continuation.body.iter().flat_map(Statement::bound).collect();
            for (step, statement) in continuation.body.iter().enumerate() {
                self.statement(statement, &mut not_yet_bound).map_err(at(label, Some(step)))?;
            }
            let last_step = Some(continuation.body.len());
            self.exit(data.result, &continuation.exit).map_err(at(label, last_step))?;
        }
        Ok(())
    }

    fn function_heading(&mut self, function: Function) -> Verdict {
        let data = &self.program.functions[function];
        data.bound().try_for_each(|variable| self.bind(variable))?;
        let entry = &self.program.continuations[data.entry];
        require(entry.parameters.is_empty(), || "an entry has no parameters".into())?;
        let optional = data.optional + usize::from(data.rest);
        require(optional <= data.parameters.len(), || "too few parameters".into())
    }

    fn continuation_heading(&mut self, label: Label, entry: Label) -> Verdict {
        let Continuation { parameters, exit, .. } = &self.program.continuations[label];
        require(self.seen_labels.insert(label), || "two functions share this continuation".into())?;
        require(!exit.successors().contains(&entry), || "nothing may lead to an entry".into())?;
        parameters.iter().try_for_each(|&parameter| self.bind(parameter))
    }

    fn statement(
        &mut self,
        statement: &Statement,
        not_yet_bound: &mut FxHashSet<Variable>,
    ) -> Verdict {
        for data in statement.closures().iter().filter_map(|closure| closure.data) {
            self.held_as(data, Representation::Value)?;
            let is_early = data.variable().is_some_and(|data| not_yet_bound.contains(&data));
            require(!is_early, || {
                format!(
                    "{} must be made before a closure has it as data",
                    self.program.describe(data)
                )
            })?;
        }
        // The closures of one statement may refer to each other.
        for closure in statement.closures() {
            not_yet_bound.remove(&closure.variable);
            let is_first = self.bound_functions.insert(closure.function);
            let is_converted = !closure.captured.is_empty();
            require(is_first || is_converted, || format!("{} is bound twice", closure.function))?;
        }
        let free =
            statement.closures().iter().flat_map(|closure| self.liveness.free(closure.function));
        let mut used = statement.atoms().filter_map(Atom::variable).chain(free.copied());
        if let Some(early) = used.find(|variable| not_yet_bound.contains(variable)) {
            let early = self.program.describe(Atom::Variable(early));
            return Err(format!("{early} is used before it is bound"));
        }
        if let Statement::Let(result, operation) = statement {
            not_yet_bound.remove(result);
            self.operation(operation)?;
            self.held_as(
                Atom::Variable(*result),
                self.program.tables.result_representation(operation.primitive),
            )?;
        }
        statement.bound().try_for_each(|variable| self.bind(variable))
    }

    fn bind(&mut self, variable: Variable) -> Verdict {
        let name = || self.program.describe(Atom::Variable(variable));
        require(self.bound_variables.insert(variable), || format!("{} is bound twice", name()))
    }

    /// Finds the use to blame for a variable's being live on entry to a function.
    fn unbound_use(&self, function: Function, variable: Variable) -> Violation {
        let program = self.program;
        let atom = Atom::Variable(variable);
        let mut pending = vec![program.functions[function].entry];
        let mut seen = EntitySet::new();
        while let Some(label) = pending.pop() {
            let continuation = &program.continuations[label];
            if continuation.used().any(|used| used == variable) {
                let uses_it = |statement: &Statement| statement.atoms().any(|used| used == atom);
                let body = &continuation.body;
                let step = body.iter().position(uses_it).unwrap_or(body.len());
                let name = program.describe(atom);
                let rule = format!("{name} is used where its binding does not reach");
                return Violation { label, step: Some(step), rule };
            }
            let inner =
                continuation.closures().map(|closure| program.functions[closure.function].entry);
            for next in continuation.exit.successors().into_iter().chain(inner) {
                if self.liveness.is_live(next, variable) && seen.insert(next) {
                    pending.push(next);
                }
            }
        }
        unreachable!("a variable that is live has a use")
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
                let is_test = test.primitive.is_test();
                require(is_test, || "a branch needs a primitive with a boolean result".into())?;
                self.takes(*then, &[])?;
                self.takes(*otherwise, &[])
            }
            Exit::Try(operation, success, failure) => {
                self.operation(operation)?;
                let signature = operation.primitive.signature();
                require(signature.can_try, || "this primitive cannot be tried".into())?;
                self.takes(*success, &[signature.result.into()])?;
                self.takes(*failure, &[])
            }
            Exit::Switch(operand, cases, _) => {
                self.held_as(*operand, Representation::Value)?;
                self.cases(cases.iter().map(|&(case, _)| case))?;
                exit.successors().iter().try_for_each(|&label| self.takes(label, &[]))
            }
            Exit::Resume(..) => {
                exit.atoms().try_for_each(|atom| self.held_as(atom, Representation::Value))
            }
            Exit::Unreachable => Ok(()),
        }
    }

    fn cases(&self, cases: impl Iterator<Item = ConstantId>) -> Verdict {
        use Constant::{Boolean, Character, Fixnum, Null, Symbol};
        const RULE: &str =
            "the cases of a switch are distinct fixnums, characters, symbols, booleans or `'()`";
        let mut seen = FxHashSet::default();
        for case in cases {
            let constant = &self.program.tables.constants[case];
            let is_word =
                matches!(constant, Boolean(_) | Null | Fixnum(_) | Character(_) | Symbol(_));
            require(is_word && seen.insert(case), || RULE.into())?;
        }
        Ok(())
    }

    /// The function that an operand names, if it takes or gives raw numbers.
    fn raw_function(&self, atom: Atom) -> Option<Function> {
        let function = match atom {
            Atom::Function(function) => function,
            Atom::Variable(variable) => self.closures[variable]?,
            Atom::Constant(_) => return None,
        };
        self.raw_functions.contains(function).then_some(function)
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
            self.passes(&call.arguments, &data.parameters)?;
            return Ok(data.result);
        }
        self.held_as(call.callee, Representation::Value)?;
        for &argument in &call.arguments {
            self.held_as(argument, Representation::Value)?;
        }
        Ok(Representation::Value)
    }

    fn operation(&self, operation: &Operation) -> Verdict {
        let Signature { name, operands: kinds, .. } = operation.primitive.signature();
        let field_count = |shape| self.program.tables.shapes[shape].shape.fields.len();
        let is_in_range = match operation.primitive.parameters() {
            Parameters::Field(shape, field) => (field as usize) < field_count(shape),
            // One value is never a bundle. A bundle of none is received only to check its count.
            Parameters::Bundle(count, index) => count != 1 && index < count.max(1),
            Parameters::None
            | Parameters::Types(_)
            | Parameters::Global(_)
            | Parameters::Shape(_)
            | Parameters::Data(..)
            | Parameters::Element(_)
            | Parameters::Index(_) => true,
        };
        require(is_in_range, || format!("`{name}` has no such field"))?;

        let given = operation.operands.len();
        let taken = match operation.primitive {
            Primitive::Record(shape) => field_count(shape),
            Primitive::Block | Primitive::ImmutableBlock => given.max(1),
            _ => kinds.map_or(given, <[Type]>::len),
        };
        require(taken == given, || format!("`{name}` takes {taken} operands, not {given}"))?;
        for (index, &operand) in operation.operands.iter().enumerate() {
            self.held_as(
                operand,
                self.program.tables.operand_representation(operation.primitive, index),
            )?;
        }
        Ok(())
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
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            self.held_as(argument, self.program.variables[parameter].representation)?;
        }
        Ok(())
    }

    /// Checks that a continuation takes what an exit other than a jump gives it.
    fn takes(&self, label: Label, given: &[Representation]) -> Verdict {
        let parameters = &self.program.continuations[label].parameters;
        let taken =
            parameters.iter().map(|&parameter| self.program.variables[parameter].representation);
        require(taken.eq(given.iter().copied()), || match given {
            [] => "a label that a choice leads to takes no parameters".into(),
            _ => format!("the label that is given the result must take just {}", given[0]),
        })
    }
}
