//! What the expansion of a unit has shown about how it must be compiled.

use crate::scheme::syntax::Symbol;
use crate::source::Span;

/// A name at the unit's own top level, and where it is written.
#[derive(Clone, Copy)]
pub struct Mention {
    pub name: Symbol,
    pub span: Span,
}

#[derive(Clone, Default)]
pub struct Findings {
    /// Where the program first mentions `eval` or one of its kin.
    pub use_of_compiler: Option<Span>,
    pub mentions_load: bool,
    pub mentions_interaction_environment: bool,
    /// The imports that it assigns.
    pub assigned_imports: Vec<Mention>,
    /// The imports that its definitions hide from the start of the file.
    pub hidden_imports: Vec<Mention>,
    /// The imported macros that may be used by code that runs before a definition hides them.
    pub macros_hidden_late: Vec<Symbol>,
}

impl Findings {
    /// Whether forms were expanded before it was known what one of their names means.
    pub fn call_for_second_attempt(&self) -> bool {
        !self.assigned_imports.is_empty() || !self.macros_hidden_late.is_empty()
    }

    /// Whether later units share the program's top level.
    pub fn share_top_level(&self) -> bool {
        self.mentions_load || self.mentions_interaction_environment
    }
}
