//! Splitting a large program in two, so that one part stays the same when the program is edited.
//!
//! ```text
//!                                        library part          program part
//! fun @search(x) { …much… @tiny… }       fun @search(x) {…}    fun @main() {
//! fun @tiny(x) { … }               =>    fun @tiny(x) {…}        f = global-ref[search]()
//! fun @main() { …@search…@tiny… }        exports: @search        …f…@tiny… }
//!                                                              fun @tiny(x) {…}
//! ```
//!
//! Each part is then optimised alone, as a unit of an open program. The *library part* has the bulk
//! of the code from files other than the program's own, and is numbered so that it comes out the
//! same whatever the program is. The *program part* has the rest, with its own copy of every
//! function that is cheap to compile, so those are inlined and specialised as in a whole program.
//! It reads the others from globals. After ThinLTO (Johnson, Amini and Li, 2017).
//!
//! | File | Job |
//! |---|---|
//! | `identity` | Where it matters which copy of a function is used |
//! | `graph` | What each function mentions |
//! | `plan` | What goes in which part |
//! | `library`, `imports` | Making the library part, and then the program part |

mod graph;
mod identity;
mod imports;
mod library;
mod plan;

use self::graph::Graph;
use self::identity::Identities;
use self::library::Extracted;
use crate::cps::link::{Seam, SpareKeys};
use crate::cps::{Body, Primitive, Program, all_labels};
use crate::source::{FileId, Sources};

/// A library part has at least this many statements. Any less is soon compiled again.
const LEAST_STATEMENTS: usize = 2_000;

/// How a program may be split.
#[derive(Clone, Copy)]
pub(crate) enum Policy {
    /// Only if it pays. The program's own files are those up to this one.
    Library { last_own_file: FileId },
    /// At any function that leads to more than this many statements. That is for testing.
    Always { statements: usize },
}

/// The library part of a program.
pub(crate) struct Library {
    pub(crate) program: Program,
    /// An empty file, in which its places stand for those that the seam has.
    pub(crate) sources: Sources,
    pub(crate) seam: Seam,
}

impl Policy {
    fn is_own(self, file: FileId, sources: &Sources) -> bool {
        match self {
            Policy::Library { last_own_file } => {
                file <= last_own_file && !sources.file(file).is_library
            }
            Policy::Always { .. } => false,
        }
    }

    /// A quick test, which spares small programs any other.
    pub(crate) fn might_split(self, program: &Program, sources: &Sources) -> bool {
        let sites = program.tables.sites.values();
        matches!(self, Policy::Always { .. })
            || sites.filter(|site| !self.is_own(site.span.file, sources)).count()
                >= LEAST_STATEMENTS / 2
    }
}

/// Takes the library part out of a program, unless it is better left whole.
pub(crate) fn split(program: &mut Program, sources: &Sources, policy: Policy) -> Option<Library> {
    let keys = SpareKeys::of(&program.tables)?;
    let bodies = program.reachable();
    // What a closure needs in another worker is listed for the whole program at once.
    if copies_to_workers(program, &bodies) {
        return None;
    }
    let identities = Identities::of(program, &bodies);
    let graph = Graph::of(program, &bodies, &identities, sources, policy)?;
    let plan = plan::choose(&graph, policy)?;

    let exports = plan.exports.iter().map(|&node| graph.nodes[node].atom).collect();
    let mut extracted = Extracted::of(program, &bodies, sources, exports);
    let imports = imports::rewrite(program, &bodies, &identities, &graph, &plan, keys);
    let seam = extracted.share_with(program, imports, keys);
    Some(Library { program: extracted.program, sources: extracted.sources, seam })
}

fn copies_to_workers(program: &Program, bodies: &[Body]) -> bool {
    all_labels(bodies).flat_map(|label| program.continuations[label].operations()).any(
        |operation| matches!(operation.primitive, Primitive::Native(native) if native.get().copies),
    )
}
