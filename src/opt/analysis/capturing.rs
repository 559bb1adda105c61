//! Finding the calls that can return more than once: those that can capture their continuation, and
//! then return. A primitive that fails can capture too, but never returns.

use cranelift_entity::EntitySet;

use super::census::Census;
use crate::cps::{Body, Call, Exit, Function, Program};

#[derive(Default)]
pub(crate) struct Capturing {
    known: EntitySet<Function>,
    unknown: bool,
}

impl Capturing {
    pub(crate) fn find(program: &Program, census: &Census) -> Capturing {
        let captures = |body: &Body| program.functions[body.function].captures.is_some();
        if !program.is_open() && !census.bodies.iter().any(captures) {
            return Capturing::default();
        }
        let has_exit = |body: &Body, is_such: &dyn Fn(&Exit) -> bool| {
            program.continuations_at(&body.labels).any(|continuation| is_such(&continuation.exit))
        };
        let is_unknown = |call: &Call| census.callee(program, call).is_none();
        let may_return = |exit: &Exit| match exit {
            Exit::Call(call) => call.return_to.is_none() && is_unknown(call),
            _ => matches!(exit, Exit::Return(_)),
        };
        let returning = census.with_callers(
            |body| captures(body) || has_exit(body, &may_return),
            |known| known.get(program).return_to.is_none(),
        );
        let calls_unknown =
            |body: &Body| has_exit(body, &|exit| exit.call().is_some_and(is_unknown));
        let known = census.with_callers(
            |body| returning.contains(body.function) && (captures(body) || calls_unknown(body)),
            |known| returning.contains(known.caller),
        );
        Capturing { known, unknown: true }
    }

    /// Whether a call of this function, or an unknown call, is among them.
    pub(crate) fn includes(&self, callee: Option<Function>) -> bool {
        callee.map_or(self.unknown, |function| self.known.contains(function))
    }
}
