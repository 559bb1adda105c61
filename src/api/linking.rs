//! What a builder's program shares with other units.

use super::declarations::{Data, Declarations, Global, Shape};
use super::owner::Owned;
use super::value::Value;
use crate::cps::{Entity, SharedName};

/// Something that a unit can import or export: a [`Global`], a [`Shape`], a [`Data`] type or an
/// [`ir::Function`](crate::ir::Function). Each converts into this.
#[derive(Clone, Copy, Debug)]
pub struct Linkable(pub(super) Owned<Entity>);

impl From<Global> for Linkable {
    fn from(Global(global): Global) -> Linkable {
        Linkable(global.map(Entity::Global))
    }
}

impl From<Shape> for Linkable {
    fn from(Shape(shape): Shape) -> Linkable {
        Linkable(shape.map(Entity::Shape))
    }
}

impl From<&Data> for Linkable {
    fn from(data: &Data) -> Linkable {
        let count = data.constructors().len() as u32;
        Linkable(data.first.map(|first| Entity::Data(first, count)))
    }
}

/// Units. [`Program::link`](crate::Program::link) joins them.
impl Declarations {
    /// Lets other units import something by a name.
    pub fn export(&self, name: &str, item: impl Into<Linkable>) {
        let Linkable(entity) = item.into();
        self.add_export(name, self.open(entity));
    }

    /// Lets other units import a literal by a name.
    pub fn export_constant(&self, name: &str, value: impl Into<Value>) {
        self.add_export(name, Entity::Constant(self.literal(&value.into())));
    }

    /// Says that something which has been declared stands for what another unit exports by a name.
    /// The two declarations must agree. A function that is imported is given no code.
    pub fn import(&self, name: &str, item: impl Into<Linkable>) {
        let Linkable(entity) = item.into();
        self.add_import(name, self.open(entity));
    }

    pub(super) fn add_export(&self, name: &str, entity: Entity) {
        self.interface.borrow_mut().exports.push(self.shared_name(name, entity));
    }

    pub(super) fn add_import(&self, name: &str, entity: Entity) {
        self.interface.borrow_mut().imports.push(self.shared_name(name, entity));
    }

    fn shared_name(&self, name: &str, entity: Entity) -> SharedName {
        SharedName { name: name.into(), entity, span: self.place() }
    }
}
