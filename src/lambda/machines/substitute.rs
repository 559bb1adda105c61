//! The states of `beta` as terms, with their pending substitutions carried out.
//!
//! A recursive function keeps its name. An assigned variable becomes a location such as `x@1`, and
//! the locations that a term can reach are listed after it.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::direct::{Environment, Value};
use crate::lambda::deep::deeper;
use crate::lambda::syntax::excerpt;
use crate::lambda::term::{Kind, Operator, Origin, Term, Variable};

/// How much of a state is shown. Substitution can make a term exponentially large.
const MOST_NODES: usize = 2000;

#[derive(Default)]
pub(super) struct Substitution {
    /// The name of each location by its address, which holding the location keeps unique.
    locations: FxHashMap<usize, (Variable, Environment)>,
    /// The locations that this state has mentioned, and what they hold.
    store: Vec<(Variable, Value)>,
    nodes_left: usize,
}

impl Substitution {
    pub fn show<'a>(&mut self, head: &Value, arguments: impl Iterator<Item = &'a Value>) -> String {
        self.nodes_left = MOST_NODES;
        self.store.clear();
        let mut term = self.value(head);
        for argument in arguments.take(MOST_NODES) {
            term = Kind::Apply(term, self.value(argument)).into();
        }
        let mut text = excerpt(&term, 4 * MOST_NODES);
        let mut shown = 0;
        while let Some((location, value)) = self.store.get(shown).cloned() {
            let separator = if shown == 0 { "  where" } else { "," };
            let contents = excerpt(&self.value(&value), MOST_NODES);
            text += &format!("{separator} {} = {contents}", location.name);
            shown += 1;
        }
        text
    }

    fn value(&mut self, value: &Value) -> Term {
        match value {
            Value::Integer(n) if n.0 < IBig::ZERO => {
                let [zero, magnitude] = [IBig::ZERO, -&n.0].map(|n| Kind::Integer(n).into());
                Kind::Arithmetic(Operator::Subtract, zero, magnitude).into()
            }
            Value::Integer(n) => Kind::Integer(n.0.clone()).into(),
            Value::Closure(x, e, env) => Kind::Lambda(x.clone(), self.term(e, env)).into(),
            Value::Halt => Kind::Halt.into(),
            Value::Continuation(never) => match *never {},
            Value::Delayed(term, env) => self.term(term, env),
        }
    }

    fn term(&mut self, term: &Term, env: &Environment) -> Term {
        if self.nodes_left == 0 {
            return Kind::Variable(Variable::new("…".into(), Origin::Free, 0)).into();
        }
        self.nodes_left -= 1;
        let binding = term.kind().mentioned().and_then(|x| env.locate(x));
        deeper(|| match (term.kind(), binding) {
            (Kind::Assign(x, e), Some(binding)) => {
                Kind::Assign(self.location(x, binding), self.term(e, env)).into()
            }
            (Kind::Variable(x), Some(binding)) if x.is_assigned.get() => {
                Kind::Variable(self.location(x, binding)).into()
            }
            (Kind::Variable(x), Some(binding)) if !binding.starts_recursive() => {
                self.value(&binding.lookup(x))
            }
            (kind, _) => kind.map(|part| self.term(part, env)).into(),
        })
    }

    fn location(&mut self, x: &Variable, binding: &Environment) -> Variable {
        let number = self.locations.len() + 1;
        let (location, _) = self.locations.entry(binding.address()).or_insert_with(|| {
            (Variable::new(format!("{}@{number}", x.name).into(), Origin::Free, 0), binding.clone())
        });
        if self.store.iter().all(|(mentioned, _)| mentioned != location) {
            self.store.push((location.clone(), binding.lookup(x)));
        }
        location.clone()
    }
}
