//! Linking a unit with those that an instance already has.
//!
//! Each name that is exported gets a sharing key, and each import takes the key of its name. An
//! export takes over the key of an earlier one that it agrees with. So a unit that is loaded again
//! has the same globals and the same types of record, and importers call its new functions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::cells::{self, Cell};
use super::resolve::{self, outline};
use crate::cps::ir::{Atom, Entity, Program, SharedName};
use crate::cps::notation::expand_notation;
use crate::cps::primitive::Primitive;
use crate::cps::tables::{GlobalData, Name, SharingKey};
use crate::source::{Diagnostic, Span};

/// All that the units of an instance have exported.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Exports {
    by_name: BTreeMap<(Sort, Name), Export>,
    key_count: SharingKey,
}

/// Each sort has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Sort {
    Global,
    Function,
    Constant,
    Shape,
    Data,
    /// What is shared with no export: by a number, or because the library of control declares it.
    TacitGlobal,
    TacitShape,
}

#[derive(Clone, Serialize, Deserialize)]
struct Export {
    /// What an import must agree with.
    outline: String,
    /// A data type has a key for each constructor. Globals and shapes never have the same one.
    first_key: SharingKey,
    key_count: u32,
}

/// The global behind a name that the host asks for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct NamedGlobal {
    pub(crate) key: SharingKey,
    /// Whether all the code that uses the name would see a new value.
    pub(crate) is_assignable: bool,
}

impl Sort {
    fn of(entity: Entity) -> Sort {
        match entity {
            Entity::Global(_) => Sort::Global,
            Entity::Function(_) => Sort::Function,
            Entity::Constant(_) => Sort::Constant,
            Entity::Shape(_) => Sort::Shape,
            Entity::Data(..) => Sort::Data,
        }
    }
}

impl Exports {
    /// Rewrites a unit so that it can be loaded after the earlier ones, and adds its exports. After
    /// an error neither of the two is of any use.
    pub(crate) fn admit(&mut self, program: &mut Program) -> Result<(), Diagnostic> {
        resolve::check_exports(program)?;
        let interface = program.interface.clone();
        let numbered = take_numbered(program);
        let first_new_key = self.key_count;
        let mut unit = Admission { exports: self, program, owners: FxHashMap::default() };

        let mut imported = Vec::new();
        for import in &interface.imports {
            let key = unit.exports.key_of_import(import, unit.program)?;
            imported.extend(unit.bind(import, key)?);
            if let Entity::Global(global) = import.entity {
                unit.program.tables.globals[global].initial = None;
            }
        }
        cells::refuse_imports_in_literals(unit.program, &imported)?;

        // A constructor may be exported by itself too, and then has the key that its type gives it.
        let mut in_order: Vec<&SharedName> = interface.exports.iter().collect();
        in_order.sort_by_key(|export| Sort::of(export.entity) != Sort::Data);
        let mut exported = Vec::new();
        for export in in_order {
            exported.extend(unit.export(Sort::of(export.entity), export)?);
        }
        unit.share_tacitly(numbered)?;
        unit.check_data_types(first_new_key)?;
        unit.expand_notation()?;

        cells::write_exports(program, &exported);
        cells::read_imports(program, &imported);
        program.interface.imports.clear();
        program.interface.lasting =
            program.interface.exports.drain(..).map(|export| export.entity).collect();
        program.tables.is_open = true;
        Ok(())
    }

    /// The global, or else the cell of the function or the constant, that has a name.
    pub(crate) fn global(&self, name: &str) -> Option<NamedGlobal> {
        let name = Name::from(name);
        [Sort::Global, Sort::Function, Sort::Constant].into_iter().find_map(|sort| {
            let export = self.by_name.get(&(sort, name.clone()))?;
            Some(NamedGlobal { key: export.first_key, is_assignable: sort == Sort::Global })
        })
    }

    /// The keys that a later unit can come to use.
    pub(crate) fn keys(&self) -> impl Iterator<Item = SharingKey> {
        self.by_name
            .values()
            .flat_map(|export| (export.first_key..).take(export.key_count as usize))
    }

    fn key_of_import(
        &self,
        import: &SharedName,
        program: &Program,
    ) -> Result<SharingKey, Diagnostic> {
        let Some(export) = self.by_name.get(&(Sort::of(import.entity), import.name.clone())) else {
            let error = Diagnostic::error(import.span, format!("no unit exports {import}"));
            return Err(error.with_help("link or load the unit that exports it first"));
        };
        resolve::require_agreement(import, program, &export.outline)?;
        Ok(export.first_key)
    }
}

/// A unit whose names are being given their keys.
struct Admission<'unit> {
    exports: &'unit mut Exports,
    program: &'unit mut Program,
    /// The global or the shape of the unit that has each key.
    owners: FxHashMap<SharingKey, Entity>,
}

impl Admission<'_> {
    /// Gives its cell, if it needs one.
    fn export(&mut self, sort: Sort, export: &SharedName) -> Result<Option<Cell>, Diagnostic> {
        let Exports { by_name, key_count: all_keys } = &mut *self.exports;
        let outline = outline(export.entity, self.program);
        let parts = export.entity.parts();
        let name = (sort, export.name.clone());
        let earlier = by_name.get(&name).filter(|earlier| earlier.outline == outline);
        let own_key = parts.first().and_then(|&part| *key_of(self.program, part)?);
        let key_count = parts.len() as u32;
        let first_key = own_key.or(earlier.map(|earlier| earlier.first_key)).unwrap_or_else(|| {
            *all_keys += key_count;
            *all_keys - key_count
        });
        by_name.insert(name, Export { outline, first_key, key_count });
        self.bind(export, first_key)
    }

    /// Makes an import or an export stand for what has a key. Gives its cell, if it needs one.
    fn bind(&mut self, shared: &SharedName, key: SharingKey) -> Result<Option<Cell>, Diagnostic> {
        let atom = match shared.entity {
            Entity::Function(function) => Atom::Function(function),
            Entity::Constant(constant) => self.program.atom_of(constant),
            entity => return self.give_keys(entity, key, shared).map(|()| None),
        };
        let tables = &mut self.program.tables;
        let cell = self.owners.entry(key).or_insert_with(|| {
            let data = GlobalData { shared: Some(key), ..GlobalData::new(shared.name.clone()) };
            Entity::Global(tables.globals.push(data))
        });
        let Entity::Global(global) = *cell else { unreachable!("no shape has a global's key") };
        Ok(Some(Cell {
            atom,
            global,
            site: tables.site(shared.span, Some(shared.name.clone()), None),
        }))
    }

    /// The optimiser takes any two globals of a unit to be different, and likewise any two shapes.
    fn give_keys(
        &mut self,
        entity: Entity,
        first_key: SharingKey,
        shared: &SharedName,
    ) -> Result<(), Diagnostic> {
        for (part, key) in entity.parts().into_iter().zip(first_key..) {
            let own_key = key_of(self.program, part).expect("it is a global or a shape");
            if *own_key.get_or_insert(key) != key || *self.owners.entry(key).or_insert(part) != part
            {
                let message = format!("this unit has two declarations of {shared}");
                return Err(Diagnostic::error(shared.span, message));
            }
        }
        Ok(())
    }

    fn share_tacitly(&mut self, entities: Vec<(Name, Entity)>) -> Result<(), Diagnostic> {
        for (name, entity) in entities {
            let is_global = Sort::of(entity) == Sort::Global;
            let sort = if is_global { Sort::TacitGlobal } else { Sort::TacitShape };
            self.export(sort, &SharedName { name, entity, span: Span::NOWHERE })?;
        }
        Ok(())
    }

    /// The constructors of a type have consecutive numbers, so all must be new or all of one type.
    fn check_data_types(&self, first_new_key: SharingKey) -> Result<(), Diagnostic> {
        let Program { interface, tables, continuations, .. } = &*self.program;
        let names = interface.imports.iter().chain(&interface.exports);
        let mut sound: FxHashSet<Entity> = names.map(|shared| shared.entity).collect();
        for operation in continuations.values().flat_map(|each| each.operations()) {
            let is_old = |shape| tables.shapes[shape].shared.is_some_and(|key| key < first_new_key);
            if let Primitive::Tag(first, count) = operation.primitive
                && sound.insert(Entity::Data(first, count))
                && first.family(count).any(is_old)
            {
                let message = "a constructor of this data type is shared without the others";
                let error = Diagnostic::error(tables.sites[operation.site].span, message);
                return Err(error.with_help("export the whole type, with `export data`"));
            }
        }
        Ok(())
    }

    /// All the units have one chain of prompts, and one count of calls.
    fn expand_notation(&mut self) -> Result<(), Diagnostic> {
        let (global_count, shape_count) =
            (self.program.tables.globals.len(), self.program.tables.shapes.len());
        expand_notation(self.program);
        let mut added = Vec::new();
        for (global, data) in self.program.tables.globals.iter().skip(global_count) {
            added.push((data.name.clone(), Entity::Global(global)));
        }
        for (shape, data) in self.program.tables.shapes.iter().skip(shape_count) {
            added.push((data.shape.name.clone(), Entity::Shape(shape)));
        }
        self.share_tacitly(added)
    }
}

/// Where the key of a global or a shape is.
fn key_of(program: &mut Program, entity: Entity) -> Option<&mut Option<SharingKey>> {
    match entity {
        Entity::Global(global) => Some(&mut program.tables.globals[global].shared),
        Entity::Shape(shape) => Some(&mut program.tables.shapes[shape].shared),
        Entity::Function(_) | Entity::Constant(_) | Entity::Data(..) => None,
    }
}

/// Takes away the keys that a unit has chosen for itself, and gives each as a name.
fn take_numbered(program: &mut Program) -> Vec<(Name, Entity)> {
    let globals = program.tables.globals.keys().map(Entity::Global);
    let mut numbered = Vec::new();
    for entity in globals.chain(program.tables.shapes.keys().map(Entity::Shape)) {
        if let Some(number) = key_of(program, entity).and_then(Option::take) {
            numbered.push((number.to_string().into(), entity));
        }
    }
    numbered
}
