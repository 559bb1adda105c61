//! What more an instance can be given once it has its program, and how it finds its globals.

#[cfg(feature = "scheme")]
use std::rc::Rc;
use std::sync::Arc;

use crate::cps::units::{Exports, NamedGlobal};
#[cfg(feature = "scheme")]
use crate::engine::LazySession;

pub(super) enum Openness {
    /// The program has been optimised as a whole.
    Closed,
    /// It takes units of IR. It shares the table with its module until it has taken one.
    Units(Arc<Exports>),
    /// It takes Scheme.
    #[cfg(feature = "scheme")]
    Scheme(Rc<LazySession>),
}

impl Openness {
    pub(super) fn named_global(&self, name: &str) -> Option<NamedGlobal> {
        match self {
            Openness::Closed => None,
            Openness::Units(exports) => exports.global(name),
            #[cfg(feature = "scheme")]
            Openness::Scheme(session) => session.named_global(name),
        }
    }
}
