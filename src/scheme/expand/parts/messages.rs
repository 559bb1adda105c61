//! The errors and warnings of the current unit.

use rustc_hash::FxHashMap;

use crate::scheme::syntax::{Expansion, Location, Position};
use crate::source::Diagnostic;

/// How many errors, or warnings, of a unit are shown.
const MESSAGE_LIMIT: usize = 100;

/// The first mention in a unit of a name that nothing defines.
pub struct UnboundUse {
    pub position: Position,
    pub advice: Option<String>,
}

#[derive(Default)]
pub struct Messages {
    errors: Vec<Diagnostic>,
    /// Errors in a form whose operator is unbound. It may be the use of a macro that is loaded.
    doubts: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    unbound_uses: FxHashMap<Location, UnboundUse>,
}

impl Messages {
    pub fn error(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    pub fn doubt(&mut self, error: Diagnostic) {
        self.doubts.push(error);
    }

    pub fn dismiss_doubts(&mut self) {
        self.doubts.clear();
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty() || !self.doubts.is_empty()
    }

    /// Forgets every error, and the unbound names that `is_error` picks.
    pub fn dismiss_errors(&mut self, is_error: impl Fn(Location) -> bool) {
        self.errors.clear();
        self.doubts.clear();
        self.unbound_uses.retain(|&location, _| !is_error(location));
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    pub fn unbound_use(&self, location: Location) -> Option<&UnboundUse> {
        self.unbound_uses.get(&location)
    }

    pub fn unbound_uses(&self) -> impl Iterator<Item = (Location, &UnboundUse)> {
        self.unbound_uses.iter().map(|(&location, first_use)| (location, first_use))
    }

    pub fn unbound_count(&self) -> usize {
        self.unbound_uses.len()
    }

    pub fn note_unbound(&mut self, location: Location, first_use: UnboundUse) {
        self.unbound_uses.insert(location, first_use);
    }

    pub fn fail_at_first_error(&mut self) -> Expansion<()> {
        self.errors.drain(..).next().map_or(Ok(()), |error| Err(error.into()))
    }

    /// Adds the doubts and the warnings of a unit that was expanded in the middle of this one.
    pub fn take_over(&mut self, inner: Messages) {
        self.doubts.extend(inner.doubts);
        self.warnings.extend(inner.warnings);
    }

    /// The errors, ready to show.
    pub fn take_errors(&mut self) -> Vec<Diagnostic> {
        self.errors.append(&mut self.doubts);
        arranged(std::mem::take(&mut self.errors))
    }

    /// The warnings, ready to show.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        arranged(std::mem::take(&mut self.warnings))
    }
}

/// Sorts messages by their places, drops those that a macro used twice has repeated, and counts
/// those past the limit.
fn arranged(mut messages: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let place_and_text = |message: &Diagnostic| {
        (message.span.map(|span| (span.file, span.start)), message.message.clone())
    };
    messages.sort_by_cached_key(place_and_text);
    messages.dedup_by_key(|message| place_and_text(message));
    if let Some(&Diagnostic { severity, .. }) = messages.get(MESSAGE_LIMIT) {
        let count = messages.split_off(MESSAGE_LIMIT).len();
        let summary = Diagnostic::unplaced(format!("{count} more are not shown"));
        messages.push(Diagnostic { severity, ..summary });
    }
    messages
}
