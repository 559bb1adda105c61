//! The hash of a key, and the word of an entry that holds it.

use crate::abi::value::{Value, tag};

const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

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
        let high_part = (number >> Hash::BITS).wrapping_mul(GOLDEN_RATIO) >> u32::BITS;
        let hash = Hash::of_contents((number + high_part) as u32);
        Hash(hash.0 | u32::from(value.is_pointer()) << Hash::BITS)
    }

    /// A hash that no collection changes.
    #[inline(always)]
    pub(crate) fn of_contents(hash: u32) -> Hash {
        Hash(hash % Hash::OF_ADDRESS)
    }

    #[inline(always)]
    pub(super) fn is_of_address(self) -> bool {
        self.0 >= Hash::OF_ADDRESS
    }

    /// Its place among a power of two of buckets. The bits that are too high for that choose a
    /// random offset. So neighbouring integers or addresses go to neighbouring buckets, which is
    /// kind to the cache and to the prediction of branches, and yet no stride is bad.
    #[inline(always)]
    pub(super) fn bucket(self, bucket_count: usize) -> usize {
        let mask = bucket_count as u64 - 1;
        let product = (u64::from(self.0) & !mask).wrapping_mul(GOLDEN_RATIO);
        let offset = (product ^ product >> u32::BITS).wrapping_mul(GOLDEN_RATIO) >> u32::BITS;
        ((u64::from(self.0) + offset) & mask) as usize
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

    /// How many entries a search for each key looks at, on average, in a table that is as full as
    /// it can be. For random hashes that is 1.25.
    fn mean_search_length(bucket_count: usize, key: impl Fn(i64) -> Value) -> f64 {
        let key_count = bucket_count / 2;
        let mut lengths = vec![0; bucket_count];
        let mut total = 0;
        for index in 0..key_count {
            let length = &mut lengths[Hash::of_word(key(index as i64)).bucket(bucket_count)];
            *length += 1;
            total += *length;
        }
        f64::from(total) / key_count as f64
    }

    #[test]
    fn regular_keys_are_spread_out() {
        for bucket_count in [1 << 9, 1 << 14] {
            let strides = (0..44).flat_map(|shift| [1 << shift, (1 << shift) + 1, 3 << shift]);
            for stride in strides.chain([-1, 1000, 1_000_000, 832_040]) {
                let length =
                    mean_search_length(bucket_count, |index| Value::fixnum(index * stride));
                assert!(length < 2.0, "{stride} among {bucket_count}");
            }
            let flonum = |index| Value::immediate_flonum(index as f64).unwrap();
            assert!(mean_search_length(bucket_count, flonum) < 2.0);
        }
    }

    #[test]
    fn neighbouring_integers_never_collide() {
        assert_eq!(mean_search_length(1 << 14, Value::fixnum), 1.0);
    }
}
