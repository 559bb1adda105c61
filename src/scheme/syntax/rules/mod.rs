//! `syntax-rules`: a macro is compiled once, and then matched and transcribed for each use.

mod compile;
mod compiled;
mod matching;
mod transcription;

use std::ops::Index;
use std::rc::Rc;

use cranelift_entity::EntityRef;

pub use self::compile::Compiler;
use self::compiled::Rules;
use super::binding::Macro;
use super::survivors::Survivors;

/// The macros that have been defined. Like the syntax that they refer to, they are a stack.
#[derive(Default)]
pub struct Macros {
    rules: Vec<Rc<Rules>>,
    /// How many `release_to` leaves.
    kept_count: usize,
}

impl Index<Macro> for Macros {
    type Output = Rc<Rules>;
    fn index(&self, id: Macro) -> &Rc<Rules> {
        &self.rules[id.index()]
    }
}

impl Macros {
    pub fn add(&mut self, rules: Rules) -> Macro {
        self.rules.push(Rc::new(rules));
        Macro::new(self.rules.len() - 1)
    }

    pub fn count(&self) -> usize {
        self.rules.len()
    }

    /// Keeps all that have been defined so far, until a collection finds them unwanted.
    pub fn keep_all(&mut self) {
        self.kept_count = self.rules.len();
    }

    /// Adds the next of the macros that have been relocated from an old table, if there is one.
    pub fn take_next(&mut self, old: &mut Macros, survivors: &mut Survivors) -> bool {
        let Some(index) = survivors.next_macro(self.rules.len()) else { return false };
        let rules = &mut old.rules[index];
        Rc::get_mut(rules).expect("no macro is in use between units").relocate(survivors);
        self.rules.push(rules.clone());
        true
    }

    /// Releases those that have been defined since there were `count`, unless they are kept.
    pub fn release_to(&mut self, count: usize) {
        self.rules.truncate(count.max(self.kept_count));
    }
}
