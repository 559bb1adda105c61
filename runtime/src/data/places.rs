//! Where running code came from: the sites that frames and failed primitives name.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::abi::value::Value;

/// A source file.
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
pub struct File {
    /// Its name, as the user gave it.
    pub name: Arc<str>,
    /// Its contents.
    pub text: Arc<str>,
}

/// A call, a primitive that can fail, or the definition of a function.
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
pub struct Site {
    /// The number of the file and a range of bytes in it. Library code has none, and is left out
    /// of reports.
    pub span: Option<(u32, u32, u32)>,
    /// What is called here, by the name that the source uses.
    pub operation: Option<Arc<str>>,
    /// The procedure that this is in.
    pub procedure: Option<Arc<str>>,
    /// The call through which this code was inlined.
    pub caller: Option<u32>,
}

/// The files and sites of every unit that an instance has loaded.
#[derive(Clone, Default, Debug, Serialize, Deserialize)]
pub struct Places {
    /// The files, by number.
    pub files: Vec<File>,
    /// The sites, by number.
    pub sites: Vec<Site>,
}

impl Places {
    /// The name of the function of a closure, if it has one.
    pub fn procedure_name(&self, closure: Value) -> Option<&str> {
        let definition = closure.delegate().or(closure.descriptor())?.site()?;
        self.sites.get(definition as usize)?.procedure.as_deref()
    }
}

/// The line and the column of a byte of `text`. Both count from one, and columns count characters.
pub fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
    let line = before.matches('\n').count() + 1;
    let column = before[line_start..].chars().count() + 1;
    (line, column)
}
