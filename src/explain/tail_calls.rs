//! Finding the tail calls that the optimiser has made into jumps.
//!
//! A tail call leaves no frame, so when it is inlined or closes a loop, the code that takes its
//! place does not name its site. The page links such a call to the procedure that it called.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::{PlaceId, TailCall};
use super::places::Places;
use crate::cps::{Atom, Continuation, Label, Program, Site};

#[derive(Default)]
pub(super) struct TailCalls {
    /// Those whose callee has been known in some version of the program.
    known: BTreeSet<TailCall>,
    /// The places of all the calls of the latest version.
    remaining: FxHashSet<PlaceId>,
}

impl TailCalls {
    /// Reads a version of the program, of which these are the labels.
    pub(super) fn add(&mut self, program: &Program, labels: &[Label], places: &mut Places) {
        let closures = program.continuations_at(labels).flat_map(Continuation::closures);
        let functions: FxHashMap<Atom, _> =
            closures.map(|closure| (Atom::Variable(closure.variable), closure.function)).collect();
        let mut place_of = |site: Site| places.place(program.tables.sites[site].span);

        self.remaining.clear();
        for call in program.continuations_at(labels).filter_map(|each| each.exit.call()) {
            let Some(place) = place_of(call.site) else { continue };
            self.remaining.insert(place);
            if call.return_to.is_none()
                && let Some(function) =
                    call.callee.function().or(functions.get(&call.callee).copied())
                && let Some(callee) = place_of(program.functions[function].site)
            {
                self.known.insert(TailCall { place, callee });
            }
        }
    }

    /// Those that are calls no longer.
    pub(super) fn removed(self) -> Vec<TailCall> {
        self.known.into_iter().filter(|call| !self.remaining.contains(&call.place)).collect()
    }
}
