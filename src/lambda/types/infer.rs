//! Inference of simple types: a term gives equations, which are then solved.
//!
//! `let` is monomorphic. `callcc` has the type of Peirce's law, `((a -> b) -> a) -> a`, and `stop`
//! has `int -> a`.

use rustc_hash::FxHashMap;

use super::graph::{Type, Types};
use crate::lambda::deep::deeper;
use crate::lambda::syntax::shorten;
use crate::lambda::term::{Kind, Term, Variable};
use crate::source::Diagnostic;

/// Solves for `term` to have the type `expected`. A free `halt` has the type `halt` if that is
/// given, and otherwise each one has a type of `\x. x`.
pub(super) fn check(
    types: Types,
    term: &Term,
    expected: Type,
    halt: Option<Type>,
) -> Result<Types, Diagnostic> {
    let mut inference =
        Inference { types, halt, variables: FxHashMap::default(), equations: Vec::new() };
    inference.expect(term, expected);
    let solution = inference.solve(&inference.equations).filter(Types::is_finite);
    solution.ok_or_else(|| inference.blame())
}

struct Inference<'a> {
    types: Types,
    halt: Option<Type>,
    variables: FxHashMap<&'a Variable, Type>,
    equations: Vec<Equation<'a>>,
}

struct Equation<'a> {
    term: &'a Term,
    found: Type,
    expected: Type,
}

impl<'a> Inference<'a> {
    fn infer(&mut self, term: &'a Term) -> Type {
        deeper(|| match term.kind() {
            Kind::Integer(_) => Type::INT,
            Kind::Variable(x) => self.variable(x),
            Kind::Halt => self.halt.unwrap_or_else(|| {
                let t = self.types.unknown();
                self.types.arrow(t, t)
            }),
            Kind::Lambda(x, e) => {
                let (from, to) = (self.variable(x), self.infer(e));
                self.types.arrow(from, to)
            }
            Kind::Apply(a, b) => {
                let (from, to) = (self.types.unknown(), self.types.unknown());
                let function = self.types.arrow(from, to);
                self.expect(a, function);
                self.expect(b, from);
                to
            }
            Kind::Arithmetic(_, a, b) => {
                self.expect(a, Type::INT);
                self.expect(b, Type::INT)
            }
            Kind::Let(x, a, b) => {
                let t = self.infer(a);
                self.variables.insert(x, t);
                self.infer(b)
            }
            Kind::LetRec(f, x, e, b) => {
                let (from, to) = (self.variable(x), self.types.unknown());
                self.variables.insert(f, self.types.arrow(from, to));
                self.expect(e, to);
                self.infer(b)
            }
            Kind::IfZero(t, a, b) => {
                self.expect(t, Type::INT);
                let first = self.infer(a);
                self.expect(b, first)
            }
            Kind::Assign(x, e) => {
                let t = self.variable(x);
                self.expect(e, t)
            }
            Kind::Sequence(a, b) => {
                self.infer(a);
                self.infer(b)
            }
            Kind::Callcc(e) => {
                let (result, never) = (self.types.unknown(), self.types.unknown());
                let escape = self.types.arrow(result, never);
                let receiver = self.types.arrow(escape, result);
                self.expect(e, receiver);
                result
            }
            Kind::Stop(e) => {
                self.expect(e, Type::INT);
                self.types.unknown()
            }
        })
    }

    fn expect(&mut self, term: &'a Term, expected: Type) -> Type {
        let found = self.infer(term);
        self.equations.push(Equation { term, found, expected });
        expected
    }

    fn variable(&mut self, x: &'a Variable) -> Type {
        *self.variables.entry(x).or_insert_with(|| self.types.unknown())
    }

    /// The solution of some equations, in which a type may contain itself.
    fn solve(&self, equations: &[Equation]) -> Option<Types> {
        let mut types = self.types.clone();
        equations.iter().all(|each| types.unify(each.found, each.expected)).then_some(types)
    }

    /// The error for the first equation that contradicts those before it, found by bisection.
    fn blame(&self) -> Diagnostic {
        const ROOM: usize = 200;
        let (mut solved, mut solvable, mut unsolvable) =
            (self.types.clone(), 0, self.equations.len());
        while unsolvable - solvable > 1 {
            let middle = solvable.midpoint(unsolvable);
            match self.solve(&self.equations[..middle]).filter(Types::is_finite) {
                Some(types) => (solved, solvable) = (types, middle),
                None => unsolvable = middle,
            }
        }
        let Equation { term, found, expected } = self.equations[solvable];
        let [wanted, got] = solved.show([expected, found], ROOM).map(|text| shorten(&text, ROOM));
        let error = term.error(format!("type error: expected `{wanted}`, found `{got}`"));
        match solved.unify(found, expected) {
            true => {
                error.with_help("for those to be the same, a type would have to contain itself")
            }
            false => error,
        }
    }
}
