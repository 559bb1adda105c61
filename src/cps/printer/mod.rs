//! Writing the text form, which `docs/ir.md` describes and `parser` reads.
//!
//! Things are numbered in the order of printing, so the text does not depend on a program's past,
//! and what is read from it prints the same again.

mod constants;
mod declarations;
mod interface;
mod numbers;
mod origins;

use std::fmt::Write;

use pronk_runtime::{ConstantId, Types};
use rustc_hash::FxHashSet;

pub(crate) use self::constants::ConstantPrinter;
use self::declarations::{Declaration, Mentioned};
pub(crate) use self::numbers::Numbers;
use self::origins::Origins;
use super::ir::{
    Atom, Call, Closure, Entity, Exit, Function, Label, Operation, Program, Statement, Variable,
};
use super::primitive::{Parameters, Primitive};
pub(crate) use super::syntax::type_named;
use super::syntax::{FORMAT, VERSION, ends_word, is_number, type_names};
use super::tables::Site;
use super::walk::Body;
use crate::source::{Listing, Sources};

/// A program as text, with positions if it has the sources that they are in.
pub(crate) struct Text<'program>(
    pub(crate) &'program Program,
    pub(crate) Option<&'program Sources>,
);

impl std::fmt::Display for Text<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Text(program, sources) = *self;
        Names::new(program, &mut Numbers::default()).whole(sources)?.fmt(out)
    }
}

/// A program without positions, with a section for each function and one for the declarations.
pub(crate) fn listing(program: &Program, numbers: &mut Numbers) -> Listing<Site> {
    Names::new(program, numbers).whole(None).expect("a listing takes any text")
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
    let name = primitive.signature().name;
    let parameters = match primitive.parameters() {
        Parameters::None => return name.into(),
        Parameters::Types(types) => {
            let mut predicates = Primitive::PREDICATES.iter();
            match predicates.find(|&&(_, tested)| primitive == Primitive::Is(tested)) {
                Some(&(short_name, _)) => return short_name.into(),
                None => type_names(types),
            }
        }
        Parameters::Global(global) => declared(Declaration::Global(global)),
        Parameters::Shape(shape) => declared(Declaration::Shape(shape)),
        Parameters::Field(shape, field) => {
            format!("{}, {field}", declared(Declaration::Shape(shape)))
        }
        Parameters::Data(first, count) => declared(Declaration::Data(first, count)),
        Parameters::Bundle(count, index) => format!("{count}, {index}"),
        Parameters::Element(element) => element.name().into(),
        Parameters::Index(index) => index.to_string(),
    };
    format!("{name}[{parameters}]")
}

/// The printed names of the parts of a program.
pub(crate) struct Names<'program> {
    program: &'program Program,
    constants: ConstantPrinter,
    /// The constants that are declared, and the sites, if declarations are going to be printed.
    shared: Option<FxHashSet<ConstantId>>,
    sites: Option<Mentioned<Site>>,
    declarations: Mentioned<Declaration>,
    numbers: &'program mut Numbers,
    pub(crate) origins: Origins<'program>,
}

/// A name from the source and a number, as one word that cannot be taken for anything else.
fn numbered(name: &str, number: u32) -> String {
    let is_special = |character: char| {
        ends_word(character) || character.is_control() || "#@$".contains(character)
    };
    let plain = name.replace(is_special, "_");
    let word = format!("{plain}.{number}");
    if is_number(&word) { format!("_{word}") } else { word }
}

impl<'program> Names<'program> {
    pub(crate) fn new(program: &'program Program, numbers: &'program mut Numbers) -> Self {
        Names {
            program,
            constants: ConstantPrinter::new(&program.tables),
            shared: None,
            sites: None,
            declarations: Mentioned::default(),
            numbers,
            origins: Origins::new(program),
        }
    }

    /// The whole program, with positions if there are sources.
    fn whole(mut self, sources: Option<&Sources>) -> Result<Listing<Site>, std::fmt::Error> {
        self.shared = Some(constants::shared(self.program));
        self.sites = sources.map(|_| Mentioned::default());
        let mut out = Listing::default();
        writeln!(out, "{FORMAT} {VERSION}")?;
        let stand_ins: FxHashSet<Entity> = self.program.interface.stand_ins().collect();
        for body in self.program.reachable() {
            if !stand_ins.contains(&Entity::Function(body.function)) {
                out.push("\n");
                self.write_function(&mut out, &body)?;
            }
        }
        let mut declarations = String::new();
        self.write_interface(&mut declarations)?;
        self.write_declarations(&mut declarations, &stand_ins)?;
        if let Some(sources) = sources {
            self.write_sites(&mut declarations, sources)?;
        }
        out.begin_section("declarations", None);
        out.push(&declarations);
        Ok(out)
    }

    pub(crate) fn variable(&mut self, variable: Variable) -> String {
        let number = self.numbers.variable(variable);
        match &self.program.variables[variable].name {
            Some(name) => numbered(name, number),
            None => format!("v{number}"),
        }
    }

    pub(crate) fn function(&mut self, function: Function) -> String {
        if function == self.program.main {
            return "@main".into();
        }
        let number = self.numbers.function(function);
        format!("@{}", numbered(self.program.name(function).map_or("lambda", |name| name), number))
    }

    fn label(&mut self, label: Label) -> String {
        format!("k{}", self.numbers.label(label))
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
        self.variable(variable) + self.program.variables[variable].representation.suffix()
    }

    pub(crate) fn parameters(&mut self, variables: &[Variable]) -> String {
        variables.iter().map(|&variable| self.parameter(variable)).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn operation(&mut self, operation: &Operation) -> String {
        let primitive = operation.primitive;
        let name = match primitive {
            Primitive::AsClosureOf(number) => {
                let function = self.function(Function::from_u32(number));
                format!("{}[{function}]", primitive.signature().name)
            }
            _ => primitive_name(primitive, |declaration| self.declared(declaration)),
        };
        // What is assumed of a constant says nothing that the constant does not.
        let mut shown = operation.clone();
        for (index, assumed) in shown.assumed.iter_mut().enumerate() {
            let variable = operation.operands.get(index).and_then(|atom| atom.variable());
            if !variable.is_some_and(|variable| self.program.holds_value(variable)) {
                *assumed = Types::ANY;
            }
        }
        let mut operands = Vec::new();
        for (index, &atom) in operation.operands.iter().enumerate() {
            operands.push(match shown.assumed(index) {
                Types::ANY => self.atom(atom),
                types => format!("{}: {}", self.atom(atom), type_names(types)),
            });
        }
        let can_be_total =
            primitive.signature().is_partial || matches!(primitive, Primitive::GlobalRef(_));
        let mark = if operation.is_total && can_be_total { "!" } else { "" };
        let has_place = shown.can_fail() || primitive.is_generic();
        let place = if has_place { self.at(operation.site) } else { String::new() };
        format!("{name}({}){mark}{place}", operands.join(", "))
    }

    pub(crate) fn write_statement(
        &mut self,
        out: &mut Listing<Site>,
        statement: &Statement,
    ) -> std::fmt::Result {
        if let Statement::Let(result, operation) = statement {
            let site = self.origins.operation(operation);
            self.origins.bind(&[*result], site);
            out.attribute(site);
            writeln!(out, "  {} = {}", self.variable(*result), self.operation(operation))?;
        }
        for (index, closure) in statement.closures().iter().enumerate() {
            out.attribute(self.program.functions[closure.function].site);
            let conjunction = if index == 0 { "" } else { "and " };
            writeln!(out, "  {conjunction}{}", self.closure(closure))?;
        }
        Ok(())
    }

    fn closure(&mut self, Closure { variable, function, captured, data }: &Closure) -> String {
        let mut binding =
            format!("{} = closure {}", self.variable(*variable), self.function(*function));
        if let Some(data) = data {
            binding += &format!(" with {}", self.atom(*data));
        }
        if captured.is_empty() { binding } else { format!("{binding}[{}]", self.atoms(captured)) }
    }

    fn call(&mut self, call: &Call) -> String {
        let verb = if call.spread { "apply" } else { "call" };
        let is_variable = call.callee.variable().is_some();
        let manner = if call.is_plain && is_variable { "plain " } else { "" };
        let promise = if call.assumes_procedure && is_variable { ": procedure" } else { "" };
        let (callee, arguments) = (self.atom(call.callee), self.atoms(&call.arguments));
        let mut text = format!("{manner}{verb} {callee}{promise}({arguments})");
        if let Some(label) = call.return_to {
            text += &format!(" -> {}", self.label(label));
        }
        text + &self.at(call.site)
    }

    fn choice(&mut self, verb: &str, operation: &Operation, first: Label, second: Label) -> String {
        let operation = self.operation(operation);
        format!("{verb} {operation} then {} else {}", self.label(first), self.label(second))
    }

    fn exit(&mut self, exit: &Exit) -> String {
        match exit {
            Exit::Jump(label, arguments) => {
                format!("jump {}({})", self.label(*label), self.atoms(arguments))
            }
            Exit::Return(result) => format!("return {}", self.atom(*result)),
            Exit::Call(call) => self.call(call),
            Exit::Branch(test, then, otherwise) => self.choice("if", test, *then, *otherwise),
            Exit::Try(operation, success, failure) => {
                self.choice("try", operation, *success, *failure)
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

    fn write_function(&mut self, out: &mut Listing<Site>, body: &Body) -> std::fmt::Result {
        let site = self.origins.enter(body.function);
        out.begin_section(&self.function(body.function), site);
        self.write_function_heading(out, body.function)?;
        for (index, &label) in body.labels.iter().enumerate() {
            if index > 0 {
                self.write_continuation_heading(out, label)?;
            }
            let continuation = &self.program.continuations[label];
            for statement in &continuation.body {
                self.write_statement(out, statement)?;
            }
            out.attribute(self.origins.exit(&continuation.exit));
            writeln!(out, "  {}", self.exit(&continuation.exit))?;
        }
        out.attribute(site);
        writeln!(out, "}}")
    }

    /// A function's name, its parameters and how its result is held.
    fn signature(&mut self, function: Function) -> String {
        let data = &self.program.functions[function];
        let mut name = self.function(function);
        if let Some(closure) = data.closure {
            name += &format!("[{}]", self.variable(closure));
        }
        let mut parameters = Vec::new();
        for (index, &variable) in data.parameters.iter().enumerate() {
            let keyword = if index < data.required() {
                ""
            } else if index < data.required() + data.optional {
                "optional "
            } else {
                "rest "
            };
            parameters.push(format!("{keyword}{}", self.parameter(variable)));
        }
        format!("{name}({}){}", parameters.join(", "), data.result.suffix())
    }

    fn write_function_heading(
        &mut self,
        out: &mut Listing<Site>,
        function: Function,
    ) -> std::fmt::Result {
        let data = &self.program.functions[function];
        let manner = if data.is_plain { "plain " } else { "" };
        write!(out, "{manner}fun {}", self.signature(function))?;
        if let Some(continuation) = data.captures {
            write!(out, " captures {}", self.variable(continuation))?;
        }
        let cold = if self.program.continuations[data.entry].is_cold { " cold" } else { "" };
        writeln!(out, "{cold}{} {{", self.at(data.site))
    }

    fn write_continuation_heading(
        &mut self,
        out: &mut Listing<Site>,
        label: Label,
    ) -> std::fmt::Result {
        let continuation = &self.program.continuations[label];
        let cold = if continuation.is_cold { "cold " } else { "" };
        out.attribute(self.origins.passing(&Atom::list(&continuation.parameters)));
        write!(out, "{cold}{}", self.label(label))?;
        if !continuation.parameters.is_empty() {
            write!(out, "({})", self.parameters(&continuation.parameters))?;
        }
        writeln!(out, ":")
    }
}
