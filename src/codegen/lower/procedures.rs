//! Asking a procedure for its arity and its data, which the descriptor before its code leads to.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Descriptor, Value as Word};

use super::emitter::{Emitter, Memory, word_offset};
use super::lowering::Lowering;
use crate::cps::Operation;

const CODE_OFFSET: i32 = -(tag::CLOSURE as i32);

impl Emitter<'_> {
    /// Half a word of a closure's descriptor.
    fn descriptor_part(&mut self, closure: Value, offset: i32) -> Value {
        let code = self.load(Memory::Fixed, closure, CODE_OFFSET);
        self.load_as(I32, Memory::Literals, code, offset)
    }
}

impl Lowering<'_> {
    pub(super) fn procedure_arity(&mut self, operation: &Operation) -> Value {
        let closure = self.checked_operands(operation)[0];
        let fixnum = self.emitter.descriptor_part(closure, Descriptor::ARITY_OFFSET);
        self.emitter.builder.ins().sextend(I64, fixnum)
    }

    /// For a closure with no data this loads the code word, and then does not choose it.
    pub(super) fn procedure_data(&mut self, operation: &Operation) -> Value {
        let closure = self.checked_operands(operation)[0];
        let emitter = &mut self.emitter;
        let position = emitter.descriptor_part(closure, Descriptor::DATA_POSITION_OFFSET);
        let position = emitter.builder.ins().uextend(I64, position);
        let address = emitter.builder.ins().iadd(closure, position);
        let data = emitter.load(Memory::Fixed, address, word_offset(tag::CLOSURE, 0));
        let none = emitter.immediate(Word::FALSE);
        emitter.builder.ins().select(position, data, none)
    }
}
