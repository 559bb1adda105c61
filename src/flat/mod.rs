//! The flat program: first-order functions that only jump, with every frame explicit.
//!
//! Hoisting makes a flat function of each function's entry, of each return point, and of each join.
//! A flat function is closed: it gets its variables as arguments, or from the *slots* below the
//! frame pointer. A call makes a frame of those slots by putting a code word under them:
//!
//! ```text
//!                                        the continuation's frames →
//!   … | code word | slot 2 | slot 1 | slot 0 | code word | …
//!       ↑ frame pointer in the callee          ↑ frame pointer here, and again after the return
//! ```
//!
//! A variable keeps its slot from one call to the next, so it is saved once, and loaded only if it
//! is used. That is safe because the youngest frame is never shared: see the runtime's `frames`.

mod hoist;
mod ir;
mod limits;
mod predict;
mod printer;
mod slots;
mod survey;
mod tolls;

pub(crate) use self::hoist::hoist;
pub(crate) use self::ir::{Block, Code, Entry, Flat, Instruction, Saved, Slot, Toll, Transfer};
pub(crate) use self::limits::{check_limits, check_liveness};
pub(crate) use self::tolls::add_tolls;
