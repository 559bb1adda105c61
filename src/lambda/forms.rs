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

/// Each place where a term is not in CPS, in the order of writing.
pub(super) fn cps_flaws(term: &Term) -> Vec<(&Term, Flaw)> {
    #[derive(Clone, Copy, PartialEq)]
    enum Position {
        Tail,
        PartOfCall,
        Other,
    }
    use Position::{Other, PartOfCall, Tail};
    let (mut flaws, mut pending) = (Vec::new(), vec![(term, Tail)]);
    while let Some((term, position)) = pending.pop() {
        let flaw = match term.kind() {
            Kind::Apply(..) | Kind::Callcc(_) if position != Tail => Some(Flaw::NotATailCall),
            Kind::Callcc(_) | Kind::Stop(_) => Some(Flaw::Control),
            _ if position == PartOfCall && !is_trivial(term) => Some(Flaw::NotTrivial),
            _ => None,
        };
        flaws.extend(flaw.map(|flaw| (term, flaw)));
        let last = if position == Tail { Tail } else { Other };
        match term.kind() {
            Kind::Apply(..) => {
                let (function, arguments) = term.as_call();
                let parts = arguments.into_iter().rev().chain([function]);
                pending.extend(parts.map(|part| (part, PartOfCall)));
            }
            Kind::Lambda(_, e) => pending.push((e, Tail)),
            Kind::Let(_, a, b) | Kind::Sequence(a, b) => pending.extend([(b, last), (a, Other)]),
            Kind::LetRec(_, _, e, b) => pending.extend([(b, last), (e, Tail)]),
            Kind::IfZero(t, a, b) => pending.extend([(b, last), (a, last), (t, Other)]),
            other => pending.extend(other.children().rev().map(|operand| (operand, Other))),
        }
    }
    flaws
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
pub(super) fn monadic_flaw(term: &Term) -> Option<(&Term, Flaw)> {
    let is_serious = |operand: &&Term| !is_value(operand);
    let serious_operand = term.subterms().find_map(|term| match term.kind() {
        Kind::Apply(a, b) if matches!(a.kind(), Kind::Apply(..)) => Some(b).filter(is_serious),
        Kind::IfZero(t, ..) => Some(t).filter(is_serious),
        Kind::Lambda(..) | Kind::Let(..) | Kind::LetRec(..) | Kind::Sequence(..) => None,
        operation => operation.children().find(is_serious),
    });
    serious_operand.map(|operand| (operand, Flaw::NotAValue))
}

/// The first place where a term is not in ANF: monadic form, flattened, with no needless names.
pub(super) fn anf_flaw(term: &Term) -> Option<(&Term, Flaw)> {
    monadic_flaw(term).or_else(|| {
        term.subterms().find_map(|term| match term.kind() {
            Kind::Let(x, a, _) if !x.is_assigned.get() && a.as_constant_variable().is_some() => {
                Some((term, Flaw::NeedlessName))
            }
            Kind::Let(_, a, _) | Kind::Sequence(a, _) => Some((nested_let(a)?, Flaw::NestedLet)),
            _ => None,
        })
    })
}

fn nested_let(term: &Term) -> Option<&Term> {
    deeper(|| match term.kind() {
        Kind::Let(..) | Kind::LetRec(..) | Kind::Sequence(..) => Some(term),
        Kind::IfZero(_, a, b) => nested_let(a).or_else(|| nested_let(b)),
        _ => None,
    })
}
