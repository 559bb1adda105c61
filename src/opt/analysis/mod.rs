//! What the passes find out about a program. Nothing here changes its code.

pub(super) mod boxes;
pub(super) mod capturing;
pub(super) mod census;
pub(super) mod detours;
pub(super) mod flow;
pub(super) mod fold;
pub(super) mod types;
pub(super) mod worklist;
