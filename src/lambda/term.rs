//! Terms and their variables.
//!
//! A variable is known by its identity and not by its name, so no transformation can capture one.
//! Names are settled afterwards, in `syntax/names.rs`.
//!
//! Code that follows a rule of the calculus names the parts of a term as the rule does, with the
//! letters that [`Kind`] shows: `x` and `f` for variables, `a`, `b` and `e` for terms, `t` for a test.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

use dashu_int::IBig;

use super::deep::Shared;
use crate::source::{Diagnostic, Span};

/// A variable. Two are equal only if one is a clone of the other.
#[derive(Clone)]
pub(super) struct Variable(Rc<VariableData>);

pub(super) struct VariableData {
    pub name: Rc<str>,
    pub origin: Origin,
    /// Greater than the rank of each variable in whose scope this one is bound. Environments are
    /// searched by it. A fresh variable has none until it is named.
    pub rank: usize,
    pub is_assigned: Cell<bool>,
}

/// Where a variable comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The program uses it without binding it.
    Free,
    /// The program binds it.
    Program,
    /// A translation gave it to one of the program's functions, to take the continuation.
    Return,
    /// A translation made it for its own plumbing.
    Administrative,
}

impl Variable {
    pub fn new(name: Rc<str>, origin: Origin, rank: usize) -> Variable {
        Variable(Rc::new(VariableData { name, origin, rank, is_assigned: Cell::new(false) }))
    }
}

impl Deref for Variable {
    type Target = VariableData;
    fn deref(&self) -> &VariableData {
        &self.0
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Variable) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Variable {}

impl Hash for Variable {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Rc::as_ptr(&self.0).hash(hasher);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
        }
    }
}

/// What a term is.
#[derive(Clone)]
pub(super) enum Kind {
    /// `n`
    Integer(IBig),
    /// `x`
    Variable(Variable),
    /// A free `halt`, which means `\x. x`.
    Halt,
    /// `\x. e`
    Lambda(Variable, Term),
    /// `a b`
    Apply(Term, Term),
    /// `a + b`, `a - b` or `a * b`
    Arithmetic(Operator, Term, Term),
    /// `let x = a in b`
    Let(Variable, Term, Term),
    /// `let rec f = \x. e in b`, as `f`, `x`, `e` and `b`
    LetRec(Variable, Variable, Term, Term),
    /// `if0 t then a else b`
    IfZero(Term, Term, Term),
    /// `x := e`
    Assign(Variable, Term),
    /// `a; b`
    Sequence(Term, Term),
    /// `callcc e`
    Callcc(Term),
    /// `stop e`
    Stop(Term),
}

/// A term, which is cheap to clone.
#[derive(Clone)]
pub(super) struct Term(Shared<Node>);

struct Node {
    kind: Kind,
    span: Option<Span>,
    size: u32,
}

impl Term {
    /// A term that is written at `span`, or that a translation made for the one that is.
    pub fn new(kind: Kind, span: Option<Span>) -> Term {
        // The λ of a `let rec` is not a term of its own, but counts as one.
        let own_nodes = if matches!(kind, Kind::LetRec(..)) { 2 } else { 1 };
        let size = kind.children().map(|child| child.0.size).fold(own_nodes, u32::saturating_add);
        Term(Shared::new(Node { kind, span, size }))
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn span(&self) -> Option<Span> {
        self.0.span
    }

    /// A term that a translation has made for `source`, placed where that is unless it has a place.
    pub fn standing_for(&self, source: &Term) -> Term {
        match (self.span(), source.span()) {
            (None, Some(span)) => Term::new(self.kind().clone(), Some(span)),
            _ => self.clone(),
        }
    }

    /// How many nodes it has when written out: a shared part counts each time that it occurs.
    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    /// The term and all the terms in it, in the order in which they are written.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.kind().children().rev());
            Some(term)
        })
    }

    /// The first subterm of a kind.
    pub fn find(&self, is_wanted: impl Fn(&Kind) -> bool) -> Option<&Term> {
        self.subterms().find(|term| is_wanted(term.kind()))
    }

    /// The term as one call: `f a b` is `f` with `a` and `b`. Any other term has no arguments.
    pub fn as_call(&self) -> (&Term, Vec<&Term>) {
        let mut function = self;
        let mut arguments = Vec::new();
        while let Kind::Apply(operator, argument) = function.kind() {
            arguments.push(argument);
            function = operator;
        }
        arguments.reverse();
        (function, arguments)
    }

    /// The variable that it is, if that is never assigned and so always has one value.
    pub fn as_constant_variable(&self) -> Option<&Variable> {
        match self.kind() {
            Kind::Variable(x) if !x.is_assigned.get() => Some(x),
            _ => None,
        }
    }

    /// Refuses a term with an assignment, on behalf of the styles and machines that call by name.
    pub fn require_no_assignment(&self) -> Result<(), Diagnostic> {
        let Some(assignment) = self.find(|kind| matches!(kind, Kind::Assign(..))) else {
            return Ok(());
        };
        let error = assignment.error("assignment makes no sense under call by name");
        Err(error.with_help("by name, a variable stands for a term and not for a location"))
    }

    /// An error about this term.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic { span: self.span(), ..Diagnostic::unplaced(message) }
    }
}

impl From<Kind> for Term {
    fn from(kind: Kind) -> Term {
        Term::new(kind, None)
    }
}

impl Kind {
    /// Its immediate subterms, from left to right.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Term> {
        use Kind::*;
        let children = match self {
            Integer(_) | Variable(_) | Halt => [None; 3],
            Lambda(_, a) | Assign(_, a) | Callcc(a) | Stop(a) => [Some(a), None, None],
            Apply(a, b) | Arithmetic(_, a, b) | Sequence(a, b) => [Some(a), Some(b), None],
            Let(_, a, b) | LetRec(_, _, a, b) => [Some(a), Some(b), None],
            IfZero(t, a, b) => [Some(t), Some(a), Some(b)],
        };
        children.into_iter().flatten()
    }

    /// The same kind of term, with each immediate subterm replaced, from left to right.
    pub fn map(&self, mut replace: impl FnMut(&Term) -> Term) -> Kind {
        use Kind::*;
        match self {
            Integer(_) | Variable(_) | Halt => self.clone(),
            Lambda(x, e) => Lambda(x.clone(), replace(e)),
            Apply(a, b) => Apply(replace(a), replace(b)),
            Arithmetic(operator, a, b) => Arithmetic(*operator, replace(a), replace(b)),
            Let(x, a, b) => Let(x.clone(), replace(a), replace(b)),
            LetRec(f, x, e, b) => LetRec(f.clone(), x.clone(), replace(e), replace(b)),
            IfZero(t, a, b) => IfZero(replace(t), replace(a), replace(b)),
            Assign(x, e) => Assign(x.clone(), replace(e)),
            Sequence(a, b) => Sequence(replace(a), replace(b)),
            Callcc(e) => Callcc(replace(e)),
            Stop(e) => Stop(replace(e)),
        }
    }

    /// The variables that it binds.
    pub fn binders(&self) -> impl Iterator<Item = &Variable> {
        let binders = match self {
            Kind::Lambda(x, _) | Kind::Let(x, ..) => [Some(x), None],
            Kind::LetRec(f, x, ..) => [Some(f), Some(x)],
            _ => [None; 2],
        };
        binders.into_iter().flatten()
    }

    /// The variable that it reads or assigns.
    pub fn mentioned(&self) -> Option<&Variable> {
        match self {
            Kind::Variable(x) | Kind::Assign(x, _) => Some(x),
            _ => None,
        }
    }
}

/// Which operand of an application, or of arithmetic, is evaluated first.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub(crate) enum Order {
    #[default]
    LeftToRight,
    RightToLeft,
}

impl Order {
    /// Takes a pair from the order of writing to the order of evaluation, or back again.
    pub(super) fn arrange<T>(self, a: T, b: T) -> (T, T) {
        match self {
            Order::LeftToRight => (a, b),
            Order::RightToLeft => (b, a),
        }
    }
}
