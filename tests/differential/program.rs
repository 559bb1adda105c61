//! A generated program, in parts that can be shrunk.

use clap::ValueEnum;

use crate::grammar::Kind;

#[derive(Clone, Copy, PartialEq, Debug, ValueEnum)]
pub enum Language {
    /// All of the grammar
    Scheme,
    /// The part of it whose meaning Chez Scheme can confirm
    Portable,
    /// The text form of the IR
    Ir,
}

/// Text that remembers which parts of it are expressions.
#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    /// The text before the first child, between the children, and after the last.
    pub texts: Vec<String>,
    pub children: Vec<Node>,
}

impl Node {
    pub fn leaf(kind: Kind, text: &str) -> Node {
        Node { kind, texts: vec![text.into()], children: Vec::new() }
    }

    pub fn text(&self) -> String {
        let rest = self.children.iter().zip(&self.texts[1..]);
        rest.fold(self.texts[0].clone(), |all, (child, after)| all + &child.text() + after)
    }

    pub fn push(&mut self, text: &str) {
        self.texts[self.children.len()].push_str(text);
    }
}

#[derive(Clone)]
pub struct Program {
    pub language: Language,
    pub heading: String,
    /// What shrinking tries to leave out: the forms of Scheme, or the lines of the IR.
    pub parts: Vec<Node>,
}

impl Program {
    pub fn extension(&self) -> &'static str {
        if self.language == Language::Ir { "cps" } else { "scm" }
    }

    pub fn text(&self) -> String {
        self.parts.iter().fold(self.heading.clone(), |all, part| all + &part.text() + "\n")
    }
}
