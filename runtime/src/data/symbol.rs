//! Interned symbols.
//!
//! A symbol is a number, so compiled code compares and switches on symbols as it does on integers,
//! and the collector never sees them. The price is that a symbol lives as long as its instance.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::abi::value::{Symbol, Value};
use crate::heap::Heap;

/// What the table spends on a symbol besides its name.
const ENTRY_BYTES: usize = 80;

/// Every symbol of an instance, numbered in the order in which they were first seen.
#[derive(Default)]
pub struct SymbolTable {
    names: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, Symbol>,
}

impl SymbolTable {
    /// The symbol with this name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| self.add(name))
    }

    /// `intern` for a running program, whose heap limit counts the names that it comes up with.
    #[inline]
    pub(crate) fn intern_charging(&mut self, name: &str, heap: &mut Heap) -> Value {
        if let Some(symbol) = self.find(name) {
            return Value::symbol(symbol);
        }
        heap.charge_permanent(ENTRY_BYTES + name.len());
        Value::symbol(self.add(name))
    }

    fn add(&mut self, name: &str) -> Symbol {
        let symbol = Symbol(self.names.len() as u32);
        let name: Arc<str> = name.into();
        self.names.push(name.clone());
        self.numbers.insert(name, symbol);
        symbol
    }

    /// The symbol with this name, if there is one already.
    #[inline]
    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.numbers.get(name).copied()
    }

    /// The name of a symbol.
    pub fn name(&self, Symbol(number): Symbol) -> &Arc<str> {
        &self.names[number as usize]
    }

    /// How many symbols there are.
    pub fn count(&self) -> usize {
        self.names.len()
    }
}
