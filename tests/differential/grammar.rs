//! Reads `grammar.txt`, whose opening comment gives its notation.

use std::sync::LazyLock;

pub type Kind = &'static str;

pub enum Piece {
    Text(&'static str),
    Name(&'static str),
    Choice(Vec<Vec<Piece>>),
    Variable { kind: Kind, is_assigned: bool },
    Hole(Kind, Vec<Binding>),
}

pub struct Binding {
    pub name: &'static str,
    pub kind: Kind,
    pub is_assignable: bool,
}

pub struct Rule {
    pub section: &'static str,
    pub kind: Kind,
    pub weight: u32,
    pub is_literal: bool,
    pub template: Vec<Piece>,
}

pub static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let text = include_str!("grammar.txt").replace("\n  ", " ").leak();
    let (mut section, mut rules) = ("", Vec::new());
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (kind, rest) = line.split_once(' ').expect(line);
        if kind == "==" {
            section = rest;
            continue;
        }
        let (weight, mut rest) = rest.split_once(' ').expect(line);
        let (weight, is_literal) = (weight.parse().expect(line), !rest.contains('{'));
        rules.push(Rule { section, kind, weight, is_literal, template: pieces(&mut rest) });
        assert!(rest.is_empty(), "{line}");
    }
    rules
});

/// Takes text up to the first character that `ends` it.
fn take(text: &mut &'static str, ends: impl Fn(char) -> bool) -> &'static str {
    let (taken, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
    *text = rest;
    taken
}

/// Takes a character, if it is next.
fn skip(text: &mut &'static str, character: char) -> bool {
    let Some(rest) = text.strip_prefix(character) else { return false };
    *text = rest;
    true
}

fn pieces(text: &mut &'static str) -> Vec<Piece> {
    let mut all = Vec::new();
    while !text.is_empty() && !text.starts_with(['|', ']']) {
        all.push(if skip(text, '$') {
            Piece::Name(take(text, |next| !next.is_alphabetic()))
        } else if skip(text, '[') {
            let mut choices = vec![pieces(text)];
            while skip(text, '|') {
                choices.push(pieces(text));
            }
            assert!(skip(text, ']'));
            Piece::Choice(choices)
        } else if skip(text, '{') {
            let inside = take(text, |next| next == '}');
            assert!(skip(text, '}'));
            hole(inside)
        } else {
            Piece::Text(take(text, |next| "$[|]{".contains(next)))
        });
    }
    all
}

fn hole(text: &'static str) -> Piece {
    if let Some(kind) = text.strip_prefix(['@', '=']) {
        return Piece::Variable { kind, is_assigned: text.starts_with('=') };
    }
    let binding = |word: &'static str| {
        let (name, kind) = word.split_once([':', '=']).expect(text);
        Binding { name, kind, is_assignable: word.contains('=') }
    };
    let mut words = text.split(' ');
    Piece::Hole(words.next().expect(text), words.map(binding).collect())
}
