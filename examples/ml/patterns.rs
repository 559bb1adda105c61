//! Matching patterns.
//!
//! Cases are tried in order. Those that begin with constructors of a large type are first sorted
//! by a `switch` on the tag. pronk's optimiser makes jumps of the procedures that join the paths.

use pronk::direct::{Expression as Code, Variable};
use pronk::{Data, Primitive, Value};

use crate::compile::{Compiled, Compiler, Definition, Meaning, Name};
use crate::layout::Layout;
use crate::syntax::{Case, Catches, Pattern, Shape, Span};

/// With fewer constructors than this, testing for each is faster than a jump table.
const FEWEST_TO_SWITCH: usize = 5;

/// Builds an expression for the part of the subject that a pattern is matched against. An
/// expression can be used only once, so each use builds another.
type Path<'a> = &'a dyn Fn() -> Code;

/// What it takes to match one pattern.
#[derive(Default)]
struct Plan {
    /// All must pass, in this order.
    tests: Vec<Code>,
    /// The pattern's variables, which may be read once the tests have passed.
    definitions: Vec<Definition>,
}

/// A case that a `switch` on the tag can choose.
struct Switchable<'syntax> {
    case: &'syntax Case,
    data: Data,
    /// The number of the constructor that its pattern begins with.
    number: usize,
}

/// Whether the test for the constructor at the root of a pattern has been made.
#[derive(PartialEq)]
enum RootTest {
    Needed,
    Passed,
}

impl Compiler<'_> {
    /// The definitions that check a value against its one pattern, and bind the variables.
    pub fn destructure(&mut self, pattern: &Pattern, subject: Variable) -> Vec<Definition> {
        let Plan { tests, mut definitions } = self.plan(pattern, subject);
        if !tests.is_empty() {
            let builder = self.builder;
            let fits = self.all(tests);
            let value = builder.branch(fits, builder.constant(()), self.no_match(&pattern.span));
            definitions.insert(0, Definition { variable: builder.variable("check"), value });
        }
        definitions
    }

    /// The first case that fits, or else `otherwise`. Cases for effects can use `resume`.
    pub fn cases(
        &mut self,
        subject: Variable,
        cases: &[&Case],
        resume: Option<Variable>,
        otherwise: Code,
    ) -> Compiled {
        let leading: Vec<Switchable> =
            cases.iter().map_while(|case| self.switchable(case)).collect();
        let mut rest = otherwise;
        for case in cases[leading.len()..].iter().rev() {
            rest = self.case(subject, case, resume, RootTest::Needed, rest)?;
        }
        if leading.is_empty() { Ok(rest) } else { self.switch(subject, &leading, rest) }
    }

    pub fn no_match(&self, span: &Span) -> Code {
        let builder = self.at(span);
        let message = builder.constant("no pattern fits the value");
        let irritants = builder.constant(Value::Null);
        builder.primitive(Primitive::from("fail").called("match"), [message, irritants])
    }

    fn switchable<'syntax>(&self, case: &'syntax Case) -> Option<Switchable<'syntax>> {
        let Shape::Construct { name, .. } = &case.pattern.shape else { return None };
        match self.layouts.declared(name)? {
            Layout::Number { data, number } | Layout::Record { data, number }
                if data.constructors().len() >= FEWEST_TO_SWITCH =>
            {
                Some(Switchable { case, data: data.clone(), number: *number })
            }
            _ => None,
        }
    }

    /// Jumps on the subject's tag to the cases for that constructor. Each arm may come to
    /// `otherwise`, which is therefore bound as a procedure.
    fn switch(&mut self, subject: Variable, cases: &[Switchable], otherwise: Code) -> Compiled {
        let builder = self.builder;
        let data = &cases[0].data;
        let tag = builder.primitive(data.tag(), [builder.read(subject)]);
        let fallback = builder.variable("otherwise");
        let fall_back = || builder.call(builder.read(fallback), []);
        let mut arms = Vec::new();
        for number in 0..data.constructors().len() {
            let mut arm = fall_back();
            for own in cases.iter().rev().filter(|case| case.number == number) {
                arm = self.case(subject, own.case, None, RootTest::Passed, arm)?;
            }
            arms.push((Value::Integer(number as i64), arm));
        }
        let procedure = builder.lambda("match", &[], otherwise);
        Ok(builder.bind(fallback, procedure, builder.switch(tag, arms, fall_back())))
    }

    /// One case, or else `next`.
    fn case(
        &mut self,
        subject: Variable,
        case: &Case,
        resume: Option<Variable>,
        root_test: RootTest,
        next: Code,
    ) -> Compiled {
        let outer = self.scope.len();
        if let (Catches::Effect { continuation }, Some(variable)) = (&case.catches, resume) {
            let meaning = Meaning::Variable { variable, arity: 1 };
            self.scope.push(Name { text: continuation.clone(), meaning });
        }
        let Plan { mut tests, mut definitions } = self.plan(&case.pattern, subject);
        if root_test == RootTest::Passed {
            _ = tests.remove(0);
        }
        if let Some(guard) = &case.guard {
            // The guard and the body each get variables of their own, so that the guard is one
            // more test, and `next` is needed in only one place.
            let guard = self.expression(guard)?;
            tests.push(self.within(definitions, guard));
            definitions = self.plan(&case.pattern, subject).definitions;
        }
        let body = self.expression(&case.body)?;
        self.scope.truncate(outer);
        Ok(self.builder.branch(self.all(tests), self.within(definitions, body), next))
    }

    /// Works out how to match a pattern, and brings its variables into scope.
    fn plan(&mut self, pattern: &Pattern, subject: Variable) -> Plan {
        let builder = self.builder;
        let mut plan = Plan::default();
        self.extend_plan(&mut plan, pattern, &|| builder.read(subject));
        plan
    }

    fn extend_plan(&mut self, plan: &mut Plan, pattern: &Pattern, path: Path) {
        let builder = self.builder;
        match &pattern.shape {
            Shape::Variable(name) => {
                plan.definitions
                    .push(Definition { variable: self.declare(name, 1), value: path() });
            }
            Shape::Literal(Value::Unit) => {}
            Shape::Literal(value) => {
                let is_word = matches!(value, Value::Integer(_) | Value::Boolean(_));
                let same = if is_word { "eq?" } else { "equal?" };
                plan.tests.push(builder.primitive(same, [path(), builder.constant(value.clone())]));
            }
            Shape::Construct { name, fields } => {
                let layout = self.layouts.of(builder, name, fields.len());
                plan.tests.push(layout.test(builder, path()));
                for (index, field) in (0..).zip(fields) {
                    self.extend_plan(plan, field, &|| layout.field(builder, path(), index));
                }
            }
        }
    }

    /// `first && second && …`
    fn all(&self, tests: Vec<Code>) -> Code {
        let builder = self.builder;
        let mut rest = builder.constant(true);
        for test in tests.into_iter().rev() {
            rest = builder.branch(test, rest, builder.constant(false));
        }
        rest
    }
}
