//! Recursive groups: objects and closures that refer to each other.
//!
//! ```text
//! r = record[node](f, 1)             r = record[node]($undefined, 1)
//! and f = closure @f          =>     f = closure @f
//!                                    record-set![node, 0](r, f)
//! ```
//!
//! A group is only a way to write these statements. The objects are made first, with a *hole* for
//! each member that they hold, then the closures, and then the holes are filled. Nothing can read an
//! object in between, so even an immutable field is only ever seen with one value. `Holes` tells
//! such a store from one that would change an immutable field.

use pronk_runtime::Effect;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Atom, Closure, Operation, Program, Statement, Variable};
use super::primitive::{Parameters, Primitive};
use super::tables::Constants;

const HOLE: Atom = Atom::Constant(Constants::UNDEFINED);

/// What to say of a primitive that cannot make a member of a group.
pub(crate) const NOT_A_MEMBER: &str = "a recursive group is made of `closure`, `record`, `block`, \
                                       `immutable-block`, `cons` and `vector`";

/// How to make an object that has holes.
pub(crate) struct Recipe {
    maker: Primitive,
}

/// The primitive that fills a hole, and the index that it takes before the value, if any.
pub(crate) struct Filler {
    pub(crate) primitive: Primitive,
    pub(crate) index: Option<i64>,
}

impl Recipe {
    /// The recipe for what a primitive makes, if that can be a member of a group.
    pub(crate) fn for_maker(maker: Primitive) -> Option<Recipe> {
        use Primitive::{Block, Cons, ImmutableBlock, Record, Vector};
        matches!(maker, Record(_) | Block | ImmutableBlock | Cons | Vector)
            .then_some(Recipe { maker })
    }

    /// The primitive that makes the object, given the operands with their holes.
    pub(crate) fn first_step(&self) -> Primitive {
        if self.maker == Primitive::ImmutableBlock { Primitive::Block } else { self.maker }
    }

    /// How to fill the hole at an operand. There is no way if the operand is not a field.
    pub(crate) fn filler(&self, operand: usize) -> Option<Filler> {
        let (primitive, index) = match self.maker {
            Primitive::Record(shape) => (Primitive::RecordSet(shape, operand as u32), None),
            Primitive::Cons if operand == 0 => (Primitive::SetCar, None),
            Primitive::Cons => (Primitive::SetCdr, None),
            Primitive::Vector => (Primitive::VectorSet, Some(operand)),
            _ => (Primitive::BlockSet, Some(operand.checked_sub(1)?)),
        };
        Some(Filler { primitive, index: index.map(|index| index as i64) })
    }

    /// The primitive to use on the object once its holes are filled, if it needs one.
    pub(crate) fn last_step(&self) -> Option<Primitive> {
        (self.maker == Primitive::ImmutableBlock).then_some(Primitive::BlockFreeze)
    }
}

/// The members of a group.
#[derive(Default)]
pub(crate) struct Group {
    objects: Vec<Object>,
    closures: Vec<Closure>,
}

struct Object {
    variable: Variable,
    operation: Operation,
    recipe: Recipe,
}

impl Group {
    pub(crate) fn add_closure(&mut self, closure: Closure) {
        self.closures.push(closure);
    }

    pub(crate) fn add_object(
        &mut self,
        variable: Variable,
        operation: Operation,
    ) -> Result<(), &'static str> {
        let recipe = Recipe::for_maker(operation.primitive).ok_or(NOT_A_MEMBER)?;
        self.objects.push(Object { variable, operation, recipe });
        Ok(())
    }

    /// The statements that make the members. They must all go into one continuation.
    pub(crate) fn into_statements(self, program: &mut Program) -> Vec<Statement> {
        let objects = self.objects.iter().map(|object| object.variable);
        let closures = self.closures.iter().map(|closure| closure.variable);
        let mut unmade: FxHashSet<Atom> = objects.chain(closures).map(Atom::Variable).collect();

        let (mut statements, mut fillings) = (Vec::new(), Vec::new());
        for mut object in self.objects {
            object.leave_holes(program, &unmade, &mut fillings);
            unmade.remove(&Atom::Variable(object.variable));
            statements.push(Statement::Let(object.variable, object.operation));
        }
        if !self.closures.is_empty() {
            statements.push(Statement::Closures(self.closures));
        }
        statements.append(&mut fillings);
        statements
    }
}

impl Object {
    /// Takes out the operands that are not made yet, and adds the statements that put them back.
    fn leave_holes(
        &mut self,
        program: &mut Program,
        unmade: &FxHashSet<Atom>,
        fillings: &mut Vec<Statement>,
    ) {
        let (object, site) = (Atom::Variable(self.variable), self.operation.site);
        let mut has_holes = false;
        for (position, operand) in self.operation.operands.iter_mut().enumerate() {
            let filler = self.recipe.filler(position).filter(|_| unmade.contains(operand));
            let Some(Filler { primitive, index }) = filler else { continue };
            let index = index.map(|index| Atom::Constant(program.tables.constants.fixnum(index)));
            let operands = [object].into_iter().chain(index).chain([*operand]);
            program.bind(fillings, Operation::new(primitive, operands, site));
            *operand = HOLE;
            has_holes = true;
        }
        if has_holes {
            self.operation.primitive = self.recipe.first_step();
            if let Some(last_step) = self.recipe.last_step() {
                program.bind(fillings, Operation::new(last_step, [object], site));
            }
        }
    }
}

/// The records of one continuation whose holes may still be filled: those that nothing can have
/// read since they were made.
#[derive(Default)]
pub(super) struct Holes<'program> {
    unread: FxHashMap<Variable, &'program Operation>,
}

impl<'program> Holes<'program> {
    /// Goes past a statement, and refuses it if it would change an immutable field.
    pub(super) fn pass(
        &mut self,
        program: &Program,
        statement: &'program Statement,
    ) -> Result<(), String> {
        let Statement::Let(result, operation) = statement else { return Ok(()) };
        let signature = operation.primitive.signature();
        if let Parameters::Field(shape, field) = operation.primitive.parameters()
            && signature.effect == Effect::Writes
            && program.tables.shapes[shape].is_immutable(field)
            && !self.has_hole(operation.operands[0], Primitive::Record(shape), field)
        {
            let shape = &program.tables.shapes[shape].shape;
            let field = &shape.fields[field as usize];
            return Err(format!("the field `{field}` of `{}` is immutable", shape.name));
        }
        let reads_field = matches!(operation.primitive.parameters(), Parameters::Field(..))
            && signature.effect != Effect::Writes;
        let may_read = reads_field || operation.primitive.is_native() || signature.is_control;
        if let Primitive::Record(_) = operation.primitive
            && operation.operands.contains(&HOLE)
        {
            self.unread.insert(*result, operation);
        } else if may_read && !self.unread.is_empty() {
            self.unread = FxHashMap::default();
        }
        Ok(())
    }

    fn has_hole(&self, record: Atom, maker: Primitive, field: u32) -> bool {
        let making = record.variable().and_then(|variable| self.unread.get(&variable));
        making.is_some_and(|making| {
            making.primitive == maker && making.operands[field as usize] == HOLE
        })
    }
}
