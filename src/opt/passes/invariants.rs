//! A parameter that is always given the same thing is replaced by that thing.
//!
//! ```text
//! jump k(f, 0)                              jump k(0)
//! k(g, i): … call g(i) … jump k(g, j)  =>   k(i): … call f(i) … jump k(j)
//! ```
//!
//! The analysis is optimistic, so it sees through loops and recursion. A function's parameter can
//! only become a constant or a closed function, as its callers' variables are not in its scope.

use cranelift_entity::SecondaryMap;

use crate::cps::{Atom, Exit, Multimap, Program, Variable};
use crate::opt::analysis::census::Census;
use crate::opt::analysis::worklist::Worklist;
use crate::opt::edit::remove;
use crate::opt::edit::substitution::Substitution;

/// A parameter that has been looked at this often is taken to vary. Only a long chain of parameters
/// that are passed to each other comes near that, and it would take quadratic time.
const MOST_UPDATES: u32 = 32;

pub(crate) fn run(program: &mut Program) {
    let census = Census::of(program);
    let solver = Solver::solved(program, &census);

    let mut invariants = Substitution::default();
    let mut has_any = false;
    for parameter in &solver.parameters {
        if let Given::Always(value) = parameter.given {
            invariants.insert(parameter.variable, value);
            has_any = true;
        }
    }
    if has_any {
        remove::parameters(program, &census, |parameter| invariants.replaces(parameter));
        invariants.apply(program, census.labels());
    }
}

/// What a parameter is given, as far as is known. This is a lattice, from its bottom to its top.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Nothing,
    Always(Atom),
    Varying,
}

impl Given {
    fn join(self, other: Given) -> Given {
        match (self, other) {
            (Given::Nothing, given) | (given, Given::Nothing) => given,
            _ if self == other => self,
            _ => Given::Varying,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Function,
    Continuation,
}

/// A parameter whose arguments can all be seen.
struct Parameter {
    variable: Variable,
    owner: Owner,
    given: Given,
    updates: u32,
}

#[derive(Default)]
struct Solver {
    parameters: Vec<Parameter>,
    indices: SecondaryMap<Variable, Option<u32>>,
    /// The arguments for each parameter, and the parameters that each is an argument for.
    arguments: Multimap<Variable, Atom>,
    passed_to: Multimap<Variable, u32>,
}

impl Solver {
    fn solved(program: &Program, census: &Census) -> Solver {
        let mut solver = Solver::default();
        solver.add_parameters(program, census);
        solver.add_arguments(program, census);
        solver.solve();
        solver
    }

    fn add_parameters(&mut self, program: &Program, census: &Census) {
        for body in &census.bodies {
            if !census.escapes(body.function) {
                self.declare(&program.functions[body.function].parameters, Owner::Function);
            }
            for continuation in program.continuations_at(&body.labels) {
                self.declare(&continuation.parameters, Owner::Continuation);
            }
        }
    }

    fn declare(&mut self, variables: &[Variable], owner: Owner) {
        for &variable in variables {
            self.indices[variable] = Some(self.parameters.len() as u32);
            self.parameters.push(Parameter { variable, owner, given: Given::Nothing, updates: 0 });
        }
    }

    fn add_arguments(&mut self, program: &Program, census: &Census) {
        for label in census.labels() {
            let exit = &program.continuations[label].exit;
            if let Exit::Jump(target, arguments) = exit {
                self.pass(arguments, &program.continuations[*target].parameters);
                continue;
            }
            if let Some(call) = exit.call()
                && let Some(callee) = census.callee(program, call)
            {
                self.pass(&call.arguments, &program.functions[callee].parameters);
            }
            // Any other exit gives its successor a new value, if it gives one.
            for successor in exit.successors() {
                for &result in &program.continuations[successor].parameters {
                    if let Some(index) = self.indices[result] {
                        self.parameters[index as usize].given = Given::Varying;
                    }
                }
            }
        }
    }

    fn pass(&mut self, arguments: &[Atom], parameters: &[Variable]) {
        for (&argument, &parameter) in arguments.iter().zip(parameters) {
            let Some(target) = self.indices[parameter] else { continue };
            self.arguments.insert(parameter, argument);
            if let Atom::Variable(source) = argument {
                self.passed_to.insert(source, target);
            }
        }
    }

    fn index_of(&self, atom: Atom) -> Option<usize> {
        Some(self.indices[atom.variable()?]? as usize)
    }

    fn solve(&mut self) {
        let mut pending = Worklist::full(self.parameters.len());
        loop {
            while let Some(index) = pending.pop() {
                self.parameters[index].updates += 1;
                self.set(index, self.evaluate(&self.parameters[index]), &mut pending);
            }
            // A function that is never called is given nothing, but its code must stay well formed.
            let mut is_settled = true;
            for index in 0..self.parameters.len() {
                if self.parameters[index].given == Given::Nothing {
                    self.set(index, Given::Varying, &mut pending);
                    is_settled = false;
                }
            }
            if is_settled {
                return;
            }
        }
    }

    fn set(&mut self, index: usize, given: Given, pending: &mut Worklist) {
        let parameter = &mut self.parameters[index];
        if parameter.given != given {
            parameter.given = given;
            for target in self.passed_to.get(parameter.variable) {
                pending.insert(target as usize);
            }
        }
    }

    /// What a parameter is given, going by what is known of its arguments so far.
    fn evaluate(&self, parameter: &Parameter) -> Given {
        if parameter.given == Given::Varying || parameter.updates > MOST_UPDATES {
            return Given::Varying;
        }
        // To be passed its own value back tells a parameter nothing.
        let itself = Atom::Variable(parameter.variable);
        let given = (self.arguments.get(parameter.variable))
            .filter(|&argument| argument != itself)
            .filter_map(|argument| self.value_of(argument))
            .filter(|&value| value != itself)
            .fold(Given::Nothing, |given, value| given.join(Given::Always(value)));
        match given {
            Given::Always(Atom::Variable(_)) if parameter.owner == Owner::Function => {
                Given::Varying
            }
            _ => given,
        }
    }

    /// What an argument stands for, unless it is a parameter that has been given nothing yet.
    fn value_of(&self, argument: Atom) -> Option<Atom> {
        match self.index_of(argument).map(|index| self.parameters[index].given) {
            Some(Given::Nothing) => None,
            Some(Given::Always(value)) => Some(value),
            Some(Given::Varying) | None => Some(argument),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cps::tests::read;

    /// That the last variable varies reaches the others one by one, against the order of a sweep.
    #[test]
    fn a_loop_that_shifts_its_variables_along_takes_few_updates_for_each() {
        let count = 1000;
        let zeroes = "0, ".repeat(count);
        let others: String = (1..count).map(|index| format!("p{index}, ")).collect();
        let (program, _) = read(&format!(
            "pronk-cps 1
             fun @main() {{ jump loop({zeroes}) loop(p0, {others}): jump loop({others} 1) }}"
        ))
        .unwrap();
        let parameters = Solver::solved(&program, &Census::of(&program)).parameters;
        assert_eq!(parameters.len(), count);
        for parameter in parameters {
            assert!(parameter.given == Given::Varying && parameter.updates <= 4);
        }
    }
}
