//! Interned symbols.
//!
//! A symbol is a number, so compiled code compares and switches on symbols as it does on integers.
//! A symbol that code or a literal names is *permanent*. Any other is watched by the heap, and when
//! nothing holds it, its name is forgotten and its number is used again. Code that can be freed
//! *pins* its symbols instead, for as long as it lasts.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::abi::value::{Symbol, Value};
use crate::heap::Heap;

/// What the table and the heap spend on a symbol besides its name.
const ENTRY_BYTES: usize = 112;

#[derive(Default)]
struct Entry {
    name: Arc<str>,
    /// The hash of the name, or zero for a symbol whose hash has not been asked for.
    hash: u32,
    is_permanent: bool,
    pin_count: u32,
}

/// Every symbol of an instance.
#[derive(Default)]
pub struct SymbolTable {
    entries: Vec<Entry>,
    numbers: FxHashMap<Arc<str>, Symbol>,
    /// The numbers of dead symbols.
    free: Vec<Symbol>,
    /// `forget`, once any symbol can die. Other programs do not carry its code.
    forget: Option<fn(&mut SymbolTable, &mut Heap)>,
}

impl SymbolTable {
    /// The symbol with this name, which is made permanent unless it is pinned. If it is new, its
    /// number follows all the others, so that a unit's symbols get the same numbers wherever it is loaded.
    pub fn intern(&mut self, name: &str) -> Symbol {
        let symbol = self.find(name).unwrap_or_else(|| self.add(name, None));
        let entry = &mut self.entries[symbol.0 as usize];
        entry.is_permanent |= entry.pin_count == 0;
        symbol
    }

    /// The symbol with this name, which stays until it has been unpinned as often as pinned.
    pub fn pin(&mut self, name: &str, heap: &mut Heap) -> Symbol {
        let symbol = self.find(name).unwrap_or_else(|| self.add_watched(name, heap));
        self.entries[symbol.0 as usize].pin_count += 1;
        symbol
    }

    /// Undoes one `pin`.
    pub fn unpin(&mut self, Symbol(number): Symbol) {
        self.entries[number as usize].pin_count -= 1;
    }

    /// The symbol with a name that a running program has come up with. If it is new, it counts
    /// against the heap's limit for as long as something holds it.
    #[inline]
    pub(crate) fn intern_charging(&mut self, name: &str, heap: &mut Heap) -> Value {
        Value::symbol(self.find(name).unwrap_or_else(|| self.add_watched(name, heap)))
    }

    fn add_watched(&mut self, name: &str, heap: &mut Heap) -> Symbol {
        let free = self.free.pop();
        let symbol = self.add(name, free);
        heap.watch_symbol(symbol, ENTRY_BYTES + name.len());
        self.forget = Some(SymbolTable::forget);
        symbol
    }

    fn add(&mut self, name: &str, free: Option<Symbol>) -> Symbol {
        let name: Arc<str> = name.into();
        let entry = Entry { name: name.clone(), hash: 0, is_permanent: false, pin_count: 0 };
        let symbol = free.unwrap_or(Symbol(self.entries.len() as u32));
        match self.entries.get_mut(symbol.0 as usize) {
            Some(vacant) => *vacant = entry,
            None => self.entries.push(entry),
        }
        self.numbers.insert(name, symbol);
        symbol
    }

    /// Forgets the symbols that the last collection found nothing to hold.
    pub(crate) fn release_dead(&mut self, heap: &mut Heap) {
        if let Some(forget) = self.forget {
            forget(self, heap);
        }
    }

    fn forget(&mut self, heap: &mut Heap) {
        for symbol in heap.take_dead_symbols() {
            let entry = &mut self.entries[symbol.0 as usize];
            if entry.is_permanent {
                continue;
            }
            if entry.pin_count > 0 {
                heap.watch_symbol(symbol, ENTRY_BYTES + entry.name.len());
            } else {
                self.numbers.remove(&std::mem::take(entry).name);
                self.free.push(symbol);
                heap.registers_mut().recent_name(symbol).symbol = Value::FALSE;
            }
        }
    }

    /// The symbol with this name, if there is one already.
    #[inline]
    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.numbers.get(name).copied()
    }

    /// The name of a symbol.
    pub fn name(&self, Symbol(number): Symbol) -> &Arc<str> {
        &self.entries[number as usize].name
    }

    /// A hash of the name. The number would not do: a name can die, and come back with another.
    #[inline]
    pub(crate) fn hash(&mut self, Symbol(number): Symbol) -> u32 {
        let entry = &mut self.entries[number as usize];
        if entry.hash == 0 {
            entry.hash = FxBuildHasher.hash_one(&entry.name) as u32;
        }
        entry.hash
    }

    /// How many numbers have been given out.
    pub fn count(&self) -> usize {
        self.entries.len()
    }
}
