//! Reading a source file from the system.

use std::io::{self, Read};
use std::path::Path;

use pronk_runtime::Stream;

use super::diagnostic::Diagnostic;
use super::files::{BYTE_ORDER_MARK, FileId, Sources, Span};

impl Sources {
    /// Reads a file, or standard input for `-`.
    pub fn load(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let (path, contents) = if path == Path::new("-") {
            (Path::new("<stdin>"), read_within_limit(Stream::Input))
        } else {
            (path, std::fs::File::open(path).and_then(read_within_limit))
        };
        let contents = contents.map_err(|error| {
            Diagnostic::unplaced(format!("cannot read `{}`: {error}", path.display()))
        })?;
        let bytes = contents.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(&contents);
        match std::str::from_utf8(bytes) {
            Ok(text) => Ok(self.add_at(path, text)),
            Err(error) => {
                // The file is added all the same, so that the message can show the line.
                let file = self.add_at(path, &String::from_utf8_lossy(bytes));
                let start = error.valid_up_to() as u32;
                let end = start + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
                Err(Diagnostic::error(Span { file, start, end }, "this file is not UTF-8 text"))
            }
        }
    }
}

fn read_within_limit(reader: impl Read) -> io::Result<Vec<u8>> {
    const LIMIT_IN_BYTES: u64 = 1 << 30;
    let mut bytes = Vec::new();
    reader.take(LIMIT_IN_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LIMIT_IN_BYTES {
        return Err(io::Error::other("it is larger than 1 GiB"));
    }
    Ok(bytes)
}
