//! Calls of natives. A few are so common, and usually so simple, that their usual case is in line.
//!
//! The native still defines the primitive: it is called in every other case, and reports each error.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I32X4, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pronk_runtime::layout::{LARGEST_OBJECT_IN_LINE, RECENT_NAMES, RecentName, Registers, SLACK};
use pronk_runtime::value::{WORD, tag};
use pronk_runtime::window::{Access, PORT_WORDS, WINDOW_WORD, Window};
use pronk_runtime::{Header, Kind, Types, Value as Word};

use super::emitter::{Emitter, Memory, word_offset};
use super::lowering::Lowering;
use super::objects::Field;
use crate::cps::{NativeId, Operation};

const LAST_ASCII: char = '\x7f';

/// Characters are stored in runs of this many bytes.
const RUN_BYTES: usize = 16;
/// The longest string that is made in line.
const LONGEST_STRING: usize = 15;

/// Gives the result for some operands, or else goes to a block having changed nothing.
type UsualCase = fn(&mut Emitter<'_>, &[Value], Block) -> Value;

fn usual_case(native: NativeId) -> Option<UsualCase> {
    Some(match native.get().name {
        "make-vector" => make_small_vector,
        "make-string" => make_short_string,
        "symbol->string" => copy_recent_name,
        "peek-char" => peek_ascii,
        "read-char" => read_ascii,
        "write-char" => write_ascii,
        "prefetch-characters" => has_one_ascii,
        "prefetch-bytes" => has_one_byte,
        "settle-output" => has_only_buffered,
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
        let Some(usual_case) = usual_case(native).filter(|_| !emitter.is_rare()) else {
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

fn make_short_string(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let (length, fill) = (operands[0], operands[1]);
    emitter.require_at_most(length, LONGEST_STRING, other);
    let is_absent = emitter.compare(IntCC::Equal, fill, Word::ABSENT.bits());
    let blank = emitter.immediate(Word::character(' '));
    let fill = emitter.builder.ins().select(is_absent, blank, fill);
    emitter.require_types(fill, Types::ANY, Types::CHARACTER, other);
    let code = emitter.builder.ins().ushr_imm_u(fill, i64::from(tag::PAYLOAD_SHIFT));
    let code = emitter.builder.ins().ireduce(I32, code);
    let run = emitter.builder.ins().splat(I32X4, code);
    let header = emitter.word(Header::new(Kind::String, 0).bits());
    let header = emitter.with_header_part(header, length, Header::LENGTH_SHIFT);
    new_string(emitter, header, &[run; (LONGEST_STRING * size_of::<char>()).div_ceil(RUN_BYTES)])
}

fn copy_recent_name(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let symbol = operands[0];
    emitter.require_types(symbol, Types::ANY, Types::SYMBOL, other);
    let number = emitter.builder.ins().ushr_imm_u(symbol, i64::from(tag::PAYLOAD_SHIFT));
    let index = emitter.builder.ins().band_imm_s(number, RECENT_NAMES as i64 - 1);
    let distance = emitter.builder.ins().imul_imm_s(index, size_of::<RecentName>() as i64);
    let base = emitter.base();
    let recent = emitter.builder.ins().iadd(base, distance);
    let load = |emitter: &mut Emitter<'_>, kind, field: usize| {
        emitter.load_as(
            kind,
            Memory::Instance,
            recent,
            (offset_of!(Registers, names) + field) as i32,
        )
    };
    let owner = load(emitter, I64, offset_of!(RecentName, symbol));
    let is_there = emitter.builder.ins().icmp(IntCC::Equal, owner, symbol);
    emitter.require(is_there, other);
    let header = load(emitter, I64, offset_of!(RecentName, header));
    let runs: Vec<Value> = (offset_of!(RecentName, characters)..size_of::<RecentName>())
        .step_by(RUN_BYTES)
        .map(|field| load(emitter, I32X4, field))
        .collect();
    new_string(emitter, header, &runs)
}

/// A new string of as many characters of the runs as its header counts. The others land in the free
/// part of the nursery.
fn new_string(emitter: &mut Emitter<'_>, header: Value, runs: &[Value]) -> Value {
    let length = emitter.builder.ins().ushr_imm_u(header, i64::from(Header::LENGTH_SHIFT));
    let bytes = emitter.builder.ins().imul_imm_s(length, size_of::<char>() as i64);
    let with_header = emitter.offset(bytes, 2 * WORD as i64 - 1);
    let size = emitter.builder.ins().band_imm_s(with_header, -(WORD as i64));
    let start = emitter.heap_pointer();
    let end = emitter.builder.ins().iadd(start, size);
    emitter.set_heap_pointer(end);

    let string = emitter.offset(start, tag::OBJECT as i64 - SLACK as i64);
    emitter.store(Field::HEADER.memory, header, string, Field::HEADER.offset);
    let flags = emitter.unaligned_flags(Memory::Bytes);
    for (&run, offset) in runs.iter().zip((word_offset(tag::OBJECT, 1)..).step_by(RUN_BYTES)) {
        emitter.builder.ins().store(flags, run, string, offset);
    }
    string
}

/// Goes on if the value is a port.
fn window_of(emitter: &mut Emitter<'_>, port: Value, other: Block) -> Value {
    emitter.require_header(port, Header::new(Kind::Port, PORT_WORDS), other);
    emitter.field(port, Field::fixed(WINDOW_WORD))
}

fn end_offset(access: Access) -> usize {
    offset_of!(Window, ends) + access as usize * size_of::<usize>()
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
        let window = window_of(emitter, port, other);
        let [start, position, end] =
            [offset_of!(Window, start), offset_of!(Window, position), end_offset(access)]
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

fn require_count_of_one(emitter: &mut Emitter<'_>, count: Value, other: Block) {
    let is_one = emitter.compare(IntCC::Equal, count, Word::fixnum(1).bits());
    emitter.require(is_one, other);
}

fn has_one_ascii(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    require_count_of_one(emitter, operands[0], other);
    Place::of(emitter, operands[1], Access::ReadText, other).character(emitter, other);
    emitter.immediate(Word::TRUE)
}

fn has_one_byte(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    require_count_of_one(emitter, operands[0], other);
    Place::of(emitter, operands[1], Access::ReadBytes, other);
    emitter.immediate(Word::TRUE)
}

/// A window that is open for writing has no backlog. One that is empty may have a buffer to free.
fn has_only_buffered(emitter: &mut Emitter<'_>, operands: &[Value], other: Block) -> Value {
    let window = window_of(emitter, operands[0], other);
    let fields = [
        offset_of!(Window, position),
        end_offset(Access::WriteText),
        end_offset(Access::WriteBytes),
    ];
    let [position, text_end, bytes_end] =
        fields.map(|field| emitter.load(Memory::Instance, window, field as i32));
    let end = emitter.builder.ins().umax(text_end, bytes_end);
    let last = emitter.offset(position, -1);
    let is_within = emitter.builder.ins().icmp(IntCC::UnsignedLessThan, last, end);
    emitter.require(is_within, other);
    emitter.immediate(Word::TRUE)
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
