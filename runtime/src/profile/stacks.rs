//! A finished profile, and the two ways in which it is text.

use std::collections::BinaryHeap;
use std::fmt::{self, Write};

use crate::vm::report::describe_size;

/// What parts the labels of a stack. No label has it, and it sorts before all that one can have.
pub(super) const SEPARATOR: char = '\n';
pub(super) const COLLECTOR: &str = "[collector]";
pub(super) const NATIVE: &str = "[native]";

/// How many lines a summary lists.
const LINES_SHOWN: usize = 8;

/// What a profile is of.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Measure {
    /// Processor time, in milliseconds.
    Time,
    /// New objects, in bytes.
    Allocation,
}

impl Measure {
    pub(super) fn describe(self, weight: u64) -> String {
        match self {
            Measure::Time => format!("{weight} ms"),
            Measure::Allocation => describe_size(weight as usize),
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stack {
    /// The outermost first.
    pub(super) labels: String,
    pub(super) weight: u64,
}

/// How much of a measure each stack of calls has had.
pub struct Profile {
    pub(super) measure: Measure,
    pub(super) stacks: Vec<Stack>,
}

impl Profile {
    pub(super) const fn new(measure: Measure) -> Profile {
        Profile { measure, stacks: Vec::new() }
    }

    /// The same profile, with its stacks in order and each just once.
    pub(super) fn merged(self) -> Profile {
        let mut stacks: Vec<Stack> = Vec::new();
        // A heap takes a tenth of the code that the library's sorts do.
        for stack in BinaryHeap::from(self.stacks).into_sorted_vec() {
            match stacks.last_mut() {
                Some(last) if last.labels == stack.labels => last.weight += stack.weight,
                _ => stacks.push(stack),
            }
        }
        Profile { stacks, ..self }
    }

    pub(super) fn total(&self) -> u64 {
        self.weight_ending_in("")
    }

    fn weight_ending_in(&self, label: &str) -> u64 {
        let stacks = self.stacks.iter().filter(|stack| stack.labels.ends_with(label));
        stacks.map(|stack| stack.weight).sum()
    }

    /// One line for each stack: its labels with semicolons between, a space, and its weight.
    pub(super) fn folded(&self) -> String {
        let mut text = String::new();
        for Stack { labels, weight } in &self.stacks {
            for character in labels.chars() {
                text.push(match character {
                    SEPARATOR => ';',
                    ';' => ',',
                    other => other,
                });
            }
            _ = writeln!(text, " {weight}");
        }
        text
    }

    /// What has been measured in all.
    pub(super) fn headline(&self) -> String {
        let total = self.total();
        let amount = self.measure.describe(total);
        let share = |label| Percentage::of(self.weight_ending_in(label), total);
        match self.measure {
            Measure::Time => format!(
                "{amount} of processor time, {} in the collector and {} in natives",
                share(COLLECTOR),
                share(NATIVE)
            ),
            Measure::Allocation => format!("about {amount} allocated"),
        }
    }

    /// The headline, and the few lines of source that have had the most themselves.
    pub fn summary(&self) -> String {
        let total = self.total();
        if total == 0 {
            return String::from("profile: the run was too short for a sample\n");
        }
        let mut ends = Profile::new(self.measure);
        for Stack { labels, weight } in &self.stacks {
            ends.stacks.push(Stack { labels: from_last_line(labels), weight: *weight });
        }
        let mut ends = ends.merged().stacks;

        let mut text = format!("profile: {}\n", self.headline());
        for _ in 0..LINES_SHOWN {
            let Some(heaviest) = (0..ends.len()).max_by_key(|&index| ends[index].weight) else {
                break;
            };
            let Stack { labels, weight } = ends.swap_remove(heaviest);
            _ = writeln!(text, "{:>7}  {labels}", Percentage::of(weight, total).to_string());
        }
        text
    }
}

/// Whether a label is that of a line of source.
pub(super) fn has_line(label: &str) -> bool {
    label.ends_with(')')
}

/// The end of a stack, from its last line of source on. All collections count as one.
fn from_last_line(labels: &str) -> String {
    let mut end = String::new();
    for label in labels.split(SEPARATOR) {
        if has_line(label) || label == COLLECTOR {
            end.clear();
        } else if !end.is_empty() {
            end.push_str(" → ");
        }
        end.push_str(label);
    }
    end
}

/// A share, which is shown without the code that prints a double.
#[derive(Clone, Copy)]
pub(super) struct Percentage {
    pub(super) millionths: u64,
}

impl Percentage {
    pub(super) fn of(part: u64, whole: u64) -> Percentage {
        Percentage { millionths: (part as f64 / whole as f64 * 1e6) as u64 }
    }
}

/// It has one decimal, or four in the alternate form.
impl fmt::Display for Percentage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if out.alternate() {
            return write!(out, "{}.{:04}%", self.millionths / 10_000, self.millionths % 10_000);
        }
        let tenths = (self.millionths + 500) / 1000;
        write!(out, "{}.{}%", tenths / 10, tenths % 10)
    }
}
