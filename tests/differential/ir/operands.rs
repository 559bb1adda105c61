//! Choosing operands, and keeping track of the variables in scope.

use super::templates::{KINDS, RULES};
use super::{Generator, Variable};

fn is_within(kind: u8, wanted: u8) -> bool {
    match wanted {
        b'z' => b"xz".contains(&kind),
        b'n' => b"xzn".contains(&kind),
        b'o' => b"xznbvo".contains(&kind),
        _ => kind == wanted,
    }
}

pub(super) fn representation(kind: u8) -> &'static str {
    match kind {
        b'i' => ": i64",
        b'f' => ": f64",
        _ => "",
    }
}

/// The text up to the `]` that closes a bracket, and the text after that.
fn bracketed(text: &str) -> (&str, &str) {
    let mut depth = 1;
    let closes = |character| {
        depth += i32::from(character == '[') - i32::from(character == ']');
        depth == 0
    };
    text.split_once(closes).expect(text)
}

impl Generator {
    pub(super) fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}_{}", self.names)
    }

    pub(super) fn kinds(&mut self, most: usize) -> Vec<u8> {
        let count = self.random.usize(..=most);
        (0..count).map(|_| KINDS[self.random.usize(..KINDS.len())]).collect()
    }

    /// Brings new variables into scope, and gives their declarations.
    pub(super) fn bind(&mut self, kinds: &[u8]) -> String {
        let declare = |&kind: &u8| {
            let name = self.fresh(&char::from(kind).to_string());
            self.scope.push(Variable { name: name.clone(), kind });
            name + representation(kind)
        };
        kinds.iter().map(declare).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn last_bound(&self) -> String {
        self.scope[self.scope.len() - 1].name.clone()
    }

    /// Prefers a variable, and among those the ones that were bound last.
    pub(super) fn operand(&mut self, kind: u8) -> String {
        let fitting: Vec<_> =
            self.scope.iter().filter(|variable| is_within(variable.kind, kind)).collect();
        if !fitting.is_empty() && self.random.u8(..6) > 0 {
            let index = self.random.usize(..fitting.len()).max(self.random.usize(..fitting.len()));
            return fitting[index].name.clone();
        }
        let rules =
            || RULES.iter().filter(|(made, _)| *made == kind).map(|&(_, template)| template);
        let index = if self.random.bool() { 0 } else { self.random.usize(..rules().count()) };
        self.fill(rules().nth(index).expect("every kind has a rule"))
    }

    pub(super) fn operands(&mut self, kinds: &[u8]) -> String {
        kinds.iter().map(|&kind| self.operand(kind)).collect::<Vec<_>>().join(", ")
    }

    /// A bracket that follows a name belongs to a primitive.
    pub(super) fn fill(&mut self, mut template: &str) -> String {
        let mut text = String::new();
        while let Some(at) = template.find(['{', '[']) {
            let (before, after) = (&template[..at], &template[at + 1..]);
            text += before;
            if template[at..].starts_with('{') {
                text += &self.operand(after.as_bytes()[0]);
                template = &after[2..];
            } else if before.is_empty() || before.ends_with([' ', '(']) {
                let (choices, rest) = bracketed(after);
                let choice = self.random.choice(choices.split(' ').collect::<Vec<_>>());
                text += &self.fill(choice.expect("there is a choice"));
                template = rest;
            } else {
                text += "[";
                template = after;
            }
        }
        text + template
    }

    pub(super) fn line(&mut self, template: &str) {
        let line = self.fill(template);
        self.lines.push(line);
    }

    pub(super) fn define(&mut self, kind: u8, value: &str) -> String {
        let declaration = self.bind(&[kind]);
        self.lines.push(format!("{declaration} = {value}"));
        self.last_bound()
    }

    pub(super) fn jump(&mut self, label: &str, first: &str, kinds: &[u8]) {
        let operands = self.operands(kinds);
        self.lines.push(format!("jump {label}({first}{operands})"));
    }

    pub(super) fn label(&mut self, label: &str, kinds: &[u8]) {
        let parameters = self.bind(kinds);
        self.lines.push(format!("{label}({parameters}):"));
    }

    pub(super) fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        write(self);
        self.scope.truncate(outer);
    }
}
