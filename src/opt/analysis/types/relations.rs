//! What is known of the order of two integers, such as an index and a length.
//!
//! A *relation* says that one term is at least so far below another: `i + 1 ≤ length(v)`. A set of
//! them is small, and holds whatever follows from any two. Where paths meet, a relation that only one
//! has is kept if the other's ranges imply it. That is how `0` and `i + 1` both come to be at most the
//! length at the head of a loop. After Logozzo and Fähndrich, *Pentagons* (2008).

use smallvec::{SmallVec, smallvec};

use super::fact::Fact;
use crate::cps::Variable;

/// The oldest relations are forgotten beyond this many.
const MOST_RELATIONS: usize = 32;
/// A gap that is greater is taken for this one, and one below its negative says too little to keep.
const WIDEST_GAP: i64 = 64;

/// An integer that depends on a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    /// What it holds. A relation has this term only where that is known to be a fixnum.
    Value(Variable),
    /// Its length, or zero if it is no sequence.
    Length(Variable),
}

impl Term {
    pub(super) fn variable(self) -> Variable {
        let (Term::Value(variable) | Term::Length(variable)) = self;
        variable
    }
}

/// `lower + gap ≤ upper`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Relation {
    pub(super) lower: Term,
    pub(super) gap: i64,
    pub(super) upper: Term,
}

/// A term plus a constant.
#[derive(Clone, Copy)]
struct Shifted {
    term: Term,
    by: i64,
}

/// A parameter that is given another variable's value, or that plus a constant.
#[derive(Clone, Copy)]
pub(super) struct Passing {
    pub(super) parameter: Variable,
    pub(super) argument: Variable,
    pub(super) offset: i64,
    pub(super) is_fixnum: bool,
}

/// The oldest is first.
#[derive(Clone, Default)]
pub(super) struct Relations {
    list: Vec<Relation>,
}

/// Some relations, and the facts that hold beside them.
pub(super) struct Order<'known, Facts: Fn(Variable) -> Fact> {
    pub(super) relations: &'known Relations,
    pub(super) fact_of: Facts,
}

impl<Facts: Fn(Variable) -> Fact> Order<'_, Facts> {
    /// How far one term is sure to be below another, if anything says.
    pub(super) fn gap(&self, lower: Term, upper: Term) -> Option<i64> {
        let by_ranges = || Some(self.range(upper)?.least - self.range(lower)?.most);
        self.relations.stated_gap(lower, upper).max(by_ranges())
    }

    fn range(&self, term: Term) -> Option<Fact> {
        let fact = (self.fact_of)(term.variable());
        match term {
            Term::Value(_) => fact.is_fixnum().then_some(fact),
            Term::Length(_) => Some(fact.length()),
        }
    }

    /// The relations that hold both here and along another path, and whether any of those here has
    /// been weakened. At the header of a loop, a gap that shrinks goes to one, then to zero, then
    /// away, so that the analysis of a cycle soon ends.
    pub(super) fn merged(
        &self,
        other: &Order<impl Fn(Variable) -> Fact>,
        is_header: bool,
    ) -> (Relations, bool) {
        let mut common = Relations::default();
        let mut is_weaker = false;
        for &relation in &self.relations.list {
            let gap = other.gap(relation.lower, relation.upper).min(Some(relation.gap));
            is_weaker |= gap != Some(relation.gap);
            match gap {
                Some(gap) if gap == relation.gap || !is_header => {
                    common.state(Relation { gap, ..relation })
                }
                Some(gap) if gap >= 0 => common.state(Relation { gap: gap.min(1), ..relation }),
                _ => {}
            }
        }
        for &Relation { lower, gap, upper } in &other.relations.list {
            if common.list.len() < MOST_RELATIONS
                && self.relations.stated_gap(lower, upper).is_none()
                && let Some(own_gap) = self.gap(lower, upper).filter(|&own_gap| own_gap >= 0)
            {
                common.state(Relation { lower, gap: gap.min(own_gap), upper });
            }
        }
        (common, is_weaker)
    }
}

impl Relations {
    pub(super) fn copy_from(&mut self, other: &Relations) {
        self.list.clone_from(&other.list);
    }

    fn stated_gap(&self, lower: Term, upper: Term) -> Option<i64> {
        let stated = self.list.iter().find(|known| known.lower == lower && known.upper == upper);
        stated.map(|known| known.gap).or((lower == upper).then_some(0))
    }

    /// Adds a relation, and what follows from it and those that are known.
    pub(super) fn add(&mut self, Relation { lower, gap, upper }: Relation) {
        if gap < -WIDEST_GAP {
            return;
        }
        let mut below: SmallVec<[Shifted; 8]> = smallvec![Shifted { term: lower, by: 0 }];
        let mut above: SmallVec<[Shifted; 8]> = smallvec![Shifted { term: upper, by: 0 }];
        for known in &self.list {
            if known.upper == lower {
                below.push(Shifted { term: known.lower, by: known.gap });
            }
            if known.lower == upper {
                above.push(Shifted { term: known.upper, by: known.gap });
            }
        }
        for low in &below {
            for high in &above {
                self.state(Relation {
                    lower: low.term,
                    gap: low.by + gap + high.by,
                    upper: high.term,
                });
            }
        }
    }

    /// Adds that two terms are equal.
    pub(super) fn equate(&mut self, one: Term, other: Term) {
        self.add(Relation { lower: one, gap: 0, upper: other });
        self.add(Relation { lower: other, gap: 0, upper: one });
    }

    /// Adds one relation alone.
    fn state(&mut self, Relation { lower, gap, upper }: Relation) {
        if lower == upper || gap < -WIDEST_GAP {
            return;
        }
        let gap = gap.min(WIDEST_GAP);
        match self.list.iter_mut().find(|known| known.lower == lower && known.upper == upper) {
            Some(known) => known.gap = known.gap.max(gap),
            None => {
                if self.list.len() == MOST_RELATIONS {
                    self.list.remove(0);
                }
                self.list.push(Relation { lower, gap, upper });
            }
        }
    }

    /// The relations among the variables that stay live along an edge, and its target's parameters.
    pub(super) fn carried(
        &self,
        is_live: impl Fn(Variable) -> bool,
        passings: &[Passing],
    ) -> Relations {
        // The terms at the far end that are equal to one here, plus a constant.
        let heirs = |term: Term| {
            let mut heirs: SmallVec<[Shifted; 2]> = SmallVec::new();
            if is_live(term.variable()) {
                heirs.push(Shifted { term, by: 0 });
            }
            for passing in passings.iter().filter(|passing| passing.argument == term.variable()) {
                heirs.push(match term {
                    Term::Value(_) => {
                        Shifted { term: Term::Value(passing.parameter), by: passing.offset }
                    }
                    Term::Length(_) => Shifted { term: Term::Length(passing.parameter), by: 0 },
                });
            }
            heirs
        };
        let passed = passings.iter().filter(|passing| passing.is_fixnum);
        let reflexive = passed.map(|passing| {
            let term = Term::Value(passing.argument);
            Relation { lower: term, gap: 0, upper: term }
        });
        let mut carried = Relations::default();
        for Relation { lower, gap, upper } in reflexive.chain(self.list.iter().copied()) {
            for low in heirs(lower) {
                for high in heirs(upper) {
                    carried.state(Relation {
                        lower: low.term,
                        gap: gap + high.by - low.by,
                        upper: high.term,
                    });
                }
            }
        }
        carried
    }
}
