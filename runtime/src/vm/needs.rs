//! Which globals go with a closure when it is copied to another instance.
//!
//! The compiler lists what the final code of each function names. A closure needs the globals that
//! its function reads, and whatever the functions that it names need. An unknown call adds nothing:
//! its callee is a closure that was copied too, or one that code on this list has made.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// What the functions of a module name.
#[derive(Default, Serialize, Deserialize)]
pub struct Needs {
    /// In the order of their sites.
    pub functions: Vec<FunctionNeeds>,
    /// The globals that any of them reads.
    pub globals: Vec<NeededGlobal>,
    /// Whether any literal holds a closure. If none does, no literal need be looked into.
    pub literals_hold_code: bool,
}

/// What the code of one function names.
#[derive(Default, Serialize, Deserialize)]
pub struct FunctionNeeds {
    /// The site that the descriptor of its closures has.
    pub site: u32,
    /// Indexes into `Needs::functions`.
    pub functions: Vec<u32>,
    /// Indexes into `Needs::globals`.
    pub globals: Vec<u32>,
    /// The slots of its literals, if `literals_hold_code`.
    pub literals: Vec<u32>,
}

/// A global that some function reads.
#[derive(Serialize, Deserialize)]
pub struct NeededGlobal {
    /// Where it is in an instance.
    pub slot: u32,
    /// What messages call it.
    pub name: Arc<str>,
}

impl Needs {
    /// The form that an image has them in, so that other programs carry no code to decode them.
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(self).expect("it has only plain data")
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Needs {
        postcard::from_bytes(bytes).expect("the compiler has made them by `to_bytes`")
    }

    /// The index of the function whose closures have a site, unless a later unit defines it.
    pub(crate) fn function_at(&self, site: u32) -> Option<usize> {
        self.functions.binary_search_by_key(&site, |function| function.site).ok()
    }
}
