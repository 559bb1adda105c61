//! What a transformer learns from outside the macro instance: from files, clocks, C and so on.
//!
//! Each native that can learn such a thing is called through the standard library, which reports an
//! *observation* if it really runs. A compilation that has made one is not cached. An executable that
//! expands its program again, for `eval`, is given the results that its compilation had, where those
//! are plain facts. If it comes out differently all the same, its `fingerprint` shows that.

use std::hash::BuildHasher;

use pronk_runtime::{Outcome, Value};
use rustc_hash::FxBuildHasher;

use crate::cps::{Primitive, Site};
use crate::scheme::expand::Expander;
use crate::scheme::expand::forms::Procedure;
use crate::scheme::syntax::{Expansion, Syntax, constant_of, value_of};
use crate::tree::Expression;

/// These are not observations, but must be shown what syntax objects stand for.
const PRINTERS: &[&str] = &["describe-error", "display", "display-r6rs", "write", "write-r6rs"];

/// The standard procedure through which a transformer uses a primitive, if it needs one.
fn observer_of(primitive: Primitive) -> Option<&'static str> {
    let Primitive::Native(native) = primitive else { return None };
    let native = native.get();
    match native.name {
        "standard-port" => Some("observe-standard-port"),
        "open-standard-port" => Some("observe-standard-binary-port"),
        "open-file" => Some("observe-file"),
        name if PRINTERS.contains(&name) => Some("observe-printing"),
        _ if native.topic == "The system" => Some("observe-outside"),
        // The clocks are all that these can learn of, and have been seen to.
        _ if native.is_sandboxed => None,
        _ => Some("observe-afresh"),
    }
}

impl Expander {
    /// A use of a primitive. An observer is given a procedure that does that, and the operands.
    pub(in crate::scheme::expand) fn observed_primitive(
        &mut self,
        form: Syntax,
        primitive: Primitive,
        operands: Vec<Expression>,
        site: Site,
    ) -> Expansion<Expression> {
        let Some(observer) = observer_of(primitive).filter(|_| self.is_for_macros()) else {
            return Ok(self.tree.primitive(primitive, operands, site));
        };
        let parameters: Vec<_> = operands.iter().map(|_| self.tree.variable("operand")).collect();
        let passed: Vec<_> =
            parameters.iter().map(|&parameter| self.tree.value_of(parameter)).collect();
        let body = self.tree.primitive(primitive, passed, site);
        let procedure = self.fixed_lambda(form, None, Procedure { parameters, body });
        self.standard_call(observer, [vec![procedure], operands].concat(), form)
    }

    /// A hash of what each key of a variable or a record type stands for, if a transformer may have had a say in that.
    pub fn fingerprint(&self) -> Option<u64> {
        let hash = || {
            let names: Vec<_> = self.variables.all().map(|data| &data.name).collect();
            FxBuildHasher.hash_one((names, self.record_types.shapes().collect::<Vec<_>>()))
        };
        self.macro_instance.is_wanted.then(hash)
    }

    /// Begins an observation. Gives a list of its result if that is known already, and else `#f`.
    pub(super) fn recall_observation(&mut self) -> Outcome {
        self.unit.findings.looks_outside = true;
        let Some(result) = self.files.sources_mut().begin_observation() else {
            return Ok(Value::FALSE);
        };
        let instance = self.macro_instance.machine().instance();
        let result = value_of(instance, &result)?;
        Ok(instance.heap.cons(result, Value::NULL))
    }

    pub(super) fn note_observation(&mut self, result: Value) -> Value {
        if let Some(constant) = constant_of(result) {
            self.files.sources_mut().end_observation(constant);
        }
        result
    }
}
