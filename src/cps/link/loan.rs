//! Numbering a *transient* unit, such as one of `eval`, whose numbers are only lent to it.

use pronk_runtime::{Constant, Numbers, SlotContents};

use super::{Linked, Linker, Links, limits};
use crate::cps::{
    Atom, Constants, Exit, Function, GlobalData, Operation, Primitive, Program, SharingKey,
};

/// More than a closure or a number takes beyond what `limits::size_in_bytes` counts.
const CLOSURE_BYTES: usize = 16;
const NUMBER_BYTES: usize = 128;

/// What is asked of the linking of a transient unit.
#[derive(Default)]
pub(crate) struct Terms {
    /// The numbers of an earlier unit that was made from the same program. The two share their
    /// literals, globals, shapes and closures.
    pub(crate) inherited: Links,
    /// Functions that get new closures all the same, for the loader to find.
    pub(crate) entries: Vec<Function>,
    /// Whether all its functions and literals get slots, so that a later unit can inherit them.
    pub(crate) is_heritable: bool,
    /// Whether its code is to have the stubs that lead to the interpreter.
    pub(crate) has_bridge: bool,
}

/// A global or a shape that a unit has added, and that others may come to use.
#[derive(Clone, Copy)]
pub(crate) struct Shared {
    pub(crate) number: u32,
    /// What the front end knows it by, for as long as it does.
    pub(crate) key: Option<SharingKey>,
}

/// The numbers that a transient unit has taken, and those that it uses.
#[derive(Default)]
pub(crate) struct Loan {
    /// Those of the parts of its image.
    pub(crate) numbers: Numbers,
    /// The slots of its literals and its closures.
    pub(crate) own_slots: Vec<u32>,
    /// The slots of the closures of `Terms::entries`.
    pub(crate) entry_slots: Vec<u32>,
    pub(crate) new_globals: Vec<Shared>,
    pub(crate) new_shapes: Vec<Shared>,
    pub(crate) used_globals: Vec<u32>,
    pub(crate) used_shapes: Vec<u32>,
    /// The most that its literals can take.
    pub(crate) literal_bytes: usize,
    /// Whether the instance has to remember some of its globals, which it then does for good.
    pub(crate) has_run_locals: bool,
}

impl Loan {
    /// Fills in what can be told only once the whole unit has been numbered.
    pub(super) fn complete(&mut self, Linked { links, image, .. }: &Linked) {
        self.literal_bytes = limits::size_in_bytes(&image.constants);
        for (&slot, contents) in self.numbers.slots.iter().zip(&image.slots) {
            if let SlotContents::Constant(_) | SlotContents::Closure(_) = contents {
                self.own_slots.push(slot);
                self.literal_bytes += CLOSURE_BYTES;
            }
        }
        for constant in &image.constants {
            self.literal_bytes += match constant {
                Constant::Number(digits) => NUMBER_BYTES + digits.len().next_multiple_of(8),
                Constant::Bytevector(_) | Constant::TypedArray(..) => CLOSURE_BYTES,
                _ => 0,
            };
        }
        self.used_globals = links.globals.values().copied().collect();
        self.used_shapes = links.shapes.values().copied().collect();
        self.has_run_locals = !image.run_locals.is_empty();
    }
}

/// What a front end knows of the units that it has made, for finding those that can be freed. It
/// holds globals and shapes by their keys, and the program holds its own things by fixnums.
pub(crate) trait FrontEnd {
    /// Keeps what a fixnum from `LEAST_TICKET` up stands for, if anything.
    fn keep(&mut self, ticket: i64);
    /// A global that what has been kept leads to, and that has not been given before.
    fn next_global(&mut self) -> Option<SharingKey>;
    /// Frees all that has not been kept. `is_used` tells if code that stays mentions a global.
    fn sweep(&mut self, is_used: &dyn Fn(SharingKey) -> bool);
    /// Whether a key still means what it did, after `sweep`.
    fn has_global(&self, key: SharingKey) -> bool;
    fn has_shape(&self, key: SharingKey) -> bool;
    /// Roughly how much memory it has kept.
    fn size_in_bytes(&self) -> usize;
}

/// Smaller fixnums are not shown to a front end.
pub(crate) const LEAST_TICKET: i64 = 1 << 59;

impl Linker {
    /// Makes the next unit a transient one. `end_loan` must follow, even if the unit is refused.
    pub(crate) fn lend(&mut self, terms: Terms) {
        self.terms = Some(terms);
    }

    pub(crate) fn end_loan(&mut self) -> Loan {
        self.terms = None;
        std::mem::take(&mut self.loan)
    }

    /// Lets later units take some numbers.
    pub(crate) fn take_back(&mut self, mut numbers: Numbers) {
        self.vacant.slots.append(&mut numbers.slots);
        self.vacant.shapes.append(&mut numbers.shapes);
        self.vacant.sites.append(&mut numbers.sites);
        self.vacant.files.append(&mut numbers.files);
    }

    /// The slot of a shared global, if any unit has mentioned it.
    pub(crate) fn slot_of_global(&self, key: SharingKey) -> Option<u32> {
        self.globals.get(&key).copied()
    }

    /// Lets a key come to mean another global.
    pub(crate) fn forget_global(&mut self, key: SharingKey) {
        self.globals.remove(&key);
    }

    /// The same for a shape.
    pub(crate) fn forget_shape(&mut self, key: SharingKey) {
        self.shapes.remove(&key);
    }
}

impl Program {
    /// Makes this the code of a unit that inherits from one that was made of it before. Nothing is
    /// to run but some functions, and those may be called by anyone, at any time.
    pub(crate) fn keep_only(&mut self, entries: &[Function]) {
        let site = self.functions[self.main].site;
        self.main = self.function(site, Vec::new());
        let mut body = Vec::new();
        for &entry in entries {
            let holder = self.tables.globals.push(GlobalData::new("entry".into()));
            let store = Operation::new(Primitive::GlobalSet(holder), [Atom::Function(entry)], site);
            self.bind(&mut body, store);
        }
        let start = &mut self.continuations[self.functions[self.main].entry];
        (start.body, start.exit) = (body, Exit::Return(Atom::Constant(Constants::UNSPECIFIED)));
        for global in self.tables.globals.values_mut() {
            global.shared.get_or_insert(INHERITED);
        }
    }
}

/// The key of a global that only an inheriting unit shares.
pub(super) const INHERITED: SharingKey = SharingKey::MAX;
