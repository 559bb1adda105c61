//! Tests of types and of identity.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Header, Kind, Types, Value as Word};

use super::Lowering;
use super::emitter::{Emitter, Memory};
use crate::cps::{Operation, Primitive};

/// A test that needs only the word itself.
#[derive(Clone, Copy)]
enum WordTest {
    Tag(u64),
    LowByte(u64),
    Is(Word),
    Boolean,
}

/// The types that the word itself tells, though not for a flonum that is an object.
const WORD_TESTS: &[(Types, WordTest)] = &[
    (Types::FIXNUM, WordTest::Tag(tag::FIXNUM)),
    (Types::PAIR, WordTest::Tag(tag::PAIR)),
    (Types::FLONUM, WordTest::Tag(tag::FLONUM)),
    (Types::PROCEDURE, WordTest::Tag(tag::CLOSURE)),
    (Types::VECTOR, WordTest::Tag(tag::VECTOR)),
    (Types::SYMBOL, WordTest::LowByte(tag::SYMBOL)),
    (Types::CHARACTER, WordTest::LowByte(tag::CHARACTER)),
    (Types::BOOLEAN, WordTest::Boolean),
    (Types::FALSE, WordTest::Is(Word::FALSE)),
    (Types::TRUE, WordTest::Is(Word::TRUE)),
    (Types::NULL, WordTest::Is(Word::NULL)),
    (Types::EOF, WordTest::Is(Word::EOF)),
    (Types::ABSENT, WordTest::Is(Word::ABSENT)),
    (Types::UNSPECIFIED, WordTest::Is(Word::UNSPECIFIED)),
    (Types::UNDEFINED, WordTest::Is(Word::UNDEFINED)),
];

/// How to tell whether a value has one of some types: tests of the word, then kinds of header.
fn tests_for(types: Types) -> (Vec<WordTest>, u32) {
    let mut rest = types;
    let mut tests = Vec::new();
    for &(tested, test) in WORD_TESTS {
        if tested.within(rest) {
            tests.push(test);
            rest = rest & !tested;
        }
    }
    let is_wanted = |&&kind: &&Kind| Types::of_kind(kind).overlaps(types & !Types::VECTOR);
    (tests, Kind::ALL.iter().filter(is_wanted).fold(0, |kinds, &kind| kinds | 1 << kind as u32))
}

/// The cheaper of telling `types` and telling the rest of `known`, and whether it is the rest.
fn cheapest_tests(known: Types, types: Types) -> ((Vec<WordTest>, u32), bool) {
    let cost =
        |(tests, kinds): &(Vec<WordTest>, u32)| tests.len() + if *kinds == 0 { 0 } else { 2 };
    let (wanted, others) = (tests_for(known & types), tests_for(known & !types));
    if cost(&others) < cost(&wanted) { (others, true) } else { (wanted, false) }
}

impl Emitter<'_> {
    pub(super) fn has_tag(&mut self, value: Value, tag: u64) -> Value {
        let untagged = self.offset(value, -(tag as i64));
        let bits = self.builder.ins().band_imm_s(untagged, tag::MASK as i64);
        self.compare(IntCC::Equal, bits, 0)
    }

    fn word_test(&mut self, value: Value, test: WordTest) -> Value {
        let (bits, expected) = match test {
            WordTest::Tag(tag) => return self.has_tag(value, tag),
            WordTest::LowByte(byte) => (self.builder.ins().ireduce(I8, value), byte),
            WordTest::Is(word) => (value, word.bits()),
            WordTest::Boolean => (
                self.builder
                    .ins()
                    .bor_imm_s(value, (Word::TRUE.bits() ^ Word::FALSE.bits()) as i64),
                Word::TRUE.bits(),
            ),
        };
        self.compare(IntCC::Equal, bits, expected)
    }

    /// Whether an object under the general tag has one of the kinds in a set of bits.
    fn has_kind(&mut self, object: Value, kinds: u32) -> Value {
        let header = self.load(Memory::Fixed, object, -(tag::OBJECT as i32));
        let first = Header::new(Kind::ALL[kinds.trailing_zeros() as usize], 0).bits();
        let mut byte = self.builder.ins().ireduce(I8, header);
        match kinds >> kinds.trailing_zeros() {
            0b1 => {}
            0b11 if first & Header::CONSTANT_BIT == 0 => {
                byte = self.builder.ins().band_imm_s(byte, !Header::CONSTANT_BIT as i64)
            }
            _ => {
                let (kind, set) = (
                    self.builder.ins().ushr_imm_u(byte, i64::from(tag::BITS)),
                    self.word(kinds.into()),
                );
                let shifted = self.builder.ins().ushr(set, kind);
                return self.builder.ins().band_imm_s(shifted, 1);
            }
        }
        self.compare(IntCC::Equal, byte, first)
    }

    /// Branches on whether a value, which has one of the `known` types, has one of `types`.
    fn branch_on_types(
        &mut self,
        value: Value,
        known: Types,
        types: Types,
        then: Block,
        otherwise: Block,
    ) {
        let ((tests, kinds), is_negated) = cheapest_tests(known, types);
        let (then, otherwise) = if is_negated { (otherwise, then) } else { (then, otherwise) };
        for (index, &test) in tests.iter().enumerate() {
            let passes = self.word_test(value, test);
            if index + 1 == tests.len() && kinds == 0 {
                return self.branch(passes, then, otherwise);
            }
            self.divert(passes, then);
        }
        if kinds == 0 {
            return self.goto(otherwise, &[]);
        }
        let is_object = self.has_tag(value, tag::OBJECT);
        self.require(is_object, otherwise);
        let passes = self.has_kind(value, kinds);
        self.branch(passes, then, otherwise);
    }

    pub(super) fn boolean(&mut self, condition: Value) -> Value {
        let (yes, no) = (self.word(Word::TRUE.bits()), self.word(Word::FALSE.bits()));
        self.builder.ins().select(condition, yes, no)
    }
}

impl Lowering<'_> {
    /// Goes on if a value, which has one of the `known` types, has one of `types`.
    pub(super) fn require_types(
        &mut self,
        value: Value,
        known: Types,
        types: Types,
        otherwise: Block,
    ) {
        if !known.within(types) {
            let next = self.emitter.next_block();
            self.emitter.branch_on_types(value, known, types, next, otherwise);
            self.emitter.enter(next);
        }
    }

    /// Whether the first operand is a record of a shape. What is no object at all goes elsewhere.
    pub(super) fn has_shape(
        &mut self,
        operation: &Operation,
        shape: u32,
        otherwise: Block,
    ) -> Value {
        let value = self.atom(operation.operands[0]);
        self.require_object(value, self.program.types_of(operation, 0), otherwise);
        let header = self.emitter.load_as(I32, Memory::Fixed, value, -(tag::OBJECT as i32));
        self.emitter.builder.ins().icmp_imm_u(
            IntCC::Equal,
            header,
            Header::record(shape, 0).bits() as i64,
        )
    }

    /// Goes on if a value has the general tag of objects.
    pub(super) fn require_object(&mut self, value: Value, known: Types, otherwise: Block) {
        if known.overlaps(
            Types::IMMEDIATE | Types::FLONUM | Types::PAIR | Types::VECTOR | Types::PROCEDURE,
        ) {
            let is_object = self.emitter.has_tag(value, tag::OBJECT);
            self.emitter.require(is_object, otherwise);
        }
    }

    /// The outcome of a test, if it can be had without branching.
    fn condition(&mut self, test: &Operation) -> Option<Value> {
        let types = |operand: usize| self.program.types_of(test, operand);
        let boxed = Types::NUMBER & !Types::FIXNUM;
        match test.primitive {
            Primitive::Eqv if (types(0) & types(1)).overlaps(boxed) => None,
            Primitive::Eq | Primitive::Eqv => {
                let operands = self.atoms(&test.operands);
                Some(self.emitter.builder.ins().icmp(IntCC::Equal, operands[0], operands[1]))
            }
            Primitive::Is(wanted) => match cheapest_tests(types(0), wanted) {
                ((tests, 0), false) if tests.len() == 1 => {
                    let value = self.atom(test.operands[0]);
                    Some(self.emitter.word_test(value, tests[0]))
                }
                _ => None,
            },
            Primitive::IsRecord(_) => None,
            primitive if primitive.is_on_integers() => self.on_integers(test),
            _ => self.simple_comparison(test),
        }
    }

    /// Branches on a primitive with a boolean result.
    pub(super) fn test(&mut self, test: &Operation, then: Block, otherwise: Block) {
        let condition = match test.primitive {
            Primitive::Native(_) => {
                let result = self.operation(test);
                self.emitter.compare(IntCC::NotEqual, result, Word::FALSE.bits())
            }
            _ if let Some(condition) = self.condition(test) => condition,
            Primitive::Is(types) => {
                let value = self.atom(test.operands[0]);
                return self.emitter.branch_on_types(
                    value,
                    self.program.types_of(test, 0),
                    types,
                    then,
                    otherwise,
                );
            }
            Primitive::IsRecord(shape) => {
                self.has_shape(test, self.emitter.unit.links.shapes[&shape], otherwise)
            }
            _ => return self.general_comparison(test, then, otherwise),
        };
        self.emitter.branch(condition, then, otherwise);
    }

    /// The boolean that a test gives.
    pub(super) fn truth(&mut self, test: &Operation) -> Value {
        if let Some(condition) = self.condition(test) {
            return self.emitter.boolean(condition);
        }
        let (then, otherwise, done) =
            (self.emitter.next_block(), self.emitter.next_block(), self.emitter.merge_block(I64));
        self.test(test, then, otherwise);
        for (block, truth) in [(then, Word::TRUE), (otherwise, Word::FALSE)] {
            self.emitter.enter(block);
            let truth = self.emitter.word(truth.bits());
            self.emitter.goto(done, &[truth]);
        }
        self.emitter.enter(done)[0]
    }
}
