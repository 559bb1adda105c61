//! What the expander and the macro instance hold of each other's.
//!
//! A *syntax object* in that instance is a record of two fields: a symbol if it is an identifier, and
//! the ticket of a *loan*, which stands for syntax in the arena. So a use of a macro is not copied,
//! and the parts that its transformer passes on come back as they were.

use cranelift_entity::{EntitySet, entity_impl};
use pronk_runtime::{Handle, Header, Heap, Kind, Outcome, Value};

use super::arena::{MacroValue, Syntax};
use super::environment::Environment;
use super::survivors::Survivors;
use crate::cps::link::LEAST_TICKET;
use crate::system::slab::Slab;

/// What the bits above its index are in the ticket of a loan.
const TICKET: i64 = 0x0b7d_5e12 << u32::BITS;
const _: () = assert!(TICKET >= LEAST_TICKET);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Loan(u32);
entity_impl!(Loan, "loan");

impl Loan {
    /// The fixnum by which a walk over the heap can tell that the loan is wanted.
    pub fn ticket(self) -> i64 {
        TICKET | i64::from(self.as_u32())
    }

    pub fn of_ticket(ticket: i64) -> Option<Loan> {
        u32::try_from(ticket ^ TICKET).ok().filter(|&index| index != u32::MAX).map(Loan::from_u32)
    }
}

/// Syntax that has been lent.
#[derive(Clone, Copy)]
pub struct Lent {
    pub syntax: Syntax,
    /// Where its free identifiers have their meanings.
    pub environment: Environment,
    pub provenance: Provenance,
}

#[derive(Clone, Copy)]
pub enum Provenance {
    /// Part of a use of a macro, which an expansion has as it is.
    Use,
    /// Part of a template, which each expansion renames. It may be the first element of a `list`.
    Template { list: Option<Syntax> },
}

/// A syntax object.
#[derive(Clone, Copy)]
pub struct SyntaxObject {
    /// For an identifier, its name. `datum->syntax` makes that differ from the name in the loan.
    pub contents: Value,
    pub lent: Lent,
}

#[derive(Default)]
pub struct Loans {
    lent: Slab<Loan, Lent>,
    /// The instance's objects. A transformer has none until its expression has been evaluated.
    values: Slab<MacroValue, Option<Handle>>,
    /// Handles that hold nothing any more.
    spare: Vec<Handle>,
    /// That of every syntax object, once there is an instance.
    header: Option<Header>,
}

/// Syntax.
impl Loans {
    /// Learns from one syntax object how to make them and to know them.
    pub fn take_example(&mut self, object: Value) {
        self.header = object.header();
    }

    pub fn lend(&mut self, lent: Lent) -> Loan {
        self.lent.push(lent)
    }

    pub(super) fn new_object(&mut self, heap: &mut Heap, contents: Value, lent: Lent) -> Outcome {
        let header = self.header.expect("there is an instance");
        heap.filled(header, [contents, Value::fixnum(self.lend(lent).ticket())].into_iter())
    }

    pub fn as_object(&self, value: Value) -> Option<SyntaxObject> {
        if value.header() != self.header {
            return None;
        }
        let [contents, ticket] = value.as_fields(Kind::Record)? else { return None };
        let lent = *self.lent.get(Loan::of_ticket(ticket.get().as_fixnum()?)?)?;
        Some(SyntaxObject { contents: contents.get(), lent })
    }
}

/// Values.
impl Loans {
    /// A value that is yet to be computed.
    pub fn reserve(&mut self) -> MacroValue {
        self.values.push(None)
    }

    pub fn set(&mut self, heap: &mut Heap, id: MacroValue, value: Value) {
        let handle = self.spare.pop().unwrap_or_else(|| heap.hold(value));
        *heap.held(handle) = value;
        self.values[id] = Some(handle);
    }

    pub fn hold(&mut self, heap: &mut Heap, value: Value) -> MacroValue {
        let id = self.reserve();
        self.set(heap, id, value);
        id
    }

    pub fn release(&mut self, heap: &mut Heap, id: MacroValue) -> Value {
        let Some(handle) = self.values[id].take() else { return Value::FALSE };
        self.spare.push(handle);
        std::mem::replace(heap.held(handle), Value::FALSE)
    }

    pub fn has_value(&self, id: MacroValue) -> bool {
        self.values[id].is_some()
    }

    pub fn value(&self, heap: &mut Heap, id: MacroValue) -> Value {
        self.values[id].map_or(Value::FALSE, |handle| *heap.held(handle))
    }
}

/// Freeing, between units.
impl Loans {
    pub fn size_in_bytes(&self) -> usize {
        self.lent.count() * size_of::<Lent>()
    }

    /// Ends the loans that are not wanted, and relocates the syntax of the others.
    pub fn retain_lent(&mut self, is_wanted: impl Fn(Loan) -> bool, survivors: &mut Survivors) {
        self.lent.retain(|loan, _| is_wanted(loan));
        self.lent.retain(|_, lent| {
            survivors.syntax(&mut lent.syntax);
            survivors.environment(lent.environment);
            if let Provenance::Template { list: Some(list) } = &mut lent.provenance {
                survivors.syntax(list);
            }
            true
        });
    }

    /// Lets go of the values that are not wanted. There is no heap if none has been computed.
    pub fn retain_values(&mut self, wanted: &EntitySet<MacroValue>, mut heap: Option<&mut Heap>) {
        self.values.retain(|id, &mut handle| {
            if let (false, Some(handle), Some(heap)) = (wanted.contains(id), handle, &mut heap) {
                *heap.held(handle) = Value::FALSE;
                self.spare.push(handle);
            }
            wanted.contains(id)
        });
    }
}
