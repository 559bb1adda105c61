//! Lowering a region to a Cranelift function.
//!
//! This file walks the blocks. `control` has the jumps, `objects`, `numbers` and `predicates` have the
//! primitives, and `emitter` has the calling convention and the steps that they all use.

mod complex;
mod control;
mod emitter;
mod general;
mod integers;
mod links;
mod lists;
mod numbers;
mod objects;
mod predicates;
mod stubs;
mod switch;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, Type, UserExternalName, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntityRef;
use cranelift_frontend::FunctionBuilderContext;
use pronk_runtime::value::WORD;
use rustc_hash::FxHashMap;

use self::emitter::{Emitter, Memory, Values, WORD_REGISTERS, have_registers};
pub(super) use self::stubs::{Stub, stub};
use super::region::Region;
use super::{Unit, lines};
use crate::cps::link::Literal;
use crate::cps::{Atom, Operation, Primitive, Program, Representation, Site, Statement, Variable};
use crate::flat::{Block, Code, Entry, Instruction, Slot, Transfer};

/// A function that code can refer to.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Symbol {
    /// The region with this root.
    Code(Code),
    Stub(Stub),
}

impl Symbol {
    fn name(self) -> UserExternalName {
        let (namespace, index) = match self {
            Symbol::Code(code) => (0, code.index()),
            Symbol::Stub(Stub::General(row)) => (1, row.into()),
            Symbol::Stub(Stub::Native(row)) => (3, row.into()),
            Symbol::Stub(stub) => {
                (2, Stub::PLAIN.iter().position(|&it| it == stub).expect("all are listed"))
            }
        };
        UserExternalName::new(namespace, index as u32)
    }

    pub(super) fn from_name(name: &UserExternalName) -> Symbol {
        match name.namespace {
            0 => Symbol::Code(Code::new(name.index as usize)),
            1 => Symbol::Stub(Stub::General(name.index as u8)),
            3 => Symbol::Stub(Stub::Native(name.index as u8)),
            _ => Symbol::Stub(Stub::PLAIN[name.index as usize]),
        }
    }

    fn convention(self) -> CallConv {
        match self {
            Symbol::Stub(Stub::Collect | Stub::General(_) | Stub::Native(_) | Stub::AnyNative) => {
                CallConv::PreserveAll
            }
            _ => CallConv::Tail,
        }
    }
}

/// The Cranelift function for a region.
pub(super) fn region(
    unit: &Unit,
    region: &Region,
    context: &mut FunctionBuilderContext,
) -> ir::Function {
    let (flat, root) = (unit.flat, region.members[0]);
    let kinds = |code: Code| -> Vec<Type> {
        flat.parameters(code).iter().map(|&it| kind_of(&flat.program, it)).collect()
    };
    let own = kinds(root);
    let mut passed = vec![I64];
    match flat.codes[root].entry {
        Entry::Procedure { .. } => passed.extend([I64; WORD_REGISTERS]),
        _ => passed.extend(
            own.iter().zip(have_registers(&own)).filter_map(|(&kind, has)| has.then_some(kind)),
        ),
    }

    let mut function = ir::Function::new();
    function.name = ir::UserFuncName::User(Symbol::Code(root).name());
    let (mut emitter, registers) =
        Emitter::new(unit, &mut function, context, CallConv::Tail, &passed);
    let block = |&member: &Code| {
        let block = emitter.block(&[&[I64], &kinds(member)[..]].concat());
        if flat.is_cold(member) {
            emitter.builder.set_cold_block(block);
        }
        (member, block)
    };
    let members = region.members.iter().map(block).collect();
    let program = &flat.program;
    let mut lowering = Lowering {
        emitter,
        program,
        region,
        members,
        lags: FxHashMap::default(),
        values: FxHashMap::default(),
        shadowed: Vec::new(),
    };

    let mut arguments = Values::from_slice(&registers[..1]);
    if let Entry::Procedure { .. } = flat.codes[root].entry {
        arguments.extend(lowering.receive_call(flat.codes[root].function, &registers[1..]));
    } else {
        let mut registers = registers[1..].iter().copied();
        for (position, (&kind, has_register)) in own.iter().zip(have_registers(&own)).enumerate() {
            arguments.extend(if has_register {
                registers.next()
            } else {
                Some(lowering.emitter.argument(kind, position))
            });
        }
    }
    lowering.emitter.goto(lowering.members[&root], &arguments);
    region.members.iter().for_each(|&member| lowering.member(member));
    lowering.emitter.finish();
    function
}

fn kind_of(program: &Program, variable: Variable) -> Type {
    if program.variables[variable].representation == Representation::F64 { F64 } else { I64 }
}

/// Where a slot is, from the frame pointer.
fn slot_offset(slot: Slot) -> i32 {
    -((slot as i32 + 1) * WORD as i32)
}

struct Lowering<'unit> {
    emitter: Emitter<'unit>,
    program: &'unit Program,
    region: &'unit Region,
    /// The block of each member. Its parameters are the frame pointer, then the member's own.
    members: FxHashMap<Code, ir::Block>,
    /// How far below the frame pointer a member's first parameter is. A join takes whatever the
    /// first jump to it has at hand, so that most of them can all use the region's own.
    lags: FxHashMap<Code, i64>,
    values: FxHashMap<Variable, Value>,
    /// What `values` held before, to be put back for the other arms of a branch.
    shadowed: Vec<(Variable, Value)>,
}

impl Lowering<'_> {
    fn member(&mut self, code: Code) {
        let flat = self.emitter.unit.flat;
        let data = &flat.codes[code];
        let parameters = self.emitter.enter(self.members[&code]);
        self.locate(Some(match data.entry {
            Entry::Return { site, .. } => site,
            _ => self.program.functions[data.function].site,
        }));
        self.emitter.frames = match data.entry {
            Entry::Return { .. } => {
                self.emitter.offset(parameters[0], (data.entry.frame_size_in_words() * WORD) as i64)
            }
            _ => self.emitter.offset(parameters[0], *self.lags.entry(code).or_default()),
        };
        self.define_all(flat.parameters(code), &parameters[1..]);

        let mut pending = self.block(data.blocks[0]);
        while let Some(Arm { block, lowered, shadowed }) = pending.pop() {
            self.values.extend(self.shadowed.drain(shadowed..).rev());
            let parameters = self.emitter.enter(lowered);
            self.define_all(&flat.blocks[block].parameters, &parameters);
            pending.extend(self.block(block));
        }
    }

    /// Lowers a block, and gives those that it branches to, the likeliest last.
    fn block(&mut self, block: Block) -> Vec<Arm> {
        let data = &self.emitter.unit.flat.blocks[block];
        data.body.iter().for_each(|instruction| self.instruction(instruction));
        self.locate(lines::site_of_transfer(&data.transfer));
        let (frames, mut arms) = (self.emitter.frames, Vec::new());
        let mut arm = |this: &mut Self, block: Block| {
            let data = &this.emitter.unit.flat.blocks[block];
            let lowered =
                if data.is_cold { this.emitter.cold_block() } else { this.emitter.next_block() };
            for &parameter in &data.parameters {
                this.emitter.builder.append_block_param(lowered, kind_of(this.program, parameter));
            }
            arms.push(Arm { block, lowered, shadowed: this.shadowed.len() });
            lowered
        };
        match &data.transfer {
            Transfer::Branch(test, then, otherwise) => {
                let (otherwise, then) = (arm(self, *otherwise), arm(self, *then));
                self.test(test, then, otherwise);
            }
            Transfer::Try(operation, success, failure) => {
                let (failure, success) = (arm(self, *failure), arm(self, *success));
                let result = self.attempt(operation, failure);
                self.emitter.goto(success, &[result]);
            }
            Transfer::Switch(key, cases, default) => {
                let mut lowered = FxHashMap::default();
                let mut target = |this: &mut Self, block: Block| {
                    *lowered.entry(block).or_insert_with(|| arm(this, block))
                };
                let default = target(self, *default);
                let cases: Vec<_> =
                    cases.iter().rev().map(|&(case, block)| (case, target(self, block))).collect();
                self.switch(*key, &cases, default);
            }
            Transfer::Jump { target, arguments, frame } => {
                self.jump(*target, arguments, *frame, data.checks)
            }
            Transfer::Call { callee, arguments, spread, site, frame } => {
                self.call(*callee, arguments, *spread, *site, *frame, data.checks)
            }
            Transfer::Return(result) => self.return_value(*result, data.checks),
            Transfer::Resume(frames, result, site) => {
                self.resume(*frames, *result, *site, data.checks)
            }
            Transfer::Unreachable => {
                _ = self.emitter.builder.ins().trap(ir::TrapCode::unwrap_user(1))
            }
        }
        self.emitter.frames = frames;
        arms
    }

    /// Says where the code that follows comes from, for the line tables.
    fn locate(&mut self, site: Option<Site>) {
        if let Some(site) = site.filter(|_| self.emitter.unit.target.is_for_object) {
            self.emitter.builder.set_srcloc(lines::location(site));
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.locate(lines::site_of_instruction(instruction));
        match instruction {
            Instruction::Do(Statement::Let(result, operation)) => {
                let value = self.operation(operation);
                self.define(*result, value);
            }
            Instruction::Do(Statement::Closures(closures)) => self.closures(closures),
            Instruction::Move(variables, atoms) => {
                let values = self.atoms(atoms);
                self.define_all(variables, &values);
            }
            Instruction::Save(slot, variable) => {
                self.emitter.store(
                    Memory::Frames,
                    self.values[variable],
                    self.emitter.frames,
                    slot_offset(*slot),
                );
            }
            Instruction::Load(variable, slot) => {
                let value = self.load_slot(*slot, *variable);
                self.define(*variable, value);
            }
            Instruction::Capture(variable) => {
                let continuation = self.capture();
                self.define(*variable, continuation);
            }
        }
    }

    fn load_slot(&mut self, slot: Slot, variable: Variable) -> Value {
        self.emitter.load_as(
            kind_of(self.program, variable),
            Memory::Frames,
            self.emitter.frames,
            slot_offset(slot),
        )
    }

    fn operation(&mut self, operation: &Operation) -> Value {
        if let Primitive::Native(native) = operation.primitive {
            let operands = self.atoms(&operation.operands);
            let result = match self.emitter.is_cold() {
                true => self.emitter.call_native_seldom(native, &operands),
                false => self.emitter.call_native(native, &operands),
            };
            self.emitter.require_success(result, self.site(operation));
            return result;
        }
        if operation.primitive.is_test() {
            return self.truth(operation);
        }
        let result = self.on_integers(operation).or_else(|| self.arithmetic(operation));
        result.unwrap_or_else(|| self.object_operation(operation))
    }

    fn site(&self, operation: &Operation) -> u32 {
        self.emitter.unit.links.site(operation.site)
    }

    fn define(&mut self, variable: Variable, value: Value) {
        self.shadowed.extend(self.values.insert(variable, value).map(|old| (variable, old)));
    }

    fn define_all(&mut self, variables: &[Variable], values: &[Value]) {
        variables.iter().zip(values).for_each(|(&variable, &value)| self.define(variable, value));
    }

    fn atom(&mut self, atom: Atom) -> Value {
        let links = self.emitter.unit.links;
        match atom {
            Atom::Variable(variable) => self.values[&variable],
            Atom::Function(function) => self.emitter.literal(links.closures[&function]),
            Atom::Constant(constant) => match links.constants[&constant] {
                Literal::Immediate(value) => self.emitter.word(value.bits()),
                Literal::Slot(slot) => self.emitter.literal(slot),
            },
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Values {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }
}

/// A block that has been branched to and has yet to be lowered.
struct Arm {
    block: Block,
    lowered: ir::Block,
    /// How long `Lowering::shadowed` was at the branch.
    shadowed: usize,
}
