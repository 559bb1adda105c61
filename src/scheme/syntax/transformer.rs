//! The kinds of macro, and the table of those that have been defined.

use std::ops::Index;
use std::rc::Rc;

use cranelift_entity::EntityRef;

use super::arena::{MacroValue, Syntax};
use super::binding::{Binding, Macro};
use super::environment::Environment;
use super::rules::Rules;
use super::survivors::Survivors;

/// What a macro does with its uses.
#[derive(Clone)]
pub enum Transformer {
    /// `syntax-rules`.
    Rules(Rc<Rules>),
    /// `identifier-syntax`, with the rule for the keyword alone and any for `set!` of it.
    Identifier { reference: Rc<Rules>, assignment: Option<Rc<Rules>> },
    /// A procedure of the macro instance.
    Procedure(Procedural),
    /// A syntax parameter, with what it means outside every `syntax-parameterize` of it.
    Parameter(Binding),
}

#[derive(Clone, Copy)]
pub struct Procedural {
    pub value: MacroValue,
    /// Where the macro was defined.
    pub environment: Environment,
    /// What begins the transformer's expression. A name that no template has is written like this.
    pub context: Syntax,
}

impl Transformer {
    /// The rules whose templates it expands to.
    pub fn rules(&self) -> impl Iterator<Item = &Rc<Rules>> {
        let (first, second) = match self {
            Transformer::Rules(rules) => (Some(rules), None),
            Transformer::Identifier { reference, assignment } => {
                (Some(reference), assignment.as_ref())
            }
            Transformer::Procedure(_) | Transformer::Parameter(_) => (None, None),
        };
        first.into_iter().chain(second)
    }

    /// Whether its keyword alone is a use of it.
    pub fn takes_identifiers(&self) -> bool {
        !matches!(self, Transformer::Rules(_))
    }

    fn relocate(&mut self, survivors: &mut Survivors) {
        let mut relocate_rules = |rules: &mut Rc<Rules>| {
            Rc::get_mut(rules).expect("no macro is in use between units").relocate(survivors);
        };
        match self {
            Transformer::Rules(rules) => relocate_rules(rules),
            Transformer::Identifier { reference, assignment } => {
                relocate_rules(reference);
                assignment.iter_mut().for_each(relocate_rules);
            }
            Transformer::Procedure(Procedural { value, environment, context }) => {
                survivors.macro_values.insert(*value);
                survivors.environment(*environment);
                survivors.syntax(context);
            }
            Transformer::Parameter(default) => survivors.binding(default),
        }
    }
}

impl From<Rules> for Transformer {
    fn from(rules: Rules) -> Transformer {
        Transformer::Rules(rules.into())
    }
}

/// The macros that have been defined. Like the syntax that they refer to, they are a stack.
#[derive(Default)]
pub struct Macros {
    transformers: Vec<Transformer>,
    /// How many `release_to` leaves.
    kept_count: usize,
}

impl Index<Macro> for Macros {
    type Output = Transformer;
    fn index(&self, id: Macro) -> &Transformer {
        &self.transformers[id.index()]
    }
}

impl Macros {
    pub fn add(&mut self, transformer: impl Into<Transformer>) -> Macro {
        self.transformers.push(transformer.into());
        Macro::new(self.transformers.len() - 1)
    }

    pub fn count(&self) -> usize {
        self.transformers.len()
    }

    /// Keeps all that have been defined so far, until a collection finds them unwanted.
    pub fn keep_all(&mut self) {
        self.kept_count = self.transformers.len();
    }

    /// Adds the next of the macros that have been relocated from an old table, if there is one.
    pub fn take_next(&mut self, old: &mut Macros, survivors: &mut Survivors) -> bool {
        let Some(index) = survivors.next_macro(self.transformers.len()) else { return false };
        let transformer = &mut old.transformers[index];
        transformer.relocate(survivors);
        self.transformers.push(transformer.clone());
        true
    }

    /// Releases those that have been defined since there were `count`, unless they are kept.
    pub fn release_to(&mut self, count: usize) {
        self.transformers.truncate(count.max(self.kept_count));
    }
}
