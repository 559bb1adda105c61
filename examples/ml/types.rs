//! Types, unification and generalisation by levels, after Rémy (1992).
//!
//! The *level* of a type variable is how many right-hand sides of `let` enclose the outermost place
//! that can see it. A `let` may generalise the variables whose level is deeper than its own.

use std::collections::HashMap;

/// A node of `Types`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type {
    index: usize,
}

#[derive(Clone)]
enum Node {
    Variable { level: usize },
    Named { name: String, arguments: Vec<Type> },
}

/// The level of a variable that each use replaces with a fresh one.
pub const GENERIC: usize = usize::MAX;

#[derive(Default)]
pub struct Types {
    nodes: Vec<Node>,
    /// What unification has found each variable to be.
    solutions: HashMap<Type, Type>,
    /// How many right-hand sides of `let` are being inferred.
    pub level: usize,
}

impl Types {
    pub fn variable_at(&mut self, level: usize) -> Type {
        self.add(Node::Variable { level })
    }

    pub fn variable(&mut self) -> Type {
        self.variable_at(self.level)
    }

    pub fn named(&mut self, name: &str, arguments: &[Type]) -> Type {
        self.add(Node::Named { name: name.into(), arguments: arguments.into() })
    }

    fn add(&mut self, node: Node) -> Type {
        self.nodes.push(node);
        Type { index: self.nodes.len() - 1 }
    }

    /// A type, or its solution if it is a variable that has one.
    fn resolve(&self, mut subject: Type) -> Type {
        while let Some(&solution) = self.solutions.get(&subject) {
            subject = solution;
        }
        subject
    }

    /// The name of a type, if it is known.
    pub fn name(&self, subject: Type) -> Option<&str> {
        match &self.nodes[self.resolve(subject).index] {
            Node::Named { name, .. } => Some(name),
            Node::Variable { .. } => None,
        }
    }

    /// The unsolved variables in a type.
    fn variables_in(&self, subject: Type) -> Vec<Type> {
        let subject = self.resolve(subject);
        match &self.nodes[subject.index] {
            Node::Variable { .. } => vec![subject],
            Node::Named { arguments, .. } => {
                arguments.iter().flat_map(|&argument| self.variables_in(argument)).collect()
            }
        }
    }

    /// Gives a new level to the variables of a type that are deeper than a limit.
    pub fn move_deeper_variables(&mut self, subject: Type, limit: usize, new_level: usize) {
        for variable in self.variables_in(subject) {
            if let Node::Variable { level } = &mut self.nodes[variable.index]
                && *level > limit
            {
                *level = new_level;
            }
        }
    }

    /// Makes two types the same, if they can be.
    pub fn unify(&mut self, left: Type, right: Type) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if left == right {
            return true;
        }
        match (self.nodes[left.index].clone(), self.nodes[right.index].clone()) {
            (Node::Variable { level }, _) => self.solve(left, level, right),
            (_, Node::Variable { level }) => self.solve(right, level, left),
            (
                Node::Named { name: left_name, arguments: left_arguments },
                Node::Named { name: right_name, arguments: right_arguments },
            ) => {
                left_name == right_name
                    && left_arguments.len() == right_arguments.len()
                    && self.unify_each(&left_arguments, &right_arguments)
            }
        }
    }

    fn unify_each(&mut self, lefts: &[Type], rights: &[Type]) -> bool {
        for (&left, &right) in lefts.iter().zip(rights) {
            if !self.unify(left, right) {
                return false;
            }
        }
        true
    }

    /// Records what a variable is, unless that contains the variable.
    fn solve(&mut self, variable: Type, level: usize, solution: Type) -> bool {
        if self.variables_in(solution).contains(&variable) {
            return false;
        }
        // Whatever could see the variable can see those of its solution.
        self.move_deeper_variables(solution, level, level);
        self.solutions.insert(variable, solution);
        true
    }

    /// Copies a type, with what `fresh` holds, or else a new variable, for each generic one.
    pub fn instantiate(&mut self, scheme: Type, fresh: &mut HashMap<Type, Type>) -> Type {
        let scheme = self.resolve(scheme);
        match self.nodes[scheme.index].clone() {
            Node::Variable { level: GENERIC } => {
                *fresh.entry(scheme).or_insert_with(|| self.variable())
            }
            Node::Variable { .. } => scheme,
            Node::Named { name, mut arguments } => {
                for argument in &mut arguments {
                    *argument = self.instantiate(*argument, fresh);
                }
                self.named(&name, &arguments)
            }
        }
    }

    /// A type as text. `letters` numbers the variables that have been shown.
    pub fn show(&self, subject: Type, letters: &mut HashMap<Type, usize>) -> String {
        let subject = self.resolve(subject);
        let Node::Named { name, arguments } = &self.nodes[subject.index] else {
            let next = letters.len();
            let number = *letters.entry(subject).or_insert(next);
            return format!("'{}", char::from(b'a' + (number % 26) as u8));
        };
        let parts: Vec<String> =
            arguments.iter().map(|&argument| self.show(argument, letters)).collect();
        match (name.as_str(), &parts[..]) {
            ("->" | "*", _) => format!("({})", parts.join(&format!(" {name} "))),
            (_, []) => name.clone(),
            (_, [only]) => format!("{only} {name}"),
            _ => format!("({}) {name}", parts.join(", ")),
        }
    }
}
