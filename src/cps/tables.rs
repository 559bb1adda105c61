//! What a program declares besides its code: constants, globals, shapes of records, and sites.
//!
//! Every stage of the compiler shares these tables, and only ever adds to them.

use std::hash::{Hash, Hasher};
use std::num::NonZeroU32;
use std::ops::Index;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use pronk_runtime::{Constant, ConstantId, Shape};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::source::{FileId, Span};

/// A name from the source.
pub type Name = Arc<str>;

/// A mutable variable that lasts as long as the instance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Global(u32);
entity_impl!(Global, "global");

/// A type of record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ShapeId(u32);
entity_impl!(ShapeId, "shape");

impl ShapeId {
    /// The constructors of the data type that this is the first of.
    pub fn family(self, count: u32) -> impl Iterator<Item = ShapeId> {
        (self.0..self.0 + count).map(ShapeId)
    }
}

/// A place that a run-time error or a backtrace can name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Site(u32);
entity_impl!(Site, "site");

/// A number that a front end gives to a global or a shape. All the units of an instance that
/// declare a global with one key mean the same global, and likewise for shapes.
pub type SharingKey = u32;

/// The declaration of a global.
#[derive(Clone, Debug, Hash)]
pub struct GlobalData {
    /// Its name, for messages.
    pub name: Name,
    /// What it holds until it is first set, if that is not the undefined value.
    pub initial: Option<ConstantId>,
    /// `None` if no other unit can see it.
    pub shared: Option<SharingKey>,
}

impl GlobalData {
    /// A global with no initial value, which no other unit can see.
    pub fn new(name: Name) -> GlobalData {
        GlobalData { name, initial: None, shared: None }
    }
}

/// The declaration of a type of record.
#[derive(Clone, Debug, Hash)]
pub struct ShapeData {
    /// Its name and its fields.
    pub shape: Shape,
    /// The numbers of the fields that never change, in order.
    pub immutable: Vec<u32>,
    /// `None` if no other unit can see it.
    pub shared: Option<SharingKey>,
}

impl ShapeData {
    /// A type that no other unit can see, all of whose fields can be changed.
    pub fn new(shape: Shape) -> ShapeData {
        ShapeData { shape, immutable: Vec::new(), shared: None }
    }

    /// Whether a field never changes.
    pub fn is_immutable(&self, field: u32) -> bool {
        self.immutable.binary_search(&field).is_ok()
    }
}

/// A call, a primitive that can fail, or the definition of a function.
#[derive(Clone, Debug, Serialize, Deserialize, Hash)]
pub struct SiteData {
    /// Where it is. Reports leave out spans in library files, and name the caller instead.
    pub span: Span,
    /// What is called here, by the name that the source uses. Messages begin with it.
    pub operation: Option<Name>,
    /// The procedure that this is in, or that this defines.
    pub procedure: Option<Name>,
    /// The call through which this code was inlined.
    pub caller: Option<Site>,
}

/// The declarations of a program.
#[derive(Clone, Default, Debug, Hash)]
pub struct Tables {
    /// Its literal data.
    pub constants: Constants,
    /// Its globals.
    pub globals: PrimaryMap<Global, GlobalData>,
    /// The globals that hold the empty list again at the start of each run, whatever the last run
    /// left in them.
    pub run_locals: Vec<Global>,
    /// How many calls may be waiting at once, until `limit_depth` has made the code see to that.
    pub depth_limit: Option<NonZeroU32>,
    /// Whether it is one unit of an open program, even if it shares no global with the others.
    pub is_open: bool,
    /// Whether a Rust host runs it. That can change whatever it is given, and make any record.
    pub is_hosted: bool,
    /// Its types of record.
    pub shapes: PrimaryMap<ShapeId, ShapeData>,
    /// Its sites.
    pub sites: PrimaryMap<Site, SiteData>,
    /// The files of a language's own library, in order. They are listed just before it is optimised.
    pub library_files: Vec<FileId>,
}

impl Tables {
    /// Adds a site in the source.
    pub fn site(&mut self, span: Span, operation: Option<Name>, procedure: Option<Name>) -> Site {
        self.sites.push(SiteData { span, operation, procedure, caller: None })
    }

    /// A site, and then the calls that it was inlined through, from the innermost outwards.
    pub fn inlining_chain(&self, site: Site) -> impl Iterator<Item = Site> {
        std::iter::successors(Some(site), |&inner| self.sites[inner].caller)
    }

    /// Whether a backtrace leaves out a site, and every call that it was inlined through.
    pub fn is_hidden(&self, site: Site) -> bool {
        self.inlining_chain(site)
            .all(|link| self.library_files.binary_search(&self.sites[link].span.file).is_ok())
    }
}

/// Literal data. Constants with no identity of their own, such as numbers and symbols, are kept
/// once each, so two of those are `eqv?` exactly when they have the same id.
#[derive(Clone, Debug)]
pub struct Constants {
    nodes: Vec<Constant>,
    /// Those with no identity, but for the ones that every table has.
    interned: FxHashMap<Constant, ConstantId>,
    /// Whether any is a function or a record.
    hold_code: bool,
}

#[allow(missing_docs, reason = "every table begins with these")]
impl Constants {
    pub const FALSE: ConstantId = ConstantId(0);
    pub const TRUE: ConstantId = ConstantId(1);
    pub const NULL: ConstantId = ConstantId(2);
    pub const UNSPECIFIED: ConstantId = ConstantId(3);
    pub const ABSENT: ConstantId = ConstantId(4);
    pub const UNDEFINED: ConstantId = ConstantId(5);
}

/// The other fields follow from the constants.
impl Hash for Constants {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.nodes.hash(state);
    }
}

/// The constants that every table begins with, in the order of their ids.
static FIRST_CONSTANTS: [Constant; 6] = {
    use Constant::{Absent, Boolean, Null, Undefined, Unspecified};
    [Boolean(false), Boolean(true), Null, Unspecified, Absent, Undefined]
};

impl Default for Constants {
    fn default() -> Constants {
        let mut nodes = Vec::with_capacity(2 * FIRST_CONSTANTS.len());
        nodes.extend_from_slice(&FIRST_CONSTANTS);
        Constants { nodes, interned: FxHashMap::default(), hold_code: false }
    }
}

impl Constants {
    /// Adds a constant.
    pub fn add(&mut self, constant: Constant) -> ConstantId {
        let fresh = ConstantId(self.nodes.len() as u32);
        if !has_identity(&constant) {
            if let Some(index) = FIRST_CONSTANTS.iter().position(|first| *first == constant) {
                return ConstantId(index as u32);
            }
            let id = *self.interned.entry(constant.clone()).or_insert(fresh);
            if id != fresh {
                return id;
            }
        }
        self.hold_code |= holds_code(&constant);
        self.nodes.push(constant);
        fresh
    }

    /// Adds a fixnum.
    pub fn fixnum(&mut self, integer: i64) -> ConstantId {
        debug_assert!(pronk_runtime::Value::try_fixnum(integer).is_some());
        self.add(Constant::Fixnum(integer))
    }

    /// Whether any constant names a function or a shape. Few programs have one that does.
    pub fn hold_code(&self) -> bool {
        self.hold_code
    }

    /// Replaces a constant that has an identity, which is how cyclic data is made.
    pub fn patch(&mut self, id: ConstantId, constant: Constant) {
        debug_assert!(has_identity(&self[id]));
        self.hold_code |= holds_code(&constant);
        self.nodes[id.0 as usize] = constant;
    }

    /// Every constant, at its id.
    pub fn as_slice(&self) -> &[Constant] {
        &self.nodes
    }

    /// How many constants there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }
}

fn holds_code(constant: &Constant) -> bool {
    matches!(constant, Constant::Function(_) | Constant::Record(..))
}

/// Whether `eqv?` tells a constant apart from another with the same contents. A function counts
/// too, since it is never an operand, and linking units changes its number.
pub(super) fn has_identity(constant: &Constant) -> bool {
    use Constant::{Block, Bytevector, Function, Pair, Record, String, TypedArray, Vector};
    matches!(
        constant,
        String(_)
            | Bytevector(_)
            | TypedArray(..)
            | Pair(..)
            | Vector(_)
            | Block(..)
            | Record(..)
            | Function(_)
    )
}

impl Index<ConstantId> for Constants {
    type Output = Constant;
    fn index(&self, id: ConstantId) -> &Constant {
        &self.nodes[id.0 as usize]
    }
}
