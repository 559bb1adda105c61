//! Calls of natives. A few are so common, and usually so simple, that their usual case is in line.
//!
//! The native still defines the primitive: it is called in every other case, and reports each error.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::layout::LARGEST_OBJECT_IN_LINE;
use pronk_runtime::value::tag;
use pronk_runtime::window::{Access, PORT_WORDS, WINDOW_WORD, Window};
use pronk_runtime::{Header, Kind, Value as Word};

use super::emitter::{Emitter, Memory};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{NativeId, Operation};

const LAST_ASCII: char = '\x7f';

/// Gives the result for some operands, or else goes to a block having changed nothing.
type UsualCase = fn(&mut Emitter<'_>, &[Value], Block) -> Value;

fn usual_case(native: NativeId) -> Option<UsualCase> {
    Some(match native.get().name {
        "make-vector" => make_small_vector,
        "peek-char" => peek_ascii,
        "read-char" => read_ascii,
        "write-char" => write_ascii,
        "peek-u8" => peek_byte,
        "read-u8" => read_byte,
        "write-u8" => write_byte,
        _ => return None,
    })
}

impl Lowering<'_> {
    pub(super) fn native(&mut self, operation: &Operation, native: NativeId) -> Value {
        let operands = self.atoms(&operation.operands);
        let site = self.site(operation);
        let emitter = &mut self.emitter;
        let Some(usual_case) = usual_case(native).filter(|_| !emitter.is_cold()) else {
            return emitter.checked_call(native, &operands, site);
        };
        let (other, done) = (emitter.cold_block(), emitter.merge_block(I64));
        let usual_result = usual_case(emitter, &operands, other);
        emitter.goto(done, &[usual_result]);

        emitter.enter(other);
        let result = emitter.checked_call(native, &operands, site);
        emitter.merge(done, result)
    }
}

impl Emitter<'_> {
    fn checked_call(&mut self, native: NativeId, operands: &[Value], site: u32) -> Value {
        let result = match self.is_cold() {
            true => self.call_native_seldom(native, operands),
            false => self.call_native(native, operands),
        };
        self.require_success(result, site);
        result
    }
}

fn make_small_vector(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let (length, element) = (operands[0], operands[1]);
    emitter.require_at_most(length, LARGEST_OBJECT_IN_LINE, other);
    let is_absent = emitter.compare(IntCC::Equal, element, Word::ABSENT.bits());
    emitter.divert(is_absent, other);
    let header = emitter.word(Header::new(Kind::Vector, 0).bits());
    let header = emitter.with_header_part(header, length, Header::LENGTH_SHIFT);
    emitter.filled_object(header, tag::VECTOR, Memory::Elements, length, element)
}

/// The next byte of a port's buffer.
struct Place {
    window: Value,
    position: Value,
    address: Value,
}

impl Place {
    /// Goes on if the value is a port, and its window has a byte left for this access.
    fn of(emitter: &mut Emitter<'_>, port: Value, access: Access, other: Block) -> Place {
        emitter.require_header(port, Header::new(Kind::Port, PORT_WORDS), other);
        let window = emitter.field(port, Field::fixed(WINDOW_WORD));
        let end_offset = offset_of!(Window, ends) + access as usize * size_of::<usize>();
        let [start, position, end] =
            [offset_of!(Window, start), offset_of!(Window, position), end_offset]
                .map(|field| emitter.load(Memory::Instance, window, field as i32));
        let has_more = emitter.builder.ins().icmp(IntCC::UnsignedLessThan, position, end);
        emitter.require(has_more, other);
        Place { window, position, address: emitter.builder.ins().iadd(start, position) }
    }

    /// The byte that is there, as a raw integer.
    fn byte(&self, emitter: &mut Emitter<'_>) -> Value {
        let byte = emitter.load_as(I8, Memory::Instance, self.address, 0);
        emitter.builder.ins().uextend(I64, byte)
    }

    /// The character that is there, if it is ASCII.
    fn character(&self, emitter: &mut Emitter<'_>, other: Block) -> Value {
        let code = self.byte(emitter);
        let is_ascii = emitter.compare(IntCC::UnsignedLessThanOrEqual, code, LAST_ASCII.into());
        emitter.require(is_ascii, other);
        let payload = emitter.builder.ins().ishl_imm_u(code, i64::from(tag::PAYLOAD_SHIFT));
        emitter.builder.ins().bor_imm_s(payload, tag::CHARACTER as i64)
    }

    /// Stores the low byte of a raw integer, and moves past it.
    fn put(&self, emitter: &mut Emitter<'_>, integer: Value) {
        let byte = emitter.builder.ins().ireduce(I8, integer);
        // A signal handler may write the buffer out at any time, so the byte is stored first.
        emitter.store(Memory::Instance, byte, self.address, 0);
        self.advance(emitter);
    }

    fn advance(&self, emitter: &mut Emitter<'_>) {
        let next = emitter.offset(self.position, 1);
        emitter.store(Memory::Instance, next, self.window, offset_of!(Window, position) as i32);
    }
}

fn peek_ascii(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    Place::of(emitter, operands[0], Access::ReadText, other).character(emitter, other)
}

fn read_ascii(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let place = Place::of(emitter, operands[0], Access::ReadText, other);
    let character = place.character(emitter, other);
    place.advance(emitter);
    character
}

fn write_ascii(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let (character, port) = (operands[0], operands[1]);
    // Without the bits of its code, an ASCII character is just its tag, and nothing else is.
    let code_bits = u64::from(LAST_ASCII) << tag::PAYLOAD_SHIFT;
    let rest = emitter.builder.ins().band_imm_s(character, !code_bits as i64);
    let is_ascii = emitter.compare(IntCC::Equal, rest, tag::CHARACTER);
    emitter.require(is_ascii, other);

    let place = Place::of(emitter, port, Access::WriteText, other);
    let code = emitter.builder.ins().ushr_imm_u(character, i64::from(tag::PAYLOAD_SHIFT));
    place.put(emitter, code);
    emitter.immediate(Word::UNSPECIFIED)
}

fn peek_byte(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let byte = Place::of(emitter, operands[0], Access::ReadBytes, other).byte(emitter);
    emitter.fixnum(byte)
}

fn read_byte(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let place = Place::of(emitter, operands[0], Access::ReadBytes, other);
    let byte = place.byte(emitter);
    place.advance(emitter);
    emitter.fixnum(byte)
}

fn write_byte(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let (fixnum, port) = (operands[0], operands[1]);
    emitter.require_at_most(fixnum, u8::MAX.into(), other);
    let place = Place::of(emitter, port, Access::WriteBytes, other);
    let byte = emitter.untag(fixnum);
    place.put(emitter, byte);
    emitter.immediate(Word::UNSPECIFIED)
}
