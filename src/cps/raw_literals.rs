//! Converting the literal numbers that stand where a raw number is needed.
//!
//! ```text
//! jump k(1.5)   k(x: f64): …     =>     t = flonum->f64(1.5)   jump k(t)   k(x: f64): …
//! ```
//!
//! This runs on input that has not been verified yet. Whatever it cannot convert it leaves for the
//! verifier to refuse.

use cranelift_entity::SecondaryMap;
use pronk_runtime::Constant;

use super::ir::{
    Atom, Exit, Function, Label, Operation, Program, Representation, Statement, Variable,
};
use super::primitive::Primitive;
use super::tables::Site;

/// The bits of an integer literal, if it is from -2⁶³ up to 2⁶⁴ - 1.
pub(crate) fn integer_bits(constant: &Constant) -> Option<u64> {
    match constant {
        Constant::Fixnum(integer) => Some(*integer as u64),
        Constant::Number(text) => {
            text.parse().or_else(|_| text.parse().map(i64::cast_unsigned)).ok()
        }
        _ => None,
    }
}

/// Converts the operands of primitives, jumps, returns and known calls. For each continuation that
/// gains statements, `moved` is told which of its old steps each of its new steps belongs to.
pub(crate) fn convert_raw_literals(program: &mut Program, mut moved: impl FnMut(Label, &[usize])) {
    let mut closures = SecondaryMap::new();
    for closure in program.continuations.values().flat_map(|continuation| continuation.closures()) {
        closures[closure.variable] = Some(closure.function);
    }
    let mut results = SecondaryMap::with_default(Representation::Value);
    for (function, data) in &program.functions {
        if data.result != Representation::Value {
            for label in program.labels(function) {
                results[label] = data.result;
            }
        }
    }
    for label in program.continuations.keys() {
        let mut converter = Converter {
            program,
            closures: &closures,
            result: results[label],
            statements: Vec::new(),
            origins: Vec::new(),
            step: 0,
        };
        converter.continuation(label);
        if converter.origins.len() > converter.step + 1 {
            moved(label, &converter.origins);
        }
    }
}

/// Converts one continuation.
struct Converter<'program> {
    program: &'program mut Program,
    /// The function whose closure each variable is bound to.
    closures: &'program SecondaryMap<Variable, Option<Function>>,
    /// How the result of its function is held.
    result: Representation,
    /// The new statements, and the old step that each belongs to.
    statements: Vec<Statement>,
    origins: Vec<usize>,
    /// The old step that is being converted. The exit is the last.
    step: usize,
}

impl Converter<'_> {
    fn continuation(&mut self, label: Label) {
        for mut statement in std::mem::take(&mut self.program.continuations[label].body) {
            if let Statement::Let(_, operation) = &mut statement {
                self.operation(operation);
            }
            self.statements.push(statement);
            self.origins.push(self.step);
            self.step += 1;
        }
        let mut exit = std::mem::take(&mut self.program.continuations[label].exit);
        self.exit(&mut exit);
        self.origins.push(self.step);
        let continuation = &mut self.program.continuations[label];
        continuation.body = std::mem::take(&mut self.statements);
        continuation.exit = exit;
    }

    fn operation(&mut self, operation: &mut Operation) {
        for (index, operand) in operation.operands.iter_mut().enumerate() {
            let needed = self.program.tables.operand_representation(operation.primitive, index);
            self.convert(operand, needed, operation.site);
        }
    }

    fn exit(&mut self, exit: &mut Exit) {
        // A conversion cannot fail, so any site will do.
        let site = self.program.functions[self.program.main].site;
        match exit {
            Exit::Branch(operation, ..) | Exit::Try(operation, ..) => self.operation(operation),
            Exit::Return(value) => self.convert(value, self.result, site),
            Exit::Jump(target, arguments) => {
                let parameters = self.program.continuations[*target].parameters.clone();
                self.pass(arguments, &parameters, site);
            }
            Exit::Call(call) => {
                let of_closure = || self.closures[call.callee.variable()?];
                let Some(callee) = call.callee.function().or_else(of_closure) else { return };
                let parameters = &self.program.functions[callee].parameters;
                let given: Vec<_> = parameters.iter().copied().take(call.arguments.len()).collect();
                self.pass(&mut call.arguments, &given, call.site);
            }
            Exit::Switch(..) | Exit::Resume(..) | Exit::Unreachable => {}
        }
    }

    fn pass(&mut self, arguments: &mut [Atom], parameters: &[Variable], site: Site) {
        for (argument, &parameter) in arguments.iter_mut().zip(parameters) {
            self.convert(argument, self.program.variables[parameter].representation, site);
        }
    }

    fn convert(&mut self, operand: &mut Atom, needed: Representation, site: Site) {
        let conversion = match (needed, self.program.constant(*operand)) {
            (Representation::F64, Some(Constant::Flonum(_))) => Primitive::FlonumToF64,
            (Representation::I64, Some(Constant::Fixnum(_))) => Primitive::FixnumToI64,
            (Representation::I64, Some(constant)) if integer_bits(constant).is_some() => {
                Primitive::IntegerToI64
            }
            _ => return,
        };
        let operation = Operation::new(conversion, [*operand], site);
        *operand = self.program.bind(&mut self.statements, operation);
        self.origins.push(self.step);
    }
}
