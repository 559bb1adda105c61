//! Finds the objects that need a datum label.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Names, Style};
use crate::header::Kind;
use crate::value::Value;

/// How many objects are visited in the hope of reaching the end, before any record is kept.
const TREE_BUDGET: usize = 10_000;

/// One of the values that are printed within a value.
fn part(names: Names, value: Value, index: usize) -> Option<Value> {
    if let Some(pair) = value.as_pair() {
        return [&pair.car, &pair.cdr].get(index).map(|slot| slot.get());
    }
    let slot = value.as_vector().or(value.as_fields(Kind::Record))?.get(index)?;
    let is_hidden = names.shape(value).is_some_and(|shape| shape.fields[index].is_empty());
    Some(if is_hidden { Value::FALSE } else { slot.get() })
}

/// Walks the objects that have parts, depth first. `enter` says whether to look inside one.
fn walk<State>(
    names: Names,
    root: Value,
    state: &mut State,
    enter: impl Fn(&mut State, Value) -> bool,
    leave: impl Fn(&mut State, Value),
) {
    let mut path = Vec::new();
    let mut next = Some(root);
    loop {
        if let Some(value) = next
            && part(names, value, 0).is_some()
            && enter(state, value)
        {
            path.push((value, 0));
        }
        let Some((object, index)) = path.last_mut() else { return };
        next = part(names, *object, *index);
        *index += 1;
        if next.is_none() {
            leave(state, *object);
            path.pop();
        }
    }
}

fn is_small_tree(names: Names, root: Value) -> bool {
    let mut budget = TREE_BUDGET;
    let spend = |budget: &mut usize, object: Value| {
        *budget = budget.saturating_sub(object.header().map_or(1, |header| header.length()));
        *budget > 0
    };
    walk(names, root, &mut budget, spend, |_, _| {});
    budget > 0
}

#[derive(Default)]
struct Search {
    /// Each object seen, and whether the walk is still inside it.
    is_open: FxHashMap<Value, bool>,
    labelled: FxHashSet<Value>,
}

/// Every shared object for `Style::Shared`, and otherwise enough of them to break every cycle.
pub(super) fn find(names: Names, root: Value, style: Style) -> FxHashSet<Value> {
    let mut search = Search::default();
    if style == Style::Shared || style != Style::Simple && !is_small_tree(names, root) {
        let enter = |search: &mut Search, object| {
            let Some(&is_open) = search.is_open.get(&object) else {
                search.is_open.insert(object, true);
                return true;
            };
            if is_open || style == Style::Shared {
                search.labelled.insert(object);
            }
            false
        };
        let leave = |search: &mut Search, object| _ = search.is_open.insert(object, false);
        walk(names, root, &mut search, enter, leave);
    }
    search.labelled
}
