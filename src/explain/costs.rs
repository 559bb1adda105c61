//! The allocations, checks, unknown calls and generic arithmetic of a flat function.

use pronk_runtime::{Effect, Types};

use super::data::Cost;
use crate::cps::{Atom, Operation, Primitive, Program, Site, Statement, Type};
use crate::flat::{Block, Code, Entry, Flat, Instruction, Transfer};

pub(super) struct Finding {
    pub(super) site: Site,
    pub(super) cost: Cost,
    /// A few words on what is allocated, checked, called or computed.
    pub(super) detail: String,
    /// Whether it is on a path that is seldom taken.
    pub(super) is_cold: bool,
}

pub(super) fn of(flat: &Flat, code: Code) -> Vec<Finding> {
    let program = &flat.program;
    let mut survey = Survey { flat, program, is_cold: false, findings: Vec::new() };
    let data = &flat.codes[code];
    let function = &program.functions[data.function];
    if matches!(data.entry, Entry::Procedure { .. }) && function.rest {
        survey.note(function.site, Cost::Allocation, "a list of the further arguments".into());
    }
    for &block in &data.blocks {
        survey.block(block);
    }
    survey.findings
}

struct Survey<'flat> {
    flat: &'flat Flat,
    program: &'flat Program,
    /// Whether the block that is being read is.
    is_cold: bool,
    findings: Vec<Finding>,
}

impl Survey<'_> {
    fn note(&mut self, site: Site, cost: Cost, detail: String) {
        self.findings.push(Finding { site, cost, detail, is_cold: self.is_cold });
    }

    fn block(&mut self, block: Block) {
        let data = &self.flat.blocks[block];
        self.is_cold = data.is_cold;
        for instruction in &data.body {
            if let Instruction::Do(statement) = instruction {
                self.statement(statement);
            }
        }
        match &data.transfer {
            Transfer::Branch(test, then, otherwise) => {
                self.operation(test);
                self.guard(test, *then, *otherwise);
            }
            Transfer::Try(operation, ..) => self.attempt(operation),
            Transfer::Call { call, .. } => {
                let callee = self.name(call.callee).unwrap_or("a procedure");
                self.note(
                    call.site,
                    Cost::UnknownCall,
                    format!("{callee} is called through its closure"),
                );
            }
            _ => {}
        }
    }

    fn statement(&mut self, statement: &Statement) {
        for closure in statement.closures() {
            let site = self.program.functions[closure.function].site;
            self.note(site, Cost::Allocation, "a closure".into());
        }
        let Statement::Let(result, operation) = statement else { return };
        self.operation(operation);
        let signature = operation.primitive.signature();
        if signature.effect == Effect::Allocates {
            let object = match (operation.primitive, self.name(Atom::Variable(*result))) {
                (Primitive::Box, Some(variable)) => format!("a box for {variable}"),
                _ => format!("the result of {}", self.operator(operation)),
            };
            self.note(operation.site, Cost::Allocation, object);
        }
    }

    /// A native makes checks of its own, which no optimiser could remove.
    fn operation(&mut self, operation: &Operation) {
        if is_arithmetic(operation.primitive) {
            self.arithmetic(operation);
        } else if !operation.primitive.is_native() {
            self.operand_types(operation);
            self.precondition(operation);
        }
    }

    fn arithmetic(&mut self, operation: &Operation) {
        let are_all = |types| {
            (0..operation.operands.len())
                .all(|index| self.program.types_of(operation, index).within(types))
        };
        if are_all(Types::FIXNUM) {
            if self.program.uses_heap(operation) {
                self.note(operation.site, Cost::Check, FITS.into());
            }
            self.precondition(operation);
        } else if !are_all(Types::FLONUM) {
            let detail = format!("{} looks at the types of its operands", self.operator(operation));
            self.note(operation.site, Cost::GenericArithmetic, detail);
        }
    }

    fn operand_types(&mut self, operation: &Operation) {
        let required = operation.primitive.signature().operands.unwrap_or_default();
        for (index, required) in required.iter().enumerate() {
            if let Type::Value(types) = *required
                && !self.program.types_of(operation, index).within(types)
            {
                self.type_check(operation, index, types);
            }
        }
    }

    fn type_check(&mut self, operation: &Operation, index: usize, types: Types) {
        let operand = self.name(operation.operands[index]).unwrap_or("an operand");
        let sort = if types == Types::FIXNUM { "a fixnum".into() } else { types.to_string() };
        self.note(operation.site, Cost::Check, format!("that {operand} is {sort}"));
    }

    /// The check that a partial primitive makes of operands of the right types.
    fn precondition(&mut self, operation: &Operation) {
        let signature = operation.primitive.signature();
        if !signature.is_partial || operation.is_total {
            return;
        }
        let condition = match operation.primitive {
            primitive if signature.is_indexed || primitive.access().is_some() => {
                "that the index is in range"
            }
            Primitive::RecordRef(..) | Primitive::RecordSet(..) => "that the record is of its type",
            Primitive::SetCar | Primitive::SetCdr => "that the pair is not a literal",
            Primitive::Defined => "that the variable has been defined",
            Primitive::AsClosureOf(_) => "which procedure is called",
            Primitive::Divide | Primitive::Quotient | Primitive::Remainder | Primitive::Modulo => {
                match self.program.fixnum(operation.operands[1]) {
                    Some(1..) => return,
                    _ => "that the divisor is not zero",
                }
            }
            _ => "that the operands are in range",
        };
        self.note(operation.site, Cost::Check, condition.into());
    }

    /// An operation that goes elsewhere if it cannot be done.
    fn attempt(&mut self, operation: &Operation) {
        use Primitive::{FixnumAdd, FixnumMultiply, FixnumSubtract};
        self.operation(operation);
        if matches!(operation.primitive, FixnumAdd | FixnumSubtract | FixnumMultiply) {
            self.note(operation.site, Cost::Check, FITS.into());
        }
    }

    /// A branch is a check if it leaves a usual path for a cold one.
    fn guard(&mut self, test: &Operation, then: Block, otherwise: Block) {
        let is_cold = |block: Block| self.flat.blocks[block].is_cold;
        match (test.primitive, is_cold(then), is_cold(otherwise)) {
            (_, false, false) | (_, true, true) => {}
            (Primitive::Is(types), false, true) => self.type_check(test, 0, types),
            _ => self.note(test.site, Cost::Check, "whether to leave the usual path".into()),
        }
    }

    /// What the source calls an operand.
    fn name(&self, atom: Atom) -> Option<&str> {
        self.program.variables[atom.variable()?].name.as_deref()
    }

    /// What the source calls an operation.
    fn operator(&self, operation: &Operation) -> &str {
        let written = self.program.tables.sites[operation.site].operation.as_deref();
        written.unwrap_or(operation.primitive.signature().name)
    }
}

const FITS: &str = "that the result fits in a fixnum";

/// Whether a primitive takes numbers of more than one representation.
fn is_arithmetic(primitive: Primitive) -> bool {
    let is_numeric =
        |operand: &Type| matches!(operand, Type::Value(types) if types.within(Types::NUMBER));
    primitive.is_generic()
        && primitive.signature().operands.unwrap_or_default().iter().all(is_numeric)
}
