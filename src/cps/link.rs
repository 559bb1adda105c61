//! Numbering a unit's constants, globals, shapes and sites for the instance that will load it.
//!
//! Only what the program still uses is numbered, so what the optimiser removed costs nothing.

use cranelift_entity::SecondaryMap;
use pronk_runtime::layout::SLOT_LIMIT;
use pronk_runtime::places::{self, Places};
use pronk_runtime::{
    Constant, ConstantId, Descriptor, Header, Image, SlotContents, SymbolTable, Value,
};
use rustc_hash::FxHashMap;

use crate::cps::{
    Atom, Constants, Continuation, Exit, Function, Global, NativeId, Primitive, Program, ShapeId,
    SharingKey, Site,
};
use crate::source::{Diagnostic, FileId, Sources};

/// What an instance has been given so far.
#[derive(Default)]
pub(crate) struct Linker {
    slot_count: u32,
    shape_count: u32,
    site_count: u32,
    files: FxHashMap<FileId, u32>,
    globals: FxHashMap<SharingKey, u32>,
    shapes: FxHashMap<SharingKey, u32>,
    natives: FxHashMap<NativeId, u32>,
}

/// How code gets at a constant.
#[derive(Clone, Copy)]
pub(crate) enum Literal {
    Immediate(Value),
    Slot(u32),
}

/// The numbers that the parts of one program have in an instance.
#[derive(Default)]
pub(crate) struct Links {
    pub(crate) constants: FxHashMap<ConstantId, Literal>,
    /// The slot of each global, of each closure without free variables, and of each native.
    pub(crate) globals: FxHashMap<Global, u32>,
    pub(crate) closures: FxHashMap<Function, u32>,
    pub(crate) natives: FxHashMap<NativeId, u32>,
    pub(crate) shapes: FxHashMap<ShapeId, u32>,
    sites: SecondaryMap<Site, Option<u32>>,
    /// The site that the closures of each function name.
    pub(crate) definitions: FxHashMap<Function, u32>,
}

impl Links {
    /// The number of a site, or of the nearest place outside the library that it was inlined into.
    pub(crate) fn site(&self, site: Site) -> u32 {
        self.sites[site].unwrap_or(Descriptor::NO_SITE)
    }
}

/// A program's data, ready to load once its code has been laid out.
pub(crate) struct Linked {
    pub(crate) links: Links,
    image: Image,
    /// The natives that `SlotContents::Native` counts.
    natives: Vec<NativeId>,
}

impl Linked {
    /// The image and its natives, given where the code of each closure is.
    pub(crate) fn finish(
        mut self,
        offset: impl Fn(Function) -> u32,
    ) -> (Image, Vec<NativeId>, Links) {
        for (&function, &slot) in &self.links.closures {
            self.image.slots[(slot - self.image.first_slot) as usize] =
                SlotContents::Closure(offset(function));
        }
        (self.image, self.natives, self.links)
    }
}

impl Linker {
    /// Numbers a program. The result must be loaded before the next one is linked.
    pub(crate) fn link(
        &mut self,
        program: &Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Linked, Diagnostic> {
        let tables = &program.tables;
        let slots = tables.constants.count() + tables.globals.len() + program.functions.len();
        let (functions, first_symbol) = (program.reachable(), symbols.count());
        if self.shape_count as usize + tables.shapes.len() > Header::SHAPE_LIMIT as usize {
            return Err(Diagnostic::unplaced(format!(
                "a program can have at most {} types of record",
                Header::SHAPE_LIMIT
            )));
        }
        let uses = |(_, labels): &(Function, Vec<_>)| -> usize {
            labels.iter().map(|&label| program.continuations[label].atoms().count() + 1).sum()
        };
        if self.slot_count as usize
            + slots.min(functions.iter().map(uses).sum::<usize>() + tables.globals.len())
            + NativeId::count()
            > SLOT_LIMIT
        {
            return Err(Diagnostic::unplaced(format!(
                "a program can have at most {SLOT_LIMIT} globals and literals"
            )));
        }

        let image = Image { first_slot: self.slot_count, ..Image::default() };
        let linked = Linked { links: Links::default(), image, natives: Vec::new() };
        let literals = Literals::none_of(&tables.constants);
        let mut unit = Unit { linker: self, program, sources, symbols, linked, literals };
        unit.linked.image.main_slot = unit.closure(program.main);
        for service in ["collect", "gather", "spread"] {
            unit.native(NativeId::service(service));
        }
        // The constructors of a data type come first, so that their numbers follow one another.
        let labels = functions.iter().flat_map(|function| &function.1);
        for operation in labels.flat_map(|&label| program.continuations[label].operations()) {
            if let Primitive::Tag(first, count) = operation.primitive {
                first.family(count).for_each(|shape| unit.shape(shape));
            }
        }
        for (function, labels) in &functions {
            unit.definition(*function);
            labels.iter().for_each(|&label| unit.continuation(&program.continuations[label]));
        }

        let Unit { mut linked, literals, .. } = unit;
        linked.image.constants = literals.finish(&tables.constants);
        let new_symbols =
            (first_symbol..symbols.count()).map(|it| pronk_runtime::Symbol(it as u32));
        linked.image.symbols = new_symbols.map(|symbol| symbols.name(symbol).clone()).collect();
        Ok(linked)
    }
}

struct Unit<'link> {
    linker: &'link mut Linker,
    program: &'link Program,
    sources: &'link Sources,
    symbols: &'link mut SymbolTable,
    linked: Linked,
    literals: Literals,
}

impl Unit<'_> {
    fn continuation(&mut self, continuation: &Continuation) {
        for operation in continuation.operations() {
            self.primitive(operation.primitive);
            if operation.can_fail() || operation.primitive.general_case().is_some() {
                self.site(operation.site);
            }
        }
        let mut callees_to_skip = 0;
        match &continuation.exit {
            Exit::Call(call) => {
                self.site(call.site);
                callees_to_skip = usize::from(self.program.direct_callee(call).is_some());
            }
            Exit::Resume(.., site) => _ = self.site(*site),
            Exit::Switch(_, cases, _) => cases.iter().for_each(|case| self.constant(case.0)),
            _ => {}
        }
        let operands = continuation.body.iter().flat_map(|statement| statement.atoms());
        for atom in operands.chain(continuation.exit.atoms().skip(callees_to_skip)) {
            match atom {
                Atom::Variable(_) => {}
                Atom::Constant(constant) => self.constant(constant),
                Atom::Function(function) => _ = self.closure(function),
            }
        }
    }

    fn primitive(&mut self, primitive: Primitive) {
        match primitive {
            Primitive::GlobalRef(global) | Primitive::GlobalSet(global) => self.global(global),
            Primitive::Record(shape)
            | Primitive::IsRecord(shape)
            | Primitive::RecordRef(shape, _)
            | Primitive::RecordSet(shape, _) => self.shape(shape),
            Primitive::Native(native) => self.native(native),
            _ => primitive.general_case().into_iter().for_each(|native| self.native(native)),
        }
    }

    fn slot(&mut self, contents: SlotContents) -> u32 {
        self.linked.image.slots.push(contents);
        self.linker.slot_count += 1;
        self.linker.slot_count - 1
    }

    fn constant(&mut self, id: ConstantId) {
        if !self.linked.links.constants.contains_key(&id) {
            let literal = match self.program.tables.constants[id].immediate(self.symbols) {
                Some(value) => Literal::Immediate(value),
                None => {
                    let renumbered = self.literals.add(id);
                    Literal::Slot(self.slot(SlotContents::Constant(renumbered)))
                }
            };
            self.linked.links.constants.insert(id, literal);
        }
    }

    fn closure(&mut self, function: Function) -> u32 {
        let known = self.linked.links.closures.get(&function).copied();
        let slot = known.unwrap_or_else(|| self.slot(SlotContents::Closure(0)));
        self.linked.links.closures.insert(function, slot);
        slot
    }

    fn native(&mut self, native: NativeId) {
        let slot = self.linker.natives.get(&native).copied().unwrap_or_else(|| {
            self.linked.natives.push(native);
            self.slot(SlotContents::Native(self.linked.natives.len() as u32 - 1))
        });
        self.linker.natives.insert(native, slot);
        self.linked.links.natives.insert(native, slot);
    }

    fn global(&mut self, global: Global) {
        if !self.linked.links.globals.contains_key(&global) {
            let key = self.program.tables.globals[global].shared;
            let shared = key.and_then(|key| self.linker.globals.get(&key).copied());
            let slot = shared.unwrap_or_else(|| self.slot(SlotContents::Global));
            self.linker.globals.extend(key.map(|key| (key, slot)));
            self.linked.links.globals.insert(global, slot);
        }
    }

    fn shape(&mut self, shape: ShapeId) {
        if !self.linked.links.shapes.contains_key(&shape) {
            let data = &self.program.tables.shapes[shape];
            let shared = data.shared.and_then(|key| self.linker.shapes.get(&key).copied());
            let number = shared.unwrap_or_else(|| {
                self.linked.image.shapes.push(data.shape.clone());
                self.linker.shape_count += 1;
                self.linker.shape_count - 1
            });
            self.linker.shapes.extend(data.shared.map(|key| (key, number)));
            self.linked.links.shapes.insert(shape, number);
        }
    }

    /// A function's closures need only its name.
    fn definition(&mut self, function: Function) {
        let procedure = self.program.name(function).cloned();
        let number = match procedure {
            None => Descriptor::NO_SITE,
            Some(_) => {
                self.add_site(places::Site { span: None, operation: None, procedure, caller: None })
            }
        };
        self.linked.links.definitions.insert(function, number);
    }

    fn site(&mut self, site: Site) -> u32 {
        let sites = &self.program.tables.sites;
        let chain = std::iter::successors(Some(site), |&site| sites[site].caller);
        let unnumbered: Vec<Site> =
            chain.take_while(|&site| self.linked.links.sites[site].is_none()).collect();
        for &site in unnumbered.iter().rev() {
            let data = &sites[site];
            let caller = data.caller.map_or(Descriptor::NO_SITE, |it| self.linked.links.site(it));
            self.linked.links.sites[site] = Some(if self.sources.file(data.span.file).is_library {
                caller
            } else {
                let span = Some((self.file(data.span.file), data.span.start, data.span.end));
                let (operation, procedure) = (data.operation.clone(), data.procedure.clone());
                let caller = (caller != Descriptor::NO_SITE).then_some(caller);
                self.add_site(places::Site { span, operation, procedure, caller })
            });
        }
        self.linked.links.site(site)
    }

    fn add_site(&mut self, site: places::Site) -> u32 {
        self.linked.image.places.sites.push(site);
        self.linker.site_count += 1;
        self.linker.site_count - 1
    }

    fn file(&mut self, file: FileId) -> u32 {
        let next = self.linker.files.len() as u32;
        *self.linker.files.entry(file).or_insert_with(|| {
            let (file, Places { files, .. }) =
                (self.sources.file(file), &mut self.linked.image.places);
            files.push(places::File { name: file.name.clone(), text: file.text.clone() });
            next
        })
    }
}

/// Some constants and their parts, renumbered from zero.
struct Literals {
    /// At each old number, the new one.
    numbers: Vec<Option<ConstantId>>,
    order: Vec<ConstantId>,
}

impl Literals {
    fn none_of(constants: &Constants) -> Literals {
        Literals { numbers: vec![None; constants.count()], order: Vec::new() }
    }

    fn add(&mut self, id: ConstantId) -> ConstantId {
        *self.numbers[id.0 as usize].get_or_insert_with(|| {
            self.order.push(id);
            ConstantId(self.order.len() as u32 - 1)
        })
    }

    fn finish(mut self, constants: &Constants) -> Vec<Constant> {
        let mut table = Vec::new();
        while let Some(&id) = self.order.get(table.len()) {
            table.push(match &constants[id] {
                Constant::Pair(car, cdr) => Constant::Pair(self.add(*car), self.add(*cdr)),
                Constant::Vector(parts) => {
                    Constant::Vector(parts.iter().map(|&it| self.add(it)).collect())
                }
                atom => atom.clone(),
            });
        }
        table
    }
}
