//! The state of the expander, its limits, and how it finds what an identifier means.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pronk_runtime::{ConstantId, Shape};
use rustc_hash::FxHashMap;

use super::body::Item;
use super::call::DirectCall;
use super::forms::record::RecordType;
use super::keyword::{Keyword, Special};
use super::library::Libraries;
use super::location::{Location, LocationData};
use super::objects::Objects;
use super::report::FreeUse;
use super::rules::{Macro, Rules};
use super::scope::{Binding, Environment, Module, Scopes};
use super::standard::{Reached, Standard};
use super::syntax::{Arena, Identifier, Syntax};
use crate::cps::{Name, ShapeId};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::system::stack;
use crate::tree::Tree;

/// How deep forms may nest, before and after expansion.
const NESTING_LIMIT: u32 = 250_000;
/// The steps of expansion that any unit may take. A step visits or makes one piece of syntax.
const BASE_FUEL: usize = 6_000_000;
/// The further steps that each datum of source text pays for.
const FUEL_PER_DATUM: usize = 100;

pub(super) type Expansion<T> = Result<T, Box<Diagnostic>>;

/// For each piece of syntax, the last unit that quoted it, and its constant there.
type Quoted = SecondaryMap<Syntax, Option<(u32, ConstantId)>>;

/// What lasts from one unit of an open program to the next.
#[derive(Default)]
pub(super) struct State {
    pub syntax: Arena,
    pub scopes: Scopes,
    pub locations: PrimaryMap<Location, LocationData>,
    pub macros: PrimaryMap<Macro, std::rc::Rc<Rules>>,
    pub record_types: PrimaryMap<RecordType, Shape>,
    pub standard: Standard,
    pub libraries: Libraries,
    pub objects: Objects,
    constants: Quoted,
    unit_count: u32,
}

/// The expansion of one unit: a program, or a form given to `eval`.
pub(super) struct Expander<'a> {
    pub sources: &'a mut Sources,
    pub syntax: &'a mut Arena,
    pub scopes: &'a mut Scopes,
    pub locations: &'a mut PrimaryMap<Location, LocationData>,
    pub macros: &'a mut PrimaryMap<Macro, std::rc::Rc<Rules>>,
    pub record_types: &'a mut PrimaryMap<RecordType, Shape>,
    pub standard: &'a mut Standard,
    pub libraries: &'a mut Libraries,
    pub objects: &'a mut Objects,
    pub constants: &'a mut Quoted,

    /// Which unit this is.
    pub number: u32,
    pub tree: Tree,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The named procedure that the current form is in.
    pub procedure: Option<Name>,
    /// How many procedures the current form is in. Outside all of them, code runs once.
    pub procedure_depth: u32,
    /// The top-level variables that the tree mentions.
    pub top_locations: Vec<Location>,
    pub free_uses: FxHashMap<Location, FreeUse>,
    pub direct_calls: Vec<DirectCall>,
    pub reached: Reached,
    /// Those that the definition being scanned has made.
    pub rebindings: Vec<Item>,
    pub shapes: FxHashMap<RecordType, ShapeId>,
    /// The file that included each included file.
    pub includers: FxHashMap<FileId, FileId>,
    /// Where the program first mentions `eval` or one of its kin.
    pub use_of_compiler: Option<Span>,
    /// Whether it mentions `load` or `interaction-environment`.
    pub uses_interaction: bool,
    fuel: usize,
    nesting: u32,
}

impl<'a> Expander<'a> {
    pub fn new(sources: &'a mut Sources, state: &'a mut State) -> Expander<'a> {
        state.unit_count += 1;
        Expander {
            sources,
            syntax: &mut state.syntax,
            scopes: &mut state.scopes,
            locations: &mut state.locations,
            macros: &mut state.macros,
            record_types: &mut state.record_types,
            standard: &mut state.standard,
            libraries: &mut state.libraries,
            objects: &mut state.objects,
            constants: &mut state.constants,
            number: state.unit_count,
            tree: Tree::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            procedure: None,
            procedure_depth: 0,
            top_locations: Vec::new(),
            free_uses: FxHashMap::default(),
            direct_calls: Vec::new(),
            reached: Reached::default(),
            rebindings: Vec::new(),
            shapes: FxHashMap::default(),
            includers: FxHashMap::default(),
            use_of_compiler: None,
            uses_interaction: false,

            fuel: BASE_FUEL,
            nesting: 0,
        }
    }

    pub fn grant_fuel(&mut self, datum_count: usize) {
        if !self.has_given_up() {
            self.fuel += datum_count * FUEL_PER_DATUM;
        }
    }

    /// Pays for steps of work on a form.
    pub fn spend(&mut self, steps: usize, form: Syntax) -> Expansion<()> {
        self.fuel = self.fuel.saturating_sub(steps);
        if self.has_given_up() {
            return Err(self.past_limit(form, "expansion takes too many steps".into()));
        }
        Ok(())
    }

    /// Whether a limit has been passed, after which nothing more is expanded.
    pub fn has_given_up(&self) -> bool {
        self.fuel == 0
    }

    #[cold]
    fn past_limit(&mut self, form: Syntax, message: String) -> Box<Diagnostic> {
        self.fuel = 0;
        let error = self.error(form, message);
        match self.syntax.origin(form) {
            Some(_) => error.with_help("a macro may be expanding without end").into(),
            None => error.into(),
        }
    }

    /// Works on a part of a form. Every recursion on syntax goes through here, for room and limits.
    pub fn nested<T>(
        &mut self,
        form: Syntax,
        work: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        self.spend(1, form)?;
        if self.nesting == NESTING_LIMIT {
            return Err(self.past_limit(form, format!("forms nest over {NESTING_LIMIT} deep")));
        }
        self.nesting += 1;
        let result = stack::deeper(|| work(self));
        self.nesting -= 1;
        result
    }

    /// Does work that must not be cut short because of what the unit has used up.
    pub fn unmetered<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.fuel, self.nesting);
        (self.fuel, self.nesting) = (BASE_FUEL, 0);
        let result = work(self);
        (self.fuel, self.nesting) = outer;
        result
    }

    /// Works in a new local scope. The work may open more, and all are closed after it.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Expansion<T>) -> Expansion<T> {
        let depth = self.scopes.current.depth;
        self.scopes.enter();
        let result = work(self);
        self.scopes.leave_to(depth);
        result
    }

    /// Works at the top level of a module.
    pub fn within<T>(&mut self, module: Module, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scopes.current, Environment::top_of(module));
        let result = work(self);
        self.scopes.current = outer;
        result
    }

    pub fn in_standard_library(&self) -> bool {
        self.scopes.current.module == Module::STANDARD
    }

    /// What an identifier means here. It is never `Binding::Standard`.
    pub fn resolve(&mut self, identifier: Identifier) -> Option<Binding> {
        self.resolve_in(identifier, self.scopes.current)
    }

    fn resolve_in(&mut self, identifier: Identifier, environment: Environment) -> Option<Binding> {
        match self.scopes.lookup(self.syntax, identifier, environment) {
            Ok(entry) => self.force(entry.binding),
            Err(Module::STANDARD) => self.standard_binding(self.syntax.symbol(identifier)),
            Err(_) => None,
        }
    }

    /// Looks behind `Binding::Standard`.
    pub fn force(&mut self, binding: Binding) -> Option<Binding> {
        if let Binding::Standard(name) = binding {
            self.standard_binding(name)
        } else {
            Some(binding)
        }
    }

    /// What the first element of a form means, if that is an identifier.
    pub fn resolve_head(&mut self, form: Syntax) -> Option<Binding> {
        let (head, _) = self.syntax.pair(form)?;
        self.resolve(self.syntax.identifier(head)?)
    }

    /// What an identifier means for comparisons. A free one that is spelt like an auxiliary keyword
    /// is that keyword, so that `(only (scheme base) cond)` need not list `else`.
    pub fn denotation(&mut self, identifier: Identifier, environment: Environment) -> Denotation {
        let found = self.scopes.lookup(self.syntax, identifier, environment);
        if !found.is_ok_and(|entry| self.is_free(entry.binding))
            && let Some(binding) = self.resolve_in(identifier, environment)
        {
            return Denotation::Bound(binding);
        }
        let symbol = self.syntax.symbol(identifier);
        match self.scopes.modules[Module::STANDARD].entries.get(&symbol).map(|it| it.binding) {
            Some(binding @ Binding::Keyword(_)) => Denotation::Bound(binding),
            _ => Denotation::Free(symbol),
        }
    }

    pub fn is_keyword(&mut self, syntax: Syntax, keyword: Keyword) -> bool {
        self.syntax.identifier(syntax).is_some_and(|identifier| {
            self.denotation(identifier, self.scopes.current)
                == Denotation::Bound(Binding::Keyword(keyword))
        })
    }

    /// What follows the keyword of a form.
    pub fn operands(&mut self, form: Special) -> Expansion<Vec<Syntax>> {
        self.spend(self.syntax.pair_count(form.syntax), form.syntax)?;
        let operands = self.syntax.pair(form.syntax).map_or(form.syntax, |(_, rest)| rest);
        self.syntax.list(operands).ok_or_else(|| self.malformed(form, form.syntax))
    }

    /// The elements of a part of a form that must be a list.
    pub fn list_in(&mut self, form: Special, part: Syntax) -> Expansion<Vec<Syntax>> {
        self.spend(self.syntax.pair_count(part), form.syntax)?;
        self.syntax.list(part).ok_or_else(|| self.malformed(form, part))
    }

    /// The two elements of each of a list of clauses, such as the bindings of a `let`.
    pub fn couples_in(&mut self, form: Special, part: Syntax) -> Expansion<Vec<[Syntax; 2]>> {
        let clauses = self.list_in(form, part)?.into_iter();
        clauses.map(|it| self.syntax.tuple(it).ok_or_else(|| self.malformed(form, it))).collect()
    }
}

/// Two identifiers are the same to a macro's literal when these are equal.
#[derive(PartialEq, Eq)]
pub(super) enum Denotation {
    Bound(Binding),
    Free(Identifier),
}
