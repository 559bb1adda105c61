//! Compiling a large program in two parts, of which the library part comes from the cache if it can.

use pronk_runtime::SymbolTable;
use serde::{Deserialize, Serialize};

use super::Pipeline;
use crate::codegen::{Compiled, Target};
use crate::cps::link::{Linker, Seam};
use crate::cps::{self, Program};
use crate::engine::cache::Cache;
use crate::opt;
use crate::source::{Diagnostic, FileId, Sources};
use crate::split::{self, Library, Policy};

/// What a pipeline needs in order to reuse code for its first unit.
pub(super) struct Reuse {
    cache: Cache,
    policy: Policy,
}

/// A library part as the cache has it.
#[derive(Serialize, Deserialize)]
struct CompiledLibrary {
    code: Compiled,
    /// As that part left it.
    linker: Linker,
}

impl Pipeline {
    /// Lets the first unit share code with earlier versions of the program, whose own files are
    /// those up to `last_own_file`.
    pub(crate) fn reuse_libraries(&mut self, cache: Cache, last_own_file: FileId) {
        let forced = std::env::var("PRONK_SPLIT").ok().and_then(|number| number.parse().ok());
        let policy = match forced {
            Some(statements) => Policy::Always { statements },
            None => Policy::Library { last_own_file },
        };
        self.reuse = Some(Reuse { cache, policy });
    }

    /// Compiles the first unit of an instance.
    pub(super) fn compile_reusing(
        &mut self,
        Reuse { cache, policy }: Reuse,
        mut program: Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
        target: &Target,
    ) -> Result<Compiled, Diagnostic> {
        let mut library = None;
        if policy.might_split(&program, sources) {
            self.prepare(&mut program)?;
            self.run_passes(opt::before_splitting(self.level), &mut program);
            library =
                self.timings.time("splitting", || split::split(&mut program, sources, policy));
        }
        let Some(Library { program: library, sources: library_sources, seam }) = library else {
            return self.compile(program, sources, symbols, target);
        };
        cps::verify_after("splitting", &library);
        cps::verify_after("splitting", &program);

        let compiled = self.compile_library(&cache, library, &library_sources, target);
        let CompiledLibrary { code, linker } = compiled.map_err(|error| moved(error, &seam))?;
        self.linker = linker;
        self.linker.cross(code.linked(), &seam, symbols);
        let rest = self.compile(program, sources, symbols, target)?;
        let joined = self.timings.time("splitting", || code.join(rest, &seam, sources))?;
        self.linker.close(joined.linked(), &seam);
        Ok(joined)
    }

    fn compile_library(
        &mut self,
        cache: &Cache,
        library: Program,
        sources: &Sources,
        target: &Target,
    ) -> Result<CompiledLibrary, Diagnostic> {
        let subject = (&library, target.describe(), self.polls);
        let key = self.timings.time("cache", || cache.key(&subject));
        if let Some(found) = self.timings.time("cache", || cache.fetch(key)) {
            return Ok(found);
        }
        let code = self.compile(library, sources, &mut SymbolTable::default(), target)?;
        let compiled = CompiledLibrary { code, linker: std::mem::take(&mut self.linker) };
        self.timings.time("cache", || cache.store(key, &compiled));
        Ok(compiled)
    }
}

/// An error in the library part, with its places in the files of the whole program.
fn moved(mut error: Diagnostic, seam: &Seam) -> Diagnostic {
    let related = error.related.iter_mut().map(|(span, _)| span);
    for span in error.span.iter_mut().chain(related) {
        *span = seam.real_span(*span);
    }
    error
}
