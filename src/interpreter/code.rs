//! The interpreter's stand-in for machine code.
//!
//! The collector expects closures and frames to begin with the address of code that has a
//! descriptor before it. Here each piece of "code" is one word, which numbers a unit and a target.

use cranelift_entity::SecondaryMap;
use pronk_runtime::value::WORD;
use pronk_runtime::{Descriptor, Instance, Procedure, Role};
use rustc_hash::FxHashSet;

use crate::cps::link::Links;
use crate::cps::{Body, Call, Exit, Function, Label, Liveness, Program, Variable, all_labels};

/// What a piece of code stands for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Function(Function),
    ReturnPoint(Label),
    /// An exit frame or a link.
    Runtime,
}

/// What the word of a piece of code says.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub(super) unit: usize,
    target: usize,
}

impl Address {
    fn to_word(self) -> u64 {
        (self.unit as u64) << 32 | self.target as u64
    }

    pub(super) fn of(code: Descriptor) -> Address {
        // SAFETY: an instance that is interpreted has no other sort of code.
        let word = unsafe { *std::ptr::with_exposed_provenance::<u64>(code.code() as usize) };
        Address { unit: (word >> 32) as usize, target: word as u32 as usize }
    }
}

/// All the code of a unit. A piece is known by the index of its word.
#[derive(Default)]
pub(super) struct Code {
    unit: usize,
    /// Each piece, after its descriptor. It does not change once it has been made.
    words: Vec<u64>,
    targets: Vec<Target>,
    closures: SecondaryMap<Function, u32>,
    /// The code of a frame, by the continuation that ends in its call.
    frames: SecondaryMap<Label, u32>,
    link: u32,
    exit_frame: u32,
}

fn functions_with_data(program: &Program, reachable: &[Body]) -> FxHashSet<Function> {
    let closures = all_labels(reachable).flat_map(|label| program.continuations[label].closures());
    closures.filter(|closure| closure.data.is_some()).map(|closure| closure.function).collect()
}

impl Code {
    pub(super) fn new(
        unit: usize,
        program: &Program,
        reachable: &[Body],
        liveness: &Liveness,
        links: &Links,
    ) -> Code {
        let traced = |slots: &[Variable]| -> Vec<bool> {
            slots.iter().map(|&variable| program.holds_value(variable)).collect()
        };
        let mut code = Code { unit, ..Code::default() };
        let with_data = functions_with_data(program, reachable);
        for &Body { function, ref labels } in reachable {
            let site = links.definitions[&function];
            // A closure holds its free variables, and then any data.
            let mut slots = traced(liveness.free(function));
            let data_slot = with_data.contains(&function).then_some(slots.len() as u32);
            slots.extend(data_slot.map(|_| true));
            let procedure = Procedure { arity: program.functions[function].arity(), data_slot };
            let descriptor = Descriptor::encode_closure(procedure, site, &slots);
            code.closures[function] = code.add_piece(descriptor, Target::Function(function));
            for &caller in labels {
                if let Exit::Call(Call { return_to: Some(return_point), site, .. }) =
                    program.continuations[caller].exit
                {
                    let slots = traced(liveness.live(return_point));
                    let target = Target::ReturnPoint(return_point);
                    code.frames[caller] = code.add(Role::Frame, links.site(site), &slots, target);
                }
            }
        }
        code.exit_frame = code.add(Role::Frame, Descriptor::NO_SITE, &[], Target::Runtime);
        code.link = code.add(Role::Link, Descriptor::NO_SITE, &[true], Target::Runtime);
        code
    }

    fn add(&mut self, role: Role, site: u32, traced: &[bool], target: Target) -> u32 {
        self.add_piece(Descriptor::encode(role, site, traced), target)
    }

    fn add_piece(&mut self, descriptor: Vec<u64>, target: Target) -> u32 {
        self.words.extend(descriptor);
        let piece = self.words.len() as u32;
        self.words.push(Address { unit: self.unit, target: self.targets.len() }.to_word());
        self.targets.push(target);
        piece
    }

    /// What the offsets of the pieces count from.
    pub(super) fn start(&self) -> *const u8 {
        self.words.as_ptr().cast()
    }

    pub(super) fn closure_offset(&self, function: Function) -> u32 {
        self.closures[function] * WORD as u32
    }

    pub(super) fn target(&self, address: Address) -> Target {
        self.targets[address.target]
    }

    pub(super) fn closure(&self, function: Function) -> Descriptor {
        self.descriptor(self.closures[function])
    }

    pub(super) fn frame(&self, caller: Label) -> Descriptor {
        self.descriptor(self.frames[caller])
    }

    /// Tells an instance the code of the frames that the runtime itself makes.
    pub(super) fn install(&self, instance: &mut Instance) {
        instance.heap.set_link_code(self.descriptor(self.link));
        // SAFETY: the frame has no slots, and a return to it ends the interpreter's loop.
        unsafe { instance.set_exit_frame(self.descriptor(self.exit_frame)) };
    }

    fn descriptor(&self, piece: u32) -> Descriptor {
        let address = self.words.as_ptr().wrapping_add(piece as usize).expose_provenance();
        // SAFETY: every piece follows a descriptor.
        unsafe { Descriptor::of_code(address as u64) }
    }
}
