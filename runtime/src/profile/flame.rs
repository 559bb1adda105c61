//! A profile as a flame graph, in SVG with no script.
//!
//! Each label is a box that stands on its caller's, and is as wide as its share. The stacks are in
//! order, so those that begin alike are neighbours, and one pass joins their boxes.

use std::fmt::{self, Write};

use super::stacks::{COLLECTOR, NATIVE, Percentage, Profile, SEPARATOR, Stack, has_line};

const ROW_HEIGHT: usize = 20;
/// The rows that the heading takes.
const HEADING_ROWS: usize = 3;
/// A narrower box is left out.
const NARROWEST_MILLIONTHS: u64 = 200;

const STYLE: &str = "\
svg{font:12px sans-serif;background:#fff}\
rect{stroke:#fff}\
svg svg:hover rect{stroke:#000}\
.heading{font-size:15px}";

/// A box whose right side has yet to be found.
struct Open<'profile> {
    label: &'profile str,
    /// The weight of all that is to its left.
    start: u64,
}

struct Painter<'profile> {
    profile: &'profile Profile,
    total: u64,
    bottom_row: usize,
    open: Vec<Open<'profile>>,
    /// The weight of the stacks so far.
    position: u64,
    svg: String,
}

pub(super) fn draw(profile: &Profile) -> String {
    let depths = profile.stacks.iter().map(|stack| stack.labels.split(SEPARATOR).count());
    let bottom_row = HEADING_ROWS + depths.max().unwrap_or(0);
    let (height, headline) = ((bottom_row + 1) * ROW_HEIGHT, profile.headline());
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"100%\" height=\"{height}\">\n\
         <title>Profile</title><style>{STYLE}</style>\n\
         <text class=\"heading\" x=\"4\" y=\"22\">{headline}</text>\n\
         <text x=\"4\" y=\"42\">Each box stands on its caller. Point at one for its figures.</text>\n"
    );
    let open = vec![Open { label: "all", start: 0 }];
    let mut painter =
        Painter { profile, total: profile.total(), bottom_row, open, position: 0, svg };
    for stack in &profile.stacks {
        painter.add(stack);
    }
    painter.close_from(0);
    painter.svg + "</svg>\n"
}

impl<'profile> Painter<'profile> {
    fn add(&mut self, stack: &'profile Stack) {
        let mut depth = 1;
        for label in stack.labels.split(SEPARATOR) {
            if self.open.get(depth).is_none_or(|open| open.label != label) {
                self.close_from(depth);
                self.open.push(Open { label, start: self.position });
            }
            depth += 1;
        }
        self.close_from(depth);
        self.position += stack.weight;
    }

    /// Draws the open boxes at a depth and above.
    fn close_from(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(Open { label, start }) = self.open.pop()
        {
            let weight = self.position - start;
            let (left, width) =
                (Percentage::of(start, self.total), Percentage::of(weight, self.total));
            if width.millionths < NARROWEST_MILLIONTHS {
                continue;
            }
            let top = (self.bottom_row - self.open.len()) * ROW_HEIGHT;
            let (amount, colour, label) =
                (self.profile.measure.describe(weight), colour(label), Escaped(label));
            // An inner `svg` cuts its text off.
            _ = writeln!(
                self.svg,
                "<svg x=\"{left:#}\" y=\"{top}\" width=\"{width:#}\" height=\"{ROW_HEIGHT}\">\
                 <title>{label}: {amount}, {width}</title>\
                 <rect width=\"100%\" height=\"100%\" fill=\"{colour}\"/>\
                 <text x=\"4\" y=\"14\">{label}</text></svg>"
            );
        }
    }
}

/// Lines of source are warm, and those of one procedure alike.
fn colour(label: &str) -> &'static str {
    const WARM: [&str; 5] = ["#fdb863", "#fc9272", "#fdd370", "#f9a77c", "#f5c69a"];
    if has_line(label) {
        let name = label.bytes().take_while(|&byte| byte != b' ');
        return WARM[name.map(usize::from).sum::<usize>() % WARM.len()];
    }
    match label {
        COLLECTOR => "#9ecae1",
        NATIVE => "#a1d99b",
        _ => "#ddd",
    }
}

/// Text that stays text in XML.
struct Escaped<'text>(&'text str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for character in self.0.chars() {
            match character {
                '&' => out.write_str("&amp;")?,
                '<' => out.write_str("&lt;")?,
                '>' => out.write_str("&gt;")?,
                other => out.write_char(other)?,
            }
        }
        Ok(())
    }
}
