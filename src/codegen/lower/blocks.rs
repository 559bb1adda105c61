//! The walk over a region: its entry, then the tree of blocks of each member.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, TrapCode, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilderContext;
use pronk_runtime::ConstantId;
use pronk_runtime::value::WORD;
use rustc_hash::FxHashMap;

use super::convention::{ArgumentRegisters, WORD_REGISTERS, signature};
use super::emitter::{Emitter, Kinds, Unit, Values};
use super::lowering::{Arm, Lowering, kind_of};
use super::tight_loops;
use crate::codegen::region::Region;
use crate::codegen::symbol::Symbol;
use crate::codegen::template::Blanks;
use crate::cps::{Atom, Statement};
use crate::flat::{Block, Code, Entry, Flat, Instruction, Transfer};
use crate::opt::Level;

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

/// Makes an empty Cranelift function into that for a region, and gives its blanks.
pub(in crate::codegen) fn region(
    unit: &Unit,
    region: &Region,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
) -> Blanks {
    function.name = ir::UserFuncName::User(Symbol::Code(region.root()).name());
    let signature = signature(CallConv::Tail, &register_parameters(unit.flat, region.root()));
    let (emitter, registers) = Emitter::new(unit, function, context, signature);
    let mut lowering = Lowering::new(emitter, region);
    lowering.locate_start_of(region.root());
    lowering.keep_slice_if_looping();
    lowering.enter_root(&registers);
    for &member in &region.members {
        lowering.member(member);
    }
    lowering.fill_shared_checks();
    let has_access = lowering.has_access;
    let has_joins = region.members.len() > 1 && !lowering.emitter.runs_seldom;
    let blanks = lowering.emitter.finish();
    if has_access {
        tight_loops::isolate(function);
    } else if has_joins && unit.target.level == Level::O2 {
        tight_loops::remove_invariant_parameters(function);
    }
    blanks
}

/// What a flat function is given in registers, beginning with the frame pointer.
fn register_parameters(flat: &Flat, code: Code) -> Kinds {
    let mut kinds = Kinds::from_slice(&[I64]);
    if let Entry::Procedure { .. } = flat.codes[code].entry {
        kinds.extend([I64; WORD_REGISTERS]);
        return kinds;
    }
    let mut registers = ArgumentRegisters::default();
    for &parameter in flat.parameters(code) {
        let kind = kind_of(&flat.program, parameter);
        if registers.take(kind) {
            kinds.push(kind);
        }
    }
    kinds
}

impl Lowering<'_> {
    /// Takes the root's arguments from where a jump leaves them, and goes to its block.
    fn enter_root(&mut self, registers: &[Value]) {
        let root = self.region.root();
        let data = &self.flat.codes[root];
        let (&frames, passed) = registers.split_first().expect("there is a frame pointer");
        let mut arguments = Values::from_slice(&[frames]);
        arguments.extend(match data.entry {
            Entry::Procedure { .. } => self.receive_call(data.function, passed),
            _ => self.receive_jump(root, passed),
        });
        self.emitter.goto(self.members[&root], &arguments);
    }

    fn receive_jump(&mut self, target: Code, passed: &[Value]) -> Values {
        let (mut registers, mut passed) = (ArgumentRegisters::default(), passed.iter().copied());
        let mut arguments = Values::new();
        for (position, &parameter) in self.flat.parameters(target).iter().enumerate() {
            let kind = kind_of(self.program, parameter);
            if registers.take(kind) {
                arguments.extend(passed.next());
            } else {
                arguments.push(self.emitter.argument(kind, position));
            }
        }
        arguments
    }

    fn member(&mut self, code: Code) {
        let data = &self.flat.codes[code];
        let parameters = self.emitter.enter(self.members[&code]);
        self.function = data.function;
        // A return point is given the address of its frame, which it pops.
        let lag = match data.entry {
            Entry::Return { .. } => (data.entry.frame_size_in_words() * WORD) as i64,
            _ => *self.lags.entry(code).or_default(),
        };
        self.emitter.frames = self.emitter.offset(parameters[0], lag);
        self.locate_start_of(code);
        self.define_all(self.flat.parameters(code), &parameters[1..]);
        self.pay_toll(code);

        let mut pending = Vec::new();
        self.block(data.blocks[0], &mut pending);
        while let Some(Arm { block, lowered, variables, blamed }) = pending.pop() {
            self.restore(variables);
            // An arm does not follow on from the one that was lowered before it.
            self.locate_arm(block, blamed);
            let parameters = self.emitter.enter(lowered);
            self.define_all(&self.flat.blocks[block].parameters, &parameters);
            self.block(block, &mut pending);
        }
    }

    /// Lowers a block, and adds those that it branches to, the likeliest last.
    fn block(&mut self, block: Block, pending: &mut Vec<Arm>) {
        let data = &self.flat.blocks[block];
        for instruction in &data.body {
            self.instruction(instruction);
        }
        // A transfer may move the frame pointer, and the blocks that are pending must not see that.
        let frames = self.emitter.frames;
        self.transfer(&data.transfer, data.checks, pending);
        self.emitter.frames = frames;
    }

    fn instruction(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Do(Statement::Let(result, operation)) => {
                self.locate(operation.site);
                let value = self.operation(operation);
                self.define(*result, value);
            }
            Instruction::Do(Statement::Closures(closures)) => {
                if let Some(first) = closures.first() {
                    self.locate(self.program.functions[first.function].site);
                }
                self.closures(closures);
            }
            Instruction::Move(variables, atoms) => {
                let values = self.atoms(atoms);
                self.define_all(variables, &values);
            }
            Instruction::Save(slot, variable) => {
                self.emitter.set_slot(*slot, self.variable(*variable));
            }
            Instruction::Load(variable, slot) => {
                let value = self.load_slot(*slot, *variable);
                self.define(*variable, value);
            }
            Instruction::Capture(variable) => {
                let continuation = self.emitter.capture();
                self.define(*variable, continuation);
                self.locate(self.program.functions[self.function].site);
                self.emitter.note_frames();
            }
        }
    }

    fn transfer(&mut self, transfer: &Transfer, checks: bool, pending: &mut Vec<Arm>) {
        match transfer {
            Transfer::Branch(test, then, otherwise) => {
                self.locate(test.site);
                self.branch(test, [*then, *otherwise], pending);
            }
            Transfer::Try(operation, success, failure) => {
                self.locate(operation.site);
                let failure = self.arm(*failure, pending);
                let success = self.arm(*success, pending);
                let result = self.attempt(operation, failure);
                self.emitter.goto(success, &[result]);
            }
            Transfer::Switch(key, cases, default) => {
                self.switch_arms(*key, cases, *default, pending)
            }
            Transfer::Jump { target, arguments, frame, call } => {
                if let Some(site) = call {
                    self.locate(*site);
                }
                self.jump(*target, arguments, *frame, checks);
            }
            Transfer::Call { call, frame } => {
                self.locate(call.site);
                self.call(call, *frame, checks);
            }
            Transfer::Return(result) => self.return_value(*result, checks),
            Transfer::Resume(frames, result, site) => {
                self.locate(*site);
                self.resume(*frames, *result, *site, checks);
            }
            Transfer::Unreachable => {
                self.emitter.builder.ins().trap(UNREACHABLE);
            }
        }
    }

    fn switch_arms(
        &mut self,
        key: Atom,
        cases: &[(ConstantId, Block)],
        default: Block,
        pending: &mut Vec<Arm>,
    ) {
        let lowered_default = self.arm(default, pending);
        // Several cases may share a block.
        let mut arms = FxHashMap::from_iter([(default, lowered_default)]);
        let mut lowered_cases = Vec::with_capacity(cases.len());
        for &(constant, block) in cases.iter().rev() {
            let lowered = *arms.entry(block).or_insert_with(|| self.arm(block, pending));
            lowered_cases.push((constant, lowered));
        }
        self.switch(key, &lowered_cases, lowered_default);
    }
}
