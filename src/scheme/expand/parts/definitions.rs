//! The forms of the program's top levels, as the first pass left them. When a transformer needs a
//! variable, the form that defines it is expanded once more, for the macro instance.

use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::items::{Item, TopLevelForm};
use crate::scheme::syntax::{Environment, Location, Module, Survivors};
use crate::system::slab::Slab;

/// How far the macro instance has got with a form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Waiting,
    Expanding,
    Evaluated,
}

pub struct FormData {
    pub items: Rc<[Item]>,
    pub environment: Environment,
    /// Counts the forms of every module, in the order in which a program runs them.
    pub position: u64,
    pub progress: Progress,
}

/// Enough to take back a definition.
pub struct Replacement {
    location: Location,
    previous: Option<TopLevelForm>,
}

#[derive(Default)]
pub struct Definitions {
    pub forms: Slab<TopLevelForm, FormData>,
    count: u64,
    /// The latest definition of each variable.
    latest: FxHashMap<Location, TopLevelForm>,
    /// All the forms of each library.
    bodies: FxHashMap<Module, Vec<TopLevelForm>>,
    /// The variables that have been defined again since the macro instance got their values.
    pub outdated: Vec<Location>,
    /// The forms that a collection has found.
    marked: EntitySet<TopLevelForm>,
}

impl Definitions {
    pub fn add(
        &mut self,
        items: Rc<[Item]>,
        environment: Environment,
        is_in_library: bool,
    ) -> TopLevelForm {
        self.count += 1;
        let form = self.forms.push(FormData {
            items,
            environment,
            position: self.count,
            progress: Progress::Waiting,
        });
        if is_in_library {
            self.bodies.entry(environment.module).or_default().push(form);
        }
        form
    }

    pub fn of(&self, location: Location) -> Option<TopLevelForm> {
        self.latest.get(&location).copied()
    }

    pub fn body_of(&self, library: Module) -> &[TopLevelForm] {
        self.bodies.get(&library).map_or(&[], |forms| forms)
    }

    /// Makes a form the definition of a variable.
    pub fn replace(&mut self, location: Location, form: Option<TopLevelForm>) -> Replacement {
        let previous = match form {
            Some(form) => self.latest.insert(location, form),
            None => self.latest.remove(&location),
        };
        if previous.is_some_and(|previous| self.forms[previous].progress == Progress::Evaluated) {
            self.outdated.push(location);
            if let Some(form) = form {
                self.forms[form].progress = Progress::Waiting;
            }
        }
        Replacement { location, previous }
    }

    pub fn take_back(&mut self, Replacement { location, previous }: Replacement) {
        self.replace(location, previous);
    }
}

/// Freeing, between units.
impl Definitions {
    pub fn size_in_bytes(&self) -> usize {
        self.forms.count() * (size_of::<FormData>() + size_of::<Item>())
    }

    pub fn relocate_definition(&mut self, location: Location, survivors: &mut Survivors) {
        if let Some(form) = self.of(location) {
            self.relocate(form, survivors);
        }
    }

    pub fn relocate_body(&mut self, module: Module, survivors: &mut Survivors) {
        for form in self.body_of(module).to_vec() {
            self.relocate(form, survivors);
        }
    }

    fn relocate(&mut self, form: TopLevelForm, survivors: &mut Survivors) {
        if self.marked.insert(form) {
            let data = &mut self.forms[form];
            survivors.environment(data.environment);
            for item in
                Rc::get_mut(&mut data.items).expect("no form is being expanded between units")
            {
                item.relocate(survivors);
            }
        }
    }

    /// Frees the forms that have not been relocated.
    pub fn sweep(&mut self, survivors: &Survivors) {
        let marked = std::mem::take(&mut self.marked);
        self.forms.retain(|form, _| marked.contains(form));
        self.latest.retain(|&location, _| survivors.locations.all.contains(location));
        self.outdated.retain(|&location| survivors.locations.all.contains(location));
        self.bodies.retain(|&module, _| survivors.modules.all.contains(module));
    }
}
