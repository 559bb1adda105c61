//! How generated code calls Rust.
//!
//! A *native* is a primitive whose work is done by a Rust function. It takes a fixed number of
//! values, checks them, and gives a value or a `Failure`. It may allocate, but it never collects
//! and never calls back into the program. `natives` has the table of them all.

use crate::abi::failure::Outcome;
use crate::abi::layout::Registers;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::instance::Instance;

/// What generated code calls, with the operands in `Registers::arguments`. On `Value::FAILED` the
/// instance holds the failure.
pub type Entry = unsafe extern "C" fn(*mut Registers) -> Value;

/// What an operation does besides giving its result, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Effect {
    /// The same operands always give the same result, or the same failure.
    Pure,
    /// The result is a new object.
    Allocates,
    /// The result depends on something that can change.
    Reads,
    /// It changes something.
    Writes,
}

/// A row of the table of natives.
#[derive(Debug)]
pub struct Native {
    /// Its name as a primitive. Executables link to it as `pronk:NAME`.
    pub name: &'static str,
    /// How many operands it takes.
    pub arity: usize,
    /// The types that its result can have. The optimiser relies on this.
    pub result: Types,
    /// What else it does. The optimiser relies on this.
    pub effect: Effect,
    /// The function, for the interpreter.
    pub call: fn(&mut Instance, &[Value]) -> Outcome,
    /// The function, for generated code.
    pub entry: Entry,
}

/// The number of operands that a function takes.
pub(crate) const fn arity<const ARITY: usize>(
    _: fn(&mut Instance, [Value; ARITY]) -> Outcome,
) -> usize {
    ARITY
}

/// The body of every `Entry`.
///
/// # Safety
/// The registers must be those of a running instance, with `ARITY` values in `arguments`.
#[inline(always)]
pub(crate) unsafe fn enter<const ARITY: usize>(
    registers: *mut Registers,
    function: impl FnOnce(&mut Instance, [Value; ARITY]) -> Outcome,
) -> Value {
    // SAFETY: promised by the caller. Generated code holds no reference to the instance.
    let (instance, operands) = unsafe {
        let operands = (&raw const (*registers).arguments).cast::<Value>();
        // One wide load of words that have just been stored apart would stall.
        (&mut *(*registers).instance, std::array::from_fn(|at| operands.add(at).read_volatile()))
    };
    function(instance, operands).unwrap_or_else(|failure| instance.defer(failure))
}

/// Declares a table of natives, in rows of `"name" => function: RESULT | TYPES, Effect;`.
///
/// Each entry is a symbol of its own, so that the linker drops those that a program does not use.
macro_rules! natives {
    ($($name:literal => $function:path: $($result:ident)|+, $effect:ident;)*) => {
        pub(crate) static NATIVES: &[$crate::Native] = &[$({
            #[unsafe(export_name = concat!("pronk:", $name))]
            unsafe extern "C" fn entry(registers: *mut $crate::abi::layout::Registers) -> $crate::Value {
                // SAFETY: generated code passes as many operands as this row's `arity`.
                unsafe { $crate::vm::native::enter(registers, $function) }
            }
            $crate::Native {
                name: $name,
                arity: $crate::vm::native::arity($function),
                result: $crate::Types::NONE$(.or($crate::Types::$result))+,
                effect: $crate::Effect::$effect,
                call: |instance, operands| {
                    $function(instance, operands.try_into().expect("the verifier counts operands"))
                },
                entry,
            }
        }),*];
    };
}
pub(crate) use natives;
