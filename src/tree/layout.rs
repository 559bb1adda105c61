//! Breaking nested lists into lines.
//!
//! A list stays on one line if it fits. Otherwise its first few elements, its *head*, stay on the
//! first line, and each later element gets a line of its own.

/// The width that a list must fit in to stay on one line.
const WIDTH: usize = 100;
/// Deeper lists are not indented further, or the text would grow with the square of the depth.
const DEEPEST_INDENT: usize = 60;

/// A list is an `Open`, its elements, then a `Close`.
pub(super) enum Token {
    Open { head_length: usize },
    Word(String),
    Close,
}

/// A list whose `(` has been written.
struct OpenList {
    /// The column of the elements that begin lines.
    indent: usize,
    /// How many elements may share its first line.
    head_length: usize,
    elements_written: usize,
}

pub(super) fn lay_out(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut line_start = 0;
    let mut lists: Vec<OpenList> = Vec::new();
    for (token, width) in tokens.iter().zip(list_widths(tokens)) {
        let begins_element = !matches!(token, Token::Close);
        if begins_element && let Some(list) = lists.last_mut() {
            if list.elements_written >= list.head_length {
                text.push('\n');
                line_start = text.len();
                text.extend(std::iter::repeat_n(' ', list.indent));
            } else if list.elements_written > 0 {
                text.push(' ');
            }
            list.elements_written += 1;
        }
        match token {
            Token::Open { head_length } => {
                let column = text.len() - line_start;
                let fits = column + width <= WIDTH;
                lists.push(OpenList {
                    indent: (column + 2).min(DEEPEST_INDENT),
                    head_length: if fits { usize::MAX } else { *head_length },
                    elements_written: 0,
                });
                text.push('(');
            }
            Token::Word(word) => text.push_str(word),
            Token::Close => {
                lists.pop();
                text.push(')');
            }
        }
    }
    text
}

/// The width of each list on one line, at the index of its `Open`.
fn list_widths(tokens: &[Token]) -> Vec<usize> {
    struct Start {
        index: usize,
        column: usize,
    }
    let mut widths = vec![0; tokens.len()];
    let mut starts = Vec::new();
    let mut column = 0;
    for (index, token) in tokens.iter().enumerate() {
        match token {
            Token::Open { .. } => starts.push(Start { index, column }),
            Token::Word(word) => column += word.len(),
            Token::Close => {
                let start = starts.pop().expect("lists are balanced");
                widths[start.index] = column - start.column;
            }
        }
        // A bracket, or the space after a word.
        column += 1;
    }
    widths
}
