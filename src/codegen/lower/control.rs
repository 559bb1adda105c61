//! Calls, returns, and the checks of the nursery that go with them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use pronk_runtime::value::WORD;
use pronk_runtime::{Arity, Descriptor, FIRST_ARGUMENT, Fault, Types, call_word};

use super::emitter::{Memory, Values};
use super::{Lowering, Stub, Symbol, kind_of, slot_offset};
use crate::cps::{Atom, Function, Representation, Site};
use crate::flat::Code;

impl Lowering<'_> {
    /// Checks the count of an unknown call, and gives the parameters of the procedure's entry.
    pub(super) fn receive_call(&mut self, function: Function, registers: &[Value]) -> Values {
        let (data, emitter) = (&self.program.functions[function], &mut self.emitter);
        let (least, fixed) = (data.required(), data.required() + data.optional);
        let count = emitter.builder.ins().ireduce(I32, registers[1]);
        let arity =
            emitter.word(Arity { least, most: (!data.rest).then_some(fixed) }.value().bits());
        let wrong =
            emitter.fault(Fault::Arity, Descriptor::NO_SITE, &[registers[0], registers[1], arity]);
        let bounds = match (least == fixed, data.rest) {
            (true, false) => [Some((IntCC::Equal, least)), None],
            (_, rest) => [
                (least > 0).then_some((IntCC::UnsignedGreaterThanOrEqual, least)),
                (!rest).then_some((IntCC::UnsignedLessThanOrEqual, fixed)),
            ],
        };
        for (condition, bound) in bounds.into_iter().flatten() {
            let is_right = emitter.compare(condition, count, call_word(bound, 0));
            emitter.require(is_right, wrong);
        }

        let mut parameters: Values = data.closure.map(|_| registers[0]).into_iter().collect();
        for index in 0..fixed {
            let position = FIRST_ARGUMENT + index;
            let mut argument =
                registers.get(position).copied().unwrap_or_else(|| emitter.argument(I64, position));
            if index >= least {
                let is_given =
                    emitter.compare(IntCC::UnsignedGreaterThan, count, call_word(index, 0));
                let absent = emitter.word(pronk_runtime::Value::ABSENT.bits());
                argument = emitter.builder.ins().select(is_given, argument, absent);
            }
            parameters.push(argument);
        }
        if data.rest {
            // Optional parameters are there to take the usual cases.
            let gather = if data.optional > 0 { emitter.cold_block() } else { emitter.block(&[]) };
            let done = emitter.block(&[I64]);
            let has_more = emitter.compare(IntCC::UnsignedGreaterThan, count, call_word(fixed, 0));
            let null = emitter.word(pronk_runtime::Value::NULL.bits());
            emitter.builder.ins().brif(has_more, gather, &[], done, &[null.into()]);
            emitter.enter(gather);
            let words = emitter.spill_call(registers);
            let list = emitter.gather(words, fixed);
            emitter.goto(done, &[list]);
            parameters.extend(emitter.enter(done));
        }
        parameters
    }

    /// Makes a frame of the slots, if there is a return point. Its address is the frame pointer.
    fn push(&mut self, frame: Option<Code>) {
        let Some(return_point) = frame else { return };
        let emitter = &mut self.emitter;
        let size =
            (emitter.unit.flat.codes[return_point].entry.frame_size_in_words() * WORD) as i32;
        let code = emitter.address(Symbol::Code(return_point));
        emitter.store(Memory::Frames, code, emitter.frames, -size);
        emitter.frames = emitter.offset(emitter.frames, (-size).into());
    }

    /// Emits a transfer. With a check it is emitted twice, and told whether the nursery is full.
    pub(super) fn checked(&mut self, checks: bool, mut transfer: impl FnMut(&mut Self, bool)) {
        if !checks {
            return transfer(self, false);
        }
        let full = self.emitter.cold_block();
        let is_full = self.emitter.needs_collection();
        self.emitter.divert(is_full, full);
        transfer(self, false);
        self.emitter.enter(full);
        transfer(self, true);
    }

    pub(super) fn jump(
        &mut self,
        target: Code,
        arguments: &[Atom],
        frame: Option<Code>,
        checks: bool,
    ) {
        let values = self.atoms(arguments);
        self.push(frame);
        let is_simple = !self.members.contains_key(&target)
            && self.emitter.unit.flat.codes[target].entry.saved().is_empty()
            && arguments.iter().all(|&it| self.program.representation(it) == Representation::Value);
        if is_simple {
            let registers = self.emitter.pass(self.emitter.frames, &values);
            return self.checked(checks, |this, is_full| {
                let emitter = &mut this.emitter;
                if is_full {
                    let (code, count) = (
                        emitter.address(Symbol::Code(target)),
                        emitter.word(pronk_runtime::Value::index(values.len()).bits()),
                    );
                    emitter.store(Memory::Frames, code, emitter.frames, slot_offset(0));
                    emitter.store(Memory::Frames, count, emitter.frames, slot_offset(1));
                }
                emitter.tail_call(
                    if is_full { Symbol::Stub(Stub::CollectAndJump) } else { Symbol::Code(target) },
                    &registers,
                );
            });
        }
        self.checked(checks, |this, is_full| {
            let values = if is_full {
                this.collect_before(target, arguments, &values)
            } else {
                values.clone()
            };
            let emitter = &mut this.emitter;
            match this.members.get(&target) {
                Some(&block) => {
                    let lag =
                        *this.lags.entry(target).or_insert(emitter.origin(emitter.frames).1.max(0));
                    let frames = emitter.offset(emitter.frames, -lag);
                    emitter.goto(block, &[&[frames], &values[..]].concat());
                }
                None => {
                    let registers = emitter.pass(emitter.frames, &values);
                    emitter.tail_call(Symbol::Code(target), &registers);
                }
            }
        });
    }

    /// Collects with the arguments of a jump, and the slots that its target expects, as roots.
    fn collect_before(&mut self, target: Code, arguments: &[Atom], values: &[Value]) -> Values {
        let saved = self.emitter.unit.flat.codes[target].entry.saved();
        let mut all: Values = values.into();
        all.extend(saved.iter().map(|&(slot, variable)| self.load_slot(slot, variable)));
        let atoms = arguments.iter().copied().chain(saved.iter().map(|it| Atom::Variable(it.1)));
        let moves = |atom: Atom| atom.variable().is_some_and(|it| self.program.holds_value(it));
        let roots: Vec<usize> = atoms.zip(0..).filter(|it| moves(it.0)).map(|it| it.1).collect();

        let moved =
            self.emitter.collect(&roots.iter().map(|&index| all[index]).collect::<Values>());
        roots.into_iter().zip(moved).for_each(|(index, value)| all[index] = value);
        for (&(slot, _), value) in saved.iter().zip(all.drain(values.len()..)) {
            self.emitter.store(Memory::Frames, value, self.emitter.frames, slot_offset(slot));
        }
        all
    }

    pub(super) fn call(
        &mut self,
        callee: Atom,
        arguments: &[Atom],
        spread: bool,
        site: Site,
        frame: Option<Code>,
        checks: bool,
    ) {
        let site = self.emitter.unit.links.site(site);
        let closure = self.atom(callee);
        let wrong = self.emitter.fault(Fault::Type(Types::PROCEDURE), site, &[closure]);
        self.require_types(closure, self.program.types_of_atom(callee), Types::PROCEDURE, wrong);

        let mut values =
            Values::from_slice(&[closure, self.emitter.word(call_word(arguments.len(), site))]);
        values.extend(self.atoms(arguments));
        self.push(frame);
        let registers = self.emitter.pass(self.emitter.frames, &values);
        if spread {
            return self.emitter.tail_call(Symbol::Stub(Stub::Apply), &registers);
        }
        self.checked(checks, |this, is_full| match is_full {
            true => this.emitter.tail_call(Symbol::Stub(Stub::CollectAndCall), &registers),
            false => this.emitter.jump_to_closure(&registers),
        });
    }

    pub(super) fn return_value(&mut self, result: Atom, checks: bool) {
        let value = self.atom(result);
        let is_raw = self.program.representation(result) != Representation::Value;
        self.checked(checks, |this, is_full| match (is_full, is_raw) {
            (false, _) => this.return_to_frame(value),
            (true, false) => this
                .emitter
                .tail_call(Symbol::Stub(Stub::CollectAndReturn), &[this.emitter.frames, value]),
            (true, true) => {
                this.emitter.collect(&[]);
                this.emitter.tail_call(Symbol::Stub(Stub::Link), &[this.emitter.frames, value]);
            }
        });
    }

    /// Branches to a return point in this region if the frame is one of those, and otherwise jumps.
    fn return_to_frame(&mut self, result: Value) {
        let emitter = &mut self.emitter;
        let (flat, frames) = (emitter.unit.flat, emitter.frames);
        let code = emitter.load(Memory::Frames, frames, 0);
        let kind = emitter.type_of(result);
        let takes_result = |&&it: &&Code| kind_of(self.program, flat.parameters(it)[0]) == kind;
        let expected = if emitter.is_cold() { &[] } else { &self.region.expected[..] };
        for return_point in expected.iter().filter(takes_result) {
            let expected = emitter.address(Symbol::Code(*return_point));
            let is_expected = emitter.builder.ins().icmp(IntCC::Equal, code, expected);
            let next = emitter.next_block();
            emitter.builder.ins().brif(
                is_expected,
                self.members[return_point],
                &[frames.into(), result.into()],
                next,
                &[],
            );
            emitter.enter(next);
        }
        emitter.tail_call_address(code, &[frames, result]);
    }
}
