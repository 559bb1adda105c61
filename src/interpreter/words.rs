//! The operands and the result of a primitive, which are all held as words.

use pronk_runtime::Value;
use smallvec::SmallVec;

use super::unit::value;

/// The operands of a primitive. Each has been checked to have the type that it is read as.
#[derive(Clone, Copy)]
pub(super) struct Operands<'words>(pub(super) &'words [u64]);

impl Operands<'_> {
    pub(super) fn unsigned(self, index: usize) -> u64 {
        self.0[index]
    }

    pub(super) fn signed(self, index: usize) -> i64 {
        self.0[index] as i64
    }

    pub(super) fn double(self, index: usize) -> f64 {
        f64::from_bits(self.0[index])
    }

    pub(super) fn value(self, index: usize) -> Value {
        value(self.0[index])
    }

    pub(super) fn fixnum(self, index: usize) -> i64 {
        self.value(index).as_fixnum().unwrap_or_default()
    }

    pub(super) fn values(self) -> SmallVec<[Value; 4]> {
        self.0.iter().copied().map(value).collect()
    }
}

/// What a primitive can give: a value, a truth as a boolean value, or a raw number.
pub(super) trait IntoWord {
    fn word(self) -> u64;
}

impl IntoWord for Value {
    fn word(self) -> u64 {
        self.bits()
    }
}

impl IntoWord for bool {
    fn word(self) -> u64 {
        Value::boolean(self).bits()
    }
}

impl IntoWord for i64 {
    fn word(self) -> u64 {
        self as u64
    }
}

impl IntoWord for f64 {
    fn word(self) -> u64 {
        self.to_bits()
    }
}
