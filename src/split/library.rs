//! Making the library part: a new program with all that some exports lead to.
//!
//! Its parts are numbered in the order in which they are met from the exports, so it has no trace of
//! the program that it was taken from. Its `main` is never run. That only shows the optimiser that
//! the exports escape, by storing a literal vector of them in a shared global.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};
use pronk_runtime::{Constant, ConstantId};
use rustc_hash::FxHashMap;

use super::graph::is_placeless;
use crate::cps::link::{ImportedValue, Seam, SpareKeys};
use crate::cps::units::Numbers;
use crate::cps::{
    Atom, Body, Exit, Function, Global, GlobalData, Label, Operation, Parameters, Primitive,
    Program, Renumbering, ShapeId, SharingKey, Site, SiteData, Tables, Variable, all_labels,
};
use crate::source::{FileId, Sources, Span};

/// The library part, and what its declarations are in the program that it was taken from.
pub(super) struct Extracted {
    pub(super) program: Program,
    pub(super) sources: Sources,
    /// The vector of its exports.
    exports: ConstantId,
    globals: Vec<Global>,
    shapes: Vec<ShapeId>,
    /// Its number for each of that program's constants that it has.
    constants: FxHashMap<ConstantId, ConstantId>,
    spans: Vec<Span>,
}

impl Extracted {
    pub(super) fn of(
        whole: &Program,
        bodies: &[Body],
        sources: &Sources,
        exports: Vec<Atom>,
    ) -> Extracted {
        let mut copier = Copier::new(whole, bodies);
        let exports = exports.into_iter().map(|export| copier.export(export)).collect();
        let exports = copier.part.tables.constants.add(Constant::Vector(exports));
        copier.copy_code();
        let mut part_sources = Sources::default();
        let spans = copier.copy_sites(sources, part_sources.add("", ""));
        copier.copy_declarations();
        copier.write_main(exports);
        Extracted {
            program: copier.part,
            sources: part_sources,
            exports,
            globals: copier.globals.originals,
            shapes: copier.shapes.originals,
            constants: copier.constants,
            spans,
        }
    }

    /// Marks, in both parts, the globals and the shapes that both have or that later units may.
    pub(super) fn share_with(
        &mut self,
        rest: &mut Program,
        imports: Vec<ImportedValue>,
        spare_keys: SpareKeys,
    ) -> Seam {
        let (used_globals, used_shapes) = declarations_in_use(rest);
        let (ours, theirs) = (&mut self.program.tables, &mut rest.tables);
        (ours.is_open, theirs.is_open) = (true, true);
        let mut globals = FxHashMap::default();
        for ((own, data), &original) in ours.globals.iter_mut().zip(&self.globals) {
            let their_key = &mut theirs.globals[original].shared;
            if used_globals.contains(original) {
                their_key.get_or_insert(spare_keys.at(original.index()));
            }
            data.shared = match_key(own.as_u32(), *their_key, &mut globals);
        }
        let mut shapes = FxHashMap::default();
        for ((own, data), &original) in ours.shapes.iter_mut().zip(&self.shapes) {
            let their_key = &mut theirs.shapes[original].shared;
            if used_shapes.contains(original) {
                their_key.get_or_insert(spare_keys.at(original.index()));
            }
            data.shared = match_key(own.as_u32(), *their_key, &mut shapes);
        }
        let constants = std::mem::take(&mut self.constants);
        let spans = std::mem::take(&mut self.spans);
        Seam { exports: self.exports, imports, globals, shapes, spare_keys, constants, spans }
    }
}

/// The library part has a key for a declaration if the program part has. The pair is added to `keys`.
fn match_key(
    own_key: SharingKey,
    their_key: Option<SharingKey>,
    keys: &mut FxHashMap<SharingKey, SharingKey>,
) -> Option<SharingKey> {
    keys.insert(own_key, their_key?);
    Some(own_key)
}

/// The globals and the shapes that the code of a program names.
fn declarations_in_use(program: &Program) -> (EntitySet<Global>, EntitySet<ShapeId>) {
    let (mut globals, mut shapes) = (EntitySet::new(), EntitySet::new());
    let bodies = program.reachable();
    for operation in operations(program, &bodies) {
        match operation.primitive.parameters() {
            Parameters::Global(global) => globals.extend([global]),
            Parameters::Shape(shape) | Parameters::Field(shape, _) => shapes.extend([shape]),
            Parameters::Data(first, count) => shapes.extend(first.family(count)),
            Parameters::None
            | Parameters::Types(_)
            | Parameters::Bundle(..)
            | Parameters::Element(_)
            | Parameters::Index(_) => {}
        }
    }
    for record in program.search_constants(&bodies).records {
        if let Constant::Record(shape, _) = program.tables.constants[record] {
            shapes.insert(ShapeId::from_u32(shape));
        }
    }
    (globals, shapes)
}

fn operations<'program>(
    program: &'program Program,
    bodies: &[Body],
) -> impl Iterator<Item = &'program Operation> {
    all_labels(bodies).flat_map(|label| program.continuations[label].operations())
}

/// New numbers for one sort of thing, in the order in which they are asked for.
struct Sequence<Id: EntityRef> {
    numbers: SecondaryMap<Id, Option<Id>>,
    /// How many the new program has of its own, before these.
    first: usize,
    originals: Vec<Id>,
}

impl<Id: EntityRef> Sequence<Id> {
    fn after(first: usize) -> Self {
        Sequence { numbers: SecondaryMap::new(), first, originals: Vec::new() }
    }

    fn number(&mut self, original: Id) -> Id {
        *self.numbers[original].get_or_insert_with(|| {
            self.originals.push(original);
            Id::new(self.first + self.originals.len() - 1)
        })
    }

    /// The first that has a number and is not yet in `copies`.
    fn next_to_copy<Data>(&self, copies: &PrimaryMap<Id, Data>) -> Option<Id> {
        self.originals.get(copies.len() - self.first).copied()
    }
}

/// The constructors of a data type.
#[derive(Clone, Copy)]
struct Family {
    first: ShapeId,
    count: u32,
}

struct Copier<'whole> {
    whole: &'whole Program,
    part: Program,
    functions: Sequence<Function>,
    labels: Sequence<Label>,
    variables: Sequence<Variable>,
    sites: Sequence<Site>,
    globals: Sequence<Global>,
    shapes: Sequence<ShapeId>,
    constants: FxHashMap<ConstantId, ConstantId>,
    /// The constants whose copies have the wrong parts still.
    unfinished: Vec<ConstantId>,
    families: SecondaryMap<ShapeId, Option<Family>>,
}

impl<'whole> Copier<'whole> {
    fn new(whole: &'whole Program, bodies: &[Body]) -> Self {
        let mut families: SecondaryMap<ShapeId, Option<Family>> = SecondaryMap::new();
        for operation in operations(whole, bodies) {
            if let Primitive::Tag(first, count) = operation.primitive
                && families[first].is_none()
            {
                first
                    .family(count)
                    .for_each(|shape| families[shape] = Some(Family { first, count }));
            }
        }
        let mut tables = Tables::default();
        let nowhere = tables.site(Span::NOWHERE, None, None);
        let part = Program::new(tables, nowhere);
        Copier {
            whole,
            functions: Sequence::after(part.functions.len()),
            labels: Sequence::after(part.continuations.len()),
            variables: Sequence::after(0),
            sites: Sequence::after(part.tables.sites.len()),
            globals: Sequence::after(0),
            shapes: Sequence::after(0),
            constants: FxHashMap::default(),
            unfinished: Vec::new(),
            families,
            part,
        }
    }

    fn export(&mut self, atom: Atom) -> ConstantId {
        match atom {
            Atom::Function(function) => {
                let constant = Constant::Function(self.function(function).as_u32());
                self.part.tables.constants.add(constant)
            }
            Atom::Constant(constant) => self.constant(constant),
            Atom::Variable(_) => unreachable!("a variable is not exported"),
        }
    }

    /// Copies what has been given a number, until that gives no more numbers.
    fn copy_code(&mut self) {
        let whole = self.whole;
        loop {
            if let Some(label) = self.labels.next_to_copy(&self.part.continuations) {
                let mut copy = whole.continuations[label].clone();
                self.renumber_continuation(&mut copy);
                self.part.continuations.push(copy);
            } else if let Some(function) = self.functions.next_to_copy(&self.part.functions) {
                let mut copy = whole.functions[function].clone();
                self.renumber_function(&mut copy);
                self.part.functions.push(copy);
            } else if let Some(constant) = self.unfinished.pop() {
                if let Some(copy) = self.with_parts_renumbered(&whole.tables.constants[constant]) {
                    self.part.tables.constants.patch(self.constants[&constant], copy);
                }
            } else {
                return;
            }
        }
    }

    /// Machine code has only the numbers of sites, so it need not change when their text moves. Each
    /// copy gets a place in `stand_in` that is only an index into the result.
    fn copy_sites(&mut self, sources: &Sources, stand_in: FileId) -> Vec<Span> {
        let mut spans = Vec::new();
        while let Some(original) = self.sites.next_to_copy(&self.part.tables.sites) {
            let site = &self.whole.tables.sites[original];
            let mut span = Span::NOWHERE;
            if !is_placeless(site) && !sources.file(site.span.file).is_library {
                span = Span { file: stand_in, start: spans.len() as u32, end: spans.len() as u32 };
                spans.push(site.span);
            }
            let caller = site.caller.map(|caller| self.site(caller));
            self.part.tables.sites.push(SiteData { span, caller, ..site.clone() });
        }
        spans
    }

    fn copy_declarations(&mut self) {
        let Program { variables, tables, .. } = self.whole;
        let part = &mut self.part;
        part.variables = self.variables.originals.iter().map(|&id| variables[id].clone()).collect();
        part.tables.globals =
            self.globals.originals.iter().map(|&id| tables.globals[id].clone()).collect();
        part.tables.shapes =
            self.shapes.originals.iter().map(|&id| tables.shapes[id].clone()).collect();
        part.tables.run_locals =
            tables.run_locals.iter().filter_map(|&global| self.globals.numbers[global]).collect();
    }

    /// `main` also asks for a tag of each data type, so that the linker numbers its constructors in
    /// a row, as the program part may need them.
    fn write_main(&mut self, exports: ConstantId) {
        let part = &mut self.part;
        let main = part.functions[part.main].clone();
        let shared = Some(part.tables.globals.len() as SharingKey);
        let global = GlobalData { shared, ..GlobalData::new("exports".into()) };
        let global = part.tables.globals.push(global);
        let mut body = Vec::new();
        let mut emit = |primitive, operands: &[Atom]| {
            part.bind(&mut body, Operation::new(primitive, operands.iter().copied(), main.site))
        };

        let unknown = emit(Primitive::GlobalRef(global), &[]);
        let mut kept = Atom::Constant(exports);
        for (number, &original) in self.shapes.originals.iter().enumerate() {
            if let Some(Family { first, count }) = self.families[original]
                && first == original
            {
                let tag = emit(Primitive::Tag(ShapeId::new(number), count), &[unknown]);
                kept = emit(Primitive::Cons, &[tag, kept]);
            }
        }
        let stored = emit(Primitive::GlobalSet(global), &[kept]);
        let entry = &mut part.continuations[main.entry];
        (entry.body, entry.exit) = (body, Exit::Return(stored));
    }
}

impl Numbers for Copier<'_> {
    fn function(&mut self, function: Function) -> Function {
        self.functions.number(function)
    }

    fn label(&mut self, label: Label) -> Label {
        self.labels.number(label)
    }

    fn variable(&mut self, variable: Variable) -> Variable {
        self.variables.number(variable)
    }

    fn site(&mut self, site: Site) -> Site {
        self.sites.number(site)
    }

    fn constant(&mut self, constant: ConstantId) -> ConstantId {
        *self.constants.entry(constant).or_insert_with(|| {
            self.unfinished.push(constant);
            self.part.tables.constants.add(self.whole.tables.constants[constant].clone())
        })
    }

    /// The constructors of a data type come all together, and in order.
    fn shape(&mut self, shape: ShapeId) -> ShapeId {
        if let Some(Family { first, count }) = self.families[shape]
            && self.shapes.numbers[first].is_none()
        {
            first.family(count).for_each(|member| _ = self.shapes.number(member));
        }
        self.shapes.number(shape)
    }

    fn primitive(&mut self, primitive: Primitive) -> Primitive {
        match primitive.parameters() {
            Parameters::Global(global) => _ = self.globals.number(global),
            Parameters::Shape(shape) | Parameters::Field(shape, _) | Parameters::Data(shape, _) => {
                self.shape(shape);
            }
            _ => {}
        }
        primitive.renumbered(self)
    }
}

impl Renumbering for Copier<'_> {
    fn global(&self, global: Global) -> Global {
        self.globals.numbers[global].expect("it has just been numbered")
    }

    fn shape(&self, shape: ShapeId) -> ShapeId {
        self.shapes.numbers[shape].expect("it has just been numbered")
    }
}
