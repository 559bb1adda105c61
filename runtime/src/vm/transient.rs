//! Loading a unit that can be freed again, such as one that `eval` has made.
//!
//! Its slots, shapes, sites and literals take the places of those that were freed before it, so
//! the compiler says where each goes.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::data::places::{File, Site};
use crate::data::shape::Shape;
use crate::heap::Heap;
use crate::vm::image::Image;
use crate::vm::instance::Instance;
use crate::vm::native::Entry;

/// The number in the instance of each thing that an image lists. One that is past the end of its
/// table must be the next there.
#[derive(Default)]
pub struct Numbers {
    /// Of its slots.
    pub slots: Vec<u32>,
    /// Of its shapes.
    pub shapes: Vec<u32>,
    /// Of its sites.
    pub sites: Vec<u32>,
    /// Of its files.
    pub files: Vec<u32>,
}

/// Where a transient unit goes.
pub struct Placement<'numbers> {
    /// For all but its literals.
    pub numbers: &'numbers Numbers,
    /// Addresses that `Heap::reserve_literals` has given.
    pub literals: Range<usize>,
    /// The code that its closures begin with, if theirs is the interpreter's: see `bridge`.
    pub trampoline: Option<Descriptor>,
}

impl Instance {
    /// Adds a unit, and gives the closure that runs it.
    ///
    /// # Safety
    /// The image's closures must be at their offsets from `code`, each after its descriptor, for
    /// as long as any object leads to them. Nothing may be using the places that the unit takes.
    pub unsafe fn load_transient(
        &mut self,
        mut image: Image,
        code: *const u8,
        natives: &[Entry],
        Placement { numbers, literals, trampoline }: Placement,
    ) -> Outcome {
        self.begin_changing_units();
        let (shapes, places) = (Arc::make_mut(&mut self.shapes), Arc::make_mut(&mut self.places));
        if !image.shapes.is_empty() {
            let latest_unit = shapes.iter().map(|shape| shape.unit).max().unwrap_or(0);
            image.shapes.iter_mut().for_each(|shape| shape.unit = latest_unit + 1);
        }
        place(shapes, &numbers.shapes, &mut image.shapes);
        place(&mut places.sites, &numbers.sites, &mut image.places.sites);
        place(&mut places.files, &numbers.files, &mut image.places.files);
        self.run_locals.append(&mut image.run_locals);

        let make_closure = |heap: &mut Heap, code: Descriptor| {
            let Some(trampoline) = trampoline else { return heap.closure(code) };
            let closure = heap.closure(trampoline);
            let slots = closure.as_closure().expect("it is a closure");
            // SAFETY: the address of code passes for a fixnum.
            heap.store(&slots[0], unsafe { Value::from_bits(code.code()) });
            closure
        };
        let outer = self.heap.divert_literals(literals);
        let slots = numbers.slots.iter().copied();
        // SAFETY: promised by the caller.
        let loaded = unsafe { self.fill_slots(&image, slots, code, natives, make_closure) };
        self.heap.divert_literals(outer);
        self.note_unit(code, &image);
        loaded.map(|()| self.heap.slot(image.main_slot).get())
    }

    /// Lets go of what is at some numbers, which nothing may use again until they are reloaded,
    /// and of the code that started at some addresses.
    pub fn unload(&mut self, numbers: &Numbers, code_starts: &FxHashSet<usize>) {
        self.begin_changing_units();
        let (shapes, places) = (Arc::make_mut(&mut self.shapes), Arc::make_mut(&mut self.places));
        for &shape in &numbers.shapes {
            shapes[shape as usize] = Shape::new(Default::default(), Vec::new());
        }
        for &site in &numbers.sites {
            places.sites[site as usize] = Site::default();
        }
        for &file in &numbers.files {
            places.files[file as usize] = File::default();
        }
        self.forget_units(code_starts, &numbers.slots);
    }
}

/// Moves items to their places in a table.
fn place<Item>(table: &mut Vec<Item>, numbers: &[u32], items: &mut Vec<Item>) {
    for (&number, item) in numbers.iter().zip(items.drain(..)) {
        match table.get_mut(number as usize) {
            Some(vacant) => *vacant = item,
            None => table.push(item),
        }
    }
}
