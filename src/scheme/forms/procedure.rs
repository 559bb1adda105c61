//! Procedures: parameter lists, `lambda` and `case-lambda`.

use pronk_runtime::Types;

use crate::cps::{Constants, Name, Primitive, Site};
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::keyword::Special;
use crate::scheme::location::Arity;
use crate::scheme::syntax::{Kind, Syntax};
use crate::tree::{Expression, Form, Lambda, Variable};

/// A parameter list.
pub(in crate::scheme) struct Formals {
    pub required: Vec<Syntax>,
    /// Each with its default, if it has one. Only the standard library has these.
    optional: Vec<(Syntax, Option<Syntax>)>,
    pub rest: Option<Syntax>,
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
    pub fn binders(&self) -> impl Iterator<Item = Syntax> {
        let optional = self.optional.iter().map(|&(binder, _)| binder);
        self.required.iter().copied().chain(optional).chain(self.rest)
    }
}

/// The parameters of the one procedure that all the clauses of a `case-lambda` share.
struct Shared {
    /// As many as the longest clause has. The first `least` are required.
    positional: Vec<Variable>,
    least: usize,
    rest: Option<Variable>,
    site: Site,
}

impl Expander<'_> {
    pub(in crate::scheme) fn formals(&mut self, syntax: Syntax) -> Expansion<Formals> {
        self.spend(self.syntax.pair_count(syntax), syntax)?;
        let (mut required, tail) = self.syntax.elements_and_tail(syntax);
        let mut optional = Vec::new();
        let marker = required.iter().position(|&it| self.syntax.word(it) == Some("#!optional"));
        if let Some(marker) = marker {
            if !self.sources.file(self.syntax.span(required[marker]).file).is_library
                && self.syntax.origin(required[marker]).is_none_or(|it| it.operation.is_none())
            {
                let error = self.error(required[marker], "`#!optional` is not standard Scheme");
                return Err(error.with_help("use `case-lambda` or a rest parameter").into());
            }
            optional.extend(required.drain(marker..).skip(1).map(|parameter| {
                let with_default = self.syntax.tuple(parameter);
                with_default.map_or((parameter, None), |[binder, default]| (binder, Some(default)))
            }));
        }
        Ok(Formals { required, optional, rest: (self.syntax[tail] != Kind::Null).then_some(tail) })
    }

    /// Binds parameters in the innermost scope, and expands a body that sees them.
    pub(in crate::scheme) fn bind_formals(
        &mut self,
        formals: &Formals,
        form: Syntax,
        body: &[Syntax],
    ) -> Expansion<(Vec<Variable>, Expression)> {
        let mut parameters = self.bind_parameters(&formals.required)?;
        let mut defaults = Vec::new();
        for &(binder, default) in &formals.optional {
            let Some(default) = default else {
                parameters.push(self.bind_parameter(binder)?);
                continue;
            };
            let (default, site) = (self.expression(default)?, self.site(form, None));
            let variable = self.bind_parameter(binder)?;
            let given = self.tree.variable(self.tree.variables[variable].clone());
            let (is_absent, value) =
                (self.has_type(given, Types::ABSENT, site), self.value_of(given));
            parameters.push(given);
            defaults.push((variable, self.branch(is_absent, default, value)));
        }
        parameters.extend(self.bind_parameters(formals.rest.as_slice())?);
        let body = self.body(form, body)?;
        Ok((parameters, self.with_bindings(defaults, body)))
    }

    pub(super) fn bind_parameters(&mut self, binders: &[Syntax]) -> Expansion<Vec<Variable>> {
        binders.iter().map(|&binder| self.bind_parameter(binder)).collect()
    }

    /// The name that a binder gives to a procedure. Those in the standard library's templates give
    /// none, since they would mean nothing in a backtrace of the program.
    pub(super) fn procedure_name(&self, binder: Option<Syntax>) -> Option<Name> {
        let is_hidden = self.syntax.origin(binder?).is_some_and(|mark| mark.operation.is_some());
        let identifier = self.syntax.identifier(binder?).filter(|_| !is_hidden)?;
        Some(self.syntax.name(identifier).clone())
    }

    /// Works inside a procedure, in a new scope. Sites there are said to be in `name`, if any.
    pub(super) fn in_procedure<T>(
        &mut self,
        name: Option<Name>,
        work: impl FnOnce(&mut Self) -> Expansion<T>,
    ) -> Expansion<T> {
        let outer = self.procedure.clone();
        // A library's inner procedures are no business of the program that calls it.
        if name.is_some() && (outer.is_none() || !self.in_standard_library()) {
            self.procedure = name;
        }
        self.procedure_depth += 1;
        let result = self.scoped(work);
        self.procedure_depth -= 1;
        self.procedure = outer;
        result
    }

    /// A procedure that `form` defines, with only required parameters.
    pub(super) fn fixed_lambda(
        &mut self,
        form: Syntax,
        name: Option<Name>,
        parameters: Vec<Variable>,
        body: Expression,
    ) -> Expression {
        let arity = Arity { least: parameters.len(), most: Some(parameters.len()) };
        self.add_lambda(form, name, arity, parameters, body)
    }

    fn add_lambda(
        &mut self,
        form: Syntax,
        name: Option<Name>,
        arity: Arity,
        parameters: Vec<Variable>,
        body: Expression,
    ) -> Expression {
        let site = self.tree.tables.site(self.syntax.span(form), None, name);
        let rest = arity.most.is_none();
        let optional = parameters.len() - arity.least - usize::from(rest);
        self.tree.add(Form::Lambda(Lambda { site, parameters, optional, rest, body }))
    }

    pub(in crate::scheme) fn lambda(
        &mut self,
        form: Syntax,
        binder: Option<Syntax>,
        formals: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let (formals, name) = (self.formals(formals)?, self.procedure_name(binder));
        let (parameters, body) =
            self.in_procedure(name.clone(), |this| this.bind_formals(&formals, form, body))?;
        Ok(self.add_lambda(form, name, formals.arity(), parameters, body))
    }

    /// One procedure with optional parameters, which picks a clause by seeing which are absent. So
    /// a call allocates nothing, and a call with a known count can be reduced to its clause.
    pub(in crate::scheme) fn case_lambda(
        &mut self,
        form: Special,
        binder: Option<Syntax>,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let mut parsed = Vec::new();
        for &clause in clauses {
            let parts = self.list_in(form, clause)?;
            let formals = *parts.first().ok_or_else(|| self.malformed(form, clause))?;
            parsed.push((self.formals(formals)?, clause, parts));
        }
        let counts = || parsed.iter().map(|(formals, ..)| formals.required.len());
        let (least, longest) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
        let has_rest = parsed.iter().any(|(formals, ..)| formals.rest.is_some());
        let name = self.procedure_name(binder);
        let shared = Shared {
            positional: (0..longest).map(|_| self.tree.variable("argument")).collect(),
            least,
            rest: has_rest.then(|| self.tree.variable("arguments")),
            site: self.site(form.syntax, name.clone()),
        };
        let mut arms = Vec::new();
        for (formals, clause, parts) in &parsed {
            let (variables, body) = self.in_procedure(name.clone(), |this| {
                this.bind_formals(formals, *clause, &parts[1..])
            })?;
            let values = self.clause_arguments(&shared, formals);
            let body = self.with_bindings(variables.into_iter().zip(values).collect(), body);
            arms.push((self.clause_tests(&shared, formals), body));
        }
        let mut body = self.fail("no clause takes this number of arguments", &[], shared.site);
        for (tests, arm) in arms.into_iter().rev() {
            let test = self.conjunction(tests);
            body = self.branch(test, arm, body);
        }
        let arity = Arity { least, most: (!has_rest).then_some(longest) };
        let parameters = shared.positional.into_iter().chain(shared.rest).collect();
        Ok(self.add_lambda(form.syntax, name, arity, parameters, body))
    }

    /// What must hold for a clause to take the arguments.
    fn clause_tests(&mut self, shared: &Shared, formals: &Formals) -> Vec<Expression> {
        let (count, site) = (formals.required.len(), shared.site);
        let mut tests = Vec::new();
        if count > shared.least {
            let is_absent = self.has_type(shared.positional[count - 1], Types::ABSENT, site);
            tests.push(self.primitive(Primitive::Is(Types::FALSE), [is_absent], site));
        }
        if formals.rest.is_none() {
            let next = shared.positional.get(count).map(|&next| (next, Types::ABSENT));
            let end = next.or(shared.rest.map(|rest| (rest, Types::NULL)));
            tests.extend(end.map(|(variable, types)| self.has_type(variable, types, site)));
        }
        tests
    }

    /// The value of each parameter of a clause.
    fn clause_arguments(&mut self, shared: &Shared, formals: &Formals) -> Vec<Expression> {
        let (own, further) = shared.positional.split_at(formals.required.len());
        let mut values: Vec<_> = own.iter().map(|&variable| self.value_of(variable)).collect();
        if let Some(rest) = formals.rest.and(shared.rest) {
            let mut list = self.value_of(rest);
            for &variable in further.iter().rev() {
                let is_absent = self.has_type(variable, Types::ABSENT, shared.site);
                let (null, first) = (self.constant(Constants::NULL), self.value_of(variable));
                let longer = self.primitive(Primitive::Cons, [first, list], shared.site);
                list = self.branch(is_absent, null, longer);
            }
            values.push(list);
        }
        values
    }
}
