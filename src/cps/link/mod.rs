//! Numbering a unit's constants, globals, shapes and sites for the instance that will load it.
//!
//! Only what the program still uses is numbered, so what the optimiser removed costs nothing.
//!
//! | Files | Job |
//! |---|---|
//! | `unit` | Giving each part of one unit its number |
//! | `imports`, `literals` | The functions of the runtime that it calls, and the constants that it uses |
//! | `limits` | Refusing one that would not fit |
//! | `needs` | What its functions name, for copying closures to workers |
//! | `loan` | A unit whose numbers are only lent to it |
//! | `join` | The two parts of a program that has been split |

mod imports;
mod join;
mod limits;
mod literals;
mod loan;
mod needs;
mod unit;

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use pronk_runtime::{ConstantId, Descriptor, Entry, Image, Numbers, SlotContents, SymbolTable};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub(crate) use self::imports::Import;
pub(crate) use self::join::{ImportedValue, Seam, SpareKeys};
use self::limits::Usage;
pub(crate) use self::literals::Literal;
pub(crate) use self::loan::{FrontEnd, LEAST_TICKET, Loan, Shared, Terms};
use self::unit::Unit;
use crate::cps::{Body, Function, Global, Program, ShapeId, SharingKey, Site};
use crate::source::{Diagnostic, Sources};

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
        let mut unit = Unit::new(self, program, sources, symbols);
        unit.number_all(functions);
        Ok(unit.finish(functions))
    }
}
