//! Finds the objects that need a datum label.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Names, Style};
use crate::abi::header::Kind;
use crate::abi::value::Value;

/// How many parts are visited in the hope of reaching the end, before any record is kept, and how
/// deep they may lie.
const TREE_BUDGET: usize = 1 << 20;
const TREE_DEPTH: usize = 100;

/// One of the values that are printed within a value.
fn part(names: Names, value: Value, index: usize) -> Option<Value> {
    if let Some(pair) = value.as_pair() {
        return [&pair.car, &pair.cdr].get(index).map(|slot| slot.get());
    }
    let slot = value.as_vector().or(value.as_fields(Kind::Record))?.get(index)?;
    let is_hidden = names.shape(value).is_some_and(|shape| shape.fields[index].is_empty());
    Some(if is_hidden { Value::FALSE } else { slot.get() })
}

/// Walks the objects that have parts, depth first.
fn walk(names: Names, root: Value, search: &mut Search) {
    let mut path = Vec::new();
    let mut next = Some(root);
    loop {
        if let Some(value) = next
            && part(names, value, 0).is_some()
            && search.enter(value)
        {
            path.push((value, 0));
        }
        let Some((object, index)) = path.last_mut() else { return };
        next = part(names, *object, *index);
        *index += 1;
        if next.is_none() {
            search.is_open.insert(*object, false);
            path.pop();
        }
    }
}

/// Whether a plain walk soon comes to an end, which shows that there is no cycle.
fn is_small_tree(mut value: Value, depth: usize, budget: &mut usize) -> bool {
    let mut is_small = |part: Value| {
        *budget = budget.saturating_sub(1);
        *budget > 0
            && (!part.is_pointer() || depth < TREE_DEPTH && is_small_tree(part, depth + 1, budget))
    };
    // A list that runs into itself comes back to a mark that is moved on at doubling intervals.
    let (mut mark, mut steps) = (value, 0_usize);
    while let Some(pair) = value.as_pair() {
        (value, steps) = (pair.cdr.get(), steps + 1);
        if value == mark || !is_small(pair.car.get()) {
            return false;
        }
        if steps.is_power_of_two() {
            mark = value;
        }
    }
    let slots = value.as_vector().or(value.as_fields(Kind::Record)).unwrap_or_default();
    slots.iter().all(|slot| is_small(slot.get()))
}

#[derive(Default)]
struct Search {
    labels_all_sharing: bool,
    /// Each object seen, and whether the walk is still inside it.
    is_open: FxHashMap<Value, bool>,
    labelled: FxHashSet<Value>,
}

impl Search {
    /// Says whether the object is new, and so to be looked inside.
    fn enter(&mut self, object: Value) -> bool {
        let Some(&is_open) = self.is_open.get(&object) else {
            self.is_open.insert(object, true);
            return true;
        };
        if is_open || self.labels_all_sharing {
            self.labelled.insert(object);
        }
        false
    }
}

/// Every shared object for `Style::Shared`, and otherwise enough of them to break every cycle.
pub(super) fn find(names: Names, root: Value, style: Style) -> FxHashSet<Value> {
    let mut search = Search { labels_all_sharing: style == Style::Shared, ..Search::default() };
    if style == Style::Shared
        || style != Style::Simple && !is_small_tree(root, 0, &mut { TREE_BUDGET })
    {
        walk(names, root, &mut search);
    }
    search.labelled
}
