//! The standard library, of which a program pays only for what it reaches.
//!
//! Its files share one namespace. Each of their forms is a definition that begins a line, so an
//! index of names is made without reading them. A form is read when its name is first resolved, and
//! expanded when a unit first needs its value.

use std::cmp::Reverse;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::body::Item;
use super::expander::{Expander, Expansion};
use super::keyword::Keyword;
use super::location::Location;
use super::scope::{Binding, Module};
use super::syntax::{Identifier, Syntax};
use crate::cps::Primitive;
use crate::cps::graph;
use crate::source::{FileId, Span};
use crate::tree::{Definition, Form};

macro_rules! files {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("lib/", $name)))),*] };
}

/// The name and the text of each file of definitions.
const FILES: &[(&str, &str)] = files![
    "bytevectors.scm",
    "characters.scm",
    "crossing.scm",
    "effects.scm",
    "equivalence.scm",
    "eval.scm",
    "exceptions.scm",
    "extents.scm",
    "fibers.scm",
    "foreign.scm",
    "lists.scm",
    "mapping.scm",
    "mathematics.scm",
    "numbers.scm",
    "operands.scm",
    "pairs.scm",
    "parameters.scm",
    "ports.scm",
    "promises.scm",
    "prompts.scm",
    "queues.scm",
    "srfi/1-folds.scm",
    "srfi/1-lists.scm",
    "srfi/1-sets.scm",
    "srfi/132.scm",
    "srfi/133.scm",
    "srfi/151.scm",
    "srfi/158-consumers.scm",
    "srfi/158-operations.scm",
    "srfi/158-sources.scm",
    "srfi/27.scm",
    "srfi/69-buckets.scm",
    "srfi/69.scm",
    "srfi/syntax.scm",
    "strings.scm",
    "syntax.scm",
    "system.scm",
    "values.scm",
    "vectors.scm",
];

/// The name and the export list of each standard library.
const EXPORTS: &str = include_str!("lib/libraries.scm");

/// A top-level form of the standard library.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct StandardForm(u32);
entity_impl!(StandardForm, "standard_form");

struct FormData {
    /// An index of `FILES`.
    file: usize,
    /// Its bytes, and the comments that follow it.
    range: std::ops::Range<usize>,
    /// What it defines, once it has been read.
    items: Option<Rc<[Item]>>,
}

#[derive(Default)]
pub(super) struct Standard {
    forms: PrimaryMap<StandardForm, FormData>,
    /// The form that defines each name, until that has been read.
    unread: FxHashMap<&'static str, StandardForm>,
    /// The files that have been added to the sources, by their index in `FILES`.
    files: FxHashMap<usize, FileId>,
    pub being_read: Option<StandardForm>,
}

/// The forms that one unit needs.
#[derive(Default)]
pub(super) struct Reached {
    /// In the order in which they were first needed.
    forms: Vec<StandardForm>,
    positions: FxHashMap<StandardForm, usize>,
    /// The positions of those that have been mentioned since this was last emptied.
    mentioned: Vec<usize>,
}

impl Reached {
    pub fn add(&mut self, form: StandardForm) {
        let position = *self.positions.entry(form).or_insert(self.forms.len());
        if position == self.forms.len() {
            self.forms.push(form);
        }
        self.mentioned.push(position);
    }
}

/// The keyword of a definition, and the first name after it.
fn heading(form: &str) -> (&str, &str) {
    let is_separator = |letter: char| letter.is_ascii_whitespace() || matches!(letter, '(' | ')');
    let mut words = form.split(is_separator).filter(|word| !word.is_empty());
    (words.next().unwrap_or_default(), words.next().unwrap_or_default())
}

/// The bytes from each opening parenthesis that begins a line to the next.
fn form_ranges(text: &str) -> impl Iterator<Item = std::ops::Range<usize>> {
    let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
    let mut starts = line_starts.filter(|&at| text.as_bytes().get(at) == Some(&b'(')).peekable();
    std::iter::from_fn(move || Some(starts.next()?..starts.peek().copied().unwrap_or(text.len())))
}

impl Expander<'_> {
    /// Makes the standard libraries ready to import.
    pub(super) fn index_standard_library(&mut self) -> Expansion<()> {
        for &keyword in Keyword::ALL {
            let name = self.syntax.intern(keyword.name());
            self.scopes.bind(name, Binding::Keyword(keyword));
        }
        let mut with_many_names = Vec::new();
        for (file, &(_, text)) in FILES.iter().enumerate() {
            for range in form_ranges(text) {
                let (keyword, name) = heading(&text[range.clone()]);
                let form = self.standard.forms.push(FormData { file, range, items: None });
                if matches!(keyword, "define-record-type" | "define-values") {
                    with_many_names.push(form);
                } else {
                    self.standard.unread.insert(name, form);
                }
            }
        }
        with_many_names.into_iter().try_for_each(|form| self.read_standard(form))?;
        let file = self.sources.add_library("libraries.scm", EXPORTS);
        self.read_file(file, false)?.into_iter().try_for_each(|form| self.declare_standard(form))
    }

    /// What a name means inside the standard library.
    pub(super) fn standard_binding(&mut self, symbol: Identifier) -> Option<Binding> {
        let known = |this: &Self| {
            this.scopes.modules[Module::STANDARD].entries.get(&symbol).map(|entry| entry.binding)
        };
        known(self).or_else(|| {
            let name = self.syntax.name(symbol);
            let Some(form) = self.standard.unread.remove(&**name) else {
                return name.strip_prefix('%').and_then(Primitive::named).map(Binding::Primitive);
            };
            if let Err(error) = self.unmetered(|this| this.read_standard(form)) {
                self.errors.push(*error);
            }
            known(self)
        })
    }

    fn read_standard(&mut self, form: StandardForm) -> Expansion<()> {
        let FormData { file, ref range, .. } = self.standard.forms[form];
        let (start, end, (name, text)) = (range.start as u32, range.end as u32, FILES[file]);
        let added = self.standard.files.entry(file);
        let file = *added.or_insert_with(|| self.sources.add_library(name, text));
        let forms = self.read(Span { file, start, end }, false)?;
        let outer = (self.standard.being_read.replace(form), std::mem::take(&mut self.rebindings));
        let items = self.within(Module::STANDARD, |this| this.scan(&forms));
        (self.standard.being_read, self.rebindings) = outer;
        self.standard.forms[form].items = Some(items?.into());
        Ok(())
    }

    /// Notes a reference to a variable, in case it shows that the program needs the compiler.
    pub(super) fn note_use_of_compiler(&mut self, location: Location, reference: Syntax) {
        let data = &self.locations[location];
        let file = data.standard.map(|form| FILES[self.standard.forms[form].file].0);
        if file == Some("eval.scm") && !self.in_standard_library() {
            self.use_of_compiler.get_or_insert(self.syntax.span(reference));
            self.uses_interaction |= matches!(&*data.name, "load" | "interaction-environment");
        }
    }

    /// Expands every form that the unit has reached, and gives them in an order that can run.
    pub(super) fn standard_definitions(&mut self) -> Expansion<Vec<Definition>> {
        let (mut expanded, mut needs) = (Vec::new(), Vec::new());
        while let Some(&form) = self.reached.forms.get(expanded.len()) {
            self.reached.mentioned.clear();
            let mut definitions = Vec::new();
            for item in self.standard.forms[form].items.clone().iter().flat_map(|items| &**items) {
                self.within(Module::STANDARD, |this| this.item(item, &mut definitions))?;
            }
            expanded.push(definitions);
            needs.push(std::mem::take(&mut self.reached.mentioned));
        }
        let runs_code = |&(_, value): &Definition| {
            !matches!(self.tree.expressions[value], Form::Lambda(_) | Form::Constant(_))
        };
        let mut ordered = Vec::new();
        for mut component in graph::components(&needs) {
            // Among forms that need each other, the procedures must exist before anything calls
            // them.
            component.sort_by_key(|&form| (expanded[form].iter().any(runs_code), Reverse(form)));
            component.into_iter().for_each(|form| ordered.append(&mut expanded[form]));
        }
        Ok(ordered)
    }

    /// Every name that has not been read yet.
    #[cfg(test)]
    pub(super) fn unread_standard_names(&self) -> Vec<&'static str> {
        self.standard.unread.keys().copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_is_defined_twice() {
        let mut homes: FxHashMap<_, _> =
            Keyword::ALL.iter().map(|it| (it.name(), "the expander")).collect();
        let mut clashes = Vec::new();
        for &(file, text) in FILES {
            for (_, name) in form_ranges(text).map(|range| heading(&text[range])) {
                clashes.extend(homes.insert(name, file).map(|other| (name, file, other)));
            }
        }
        assert_eq!(clashes, []);
    }
}
