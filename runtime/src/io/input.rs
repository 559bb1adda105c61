//! Input ports: a buffer that either holds everything or is refilled from a file, by a
//! device or by the program.

use std::any::Any;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::os::fd::{AsRawFd, RawFd};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use super::device::Device;
use super::files;
use super::output::Output;
use super::pace::Pace;
use super::port::{BUFFER_BYTES, Content, SPARE_BYTES, Status};
use super::streams::{Direction, Stream};
use super::watcher::Watcher;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::abi::window::{Access, Window};
use crate::data::utf8::{Decoded, decode_first};
use crate::heap::Heap;

#[derive(Default)]
pub(super) enum Origin {
    #[default]
    Memory,
    Standard,
    File(File),
    Device(Rc<dyn Device>),
    /// The program adds to the buffer.
    Program,
}

/// What a read does with bytes that are not UTF-8.
#[derive(Clone, Copy, Default)]
pub(super) enum BadBytes {
    #[default]
    Fail,
    /// They become U+FFFD, in the buffer.
    Replace,
    /// The same, and the last to be replaced were `surplus` bytes shorter than it. It is the next
    /// character for as long as the buffer has `untaken_count` bytes left.
    Replaced { untaken_count: usize, surplus: usize },
}

#[derive(Default)]
pub(crate) struct Input {
    /// Its position is how much of the buffer has been taken.
    pub(super) window: Window,
    pub(super) buffer: Vec<u8>,
    pub(super) status: Status,
    /// Whether an end of file has been seen that the program has yet to take. A terminal reports
    /// each only once, and may have more to give afterwards.
    pub(super) is_at_end: bool,
    /// Whether the last line ended in a carriage return, whose line feed may be still to come.
    awaits_line_feed: bool,
    /// Whether `read` has met `#!fold-case`.
    folds_case: bool,
    pub(super) bad_bytes: BadBytes,
    pub(super) origin: Origin,
    /// What messages call the origin.
    pub(super) name: String,
    /// That of the descriptor, once `prefetch` has had to know.
    pub(super) pace: Option<Pace>,
    /// Whether the next prefetch should let the program's other work go first.
    pub(super) has_had_turn: bool,
    /// The `Scan` of the last prefetch, if that came up short and the buffer has only grown since.
    pub(super) scan: Option<Box<dyn Any>>,
}

impl Input {
    fn open(content: Content) -> Input {
        Input { status: Status::open(content), ..Input::default() }
    }

    /// Makes a closed port a string port or a bytevector port, of what `fill` puts in its buffer.
    #[inline(always)]
    pub(super) fn reopen(&mut self, content: Content, fill: impl FnOnce(&mut Vec<u8>)) {
        self.status = Status::open(content);
        fill(&mut self.buffer);
        self.update_window();
    }

    /// Follows any change of the buffer.
    #[inline(always)]
    pub(super) fn update_window(&mut self) {
        let (content, end) = (self.status.content, self.buffer.len());
        self.window.start = self.buffer.as_mut_ptr();
        self.window.allow(Access::ReadText, content != Content::Bytes, end);
        self.window.allow(Access::ReadBytes, content != Content::Text, end);
    }

    pub(crate) fn file(file: File, name: String, content: Content) -> Input {
        Input { origin: Origin::File(file), name, ..Input::open(content) }
    }

    pub(crate) fn device(device: Rc<dyn Device>, name: String, content: Content) -> Input {
        Input { origin: Origin::Device(device), name, ..Input::open(content) }
    }

    /// A port that the program feeds.
    pub(crate) fn fed(content: Content) -> Input {
        Input { origin: Origin::Program, name: "the port".into(), ..Input::open(content) }
    }

    pub(crate) fn standard(content: Content) -> Input {
        let empty = Input::open(content);
        Input { origin: Origin::Standard, name: "standard input".into(), ..empty }
    }

    /// The memory that the port holds, or will once a file has been read.
    pub(super) fn size_in_bytes(&self) -> usize {
        let least = if matches!(self.origin, Origin::File(_)) { BUFFER_BYTES } else { 0 };
        size_of::<Input>() + self.buffer.capacity().max(least)
    }

    /// The next character, if it is ASCII and at hand. If `TAKE`, the port moves past it. A port
    /// that is closed has nothing at hand.
    #[inline(always)]
    pub(super) fn ascii_at_hand<const TAKE: bool>(&mut self) -> Option<char> {
        let byte = *self.buffer.get(self.window.position)?;
        if !byte.is_ascii() || self.status.content == Content::Bytes {
            return None;
        }
        self.window.position += usize::from(TAKE);
        Some(byte.into())
    }

    /// Leaves an empty port in memory, which `reopen` can use.
    #[inline(always)]
    pub(super) fn close(&mut self) {
        // Every field is named, so that nothing of this port can reach the next by an oversight.
        let Input {
            window,
            buffer,
            status,
            is_at_end,
            awaits_line_feed,
            folds_case,
            bad_bytes,
            origin,
            name,
            pace,
            has_had_turn,
            scan,
        } = self;
        *window = Window::default();
        status.is_open = false;
        (*is_at_end, *awaits_line_feed, *folds_case) = (false, false, false);
        buffer.clear();
        if !matches!(origin, Origin::Memory) || buffer.capacity() > SPARE_BYTES {
            *bad_bytes = BadBytes::Fail;
            (*buffer, *origin, *name, *pace, *has_had_turn, *scan) = Default::default();
        }
    }

    pub(super) fn descriptor(&self) -> Option<RawFd> {
        match &self.origin {
            Origin::Memory | Origin::Program => None,
            Origin::Standard => Some(Stream::Input.descriptor()),
            Origin::File(file) => Some(file.as_raw_fd()),
            Origin::Device(device) => Some(device.descriptor()),
        }
    }

    /// Moves the port out, to carry some content, and leaves one that is closed.
    pub(super) fn take(&mut self, content: Content) -> Input {
        let status = Status { is_open: false, ..self.status };
        let mut taken = std::mem::replace(self, Input { status, ..Input::default() });
        taken.status = Status::open(content);
        taken.update_window();
        taken
    }

    /// Puts U+FFFD in the place of the next bytes, of which there are at most three.
    fn replace_next(&mut self, length: usize) {
        const REPLACEMENT: &[u8] = "\u{fffd}".as_bytes();
        let start = self.window.position;
        self.buffer.splice(start..start + length, REPLACEMENT.iter().copied());
        let (untaken_count, surplus) = (self.untaken_count(), REPLACEMENT.len() - length);
        (self.bad_bytes, self.scan) = (BadBytes::Replaced { untaken_count, surplus }, None);
        self.update_window();
    }

    /// How many bytes of the origin have been fetched and not taken.
    pub(super) fn read_ahead_count(&self) -> usize {
        match self.bad_bytes {
            BadBytes::Replaced { untaken_count, surplus }
                if untaken_count == self.untaken_count() =>
            {
                untaken_count - surplus
            }
            _ => self.untaken_count(),
        }
    }

    fn untaken_count(&self) -> usize {
        self.buffer.len() - self.window.position
    }

    /// Goes on from another place in the buffer, with no memory of what came before.
    pub(super) fn move_in_buffer(&mut self, position: usize) {
        self.window.position = position;
        (self.is_at_end, self.awaits_line_feed, self.scan) = (false, false, None);
    }

    /// Gives what has not been taken back to the file, if that can move, so that a write comes next.
    #[cold]
    pub(super) fn give_back(&mut self) {
        let count = self.read_ahead_count() as i64;
        if let Origin::File(file) = &mut self.origin
            && (count == 0 || file.seek_relative(-count).is_ok())
        {
            self.move_in_buffer(self.buffer.len());
        }
    }

    /// Drops what has been taken from the buffer.
    pub(super) fn compact(&mut self) {
        if self.window.position > 0 {
            self.buffer.drain(..self.window.position);
            self.window.position = 0;
            self.scan = None;
            self.update_window();
        }
    }

    /// Adds to what has not been taken, with one read, and says how much that gave.
    fn read_more(&mut self) -> io::Result<usize> {
        self.compact();
        if let BadBytes::Replaced { .. } = self.bad_bytes {
            self.bad_bytes = BadBytes::Replace;
        }
        let count = match &mut self.origin {
            Origin::Memory | Origin::Program => Ok(0),
            // This sees whatever the host has buffered and not used.
            Origin::Standard => append_from(&mut io::stdin(), &mut self.buffer),
            Origin::File(file) => append_from(file, &mut self.buffer),
            Origin::Device(device) => device.receive(&mut self.buffer),
        };
        self.update_window();
        count
    }
}

/// Reads once, onto the end of a buffer.
fn append_from(file: &mut impl Read, buffer: &mut Vec<u8>) -> io::Result<usize> {
    let kept = buffer.len();
    buffer.resize(BUFFER_BYTES.max(kept + BUFFER_BYTES / 2), 0);
    let count = file.read(&mut buffer[kept..]);
    buffer.truncate(kept + count.as_ref().unwrap_or(&0));
    count
}

/// An open input port during one operation.
pub(crate) struct Source<'a> {
    pub(super) input: &'a mut Input,
    /// The port to flush before waiting, so that a prompt is seen.
    pub(super) prompt: Option<&'a mut Output>,
    watcher: Option<&'a mut Watcher>,
    pub(crate) heap: &'a mut Heap,
    /// How much this operation has read from a file, all of which it may have to hold.
    fetched_bytes: usize,
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub(super) fn new(
        input: &'a mut Input,
        prompt: Option<&'a mut Output>,
        watcher: Option<&'a mut Watcher>,
        heap: &'a mut Heap,
    ) -> Self {
        Source { input, prompt, watcher, heap, fetched_bytes: 0 }
    }

    /// The bytes that can be had without asking the system.
    #[inline(always)]
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.input.buffer[self.input.window.position..]
    }

    /// Reads from the file once. A signal, or a descriptor that would block, makes that give nothing.
    pub(super) fn fetch(&mut self) -> Outcome<()> {
        let fetched = self.input.read_more();
        if let (Ok(_), Some(watcher), Some(descriptor)) =
            (&fetched, &mut self.watcher, self.input.descriptor())
        {
            watcher.note_read(descriptor);
        }
        match fetched {
            Ok(0) => self.input.is_at_end = true,
            Ok(count) => self.note_arrival(count)?,
            Err(_) if self.heap.registers().interrupt.load(Ordering::Relaxed) => {
                return Err(Failure::Interrupted);
            }
            Err(error) => match error.kind() {
                ErrorKind::Interrupted | ErrorKind::WouldBlock => {}
                _ => return Err(files::call_error("read", "read", &self.input.name, &error)),
            },
        }
        Ok(())
    }

    /// Follows the adding of `count` bytes to the buffer.
    pub(super) fn note_arrival(&mut self, count: usize) -> Outcome<()> {
        self.fetched_bytes += count;
        self.heap.check_size(self.fetched_bytes.max(self.input.buffer.len()))?;
        if self.input.awaits_line_feed {
            self.finish_line_ending();
        }
        Ok(())
    }

    /// Has bytes that are not UTF-8 read as U+FFFD, and says whether the port is of a file. In memory,
    /// each replacement would move all the rest.
    pub(crate) fn replace_bad_bytes(&mut self) -> bool {
        let is_file = matches!(self.input.origin, Origin::File(_));
        if is_file && let BadBytes::Fail = self.input.bad_bytes {
            self.input.bad_bytes = BadBytes::Replace;
        }
        is_file
    }

    /// Forgets all that has been fetched and not taken.
    pub(crate) fn discard(&mut self) {
        self.input.move_in_buffer(self.input.buffer.len());
    }

    /// Waits for more bytes, and says whether any came.
    #[cold]
    fn refill(&mut self) -> Outcome<bool> {
        let Some(descriptor) = self.input.descriptor() else { return Ok(false) };
        if let Some(prompt) = &mut self.prompt {
            prompt.flush()?;
        }
        let length_before = self.buffered().len();
        while !self.input.is_at_end {
            self.fetch()?;
            if self.buffered().len() > length_before {
                return Ok(true);
            }
            if !self.input.is_at_end {
                Direction::Read.wait_for(descriptor);
                if self.heap.registers().interrupt.load(Ordering::Relaxed) {
                    return Err(Failure::Interrupted);
                }
            }
        }
        Ok(false)
    }

    /// The bytes that are at hand, of which there are none only at the end.
    #[inline(always)]
    pub(crate) fn available(&mut self) -> Outcome<&[u8]> {
        if self.buffered().is_empty() {
            self.refill()?;
        }
        Ok(self.buffered())
    }

    #[inline(always)]
    pub(crate) fn consume(&mut self, length: usize) {
        self.input.window.position += length;
    }

    /// Takes the end of the file.
    pub(crate) fn end(&mut self) -> Value {
        self.input.is_at_end = false;
        Value::EOF
    }

    /// Whether a byte, or a whole character of text, can be read without waiting.
    pub(crate) fn is_ready(&mut self, content: Content) -> Outcome<bool> {
        let Some(descriptor) = self.input.descriptor() else { return Ok(true) };
        loop {
            let has_element = match content {
                Content::Text => !matches!(decode_first(self.buffered()), Decoded::TooShort),
                Content::Bytes | Content::Either => !self.buffered().is_empty(),
            };
            if has_element || self.input.is_at_end {
                return Ok(true);
            }
            if !Direction::Read.is_ready(descriptor) {
                return Ok(false);
            }
            self.fetch()?;
        }
    }

    pub(crate) fn folds_case(&mut self) -> &mut bool {
        &mut self.input.folds_case
    }

    /// The next character, which is left in the buffer whole.
    #[inline(always)]
    pub(crate) fn peek_character(&mut self) -> Outcome<Option<char>> {
        match self.input.buffer.get(self.input.window.position) {
            Some(&byte) if byte.is_ascii() => Ok(Some(byte.into())),
            _ => self.decode(),
        }
    }

    #[inline(never)]
    fn decode(&mut self) -> Outcome<Option<char>> {
        loop {
            match decode_first(self.buffered()) {
                Decoded::Character(character) => return Ok(Some(character)),
                Decoded::Invalid(length) => self.meet_invalid(length)?,
                Decoded::TooShort if self.refill()? => {}
                Decoded::TooShort if self.buffered().is_empty() => return Ok(None),
                Decoded::TooShort => self.meet_invalid(self.buffered().len())?,
            }
        }
    }

    /// Bytes that are not UTF-8 are replaced, or else dropped, so that a program that handles the
    /// error can go on.
    #[cold]
    fn meet_invalid(&mut self, length: usize) -> Outcome<()> {
        if !matches!(self.input.bad_bytes, BadBytes::Fail) {
            self.input.replace_next(length);
            return Ok(());
        }
        let first_byte = self.buffered()[0];
        self.consume(length);
        Err(files::decoding_error(&self.input.name, first_byte))
    }

    /// Up to `limit` characters, ending before any ASCII character that `stops`.
    #[inline]
    pub(crate) fn string(&mut self, limit: usize, stops: impl Fn(u8) -> bool) -> Outcome {
        // Most strings are ASCII and lie within the buffer, and go straight to the heap.
        let bytes = &self.input.buffer[self.input.window.position..];
        let length =
            bytes.iter().take(limit).take_while(|&&byte| byte.is_ascii() && !stops(byte)).count();
        if length == limit || bytes.get(length).is_some_and(u8::is_ascii) {
            self.input.window.position += length;
            return self.heap.string(length, bytes[..length].iter().map(|&byte| byte.into()));
        }

        let (mut text, mut length) = (String::new(), 0);
        while length < limit
            && let Some(character) = self.peek_character()?
            && !(character.is_ascii() && stops(character as u8))
        {
            if length.is_multiple_of(BUFFER_BYTES) {
                self.heap.check_size(length * size_of::<char>())?;
            }
            text.push(character);
            length += 1;
            self.consume(character.len_utf8());
        }
        self.heap.text(&text)
    }

    /// The characters before the next line feed, carriage return, or both, which are taken too.
    pub(crate) fn line(&mut self) -> Outcome {
        let line = self.string(usize::MAX, |byte| matches!(byte, b'\n' | b'\r'))?;
        if let Some(&ending) = self.buffered().first() {
            self.consume(1);
            if ending == b'\r' {
                self.finish_line_ending();
            }
        }
        Ok(line)
    }

    /// The characters before the next line feed, which is taken too.
    pub(crate) fn up_to_line_feed(&mut self) -> Outcome {
        let line = self.string(usize::MAX, |byte| byte == b'\n')?;
        self.consume(self.buffered().len().min(1));
        Ok(line)
    }

    /// Takes the line feed after a carriage return, without waiting to see whether there is one.
    fn finish_line_ending(&mut self) {
        let next = self.buffered().first().copied();
        self.input.awaits_line_feed = next.is_none();
        if next == Some(b'\n') {
            self.consume(1);
        }
    }
}
