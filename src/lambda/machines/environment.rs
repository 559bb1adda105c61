//! Environments. Each binding is a location too, so there is no separate store.
//!
//! An environment is a list in which ranks decrease. Each link also skips ahead, as in Myers's
//! random-access stack (1983), so that a search takes logarithmic time and a binding constant time.

use std::cell::RefCell;
use std::fmt;

use super::value::Value;
use crate::lambda::deep::Shared;
use crate::lambda::term::{Term, Variable};

#[derive(Clone)]
pub(super) struct Environment<K: 'static>(Option<Shared<Binding<K>>>);

struct Binding<K: 'static> {
    variable: Variable,
    contents: RefCell<Contents<K>>,
    length: usize,
    next: Environment<K>,
    skip: Environment<K>,
}

enum Contents<K: 'static> {
    Value(Value<K>),
    /// The `\x. e` of a `let rec`. It is closed when it is looked up, so there is no cycle to leak.
    Recursive(Variable, Term),
}

impl<K: Clone> Environment<K> {
    pub const EMPTY: Environment<K> = Environment(None);

    pub fn bind(&self, x: &Variable, value: Value<K>) -> Environment<K> {
        self.extend(x, Contents::Value(value))
    }

    /// Binds `f` to `\x. e`, in whose body `f` is bound too.
    pub fn bind_recursive(&self, f: &Variable, x: &Variable, e: &Term) -> Environment<K> {
        self.extend(f, Contents::Recursive(x.clone(), e.clone()))
    }

    pub fn lookup(&self, x: &Variable) -> Value<K> {
        let location = self.locate(x).expect("the term is closed");
        match &*location.first().contents.borrow() {
            Contents::Value(value) => value.clone(),
            Contents::Recursive(x, e) => Value::closure(x, e, location),
        }
    }

    /// Changes a variable, and gives back its new value.
    pub fn assign(&self, x: &Variable, value: Value<K>) -> Value<K> {
        let location = self.locate(x).expect("the term is closed");
        location.first().contents.replace(Contents::Value(value.clone()));
        value
    }

    /// The tail of this environment that starts with the binding of `x`.
    pub fn locate(&self, x: &Variable) -> Option<&Environment<K>> {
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

    fn extend(&self, x: &Variable, contents: Contents<K>) -> Environment<K> {
        // Two skips of one length, and the step before them, merge into one skip.
        let (near, far) = (self.skipped(), self.skipped().skipped());
        let is_merged = self.length() - near.length() == near.length() - far.length();
        Environment(Some(Shared::new(Binding {
            variable: x.clone(),
            contents: RefCell::new(contents),
            length: self.length() + 1,
            next: self.clone(),
            skip: if is_merged { far } else { self }.clone(),
        })))
    }

    fn first(&self) -> &Binding<K> {
        self.0.as_ref().expect("a location is not empty")
    }

    fn skipped(&self) -> &Environment<K> {
        self.0.as_ref().map_or(self, |binding| &binding.skip)
    }

    fn length(&self) -> usize {
        self.0.as_ref().map_or(0, |binding| binding.length)
    }
}

/// The newest few bindings, for traces.
impl<K: Clone> fmt::Display for Environment<K> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let bindings = std::iter::successors(self.0.as_ref(), |binding| binding.next.0.as_ref());
        let shown = bindings.map(|binding| {
            format!("{} = {}", binding.variable.name, self.lookup(&binding.variable))
        });
        write!(formatter, "{{{}}}", super::meter::first_few(shown, ", "))
    }
}
