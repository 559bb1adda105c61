//! Finds the objects that need a datum label.
//!
//! Finding cycles takes a table of every object seen. Most data has none, so a plain walk comes
//! first: if that soon comes to an end, there is no cycle.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Names, Style};
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::value::Value;
use crate::data::shape::FieldContents;

/// How many parts the plain walk visits before it gives up.
const WALK_BUDGET: usize = 1 << 20;
/// The same for `write-simple`, which programs use for data that is large and has no cycle.
const SIMPLE_WALK_BUDGET: usize = 1 << 27;
/// How deep the plain walk goes, on the machine's stack.
const WALK_DEPTH: usize = 100;

/// Every shared object for `Style::Shared`, none for `Style::Simple`, and otherwise enough objects
/// to break every cycle.
pub(super) fn find(names: Names, root: Value, style: Style) -> FxHashSet<Value> {
    match style {
        Style::Simple => FxHashSet::default(),
        Style::Shared => search(names, root, Labelling::Sharing),
        _ if walk_ends(root, WALK_BUDGET) => FxHashSet::default(),
        _ => search(names, root, Labelling::Cycles),
    }
}

/// Whether printing the value with no labels would never end.
pub(crate) fn is_circular(names: Names, root: Value) -> bool {
    !walk_ends(root, SIMPLE_WALK_BUDGET) && !search(names, root, Labelling::Cycles).is_empty()
}

#[inline]
fn walk_ends(root: Value, budget: usize) -> bool {
    PlainWalk { budget }.ends(root, 0)
}

struct PlainWalk {
    budget: usize,
}

impl PlainWalk {
    fn ends(&mut self, mut value: Value, depth: usize) -> bool {
        // A list that runs into itself comes back to a mark that is moved on at doubling intervals.
        let (mut mark, mut steps) = (value, 0_usize);
        while let Some(pair) = value.as_pair() {
            value = pair.cdr.get();
            if value == mark || !self.part_ends(pair.car.get(), depth) {
                return false;
            }
            steps += 1;
            if steps.is_power_of_two() {
                mark = value;
            }
        }
        slots(value).iter().all(|slot| self.part_ends(slot.get(), depth))
    }

    #[inline(always)]
    fn part_ends(&mut self, part: Value, depth: usize) -> bool {
        if self.budget == 0 {
            return false;
        }
        self.budget -= 1;
        !part.is_pointer() || depth < WALK_DEPTH && self.ends(part, depth + 1)
    }
}

/// Which objects get a label when they are met again.
#[derive(Clone, Copy, PartialEq)]
enum Labelling {
    /// Those that are met inside themselves.
    Cycles,
    /// All of them.
    Sharing,
}

/// An object that the search is inside.
struct Visit {
    object: Value,
    next_part: usize,
}

/// Walks the objects that have parts, depth first and once each, and gives those to be labelled.
fn search(names: Names, root: Value, labelling: Labelling) -> FxHashSet<Value> {
    let mut labelled = FxHashSet::default();
    // Each object seen, and whether the search is still inside it.
    let mut is_inside: FxHashMap<Value, bool> = FxHashMap::default();
    let mut path: Vec<Visit> = Vec::new();
    let mut next = Some(root);
    loop {
        if let Some(object) = next
            && part(names, object, 0).is_some()
        {
            match is_inside.get(&object) {
                None => {
                    is_inside.insert(object, true);
                    path.push(Visit { object, next_part: 0 });
                }
                Some(false) if labelling == Labelling::Cycles => {}
                Some(_) => _ = labelled.insert(object),
            }
        }
        let Some(visit) = path.last_mut() else { return labelled };
        next = part(names, visit.object, visit.next_part);
        visit.next_part += 1;
        if next.is_none() {
            is_inside.insert(visit.object, false);
            path.pop();
        }
    }
}

/// The slots of a vector, a record or a block. Any other value has none.
#[inline]
fn slots<'heap>(value: Value) -> &'heap [Slot] {
    let fields = || value.as_fields(Kind::Record).or_else(|| value.as_fields(Kind::Block));
    value.as_vector().or_else(fields).unwrap_or_default()
}

/// One of the values that are printed within a value. A hidden or raw field counts as `#f`.
fn part(names: Names, value: Value, index: usize) -> Option<Value> {
    if let Some(pair) = value.as_pair() {
        return [&pair.car, &pair.cdr].get(index).map(|slot| slot.get());
    }
    let Some(shape) = names.shape(value) else { return slots(value).get(index).map(Slot::get) };
    match shape.read(value, index)? {
        FieldContents::Value(field) if !shape.fields[index].is_empty() => Some(field),
        _ => Some(Value::FALSE),
    }
}
