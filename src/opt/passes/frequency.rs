//! Finding the functions that are entered only a few times, and so are not worth compiling well.
//!
//! ```text
//! fun main() {
//!   call @check(@test) -> k         main, check and test are seldom entered
//! k: call @map(@square, items) }    map is not, since it calls itself, and so neither is square
//! fun check(thunk) { call thunk() }
//! ```
//!
//! Their code outside loops gets little inlining, no versions and Cranelift's quickest settings. A
//! wrong guess costs time and nothing else, and `PRONK_ALL_SELDOM=1` guesses it of every function.
//!
//! Two sorts of claim are sought: that a function is seldom entered, and that what a variable holds
//! is called only a few times each time that it is bound. Each use of the function or the variable
//! refutes the claim, or makes it wait for others. The claims that have nothing left to wait for
//! hold, so one that is part of a recursion never does.
//!
//! A test framework keeps a test's thunk in view until it hands it to some unknown procedure. So a
//! function with no parameters is still taken to be seldom entered if it is passed to one. A function
//! whose entry is cold is taken to be called once for each use of it, and so are those that it names.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use pronk_runtime::Types;

use crate::cps::{
    Atom, Body, Call, Continuation, Exit, FlowGraph, Function, Liveness, Multimap, Operation,
    Primitive, Program, Type, Variable,
};
use crate::opt::analysis::census::Census;

/// A function that is entered more often than this is not seldom entered.
const MOST_ENTRIES: u32 = 64;

/// With less code than this to save on, a program is compiled well throughout. Continuations can
/// make a loop of any code, and a small program has little to gain for that risk.
const LEAST_SAVING: usize = 1000;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let seldom = seldom_entered(program, &census);
    let is_worthwhile = seldom.size >= LEAST_SAVING;
    let takes_all = pronk_runtime::is_switched_on("PRONK_ALL_SELDOM");
    for &Body { function, .. } in &census.bodies {
        program.functions[function].is_seldom_entered =
            takes_all || (is_worthwhile && seldom.functions.contains(function));
    }
}

#[derive(Default)]
struct Seldom {
    functions: EntitySet<Function>,
    /// How many statements and exits they have.
    size: usize,
}

fn seldom_entered(program: &Program, census: &Census) -> Seldom {
    let mut survey = Survey::new(program, census);
    for body in &census.bodies {
        survey.function(body);
    }
    survey.claims.settle();

    let mut seldom = Seldom::default();
    for body in &census.bodies {
        if survey.claims.holds(survey.of_function[body.function]) {
            seldom.functions.insert(body.function);
            seldom.size +=
                program.continuations_at(&body.labels).map(Continuation::size).sum::<usize>();
        }
    }
    seldom
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Claim(u32);
entity_impl!(Claim);

#[derive(Clone, Copy, Default)]
struct ClaimData {
    /// How many of its premises have yet to be found to hold.
    waiting: u32,
    is_refuted: bool,
    /// Whether it rests on a procedure that is passed to an unknown one, and whether it may.
    is_doubtful: bool,
    allows_doubt: bool,
    /// For a function, how often it is entered by the premises that hold so far.
    entries: u32,
}

/// A claim that waits for another.
#[derive(Clone, Copy)]
struct Dependent {
    claim: Claim,
    inherits: Inherits,
}

/// What a claim takes over from a premise that holds.
#[derive(Clone, Copy)]
enum Inherits {
    Doubt,
    Entries,
}

#[derive(Default)]
struct Claims {
    data: PrimaryMap<Claim, ClaimData>,
    dependents: Multimap<Claim, Dependent>,
}

impl Claims {
    fn wait(&mut self, claim: Claim, premise: Claim, inherits: Inherits) {
        self.data[claim].waiting += 1;
        self.dependents.insert(premise, Dependent { claim, inherits });
    }

    fn holds(&self, claim: Claim) -> bool {
        let ClaimData { waiting, is_refuted, is_doubtful, allows_doubt, entries } =
            self.data[claim];
        waiting == 0 && !is_refuted && (allows_doubt || !is_doubtful) && entries <= MOST_ENTRIES
    }

    fn settle(&mut self) {
        let mut pending: Vec<Claim> = self.data.keys().filter(|&claim| self.holds(claim)).collect();
        while let Some(premise) = pending.pop() {
            let ClaimData { is_doubtful, entries, .. } = self.data[premise];
            for Dependent { claim, inherits } in self.dependents.get(premise) {
                let data = &mut self.data[claim];
                data.waiting -= 1;
                match inherits {
                    Inherits::Doubt => data.is_doubtful |= is_doubtful,
                    Inherits::Entries => data.entries += entries,
                }
                if self.holds(claim) {
                    pending.push(claim);
                }
            }
        }
    }
}

/// What one use does with a value.
#[derive(Clone, Copy)]
enum Use {
    Calls,
    /// It binds another variable to the value.
    Passes(Variable),
    PassesToUnknown,
    /// It lets the value out of sight.
    Escapes,
}

/// Where a use is.
#[derive(Clone, Copy)]
struct Place {
    function: Function,
    is_in_loop: bool,
}

struct Survey<'program> {
    program: &'program Program,
    census: &'program Census,
    liveness: Liveness,
    /// The claim of each variable has the variable's number.
    claims: Claims,
    of_function: SecondaryMap<Function, Claim>,
}

fn never_finishes(operation: &Operation) -> bool {
    operation.primitive.signature().result == Type::Value(Types::NONE)
}

fn of_variable(variable: Variable) -> Claim {
    Claim::new(variable.index())
}

impl<'program> Survey<'program> {
    fn new(program: &'program Program, census: &'program Census) -> Self {
        let of_a_variable = ClaimData { allows_doubt: true, ..ClaimData::default() };
        let data = program.variables.keys().map(|_| of_a_variable).collect();
        let mut claims = Claims { data, ..Claims::default() };
        let mut of_function = SecondaryMap::new();
        for &Body { function, .. } in &census.bodies {
            of_function[function] = claims.data.push(ClaimData {
                allows_doubt: program.functions[function].parameters.is_empty(),
                entries: u32::from(function == program.main),
                ..ClaimData::default()
            });
        }
        for function in program.search_constants(&census.bodies).functions {
            claims.data[of_function[function]].is_refuted = true;
        }
        let liveness = Liveness::of(program, &census.bodies);
        Survey { program, census, liveness, claims, of_function }
    }

    fn function(&mut self, body: &Body) {
        let in_loop = FlowGraph::new(self.program, &body.labels).in_loops();
        for (continuation, is_in_loop) in self.program.continuations_at(&body.labels).zip(in_loop) {
            let place = Place { function: body.function, is_in_loop };
            if continuation.operations().any(never_finishes) {
                self.failure(continuation, place);
                continue;
            }
            for operation in continuation.operations() {
                self.operation(operation, place);
            }
            for closure in continuation.closures() {
                for atom in closure.atoms() {
                    self.note(atom, Use::Escapes, place);
                }
                // The uses inside the closure are noted there, and are made each time it is called.
                for &free in self.liveness.free(closure.function) {
                    let holder = of_variable(closure.variable);
                    self.claims.wait(of_variable(free), holder, Inherits::Doubt);
                    self.claims.data[of_variable(free)].is_refuted |= is_in_loop;
                }
            }
            self.exit(&continuation.exit, place);
        }
    }

    /// What goes into the report of a failure is unlikely to be called from there.
    fn failure(&mut self, continuation: &Continuation, place: Place) {
        for atom in continuation.atoms() {
            self.note(atom, Use::Calls, place);
        }
    }

    fn operation(&mut self, operation: &Operation, place: Place) {
        if !matches!(operation.primitive, Primitive::Is(_) | Primitive::ProcedureArity) {
            for &operand in &operation.operands {
                self.note(operand, Use::Escapes, place);
            }
        }
    }

    fn exit(&mut self, exit: &Exit, place: Place) {
        match exit {
            Exit::Jump(target, arguments) => {
                self.pass(arguments, &self.program.continuations[*target].parameters, place);
            }
            Exit::Call(call) => self.call(call, place),
            Exit::Return(result) | Exit::Resume(_, result, _) => {
                self.note(*result, Use::Escapes, place);
            }
            Exit::Branch(..) | Exit::Try(..) | Exit::Switch(..) | Exit::Unreachable => {}
        }
    }

    fn call(&mut self, call: &Call, place: Place) {
        self.note(call.callee, Use::Calls, place);
        if let Some(callee) = self.census.callee(self.program, call) {
            return self.pass(&call.arguments, &self.program.functions[callee].parameters, place);
        }
        for &argument in &call.arguments {
            self.note(argument, Use::PassesToUnknown, place);
        }
    }

    fn pass(&mut self, arguments: &[Atom], parameters: &[Variable], place: Place) {
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            self.note(argument, Use::Passes(parameter), place);
        }
    }

    /// Makes the claims about an operand answer to a use of it.
    fn note(&mut self, atom: Atom, usage: Use, place: Place) {
        if let Atom::Variable(variable) = atom {
            self.judge(of_variable(variable), usage, place);
        }
        if let Some(function) = self.census.function(atom) {
            let claim = self.of_function[function];
            let is_cold = self.is_cold(function) || self.is_cold(place.function);
            let usage = if is_cold { Use::Calls } else { usage };
            self.judge(claim, usage, place);
            self.claims.wait(claim, self.of_function[place.function], Inherits::Entries);
        }
    }

    fn is_cold(&self, function: Function) -> bool {
        self.program.continuations[self.program.functions[function].entry].is_cold
    }

    fn judge(&mut self, claim: Claim, usage: Use, place: Place) {
        self.claims.data[claim].is_refuted |= place.is_in_loop;
        match usage {
            Use::Calls => {}
            Use::Passes(other) => self.claims.wait(claim, of_variable(other), Inherits::Doubt),
            Use::PassesToUnknown => self.claims.data[claim].is_doubtful = true,
            Use::Escapes => self.claims.data[claim].is_refuted = true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cps::tests::read;

    /// Checks that the functions that are seldom entered are `main` and those named `once…`.
    #[track_caller]
    fn assert_names_tell(functions: &str) {
        let (program, _) = read(&format!("pronk-cps 1 global kept {functions}")).unwrap();
        let census = Census::of(&program);
        let seldom = seldom_entered(&program, &census);
        for &Body { function, .. } in &census.bodies {
            let name = program.name(function).map_or("once", |name| name);
            assert_eq!(seldom.functions.contains(function), name.starts_with("once"), "{name}");
        }
    }

    #[test]
    fn a_call_in_a_loop_or_a_recursion_is_made_often() {
        assert_names_tell(
            "fun @main() { a = call @once() b = call @once() jump loop
                           loop: c = call @turn() if c then loop else done done: call @walk(c) }
             fun @once() { call @once-more() }  fun @once-more() { return 0 }
             fun @turn() { call @part() }       fun @part() { return 0 }
             fun @walk(x) { y = call @walk(car(x)) call @step() }  fun @step() { return 0 }",
        );
    }

    #[test]
    fn a_function_that_is_passed_runs_as_often_as_its_parameter_is_called() {
        assert_names_tell(
            "fun @main() { a = call @once-check(@once-test) b = call @once-map(@each, a)
                           call @once-keep(@stored) }
             fun @once-check(f) { g = closure @once-inner call g() }
             fun @once-inner() { call f(1) }
             fun @once-map(f, xs) { walk = closure @walk call walk(xs) }
             fun @walk(xs) { y = call f(car(xs)) z = call walk(cdr(xs)) return cons(y, z) }
             fun @once-keep(f) { return global-set![kept](f) }
             fun @once-test(x) { return x }  fun @each(x) { return x }  fun @stored() { return 0 }",
        );
    }

    #[test]
    fn only_a_thunk_may_be_passed_to_an_unknown_procedure() {
        assert_names_tell(
            "fun @main() { a = call @once-run(@once-thunk) call @once-run(@order) }
             fun @once-run(f) { runner = global-ref[kept]() call runner(f) }
             fun @once-thunk() { return 0 }  fun @order(x, y) { return x }",
        );
    }

    #[test]
    fn calls_that_multiply_without_a_loop_are_counted() {
        let mut functions = String::from("fun @main() { call @once0() } fun @often() { return 0 }");
        for level in 0..=MOST_ENTRIES.ilog2() {
            let is_last = level == MOST_ENTRIES.ilog2();
            let next = if is_last { "@often".into() } else { format!("@once{}", level + 1) };
            functions += &format!(" fun @once{level}() {{ x = call {next}() call {next}() }}");
        }
        assert_names_tell(&functions);
    }
}
