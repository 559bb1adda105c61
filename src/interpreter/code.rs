//! The interpreter's stand-in for machine code.
//!
//! The collector expects closures and frames to begin with the address of code that has a
//! descriptor before it. Here each piece of "code" is one word, which numbers a unit and a target.

use std::ops::Range;
use std::sync::LazyLock;

use cranelift_entity::SecondaryMap;
use pronk_runtime::value::WORD;
use pronk_runtime::{Descriptor, Instance, Procedure, Role, Value};
use rustc_hash::FxHashMap;

use crate::cps::link::Links;
use crate::cps::{
    Body, Call, Closure, Exit, Function, Label, Liveness, Program, Variable, all_labels,
};

/// What a piece of code stands for.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Function(Function),
    ReturnPoint(Label),
    /// The start of a continuation at which a run has paused.
    Resumption(Label),
}

/// The code of the frames and closures that the runtime itself makes, each after its descriptor.
pub(super) struct RuntimeCode {
    /// It does not change once it has been made.
    words: Vec<u64>,
    exit_frame: usize,
    host_procedure: usize,
}

pub(super) static RUNTIME_CODE: LazyLock<RuntimeCode> = LazyLock::new(RuntimeCode::new);

impl RuntimeCode {
    fn new() -> RuntimeCode {
        let mut words = Descriptor::encode(Role::Frame, Descriptor::NO_SITE, &[]);
        let exit_frame = words.len();
        words.extend(Descriptor::encode_host_procedure());
        let host_procedure = words.len();
        words.extend(Descriptor::encode(Role::Link, Descriptor::NO_SITE, &[true]));
        RuntimeCode { words, exit_frame, host_procedure }
    }

    pub(super) fn exit_frame(&self) -> Descriptor {
        descriptor(&self.words, self.exit_frame)
    }

    pub(super) fn install(&'static self, instance: &mut Instance) {
        instance.heap.set_link_code(descriptor(&self.words, self.words.len()));
        // SAFETY: the frame has no slots, and a return to it ends the interpreter's loop.
        unsafe { instance.set_exit_frame(self.exit_frame()) };
        // SAFETY: it has that site, and is never freed.
        unsafe { instance.set_host_code(descriptor(&self.words, self.host_procedure)) };
    }
}

fn descriptor(words: &[u64], piece: usize) -> Descriptor {
    let address = words.as_ptr().wrapping_add(piece).expose_provenance();
    // SAFETY: every piece follows a descriptor.
    unsafe { Descriptor::of_code(address as u64) }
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
        // SAFETY: the interpreter asks only about code that it knows to be its own.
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
    /// The code of the frame that holds the variables of `at_start`, if the unit burns fuel.
    resumptions: SecondaryMap<Label, u32>,
}

/// A statement that makes the closures of each function. All make them alike.
fn closures_by_function<'program>(
    program: &'program Program,
    reachable: &[Body],
) -> FxHashMap<Function, &'program Closure> {
    let closures = all_labels(reachable).flat_map(|label| program.continuations[label].closures());
    closures.map(|closure| (closure.function, closure)).collect()
}

/// The variables that are needed at the start of a continuation.
pub(super) fn at_start(program: &Program, liveness: &Liveness, label: Label) -> Vec<Variable> {
    [liveness.live(label), &program.continuations[label].parameters].concat()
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
        let closures = closures_by_function(program, reachable);
        for &Body { function, ref labels } in reachable {
            let site = links.definitions[&function];
            // A closure holds its free variables and then any data, or else what it has captured.
            let mut slots = traced(liveness.free(function));
            let mut data_slot = program.functions[function].data_slot;
            if let Some(closure) = closures.get(&function) {
                data_slot = closure.data.map(|_| slots.len() as u32).or(data_slot);
                slots.extend(closure.atoms().map(|_| true));
            }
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
            for &label in labels.iter().filter(|_| links.burns_fuel) {
                let slots = traced(&at_start(program, liveness, label));
                let site = links.site(program.functions[function].site);
                code.resumptions[label] =
                    code.add(Role::Frame, site, &slots, Target::Resumption(label));
            }
        }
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

    pub(super) fn addresses(&self) -> Range<usize> {
        let words = self.words.as_ptr_range();
        words.start.addr()..words.end.addr()
    }

    pub(super) fn closure_offset(&self, function: Function) -> u32 {
        self.closures[function] * WORD as u32
    }

    pub(super) fn target(&self, address: Address) -> Target {
        self.targets[address.target]
    }

    /// The function that a value is a closure of, if it is one of this unit's.
    pub(super) fn function_of(&self, value: Value) -> Option<Function> {
        value.as_closure()?;
        let code =
            value.descriptor().filter(|code| self.addresses().contains(&(code.code() as usize)))?;
        match self.target(Address::of(code)) {
            Target::Function(function) => Some(function),
            Target::ReturnPoint(_) | Target::Resumption(_) => None,
        }
    }

    pub(super) fn closure(&self, function: Function) -> Descriptor {
        self.descriptor(self.closures[function])
    }

    pub(super) fn frame(&self, caller: Label) -> Descriptor {
        self.descriptor(self.frames[caller])
    }

    pub(super) fn resumption(&self, label: Label) -> Descriptor {
        self.descriptor(self.resumptions[label])
    }

    fn descriptor(&self, piece: u32) -> Descriptor {
        descriptor(&self.words, piece as usize)
    }
}
