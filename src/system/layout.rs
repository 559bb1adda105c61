//! Breaking nested lists into lines.
//!
//! A list stays on one line if it fits. Otherwise it is broken in one of three ways:
//!
//! ```text
//! Hang              Align         Fill
//! (define (f x)     ((a . 1)      (1 2 3
//!   (g x))           (b . 2))      4 5)
//! ```

use std::borrow::Cow;

/// Deeper lists are not indented further, or the text would grow with the square of the depth.
const DEEPEST_INDENT: usize = 60;
/// How far the lines of a hanging list are indented.
const HANG: usize = 2;

/// A list is an `Open`, its elements, then a `Close`.
pub(crate) enum Token {
    Open { bracket: Cow<'static, str>, breaking: Breaking },
    Word(String),
    Close(&'static str),
}

/// Where the elements of a list go, if they do not fit on one line.
#[derive(Clone, Copy)]
pub(crate) enum Breaking {
    /// So many stay on the first line, and each of the others gets a line of its own.
    Hang { head_length: usize },
    /// Each goes under the first.
    Align,
    /// Each line has as many as fit.
    Fill,
}

/// A list whose bracket has been written.
struct OpenList {
    /// The column of the elements that begin lines.
    indent: usize,
    /// `None` if it fits on its line.
    breaking: Option<Breaking>,
    elements_written: usize,
}

impl OpenList {
    /// Whether the next element begins a line, given whether it would fit on this one.
    fn breaks(&self, would_fit: bool) -> bool {
        match self.breaking {
            None => false,
            Some(Breaking::Hang { head_length }) => self.elements_written >= head_length,
            Some(Breaking::Align) => true,
            Some(Breaking::Fill) => !would_fit,
        }
    }
}

/// The text of some tokens, for lines of a width, of which the first begins at a column.
pub(crate) fn lay_out(tokens: &[Token], mut column: usize, line_width: usize) -> String {
    let mut text = String::new();
    let mut lists: Vec<OpenList> = Vec::new();
    for (token, width) in tokens.iter().zip(element_widths(tokens)) {
        let begins_element = !matches!(token, Token::Close(_));
        if begins_element && let Some(list) = lists.last_mut() {
            // A space must fit before the element, and a bracket after it.
            if list.elements_written > 0 && list.breaks(column + width + 2 <= line_width) {
                text.push('\n');
                text.extend(std::iter::repeat_n(' ', list.indent));
                column = list.indent;
            } else if list.elements_written > 0 {
                text.push(' ');
                column += 1;
            }
            list.elements_written += 1;
        }
        match *token {
            Token::Open { breaking, .. } => {
                let is_hanging = matches!(breaking, Breaking::Hang { .. });
                let indent = column + if is_hanging { HANG } else { token.width() };
                lists.push(OpenList {
                    indent: indent.min(DEEPEST_INDENT),
                    breaking: (column + width > line_width).then_some(breaking),
                    elements_written: 0,
                });
            }
            Token::Word(_) => {}
            Token::Close(_) => _ = lists.pop(),
        }
        text.push_str(token.text());
        column += token.width();
    }
    text
}

impl Token {
    fn text(&self) -> &str {
        match self {
            Token::Open { bracket, .. } => bracket,
            Token::Word(word) => word,
            Token::Close(bracket) => bracket,
        }
    }

    fn width(&self) -> usize {
        self.text().chars().count()
    }
}

/// The width of each element on one line, at the index of its first token.
fn element_widths(tokens: &[Token]) -> Vec<usize> {
    struct Start {
        index: usize,
        column: usize,
    }
    let mut widths: Vec<usize> = tokens.iter().map(Token::width).collect();
    let mut starts = Vec::new();
    let mut column = 0;
    let mut follows_element = false;
    for (index, token) in tokens.iter().enumerate() {
        let is_close = matches!(token, Token::Close(_));
        column += usize::from(follows_element && !is_close);
        follows_element = !matches!(token, Token::Open { .. });
        if !follows_element {
            starts.push(Start { index, column });
        }
        column += widths[index];
        if is_close {
            let start = starts.pop().expect("lists are balanced");
            widths[start.index] = column - start.column;
        }
    }
    widths
}
