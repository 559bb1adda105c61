//! From stacks of sites to stacks of names and lines.

use std::fmt::Write;

use super::stacks::{COLLECTOR, NATIVE, SEPARATOR, Stack};
use super::tree::{Level, Tree};
use crate::data::places::{Places, Site};

/// Adds the stacks of a tree to some others. Each begins with `root`, if there is one.
pub(super) fn name_stacks(
    tree: &Tree,
    places: &Places,
    root: Option<&str>,
    stacks: &mut Vec<Stack>,
) {
    let mut namer = Namer { places, lines: Vec::new(), labels: String::new() };
    tree.for_each_stack(|levels, weight| {
        if let Some(root) = root {
            namer.add(root, Repeat::Never);
        }
        namer.add_levels(levels);
        stacks.push(Stack { labels: std::mem::take(&mut namer.labels), weight });
    });
}

/// When a label is added to a stack that has it already. The inner end must be shown whatever lies
/// beneath it, since that is where the work was done.
#[derive(Clone, Copy, PartialEq)]
enum Repeat {
    Never,
    /// Unless the stack ends with it.
    IfApart,
}

struct Namer<'places> {
    places: &'places Places,
    /// The line of each site, or zero until it has been counted.
    lines: Vec<u32>,
    /// The stack that is being named.
    labels: String,
}

impl<'places> Namer<'places> {
    fn add_levels(&mut self, levels: &[Level]) {
        // What the latest call named, which need not be what is found running: a tail call leaves
        // no frame, and the library has no sites.
        let mut callee: Option<&str> = None;
        let innermost_site = levels.iter().rposition(|level| matches!(level, Level::Site(_)));
        for (depth, &level) in levels.iter().enumerate() {
            let label = match level {
                Level::Site(number) => {
                    for number in self.with_inlined_callers(number).into_iter().rev() {
                        callee = self.add_site(number, callee);
                    }
                    if Some(depth) == innermost_site
                        && let Some(label) = self.label(number)
                    {
                        self.add(&label, Repeat::IfApart);
                    }
                    continue;
                }
                Level::Library => match callee.take() {
                    Some(callee) => callee,
                    None if innermost_site.is_none() => "[library]",
                    None => continue,
                },
                Level::Native => NATIVE,
                Level::Runtime => "[runtime]",
                Level::Collector => COLLECTOR,
                Level::Gap => "[…]",
            };
            // A collection comes at a check, which has little to do with the operation before it.
            if let Some(callee) = callee.take().filter(|_| level != Level::Collector) {
                self.add(callee, Repeat::IfApart);
            }
            self.add(label, Repeat::IfApart);
        }
    }

    /// A site, and then the calls that it was inlined through.
    fn with_inlined_callers(&self, number: u32) -> Vec<u32> {
        let mut numbers = Vec::new();
        let mut next = Some(number);
        while let Some(number) = next
            && let Some(site) = self.places.sites.get(number as usize)
        {
            numbers.push(number);
            next = site.caller;
        }
        numbers
    }

    /// Adds a site to which a call of `callee` has led, and gives what else is called there.
    fn add_site(&mut self, number: u32, callee: Option<&str>) -> Option<&'places str> {
        let Site { procedure, operation, .. } = &self.places.sites[number as usize];
        if let Some(callee) = callee.filter(|&callee| Some(callee) != procedure.as_deref()) {
            self.add(callee, Repeat::Never);
        }
        if let Some(label) = self.label(number) {
            self.add(&label, Repeat::Never);
        }
        operation.as_deref().filter(|name| !name.is_empty() && operation != procedure)
    }

    /// `procedure (file:line)`, or as much of that as a site has.
    fn label(&mut self, number: u32) -> Option<String> {
        let site = self.places.sites.get(number as usize)?;
        let Some((file, start, _)) = site.span else {
            return site.procedure.as_deref().map(String::from);
        };
        let file = &self.places.files[file as usize];
        self.lines.resize(self.places.sites.len(), 0);
        let line = &mut self.lines[number as usize];
        if *line == 0 {
            let before = file.text.bytes().take(start as usize);
            *line = 1 + before.filter(|&byte| byte == b'\n').count() as u32;
        }
        let mut label = String::from(site.procedure.as_deref().unwrap_or_default());
        let space = if label.is_empty() { "" } else { " " };
        _ = write!(label, "{space}({}:{line})", file.name);
        Some(label)
    }

    fn add(&mut self, label: &str, repeat: Repeat) {
        // XML has no way to write these.
        let is_unwritable =
            |character: char| character < ' ' || matches!(character, '\u{fffe}' | '\u{ffff}');
        let mut printable = String::new();
        for character in label.chars() {
            printable.push(if is_unwritable(character) {
                char::REPLACEMENT_CHARACTER
            } else {
                character
            });
        }
        let mut is_repeated = false;
        for earlier in self.labels.split(SEPARATOR) {
            is_repeated = earlier == printable || is_repeated && repeat == Repeat::Never;
        }
        if !is_repeated {
            if !self.labels.is_empty() {
                self.labels.push(SEPARATOR);
            }
            self.labels.push_str(&printable);
        }
    }
}
