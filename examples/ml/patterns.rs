//! How data is laid out, and matching patterns against it.
//!
//! Cases are tried in order. Those that begin with constructors of a large type are first sorted
//! by a `switch` on the tag. pronk's optimiser makes jumps of the procedures that join the paths.

use pronk::direct::{Expression as Code, Variable};
use pronk::{Data, Value};

use crate::builtins::trusted;
use crate::compile::{Compiled, Compiler, Meaning};
use crate::syntax::*;

/// With fewer constructors than this, testing for each is faster than a jump table.
const SWITCHED: usize = 5;

#[derive(Clone)]
pub enum Layout {
    Empty,
    Pair,
    /// A constructor with no fields is its number.
    Number(Data, usize),
    Record(Data, usize),
    /// An exception or an effect: a pair of its name and a tuple of its fields.
    Named,
}

/// Builds an expression for the part of the subject that a pattern is matched against.
type Path<'a> = &'a dyn Fn() -> Code;

impl Compiler<'_> {
    pub fn lay_out(&mut self, constructors: &[Constructor]) {
        let fields: Vec<Vec<&str>> =
            constructors.iter().map(|it| vec!["field"; it.fields.len()]).collect();
        let shapes: Vec<_> =
            constructors.iter().zip(&fields).map(|(it, fields)| (&*it.name, &fields[..])).collect();
        let data = self.b.data(&shapes);
        for (number, Constructor { name, fields, .. }) in constructors.iter().enumerate() {
            let layout = if fields.is_empty() { Layout::Number } else { Layout::Record };
            self.layouts.insert(name.clone(), layout(data.clone(), number));
        }
    }

    fn layout(&mut self, name: &str, count: usize) -> Layout {
        let key = if name == "*" { format!("*{count}") } else { name.into() };
        let tuple = || Layout::Record(self.b.data(&[("tuple", &vec!["field"; count])]), 0);
        self.layouts.entry(key).or_insert_with(tuple).clone()
    }

    pub fn construct(&mut self, name: &str, fields: Vec<Code>) -> Code {
        let b = self.b;
        match self.layout(name, fields.len()) {
            Layout::Empty => b.constant(Value::Null),
            Layout::Pair => b.primitive("cons", fields),
            Layout::Number(_, number) => b.constant(number as i64),
            Layout::Record(data, number) => b.primitive(data.constructors()[number].make(), fields),
            Layout::Named => b.primitive(
                "cons",
                [b.constant(Value::Symbol(name.into())), b.primitive("vector", fields)],
            ),
        }
    }

    /// Adds the tests that a pattern makes, in order, and the variables that it binds.
    fn analyse(
        &mut self,
        pattern: &Pattern,
        path: Path,
        tests: &mut Vec<Code>,
        parts: &mut Vec<(Variable, Code)>,
    ) {
        let b = self.b;
        let (name, fields) = match &pattern.shape {
            Shape::Variable(name) => return parts.push((self.declare(name, 1), path())),
            Shape::Literal(Value::Unit) => return,
            Shape::Literal(value) => {
                let is_word = matches!(value, Value::Integer(_) | Value::Boolean(_));
                let same = if is_word { "eq?" } else { "equal?" };
                return tests.push(b.primitive(same, [path(), b.constant(value.clone())]));
            }
            Shape::Construct(name, fields) => (name, fields),
        };
        let layout = self.layout(name, fields.len());
        let part = |name: &str| b.primitive(trusted(name), [path()]);
        tests.push(match &layout {
            Layout::Empty => part("null?"),
            Layout::Pair => part("pair?"),
            Layout::Number(_, number) => b.primitive("eq?", [path(), b.constant(*number as i64)]),
            Layout::Record(data, _) if data.constructors().len() == 1 => b.constant(true),
            Layout::Record(data, number) => {
                b.primitive(data.constructors()[*number].test(), [path()])
            }
            Layout::Named => {
                b.primitive("eq?", [part("car"), b.constant(Value::Symbol(name.clone()))])
            }
        });
        for (field, index) in fields.iter().zip(0..) {
            let inner = || match &layout {
                Layout::Record(data, number) => {
                    b.primitive(trusted(data.constructors()[*number].get(index)), [path()])
                }
                Layout::Named => {
                    b.primitive(trusted("vector-ref"), [part("cdr"), b.constant(i64::from(index))])
                }
                _ => part(if index == 0 { "car" } else { "cdr" }),
            };
            self.analyse(field, &inner, tests, parts);
        }
    }

    fn all(&self, tests: impl DoubleEndedIterator<Item = Code>) -> Code {
        let b = self.b;
        tests.rfold(b.constant(true), |rest, test| b.branch(test, rest, b.constant(false)))
    }

    pub fn no_match(&self, span: &Span) -> Code {
        let b = self.at(span);
        let fail = pronk::Primitive::from("fail").called("match");
        b.primitive(fail, [b.constant("no pattern fits the value"), b.constant(Value::Null)])
    }

    /// The definitions that check a value against its one pattern, and bind the variables.
    pub fn destructure(&mut self, pattern: &Pattern, subject: Variable) -> Vec<(Variable, Code)> {
        let (b, mut tests, mut parts) = (self.b, Vec::new(), Vec::new());
        self.analyse(pattern, &|| b.read(subject), &mut tests, &mut parts);
        if !tests.is_empty() {
            let check =
                b.branch(self.all(tests.into_iter()), b.constant(()), self.no_match(&pattern.span));
            parts.insert(0, (b.variable("check"), check));
        }
        parts
    }

    /// The data type and the constructor that a case is for, if a `switch` is worth using.
    fn switched(&self, case: &Case) -> Option<(&Data, usize)> {
        let Shape::Construct(name, _) = &case.pattern.shape else { return None };
        let (Layout::Number(data, number) | Layout::Record(data, number)) =
            self.layouts.get(name)?
        else {
            return None;
        };
        (data.constructors().len() >= SWITCHED).then_some((data, *number))
    }

    /// The first case that fits, or else `otherwise`. Cases for effects can use `resume`.
    pub fn cases(
        &mut self,
        subject: Variable,
        cases: &[&Case],
        resume: Option<Variable>,
        otherwise: Code,
    ) -> Compiled {
        let b = self.b;
        let numbers: Vec<usize> = cases.iter().map_while(|it| Some(self.switched(it)?.1)).collect();
        let (sorted, others) = cases.split_at(numbers.len());
        let rest = others
            .iter()
            .try_rfold(otherwise, |next, it| self.case(subject, it, resume, false, next))?;
        let Some((data, _)) = sorted.first().and_then(|it| self.switched(it)) else {
            return Ok(rest);
        };

        let (tag, fallback) = (b.primitive(data.tag(), [b.read(subject)]), b.variable("otherwise"));
        let fall_back = || b.call(b.read(fallback), []);
        let mut arms = Vec::new();
        for number in 0..data.constructors().len() {
            let mut own = sorted.iter().zip(&numbers).filter(|it| *it.1 == number);
            let arm =
                own.try_rfold(fall_back(), |next, it| self.case(subject, it.0, None, true, next))?;
            arms.push(((number as i64).into(), arm));
        }
        Ok(b.bind(fallback, b.lambda("match", &[], rest), b.switch(tag, arms, fall_back())))
    }

    /// One case, or else `next`. If it `is_sorted`, its first test is known to pass.
    fn case(
        &mut self,
        subject: Variable,
        case: &Case,
        resume: Option<Variable>,
        is_sorted: bool,
        next: Code,
    ) -> Compiled {
        let (b, outer) = (self.b, self.scope.len());
        if let (Catches::Effect(name), Some(resume)) = (&case.catches, resume) {
            self.scope.push((name.clone(), Meaning::Variable(resume, 1)));
        }
        let (mut tests, mut parts) = (Vec::new(), Vec::new());
        self.analyse(&case.pattern, &|| b.read(subject), &mut tests, &mut parts);
        if let Some(guard) = &case.guard {
            // The guard gets variables of its own, so that `next` is needed in only one place.
            let (guard, own) = (self.expression(guard)?, std::mem::take(&mut parts));
            tests.push(self.within(own, guard));
            self.analyse(&case.pattern, &|| b.read(subject), &mut Vec::new(), &mut parts);
        }
        let body = self.expression(&case.body)?;
        self.scope.truncate(outer);
        let fits = self.all(tests.into_iter().skip(usize::from(is_sorted)));
        Ok(b.branch(fits, self.within(parts, body), next))
    }
}
