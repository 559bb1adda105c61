//! Giving an *open* program, which is one that can reach `eval` or `load`, its compiler.

use std::cell::RefCell;
use std::rc::Rc;

use pronk_runtime::{Failure, Instance, Outcome, Value};
use serde::{Deserialize, Serialize};

use super::interrupts::macro_options;
use crate::cps::link::Linker;
use crate::engine::Loader;
use crate::scheme::{Dormant, Session};

/// Lets the program in an instance call on a session.
pub(super) fn attach(session: Session, instance: &mut Instance) -> Rc<RefCell<Session>> {
    let session = Rc::new(RefCell::new(session));
    let host = session.clone();
    instance.host =
        Some(Rc::new(move |instance, request| host.borrow_mut().answer(instance, request)));
    session
}

/// All that another process needs, besides the machine code of an open program, to go on compiling
/// for it.
#[derive(Serialize, Deserialize)]
pub(super) struct Resumption {
    pub(super) session: Dormant,
    /// As it was after it had numbered that code.
    pub(super) linker: Linker,
}

impl Resumption {
    /// Lets the program call on the session, which is woken when it is first needed.
    pub(super) fn attach(self, loader: &Loader, instance: &mut Instance) {
        loader.pipeline().linker = self.linker;
        let (dormant, loader) = (RefCell::new(self.session), loader.clone());
        instance.host = Some(Rc::new(move |instance, request| {
            let mut dormant = dormant.borrow_mut();
            dormant.answer(request).map_or_else(|| wake(&dormant, &loader, instance, request), Ok)
        }));
    }
}

fn wake(dormant: &Dormant, loader: &Loader, instance: &mut Instance, request: Value) -> Outcome {
    let session = loader
        .pipeline()
        .timings
        .time("resuming", || dormant.wake(Box::new(loader.clone()), macro_options().maker()));
    let session = session.map_err(|error| Failure::error(error.message, &[]))?;
    let session = attach(session, instance);
    session.borrow_mut().answer(instance, request)
}
