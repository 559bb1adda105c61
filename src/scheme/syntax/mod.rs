//! Syntax objects, what their identifiers mean, and the macros that rewrite them.
//!
//! | Files | Job |
//! |---|---|
//! | `arena`, `environment` | Syntax objects and identifiers |
//! | `datums`, `objects` | Making them from text, and from data on the heap |
//! | `renaming` | Giving a name the marks of another identifier |
//! | `report` | Errors about them |
//! | `keyword`, `binding`, `scope` | What an identifier can mean, and what it means at a place |
//! | `survivors` | Copying the syntax that is still wanted, so that the rest is freed |
//! | `meter` | The limits that stop a macro that expands without end |
//! | `rules/` | `syntax-rules` |
//! | `transformer` | The kinds of macro |

mod arena;
mod binding;
mod datums;
mod environment;
mod keyword;
mod meter;
mod objects;
mod renaming;
mod report;
mod rules;
mod scope;
mod survivors;
mod transformer;

pub use self::arena::{Arena, Extent, Identifier, Kind, MarkData, Symbol, Syntax};
pub use self::binding::{Binding, Entry, Location, Macro, Origin};
pub use self::environment::{Environment, Module, Splice};
pub use self::keyword::{Keyword, Special};
pub use self::meter::{Meter, Metered};
pub use self::objects::{Objects, text_of};
pub use self::report::{Expansion, Position, near_miss};
pub use self::rules::{Compiler, Rules};
pub use self::scope::{DeferredChange, ModuleKind, Reach, Scopes};
pub use self::survivors::Survivors;
pub use self::transformer::{Macros, Transformer};
