//! Two instances beside their model, and the checks that they agree.

use std::error::Error as _;

use pronk::{Error, ErrorKind, Instance, Module, Movable, Result, Value};

use super::host::{Shared, Token};
use super::model::{Cause, Model, Owner, Sort, Term};
use crate::errors::{SoldOut, sold_out};

/// How many levels of an object are compared with the model. It may be circular.
const DEPTH_COMPARED: usize = 3;

/// As many as `script.scm` has.
pub const SLOT_COUNT: usize = 4;

/// More than any call needs.
pub const AMPLE_FUEL: u64 = 1 << 40;

/// A value, and what it should be.
#[derive(Clone)]
pub struct Held {
    pub value: Value,
    pub term: Term,
}

/// An error, and what it should be.
#[derive(Clone)]
pub struct Kept {
    pub error: Error,
    pub cause: Cause,
    pub owner: Owner,
}

pub struct Side {
    pub instance: Instance<Movable>,
    pub owner: Owner,
    pub slots: Vec<Term>,
}

pub struct World<'modules> {
    pub random: fastrand::Rng,
    pub model: Model,
    pub shared: Shared,
    modules: &'modules [Module],
    /// Each action is on the first of these.
    pub sides: Vec<Side>,
    instances_made: usize,
    /// Of any instance, be it alive or not.
    pub held: Vec<Held>,
    pub kept: Vec<Kept>,
}

impl<'modules> World<'modules> {
    pub fn new(seed: u64, modules: &'modules [Module]) -> World<'modules> {
        let mut world = World {
            random: fastrand::Rng::with_seed(seed),
            model: Model::default(),
            shared: Shared::default(),
            modules,
            sides: Vec::new(),
            instances_made: 0,
            held: Vec::new(),
            kept: Vec::new(),
        };
        world.add_side();
        world.add_side();
        world
    }

    pub fn add_side(&mut self) {
        let module = self.random.choice(self.modules).unwrap();
        let instance = self.shared.instantiate(module).unwrap();
        let slots = vec![Term::Integer(0); SLOT_COUNT];
        self.sides.push(Side { instance, owner: self.instances_made, slots });
        self.instances_made += 1;
    }

    pub fn instance(&mut self) -> &mut Instance<Movable> {
        &mut self.sides[0].instance
    }

    pub fn owner(&self) -> Owner {
        self.sides[0].owner
    }

    /// Calls a procedure of the script.
    pub fn call(&mut self, name: &str, arguments: &[&Value]) -> Result<Value> {
        let procedure = self.instance().global(name).unwrap();
        let arguments: Vec<Value> = arguments.iter().copied().cloned().collect();
        self.instance().call(&procedure, &arguments)
    }

    /// Says whether the operands were all of this instance. If not, the result must be a refusal.
    pub fn accepts<T>(&self, operands: &[&Held], result: &Result<T>) -> bool {
        if !operands.iter().any(|held| self.model.is_foreign(&held.term, self.owner())) {
            return true;
        }
        let message = result.as_ref().err().map(Error::message);
        assert_eq!(message, Some("this handle belongs to another instance"));
        false
    }

    /// Checks a value against the model, and holds it.
    pub fn hold(&mut self, value: Value, term: Term) {
        self.compare(&value, &term, DEPTH_COMPARED);
        self.held.push(Held { value, term });
    }

    fn compare(&mut self, value: &Value, term: &Term, depth: usize) {
        let object = match term {
            Term::Integer(integer) => return assert_eq!(*value, Value::Integer(*integer)),
            Term::Text(text) => return assert_eq!(*value, Value::String(text.clone())),
            Term::Object(index) => &self.model.objects[*index],
        };
        let mut heap = self.sides[0].instance.heap();
        let parts = match object.sort {
            Sort::Vector => heap.elements(value).unwrap(),
            Sort::Cell => heap.fields(value).unwrap(),
            Sort::Token { serial, count } => {
                let token = heap.borrow::<Token>(value).unwrap();
                return assert_eq!((token.serial, token.count), (serial, count));
            }
        };
        assert_eq!(parts.len(), object.parts.len());
        if depth > 0 {
            for (part, term) in parts.iter().zip(object.parts.clone()) {
                self.compare(part, &term, depth - 1);
            }
        }
    }

    /// Checks an error against the model, and keeps it.
    pub fn keep(&mut self, error: Error, cause: Cause) {
        assert_eq!(error.kind(), ErrorKind::Failed, "{error}");
        match &cause {
            Cause::Raised(term) => self.compare(error.raised().unwrap(), term, DEPTH_COMPARED),
            Cause::Check => {
                assert!(error.message().ends_with("expected a pair, got ()"), "{error}")
            }
            Cause::Host(item) => assert_eq!(sold_out(&error), Some(&SoldOut(*item)), "{error}"),
            Cause::Elsewhere(_) => assert!(error.source().unwrap().is::<Error>(), "{error}"),
        }
        let has_source = matches!(cause, Cause::Host(_) | Cause::Elsewhere(_));
        assert_eq!(error.source().is_some(), has_source, "{error:?}");
        self.kept.push(Kept { error, cause, owner: self.owner() });
    }

    /// Checks that no token has been dropped twice or too soon, and gives those that are garbage.
    pub fn check_tokens(&self) -> Vec<usize> {
        let held = self.held.iter().map(|held| &held.term);
        let raised = self.kept.iter().filter_map(|kept| kept.cause.held());
        let stored = self.sides.iter().flat_map(|side| &side.slots);
        let owners: Vec<Owner> = self.sides.iter().map(|side| side.owner).collect();
        let roots = held.chain(raised).chain(stored).cloned().collect();
        let needed = self.model.live_tokens(roots, &owners);

        let ledger = self.shared.ledger();
        assert_eq!(ledger.tokens_alive.len() + ledger.tokens_dropped, ledger.tokens_made);
        assert!(needed.is_subset(&ledger.tokens_alive), "a token has been dropped too soon");
        ledger.tokens_alive.difference(&needed).copied().collect()
    }
}
