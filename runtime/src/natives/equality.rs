//! `eqv?` and `equal?`.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::sequences::common_prefix_length;
use crate::abi::failure::Outcome;
use crate::abi::fuel::Fuel;
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::data::typed_array::TypedArray;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    topic "Equality and hashing";

    /// Whether they are the same word, or equal numbers of one exactness.
    "general:eqv?"(left: ANY, right: ANY) => eqv: BOOLEAN, Pure, sandboxed, costs(cost::whole);
    /// Whether pairs, vectors, strings, bytevectors and [typed arrays](raw-data.md#typed-arrays)
    /// have equal contents, and all else is `eqv?`. It ends on cycles too.
    "equal?"(left: ANY, right: ANY) => equal: BOOLEAN, Reads, sandboxed;
}

/// How deep `equal?` recurses before it puts work aside.
const DEPTH_LIMIT: u32 = 100;
/// How many elements `equal?` compares without looking for cycles, each time.
const FAST_STEPS: usize = 2000;
/// How many objects in a row must then be new to it before it goes back to that.
const CAREFUL_STEPS: usize = 20;

fn eqv(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    Ok(Value::boolean(is_eqv(left, right)))
}

pub(super) fn is_eqv(left: Value, right: Value) -> bool {
    if left == right {
        return true;
    }
    match left.kind() {
        Some(kind @ (Kind::Flonum | Kind::PositiveBignum | Kind::NegativeBignum)) => {
            left.as_words(kind) == right.as_words(kind)
        }
        Some(kind @ (Kind::Ratio | Kind::Complex)) => {
            let (Some(left), Some(right)) = (left.as_fields(kind), right.as_fields(kind)) else {
                return false;
            };
            left.iter().zip(right).all(|(left, right)| is_eqv(left.get(), right.get()))
        }
        _ => false,
    }
}

fn equal(instance: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    let fuel = instance.heap.fuel();
    let answer = is_equal(left, right, fuel);
    fuel.check().map(|()| Value::boolean(answer))
}

/// The answer means nothing unless `Fuel::check` passes afterwards.
#[inline]
pub(super) fn is_equal(left: Value, right: Value, fuel: &Fuel) -> bool {
    let mut comparison = Comparison {
        fuel,
        fast_steps_left: FAST_STEPS,
        careful_steps: 0,
        postponed: Vec::new(),
        parents: FxHashMap::default(),
    };
    let mut answer = comparison.compare(left, right, 0);
    while answer && let Some([left, right]) = comparison.postponed.pop() {
        answer = fuel.check().is_ok() && comparison.compare(left, right, 0);
    }
    fuel.charge((FAST_STEPS - comparison.fast_steps_left) as u64);
    answer
}

/// Alternates between a *fast* walk, and a *careful* one that records which objects it has taken to
/// be equal, so that cycles end and trees cost little. After Adams and Dybvig, *Efficient
/// Nondestructive Equality Checking for Trees and Graphs* (2008).
struct Comparison<'heap> {
    /// Each fast walk is paid for when it is over.
    fuel: &'heap Fuel,
    /// The walk is careful while this is zero.
    fast_steps_left: usize,
    /// How many objects in a row have been new to the careful walk.
    careful_steps: usize,
    /// The values that lay too deep to compare by recursion.
    postponed: Vec<[Value; 2]>,
    /// A union-find forest of the objects that are taken to be equal. Roots have no entry.
    parents: FxHashMap<Value, Value>,
}

impl Comparison<'_> {
    /// Whether two values are equal, provided that those left in `postponed` are.
    fn compare(&mut self, mut left: Value, mut right: Value, depth: u32) -> bool {
        if depth == DEPTH_LIMIT {
            self.postponed.push([left, right]);
            return true;
        }
        while let (Some(left_pair), Some(right_pair)) = (left.as_pair(), right.as_pair()) {
            if left == right || self.is_settled(left, right, 1) {
                return true;
            }
            if !self.compare_slots(&left_pair.car, &right_pair.car, depth) {
                return false;
            }
            left = left_pair.cdr.get();
            right = right_pair.cdr.get();
        }
        left == right || (left.tag() == right.tag() && self.compare_objects(left, right, depth))
    }

    #[inline(always)]
    fn compare_slots(&mut self, left: &Slot, right: &Slot, depth: u32) -> bool {
        left.get() == right.get() || self.compare(left.get(), right.get(), depth + 1)
    }

    /// Compares anything but pairs.
    #[inline(never)]
    fn compare_objects(&mut self, left: Value, right: Value, depth: u32) -> bool {
        if let (Some(lefts), Some(rights)) = (left.as_vector(), right.as_vector()) {
            if lefts.len() != rights.len() {
                return false;
            }
            if self.is_settled(left, right, lefts.len()) {
                return true;
            }
            self.pays_for(lefts.len())
                && lefts
                    .iter()
                    .zip(rights)
                    .all(|(left, right)| self.compare_slots(left, right, depth))
        } else if let (Some(left), Some(right)) = (left.as_string(), right.as_string()) {
            self.compare_runs(left, right)
        } else if let (Some(left), Some(right)) = (left.as_bytevector(), right.as_bytevector()) {
            self.compare_runs(left, right)
        } else if let (Some(left), Some(right)) = (TypedArray::of(left), TypedArray::of(right)) {
            left.element == right.element && self.compare_runs(left.bytes, right.bytes)
        } else {
            let is_paid = || self.fuel.burn(cost::of_number(left)).is_ok();
            left.is_pointer() && is_paid() && is_eqv(left, right)
        }
    }

    #[inline(always)]
    fn compare_runs<Element: Copy + Eq>(
        &self,
        left: &[Cell<Element>],
        right: &[Cell<Element>],
    ) -> bool {
        left.len() == right.len() && self.pays_for(left.len()) && are_same(left, right)
    }

    /// Whether there is fuel for so many elements. One long string can be met any number of times.
    #[inline(always)]
    fn pays_for(&self, length: usize) -> bool {
        self.fuel.burn(cost::of_elements(length)).is_ok()
    }

    /// Whether two objects with `length` elements are already being compared, or have been.
    #[inline(always)]
    fn is_settled(&mut self, left: Value, right: Value, length: usize) -> bool {
        if self.fast_steps_left > 0 {
            self.fast_steps_left = self.fast_steps_left.saturating_sub(length);
            return false;
        }
        self.unite(left, right)
    }

    /// Takes two objects to be equal from here on, and says whether they already were.
    #[cold]
    fn unite(&mut self, left: Value, right: Value) -> bool {
        self.fuel.charge(1);
        let (left, right) = (self.root(left), self.root(right));
        if left == right {
            self.careful_steps = 0;
            return true;
        }
        self.parents.insert(left, right);
        if self.careful_steps == CAREFUL_STEPS {
            self.careful_steps = 0;
            self.fast_steps_left = FAST_STEPS;
            self.fuel.charge(FAST_STEPS as u64);
        } else {
            self.careful_steps += 1;
        }
        false
    }

    /// The root of an object's tree. The path to it is halved on the way.
    fn root(&mut self, mut object: Value) -> Value {
        while let Some(&parent) = self.parents.get(&object) {
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(object, grandparent);
            object = grandparent;
        }
        object
    }
}

/// Whether two strings, or two bytevectors, have the same elements.
#[inline]
pub(super) fn are_same<Element: Copy + Eq>(
    left: &[Cell<Element>],
    right: &[Cell<Element>],
) -> bool {
    left.len() == right.len() && common_prefix_length(left, right) == left.len()
}
