//! Expanding a form only to show it. Nothing that it defines is kept.

use rustc_hash::FxHashMap;

use super::Expander;
use super::link::Linked;
use crate::cps::{Constants, Name};
use crate::scheme::syntax::{Binding, Expansion, Location, Module, Syntax};
use crate::source::Diagnostic;
use crate::tree::{Definition, Form, Tree, Variable};

/// How far a form is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Its macros are expanded, and its calls and variables are left as they are written.
    Macros,
    /// It becomes a unit, with its own copy of what it needs of the standard library.
    Unit,
}

pub struct Preview {
    pub tree: Tree,
    /// Whether the form does nothing but to make procedures.
    pub only_makes_procedures: bool,
}

impl Expander {
    /// The tree of a form. The name of one of the program's variables stands for its definition.
    pub fn preview(
        &mut self,
        module: Module,
        form: Syntax,
        depth: Depth,
    ) -> Result<Preview, Vec<Diagnostic>> {
        let outcome = self.expand_unit(module, |this| {
            this.unit.preview = Some(depth);
            this.variables.begin_preview();
            match this.resolve_syntax(form) {
                Some(Binding::Variable(location)) => this.repeat_definition(form, location),
                _ => this.top_level(&[form]),
            }
        });
        let outcome = outcome.and_then(|()| match depth {
            Depth::Macros => Ok(Vec::new()),
            Depth::Unit => self.settle_records(true).and_then(|()| self.prelude()),
        });
        let prelude = self.unless_rejected(outcome)?;

        let mut own = self.tree.take_top_level();
        let shown_count = self.count_without_filler(&own);
        let is_lambda = |each: &Definition| matches!(self.tree[each.value], Form::Lambda(_));
        let only_makes_procedures = own[..shown_count].iter().all(is_lambda);
        match depth {
            Depth::Macros => self.tree.add_to_top_level(own.drain(..shown_count)),
            Depth::Unit => {
                self.settle_direct_calls(true);
                self.variables.keep_standard_library_private();
                let Linked { prelude, own } = self.link(prelude, own);
                self.tree.add_to_top_level(prelude.into_iter().chain(own));
            }
        }
        let locations = self.variables.take_top_level().into_iter();
        let top_level: Vec<_> =
            locations.map(|each| self.variables.in_tree(&mut self.tree, each)).collect();
        let mut tree = self.abandon_unit_but_its_tree();
        if depth == Depth::Macros {
            tell_namesakes_apart(&mut tree, &top_level);
        }
        Ok(Preview { tree, only_makes_procedures })
    }

    /// How many of a top level's definitions are left without the value that follows a `define`.
    fn count_without_filler(&self, definitions: &[Definition]) -> usize {
        match definitions {
            [.., _, last]
                if matches!(self.tree[last.value], Form::Constant(Constants::UNSPECIFIED)) =>
            {
                definitions.len() - 1
            }
            _ => definitions.len(),
        }
    }

    /// Expands the latest definition of a variable once more.
    fn repeat_definition(&mut self, name: Syntax, location: Location) -> Expansion<()> {
        let Some((item, environment)) = self.definition_of(location) else {
            return self.top_level(&[name]);
        };
        if self.variables[location].standard.is_some() {
            let name_text = self.syntax.describe(name);
            let error = self.syntax.error(name, format!("`{name_text}` is built in"));
            return Err(error.with_help("give a `lambda` that calls it").into());
        }
        self.variables[location].is_linked = false;
        let mut definitions = Vec::new();
        let outer = self.scopes.go_to(environment);
        let outcome = self.expand_item(&item, &mut definitions);
        self.scopes.go_to(outer);
        definitions.push(Definition::effect(self.tree.unspecified()));
        self.tree.add_to_top_level(definitions);
        outcome
    }
}

/// Adds a number to the name of each variable but the first that has it. Those of the top level come
/// first, so that they keep the names by which the user knows them.
fn tell_namesakes_apart(tree: &mut Tree, top_level: &[Variable]) {
    let locals = tree.variables.keys().filter(|variable| !top_level.contains(variable));
    let mut counts: FxHashMap<Name, usize> = FxHashMap::default();
    for variable in top_level.iter().copied().chain(locals) {
        let name = &mut tree.variables[variable];
        let count = counts.entry(name.clone()).or_default();
        if *count > 0 {
            *name = format!("{name}.{count}").into();
        }
        *count += 1;
    }
}
