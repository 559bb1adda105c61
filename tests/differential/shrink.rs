//! Makes a failing program small, by greedy steps that each keep it failing.

use crate::grammar::{Piece, RULES};
use crate::program::{Node, Program};

pub fn shrink(mut program: Program, fails: &dyn Fn(&Program) -> bool) -> Program {
    let mut length = program.parts.len();
    while length > 1 {
        length = length.div_ceil(2);
        for start in (0..program.parts.len()).step_by(length).rev() {
            let mut smaller = program.clone();
            smaller.parts.drain(start..program.parts.len().min(start + length));
            if fails(&smaller) {
                program = smaller;
            }
        }
    }
    for part in 0..program.parts.len() {
        shrink_at(&mut program, &mut vec![part], fails);
    }
    program
}

fn node_at<'program>(program: &'program mut Program, path: &[usize]) -> &'program mut Node {
    path[1..].iter().fold(&mut program.parts[path[0]], |node, &child| &mut node.children[child])
}

fn shrink_at(program: &mut Program, path: &mut Vec<usize>, fails: &dyn Fn(&Program) -> bool) {
    loop {
        let replacements = replacements(node_at(program, path));
        let mut smaller = replacements.into_iter().map(|replacement| {
            let mut smaller = program.clone();
            *node_at(&mut smaller, path) = replacement;
            smaller
        });
        let Some(smaller) = smaller.find(fails) else { break };
        *program = smaller;
    }
    for child in 0..node_at(program, path).children.len() {
        path.push(child);
        shrink_at(program, path, fails);
        path.pop();
    }
}

/// The simplest literal of a node's kind, then its children. One that leaves a name unbound is
/// rejected in every way alike, so it is not kept.
fn replacements(node: &Node) -> Vec<Node> {
    let literal = RULES.iter().find(|rule| rule.kind == node.kind && rule.is_literal);
    let Some(literal) = literal.filter(|_| !node.children.is_empty()) else { return Vec::new() };
    let simplest = Node::leaf(node.kind, first_text(&literal.template));
    std::iter::once(simplest).chain(node.children.iter().cloned()).collect()
}

fn first_text(template: &[Piece]) -> &'static str {
    match &template[0] {
        Piece::Text(text) => text,
        Piece::Choice(choices) => first_text(&choices[0]),
        _ => unreachable!("the first literal of a kind is plain text"),
    }
}
