//! Procedures: parameter lists, `lambda` and `case-lambda`.

use pronk_runtime::Types;

use crate::cps::{Constants, Name, Primitive, Site};
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::builder::Builder;
use crate::scheme::expand::parts::variables::Arity;
use crate::scheme::standard::public_name;
use crate::scheme::syntax::{Expansion, Kind, Metered, Special, Syntax};
use crate::tree::{Expression, Form, Lambda, Variable};

/// A parameter list.
pub struct Formals {
    pub required: Vec<Syntax>,
    /// Only the standard library has these.
    optional: Vec<Optional>,
    pub rest: Option<Syntax>,
}

#[derive(Clone, Copy)]
struct Optional {
    binder: Syntax,
    default: Option<Syntax>,
}

impl Formals {
    pub fn positional_count(&self) -> usize {
        self.required.len() + self.optional.len()
    }

    pub fn arity(&self) -> Arity {
        let most = self.rest.is_none().then(|| self.positional_count());
        Arity { least: self.required.len(), most }
    }

    /// The identifiers that it binds, in order.
    pub fn binders(&self) -> Vec<Syntax> {
        let optional = self.optional.iter().map(|parameter| parameter.binder);
        self.required.iter().copied().chain(optional).chain(self.rest).collect()
    }
}

/// A procedure that has been expanded, and that need not become a `lambda`.
pub struct Procedure {
    pub parameters: Vec<Variable>,
    pub body: Expression,
}

impl Procedure {
    /// The body, with a value bound to each parameter.
    pub fn applied_to(self, tree: &mut Builder, values: Vec<Expression>) -> Expression {
        tree.with_bindings(self.parameters.into_iter().zip(values).collect(), self.body)
    }
}

impl Expander {
    pub(in crate::scheme::expand) fn formals(&mut self, syntax: Syntax) -> Expansion<Formals> {
        self.spend(self.syntax.pair_count(syntax), syntax)?;
        let (mut required, tail) = self.syntax.elements_and_tail(syntax);
        let rest = (self.syntax[tail] != Kind::Null).then_some(tail);
        let is_marker = |&parameter: &Syntax| self.syntax.word(parameter) == Some("#!optional");
        let Some(index) = required.iter().position(is_marker) else {
            return Ok(Formals { required, optional: Vec::new(), rest });
        };
        let marker = required[index];
        if !self.files.is_hidden(self.syntax.span(marker))
            && self.syntax.operation(marker).is_none()
        {
            let error = self.syntax.error(marker, "`#!optional` is not standard Scheme");
            return Err(error.with_help("use `case-lambda` or a rest parameter").into());
        }
        let mut optional = Vec::new();
        for parameter in required.drain(index..).skip(1) {
            optional.push(match self.syntax.tuple(parameter) {
                Some([binder, default]) => Optional { binder, default: Some(default) },
                None => Optional { binder: parameter, default: None },
            });
        }
        Ok(Formals { required, optional, rest })
    }

    /// Binds parameters in the innermost scope, and expands a body that sees them.
    pub(in crate::scheme::expand) fn bind_formals(
        &mut self,
        formals: &Formals,
        form: Syntax,
        body: &[Syntax],
    ) -> Expansion<Procedure> {
        let mut parameters = self.bind_parameters(&formals.required)?;
        let mut defaults = Vec::new();
        for &Optional { binder, default } in &formals.optional {
            let Some(default) = default else {
                parameters.push(self.bind_parameter(binder)?);
                continue;
            };
            let default = self.expression(default)?;
            let site = self.site(form, None);
            let variable = self.bind_parameter(binder)?;
            let given = self.tree.variable(self.tree.name_of(variable));
            let is_absent = self.tree.has_type(given, Types::ABSENT, site);
            let argument = self.tree.value_of(given);
            parameters.push(given);
            defaults.push((variable, self.tree.branch(is_absent, default, argument)));
        }
        if let Some(rest) = formals.rest {
            parameters.push(self.bind_parameter(rest)?);
        }
        let body = self.body(form, body)?;
        Ok(Procedure { parameters, body: self.tree.with_bindings(defaults, body) })
    }

    /// The name that a binder gives to a procedure. Those in the standard library's templates give
    /// none, since they would mean nothing in a backtrace of the program.
    pub(super) fn procedure_name(&self, binder: Syntax) -> Option<Name> {
        if self.syntax.operation(binder).is_some() {
            return None;
        }
        let name = self.syntax.name(self.syntax.identifier(binder)?);
        Some(if self.in_standard_library() { public_name(name).into() } else { name.clone() })
    }

    /// Works inside a procedure, in a new scope. Sites there are said to be in `name`, if any.
    pub(super) fn in_procedure<T>(
        &mut self,
        name: Option<Name>,
        work: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        // A library's inner procedures are no business of the program that calls it.
        let is_hidden = self.in_standard_library() && self.tree.procedure().is_some();
        let outer = self.tree.enter_procedure(name.filter(|_| !is_hidden));
        let result = self.scoped(work);
        self.tree.leave_procedure(outer);
        result
    }

    /// A procedure that `form` defines, with only required parameters.
    pub(in crate::scheme::expand) fn fixed_lambda(
        &mut self,
        form: Syntax,
        name: Option<Name>,
        procedure: Procedure,
    ) -> Expression {
        let count = procedure.parameters.len();
        self.add_lambda(form, name, Arity { least: count, most: Some(count) }, procedure)
    }

    fn add_lambda(
        &mut self,
        form: Syntax,
        name: Option<Name>,
        arity: Arity,
        procedure: Procedure,
    ) -> Expression {
        let Procedure { parameters, body } = procedure;
        let site = self.tree.site_in(name, self.syntax.span(form), None);
        let rest = arity.most.is_none();
        let optional = parameters.len() - arity.least - usize::from(rest);
        self.tree.add(Form::Lambda(Lambda { site, parameters, optional, rest, body }))
    }

    pub(in crate::scheme::expand) fn lambda(
        &mut self,
        form: Syntax,
        binder: Option<Syntax>,
        formals: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let formals = self.formals(formals)?;
        let name = binder.and_then(|binder| self.procedure_name(binder));
        let procedure =
            self.in_procedure(name.clone(), |this| this.bind_formals(&formals, form, body))?;
        Ok(self.add_lambda(form, name, formals.arity(), procedure))
    }

    /// One procedure with optional parameters, which picks a clause by seeing which are absent. So
    /// a call allocates nothing, and a call with a known count can be reduced to its clause.
    pub(in crate::scheme::expand) fn case_lambda(
        &mut self,
        form: Special,
        binder: Option<Syntax>,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = clauses.iter().map(|&clause| self.lambda_clause(form, clause));
        let clauses: Vec<_> = clauses.collect::<Expansion<_>>()?;
        let name = binder.and_then(|binder| self.procedure_name(binder));
        let site = self.site(form.syntax, name.clone());
        let shared = SharedParameters::new(&mut self.tree, &clauses, site);

        let mut arms = Vec::new();
        for LambdaClause { syntax, formals, body } in &clauses {
            let procedure =
                self.in_procedure(name.clone(), |this| this.bind_formals(formals, *syntax, body))?;
            let arguments = shared.arguments_for(&mut self.tree, formals);
            arms.push(procedure.applied_to(&mut self.tree, arguments));
        }
        let mut body = self.tree.fail("no clause takes this number of arguments", &[], site);
        for (clause, arm) in clauses.iter().zip(arms).rev() {
            let test = shared.test_for(&mut self.tree, &clause.formals);
            body = self.tree.branch(test, arm, body);
        }
        let arity = shared.arity();
        let parameters = shared.positional.into_iter().chain(shared.rest).collect();
        Ok(self.add_lambda(form.syntax, name, arity, Procedure { parameters, body }))
    }

    fn lambda_clause(&mut self, form: Special, syntax: Syntax) -> Expansion<LambdaClause> {
        let [formals, ref body @ ..] = self.list_in(form, syntax)?[..] else {
            return Err(self.malformed(form, syntax));
        };
        Ok(LambdaClause { syntax, formals: self.formals(formals)?, body: body.to_vec() })
    }
}

struct LambdaClause {
    syntax: Syntax,
    formals: Formals,
    body: Vec<Syntax>,
}

/// The parameters of the one procedure that all the clauses of a `case-lambda` share.
struct SharedParameters {
    /// As many as the longest clause has.
    positional: Vec<Variable>,
    /// As many as the shortest has.
    required_count: usize,
    rest: Option<Variable>,
    site: Site,
}

impl SharedParameters {
    fn new(tree: &mut Builder, clauses: &[LambdaClause], site: Site) -> SharedParameters {
        let counts = || clauses.iter().map(|clause| clause.formals.required.len());
        let has_rest = clauses.iter().any(|clause| clause.formals.rest.is_some());
        SharedParameters {
            positional: (0..counts().max().unwrap_or(0))
                .map(|_| tree.variable("argument"))
                .collect(),
            required_count: counts().min().unwrap_or(0),
            rest: has_rest.then(|| tree.variable("arguments")),
            site,
        }
    }

    fn arity(&self) -> Arity {
        let most = self.rest.is_none().then_some(self.positional.len());
        Arity { least: self.required_count, most }
    }

    /// Whether a clause takes the arguments.
    fn test_for(&self, tree: &mut Builder, formals: &Formals) -> Expression {
        let count = formals.required.len();
        let mut tests = Vec::new();
        if count > self.required_count {
            let lacks_last = tree.has_type(self.positional[count - 1], Types::ABSENT, self.site);
            tests.push(tree.primitive(Primitive::Is(Types::FALSE), [lacks_last], self.site));
        }
        if formals.rest.is_none() {
            if let Some(&next) = self.positional.get(count) {
                tests.push(tree.has_type(next, Types::ABSENT, self.site));
            } else if let Some(rest) = self.rest {
                tests.push(tree.has_type(rest, Types::NULL, self.site));
            }
        }
        tree.conjunction(tests)
    }

    /// The value of each parameter of a clause.
    fn arguments_for(&self, tree: &mut Builder, formals: &Formals) -> Vec<Expression> {
        let (own, further) = self.positional.split_at(formals.required.len());
        let mut arguments: Vec<_> = own.iter().map(|&variable| tree.value_of(variable)).collect();
        if let (Some(_), Some(rest)) = (formals.rest, self.rest) {
            let mut list = tree.value_of(rest);
            for &variable in further.iter().rev() {
                let is_absent = tree.has_type(variable, Types::ABSENT, self.site);
                let null = tree.constant(Constants::NULL);
                let first = tree.value_of(variable);
                let longer = tree.cons(first, list, self.site);
                list = tree.branch(is_absent, null, longer);
            }
            arguments.push(list);
        }
        arguments
    }
}
