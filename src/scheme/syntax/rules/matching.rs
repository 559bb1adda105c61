//! Matching the use of a macro against its patterns.

use std::rc::Rc;

use super::compiled::{ListPattern, Pattern, PatternData, RepeatedPattern, Rules, Template};
use crate::scheme::syntax::arena::{Arena, Kind, Syntax};
use crate::scheme::syntax::meter::{Meter, Metered};
use crate::scheme::syntax::report::Expansion;
use crate::scheme::syntax::scope::Scopes;

/// What a pattern variable stands for.
#[derive(Clone)]
pub enum Matched {
    One(Syntax),
    Many(Rc<[Matched]>),
    /// The elements of a list. A macro that recurs on `rest ...` hands the list on without copying
    /// it, and so takes linear time.
    Elements(Syntax),
}

/// The rule that a use of a macro has chosen.
pub struct Choice {
    pub(super) form: Syntax,
    pub(super) template: Template,
    pub(super) slots: Vec<Matched>,
}

impl Rules {
    /// The first rule that matches a form which stands where the expander is.
    pub fn choose(
        &self,
        arena: &Arena,
        scopes: &Scopes,
        meter: &mut Meter,
        form: Syntax,
    ) -> Expansion<Option<Choice>> {
        let operands = arena.cdr(form).unwrap_or(form);
        let mut matcher = Matcher { rules: self, arena, scopes, meter, slots: Vec::new() };
        for rule in &self.rules {
            matcher.spend(1 + rule.slot_count, form)?;
            // A slot is filled before it is read, so any value will do.
            matcher.slots.resize(rule.slot_count, Matched::One(form));
            if matcher.matches(rule.pattern, operands)? {
                return Ok(Some(Choice { form, template: rule.template, slots: matcher.slots }));
            }
        }
        Ok(None)
    }
}

struct Matcher<'a> {
    rules: &'a Rules,
    arena: &'a Arena,
    scopes: &'a Scopes,
    meter: &'a mut Meter,
    slots: Vec<Matched>,
}

impl Metered for Matcher<'_> {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena) {
        (self.meter, self.arena)
    }
}

impl Matcher<'_> {
    /// Whether some syntax matches. If so, the slots of the pattern's variables are filled.
    fn matches(&mut self, pattern: Pattern, syntax: Syntax) -> Expansion<bool> {
        let Matcher { rules, arena, scopes, .. } = *self;
        Ok(match (&rules.patterns[pattern], arena[syntax]) {
            (PatternData::Anything, _) | (PatternData::Null, Kind::Null) => true,
            (&PatternData::Variable(slot), _) => {
                self.slots[slot] = Matched::One(syntax);
                true
            }
            (&PatternData::Literal(literal), Kind::Identifier(identifier)) => {
                let literal = arena.binder(literal)?;
                scopes.denotation(arena, literal, rules.environment)
                    == scopes.denotation(arena, identifier, scopes.current())
            }
            (&PatternData::Datum(datum), Kind::Atom(_)) => arena.atom(datum) == arena.atom(syntax),
            (&PatternData::Vector(pattern), Kind::Vector(elements)) => {
                self.matches(pattern, elements)?
            }
            (PatternData::List(list), _) => {
                self.nested(syntax, |this| this.matches_list(list, syntax))?
            }
            _ => false,
        })
    }

    fn matches_list(&mut self, list: &ListPattern, syntax: Syntax) -> Expansion<bool> {
        // The length alone refuses most forms.
        let fixed_count = list.before.len() + list.after.len();
        let Some(spare_count) = self.arena.pair_count(syntax).checked_sub(fixed_count) else {
            return Ok(false);
        };
        let is_proper = matches!(self.rules.patterns[list.tail], PatternData::Null);
        let is_too_long = spare_count > 0 && list.repeated.is_none();
        if is_proper && (is_too_long || !self.arena.is_list(syntax)) {
            return Ok(false);
        }

        let mut rest = syntax;
        if !self.matches_next(&list.before, &mut rest)? {
            return Ok(false);
        }
        if let Some(repeated) = &list.repeated {
            if let PatternData::Variable(slot) = self.rules.patterns[repeated.element]
                && is_proper
                && list.after.is_empty()
            {
                self.slots[slot] = Matched::Elements(rest);
                return Ok(true);
            }
            if !self.matches_repeatedly(repeated, spare_count, &mut rest)? {
                return Ok(false);
            }
        }
        Ok(self.matches_next(&list.after, &mut rest)? && self.matches(list.tail, rest)?)
    }

    /// Matches the first `count` elements of a list with one pattern, and steps past them.
    fn matches_repeatedly(
        &mut self,
        repeated: &RepeatedPattern,
        count: usize,
        list: &mut Syntax,
    ) -> Expansion<bool> {
        let mut sequences = vec![Vec::new(); repeated.slots.len()];
        for _ in 0..count {
            if !self.matches_next(&[repeated.element], list)? {
                return Ok(false);
            }
            for (sequence, slot) in sequences.iter_mut().zip(repeated.slots.clone()) {
                sequence.push(self.slots[slot].clone());
            }
        }
        for (sequence, slot) in sequences.into_iter().zip(repeated.slots.clone()) {
            self.slots[slot] = Matched::Many(sequence.into());
        }
        Ok(true)
    }

    /// Matches the first elements of a list with a pattern each, and steps past them.
    fn matches_next(&mut self, patterns: &[Pattern], list: &mut Syntax) -> Expansion<bool> {
        self.spend(patterns.len(), *list)?;
        for &pattern in patterns {
            let Some((element, rest)) = self.arena.pair(*list) else { return Ok(false) };
            if !self.matches(pattern, element)? {
                return Ok(false);
            }
            *list = rest;
        }
        Ok(true)
    }
}
