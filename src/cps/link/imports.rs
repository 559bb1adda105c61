//! The functions of the runtime that generated code calls through a slot.

use pronk_runtime::natives::doubles;
use pronk_runtime::{Entry, Types};
use serde::{Deserialize, Serialize};

use crate::cps::{NativeId, Primitive};

/// A function of the runtime.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub(crate) enum Import {
    Native(NativeId),
    /// The same, behind the checks of fuel and of the sandbox. No object file has these.
    Confined(NativeId),
    /// The function on doubles that does a primitive's work.
    OnDoubles(Primitive),
}

impl Import {
    /// What a program with fuel, or in a sandbox, is given in its place.
    pub(super) fn confined(self) -> Import {
        match self {
            Import::Native(native) => Import::Confined(native),
            other => other,
        }
    }

    /// Whether it copies values to another instance.
    pub(super) fn copies(self) -> bool {
        match self {
            Import::Native(native) | Import::Confined(native) => native.get().copies,
            Import::OnDoubles(_) => false,
        }
    }

    /// What follows `pronk:` in its symbol.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Import::Native(native) | Import::Confined(native) => native.get().name,
            Import::OnDoubles(primitive) => primitive.signature().name,
        }
    }

    /// The types of the values that it can give.
    pub(crate) fn result(self) -> Types {
        match self {
            Import::Native(native) | Import::Confined(native) => native.get().result,
            Import::OnDoubles(_) => Types::NONE,
        }
    }

    /// Its address, for the loader to put in the slot.
    pub(crate) fn entry(self) -> Entry {
        match self {
            Import::Native(native) => native.get().entry,
            Import::Confined(native) => native.get().entry_if_confined(),
            Import::OnDoubles(primitive) => {
                let entry = primitive.library_function().expect("only these are imported");
                // SAFETY: the loader only stores it, and generated code calls it as what it is.
                unsafe { std::mem::transmute::<doubles::Entry, Entry>(entry) }
            }
        }
    }
}
