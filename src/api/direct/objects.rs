//! Constants that hold objects and procedures, the data of procedures, and recursive groups.

use pronk_runtime::ConstantId;
use rustc_hash::FxHashSet;

use super::{Builder, Expression, Variable};
use crate::api::declarations::Global;
use crate::api::primitive::Primitive;
use crate::cps::group::{Filler, NOT_A_MEMBER, Recipe};
use crate::cps::{self, Constants, Entity};
use crate::tree::{self, Definition, Form};

type Binding = (tree::Variable, tree::Expression);

/// The steps that make a recursive group, in the order in which they run: see `cps::group`.
#[derive(Default)]
struct Steps {
    /// What the members are made of, apart from each other.
    parts: Vec<Binding>,
    objects: Vec<Binding>,
    /// The data of procedures, where that is a member.
    data: Vec<Binding>,
    procedures: Vec<Definition>,
    fillings: Vec<tree::Expression>,
}

impl Builder {
    /// A constant like what a primitive makes: a record whose fields are all immutable, an
    /// `immutable-block`, a `cons` or a `vector`. Each part is a constant, or reads a variable that
    /// is [defined](Self::define) as a lambda and never assigned.
    pub fn constant_object(
        &self,
        maker: impl Into<Primitive>,
        parts: impl IntoIterator<Item = Expression>,
    ) -> Expression {
        let parts = self.parts(parts);
        let constants: Vec<ConstantId> = parts.iter().map(|&part| self.as_constant(part)).collect();
        let object = self.form(Form::Constant(self.object_literal(&maker.into(), &constants)));
        // The parts stay in the tree, since they tell from when on a procedure can be called.
        self.add(Form::Sequence(parts, object))
    }

    /// Gives a global its first value, which is like a part of a
    /// [`constant_object`](Self::constant_object).
    pub fn initialize(&self, global: Global, value: Expression) {
        let initial = self.constant_from_the_start(value);
        self.tables.borrow_mut().globals[self.open(global.0)].initial = Some(initial);
    }

    /// Lets other units import a [`constant_object`](Self::constant_object) as a constant.
    pub fn export_object(&self, name: &str, object: Expression) {
        self.add_export(name, Entity::Constant(self.constant_from_the_start(object)));
    }

    /// A constant whose procedures can be called before any definition has run.
    fn constant_from_the_start(&self, value: Expression) -> ConstantId {
        let value = self.open(value.0);
        self.tree.borrow_mut().top_level.insert(0, Definition::effect(value));
        self.as_constant(value)
    }

    /// Evaluates `data`, and then makes a [`lambda`](Self::lambda) for which `procedure-data` gives
    /// that.
    pub fn with_data(&self, lambda: Expression, data: Expression) -> Expression {
        let (lambda, holder) = (self.open(lambda.0), self.tree.borrow_mut().variable("data"));
        if let Form::Lambda(tree::Lambda { site, .. }) = self.form_of(lambda) {
            self.tree.borrow_mut().procedure_data.insert(site, holder);
        } else {
            self.note_here("only a lambda can be given data");
        }
        self.add(Form::Let(vec![(holder, self.open(data.0))], lambda))
    }

    /// Binds variables to procedures and objects that may refer to each other, with no box.
    ///
    /// Each value is a [`lambda`](Self::lambda), perhaps [`with_data`](Self::with_data), or a
    /// [`primitive`](Self::primitive) that makes a record, a block, a pair or a vector. An operand
    /// of that, or the data, either just reads a variable of the group or does not mention any. The
    /// data cannot be a procedure of the group, and the variables must not be assigned.
    ///
    /// ```
    /// use pronk::{Instance, Options, direct::Builder};
    ///
    /// // An object whose one method gives the object.
    /// let b = Builder::new();
    /// let (object, method) = (b.variable("object"), b.variable("method"));
    /// let members = [
    ///     (object, b.primitive("immutable-block", [b.constant(0), b.read(method)])),
    ///     (method, b.lambda("itself", &[], b.read(object))),
    /// ];
    /// let result = b.call(b.primitive("block-ref", [b.read(object), b.constant(0)]), []);
    /// let program = b.bind_group(members, b.primitive("eq?", [result, b.read(object)]));
    /// assert_eq!(Instance::new(&b.finish(program)?, &Options::new())?.run()?, true.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn bind_group(
        &self,
        members: impl IntoIterator<Item = (Variable, Expression)>,
        body: Expression,
    ) -> Expression {
        let open =
            |(variable, value): (Variable, Expression)| (self.open(variable.0), self.open(value.0));
        let members: Vec<Binding> = members.into_iter().map(open).collect();
        let variables = members.iter().map(|&(variable, _)| variable).collect();
        let mut steps = Steps::default();
        for &(variable, value) in &members {
            self.add_member(&mut steps, &variables, variable, value);
        }
        let body = self.form(Form::Sequence(steps.fillings, self.open(body.0)));
        let body = self.form(Form::Letrec(steps.procedures, body));
        let body = self.form(Form::Let(steps.data, body));
        let body = self.form(Form::Let(steps.objects, body));
        self.add(Form::Let(steps.parts, body))
    }

    fn add_member(
        &self,
        steps: &mut Steps,
        members: &FxHashSet<tree::Variable>,
        variable: tree::Variable,
        value: tree::Expression,
    ) {
        match self.form_of(value) {
            Form::Lambda(_) => steps.procedures.push(Definition::of(variable, value)),
            Form::Let(bindings, lambda) if self.is_given_data(&bindings, lambda) => {
                let (_holder, data) = bindings[0];
                if self.reads_one_of(data, members) {
                    steps.data.extend(bindings);
                } else {
                    steps.parts.extend(bindings);
                }
                steps.procedures.push(Definition::of(variable, lambda));
            }
            Form::Primitive(maker, operands, site)
                if let Some(recipe) = Recipe::for_maker(maker) =>
            {
                let object = Object { variable, recipe, operands, site };
                self.add_object(steps, members, object);
            }
            _ => self.note_here(NOT_A_MEMBER),
        }
    }

    fn add_object(&self, steps: &mut Steps, members: &FxHashSet<tree::Variable>, object: Object) {
        let Object { variable, recipe, mut operands, site } = object;
        let use_on_object = |primitive: cps::Primitive, more: &[tree::Expression]| {
            let object = self.form(Form::Variable(variable, None));
            self.form(Form::Primitive(primitive, [&[object], more].concat(), site))
        };
        for (position, operand) in operands.iter_mut().enumerate() {
            let filler = recipe.filler(position).filter(|_| self.reads_one_of(*operand, members));
            if let Some(Filler { primitive, index }) = filler {
                let mut more = Vec::from_iter(index.map(|index| self.open(self.constant(index).0)));
                more.push(*operand);
                steps.fillings.push(use_on_object(primitive, &more));
                *operand = self.form(Form::Constant(Constants::UNDEFINED));
            } else {
                let part = self.tree.borrow_mut().variable("part");
                steps.parts.push((part, *operand));
                *operand = self.form(Form::Variable(part, None));
            }
        }
        steps
            .objects
            .push((variable, self.form(Form::Primitive(recipe.first_step(), operands, site))));
        steps.fillings.extend(recipe.last_step().map(|last_step| use_on_object(last_step, &[])));
    }

    /// Whether `with_data` made this `Let`.
    fn is_given_data(&self, bindings: &[Binding], body: tree::Expression) -> bool {
        let tree = self.tree.borrow();
        match (bindings, &tree.expressions[body]) {
            ([(holder, _)], Form::Lambda(lambda)) => {
                tree.procedure_data.get(&lambda.site) == Some(holder)
            }
            _ => false,
        }
    }

    fn reads_one_of(
        &self,
        expression: tree::Expression,
        variables: &FxHashSet<tree::Variable>,
    ) -> bool {
        let form = &self.tree.borrow().expressions[expression];
        matches!(form, Form::Variable(variable, _) if variables.contains(variable))
    }

    fn as_constant(&self, part: tree::Expression) -> ConstantId {
        match self.form_of(part) {
            Form::Constant(constant) => constant,
            Form::Variable(variable, _) => self.procedure_in_constant(variable),
            Form::Sequence(_, last) if let Form::Constant(constant) = self.form_of(last) => {
                constant
            }
            _ => {
                self.note_here(
                    "a constant or an initial value can hold only constants and procedures",
                );
                Constants::UNSPECIFIED
            }
        }
    }

    fn form(&self, form: Form) -> tree::Expression {
        self.tree.borrow_mut().add(form)
    }

    fn form_of(&self, expression: tree::Expression) -> Form {
        self.tree.borrow().expressions[expression].clone()
    }
}

/// A member of a group that is not a procedure.
struct Object {
    variable: tree::Variable,
    recipe: Recipe,
    operands: Vec<tree::Expression>,
    site: cps::Site,
}
