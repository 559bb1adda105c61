//! Numbering a unit's constants, globals, shapes and sites for the instance that will load it.
//!
//! Only what the program still uses is numbered, so what the optimiser removed costs nothing.

mod imports;
mod join;
mod limits;
mod literals;
mod loan;
mod needs;

use std::ops::Range;
use std::sync::LazyLock;

use cranelift_entity::SecondaryMap;
use pronk_runtime::places;
use pronk_runtime::{
    Constant, ConstantId, Descriptor, Entry, Image, Numbers, SlotContents, Symbol, SymbolTable,
};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use self::imports::Import;
pub(crate) use self::join::{ImportedValue, Seam, SpareKeys};
use self::limits::Usage;
pub(crate) use self::literals::Literal;
use self::literals::Literals;
use self::loan::INHERITED;
pub(crate) use self::loan::{FrontEnd, LEAST_TICKET, Loan, Shared, Terms};
use super::primitive::Parameters;
use crate::cps::{
    Atom, Body, Continuation, Entity, Exit, Function, Global, NativeId, Primitive, Program,
    ShapeId, SharingKey, Site,
};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// The natives that the stubs of machine code call.
static SERVICES: LazyLock<[NativeId; 3]> =
    LazyLock::new(|| ["collect", "gather", "spread"].map(NativeId::service));

/// The name of a global that holds a chain of prompts, which a profile is to see through.
const PROMPT_CHAIN: &str = "current-extent";

/// What holds back the code of an instance.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Debug, Serialize, Deserialize)]
pub(crate) struct Confinement {
    pub(crate) burns_fuel: bool,
    pub(crate) is_sandboxed: bool,
}

/// What an instance has been given so far.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Linker {
    /// Whether even the operations that cannot fail have numbered sites, as a profile needs.
    pub(crate) numbers_every_site: bool,
    pub(crate) confinement: Confinement,
    usage: Usage,
    site_count: u32,
    file_count: u32,
    globals: FxHashMap<SharingKey, u32>,
    shapes: FxHashMap<SharingKey, u32>,
    natives: FxHashMap<Import, u32>,
    /// The numbers that transient units have given back.
    #[serde(skip)]
    vacant: Numbers,
    /// `Some` if the next unit is transient.
    #[serde(skip)]
    terms: Option<Terms>,
    /// What the latest unit has taken.
    #[serde(skip)]
    loan: Loan,
}

/// The numbers that the parts of one program have in an instance.
#[derive(Clone, Default)]
pub(crate) struct Links {
    pub(crate) constants: FxHashMap<ConstantId, Literal>,
    /// The slot of each global, of each closure without free variables, and of each native.
    pub(crate) globals: FxHashMap<Global, u32>,
    pub(crate) closures: FxHashMap<Function, u32>,
    pub(crate) natives: FxHashMap<Import, u32>,
    pub(crate) shapes: FxHashMap<ShapeId, u32>,
    sites: SecondaryMap<Site, Option<u32>>,
    /// The site that the closures of each function name.
    pub(crate) definitions: FxHashMap<Function, u32>,
    /// See `Terms`.
    pub(crate) has_bridge: bool,
    pub(crate) burns_fuel: bool,
}

impl Links {
    /// The number of a site, or of the nearest place outside the library that it was inlined into.
    pub(crate) fn site(&self, site: Site) -> u32 {
        self.number_of(site).unwrap_or(Descriptor::NO_SITE)
    }

    /// The same, if the site is one that has been numbered.
    pub(crate) fn number_of(&self, site: Site) -> Option<u32> {
        self.sites[site]
    }
}

/// A program's data, ready to load once its code has been laid out.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Linked {
    /// Machine code has no more need of them.
    #[serde(skip)]
    pub(crate) links: Links,
    unplaced: Vec<UnplacedClosure>,
    /// Its closures lead nowhere until `place_closures` has been called.
    pub(crate) image: Image,
    /// The natives that `SlotContents::Native` counts.
    pub(crate) natives: Vec<Import>,
    /// Whether its code makes bignums by itself.
    pub(crate) makes_bignums: bool,
    /// What each of the image's constants is in the program.
    literal_origins: Vec<ConstantId>,
}

/// A closure among the slots of an image.
#[derive(Serialize, Deserialize)]
struct UnplacedClosure {
    function: Function,
    index: usize,
}

/// A unit whose code is in memory, and that an instance can load.
pub(crate) struct Loadable {
    pub(crate) image: Image,
    /// What the offsets in the image count from.
    pub(crate) start: *const u8,
    /// The addresses of all its code.
    pub(crate) addresses: Range<usize>,
    pub(crate) natives: Vec<Entry>,
}

impl Linked {
    /// Completes the image, given where the code of each closure is.
    pub(crate) fn place_closures(&mut self, offset: impl Fn(Function) -> u32) {
        for &UnplacedClosure { function, index } in &self.unplaced {
            self.image.slots[index] = SlotContents::Closure(offset(function));
        }
    }
}

impl Linker {
    /// A linker for another instance of the same first unit. There must have been no other unit.
    pub(crate) fn copy(&self) -> Linker {
        Linker {
            globals: self.globals.clone(),
            shapes: self.shapes.clone(),
            natives: self.natives.clone(),
            vacant: Numbers::default(),
            terms: None,
            loan: Loan::default(),
            ..*self
        }
    }

    /// Numbers a program. The result must be loaded before the next one is linked. A program that
    /// is refused leaves the linker as it was.
    pub(crate) fn link(
        &mut self,
        program: &Program,
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Linked, Diagnostic> {
        self.link_bodies(program, &program.reachable(), sources, symbols)
    }

    /// The same, given the functions that the program reaches.
    pub(crate) fn link_bodies(
        &mut self,
        program: &Program,
        functions: &[Body],
        sources: &Sources,
        symbols: &mut SymbolTable,
    ) -> Result<Linked, Diagnostic> {
        let slots = self.usage.slots - self.vacant.slots.len() as u32;
        let shapes = self.usage.shapes - self.vacant.shapes.len() as u32;
        Usage { slots, shapes, ..self.usage }.check_room(program, functions, sources)?;
        let first_symbol = symbols.count();
        let mut linked = Linked::default();
        linked.image.first_slot = self.usage.slots;
        let is_transient = self.terms.is_some();
        let Terms { inherited, entries, is_heritable, has_bridge } =
            self.terms.take().unwrap_or_default();
        let Links { constants, globals, closures, shapes, .. } = inherited;
        let literals = Literals::new(&program.tables.constants).inheriting(constants.clone());
        let burns_fuel = self.confinement.burns_fuel;
        linked.links = Links {
            constants,
            globals,
            closures,
            shapes,
            has_bridge,
            burns_fuel,
            ..Links::default()
        };
        let mut unit = Unit {
            linker: self,
            program,
            sources,
            symbols,
            linked,
            literals,
            files: FxHashMap::default(),
            is_transient,
            is_heritable,
            loan: Loan::default(),
        };
        unit.number_all(functions);
        for entry in entries {
            let slot = unit.new_closure(entry);
            unit.loan.entry_slots.push(slot);
        }

        let constants = unit.finish_constants();
        let copies = |import: &Import| matches!(import, Import::Native(native) | Import::Confined(native) if native.get().copies);
        if !is_transient && unit.linked.natives.iter().any(copies) {
            unit.list_needs(functions);
        }
        let Unit { mut linked, mut loan, literals, .. } = unit;
        linked.literal_origins = literals.originals().to_vec();
        linked.image.constants = constants;
        if is_transient {
            loan.complete(&linked);
            self.loan = loan;
        } else {
            self.usage.literal_bytes += limits::size_in_bytes(&linked.image.constants);
        }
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
    files: FxHashMap<FileId, u32>,
    is_transient: bool,
    is_heritable: bool,
    loan: Loan,
}

/// A number that has been given back, or else the next of a count. It is added to `taken`.
fn take_number(vacant: &mut Vec<u32>, count: &mut u32, taken: &mut Vec<u32>) -> u32 {
    let number = vacant.pop().unwrap_or_else(|| std::mem::replace(count, *count + 1));
    taken.push(number);
    number
}

impl Unit<'_> {
    fn number_all(&mut self, functions: &[Body]) {
        let continuations = &self.program.continuations;
        self.linked.image.main_slot = self.closure(self.program.main);
        for service in *SERVICES {
            self.native(service);
        }
        if self.linker.confinement.burns_fuel {
            self.native(NativeId::service("refuel"));
            // A run may pause at the start of any function.
            for Body { function, .. } in functions {
                self.site(self.program.functions[*function].site);
            }
        }
        // The constructors of a data type come first, so that their numbers follow one another.
        let mut data_types = FxHashSet::default();
        let labels = functions.iter().flat_map(|body| &body.labels);
        for operation in labels.flat_map(|&label| continuations[label].operations()) {
            if let Primitive::Tag(first, count) = operation.primitive
                && data_types.insert((first, count))
            {
                self.data_type(first, count);
            }
        }
        for &entity in &self.program.interface.lasting {
            match entity {
                Entity::Data(first, count) => self.data_type(first, count),
                Entity::Global(global) => self.global(global),
                Entity::Function(_) | Entity::Shape(_) | Entity::Constant(_) => {}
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
            let is_reported = operation.can_fail() || operation.primitive.general_case().is_some();
            if is_reported || self.linker.numbers_every_site && self.is_named(operation.site) {
                self.site(operation.site);
            }
        }
        // A call that goes straight to a function needs no closure of it.
        let mut callees_to_skip = 0;
        match &continuation.exit {
            Exit::Call(call) => {
                self.site(call.site);
                let is_direct = !self.is_heritable && self.program.direct_callee(call).is_some();
                callees_to_skip = usize::from(is_direct);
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

    /// What a front end adds by itself, such as the test of a conditional, has a site with no names.
    fn is_named(&self, site: Site) -> bool {
        let site = &self.program.tables.sites[site];
        site.operation.is_some() || site.procedure.is_some()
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
        if self.is_heritable {
            // The optimiser may yet take a literal apart.
            for part in self.literals.originals().to_vec() {
                self.constant(part);
            }
        }
        let mut constants = self.literals.take_table();
        for (index, constant) in constants.iter_mut().enumerate() {
            match constant {
                _ if let Some(slot) = self.literals.inherited_slot(index) => {
                    *constant = Constant::Function(slot);
                }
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
        let Linker { vacant, usage, .. } = self.linker;
        take_number(&mut vacant.slots, &mut usage.slots, &mut self.loan.numbers.slots)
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
        let slot = self.new_closure(function);
        self.linked.links.closures.insert(function, slot);
        slot
    }

    fn new_closure(&mut self, function: Function) -> u32 {
        let index = self.linked.image.slots.len();
        self.linked.unplaced.push(UnplacedClosure { function, index });
        self.add_slot(SlotContents::Closure(0))
    }

    fn native(&mut self, native: NativeId) {
        self.import(Import::Native(native));
    }

    fn import(&mut self, native: Import) {
        if !self.linker.natives.contains_key(&native) {
            let slot = self.add_slot(SlotContents::Native(self.linked.natives.len() as u32));
            let is_confined = self.linker.confinement != Confinement::default();
            self.linked.natives.push(if is_confined { native.confined() } else { native });
            self.linker.natives.insert(native, slot);
        }
        self.linked.links.natives.insert(native, self.linker.natives[&native]);
    }

    fn global(&mut self, global: Global) {
        if self.linked.links.globals.contains_key(&global) {
            return;
        }
        let key = self.program.tables.globals[global].shared.filter(|&key| key != INHERITED);
        let shared = key.and_then(|key| self.linker.globals.get(&key).copied());
        let slot = shared.unwrap_or_else(|| {
            let number = self.add_slot(SlotContents::Global);
            self.loan.new_globals.push(Shared { number, key });
            number
        });
        if let Some(key) = key {
            self.linker.globals.insert(key, slot);
        }
        let is_listed = self.is_transient && shared.is_some();
        if !is_listed && self.program.tables.run_locals.contains(&global) {
            self.linked.image.run_locals.push(slot);
        }
        if &*self.program.tables.globals[global].name == PROMPT_CHAIN {
            self.linked.image.prompt_slots.push(slot);
        }
        self.linked.links.globals.insert(global, slot);
    }

    /// Of the numbers that have been given back, its constructors can take only consecutive ones.
    fn data_type(&mut self, first: ShapeId, count: u32) {
        let mut others = std::mem::take(&mut self.linker.vacant.shapes);
        others.sort_unstable_by_key(|&number| std::cmp::Reverse(number));
        let length = count.max(1) as usize;
        let is_run = |run: &[u32]| (run[0] - run[length - 1]) as usize == length - 1;
        if let Some(start) = others.windows(length).position(is_run) {
            self.linker.vacant.shapes = others.drain(start..start + length).collect();
        }
        for shape in first.family(count) {
            self.shape(shape);
        }
        self.linker.vacant.shapes.append(&mut others);
    }

    fn shape(&mut self, shape: ShapeId) {
        if self.linked.links.shapes.contains_key(&shape) {
            return;
        }
        let data = &self.program.tables.shapes[shape];
        let shared = data.shared.and_then(|key| self.linker.shapes.get(&key).copied());
        let number = shared.unwrap_or_else(|| {
            let mut linked_shape = data.shape.clone();
            linked_shape.fixed_fields.extend(&data.immutable);
            self.linked.image.shapes.push(linked_shape);
            let Linker { vacant, usage, .. } = self.linker;
            let taken = &mut self.loan.numbers.shapes;
            let number = take_number(&mut vacant.shapes, &mut usage.shapes, taken);
            self.loan.new_shapes.push(Shared { number, key: data.shared });
            number
        });
        if let Some(key) = data.shared {
            self.linker.shapes.insert(key, number);
        }
        self.linked.links.shapes.insert(shape, number);
    }

    /// A function's closures need only its name. A profile also wants its place, for code that has
    /// no other.
    fn definition(&mut self, function: Function) {
        let procedure = self.program.name(function).cloned();
        let site = self.program.functions[function].site;
        let number = match procedure {
            None => Descriptor::NO_SITE,
            Some(_) => {
                let span = if self.linker.numbers_every_site { self.span(site) } else { None };
                self.add_site(places::Site { span, procedure, ..places::Site::default() })
            }
        };
        self.linked.links.definitions.insert(function, number);
    }

    /// Lets the runtime find what a closure needs, by the site that its descriptor has.
    fn list_needs(&mut self, functions: &[Body]) {
        for Body { function, .. } in functions {
            if self.linked.links.definitions[function] == Descriptor::NO_SITE {
                let number = self.add_site(places::Site::default());
                self.linked.links.definitions.insert(*function, number);
            }
        }
        self.linked.image.needs =
            needs::list(self.program, functions, &self.linked.links).to_bytes();
    }

    /// Numbers a site and the calls that it was inlined through, the outermost first. A site in the
    /// library takes the number of its caller. One in data has no place, but a profile wants its names.
    fn site(&mut self, site: Site) {
        let sites = &self.program.tables.sites;
        let chain = std::iter::successors(Some(site), |&site| sites[site].caller);
        let unnumbered: Vec<Site> =
            chain.take_while(|&site| self.linked.links.sites[site].is_none()).collect();
        for &site in unnumbered.iter().rev() {
            let data = &sites[site];
            let caller =
                data.caller.map_or(Descriptor::NO_SITE, |caller| self.linked.links.site(caller));
            let span = self.span(site);
            let is_in_data =
                self.linker.numbers_every_site && self.sources.file(data.span.file).is_data();
            self.linked.links.sites[site] = Some(if span.is_none() && !is_in_data {
                caller
            } else {
                let (operation, procedure) = (data.operation.clone(), data.procedure.clone());
                let caller = (caller != Descriptor::NO_SITE).then_some(caller);
                self.add_site(places::Site { span, operation, procedure, caller })
            });
        }
    }

    /// Where a site is, unless that is in the library.
    fn span(&mut self, site: Site) -> Option<(u32, u32, u32)> {
        let Span { file, start, end } = self.program.tables.sites[site].span;
        (!self.sources.file(file).is_library).then(|| (self.file(file), start, end))
    }

    fn add_site(&mut self, site: places::Site) -> u32 {
        self.linked.image.places.sites.push(site);
        let Linker { vacant, site_count, .. } = self.linker;
        take_number(&mut vacant.sites, site_count, &mut self.loan.numbers.sites)
    }

    fn file(&mut self, file: FileId) -> u32 {
        *self.files.entry(file).or_insert_with(|| {
            let file = self.sources.file(file);
            let files = &mut self.linked.image.places.files;
            files.push(places::File { name: file.name.clone(), text: file.text.clone() });
            let Linker { vacant, file_count, .. } = self.linker;
            take_number(&mut vacant.files, file_count, &mut self.loan.numbers.files)
        })
    }
}
