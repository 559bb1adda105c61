//! The wording of errors and warnings, and the advice that goes with them.

use super::expander::Expander;
use super::keyword::Special;
use super::location::{Arity, Location};
use super::scope::Binding;
use super::syntax::Syntax;
use crate::cps::Name;
use crate::source::Diagnostic;

/// How many errors, or warnings, of a unit are shown.
const MESSAGE_LIMIT: usize = 100;
/// How many unbound names of a unit get advice, which takes a search of every name in scope.
const ADVICE_LIMIT: usize = 25;

/// The first mention in a unit of a name that nothing defines.
pub(super) struct FreeUse {
    pub reference: Syntax,
    pub advice: Option<String>,
}

/// Advice to use the candidate that is most like a wrong name, if any is near enough.
pub(super) fn near_miss<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<String> {
    const LONGEST_COMPARED: usize = 100;
    let tolerance = (name.len() / 3).min(3);
    let (_, nearest) = candidates
        .filter(|it| *it != name && it.len().abs_diff(name.len()) <= tolerance)
        .filter(|it| it.len() <= LONGEST_COMPARED)
        .map(|it| {
            (if it.eq_ignore_ascii_case(name) { 0 } else { strsim::osa_distance(name, it) }, it)
        })
        .filter(|&(distance, _)| distance <= tolerance)
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}

/// Sorts messages by their places, drops those that a macro used twice has repeated, and counts
/// those past the limit.
pub(super) fn arranged(mut messages: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let key = |it: &Diagnostic| (it.span.map(|span| (span.file, span.start)), it.message.clone());
    messages.sort_by_cached_key(key);
    messages.dedup_by_key(|message| key(message));
    if let Some(&Diagnostic { severity, .. }) = messages.get(MESSAGE_LIMIT) {
        let count = messages.split_off(MESSAGE_LIMIT).len();
        let summary = Diagnostic::unplaced(format!("{count} more are not shown"));
        messages.push(Diagnostic { severity, ..summary });
    }
    messages
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

impl Expander<'_> {
    /// An error at some syntax. If one of the program's macros made that, it shows the use too.
    #[cold]
    pub(super) fn error(&self, syntax: Syntax, message: impl Into<String>) -> Diagnostic {
        let span = self.syntax.span(syntax);
        let error = Diagnostic::error(span, message);
        match self.syntax.origin(syntax).and_then(|mark| mark.source_use) {
            Some(form) if self.syntax.span(form) != span => {
                let keyword = self.syntax.pair(form).map_or(form, |(keyword, _)| keyword);
                let label = format!("in this use of `{}`", self.syntax.describe(keyword));
                error.with_related(self.syntax.span(form), label)
            }
            _ => error,
        }
    }

    pub(super) fn warning(&self, syntax: Syntax, message: String) -> Diagnostic {
        let related = self.error(syntax, "").related;
        Diagnostic { related, ..Diagnostic::warning(self.syntax.span(syntax), message) }
    }

    /// The error for a special form with a bad part.
    #[cold]
    pub(super) fn malformed(&self, form: Special, part: Syntax) -> Box<Diagnostic> {
        let (name, usage) = (form.keyword.name(), form.keyword.usage());
        // The template of a standard macro may have supplied the part.
        let is_hidden = self.sources.file(self.syntax.span(part).file).is_library;
        let error =
            self.error(if is_hidden { form.syntax } else { part }, format!("malformed `{name}`"));
        error.with_help(format!("write ({name} {usage})")).into()
    }

    /// Notes a mention of a name that nothing defines, while the scopes around it are still open.
    pub(super) fn note_free(&mut self, location: Location, reference: Syntax) {
        if !self.free_uses.contains_key(&location) {
            let is_advised = self.free_uses.len() < ADVICE_LIMIT;
            let advice = is_advised.then(|| self.advice(&self.locations[location].name)).flatten();
            self.free_uses.insert(location, FreeUse { reference, advice });
        }
    }

    fn advice(&self, name: &str) -> Option<String> {
        let has_name = |&(it, _): &(_, Binding)| &**self.syntax.name(it) == name;
        if let Some((library, _)) = self.libraries.all().find(|(_, it)| it.iter().any(has_name)) {
            return Some(format!("import `{library}`, which has it"));
        }
        near_miss(name, self.visible_names().map(|it| &**it))
    }

    /// The names that mean something where the expander is.
    pub(super) fn visible_names(&self) -> impl Iterator<Item = &Name> {
        let visible = self.scopes.visible().filter(|&identifier| {
            let entry = self.scopes.lookup(self.syntax, identifier, self.scopes.current);
            entry.is_ok_and(|entry| !self.is_free(entry.binding))
        });
        visible.map(|identifier| self.syntax.name(identifier))
    }

    /// Reports the unbound names that no later unit can define.
    pub(super) fn report_free_names(&mut self) {
        for (&location, FreeUse { reference, advice }) in &self.free_uses {
            let data = &self.locations[location];
            if !data.module.is_some_and(|module| self.scopes.modules[module].is_interactive) {
                let mut error = self.error(*reference, format!("unbound name `{}`", data.name));
                error.help.extend(advice.clone());
                self.errors.push(error);
            }
        }
    }

    pub(super) fn warn_of_count(
        &mut self,
        call: Syntax,
        callee: Location,
        arity: Arity,
        count: usize,
    ) {
        let expected = match arity.most {
            None => format!("at least {}", arguments(arity.least)),
            Some(most) if most == arity.least => arguments(most),
            Some(most) => format!("{} to {most} arguments", arity.least),
        };
        let operator = self.syntax.pair(call).map_or(call, |(operator, _)| operator);
        let name = self.syntax.describe(operator);
        let message = format!("`{name}` takes {expected}, but this call gives it {count}");
        let mut warning = self.warning(call, message);
        let data = &self.locations[callee];
        if data.standard.is_none() {
            warning = warning.with_related(self.syntax.span(data.binder), "defined here");
        }
        self.warnings.push(warning);
    }
}
