//! What one function of machine code can call another by.

use std::fmt;

use cranelift_codegen::ir::UserExternalName;
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntityRef;
use serde::{Deserialize, Serialize};

use crate::cps::Primitive;
use crate::flat::Code;

/// A function that code can refer to.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub(super) enum Symbol {
    /// The region with this root.
    Code(Code),
    Stub(Stub),
    /// A blank of a template. None is left in finished code.
    Blank(u32),
}

/// The few functions that a unit has besides its own: the ways in and out of machine code, and slow
/// paths that would otherwise be repeated at each use.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub(super) enum Stub {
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
    /// Collects if that is needed, then returns.
    CollectAndReturn,
    /// The same, then makes an unknown call.
    CollectAndCall,
    /// The same, then jumps to the code in slot 0, with as many values as slot 1 says.
    CollectAndJump,
    /// Takes more fuel, and returns to the frame that a toll has just made.
    Refuel,
    /// Makes an unknown call whose last argument is a list of more.
    Apply,
    /// Collects, with `Registers::result` counting the roots in `Registers::arguments`. It
    /// preserves every register, so that a slow path costs the fast path beside it nothing.
    Collect,
    /// Does an arithmetic primitive on two `Registers::arguments`, and preserves every register.
    /// It does flonums itself, and leaves the rest to `Native`, which has far more to preserve.
    General(Primitive),
    /// Calls the native for the general case of a primitive, and preserves every register.
    Native(Primitive),
    /// Calls the native whose entry is in `Registers::result`, and preserves every register.
    AnyNative,
    /// The code of a closure of the interpreter's. It leaves for the runtime.
    Trampoline,
    /// The code of the frame on top of each of the interpreter's. So does it.
    Landing,
    /// The code of a host procedure. So does it.
    Host,
    /// The code of a closure that returns its argument, by which the runtime gives a result.
    Identity,
}

/// Cranelift knows a function by two numbers. These are the first.
mod namespace {
    pub(super) const CODE: u32 = 0;
    pub(super) const GENERAL: u32 = 1;
    pub(super) const PLAIN_STUB: u32 = 2;
    pub(super) const NATIVE: u32 = 3;
    pub(super) const BLANK: u32 = 4;
}

/// The stubs that are not for one primitive.
const PLAIN_STUBS: [Stub; 13] = [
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
    Stub::Refuel,
];

fn position_in<T: PartialEq>(table: &[T], item: T) -> usize {
    table.iter().position(|listed| *listed == item).expect("the table lists all that have a stub")
}

impl Symbol {
    pub(super) fn name(self) -> UserExternalName {
        let (namespace, index) = match self {
            Symbol::Code(code) => (namespace::CODE, code.index()),
            Symbol::Blank(number) => (namespace::BLANK, number as usize),
            Symbol::Stub(Stub::General(primitive)) => {
                (namespace::GENERAL, position_in(Primitive::PLAIN, primitive))
            }
            Symbol::Stub(Stub::Native(primitive)) => {
                (namespace::NATIVE, position_in(Primitive::PLAIN, primitive))
            }
            Symbol::Stub(stub) => (namespace::PLAIN_STUB, position_in(&PLAIN_STUBS, stub)),
        };
        UserExternalName::new(namespace, index as u32)
    }

    pub(super) fn from_name(name: &UserExternalName) -> Symbol {
        let index = name.index as usize;
        match name.namespace {
            namespace::CODE => Symbol::Code(Code::new(index)),
            namespace::BLANK => Symbol::Blank(name.index),
            namespace::GENERAL => Symbol::Stub(Stub::General(Primitive::PLAIN[index])),
            namespace::NATIVE => Symbol::Stub(Stub::Native(Primitive::PLAIN[index])),
            _ => Symbol::Stub(PLAIN_STUBS[index]),
        }
    }

    /// How generated code calls it.
    pub(super) fn convention(self) -> CallConv {
        match self {
            Symbol::Stub(Stub::Collect | Stub::General(_) | Stub::Native(_) | Stub::AnyNative) => {
                CallConv::PreserveAll
            }
            _ => CallConv::Tail,
        }
    }
}

impl fmt::Display for Stub {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stub::General(primitive) => write!(out, "stub/{}", primitive.signature().name),
            Stub::Native(primitive) => write!(out, "stub/native{}", primitive.signature().name),
            _ => write!(out, "stub/{self:?}"),
        }
    }
}
