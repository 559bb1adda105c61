//! The IR as text.
//!
//! ```text
//! fun length.1(list.2) {
//!   if null?(list.2) then k3 else k4
//! k3:
//!   return 0
//! k4:
//!   v5 = cdr(list.2)
//!   call length.1(v5) -> k6
//! k6(v7):
//!   …
//! }
//! ```
//!
//! Things are numbered in the order of printing, so the text does not depend on a program's past.
//! `x: pair` is an operand's assumed type, and `!` marks a partial primitive that is taken not to
//! fail.

use std::fmt::Write;

use cranelift_entity::SecondaryMap;
use pronk_runtime::{ConstantId, HeapOptions, Instance, Types};

use super::ir::{
    Atom, Exit, Function, Label, Operation, Program, Representation, Statement, Variable,
};
use super::primitive::Primitive;
use super::tables::Tables;

impl std::fmt::Display for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut names = Names::new(self);
        for (index, (function, labels)) in self.reachable().into_iter().enumerate() {
            let mut text = String::from(if index == 0 { "" } else { "\n" });
            names.write_function(&mut text, function, &labels)?;
            out.write_str(&text)?;
        }
        Ok(())
    }
}

/// Writes constants with the runtime's printer, which needs them as values.
pub(crate) struct ConstantPrinter(Option<(Instance, Vec<pronk_runtime::Value>)>);

impl ConstantPrinter {
    pub(crate) fn new(tables: &Tables) -> ConstantPrinter {
        let load = |mut instance: Instance| {
            let constants = tables.constants.as_slice();
            let values =
                pronk_runtime::build_literals(&mut instance.heap, &mut instance.symbols, constants);
            Some((instance, values.ok()?))
        };
        ConstantPrinter(Instance::new(HeapOptions::default()).ok().and_then(load))
    }

    pub(crate) fn constant(&self, id: ConstantId) -> String {
        let Some((instance, values)) = &self.0 else { return format!("constant{}", id.0) };
        let value = values[id.0 as usize];
        let needs_quote = (Types::SYMBOL | Types::LIST).admits(value);
        format!(
            "{}{}",
            if needs_quote { "'" } else { "" },
            pronk_runtime::printer::written(instance, value)
        )
    }
}

/// The name of a primitive, with its parameters.
pub(crate) fn primitive_name(tables: &Tables, primitive: Primitive) -> String {
    let name = primitive.signature().name;
    let shape = |shape| &tables.shapes[shape].shape;
    match primitive {
        Primitive::Is(types) => match Primitive::PREDICATES.iter().find(|row| row.1 == types) {
            Some((name, _)) => (*name).into(),
            None => format!("{name}[{}]", type_names(types)),
        },
        Primitive::GlobalRef(global) | Primitive::GlobalSet(global) => {
            format!("{name}[{}]", tables.globals[global].name)
        }
        Primitive::Record(id) | Primitive::IsRecord(id) => format!("{name}[{}]", shape(id).name),
        Primitive::RecordRef(id, field) | Primitive::RecordSet(id, field) => {
            format!("{name}[{}, {field}]", shape(id).name)
        }
        Primitive::Receive(count, index) => format!("{name}[{count}, {index}]"),
        Primitive::ClosureRef(index) => format!("{name}[{index}]"),
        _ => name.into(),
    }
}

/// The words for sets of types, unions first.
pub(crate) const TYPE_NAMES: &[(&str, Types)] = &[
    ("number", Types::NUMBER),
    ("real", Types::REAL),
    ("integer", Types::EXACT_INTEGER),
    ("boolean", Types::BOOLEAN),
    ("fixnum", Types::FIXNUM),
    ("flonum", Types::FLONUM),
    ("bignum", Types::BIGNUM),
    ("ratio", Types::RATIO),
    ("complex", Types::COMPLEX),
    ("false", Types::FALSE),
    ("true", Types::TRUE),
    ("null", Types::NULL),
    ("char", Types::CHARACTER),
    ("symbol", Types::SYMBOL),
    ("eof", Types::EOF),
    ("absent", Types::ABSENT),
    ("unspecified", Types::UNSPECIFIED),
    ("undefined", Types::UNDEFINED),
    ("pair", Types::PAIR),
    ("vector", Types::VECTOR),
    ("string", Types::STRING),
    ("bytevector", Types::BYTEVECTOR),
    ("procedure", Types::PROCEDURE),
    ("record", Types::RECORD),
    ("box", Types::BOX),
    ("values", Types::VALUES),
    ("port", Types::PORT),
];

fn type_names(types: Types) -> String {
    let is_negated = types.0.count_ones() > (!types).0.count_ones();
    let mut rest = if is_negated { !types } else { types };
    let mut names = Vec::new();
    for &(name, member) in TYPE_NAMES {
        if member.within(rest) {
            names.push(name);
            rest = rest & !member;
        }
    }
    format!(
        "{}{}",
        if is_negated { "~" } else { "" },
        if names.is_empty() { "none".into() } else { names.join("|") }
    )
}

/// The printed names of the parts of a program.
pub(crate) struct Names<'program> {
    program: &'program Program,
    constants: ConstantPrinter,
    count: u32,
    variables: SecondaryMap<Variable, u32>,
    labels: SecondaryMap<Label, u32>,
    functions: SecondaryMap<Function, u32>,
}

fn number(slot: &mut u32, count: &mut u32) -> u32 {
    if *slot == 0 {
        *count += 1;
        *slot = *count;
    }
    *slot
}

/// A name from the source, without the characters that the text form uses for itself.
fn plain(name: &str) -> String {
    name.replace(
        |it: char| it.is_whitespace() || it.is_control() || "()[]{},:;'\"#@|`".contains(it),
        "_",
    )
}

impl<'program> Names<'program> {
    pub(crate) fn new(program: &'program Program) -> Self {
        let (variables, labels, functions) = Default::default();
        Names {
            program,
            constants: ConstantPrinter::new(&program.tables),
            count: 0,
            variables,
            labels,
            functions,
        }
    }

    pub(crate) fn variable(&mut self, variable: Variable) -> String {
        let number = number(&mut self.variables[variable], &mut self.count);
        match &self.program.variables[variable].name {
            Some(name) => format!("{}.{number}", plain(name)),
            None => format!("v{number}"),
        }
    }

    pub(crate) fn function(&mut self, function: Function) -> String {
        if function == self.program.main {
            return "@main".into();
        }
        let number = number(&mut self.functions[function], &mut self.count);
        format!("@{}.{number}", plain(self.program.name(function).map_or("lambda", |name| name)))
    }

    fn label(&mut self, label: Label) -> String {
        format!("k{}", number(&mut self.labels[label], &mut self.count))
    }

    pub(crate) fn atom(&mut self, atom: Atom) -> String {
        match atom {
            Atom::Variable(variable) => self.variable(variable),
            Atom::Constant(constant) => self.constants.constant(constant),
            Atom::Function(function) => self.function(function),
        }
    }

    pub(crate) fn atoms(&mut self, atoms: &[Atom]) -> String {
        atoms.iter().map(|&atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    fn parameter(&mut self, variable: Variable) -> String {
        self.variable(variable) + suffix(self.program.variables[variable].representation)
    }

    pub(crate) fn parameters(&mut self, variables: &[Variable]) -> String {
        variables.iter().map(|&variable| self.parameter(variable)).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn operation(&mut self, operation: &Operation) -> String {
        let operand = |(index, &atom): (usize, &Atom)| match operation.assumed(index) {
            types if types == Types::ANY || atom.variable().is_none() => self.atom(atom),
            types => format!("{}: {}", self.atom(atom), type_names(types)),
        };
        let operands: Vec<String> = operation.operands.iter().enumerate().map(operand).collect();
        let mark =
            if operation.is_total && operation.primitive.signature().is_partial { "!" } else { "" };
        format!(
            "{}({}){mark}",
            primitive_name(&self.program.tables, operation.primitive),
            operands.join(", ")
        )
    }

    pub(crate) fn statement(&mut self, statement: &Statement) -> String {
        match statement {
            Statement::Let(result, operation) => {
                format!("{} = {}", self.variable(*result), self.operation(operation))
            }
            Statement::Closures(closures) => {
                let closure = |closure: &super::Closure| {
                    let (variable, function) =
                        (self.variable(closure.variable), self.function(closure.function));
                    match &closure.captured[..] {
                        [] => format!("{variable} = closure {function}"),
                        captured => {
                            format!("{variable} = closure {function}[{}]", self.atoms(captured))
                        }
                    }
                };
                closures.iter().map(closure).collect::<Vec<_>>().join("\n  and ")
            }
        }
    }

    fn exit(&mut self, exit: &Exit) -> String {
        match exit {
            Exit::Jump(label, arguments) => {
                format!("jump {}({})", self.label(*label), self.atoms(arguments))
            }
            Exit::Return(result) => format!("return {}", self.atom(*result)),
            Exit::Call(call) => {
                let verb = if call.spread { "apply" } else { "call" };
                let text =
                    format!("{verb} {}({})", self.atom(call.callee), self.atoms(&call.arguments));
                text + &call
                    .return_to
                    .map(|label| format!(" -> {}", self.label(label)))
                    .unwrap_or_default()
            }
            Exit::Branch(test, first, second) | Exit::Try(test, first, second) => {
                let verb = if matches!(exit, Exit::Try(..)) { "try" } else { "if" };
                format!(
                    "{verb} {} then {} else {}",
                    self.operation(test),
                    self.label(*first),
                    self.label(*second)
                )
            }
            Exit::Switch(key, cases, default) => {
                let mut text = format!("switch {} {{ ", self.atom(*key));
                for &(case, label) in cases {
                    text +=
                        &format!("{} -> {}, ", self.constants.constant(case), self.label(label));
                }
                text + &format!("else -> {} }}", self.label(*default))
            }
            Exit::Resume(frames, result, _) => {
                format!("resume {}({})", self.atom(*frames), self.atom(*result))
            }
            Exit::Unreachable => "unreachable".into(),
        }
    }

    fn write_function(
        &mut self,
        out: &mut String,
        function: Function,
        labels: &[Label],
    ) -> std::fmt::Result {
        let data = &self.program.functions[function];
        write!(out, "fun {}", self.function(function))?;
        if let Some(closure) = data.closure {
            write!(out, "[{}]", self.variable(closure))?;
        }
        let parameter =
            |(index, &variable): (usize, &Variable)| match index.checked_sub(data.required()) {
                None => self.parameter(variable),
                Some(beyond) if beyond < data.optional => {
                    format!("optional {}", self.variable(variable))
                }
                Some(_) => format!("rest {}", self.variable(variable)),
            };
        let parameters: Vec<String> = data.parameters.iter().enumerate().map(parameter).collect();
        write!(out, "({}){}", parameters.join(", "), suffix(data.result))?;
        if let Some(continuation) = data.captures {
            write!(out, " captures {}", self.variable(continuation))?;
        }
        writeln!(out, " {{")?;
        for &label in labels {
            let continuation = &self.program.continuations[label];
            match &continuation.parameters[..] {
                _ if label == data.entry => {}
                [] => writeln!(out, "{}:", self.label(label))?,
                parameters => {
                    writeln!(out, "{}({}):", self.label(label), self.parameters(parameters))?
                }
            }
            for statement in &continuation.body {
                writeln!(out, "  {}", self.statement(statement))?;
            }
            writeln!(out, "  {}", self.exit(&continuation.exit))?;
        }
        writeln!(out, "}}")
    }
}

fn suffix(representation: Representation) -> &'static str {
    match representation {
        Representation::Value => "",
        Representation::I64 => ": i64",
        Representation::F64 => ": f64",
    }
}
