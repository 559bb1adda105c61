//! The patterns of `syntax-rules`: compiling them, and matching forms against them.

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::entity_impl;

use super::{Compiler, Rules};
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::Keyword;
use crate::scheme::syntax::{Identifier, Kind, Syntax};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pattern(u32);
entity_impl!(Pattern, "pattern");

pub(super) enum PatternData {
    Anything,
    /// With its slot.
    Variable(usize),
    Literal(Identifier),
    Null,
    Datum(Syntax),
    List(List),
    /// With the pattern for the list of its elements.
    Vector(Pattern),
}

/// `(before … repeated ... after … . tail)`.
pub(super) struct List {
    before: Vec<Pattern>,
    /// With the slots of its variables.
    repeated: Option<(Pattern, Range<usize>)>,
    after: Vec<Pattern>,
    tail: Pattern,
}

/// What a pattern variable stands for.
#[derive(Clone)]
pub(super) enum Match {
    One(Syntax),
    Many(Rc<[Match]>),
    /// The elements of a list. A macro that recurs on `rest ...` hands the list on without copying
    /// it, and so takes linear time.
    Elements(Syntax),
}

impl Expander<'_> {
    /// `depth` is how many ellipses follow the pattern.
    pub(super) fn compile_pattern(
        &mut self,
        compiler: &mut Compiler,
        syntax: Syntax,
        depth: usize,
    ) -> Expansion<Pattern> {
        let data = self.nested(syntax, |this| {
            let kind = this.syntax[syntax];
            Ok(match kind {
                Kind::Identifier(it) if compiler.literals.contains(&it) => PatternData::Literal(it),
                _ if this.is_ellipsis(compiler, syntax) => {
                    return Err(this.error(syntax, "this ellipsis follows no pattern").into());
                }
                _ if this.is_wildcard(compiler, syntax, Keyword::Underscore) => {
                    PatternData::Anything
                }
                Kind::Identifier(identifier) => {
                    let slot = compiler.new_slot();
                    if compiler.variables.insert(identifier, (slot, depth)).is_some() {
                        let name = this.syntax.name(identifier);
                        let message = format!("`{name}` is in this pattern twice");
                        return Err(this.error(syntax, message).into());
                    }
                    PatternData::Variable(slot)
                }
                Kind::Null => PatternData::Null,
                Kind::Pair(..) => PatternData::List(this.compile_list(compiler, syntax, depth)?),
                Kind::Vector(list) => {
                    PatternData::Vector(this.compile_pattern(compiler, list, depth)?)
                }
                Kind::Atom(_) | Kind::Cycle(_) | Kind::Embedded(_) => PatternData::Datum(syntax),
            })
        })?;
        Ok(compiler.output.patterns.push(data))
    }

    fn compile_list(
        &mut self,
        compiler: &mut Compiler,
        list: Syntax,
        depth: usize,
    ) -> Expansion<List> {
        let (elements, tail) = self.syntax.elements_and_tail(list);
        let (mut before, mut repeated, mut after) = (Vec::new(), None, Vec::new());
        let mut elements = elements.into_iter().peekable();
        while let Some(element) = elements.next() {
            let Some(ellipsis) = elements.next_if(|&next| self.is_ellipsis(compiler, next)) else {
                let side = if repeated.is_none() { &mut before } else { &mut after };
                side.push(self.compile_pattern(compiler, element, depth)?);
                continue;
            };
            if repeated.is_some() {
                return Err(self
                    .error(ellipsis, "a list in a pattern may have only one ellipsis")
                    .into());
            }
            self.check_ellipsis_depth(depth + 1, ellipsis)?;
            let first_slot = compiler.slot_count;
            let pattern = self.compile_pattern(compiler, element, depth + 1)?;
            repeated = Some((pattern, first_slot..compiler.slot_count));
        }
        Ok(List { before, repeated, after, tail: self.compile_pattern(compiler, tail, depth)? })
    }

    /// Whether some syntax matches. If so, the slots of the pattern's variables are filled.
    pub(super) fn matches(
        &mut self,
        rules: &Rules,
        pattern: Pattern,
        syntax: Syntax,
        slots: &mut [Match],
    ) -> Expansion<bool> {
        Ok(match (&rules.patterns[pattern], self.syntax[syntax]) {
            (PatternData::Anything, _) | (PatternData::Null, Kind::Null) => true,
            (&PatternData::Variable(slot), _) => {
                slots[slot] = Match::One(syntax);
                true
            }
            (&PatternData::Literal(literal), Kind::Identifier(identifier)) => {
                self.denotation(literal, rules.environment)
                    == self.denotation(identifier, self.scopes.current)
            }
            (&PatternData::Datum(datum), Kind::Atom(_)) => {
                self.syntax.atom(datum) == self.syntax.atom(syntax)
            }
            (&PatternData::Vector(pattern), Kind::Vector(list)) => {
                self.matches(rules, pattern, list, slots)?
            }
            (PatternData::List(list), _) => {
                self.nested(syntax, |this| this.matches_list(rules, list, syntax, slots))?
            }
            _ => false,
        })
    }

    fn matches_list(
        &mut self,
        rules: &Rules,
        list: &List,
        mut syntax: Syntax,
        slots: &mut [Match],
    ) -> Expansion<bool> {
        let fixed = list.before.len() + list.after.len();
        let Some(spare) = self.syntax.pair_count(syntax).checked_sub(fixed) else {
            return Ok(false);
        };
        let is_closed = matches!(rules.patterns[list.tail], PatternData::Null);
        if is_closed && !(self.syntax.is_list(syntax) && (spare == 0 || list.repeated.is_some())) {
            return Ok(false);
        }
        if !self.matches_next(rules, &list.before, &mut syntax, slots)? {
            return Ok(false);
        }
        if let Some((pattern, variables)) = list.repeated.clone() {
            if let PatternData::Variable(slot) = rules.patterns[pattern]
                && is_closed
                && list.after.is_empty()
            {
                slots[slot] = Match::Elements(syntax);
                return Ok(true);
            }
            let mut columns = vec![Vec::new(); variables.len()];
            for _ in 0..spare {
                if !self.matches_next(rules, &[pattern], &mut syntax, slots)? {
                    return Ok(false);
                }
                let row = slots[variables.clone()].iter().cloned();
                columns.iter_mut().zip(row).for_each(|(column, found)| column.push(found));
            }
            for (slot, column) in variables.zip(columns) {
                slots[slot] = Match::Many(column.into());
            }
        }
        Ok(self.matches_next(rules, &list.after, &mut syntax, slots)?
            && self.matches(rules, list.tail, syntax, slots)?)
    }

    /// Matches the first elements of a list, and steps past them.
    fn matches_next(
        &mut self,
        rules: &Rules,
        patterns: &[Pattern],
        list: &mut Syntax,
        slots: &mut [Match],
    ) -> Expansion<bool> {
        self.spend(patterns.len(), *list)?;
        for &pattern in patterns {
            match self.syntax.pair(*list) {
                Some((element, rest)) if self.matches(rules, pattern, element, slots)? => {
                    *list = rest
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
