//! What Rust's standard library lacks of Unicode: the values of digits, and some case mappings,
//! which are derived from those that it has.
//!
//! A *simple* mapping takes a character to one character. A *full* one may give several, as `ß`
//! gives `SS`. *Folding* removes the differences of case, so that text can be compared.
//!
//! `icu_casemap` has all of these, but in one table that a program links whole. With version 2.4 on
//! x86-64, upcasing a character added 25 KB to an executable, and with this file 13 KB. On European
//! text beyond ASCII it folded about twice as fast, but took 1.2 to 2.9 times as long to upcase or
//! downcase a string. Its version of Unicode also differs from that of the character classes.

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use unicode_segmentation::UnicodeSegmentation;

/// The value of a decimal digit. Unicode encodes those in runs from zero to nine.
pub(crate) fn digit_value(character: char) -> Option<usize> {
    let is_digit = |digit: &char| digit.general_category() == GeneralCategory::DecimalNumber;
    let digits_so_far = ('\0'..=character).rev().take_while(is_digit).count();
    // One run may directly follow another.
    Some(digits_so_far.checked_sub(1)? % 10)
}

/// The one character of a mapping, unless it has several.
fn single(mut mapping: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if mapping.len() == 1 { mapping.next() } else { None }
}

/// The simple uppercase mapping.
pub(crate) fn upcase(character: char) -> char {
    // Greek letters with an iota below have two capitals in full, and one in the simple mapping.
    let distance = match character {
        '\u{1f80}'..='\u{1f87}' | '\u{1f90}'..='\u{1f97}' | '\u{1fa0}'..='\u{1fa7}' => 8,
        '\u{1fb3}' | '\u{1fc3}' | '\u{1ff3}' => 9,
        _ => return single(character.to_uppercase()).unwrap_or(character),
    };
    char::from_u32(u32::from(character) + distance).unwrap_or(character)
}

/// The simple lowercase mapping, which is always the start of the full one.
pub(crate) fn downcase(character: char) -> char {
    character.to_lowercase().next().unwrap_or(character)
}

/// The simple titlecase mapping.
pub(crate) fn titlecase(character: char) -> char {
    match character {
        // Only the first letter of a digraph becomes a capital.
        'Ǆ'..='ǆ' => 'ǅ',
        'Ǉ'..='ǉ' => 'ǈ',
        'Ǌ'..='ǌ' => 'ǋ',
        'Ǳ'..='ǳ' => 'ǲ',
        // Georgian has capitals, but does not begin a word with one.
        '\u{10d0}'..='\u{10ff}' => character,
        _ => upcase(character),
    }
}

fn is_title_case(character: char) -> bool {
    character.general_category() == GeneralCategory::TitlecaseLetter
}

fn is_cased(character: char) -> bool {
    character.is_lowercase() || character.is_uppercase() || is_title_case(character)
}

/// Adds the full titlecase mapping of a character, as `Ss` is that of `ß`.
fn push_titlecase(text: &mut String, character: char) {
    let (simple, capitals) = (titlecase(character), character.to_uppercase());
    if capitals.len() == 1 || is_title_case(simple) {
        return text.push(simple);
    }
    let mut has_begun = false;
    for capital in capitals {
        text.push(match capital {
            _ if !has_begun => capital,
            // An iota that was below its letter stays there.
            '\u{399}' => '\u{345}',
            _ => downcase(capital),
        });
        has_begun |= is_cased(capital);
    }
}

/// Puts the first cased character of each word in title case, and what follows it in lower case.
pub(crate) fn titlecase_text(text: &str) -> String {
    let mut titled = String::with_capacity(text.len());
    for word in text.split_word_bounds() {
        let Some((start, initial)) = word.char_indices().find(|&(_, letter)| is_cased(letter))
        else {
            titled.push_str(word);
            continue;
        };
        titled.push_str(&word[..start]);
        push_titlecase(&mut titled, initial);
        // The initial is lowered with the rest, since it decides whether a sigma is final.
        titled.extend(word[start..].to_lowercase().chars().skip(initial.to_lowercase().len()));
    }
    titled
}

/// Cherokee folds to its capitals, which were encoded first.
fn is_cherokee(character: char) -> bool {
    matches!(character, '\u{13a0}'..='\u{13fd}' | '\u{ab70}'..='\u{abbf}')
}

/// The simple case folding.
pub(crate) fn foldcase(character: char) -> char {
    match character {
        // Only Turkish pairs these with `i` and `I`.
        'İ' | 'ı' => character,
        // These have no capital of one character, and fold to a twin with the same full folding.
        '\u{1fd3}' => '\u{390}',
        '\u{1fe3}' => '\u{3b0}',
        'ﬅ' => 'ﬆ',
        _ if is_cherokee(character) => upcase(character),
        _ => downcase(upcase(character)),
    }
}

/// The full case folding.
pub(crate) fn fold_text(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_ascii() || character == 'ı' || is_cherokee(character) {
            folded.push(foldcase(character));
        } else {
            // Lowering first lets the capital `ẞ` reach `SS` by way of `ß`.
            let capitals = character.to_lowercase().flat_map(char::to_uppercase);
            folded.extend(capitals.flat_map(char::to_lowercase));
        }
    }
    folded
}

/// The answer to a question for each ASCII character, worked out at compile time.
macro_rules! ascii_table {
    (|$character:ident| $answer:expr) => {{
        let mut table = [false; 128];
        let mut code = 0;
        while code < table.len() {
            let $character = code as u8 as char;
            table[code] = $answer;
            code += 1;
        }
        table
    }};
}
pub(crate) use ascii_table;
