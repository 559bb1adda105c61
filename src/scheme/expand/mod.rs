//! The expander, which turns the forms of each unit into a tree.
//!
//! | Files | Job |
//! |---|---|
//! | `parts/` | What the expander knows: of variables, libraries, the tree so far, and so on |
//! | `names`, `macros`, `local_macros`, `source` | Names, macros, and where forms come from |
//! | `procedural/` | Compiling and running the transformers of procedural macros |
//! | `expression`, `call`, `forms/` | Expressions |
//! | `body`, `top_level`, `hiding` | Definitions |
//! | `prelude` | Reading and expanding as much of the standard library as is needed |
//! | `unit`, `batch` | The end of a unit; making one of as many forms of a file as possible |
//! | `link`, `redefinable` | Joining a unit to the other units, which may redefine its procedures |
//! | `embedding` | Sharing the top level with a Rust host |
//! | `collection` | Freeing what no later unit can need |
//! | `conversation`, `meaning`, `preview` | What the REPL warns of, and what its commands show |

mod batch;
mod body;
mod call;
mod collection;
mod conversation;
mod embedding;
mod expression;
mod forms;
mod hiding;
mod link;
mod local_macros;
mod macros;
mod meaning;
mod names;
mod parts;
mod prelude;
mod preview;
mod procedural;
mod redefinable;
mod source;
mod top_level;
mod unit;

pub use self::batch::{Batch, Stage};
pub use self::collection::Collection;
pub use self::embedding::NamedGlobals;
use self::local_macros::Parameterization;
pub use self::meaning::{Meaning, Sort};
use self::parts::builder::Builder;
pub use self::parts::catalog::{Catalog, Export, Exports};
use self::parts::conversation::Turn;
pub use self::parts::conversation::{Conversation, Listener, Provenance};
use self::parts::definitions::{Definitions, Replacement};
pub use self::parts::findings::{Findings, Mention};
pub use self::parts::library_name::LibraryName;
use self::parts::literals::Literals;
use self::parts::macro_instance::MacroInstance;
pub use self::parts::macro_instance::{Machine, MachineMaker};
use self::parts::messages::Messages;
use self::parts::record_names::UnsettledRecords;
use self::parts::records::RecordTypes;
use self::parts::standard::{Reached, Standard};
use self::parts::variables::Variables;
pub use self::preview::{Depth, Preview};
use self::procedural::{LateName, LibraryBody, MacroUnit, Remade};
pub use self::unit::{Linkage, Unit};
use super::read::Files;
use super::syntax::{
    Arena, Binding, Environment, Expansion, Extent, Location, Macros, Meter, Metered, Module,
    Objects, Position, Scopes, Special, Symbol, Syntax,
};
use crate::cps::{Name, Site};
use crate::source::Diagnostic;
use crate::tree::{Expression, Variable};

/// Carries out an `import` or a `define-library` that stands at a top level.
pub type LibraryForms = fn(&mut Expander, Special) -> Expansion<()>;

/// Expands one unit after another, and keeps what later units must know of the earlier ones.
pub struct Expander {
    files: Files,
    syntax: Arena,
    objects: Objects,
    scopes: Scopes,
    macros: Macros,
    meter: Meter,
    variables: Variables,
    definitions: Definitions,
    macro_instance: MacroInstance,
    record_types: RecordTypes,
    literals: Literals,
    standard: Standard,
    catalog: Catalog,
    library_forms: LibraryForms,
    /// `Some` at the REPL.
    conversation: Option<Box<Conversation>>,
    tree: Builder,
    unit: UnitState,
}

/// What is known of the current unit, besides its tree.
#[derive(Default)]
struct UnitState {
    /// `None` if it is a unit of the program.
    for_macros: Option<MacroUnit>,
    messages: Messages,
    findings: Findings,
    reached: Reached,
    direct_calls: Vec<DirectCall>,
    records: UnsettledRecords,
    /// The variable that holds the vector of objects from `eval`'s data, if the unit needs one.
    objects: Option<Variable>,
    /// Whether a procedure needs that vector.
    procedures_need_objects: bool,
    arrivals: Vec<Arrival>,
    /// The top-level variables of the forms that are being scanned.
    declared: Vec<Location>,
    replacements: Vec<Replacement>,
    late_names: Vec<LateName>,
    library_bodies: Vec<LibraryBody>,
    remade: Remade,
    /// Those that the current form is inside, the innermost last.
    parameterizations: Vec<Parameterization>,
    /// The places where its top level may end early, in order.
    departures: Vec<Departure>,
    /// What is evaluated after the standard library, and before the unit's own forms.
    overture: Option<Expression>,
    /// The procedure that is called with the value of its top level.
    sequel: Option<Expression>,
    turn: Turn,
    /// `Some` if it is only to be shown.
    preview: Option<Depth>,
}

/// The definition of a variable that has stood for an import while it was awaited.
struct Arrival {
    location: Location,
    import: Binding,
}

/// A test in the middle of a top level. If it fails, the rest is left out.
struct Departure {
    /// How many of the top level's definitions come before it.
    position: usize,
    test: Expression,
    /// What the top level then gives.
    result: Expression,
}

/// A call of a variable. What it means is settled only when the whole unit has been seen, since a
/// later form may assign the variable.
struct DirectCall {
    call: Expression,
    callee: Location,
    /// The name by which the call knows it.
    operator: Symbol,
    position: Position,
    /// Whether a new version of the callee's library could be loaded while the call lasts.
    may_outlast_callee: bool,
}

/// How much syntax there was at one moment, and how many macros.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    syntax: Extent,
    macro_count: usize,
}

impl Metered for Expander {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena) {
        (&mut self.meter, &self.syntax)
    }
}

/// Its parts, for the layers above.
impl Expander {
    pub fn new(files: Files, library_forms: LibraryForms) -> Expander {
        let mut syntax = Arena::default();
        Expander {
            files,
            scopes: Scopes::new(&mut syntax),
            syntax,
            objects: Objects::default(),
            macros: Macros::default(),
            meter: Meter::default(),
            variables: Variables::default(),
            definitions: Definitions::default(),
            macro_instance: MacroInstance::default(),
            record_types: RecordTypes::default(),
            literals: Literals::default(),
            standard: Standard::default(),
            catalog: Catalog::default(),
            library_forms,
            conversation: None,
            tree: Builder::default(),
            unit: UnitState::default(),
        }
    }

    pub fn files(&self) -> &Files {
        &self.files
    }

    pub fn files_mut(&mut self) -> &mut Files {
        &mut self.files
    }

    pub fn syntax(&self) -> &Arena {
        &self.syntax
    }

    pub fn intern(&mut self, name: &str) -> Symbol {
        self.syntax.intern(name)
    }

    pub fn objects_mut(&mut self) -> &mut Objects {
        &mut self.objects
    }

    pub fn scopes(&self) -> &Scopes {
        &self.scopes
    }

    pub fn scopes_mut(&mut self) -> &mut Scopes {
        &mut self.scopes
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn catalog_mut(&mut self) -> &mut Catalog {
        &mut self.catalog
    }

    pub fn findings(&self) -> &Findings {
        &self.unit.findings
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.unit.messages.warn(warning);
    }

    /// The top-level variables that are defined as procedures, and are assigned.
    #[cfg(test)]
    pub fn assigned_procedures(&self) -> Vec<&str> {
        let top_level = self.variables.all().filter(|data| data.module.is_some());
        let assigned = top_level.filter(|data| data.is_assigned && data.arity.is_some());
        assigned.map(|data| &*data.name).collect()
    }
}

/// Where work is done.
impl Expander {
    /// Works at the top level of a module.
    pub fn within<T>(&mut self, module: Module, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.go_to(Environment::top_of(module));
        let result = work(self);
        self.scopes.go_to(outer);
        result
    }

    fn in_standard_library(&self) -> bool {
        self.scopes.module() == Module::STANDARD
    }

    /// Works in a new local scope. The work may open more, and all are closed after it.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Expansion<T>) -> Expansion<T> {
        let outer = self.scopes.current();
        self.scopes.enter();
        let result = work(self);
        self.scopes.leave_to(outer);
        result
    }

    /// Turns a form into an expression. The use of a macro that made the form pays for the work,
    /// and the syntax that the work makes is released after it.
    fn converting(
        &mut self,
        form: Syntax,
        work: impl FnOnce(&mut Self) -> Expansion<Expression>,
    ) -> Expansion<Expression> {
        let outer_account = self.meter.account();
        let checkpoint = self.checkpoint();
        self.meter.switch_to_maker_of(&self.syntax, form);
        let result = self.nested(form, work);
        self.meter.switch_to(outer_account);
        self.release_to(checkpoint);
        result
    }
}

/// How long syntax lasts.
impl Expander {
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint { syntax: self.syntax.extent(), macro_count: self.macros.count() }
    }

    /// Releases the syntax and the macros that were made after a checkpoint, unless they are kept.
    pub fn release_to(&mut self, checkpoint: Checkpoint) {
        self.syntax.release_to(checkpoint.syntax);
        self.macros.release_to(checkpoint.macro_count);
        self.literals.forget_released(&self.syntax);
    }

    /// Keeps all the syntax and the macros so far, because something that lasts may refer to them.
    fn keep_syntax(&mut self) {
        self.syntax.keep_all();
        self.macros.keep_all();
    }
}

/// Taking forms apart.
impl Expander {
    fn refuse<T>(&self, syntax: Syntax, message: impl Into<String>) -> Expansion<T> {
        Err(self.syntax.error(syntax, message).into())
    }

    /// The error for a special form with a bad part.
    #[cold]
    pub fn malformed(&self, form: Special, part: Syntax) -> Box<Diagnostic> {
        // The template of a standard macro may have supplied the part.
        let is_hidden = self.files.is_hidden(self.syntax.span(part));
        self.syntax.malformed(form.keyword, if is_hidden { form.syntax } else { part })
    }

    /// What follows the keyword of a form.
    pub fn operands(&mut self, form: Special) -> Expansion<Vec<Syntax>> {
        self.spend(self.syntax.pair_count(form.syntax), form.syntax)?;
        let operands = self.syntax.cdr(form.syntax).unwrap_or(form.syntax);
        self.syntax.list(operands).ok_or_else(|| self.malformed(form, form.syntax))
    }

    /// The elements of a part of a form that must be a list.
    fn list_in(&mut self, form: Special, part: Syntax) -> Expansion<Vec<Syntax>> {
        self.spend(self.syntax.pair_count(part), form.syntax)?;
        self.syntax.list(part).ok_or_else(|| self.malformed(form, part))
    }

    /// A list of clauses such as those of a `let`.
    fn bindings_in(&mut self, form: Special, part: Syntax) -> Expansion<Vec<BindingClause>> {
        let mut clauses = Vec::new();
        for clause in self.list_in(form, part)? {
            let Some([binder, value]) = self.syntax.tuple(clause) else {
                return Err(self.malformed(form, clause));
            };
            clauses.push(BindingClause { binder, value });
        }
        Ok(clauses)
    }
}

/// `(binder value)`.
#[derive(Clone, Copy)]
struct BindingClause {
    binder: Syntax,
    value: Syntax,
}

/// The sites of forms.
impl Expander {
    fn site(&mut self, form: Syntax, operation: Option<Name>) -> Site {
        self.tree.site(&self.syntax, self.syntax.position(form), operation)
    }

    /// The site of a form, whose operation is its first element as the program wrote that.
    fn site_of_operation(&mut self, form: Syntax) -> Site {
        let operation = self.syntax.car(form).and_then(|head| self.operation_name(head));
        self.site(form, operation)
    }

    fn operation_name(&self, head: Syntax) -> Option<Name> {
        let name = match self.syntax.operation(head) {
            Some(operation) => self.syntax.name(operation),
            None => self.syntax.name(self.syntax.identifier(head)?),
        };
        Some(match self.syntax.origin(head).and_then(|mark| mark.applied) {
            Some(applied) => format!("{name} {}", self.syntax.name(applied)).into(),
            None => name.clone(),
        })
    }
}
