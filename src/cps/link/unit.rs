//! Giving a number to each part of one unit that its code uses.

use std::sync::LazyLock;

use pronk_runtime::{Constant, ConstantId, Descriptor, SlotContents, Symbol, SymbolTable, places};
use rustc_hash::{FxHashMap, FxHashSet};

use super::imports::Import;
use super::literals::{Literal, Literals};
use super::loan::{INHERITED, Loan, Shared, Terms};
use super::{Confinement, Linked, Linker, Links, UnplacedClosure, limits, needs};
use crate::cps::{
    Atom, Body, Continuation, Entity, Exit, Function, Global, NativeId, Parameters, Primitive,
    Program, ShapeId, Site,
};
use crate::source::{FileId, Sources, Span};

/// The natives that the stubs of machine code call.
static SERVICES: LazyLock<[NativeId; 3]> =
    LazyLock::new(|| ["collect", "gather", "spread"].map(NativeId::service));

/// The name of a global that holds a chain of prompts, which a profile is to see through.
const PROMPT_CHAIN: &str = "current-extent";

/// A unit that is being linked.
pub(super) struct Unit<'link> {
    linker: &'link mut Linker,
    program: &'link Program,
    sources: &'link Sources,
    symbols: &'link mut SymbolTable,
    /// How many symbols the instance had before it.
    first_symbol: usize,
    linked: Linked,
    literals: Literals<'link>,
    files: FxHashMap<FileId, u32>,
    is_transient: bool,
    /// See `Terms` for these two.
    is_heritable: bool,
    entries: Vec<Function>,
    loan: Loan,
}

/// A number that has been given back, or else the next of a count. It is added to `taken`.
fn take_number(vacant: &mut Vec<u32>, count: &mut u32, taken: &mut Vec<u32>) -> u32 {
    let number = vacant.pop().unwrap_or_else(|| std::mem::replace(count, *count + 1));
    taken.push(number);
    number
}

/// The steps, in order.
impl<'link> Unit<'link> {
    /// It is transient if the linker has been given terms for it.
    pub(super) fn new(
        linker: &'link mut Linker,
        program: &'link Program,
        sources: &'link Sources,
        symbols: &'link mut SymbolTable,
    ) -> Unit<'link> {
        let is_transient = linker.terms.is_some();
        let Terms { inherited, entries, is_heritable, has_bridge } =
            linker.terms.take().unwrap_or_default();
        let Links { constants, globals, closures, shapes, .. } = inherited;
        let literals = Literals::new(&program.tables.constants).inheriting(constants.clone());
        let burns_fuel = linker.confinement.burns_fuel;
        let links = Links {
            constants,
            globals,
            closures,
            shapes,
            has_bridge,
            burns_fuel,
            ..Links::default()
        };
        let mut linked = Linked { links, ..Linked::default() };
        linked.image.first_slot = linker.usage.slots;
        Unit {
            linker,
            program,
            sources,
            first_symbol: symbols.count(),
            symbols,
            linked,
            literals,
            files: FxHashMap::default(),
            is_transient,
            is_heritable,
            entries,
            loan: Loan::default(),
        }
    }

    pub(super) fn number_all(&mut self, functions: &[Body]) {
        let program = self.program;
        self.linked.image.main_slot = self.closure(program.main);
        self.services(functions);
        // The constructors of a data type come first, so that their numbers follow one another.
        self.data_types(functions);
        self.lasting_entities();
        for Body { function, labels } in functions {
            self.definition(*function);
            for &label in labels {
                self.continuation(&program.continuations[label]);
            }
        }
        for entry in std::mem::take(&mut self.entries) {
            let slot = self.new_closure(entry);
            self.loan.entry_slots.push(slot);
        }
    }

    /// Completes the image, and tells the linker what the unit has taken.
    pub(super) fn finish(mut self, functions: &[Body]) -> Linked {
        self.linked.image.constants = self.finish_constants();
        if !self.is_transient && self.linked.natives.iter().any(|import| import.copies()) {
            self.list_needs(functions);
        }
        let Unit { linker, symbols, mut linked, mut loan, .. } = self;
        linked.literal_origins = self.literals.originals().to_vec();
        if self.is_transient {
            loan.complete(&linked);
            linker.loan = loan;
        } else {
            linker.usage.literal_bytes += limits::size_in_bytes(&linked.image.constants);
        }
        for number in self.first_symbol..symbols.count() {
            linked.image.symbols.push(symbols.name(Symbol(number as u32)).clone());
        }
        linked
    }
}

/// Each of these gives something a number, unless it has one.
impl Unit<'_> {
    /// What the stubs and the tolls need.
    fn services(&mut self, functions: &[Body]) {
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
    }

    /// Those whose tags the code asks for.
    fn data_types(&mut self, functions: &[Body]) {
        let continuations = &self.program.continuations;
        let mut seen = FxHashSet::default();
        let labels = functions.iter().flat_map(|body| &body.labels);
        for operation in labels.flat_map(|&label| continuations[label].operations()) {
            if let Primitive::Tag(first, count) = operation.primitive
                && seen.insert((first, count))
            {
                self.data_type(first, count);
            }
        }
    }

    /// What a later unit may import, even if this one's code has no use for it.
    fn lasting_entities(&mut self) {
        for &entity in &self.program.interface.lasting {
            match entity {
                Entity::Data(first, count) => self.data_type(first, count),
                Entity::Global(global) => self.global(global),
                Entity::Function(_) | Entity::Shape(_) | Entity::Constant(_) => {}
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
        let chain = self.program.tables.inlining_chain(site);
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
