//! Where each instruction goes, with each branch as short as it can be.
//!
//! A processor fetches one aligned *line* of code at a time, and predicts only a few branches in each.
//! So a warm run that begins after a jump starts a line of its own, if it then lies in fewer lines, and
//! so does a loop that fits in one. Without that, a loop can take twice as long for where it falls.

use super::decode::ENTRY_BYTES;
use super::routine::{Link, Position, Routine, Step};
use crate::codegen::machine_code::{ALIGNMENT, LINE_BYTES};

pub(super) const SHORT_BRANCH_BYTES: u32 = 2;
const NEAR_JUMP_BYTES: u32 = 5;
const NEAR_BRANCH_BYTES: u32 = 6;
const LINE: u32 = LINE_BYTES as u32;

/// After so many rounds every branch is made long, so that the time stays linear.
const MOST_ROUNDS: usize = 12;

/// The instructions come first, then the tables, and then the constants.
pub(super) struct Layout {
    /// Where each step begins, and the size of its instruction.
    pub(super) offsets: Vec<u32>,
    pub(super) sizes: Vec<u32>,
    pub(super) table_offsets: Vec<u32>,
    /// Where the last table ends.
    end: u32,
}

/// Some steps that are best kept in few lines.
struct Stretch {
    first: Position,
    last: Position,
    /// It is left where it falls if it is larger than this.
    most_bytes: u32,
}

impl Layout {
    /// Every branch starts short, and those that do not reach are lengthened until all do.
    pub(super) fn of(routine: &Routine) -> Layout {
        let sizes = routine.steps.iter().map(least_size).collect();
        let mut layout = Layout { offsets: Vec::new(), sizes, table_offsets: Vec::new(), end: 0 };
        let stretches = stretches(routine);
        for round in 0.. {
            layout.place(routine, &stretches);
            if !layout.lengthen_branches(&routine.steps, round >= MOST_ROUNDS) {
                break;
            }
        }
        layout
    }

    fn place(&mut self, routine: &Routine, stretches: &[Stretch]) {
        let mut stretches = stretches.iter().peekable();
        let mut offset = 0;
        self.offsets.clear();
        for (position, &size) in self.sizes.iter().enumerate() {
            if let Some(stretch) = stretches.next_if(|stretch| stretch.first == position)
                && self.gains_by_new_line(stretch, offset)
            {
                offset = offset.next_multiple_of(LINE);
            }
            self.offsets.push(offset);
            offset += size;
        }
        self.table_offsets.clear();
        for table in &routine.tables {
            offset = offset.next_multiple_of(ENTRY_BYTES as u32);
            self.table_offsets.push(offset);
            offset += (table.len() * ENTRY_BYTES) as u32;
        }
        self.end = offset;
    }

    fn gains_by_new_line(&self, stretch: &Stretch, offset: u32) -> bool {
        let size: u32 = self.sizes[stretch.first..=stretch.last].iter().sum();
        size <= stretch.most_bytes && (offset % LINE + size).div_ceil(LINE) > size.div_ceil(LINE)
    }

    /// Says whether there was any to lengthen.
    fn lengthen_branches(&mut self, steps: &[Step], lengthens_all: bool) -> bool {
        let mut has_changed = false;
        for (position, step) in steps.iter().enumerate() {
            let Link::Branch(target) = step.link else { continue };
            let distance = i64::from(self.offsets[target]) - i64::from(self.end_of(position));
            let is_far = lengthens_all || i8::try_from(distance).is_err();
            if is_far && self.sizes[position] == SHORT_BRANCH_BYTES {
                let has_condition = step.falls_through();
                self.sizes[position] =
                    if has_condition { NEAR_BRANCH_BYTES } else { NEAR_JUMP_BYTES };
                has_changed = true;
            }
        }
        has_changed
    }

    /// Where a step's instruction ends.
    pub(super) fn end_of(&self, position: Position) -> u32 {
        self.offsets[position] + self.sizes[position]
    }

    /// Where the constants go, given where they began. They keep their alignment.
    pub(super) fn start_of_constants(&self, old_start: u32) -> u32 {
        self.end + old_start.wrapping_sub(self.end) % ALIGNMENT as u32
    }
}

fn least_size(step: &Step) -> u32 {
    if matches!(step.link, Link::Branch(_)) { SHORT_BRANCH_BYTES } else { step.size }
}

/// The warm runs that only a branch leads to, and the loops that the code before them falls into.
fn stretches(routine: &Routine) -> Vec<Stretch> {
    let warm = &routine.steps[..routine.warm_count];
    let mut loop_ends = vec![None; warm.len()];
    for (position, step) in warm.iter().enumerate() {
        // A loop with more steps than a line has bytes will not fit in one.
        if let Link::Branch(header) = step.link
            && header < position
            && position - header < LINE_BYTES
        {
            loop_ends[header].get_or_insert(position);
        }
    }

    let mut stretches = Vec::new();
    let mut is_fallen_into = true;
    for (first, step) in warm.iter().enumerate() {
        if step.is_target && !is_fallen_into {
            let last = routine.run_from(first).last().unwrap_or(first);
            stretches.push(Stretch { first, last, most_bytes: u32::MAX });
        } else if let Some(last) = loop_ends[first] {
            stretches.push(Stretch { first, last, most_bytes: LINE });
        }
        is_fallen_into = (is_fallen_into || step.is_target) && step.falls_through();
    }
    stretches
}
