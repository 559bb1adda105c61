//! `pronk cache`, and how `run` and `build` find a whole program in the cache.

use std::path::Path;

use pronk_runtime::describe_size;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::arguments::{CacheAction, Compiling};
use super::console::{REJECTED, Rendered, Status, USAGE, print, refuse};
use super::front::Opened;
use crate::codegen::Target;
use crate::engine::cache::{Cache, Evidence, Key};
use crate::source::{Diagnostic, Sources};

/// Shows or clears the cache.
pub(super) fn manage(action: CacheAction) -> Result<(), Status> {
    let Some(cache) = from_environment()? else { return print(&"The cache is off.\n") };
    let folder = cache.path().display();
    let unusable = |error| refuse(&format!("cannot use `{folder}` as a cache: {error}"), REJECTED);
    if action == CacheAction::Clear {
        return cache.clear().map_err(unusable);
    }
    let usage = cache.usage().map_err(unusable)?;
    print(&format_args!(
        "folder   {folder}\nentries  {}\nsize     {}\nlimit    {}\n",
        usage.entries,
        describe_size(usage.size_in_bytes as usize),
        describe_size(cache.limit_in_bytes() as usize),
    ))
}

pub(super) fn from_environment() -> Result<Option<Cache>, Status> {
    Cache::from_environment().map_err(|reason| refuse(&reason, USAGE))
}

/// Where in the cache the product of one command on one program goes.
pub(super) struct Place<'command> {
    cache: &'command Cache,
    key: Key,
    program: &'command Path,
}

#[derive(Serialize, Deserialize)]
struct Entry<Product> {
    evidence: Evidence,
    warnings: Vec<Rendered>,
    product: Product,
}

impl<'command> Place<'command> {
    /// The target has the level, and tells `run` from `build`.
    pub(super) fn of(
        cache: &'command Cache,
        opened: &Opened<'command>,
        compiling: &Compiling,
        target: &Target,
    ) -> Place<'command> {
        // Messages show paths as they are spelt, and a `Path` would hash `a//b` as it does `a/b`.
        let Compiling { level: _, include_directories, units, stats: _ } = compiling;
        let spellings = [include_directories, units]
            .map(|paths| paths.iter().map(|path| path.as_os_str()).collect::<Vec<_>>());
        let program = (opened.path.as_os_str(), &opened.sources.file(opened.file).text);
        // Line tables name the current folder.
        let folder = std::env::current_dir().unwrap_or_default();
        let subject = (program, spellings, folder, target.describe());
        Place { cache, key: cache.key(&subject), program: opened.path }
    }

    /// What an earlier command made from the same files. Its warnings are shown again.
    pub(super) fn fetch<Product: DeserializeOwned>(&self, opened: &Opened) -> Option<Product> {
        let Entry { evidence, warnings, product } = self.cache.fetch(self.key)?;
        if !evidence.holds(&mut opened.sources.clone()) {
            return None;
        }
        warnings.iter().for_each(Rendered::show);
        Some(product)
    }

    /// Keeps what has been made from the files that a front end has read.
    pub(super) fn store(
        &self,
        sources: &Sources,
        warnings: &[Diagnostic],
        product: &impl Serialize,
    ) {
        let Some(evidence) = Evidence::of(sources.snapshot(), self.program) else { return };
        let warnings = warnings.iter().map(|warning| Rendered::new(warning, sources)).collect();
        self.cache.store(self.key, &Entry { evidence, warnings, product });
    }
}
