//! Checking that each variable of a tree is bound once, and used only in its scope.
//!
//! A tree is built from the leaves up, so this is also the first that is known of which procedure
//! each site is in.

use cranelift_entity::{EntitySet, PrimaryMap};

use crate::api::declarations::Mistake;
use crate::cps::{Name, Site, SiteData};
use crate::source::Span;
use crate::system::stack;
use crate::tree::{Call, Definition, Expression, Form, Lambda, Tree, Variable};

type Verdict = Result<(), Mistake>;

pub(super) fn check(tree: &mut Tree) -> Verdict {
    let mut walk = Walk {
        sites: std::mem::take(&mut tree.tables.sites),
        tree,
        bound: EntitySet::new(),
        visible: EntitySet::new(),
        procedure: None,
        place: Span::NOWHERE,
    };
    let verdict = walk.definitions(&tree.top_level, None);
    tree.tables.sites = walk.sites;
    verdict
}

struct Walk<'tree> {
    tree: &'tree Tree,
    sites: PrimaryMap<Site, SiteData>,
    /// The variables whose binding has been passed, and those of them that are in scope.
    bound: EntitySet<Variable>,
    visible: EntitySet<Variable>,
    procedure: Option<Name>,
    /// The last place that was passed.
    place: Span,
}

impl Walk<'_> {
    fn mistake(&self, variable: Variable, complaint: &str) -> Mistake {
        Mistake {
            span: self.place,
            message: format!("`{}` {complaint}", self.tree.variables[variable]),
        }
    }

    /// Visits expressions with some variables in scope.
    fn within(
        &mut self,
        variables: &[Variable],
        parts: impl IntoIterator<Item = Expression>,
    ) -> Verdict {
        for &variable in variables {
            if !self.bound.insert(variable) {
                return Err(self.mistake(variable, "is bound twice"));
            }
            self.visible.insert(variable);
        }
        for part in parts {
            self.visit(part)?;
        }
        for &variable in variables {
            self.visible.remove(variable);
        }
        Ok(())
    }

    fn definitions(&mut self, definitions: &[Definition], body: Option<Expression>) -> Verdict {
        let variables: Vec<Variable> =
            definitions.iter().filter_map(|definition| definition.variable).collect();
        self.within(&variables, definitions.iter().map(|definition| definition.value).chain(body))
    }

    fn lambda(&mut self, lambda: &Lambda) -> Verdict {
        let name = self.sites[lambda.site].procedure.clone();
        let outer = std::mem::replace(&mut self.procedure, name);
        self.within(&lambda.parameters, [lambda.body])?;
        self.procedure = outer;
        Ok(())
    }

    fn visit(&mut self, expression: Expression) -> Verdict {
        let form = &self.tree.expressions[expression];
        if let Form::Variable(_, Some(site))
        | Form::Primitive(_, _, site)
        | Form::Call(Call { site, .. }) = *form
        {
            self.sites[site].procedure = self.procedure.clone();
            self.place = self.sites[site].span;
        }
        if let Form::Variable(variable, _) | Form::Assign(variable, _) = *form
            && !self.visible.contains(variable)
        {
            return Err(self.mistake(variable, "is used outside its scope"));
        }
        stack::deeper(|| self.visit_parts(form))
    }

    fn visit_parts(&mut self, form: &Form) -> Verdict {
        match form {
            Form::Lambda(lambda) => self.lambda(lambda),
            Form::Let(bindings, body) => {
                let mut variables = Vec::new();
                for &(variable, value) in bindings {
                    self.visit(value)?;
                    variables.push(variable);
                }
                self.within(&variables, [*body])
            }
            Form::Try(tried) => {
                self.sites[tried.site].procedure = self.procedure.clone();
                self.within(&[], tried.operands.iter().copied())?;
                self.within(&[tried.result], [tried.success])?;
                self.visit(tried.failure)
            }
            Form::Letrec(definitions, body) => self.definitions(definitions, Some(*body)),
            _ => {
                let mut parts = Vec::new();
                form.for_each_part(|part| parts.push(part));
                self.within(&[], parts)
            }
        }
    }
}
