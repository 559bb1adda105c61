//! Constants that hold objects and functions, and recursive groups.

use pronk_runtime::ConstantId;

use super::{Builder, Function, Operand, Representation};
use crate::api::declarations::Global;
use crate::api::primitive::Primitive;
use crate::cps::group::Group;
use crate::cps::{Atom, Closure, Constants, Entity, Statement};

/// What [`Builder::group`] can make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Member {
    /// A closure of a function.
    Closure(Function),
    /// The same, with what `procedure-data` is to give. That cannot be a closure of the same group.
    ClosureWithData(Function, Operand),
    /// What a primitive makes of some operands: a record, a block, a pair or a vector.
    Object(Primitive, Vec<Operand>),
}

impl Builder {
    /// Makes objects and closures that may refer to each other. `members` is given an operand for
    /// each of them, and says what each is. Those operands are the result.
    ///
    /// ```
    /// use pronk::ir::{Builder, Member};
    /// use pronk::{Instance, Options};
    ///
    /// let builder = Builder::new();
    /// let ring = builder.group(1, |ring| {
    ///     vec![Member::Object("immutable-block".into(), vec![builder.constant(0), ring[0]])]
    /// })[0];
    /// let next = builder.primitive("block-ref", &[ring, builder.constant(0)]);
    /// builder.give(builder.primitive("eq?", &[next, ring]));
    /// assert_eq!(Instance::new(&builder.finish()?, &Options::new())?.run()?, true.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn group(
        &self,
        count: usize,
        members: impl FnOnce(&[Operand]) -> Vec<Member>,
    ) -> Vec<Operand> {
        let (variables, operands) = self.variables(&vec![Representation::Value; count]);
        let members = members(&operands);
        if members.len() != count {
            self.note_here(format!("a group of {count} is given {} members", members.len()));
        }
        let mut group = Group::default();
        for (variable, member) in variables.into_iter().zip(members) {
            let closure = |function: Function| Closure::new(variable, self.open(function.0));
            match member {
                Member::Closure(function) => group.add_closure(closure(function)),
                Member::ClosureWithData(function, data) => {
                    group.add_closure(Closure {
                        data: Some(self.open(data.0)),
                        ..closure(function)
                    });
                }
                Member::Object(primitive, parts) => {
                    if let Err(rule) = group.add_object(variable, self.operation(primitive, &parts))
                    {
                        self.note_here(rule);
                    }
                }
            }
        }
        for statement in self.statements_of(group) {
            self.push(statement);
        }
        operands
    }

    /// A group adds constants, and the builder keeps its tables apart from its code.
    fn statements_of(&self, group: Group) -> Vec<Statement> {
        let (mut code, mut tables) = (self.code.borrow_mut(), self.tables.borrow_mut());
        std::mem::swap(&mut code.tables, &mut tables);
        let statements = group.into_statements(&mut code);
        std::mem::swap(&mut code.tables, &mut tables);
        statements
    }

    /// A constant like what a primitive makes: a record whose fields are all immutable, an
    /// `immutable-block`, a `cons` or a `vector`. Each part is a constant or a
    /// [`procedure`](Self::procedure).
    pub fn constant_object(&self, maker: impl Into<Primitive>, parts: &[Operand]) -> Operand {
        let parts: Vec<ConstantId> = parts.iter().map(|&part| self.as_constant(part)).collect();
        Operand(self.own(Atom::Constant(self.object_literal(&maker.into(), &parts))))
    }

    /// Gives a global the constant or the [`procedure`](Self::procedure) that it holds at first.
    pub fn initialize(&self, global: Global, value: Operand) {
        let initial = self.as_constant(value);
        self.tables.borrow_mut().globals[self.open(global.0)].initial = Some(initial);
    }

    /// Lets other units import a [`constant_object`](Self::constant_object) as a constant.
    pub fn export_object(&self, name: &str, object: Operand) {
        self.add_export(name, Entity::Constant(self.as_constant(object)));
    }

    fn as_constant(&self, operand: Operand) -> ConstantId {
        let constant = self.tables.borrow_mut().constants.of_atom(self.open(operand.0));
        constant.unwrap_or_else(|| {
            self.note_here("a variable cannot be part of a constant, or an initial value");
            Constants::UNSPECIFIED
        })
    }
}
