//! Finding the export that each import means, and checking that the two agree.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cps::ir::{Entity, Function, Program, Representation, SharedName};
use crate::cps::representations::field_suffix;
use crate::cps::tables::ShapeId;
use crate::source::Diagnostic;

/// Something in one of the units.
#[derive(Clone, Copy)]
pub(super) struct Located {
    /// The position of the unit.
    pub(super) unit: usize,
    pub(super) entity: Entity,
}

/// An import's stand-in, and what it stands for.
pub(super) struct Binding {
    pub(super) stand_in: Located,
    pub(super) export: Located,
}

#[derive(Clone, Copy)]
struct Export<'units> {
    unit: usize,
    shared: &'units SharedName,
}

/// The exports, by their sort and their name. Each sort has names of its own.
type Exports<'units> = FxHashMap<(&'static str, &'units str), Export<'units>>;

pub(super) fn resolve(units: &[Program]) -> Result<Vec<Binding>, Diagnostic> {
    let exports = collect_exports(units)?;
    let mut bindings = Vec::new();
    for (unit, program) in units.iter().enumerate() {
        for import in &program.interface.imports {
            let Some(export) = exports.get(&(import.entity.keyword(), &import.name)) else {
                return Err(missing(import, units));
            };
            let found = outline(export.shared.entity, &units[export.unit]);
            require_agreement(import, program, &found)
                .map_err(|error| error.with_related(export.shared.span, "it is exported here"))?;
            bindings.push(Binding {
                stand_in: Located { unit, entity: import.entity },
                export: Located { unit: export.unit, entity: export.shared.entity },
            });
        }
    }
    Ok(bindings)
}

/// Refuses a unit that exports a name twice, or exports what it imports.
pub(super) fn check_exports(unit: &Program) -> Result<(), Diagnostic> {
    collect_exports(std::slice::from_ref(unit)).map(drop)
}

fn collect_exports(units: &[Program]) -> Result<Exports<'_>, Diagnostic> {
    let mut exports = Exports::default();
    for (unit, program) in units.iter().enumerate() {
        let stand_ins: FxHashSet<Entity> = program.interface.stand_ins().collect();
        for shared in &program.interface.exports {
            if stand_ins.contains(&shared.entity) {
                let message = format!("{shared} is imported here, so it cannot be exported");
                return Err(Diagnostic::error(shared.span, message));
            }
            match exports.entry((shared.entity.keyword(), &shared.name)) {
                Entry::Vacant(free) => {
                    free.insert(Export { unit, shared });
                }
                Entry::Occupied(first) => {
                    let error =
                        Diagnostic::error(shared.span, format!("{shared} is exported twice"));
                    return Err(
                        error.with_related(first.get().shared.span, "it is first exported here")
                    );
                }
            }
        }
    }
    Ok(exports)
}

/// The error for an import that nothing exports. It shows an export that may have been meant.
fn missing(import: &SharedName, units: &[Program]) -> Diagnostic {
    let error = Diagnostic::error(import.span, format!("no unit exports {import}"));
    let exports = units.iter().flat_map(|unit| &unit.interface.exports);
    let distances =
        exports.map(|export| (strsim::osa_distance(&import.name, &export.name), export));
    let most_typing_errors = import.name.len().div_ceil(4);
    match distances.min_by_key(|&(distance, _)| distance) {
        Some((distance, export)) if distance <= most_typing_errors => {
            error.with_related(export.span, format!("{export} is exported here"))
        }
        _ => error.with_help("link the unit that exports it, as with `--unit FILE`"),
    }
}

/// `found` is the outline of the export.
pub(super) fn require_agreement(
    import: &SharedName,
    importer: &Program,
    found: &str,
) -> Result<(), Diagnostic> {
    let expected = outline(import.entity, importer);
    if expected == found {
        return Ok(());
    }
    let message = format!("{import} is imported as `{expected}`, but exported as `{found}`");
    Err(Diagnostic::error(import.span, message))
}

/// All that a unit relies on when it uses something, as text. An import and its export must have
/// the same.
pub(super) fn outline(entity: Entity, program: &Program) -> String {
    match entity {
        Entity::Function(function) => heading(function, program),
        Entity::Shape(shape) => fields(shape, program),
        Entity::Data(first, count) => {
            let constructor = |shape: ShapeId| {
                format!("{} {}", program.tables.shapes[shape].shape.name, fields(shape, program))
            };
            let constructors: Vec<String> = first.family(count).map(constructor).collect();
            format!("{{ {} }}", constructors.join(", "))
        }
        Entity::Global(_) | Entity::Constant(_) => String::new(),
    }
}

fn heading(function: Function, program: &Program) -> String {
    let word = |representation: Representation| match representation {
        Representation::Value => "value",
        Representation::I64 => "i64",
        Representation::F64 => "f64",
    };
    let data = &program.functions[function];
    let mut parameters = Vec::new();
    for (index, &parameter) in data.parameters.iter().enumerate() {
        parameters.push(if index < data.required() {
            word(program.variables[parameter].representation)
        } else if index < data.required() + data.optional {
            "optional"
        } else {
            "rest"
        });
    }
    format!("({}): {}", parameters.join(", "), word(data.result))
}

fn fields(shape: ShapeId, program: &Program) -> String {
    let data = &program.tables.shapes[shape];
    let pronk_runtime::Shape { fields, .. } = &data.shape;
    let mut quoted = Vec::new();
    for (field, number) in fields.iter().zip(0..) {
        let keyword = if data.is_immutable(number) { "immutable " } else { "" };
        quoted.push(format!("{keyword}{field:?}{}", field_suffix(&data.shape, number)));
    }
    format!("({})", quoted.join(", "))
}
