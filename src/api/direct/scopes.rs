//! Checking that each variable of a tree is bound once, and used only in its scope.
//!
//! A tree is built from the leaves up, so this is also the first that is known of which procedure
//! each site is in.

use cranelift_entity::{EntitySet, PrimaryMap};

use crate::cps::{Name, Site, SiteData};
use crate::source::Span;
use crate::system::stack;
use crate::tree::{Definition, Expression, Form, Tree, Variable};

type Verdict = Result<(), (Span, String)>;

pub(super) fn check(tree: &mut Tree) -> Verdict {
    let sites = std::mem::take(&mut tree.tables.sites);
    let (bound, visible) = Default::default();
    let mut walk = Walk { tree, sites, bound, visible, procedure: None, place: Span::NOWHERE };
    let verdict = walk.definitions(&tree.top_level, None);
    tree.tables.sites = walk.sites;
    verdict
}

struct Walk<'tree> {
    tree: &'tree Tree,
    sites: PrimaryMap<Site, SiteData>,
    bound: EntitySet<Variable>,
    visible: EntitySet<Variable>,
    procedure: Option<Name>,
    /// The last place that was passed.
    place: Span,
}

impl Walk<'_> {
    fn require(&self, holds: bool, variable: Variable, complaint: &str) -> Verdict {
        let mistake = || (self.place, format!("`{}` {complaint}", self.tree.variables[variable]));
        holds.then_some(()).ok_or_else(mistake)
    }

    fn within(
        &mut self,
        variables: &[Variable],
        body: impl FnOnce(&mut Self) -> Verdict,
    ) -> Verdict {
        for &variable in variables {
            let is_first = self.bound.insert(variable);
            self.require(is_first, variable, "is bound twice")?;
            self.visible.insert(variable);
        }
        body(self)?;
        variables.iter().for_each(|&variable| _ = self.visible.remove(variable));
        Ok(())
    }

    fn definitions(&mut self, definitions: &[Definition], body: Option<Expression>) -> Verdict {
        let variables: Vec<Variable> = definitions.iter().filter_map(|it| it.0).collect();
        let mut parts = definitions.iter().map(|it| it.1).chain(body);
        self.within(&variables, |this| parts.try_for_each(|part| this.visit(part)))
    }

    fn visit(&mut self, expression: Expression) -> Verdict {
        let form = &self.tree.expressions[expression];
        if let Form::Variable(_, Some(site))
        | Form::Primitive(_, _, site)
        | Form::Call(crate::tree::Call { site, .. }) = *form
        {
            self.sites[site].procedure = self.procedure.clone();
            self.place = self.sites[site].span;
        }
        if let Form::Variable(variable, _) | Form::Assign(variable, _) = *form {
            self.require(self.visible.contains(variable), variable, "is used outside its scope")?;
        }
        stack::deeper(|| match form {
            Form::Lambda(lambda) => {
                let name = self.sites[lambda.site].procedure.clone();
                let outer = std::mem::replace(&mut self.procedure, name);
                let verdict = self.within(&lambda.parameters, |this| this.visit(lambda.body));
                self.procedure = outer;
                verdict
            }
            Form::Let(bindings, body) => {
                bindings.iter().try_for_each(|binding| self.visit(binding.1))?;
                let variables: Vec<Variable> = bindings.iter().map(|it| it.0).collect();
                self.within(&variables, |this| this.visit(*body))
            }
            Form::Letrec(definitions, body) => self.definitions(definitions, Some(*body)),
            _ => {
                let mut parts = Vec::new();
                form.for_each_part(|part| parts.push(part));
                parts.into_iter().try_for_each(|part| self.visit(part))
            }
        })
    }
}
