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

/// Which programs may use an operation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Safety {
    /// Any program: whatever the operands, the operation gives a value or fails cleanly.
    Checked,
    /// Only a program that is trusted, since the operation reaches C's code or memory.
    Unchecked,
    /// No program. The compiler inserts the operation, and vouches for its operands.
    Internal,
}

/// Whom a native is meant for, and so where the manual lists it. Any program may use any of them.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Audience {
    /// Every language.
    Core,
    /// Dynamic languages, which can share the numeric tower, symbols and the printer.
    Dynamic,
    /// Scheme's library.
    Scheme,
}

/// What a native does with the symbol of C that its first operand names.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum SymbolUse {
    /// If the operand is a literal string, the linker must find that symbol.
    Imports,
    /// If the operand is a literal string, an object file must define that symbol.
    Exports,
}

/// How a native's operands decide the fuel that it burns. It pays for the size of its result besides,
/// unless the type of that is `ANY`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cost {
    /// By their sizes: see `cost`.
    Sizes,
    /// By this function of them. They have not been checked yet.
    Estimate(fn(&[Value]) -> u64),
    /// They do not. The native pays for what it turns out to do.
    Own,
}

/// What the manual says of an operand of a native.
#[derive(Debug)]
pub struct Operand {
    /// What the native's `meaning` calls it.
    pub name: &'static str,
    /// The native fails for a value of any other type.
    pub types: Types,
}

/// A row of the table of natives. No executable holds the table, so its words cost them nothing.
#[derive(Debug)]
pub struct Native {
    /// Its name as a primitive. Executables link to it as `pronk:NAME`.
    pub name: &'static str,
    /// How many operands it takes.
    pub arity: usize,
    /// Each of them.
    pub operands: &'static [Operand],
    /// What it does, in Markdown. Each line of the row's comment begins with a blank.
    pub meaning: &'static str,
    /// The heading that the manual lists it under.
    pub topic: &'static str,
    /// Whom it is meant for.
    pub audience: Audience,
    /// The types that its result can have. The optimiser relies on this.
    pub result: Types,
    /// What else it does. The optimiser relies on this.
    pub effect: Effect,
    /// Which programs may use it.
    pub safety: Safety,
    /// Whether its purpose is to make a complex number. The optimiser takes this as a hint.
    pub makes_complex: bool,
    /// Whether it copies values between instances, and so must be told what closures need.
    pub copies: bool,
    /// Whether a program in a sandbox may use it. It must reach nothing but the instance, the ports
    /// and the host that the instance has been given, and the clocks.
    pub is_sandboxed: bool,
    /// How much fuel it burns.
    pub(crate) cost: Cost,
    /// Whether its first operand names a symbol of C, and to what end.
    pub symbol_use: Option<SymbolUse>,
    /// The function, for the interpreter.
    pub call: fn(&mut Instance, &[Value]) -> Outcome,
    /// The function, for generated code.
    pub entry: Entry,
    /// The same, behind the checks of `confinement`.
    pub(crate) confined_entry: Entry,
}

/// The properties that a row of `natives!` can list after its effect.
impl Native {
    pub(crate) const fn unchecked(self) -> Native {
        Native { safety: Safety::Unchecked, ..self }
    }

    pub(crate) const fn internal(self) -> Native {
        Native { safety: Safety::Internal, ..self }
    }

    pub(crate) const fn core(self) -> Native {
        Native { audience: Audience::Core, ..self }
    }

    pub(crate) const fn for_scheme(self) -> Native {
        Native { audience: Audience::Scheme, ..self }
    }

    pub(crate) const fn makes_complex(self) -> Native {
        Native { makes_complex: true, ..self }
    }

    pub(crate) const fn copies(self) -> Native {
        Native { copies: true, ..self }
    }

    pub(crate) const fn sandboxed(self) -> Native {
        assert!(!matches!(self.safety, Safety::Unchecked));
        Native { is_sandboxed: true, ..self }
    }

    pub(crate) const fn costs(self, estimate: fn(&[Value]) -> u64) -> Native {
        Native { cost: Cost::Estimate(estimate), ..self }
    }

    pub(crate) const fn pays_itself(self) -> Native {
        Native { cost: Cost::Own, ..self }
    }

    pub(crate) const fn imports(self) -> Native {
        Native { symbol_use: Some(SymbolUse::Imports), ..self }
    }

    pub(crate) const fn exports(self) -> Native {
        Native { symbol_use: Some(SymbolUse::Exports), ..self }
    }
}

/// The number of operands of a row. The types make sure that its function takes as many.
pub(crate) const fn arity<const ARITY: usize>(
    _function: fn(&mut Instance, [Value; ARITY]) -> Outcome,
    _operand_names: [&str; ARITY],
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
        let instance = &mut *(*registers).instance.cast::<Instance>();
        let first_operand = (&raw const (*registers).arguments).cast::<Value>();
        // One wide load of words that have just been stored apart would stall.
        let operands = std::array::from_fn(|index| first_operand.add(index).read_volatile());
        (instance, operands)
    };
    function(instance, operands).unwrap_or_else(|failure| instance.defer(failure))
}

/// Declares a table of natives on one topic. A row has its meaning, a name, operands, a function,
/// the types of the result, an `Effect`, and then any of the properties `core`, `for_scheme`,
/// `unchecked`, `internal`, `makes_complex`, `copies`, `imports`, `exports`, `sandboxed`,
/// `costs(ESTIMATE)` and `pays_itself`. `docs/primitives.md` is made from the rows.
///
/// ```text
/// topic "C";
///
/// /// A copy of a C string, or `#f` for a null pointer.
/// "c-string"(address: FIXNUM) => string_at: STRING | FALSE, Writes, unchecked, core;
/// ```
///
/// Each entry is a symbol of its own, so that the linker drops those that a program does not use.
macro_rules! natives {
    (
        topic $topic:literal;
        $(
            $(#[doc = $meaning:literal])+
            $name:literal($($operand:ident: $($types:ident)|+),*)
                => $function:path: $($result:ident)|+, $effect:ident
                $(, $property:ident $(($argument:expr))?)*;
        )*
    ) => {
        pub(crate) static NATIVES: &[$crate::vm::native::Native] = &[$({
            #[unsafe(export_name = concat!("pronk:", $name))]
            unsafe extern "C" fn entry(
                registers: *mut $crate::abi::layout::Registers,
            ) -> $crate::abi::value::Value {
                // SAFETY: generated code passes as many operands as this row's `arity`.
                unsafe { $crate::vm::native::enter(registers, $function) }
            }
            unsafe extern "C" fn confined_entry(
                registers: *mut $crate::abi::layout::Registers,
            ) -> $crate::abi::value::Value {
                // SAFETY: likewise.
                unsafe { ROW.enter_confined(registers) }
            }
            const ROW: $crate::vm::native::Native = $crate::vm::native::Native {
                name: $name,
                arity: $crate::vm::native::arity($function, [$(stringify!($operand)),*]),
                operands: &[$($crate::vm::native::Operand {
                    name: stringify!($operand),
                    types: $crate::abi::types::Types::NONE$(.or($crate::abi::types::Types::$types))+,
                }),*],
                meaning: concat!($($meaning),+),
                topic: $topic,
                audience: $crate::vm::native::Audience::Dynamic,
                result: $crate::abi::types::Types::NONE$(.or($crate::abi::types::Types::$result))+,
                effect: $crate::vm::native::Effect::$effect,
                safety: $crate::vm::native::Safety::Checked,
                makes_complex: false,
                copies: false,
                is_sandboxed: false,
                cost: $crate::vm::native::Cost::Sizes,
                symbol_use: None,
                call: |instance, operands| {
                    $function(instance, operands.try_into().expect("the verifier counts operands"))
                },
                entry,
                confined_entry,
            }$(.$property($($argument)?))*;
            ROW
        }),*];
    };
}
pub(crate) use natives;
