//! How much of the standard library has been read. A program pays only for what it reaches.
//!
//! The library's files share one namespace. A form is read when its name is first resolved, and
//! expanded when a unit first needs its value.

use std::rc::Rc;

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;

use super::items::Item;
use crate::scheme::standard::index;
use crate::scheme::syntax::Survivors;
use crate::source::{FileId, Sources, Span};

/// The file whose definitions need the compiler while the program runs.
const COMPILER_FILE: &str = "eval.scm";

/// A top-level form of the standard library, by its place in the index.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StandardForm(u32);
entity_impl!(StandardForm, "standard_form");

#[derive(Default)]
pub struct Standard {
    /// What each file is among the sources, once it has been added to them.
    file_ids: FxHashMap<u32, FileId>,
    /// What each form that has been read defines.
    items: FxHashMap<StandardForm, Rc<[Item]>>,
    being_read: Option<StandardForm>,
}

impl Standard {
    /// The form that defines a name, if it is yet to be read. The caller must read it.
    pub fn take_unread(&mut self, name: &str) -> Option<StandardForm> {
        let form = StandardForm::from_u32(index().home(name)?);
        if self.items.contains_key(&form) {
            return None;
        }
        self.set_items(form, Vec::new());
        Some(form)
    }

    /// Where a form is. Its file is added to the sources if need be.
    pub fn span(&mut self, form: StandardForm, sources: &mut Sources) -> Span {
        let place = index().forms[form.as_u32() as usize];
        let file = *self.file_ids.entry(place.file).or_insert_with(|| {
            let file = &index().files[place.file as usize];
            sources.add_library(file.name, file.text)
        });
        Span { file, start: place.start, end: place.end }
    }

    pub fn being_read(&self) -> Option<StandardForm> {
        self.being_read
    }

    /// Says which form is being read, and gives the one that was.
    pub fn set_being_read(&mut self, form: Option<StandardForm>) -> Option<StandardForm> {
        std::mem::replace(&mut self.being_read, form)
    }

    pub fn items(&self, form: StandardForm) -> Rc<[Item]> {
        self.items[&form].clone()
    }

    pub fn set_items(&mut self, form: StandardForm, items: Vec<Item>) {
        self.items.insert(form, items.into());
    }

    pub fn relocate(&mut self, survivors: &mut Survivors) {
        for items in self.items.values_mut() {
            for item in Rc::get_mut(items).expect("no form is being expanded between units") {
                item.relocate(survivors);
            }
        }
    }

    pub fn needs_compiler(&self, form: StandardForm) -> bool {
        let file = index().forms[form.as_u32() as usize].file;
        index().files[file as usize].name == COMPILER_FILE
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

    pub fn forms(&self) -> &[StandardForm] {
        &self.forms
    }

    pub fn get(&self, number: usize) -> Option<StandardForm> {
        self.forms.get(number).copied()
    }

    /// The numbers of the forms that have been mentioned since the last call.
    pub fn take_mentioned(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.mentioned)
    }
}
