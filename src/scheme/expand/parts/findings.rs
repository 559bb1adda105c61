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
    pub is_shared_with_host: bool,
    /// The imports that it assigns.
    pub assigned_imports: Vec<Mention>,
    /// The imports that its definitions hide from the start of the file.
    pub hidden_imports: Vec<Mention>,
    /// The imported macros that may be used by code that runs before a definition hides them.
    pub macros_hidden_late: Vec<Symbol>,
    /// Whether it looks for a file or a library, which the code that runs before it may have made.
    pub looks_outside: bool,
    /// Whether it mentions an unbound name where no later unit can define one.
    pub has_undefinable_name: bool,
}

impl Findings {
    /// Whether forms were expanded before it was known what one of their names means.
    pub fn call_for_second_attempt(&self) -> bool {
        !self.assigned_imports.is_empty() || !self.macros_hidden_late.is_empty()
    }

    /// What a second attempt must know from the start.
    pub fn for_second_attempt(self) -> Findings {
        let Findings { assigned_imports, macros_hidden_late, .. } = self;
        Findings { assigned_imports, macros_hidden_late, ..Findings::default() }
    }

    /// Whether later units share the program's top level.
    pub fn share_top_level(&self) -> bool {
        self.mentions_load || self.mentions_interaction_environment || self.is_shared_with_host
    }
}
