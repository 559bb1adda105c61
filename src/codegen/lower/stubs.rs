//! The few functions that every unit has besides its own: the ways in and out of machine code, and
//! slow paths that would otherwise be repeated at each use.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilderContext;
use pronk_runtime::layout::Registers;
use pronk_runtime::value::tag;
use pronk_runtime::{Descriptor, Fault, Role};

use super::Symbol;
use super::emitter::{Emitter, Memory, Values, WORD_REGISTERS};
use crate::codegen::Unit;
use crate::cps::{NativeId, Primitive};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(in crate::codegen) enum Stub {
    /// The runtime's way in: a C function that makes the call in `Registers::arguments`.
    Enter,
    /// What `Enter` calls: it jumps to the closure.
    Launch,
    /// The way out, given a fault and its operands.
    Leave,
    /// What `Leave` ends with: it returns to `Enter`.
    Land,
    /// The code of the frame at the bottom of a run.
    Finish,
    /// The code of a link: it copies one frame into the nursery, and returns to the copy.
    Link,
    /// Collects, then returns.
    CollectAndReturn,
    /// Collects, then makes an unknown call.
    CollectAndCall,
    /// Collects, then jumps to the code in slot 0, with as many values as slot 1 says.
    CollectAndJump,
    /// Makes an unknown call whose last argument is a list of more.
    Apply,
    /// Collects, with `Registers::result` counting the roots in `Registers::arguments`. It
    /// preserves every register, so that a slow path costs the fast path beside it nothing.
    Collect,
    /// Does an arithmetic primitive on two `Registers::arguments`, and preserves every register.
    /// It does flonums itself, and leaves the rest to `Native`, which has far more to preserve.
    General(u8),
    Native(u8),
    /// Calls the native whose entry is in `Registers::result`, and preserves every register.
    AnyNative,
}

impl Stub {
    pub(super) const PLAIN: [Stub; 12] = [
        Stub::AnyNative,
        Stub::CollectAndJump,
        Stub::Enter,
        Stub::Launch,
        Stub::Leave,
        Stub::Land,
        Stub::Finish,
        Stub::Link,
        Stub::CollectAndReturn,
        Stub::CollectAndCall,
        Stub::Apply,
        Stub::Collect,
    ];

    /// The number that `General` and `Native` know a primitive by.
    pub(super) fn row(primitive: Primitive) -> u8 {
        Primitive::PLAIN.iter().position(|&it| it == primitive).expect("it has no parameters") as u8
    }

    pub(in crate::codegen) fn descriptor(self) -> Vec<u64> {
        match self {
            Stub::Finish => Descriptor::encode(Role::Frame, Descriptor::NO_SITE, &[]),
            Stub::Link => Descriptor::encode(Role::Link, Descriptor::NO_SITE, &[true]),
            _ => Vec::new(),
        }
    }

    fn parameters(self) -> &'static [Type] {
        match self {
            Stub::Collect | Stub::General(_) | Stub::Native(_) | Stub::AnyNative => &[],
            Stub::Enter | Stub::Leave | Stub::Land => &[I64],
            Stub::Finish | Stub::CollectAndReturn => &[I64; 2],
            // The result may be a word or a double, and the other register holds junk.
            Stub::Link => &[I64, I64, F64],
            Stub::Launch | Stub::CollectAndCall | Stub::CollectAndJump | Stub::Apply => {
                &[I64; 1 + WORD_REGISTERS]
            }
        }
    }
}

fn primitive(row: u8) -> Primitive {
    Primitive::PLAIN[usize::from(row)]
}

impl std::fmt::Display for Stub {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Stub::General(row) => write!(out, "stub/{}", primitive(*row).signature().name),
            Stub::Native(row) => write!(out, "stub/native{}", primitive(*row).signature().name),
            _ => write!(out, "stub/{self:?}"),
        }
    }
}

/// The Cranelift function for a stub.
pub(in crate::codegen) fn stub(
    unit: &Unit,
    stub: Stub,
    context: &mut FunctionBuilderContext,
) -> ir::Function {
    let mut function = ir::Function::new();
    let convention: CallConv = match stub {
        Stub::Enter => unit.target.isa.default_call_conv(),
        _ => Symbol::Stub(stub).convention(),
    };
    let (mut emitter, parameters) =
        Emitter::new(unit, &mut function, context, convention, stub.parameters());
    let rest = parameters.get(1..).unwrap_or_default();
    match stub {
        Stub::Enter => emitter.enter_from_runtime(),
        Stub::Launch => emitter.jump_to_closure(&parameters),
        Stub::Leave => emitter.leave(),
        Stub::Land => _ = emitter.builder.ins().return_(&[]),
        Stub::Finish => {
            let finished = emitter.fault(Fault::Finished, Descriptor::NO_SITE, rest);
            emitter.goto(finished, &[]);
        }
        Stub::Link => emitter.return_through_link(rest),
        Stub::CollectAndReturn => {
            let result = emitter.collect(rest);
            emitter.tail_call(Symbol::Stub(Stub::Link), &[emitter.frames, result[0]]);
        }
        Stub::CollectAndCall | Stub::Apply => emitter.call_from_memory(rest, stub == Stub::Apply),
        Stub::CollectAndJump => {
            let [code, count] = [0, 1]
                .map(|slot| emitter.load(Memory::Frames, emitter.frames, super::slot_offset(slot)));
            emitter.set_arguments(rest);
            emitter.collect_arguments(count);
            let arguments = emitter.call_in_memory();
            emitter.tail_call_address(code, &arguments);
        }
        Stub::Collect => emitter.give_native(NativeId::service("collect")),
        Stub::AnyNative => {
            let entry = emitter.register(offset_of!(Registers, result));
            let result = emitter.call_runtime(entry);
            emitter.give(result);
        }
        Stub::General(row) => emitter.general_arithmetic(primitive(row)),
        Stub::Native(row) => {
            emitter.give_native(primitive(row).general_case().expect("only these have a stub"))
        }
    }
    emitter.finish();
    function
}

impl Emitter<'_> {
    /// Ends a stub that preserves every register, and so cannot return a value in one.
    pub(super) fn give(&mut self, result: Value) {
        self.set_register(offset_of!(Registers, result), result);
        self.builder.ins().return_(&[]);
    }

    fn give_native(&mut self, native: NativeId) {
        let entry = self.entry_of(native);
        let result = self.call_runtime(entry);
        self.give(result);
    }

    /// Calls a stub that preserves every register, and gives its result.
    pub(super) fn call_preserving(&mut self, stub: Stub) -> Value {
        self.set_register(offset_of!(Registers, frames), self.frames);
        self.call(stub, &[]);
        self.register(offset_of!(Registers, result))
    }

    /// Collects with the first words of `Registers::arguments` as roots. Their number is a fixnum.
    fn collect_arguments(&mut self, count: Value) {
        self.set_register(offset_of!(Registers, result), count);
        let result = self.call_preserving(Stub::Collect);
        self.frames = self.register(offset_of!(Registers, frames));
        self.require_success(result, Descriptor::NO_SITE);
    }

    /// Collects, and gives the roots as they are afterwards. The frame pointer changes too.
    pub(super) fn collect(&mut self, roots: &[Value]) -> Values {
        self.set_arguments(roots);
        let count = self.word(pronk_runtime::Value::index(roots.len()).bits());
        self.collect_arguments(count);
        (0..roots.len()).map(|position| self.argument(I64, position)).collect()
    }

    /// The one parameter is the base, which serves as well as a frame pointer for finding itself.
    fn enter_from_runtime(&mut self) {
        // To the caller the pinned register is an ordinary callee-saved one.
        let callers = self.heap_pointer();
        let heap_pointer = self.register(offset_of!(Registers, heap_pointer));
        self.builder.ins().set_pinned_reg(heap_pointer);
        self.frames = self.register(offset_of!(Registers, frames));
        let arguments = self.call_in_memory();
        self.call(Stub::Launch, &arguments);
        self.builder.ins().set_pinned_reg(callers);
        self.builder.ins().return_(&[]);
    }

    /// The registers for the call that is in `Registers::arguments`.
    fn call_in_memory(&mut self) -> Values {
        [self.frames]
            .into_iter()
            .chain((0..WORD_REGISTERS).map(|position| self.argument(I64, position)))
            .collect()
    }

    /// Jumps to the code of the closure that is the second argument.
    pub(super) fn jump_to_closure(&mut self, arguments: &[Value]) {
        let code = self.load(Memory::Fixed, arguments[1], -(tag::CLOSURE as i32));
        self.tail_call_address(code, arguments);
    }

    fn leave(&mut self) {
        for slot in 0..4 {
            let word = self.load(Memory::Frames, self.frames, super::slot_offset(slot));
            self.set_argument(slot as usize, word);
        }
        let heap_pointer = self.heap_pointer();
        self.set_register(offset_of!(Registers, heap_pointer), heap_pointer);
        self.set_register(offset_of!(Registers, frames), self.frames);
        self.tail_call(Symbol::Stub(Stub::Land), &[self.frames]);
    }

    fn call_from_memory(&mut self, registers: &[Value], spreads: bool) {
        let count = self.spill_call(registers);
        let (collect, ready) = (self.cold_block(), self.block(&[I64]));
        let is_needed = self.needs_collection();
        self.builder.ins().brif(is_needed, collect, &[], ready, &[self.frames.into()]);
        self.enter(collect);
        self.collect_arguments(count);
        self.goto(ready, &[self.frames]);

        self.frames = self.enter(ready)[0];
        if spreads {
            let count = self.spread(count);
            let site = self.builder.ins().band_imm_s(registers[1], -1 << 32);
            let failed = self.cold_block();
            let has_failed = self.compare(IntCC::Equal, count, pronk_runtime::Value::FAILED.bits());
            self.divert(has_failed, failed);
            let call_word = self.builder.ins().bor(site, count);
            self.set_argument(1, call_word);
            let arguments = self.call_in_memory();
            self.jump_to_closure(&arguments);

            self.enter(failed);
            let fault = self.builder.ins().bor_imm_s(site, Fault::Deferred.encode(0) as i64);
            return self.leave_with(fault, &[]);
        }
        let arguments = self.call_in_memory();
        self.jump_to_closure(&arguments);
    }
}
