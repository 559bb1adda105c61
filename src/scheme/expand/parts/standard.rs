//! The index of the standard library, of which a program pays only for what it reaches.
//!
//! Its files share one namespace. Each of their forms is a definition that begins a line, so an
//! index of names is made without reading them. A form is read when its name is first resolved, and
//! expanded when a unit first needs its value.

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::items::Item;
use crate::source::{FileId, Sources, Span};

/// The file whose definitions need the compiler while the program runs.
const COMPILER_FILE: &str = "eval.scm";

pub struct StandardFile {
    pub name: &'static str,
    pub text: &'static str,
}

impl StandardFile {
    /// The bytes from each opening parenthesis that begins a line to the next.
    fn form_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let text = self.text;
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1));
        let mut starts = line_starts.filter(|&at| text[at..].starts_with('(')).peekable();
        std::iter::from_fn(move || {
            let start = starts.next()?;
            Some(start..starts.peek().copied().unwrap_or(text.len()))
        })
    }

    /// The first name that each of its forms defines.
    #[cfg(test)]
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.form_ranges().map(|range| Heading::of(&self.text[range]).name)
    }
}

/// The first two words of a definition.
struct Heading {
    keyword: &'static str,
    name: &'static str,
}

impl Heading {
    fn of(form: &'static str) -> Heading {
        let is_separator =
            |letter: char| letter.is_ascii_whitespace() || matches!(letter, '(' | ')');
        let mut words = form.split(is_separator).filter(|word| !word.is_empty());
        Heading {
            keyword: words.next().unwrap_or_default(),
            name: words.next().unwrap_or_default(),
        }
    }
}

/// A top-level form of the standard library.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StandardForm(u32);
entity_impl!(StandardForm, "standard_form");

struct FormData {
    file_index: usize,
    /// Its bytes, and the comments that follow it.
    range: Range<usize>,
    /// What it defines, once it has been read.
    items: Option<Rc<[Item]>>,
}

pub struct Standard {
    files: &'static [StandardFile],
    /// For each file, what it is among the sources, once it has been added to them.
    file_ids: Vec<Option<FileId>>,
    forms: PrimaryMap<StandardForm, FormData>,
    /// The form that defines each name, until that has been read.
    unread: FxHashMap<&'static str, StandardForm>,
    /// The forms that define more names than their headings show.
    unindexed: Vec<StandardForm>,
    being_read: Option<StandardForm>,
}

impl Standard {
    pub fn index(files: &'static [StandardFile]) -> Standard {
        let mut forms = PrimaryMap::new();
        let mut unread = FxHashMap::default();
        let mut unindexed = Vec::new();
        for (file_index, file) in files.iter().enumerate() {
            for range in file.form_ranges() {
                let heading = Heading::of(&file.text[range.clone()]);
                let form = forms.push(FormData { file_index, range, items: None });
                if matches!(heading.keyword, "define-record-type" | "define-values") {
                    unindexed.push(form);
                } else {
                    unread.insert(heading.name, form);
                }
            }
        }
        let file_ids = vec![None; files.len()];
        Standard { files, file_ids, forms, unread, unindexed, being_read: None }
    }

    /// The forms that must be read for their names to be known.
    pub fn take_unindexed(&mut self) -> Vec<StandardForm> {
        std::mem::take(&mut self.unindexed)
    }

    /// The form that defines a name, if it is yet to be read. The caller must read it.
    pub fn take_unread(&mut self, name: &str) -> Option<StandardForm> {
        self.unread.remove(name)
    }

    /// Where a form is. Its file is added to the sources if need be.
    pub fn span(&mut self, form: StandardForm, sources: &mut Sources) -> Span {
        let FormData { file_index, ref range, .. } = self.forms[form];
        let StandardFile { name, text } = self.files[file_index];
        let file =
            *self.file_ids[file_index].get_or_insert_with(|| sources.add_library(name, text));
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn being_read(&self) -> Option<StandardForm> {
        self.being_read
    }

    /// Says which form is being read, and gives the one that was.
    pub fn set_being_read(&mut self, form: Option<StandardForm>) -> Option<StandardForm> {
        std::mem::replace(&mut self.being_read, form)
    }

    pub fn items(&self, form: StandardForm) -> Rc<[Item]> {
        self.forms[form].items.clone().unwrap_or_default()
    }

    pub fn set_items(&mut self, form: StandardForm, items: Vec<Item>) {
        self.forms[form].items = Some(items.into());
    }

    pub fn needs_compiler(&self, form: StandardForm) -> bool {
        self.files[self.forms[form].file_index].name == COMPILER_FILE
    }
}

/// The forms that one unit needs. Each has a number, in the order in which it was first needed.
#[derive(Default)]
pub struct Reached {
    forms: Vec<StandardForm>,
    numbers: FxHashMap<StandardForm, usize>,
    mentioned: Vec<usize>,
}

impl Reached {
    pub fn mention(&mut self, form: StandardForm) {
        let number = *self.numbers.entry(form).or_insert_with(|| {
            self.forms.push(form);
            self.forms.len() - 1
        });
        self.mentioned.push(number);
    }

    pub fn get(&self, number: usize) -> Option<StandardForm> {
        self.forms.get(number).copied()
    }

    /// The numbers of the forms that have been mentioned since the last call.
    pub fn take_mentioned(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.mentioned)
    }
}
