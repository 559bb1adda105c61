//! `eqv?`, `equal?`, and the hashes that agree with them.

use std::cell::Cell;
use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};

use super::operands::string;
use super::sequences::common_prefix_length;
use crate::abi::failure::Outcome;
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::value::{Value, tag};
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    "general:eqv?" => eqv: BOOLEAN, Pure;
    "equal?" => equal: BOOLEAN, Reads;
    "equal-hash" => equal_hash: FIXNUM, Reads;
    "string-hash" => string_hash: FIXNUM, Reads;
}

/// How deep `equal?` recurses before it puts work aside, and how deep a hash looks.
const DEPTH_LIMIT: u32 = 100;
/// How many elements `equal?` compares without looking for cycles, each time.
const FAST_STEPS: isize = 2000;
/// How many objects in a row must then be new to it before it goes back to that.
const CAREFUL_STEPS: isize = 20;
/// How many objects of a structure take part in its hash.
const HASH_BUDGET: usize = 1 << 14;

fn eqv(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    Ok(Value::boolean(is_eqv(left, right)))
}

fn is_eqv(left: Value, right: Value) -> bool {
    left == right
        || match left.kind() {
            Some(kind @ (Kind::Flonum | Kind::PositiveBignum | Kind::NegativeBignum)) => {
                left.as_words(kind) == right.as_words(kind)
            }
            Some(kind @ (Kind::Ratio | Kind::Complex)) => {
                matches!((left.as_fields(kind), right.as_fields(kind)), (Some([a, b]), Some([c, d]))
                    if is_eqv(a.get(), c.get()) && is_eqv(b.get(), d.get()))
            }
            _ => false,
        }
}

fn equal(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    let mut comparison = Comparison { fuel: FAST_STEPS, ..Comparison::default() };
    let mut next = Some((left, right));
    while let Some((left, right)) = next {
        if !comparison.compare(left, right, 0) {
            return Ok(Value::FALSE);
        }
        next = comparison.postponed.pop();
    }
    Ok(Value::TRUE)
}

/// Alternates between a plain walk and one that records which objects it has taken to be equal, so
/// that cycles end and trees cost little. After Adams and Dybvig, *Efficient Nondestructive
/// Equality Checking for Trees and Graphs* (2008).
#[derive(Default)]
struct Comparison {
    /// Positive during the plain walk, and counting down from zero during the careful one.
    fuel: isize,
    postponed: Vec<(Value, Value)>,
    /// A union-find forest. Roots have no entry.
    parents: FxHashMap<Value, Value>,
}

impl Comparison {
    fn compare(&mut self, mut left: Value, mut right: Value, depth: u32) -> bool {
        if depth == DEPTH_LIMIT {
            self.postponed.push((left, right));
            return true;
        }
        while let (Some(first), Some(second)) = (left.as_pair(), right.as_pair()) {
            if left == right || self.is_settled(left, right, 1) {
                return true;
            }
            if !self.compare_slots(&first.car, &second.car, depth) {
                return false;
            }
            (left, right) = (first.cdr.get(), second.cdr.get());
        }
        left == right || left.tag() == right.tag() && self.compare_objects(left, right, depth)
    }

    #[inline(always)]
    fn compare_slots(&mut self, left: &Slot, right: &Slot, depth: u32) -> bool {
        left.get() == right.get() || self.compare(left.get(), right.get(), depth + 1)
    }

    #[inline(never)]
    fn compare_objects(&mut self, left: Value, right: Value, depth: u32) -> bool {
        if let (Some(first), Some(second)) = (left.as_vector(), right.as_vector()) {
            first.len() == second.len()
                && (self.is_settled(left, right, first.len())
                    || first.iter().zip(second).all(|(a, b)| self.compare_slots(a, b, depth)))
        } else if let (Some(first), Some(second)) = (left.as_string(), right.as_string()) {
            are_same(first, second)
        } else if let (Some(first), Some(second)) = (left.as_bytevector(), right.as_bytevector()) {
            are_same(first, second)
        } else {
            is_eqv(left, right)
        }
    }

    /// Whether two objects with `length` elements are already being compared, or have been.
    #[inline(always)]
    fn is_settled(&mut self, left: Value, right: Value, length: usize) -> bool {
        if self.fuel > 0 {
            self.fuel = (self.fuel - length as isize).max(0);
            return false;
        }
        self.unite(left, right)
    }

    #[cold]
    fn unite(&mut self, left: Value, right: Value) -> bool {
        let (left, right) = (self.root(left), self.root(right));
        if left == right {
            self.fuel = 0;
            return true;
        }
        self.parents.insert(left, right);
        self.fuel = if self.fuel == -CAREFUL_STEPS { FAST_STEPS } else { self.fuel - 1 };
        false
    }

    fn root(&mut self, mut object: Value) -> Value {
        while let Some(&parent) = self.parents.get(&object) {
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(object, grandparent);
            object = grandparent;
        }
        object
    }
}

#[inline]
pub(super) fn are_same<Element: Copy + Eq>(
    left: &[Cell<Element>],
    right: &[Cell<Element>],
) -> bool {
    left.len() == right.len() && common_prefix_length(left, right) == left.len()
}

fn equal_hash(_: &mut Instance, [value]: [Value; 1]) -> Outcome {
    let mut hasher = FxHasher::default();
    hash(value, &mut hasher, &mut { HASH_BUDGET }, 0);
    Ok(finish(&hasher))
}

fn string_hash(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    string(operand)?;
    equal_hash(instance, [operand])
}

/// Every bit of the result depends on every bit hashed, since tables keep only the low ones.
fn finish(hasher: &FxHasher) -> Value {
    let mut mixer = FxHasher::default();
    mixer.write_u64(hasher.finish() ^ hasher.finish() >> 32);
    Value::fixnum(i64::from(mixer.finish() as u32))
}

/// Hashes the start of the tree that a value unfolds to, which equal cyclic values share. Objects
/// that are only equal to themselves have nothing lasting to hash but their type.
fn hash(mut value: Value, hasher: &mut FxHasher, budget: &mut usize, depth: u32) {
    while let Some(pair) = value.as_pair().filter(|_| *budget > 0 && depth < DEPTH_LIMIT) {
        *budget -= 1;
        hasher.write_u64(tag::PAIR);
        hash(pair.car.get(), hasher, budget, depth + 1);
        value = pair.cdr.get();
    }
    let Some(left) = budget.checked_sub(1) else { return };
    *budget = left;
    if depth == DEPTH_LIMIT {
        return;
    }
    if !value.is_pointer() {
        hasher.write_u64(value.bits());
    } else if let Some(characters) = value.as_string() {
        characters.iter().for_each(|character| hasher.write_u32(!u32::from(character.get())));
    } else if let Some(bytes) = value.as_bytevector() {
        bytes.iter().for_each(|byte| hasher.write_u32(!u32::from(byte.get())));
    } else if let Some(words) = value.kind().and_then(|kind| value.as_words(kind)) {
        words.iter().for_each(|&word| hasher.write_u64(word ^ word >> 32));
    } else if let Some(slots) =
        value.as_vector().or(value.as_fields(Kind::Ratio)).or(value.as_fields(Kind::Complex))
    {
        hasher.write_usize(slots.len());
        slots.iter().take(left).for_each(|slot| hash(slot.get(), hasher, budget, depth + 1));
    } else {
        hasher.write_u64(value.header().map_or(tag::CLOSURE, |header| header.bits()));
    }
}
