//! The rules of a macro, in the form in which they are used.
//!
//! What a pattern variable has matched is kept in a numbered *slot*. A variable that `n` ellipses
//! follow in the pattern is stepped through by the innermost `n` that follow it in the template.
//! Each step has a slot of its own for the current element, so `((a b ...) ...)` and even
//! `((a a ...) ...)` work when neither variable is nested.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::scheme::syntax::arena::{Identifier, Syntax};
use crate::scheme::syntax::environment::Environment;
use crate::scheme::syntax::survivors::Survivors;

pub type Slot = usize;

pub struct Rules {
    pub(super) environment: Environment,
    pub(super) rules: Vec<Rule>,
    pub(super) patterns: PrimaryMap<Pattern, PatternData>,
    pub(super) templates: PrimaryMap<Template, TemplateData>,
}

impl Rules {
    /// Where the macro was defined.
    pub fn environment(&self) -> Environment {
        self.environment
    }

    /// The patterns as they were written.
    pub fn written_patterns(&self) -> impl Iterator<Item = Syntax> {
        self.rules.iter().map(|rule| rule.written_pattern)
    }

    /// The identifiers that the templates put into the macro's expansions.
    pub fn introduced_identifiers(&self) -> impl Iterator<Item = Identifier> {
        self.templates.values().filter_map(|template| match *template {
            TemplateData::Identifier { identifier, .. } => Some(identifier),
            _ => None,
        })
    }

    pub fn relocate(&mut self, survivors: &mut Survivors) {
        survivors.environment(self.environment);
        for rule in &mut self.rules {
            survivors.syntax(&mut rule.written_pattern);
        }
        for pattern in self.patterns.values_mut() {
            match pattern {
                PatternData::Literal(syntax) | PatternData::Datum(syntax) => {
                    survivors.syntax(syntax)
                }
                PatternData::Anything
                | PatternData::Variable(_)
                | PatternData::Null
                | PatternData::List(_)
                | PatternData::Vector(_) => {}
            }
        }
        for template in self.templates.values_mut() {
            match template {
                TemplateData::Identifier { identifier, written } => {
                    survivors.identifier(identifier);
                    survivors.syntax(written);
                }
                TemplateData::Datum(written)
                | TemplateData::List(ListTemplate { written, .. })
                | TemplateData::Vector { written, .. } => survivors.syntax(written),
                TemplateData::Variable(_) | TemplateData::Repeat { .. } => {}
            }
        }
    }
}

pub struct Rule {
    pub written_pattern: Syntax,
    /// For what follows the keyword, or for a keyword that stands alone.
    pub pattern: Pattern,
    pub template: Template,
    pub slot_count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pattern(u32);
entity_impl!(Pattern, "pattern");

pub enum PatternData {
    Anything,
    Variable(Slot),
    /// An identifier.
    Literal(Syntax),
    Null,
    Datum(Syntax),
    List(ListPattern),
    /// With the pattern for the list of its elements.
    Vector(Pattern),
}

/// `(before … repeated ... after … . tail)`.
pub struct ListPattern {
    pub before: Vec<Pattern>,
    pub repeated: Option<RepeatedPattern>,
    pub after: Vec<Pattern>,
    pub tail: Pattern,
}

pub struct RepeatedPattern {
    pub element: Pattern,
    /// The slots of the variables in it.
    pub slots: Range<Slot>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Template(u32);
entity_impl!(Template, "template");

/// Those that make new syntax have the syntax that they were `written` as, for its place.
pub enum TemplateData {
    Variable(Slot),
    Identifier {
        identifier: Identifier,
        written: Syntax,
    },
    Datum(Syntax),
    /// Any number of elements of the list that it is in.
    Repeat {
        element: Template,
        steps: Vec<Step>,
    },
    List(ListTemplate),
    Vector {
        elements: Template,
        written: Syntax,
    },
}

pub struct ListTemplate {
    pub elements: Vec<Template>,
    pub tail: Option<Template>,
    pub written: Syntax,
}

/// A sequence that an ellipsis steps through.
#[derive(Clone, Copy)]
pub struct Step {
    pub sequence: Slot,
    /// Holds each of its elements in turn.
    pub element: Slot,
}
