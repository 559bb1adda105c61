//! Syntax objects, what their identifiers mean, and the macros that rewrite them.
//!
//! | Files | Job |
//! |---|---|
//! | `arena`, `environment` | Syntax objects and identifiers |
//! | `datums`, `data`, `objects` | Making them from text, from data on a heap, and from that of `eval` |
//! | `loans`, `lending`, `returning` | Handing them to a procedural macro, and taking its result |
//! | `renaming` | Giving a name the marks of another identifier |
//! | `report` | Errors about them |
//! | `keyword`, `binding`, `scope` | What an identifier can mean, and what it means at a place |
//! | `survivors` | Copying the syntax that is still wanted, so that the rest is freed |
//! | `meter` | The limits that stop a macro that expands without end |
//! | `rules/` | Patterns and templates |
//! | `transformer` | The kinds of macro |

mod arena;
mod binding;
mod data;
mod datums;
mod environment;
mod keyword;
mod lending;
mod loans;
mod meter;
mod objects;
mod renaming;
mod report;
mod returning;
mod rules;
mod scope;
mod survivors;
mod transformer;

pub use self::arena::{Arena, Extent, Identifier, Kind, MacroValue, MarkData, Symbol, Syntax};
pub use self::binding::{Binding, Entry, Location, Macro, Origin};
pub use self::data::{constant_of, text_of};
pub use self::environment::{Environment, Module, Splice};
pub use self::keyword::{Keyword, Special};
pub use self::lending::{Aliases, Lender, value_of};
pub use self::loans::{Lent, Loan, Loans, Provenance};
pub use self::meter::{Meter, Metered};
pub use self::objects::Objects;
pub use self::report::{Expansion, Position, near_miss};
pub use self::returning::{Invocation, Receiver, Refusal};
pub use self::rules::{CaseTemplate, Compiler, Encoder, Rules};
pub use self::scope::{DeferredChange, Denotation, ModuleKind, Reach, Scopes};
pub use self::survivors::Survivors;
pub use self::transformer::{Macros, Procedural, Transformer};
