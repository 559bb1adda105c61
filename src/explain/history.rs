//! The program after each pass, kept as the lines that the pass changed.
//!
//! Every version is printed with the same [`Numbers`], so a line that a pass has left alone reads
//! the same before and after it.

use std::collections::BTreeMap;

use similar::{Algorithm, DiffTag};

use super::data::{Change, Code, Edit, Line, Version};
use super::passes;
use super::places::Places;
use super::tail_calls::TailCalls;
use crate::cps::printer::{self, Numbers};
use crate::cps::{Label, Program};
use crate::engine::Pipeline;
use crate::opt;

pub(super) struct History {
    pub(super) places: Places,
    pub(super) numbers: Numbers,
    pub(super) versions: Vec<Version>,
    pub(super) tail_calls: TailCalls,
    /// The functions of the latest version, by their names.
    functions: BTreeMap<String, Code>,
    /// Its labels.
    labels: Vec<Label>,
}

impl History {
    /// Starts with a program as its front end made it.
    pub(super) fn new(places: Places, program: &Program) -> History {
        let mut history = History {
            places,
            numbers: Numbers::default(),
            versions: Vec::new(),
            tail_calls: TailCalls::default(),
            functions: BTreeMap::new(),
            labels: Vec::new(),
        };
        history.add(passes::FRONT_END, program);
        history
    }

    pub(super) fn add(&mut self, pass: &'static str, program: &Program) {
        let old_labels = std::mem::replace(&mut self.labels, program.reachable_labels());
        if pass == opt::RENUMBERING {
            self.numbers.move_labels(&old_labels, &self.labels);
        }
        if pass == Pipeline::PREPARATION {
            // It may have linked the program, which makes new tables.
            self.places.forget_sites();
        }
        self.tail_calls.add(program, &self.labels, &mut self.places);

        let mut before = std::mem::take(&mut self.functions);
        let mut changes = Vec::new();
        for section in printer::listing(program, &mut self.numbers).sections() {
            let new = self.places.code(&section, &program.tables);
            let old_lines = before.remove(section.name).map_or(Vec::new(), |old| old.lines);
            if old_lines != new.lines {
                let edits = edits(&old_lines, &new.lines);
                changes.push(Change { heading: new.heading.clone(), edits });
            }
            self.functions.insert(section.name.into(), new);
        }
        for Code { heading, lines } in before.into_values() {
            changes.push(Change { heading, edits: edits(&lines, &[]) });
        }
        self.versions.push(Version { pass, summary: passes::summary(pass), changes });
    }
}

/// What makes `new` of `old`. Lines are matched by their text. One that has only a new origin is
/// replaced in an edit of its own, which the script knows not to show.
fn edits(old: &[Line], new: &[Line]) -> Vec<Edit> {
    fn texts(lines: &[Line]) -> Vec<&str> {
        lines.iter().map(|line| &*line.text).collect()
    }
    let mut edits = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, &texts(old), &texts(new)) {
        let (tag, old_range, new_range) = operation.as_tag_tuple();
        if tag != DiffTag::Equal {
            let insert = new[new_range].to_vec();
            edits.push(Edit { at: old_range.start, remove: old_range.len(), insert });
            continue;
        }
        for (at, line) in old_range.zip(&new[new_range]) {
            if old[at].origin != line.origin {
                edits.push(Edit { at, remove: 1, insert: vec![line.clone()] });
            }
        }
    }
    edits
}
