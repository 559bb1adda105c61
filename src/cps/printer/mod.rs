//! Writing the text form, which `docs/ir.md` describes and `parser` reads.
//!
//! Things are numbered in the order of printing, so the text does not depend on a program's past,
//! and what is read from it prints the same again.

mod constants;
mod declarations;

use std::fmt::Write;

use cranelift_entity::SecondaryMap;
use pronk_runtime::{ConstantId, Types};
use rustc_hash::FxHashSet;

pub(crate) use self::constants::ConstantPrinter;
use self::declarations::{Declaration, Mentioned};
use super::ir::{
    Atom, Exit, Function, Label, Operation, Program, Representation, Statement, Variable,
};
use super::parser::{FORMAT, VERSION, ends_word, is_number};
use super::primitive::Primitive;
use super::tables::Site;
use crate::source::Sources;

/// A program as text, with positions if it has the sources that they are in.
pub(crate) struct Text<'program>(
    pub(crate) &'program Program,
    pub(crate) Option<&'program Sources>,
);

impl std::fmt::Display for Text<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Text(program, sources) = *self;
        let (shared, sites) =
            (Some(constants::shared(program)), sources.map(|_| Mentioned::default()));
        let mut names = Names { shared, sites, ..Names::new(program) };
        let mut text = format!("{FORMAT} {VERSION}\n");
        for (function, labels) in program.reachable() {
            text.push('\n');
            names.write_function(&mut text, function, &labels)?;
        }
        names.write_declarations(&mut text)?;
        sources.iter().try_for_each(|sources| names.write_sites(&mut text, sources))?;
        out.write_str(&text)
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Text(self, None).fmt(out)
    }
}

/// The name of a primitive, with its parameters.
pub(crate) fn primitive_name(
    primitive: Primitive,
    mut declared: impl FnMut(Declaration) -> String,
) -> String {
    let parameters = match primitive {
        Primitive::Is(types) => match Primitive::PREDICATES.iter().find(|row| row.1 == types) {
            Some((name, _)) => return (*name).into(),
            None => type_names(types),
        },
        Primitive::GlobalRef(global) | Primitive::GlobalSet(global) => {
            declared(Declaration::Global(global))
        }
        Primitive::Record(id) | Primitive::IsRecord(id) => declared(Declaration::Shape(id)),
        Primitive::RecordRef(id, field) | Primitive::RecordSet(id, field) => {
            format!("{}, {field}", declared(Declaration::Shape(id)))
        }
        Primitive::Tag(first, count) => declared(Declaration::Data(first, count)),
        Primitive::Receive(count, index) => format!("{count}, {index}"),
        Primitive::ClosureRef(index) => index.to_string(),
        _ => return primitive.signature().name.into(),
    };
    format!("{}[{parameters}]", primitive.signature().name)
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

pub(crate) fn type_named(name: &str) -> Option<Types> {
    let others = [("any", Types::ANY), ("none", Types::NONE)];
    TYPE_NAMES.iter().chain(&others).find(|row| row.0 == name).map(|row| row.1)
}

pub(super) fn type_names(types: Types) -> String {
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
    /// The constants that are declared, and the sites, if declarations are going to be printed.
    shared: Option<FxHashSet<ConstantId>>,
    sites: Option<Mentioned<Site>>,
    declarations: Mentioned<Declaration>,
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

/// A name from the source and a number, as one word that cannot be taken for anything else.
fn numbered(name: &str, number: u32) -> String {
    let plain =
        name.replace(|it: char| ends_word(it) || it.is_control() || "#@$".contains(it), "_");
    let word = format!("{plain}.{number}");
    if is_number(&word) { format!("_{word}") } else { word }
}

impl<'program> Names<'program> {
    pub(crate) fn new(program: &'program Program) -> Self {
        let (variables, labels, functions) = Default::default();
        Names {
            program,
            constants: ConstantPrinter::new(&program.tables),
            shared: None,
            sites: None,
            declarations: Mentioned::default(),
            count: 0,
            variables,
            labels,
            functions,
        }
    }

    pub(crate) fn variable(&mut self, variable: Variable) -> String {
        let number = number(&mut self.variables[variable], &mut self.count);
        match &self.program.variables[variable].name {
            Some(name) => numbered(name, number),
            None => format!("v{number}"),
        }
    }

    pub(crate) fn function(&mut self, function: Function) -> String {
        if function == self.program.main {
            return "@main".into();
        }
        let number = number(&mut self.functions[function], &mut self.count);
        format!("@{}", numbered(self.program.name(function).map_or("lambda", |name| name), number))
    }

    fn label(&mut self, label: Label) -> String {
        format!("k{}", number(&mut self.labels[label], &mut self.count))
    }

    pub(crate) fn atom(&mut self, atom: Atom) -> String {
        match atom {
            Atom::Variable(variable) => self.variable(variable),
            Atom::Constant(constant) => self.constant(constant),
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
        let (program, primitive) = (self.program, operation.primitive);
        let name = primitive_name(primitive, |declaration| self.declared(declaration));
        // What is assumed of a constant says nothing that the constant does not.
        let mut shown = operation.clone();
        for (index, assumed) in shown.assumed.iter_mut().enumerate() {
            let variable = operation.operands.get(index).and_then(|atom| atom.variable());
            if !variable.is_some_and(|it| program.holds_value(it)) {
                *assumed = Types::ANY;
            }
        }
        let operand = |(index, &atom): (usize, &Atom)| match shown.assumed(index) {
            Types::ANY => self.atom(atom),
            types => format!("{}: {}", self.atom(atom), type_names(types)),
        };
        let operands: Vec<String> = operation.operands.iter().enumerate().map(operand).collect();
        let can_be_total =
            primitive.signature().is_partial || matches!(primitive, Primitive::GlobalRef(_));
        let mark = if operation.is_total && can_be_total { "!" } else { "" };
        let has_place = shown.can_fail() || primitive.general_case().is_some();
        let place = if has_place { self.at(operation.site) } else { String::new() };
        format!("{name}({}){mark}{place}", operands.join(", "))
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
                    + &self.at(call.site)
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
                    text += &format!("{} -> {}, ", self.constant(case), self.label(label));
                }
                text + &format!("else -> {} }}", self.label(*default))
            }
            Exit::Resume(frames, result, site) => {
                format!("resume {}({}){}", self.atom(*frames), self.atom(*result), self.at(*site))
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
        let cold = if self.program.continuations[data.entry].is_cold { " cold" } else { "" };
        writeln!(out, "{cold}{} {{", self.at(data.site))?;
        for &label in labels {
            let continuation = &self.program.continuations[label];
            let cold = if continuation.is_cold { "cold " } else { "" };
            match &continuation.parameters[..] {
                _ if label == data.entry => {}
                [] => writeln!(out, "{cold}{}:", self.label(label))?,
                parameters => {
                    writeln!(out, "{cold}{}({}):", self.label(label), self.parameters(parameters))?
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
