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

use super::census::Census;
use super::copy;
use crate::cps::{Atom, Exit, Program, Variable};

#[derive(Clone, Copy, PartialEq, Default)]
enum Given {
    Nothing,
    Always(Atom),
    /// Different things. Whatever is not a parameter counts as this too.
    #[default]
    Varying,
}

pub(super) fn run(program: &mut Program) {
    let census = Census::of(program);
    let mut sources: SecondaryMap<Variable, Vec<Atom>> = SecondaryMap::new();
    let mut given: SecondaryMap<Variable, Given> = SecondaryMap::new();
    // Each parameter, and whether it is a function's.
    let mut parameters: Vec<(Variable, bool)> = Vec::new();
    for &(function, ref labels) in &census.functions {
        let own = &program.functions[function].parameters;
        if !census.escaping.contains(function) {
            parameters.extend(own.iter().map(|&it| (it, true)));
            for call in census.callers[function]
                .iter()
                .filter_map(|it| program.continuations[it.1].exit.call())
            {
                own.iter()
                    .zip(&call.arguments)
                    .for_each(|(&parameter, &argument)| sources[parameter].push(argument));
            }
        }
        for continuation in labels.iter().map(|&label| &program.continuations[label]) {
            parameters.extend(continuation.parameters.iter().map(|&it| (it, false)));
        }
    }
    parameters.iter().for_each(|&(parameter, _)| given[parameter] = Given::Nothing);
    for exit in census.labels().map(|label| &program.continuations[label].exit) {
        for successor in exit.successors() {
            for (index, &parameter) in
                program.continuations[successor].parameters.iter().enumerate()
            {
                match exit {
                    Exit::Jump(_, arguments) => sources[parameter].push(arguments[index]),
                    _ => given[parameter] = Given::Varying,
                }
            }
        }
    }

    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &(parameter, is_of_function) in parameters.iter() {
            let value = |&atom: &Atom| match atom.variable().map(|it| given[it]) {
                _ if atom == Atom::Variable(parameter) => None,
                Some(Given::Nothing) => None,
                Some(Given::Always(value)) => {
                    Some(value).filter(|&it| it != Atom::Variable(parameter))
                }
                Some(Given::Varying) | None => Some(atom),
            };
            let mut values = sources[parameter].iter().filter_map(value);
            let new = match values.next() {
                _ if given[parameter] == Given::Varying => Given::Varying,
                None => Given::Nothing,
                Some(Atom::Variable(_)) if is_of_function => Given::Varying,
                Some(first) if values.all(|other| other == first) => Given::Always(first),
                Some(_) => Given::Varying,
            };
            changed |= std::mem::replace(&mut given[parameter], new) != new;
        }
        // A function that is never called is given nothing, but its code must stay well formed.
        if !changed {
            for &(parameter, _) in &parameters {
                if given[parameter] == Given::Nothing {
                    (given[parameter], changed) = (Given::Varying, true);
                }
            }
        }
    }

    let mut values: SecondaryMap<Variable, Option<Atom>> = SecondaryMap::new();
    for &(parameter, _) in &parameters {
        if let Given::Always(value) = given[parameter] {
            values[parameter] = Some(value);
        }
    }
    super::prune::remove_parameters(program, &census, |parameter| values[parameter].is_some());
    copy::substitute(program, census.labels(), &values);
}
