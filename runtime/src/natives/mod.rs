//! The table of natives, one file for each topic.

mod control;

use crate::native::Native;

/// Every native.
pub fn all() -> impl Iterator<Item = &'static Native> {
    [control::NATIVES].into_iter().flatten()
}
