//! Numbering a unit's constants, globals, shapes and sites for the instance that will load it.
//!
//! Only what the program still uses is numbered, so what the optimiser removed costs nothing.

mod imports;
mod limits;
mod literals;

use cranelift_entity::SecondaryMap;
use pronk_runtime::places;
use pronk_runtime::{
    Constant, ConstantId, Descriptor, Image, SlotContents, Symbol, SymbolTable, Value,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use self::imports::Import;
use self::limits::Usage;
use self::literals::Literals;
use super::primitive::Parameters;
use crate::cps::{
    Atom, Body, Continuation, Exit, Function, Global, NativeId, Primitive, Program, ShapeId,
    SharingKey, Site,
};
use crate::source::{Diagnostic, FileId, Sources};

/// The natives that the stubs of machine code call.
const SERVICES: [&str; 3] = ["collect", "gather", "spread"];

/// What an instance has been given so far.
#[derive(Default)]
pub(crate) struct Linker {
    usage: Usage,
    site_count: u32,
    files: FxHashMap<FileId, u32>,
    globals: FxHashMap<SharingKey, u32>,
    shapes: FxHashMap<SharingKey, u32>,
    natives: FxHashMap<Import, u32>,
}

/// How code gets at a constant.
#[derive(Clone, Copy)]
pub(crate) enum Literal {
    Immediate(Value),
    Slot(u32),
}

/// The numbers that the parts of one program have in an instance. Once there is machine code, only
/// those of its closures are needed.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Links {
    #[serde(skip)]
    pub(crate) constants: FxHashMap<ConstantId, Literal>,
    /// The slot of each global, of each closure without free variables, and of each native.
    #[serde(skip)]
    pub(crate) globals: FxHashMap<Global, u32>,
    pub(crate) closures: FxHashMap<Function, u32>,
    #[serde(skip)]
    pub(crate) natives: FxHashMap<Import, u32>,
    #[serde(skip)]
    pub(crate) shapes: FxHashMap<ShapeId, u32>,
    #[serde(skip)]
    sites: SecondaryMap<Site, Option<u32>>,
    /// The site that the closures of each function name.
    #[serde(skip)]
    pub(crate) definitions: FxHashMap<Function, u32>,
}

impl Links {
    /// The number of a site, or of the nearest place outside the library that it was inlined into.
    pub(crate) fn site(&self, site: Site) -> u32 {
        self.sites[site].unwrap_or(Descriptor::NO_SITE)
    }
}

/// A program's data, ready to load once its code has been laid out.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Linked {
    pub(crate) links: Links,
    /// Its closures lead nowhere until `place_closures` has been called.
    pub(crate) image: Image,
    /// The natives that `SlotContents::Native` counts.
    pub(crate) natives: Vec<Import>,
    /// Whether its code makes bignums by itself.
    pub(crate) makes_bignums: bool,
}

impl Linked {
    /// Completes the image, given where the code of each closure is.
    pub(crate) fn place_closures(&mut self, offset: impl Fn(Function) -> u32) {
        for (&function, &slot) in &self.links.closures {
            let index = (slot - self.image.first_slot) as usize;
            self.image.slots[index] = SlotContents::Closure(offset(function));
        }
    }
}

impl Linker {
    /// Numbers a program. The result must be loaded before the next one is linked. A program that
    /// is refused leaves the linker as it was.
    pub(crate) fn link(
        &mut self,
        program: &Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Linked, Diagnostic> {
        let functions = program.reachable();
        self.usage.check_room(program, &functions, sources)?;
        let first_symbol = symbols.count();
        let mut linked = Linked::default();
        linked.image.first_slot = self.usage.slots;
        let literals = Literals::new(&program.tables.constants);
        let mut unit = Unit { linker: self, program, sources, symbols, linked, literals };
        unit.number_all(&functions);

        let constants = unit.finish_constants();
        let mut linked = unit.linked;
        linked.image.constants = constants;
        self.usage.literal_bytes += limits::size_in_bytes(&linked.image.constants);
        for number in first_symbol..symbols.count() {
            linked.image.symbols.push(symbols.name(Symbol(number as u32)).clone());
        }
        Ok(linked)
    }
}

/// A unit that is being linked. Each method gives something a number, unless it has one.
struct Unit<'link> {
    linker: &'link mut Linker,
    program: &'link Program,
    sources: &'link Sources,
    symbols: &'link mut SymbolTable,
    linked: Linked,
    literals: Literals<'link>,
}

impl Unit<'_> {
    fn number_all(&mut self, functions: &[Body]) {
        let continuations = &self.program.continuations;
        self.linked.image.main_slot = self.closure(self.program.main);
        for service in SERVICES {
            self.native(NativeId::service(service));
        }
        // The constructors of a data type come first, so that their numbers follow one another.
        let mut data_types = FxHashSet::default();
        let labels = functions.iter().flat_map(|body| &body.labels);
        for operation in labels.flat_map(|&label| continuations[label].operations()) {
            if let Primitive::Tag(first, count) = operation.primitive
                && data_types.insert((first, count))
            {
                for shape in first.family(count) {
                    self.shape(shape);
                }
            }
        }
        for Body { function, labels } in functions {
            self.definition(*function);
            for &label in labels {
                self.continuation(&continuations[label]);
            }
        }
    }

    fn continuation(&mut self, continuation: &Continuation) {
        for operation in continuation.operations() {
            self.primitive(operation.primitive);
            if operation.can_fail() || operation.primitive.general_case().is_some() {
                self.site(operation.site);
            }
        }
        // A call that goes straight to a function needs no closure of it.
        let mut callees_to_skip = 0;
        match &continuation.exit {
            Exit::Call(call) => {
                self.site(call.site);
                callees_to_skip = usize::from(self.program.direct_callee(call).is_some());
            }
            Exit::Resume(.., site) => self.site(*site),
            Exit::Switch(_, cases, _) => {
                for &(constant, _) in cases {
                    self.constant(constant);
                }
            }
            _ => {}
        }
        let operands = continuation.body.iter().flat_map(|statement| statement.atoms());
        for atom in operands.chain(continuation.exit.atoms().skip(callees_to_skip)) {
            match atom {
                Atom::Variable(_) => {}
                Atom::Constant(constant) => self.constant(constant),
                Atom::Function(function) => {
                    self.closure(function);
                }
            }
        }
    }

    fn primitive(&mut self, primitive: Primitive) {
        match primitive.parameters() {
            Parameters::Global(global) => self.global(global),
            Parameters::Shape(shape) | Parameters::Field(shape, _) => self.shape(shape),
            // The shapes of data types have their numbers already.
            Parameters::Data(..) => {}
            Parameters::None
            | Parameters::Types(_)
            | Parameters::Bundle(..)
            | Parameters::Element(_)
            | Parameters::Index(_) => {}
        }
        if let Primitive::Native(native) = primitive {
            self.native(native);
        } else if let Some(native) = primitive.general_case() {
            self.native(native);
        } else if primitive.signature().is_in_library {
            self.import(Import::OnDoubles(primitive));
        }
        self.linked.makes_bignums |=
            matches!(primitive, Primitive::I64ToInteger | Primitive::U64ToInteger);
    }

    /// The constants that the code leads to, with the shapes and the functions in them numbered.
    fn finish_constants(&mut self) -> Vec<Constant> {
        let mut constants = self.literals.take_table();
        for constant in &mut constants {
            match constant {
                Constant::Function(number) => *number = self.closure(Function::from_u32(*number)),
                Constant::Record(number, _) => {
                    let shape = ShapeId::from_u32(*number);
                    self.shape(shape);
                    *number = self.linked.links.shapes[&shape];
                }
                _ => {}
            }
        }
        constants
    }

    fn add_slot(&mut self, contents: SlotContents) -> u32 {
        self.linked.image.slots.push(contents);
        self.linker.usage.slots += 1;
        self.linker.usage.slots - 1
    }

    fn constant(&mut self, id: ConstantId) {
        if self.linked.links.constants.contains_key(&id) {
            return;
        }
        let literal = match self.program.tables.constants[id].immediate(self.symbols) {
            Some(value) => Literal::Immediate(value),
            None => {
                let renumbered = self.literals.add(id);
                Literal::Slot(self.add_slot(SlotContents::Constant(renumbered)))
            }
        };
        self.linked.links.constants.insert(id, literal);
    }

    fn closure(&mut self, function: Function) -> u32 {
        if let Some(&slot) = self.linked.links.closures.get(&function) {
            return slot;
        }
        let slot = self.add_slot(SlotContents::Closure(0));
        self.linked.links.closures.insert(function, slot);
        slot
    }

    fn native(&mut self, native: NativeId) {
        self.import(Import::Native(native));
    }

    fn import(&mut self, native: Import) {
        if !self.linker.natives.contains_key(&native) {
            let slot = self.add_slot(SlotContents::Native(self.linked.natives.len() as u32));
            self.linked.natives.push(native);
            self.linker.natives.insert(native, slot);
        }
        self.linked.links.natives.insert(native, self.linker.natives[&native]);
    }

    fn global(&mut self, global: Global) {
        if self.linked.links.globals.contains_key(&global) {
            return;
        }
        let key = self.program.tables.globals[global].shared;
        let shared = key.and_then(|key| self.linker.globals.get(&key).copied());
        let slot = shared.unwrap_or_else(|| self.add_slot(SlotContents::Global));
        if let Some(key) = key {
            self.linker.globals.insert(key, slot);
        }
        if self.program.tables.run_locals.contains(&global) {
            self.linked.image.run_locals.push(slot);
        }
        self.linked.links.globals.insert(global, slot);
    }

    fn shape(&mut self, shape: ShapeId) {
        if self.linked.links.shapes.contains_key(&shape) {
            return;
        }
        let data = &self.program.tables.shapes[shape];
        let shared = data.shared.and_then(|key| self.linker.shapes.get(&key).copied());
        let number = shared.unwrap_or_else(|| {
            self.linked.image.shapes.push(data.shape.clone());
            self.linker.usage.shapes += 1;
            self.linker.usage.shapes - 1
        });
        if let Some(key) = data.shared {
            self.linker.shapes.insert(key, number);
        }
        self.linked.links.shapes.insert(shape, number);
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

    /// Numbers a site and the calls that it was inlined through, the outermost first. A site in the
    /// library takes the number of its caller.
    fn site(&mut self, site: Site) {
        let sites = &self.program.tables.sites;
        let chain = std::iter::successors(Some(site), |&site| sites[site].caller);
        let unnumbered: Vec<Site> =
            chain.take_while(|&site| self.linked.links.sites[site].is_none()).collect();
        for &site in unnumbered.iter().rev() {
            let data = &sites[site];
            let caller =
                data.caller.map_or(Descriptor::NO_SITE, |caller| self.linked.links.site(caller));
            self.linked.links.sites[site] = Some(if self.sources.file(data.span.file).is_library {
                caller
            } else {
                let span = Some((self.file(data.span.file), data.span.start, data.span.end));
                let (operation, procedure) = (data.operation.clone(), data.procedure.clone());
                let caller = (caller != Descriptor::NO_SITE).then_some(caller);
                self.add_site(places::Site { span, operation, procedure, caller })
            });
        }
    }

    fn add_site(&mut self, site: places::Site) -> u32 {
        self.linked.image.places.sites.push(site);
        self.linker.site_count += 1;
        self.linker.site_count - 1
    }

    fn file(&mut self, file: FileId) -> u32 {
        let next = self.linker.files.len() as u32;
        *self.linker.files.entry(file).or_insert_with(|| {
            let file = self.sources.file(file);
            let files = &mut self.linked.image.places.files;
            files.push(places::File { name: file.name.clone(), text: file.text.clone() });
            next
        })
    }
}
