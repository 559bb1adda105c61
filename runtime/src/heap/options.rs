//! What the user can say about a heap.

use super::limits;

/// How a heap is to behave.
#[derive(Clone, Copy, Default, Debug)]
pub struct HeapOptions {
    /// How many bytes the heap may hold. The default is a quarter of the memory available.
    pub limit_in_bytes: Option<usize>,
    /// Collect very often, and check the heap each time.
    pub stress: bool,
}

impl HeapOptions {
    /// The limit that applies if none is given.
    pub fn default_limit_in_bytes() -> usize {
        limits::available_bytes() / 4
    }
}

/// Reads a size such as `512M`: a whole number of bytes, or of `K`, `M` or `G` in powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    size_in_bytes(text).ok_or_else(|| format!("`{text}` is not a size such as 512M or 2G"))
}

fn size_in_bytes(text: &str) -> Option<usize> {
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let unit_in_bytes = match text[digits.len()..].to_ascii_uppercase().as_str() {
        "" | "B" => 1,
        "K" | "KB" | "KIB" => 1 << 10,
        "M" | "MB" | "MIB" => 1 << 20,
        "G" | "GB" | "GIB" => 1 << 30,
        _ => return None,
    };
    let count: usize = digits.parse().ok()?;
    count.checked_mul(unit_in_bytes).filter(|&size| size > 0)
}
