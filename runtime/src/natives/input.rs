//! Reading from ports.

use std::cell::Cell;

use crate::abi::failure::{Category, Failure, Outcome};
use crate::abi::value::Value;
use crate::data::reader;
use crate::io::streams::Stream;
use crate::io::{Content, PortId, Source};
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{bytevector, length, mutable, part};

natives! {
    topic "Ports";

    /// Takes the next character.
    "read-char"(port: PORT) => next_character::<true>: CHARACTER | EOF, Writes, core, sandboxed;
    /// The next character, which is left to be read.
    "peek-char"(port: PORT) => next_character::<false>: CHARACTER | EOF, Writes, core, sandboxed;
    /// Takes a line, and gives it without its ending.
    "read-line"(port: PORT) => read_line: STRING | EOF, Writes, core, sandboxed;
    /// The same, for a line that only a linefeed can end.
    "read-to-linefeed"(port: PORT) => read_to_line_feed: STRING | EOF, Writes, core, sandboxed;
    /// Takes `limit` characters, or as many as are left.
    "read-string"(limit: FIXNUM, port: PORT) => read_string: STRING | EOF, Writes, core, sandboxed;
    /// Whether `read-char` would not have to wait.
    "char-ready?"(port: PORT) => is_character_ready: BOOLEAN, Writes, core, sandboxed;
    /// Takes the next byte.
    "read-u8"(port: PORT) => next_byte::<true>: FIXNUM | EOF, Writes, core, sandboxed;
    /// The next byte, which is left to be read.
    "peek-u8"(port: PORT) => next_byte::<false>: FIXNUM | EOF, Writes, core, sandboxed;
    /// Takes `limit` bytes, or as many as are left.
    "read-bytevector"(limit: FIXNUM, port: PORT)
        => read_bytevector: BYTEVECTOR | EOF, Writes, core, sandboxed;
    /// Reads into a range of `to`, and gives the number of bytes read.
    "read-bytevector!"(to: BYTEVECTOR, port: PORT, start: BOUND, end: BOUND)
        => read_into: FIXNUM | EOF, Writes, core, sandboxed;
    /// Whether `read-u8` would not have to wait.
    "u8-ready?"(port: PORT) => is_byte_ready: BOOLEAN, Writes, core, sandboxed;
    /// Takes one datum in Scheme's syntax, or gives `$eof`.
    "read"(port: PORT) => read: ANY, Writes, for_scheme, sandboxed;
}

#[inline(always)]
fn source(instance: &mut Instance, port: Value, content: Content) -> Outcome<Source<'_>> {
    instance.ports.source(port, content, &mut instance.heap)
}

/// What a read gives at the end of a port. If `TAKE`, the port moves past the end.
#[inline(always)]
fn end<const TAKE: bool>(source: &mut Source) -> Outcome {
    Ok(if TAKE { source.end() } else { Value::EOF })
}

/// `read-char` if `TAKE`, and otherwise `peek-char`.
#[inline(always)]
fn next_character<const TAKE: bool>(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    match instance.ports.ascii_at_hand::<TAKE>(port) {
        Some(character) => Ok(Value::character(character)),
        None => fetch_character::<TAKE>(instance, port),
    }
}

#[cold]
fn fetch_character<const TAKE: bool>(instance: &mut Instance, port: Value) -> Outcome {
    let mut source = source(instance, port, Content::Text)?;
    let Some(character) = source.peek_character()? else { return end::<TAKE>(&mut source) };
    if TAKE {
        source.consume(character.len_utf8());
    }
    Ok(Value::character(character))
}

/// `read-u8` if `TAKE`, and otherwise `peek-u8`.
#[inline]
fn next_byte<const TAKE: bool>(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    let mut source = source(instance, port, Content::Bytes)?;
    let Some(&byte) = source.available()?.first() else { return end::<TAKE>(&mut source) };
    if TAKE {
        source.consume(1);
    }
    Ok(Value::fixnum(byte.into()))
}

fn read_line(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    let mut source = source(instance, port, Content::Text)?;
    if source.available()?.is_empty() { Ok(source.end()) } else { source.line() }
}

fn read_to_line_feed(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    let mut source = source(instance, port, Content::Text)?;
    if source.available()?.is_empty() { Ok(source.end()) } else { source.up_to_line_feed() }
}

impl Instance {
    /// A line from the program's standard input port, for a host that shares that stream with it.
    pub fn read_input_line(&mut self) -> Outcome<Option<String>> {
        let port = self.ports.object(PortId::standard(Stream::Input), &mut self.heap)?;
        let line = read_line(self, [port])?.as_string();
        Ok(line.map(|line| line.iter().map(Cell::get).collect()))
    }
}

fn read_string(instance: &mut Instance, [limit, port]: [Value; 2]) -> Outcome {
    let limit = length(limit)?;
    let mut source = source(instance, port, Content::Text)?;
    if limit > 0 && source.available()?.is_empty() {
        return Ok(source.end());
    }
    source.string(limit, |_| false)
}

fn is_character_ready(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(source(instance, port, Content::Text)?.is_ready(Content::Text)?))
}

fn is_byte_ready(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(source(instance, port, Content::Bytes)?.is_ready(Content::Bytes)?))
}

/// Takes up to `limit` bytes, handing each run of them to `receive`, and says how many there were.
fn take_bytes(source: &mut Source, limit: usize, mut receive: impl FnMut(&[u8])) -> Outcome<usize> {
    let mut count = 0;
    while count < limit {
        let available = source.available()?;
        let length = available.len().min(limit - count);
        if length == 0 {
            break;
        }
        receive(&available[..length]);
        source.consume(length);
        count += length;
    }
    Ok(count)
}

fn read_bytevector(instance: &mut Instance, [limit, port]: [Value; 2]) -> Outcome {
    let limit = length(limit)?;
    let mut source = source(instance, port, Content::Bytes)?;
    let mut bytes = Vec::new();
    let count = take_bytes(&mut source, limit, |run| bytes.extend_from_slice(run))?;
    if count == 0 && limit > 0 {
        return Ok(source.end());
    }
    instance.heap.bytevector(count, bytes.into_iter())
}

fn read_into(instance: &mut Instance, [target, port, start, end]: [Value; 4]) -> Outcome {
    let places = part(bytevector(mutable(target)?)?, start, end)?;
    let mut source = source(instance, port, Content::Bytes)?;
    let mut unfilled = places;
    let count = take_bytes(&mut source, places.len(), |run| {
        for (place, &byte) in unfilled.iter().zip(run) {
            place.set(byte);
        }
        unfilled = &unfilled[run.len()..];
    })?;
    Ok(if count == 0 && !places.is_empty() { source.end() } else { Value::index(count) })
}

/// A port as the reader's input. A failure looks like the end, and is kept to be reported instead.
struct Characters<'a> {
    source: Source<'a>,
    failure: Option<Failure>,
    /// How many bytes have been passed.
    taken_count: usize,
}

impl Characters<'_> {
    #[cold]
    fn fetch(&mut self) -> Option<char> {
        if self.failure.is_some() {
            return None;
        }
        self.source.peek_character().unwrap_or_else(|failure| {
            self.failure = Some(failure);
            None
        })
    }
}

impl reader::Input for &mut Characters<'_> {
    #[inline(always)]
    fn peek(&mut self) -> Option<char> {
        match self.at_hand().first() {
            Some(&byte) if byte.is_ascii() => Some(byte.into()),
            _ => self.fetch(),
        }
    }

    #[inline(always)]
    fn at_hand(&self) -> &[u8] {
        if self.failure.is_none() { self.source.buffered() } else { &[] }
    }

    #[inline(always)]
    fn advance(&mut self, length: usize) {
        self.source.consume(length);
        self.taken_count += length;
    }

    #[inline]
    fn allows_number(&mut self, word: &str) -> bool {
        let fuel = self.source.heap.fuel();
        if fuel.is_limited()
            && let Err(failure) = fuel.burn(cost::of_number_text(word.chars()))
        {
            self.failure.get_or_insert(failure);
        }
        self.failure.is_none()
    }

    fn note_growth(&mut self, datum_count: usize) {
        /// What each datum counts for against the heap's limit, while it is being read.
        const DATUM_BYTES: usize = 32;
        if let Err(failure) = self.source.heap.check_size(datum_count * DATUM_BYTES) {
            self.failure.get_or_insert(failure);
        }
    }
}

fn read(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    let Instance { ports, heap, reading, .. } = instance;
    let fuel = heap.fuel();
    let source = ports.source(port, Content::Text, heap)?;
    let mut input = Characters { source, failure: None, taken_count: 0 };
    let mut folds_case = *input.source.folds_case();
    let datum = reading.read(&mut input, &mut folds_case);
    *input.source.folds_case() = folds_case;
    fuel.charge(input.taken_count as u64);

    let outcome = match (input.failure, datum) {
        (Some(failure), _) => Err(failure),
        (None, Err(error)) => Err(Failure::categorized(Category::Read, error.message, &[])),
        (None, Ok(None)) => Ok(input.source.end()),
        (None, Ok(Some(datum))) => reading.value_of(datum, &mut instance.symbols, heap),
    };
    reading.clear();
    outcome
}
