//! The Rust functions and objects that `script.scm` is given.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard};

use pronk::{Context, Error, Instance, Module, Movable, Object, ObjectType, Result, Value};

use crate::errors::SoldOut;

/// What the host functions of all the instances share with the test.
#[derive(Default)]
pub struct Ledger {
    pub tokens_made: usize,
    pub tokens_alive: BTreeSet<usize>,
    pub tokens_dropped: usize,
    /// The number that `host-fail` puts in its error.
    pub item: u32,
    /// The error that `host-rethrow` gives.
    pub rethrown: Option<Error>,
}

#[derive(Clone, Default)]
pub struct Shared(Arc<Mutex<Ledger>>);

pub struct Token {
    pub serial: usize,
    pub count: i64,
    shared: Shared,
}

impl ObjectType for Token {}

impl Drop for Token {
    fn drop(&mut self) {
        let mut ledger = self.shared.ledger();
        ledger.tokens_alive.remove(&self.serial);
        ledger.tokens_dropped += 1;
    }
}

impl Shared {
    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.lock().unwrap()
    }

    pub fn token(&self) -> Token {
        let mut ledger = self.ledger();
        let serial = ledger.tokens_made;
        ledger.tokens_made += 1;
        ledger.tokens_alive.insert(serial);
        Token { serial, count: 0, shared: self.clone() }
    }

    /// An instance that has its host functions, and has defined its own procedures.
    pub fn instantiate(&self, module: &Module) -> Result<Instance<Movable>> {
        let mut instance = module.instantiate_movable()?;
        instance.function("call-back", |context: &mut Context, thunk: Value| {
            context.invoke::<Value>(&thunk, ())
        })?;
        instance.function("host-raise", |value: Value| Err::<(), _>(Error::raise(value)))?;
        let shared = self.clone();
        instance.function("host-fail", move || {
            Err::<(), _>(Error::host(SoldOut(shared.ledger().item)))
        })?;
        let shared = self.clone();
        instance.function("host-rethrow", move || {
            shared.ledger().rethrown.take().map_or(Ok(()), Err)
        })?;
        let shared = self.clone();
        instance.function("make-token", move || Object(shared.token()))?;
        instance.function("bump!", |token: &mut Token| {
            token.count += 1;
            token.count
        })?;
        instance.function(
            "bump-during!",
            |context: &mut Context, token: &mut Token, thunk: Value| {
                let inner_count = context.invoke::<i64>(&thunk, ());
                token.count += 1;
                inner_count
            },
        )?;
        instance.run()?;
        Ok(instance)
    }
}
