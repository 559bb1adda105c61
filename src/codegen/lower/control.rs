//! Calls, jumps, returns, and the checks of the nursery that go with them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::value::WORD;
use pronk_runtime::{Arity, Descriptor, FIRST_ARGUMENT, Fault, Types, Value as Word, call_word};

use super::emitter::{Emitter, Memory, Values};
use super::lowering::{Lowering, block_like, kind_of};
use crate::codegen::region::Expected;
use crate::codegen::symbol::{Stub, Symbol};
use crate::cps::{Atom, Call, Function, Representation};
use crate::flat::{Code, Saved};

/// What a check of the nursery has found.
#[derive(Clone, Copy)]
pub(super) enum Nursery {
    HasRoom,
    Full,
}

/// Receiving an unknown call. `registers` has the closure, the call word, and the first arguments.
impl Emitter<'_> {
    /// Leaves with a fault unless the number of arguments is right, and gives that number as it is
    /// in a call word.
    fn check_arity(&mut self, registers: &[Value], arity: Arity) -> Value {
        let (closure, call) = (registers[0], registers[1]);
        let count = self.builder.ins().ireduce(I32, call);
        let expected = self.immediate(arity.value());
        let wrong = self.fault(Fault::Arity, Descriptor::NO_SITE, &[closure, call, expected]);
        let mut require = |condition: IntCC, bound: usize| {
            let is_right = self.compare(condition, count, call_word(bound, 0));
            self.require(is_right, wrong);
        };
        if arity.most == Some(arity.least) {
            require(IntCC::Equal, arity.least);
            return count;
        }
        if arity.least > 0 {
            require(IntCC::UnsignedGreaterThanOrEqual, arity.least);
        }
        if let Some(most) = arity.most {
            require(IntCC::UnsignedLessThanOrEqual, most);
        }
        count
    }

    fn has_argument(&mut self, count: Value, index: usize) -> Value {
        self.compare(IntCC::UnsignedGreaterThan, count, call_word(index, 0))
    }

    fn received_word(&mut self, registers: &[Value], position: usize) -> Value {
        match registers.get(position) {
            Some(&argument) => argument,
            None => self.argument(I64, position),
        }
    }

    /// The list of the arguments after the first `fixed`.
    fn rest_list(
        &mut self,
        registers: &[Value],
        count: Value,
        fixed: usize,
        is_rare: bool,
    ) -> Value {
        let gather = if is_rare { self.cold_block() } else { self.block(&[]) };
        let done = self.block(&[I64]);
        let has_more = self.has_argument(count, fixed);
        let null = self.immediate(Word::NULL);
        self.builder.ins().brif(has_more, gather, &[], done, &[null.into()]);
        self.enter(gather);
        let words = self.spill_call(registers);
        let list = self.gather(words, fixed);
        self.merge(done, list)
    }
}

impl Emitter<'_> {
    /// Collects with the first so many words of a jump as roots, and then makes the jump.
    fn jump_after_collecting(&mut self, code: Value, root_count: usize, registers: &[Value]) {
        let count = self.immediate(Word::index(root_count));
        self.set_slot(0, code);
        self.set_slot(1, count);
        self.tail_call(Symbol::Stub(Stub::CollectAndJump), registers);
    }
}

impl Lowering<'_> {
    /// Checks the count of an unknown call, and gives the parameters of the procedure's entry.
    pub(super) fn receive_call(&mut self, function: Function, registers: &[Value]) -> Values {
        let (data, emitter) = (&self.program.functions[function], &mut self.emitter);
        let mut parameters = Values::new();
        if data.closure.is_some() {
            parameters.push(registers[0]);
        }
        if data.is_plain {
            let positions = 1..=data.parameters.len();
            parameters.extend(positions.map(|position| emitter.received_word(registers, position)));
            return parameters;
        }

        let (least, fixed) = (data.required(), data.required() + data.optional);
        let most = if data.rest { None } else { Some(fixed) };
        let count = emitter.check_arity(registers, Arity { least, most });
        for index in 0..fixed {
            let mut argument = emitter.received_word(registers, FIRST_ARGUMENT + index);
            if index >= least {
                let is_given = emitter.has_argument(count, index);
                let absent = emitter.immediate(Word::ABSENT);
                argument = emitter.builder.ins().select(is_given, argument, absent);
            }
            parameters.push(argument);
        }
        if data.rest {
            // Optional parameters are there to take the usual cases.
            let is_rare = data.optional > 0;
            parameters.push(emitter.rest_list(registers, count, fixed, is_rare));
        }
        parameters
    }

    /// Makes a frame of the slots, if there is a return point. Its address is the frame pointer.
    pub(super) fn push_frame(&mut self, return_point: Option<Code>) {
        let Some(return_point) = return_point else { return };
        let size_in_bytes =
            (self.flat.codes[return_point].entry.frame_size_in_words() * WORD) as i32;
        let emitter = &mut self.emitter;
        let code = emitter.address(Symbol::Code(return_point));
        emitter.store(Memory::Frames, code, emitter.frames, -size_in_bytes);
        emitter.frames = emitter.offset(emitter.frames, (-size_in_bytes).into());
    }

    /// Emits a transfer. With a check it is emitted twice, once for each outcome.
    pub(super) fn checked(&mut self, checks: bool, mut transfer: impl FnMut(&mut Self, Nursery)) {
        if !checks {
            return transfer(self, Nursery::HasRoom);
        }
        let full = self.emitter.cold_block();
        self.emitter.divert_if_full(full);
        transfer(self, Nursery::HasRoom);
        self.emitter.enter(full);
        transfer(self, Nursery::Full);
    }

    /// The same, for a transfer that goes to a stub if the nursery is full. Such a stub looks for
    /// itself, so rare code always goes there.
    pub(super) fn checked_by_stub(
        &mut self,
        checks: bool,
        mut transfer: impl FnMut(&mut Self, Nursery),
    ) {
        if checks && self.emitter.is_rare() {
            transfer(self, Nursery::Full);
        } else {
            self.checked(checks, transfer);
        }
    }

    pub(super) fn jump(
        &mut self,
        target: Code,
        arguments: &[Atom],
        frame: Option<Code>,
        checks: bool,
    ) {
        let values = self.atoms(arguments);
        self.push_frame(frame);
        let is_value = |&atom: &Atom| self.program.representation(atom) == Representation::Value;
        if !self.members.contains_key(&target)
            && self.flat.codes[target].entry.saved().is_empty()
            && arguments.iter().all(is_value)
        {
            return self.jump_with_only_values(target, &values, checks);
        }
        if checks && self.emitter.is_cold() {
            return self.go_to_shared_check(target, &values);
        }
        let is_variable = |index: usize| arguments[index].variable().is_some();
        self.check_and_go_to(target, &values, checks, is_variable);
    }

    /// `is_variable` says which arguments a collection may change.
    fn check_and_go_to(
        &mut self,
        target: Code,
        values: &[Value],
        checks: bool,
        is_variable: impl Fn(usize) -> bool,
    ) {
        self.checked(checks, |this, nursery| match nursery {
            Nursery::HasRoom => this.go_to(target, values),
            Nursery::Full => {
                let moved = this.collect_before(target, values, &is_variable);
                this.go_to(target, &moved);
            }
        });
    }

    /// To collect takes a few instructions for each live value, so cold paths share them.
    fn go_to_shared_check(&mut self, target: Code, values: &[Value]) {
        let frames = self.frames_for(target);
        let emitter = &mut self.emitter;
        let block =
            *self.shared_checks.entry(target).or_insert_with(|| block_like(emitter, target));
        emitter.builder.set_cold_block(block);
        emitter.goto(block, &[&[frames], values].concat());
    }

    pub(super) fn fill_shared_checks(&mut self) {
        for (target, block) in std::mem::take(&mut self.shared_checks) {
            let parameters = self.emitter.enter(block);
            self.emitter.frames = self.emitter.offset(parameters[0], self.lags[&target]);
            self.locate_start_of(target);
            self.check_and_go_to(target, &parameters[1..], true, |_| true);
        }
    }

    /// A jump out of the region whose roots are just its arguments, so that a stub can collect.
    fn jump_with_only_values(&mut self, target: Code, values: &[Value], checks: bool) {
        let registers = self.emitter.pass(values);
        self.checked_by_stub(checks, |Lowering { emitter, .. }, nursery| match nursery {
            Nursery::HasRoom => emitter.tail_call(Symbol::Code(target), &registers),
            Nursery::Full => {
                let code = emitter.address(Symbol::Code(target));
                emitter.jump_after_collecting(code, values.len(), &registers);
            }
        });
    }

    /// A branch if the target is in this region, and otherwise a tail call.
    fn go_to(&mut self, target: Code, values: &[Value]) {
        let emitter = &mut self.emitter;
        let Some(&block) = self.members.get(&target) else {
            let registers = emitter.pass(values);
            return emitter.tail_call(Symbol::Code(target), &registers);
        };
        let frames = self.frames_for(target);
        self.emitter.goto(block, &[&[frames], values].concat());
    }

    /// The first argument of a branch to a member.
    pub(super) fn frames_for(&mut self, member: Code) -> Value {
        let emitter = &mut self.emitter;
        let at_hand = emitter.as_sum(emitter.frames).bytes.max(0);
        let lag = *self.lags.entry(member).or_insert(at_hand);
        emitter.offset(emitter.frames, -lag)
    }

    /// Collects with the arguments of a jump, and the slots that its target expects, as roots.
    /// Gives the arguments as they are afterwards.
    fn collect_before(
        &mut self,
        target: Code,
        values: &[Value],
        is_variable: impl Fn(usize) -> bool,
    ) -> Values {
        let saved = self.flat.codes[target].entry.saved();
        let mut variables = self.flat.parameters(target).to_vec();
        let mut live = Values::from_slice(values);
        for &Saved { slot, variable } in saved {
            variables.push(variable);
            live.push(self.load_slot(slot, variable));
        }

        let can_move = |&index: &usize| {
            self.program.holds_value(variables[index])
                && (index >= values.len() || is_variable(index))
        };
        let movable: Vec<usize> = (0..live.len()).filter(can_move).collect();
        let roots: Values = movable.iter().map(|&index| live[index]).collect();
        for (index, moved) in movable.into_iter().zip(self.emitter.collect(&roots)) {
            live[index] = moved;
        }

        // The frame pointer has moved, so even a slot that holds a raw number is written again.
        for (&Saved { slot, .. }, value) in saved.iter().zip(live.drain(values.len()..)) {
            self.emitter.set_slot(slot, value);
        }
        live
    }

    /// Calls whatever a value turns out to be.
    pub(super) fn call(&mut self, call: &Call, frame: Option<Code>, checks: bool) {
        let site = self.links.site(call.site);
        let closure = self.atom(call.callee);
        if !call.assumes_procedure {
            let wrong = self.emitter.fault(Fault::Type(Types::PROCEDURE), site, &[closure]);
            let known = self.program.types_of_atom(call.callee);
            self.emitter.require_types(closure, known, Types::PROCEDURE, wrong);
        }

        let mut values = Values::from_slice(&[closure]);
        if !call.is_plain {
            values.push(self.emitter.own_word(call_word(call.arguments.len(), site)));
        }
        values.extend(self.atoms(&call.arguments));
        self.push_frame(frame);
        let registers = self.emitter.pass(&values);
        if call.spread {
            return self.emitter.tail_call(Symbol::Stub(Stub::Apply), &registers);
        }
        self.checked_by_stub(checks, |Lowering { emitter, .. }, nursery| match nursery {
            Nursery::HasRoom => emitter.jump_to_closure(&registers),
            Nursery::Full if call.is_plain => {
                let code = emitter.code_of(closure);
                emitter.jump_after_collecting(code, values.len(), &registers);
            }
            Nursery::Full => emitter.tail_call(Symbol::Stub(Stub::CollectAndCall), &registers),
        });
    }

    pub(super) fn return_value(&mut self, result: Atom, checks: bool) {
        let value = self.atom(result);
        let transfer = |this: &mut Self, nursery: Nursery, is_raw: bool| {
            let stub = match nursery {
                Nursery::HasRoom => return this.return_to_frame(value),
                // A raw result is no root, and a collection leaves a link as the youngest frame.
                Nursery::Full if is_raw => {
                    this.emitter.collect(&[]);
                    Stub::Link
                }
                Nursery::Full => Stub::CollectAndReturn,
            };
            this.emitter.tail_call(Symbol::Stub(stub), &[this.emitter.frames, value]);
        };
        if self.program.representation(result) == Representation::Value {
            self.checked_by_stub(checks, |this, nursery| transfer(this, nursery, false));
        } else {
            self.checked(checks, |this, nursery| transfer(this, nursery, true));
        }
    }

    /// Branches to a return point in this region if the frame is one of those, and otherwise jumps.
    fn return_to_frame(&mut self, result: Value) {
        let emitter = &mut self.emitter;
        let frames = emitter.frames;
        let code = emitter.load(Memory::Frames, frames, 0);
        let expected = if emitter.is_cold() { &[] } else { &self.region.expected[..] };
        let own = expected.iter().filter(|expected| expected.callee == self.function);
        for &Expected { return_point, .. } in own {
            let parameter = self.flat.parameters(return_point)[0];
            if kind_of(self.program, parameter) != emitter.kind_of(result) {
                continue;
            }
            let expected_code = emitter.address(Symbol::Code(return_point));
            let is_expected = emitter.builder.ins().icmp(IntCC::Equal, code, expected_code);
            let (block, next) = (self.members[&return_point], emitter.next_block());
            let arguments = [frames.into(), result.into()];
            emitter.builder.ins().brif(is_expected, block, &arguments, next, &[]);
            emitter.enter(next);
        }
        emitter.tail_call_address(code, &[frames, result]);
    }
}
