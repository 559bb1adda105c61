//! A limit on the depth of calls, for languages that promise a stack overflow.
//!
//! A global counts the calls that are waiting. Each call that is not a tail call adds one, and its
//! frame keeps the old count to put back. So the count is right again after any escape or
//! resumption, and it is the same at every level of optimisation, since this runs first.
//!
//! ```text
//! call f() -> k    =>      old = global-ref[depth]()
//!                          try fixnum+(old, 1) then enter else odd
//!                        enter(new):  global-set![depth](new)  call f() -> back
//!                        back(x):     global-set![depth](old)  jump k(x)
//!                        odd:         if fixnum?(old) then overflow else first
//!                        first:       jump enter(ONE_CALL)
//!                        overflow:    global-set![depth]('())  fail-as('depth, …)
//! ```
//!
//! The count is offset so that the limit is the largest fixnum, and one `try` makes both tests. The
//! empty list stands for no calls, because that is what each run starts the global with.

use std::num::NonZeroU32;

use cranelift_entity::EntityRef;
use pronk_runtime::value::FIXNUM_MAX;
use pronk_runtime::{Constant, Types};

use super::ir::{Atom, Atoms, Call, Exit, Function, Label, Operation, Program, Statement};
use super::primitive::Primitive;
use super::tables::{Constants, Global, GlobalData, Site};

const NO_CALLS: Atom = Atom::Constant(Constants::NULL);

/// Makes a program keep to its limit, if it has one. Its functions are the first `own_functions`,
/// and the rest are the library of control, whose calls do not count.
pub(crate) fn limit_depth(program: &mut Program, own_functions: usize) {
    let Some(limit) = program.tables.depth_limit.take() else { return };
    let counter = Counter::new(program, limit);
    let is_own = |function: Function| function.index() < own_functions;
    for body in program.reachable() {
        for label in body.labels {
            let Exit::Call(call @ Call { return_to: Some(_), .. }) =
                &program.continuations[label].exit
            else {
                continue;
            };
            // The deepest call must still be able to throw.
            let is_abort = call.callee.function().is_some_and(|callee| {
                !is_own(callee) && program.name(callee).is_some_and(|name| &**name == "abort")
            });
            let (call, counts) = (call.clone(), is_own(body.function) && !is_abort);
            counter.guard_call(program, label, call, counts);
        }
    }
    // This shows the optimiser what the count starts as.
    let main = &program.functions[program.main];
    let (entry, site) = (main.entry, main.site);
    let start = counter.store(program, NO_CALLS, site);
    program.continuations[entry].body.insert(0, start);
}

/// The global, and the constants that its code needs.
struct Counter {
    global: Global,
    one: Atom,
    /// What the global holds while one call is waiting.
    one_call: Atom,
    /// The operands of `fail-as`.
    failure: [Atom; 3],
}

impl Counter {
    fn new(program: &mut Program, limit: NonZeroU32) -> Counter {
        let tables = &mut program.tables;
        let global = tables.globals.push(GlobalData::new("depth".into()));
        tables.run_locals.push(global);

        let limit = i64::from(limit.get());
        let shown_limit = tables.constants.fixnum(limit);
        let mut constant = |constant| Atom::Constant(tables.constants.add(constant));
        Counter {
            global,
            one: constant(Constant::Fixnum(1)),
            one_call: constant(Constant::Fixnum(FIXNUM_MAX - limit + 1)),
            failure: [
                constant(Constant::Symbol("depth".into())),
                constant(Constant::String("stack overflow: calls are nested deeper than".into())),
                constant(Constant::Pair(shown_limit, Constants::NULL)),
            ],
        }
    }

    fn store(&self, program: &mut Program, count: Atom, site: Site) -> Statement {
        let operation = Operation::new(Primitive::GlobalSet(self.global), [count], site);
        Statement::Let(program.temporary(), operation)
    }

    /// Makes the call that ends a continuation put the count back, and if `counts`, add to it.
    fn guard_call(&self, program: &mut Program, label: Label, mut call: Call, counts: bool) {
        let site = call.site;
        let old = program.temporary();
        let load = Operation::new(Primitive::GlobalRef(self.global), [], site);
        program.continuations[label].body.push(Statement::Let(old, load));
        let old = Atom::Variable(old);

        call.return_to = call.return_to.map(|target| self.restoring(program, target, old, site));
        program.continuations[label].exit = if counts {
            let new = program.temporary();
            let store = self.store(program, Atom::Variable(new), site);
            let enter = program.continuation(vec![new], vec![store], Exit::Call(call));
            let odd = self.first_call_or_overflow(program, old, enter, site);
            Exit::Try(Operation::new(Primitive::FixnumAdd, [old, self.one], site), enter, odd)
        } else {
            Exit::Call(call)
        };
    }

    /// A return point that puts the old count back, and goes on to `target`.
    fn restoring(&self, program: &mut Program, target: Label, old: Atom, site: Site) -> Label {
        let results = program.variables_like(&program.continuations[target].parameters.clone());
        let go_on = Exit::Jump(target, Atom::list(&results));
        let store = self.store(program, old, site);
        program.continuation(results, vec![store], go_on)
    }

    /// Where to go when one cannot be added to the old count.
    fn first_call_or_overflow(
        &self,
        program: &mut Program,
        old: Atom,
        enter: Label,
        site: Site,
    ) -> Label {
        let fail_as = Primitive::named("fail-as").expect("the runtime has this native");
        // The count starts again, so that the failure handler can make calls.
        let reset = self.store(program, NO_CALLS, site);
        let fail = Statement::Let(program.temporary(), Operation::new(fail_as, self.failure, site));
        let overflow = program.continuation(Vec::new(), vec![reset, fail], Exit::Unreachable);
        program.continuations[overflow].is_cold = true;

        let start = Exit::Jump(enter, Atoms::from_slice(&[self.one_call]));
        let first = program.continuation(Vec::new(), Vec::new(), start);
        let is_counting = Operation::new(Primitive::Is(Types::FIXNUM), [old], site);
        program.continuation(Vec::new(), Vec::new(), Exit::Branch(is_counting, overflow, first))
    }
}
