//! The tree of the current unit, and small builders of its expressions.

use std::ops::{Index, Range};

use cranelift_entity::EntityRef;
use pronk_runtime::{Constant, ConstantId, Types};

use crate::cps::{Constants, Name, Primitive, Site, Tables};
use crate::scheme::syntax::{Arena, Position};
use crate::source::Span;
use crate::tree::{Call, Definition, Expression, Form, Tree, Variable};

/// The procedures that the current form is in.
#[derive(Clone, Default)]
pub struct Enclosure {
    /// The name that sites are said to be in.
    name: Option<Name>,
    depth: u32,
}

#[derive(Default)]
pub struct Builder {
    tree: Tree,
    enclosure: Enclosure,
}

impl Index<Expression> for Builder {
    type Output = Form;
    fn index(&self, expression: Expression) -> &Form {
        &self.tree.expressions[expression]
    }
}

/// The tree as a whole.
impl Builder {
    pub fn tables(&mut self) -> &mut Tables {
        &mut self.tree.tables
    }

    pub fn variable(&mut self, name: impl Into<Name>) -> Variable {
        self.tree.variable(name)
    }

    pub fn mark_as_written(&mut self, variable: Variable) {
        self.tree.written_variables.insert(variable);
    }

    pub fn name_of(&self, variable: Variable) -> Name {
        self.tree.variables[variable].clone()
    }

    /// How many expressions have been added.
    pub fn count(&self) -> usize {
        self.tree.expressions.len()
    }

    /// The expressions that were added between two counts.
    pub fn added(counts: Range<usize>) -> impl Iterator<Item = Expression> {
        counts.map(Expression::new)
    }

    /// The variable that an expression itself reads or assigns.
    pub fn mentioned_by(&self, expression: Expression) -> Option<Variable> {
        match self[expression] {
            Form::Variable(variable, _) | Form::Assign(variable, _) => Some(variable),
            _ => None,
        }
    }

    /// Whether evaluating an expression may run code, unlike a literal or a `lambda`.
    pub fn is_computed(&self, expression: Expression) -> bool {
        !matches!(self[expression], Form::Constant(_) | Form::Lambda(_))
    }

    /// Moves an expression to a new place, and leaves its old one vacant.
    pub fn take(&mut self, expression: Expression) -> Expression {
        let new = self.unspecified();
        self.replace(new, expression);
        new
    }

    /// Puts an expression that is not used anywhere in the place of another.
    pub fn replace(&mut self, old: Expression, new: Expression) {
        let vacant = Form::Constant(Constants::UNSPECIFIED);
        self.tree.expressions[old] = std::mem::replace(&mut self.tree.expressions[new], vacant);
    }

    pub fn add_to_top_level(&mut self, definitions: impl IntoIterator<Item = Definition>) {
        self.tree.top_level.extend(definitions);
    }

    pub fn top_level(&self) -> &[Definition] {
        &self.tree.top_level
    }

    pub fn truncate_top_level(&mut self, count: usize) {
        self.tree.top_level.truncate(count);
    }

    pub fn take_top_level(&mut self) -> Vec<Definition> {
        std::mem::take(&mut self.tree.top_level)
    }

    pub fn into_tree(self) -> Tree {
        self.tree
    }
}

/// Procedures and sites.
impl Builder {
    /// The named procedure that the current form is in.
    pub fn procedure(&self) -> Option<Name> {
        self.enclosure.name.clone()
    }

    /// Outside every procedure, code runs once.
    pub fn is_in_procedure(&self) -> bool {
        self.enclosure.depth > 0
    }

    /// Goes inside a procedure. If it has no name, its sites have the name of the one around it.
    pub fn enter_procedure(&mut self, name: Option<Name>) -> Enclosure {
        let inner = Enclosure { name: name.or(self.procedure()), depth: self.enclosure.depth + 1 };
        std::mem::replace(&mut self.enclosure, inner)
    }

    pub fn leave_procedure(&mut self, outer: Enclosure) {
        self.enclosure = outer;
    }

    /// A site in the current procedure. If a macro made it, the use counts as its caller.
    pub fn site(&mut self, arena: &Arena, position: Position, operation: Option<Name>) -> Site {
        let site = self.site_in(self.procedure(), position.span, operation);
        if let Some(macro_use) = position.macro_use {
            let keyword = Some(arena.name(macro_use.keyword).clone());
            let caller = self.site_in(self.procedure(), macro_use.span, keyword.clone());
            let data = &mut self.tree.tables.sites[site];
            data.caller = Some(caller);
            data.procedure = keyword;
        }
        site
    }

    pub fn site_in(
        &mut self,
        procedure: Option<Name>,
        span: Span,
        operation: Option<Name>,
    ) -> Site {
        self.tree.tables.site(span, operation, procedure)
    }

    /// A site for code that the expander adds by itself, which reports leave out.
    pub fn hidden_site(&mut self) -> Site {
        self.site_in(None, Span::NOWHERE, None)
    }
}

/// Expressions.
impl Builder {
    pub fn add(&mut self, form: Form) -> Expression {
        self.tree.add(form)
    }

    pub fn constant(&mut self, constant: ConstantId) -> Expression {
        self.add(Form::Constant(constant))
    }

    pub fn literal(&mut self, constant: Constant) -> Expression {
        let constant = self.tree.tables.constants.add(constant);
        self.constant(constant)
    }

    pub fn count_literal(&mut self, count: usize) -> Expression {
        self.literal(Constant::Fixnum(count as i64))
    }

    pub fn unspecified(&mut self) -> Expression {
        self.constant(Constants::UNSPECIFIED)
    }

    /// The value of a variable that surely has one.
    pub fn value_of(&mut self, variable: Variable) -> Expression {
        self.add(Form::Variable(variable, None))
    }

    /// The value of a variable, which is an error at the site if its definition has not run.
    pub fn checked_value_of(&mut self, variable: Variable, site: Site) -> Expression {
        self.add(Form::Variable(variable, Some(site)))
    }

    pub fn assign(&mut self, variable: Variable, value: Expression) -> Expression {
        self.add(Form::Assign(variable, value))
    }

    /// A call that is a tail call if it is in tail position.
    pub fn call(
        &mut self,
        callee: Expression,
        arguments: Vec<Expression>,
        site: Site,
    ) -> Expression {
        self.add(Form::Call(Call { callee, arguments, spread: false, keeps_frame: false, site }))
    }

    pub fn primitive(
        &mut self,
        primitive: Primitive,
        operands: impl Into<Vec<Expression>>,
        site: Site,
    ) -> Expression {
        self.add(Form::Primitive(primitive, operands.into(), site))
    }

    /// A primitive whose one operand is a variable.
    pub fn unary(&mut self, primitive: Primitive, operand: Variable, site: Site) -> Expression {
        let operand = self.value_of(operand);
        self.primitive(primitive, [operand], site)
    }

    pub fn has_type(&mut self, variable: Variable, types: Types, site: Site) -> Expression {
        self.unary(Primitive::Is(types), variable, site)
    }

    pub fn native(&mut self, name: &str, operands: &[Expression], site: Site) -> Expression {
        let native = Primitive::named(name).expect("the runtime has the natives that syntax needs");
        self.primitive(native, operands, site)
    }

    /// Fails as a primitive does.
    pub fn fail(&mut self, message: &str, irritants: &[Variable], site: Site) -> Expression {
        let message = self.literal(Constant::String(message.into()));
        let irritants = irritants.iter().map(|&irritant| self.value_of(irritant)).collect();
        let irritants = self.new_list(irritants, site);
        self.native("fail", &[message, irritants], site)
    }

    pub fn cons(&mut self, car: Expression, cdr: Expression, site: Site) -> Expression {
        self.primitive(Primitive::Cons, [car, cdr], site)
    }

    pub fn new_list(&mut self, elements: Vec<Expression>, site: Site) -> Expression {
        let mut list = self.constant(Constants::NULL);
        for element in elements.into_iter().rev() {
            list = self.cons(element, list, site);
        }
        list
    }

    pub fn branch(
        &mut self,
        test: Expression,
        consequent: Expression,
        alternative: Expression,
    ) -> Expression {
        self.add(Form::If(test, consequent, alternative))
    }

    /// `and`.
    pub fn conjunction(&mut self, mut tests: Vec<Expression>) -> Expression {
        let mut rest = tests.pop().unwrap_or_else(|| self.constant(Constants::TRUE));
        for test in tests.into_iter().rev() {
            let failure = self.constant(Constants::FALSE);
            rest = self.branch(test, rest, failure);
        }
        rest
    }

    /// `or`.
    pub fn disjunction(&mut self, mut tests: Vec<Expression>) -> Expression {
        let mut rest = tests.pop().unwrap_or_else(|| self.constant(Constants::FALSE));
        for test in tests.into_iter().rev() {
            rest = if self.is_boolean(test) {
                let success = self.constant(Constants::TRUE);
                self.branch(test, success, rest)
            } else {
                self.with_temporary(test, |this, value| {
                    let test = this.value_of(value);
                    let success = this.value_of(value);
                    this.branch(test, success, rest)
                })
            };
        }
        rest
    }

    fn is_boolean(&self, expression: Expression) -> bool {
        matches!(self[expression], Form::Primitive(primitive, ..)
            if primitive.signature().result == Primitive::Eq.signature().result)
    }

    /// Expressions in order, with the value of the last.
    pub fn sequence(&mut self, mut expressions: Vec<Expression>) -> Expression {
        match expressions.pop() {
            None => self.unspecified(),
            Some(last) if expressions.is_empty() => last,
            Some(last) => self.add(Form::Sequence(expressions, last)),
        }
    }

    /// `let*`.
    pub fn with_bindings(
        &mut self,
        bindings: Vec<(Variable, Expression)>,
        body: Expression,
    ) -> Expression {
        if bindings.is_empty() { body } else { self.add(Form::Let(bindings, body)) }
    }

    /// `letrec*`.
    pub fn with_definitions(
        &mut self,
        definitions: Vec<Definition>,
        body: Expression,
    ) -> Expression {
        if definitions.iter().any(|definition| definition.variable.is_some()) {
            return self.add(Form::Letrec(definitions, body));
        }
        let effects = definitions.into_iter().map(|definition| definition.value);
        self.sequence(effects.chain([body]).collect())
    }

    /// Holds a value in a variable that the program cannot name.
    pub fn with_temporary(
        &mut self,
        value: Expression,
        body: impl FnOnce(&mut Self, Variable) -> Expression,
    ) -> Expression {
        let temporary = self.variable("value");
        let body = body(self, temporary);
        self.with_bindings(vec![(temporary, value)], body)
    }
}
