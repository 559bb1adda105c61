//! Renumbering the continuations in the order in which passes visit them, and freeing the dead ones.
//!
//! ```text
//! k7: jump k2   k4: (dead)   k2: return x      =>      k1: jump k2   k2: return x
//! ```
//!
//! This changes no code. Copying and merging leave the continuations of one function scattered among
//! dead ones, and a walk over a large program then spends most of its time waiting for memory.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use crate::cps::{Continuation, Label, Program};

pub(crate) fn run(program: &mut Program) {
    let labels = program.reachable_labels();
    let mut compacted = PrimaryMap::with_capacity(labels.len() + 1);
    // This is what becomes of the entry of each function that is not reached.
    let dead: Label = compacted.push(Continuation::default());
    let mut numbers = SecondaryMap::with_default(dead);
    for (index, &label) in labels.iter().enumerate() {
        numbers[label] = Label::new(index + 1);
    }
    for label in labels {
        let mut continuation = std::mem::take(&mut program.continuations[label]);
        continuation.exit.for_each_successor(|successor| *successor = numbers[*successor]);
        compacted.push(continuation);
    }
    for function in program.functions.values_mut() {
        function.entry = numbers[function.entry];
    }
    program.continuations = compacted;
}
