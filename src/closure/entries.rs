//! Choosing the code that each closure leads to.
//!
//! A known call passes a group's environment as an extra argument, and an unknown call passes the
//! closure that it calls. So a function that has both sorts of call needs a wrapper.

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::Plan;
use crate::cps::{
    Atom, Call, Closure, Exit, Function, FunctionData, Operation, Primitive, Program, Variable,
};

#[derive(Default)]
pub(super) struct Entries {
    /// The function that the closure in each variable leads to.
    functions: FxHashMap<Variable, Function>,
    /// The functions that need no wrapper: their own closure is their environment, and they have no
    /// known call.
    taking_closure: FxHashSet<Function>,
}

impl Entries {
    /// Adds the wrappers that a plan needs.
    pub(super) fn add(program: &mut Program, plan: &Plan) -> Entries {
        let mut entries = Entries::default();
        for group in &plan.groups {
            let Some(environment) = &group.environment else { continue };
            for &Closure { variable, function, .. } in &group.members {
                let is_holder = variable == environment.holder;
                if is_holder && !plan.has_known_call(variable) {
                    entries.taking_closure.insert(function);
                    entries.functions.insert(variable, function);
                } else if plan.escapes(variable) {
                    entries.functions.insert(variable, wrap(program, function, is_holder));
                }
            }
        }
        entries
    }

    /// The function that a member's closure leads to, if one is made when the program runs.
    pub(super) fn of(&self, variable: Variable) -> Option<Function> {
        self.functions.get(&variable).copied()
    }

    /// Whether a function gets its environment as the closure that was called.
    pub(super) fn takes_closure(&self, function: Function) -> bool {
        self.taking_closure.contains(&function)
    }
}

/// A function for unknown calls, which passes the group's environment on to `worker`. That is the
/// closure itself if it is the holder, or else the one thing in the closure.
fn wrap(program: &mut Program, worker: Function, is_holder: bool) -> Function {
    let data = program.functions[worker].clone();
    let parameters = program.variables_like(&data.parameters);
    let closure = program.temporary();
    let mut body = Vec::new();
    let mut environment = Atom::Variable(closure);
    if !is_holder {
        let fetch = Operation::new(Primitive::ClosureRef(0), [environment], data.site);
        environment = program.bind(&mut body, fetch.unchecked());
    }
    let mut arguments = Atom::list(&parameters);
    arguments.insert(0, environment);
    let pass_on = Exit::Call(Call::tail(Atom::Function(worker), arguments, data.site));
    let entry = program.continuation(Vec::new(), body, pass_on);

    // The wrapper takes over the filling of optional and rest parameters.
    program.functions[worker].optional = 0;
    program.functions[worker].rest = false;
    program.functions.push(FunctionData {
        parameters,
        closure: Some(closure),
        captures: None,
        entry,
        ..data
    })
}
