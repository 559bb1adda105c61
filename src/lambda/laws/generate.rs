//! Random programs, as text.
//!
//! A program is built to a type from a list of choices, so a shorter list gives a smaller program.
//! Its names are those that the translators would pick for themselves.

use proptest::prelude::{Strategy, any};
use proptest::test_runner::{Config, RngSeed, TestRunner};

const NAMES: [&str; 14] =
    ["k", "v", "f", "c", "halt", "x", "a", "b", "d", "j", "w", "l", "k1", "v1"];

/// What a program may do besides computing.
#[derive(Clone, Copy)]
pub struct Features {
    pub assignment: bool,
    pub control: bool,
    /// Whether a part may have the wrong type.
    pub mistakes: bool,
}

impl Features {
    pub const ALL: Features = Features { assignment: true, control: true, mistakes: true };
}

/// Checks a law, which panics if it is broken, on the same programs in every run.
pub fn for_programs(cases: u32, features: Features, law: impl Fn(&str)) {
    let programs = proptest::collection::vec(any::<u8>(), 0..160).prop_map(move |choices| {
        let mut generator = Generator { choices: choices.into_iter(), features, scope: Vec::new() };
        let wanted = if generator.choose(8) == 7 { generator.any_type() } else { Type::Int };
        generator.term(&wanted, 6)
    });
    let rng_seed = RngSeed::Fixed(1975);
    let config = Config { cases, rng_seed, failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&programs, |program| {
        law(&program);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[derive(Clone, PartialEq, Debug)]
enum Type {
    Int,
    Arrow(Box<Type>, Box<Type>),
}

fn arrow(from: &Type, to: &Type) -> Type {
    Type::Arrow(Box::new(from.clone()), Box::new(to.clone()))
}

struct Generator {
    choices: std::vec::IntoIter<u8>,
    features: Features,
    /// The variables that have been bound, with the innermost last.
    scope: Vec<Variable>,
}

#[derive(Clone)]
struct Variable {
    name: &'static str,
    of_type: Type,
}

impl Generator {
    /// A number below `count`. When the choices run out it is zero, which is the simplest.
    fn choose(&mut self, count: usize) -> usize {
        usize::from(self.choices.next().unwrap_or(0)) % count
    }

    fn name(&mut self) -> &'static str {
        NAMES[self.choose(NAMES.len())]
    }

    fn any_type(&mut self) -> Type {
        match self.choose(4) {
            3 => arrow(&self.any_type(), &self.any_type()),
            _ => Type::Int,
        }
    }

    /// A variable that is not hidden and whose type suits.
    fn variable(&mut self, suits: impl Fn(&Type) -> bool) -> Option<Variable> {
        let innermost = |name: &&str| self.scope.iter().rfind(|bound| bound.name == *name).cloned();
        let visible = NAMES.iter().filter_map(innermost);
        let found: Vec<_> = visible.filter(|variable| suits(&variable.of_type)).collect();
        found.get(self.choose(found.len().max(1))).cloned()
    }

    fn with<T>(
        &mut self,
        name: &'static str,
        of_type: &Type,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.push(Variable { name, of_type: of_type.clone() });
        let result = body(self);
        self.scope.pop();
        result
    }

    fn lambda(&mut self, from: &Type, to: &Type, depth: usize) -> String {
        let x = self.name();
        format!("(\\{x}. {})", self.with(x, from, |this| this.term(to, depth)))
    }

    fn value(&mut self, wanted: &Type, depth: usize) -> String {
        let is_halt_free = self.scope.iter().all(|bound| bound.name != "halt");
        match (self.variable(|other| other == wanted), wanted) {
            (Some(variable), _) if self.choose(4) < 3 => variable.name.to_owned(),
            // The largest fixnum, so that compiled arithmetic overflows.
            (_, Type::Int) if self.choose(32) == 31 => "1152921504606846975".to_owned(),
            (_, Type::Int) => self.choose(5).to_string(),
            (_, Type::Arrow(from, to)) if from == to && is_halt_free && self.choose(4) == 3 => {
                "halt".to_owned()
            }
            (_, Type::Arrow(from, to)) => self.lambda(from, to, depth),
        }
    }

    fn term(&mut self, wanted: &Type, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.value(wanted, 0) };
        let Features { assignment, control, mistakes } = self.features;
        let other = self.any_type();
        let text = match self.choose(20) {
            1..=3 if *wanted == Type::Int => {
                let operator = ["+", "-"][self.choose(2)];
                format!("{} {operator} {}", self.term(wanted, depth), self.term(wanted, depth))
            }
            // One factor is small, so that a loop cannot square a number.
            4 if *wanted == Type::Int => format!("{} * 3", self.term(wanted, depth)),
            5 | 6 => {
                format!("{} {}", self.term(&arrow(&other, wanted), depth), self.term(&other, depth))
            }
            7 | 8 => match self.variable(|f| matches!(f, Type::Arrow(_, to) if **to == *wanted)) {
                Some(Variable { name, of_type: Type::Arrow(from, _) }) => {
                    format!("{name} {}", self.term(&from, depth))
                }
                _ => self.term(wanted, depth),
            },
            9..=11 => {
                let (x, value) = (self.name(), self.term(&other, depth));
                format!(
                    "let {x} = {value} in {}",
                    self.with(x, &other, |this| this.term(wanted, depth))
                )
            }
            12 => self.recursion(wanted, depth),
            13 => {
                let [test, a, b] = [&Type::Int, wanted, wanted].map(|part| self.term(part, depth));
                format!("if0 {test} then {a} else {b}")
            }
            14 => format!("{}; {}", self.term(&other, depth), self.term(wanted, depth)),
            15 | 16 if assignment => match self.variable(|other| other == wanted) {
                Some(Variable { name, .. }) => format!("{name} := {}", self.term(wanted, depth)),
                None => self.term(wanted, depth),
            },
            17 if control => {
                format!("callcc {}", self.lambda(&arrow(wanted, &other), wanted, depth))
            }
            18 if control && self.choose(4) == 0 => {
                format!("stop {}", self.term(&Type::Int, depth))
            }
            19 if mistakes => self.term(&other, depth),
            _ => return self.value(wanted, depth),
        };
        format!("({text})")
    }

    /// A loop that counts down. It diverges if it starts below zero, or calls itself in other ways.
    fn recursion(&mut self, wanted: &Type, depth: usize) -> String {
        let (f, r) = (self.name(), self.name());
        self.with(f, &arrow(&Type::Int, wanted), |this| {
            let (base, step) = this.with("n", &Type::Int, |this| {
                (
                    this.term(wanted, depth / 2),
                    this.with(r, wanted, |this| this.term(wanted, depth)),
                )
            });
            let function = format!("\\n. if0 n then {base} else let {r} = {f} (n - 1) in {step}");
            format!("let rec {f} = {function} in {f} {}", this.term(&Type::Int, depth / 2))
        })
    }
}
