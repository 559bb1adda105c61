//! From a term to the compiler's tree. This is all that the back end needs of a front end.

use dashu_int::IBig;
use pronk_runtime::{Constant, Types, Value};
use rustc_hash::FxHashMap;

use super::deep::deeper;
use super::messages::{FUNCTION, out_of_fuel};
use super::term::{Kind, Operator, Order, Term, Variable};
use crate::cps::{Name, Primitive, Site};
use crate::source::Span;
use crate::tree::{self, Call, Definition, Expression, Form, Lambda, Tree};

/// A program that evaluates a closed term that was read from a file, and prints the result. With
/// `fuel`, it fails rather than make more calls than that.
pub(super) fn lower(term: &Term, order: Order, fuel: Option<u64>) -> Tree {
    let mut tree = Tree::default();
    let span = term.span().expect("only a term that was read is compiled");
    let exit = tree.variable("exit");
    let result = tree.variable("result");
    let mut lowering = Lowering {
        tree,
        variables: FxHashMap::default(),
        order,
        exit,
        fuel: None,
        span,
        procedure: None,
    };
    if let Some(calls) = fuel {
        let remaining = lowering.tree.variable("fuel");
        let initial = lowering.integer(&calls.into());
        lowering.tree.top_level.push(Definition::of(remaining, initial));
        lowering.fuel = Some(Fuel { calls, remaining });
    }
    let mut value = lowering.term(term);
    if term.find(|kind| matches!(kind, Kind::Stop(_))).is_some() {
        let site = lowering.site(None);
        value = lowering.tree.add(Form::Capture(exit, value, site));
    }
    let print = lowering.print(result);
    let mut tree = lowering.tree;
    let program = tree.add(Form::Let(vec![(result, value)], print));
    tree.top_level.push(Definition::effect(program));
    tree
}

struct Lowering {
    tree: Tree,
    variables: FxHashMap<Variable, tree::Variable>,
    order: Order,
    /// The continuation of the whole term, which `stop` resumes.
    exit: tree::Variable,
    fuel: Option<Fuel>,
    /// Where the term that is being lowered is.
    span: Span,
    /// The name of the function that it is in.
    procedure: Option<Name>,
}

/// A limit on calls.
#[derive(Clone, Copy)]
struct Fuel {
    calls: u64,
    /// The variable that counts them down.
    remaining: tree::Variable,
}

fn primitive_for(operator: Operator) -> Primitive {
    match operator {
        Operator::Add => Primitive::Add,
        Operator::Subtract => Primitive::Subtract,
        Operator::Multiply => Primitive::Multiply,
    }
}

impl Lowering {
    fn term(&mut self, term: &Term) -> Expression {
        let outer = self.span;
        self.span = term.span().unwrap_or(outer);
        let expression = deeper(|| self.kind(term.kind()));
        self.span = outer;
        expression
    }

    fn kind(&mut self, kind: &Kind) -> Expression {
        let form = match kind {
            Kind::Integer(integer) => return self.integer(integer),
            Kind::Variable(variable) => {
                Form::Variable(self.variable(variable), Some(self.site(None)))
            }
            Kind::Halt => {
                let parameter = self.tree.variable("x");
                return self.function(Some("halt"), parameter, |this| this.read(parameter));
            }
            Kind::Lambda(parameter, body) => return self.lambda(None, parameter, body),
            Kind::Apply(function, argument) => {
                return self.in_order(function, argument, Lowering::call);
            }
            Kind::Arithmetic(operator, left, right) => {
                return self.in_order(left, right, |this, left, right| {
                    this.primitive(operator.symbol(), primitive_for(*operator), [left, right])
                });
            }
            Kind::Let(variable, value, body) => {
                let value = match value.kind() {
                    Kind::Lambda(parameter, inner) => {
                        self.lambda(Some(&variable.name), parameter, inner)
                    }
                    _ => self.term(value),
                };
                Form::Let(vec![(self.variable(variable), value)], self.term(body))
            }
            Kind::LetRec(function, parameter, inner, body) => {
                let variable = self.variable(function);
                let value = self.lambda(Some(&function.name), parameter, inner);
                Form::Letrec(vec![Definition::of(variable, value)], self.term(body))
            }
            Kind::IfZero(test, zero, otherwise) => {
                let tested = self.term(test);
                Form::If(self.is_zero(tested), self.term(zero), self.term(otherwise))
            }
            Kind::Assign(variable, value) => self.assignment(variable, value),
            Kind::Sequence(first, second) => {
                Form::Sequence(vec![self.term(first)], self.term(second))
            }
            Kind::Callcc(receiver) => self.callcc(receiver),
            Kind::Stop(result) => {
                Form::Resume(self.read(self.exit), self.term(result), self.site(None))
            }
        };
        self.tree.add(form)
    }

    /// `let v = value in (variable := v; v)`, since a tree's assignment gives no value.
    fn assignment(&mut self, variable: &Variable, value: &Term) -> Form {
        let variable = self.variable(variable);
        let new_value = self.tree.variable("v");
        let assignment = Form::Assign(variable, self.read(new_value));
        let body = Form::Sequence(vec![self.tree.add(assignment)], self.read(new_value));
        Form::Let(vec![(new_value, self.term(value))], self.tree.add(body))
    }

    /// A tree's continuation is not a function, so the receiver gets one that resumes it.
    fn callcc(&mut self, receiver: &Term) -> Form {
        let continuation = self.tree.variable("k");
        let value = self.tree.variable("v");
        let escape = self.function(Some("continuation"), value, |this| {
            let resume = Form::Resume(this.read(continuation), this.read(value), this.site(None));
            this.tree.add(resume)
        });
        let receiver = self.term(receiver);
        Form::Capture(continuation, self.call(receiver, escape), self.site(Some("callcc")))
    }

    /// Combines two operands. A tree evaluates from left to right, so for the other order a `let`
    /// evaluates the right one first.
    fn in_order(
        &mut self,
        left: &Term,
        right: &Term,
        combine: impl FnOnce(&mut Self, Expression, Expression) -> Expression,
    ) -> Expression {
        let left = self.term(left);
        let right = self.term(right);
        if self.order == Order::LeftToRight {
            return combine(self, left, right);
        }
        let name = self.tree.variable("right");
        let named = self.read(name);
        let body = combine(self, left, named);
        self.tree.add(Form::Let(vec![(name, right)], body))
    }

    fn lambda(&mut self, name: Option<&str>, parameter: &Variable, body: &Term) -> Expression {
        let parameter = self.variable(parameter);
        self.function(name, parameter, |this| this.term(body))
    }

    /// A function. One with no name is reported as a part of the function that it is in.
    fn function(
        &mut self,
        name: Option<&str>,
        parameter: tree::Variable,
        body: impl FnOnce(&mut Self) -> Expression,
    ) -> Expression {
        let outer = self.procedure.clone();
        if let Some(name) = name {
            self.procedure = Some(name.into());
        }
        let site = self.site(None);
        let body = body(self);
        let body = self.metered(body);
        self.procedure = outer;
        let parameters = vec![parameter];
        self.tree.add(Form::Lambda(Lambda { site, parameters, optional: 0, rest: false, body }))
    }

    /// `if0 fuel then fail else (fuel := fuel - 1; body)`, if there is a limit.
    fn metered(&mut self, body: Expression) -> Expression {
        let Some(Fuel { calls, remaining }) = self.fuel else { return body };
        let read_fuel = Form::Variable(remaining, Some(self.site(None)));

        let operands = [self.tree.add(read_fuel.clone()), self.integer(&IBig::ONE)];
        let less = self.primitive("-", Primitive::Subtract, operands);
        let spend = self.tree.add(Form::Assign(remaining, less));
        let proceed = self.tree.add(Form::Sequence(vec![spend], body));

        let tested = self.tree.add(read_fuel);
        let is_spent = self.is_zero(tested);
        let report = [self.text(&out_of_fuel(calls)), self.constant(Constant::Null)];
        let fail = self.native("fail", report);
        self.tree.add(Form::If(is_spent, fail, proceed))
    }

    /// Prints an integer, or else `<function>`, on a line.
    fn print(&mut self, result: tree::Variable) -> Expression {
        let tested = self.read(result);
        let is_function = self.primitive("print", Primitive::Is(Types::PROCEDURE), [tested]);
        let choice = Form::If(is_function, self.text(FUNCTION), self.read(result));
        let shown = self.tree.add(choice);
        let newline = self.text("\n");
        let both = Form::Sequence(vec![self.display(shown)], self.display(newline));
        self.tree.add(both)
    }

    fn display(&mut self, value: Expression) -> Expression {
        let descriptor = self.integer(&libc::STDOUT_FILENO.into());
        let port = self.native("standard-port", [descriptor]);
        self.native("display", [value, port])
    }

    fn call(&mut self, callee: Expression, argument: Expression) -> Expression {
        let arguments = vec![argument];
        let site = self.site(None);
        let call = Call { callee, arguments, spread: false, keeps_frame: false, site };
        self.tree.add(Form::Call(call))
    }

    fn is_zero(&mut self, value: Expression) -> Expression {
        let zero = self.integer(&IBig::ZERO);
        self.primitive("if0", Primitive::Equal, [value, zero])
    }

    fn native(&mut self, name: &str, operands: impl Into<Vec<Expression>>) -> Expression {
        self.primitive(name, Primitive::named(name).expect("the runtime has this native"), operands)
    }

    /// A primitive, whose errors are reported under `name`.
    fn primitive(
        &mut self,
        name: &str,
        primitive: Primitive,
        operands: impl Into<Vec<Expression>>,
    ) -> Expression {
        let site = self.site(Some(name));
        self.tree.add(Form::Primitive(primitive, operands.into(), site))
    }

    fn integer(&mut self, integer: &IBig) -> Expression {
        self.constant(match i64::try_from(integer) {
            Ok(small) if Value::try_fixnum(small).is_some() => Constant::Fixnum(small),
            _ => Constant::Number(integer.to_string().into()),
        })
    }

    fn text(&mut self, text: &str) -> Expression {
        self.constant(Constant::String(text.into()))
    }

    fn constant(&mut self, constant: Constant) -> Expression {
        let id = self.tree.tables.constants.add(constant);
        self.tree.add(Form::Constant(id))
    }

    fn variable(&mut self, source: &Variable) -> tree::Variable {
        *self.variables.entry(source.clone()).or_insert_with(|| self.tree.variable(&*source.name))
    }

    fn read(&mut self, variable: tree::Variable) -> Expression {
        self.tree.add(Form::Variable(variable, None))
    }

    fn site(&mut self, operation: Option<&str>) -> Site {
        self.tree.tables.site(self.span, operation.map(Name::from), self.procedure.clone())
    }
}
