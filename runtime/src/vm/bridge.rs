//! Running machine code and interpreted code in one instance.
//!
//! The interpreter's closures and frames have descriptors, but no code that can be jumped to. So
//! each is fronted by a piece of machine code that only leaves for the runtime:
//!
//! ```text
//! closure   | trampoline | the interpreter's code word |
//! frames    | landing | the interpreter's frame | older frames …
//! ```
//!
//! The interpreter then runs until it comes to call or return to machine code, and says what call
//! to go on with. Neither is ever inside the other, so tail calls and continuations work as always.

use crate::abi::descriptor::Descriptor;
use crate::abi::layout::ARGUMENT_LIMIT;
use crate::abi::value::Value;
use crate::vm::fault::{FIRST_ARGUMENT, argument_count_of_call, site_of_call};
use crate::vm::instance::Instance;

impl Instance {
    /// The call with which a trampoline has left: its closure and its site. The arguments are
    /// given to `add`.
    #[inline]
    pub fn take_call(&mut self, mut add: impl FnMut(Value)) -> (Value, u32) {
        let registers = self.heap.registers_mut();
        let call_word = registers.arguments[FIRST_ARGUMENT - 1];
        for &word in &registers.arguments[FIRST_ARGUMENT..][..argument_count_of_call(call_word)] {
            // SAFETY: the arguments of an unknown call are values.
            add(unsafe { Value::from_bits(word) });
        }
        registers.take_more_arguments().list_elements().for_each(add);
        (registers.result, site_of_call(call_word))
    }

    /// Makes a call, which is a closure and its arguments, fit in the registers, as `apply` does.
    pub fn fit_call(&mut self, call: &mut Vec<Value>) {
        let most = ARGUMENT_LIMIT - FIRST_ARGUMENT + 1;
        if call.len() > most {
            let more = self.heap.list(call.drain(most..), Value::NULL);
            self.heap.registers_mut().more_arguments = more;
        }
    }
}

impl Value {
    /// Makes a closure that is a trampoline's into one of machine code, so that whatever holds it
    /// calls that from now on.
    ///
    /// # Safety
    /// This must be a literal closure, and the code must be that of a closure with no free
    /// variables, and last as long as this one.
    pub unsafe fn redirect(self, code: Descriptor) {
        // SAFETY: promised by the caller. Nothing walks over literals, so one may shrink.
        unsafe { *self.address() = code.code() };
    }
}
