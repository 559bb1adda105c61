//! Searching strings and bytevectors, in time that is linear in both operands.

use std::cell::Cell;

use super::sequences::common_prefix_length;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::fuel::Fuel;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{byte, bytevector, part, string};

natives! {
    topic "Text";

    /// The index in `string` of the first `pattern` that lies within a range, or `#f`.
    "string-search"(string: STRING, pattern: STRING | CHARACTER, start: BOUND, end: BOUND)
        => search_string::<FORWARD>: FIXNUM | FALSE, Reads, core, sandboxed, pays_itself;
    /// The index at which the last one begins, or `#f`.
    "string-search-backward"(string: STRING, pattern: STRING | CHARACTER, start: BOUND, end: BOUND)
        => search_string::<BACKWARD>: FIXNUM | FALSE, Reads, core, sandboxed, pays_itself;
    /// Like `string-search`, for some bytes or one.
    "bytevector-search"(bytes: BYTEVECTOR, pattern: BYTEVECTOR | FIXNUM, start: BOUND, end: BOUND)
        => search_bytes::<FORWARD>: FIXNUM | FALSE, Reads, core, sandboxed, pays_itself;
    /// Like `string-search-backward`, for some bytes or one.
    "bytevector-search-backward"(
        bytes: BYTEVECTOR, pattern: BYTEVECTOR | FIXNUM, start: BOUND, end: BOUND
    ) => search_bytes::<BACKWARD>: FIXNUM | FALSE, Reads, core, sandboxed, pays_itself;
    /// Like `string-order`, by unsigned bytes.
    "bytevector-order"(left: BYTEVECTOR, right: BYTEVECTOR)
        => order_bytes: FIXNUM, Reads, core, sandboxed;
}

const FORWARD: bool = true;
const BACKWARD: bool = false;

fn search_string<const IS_FORWARD: bool>(
    instance: &mut Instance,
    [text, pattern, start, end]: [Value; 4],
) -> Outcome {
    let text = string(text)?;
    match (pattern.as_string(), pattern.as_character()) {
        (Some(pattern), _) => search::<IS_FORWARD, _>(instance.fuel(), text, pattern, start, end),
        (_, Some(character)) => {
            search::<IS_FORWARD, _>(instance.fuel(), text, &[Cell::new(character)], start, end)
        }
        _ => Err(Failure::expected(Types::STRING | Types::CHARACTER, pattern)),
    }
}

fn search_bytes<const IS_FORWARD: bool>(
    instance: &mut Instance,
    [text, pattern, start, end]: [Value; 4],
) -> Outcome {
    let text = bytevector(text)?;
    match (pattern.as_bytevector(), pattern.as_fixnum()) {
        (Some(pattern), _) => search::<IS_FORWARD, _>(instance.fuel(), text, pattern, start, end),
        (_, Some(_)) => {
            search::<IS_FORWARD, _>(instance.fuel(), text, &[Cell::new(byte(pattern)?)], start, end)
        }
        _ => Err(Failure::expected(Types::BYTEVECTOR | Types::FIXNUM, pattern)),
    }
}

fn order_bytes(_: &mut Instance, [left, right]: [Value; 2]) -> Outcome {
    let (left, right) = (bytevector(left)?, bytevector(right)?);
    let shared = common_prefix_length(left, right);
    Ok(Value::fixnum(left.get(shared).cmp(&right.get(shared)) as i64))
}

fn search<const IS_FORWARD: bool, Element: Copy + Eq>(
    fuel: &Fuel,
    whole: &[Cell<Element>],
    pattern: &[Cell<Element>],
    start: Value,
    end: Value,
) -> Outcome {
    let text = part(whole, start, end)?;
    let offset = start.as_fixnum().unwrap_or(0) as usize;
    let found = find::<IS_FORWARD, _>(text, pattern);
    let passed_count = match found {
        Some(index) if IS_FORWARD => index + pattern.len(),
        Some(index) => text.len() - index,
        None => text.len(),
    };
    fuel.charge(cost::of_elements(passed_count));
    Ok(found.map_or(Value::FALSE, |index| Value::index(offset + index)))
}

/// How many places are ruled out at once.
const RUN: usize = 16;

/// Compares the pattern only at places where its first and last elements both fit. That is quick,
/// but quadratic on repetitive text, so it gives way when it has wasted too much.
fn find<const IS_FORWARD: bool, Element: Copy + Eq>(
    text: &[Cell<Element>],
    pattern: &[Cell<Element>],
) -> Option<usize> {
    let place_count = (text.len() + 1).checked_sub(pattern.len())?;
    let (Some(first), Some(last)) = (pattern.first(), pattern.last()) else {
        return Some(if IS_FORWARD { 0 } else { text.len() });
    };
    let (firsts, lasts) = (&text[..place_count], &text[pattern.len() - 1..]);
    let mut wasted = 0;
    for done in (0..place_count).step_by(RUN) {
        let length = RUN.min(place_count - done);
        let low = if IS_FORWARD { done } else { place_count - done - length };
        if let (Some(firsts), Some(lasts)) =
            (firsts[low..].first_chunk::<RUN>(), lasts[low..].first_chunk::<RUN>())
            && !has_candidate(firsts, lasts, first.get(), last.get())
        {
            continue;
        }
        for step in 0..length {
            let place = if IS_FORWARD { low + step } else { low + length - 1 - step };
            if firsts[place] == *first && lasts[place] == *last {
                let agreeing = common_prefix_length(&text[place..], pattern);
                if agreeing == pattern.len() {
                    return Some(place);
                }
                wasted += agreeing;
            }
        }
        if wasted > RUN * (done + pattern.len()) {
            return find_linearly::<IS_FORWARD, _>(text, pattern);
        }
    }
    None
}

/// With no branch for each place, this becomes vector instructions.
#[inline(always)]
fn has_candidate<Element: Copy + Eq>(
    firsts: &[Cell<Element>; RUN],
    lasts: &[Cell<Element>; RUN],
    first: Element,
    last: Element,
) -> bool {
    let mut has_candidate = false;
    for (at_first, at_last) in firsts.iter().zip(lasts) {
        has_candidate |= (at_first.get() == first) & (at_last.get() == last);
    }
    has_candidate
}

/// The algorithm of Knuth, Morris and Pratt (1977). The pattern is not empty.
#[cold]
fn find_linearly<const IS_FORWARD: bool, Element: Copy + Eq>(
    text: &[Cell<Element>],
    pattern: &[Cell<Element>],
) -> Option<usize> {
    let element = |sequence: &[Cell<Element>], count: usize| {
        sequence[if IS_FORWARD { count } else { sequence.len() - 1 - count }].get()
    };
    // How much of the pattern is matched after one more element. `borders[n]` is the length of the
    // longest proper prefix of the pattern's first `n + 1` elements that also ends them.
    let advance = |borders: &[usize], mut matched: usize, next: Element| {
        while matched > 0 && element(pattern, matched) != next {
            matched = borders[matched - 1];
        }
        matched + usize::from(element(pattern, matched) == next)
    };
    let mut borders = vec![0; pattern.len()];
    for count in 1..pattern.len() {
        borders[count] = advance(&borders, borders[count - 1], element(pattern, count));
    }

    let mut matched = 0;
    for count in 0..text.len() {
        matched = advance(&borders, matched, element(text, count));
        if matched == pattern.len() {
            let read = count + 1;
            return Some(if IS_FORWARD { read - pattern.len() } else { text.len() - read });
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::jumble;

    #[test]
    fn searches_agree_with_those_of_rust() {
        let mut random = fastrand::Rng::with_seed(8);
        let cells = |text: &str| text.bytes().map(Cell::new).collect::<Vec<_>>();
        let long_run = "a".repeat(70);
        let pieces = ["", "a", "b", "ab", "aab", "cccccccccccccccccccc", &long_run];
        for _ in 0..10_000 {
            let (text, pattern) =
                (jumble(&mut random, &pieces, 12), jumble(&mut random, &pieces, 3));
            let expected = (text.find(&pattern), text.rfind(&pattern));
            let (text, pattern) = (&cells(&text), &cells(&pattern));
            let found = (find::<FORWARD, _>(text, pattern), find::<BACKWARD, _>(text, pattern));
            assert_eq!(found, expected, "{pattern:?} in {text:?}");
            if !pattern.is_empty() {
                assert_eq!(find_linearly::<FORWARD, _>(text, pattern), expected.0);
                assert_eq!(find_linearly::<BACKWARD, _>(text, pattern), expected.1);
            }
        }
    }
}
