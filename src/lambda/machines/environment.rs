//! Environments. Each binding is a location too, so there is no separate store.
//!
//! An environment is a list in which ranks decrease. Each link also skips ahead, as in Myers's
//! random-access stack (1983), so that a search takes logarithmic time and a binding constant time.

use std::cell::RefCell;
use std::fmt;

use super::meter::first_few;
use crate::lambda::deep::Shared;
use crate::lambda::term::{Term, Variable};

/// What an environment needs of its values.
pub(super) trait Closure: Clone {
    /// The function `\x. body`, whose free variables are in `environment`.
    fn closure(x: &Variable, body: &Term, environment: &Environment<Self>) -> Self;
}

#[derive(Clone)]
pub(super) struct Environment<V: 'static>(Option<Shared<Binding<V>>>);

struct Binding<V: 'static> {
    variable: Variable,
    contents: RefCell<Contents<V>>,
    /// How many bindings there are from here on, with this one.
    length: usize,
    next: Environment<V>,
    /// Some later tail, which may be far away.
    skip: Environment<V>,
}

enum Contents<V: 'static> {
    Value(V),
    /// The `\x. e` of a `let rec`. It is closed when it is looked up, so there is no cycle to leak.
    Recursive(Variable, Term),
}

impl<V: Closure> Environment<V> {
    pub const EMPTY: Environment<V> = Environment(None);

    pub fn bind(&self, x: &Variable, value: V) -> Environment<V> {
        self.extend(x, Contents::Value(value))
    }

    /// Binds `f` to `\x. e`, in whose body `f` is bound too.
    pub fn bind_recursive(&self, f: &Variable, x: &Variable, e: &Term) -> Environment<V> {
        self.extend(f, Contents::Recursive(x.clone(), e.clone()))
    }

    pub fn lookup(&self, x: &Variable) -> V {
        let location = self.locate(x).expect("the term is closed");
        match &*location.first().contents.borrow() {
            Contents::Value(value) => value.clone(),
            Contents::Recursive(x, e) => V::closure(x, e, location),
        }
    }

    /// Changes a variable, and gives back its new value.
    pub fn assign(&self, x: &Variable, value: V) -> V {
        let location = self.locate(x).expect("the term is closed");
        location.first().contents.replace(Contents::Value(value.clone()));
        value
    }

    /// The tail of this environment that starts with the binding of `x`.
    pub fn locate(&self, x: &Variable) -> Option<&Environment<V>> {
        let mut tail = self;
        loop {
            let binding = tail.0.as_deref().filter(|binding| binding.variable.rank >= x.rank)?;
            if binding.variable == *x {
                return Some(tail);
            }
            let may_skip = binding.skip.0.as_ref().is_some_and(|far| far.variable.rank >= x.rank);
            tail = if may_skip { &binding.skip } else { &binding.next };
        }
    }

    /// Whether its first binding still holds the function that a `let rec` gave it.
    pub fn starts_recursive(&self) -> bool {
        matches!(*self.first().contents.borrow(), Contents::Recursive(..))
    }

    /// What tells its first binding from all others that are alive.
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self.first()).addr()
    }

    fn extend(&self, x: &Variable, contents: Contents<V>) -> Environment<V> {
        // Two skips of one length, and the step before them, merge into one skip.
        let near = self.skipped();
        let far = near.skipped();
        let is_merged = self.length() - near.length() == near.length() - far.length();
        let skip = if is_merged { far } else { self };
        Environment(Some(Shared::new(Binding {
            variable: x.clone(),
            contents: RefCell::new(contents),
            length: self.length() + 1,
            next: self.clone(),
            skip: skip.clone(),
        })))
    }

    fn first(&self) -> &Binding<V> {
        self.0.as_ref().expect("a location is not empty")
    }

    fn skipped(&self) -> &Environment<V> {
        self.0.as_ref().map_or(self, |binding| &binding.skip)
    }

    fn length(&self) -> usize {
        self.0.as_ref().map_or(0, |binding| binding.length)
    }
}

/// The newest few bindings, for traces.
impl<V: Closure + fmt::Display> fmt::Display for Environment<V> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let bindings = std::iter::successors(self.0.as_ref(), |binding| binding.next.0.as_ref());
        let shown = bindings.map(|binding| {
            format!("{} = {}", binding.variable.name, self.lookup(&binding.variable))
        });
        write!(formatter, "{{{}}}", first_few(shown, ", "))
    }
}
