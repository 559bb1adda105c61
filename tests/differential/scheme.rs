//! Makes a Scheme program from a seed, by filling in the grammar's templates.
//!
//! Each program leaves out some sections and rules. What the optimiser may do depends on what a
//! whole program lacks, and rare rules meet more often so. After Groce et al., "Swarm testing".

use fastrand::Rng;

use crate::grammar::{Kind, Piece, RULES, Rule};
use crate::program::{Language, Node, Program};

/// The kinds that `T`, `U` and `V` can stand for, the likelier ones more than once.
const VALUES: &[Kind] =
    &["int", "int", "num", "num", "flo", "flo", "small", "bool", "list", "vec", "rec", "any"];
/// The sections in which Chez Scheme lacks something, or makes another choice.
const UNPORTABLE: &[&str] = &["faults", "irritants", "prompts"];

/// Its cases are independent of each other. Each prints a line or a few.
pub fn program(seed: u64, language: Language, cases: usize) -> Program {
    let mut random = Rng::with_seed(seed);
    let is_portable = language == Language::Portable;
    // If not, the first error ends the program.
    let catches = random.u8(..5) > 0;
    let mut rules = Vec::new();
    for section in RULES.chunk_by(|one, next| one.section == next.section) {
        let is_core = section[0].section == "core";
        let percent = if section[0].section == "faults" && !catches { 10 } else { 60 };
        let is_possible = !(is_portable && UNPORTABLE.contains(&section[0].section));
        if is_core || is_possible && random.u8(..100) < percent {
            rules.extend(section.iter().filter(|_| is_core || random.u8(..4) > 0));
        }
    }
    let hidden_percent = [0, 15, 40, 80][random.usize(..4)];
    let mut generator = Generator { random, rules, hidden_percent, scope: Vec::new(), names: 0 };
    let mut parts: Vec<Node> = (0..cases).map(|_| generator.case()).collect();
    if !is_portable {
        // One more is likely to fail, and nothing catches it, so that reports are compared.
        let faults = RULES.iter().filter(|rule| rule.section == "faults");
        generator.rules.extend(faults.flat_map(|rule| [rule; 4]));
        let mut last = generator.case();
        for text in &mut last.texts {
            *text = text.replace("(show ", "(show-or-fail ");
        }
        parts.push(last);
    }
    let show = if catches { "show-or-catch" } else { "show-or-fail" };
    let heading = format!("{}(define show {show})\n\n", include_str!("prelude.scm"));
    Program { language, heading, parts }
}

struct Variable {
    name: String,
    kind: Kind,
    is_assignable: bool,
}

struct Generator {
    random: Rng,
    rules: Vec<&'static Rule>,
    /// How many literals are kept from constant folding.
    hidden_percent: u8,
    scope: Vec<Variable>,
    names: usize,
}

/// One use of a rule.
struct Instance {
    number: usize,
    /// What `T`, `U` and `V` stand for.
    kinds: [Kind; 3],
    size_of_holes: usize,
}

impl Instance {
    fn kind(&self, kind: Kind) -> Kind {
        ["T", "U", "V"].iter().position(|&letter| letter == kind).map_or(kind, |at| self.kinds[at])
    }
}

fn is_within(kind: Kind, wanted: Kind) -> bool {
    match wanted {
        "int" => ["small", "int"].contains(&kind),
        "num" => ["small", "int", "flo", "num"].contains(&kind),
        "any" => VALUES.contains(&kind) && kind != "rec",
        _ => kind == wanted,
    }
}

fn count_holes(template: &[Piece]) -> usize {
    let count = |piece: &Piece| match piece {
        Piece::Hole(..) => 1,
        Piece::Choice(choices) => {
            choices.iter().map(|choice| count_holes(choice)).max().unwrap_or(0)
        }
        _ => 0,
    };
    template.iter().map(count).sum()
}

impl Generator {
    fn case(&mut self) -> Node {
        let size = self.random.usize(6..60);
        self.expression("case", size)
    }

    fn variables(&self, wanted: Kind, is_assigned: bool) -> impl Iterator<Item = &Variable> {
        self.scope.iter().filter(move |variable| {
            if is_assigned {
                variable.is_assignable && variable.kind == wanted
            } else {
                is_within(variable.kind, wanted)
            }
        })
    }

    /// Prefers those that were bound last.
    fn variable(&mut self, kind: Kind, is_assigned: bool) -> Option<String> {
        let count = self.variables(kind, is_assigned).count().max(1);
        let index = self.random.usize(..count).max(self.random.usize(..count));
        self.variables(kind, is_assigned).nth(index).map(|variable| variable.name.clone())
    }

    fn has_variables_for(&self, piece: &Piece) -> bool {
        match piece {
            Piece::Variable { kind, is_assigned } => {
                self.variables(kind, *is_assigned).next().is_some()
            }
            Piece::Choice(choices) => choices
                .iter()
                .any(|choice| choice.iter().all(|piece| self.has_variables_for(piece))),
            _ => true,
        }
    }

    fn rule(&mut self, kind: Kind, is_literal: bool) -> Option<&'static Rule> {
        let fits = |rule: &&Rule| {
            (rule.kind == kind || rule.kind == "T" && VALUES.contains(&kind))
                && rule.is_literal == is_literal
                && rule.template.iter().all(|piece| self.has_variables_for(piece))
        };
        // There are so many rules for any kind that they would crowd out the others.
        let weight = |rule: &Rule| rule.weight as usize * if rule.kind == "T" { 1 } else { 3 };
        let rules = self.rules.iter().copied().filter(fits);
        let urn: Vec<&Rule> =
            rules.flat_map(|rule| std::iter::repeat_n(rule, weight(rule))).collect();
        self.random.choice(urn)
    }

    fn expression(&mut self, kind: Kind, size: usize) -> Node {
        if size == 0
            && self.random.u8(..4) > 0
            && let Some(name) = self.variable(kind, false)
        {
            return Node::leaf(kind, &name);
        }
        let is_literal = size == 0 && (kind != "effect" || self.random.bool());
        let rule = self.rule(kind, is_literal).or_else(|| self.rule(kind, true)).expect(kind);
        self.names += 1;
        let mut free = || VALUES[self.random.usize(..VALUES.len())];
        let instance = Instance {
            number: self.names,
            kinds: [kind, free(), free()],
            size_of_holes: size.saturating_sub(1) / count_holes(&rule.template).max(1),
        };
        let is_hidden = rule.is_literal && self.random.u8(..100) < self.hidden_percent;
        let mut node = Node::leaf(kind, if is_hidden { "(hide " } else { "" });
        self.fill(&rule.template, &instance, &mut node);
        node.push(if is_hidden { ")" } else { "" });
        node
    }

    fn fill(&mut self, template: &[Piece], instance: &Instance, node: &mut Node) {
        let fresh = |name: &str| format!("{name}{}", instance.number);
        for piece in template {
            match piece {
                Piece::Text(text) => node.push(text),
                Piece::Name(name) => node.push(&fresh(name)),
                Piece::Choice(choices) => {
                    let is_possible = |choice: &&Vec<Piece>| {
                        choice.iter().all(|piece| self.has_variables_for(piece))
                    };
                    let possible: Vec<_> = choices.iter().filter(is_possible).collect();
                    let choice = possible[self.random.usize(..possible.len())];
                    self.fill(choice, instance, node);
                }
                Piece::Variable { kind, is_assigned } => {
                    node.push(&self.variable(kind, *is_assigned).expect("the rule fits"));
                }
                Piece::Hole(kind, bindings) => {
                    let outer = self.scope.len();
                    self.scope.extend(bindings.iter().map(|binding| Variable {
                        name: fresh(binding.name),
                        kind: instance.kind(binding.kind),
                        is_assignable: binding.is_assignable,
                    }));
                    let size = self.random.usize(..=2 * instance.size_of_holes);
                    node.children.push(self.expression(instance.kind(kind), size));
                    node.texts.push(String::new());
                    self.scope.truncate(outer);
                }
            }
        }
    }
}
