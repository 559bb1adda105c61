//! Asking a procedure for its function, and for its arity and its data, which the descriptor before
//! its code leads to.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Descriptor, Types, Value as Word};

use super::emitter::{Emitter, Memory, word_offset};
use super::lowering::Lowering;
use crate::codegen::symbol::Symbol;
use crate::cps::{Function, Operation};

impl Emitter<'_> {
    /// Half a word of a closure's descriptor.
    fn descriptor_part(&mut self, closure: Value, offset: i32) -> Value {
        let code = self.code_of(closure);
        self.load_as(I32, Memory::Literals, code, offset)
    }
}

impl Lowering<'_> {
    /// Goes on with an operand that is a closure of a function, or else to `failure`.
    pub(super) fn try_closure_of(
        &mut self,
        operation: &Operation,
        function: Function,
        failure: Block,
    ) -> Value {
        let closure = self.atom(operation.operands[0]);
        let emitter = &mut self.emitter;
        let known = self.program.types_of(operation, 0);
        emitter.require_types(closure, known, Types::PROCEDURE, failure);
        let expected = match self.flat.procedures.get(&function) {
            Some(&code) => emitter.address(Symbol::Code(code)),
            // Whatever made its closures has been removed, and no code is at this address.
            None => emitter.word(0),
        };
        let code = emitter.code_of(closure);
        let is_expected = emitter.builder.ins().icmp(IntCC::Equal, code, expected);
        emitter.require(is_expected, failure);
        closure
    }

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
