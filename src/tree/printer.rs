//! A tree as text, in the notation of Scheme. Variables are numbered, so hygiene can be seen.

use std::fmt::{self, Write};

use cranelift_entity::EntityRef;
use pronk_runtime::ConstantId;

use super::{Definition, Expression, Form, Tree, Variable};
use crate::cps::printer::{ConstantPrinter, primitive_name};

/// The width that a list must fit in to stay on one line.
const WIDTH: usize = 100;
/// Deeper lists are not indented further, or the text would grow with the square of the depth.
const DEEPEST_INDENT: usize = 60;

/// A piece of the text. A list is an `Open`, its pieces, then a `Close`.
enum Piece {
    /// Says how many elements stay on the first line when the list is broken.
    Open(usize),
    Word(String),
    Close,
    /// An expression that has yet to be turned into pieces.
    Part(Expression),
}

impl fmt::Display for Tree {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printer = Printer { tree: self, constants: ConstantPrinter::new(&self.tables) };
        for definition in &self.top_level {
            let mut pending = printer.definition(definition);
            pending.reverse();
            let mut pieces = Vec::new();
            while let Some(piece) = pending.pop() {
                match piece {
                    Piece::Part(expression) => {
                        pending.extend(printer.expression(expression).into_iter().rev())
                    }
                    piece => pieces.push(piece),
                }
            }
            writeln!(out, "{}", lay_out(&pieces))?;
        }
        Ok(())
    }
}

struct Printer<'tree> {
    tree: &'tree Tree,
    constants: ConstantPrinter,
}

fn list(head: usize, pieces: impl IntoIterator<Item = Piece>) -> Vec<Piece> {
    [Piece::Open(head)].into_iter().chain(pieces).chain([Piece::Close]).collect()
}

fn form(keyword: &str, head: usize, pieces: impl IntoIterator<Item = Piece>) -> Vec<Piece> {
    list(1 + head, [Piece::Word(keyword.into())].into_iter().chain(pieces))
}

fn parts<'tree>(
    expressions: impl IntoIterator<Item = &'tree Expression>,
) -> impl Iterator<Item = Piece> {
    expressions.into_iter().copied().map(Piece::Part)
}

impl Printer<'_> {
    fn variable(&self, variable: Variable) -> Piece {
        Piece::Word(format!("{}.{}", self.tree.variables[variable], variable.index()))
    }

    fn definition(&self, &(variable, value): &Definition) -> Vec<Piece> {
        match variable {
            Some(variable) => form("define", 1, [self.variable(variable), Piece::Part(value)]),
            None => vec![Piece::Part(value)],
        }
    }

    fn expression(&self, expression: Expression) -> Vec<Piece> {
        let constant = |id: &ConstantId| Piece::Word(self.constants.constant(*id));
        match &self.tree.expressions[expression] {
            Form::Constant(id) => vec![constant(id)],
            Form::Variable(variable, _) => vec![self.variable(*variable)],
            Form::Assign(variable, value) => {
                form("set!", 1, [self.variable(*variable), Piece::Part(*value)])
            }
            Form::Lambda(lambda) => {
                let mut parameters: Vec<Piece> =
                    lambda.parameters.iter().map(|&it| self.variable(it)).collect();
                let fixed = parameters.len() - usize::from(lambda.rest);
                if lambda.rest {
                    parameters.insert(fixed, Piece::Word(".".into()));
                }
                if lambda.optional > 0 {
                    parameters.insert(fixed - lambda.optional, Piece::Word("#!optional".into()));
                }
                form("lambda", 1, list(1, parameters).into_iter().chain([Piece::Part(lambda.body)]))
            }
            Form::Call(call) if call.spread => {
                form("apply", 1, parts([&call.callee]).chain(parts(&call.arguments)))
            }
            Form::Call(call) => list(1, parts([&call.callee]).chain(parts(&call.arguments))),
            Form::Primitive(primitive, operands, _) => form(
                &format!("%{}", primitive_name(*primitive, |it| it.name(&self.tree.tables).into())),
                0,
                parts(operands),
            ),
            Form::If(test, then, otherwise) => form("if", 1, parts([test, then, otherwise])),
            Form::Switch(key, arms, default) => {
                let arm = |(cases, body): &(Vec<_>, Expression)| {
                    list(1, list(1, cases.iter().map(constant)).into_iter().chain(parts([body])))
                };
                form(
                    "case",
                    1,
                    parts([key]).chain(arms.iter().flat_map(arm)).chain(form(
                        "else",
                        0,
                        parts([default]),
                    )),
                )
            }
            Form::Sequence(effects, last) => form("begin", 0, parts(effects).chain(parts([last]))),
            Form::Let(bindings, body) => {
                let binding = |&(variable, value): &(Variable, Expression)| {
                    list(2, [self.variable(variable), Piece::Part(value)])
                };
                form(
                    "let*",
                    1,
                    list(1, bindings.iter().flat_map(binding)).into_iter().chain(parts([body])),
                )
            }
            Form::Letrec(definitions, body) => form(
                "letrec*",
                0,
                definitions.iter().flat_map(|it| self.definition(it)).chain(parts([body])),
            ),
            Form::Capture(variable, body, _) => {
                form("%capture", 1, [self.variable(*variable), Piece::Part(*body)])
            }
            Form::Resume(frames, value, _) => form("%resume", 0, parts([frames, value])),
        }
    }
}

/// Puts each list on one line if it fits, and otherwise gives each element after its head a line.
fn lay_out(pieces: &[Piece]) -> String {
    // The width of each list on one line, at the index of its `Open`.
    let mut widths = vec![0; pieces.len()];
    let (mut open, mut total) = (Vec::new(), 0);
    for (index, piece) in pieces.iter().enumerate() {
        match piece {
            Piece::Open(_) => open.push((index, total)),
            Piece::Close => {
                open.pop().into_iter().for_each(|(start, before)| widths[start] = total - before)
            }
            Piece::Word(word) => total += word.len(),
            Piece::Part(_) => {}
        }
        total += 1;
    }
    let (mut text, mut line_start) = (String::new(), 0);
    // For each open list: its indent, how many elements may share its first line, and how many it has.
    let mut lists: Vec<(usize, usize, usize)> = Vec::new();
    for (piece, width) in pieces.iter().zip(widths) {
        if let Some((indent, head, count)) =
            lists.last_mut().filter(|_| !matches!(piece, Piece::Close))
        {
            if *count >= *head {
                line_start = text.len() + 1;
                _ = write!(text, "\n{:indent$}", "");
            } else if *count > 0 {
                text.push(' ');
            }
            *count += 1;
        }
        match piece {
            Piece::Open(head) => {
                let column = text.len() - line_start;
                let head = if column + width <= WIDTH { usize::MAX } else { *head };
                lists.push(((column + 2).min(DEEPEST_INDENT), head, 0));
                text.push('(');
            }
            Piece::Close => {
                lists.pop();
                text.push(')');
            }
            Piece::Word(word) => text.push_str(word),
            Piece::Part(_) => {}
        }
    }
    text
}
