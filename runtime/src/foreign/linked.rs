//! The program in an object file: what the compiler wrote about it, and how it becomes an instance.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::abi::failure::{ERROR_STATUS, NO_HEAP, USAGE_STATUS};
use crate::data::number::Tower;
use crate::heap::HeapOptions;
use crate::io::streams::fill_closed_descriptors;
use crate::vm::image::Image;
use crate::vm::instance::Import;
use crate::vm::machine::{MachineCode, Stubs};
use crate::vm::module::{Loaded, Module};
use crate::vm::native::Entry;

/// An object works only with the runtime of the version that wrote it.
const VERSION: &str = env!("CARGO_PKG_VERSION");
const MISMATCH: &str = "this program was linked with the runtime of another pronk";

/// What an object file says about its unit, besides the addresses in `LinkedUnit`.
#[derive(Serialize, Deserialize)]
pub struct Manifest {
    /// The unit's data.
    pub image: Image,
    /// Where its stubs are.
    pub stubs: Stubs,
    /// The symbols of C that it refers to.
    pub imports: Vec<String>,
}

impl Manifest {
    /// The bytes to put in an object file.
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_allocvec(&(self, VERSION)).expect("a manifest has only plain data")
    }

    fn from_bytes(bytes: &[u8]) -> Option<Manifest> {
        let (manifest, version): (Manifest, &str) = postcard::from_bytes(bytes).ok()?;
        (version == VERSION).then_some(manifest)
    }
}

/// The record in an object file that leads to everything else. The natives' entries follow it, and
/// then the addresses of the imports.
#[repr(C)]
pub(crate) struct LinkedUnit {
    code: *const u8,
    manifest: *const u8,
    manifest_size: usize,
    native_count: usize,
    tower: Option<&'static Tower>,
}

/// Why there is no instance.
pub(crate) struct Refusal {
    pub(crate) report: String,
    /// What an executable exits with.
    pub(crate) status: i32,
}

impl Refusal {
    fn new(reason: &str, status: i32) -> Refusal {
        Refusal { report: format!("error: {reason}\n"), status }
    }
}

impl LinkedUnit {
    /// Makes an instance for the unit, with the settings of the environment.
    ///
    /// # Safety
    /// The unit must be one that pronk wrote.
    pub(crate) unsafe fn instantiate(unit: *const LinkedUnit) -> Result<Loaded, Refusal> {
        fill_closed_descriptors();
        // SAFETY: promised by the caller.
        let LinkedUnit { code, manifest, manifest_size, native_count, tower } =
            unsafe { unit.read() };
        // SAFETY: the record says how long the manifest is.
        let manifest = unsafe { std::slice::from_raw_parts(manifest, manifest_size) };
        let Manifest { image, stubs, imports } =
            Manifest::from_bytes(manifest).ok_or_else(|| Refusal::new(MISMATCH, ERROR_STATUS))?;

        let options = HeapOptions::from_environment()
            .map_err(|reason| Refusal::new(&reason, USAGE_STATUS))?;

        // SAFETY: both tables follow the record. The code is part of the process, and is what the
        // manifest describes.
        let module = unsafe {
            let natives = std::slice::from_raw_parts(unit.add(1).cast::<Entry>(), native_count);
            let first_import = natives.as_ptr_range().end.cast::<usize>();
            let import = |(index, name)| Import { name, address: *first_import.add(index) };
            let imports = imports.into_iter().enumerate().map(import).collect();
            let code = Arc::new(MachineCode::new(code, stubs, ()));
            Module::linked(code, image, natives.to_vec(), imports, tower)
        };
        module.instantiate(options).map_err(|_| Refusal::new(NO_HEAP, ERROR_STATUS))
    }
}
