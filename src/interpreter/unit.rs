//! A program as the interpreter holds it.
//!
//! The collector expects closures and frames to begin with the address of code that has a
//! descriptor before it. The interpreter's "code" is one word, which numbers a unit and a target.

use std::cell::Cell;

use cranelift_entity::{EntityRef, SecondaryMap};
use pronk_runtime::value::WORD;
use pronk_runtime::{Descriptor, Entry, Instance, Outcome, Role};

use super::Words;
use crate::cps::link::{Linked, Links, Literal};
use crate::cps::{Atom, Call, Exit, Function, Label, Liveness, Program, Representation, Variable};

/// What a code word leads to.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Function(Function),
    Return(Label),
    /// The end of a run, or a link.
    Nothing,
}

pub(super) struct Unit {
    pub(super) program: Program,
    pub(super) liveness: Liveness,
    pub(super) links: Links,
    pub(super) targets: Vec<Target>,
    words: Box<[u64]>,
    /// Indexes into `words`. A frame is found by the continuation that ends in its call.
    functions: SecondaryMap<Function, u32>,
    frames: SecondaryMap<Label, u32>,
    link: u32,
    finish: u32,
    variables: Box<[Cell<u64>]>,
}

impl Unit {
    pub(super) fn load(
        instance: &mut Instance,
        number: usize,
        program: Program,
        mut linked: Linked,
    ) -> (Unit, Outcome) {
        let reachable = program.reachable();
        let liveness = Liveness::of(&program, &reachable);
        let (mut words, mut targets) = (Vec::new(), Vec::new());
        let mut add = |role: Role, site: u32, slots: &[Variable], target: Target| {
            let holds_value =
                |&it: &Variable| program.variables[it].representation == Representation::Value;
            words.extend(Descriptor::encode(
                role,
                site,
                &slots.iter().map(holds_value).collect::<Vec<_>>(),
            ));
            words.push((number as u64) << 32 | targets.len() as u64);
            targets.push(target);
            words.len() as u32 - 1
        };
        let (mut functions, mut frames) = (SecondaryMap::new(), SecondaryMap::new());
        for &(function, ref labels) in &reachable {
            let site = linked.links.definitions[&function];
            functions[function] =
                add(Role::Closure, site, liveness.free(function), Target::Function(function));
            for &label in labels {
                if let Exit::Call(Call { return_to: Some(target), site, .. }) =
                    program.continuations[label].exit
                {
                    frames[label] = add(
                        Role::Frame,
                        linked.links.site(site),
                        liveness.live(target),
                        Target::Return(target),
                    );
                }
            }
        }
        let finish = add(Role::Frame, Descriptor::NO_SITE, &[], Target::Nothing);
        words.extend(Descriptor::encode(Role::Link, Descriptor::NO_SITE, &[true]));
        let link = words.len() as u32;
        words.push(0);

        let words: Box<[u64]> = words.into();
        linked.place_closures(|function| functions[function] * WORD as u32);
        let Linked { image, natives, links } = linked;
        let natives: Vec<Entry> = natives.into_iter().map(|native| native.get().entry).collect();
        // SAFETY: the engine keeps its units for as long as its instance.
        let main = unsafe { instance.load(image, words.as_ptr().cast(), &natives) };
        let variables = vec![Cell::new(0); program.variables.len()].into();
        (
            Unit {
                program,
                liveness,
                links,
                targets,
                words,
                functions,
                frames,
                link,
                finish,
                variables,
            },
            main,
        )
    }

    fn descriptor(&self, index: u32) -> Descriptor {
        // SAFETY: every index that is kept follows a descriptor.
        unsafe {
            Descriptor::of_code(self.words.as_ptr().add(index as usize).expose_provenance() as u64)
        }
    }

    /// The numbers of the unit and of the target that a code word leads to.
    pub(super) fn decode(code: Descriptor) -> (usize, usize) {
        // SAFETY: an instance that is interpreted has no other sort of code.
        let word = unsafe { *std::ptr::with_exposed_provenance::<u64>(code.code() as usize) };
        ((word >> 32) as usize, word as u32 as usize)
    }

    pub(super) fn code(&self, function: Function) -> Descriptor {
        self.descriptor(self.functions[function])
    }

    pub(super) fn frame(&self, caller: Label) -> Descriptor {
        self.descriptor(self.frames[caller])
    }

    /// Makes the current continuation one that ends the run.
    pub(super) fn begin(&self, instance: &mut Instance) {
        instance.heap.set_link_code(self.descriptor(self.link));
        // SAFETY: the frame has no slots, and a return to it ends the interpreter's loop.
        unsafe { instance.set_exit_frame(self.descriptor(self.finish)) };
        instance.begin_run();
    }

    pub(super) fn get(&self, variable: Variable) -> u64 {
        self.variables[variable.index()].get()
    }

    pub(super) fn assign(&self, variables: &[Variable], words: impl IntoIterator<Item = u64>) {
        variables
            .iter()
            .zip(words)
            .for_each(|(variable, word)| self.variables[variable.index()].set(word));
    }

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
