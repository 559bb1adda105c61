//! What the page's script is given, as JSON. `page/data.js` declares the same types.
//!
//! Offsets and lengths count UTF-16 units, as JavaScript does.

use std::sync::Arc;

use serde::Serialize;

/// An index in [`Source::places`].
pub(super) type PlaceId = u32;
/// An index in [`Source::origins`].
pub(super) type OriginId = u32;

/// The one origin that has no place.
pub(super) const NOWHERE: OriginId = 0;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Page {
    /// How the program was compiled, in words.
    pub(super) options: String,
    pub(super) source: Source,
    pub(super) marks: Vec<Mark>,
    pub(super) removed_tail_calls: Vec<TailCall>,
    /// The CPS that the front end made, and then that after each pass.
    pub(super) versions: Vec<Version>,
    pub(super) flat: Vec<Code>,
    pub(super) assembly: Vec<Code>,
    pub(super) workbench: Option<Workbench>,
}

/// The user's files, and the ways to refer to them.
#[derive(Default, Serialize)]
pub(super) struct Source {
    /// The program's own is the first.
    pub(super) files: Vec<File>,
    pub(super) places: Vec<Place>,
    pub(super) origins: Vec<Origin>,
}

#[derive(Serialize)]
pub(super) struct File {
    pub(super) name: Arc<str>,
    pub(super) text: Arc<str>,
}

#[derive(Serialize)]
pub(super) struct Place {
    pub(super) file: u32,
    pub(super) start: u32,
    pub(super) end: u32,
}

/// Where some code came from.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Origin {
    /// Its expression.
    pub(super) place: Option<PlaceId>,
    /// The call that it was inlined through, which has a lower number, or else `NOWHERE`.
    pub(super) caller: OriginId,
    /// The library's procedure that was inlined at its place, if the code is part of one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) library: Option<Arc<str>>,
}

/// A function of some stage.
#[derive(Serialize)]
pub(super) struct Code {
    #[serde(flatten)]
    pub(super) heading: Heading,
    pub(super) lines: Vec<Line>,
}

#[derive(Clone, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Heading {
    pub(super) name: String,
    /// Whether any of it is the user's.
    pub(super) is_own: bool,
    /// What it is sorted by. The top level of a program has none, and comes last.
    pub(super) place: Option<PlaceId>,
}

/// There are many of these, so each is written as a pair.
#[derive(Clone, PartialEq, Serialize)]
#[serde(into = "(String, OriginId)")]
pub(super) struct Line {
    pub(super) text: String,
    pub(super) origin: OriginId,
}

impl From<Line> for (String, OriginId) {
    fn from(line: Line) -> Self {
        (line.text, line.origin)
    }
}

/// A program in CPS, as its differences from the version before.
#[derive(Serialize)]
pub(super) struct Version {
    /// The pass that made it.
    pub(super) pass: &'static str,
    pub(super) summary: &'static str,
    pub(super) changes: Vec<Change>,
}

/// What has become of one function. One that is left with no lines is gone.
#[derive(Serialize)]
pub(super) struct Change {
    #[serde(flatten)]
    pub(super) heading: Heading,
    /// In order.
    pub(super) edits: Vec<Edit>,
}

#[derive(Serialize)]
pub(super) struct Edit {
    /// The index of a line in the version before.
    pub(super) at: usize,
    pub(super) remove: usize,
    pub(super) insert: Vec<Line>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct TailCall {
    pub(super) place: PlaceId,
    /// The definition of a procedure that it calls.
    pub(super) callee: PlaceId,
}

/// Something that the code of an expression still does.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Mark {
    pub(super) place: PlaceId,
    pub(super) cost: Cost,
    pub(super) detail: String,
    /// Whether it does so only on paths that are seldom taken.
    pub(super) is_cold: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Cost {
    Allocation,
    Check,
    UnknownCall,
    GenericArithmetic,
}

/// What only a term of the λ-calculus has.
#[derive(Serialize)]
pub(super) struct Workbench {
    pub(super) translations: Vec<Translation>,
    pub(super) runs: Vec<Run>,
}

#[derive(Default, Serialize)]
pub(super) struct Translation {
    pub(super) style: String,
    pub(super) summary: String,
    /// How large it is, or why there is none.
    pub(super) note: String,
    pub(super) text: String,
    /// The length and the origin of each piece of the text.
    pub(super) lengths: Vec<usize>,
    pub(super) origins: Vec<OriginId>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Run {
    pub(super) machine: &'static str,
    pub(super) summary: &'static str,
    /// The texts that states and frames have the indexes of, since a loop repeats them.
    pub(super) texts: Vec<String>,
    pub(super) states: Vec<State>,
    pub(super) frames: Vec<Frame>,
    /// Why the last state is the last.
    pub(super) ending: String,
    pub(super) has_result: bool,
}

#[derive(Serialize)]
pub(super) struct State {
    pub(super) focus: usize,
    /// A state that returns a value has none.
    pub(super) environment: Option<usize>,
    pub(super) origin: OriginId,
    /// The index of the first frame.
    pub(super) continuation: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Frame {
    pub(super) text: usize,
    pub(super) origin: OriginId,
    pub(super) next: Option<usize>,
}
