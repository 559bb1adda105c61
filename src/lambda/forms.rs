//! Whether a term is in CPS, in monadic form or in ANF. A whole application `f a b` is one call.

use std::fmt;

use super::deep::deeper;
use super::term::{Kind, Term};

/// What keeps a term out of a form.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Flaw {
    NotATailCall,
    NotTrivial,
    Control,
    NotAValue,
    NestedLet,
    NeedlessName,
}

impl fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Flaw::NotATailCall => "this call is not a tail call",
            Flaw::NotTrivial => "this part of a call is not trivial",
            Flaw::Control => "this control operator uses a continuation that is not passed",
            Flaw::NotAValue => "this operand is not a value",
            Flaw::NestedLet => "this `let` or `;` is nested in another",
            Flaw::NeedlessName => "this `let` only renames a variable",
        })
    }
}

/// A flaw, and the subterm that has it.
#[derive(Clone, Copy)]
pub(super) struct Violation<'term> {
    pub place: &'term Term,
    pub flaw: Flaw,
}

/// Where a subterm stands, which decides what CPS allows it to be.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Tail,
    PartOfCall,
    Other,
}

/// Each place where a term is not in CPS, in the order of writing.
pub(super) fn cps_violations(term: &Term) -> Vec<Violation<'_>> {
    use Position::{Other, PartOfCall, Tail};
    let mut violations = Vec::new();
    let mut pending = vec![(term, Tail)];
    while let Some((term, position)) = pending.pop() {
        if let Some(flaw) = cps_flaw(term, position) {
            violations.push(Violation { place: term, flaw });
        }
        // The parts are pushed from right to left. The one that gives the result is in tail
        // position if the whole is.
        let result = if position == Tail { Tail } else { Other };
        match term.kind() {
            Kind::Apply(..) => {
                let (function, arguments) = term.as_call();
                pending.extend(arguments.into_iter().rev().map(|argument| (argument, PartOfCall)));
                pending.push((function, PartOfCall));
            }
            Kind::Lambda(_, e) => pending.push((e, Tail)),
            Kind::Let(_, a, b) | Kind::Sequence(a, b) => pending.extend([(b, result), (a, Other)]),
            Kind::LetRec(_, _, e, b) => pending.extend([(b, result), (e, Tail)]),
            Kind::IfZero(t, a, b) => pending.extend([(b, result), (a, result), (t, Other)]),
            other => pending.extend(other.children().rev().map(|operand| (operand, Other))),
        }
    }
    violations
}

/// Why CPS does not allow a term in some position, whatever its parts are like.
fn cps_flaw(term: &Term, position: Position) -> Option<Flaw> {
    match term.kind() {
        Kind::Apply(..) | Kind::Callcc(_) if position != Position::Tail => Some(Flaw::NotATailCall),
        Kind::Callcc(_) | Kind::Stop(_) => Some(Flaw::Control),
        _ if position == Position::PartOfCall && !is_trivial(term) => Some(Flaw::NotTrivial),
        _ => None,
    }
}

/// Whether a term is a value, or arithmetic or assignment on such terms. `let rec` only makes a λ,
/// so it may stand around one, as `right-to-left` has it do.
fn is_trivial(term: &Term) -> bool {
    deeper(|| match term.kind() {
        Kind::Arithmetic(..) | Kind::Assign(..) => term.kind().children().all(is_trivial),
        Kind::LetRec(.., body) => is_trivial(body),
        _ => is_value(term),
    })
}

fn is_value(term: &Term) -> bool {
    matches!(term.kind(), Kind::Integer(_) | Kind::Variable(_) | Kind::Halt | Kind::Lambda(..))
}

/// The first place where a term is not in monadic form, in which every operand is a value.
pub(super) fn monadic_violation(term: &Term) -> Option<Violation<'_>> {
    let place = term.subterms().find_map(serious_operand)?;
    Some(Violation { place, flaw: Flaw::NotAValue })
}

/// The first operand of a term that is not a value.
fn serious_operand(term: &Term) -> Option<&Term> {
    let is_serious = |operand: &&Term| !is_value(operand);
    match term.kind() {
        // `f a b` is one call, of which `f a` is not an operand.
        Kind::Apply(a, b) if matches!(a.kind(), Kind::Apply(..)) => Some(b).filter(is_serious),
        Kind::IfZero(t, ..) => Some(t).filter(is_serious),
        Kind::Lambda(..) | Kind::Let(..) | Kind::LetRec(..) | Kind::Sequence(..) => None,
        operation => operation.children().find(is_serious),
    }
}

/// The first place where a term is not in ANF: monadic form, flattened, with no needless names.
pub(super) fn anf_violation(term: &Term) -> Option<Violation<'_>> {
    monadic_violation(term).or_else(|| term.subterms().find_map(binding_violation))
}

/// What ANF does not allow of this term, if it is a `let` or a `;`.
fn binding_violation(term: &Term) -> Option<Violation<'_>> {
    match term.kind() {
        Kind::Let(x, a, _) if !x.is_assigned.get() && a.as_constant_variable().is_some() => {
            Some(Violation { place: term, flaw: Flaw::NeedlessName })
        }
        Kind::Let(_, a, _) | Kind::Sequence(a, _) => {
            Some(Violation { place: nested_let(a)?, flaw: Flaw::NestedLet })
        }
        _ => None,
    }
}

/// The `let` or `;` that a term is, or that an arm of it is.
fn nested_let(term: &Term) -> Option<&Term> {
    deeper(|| match term.kind() {
        Kind::Let(..) | Kind::LetRec(..) | Kind::Sequence(..) => Some(term),
        Kind::IfZero(_, a, b) => nested_let(a).or_else(|| nested_let(b)),
        _ => None,
    })
}
