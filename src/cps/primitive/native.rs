//! Referring to natives: the primitives whose work a Rust function of the runtime does.

use std::sync::LazyLock;

use pronk_runtime::Native;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A row of the runtime's table of natives.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub struct NativeId(u16);

static NATIVES: LazyLock<Vec<&Native>> = LazyLock::new(|| pronk_runtime::natives::all().collect());

impl NativeId {
    /// How many natives there are.
    pub(crate) fn count() -> usize {
        NATIVES.len()
    }

    /// Every native.
    pub(crate) fn all() -> impl Iterator<Item = NativeId> {
        (0..NATIVES.len() as u16).map(NativeId)
    }

    /// The native that a symbol of the runtime stands for, which the compiler knows to exist.
    pub(super) fn linked_as(name: &str) -> NativeId {
        static BY_NAME: LazyLock<FxHashMap<&str, NativeId>> =
            LazyLock::new(|| NativeId::all().map(|native| (native.get().name, native)).collect());
        *BY_NAME.get(name).unwrap_or_else(|| panic!("the runtime has no native `{name}`"))
    }

    /// One of the natives that only generated code calls, such as `collect`.
    pub(crate) fn service(name: &str) -> NativeId {
        NativeId::linked_as(&format!("machine:{name}"))
    }

    /// The row.
    pub fn get(self) -> &'static Native {
        NATIVES[usize::from(self.0)]
    }
}
