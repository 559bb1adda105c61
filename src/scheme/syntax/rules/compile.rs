//! Checking the rules of a macro, and compiling their patterns and templates.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::compiled::{
    ListPattern, ListTemplate, Pattern, PatternData, RepeatedPattern, Rule, Rules, Slot, Step,
    Template, TemplateData,
};
use crate::scheme::syntax::arena::{Arena, Identifier, Kind, Syntax};
use crate::scheme::syntax::keyword::Keyword;
use crate::scheme::syntax::meter::{Meter, Metered};
use crate::scheme::syntax::report::Expansion;
use crate::scheme::syntax::scope::Scopes;

/// How many ellipses may follow one part of a pattern or a template, counting the outer ones.
const ELLIPSIS_LIMIT: usize = 64;

#[derive(Clone, Copy)]
enum Ellipsis {
    Usual,
    Custom(Identifier),
    /// Inside `(... template)`, where nothing is an ellipsis.
    Escaped,
}

#[derive(Clone, Copy)]
pub struct PatternVariable {
    pub written: Syntax,
    pub slot: Slot,
    /// How many ellipses follow it.
    pub depth: usize,
}

/// What is around a template that is an expression.
#[derive(Clone, Copy)]
pub(super) struct Outside<'a> {
    /// How many ellipses follow an identifier in the pattern of an enclosing clause, if it is in any.
    pub(super) depth_of: &'a dyn Fn(Identifier) -> Option<usize>,
    /// In a `quasisyntax`, how many more of them the current part is inside.
    pub(super) level: Option<u32>,
}

/// An expression in a `quasisyntax`, and the slot for its value.
pub struct Hole {
    pub slot: Slot,
    pub expression: Syntax,
}

/// Compiles one macro, which is defined where the expander is.
pub struct Compiler<'a> {
    pub(super) arena: &'a Arena,
    pub(super) scopes: &'a Scopes,
    meter: &'a mut Meter,
    pub(super) output: Rules,
    ellipsis: Ellipsis,
    /// Whether `...` and `_` are wildcards even where nothing binds them.
    assumes_wildcards: bool,
    pub(super) literals: FxHashSet<Identifier>,
    /// The variables of the current rule.
    pub(super) variables: FxHashMap<Identifier, PatternVariable>,
    pub(super) slot_count: usize,
    /// What each ellipsis around the current part of the template steps through, outermost first.
    repetitions: Vec<Vec<Step>>,
    pub(super) outside: Option<Outside<'a>>,
    pub(super) holes: Vec<Hole>,
}

impl Metered for Compiler<'_> {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena) {
        (self.meter, self.arena)
    }
}

impl<'a> Compiler<'a> {
    pub fn new(arena: &'a Arena, scopes: &'a Scopes, meter: &'a mut Meter) -> Compiler<'a> {
        let output = Rules {
            environment: scopes.current(),
            rules: Vec::new(),
            patterns: PrimaryMap::new(),
            templates: PrimaryMap::new(),
        };
        Compiler {
            arena,
            scopes,
            meter,
            output,
            ellipsis: Ellipsis::Usual,
            assumes_wildcards: true,
            literals: FxHashSet::default(),
            variables: FxHashMap::default(),
            slot_count: 0,
            repetitions: Vec::new(),
            outside: None,
            holes: Vec::new(),
        }
    }

    /// Takes `...` and `_` for ordinary names, unless they have been imported.
    pub fn strict(self) -> Compiler<'a> {
        Compiler { assumes_wildcards: false, ..self }
    }

    /// The macro that the parts of a `syntax-rules` form describe.
    pub fn rules(
        mut self,
        ellipsis: Option<Identifier>,
        literals: &[Syntax],
        rules: &[Syntax],
    ) -> Expansion<Rules> {
        self.ellipsis = ellipsis.map_or(Ellipsis::Usual, Ellipsis::Custom);
        for &literal in literals {
            self.literals.insert(self.arena.binder(literal)?);
        }
        for &rule in rules {
            self.add_rule(rule)?;
        }
        Ok(self.output)
    }

    /// A macro that expands to a hygienic copy of some syntax, whatever its operands are.
    pub fn copier(mut self, original: Syntax) -> Expansion<Rules> {
        self.ellipsis = Ellipsis::Escaped;
        let pattern = self.output.patterns.push(PatternData::Anything);
        let template = self.template(original)?;
        self.output.rules.push(Rule {
            written_pattern: original,
            pattern,
            template,
            slot_count: 0,
        });
        Ok(self.output)
    }

    /// The rule for a keyword that stands alone. The template may know the keyword by a `name`.
    pub fn reference(mut self, name: Option<Syntax>, written: Syntax) -> Expansion<Rules> {
        let pattern = match name {
            Some(name) => self.pattern(name, 0)?,
            None => self.output.patterns.push(PatternData::Anything),
        };
        let template = self.template(written)?;
        let slot_count = self.slot_count;
        self.output.rules.push(Rule { written_pattern: written, pattern, template, slot_count });
        Ok(self.output)
    }

    fn add_rule(&mut self, rule: Syntax) -> Expansion<()> {
        let Some([written_pattern, written_template]) = self.arena.tuple(rule) else {
            return Err(self.arena.malformed(Keyword::SyntaxRules, rule));
        };
        let Some(operands) = self.arena.cdr(written_pattern) else {
            let message = "a pattern must be a list that begins with the keyword or `_`";
            return self.refuse(written_pattern, message);
        };
        self.variables = FxHashMap::default();
        self.slot_count = 0;
        let pattern = self.pattern(operands, 0)?;
        let template = self.template(written_template)?;
        let slot_count = self.slot_count;
        self.output.rules.push(Rule { written_pattern, pattern, template, slot_count });
        Ok(())
    }

    pub(super) fn refuse<T>(&self, syntax: Syntax, message: impl Into<String>) -> Expansion<T> {
        Err(self.arena.error(syntax, message).into())
    }

    pub(super) fn new_slot(&mut self) -> Slot {
        self.slot_count += 1;
        self.slot_count - 1
    }

    fn is_wildcard(&self, syntax: Syntax, keyword: Keyword) -> bool {
        let is_bound = |name| {
            self.scopes.lookup(self.arena, name).entry.is_some_and(|entry| !entry.is_unbound())
        };
        self.scopes.is_wildcard(self.arena, syntax, keyword)
            && (self.assumes_wildcards || self.arena.identifier(syntax).is_some_and(is_bound))
    }

    fn is_ellipsis(&self, syntax: Syntax) -> bool {
        let Some(identifier) = self.arena.identifier(syntax) else { return false };
        let is_ellipsis = match self.ellipsis {
            Ellipsis::Usual => self.is_wildcard(syntax, Keyword::Ellipsis),
            Ellipsis::Custom(ellipsis) => identifier == ellipsis,
            Ellipsis::Escaped => false,
        };
        is_ellipsis && !self.literals.contains(&identifier)
    }

    fn check_ellipsis_depth(&self, depth: usize, ellipsis: Syntax) -> Expansion<()> {
        if depth > ELLIPSIS_LIMIT {
            return self.refuse(ellipsis, format!("ellipses nest over {ELLIPSIS_LIMIT} deep"));
        }
        Ok(())
    }
}

/// Patterns. Each `depth` is how many ellipses follow the pattern.
impl Compiler<'_> {
    pub(super) fn pattern(&mut self, syntax: Syntax, depth: usize) -> Expansion<Pattern> {
        let data = self.nested(syntax, |this| match this.arena[syntax] {
            Kind::Identifier(identifier) => this.identifier_pattern(syntax, identifier, depth),
            Kind::Null => Ok(PatternData::Null),
            Kind::Pair(..) => this.list_pattern(syntax, depth).map(PatternData::List),
            Kind::Vector(elements) => this.pattern(elements, depth).map(PatternData::Vector),
            Kind::Atom(_) | Kind::Cycle(_) | Kind::Embedded(_) | Kind::MacroValue(_) => {
                Ok(PatternData::Datum(syntax))
            }
        })?;
        Ok(self.output.patterns.push(data))
    }

    fn identifier_pattern(
        &mut self,
        syntax: Syntax,
        identifier: Identifier,
        depth: usize,
    ) -> Expansion<PatternData> {
        if self.literals.contains(&identifier) {
            return Ok(PatternData::Literal(syntax));
        }
        if self.is_ellipsis(syntax) {
            return self.refuse(syntax, "this ellipsis follows no pattern");
        }
        if self.is_wildcard(syntax, Keyword::Underscore) {
            return Ok(PatternData::Anything);
        }
        let slot = self.new_slot();
        if self
            .variables
            .insert(identifier, PatternVariable { written: syntax, slot, depth })
            .is_some()
        {
            let name = self.arena.name(identifier);
            return self.refuse(syntax, format!("`{name}` is in this pattern twice"));
        }
        Ok(PatternData::Variable(slot))
    }

    fn list_pattern(&mut self, list: Syntax, depth: usize) -> Expansion<ListPattern> {
        let (elements, tail) = self.arena.elements_and_tail(list);
        let mut before = Vec::new();
        let mut repeated = None;
        let mut after = Vec::new();
        let mut elements = elements.into_iter().peekable();
        while let Some(element) = elements.next() {
            match elements.next_if(|&next| self.is_ellipsis(next)) {
                None if repeated.is_none() => before.push(self.pattern(element, depth)?),
                None => after.push(self.pattern(element, depth)?),
                Some(ellipsis) if repeated.is_some() => {
                    return self.refuse(ellipsis, "a list in a pattern may have only one ellipsis");
                }
                Some(ellipsis) => {
                    self.check_ellipsis_depth(depth + 1, ellipsis)?;
                    let first_slot = self.slot_count;
                    let element = self.pattern(element, depth + 1)?;
                    repeated =
                        Some(RepeatedPattern { element, slots: first_slot..self.slot_count });
                }
            }
        }
        Ok(ListPattern { before, repeated, after, tail: self.pattern(tail, depth)? })
    }
}

/// Templates.
impl Compiler<'_> {
    pub(super) fn template(&mut self, written: Syntax) -> Expansion<Template> {
        if let Some([ellipsis, escaped]) = self.arena.tuple(written)
            && self.is_ellipsis(ellipsis)
        {
            let outer = std::mem::replace(&mut self.ellipsis, Ellipsis::Escaped);
            let template = self.template(escaped);
            self.ellipsis = outer;
            return template;
        }
        let data = self.nested(written, |this| match this.arena[written] {
            Kind::Identifier(identifier) => this.identifier_template(written, identifier),
            Kind::Pair(..) if let Some(keyword) = this.escape(written) => {
                this.escape_template(keyword, written)
            }
            Kind::Null | Kind::Pair(..) => this.list_template(written).map(TemplateData::List),
            Kind::Vector(elements) => {
                Ok(TemplateData::Vector { elements: this.template(elements)?, written })
            }
            Kind::Atom(_) | Kind::Cycle(_) | Kind::Embedded(_) | Kind::MacroValue(_) => {
                Ok(TemplateData::Datum(written))
            }
        })?;
        Ok(self.output.templates.push(data))
    }

    fn identifier_template(
        &mut self,
        written: Syntax,
        identifier: Identifier,
    ) -> Expansion<TemplateData> {
        if self.is_ellipsis(written) {
            return self.refuse(written, "this ellipsis follows no template");
        }
        let Some(PatternVariable { mut slot, depth, .. }) = self.variable(written, identifier)
        else {
            return Ok(TemplateData::Identifier { identifier, written });
        };
        let Some(outermost) = self.repetitions.len().checked_sub(depth) else {
            let name = self.arena.name(identifier);
            let message = format!("fewer ellipses follow `{name}` here than in the pattern");
            return self.refuse(written, message);
        };
        for level in outermost..self.repetitions.len() {
            slot = self.step_through(slot, level);
        }
        Ok(TemplateData::Variable(slot))
    }

    /// The pattern variable that an identifier is. One from outside gets a slot when it is first met.
    fn variable(&mut self, written: Syntax, identifier: Identifier) -> Option<PatternVariable> {
        if let Some(&known) = self.variables.get(&identifier) {
            return Some(known);
        }
        let depth = (self.outside?.depth_of)(identifier)?;
        let variable = PatternVariable { written, slot: self.new_slot(), depth };
        self.variables.insert(identifier, variable);
        Some(variable)
    }

    /// Has one of the enclosing ellipses step through a sequence. Gives the slot of its element.
    fn step_through(&mut self, sequence: Slot, level: usize) -> Slot {
        if let Some(step) = self.repetitions[level].iter().find(|step| step.sequence == sequence) {
            return step.element;
        }
        let element = self.new_slot();
        self.repetitions[level].push(Step { sequence, element });
        element
    }

    pub(super) fn list_template(&mut self, written: Syntax) -> Expansion<ListTemplate> {
        let mut parts = Vec::new();
        let mut tail = written;
        // `(a . #,b)` is read as `(a unsyntax b)`.
        while let Some((part, rest)) = self.arena.pair(tail)
            && (tail == written || self.arena.pair_count(tail) != 2 || self.escape(tail).is_none())
        {
            parts.push(part);
            tail = rest;
        }
        let mut parts = parts.into_iter().peekable();
        let mut elements = Vec::new();
        while let Some(element) = parts.next() {
            if let Some(evaluated) = self.evaluated_elements(element) {
                elements.extend(evaluated);
                continue;
            }
            let mut ellipses = Vec::new();
            while let Some(ellipsis) = parts.next_if(|&next| self.is_ellipsis(next)) {
                ellipses.push(ellipsis);
            }
            elements.push(self.element_template(element, &ellipses)?);
        }
        let tail = match self.arena[tail] {
            Kind::Null => None,
            _ => Some(self.template(tail)?),
        };
        Ok(ListTemplate { elements, tail, written })
    }

    /// An element of a list, and the ellipses that follow it.
    fn element_template(&mut self, written: Syntax, ellipses: &[Syntax]) -> Expansion<Template> {
        for &ellipsis in ellipses {
            self.repetitions.push(Vec::new());
            self.check_ellipsis_depth(self.repetitions.len(), ellipsis)?;
        }
        let mut element = self.template(written)?;
        for &ellipsis in ellipses {
            let steps = self.repetitions.pop().unwrap_or_default();
            if steps.is_empty() {
                let message = "no pattern variable before this ellipsis repeats so deeply";
                return self.refuse(ellipsis, message);
            }
            element = self.output.templates.push(TemplateData::Repeat { element, steps });
        }
        Ok(element)
    }
}
