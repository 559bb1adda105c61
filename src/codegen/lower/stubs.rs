//! The code of each stub.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilderContext;
use pronk_runtime::layout::Registers;
use pronk_runtime::{Descriptor, FIRST_ARGUMENT, Fault, Value as Word};

use super::convention::{WORD_REGISTERS, signature};
use super::emitter::{Emitter, Memory, Unit, Values};
use crate::codegen::marks::Marks;
use crate::codegen::symbol::{Stub, Symbol};
use crate::cps::NativeId;

/// A fault is one word, and has up to three operands.
const FAULT_WORDS: u32 = 4;

/// The half of a call word, and of a fault, that holds the site.
const SITE_MASK: i64 = -1 << 32;

/// Makes an empty Cranelift function into that for a stub, and gives its marks.
pub(in crate::codegen) fn stub(
    unit: &Unit,
    stub: Stub,
    function: &mut ir::Function,
    context: &mut FunctionBuilderContext,
) -> Marks {
    let convention = match stub {
        Stub::Enter => unit.target.isa.default_call_conv(),
        _ => Symbol::Stub(stub).convention(),
    };
    let signature = signature(convention, parameters(stub));
    let (mut emitter, parameters) = Emitter::new(unit, function, context, signature);
    match convention {
        CallConv::PreserveAll => emitter.mark_as_called(),
        CallConv::Tail => {
            emitter.mark(None, Descriptor::NO_SITE);
            emitter.note_frames();
        }
        _ => {}
    }
    emitter.stub(stub, &parameters);
    emitter.finish().marks
}

fn parameters(stub: Stub) -> &'static [Type] {
    match stub {
        Stub::Collect | Stub::General(_) | Stub::Native(_) | Stub::AnyNative => &[],
        Stub::Enter | Stub::Leave | Stub::Land | Stub::Refuel => &[I64],
        Stub::Finish | Stub::Landing | Stub::CollectAndReturn => &[I64; 2],
        // The result may be a word or a double, and the other register holds junk.
        Stub::Link => &[I64, I64, F64],
        Stub::Launch
        | Stub::CollectAndCall
        | Stub::CollectAndJump
        | Stub::Apply
        | Stub::Trampoline
        | Stub::Host
        | Stub::Identity => &[I64; 1 + WORD_REGISTERS],
    }
}

impl Emitter<'_> {
    fn stub(&mut self, stub: Stub, parameters: &[Value]) {
        let after_frames = parameters.get(1..).unwrap_or_default();
        match stub {
            Stub::Enter => self.enter_from_runtime(),
            Stub::Launch => self.jump_to_closure(parameters),
            Stub::Leave => self.leave(),
            Stub::Land => {
                self.builder.ins().return_(&[]);
            }
            Stub::Finish => {
                let finished = self.fault(Fault::Finished, Descriptor::NO_SITE, after_frames);
                self.goto(finished, &[]);
            }
            Stub::Identity => {
                let result = after_frames[FIRST_ARGUMENT];
                self.tail_call(Symbol::Stub(Stub::CollectAndReturn), &[self.frames, result]);
            }
            Stub::Trampoline | Stub::Host => {
                if stub == Stub::Host {
                    self.pay_for_host_call();
                }
                self.set_arguments(after_frames);
                self.set_register(offset_of!(Registers, result), after_frames[0]);
                let in_place = &after_frames[1..FAULT_WORDS as usize];
                let called = self.fault(Fault::Called, Descriptor::NO_SITE, in_place);
                self.goto(called, &[]);
            }
            Stub::Landing => {
                let returned = self.fault(Fault::Returned, Descriptor::NO_SITE, after_frames);
                self.goto(returned, &[]);
            }
            Stub::Link => self.return_through_link(after_frames),
            Stub::CollectAndReturn => {
                self.unless_full(|this| {
                    let code = this.load(Memory::Frames, this.frames, 0);
                    this.tail_call_address(code, parameters);
                });
                let result = self.collect(after_frames)[0];
                self.tail_call(Symbol::Stub(Stub::Link), &[self.frames, result]);
            }
            Stub::CollectAndCall => {
                self.unless_full(|this| this.jump_to_closure(parameters));
                let words = self.spill_call(after_frames);
                self.collect_arguments(words);
                self.make_call_in_memory();
            }
            Stub::CollectAndJump => self.collect_and_jump(parameters),
            Stub::Refuel => self.refuel(),
            Stub::Apply => self.apply(after_frames),
            Stub::Collect => self.forward_to_native(NativeId::service("collect")),
            Stub::AnyNative => {
                let entry = self.register(offset_of!(Registers, result));
                let result = self.call_runtime(entry);
                self.return_preserving(result);
            }
            Stub::General(primitive) => self.general_arithmetic(primitive),
            Stub::Native(primitive) => {
                self.forward_to_native(primitive.general_case().expect("only these have a stub"));
            }
        }
    }

    /// The one parameter is the base, which serves as well as a frame pointer for finding itself.
    fn enter_from_runtime(&mut self) {
        // To the caller the pinned register is an ordinary callee-saved one.
        let callers = self.heap_pointer();
        let heap_pointer = self.register(offset_of!(Registers, heap_pointer));
        self.set_heap_pointer(heap_pointer);
        self.frames = self.register(offset_of!(Registers, frames));
        let arguments = self.registers_from_memory();
        self.call(Stub::Launch, &arguments);
        self.set_heap_pointer(callers);
        self.builder.ins().return_(&[]);
    }

    /// Moves a fault from the slots to `Registers::arguments`, and hands the heap to the runtime.
    fn leave(&mut self) {
        for slot in 0..FAULT_WORDS {
            let word = self.slot(I64, slot);
            self.set_argument(slot as usize, word);
        }
        let heap_pointer = self.heap_pointer();
        self.set_register(offset_of!(Registers, heap_pointer), heap_pointer);
        self.set_register(offset_of!(Registers, frames), self.frames);
        self.tail_call(Symbol::Stub(Stub::Land), &[self.frames]);
    }

    fn forward_to_native(&mut self, native: NativeId) {
        let entry = self.entry_of(native);
        let result = self.call_runtime(entry);
        self.return_preserving(result);
    }

    /// The registers for the jump whose arguments are in `Registers::arguments`.
    fn registers_from_memory(&mut self) -> Values {
        let mut registers = Values::from_slice(&[self.frames]);
        for position in 0..WORD_REGISTERS {
            registers.push(self.argument(I64, position));
        }
        registers
    }

    fn make_call_in_memory(&mut self) {
        let registers = self.registers_from_memory();
        self.jump_to_closure(&registers);
    }

    /// Emits a transfer for when there is no need to collect, and goes on where there is.
    fn unless_full(&mut self, transfer: impl FnOnce(&mut Self)) {
        let full = self.cold_block();
        self.divert_if_full(full);
        transfer(self);
        self.enter(full);
    }

    fn collect_and_jump(&mut self, registers: &[Value]) {
        let code = self.slot(I64, 0);
        self.unless_full(|this| this.tail_call_address(code, registers));
        let count = self.slot(I64, 1);
        self.set_arguments(&registers[1..]);
        self.collect_arguments(count);
        let registers = self.registers_from_memory();
        self.tail_call_address(code, &registers);
    }

    /// Puts a call in memory, collects if that is needed, and gives how many words the call is.
    fn spill_and_check(&mut self, registers: &[Value]) -> Value {
        let words = self.spill_call(registers);
        let (collect, ready) = (self.cold_block(), self.block(&[I64]));
        self.divert_if_full(collect);
        self.goto(ready, &[self.frames]);
        self.enter(collect);
        self.collect_arguments(words);
        self.frames = self.merge(ready, self.frames);
        words
    }

    fn apply(&mut self, registers: &[Value]) {
        let words = self.spill_and_check(registers);
        let count = self.spread(words);
        let site = self.builder.ins().band_imm_s(registers[1], SITE_MASK);
        let failed = self.cold_block();
        let has_failed = self.compare(IntCC::Equal, count, Word::FAILED.bits());
        self.divert(has_failed, failed);
        let call_word = self.builder.ins().bor(site, count);
        self.set_argument(1, call_word);
        self.make_call_in_memory();

        self.enter(failed);
        let fault = self.builder.ins().bor_imm_s(site, Fault::Deferred.encode(0) as i64);
        self.leave_with(fault, &[]);
    }
}
