//! Leaving the variables of a failed operation for a backtrace to show.

use pronk_runtime::{Failed, Failure, Instance, PostMortem, Value};

use super::code::at_start;
use super::unit::{Unit, value};
use crate::cps::{HeldVariable, Label, Statement};

impl Unit {
    /// Follows a failure in a continuation, of whose statements so many have been done. Nothing
    /// collects within a continuation, so all that it began with or has made is still good.
    #[cold]
    pub(super) fn leave_post_mortem(
        &self,
        instance: &mut Instance,
        failed: &Failed,
        label: Label,
        done_count: usize,
    ) {
        if !matches!(failed.failure, Failure::Error(_)) {
            return;
        }
        let done = &self.program.continuations[label].body[..done_count];
        let mut known = at_start(&self.program, &self.liveness, label);
        known.extend(done.iter().flat_map(Statement::bound));

        let mut variables = Value::NULL;
        let shown = self.program.held_variables(known.iter().copied().enumerate());
        for HeldVariable { name, word, is_double } in shown.into_iter().rev() {
            let bits = self.get(known[word]);
            let contents =
                if is_double { instance.heap.flonum(f64::from_bits(bits)) } else { value(bits) };
            let symbol = instance.intern(&name);
            let pair = instance.heap.cons(symbol, contents);
            variables = instance.heap.cons(pair, variables);
        }
        if variables != Value::NULL {
            PostMortem { site: failed.site, variables }.leave(instance);
        }
    }
}
