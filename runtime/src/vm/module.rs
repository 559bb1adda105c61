//! A program that has been compiled once, and of which there can be any number of instances.
//!
//! ```text
//!                ┌ instance: heap, globals, literals, symbols, ports
//! module ────────┼ instance: …
//! code, shapes,  └ instance: …
//! sites, image
//! ```
//!
//! Code finds all its data from the frame pointer, so it serves any instance on any thread. The
//! module is the first unit of each, so they all give the same numbers to its symbols, shapes, sites
//! and slots, and have its literals at the same offsets.

use std::sync::{Arc, OnceLock};

use crate::abi::failure::Outcome;
use crate::data::number::{TOWER, Tower};
use crate::data::places::Places;
use crate::data::shape::Shape;
use crate::heap::{Heap, HeapOptions};
use crate::vm::image::Image;
use crate::vm::instance::{Import, Instance};
use crate::vm::native::Entry;
use crate::vm::needs::Needs;

/// The code of a module: machine code, or what an interpreter has in its place.
///
/// # Safety
/// The code must stay where it is for as long as this lives.
pub unsafe trait Code: Send + Sync {
    /// What the offsets of the image count from.
    fn start(&self) -> *const u8;

    /// Lets a new instance call the closures of this code.
    ///
    /// # Safety
    /// This must outlive the instance, which must hold no closure of any other code.
    unsafe fn serve(&self, instance: &mut Instance);
}

/// The code and the data of a program, which never change.
pub struct Module {
    code: Arc<dyn Code>,
    /// Its shapes and places have been taken out, so that instances can share them.
    pub(crate) image: Image,
    pub(crate) shapes: Arc<Vec<Shape>>,
    places: Arc<Places>,
    natives: Vec<Entry>,
    /// The symbols of C that the system's linker found.
    imports: Vec<Import>,
    tower: Option<&'static Tower>,
    /// Those of the image, once they have been decoded.
    needs: OnceLock<Needs>,
}

/// What an instance keeps of its module, if the program copies values between instances. Any other
/// keeps only the code.
#[derive(Clone)]
pub(crate) struct Origin {
    pub(crate) module: Arc<Module>,
    /// The size of the module's literals. Those of later units lie beyond.
    pub(crate) literal_bytes: usize,
}

/// A new instance with a module in it.
pub struct Loaded {
    /// The instance.
    pub instance: Box<Instance>,
    /// The module's main closure, or why its data could not be loaded.
    pub main: Outcome,
}

impl Module {
    /// # Safety
    /// The image's closures must be at their offsets in the code, each after its descriptor, and
    /// the natives must be those that the image counts.
    pub unsafe fn new(code: Arc<dyn Code>, image: Image, natives: Vec<Entry>) -> Arc<Module> {
        // SAFETY: promised by the caller.
        unsafe { Module::linked(code, image, natives, Vec::new(), Some(&TOWER)) }
    }

    /// The same, with what the system's linker has found for it.
    ///
    /// # Safety
    /// As for `new`.
    pub(crate) unsafe fn linked(
        code: Arc<dyn Code>,
        mut image: Image,
        natives: Vec<Entry>,
        imports: Vec<Import>,
        tower: Option<&'static Tower>,
    ) -> Arc<Module> {
        let shapes = Arc::new(std::mem::take(&mut image.shapes));
        let places = Arc::new(std::mem::take(&mut image.places));
        let needs = OnceLock::new();
        Arc::new(Module { code, image, shapes, places, natives, imports, tower, needs })
    }

    /// Another instance, in which nothing has run yet. It fails if the system refuses a heap.
    pub fn instantiate(self: Arc<Module>, options: HeapOptions) -> Outcome<Loaded> {
        let mut instance = Box::new(Instance::with_tower(options, self.tower)?);
        // SAFETY: the instance is new.
        let main = unsafe { self.load_into(&mut instance) };
        Ok(Loaded { instance, main })
    }

    /// Makes it the first unit of an instance, and gives the closure that runs it.
    ///
    /// # Safety
    /// The instance must have no unit yet, and no symbols but those that the module has.
    pub unsafe fn load_into(self: Arc<Module>, instance: &mut Instance) -> Outcome {
        // SAFETY: promised by the caller, and the instance keeps the code from its next step on.
        unsafe {
            self.code.serve(instance);
            instance.load(self)
        }
    }

    /// What each of its functions needs of the instance that it runs in.
    pub(crate) fn needs(&self) -> &Needs {
        self.needs.get_or_init(|| Needs::from_bytes(&self.image.needs))
    }
}

impl Instance {
    /// Makes a module the first unit, and gives the closure that runs it.
    ///
    /// # Safety
    /// The instance must have no unit yet, and be able to call the closures of the module's code.
    pub unsafe fn load(&mut self, module: Arc<Module>) -> Outcome {
        let Module { code, image, natives, .. } = &*module;
        for name in &image.symbols {
            self.symbols.intern(name);
        }
        self.begin_changing_units();
        self.module = Some(Box::new(code.clone()));
        self.shapes = module.shapes.clone();
        self.places = module.places.clone();
        self.run_locals.clone_from(&image.run_locals);
        self.c_calls.imports.clone_from(&module.imports);

        let slots = image.first_slot..;
        // SAFETY: promised to `Module::new`, and the instance now keeps the code.
        let loaded = unsafe { self.fill_slots(image, slots, code.start(), natives, Heap::closure) };
        self.note_unit(code.start(), image);
        loaded?;
        let main = self.heap.slot(image.main_slot).get();
        if !image.needs.is_empty() {
            let literal_bytes = self.heap.literal_bytes();
            self.module = Some(Box::new(Origin { module, literal_bytes }));
        }
        Ok(main)
    }

    /// Its module, if the program copies values between instances.
    pub(crate) fn origin(&self) -> Option<&Origin> {
        self.module.as_ref()?.downcast_ref()
    }
}
