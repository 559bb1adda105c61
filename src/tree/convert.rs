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

use super::forms::{Call, Definition, Expression, Form, Lambda, Tree, Try, Variable, WIDEST_CALL};
use super::usage::{Procedure, Scope, Usage};
use crate::cps::{
    self, Atom, Atoms, Closure, Constants, Exit, Function, Global, GlobalData, Label, Operation,
    Primitive, Program, Site, SiteData, Statement, Type,
};
use crate::source::Span;
use crate::system::stack::deeper;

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
        let usage = Usage::of(&self);
        let places = SecondaryMap::with_default(Place::Atom(UNDEFINED));
        let mut converter = Converter { tree: &self, usage, places, program, current, site };
        let result = converter.definitions(Scope::TopLevel, &self.top_level);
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
    /// Out of the function: the expression is in tail position.
    Return,
    /// To a continuation that takes it as its parameter.
    Join(Label),
    /// Nowhere, but it chooses the next continuation: `then` unless it is `#f`.
    Test { then: Label, otherwise: Label },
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

/// Expressions.
impl Converter<'_> {
    /// Evaluates an expression in the current continuation, and gives its value.
    fn value(&mut self, expression: Expression) -> Atom {
        let expression = self.preamble(expression);
        deeper(|| match &self.tree.expressions[expression] {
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
        let promise = self.tree.promises.get(&expression).copied();
        operation.promising(promise.unwrap_or(cps::Promise::NOTHING))
    }

    fn values(&mut self, expressions: &[Expression]) -> Atoms {
        expressions.iter().map(|&expression| self.value(expression)).collect()
    }

    /// Runs the bindings and effects at the start of an expression, and gives what is left of it.
    fn preamble(&mut self, mut expression: Expression) -> Expression {
        loop {
            expression = match &self.tree.expressions[expression] {
                Form::Sequence(effects, last) => {
                    deeper(|| self.values(effects));
                    *last
                }
                Form::Let(bindings, body) => {
                    for &(variable, value) in bindings {
                        let value = deeper(|| self.value(value));
                        self.initialize(variable, value);
                    }
                    *body
                }
                Form::Letrec(definitions, body) => {
                    deeper(|| self.definitions(Scope::Letrec(expression), definitions));
                    *body
                }
                _ => return expression,
            };
        }
    }

    /// Evaluates an expression and sends its value on, which ends the current continuation.
    fn send(&mut self, expression: Expression, destination: Destination) {
        let expression = self.preamble(expression);
        deeper(|| match (&self.tree.expressions[expression], destination) {
            (Form::If(test, then, otherwise), _) => {
                self.conditional(*test, *then, *otherwise, destination);
            }
            (Form::Switch(key, arms, default), _) => self.switch(*key, arms, *default, destination),
            (Form::Call(call), _) => self.call(call, destination),
            (Form::Try(tried), _) => self.attempt(expression, tried, destination),
            (Form::Capture(variable, body, site), _) => {
                self.capture(*variable, *body, *site, destination);
            }
            (Form::Resume(frames, value, site), _) => {
                let exit = Exit::Resume(self.value(*frames), self.value(*value), *site);
                self.exit(exit);
            }
            // A test of `(not x)` is a test of `x`, with the targets exchanged.
            (
                Form::Primitive(Primitive::Is(Types::FALSE), operands, _),
                Destination::Test { then, otherwise },
            ) => self.send(operands[0], Destination::Test { then: otherwise, otherwise: then }),
            // A predicate branches directly, and never makes its boolean.
            (Form::Primitive(primitive, operands, site), Destination::Test { then, otherwise })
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

    /// Sends on a value that has been computed.
    fn deliver(&mut self, value: Atom, destination: Destination) {
        let exit = match destination {
            Destination::Return => Exit::Return(value),
            Destination::Join(join) => Exit::Jump(join, smallvec![value]),
            Destination::Test { then, otherwise } => match value {
                Atom::Constant(Constants::FALSE) => Exit::Jump(otherwise, Atoms::new()),
                Atom::Constant(_) => Exit::Jump(then, Atoms::new()),
                _ => {
                    let is_false = Operation::new(Primitive::Is(Types::FALSE), [value], self.site);
                    Exit::Branch(is_false, otherwise, then)
                }
            },
        };
        self.exit(exit);
    }

    fn conditional(
        &mut self,
        test: Expression,
        then_arm: Expression,
        otherwise_arm: Expression,
        destination: Destination,
    ) {
        let then = self.program.label(Vec::new());
        let otherwise = self.program.label(Vec::new());
        self.send(test, Destination::Test { then, otherwise });
        self.current = then;
        self.send(then_arm, destination);
        self.current = otherwise;
        self.send(otherwise_arm, destination);
    }

    fn attempt(&mut self, expression: Expression, tried: &Try, destination: Destination) {
        let operation = Operation::new(tried.primitive, self.values(&tried.operands), tried.site);
        let result = self.program.result_of(&operation);
        let success = self.program.label(vec![result]);
        let failure = self.program.label(Vec::new());
        self.exit(Exit::Try(self.as_promised(expression, operation), success, failure));
        self.current = success;
        self.initialize(tried.result, Atom::Variable(result));
        self.send(tried.success, destination);
        self.current = failure;
        self.send(tried.failure, destination);
    }

    fn switch(
        &mut self,
        key: Expression,
        arms: &[(Vec<ConstantId>, Expression)],
        default: Expression,
        destination: Destination,
    ) {
        let key = self.value(key);
        let labels: Vec<Label> = arms.iter().map(|_| self.program.label(Vec::new())).collect();
        let default_label = self.program.label(Vec::new());

        // The first arm that lists a constant takes it; the IR allows no duplicates.
        let mut seen = FxHashSet::default();
        let mut cases = Vec::new();
        for ((constants, _), &label) in arms.iter().zip(&labels) {
            for &constant in constants {
                if seen.insert(constant) {
                    cases.push((constant, label));
                }
            }
        }
        self.exit(Exit::Switch(key, cases, default_label));

        for (&(_, body), label) in arms.iter().zip(labels) {
            self.current = label;
            self.send(body, destination);
        }
        self.current = default_label;
        self.send(default, destination);
    }
}

/// Calls and functions.
impl Converter<'_> {
    fn call(&mut self, call: &Call, destination: Destination) {
        let callee = self.value(call.callee);
        let is_wide = call.arguments.len() > WIDEST_CALL;
        let arguments = if is_wide {
            smallvec![self.argument_list(call)]
        } else {
            self.values(&call.arguments)
        };
        let spread = call.spread || is_wide;
        let converted = cps::Call { spread, ..cps::Call::tail(callee, arguments, call.site) };
        self.finish_call(converted, call.keeps_frame, destination);
    }

    /// Evaluates the arguments of a call into one list.
    fn argument_list(&mut self, call: &Call) -> Atom {
        let (listed, spread) =
            call.arguments.split_at(call.arguments.len() - usize::from(call.spread));
        let mut reversed = NULL;
        for &argument in listed {
            let value = self.value(argument);
            reversed = self.apply(Primitive::Cons, [value, reversed]);
        }
        let tail = spread.first().map_or(NULL, |&list| self.value(list));
        self.append_reversed(reversed, tail)
    }

    /// Makes a loop that turns a list round onto the front of another, and gives the result.
    fn append_reversed(&mut self, reversed: Atom, tail: Atom) -> Atom {
        let (rest, list) = (self.program.temporary(), self.program.temporary());
        let header = self.program.label(vec![rest, list]);
        let step = self.program.label(Vec::new());
        let done = self.program.label(Vec::new());
        let (rest, list) = (Atom::Variable(rest), Atom::Variable(list));
        self.exit(Exit::Jump(header, smallvec![reversed, tail]));

        self.current = header;
        let is_pair = Operation::new(Primitive::Is(Types::PAIR), [rest], self.site);
        self.exit(Exit::Branch(is_pair, step, done));

        self.current = step;
        let first = self.apply(Primitive::Car, [rest]);
        let shorter = self.apply(Primitive::Cdr, [rest]);
        let longer = self.apply(Primitive::Cons, [first, list]);
        self.exit(Exit::Jump(header, smallvec![shorter, longer]));

        self.current = done;
        list
    }

    /// Only a function can capture its continuation, so the body becomes one that is called at once.
    fn capture(
        &mut self,
        variable: Variable,
        body: Expression,
        site: Site,
        destination: Destination,
    ) {
        let function = self.program.function(site, Vec::new());
        self.within(function, |this| {
            this.program.functions[function].captures = Some(this.parameter(variable));
            this.send(body, Destination::Return);
        });
        let callee = self.close(function);
        let call = cps::Call::tail(callee, Atoms::new(), site);
        self.finish_call(call, false, destination);
    }

    /// Gives a call the continuation that its destination needs.
    fn finish_call(&mut self, call: cps::Call, keeps_frame: bool, destination: Destination) {
        match destination {
            Destination::Return if !keeps_frame => self.exit(Exit::Call(call)),
            Destination::Join(join) => {
                self.exit(Exit::Call(cps::Call { return_to: Some(join), ..call }))
            }
            Destination::Return | Destination::Test { .. } => {
                let result = self.program.temporary();
                let return_point = self.program.label(vec![result]);
                self.exit(Exit::Call(cps::Call { return_to: Some(return_point), ..call }));
                self.current = return_point;
                self.deliver(Atom::Variable(result), destination);
            }
        }
    }

    /// Converts the body of another function, and then goes on with the current continuation.
    fn within(&mut self, function: Function, convert: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.current, self.program.functions[function].entry);
        convert(self);
        self.current = outer;
    }

    fn lambda(&mut self, function: Function, lambda: &Lambda) {
        self.within(function, |this| {
            let parameters =
                lambda.parameters.iter().map(|&variable| this.parameter(variable)).collect();
            let data = &mut this.program.functions[function];
            data.parameters = parameters;
            data.optional = lambda.optional;
            data.rest = lambda.rest;
            this.send(lambda.body, Destination::Return);
        });
    }

    fn close(&mut self, function: Function) -> Atom {
        let variable = self.program.temporary();
        let closure = self.closure(variable, function);
        self.push(Statement::Closures(vec![closure]));
        Atom::Variable(variable)
    }

    fn closure(&mut self, variable: cps::Variable, function: Function) -> Closure {
        let holder = self.tree.procedure_data.get(&self.program.functions[function].site);
        let data = holder.map(|&holder| self.read(holder, None));
        Closure { data, ..Closure::new(variable, function) }
    }
}

/// Definitions and variables.
impl Converter<'_> {
    /// Runs the definitions of a scope. Gives the value of the last, if that defines nothing.
    fn definitions(&mut self, scope: Scope, definitions: &[Definition]) -> Atom {
        let schedule = self.usage.schedule(self.tree, scope, definitions);
        self.make_cells(scope, definitions, &schedule.is_early);
        let mut last = UNSPECIFIED;
        for (step, definition @ &Definition { variable, value }) in definitions.iter().enumerate() {
            self.make_procedures(scope, definitions, &schedule.procedures_before[step]);
            last = UNSPECIFIED;
            if self.usage.procedure(self.tree, definition).is_some() {
                continue;
            }
            let value = self.value(value);
            match variable {
                Some(variable) => self.define(scope, variable, value),
                None => last = value,
            }
        }
        let body = definitions.len();
        self.make_procedures(scope, definitions, &schedule.procedures_before[body]);
        last
    }

    /// Gives a cell to each variable that is assigned, or that can be reached early.
    fn make_cells(&mut self, scope: Scope, definitions: &[Definition], is_early: &[bool]) {
        for (&Definition { variable, .. }, &early) in definitions.iter().zip(is_early) {
            if let Some(variable) = variable
                && (early || self.usage.assigned.contains(variable))
            {
                self.places[variable] = match scope {
                    Scope::TopLevel => Place::Global { cell: self.new_global(variable), early },
                    Scope::Letrec(_) => {
                        Place::Box { cell: self.new_box(variable, UNDEFINED), early }
                    }
                };
            }
        }
    }

    /// Makes the procedures at some indices of `definitions`. They may refer to each other, so all
    /// have their places before any body is converted. Those of the top level need no closure.
    fn make_procedures(&mut self, scope: Scope, definitions: &[Definition], indices: &[usize]) {
        let mut closures = Vec::new();
        let mut bodies = Vec::new();
        for &index in indices {
            let procedure = self.usage.procedure(self.tree, &definitions[index]);
            let Procedure { variable, lambda } = procedure.expect("only these are scheduled");
            let function = self.program.function(lambda.site, Vec::new());
            bodies.push((function, lambda));
            let value = if scope == Scope::TopLevel {
                Atom::Function(function)
            } else {
                let holder = self.named(variable);
                closures.push(self.closure(holder, function));
                Atom::Variable(holder)
            };
            self.places[variable] = Place::Atom(value);
        }
        if !closures.is_empty() {
            self.push(Statement::Closures(closures));
        }
        for (function, lambda) in bodies {
            self.lambda(function, lambda);
        }
    }

    /// Gives a variable the value of its definition.
    fn define(&mut self, scope: Scope, variable: Variable, value: Atom) {
        match self.places[variable] {
            Place::Box { .. } | Place::Global { .. } => self.store(variable, value),
            // The procedures of the top level have no closures, so they cannot see a local of `main`.
            Place::Atom(_) if scope == Scope::TopLevel && value.variable().is_some() => {
                let cell = self.new_global(variable);
                self.places[variable] = Place::Global { cell, early: false };
                self.store(variable, value);
            }
            Place::Atom(_) => self.initialize(variable, value),
        }
    }

    fn named(&mut self, variable: Variable) -> cps::Variable {
        let holder = self.program.temporary();
        self.lend_name(variable, Atom::Variable(holder));
        holder
    }

    fn parameter(&mut self, variable: Variable) -> cps::Variable {
        let parameter = self.named(variable);
        self.initialize(variable, Atom::Variable(parameter));
        parameter
    }

    fn initialize(&mut self, variable: Variable, value: Atom) {
        self.lend_name(variable, value);
        self.places[variable] = if self.usage.assigned.contains(variable) {
            Place::Box { cell: self.new_box(variable, value), early: false }
        } else {
            Place::Atom(value)
        };
    }

    /// Names a temporary after the variable that it comes to hold, so that the CPS can be read.
    fn lend_name(&mut self, variable: Variable, value: Atom) {
        // The first value of a variable that is assigned may outlast its time in the variable.
        let is_written = self.tree.written_variables.contains(variable)
            && !self.usage.assigned.contains(variable);
        self.offer_name(variable, value, is_written);
    }

    fn offer_name(&mut self, variable: Variable, value: Atom, is_written: bool) {
        if let Atom::Variable(holder) = value {
            let name = Some(&self.tree.variables[variable]);
            self.program.variables[holder].offer_name(name, is_written);
        }
    }

    fn new_box(&mut self, variable: Variable, value: Atom) -> Atom {
        let cell = self.apply(Primitive::Box, [value]);
        self.offer_name(variable, cell, self.tree.written_variables.contains(variable));
        cell
    }

    fn new_global(&mut self, variable: Variable) -> Global {
        let name = self.tree.variables[variable].clone();
        self.program.tables.globals.push(GlobalData::new(name))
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
            self.check_defined(variable, value, site.unwrap_or(self.site));
        }
        value
    }

    /// Fails at `site`, and names the variable, if its definition has not run.
    fn check_defined(&mut self, variable: Variable, value: Atom, site: Site) {
        let SiteData { span, procedure, .. } = self.program.tables.sites[site].clone();
        let name = self.tree.variables[variable].clone();
        let site = self.program.tables.site(span, Some(name), procedure);
        self.bind(Operation::new(Primitive::Defined, [value], site));
    }

    fn store(&mut self, variable: Variable, value: Atom) {
        match self.places[variable] {
            Place::Box { cell, .. } => self.apply(Primitive::SetBox, [cell, value]),
            Place::Global { cell, .. } => self.apply(Primitive::GlobalSet(cell), [value]),
            Place::Atom(_) => unreachable!("every variable that is stored to has a cell"),
        };
    }
}

/// Adding to the current continuation.
impl Converter<'_> {
    /// Uses a primitive on operands that this pass made itself, and so knows to be right.
    fn apply<const COUNT: usize>(&mut self, primitive: Primitive, operands: [Atom; COUNT]) -> Atom {
        self.bind(Operation::new(primitive, operands, self.site).unchecked())
    }

    fn bind(&mut self, operation: Operation) -> Atom {
        let result = self.program.result_of(&operation);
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
