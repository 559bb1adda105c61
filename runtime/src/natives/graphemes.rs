//! Grapheme clusters: the runs of characters that a reader takes for one, such as a letter with its
//! accents. They are the extended clusters of Unicode's annex 29.

use std::cell::Cell;

use unicode_segmentation::GraphemeCursor;

use crate::abi::failure::Outcome;
use crate::abi::fuel::Fuel;
use crate::abi::value::Value;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{part, string, utf8};

natives! {
    topic "Text";

    /// Whether `index` is not inside a grapheme cluster of the text that begins at `start`.
    "grapheme-boundary?"(string: STRING, start: BOUND, index: BOUND)
        => is_boundary: BOOLEAN, Reads, sandboxed, pays_itself;
}

fn is_boundary(instance: &mut Instance, [text, start, index]: [Value; 3]) -> Outcome {
    let text = string(text)?;
    let (before, after) = (part(text, start, index)?, part(text, index, Value::ABSENT)?);
    let is_start = |next: &Cell<char>| begins_cluster(before, next.get(), instance.fuel());
    Ok(Value::boolean(after.first().is_none_or(is_start)))
}

/// Two characters nearly always settle it. Flags, joined emoji and conjuncts need more of what came
/// before, so this looks twice as far back until the answer is known.
fn begins_cluster(before: &[Cell<char>], next: char, fuel: &Fuel) -> bool {
    let mut reach = 1;
    loop {
        fuel.charge(reach as u64);
        let unseen = before.len().saturating_sub(reach);
        let mut window = utf8(&before[unseen..]);
        let offset = unseen + window.len();
        window.push(next);
        let mut cursor = GraphemeCursor::new(offset, unseen + window.len(), true);
        match cursor.is_boundary(&window, unseen) {
            Ok(is_boundary) => return is_boundary,
            Err(_) if unseen == 0 => return true,
            Err(_) => reach *= 2,
        }
    }
}
