//! What the instances should hold and do, in plain Rust.

use std::collections::BTreeSet;

/// The number of an instance. One that replaces another has a new number.
pub type Owner = usize;

#[derive(Clone, PartialEq, Debug)]
pub enum Term {
    Integer(i64),
    Text(String),
    /// An index of `Model::objects`.
    Object(usize),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Sort {
    Vector,
    Cell,
    /// A Rust object with a number of its own, and a count.
    Token {
        serial: usize,
        count: i64,
    },
}

pub struct Object {
    pub owner: Owner,
    pub sort: Sort,
    pub parts: Vec<Term>,
}

/// What a call goes through on its way down. `script.scm` knows these by name.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Step {
    Callback,
    Churn,
    RaiseAgain,
    Decline,
    Catch,
}

/// What it does at the bottom.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Ending {
    Return,
    Raise,
    Fail,
    HostRaise,
    HostFail,
    HostRethrow,
}

/// Why a call has failed.
#[derive(Clone, Debug)]
pub enum Cause {
    Raised(Term),
    /// A primitive has failed.
    Check,
    /// The host has given its own error, with this number.
    Host(u32),
    /// The host has given the error of another instance, which had this cause.
    Elsewhere(Box<Cause>),
}

impl Cause {
    /// The cause of the error that this one leads to in another instance.
    pub fn crossed(self) -> Cause {
        match self {
            Cause::Host(_) | Cause::Elsewhere(_) => self,
            Cause::Raised(_) | Cause::Check => Cause::Elsewhere(self.into()),
        }
    }

    /// What an error with this cause keeps alive.
    pub fn held(&self) -> Option<&Term> {
        match self {
            Cause::Raised(term) => Some(term),
            Cause::Elsewhere(cause) => cause.held(),
            Cause::Check | Cause::Host(_) => None,
        }
    }
}

/// How a call ends, given how it ends at the bottom of its route.
pub fn outcome(route: &[Step], at_bottom: Result<Term, Cause>) -> Result<Term, Cause> {
    match at_bottom {
        Err(Cause::Raised(term)) if route.contains(&Step::Catch) => Ok(term),
        Err(_) if route.contains(&Step::Catch) => Ok(Term::Text("caught".into())),
        _ => at_bottom,
    }
}

#[derive(Default)]
pub struct Model {
    pub objects: Vec<Object>,
}

impl Model {
    pub fn add(&mut self, owner: Owner, sort: Sort, parts: Vec<Term>) -> Term {
        self.objects.push(Object { owner, sort, parts });
        Term::Object(self.objects.len() - 1)
    }

    pub fn object(&mut self, term: &Term) -> Option<&mut Object> {
        let Term::Object(index) = *term else { return None };
        Some(&mut self.objects[index])
    }

    pub fn is_foreign(&self, term: &Term, owner: Owner) -> bool {
        matches!(*term, Term::Object(index) if self.objects[index].owner != owner)
    }

    /// The serial numbers of the tokens that some roots lead to, in the instances that still live.
    pub fn live_tokens(&self, mut pending: Vec<Term>, owners: &[Owner]) -> BTreeSet<usize> {
        let (mut seen, mut tokens) = (BTreeSet::new(), BTreeSet::new());
        while let Some(term) = pending.pop() {
            if let Term::Object(index) = term
                && owners.contains(&self.objects[index].owner)
                && seen.insert(index)
            {
                pending.extend_from_slice(&self.objects[index].parts);
                if let Sort::Token { serial, .. } = self.objects[index].sort {
                    tokens.insert(serial);
                }
            }
        }
        tokens
    }
}
