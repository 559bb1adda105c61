//! Values for a person to read: broken into lines, and cut short if they are huge.

use pronk_runtime::printer::{Outline, outline};
use pronk_runtime::{Instance, Value};

use crate::system::layout::{Breaking, Token, lay_out};

/// About how many characters of a value are shown, when it is a result and when it is mentioned.
const RESULT_CHARACTERS: usize = 4000;
const MENTION_CHARACTERS: usize = 60;

/// `name = value`, in lines of a width.
pub(super) fn named(instance: &Instance, name: &str, value: Value, width: usize) -> String {
    let outline = outline(instance, value, RESULT_CHARACTERS);
    let is_whole = outline.is_whole();
    let start = format!("{name} = ");
    let text = lay_out(&tokens(outline), start.len(), width);
    match is_whole {
        true => format!("{start}{text}"),
        false => format!("{start}{text}\n; cut short: (write {name}) writes it all"),
    }
}

/// As much of a value as suits part of a line.
pub(super) fn brief(instance: &Instance, value: Value) -> String {
    lay_out(&tokens(outline(instance, value, MENTION_CHARACTERS)), 0, usize::MAX)
}

/// Some words, with as many on each line as fit after an indent.
pub(super) fn filled(indent: usize, words: impl Iterator<Item = String>, width: usize) -> String {
    let mut tokens =
        vec![Token::Open { bracket: " ".repeat(indent).into(), breaking: Breaking::Fill }];
    tokens.extend(words.map(Token::Word));
    tokens.push(Token::Close(""));
    lay_out(&tokens, 0, width)
}

fn tokens(outline: Outline) -> Vec<Token> {
    let mut tokens = Vec::new();
    add_tokens(outline, &mut tokens);
    tokens
}

fn add_tokens(outline: Outline, tokens: &mut Vec<Token>) {
    match outline {
        Outline::Atom(text) | Outline::Cut(text) => tokens.push(Token::Word(text)),
        Outline::Compound { opening, parts, closing } => {
            tokens.push(Token::Open { bracket: opening.into(), breaking: breaking_of(&parts) });
            for part in parts {
                add_tokens(part, tokens);
            }
            tokens.push(Token::Close(closing));
        }
    }
}

/// An atom before other parts is likely to say what they are, as that of a record or a form does.
fn breaking_of(parts: &[Outline]) -> Breaking {
    let is_atom = |part: &Outline| !matches!(part, Outline::Compound { .. });
    match parts {
        _ if parts.iter().all(is_atom) => Breaking::Fill,
        [head, ..] if is_atom(head) => Breaking::Hang { head_length: 1 },
        _ => Breaking::Align,
    }
}
