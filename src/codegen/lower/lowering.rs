//! The state of lowering one region: where its members are, and what each variable holds.

use std::collections::BTreeMap;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, Type, Value};
use pronk_runtime::Descriptor;
use rustc_hash::FxHashMap;

use super::emitter::{Emitter, Values};
use crate::codegen::region::Region;
use crate::cps::link::{Links, Literal};
use crate::cps::{Atom, Function, Operation, Program, Representation, Variable};
use crate::flat::{Block, Code, Flat, Slot};

pub(super) struct Lowering<'unit> {
    pub(super) emitter: Emitter<'unit>,
    pub(super) flat: &'unit Flat,
    pub(super) program: &'unit Program,
    pub(super) links: &'unit Links,
    pub(super) region: &'unit Region,
    /// The function of the member that is being lowered.
    pub(super) function: Function,
    /// The block of each member. Its parameters are the frame pointer, then the member's own.
    pub(super) members: FxHashMap<Code, ir::Block>,
    /// How far below the frame pointer a member's first parameter is. A join takes whatever the
    /// first jump to it has at hand, so that most of them can all use the region's own.
    pub(super) lags: FxHashMap<Code, i64>,
    /// The block that checks the nursery for all the rare jumps to each flat function.
    pub(super) shared_checks: BTreeMap<Code, ir::Block>,
    /// Whether a raw number has been loaded from a bytevector, or stored in one.
    pub(super) has_access: bool,
    /// The number of the site that a profile blames for the code that is being added.
    pub(super) blamed: u32,
    values: FxHashMap<Variable, Value>,
    /// What `values` held before, to be put back for the other arms of a branch.
    shadowed: Vec<(Variable, Value)>,
}

/// The values of the variables at some point, to go back to.
#[derive(Clone, Copy)]
pub(super) struct Checkpoint(usize);

/// A block that has been branched to and has yet to be lowered.
pub(super) struct Arm {
    pub(super) block: Block,
    pub(super) lowered: ir::Block,
    /// The variables as they were at the branch.
    pub(super) variables: Checkpoint,
    /// What `Lowering::blamed` was at the branch.
    pub(super) blamed: u32,
}

/// The type that Cranelift holds a variable in.
pub(super) fn kind_of(program: &Program, variable: Variable) -> Type {
    if program.variables[variable].representation == Representation::F64 { F64 } else { I64 }
}

/// A block whose parameters are the frame pointer, then those of a flat function.
pub(super) fn block_like(emitter: &mut Emitter, code: Code) -> ir::Block {
    let (flat, block) = (emitter.unit.flat, emitter.block(&[I64]));
    for &parameter in flat.parameters(code) {
        emitter.builder.append_block_param(block, kind_of(&flat.program, parameter));
    }
    block
}

impl<'unit> Lowering<'unit> {
    pub(super) fn new(mut emitter: Emitter<'unit>, region: &'unit Region) -> Self {
        let (flat, links) = (emitter.unit.flat, emitter.unit.links);
        emitter.runs_seldom = flat.all_run_seldom(&region.members);
        let mut members = FxHashMap::default();
        for &member in &region.members {
            let block = block_like(&mut emitter, member);
            if flat.is_cold(member) {
                emitter.builder.set_cold_block(block);
            }
            members.insert(member, block);
        }
        Lowering {
            emitter,
            flat,
            program: &flat.program,
            links,
            region,
            function: flat.codes[region.root()].function,
            members,
            lags: FxHashMap::default(),
            shared_checks: BTreeMap::new(),
            has_access: false,
            blamed: Descriptor::NO_SITE,
            values: FxHashMap::default(),
            shadowed: Vec::new(),
        }
    }

    pub(super) fn define(&mut self, variable: Variable, value: Value) {
        if let Some(old) = self.values.insert(variable, value) {
            self.shadowed.push((variable, old));
        }
    }

    pub(super) fn define_all(&mut self, variables: &[Variable], values: &[Value]) {
        for (&variable, &value) in variables.iter().zip(values) {
            self.define(variable, value);
        }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.shadowed.len())
    }

    pub(super) fn restore(&mut self, Checkpoint(length): Checkpoint) {
        self.values.extend(self.shadowed.drain(length..).rev());
    }

    /// Makes the Cranelift block for one that is branched to, and leaves it to be lowered later.
    pub(super) fn arm(&mut self, block: Block, pending: &mut Vec<Arm>) -> ir::Block {
        let data = &self.flat.blocks[block];
        let lowered =
            if data.is_cold { self.emitter.cold_block() } else { self.emitter.next_block() };
        if data.is_likely {
            self.emitter.favour(lowered);
        }
        for &parameter in &data.parameters {
            self.emitter.builder.append_block_param(lowered, kind_of(self.program, parameter));
        }
        pending.push(Arm { block, lowered, variables: self.checkpoint(), blamed: self.blamed });
        lowered
    }

    pub(super) fn variable(&self, variable: Variable) -> Value {
        self.values[&variable]
    }

    pub(super) fn atom(&mut self, atom: Atom) -> Value {
        match atom {
            Atom::Variable(variable) => self.variable(variable),
            Atom::Function(function) => self.emitter.literal(self.links.closures[&function]),
            Atom::Constant(constant) => match self.links.constants[&constant] {
                Literal::Immediate(value) => self.emitter.own_word(value.bits()),
                Literal::Slot(slot) => self.emitter.literal(slot),
            },
        }
    }

    pub(super) fn atoms(&mut self, atoms: &[Atom]) -> Values {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    /// The value that a variable was saved with.
    pub(super) fn load_slot(&mut self, slot: Slot, variable: Variable) -> Value {
        self.emitter.slot(kind_of(self.program, variable), slot)
    }

    /// The number that a fault in an operation is reported with.
    pub(super) fn site(&self, operation: &Operation) -> u32 {
        self.links.site(operation.site)
    }
}
