//! Linking the two parts of a program that has been split, into one image.
//!
//! The library part is linked first, perhaps by another process. Its linker then goes on to the
//! program part, so the parts agree on symbols, natives, and the globals and shapes that they share.
//! What is left is to make each literal that both have into one object, and to fill the imports.

use std::sync::Arc;

use pronk_runtime::places::{File, Places};
use pronk_runtime::{Constant, ConstantId, Image, SlotContents, SymbolTable};
use rustc_hash::FxHashMap;

use super::{Linked, Linker, UnplacedClosure};
use crate::cps::{Function, Global, SharingKey, Tables};
use crate::source::{Sources, Span};

/// How the library part of a program meets the program part.
pub(crate) struct Seam {
    /// The library part's literal vector of what it offers.
    pub(crate) exports: ConstantId,
    pub(crate) imports: Vec<ImportedValue>,
    /// The program part's key for each of the library part's.
    pub(crate) globals: FxHashMap<SharingKey, SharingKey>,
    pub(crate) shapes: FxHashMap<SharingKey, SharingKey>,
    pub(crate) spare_keys: SpareKeys,
    /// The library part's number for each of the program's constants that it has too.
    pub(crate) constants: FxHashMap<ConstantId, ConstantId>,
    /// The library part's places are indexes into this.
    pub(crate) spans: Vec<Span>,
}

impl Seam {
    /// The place in the program's sources that a place of the library part stands for.
    pub(crate) fn real_span(&self, span: Span) -> Span {
        if span == Span::NOWHERE { span } else { self.spans[span.start as usize] }
    }
}

/// A global of the program part that is to hold one of the library part's exports.
pub(crate) struct ImportedValue {
    pub(crate) global: Global,
    pub(crate) export: usize,
}

/// Keys for what only the two parts share. They come after all of the front end's.
#[derive(Clone, Copy)]
pub(crate) struct SpareKeys {
    first: SharingKey,
}

impl SpareKeys {
    /// `None` if the front end has left too few.
    pub(crate) fn of(tables: &Tables) -> Option<SpareKeys> {
        let of_globals = tables.globals.values().filter_map(|global| global.shared);
        let last = of_globals.chain(tables.shapes.values().filter_map(|shape| shape.shared)).max();
        let last = last.unwrap_or(0);
        (last < SharingKey::MAX / 2).then(|| SpareKeys { first: last + 1 })
    }

    /// The one for the global or the shape at an index.
    pub(crate) fn at(self, index: usize) -> SharingKey {
        self.first + index as SharingKey
    }
}

impl Linker {
    /// Goes on from a library part that this linker has linked, to the program part.
    pub(crate) fn cross(&mut self, library: &Linked, seam: &Seam, symbols: &mut SymbolTable) {
        for name in &library.image.symbols {
            symbols.intern(name);
        }
        // The library part's one file only stands in for others.
        self.file_count = 0;
        for (numbers, keys) in
            [(&mut self.globals, &seam.globals), (&mut self.shapes, &seam.shapes)]
        {
            let translated = |(key, number): (SharingKey, u32)| Some((*keys.get(&key)?, number));
            *numbers = std::mem::take(numbers).into_iter().filter_map(translated).collect();
        }
    }

    /// Makes ready for later units, whose front end may come to use the spare keys.
    pub(crate) fn close(&mut self, joined: &Linked, seam: &Seam) {
        self.file_count = joined.image.places.files.len() as u32;
        for numbers in [&mut self.globals, &mut self.shapes] {
            numbers.retain(|&key, _| key < seam.spare_keys.first);
        }
    }
}

impl Linked {
    /// Adds the program part to the library part. `renumber` keeps their functions apart.
    pub(crate) fn join(
        &mut self,
        rest: Linked,
        seam: &Seam,
        sources: &Sources,
        renumber: impl Fn(Function) -> Function,
    ) {
        let Linked { links, unplaced, image, natives, makes_bignums, literal_origins } = rest;
        let Image {
            symbols,
            shapes,
            places,
            constants,
            first_slot,
            mut slots,
            run_locals,
            prompt_slots,
            code_map: _,
            main_slot,
            needs: _,
        } = image;
        let own_numbers: FxHashMap<ConstantId, ConstantId> =
            self.literal_origins.iter().copied().zip((0..).map(ConstantId)).collect();
        let in_library = |origin| own_numbers.get(seam.constants.get(origin)?).copied();
        let numbers = self.add_literals(constants, literal_origins.iter().map(in_library));

        for contents in &mut slots {
            match contents {
                SlotContents::Constant(number) => *number = numbers[number.0 as usize],
                SlotContents::Native(number) => *number += self.natives.len() as u32,
                SlotContents::Global | SlotContents::Closure(_) => {}
            }
        }
        let ConstantId(exports) = own_numbers[&seam.exports];
        let exports: Vec<ConstantId> = self.image.constants[exports as usize].parts().collect();
        for &ImportedValue { global, export } in &seam.imports {
            if let Some(slot) = links.globals.get(&global) {
                slots[(slot - first_slot) as usize] = SlotContents::Constant(exports[export]);
            }
        }

        for UnplacedClosure { function, index } in unplaced {
            let index = self.image.slots.len() + index;
            self.unplaced.push(UnplacedClosure { function: renumber(function), index });
        }
        self.natives.extend(natives);
        self.makes_bignums |= makes_bignums;
        self.literal_origins.clear();
        let image = &mut self.image;
        image.symbols.extend(symbols);
        image.shapes.extend(shapes);
        join_places(&mut image.places, places, seam, sources);
        image.slots.extend(slots);
        image.run_locals.extend(run_locals);
        image.prompt_slots.extend(prompt_slots);
        image.main_slot = main_slot;
    }

    /// Adds the literals for which `known` has no number, and gives the number of each.
    fn add_literals(
        &mut self,
        literals: Vec<Constant>,
        known: impl Iterator<Item = Option<ConstantId>>,
    ) -> Vec<ConstantId> {
        let table = &mut self.image.constants;
        let first_new = table.len();
        let mut numbers = Vec::new();
        for (literal, known) in literals.into_iter().zip(known) {
            numbers.push(known.unwrap_or_else(|| {
                table.push(literal);
                ConstantId(table.len() as u32 - 1)
            }));
        }
        for literal in &mut table[first_new..] {
            *literal = literal.map_parts(|ConstantId(part)| numbers[part as usize]);
        }
        numbers
    }
}

/// Gives the library part's sites their real places, and adds the program part's. A file that both
/// have places in is kept once.
fn join_places(library: &mut Places, rest: Places, seam: &Seam, sources: &Sources) {
    let Places { mut files, sites } = rest;
    let mut numbers = FxHashMap::default();
    for place in library.sites.iter_mut().filter_map(|site| site.span.as_mut()) {
        let (_, index, _) = *place;
        let Span { file, start, end } = seam.spans[index as usize];
        let number = *numbers.entry(file).or_insert_with(|| {
            let source = sources.file(file);
            let known = files.iter().position(|known| Arc::ptr_eq(&known.name, &source.name));
            known.unwrap_or_else(|| {
                files.push(File { name: source.name.clone(), text: source.text.clone() });
                files.len() - 1
            })
        });
        *place = (number as u32, start, end);
    }
    library.files = files;
    library.sites.extend(sites);
}
