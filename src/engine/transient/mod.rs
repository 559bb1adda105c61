//! The units that are added after the first, by `eval`, by `load` or by a host. They are *transient*:
//! each is freed once nothing can reach it. A small one of Scheme starts out interpreted, and is
//! compiled when it is hot.
//!
//! | File | Job |
//! |---|---|
//! | `room` | Addresses for their literals |
//! | `reclaim` | What they hold, and freeing it |
//! | `hot` | What to compile of one that has grown hot |

mod hot;
mod reclaim;
mod room;

use pronk_runtime::{Constant, Descriptor, Failure, Instance, Outcome, Placement, Symbol, Value};

use self::hot::{Excerpt, Origin};
use self::reclaim::{Code, Family, Holdings, Unit};
use super::pipeline::Pipeline;
use crate::codegen::Target;
use crate::codegen::jit;
use crate::cps::link::{FrontEnd, Linked, Loadable, Terms};
use crate::cps::{Atom, Exit, HeldVariable, Program, Tables};
use crate::flat;
use crate::interpreter::{Analysed, Bridge, Heat, Hot, Units};
use crate::source::{Diagnostic, Sources, Span};

/// The most variables, continuations and constants of a unit that is interpreted first, unless it
/// has only a `main`. A larger one is likely to be a file, of which something will be hot.
const SMALL_UNIT: usize = 1000;

/// Roughly what any unit takes besides its code, and what each part of a program takes while it is
/// interpreted.
const UNIT_BYTES: usize = 2 << 10;
const INTERPRETED_PART_BYTES: usize = 160;
/// A page for its code, and the tables of its module.
const MODULE_BYTES: usize = 8 << 10;

/// The fuel that it takes to prepare each part of a program for the interpreter, and to compile it.
const INTERPRETED_PART_FUEL: u64 = 50;
const COMPILED_PART_FUEL: u64 = 2000;

/// The transient units of one instance.
#[derive(Default)]
pub(super) struct Transients {
    holdings: Holdings,
    family_count: Family,
    bridge: Option<Bridge>,
}

/// What it takes to add one.
pub(super) struct Workshop<'loader> {
    pub(super) transients: &'loader mut Transients,
    pub(super) pipeline: &'loader mut Pipeline,
    pub(super) interpreted: &'loader Units,
    /// `None` if the instance has no machine code.
    pub(super) target: Option<&'loader Target>,
}

/// A unit whose code is in memory.
struct Prepared {
    code: Code,
    loadable: Loadable,
    size_in_bytes: usize,
}

/// A unit that has been loaded.
struct Loaded {
    main: Value,
    /// The closures of `Terms::entries`.
    entries: Vec<Value>,
}

impl Workshop<'_> {
    /// Adds a unit, and gives the closure that runs it. That is valid until the next search.
    pub(super) fn add(
        &mut self,
        instance: &mut Instance,
        sources: &Sources,
        mut program: Program,
    ) -> Result<Value, Diagnostic> {
        pay_for(instance, &program, INTERPRETED_PART_FUEL)?;
        flat::check_liveness(&program)?;
        let family = self.new_family();
        let symbols = pin_symbols(instance, &program);
        let prepared = match self.transients.bridge {
            None => self.for_interpreter_alone(instance, sources, program),
            Some(bridge) if may_be_interpreted(&program) => {
                if program.functions.len() > 1 {
                    self.pipeline.tidy(&mut program);
                }
                self.interpreted_first(instance, sources, Analysed::new(program), bridge, family)
            }
            Some(_) => self.compiled(instance, sources, program, Terms::default()),
        };
        Ok(self.load(instance, prepared, family, symbols)?.main)
    }

    /// The same for a unit of IR, which is never interpreted first.
    pub(super) fn add_optimized(
        &mut self,
        instance: &mut Instance,
        sources: &Sources,
        program: Program,
    ) -> Result<Value, Diagnostic> {
        let family = self.new_family();
        let symbols = pin_symbols(instance, &program);
        let prepared = match self.target {
            None => self.for_interpreter_alone(instance, sources, program),
            Some(_) => self.compiled(instance, sources, program, Terms::default()),
        };
        Ok(self.load(instance, prepared, family, symbols)?.main)
    }

    /// Compiles hot code, unless that has been done, and gives the closure to call.
    pub(super) fn promote(&mut self, instance: &mut Instance, hot: Hot) -> Outcome {
        let origin: &Origin = hot.origin.downcast_ref().expect("only this module gives origins");
        if let Some(closure) = origin.door_for(&hot) {
            return Ok(closure);
        }
        let excerpt = Excerpt::new(&hot, origin, &instance.heap);
        let terms =
            Terms { entries: excerpt.entries(), inherited: excerpt.inherited, ..Terms::default() };
        let prepared = self.compiled(instance, &excerpt.sources, excerpt.program, terms);
        let loaded = self.load(instance, prepared, origin.family, Vec::new());
        instance.fuel().check()?;
        let compiled = loaded.map_err(|error| Failure::error(error.message, &[]))?.entries;
        let closure_of = |function| instance.heap.slot(hot.links.closures[&function]).get();
        for (function, compiled) in excerpt.redirected.into_iter().zip(&compiled[1..]) {
            let code = compiled.descriptor().expect("it is a closure");
            // SAFETY: both are closures of a function with no free variables, in one family.
            unsafe { closure_of(function).redirect(code) };
        }
        let Some(types) = excerpt.door_types else { return Ok(closure_of(excerpt.first)) };
        origin.add_door(hot.spot, types, compiled[0]);
        Ok(compiled[0])
    }

    /// Compiles what lets interpreted code run beside machine code. If the instance is to have
    /// machine code, this must come before any unit is added.
    pub(super) fn build_bridge(&mut self, instance: &mut Instance) -> Result<Bridge, Diagnostic> {
        let mut tables = Tables { is_open: true, ..Tables::default() };
        let site = tables.site(Span::NOWHERE, None, None);
        let mut program = Program::new(tables, site);
        let argument = program.temporary();
        let identity = program.function(site, vec![argument]);
        let entry = program.functions[identity].entry;
        program.continuations[entry].exit = Exit::Return(Atom::Variable(argument));
        program.keep_only(&[identity]);

        let terms = Terms { entries: vec![identity], has_bridge: true, ..Terms::default() };
        let prepared = self.compiled(instance, &Sources::default(), program, terms)?;
        let Code::Compiled(module) = &prepared.code else { unreachable!("it has been compiled") };
        let (trampoline, landing) = module.trampoline.zip(module.landing).expect("it has a bridge");
        let family = self.new_family();
        let identity = self.load(instance, Ok(prepared), family, Vec::new())?.entries[0];
        // Holding it keeps the whole unit for good.
        instance.heap.hold(identity);
        Ok(*self.transients.bridge.insert(Bridge { trampoline, landing, identity }))
    }

    /// Frees what an earlier search found dead, and says whether it is time for another.
    pub(super) fn is_search_due(&mut self, instance: &mut Instance) -> bool {
        let holdings = &mut self.transients.holdings;
        holdings.free_condemned(instance, &mut self.pipeline.linker, self.interpreted);
        holdings.is_search_due(&mut instance.heap)
    }

    /// Finds what nothing can reach. The running code must hold nothing that `root` does not.
    pub(super) fn search(
        &mut self,
        instance: &mut Instance,
        root: Value,
        front_end: &mut dyn FrontEnd,
    ) {
        let Pipeline { linker, timings, .. } = self.pipeline;
        timings.time("reclaiming", || {
            self.transients.holdings.search(instance, root, linker, front_end)
        });
    }

    /// What a backtrace can show of the frames that have some code.
    pub(super) fn held_variables(&self, code: Descriptor) -> Vec<HeldVariable> {
        match self.transients.holdings.code_at(code.code() as usize) {
            Some(Code::Compiled(module)) => {
                module.held_variables.get(&code.code()).cloned().unwrap_or_default()
            }
            Some(Code::Interpreted(_)) => self.interpreted.held_variables(code),
            None => Vec::new(),
        }
    }

    fn new_family(&mut self) -> Family {
        self.transients.family_count += 1;
        self.transients.family_count
    }
}

/// The ways to make a unit's code. Each begins a loan, which `load` ends.
impl Workshop<'_> {
    fn compiled(
        &mut self,
        instance: &mut Instance,
        sources: &Sources,
        program: Program,
        terms: Terms,
    ) -> Result<Prepared, Diagnostic> {
        let target = self.target.expect("the instance has machine code");
        self.pipeline.linker.lend(terms);
        pay_for(instance, &program, COMPILED_PART_FUEL)?;
        let compiled = self.pipeline.compile(program, sources, &mut instance.symbols, target)?;
        let (module, loadable) = jit::map(instance, compiled, target).map_err(not_loaded)?;
        let size_in_bytes = MODULE_BYTES + loadable.addresses.len();
        Ok(Prepared { code: Code::Compiled(module.into()), loadable, size_in_bytes })
    }

    fn for_interpreter_alone(
        &mut self,
        instance: &mut Instance,
        sources: &Sources,
        mut program: Program,
    ) -> Result<Prepared, Diagnostic> {
        self.pipeline.linker.lend(Terms::default());
        let linked =
            self.pipeline.link_for_interpreter(&mut program, sources, &mut instance.symbols)?;
        Ok(self.interpreted(Analysed::new(program), linked, None))
    }

    fn interpreted_first(
        &mut self,
        instance: &mut Instance,
        sources: &Sources,
        analysed: Analysed,
        bridge: Bridge,
        family: Family,
    ) -> Result<Prepared, Diagnostic> {
        let Analysed { program, bodies, liveness } = &analysed;
        let Some(mut heat) = Heat::new(program, bodies, liveness, bridge.landing) else {
            return self.compiled(instance, sources, analysed.program, Terms::default());
        };
        let is_heritable = heat.can_grow_hot(bodies);
        if is_heritable {
            heat.set_origin(Box::new(Origin::new(family, program, sources)));
        }
        if part_count(program) > SMALL_UNIT {
            flat::check_limits(program)?;
        }
        let linker = &mut self.pipeline.linker;
        linker.lend(Terms { is_heritable, ..Terms::default() });
        let linked = linker.link_bodies(program, bodies, sources, &mut instance.symbols)?;
        Ok(self.interpreted(analysed, linked, Some(heat)))
    }

    fn interpreted(&mut self, analysed: Analysed, linked: Linked, heat: Option<Heat>) -> Prepared {
        let size_in_bytes = part_count(&analysed.program) * INTERPRETED_PART_BYTES;
        let (number, loadable) = self.interpreted.add(analysed, linked, heat);
        Prepared { code: Code::Interpreted(number), loadable, size_in_bytes }
    }

    /// Puts a unit in the instance, which then answers for the symbols that were pinned for it.
    fn load(
        &mut self,
        instance: &mut Instance,
        prepared: Result<Prepared, Diagnostic>,
        family: Family,
        symbols: Vec<Symbol>,
    ) -> Result<Loaded, Diagnostic> {
        let loan = self.pipeline.linker.end_loan();
        let Prepared { code, loadable, size_in_bytes } = prepared.inspect_err(|_| {
            symbols.iter().for_each(|&symbol| instance.symbols.unpin(symbol));
        })?;
        let Loadable { image, start, addresses, natives } = loadable;
        let holdings = &mut self.transients.holdings;
        let literal_addresses = holdings.room.take(&mut instance.heap, loan.literal_bytes);
        let bridge = self.transients.bridge.filter(|_| matches!(code, Code::Interpreted(_)));
        let placement = Placement {
            numbers: &loan.numbers,
            literals: literal_addresses.clone(),
            trampoline: bridge.map(|bridge| bridge.trampoline),
        };
        // SAFETY: the holdings keep the code, and the places, until nothing leads to them.
        let main = unsafe { instance.load_transient(image, start, &natives, placement) };
        let entries = loan.entry_slots.iter().map(|&slot| instance.heap.slot(slot).get()).collect();
        let unit = Unit {
            family,
            code,
            code_addresses: addresses,
            size_in_bytes: UNIT_BYTES + size_in_bytes + literal_addresses.len(),
            literal_addresses,
            is_permanent: loan.has_run_locals,
            loan,
            symbols,
        };
        holdings.add(&mut instance.heap, unit);
        Ok(Loaded { main: main.map_err(not_loaded)?, entries })
    }
}

/// Keeps the symbols of a program while its code lasts, where linking would keep them for good.
fn pin_symbols(instance: &mut Instance, program: &Program) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    for constant in program.tables.constants.as_slice() {
        if let Constant::Symbol(name) = constant {
            symbols.push(instance.symbols.pin(name, &mut instance.heap));
        }
    }
    symbols
}

/// After a failure, `Fuel::check` fails too.
fn pay_for(instance: &Instance, program: &Program, units_per_part: u64) -> Result<(), Diagnostic> {
    let paid = instance.fuel().burn(part_count(program) as u64 * units_per_part);
    paid.map_err(|_| Diagnostic::unplaced("out of fuel: there is too little to compile this"))
}

fn part_count(program: &Program) -> usize {
    program.variables.len() + program.continuations.len() + program.tables.constants.count()
}

/// Whether a program is worth interpreting, and needs none of the expansions that come before the
/// optimiser.
fn may_be_interpreted(program: &Program) -> bool {
    let mut operations = program.continuations.values().flat_map(|each| each.operations());
    (program.functions.len() == 1 || part_count(program) <= SMALL_UNIT)
        && !operations.any(|operation| operation.primitive.signature().is_control)
}

pub(super) fn not_loaded(failure: Failure) -> Diagnostic {
    match failure {
        Failure::Error(error) => Diagnostic::unplaced(error.message),
        _ => Diagnostic::unplaced("the program's literals do not fit in the heap"),
    }
}
