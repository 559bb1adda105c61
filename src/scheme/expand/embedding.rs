//! A program whose top level a Rust host shares.
//!
//! The host may evaluate more source before it has run the program, or run it twice. So the first
//! call of the main function only sets up the standard library, and each later one runs the rest:
//!
//! ```text
//! (define (map …) …)  (define (f) …)      ; the procedures of both parts
//! (define is-set-up (defined? flag))
//! (unless is-set-up ⟨the library's effects⟩ (set! flag #t))
//! (when is-set-up ⟨the program's effects⟩)
//! ```

use pronk_runtime::Types;
use rustc_hash::FxHashMap;

use super::Expander;
use super::parts::findings::Mention;
use super::parts::variables::Status;
use crate::cps::units::NamedGlobal;
use crate::cps::{Constants, Name};
use crate::scheme::syntax::{Binding, Entry, Expansion, Identifier, Module};
use crate::source::{Diagnostic, Span};
use crate::tree::{Definition, Expression, Form, Variable};

/// The variables that a top level has, by their names.
pub type NamedGlobals = FxHashMap<Name, NamedGlobal>;

/// One of the two parts of the main function.
#[derive(Clone, Copy)]
struct Part {
    /// Whether this is the first call.
    is_first_call: Variable,
    is_setup: bool,
}

impl Expander {
    /// Notes that the host and later units share the top level that is being expanded.
    pub fn share_top_level_with_host(&mut self) {
        self.unit.findings.is_shared_with_host = true;
    }

    /// One top level, of which the first call runs `prelude` and any other runs `own`.
    pub(super) fn in_two_calls(
        &mut self,
        prelude: Vec<Definition>,
        own: Vec<Definition>,
    ) -> Vec<Definition> {
        let is_procedure = |definition: &Definition| {
            definition.variable.is_some() && matches!(self.tree[definition.value], Form::Lambda(_))
        };
        let (mut top_level, mut prelude): (Vec<_>, Vec<_>) =
            prelude.into_iter().partition(is_procedure);
        let (procedures, own): (Vec<_>, Vec<_>) = own.into_iter().partition(is_procedure);
        top_level.extend(procedures);

        let mention = Mention { name: self.syntax.intern("is-set-up"), span: Span::NOWHERE };
        let flag = self.new_top_level_variable(Module::STANDARD, mention, Status::Defined);
        let flag = self.link_to_global(flag, true);
        let (contents, site) = (self.peek_at_global(flag), flag.site);
        let is_first_call = self.tree.variable("is-first-call");
        let is_unset = (self.tree).with_temporary(contents, |tree, contents| {
            tree.has_type(contents, Types::UNDEFINED, site)
        });
        top_level.push(Definition::of(is_first_call, is_unset));
        let set = self.tree.constant(Constants::TRUE);
        prelude.push(Definition::effect(self.store_global(flag, set)));

        self.add_part(Part { is_first_call, is_setup: true }, prelude, &mut top_level);
        self.add_part(Part { is_first_call, is_setup: false }, own, &mut top_level);
        top_level
    }

    /// The definitions stay at the top level, where the procedures can see them.
    fn add_part(
        &mut self,
        part: Part,
        definitions: Vec<Definition>,
        top_level: &mut Vec<Definition>,
    ) {
        let mut steps = Vec::new();
        let count = definitions.len();
        for (index, Definition { variable, value }) in definitions.into_iter().enumerate() {
            steps.push(value);
            if variable.is_some() || index + 1 == count {
                let value = self.tree.sequence(std::mem::take(&mut steps));
                top_level.push(Definition { variable, value: self.only_in(part, value) });
            }
        }
    }

    fn only_in(&mut self, part: Part, expression: Expression) -> Expression {
        let (test, nothing) = (self.tree.value_of(part.is_first_call), self.tree.unspecified());
        match part.is_setup {
            true => self.tree.branch(test, expression, nothing),
            false => self.tree.branch(test, nothing, expression),
        }
    }
}

/// Reaching variables by name.
impl Expander {
    /// The variables of a module's own, and those that it imports from libraries of the program.
    pub fn named_globals(&self, module: Module) -> NamedGlobals {
        let mut globals = NamedGlobals::default();
        for (identifier, entry) in self.scopes.entries(module) {
            if let (Identifier::Symbol(name), Some(global)) = (identifier, global_of(entry)) {
                globals.insert(self.syntax.name(name).clone(), global);
            }
        }
        globals
    }

    /// The one of those that has a name.
    pub fn named_global(&mut self, module: Module, name: &str) -> Option<NamedGlobal> {
        let name = self.syntax.intern(name);
        global_of(self.within(module, |expander| expander.scopes.innermost(name.into()))?)
    }

    /// Makes a unit that mentions a variable of the current module, so that it gets a global.
    pub fn mention_for_host(&mut self, text: &str) -> Expansion<()> {
        let (module, name) = (self.scopes.module(), self.syntax.intern(text));
        let location = match self.scopes.lookup(&self.syntax, name.into()).entry {
            Some(entry) if let Some(location) = entry.own_location() => location,
            Some(_) => {
                let error = Diagnostic::unplaced(format!(
                    "cannot set `{text}`, which is imported or is syntax"
                ));
                return Err(error
                    .with_help("choose another name, or define it in the program")
                    .into());
            }
            None => {
                let mention = Mention { name, span: Span::NOWHERE };
                let location = self.new_top_level_variable(module, mention, Status::Defined);
                self.bind_in_module(module, name, Binding::Variable(location));
                location
            }
        };
        let nothing = self.tree.unspecified();
        let assignment = self.assign(location, nothing);
        self.tree.add_to_top_level([Definition::effect(assignment)]);
        Ok(())
    }
}

fn global_of(entry: Entry) -> Option<NamedGlobal> {
    let (Binding::Variable(location) | Binding::Unbound(location)) = entry.binding else {
        return None;
    };
    Some(NamedGlobal { key: location.as_u32(), is_assignable: !entry.is_import() })
}
