//! CPS conversion, in one pass.
//!
//! ```text
//! (lambda (x) (g (if (f x) 1 2)))    =>    fun(x) { call f(x) -> k1
//!                                            k1(t): if not(t) then k3 else k2
//!                                            k2: jump k4(1)
//!                                            k3: jump k4(2)
//!                                            k4(u): call g(u) }
//! ```
//!
//! The translator knows where each expression's value is going, so it makes no administrative
//! redexes, both arms of a conditional share one join, and a tail call passes its continuation on.
//! After Danvy and Filinski (1992), in the form of Kennedy (2007). Assigned variables become boxes
//! here, and the variables of the top level become globals.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{ConstantId, Types};
use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::usage::Usage;
use super::{Call, Definition, Expression, Form, Lambda, Tree, Variable, WIDEST_CALL};
use crate::cps::{
    self, Atom, Atoms, Closure, Constants, Exit, Function, Global, GlobalData, Label, Operation,
    Primitive, Program, Representation, Site, SiteData, Statement, Type,
};
use crate::source::Span;
use crate::system::stack;

const UNSPECIFIED: Atom = Atom::Constant(Constants::UNSPECIFIED);
const UNDEFINED: Atom = Atom::Constant(Constants::UNDEFINED);
const NULL: Atom = Atom::Constant(Constants::NULL);

impl Tree {
    /// The same program in CPS. `whole` is the span of its source.
    pub fn into_cps(mut self, whole: Span) -> Program {
        let mut tables = std::mem::take(&mut self.tables);
        let site = tables.site(whole, None, None);
        let program = Program::new(tables, site);
        let current = program.functions[program.main].entry;
        let (usage, places) =
            (Usage::of(&self), SecondaryMap::with_default(Place::Atom(UNDEFINED)));
        let mut converter = Converter { tree: &self, usage, places, program, current, site };
        let result = converter.definitions(None, &self.top_level);
        converter.exit(Exit::Return(result));
        converter.program
    }
}

/// Where the value of a variable is. A cell is `early` if it may be read while it is undefined.
#[derive(Clone, Copy)]
enum Place {
    Atom(Atom),
    Box { cell: Atom, early: bool },
    Global { cell: Global, early: bool },
}

/// Where the value of an expression is going.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    Join(Label),
    /// To the first label unless it is `#f`.
    Test(Label, Label),
}

struct Converter<'tree> {
    tree: &'tree Tree,
    usage: Usage,
    places: SecondaryMap<Variable, Place>,
    program: Program,
    /// The continuation that statements are being added to.
    current: Label,
    /// The site of operations that cannot fail.
    site: Site,
}

/// Runs `convert` with room on the machine stack, however deep the tree is.
fn with_stack<T>(convert: impl FnOnce() -> T) -> T {
    stack::deeper(convert)
}

impl Converter<'_> {
    /// Evaluates an expression in the current continuation, and gives its value.
    fn value(&mut self, expression: Expression) -> Atom {
        let expression = self.preamble(expression);
        with_stack(|| match &self.tree.expressions[expression] {
            Form::Constant(constant) => Atom::Constant(*constant),
            Form::Variable(variable, site) => self.read(*variable, *site),
            Form::Assign(variable, value) => {
                let value = self.value(*value);
                self.store(*variable, value);
                UNSPECIFIED
            }
            Form::Lambda(lambda) => {
                let function = self.program.function(lambda.site, Vec::new());
                self.lambda(function, lambda);
                self.close(function)
            }
            Form::Primitive(primitive, operands, site) => {
                let operation = Operation::new(*primitive, self.values(operands), *site);
                self.bind(self.as_promised(expression, operation))
            }
            _ => {
                let result = self.program.temporary();
                let join = self.program.label(vec![result]);
                self.send(expression, Destination::Join(join));
                self.current = join;
                Atom::Variable(result)
            }
        })
    }

    fn as_promised(&self, expression: Expression, operation: Operation) -> Operation {
        operation.promising(*self.tree.promises.get(&expression).unwrap_or(&cps::Promise::NOTHING))
    }

    fn values(&mut self, expressions: &[Expression]) -> Atoms {
        expressions.iter().map(|&expression| self.value(expression)).collect()
    }

    /// Runs the bindings and effects at the start of an expression, and gives what is left of it.
    fn preamble(&mut self, mut expression: Expression) -> Expression {
        loop {
            expression = match &self.tree.expressions[expression] {
                Form::Sequence(effects, last) => {
                    with_stack(|| self.values(effects));
                    *last
                }
                Form::Let(bindings, body) => {
                    for &(variable, value) in bindings {
                        let value = with_stack(|| self.value(value));
                        self.initialize(variable, value);
                    }
                    *body
                }
                Form::Letrec(definitions, body) => {
                    with_stack(|| self.definitions(Some(expression), definitions));
                    *body
                }
                _ => return expression,
            };
        }
    }

    /// Evaluates an expression and sends its value on, which ends the current continuation.
    fn send(&mut self, expression: Expression, destination: Destination) {
        let expression = self.preamble(expression);
        with_stack(|| match (&self.tree.expressions[expression], destination) {
            (Form::If(test, then, otherwise), _) => {
                let labels = [(); 2].map(|()| self.program.label(Vec::new()));
                self.send(*test, Destination::Test(labels[0], labels[1]));
                for (label, arm) in labels.into_iter().zip([then, otherwise]) {
                    self.current = label;
                    self.send(*arm, destination);
                }
            }
            (Form::Switch(key, arms, default), _) => self.switch(*key, arms, *default, destination),
            (Form::Call(call), _) => self.call(call, destination),
            (Form::Capture(variable, body, site), _) => {
                let function = self.program.function(*site, Vec::new());
                self.within(function, |this| {
                    this.program.functions[function].captures = Some(this.parameter(*variable));
                    this.send(*body, Destination::Return);
                });
                let callee = self.close(function);
                let call = cps::Call {
                    callee,
                    arguments: Atoms::new(),
                    spread: false,
                    return_to: None,
                    site: *site,
                };
                self.finish_call(call, false, destination);
            }
            (Form::Resume(frames, value, site), _) => {
                let exit = Exit::Resume(self.value(*frames), self.value(*value), *site);
                self.exit(exit);
            }
            (
                Form::Primitive(Primitive::Is(Types::FALSE), operand, _),
                Destination::Test(then, otherwise),
            ) => {
                self.send(operand[0], Destination::Test(otherwise, then));
            }
            (Form::Primitive(primitive, operands, site), Destination::Test(then, otherwise))
                if primitive.signature().result == Type::Value(Types::BOOLEAN) =>
            {
                let test = Operation::new(*primitive, self.values(operands), *site);
                self.exit(Exit::Branch(self.as_promised(expression, test), then, otherwise));
            }
            _ => {
                let value = self.value(expression);
                self.deliver(value, destination);
            }
        });
    }

    fn deliver(&mut self, value: Atom, destination: Destination) {
        self.exit(match (destination, value) {
            (Destination::Return, _) => Exit::Return(value),
            (Destination::Join(join), _) => Exit::Jump(join, smallvec![value]),
            (Destination::Test(then, otherwise), Atom::Constant(constant)) => Exit::Jump(
                if constant == Constants::FALSE { otherwise } else { then },
                Atoms::new(),
            ),
            (Destination::Test(then, otherwise), _) => Exit::Branch(
                Operation::new(Primitive::Is(Types::FALSE), [value], self.site),
                otherwise,
                then,
            ),
        });
    }

    fn switch(
        &mut self,
        key: Expression,
        arms: &[(Vec<ConstantId>, Expression)],
        default: Expression,
        destination: Destination,
    ) {
        let key = self.value(key);
        let labels: Vec<Label> = (0..=arms.len()).map(|_| self.program.label(Vec::new())).collect();
        let mut seen = FxHashSet::default();
        let cases = arms
            .iter()
            .zip(&labels)
            .flat_map(|(arm, &label)| arm.0.iter().map(move |&case| (case, label)));
        self.exit(Exit::Switch(
            key,
            cases.filter(|case| seen.insert(case.0)).collect(),
            labels[arms.len()],
        ));
        for (arm, label) in arms.iter().map(|arm| arm.1).chain([default]).zip(labels) {
            self.current = label;
            self.send(arm, destination);
        }
    }

    fn call(&mut self, call: &Call, destination: Destination) {
        let (callee, is_wide) = (self.value(call.callee), call.arguments.len() > WIDEST_CALL);
        let arguments = if is_wide {
            smallvec![self.argument_list(call)]
        } else {
            self.values(&call.arguments)
        };
        let spread = call.spread || is_wide;
        let converted = cps::Call { callee, arguments, spread, return_to: None, site: call.site };
        self.finish_call(converted, call.keeps_frame, destination);
    }

    /// Evaluates the arguments of a call onto a list, and then turns the list round in a loop.
    fn argument_list(&mut self, call: &Call) -> Atom {
        let (listed, more) =
            call.arguments.split_at(call.arguments.len() - usize::from(call.spread));
        let mut reversed = NULL;
        for &argument in listed {
            let value = self.value(argument);
            reversed = self.apply(Primitive::Cons, [value, reversed]);
        }
        let tail = more.first().map_or(NULL, |&list| self.value(list));

        let variables = [(); 2].map(|()| self.program.temporary());
        let [rest, list] = variables.map(Atom::Variable);
        let [header, step, done] =
            [&variables[..], &[], &[]].map(|it| self.program.label(it.into()));
        self.exit(Exit::Jump(header, smallvec![reversed, tail]));
        self.current = header;
        let is_pair = Operation::new(Primitive::Is(Types::PAIR), [rest], self.site);
        self.exit(Exit::Branch(is_pair, step, done));
        self.current = step;
        let [first, rest] = [Primitive::Car, Primitive::Cdr].map(|part| self.apply(part, [rest]));
        let longer = self.apply(Primitive::Cons, [first, list]);
        self.exit(Exit::Jump(header, smallvec![rest, longer]));
        self.current = done;
        list
    }

    fn finish_call(&mut self, call: cps::Call, keeps_frame: bool, destination: Destination) {
        match destination {
            Destination::Return if !keeps_frame => self.exit(Exit::Call(call)),
            Destination::Join(join) => {
                self.exit(Exit::Call(cps::Call { return_to: Some(join), ..call }))
            }
            Destination::Return | Destination::Test(..) => {
                let result = self.program.temporary();
                let return_point = self.program.label(vec![result]);
                self.exit(Exit::Call(cps::Call { return_to: Some(return_point), ..call }));
                self.current = return_point;
                self.deliver(Atom::Variable(result), destination);
            }
        }
    }

    fn within(&mut self, function: Function, convert: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.current, self.program.functions[function].entry);
        convert(self);
        self.current = outer;
    }

    fn lambda(&mut self, function: Function, lambda: &Lambda) {
        self.within(function, |this| {
            let parameters = lambda.parameters.iter().map(|&it| this.parameter(it)).collect();
            let data = &mut this.program.functions[function];
            (data.parameters, data.optional, data.rest) =
                (parameters, lambda.optional, lambda.rest);
            this.send(lambda.body, Destination::Return);
        });
    }

    fn close(&mut self, function: Function) -> Atom {
        let variable = self.program.temporary();
        self.push(Statement::Closures(vec![Closure { variable, function, captured: Vec::new() }]));
        Atom::Variable(variable)
    }

    /// Runs the definitions of a `Letrec`, or of the top level, and gives the value of the last.
    fn definitions(&mut self, scope: Option<Expression>, definitions: &[Definition]) -> Atom {
        let schedule = self.usage.schedule(self.tree, scope, definitions);
        for (&(variable, _), &early) in definitions.iter().zip(&schedule.is_early) {
            if let Some(variable) = variable.filter(|&it| early || self.usage.assigned.contains(it))
            {
                self.places[variable] = match scope {
                    Some(_) => Place::Box { cell: self.new_box(variable, UNDEFINED), early },
                    None => Place::Global { cell: self.new_global(variable), early },
                };
            }
        }
        let mut last = UNSPECIFIED;
        for (index, procedures) in schedule.procedures_before.iter().enumerate() {
            self.procedures(procedures.iter().map(|&it| definitions[it]), scope.is_none());
            let Some(definition @ &(variable, value)) = definitions.get(index) else { break };
            last = UNSPECIFIED;
            if self.usage.procedure(self.tree, definition).is_some() {
                continue;
            }
            let value = self.value(value);
            match variable.map(|it| (it, self.places[it])) {
                None => last = value,
                Some((variable, Place::Atom(_)))
                    if scope.is_none() && value.variable().is_some() =>
                {
                    self.places[variable] =
                        Place::Global { cell: self.new_global(variable), early: false };
                    self.store(variable, value);
                }
                Some((variable, Place::Atom(_))) => self.initialize(variable, value),
                Some((variable, _)) => self.store(variable, value),
            }
        }
        last
    }

    /// Makes procedures that may refer to each other. Those of the top level need no closure.
    fn procedures(&mut self, definitions: impl Iterator<Item = Definition>, are_closed: bool) {
        let mut closures = Vec::new();
        let mut lambdas = Vec::new();
        for (name, value) in definitions {
            let (Some(name), Form::Lambda(lambda)) = (name, &self.tree.expressions[value]) else {
                continue;
            };
            let function = self.program.function(lambda.site, Vec::new());
            lambdas.push((function, lambda));
            self.places[name] = Place::Atom(if are_closed {
                Atom::Function(function)
            } else {
                let variable = self.named(name);
                closures.push(Closure { variable, function, captured: Vec::new() });
                Atom::Variable(variable)
            });
        }
        if !closures.is_empty() {
            self.push(Statement::Closures(closures));
        }
        lambdas.into_iter().for_each(|(function, lambda)| self.lambda(function, lambda));
    }

    fn named(&mut self, variable: Variable) -> cps::Variable {
        self.program.variable(Some(self.tree.variables[variable].clone()), Representation::Value)
    }

    fn parameter(&mut self, variable: Variable) -> cps::Variable {
        let parameter = self.named(variable);
        self.initialize(variable, Atom::Variable(parameter));
        parameter
    }

    fn initialize(&mut self, variable: Variable, value: Atom) {
        self.lend_name(variable, value);
        self.places[variable] = match self.usage.assigned.contains(variable) {
            true => Place::Box { cell: self.new_box(variable, value), early: false },
            false => Place::Atom(value),
        };
    }

    fn lend_name(&mut self, variable: Variable, value: Atom) {
        if let Atom::Variable(holder) = value {
            self.program.variables[holder]
                .name
                .get_or_insert_with(|| self.tree.variables[variable].clone());
        }
    }

    fn new_box(&mut self, variable: Variable, value: Atom) -> Atom {
        let cell = self.apply(Primitive::Box, [value]);
        self.lend_name(variable, cell);
        cell
    }

    fn new_global(&mut self, variable: Variable) -> Global {
        let name = self.tree.variables[variable].clone();
        self.program.tables.globals.push(GlobalData { name, shared: None })
    }

    fn read(&mut self, variable: Variable, site: Option<Site>) -> Atom {
        let (value, early) = match self.places[variable] {
            Place::Atom(value) => return value,
            Place::Box { cell, early } => (self.apply(Primitive::Unbox, [cell]), early),
            Place::Global { cell, early } => {
                let read = Operation::new(Primitive::GlobalRef(cell), [], self.site);
                (self.bind(Operation { is_total: !early, ..read }), early)
            }
        };
        if early {
            let SiteData { span, procedure, .. } =
                self.program.tables.sites[site.unwrap_or(self.site)].clone();
            let site = self.program.tables.site(
                span,
                Some(self.tree.variables[variable].clone()),
                procedure,
            );
            self.bind(Operation::new(Primitive::Defined, [value], site));
        }
        value
    }

    fn store(&mut self, variable: Variable, value: Atom) {
        match self.places[variable] {
            Place::Box { cell, .. } => self.apply(Primitive::SetBox, [cell, value]),
            Place::Global { cell, .. } => self.apply(Primitive::GlobalSet(cell), [value]),
            Place::Atom(_) => unreachable!("every variable that is stored to has a cell"),
        };
    }

    /// Uses a primitive on operands that this pass made itself, and so knows to be right.
    fn apply<const COUNT: usize>(&mut self, primitive: Primitive, operands: [Atom; COUNT]) -> Atom {
        self.bind(Operation::new(primitive, operands, self.site).unchecked())
    }

    fn bind(&mut self, operation: Operation) -> Atom {
        let result = self.program.variable(None, operation.primitive.signature().result.into());
        self.push(Statement::Let(result, operation));
        Atom::Variable(result)
    }

    fn push(&mut self, statement: Statement) {
        self.program.continuations[self.current].body.push(statement);
    }

    fn exit(&mut self, exit: Exit) {
        self.program.continuations[self.current].exit = exit;
    }
}
