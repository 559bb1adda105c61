//! Finding the symbols that nothing holds.
//!
//! A symbol is not an object, so the collector passes over it. The symbols that a running program
//! comes up with are listed here. When they take enough memory to be worth it, a major collection
//! ends with one more walk over all the words that it has kept, and reports those that it does not
//! meet. Raw data that happens to look like a symbol only keeps that symbol.

use super::space::Space;
use super::walk::length_of;
use crate::abi::value::{Symbol, Value};

/// The walk is made if the symbols take at least this fraction of what the old space does.
const WORTHWHILE_FRACTION: usize = 16;

#[derive(Clone, Copy)]
struct Watched {
    symbol: Symbol,
    size_in_bytes: usize,
}

#[derive(Default)]
pub(super) struct WatchedSymbols {
    watched: Vec<Watched>,
    total_bytes: usize,
    /// The symbols that have died, until their table asks for them.
    dead: Vec<Symbol>,
}

impl WatchedSymbols {
    pub(super) fn watch(&mut self, symbol: Symbol, size_in_bytes: usize) {
        self.watched.push(Watched { symbol, size_in_bytes });
        self.total_bytes += size_in_bytes;
    }

    pub(super) fn take_dead(&mut self) -> Vec<Symbol> {
        std::mem::take(&mut self.dead)
    }

    /// The memory of all the symbols that are not known to be dead.
    pub(super) fn size_in_bytes(&self) -> usize {
        self.total_bytes
    }

    /// Ends a major collection.
    pub(super) fn sweep(&mut self, space: &Space, roots: impl Iterator<Item = Value>) {
        if self.total_bytes < space.size_in_bytes() / WORTHWHILE_FRACTION {
            return;
        }
        let highest = self.watched.iter().map(|entry| entry.symbol.0).max().unwrap_or(0);
        let mut is_held = vec![false; highest as usize + 1];
        let mut mark = |value: Value| {
            if let Some(Symbol(number)) = value.as_symbol()
                && number <= highest
            {
                is_held[number as usize] = true;
            }
        };
        roots.for_each(&mut mark);
        for run in space.marked_runs() {
            for index in 0..length_of(&run) {
                // SAFETY: the word is in a live object, and is only asked whether it is a symbol.
                mark(unsafe { Value::from_bits(*run.start.add(index)) });
            }
        }

        for entry in std::mem::take(&mut self.watched) {
            if is_held[entry.symbol.0 as usize] {
                self.watched.push(entry);
            } else {
                self.total_bytes -= entry.size_in_bytes;
                self.dead.push(entry.symbol);
            }
        }
    }
}
