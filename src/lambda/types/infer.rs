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
    types: &mut Types,
    term: &Term,
    expected: Type,
    halt: Option<Type>,
) -> Result<(), Diagnostic> {
    let mut inference =
        Inference { types, halt, variables: FxHashMap::default(), equations: Vec::new() };
    inference.expect(term, expected);
    let equations = inference.equations;
    *types = solve(types, &equations).ok_or_else(|| blame(types, &equations))?;
    Ok(())
}

/// Gathers the equations of a term.
struct Inference<'term, 'types> {
    types: &'types mut Types,
    halt: Option<Type>,
    variables: FxHashMap<&'term Variable, Type>,
    equations: Vec<Equation<'term>>,
}

/// The type that a term has must be the one that its context needs.
struct Equation<'term> {
    term: &'term Term,
    found: Type,
    expected: Type,
}

impl<'term> Inference<'term, '_> {
    fn infer(&mut self, term: &'term Term) -> Type {
        deeper(|| match term.kind() {
            Kind::Integer(_) => Type::INT,
            Kind::Variable(x) => self.variable(x),
            Kind::Halt => self.halt.unwrap_or_else(|| {
                let any = self.types.unknown();
                self.types.arrow(any, any)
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
                let bound = self.infer(a);
                self.variables.insert(x, bound);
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
                let assigned = self.variable(x);
                self.expect(e, assigned)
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

    /// Requires a term to have a type, and gives that type.
    fn expect(&mut self, term: &'term Term, expected: Type) -> Type {
        let found = self.infer(term);
        self.equations.push(Equation { term, found, expected });
        expected
    }

    fn variable(&mut self, x: &'term Variable) -> Type {
        *self.variables.entry(x).or_insert_with(|| self.types.unknown())
    }
}

/// The solution of some equations, unless they clash or make a type contain itself.
fn solve(unsolved: &Types, equations: &[Equation]) -> Option<Types> {
    let mut types = unsolved.clone();
    for equation in equations {
        if !types.unify(equation.found, equation.expected) {
            return None;
        }
    }
    types.is_finite().then_some(types)
}

/// The error for the first equation that contradicts those before it, found by bisection.
fn blame(unsolved: &Types, equations: &[Equation]) -> Diagnostic {
    // The first `solvable` equations have `solution`, and the first `unsolvable` have none.
    let mut solution = unsolved.clone();
    let mut solvable = 0;
    let mut unsolvable = equations.len();
    while unsolvable - solvable > 1 {
        let middle = solvable.midpoint(unsolvable);
        match solve(unsolved, &equations[..middle]) {
            Some(types) => {
                solution = types;
                solvable = middle;
            }
            None => unsolvable = middle,
        }
    }

    const ROOM: usize = 200;
    let Equation { term, found, expected } = equations[solvable];
    let [wanted, got] = solution.show([expected, found], ROOM).map(|text| shorten(&text, ROOM));
    let error = term.error(format!("type error: expected `{wanted}`, found `{got}`"));
    if solution.unify(found, expected) {
        return error.with_help("for those to be the same, a type would have to contain itself");
    }
    error
}
