//! Names for the variables of a translated term, such that the printed term means the same.
//!
//! No binder hides another, so nothing can be captured. A variable of the program keeps its name
//! unless that would hide one. Any other takes the first of `k`, `k1`, `k2`… that is not in scope
//! and that the program does not use.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Origin, Term, Variable};

/// A copy of a term in which every binder is a variable of its own, with a name and a rank.
pub(in crate::lambda) fn settle(term: &Term) -> Term {
    let mut namer = Namer::default();
    namer.reserve_names_of(term);
    namer.term(term)
}

#[derive(Default)]
struct Namer {
    /// The program's names, and those that some series has claimed.
    taken: FxHashSet<Rc<str>>,
    /// The program's names that are in scope.
    visible: FxHashSet<Rc<str>>,
    /// The series of spare names for each stem.
    series: FxHashMap<Rc<str>, Series>,
    /// The copy of each variable that is in scope.
    renamed: FxHashMap<Variable, Variable>,
    /// How many variables have been bound so far, which gives each its rank.
    binders: usize,
}

/// The spare names made from one stem. Scopes nest, so those in scope are always the first few.
#[derive(Default)]
struct Series {
    names: Vec<Rc<str>>,
    in_scope: usize,
    /// How many candidates have been considered, whether or not they were free.
    tried: usize,
}

/// `k`, `k1`, `k2`… By custom `a` is followed by `b`, and `c` by `d`.
fn candidate(stem: &Rc<str>, number: usize) -> Rc<str> {
    match (&**stem, number) {
        (_, 0) => stem.clone(),
        ("a", 1) => "b".into(),
        ("c", 1) => "d".into(),
        _ => format!("{stem}{number}").into(),
    }
}

impl Namer {
    /// Notes the names that the program uses. A free variable, like `halt`, is in scope throughout.
    fn reserve_names_of(&mut self, term: &Term) {
        self.taken.insert("halt".into());
        self.visible.insert("halt".into());
        for kind in term.subterms().map(Term::kind) {
            for variable in kind.binders().chain(kind.mentioned()) {
                if variable.origin == Origin::Free {
                    self.visible.insert(variable.name.clone());
                }
                if matches!(variable.origin, Origin::Free | Origin::Program) {
                    self.taken.insert(variable.name.clone());
                }
            }
        }
    }

    fn term(&mut self, term: &Term) -> Term {
        let kind = deeper(|| match term.kind() {
            Kind::Variable(x) => Kind::Variable(self.occurrence(x)),
            Kind::Assign(x, e) => Kind::Assign(self.occurrence(x), self.term(e)),
            Kind::Lambda(x, e) => self.binding(x, |namer, x| Kind::Lambda(x, namer.term(e))),
            Kind::Let(x, a, b) => {
                let a = self.term(a);
                self.binding(x, |namer, x| Kind::Let(x, a, namer.term(b)))
            }
            Kind::LetRec(f, x, e, b) => self.binding(f, |namer, f| {
                let (x, e) = namer.binding(x, |namer, x| (x, namer.term(e)));
                Kind::LetRec(f, x, e, namer.term(b))
            }),
            other => other.map(|part| self.term(part)),
        });
        Term::new(kind, term.span())
    }

    fn occurrence(&self, x: &Variable) -> Variable {
        self.renamed.get(x).unwrap_or(x).clone()
    }

    /// Makes the copy of a binder, and keeps its name in use while `scope` runs.
    fn binding<T>(&mut self, x: &Variable, scope: impl FnOnce(&mut Self, Variable) -> T) -> T {
        let keeps_name = x.origin == Origin::Program && self.visible.insert(x.name.clone());
        let name = if keeps_name { x.name.clone() } else { self.spare_name(&x.name) };
        self.binders += 1;
        let copy = Variable::new(name, x.origin, self.binders);
        copy.is_assigned.set(x.is_assigned.get());
        self.renamed.insert(x.clone(), copy.clone());

        let result = scope(self, copy);

        self.renamed.remove(x);
        if keeps_name {
            self.visible.remove(&x.name);
        } else {
            self.series.entry(x.name.clone()).or_default().in_scope -= 1;
        }
        result
    }

    /// The first name of a series that is not in scope, which then is.
    fn spare_name(&mut self, stem: &Rc<str>) -> Rc<str> {
        let series = self.series.entry(stem.clone()).or_default();
        while series.names.len() == series.in_scope {
            let name = candidate(stem, series.tried);
            series.tried += 1;
            if self.taken.insert(name.clone()) {
                series.names.push(name);
            }
        }
        series.in_scope += 1;
        series.names[series.in_scope - 1].clone()
    }
}
