//! The descriptors of record types that a transformer has made, and has quoted in the program.
//!
//! No object can go from the macro instance to the program. But a nongenerative type is the same
//! wherever it is made, so the unit makes it again, once, before the code that quotes it.

use pronk_runtime::Value;
use rustc_hash::FxHashMap;

use super::calls::Service;
use crate::cps::Name;
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::record_names::UnsettledDefinition;
use crate::scheme::expand::parts::records::RecordType;
use crate::scheme::expand::parts::variables::Status;
use crate::scheme::syntax::{
    Expansion, Invocation, Kind, Location, MacroValue, Procedural, Syntax,
};
use crate::tree::{Definition, Expression};

/// The variables that hold what a unit has made again, by the keys of their recipes.
pub type Remade = FxHashMap<Name, RemadeObject>;

#[derive(Clone, Copy)]
pub struct RemadeObject {
    location: Location,
    /// Where its definition is in the top level, unless that has been taken back.
    position: usize,
}

/// How to make an object: a call of a standard procedure, whose operands are literals.
struct Recipe {
    /// Tells the object from all others. That of a type is its uid.
    key: Name,
    procedure: Name,
    operands: Vec<Syntax>,
}

impl Expander {
    /// The value of a quoted object of the macro instance, if the program can have its like.
    pub(in crate::scheme::expand) fn remade(
        &mut self,
        quoted: Syntax,
    ) -> Expansion<Option<Expression>> {
        let location = self.remade_variable(quoted)?;
        Ok(location.map(|location| self.reference(location, self.syntax.position(quoted))))
    }

    fn remade_variable(&mut self, quoted: Syntax) -> Expansion<Option<Location>> {
        let Kind::MacroValue(object) = self.syntax[quoted] else { return Ok(None) };
        let Some(recipe) = self.recipe_for(quoted, object)? else { return Ok(None) };
        if let Some(&RemadeObject { location, position }) = self.unit.remade.get(&recipe.key) {
            let variable = Some(self.variable(location));
            if self.tree.top_level().get(position).is_some_and(|known| known.variable == variable) {
                return Ok(Some(location));
            }
        }

        let (span, module) = (self.syntax.span(quoted), Some(self.scopes.module()));
        let location = self.variables.add(recipe.key.clone(), span, Status::Defined, module);
        let value = match self.record_types.with_uid(&recipe.key) {
            Some(record_type) => self.shaped_descriptor(quoted, &recipe, record_type, location)?,
            None => {
                let operands = recipe.operands.iter().map(|&operand| self.quote(operand));
                let operands = operands.collect::<Expansion<_>>()?;
                let site = self.site(quoted, None);
                self.standard_call_at(&recipe.procedure, operands, quoted, site)?
            }
        };
        let (variable, position) = (self.variable(location), self.tree.top_level().len());
        self.tree.add_to_top_level([Definition::of(variable, value)]);
        self.unit.remade.insert(recipe.key, RemadeObject { location, position });
        Ok(Some(location))
    }

    fn recipe_for(&mut self, quoted: Syntax, value: MacroValue) -> Expansion<Option<Recipe>> {
        let procedural = Procedural { value, environment: self.scopes.current(), context: quoted };
        let invocation = &mut Invocation::new(&mut self.syntax, quoted, procedural);
        let (procedure, object) = (self.service(Service::Recipe), self.macro_instance.value(value));
        let recipe = self.call_for_macro(invocation, procedure, &[object])?;
        if recipe == Value::FALSE {
            return Ok(None);
        }
        let recipe = self.receive_syntax(invocation, |receiver, arena| {
            receiver.with_plain_symbols().receive(arena, recipe)
        })?;
        let mut operands = self.syntax.elements(recipe);
        let [key, procedure] = [operands.remove(0), operands.remove(0)];
        let name_of = |word| self.syntax.binder(word).map(|word| self.syntax.name(word).clone());
        Ok(Some(Recipe { key: name_of(key)?, procedure: name_of(procedure)?, operands }))
    }

    /// The descriptor of a type that the source also spells out, and that so has a shape of its own.
    /// It is filled in when the unit's records are settled.
    fn shaped_descriptor(
        &mut self,
        quoted: Syntax,
        recipe: &Recipe,
        record_type: RecordType,
        descriptor: Location,
    ) -> Expansion<Expression> {
        let [_name, parent, ..] = recipe.operands[..] else {
            unreachable!("a type has a parent or #f")
        };
        // This refuses a parent that is generative.
        self.quote(parent)?;
        let parent = self.remade_variable(parent)?;
        let identity = self.tree.unspecified();
        self.unit.records.wants_descriptors = true;
        self.unit.records.definitions.push(UnsettledDefinition {
            record_type,
            span: self.syntax.span(quoted),
            descriptor,
            parent,
            token: None,
            identity,
            alias: None,
            calls: Vec::new(),
        });
        Ok(identity)
    }
}
