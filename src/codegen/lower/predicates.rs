//! Tests of types and of identity, and the checks of operands that are made of them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::value::tag;
use pronk_runtime::{Fault, Header, Kind, Types, Value as Word};

use super::emitter::{Emitter, Values};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{Operation, Primitive, Type};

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

/// A way to tell whether a value has one of some types. It passes if any part of it does.
struct TypeTest {
    word_tests: Vec<WordTest>,
    /// A bit for each kind of header that passes.
    kinds: u32,
    /// Whether passing means that the value has none of the types.
    is_negated: bool,
    /// The types that the value may have.
    known: Types,
}

/// A bit for each kind of header that an object of these types has under the general tag.
fn kinds_of(types: Types) -> u32 {
    let mut kinds = 0;
    for &kind in Kind::ALL.iter() {
        if Types::of_kind(kind).overlaps(types & !Types::VECTOR) {
            kinds |= 1 << kind as u32;
        }
    }
    kinds
}

impl TypeTest {
    /// For a value of the `known` types: the cheaper of telling `wanted` and telling the rest.
    fn cheapest(known: Types, wanted: Types) -> TypeTest {
        let direct = TypeTest::for_types(known, known & wanted);
        let negated = TypeTest { is_negated: true, ..TypeTest::for_types(known, known & !wanted) };
        if negated.cost() < direct.cost() { negated } else { direct }
    }

    fn for_types(known: Types, types: Types) -> TypeTest {
        let (mut word_tests, mut untested) = (Vec::new(), types);
        for &(tested, test) in WORD_TESTS {
            if tested.within(untested) {
                word_tests.push(test);
                untested = untested & !tested;
            }
        }
        let mut kinds = kinds_of(types);
        // No header need be read if every object that the value can be would pass.
        if kinds != 0 && kinds == kinds_of(known) {
            word_tests.push(WordTest::Tag(tag::OBJECT));
            kinds = 0;
        }
        TypeTest { word_tests, kinds, is_negated: false, known }
    }

    /// In branches. A header takes one for the tag, and one for the kind.
    fn cost(&self) -> usize {
        self.word_tests.len() + if self.kinds == 0 { 0 } else { 2 }
    }

    /// The whole test, if it is a single condition.
    fn as_word_test(&self) -> Option<WordTest> {
        match self.word_tests[..] {
            [test] if self.kinds == 0 && !self.is_negated => Some(test),
            _ => None,
        }
    }
}

impl Emitter<'_> {
    fn word_test(&mut self, value: Value, test: WordTest) -> Value {
        let (bits, expected) = match test {
            WordTest::Tag(tag) => return self.has_tag(value, tag),
            WordTest::LowByte(byte) => (self.builder.ins().ireduce(I8, value), byte),
            WordTest::Is(word) => (value, word.bits()),
            WordTest::Boolean => {
                let truth_bit = Word::TRUE.bits() ^ Word::FALSE.bits();
                (self.builder.ins().bor_imm_s(value, truth_bit as i64), Word::TRUE.bits())
            }
        };
        self.compare(IntCC::Equal, bits, expected)
    }

    /// Whether an object under the general tag has one of the kinds in a set of bits.
    fn has_kind(&mut self, object: Value, kinds: u32) -> Value {
        let header = self.field(object, Field::HEADER);
        let byte = self.builder.ins().ireduce(I8, header);
        let first = Header::new(Kind::ALL[kinds.trailing_zeros() as usize], 0).bits();
        match kinds >> kinds.trailing_zeros() {
            0b1 => self.compare(IntCC::Equal, byte, first),
            // A kind and its constant twin differ in one bit.
            0b11 if first & Header::CONSTANT_BIT == 0 => {
                let either = self.builder.ins().band_imm_s(byte, !Header::CONSTANT_BIT as i64);
                self.compare(IntCC::Equal, either, first)
            }
            _ => {
                let kind = self.builder.ins().ushr_imm_u(byte, i64::from(tag::BITS));
                let set = self.word(kinds.into());
                let shifted = self.builder.ins().ushr(set, kind);
                self.builder.ins().band_imm_s(shifted, 1)
            }
        }
    }

    fn branch_on_type(&mut self, value: Value, test: &TypeTest, then: Block, otherwise: Block) {
        let (passed, failed) = if test.is_negated { (otherwise, then) } else { (then, otherwise) };
        for (index, &word_test) in test.word_tests.iter().enumerate() {
            let passes = self.word_test(value, word_test);
            let is_last = index + 1 == test.word_tests.len() && test.kinds == 0;
            if is_last {
                return self.branch(passes, passed, failed);
            }
            self.divert(passes, passed);
        }
        if test.kinds == 0 {
            return self.goto(failed, &[]);
        }
        self.require_object(value, test.known, failed);
        let passes = self.has_kind(value, test.kinds);
        self.branch(passes, passed, failed);
    }

    /// Goes on if a value, which has one of the `known` types, has one of those that are `wanted`.
    pub(super) fn require_types(
        &mut self,
        value: Value,
        known: Types,
        wanted: Types,
        otherwise: Block,
    ) {
        if !known.within(wanted) {
            let next = self.next_block();
            self.branch_on_type(value, &TypeTest::cheapest(known, wanted), next, otherwise);
            self.enter(next);
        }
    }

    /// Goes on if a value, which has one of the `known` types, has the general tag of objects.
    pub(super) fn require_object(&mut self, value: Value, known: Types, otherwise: Block) {
        let other_tags =
            Types::IMMEDIATE | Types::FLONUM | Types::PAIR | Types::VECTOR | Types::PROCEDURE;
        if known.overlaps(other_tags) {
            let is_object = self.has_tag(value, tag::OBJECT);
            self.require(is_object, otherwise);
        }
    }

    /// Goes on if a value is an object with just this header.
    pub(super) fn require_header(&mut self, value: Value, header: Header, otherwise: Block) {
        self.require_object(value, Types::ANY, otherwise);
        let found = self.field(value, Field::HEADER);
        let is_right = self.compare(IntCC::Equal, found, header.bits());
        self.require(is_right, otherwise);
    }
}

impl Lowering<'_> {
    /// The operands, once each has been checked to have the type that the table asks for.
    pub(super) fn checked_operands(&mut self, operation: &Operation) -> Values {
        let operands = self.atoms(&operation.operands);
        let expected = operation.primitive.signature().operands.unwrap_or_default();
        for (index, (&expected, &operand)) in expected.iter().zip(&operands).enumerate() {
            let known = self.program.types_of(operation, index);
            if let Type::Value(types) = expected
                && !known.within(types)
            {
                let wrong =
                    self.emitter.fault(Fault::Type(types), self.site(operation), &[operand]);
                self.emitter.require_types(operand, known, types, wrong);
            }
        }
        operands
    }

    /// Whether the first operand is a record of a shape. What is no object at all goes elsewhere.
    pub(super) fn has_shape(
        &mut self,
        operation: &Operation,
        shape: u32,
        otherwise: Block,
    ) -> Value {
        let value = self.atom(operation.operands[0]);
        self.emitter.require_object(value, self.program.types_of(operation, 0), otherwise);
        let header = self.emitter.low_header(value);
        let expected = Header::record(shape, 0).bits() as i64;
        self.emitter.builder.ins().icmp_imm_u(IntCC::Equal, header, expected)
    }

    /// The outcome of a test, if it can be had without branching.
    pub(super) fn condition(&mut self, test: &Operation) -> Option<Value> {
        let types = |operand: usize| self.program.types_of(test, operand);
        let boxed_numbers = Types::NUMBER & !Types::FIXNUM;
        match test.primitive {
            Primitive::Eqv if (types(0) & types(1)).overlaps(boxed_numbers) => None,
            Primitive::Eq | Primitive::Eqv => {
                let operands = self.atoms(&test.operands);
                Some(self.emitter.builder.ins().icmp(IntCC::Equal, operands[0], operands[1]))
            }
            Primitive::Is(wanted) => {
                let word_test = TypeTest::cheapest(types(0), wanted).as_word_test()?;
                let value = self.atom(test.operands[0]);
                Some(self.emitter.word_test(value, word_test))
            }
            Primitive::IsRecord(_) => None,
            Primitive::Equal | Primitive::Less | Primitive::LessOrEqual => {
                self.fixnum_comparison(test)
            }
            Primitive::F64Equal | Primitive::F64Less | Primitive::F64LessOrEqual => {
                Some(self.on_doubles(test))
            }
            Primitive::I64Equal
            | Primitive::I64Less
            | Primitive::I64LessOrEqual
            | Primitive::U64Less
            | Primitive::U64LessOrEqual => Some(self.on_integers(test)),
            Primitive::BytevectorIsMutable => Some(self.bytevector_is_mutable(test)),
            // A native, say, has no way but to make its boolean.
            _ => {
                let result = self.operation(test);
                Some(self.emitter.compare(IntCC::NotEqual, result, Word::FALSE.bits()))
            }
        }
    }

    /// Branches on a primitive with a boolean result.
    pub(super) fn test(&mut self, test: &Operation, then: Block, otherwise: Block) {
        if let Some(condition) = self.condition(test) {
            return self.emitter.branch(condition, then, otherwise);
        }
        match test.primitive {
            Primitive::Is(wanted) => {
                let value = self.atom(test.operands[0]);
                let type_test = TypeTest::cheapest(self.program.types_of(test, 0), wanted);
                self.emitter.branch_on_type(value, &type_test, then, otherwise);
            }
            Primitive::IsRecord(shape) => {
                let has_shape = self.has_shape(test, self.links.shapes[&shape], otherwise);
                self.emitter.branch(has_shape, then, otherwise);
            }
            _ => self.general_comparison(test, then, otherwise),
        }
    }

    /// The boolean that a test gives. `condition` must have an arm of its own for the primitive.
    pub(super) fn truth(&mut self, test: &Operation) -> Value {
        if let Some(condition) = self.condition(test) {
            return self.emitter.boolean(condition);
        }
        let (then, otherwise) = (self.emitter.next_block(), self.emitter.next_block());
        let done = self.emitter.merge_block(I64);
        self.test(test, then, otherwise);
        for (block, truth) in [(then, Word::TRUE), (otherwise, Word::FALSE)] {
            self.emitter.enter(block);
            let truth = self.emitter.immediate(truth);
            self.emitter.goto(done, &[truth]);
        }
        self.emitter.enter(done)[0]
    }
}
