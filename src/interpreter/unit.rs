//! A program as the interpreter holds it, with one word for each of its variables.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::Arc;

use cranelift_entity::EntityRef;
use pronk_runtime::profile::CodeMap;
use pronk_runtime::{Instance, Value};
use smallvec::SmallVec;

use super::code::Code;
use super::heat::Heat;
use crate::cps::link::{Linked, Links, Literal, Loadable};
use crate::cps::{Atom, Body, Label, Liveness, Program, Variable};

/// Some values or raw numbers.
pub(super) type Words = SmallVec<[u64; 8]>;

/// The value in a word that is known to hold one.
pub(super) fn value(word: u64) -> Value {
    // SAFETY: the verifier keeps raw numbers from where values are expected, and every variable that
    // is still needed is a root of each collection.
    unsafe { Value::from_bits(word) }
}

/// A program, with the functions that it reaches and their live variables.
pub(crate) struct Analysed {
    pub(crate) program: Program,
    pub(crate) bodies: Vec<Body>,
    pub(crate) liveness: Liveness,
}

impl Analysed {
    pub(crate) fn new(program: Program) -> Analysed {
        let bodies = program.reachable();
        let liveness = Liveness::of(&program, &bodies);
        Analysed { program, bodies, liveness }
    }
}

/// The part of a unit that never changes, and that instances can share.
pub(super) struct Text {
    pub(super) program: Program,
    pub(super) liveness: Liveness,
    pub(super) links: Links,
    pub(super) code: Code,
}

/// A unit as one instance has it.
pub(super) struct Unit {
    text: Arc<Text>,
    /// `Some` if it runs beside machine code, and only until it is hot.
    pub(super) heat: Option<Heat>,
    variables: Box<[Cell<u64>]>,
}

impl Text {
    /// It must be kept even if loading fails, since the instance may have taken in a part.
    pub(super) fn new(
        number: usize,
        Analysed { program, bodies, liveness }: Analysed,
        mut linked: Linked,
    ) -> (Arc<Text>, Loadable) {
        let code = Code::new(number, &program, &bodies, &liveness, &linked.links);
        linked.place_closures(|function| code.closure_offset(function));
        linked.image.code_map = CodeMap::new(code.addresses().len() as u32, []);
        let Linked { image, natives, links, .. } = linked;
        let natives = natives.into_iter().map(|native| native.entry()).collect();
        let loadable =
            Loadable { image, start: code.start(), addresses: code.addresses(), natives };
        (Arc::new(Text { program, liveness, links, code }), loadable)
    }
}

impl Deref for Unit {
    type Target = Text;

    fn deref(&self) -> &Text {
        &self.text
    }
}

impl Unit {
    pub(super) fn new(text: Arc<Text>, heat: Option<Heat>) -> Unit {
        let variables = vec![Cell::new(0); text.program.variables.len()].into();
        Unit { text, heat, variables }
    }

    pub(super) fn parameters(&self, label: Label) -> &[Variable] {
        &self.program.continuations[label].parameters
    }

    pub(super) fn get(&self, variable: Variable) -> u64 {
        self.variables[variable.index()].get()
    }

    pub(super) fn set(&self, variable: Variable, word: u64) {
        self.variables[variable.index()].set(word);
    }

    /// Sets each variable to the word in its position. Words that are left over are ignored.
    pub(super) fn assign(&self, variables: &[Variable], words: impl IntoIterator<Item = u64>) {
        for (&variable, word) in variables.iter().zip(words) {
            self.set(variable, word);
        }
    }

    /// What an atom stands for just now.
    pub(super) fn word(&self, instance: &Instance, atom: Atom) -> u64 {
        let slot = match atom {
            Atom::Variable(variable) => return self.get(variable),
            Atom::Function(function) => self.links.closures[&function],
            Atom::Constant(constant) => match self.links.constants[&constant] {
                Literal::Immediate(value) => return value.bits(),
                Literal::Slot(slot) => slot,
            },
        };
        instance.heap.slot(slot).get().bits()
    }

    pub(super) fn words(&self, instance: &Instance, atoms: &[Atom]) -> Words {
        atoms.iter().map(|&atom| self.word(instance, atom)).collect()
    }
}
