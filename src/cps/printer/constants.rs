//! Constants as text. One that has an identity and is referred to twice is given a name.

use pronk_runtime::{Constant, ConstantId, HeapOptions, Instance, Types};
use rustc_hash::FxHashSet;

use super::Names;
use super::declarations::Declaration;
use crate::cps::parser::SPECIAL_CONSTANTS;
use crate::cps::{Atom, Program, Tables};

/// Writes constants with the runtime's printer, which needs them as values.
pub(crate) struct ConstantPrinter(Option<(Instance, Vec<pronk_runtime::Value>)>);

impl ConstantPrinter {
    pub(crate) fn new(tables: &Tables) -> ConstantPrinter {
        let load = |mut instance: Instance| {
            let constants = tables.constants.as_slice();
            let values =
                pronk_runtime::build_literals(&mut instance.heap, &mut instance.symbols, constants);
            Some((instance, values.ok()?))
        };
        ConstantPrinter(Instance::new(HeapOptions::default()).ok().and_then(load))
    }

    pub(crate) fn constant(&self, id: ConstantId) -> String {
        self.quotation_mark(id).to_owned() + &self.datum(id)
    }

    fn quotation_mark(&self, id: ConstantId) -> &'static str {
        let value = self.0.as_ref().map(|(_, values)| values[id.0 as usize]);
        if value.is_some_and(|it| (Types::SYMBOL | Types::LIST).admits(it)) { "'" } else { "" }
    }

    fn datum(&self, id: ConstantId) -> String {
        let Some((instance, values)) = &self.0 else { return format!("constant{}", id.0) };
        pronk_runtime::printer::written(instance, values[id.0 as usize])
    }
}

/// The constants with an identity that more than one operand or constant refers to.
pub(super) fn shared(program: &Program) -> FxHashSet<ConstantId> {
    let labels = program.reachable().into_iter().flat_map(|function| function.1);
    let atoms = labels.flat_map(|label| program.continuations[label].atoms());
    let mut pending: Vec<ConstantId> =
        atoms.filter_map(|it| if let Atom::Constant(id) = it { Some(id) } else { None }).collect();
    let (mut seen, mut shared) = (FxHashSet::default(), FxHashSet::default());
    while let Some(id) = pending.pop() {
        use Constant::{Bytevector, Pair, String, Vector};
        match &program.tables.constants[id] {
            Pair(..) | Vector(_) | String(_) | Bytevector(_) if !seen.insert(id) => {
                shared.insert(id);
            }
            Pair(car, cdr) => pending.extend([car, cdr]),
            Vector(parts) => pending.extend(parts.iter()),
            _ => {}
        }
    }
    shared
}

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
        if let Some((name, _)) = SPECIAL_CONSTANTS.iter().find(|special| special.1 == *constant) {
            return Some(format!("${name}"));
        }
        self.shared.as_ref()?.contains(&id).then(|| self.declared(Declaration::Constant(id)))
    }

    /// A constant written out, with `,$name` for each part that has a name.
    pub(super) fn literal(&mut self, id: ConstantId) -> String {
        let (program, mut pieces) = (self.program, Vec::new());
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
                let spaced = parts.iter().rev().flat_map(|&it| [Piece::Text(" "), Piece::Part(it)]);
                pieces.extend(spaced.skip(1));
            }
            _ => *text += &self.constants.datum(id),
        }
    }
}
