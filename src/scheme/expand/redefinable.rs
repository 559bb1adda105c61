//! Optimising a top level whose definitions a later unit may replace.
//!
//! Such a variable lives in a global, so a call of it is a call of whatever the global holds. That
//! is nearly always what the unit itself put there. So each call tests for that, and the optimiser
//! gets a known call, which it can inline:
//!
//! ```text
//! (define (f x) …)      (define f₀ (lambda (x) …))
//! … (f 1) …        =>   (global-set! f f₀)
//!                       … (let ((callee (global-ref f)))
//!                           (if (eq? callee f₀) (f₀ 1) (callee 1))) …
//! ```
//!
//! A redefinition then needs no help, and even a procedure that is running sees it at its next call.

use rustc_hash::FxHashMap;

use super::Expander;
use super::link::Links;
use crate::cps::Primitive;
use crate::tree::{Call, Definition, Expression, Form, Variable, WIDEST_CALL};

/// What the unit's own top level does to a variable that later units may change.
struct Defined {
    /// How often the top level may have run code, or stopped, by the time that it has a value.
    time: usize,
    value: Expression,
    /// How many definitions and assignments of it the unit has.
    store_count: usize,
}

/// An expression, and the least `Defined::time` at which it can be evaluated.
#[derive(Clone, Copy)]
struct Occurrence {
    expression: Expression,
    time: usize,
    is_in_procedure: bool,
}

impl Expander {
    /// Rewrites the uses of the variables that a top level defines. Gives the definitions of the
    /// procedures that its calls now expect, which must be put before it.
    pub(super) fn expect_own_definitions(
        &mut self,
        links: &Links,
        top_level: &[Definition],
    ) -> Vec<Definition> {
        let (mut defined, roots) = self.survey_definitions(links, top_level);
        if defined.is_empty() {
            return Vec::new();
        }
        let mut calls = Vec::new();
        let mut safe_reads = Vec::new();
        for Occurrence { expression, time, is_in_procedure } in self.occurrences(roots) {
            match self.tree[expression] {
                Form::Call(_) if is_in_procedure => calls.push(expression),
                Form::Assign(variable, _) if let Some(own) = defined.get_mut(&variable) => {
                    own.store_count += 1;
                }
                Form::Variable(variable, _)
                    if defined.get(&variable).is_some_and(|own| own.time <= time) =>
                {
                    safe_reads.push((expression, variable));
                }
                _ => {}
            }
        }

        let mut procedures = Procedures::default();
        for call in calls {
            self.expect_callee(call, &defined, &mut procedures);
        }
        for (expression, variable) in safe_reads {
            let link = links[variable].expect("only linked variables are surveyed");
            let unchecked = self.peek_at_global(link);
            self.tree.replace(expression, unchecked);
        }
        // Moving a `lambda` last keeps the calls above from seeing the place that it leaves.
        let mut definitions = Vec::new();
        for Procedure { variable, lambda } in procedures.in_order {
            definitions.push(Definition::of(variable, self.tree.take(lambda)));
            let reference = self.tree.value_of(variable);
            self.tree.replace(lambda, reference);
        }
        definitions
    }

    /// The variables that a top level defines, and the outermost expressions of that top level.
    fn survey_definitions(
        &self,
        links: &Links,
        top_level: &[Definition],
    ) -> (FxHashMap<Variable, Defined>, Vec<Occurrence>) {
        let mut defined = FxHashMap::default();
        let mut roots = Vec::new();
        let mut time = 0;
        let mut departures = self.unit.departures.iter().peekable();
        for (position, &definition) in top_level.iter().enumerate() {
            time += usize::from(departures.next_if(|next| next.position == position).is_some());
            let Definition { variable, value } = self.as_definition(definition);
            roots.push(Occurrence { expression: value, time, is_in_procedure: false });
            time += usize::from(self.tree.is_computed(value));
            if let Some(variable) = variable
                && let Some(link) = links[variable]
                && self.is_interactive(link.location)
            {
                let first = Defined { time, value, store_count: 0 };
                defined.entry(variable).or_insert(first).store_count += 1;
            }
        }
        (defined, roots)
    }

    /// A second definition of a variable is an assignment in the tree. This sees through that.
    pub(super) fn as_definition(&self, definition: Definition) -> Definition {
        match (definition.variable, &self.tree[definition.value]) {
            (None, &Form::Assign(variable, value)) => Definition::of(variable, value),
            _ => definition,
        }
    }

    /// Some expressions, and all those inside them.
    fn occurrences(&self, mut found: Vec<Occurrence>) -> Vec<Occurrence> {
        let mut visited_count = 0;
        while let Some(&outer) = found.get(visited_count) {
            let form = &self.tree[outer.expression];
            let is_in_procedure = outer.is_in_procedure || matches!(form, Form::Lambda(_));
            form.for_each_part(|expression| {
                found.push(Occurrence { expression, is_in_procedure, ..outer });
            });
            visited_count += 1;
        }
        found
    }

    /// Makes a call test for the procedure that the unit has defined, if there is just one.
    fn expect_callee(
        &mut self,
        expression: Expression,
        defined: &FxHashMap<Variable, Defined>,
        procedures: &mut Procedures,
    ) {
        let Form::Call(call) = &self.tree[expression] else { return };
        let Form::Variable(callee, _) = self.tree[call.callee] else { return };
        let Some(&Defined { value, store_count: 1, .. }) = defined.get(&callee) else { return };
        if !matches!(self.tree[value], Form::Lambda(_)) || call.arguments.len() > WIDEST_CALL {
            return;
        }
        let call = call.clone();
        let expected = *procedures.by_variable.entry(callee).or_insert_with(|| {
            let variable = self.tree.variable(self.tree.name_of(callee));
            procedures.in_order.push(Procedure { variable, lambda: value });
            variable
        });
        let guarded = self.guarded_call(call, expected);
        self.tree.replace(expression, guarded);
    }

    fn guarded_call(&mut self, call: Call, expected: Variable) -> Expression {
        let tree = &mut self.tree;
        let actual = tree.variable("callee");
        let mut bindings = vec![(actual, call.callee)];
        for &argument in &call.arguments {
            bindings.push((tree.variable("argument"), argument));
        }
        let [known_call, unknown_call] = [expected, actual].map(|callee| {
            let callee = tree.value_of(callee);
            let arguments = bindings[1..].iter().map(|&(held, _)| tree.value_of(held)).collect();
            tree.add(Form::Call(Call { callee, arguments, ..call }))
        });
        let procedures = [tree.value_of(actual), tree.value_of(expected)];
        let is_expected = tree.primitive(Primitive::Eq, procedures, call.site);
        let hint = tree.primitive(Primitive::Seldom, [], call.site);
        let unknown_call = tree.sequence(vec![hint, unknown_call]);
        let choice = tree.branch(is_expected, known_call, unknown_call);
        tree.with_bindings(bindings, choice)
    }
}

/// The procedures that calls expect.
#[derive(Default)]
struct Procedures {
    /// For each variable that later units may change, the one that holds its first value for good.
    by_variable: FxHashMap<Variable, Variable>,
    in_order: Vec<Procedure>,
}

struct Procedure {
    variable: Variable,
    lambda: Expression,
}
