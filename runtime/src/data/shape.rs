//! The types of records.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The type of some records.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shape {
    /// What printed records and error messages call it.
    pub name: Arc<str>,
    /// The name of each field. A field with an empty name is not printed.
    pub fields: Vec<Arc<str>>,
}
