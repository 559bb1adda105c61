//! Compiled code as bytes that a host keeps. Only the build of pronk that wrote them takes them back.
//!
//! ```text
//! | "pronk module\n" | mark of the build | mark of the settings | checksum | contents |
//! ```
//!
//! The last two are an entry of the cache, whose key covers the build and the settings. So the marks
//! serve only to say what is wrong.

use std::hash::Hash;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::cache::{Compiler, Key};
use crate::codegen::Target;

const HEADING: &[u8] = b"pronk module\n";

/// What the bytes of code that is compiled here, with some settings, are sealed with.
pub(crate) struct Seal {
    build: Key,
    key: Key,
}

impl Seal {
    pub(crate) fn new(target: &Target, settings: &impl Hash) -> Result<Seal, String> {
        let compiler = Compiler::this_one()
            .map_err(|error| format!("cannot tell which build of pronk this is: {error}"))?;
        let machine = target.describe_machine();
        let key = compiler.key(&(target.describe(), settings));
        Ok(Seal { build: compiler.key(&machine), key })
    }

    /// A value as `close` takes it.
    pub(crate) fn contents(value: &impl Serialize) -> Vec<u8> {
        postcard::to_allocvec(value).expect("it has only plain data")
    }

    pub(crate) fn close(&self, contents: &[u8]) -> Vec<u8> {
        let checksum = self.key.checksum(contents);
        [HEADING, &self.build.mark(), &self.key.mark(), &checksum, contents].concat()
    }

    /// The value in some bytes, and the same as `close` takes it.
    pub(crate) fn open<'bytes, Value: DeserializeOwned>(
        &self,
        bytes: &'bytes [u8],
    ) -> Result<(Value, &'bytes [u8]), &'static str> {
        const DAMAGED: &str = "the module is damaged or incomplete";
        let rest = bytes.strip_prefix(HEADING).ok_or("these bytes are not a module")?;
        let (build, rest) = rest.split_first_chunk().ok_or(DAMAGED)?;
        let (settings, entry) = rest.split_first_chunk().ok_or(DAMAGED)?;
        if *build != self.build.mark() {
            return Err("the module was compiled by another build, or on another machine");
        }
        if *settings != self.key.mark() {
            return Err("the module was compiled with other options");
        }
        let contents = self.key.verified(entry).ok_or(DAMAGED)?;
        Ok((postcard::from_bytes(contents).map_err(|_| DAMAGED)?, contents))
    }
}
