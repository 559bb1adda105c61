//! What a unit imports and exports. Each is written with `as`, since printed names are numbered.

use std::fmt::{Result, Write};

use pronk_runtime::printer::quoted;

use super::Names;
use super::declarations::Declaration;
use crate::cps::{Entity, SharedName};

impl Names<'_> {
    pub(super) fn write_interface(&mut self, out: &mut String) -> Result {
        let interface = &self.program.interface;
        if !interface.is_empty() {
            out.push('\n');
        }
        for SharedName { entity, name, .. } in &interface.imports {
            let declaration = self.stand_in(*entity);
            writeln!(out, "import {} {declaration} as {}", entity.keyword(), quoted(name))?;
        }
        for SharedName { entity, name, .. } in &interface.exports {
            let subject = self.entity(*entity);
            writeln!(out, "export {} {subject} as {}", entity.keyword(), quoted(name))?;
        }
        Ok(())
    }

    fn stand_in(&mut self, entity: Entity) -> String {
        match entity {
            Entity::Function(function) => self.signature(function),
            Entity::Shape(shape) => self.shape(shape),
            Entity::Data(first, count) => self.data(first, count),
            Entity::Global(_) | Entity::Constant(_) => self.entity(entity),
        }
    }

    fn entity(&mut self, entity: Entity) -> String {
        match entity {
            Entity::Function(function) => self.function(function),
            Entity::Global(global) => self.declared(Declaration::Global(global)),
            Entity::Shape(shape) => self.declared(Declaration::Shape(shape)),
            Entity::Data(first, count) => self.declared(Declaration::Data(first, count)),
            Entity::Constant(constant) => self.constant(constant),
        }
    }
}
