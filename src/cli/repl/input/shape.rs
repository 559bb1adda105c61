//! The brackets of what is being typed: which match, and how far to indent a line.

use pronk_runtime::reader::{Datums, Lexeme, LexemeKind, Reader, lexemes};

/// How far the body of a form is indented.
const BODY_INDENT: usize = 2;

/// The forms that have a body, besides those that begin as one of `BODY_PREFIXES` does.
const BODY_FORMS: &[&str] = &[
    "begin",
    "case",
    "case-lambda",
    "do",
    "guard",
    "lambda",
    "library",
    "match",
    "parameterize",
    "receive",
    "reset",
    "shift",
    "unless",
    "when",
];
const BODY_PREFIXES: &[&str] = &["call-with-", "define", "let", "syntax-", "with-"];

pub(super) fn leaves_a_datum_open(text: &str) -> bool {
    let read = Reader::new(text, 0, false).read_all(&mut Datums::default());
    read.is_err_and(|error| error.is_incomplete)
}

/// The byte of the bracket that matches the one before the cursor, or else the one at it.
pub(super) fn matching_bracket(text: &str, cursor: usize) -> Option<usize> {
    let mut openers = Vec::new();
    let mut match_at_cursor = None;
    for Lexeme { kind, range } in lexemes(text) {
        let bracket = range.end - 1;
        if kind == LexemeKind::Open {
            openers.push(bracket);
        } else if kind == LexemeKind::Close
            && let Some(opener) = openers.pop()
        {
            if range.end == cursor {
                return Some(opener);
            } else if bracket == cursor {
                match_at_cursor = Some(opener);
            } else if opener == cursor {
                match_at_cursor = Some(bracket);
            }
        }
    }
    match_at_cursor
}

/// A list that has been begun.
struct OpenList {
    opener: Lexeme,
    /// Whether it is a vector or is quoted, or is inside such a one.
    is_data: bool,
    /// The first lexeme of each element.
    elements: Vec<Lexeme>,
}

/// The lists that some text leaves open, the outermost first. It is `None` inside a string.
fn open_lists(text: &str) -> Option<Vec<OpenList>> {
    let mut lists: Vec<OpenList> = Vec::new();
    let mut prefix: Option<&str> = None;
    for lexeme in lexemes(text) {
        let spelling = &text[lexeme.range.clone()];
        if prefix.is_none()
            && let Some(list) = lists.last_mut()
        {
            list.elements.push(lexeme.clone());
        }
        let is_prefix = lexeme.kind == LexemeKind::Prefix;
        match lexeme.kind {
            LexemeKind::Unfinished => return None,
            LexemeKind::Open => {
                let is_data = prefix == Some("'")
                    || spelling.starts_with('#')
                    || lists.last().is_some_and(|outer| outer.is_data);
                lists.push(OpenList { opener: lexeme, is_data, elements: Vec::new() });
            }
            LexemeKind::Close => _ = lists.pop(),
            LexemeKind::Prefix | LexemeKind::Name | LexemeKind::Other => {}
        }
        prefix = is_prefix.then_some(spelling);
    }
    Some(lists)
}

/// The column for a line that follows some text, whose first line comes after a prompt. It is `None`
/// where spaces would change the meaning.
pub(super) fn indentation(text: &str, prompt_width: usize) -> Option<usize> {
    let column_of = |offset: usize| match text[..offset].rsplit_once('\n') {
        Some((_, line)) => line.chars().count(),
        None => prompt_width + text[..offset].chars().count(),
    };
    let Some(list) = open_lists(text)?.pop() else { return Some(prompt_width) };
    let inside = column_of(list.opener.range.end);
    let [head, operands @ ..] = &list.elements[..] else { return Some(inside) };
    if list.is_data || head.kind != LexemeKind::Name {
        return Some(inside);
    }
    let name = &text[head.range.clone()];
    if BODY_FORMS.contains(&name) || BODY_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
        return Some(inside - 1 + BODY_INDENT);
    }
    let is_beside_head =
        |operand: &&Lexeme| !text[head.range.end..operand.range.start].contains('\n');
    let first_operand = operands.first().filter(is_beside_head);
    Some(first_operand.map_or(inside, |operand| column_of(operand.range.start)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// These are laid out as the examples of R7RS are.
    #[test]
    fn each_line_is_indented_as_is_usual() {
        let texts = [
            "(define (f x)\n  (let ((a 1)\n        (b \"(\"))\n    (if (g #\\( a) ; (\n        b\n        x)))",
            "(cond ((λ? x) 1)\n      (else\n       2))",
            "'(when a\n  (b c\n   d))",
            "#(a b\n  c)",
            "(list 'a\n      'b)",
        ];
        for text in texts {
            for (newline, _) in text.match_indices('\n') {
                let line = &text[newline + 1..];
                let spaces = line.len() - line.trim_start().len();
                assert_eq!(indentation(&text[..newline], 0), Some(spaces), "{line}");
            }
        }
    }

    #[test]
    fn a_string_is_not_indented() {
        assert_eq!(indentation("(display \"a", 2), None);
    }

    #[test]
    fn brackets_in_strings_characters_and_comments_match_nothing() {
        let text = "(a \")\" #\\( #|(|# [b])";
        assert_eq!(matching_bracket(text, text.len()), Some(0));
        assert_eq!(matching_bracket(text, 0), Some(text.len() - 1));
        assert_eq!(matching_bracket(text, text.len() - 1), text.find('['));
        assert_eq!(matching_bracket(text, 5), None);
    }
}
