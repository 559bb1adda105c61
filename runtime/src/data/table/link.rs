//! The hash of a key, and the word of an entry that holds it.

use crate::abi::value::{Value, tag};

const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
/// So many neighbouring integers, or words of memory, go to neighbouring buckets, which is kind to
/// the cache.
const NEIGHBOURS: u64 = 64;

/// The two halves of a product, combined. Every bit of the result depends on many of each factor.
#[inline(always)]
fn folded_product(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> u64::BITS) as u64
}

/// What a table keeps of a hash: `Hash::BITS` bits, and above them whether it is of an address.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Hash(u32);

impl Hash {
    const BITS: u32 = 29;
    const OF_ADDRESS: u32 = 1 << Hash::BITS;

    /// The hash of a value's own word. That of an object holds only until the object moves.
    #[inline(always)]
    pub(crate) fn of_word(value: Value) -> Hash {
        let number = value.bits() >> tag::BITS;
        let group = folded_product(number / NEIGHBOURS, GOLDEN_RATIO).wrapping_mul(GOLDEN_RATIO);
        let hash = Hash::of_contents(number.wrapping_add(group >> u32::BITS) as u32);
        Hash(hash.0 | u32::from(value.is_pointer()) << Hash::BITS)
    }

    /// A hash that is well mixed already, and that no collection changes.
    #[inline(always)]
    pub(crate) fn of_contents(hash: u32) -> Hash {
        Hash(hash % Hash::OF_ADDRESS)
    }

    #[inline(always)]
    pub(super) fn is_of_address(self) -> bool {
        self.0 >= Hash::OF_ADDRESS
    }

    /// Its place among a power of two of buckets.
    #[inline(always)]
    pub(super) fn bucket(self, bucket_count: usize) -> usize {
        self.0 as usize & (bucket_count - 1)
    }
}

/// The position of an entry, or the end of a chain.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Next(u32);

impl Next {
    /// Zero, so that new buckets are empty.
    pub(super) const END: Next = Next(0);
    const BITS: u32 = 31;
    /// How many positions there can be: the largest power of two that leaves room for `END`.
    pub(super) const POSITION_LIMIT: usize = 1 << (Next::BITS - 1);

    #[inline(always)]
    pub(super) fn at(position: usize) -> Next {
        Next(position as u32 + 1)
    }

    #[inline(always)]
    pub(super) fn position(self) -> Option<usize> {
        (self.0 as usize).checked_sub(1)
    }
}

/// The first word of an entry. It is stored as a fixnum, so the collector passes over it.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) hash: Hash,
    /// The next entry of the same bucket.
    pub(super) next: Next,
}

impl Link {
    #[inline(always)]
    pub(super) fn from_value(value: Value) -> Link {
        let bits = value.bits() >> tag::BITS;
        Link {
            hash: Hash((bits >> Next::BITS) as u32),
            next: Next(bits as u32 % (1 << Next::BITS)),
        }
    }

    #[inline(always)]
    pub(super) fn value(self) -> Value {
        Value::fixnum(i64::from(self.hash.0) << Next::BITS | i64::from(self.next.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest chain among as many buckets as keys. For random hashes it would be about eight.
    fn longest_chain(key: impl Fn(i64) -> Value) -> usize {
        let mut lengths = vec![0; 1 << 14];
        for index in 0..1 << 14 {
            lengths[Hash::of_word(key(index)).bucket(1 << 14)] += 1;
        }
        lengths.into_iter().max().unwrap()
    }

    #[test]
    fn regular_keys_are_spread_out() {
        for shift in 0..46 {
            assert!(longest_chain(|index| Value::fixnum(index << shift)) < 12, "{shift}");
            assert!(longest_chain(|index| Value::fixnum((index << shift) + index)) < 12, "{shift}");
        }
        assert!(longest_chain(|index| Value::immediate_flonum(index as f64).unwrap()) < 12);
    }
}
