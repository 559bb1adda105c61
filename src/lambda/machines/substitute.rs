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
    /// Every location that the trace has named, by the address of its binding.
    locations: FxHashMap<usize, Location>,
    /// The locations that this state has mentioned.
    store: Vec<Cell>,
    nodes_left: usize,
}

struct Location {
    variable: Variable,
    /// While the binding is held, no other can have its address.
    _binding: Environment,
}

#[derive(Clone)]
struct Cell {
    location: Variable,
    contents: Value,
}

/// A variable that only stands for some text in the trace.
fn placeholder(text: &str) -> Variable {
    Variable::new(text.into(), Origin::Free, 0)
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
        // Showing what one location holds may mention more of them.
        let mut shown = 0;
        while let Some(Cell { location, contents }) = self.store.get(shown).cloned() {
            let separator = if shown == 0 { "  where" } else { "," };
            let contents = excerpt(&self.value(&contents), MOST_NODES);
            text += &format!("{separator} {} = {contents}", location.name);
            shown += 1;
        }
        text
    }

    fn value(&mut self, value: &Value) -> Term {
        match value {
            // Literals have no sign.
            Value::Integer(integer) if integer.value < IBig::ZERO => {
                let zero = Kind::Integer(IBig::ZERO).into();
                let magnitude = Kind::Integer(-&integer.value).into();
                Kind::Arithmetic(Operator::Subtract, zero, magnitude).into()
            }
            Value::Integer(integer) => Kind::Integer(integer.value.clone()).into(),
            Value::Closure(x, e, env) => Kind::Lambda(x.clone(), self.term(e, env)).into(),
            Value::Halt => Kind::Halt.into(),
            Value::Continuation(never) => match *never {},
            Value::Delayed(term, env) => self.term(term, env),
        }
    }

    fn term(&mut self, term: &Term, env: &Environment) -> Term {
        if self.nodes_left == 0 {
            return Kind::Variable(placeholder("…")).into();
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

    /// The name of the location that an assigned variable has in an environment.
    fn location(&mut self, x: &Variable, binding: &Environment) -> Variable {
        let number = self.locations.len() + 1;
        let location = self.locations.entry(binding.address()).or_insert_with(|| Location {
            variable: placeholder(&format!("{}@{number}", x.name)),
            _binding: binding.clone(),
        });
        let variable = location.variable.clone();
        if self.store.iter().all(|cell| cell.location != variable) {
            self.store.push(Cell { location: variable.clone(), contents: binding.lookup(x) });
        }
        variable
    }
}
