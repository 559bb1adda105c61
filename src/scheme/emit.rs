//! Small builders of the tree, and the sites that they give to what they build.

use pronk_runtime::{Constant, ConstantId, Types};

use super::expander::{Expander, Expansion};
use super::scope::Binding;
use super::syntax::Syntax;
use crate::cps::{Constants, Name, Primitive, Site};
use crate::tree::{Expression, Form, Variable};

impl Expander<'_> {
    /// The site of a form. If one of the program's macros made it, the use counts as its caller.
    pub(super) fn site(&mut self, form: Syntax, operation: Option<Name>) -> Site {
        let tables = &mut self.tree.tables;
        let site = tables.site(self.syntax.span(form), operation, self.procedure.clone());
        if let Some(source_use) = self.syntax.origin(form).and_then(|mark| mark.source_use) {
            let keyword = self.syntax.pair(source_use).and_then(|it| self.syntax.identifier(it.0));
            let name = keyword.map(|keyword| self.syntax.name(keyword).clone());
            let span = self.syntax.span(source_use);
            let caller = tables.site(span, name.clone(), self.procedure.clone());
            (tables.sites[site].caller, tables.sites[site].procedure) = (Some(caller), name);
        }
        site
    }

    /// The site of a form, whose operation is its first element as the program wrote that.
    pub(super) fn site_of_operation(&mut self, form: Syntax) -> Site {
        let operation = self.syntax.pair(form).and_then(|(head, _)| {
            let mark = self.syntax.origin(head);
            let operation =
                mark.and_then(|mark| mark.operation).or(self.syntax.identifier(head))?;
            let name = self.syntax.name(operation);
            Some(match mark.and_then(|mark| mark.applied) {
                Some(applied) => format!("{name} {}", self.syntax.name(applied)).into(),
                None => name.clone(),
            })
        });
        self.site(form, operation)
    }

    pub(super) fn constant(&mut self, constant: ConstantId) -> Expression {
        self.tree.add(Form::Constant(constant))
    }

    pub(super) fn literal(&mut self, constant: Constant) -> Expression {
        let constant = self.tree.tables.constants.add(constant);
        self.constant(constant)
    }

    pub(super) fn unspecified(&mut self) -> Expression {
        self.constant(Constants::UNSPECIFIED)
    }

    /// The value of a variable that surely has one.
    pub(super) fn value_of(&mut self, variable: Variable) -> Expression {
        self.tree.add(Form::Variable(variable, None))
    }

    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: impl Into<Vec<Expression>>,
        site: Site,
    ) -> Expression {
        self.tree.add(Form::Primitive(primitive, operands.into(), site))
    }

    /// A primitive whose one operand is a variable.
    pub(super) fn unary(&mut self, primitive: Primitive, of: Variable, site: Site) -> Expression {
        let operand = self.value_of(of);
        self.primitive(primitive, [operand], site)
    }

    pub(super) fn has_type(&mut self, variable: Variable, types: Types, site: Site) -> Expression {
        self.unary(Primitive::Is(types), variable, site)
    }

    pub(super) fn native(&mut self, name: &str, operands: &[Expression], site: Site) -> Expression {
        let native = Primitive::named(name).expect("the runtime has the natives that syntax needs");
        self.primitive(native, operands, site)
    }

    /// Fails as a primitive does.
    pub(super) fn fail(&mut self, message: &str, irritants: &[Variable], site: Site) -> Expression {
        let message = self.literal(Constant::String(message.into()));
        let irritants = irritants.iter().map(|&irritant| self.value_of(irritant)).collect();
        let irritants = self.new_list(irritants, site);
        self.native("fail", &[message, irritants], site)
    }

    pub(super) fn new_list(&mut self, elements: Vec<Expression>, site: Site) -> Expression {
        let null = self.constant(Constants::NULL);
        let backwards = elements.into_iter().rev();
        backwards.fold(null, |cdr, car| self.primitive(Primitive::Cons, [car, cdr], site))
    }

    pub(super) fn branch(
        &mut self,
        test: Expression,
        consequent: Expression,
        alternative: Expression,
    ) -> Expression {
        self.tree.add(Form::If(test, consequent, alternative))
    }

    pub(super) fn sequence(&mut self, mut expressions: Vec<Expression>) -> Expression {
        match expressions.pop() {
            None => self.unspecified(),
            Some(last) if expressions.is_empty() => last,
            Some(last) => self.tree.add(Form::Sequence(expressions, last)),
        }
    }

    pub(super) fn with_bindings(
        &mut self,
        bindings: Vec<(Variable, Expression)>,
        body: Expression,
    ) -> Expression {
        if bindings.is_empty() { body } else { self.tree.add(Form::Let(bindings, body)) }
    }

    /// Holds a value in a variable that the program cannot name.
    pub(super) fn with_temporary(
        &mut self,
        value: Expression,
        body: impl FnOnce(&mut Self, Variable) -> Expression,
    ) -> Expression {
        let temporary = self.tree.variable("value");
        let body = body(self, temporary);
        self.with_bindings(vec![(temporary, value)], body)
    }

    /// A call of a procedure of the standard library, which `form` needs.
    pub(super) fn standard_call(
        &mut self,
        name: &str,
        arguments: Vec<Expression>,
        form: Syntax,
    ) -> Expansion<Expression> {
        let symbol = self.syntax.intern(name);
        let Some(Binding::Variable(location)) = self.standard_binding(symbol) else {
            return Err(self.error(form, format!("the standard library lacks `{name}`")).into());
        };
        let (callee, site) = (self.reference(location, form), self.site_of_operation(form));
        Ok(self.call_of(Some(Binding::Variable(location)), callee, arguments, site))
    }
}
