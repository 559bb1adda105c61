//! pronk: a native-code back end for continuation-passing style.

pub mod cps;
pub mod source;
pub mod tree;
