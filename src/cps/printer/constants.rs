//! Constants as text. One that has an identity and is referred to twice is given a name.

use pronk_runtime::{Constant, ConstantId, HeapOptions, Instance, Types, Value};
use rustc_hash::FxHashSet;

use super::declarations::Declaration;
use super::{Names, primitive_name};
use crate::cps::syntax::SPECIAL_CONSTANTS;
use crate::cps::tables::has_identity;
use crate::cps::{Atom, Continuation, Entity, Primitive, Program, ShapeId, Tables};

/// Writes constants with the runtime's printer, which needs them as values.
pub(crate) struct ConstantPrinter {
    /// `None` if there was no memory for them. Constants are then written as their numbers.
    loaded: Option<Loaded>,
}

struct Loaded {
    instance: Instance,
    /// The value of each constant.
    values: Vec<Value>,
}

impl Loaded {
    fn new(constants: &[Constant]) -> Option<Loaded> {
        let mut instance = Instance::new(HeapOptions::default()).ok()?;
        // Records and functions have no values until their program is linked.
        let stand_in = |(number, constant): (usize, &Constant)| match constant {
            Constant::Record(..) => Constant::Symbol(format!("record{number}").into()),
            Constant::Function(function) => Constant::Symbol(format!("function{function}").into()),
            _ => constant.clone(),
        };
        let constants: Vec<Constant> = constants.iter().enumerate().map(stand_in).collect();
        let values =
            pronk_runtime::build_literals(&mut instance.heap, &mut instance.symbols, &constants);
        Some(Loaded { instance, values: values.ok()? })
    }
}

impl ConstantPrinter {
    pub(crate) fn new(tables: &Tables) -> ConstantPrinter {
        ConstantPrinter { loaded: Loaded::new(tables.constants.as_slice()) }
    }

    pub(crate) fn constant(&self, id: ConstantId) -> String {
        self.quotation_mark(id).to_owned() + &self.datum(id)
    }

    fn quotation_mark(&self, id: ConstantId) -> &'static str {
        let Some(Loaded { values, .. }) = &self.loaded else { return "" };
        if (Types::SYMBOL | Types::LIST).admits(values[id.0 as usize]) { "'" } else { "" }
    }

    fn datum(&self, id: ConstantId) -> String {
        let Some(Loaded { instance, values }) = &self.loaded else {
            return format!("constant{}", id.0);
        };
        pronk_runtime::printer::written(instance, values[id.0 as usize])
    }
}

/// The constants that need a name: those that are imported, those that no datum stands for, and
/// those with an identity that more than one operand, export, global or constant refers to.
pub(super) fn shared(program: &Program) -> FxHashSet<ConstantId> {
    let labels = program.reachable_labels();
    let operands = program.continuations_at(&labels).flat_map(Continuation::atoms);
    let mut pending =
        Vec::from_iter(program.tables.globals.values().filter_map(|global| global.initial));
    for atom in operands.chain(program.interface.exported_atoms()) {
        if let Atom::Constant(id) = atom {
            pending.push(id);
        }
    }
    let (mut seen, mut shared) = (FxHashSet::default(), FxHashSet::default());
    for stand_in in program.interface.stand_ins() {
        if let Entity::Constant(id) = stand_in {
            shared.insert(id);
        }
    }
    while let Some(id) = pending.pop() {
        let constant = &program.tables.constants[id];
        let is_new = !has_identity(constant) || seen.insert(id);
        if is_new {
            pending.extend(constant.parts());
        }
        if !is_new
            || matches!(
                constant,
                Constant::Block(..) | Constant::Record(..) | Constant::Function(_)
            )
        {
            shared.insert(id);
        }
    }
    shared
}

/// Something that has yet to be written. Pieces are kept on a stack, so they are pushed in reverse.
enum Piece {
    Text(&'static str),
    Part(ConstantId),
    /// What follows an element of a list.
    Rest(ConstantId),
}

impl Names<'_> {
    pub(super) fn constant(&mut self, id: ConstantId) -> String {
        match self.shared {
            Some(_) => self.constant_name(id).unwrap_or_else(|| self.literal(id)),
            None => self.constants.constant(id),
        }
    }

    fn constant_name(&mut self, id: ConstantId) -> Option<String> {
        let constant = &self.program.tables.constants[id];
        if let Some((name, _)) = SPECIAL_CONSTANTS.iter().find(|(_, special)| special == constant) {
            return Some(format!("${name}"));
        }
        self.shared.as_ref()?.contains(&id).then(|| self.declared(Declaration::Constant(id)))
    }

    /// What follows `=` in the declaration of a constant.
    pub(super) fn definition(&mut self, id: ConstantId) -> String {
        let program = self.program;
        let constant = &program.tables.constants[id];
        let (maker, mut operands) = match *constant {
            Constant::Block(tag, _) => (Primitive::ImmutableBlock, vec![tag.to_string()]),
            Constant::Record(shape, _) => (Primitive::Record(ShapeId::from_u32(shape)), Vec::new()),
            Constant::Function(_) => return self.atom(program.atom_of(id)),
            _ => return self.literal(id),
        };
        let maker = primitive_name(maker, |declaration| self.declared(declaration));
        operands.extend(constant.parts().map(|part| self.atom(program.atom_of(part))));
        format!("{maker}({})", operands.join(", "))
    }

    /// A datum written out, with `,$name` for each part that has a name.
    fn literal(&mut self, id: ConstantId) -> String {
        let program = self.program;
        let mut pieces = Vec::new();
        let mut text = self.constants.quotation_mark(id).to_owned();
        self.open(id, &mut text, &mut pieces);
        while let Some(piece) = pieces.pop() {
            match piece {
                Piece::Text(fixed) => text += fixed,
                Piece::Part(part) => match self.constant_name(part) {
                    Some(name) => text += &format!(",{name}"),
                    None => self.open(part, &mut text, &mut pieces),
                },
                Piece::Rest(rest) => match program.tables.constants[rest] {
                    Constant::Null => text += ")",
                    Constant::Pair(car, cdr) if self.constant_name(rest).is_none() => {
                        pieces.extend([Piece::Rest(cdr), Piece::Part(car), Piece::Text(" ")]);
                    }
                    _ => pieces.extend([Piece::Text(")"), Piece::Part(rest), Piece::Text(" . ")]),
                },
            }
        }
        text
    }

    /// Writes the start of a constant, and leaves its parts for later.
    fn open(&self, id: ConstantId, text: &mut String, pieces: &mut Vec<Piece>) {
        match &self.program.tables.constants[id] {
            Constant::Pair(car, cdr) => {
                pieces.extend([Piece::Rest(*cdr), Piece::Part(*car), Piece::Text("(")]);
            }
            Constant::Vector(parts) => {
                *text += "#(";
                pieces.push(Piece::Text(")"));
                for (index, &part) in parts.iter().enumerate().rev() {
                    pieces.push(Piece::Part(part));
                    if index > 0 {
                        pieces.push(Piece::Text(" "));
                    }
                }
            }
            _ => *text += &self.constants.datum(id),
        }
    }
}
