//! Makes a well-formed program of the IR from a seed.
//!
//! It has what no front end of ours emits: raw numbers in loops, frames, arguments and results,
//! loops with two entries, `try`, tagged data and the primitives of control. Every loop counts down,
//! a function freely calls only earlier ones and outside loops, and all other repetition burns fuel.

mod arrays;
mod operands;
mod templates;

use fastrand::Rng;

use self::operands::representation;
use self::templates::{EFFECTS, FAULTS, HEADING, KINDS, RULES};
use crate::program::{Language, Node, Program};

#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<u8>,
    result: u8,
}

/// A kind is one of the letters that `KINDS` explains.
#[derive(Clone)]
struct Variable {
    name: String,
    kind: u8,
}

#[derive(Default)]
struct Generator {
    random: Rng,
    names: usize,
    /// The lines of the function that is being written, and of those that are finished.
    lines: Vec<String>,
    finished: Vec<String>,
    /// Those of the top level. The last is being written.
    functions: Vec<Function>,
    /// The kind of result that is due.
    result: u8,
    scope: Vec<Variable>,
    /// How many loops this is inside.
    loops: usize,
    /// A program uses either the primitives of control or captured frames.
    has_prompts: bool,
}

pub fn program(seed: u64, most_functions: usize) -> Program {
    let mut random = Rng::with_seed(seed);
    let (has_prompts, count) = (random.bool(), random.usize(1..=most_functions));
    let mut generator = Generator { random, has_prompts, ..Generator::default() };
    if has_prompts {
        generator.scope =
            ["@ask", "@tell"].map(|name| Variable { name: name.into(), kind: b'p' }).into();
    }
    for _ in 0..count {
        generator.function();
    }
    generator.main();
    if generator.random.u8(..4) == 0 {
        generator.finished.push(format!("depth-limit {}", generator.random.u8(2..20)));
    }
    let parts = generator.finished.iter().map(|line| Node::leaf("line", line)).collect();
    Program { language: Language::Ir, heading: HEADING.into(), parts }
}

impl Generator {
    fn main(&mut self) {
        let functions = self.functions.clone();
        self.functions.push(Function { name: "@run".into(), parameters: Vec::new(), result: b'n' });
        self.write_function("@run", b"", b'n', "", |this| {
            for function in functions.iter().chain(&functions) {
                let call = this.call_of(function);
                this.define(function.result, &call);
                this.show_last();
            }
            if this.random.u8(..4) == 0 {
                let fault = FAULTS[this.random.usize(..FAULTS.len())];
                this.line(fault);
            } else if this.random.bool() {
                this.array_loop(true);
            }
            this.line("return 0");
        });
        self.write_function("@main", b"", b'n', "", |this| {
            this.line("global-set![fuel](24)  global-set![calls](0)");
            this.line("global-set![shared](1)  global-set![again](@same)");
            if this.random.bool() {
                this.line("on-failure(@explain, 1)");
            }
            this.line("global-set![table](make-table('equal))");
            this.line("global-set![weak](make-weak-table('eqv))");
            this.line("global-set![guardian](make-guardian())");
            if this.has_prompts {
                let clauses = "cons(cons('a, @onwards), cons(cons('b, @onwards), '()))";
                this.line(&format!("return handle({clauses}, @run, @same)"));
            } else {
                this.line("call @run()");
            }
        });
    }

    fn function(&mut self) {
        let most = [3, 3, 6, 24][self.random.usize(..4)];
        let (name, parameters) = (self.fresh("@f"), self.kinds(most));
        let result = KINDS[self.random.usize(..KINDS.len())];
        self.functions.push(Function {
            name: name.clone(),
            parameters: parameters.clone(),
            result,
        });
        let depth = self.random.usize(1..4);
        self.write_function(&name, &parameters, result, "", |this| this.body(depth));
    }

    fn write_function(
        &mut self,
        name: &str,
        parameters: &[u8],
        result: u8,
        captures: &str,
        body: impl FnOnce(&mut Self),
    ) {
        let outer = (std::mem::take(&mut self.lines), self.scope.clone(), self.result);
        self.result = result;
        let parameters = self.bind(parameters);
        self.lines.push(format!("fun {name}({parameters}){}{captures} {{", representation(result)));
        body(self);
        self.lines.push("}".into());
        self.finished.append(&mut self.lines);
        (self.lines, self.scope, self.result) = outer;
    }

    /// One that takes a number is a procedure that anything later may call.
    fn closure(
        &mut self,
        parameters: &[u8],
        captures: &str,
        body: impl FnOnce(&mut Self),
    ) -> String {
        let name = self.fresh("@g");
        self.write_function(&name, parameters, b'n', captures, body);
        let data = self.data();
        self.define(if parameters == b"n" { b'p' } else { b'-' }, &format!("closure {name}{data}"))
    }

    /// What may follow `closure @f`.
    fn data(&mut self) -> String {
        if self.random.u8(..3) == 0 { self.fill(" with [{o} {m} {k}]") } else { String::new() }
    }

    /// A record and a closure that refer to each other. The closure cannot get at itself, or it
    /// might call itself without end.
    fn group(&mut self, depth: usize) {
        let (name, record, number) = (self.fresh("@g"), self.fresh("s"), self.operand(b'n'));
        self.write_function(&name, b"n", b'n', "", |this| {
            this.define(b'n', &format!("record-ref[method, number]({record})"));
            this.body(depth);
        });
        let data = self.data();
        let closure = self.define(b'p', &format!("closure {name}{data}"));
        self.lines.push(format!("and {record} = record[method]({number}, {closure})"));
        self.scope.push(Variable { name: record, kind: b's' });
    }

    fn body(&mut self, depth: usize) {
        self.block(depth);
        self.leave();
    }

    fn leave(&mut self) {
        let earlier = &self.functions[..self.functions.len() - 1];
        let fitting: Vec<Function> =
            earlier.iter().filter(|function| function.result == self.result).cloned().collect();
        let line = match self.random.choice(fitting).filter(|_| self.random.bool()) {
            Some(function) => self.call_of(&function),
            None if self.result == b'n' && self.random.u8(..4) == 0 => self.unknown_call(),
            None => format!("return {}", self.operand(self.result)),
        };
        self.lines.push(line);
    }

    fn block(&mut self, depth: usize) {
        for _ in 0..self.random.usize(1..4 + 2 * depth) {
            match self.random.u8(..if depth == 0 { 14 } else { 23 }) {
                0..7 => {
                    let (kind, rule) = RULES[self.random.usize(..RULES.len())];
                    if rule.contains('{') || rule.ends_with(')') {
                        let operation = self.fill(rule);
                        self.define(kind, &operation);
                    }
                }
                7..9 => {
                    let effect = EFFECTS[self.random.usize(..EFFECTS.len())];
                    self.line(effect);
                }
                9 | 10 if !self.scope.is_empty() => self.show_last(),
                9..14 => self.call(),
                14..17 => self.branches(depth - 1),
                17 | 18 => self.repeat(depth - 1),
                19 if self.random.bool() => self.group(depth - 1),
                19 => _ = self.closure(b"n", "", |this| this.body(depth - 1)),
                20 | 21 => self.array_loop(false),
                _ if self.has_prompts => self.prompt(depth - 1),
                _ => self.capture(depth - 1),
            }
        }
    }

    fn show_last(&mut self) {
        let Variable { name, kind } = &self.scope[self.scope.len() - 1];
        self.lines.push(match kind {
            b'i' => format!("_ = call @show(cons(i64->fixnum({name}), i64<({name}, 0)))"),
            b'f' => format!("_ = call @show(f64->flonum({name}))"),
            b'p' | b'-' => return,
            _ => format!("_ = call @show({name})"),
        });
    }

    fn call_of(&mut self, function: &Function) -> String {
        format!("call {}({})", function.name, self.operands(&function.parameters))
    }

    /// A chain of closures can make very many calls, so the program ends after some number of them.
    fn unknown_call(&mut self) -> String {
        self.line("_ = call @count()");
        let mut callee = self.operand(b'p');
        if callee.ends_with(')') {
            callee = self.define(b'p', &callee);
        }
        let template =
            if self.random.u8(..4) > 0 { "call _({n})" } else { "apply _(cons({n}, '()))" };
        self.fill(template).replacen('_', &callee, 1)
    }

    fn call(&mut self) {
        let index = self.random.usize(..2 * self.functions.len());
        let Some(function) = self.functions.get(index).cloned() else {
            let call = self.unknown_call();
            return drop(self.define(b'n', &call));
        };
        let call = self.call_of(&function);
        if index + 1 < self.functions.len() && self.loops == 0 {
            return drop(self.define(function.result, &call));
        }
        let join = self.fresh("join");
        self.with_fuel(|this| {
            let result = this.define(function.result, &call);
            this.lines.push(format!("jump {join}({result})"));
        });
        self.jump(&join, "", &[function.result]);
        self.label(&join, &[function.result]);
    }

    /// Writes an exit that is taken while there is fuel, and goes on where there is none.
    fn with_fuel(&mut self, exit: impl FnOnce(&mut Self)) {
        let [left, yes, no] = ["left", "yes", "no"].map(|prefix| self.fresh(prefix));
        self.lines.push(format!("{left} = call @burn()  if {left} then {yes} else {no}  {yes}:"));
        self.scoped(exit);
        self.lines.push(format!("{no}:"));
    }

    fn branches(&mut self, depth: usize) {
        let [first, second, join] = ["first", "second", "join"].map(|prefix| self.fresh(prefix));
        let (test, given): (&str, &[u8]) = match self.random.u8(..8) {
            0 => ("try [fixnum+ fixnum- fixnum*]([{x} {n}], {x})", b"x"),
            1 => ("try flonum->f64({n})", b"f"),
            2 => ("switch [{x} {o} tag[tree]({t})]", b""),
            _ => ("if {b}", b""),
        };
        let arms = match test.starts_with("switch") {
            true => format!(
                "{{ 0 -> {first}, 1 -> {second}, 2 -> {first}, 3 -> {first}, 'a -> {first}, else -> {second} }}"
            ),
            false => format!("then {first} else {second}"),
        };
        let (test, kinds) = (self.fill(test), self.kinds(3));
        self.lines.push(format!("{test} {arms}"));
        for (label, given, may_leave) in [(first, given, true), (second, b"", false)] {
            self.scoped(|this| {
                this.label(&label, given);
                this.block(depth);
                match may_leave && this.random.u8(..8) == 0 {
                    true => this.leave(),
                    false => this.jump(&join, "", &kinds),
                }
            });
        }
        self.label(&join, &kinds);
    }

    fn repeat(&mut self, depth: usize) {
        let [top, middle, more, done] =
            ["top", "middle", "more", "done"].map(|prefix| self.fresh(prefix));
        let most = [3, 3, 20][self.random.usize(..3)];
        let state = self.kinds(most);
        let counted = [b"x", &state[..]].concat();
        if self.random.u8(..4) == 0 {
            let [early, late] = ["early", "late"].map(|prefix| self.fresh(prefix));
            self.line(&format!("if {{b}} then {early} else {late}  {late}:"));
            self.jump(&middle, "2, ", &state);
            self.lines.push(format!("{early}:"));
        }
        self.jump(&top, "2, ", &state);
        let counter = self.scope.len();
        self.scoped(|this| {
            this.label(&top, &counted);
            this.loops += 1;
            this.block(depth);
            this.loops -= 1;
            this.jump(&middle, &format!("{}, ", this.scope[counter].name), &state);
        });
        self.label(&middle, &counted);
        let count = self.scope[counter].name.clone();
        self.lines.push(format!("if <(0, {count}) then {more} else {done}  {more}:"));
        self.jump(&top, &format!("-({count}, 1), "), &state);
        self.lines.push(format!("{done}:"));
    }

    /// Brings into scope a procedure that gives its argument to a continuation while there is fuel.
    fn continuation(&mut self, transfer: &str) {
        let procedure = self.closure(b"n", "", |this| {
            let argument = this.last_bound();
            this.with_fuel(|this| this.lines.push(format!("{transfer}({argument})")));
            this.lines.push(format!("return {argument}"));
        });
        if self.random.bool() {
            self.lines.push(format!("global-set![again]({procedure})"));
        }
    }

    fn capture(&mut self, depth: usize) {
        let frames = self.fresh("k");
        let thunk = self.closure(b"", &format!(" captures {frames}"), |this| {
            this.continuation(&format!("resume {frames}"));
            this.body(depth);
        });
        self.define(b'n', &format!("call {thunk}()"));
    }

    fn prompt(&mut self, depth: usize) {
        let choice = self.random.u8(..3);
        let receiver = self.closure(if choice == 0 { b"-" } else { b"n-" }, "", |this| {
            this.continuation(&format!("call {}", this.last_bound()));
            this.body(depth);
        });
        if choice == 0 {
            return drop(self.define(b'n', &format!("call/cc({receiver})")));
        }
        let (body, tag) = (self.closure(b"", "", |this| this.body(depth)), self.fill("['a 'b]"));
        let operation = match choice {
            1 => format!("prompt({tag}, {body}, {receiver})"),
            _ => format!(
                "handle(cons(cons({tag}, {receiver}), '()), {body}, {})",
                self.operand(b'p')
            ),
        };
        self.define(b'n', &operation);
    }
}
