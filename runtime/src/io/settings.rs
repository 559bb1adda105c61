//! The environment variables that the runtime obeys.

use crate::heap::{HeapOptions, parse_size};

/// Whether an environment variable is set to anything but nothing or `0`.
pub fn is_switched_on(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty() && value != "0")
}

impl HeapOptions {
    /// The options that `PRONK_HEAP_LIMIT` and `PRONK_GC_STRESS` ask for.
    pub fn from_environment() -> Result<HeapOptions, String> {
        let limit_in_bytes = match std::env::var_os("PRONK_HEAP_LIMIT") {
            Some(text) if !text.is_empty() => {
                let size = parse_size(&text.to_string_lossy());
                Some(size.map_err(|reason| format!("PRONK_HEAP_LIMIT: {reason}"))?)
            }
            _ => None,
        };
        Ok(HeapOptions { limit_in_bytes, stress: is_switched_on("PRONK_GC_STRESS") })
    }
}
