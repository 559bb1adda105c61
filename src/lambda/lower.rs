//! From a term to the compiler's tree. This is all that the back end needs of a front end.

use dashu_int::IBig;
use pronk_runtime::{Constant, Types, Value};
use rustc_hash::FxHashMap;

use super::deep::deeper;
use super::term::{Kind, Operator, Order, Term, Variable};
use super::{FUNCTION, out_of_fuel};
use crate::cps::{Name, Primitive, Site};
use crate::source::Span;
use crate::tree::{self, Call, Expression, Form, Lambda, Tree};

/// A program that evaluates a closed term that was read from a file, and prints the result. With
/// `fuel`, it fails rather than make more calls than that.
pub(super) fn lower(term: &Term, order: Order, fuel: Option<u64>) -> Tree {
    let mut tree = Tree::default();
    let span = term.span().expect("only a term that was read is compiled");
    let (exit, result) = (tree.variable("exit"), tree.variable("result"));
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
        let (tank, full) = (lowering.tree.variable("fuel"), lowering.integer(&calls.into()));
        lowering.tree.top_level.push((Some(tank), full));
        lowering.fuel = Some((tank, calls));
    }
    let mut value = lowering.term(term);
    if term.find(|kind| matches!(kind, Kind::Stop(_))).is_some() {
        let site = lowering.site(None);
        value = lowering.tree.add(Form::Capture(exit, value, site));
    }
    let print = lowering.print(result);
    let mut tree = lowering.tree;
    let program = tree.add(Form::Let(vec![(result, value)], print));
    tree.top_level.push((None, program));
    tree
}

struct Lowering {
    tree: Tree,
    variables: FxHashMap<Variable, tree::Variable>,
    order: Order,
    /// The continuation of the whole term, which `stop` resumes.
    exit: tree::Variable,
    /// The variable that counts calls down, and where it starts.
    fuel: Option<(tree::Variable, u64)>,
    /// The term that is being lowered, and the name of the function that it is in.
    span: Span,
    procedure: Option<Name>,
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
            Kind::Integer(n) => return self.integer(n),
            Kind::Variable(x) => Form::Variable(self.variable(x), Some(self.site(None))),
            Kind::Halt => {
                let x = self.tree.variable("x");
                return self.function(Some("halt"), x, |this| this.read(x));
            }
            Kind::Lambda(x, e) => return self.lambda(None, x, e),
            Kind::Apply(a, b) => return self.in_order(a, b, Lowering::call),
            Kind::Arithmetic(operator, a, b) => {
                let primitive = match operator {
                    Operator::Add => Primitive::Add,
                    Operator::Subtract => Primitive::Subtract,
                    Operator::Multiply => Primitive::Multiply,
                };
                let name = operator.symbol();
                return self.in_order(a, b, |this, a, b| this.primitive(name, primitive, [a, b]));
            }
            Kind::Let(x, a, b) => {
                let value = match a.kind() {
                    Kind::Lambda(y, e) => self.lambda(Some(&x.name), y, e),
                    _ => self.term(a),
                };
                Form::Let(vec![(self.variable(x), value)], self.term(b))
            }
            Kind::LetRec(f, x, e, b) => {
                let definition = (Some(self.variable(f)), self.lambda(Some(&f.name), x, e));
                Form::Letrec(vec![definition], self.term(b))
            }
            Kind::IfZero(t, a, b) => {
                let t = self.term(t);
                Form::If(self.is_zero(t), self.term(a), self.term(b))
            }
            Kind::Assign(x, e) => {
                let (x, v) = (self.variable(x), self.tree.variable("v"));
                let assignment = Form::Assign(x, self.read(v));
                let body = Form::Sequence(vec![self.tree.add(assignment)], self.read(v));
                Form::Let(vec![(v, self.term(e))], self.tree.add(body))
            }
            Kind::Sequence(a, b) => Form::Sequence(vec![self.term(a)], self.term(b)),
            Kind::Callcc(e) => {
                let (k, v) = (self.tree.variable("k"), self.tree.variable("v"));
                let escape = self.function(Some("continuation"), v, |this| {
                    let resume = Form::Resume(this.read(k), this.read(v), this.site(None));
                    this.tree.add(resume)
                });
                let receiver = self.term(e);
                Form::Capture(k, self.call(receiver, escape), self.site(Some("callcc")))
            }
            Kind::Stop(e) => Form::Resume(self.read(self.exit), self.term(e), self.site(None)),
        };
        self.tree.add(form)
    }

    /// Combines two operands. A tree evaluates from left to right, so the other order names `b`.
    fn in_order(
        &mut self,
        a: &Term,
        b: &Term,
        combine: impl FnOnce(&mut Self, Expression, Expression) -> Expression,
    ) -> Expression {
        let (a, b) = (self.term(a), self.term(b));
        if self.order == Order::LeftToRight {
            return combine(self, a, b);
        }
        let right = self.tree.variable("right");
        let named = self.read(right);
        let body = combine(self, a, named);
        self.tree.add(Form::Let(vec![(right, b)], body))
    }

    fn lambda(&mut self, name: Option<&str>, x: &Variable, body: &Term) -> Expression {
        let parameter = self.variable(x);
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
        self.procedure = name.map(Name::from).or(outer.clone());
        let (site, body) = (self.site(None), body(self));
        let (parameters, body) = (vec![parameter], self.metered(body));
        self.procedure = outer;
        self.tree.add(Form::Lambda(Lambda { site, parameters, optional: 0, rest: false, body }))
    }

    /// `if0 fuel then fail else (fuel := fuel - 1; body)`, if there is a limit.
    fn metered(&mut self, body: Expression) -> Expression {
        let Some((tank, calls)) = self.fuel else { return body };
        let site = self.site(None);
        let [tested, spent] = [(); 2].map(|()| self.tree.add(Form::Variable(tank, Some(site))));
        let report = [self.text(&out_of_fuel(calls)), self.constant(Constant::Null)];
        let one = self.integer(&IBig::ONE);
        let less = self.primitive("-", Primitive::Subtract, [spent, one]);
        let spend = self.tree.add(Form::Assign(tank, less));
        let proceed = self.tree.add(Form::Sequence(vec![spend], body));
        let choice = Form::If(self.is_zero(tested), self.native("fail", report), proceed);
        self.tree.add(choice)
    }

    fn print(&mut self, result: tree::Variable) -> Expression {
        let (tested, number) = (self.read(result), self.read(result));
        let is_function = self.primitive("print", Primitive::Is(Types::PROCEDURE), [tested]);
        let choice = Form::If(is_function, self.text(FUNCTION), number);
        let parts = [self.tree.add(choice), self.text("\n")];
        let [result, newline] = parts.map(|part| self.display(part));
        self.tree.add(Form::Sequence(vec![result], newline))
    }

    fn display(&mut self, value: Expression) -> Expression {
        let descriptor = self.integer(&libc::STDOUT_FILENO.into());
        let port = self.native("standard-port", [descriptor]);
        self.native("display", [value, port])
    }

    fn call(&mut self, callee: Expression, argument: Expression) -> Expression {
        let (arguments, site) = (vec![argument], self.site(None));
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

    fn integer(&mut self, n: &IBig) -> Expression {
        let small = i64::try_from(n).ok().filter(|&n| Value::try_fixnum(n).is_some());
        self.constant(
            small.map_or_else(|| Constant::Number(n.to_string().into()), Constant::Fixnum),
        )
    }

    fn text(&mut self, text: &str) -> Expression {
        self.constant(Constant::String(text.into()))
    }

    fn constant(&mut self, constant: Constant) -> Expression {
        let id = self.tree.tables.constants.add(constant);
        self.tree.add(Form::Constant(id))
    }

    fn variable(&mut self, x: &Variable) -> tree::Variable {
        *self.variables.entry(x.clone()).or_insert_with(|| self.tree.variable(&*x.name))
    }

    fn read(&mut self, variable: tree::Variable) -> Expression {
        self.tree.add(Form::Variable(variable, None))
    }

    fn site(&mut self, operation: Option<&str>) -> Site {
        self.tree.tables.site(self.span, operation.map(Name::from), self.procedure.clone())
    }
}
