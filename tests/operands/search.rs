//! Choosing the operands of one operation.
//!
//! Most random operands fail an operation's first check, and so test nothing else. The search
//! therefore works its way to operands that are accepted, and then spoils them one at a time.

use std::collections::HashSet;

use fastrand::Rng;

use crate::samples::{self, Sample};

/// How many random trials are made in search of a success.
const PATIENCE: usize = 20_000;

/// What a trial came to.
#[derive(PartialEq, Debug)]
pub enum Outcome {
    /// A description of the result and of the operands.
    Gave(String),
    Failed(String),
    Exited(i32),
}

pub struct Search<Trial> {
    arity: usize,
    trial: Trial,
    tried: HashSet<Vec<Sample>>,
    /// The messages that have been seen, without their particulars.
    complaints: HashSet<String>,
    /// The operands that first drew each of those. A new complaint comes from a later check.
    failures: Vec<Vec<Sample>>,
    successes: Vec<Vec<Sample>>,
}

impl<Trial: FnMut(&[Sample]) -> Outcome> Search<Trial> {
    pub fn new(arity: usize, trial: Trial) -> Self {
        Search {
            arity,
            trial,
            tried: HashSet::new(),
            complaints: HashSet::new(),
            failures: Vec::new(),
            successes: Vec::new(),
        }
    }

    fn attempt(&mut self, operands: Vec<Sample>) {
        if !self.tried.insert(operands.clone()) {
            return;
        }
        match (self.trial)(&operands) {
            Outcome::Gave(_) | Outcome::Exited(_) => self.successes.push(operands),
            Outcome::Failed(message) => {
                if self.complaints.insert(without_particulars(&message)) {
                    self.failures.push(operands);
                }
            }
        }
    }

    /// Gives each sample as all of the operands at once.
    pub fn try_each_sample_everywhere(&mut self) {
        for sample in 0..samples::COUNT {
            self.attempt(vec![sample; self.arity]);
        }
    }

    /// Goes on until some operands are accepted, and says whether any were.
    pub fn find_success(&mut self, random: &mut Rng) -> bool {
        for _ in 0..PATIENCE {
            if !self.successes.is_empty() {
                return true;
            }
            self.attempt(vary(&self.failures, random));
        }
        false
    }

    /// Replaces each operand of the first success, or else of the last new failure, with each sample.
    pub fn try_each_sample_in_each_place(&mut self) {
        let best = self.successes.first().or(self.failures.last()).cloned().unwrap_or_default();
        for place in 0..self.arity {
            for sample in 0..samples::COUNT {
                let mut operands = best.clone();
                operands[place] = sample;
                self.attempt(operands);
            }
        }
    }

    pub fn try_variations(&mut self, count_per_operand: usize, random: &mut Rng) {
        for _ in 0..count_per_operand * self.arity {
            let parents = if self.successes.is_empty() { &self.failures } else { &self.successes };
            self.attempt(vary(parents, random));
        }
    }

    /// At most so many of the operands that were tried, of which most are successes.
    pub fn choose(self, count: usize, random: &mut Rng) -> Vec<Vec<Sample>> {
        let mut chosen = random.choose_multiple(self.successes, count / 2 + 1);
        chosen.extend(random.choose_multiple(self.failures, count - chosen.len()));
        chosen
    }
}

/// One of the lists of operands, with one or two of them changed.
fn vary(parents: &[Vec<Sample>], random: &mut Rng) -> Vec<Sample> {
    let mut operands = parents[random.usize(..parents.len())].clone();
    for _ in 0..random.usize(1..=2).min(operands.len()) {
        let place = random.usize(..operands.len());
        operands[place] = samples::random(random);
    }
    operands
}

/// The start of a message, with no numbers and no irritants.
fn without_particulars(message: &str) -> String {
    let complaint = message.split(" got").next().unwrap_or_default();
    complaint.chars().filter(|character| !character.is_ascii_digit()).take(48).collect()
}
