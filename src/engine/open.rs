//! Giving an *open* program, which is one that can be given more source, its compiler.

use std::cell::{OnceCell, RefCell, RefMut};
use std::rc::Rc;

use pronk_runtime::{Failure, Instance, Outcome, Value};
use serde::{Deserialize, Serialize};

use super::loader::Loader;
use super::macro_machine::MacroOptions;
use crate::cps::link::Linker;
use crate::cps::units::NamedGlobal;
use crate::scheme::{Dormant, Session};
use crate::source::Diagnostic;

/// Lets the program in an instance call on a session.
pub(crate) fn attach(session: Session, instance: &mut Instance) -> Rc<RefCell<Session>> {
    let session = Rc::new(RefCell::new(session));
    let host = session.clone();
    instance.host =
        Some(Rc::new(move |instance, request| host.borrow_mut().answer(instance, request)));
    session
}

/// All that another process needs, besides the machine code of an open program, to go on compiling
/// for it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Resumption {
    pub(crate) session: Dormant,
    /// As it was after it had numbered that code.
    pub(crate) linker: Linker,
}

impl Resumption {
    /// Lets the program call on the session.
    pub(crate) fn attach(self, loader: &Loader, macros: MacroOptions, instance: &mut Instance) {
        loader.pipeline().linker = self.linker;
        LazySession::attach(self.session, loader, macros, instance);
    }
}

/// A session that is woken when it is first needed.
pub(crate) struct LazySession {
    dormant: RefCell<Dormant>,
    awake: OnceCell<RefCell<Session>>,
    loader: Loader,
    macros: MacroOptions,
}

impl LazySession {
    /// Lets the program in an instance call on one.
    pub(crate) fn attach(
        dormant: Dormant,
        loader: &Loader,
        macros: MacroOptions,
        instance: &mut Instance,
    ) -> Rc<LazySession> {
        let (dormant, loader) = (RefCell::new(dormant), loader.clone());
        let session = Rc::new(LazySession { dormant, awake: OnceCell::new(), loader, macros });
        let host = session.clone();
        instance.host = Some(Rc::new(move |instance, request| host.answer(instance, request)));
        session
    }

    /// The variable of the top level that has a name. This does not wake the session.
    pub(crate) fn named_global(&self, name: &str) -> Option<NamedGlobal> {
        match self.awake.get() {
            Some(session) => session.borrow_mut().named_global(name),
            None => self.dormant.borrow().named_global(name),
        }
    }

    pub(crate) fn wake(&self) -> Result<RefMut<'_, Session>, Diagnostic> {
        if let Some(session) = self.awake.get() {
            return Ok(session.borrow_mut());
        }
        let wake =
            || self.dormant.borrow().wake(Box::new(self.loader.clone()), self.macros.maker());
        let session = self.loader.pipeline().timings.time("resuming", wake)?;
        Ok(self.awake.get_or_init(|| RefCell::new(session)).borrow_mut())
    }

    fn answer(&self, instance: &mut Instance, request: Value) -> Outcome {
        if self.awake.get().is_none()
            && let Some(answer) = self.dormant.borrow_mut().answer(request)
        {
            return Ok(answer);
        }
        self.wake().map_err(|error| Failure::error(error.message, &[]))?.answer(instance, request)
    }
}
