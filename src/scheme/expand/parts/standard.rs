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
use crate::scheme::syntax::Survivors;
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
        let mut starts =
            line_starts.filter(|&at| text.as_bytes().get(at) == Some(&b'(')).peekable();
        std::iter::from_fn(move || {
            let start = starts.next()?;
            Some(start..starts.peek().copied().unwrap_or(text.len()))
        })
    }

    /// The names that its forms define.
    #[cfg(test)]
    pub fn names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for range in self.form_ranges() {
            for_each_defined_name(&self.text[range], |name| names.push(name));
        }
        names
    }
}

/// The words and the parentheses of a form that has no strings, without its comments.
struct Tokens(&'static str);

impl Iterator for Tokens {
    type Item = &'static str;
    fn next(&mut self) -> Option<&'static str> {
        let mut text = self.0.trim_ascii_start();
        while text.as_bytes().first()? == &b';' {
            let (_comment, rest) = text.split_once('\n')?;
            text = rest.trim_ascii_start();
        }
        let word_length = text.bytes().position(|byte| matches!(byte, b' ' | b'\n' | b'(' | b')'));
        let (token, rest) = text.split_at(word_length.unwrap_or(text.len()).max(1));
        self.0 = rest;
        Some(token)
    }
}

/// Finds the names that a definition defines, without reading it.
fn for_each_defined_name(form: &'static str, mut visit: impl FnMut(&'static str)) {
    let mut tokens = Tokens(&form[1..]);
    let keyword = tokens.next();
    let Some(name) = tokens.find(|&token| token != "(") else { return };
    visit(name);
    if keyword != Some("define-record-type") {
        return;
    }
    // The constructor, the predicate, and a clause for each field.
    for part_index in 0.. {
        match tokens.next() {
            None | Some(")") => break,
            Some("#f") => {}
            Some("(") => {
                let is_constructor = part_index == 0;
                for (index, word) in tokens.by_ref().take_while(|&token| token != ")").enumerate() {
                    let is_field = if is_constructor { index > 0 } else { index == 0 };
                    if !is_field {
                        visit(word);
                    }
                }
            }
            Some(word) if part_index < 2 => visit(word),
            Some(_field) => {}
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
    is_read: bool,
    /// What it defines, once it has been read.
    items: Option<Rc<[Item]>>,
}

pub struct Standard {
    files: &'static [StandardFile],
    /// For each file, what it is among the sources, once it has been added to them.
    file_ids: Vec<Option<FileId>>,
    forms: PrimaryMap<StandardForm, FormData>,
    /// The form that defines each name.
    homes: FxHashMap<&'static str, StandardForm>,
    being_read: Option<StandardForm>,
}

impl Standard {
    pub fn index(files: &'static [StandardFile]) -> Standard {
        let mut forms = PrimaryMap::new();
        let mut homes = FxHashMap::default();
        for (file_index, file) in files.iter().enumerate() {
            for range in file.form_ranges() {
                let text = &file.text[range.clone()];
                let form = forms.push(FormData { file_index, range, is_read: false, items: None });
                for_each_defined_name(text, |name| {
                    homes.insert(name, form);
                });
            }
        }
        Standard { files, file_ids: vec![None; files.len()], forms, homes, being_read: None }
    }

    /// The form that defines a name, if it is yet to be read. The caller must read it.
    pub fn take_unread(&mut self, name: &str) -> Option<StandardForm> {
        let form = *self.homes.get(name)?;
        let was_read = std::mem::replace(&mut self.forms[form].is_read, true);
        (!was_read).then_some(form)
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

    pub fn relocate(&mut self, survivors: &mut Survivors) {
        for items in self.forms.values_mut().filter_map(|form| form.items.as_mut()) {
            for item in Rc::get_mut(items).expect("no form is being expanded between units") {
                item.relocate(survivors);
            }
        }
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
