//! Tagged 64-bit words.
//!
//! ```text
//! nnnn…nnnn 000   fixnum: a 61-bit integer
//! pppp…pppp 001   pair: two values, no header
//! ffff…ffff 010   flonum, held in the word itself (see `Value::immediate_flonum`)
//! pppp…pppp 011   closure or captured frame: a code word, then slots (see `descriptor`)
//! pppp…pppp 100   vector: a header, then values
//! pppp…pppp 101   any other object: a header, then what its kind says (see `object`)
//! xxxx…xxxx 110   character, symbol or unique constant, told apart by the low byte
//! hhhh…hhhh 111   never a value: a header, or the collector's forwarding address
//! ```
//!
//! A pointer is good until the next collection. Rust code never collects while it holds one
//! outside a root, and that is the invariant which makes the accessors of this crate sound.

/// The size of a word, in bytes.
pub const WORD: usize = 8;

/// The low three bits of a word.
pub mod tag {
    #![allow(missing_docs, reason = "the module's diagram describes them")]
    pub const BITS: u32 = 3;
    pub const MASK: u64 = 7;
    pub const FIXNUM: u64 = 0;
    pub const PAIR: u64 = 1;
    pub const FLONUM: u64 = 2;
    pub const CLOSURE: u64 = 3;
    pub const VECTOR: u64 = 4;
    pub const OBJECT: u64 = 5;
    pub const IMMEDIATE: u64 = 6;
    pub const HEADER: u64 = 7;
    /// The tags of pointers, as a set of bits.
    pub const POINTERS: u64 = 1 << PAIR | 1 << CLOSURE | 1 << VECTOR | 1 << OBJECT;
    /// The low byte of a character.
    pub const CHARACTER: u64 = 0x06;
    /// The low byte of a symbol.
    pub const SYMBOL: u64 = 0x0e;
    /// Where the code point of a character and the number of a symbol begin.
    pub const PAYLOAD_SHIFT: u32 = 8;
}

/// The largest fixnum.
pub const FIXNUM_MAX: i64 = i64::MAX >> tag::BITS;
/// The smallest fixnum.
pub const FIXNUM_MIN: i64 = i64::MIN >> tag::BITS;

/// Added to the bits of a double before they are rotated into a value.
pub const FLONUM_BIAS: u64 = (1 + 2 * tag::FLONUM) << 58;
/// How far left the biased bits of a double are rotated.
pub const FLONUM_ROTATION: u32 = 5;

/// The number of a name in the table of an instance's symbols.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Symbol(pub u32);

/// A tagged word. Equality is identity, as in `eq?`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
#[repr(transparent)]
pub struct Value(u64);

impl Value {
    /// `#f`, the only value that counts as false.
    pub const FALSE: Value = Value(0x16);
    /// `#t`. It differs from `FALSE` in one bit.
    pub const TRUE: Value = Value(0x1e);
    /// The empty list.
    pub const NULL: Value = Value(0x26);
    /// The result of an operation that is run for its effect.
    pub const UNSPECIFIED: Value = Value(0x2e);
    /// The end-of-file object.
    pub const EOF: Value = Value(0x36);
    /// What an optional parameter holds when its argument was left out.
    pub const ABSENT: Value = Value(0x3e);
    /// What a variable holds until its definition has run.
    pub const UNDEFINED: Value = Value(0x46);
    /// What a native returns to generated code in place of a `Failure`.
    pub const FAILED: Value = Value(0x4e);
    /// What stands for the key of a deleted entry or a broken ephemeron. No program sees it.
    pub(crate) const VACANT: Value = Value(0x56);

    /// # Safety
    /// If the bits have a pointer's tag, they must point at a live object of that sort.
    #[inline]
    pub const unsafe fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    /// The word itself.
    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// The low three bits.
    #[inline]
    pub const fn tag(self) -> u64 {
        self.0 & tag::MASK
    }

    /// Whether the word holds an address.
    #[inline]
    pub const fn is_pointer(self) -> bool {
        tag::POINTERS >> self.tag() & 1 == 1
    }

    /// The first word of the object that this points at.
    #[inline]
    pub(crate) fn address(self) -> *mut u64 {
        std::ptr::with_exposed_provenance_mut((self.0 & !tag::MASK) as usize)
    }

    /// The value that points at an object of the sort that the tag says.
    #[inline]
    pub(crate) fn pointer(address: *const u64, tag: u64) -> Value {
        Value(address.expose_provenance() as u64 | tag)
    }

    /// `#t` or `#f`.
    #[inline]
    pub const fn boolean(truth: bool) -> Value {
        if truth { Value::TRUE } else { Value::FALSE }
    }

    /// Whether a conditional takes this for true.
    #[inline]
    pub const fn is_true(self) -> bool {
        self.0 != Value::FALSE.0
    }

    /// The fixnum, if the integer is in range.
    #[inline]
    pub const fn try_fixnum(integer: i64) -> Option<Value> {
        if FIXNUM_MIN <= integer && integer <= FIXNUM_MAX {
            Some(Value::fixnum(integer))
        } else {
            None
        }
    }

    /// The fixnum for the low 61 bits of an integer.
    #[inline]
    pub const fn fixnum(integer: i64) -> Value {
        Value((integer as u64) << tag::BITS)
    }

    /// The fixnum for a length or a position, which always fits.
    #[inline]
    pub const fn index(index: usize) -> Value {
        Value::fixnum(index as i64)
    }

    /// The integer, if this is a fixnum.
    #[inline]
    pub const fn as_fixnum(self) -> Option<i64> {
        if self.tag() == tag::FIXNUM { Some(self.0 as i64 >> tag::BITS) } else { None }
    }

    /// The flonum as a word that needs no allocation, if it has one.
    ///
    /// Three bits of the exponent serve as the tag, after Melançon, Feeley and Serrano, *Float
    /// Self-Tagging*. That covers zero, the infinities, NaN and every magnitude from 2⁻⁶³ to 2⁶⁵.
    /// The other flonums are objects, so each flonum has exactly one form.
    #[inline]
    pub const fn immediate_flonum(flonum: f64) -> Option<Value> {
        let biased = flonum.to_bits().wrapping_add(FLONUM_BIAS);
        let word = Value(biased.rotate_left(FLONUM_ROTATION));
        if word.tag() == tag::FLONUM { Some(word) } else { None }
    }

    /// The double, if this is a flonum that is held in the word itself.
    #[inline]
    pub(super) fn as_immediate_flonum(self) -> Option<f64> {
        if self.tag() != tag::FLONUM {
            return None;
        }
        let biased = self.0.rotate_right(FLONUM_ROTATION);
        Some(f64::from_bits(biased.wrapping_sub(FLONUM_BIAS)))
    }

    /// A character.
    #[inline]
    pub const fn character(character: char) -> Value {
        Value((character as u64) << tag::PAYLOAD_SHIFT | tag::CHARACTER)
    }

    /// The character, if this is one.
    #[inline]
    pub fn as_character(self) -> Option<char> {
        self.payload(tag::CHARACTER).and_then(char::from_u32)
    }

    /// A symbol.
    #[inline]
    pub const fn symbol(Symbol(number): Symbol) -> Value {
        Value((number as u64) << tag::PAYLOAD_SHIFT | tag::SYMBOL)
    }

    /// The symbol, if this is one.
    #[inline]
    pub fn as_symbol(self) -> Option<Symbol> {
        self.payload(tag::SYMBOL).map(Symbol)
    }

    /// The code point or the number, if the low byte says that this is a character or a symbol.
    #[inline]
    fn payload(self, low_byte: u64) -> Option<u32> {
        (self.0 & 0xff == low_byte).then_some((self.0 >> tag::PAYLOAD_SHIFT) as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_flonums_need_no_allocation() {
        for flonum in [0.0, -0.0, 1.0, -2.5, 1e-18, 3e19, f64::INFINITY, f64::NAN] {
            let back = Value::immediate_flonum(flonum).and_then(Value::as_immediate_flonum);
            assert_eq!(back.map(f64::to_bits), Some(flonum.to_bits()));
        }
        assert_eq!(Value::immediate_flonum(1e-20), None);
        assert_eq!(Value::immediate_flonum(1e20), None);
    }

    #[test]
    fn fixnums_end_at_61_bits() {
        assert_eq!(Value::try_fixnum(FIXNUM_MIN).unwrap().as_fixnum(), Some(-(1 << 60)));
        assert_eq!(Value::try_fixnum(1 << 60), None);
    }
}
