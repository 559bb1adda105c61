//! Input ports: a buffer that either holds everything or is refilled from a file.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::AsRawFd;
use std::sync::atomic::Ordering;

use super::{BUFFER_BYTES, Content, Output, file_error, is_ready, reason};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Heap;

#[derive(Default)]
enum Origin {
    #[default]
    Memory,
    Standard,
    File(File),
}

#[derive(Default)]
pub(crate) struct Input {
    buffer: Vec<u8>,
    /// How much of the buffer has been taken.
    position: usize,
    content: Content,
    is_open: bool,
    /// Whether an end of file has been seen that the program has yet to take. A terminal reports
    /// each only once, and may have more to give afterwards.
    is_at_end: bool,
    /// Whether the last line ended in a carriage return, whose line feed may be still to come.
    awaits_line_feed: bool,
    /// Whether `read` has met `#!fold-case`.
    folds_case: bool,
    origin: Origin,
    /// What messages call the origin.
    name: String,
}

impl Input {
    /// A string port or a bytevector port.
    pub(crate) fn memory(buffer: Vec<u8>, content: Content) -> Input {
        Input { buffer, content, is_open: true, ..Input::default() }
    }

    pub(crate) fn file(file: File, name: String, content: Content) -> Input {
        Input { origin: Origin::File(file), name, ..Input::memory(Vec::new(), content) }
    }

    pub(super) fn standard() -> Input {
        let empty = Input::memory(Vec::new(), Content::Either);
        Input { origin: Origin::Standard, name: "standard input".into(), ..empty }
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        let is_memory = matches!(self.origin, Origin::Memory);
        size_of::<Input>() + if is_memory { self.buffer.capacity() } else { BUFFER_BYTES }
    }

    #[inline]
    pub(super) fn state(&self) -> (Content, bool) {
        (self.content, self.is_open)
    }

    /// The next character, if it is ASCII and at hand. If `TAKE`, the port moves past it. A port
    /// that is closed has nothing at hand.
    #[inline(always)]
    pub(super) fn ascii_at_hand<const TAKE: bool>(&mut self) -> Option<u8> {
        let byte = *self.buffer.get(self.position)?;
        (byte.is_ascii() && self.content != Content::Bytes).then(|| {
            self.position += usize::from(TAKE);
            byte
        })
    }

    pub(super) fn close(&mut self) {
        *self = Input { content: self.content, ..Input::default() };
    }

    fn descriptor(&self) -> Option<std::os::fd::RawFd> {
        match &self.origin {
            Origin::Memory => None,
            Origin::Standard => Some(libc::STDIN_FILENO),
            Origin::File(file) => Some(file.as_raw_fd()),
        }
    }

    /// Adds to what has not been taken, and says how much.
    fn read_more(&mut self) -> io::Result<usize> {
        self.buffer.drain(..std::mem::take(&mut self.position));
        let kept = self.buffer.len();
        self.buffer.resize(BUFFER_BYTES, 0);
        let count = match &mut self.origin {
            Origin::Memory => Ok(0),
            // This sees whatever the host has buffered and not used.
            Origin::Standard => io::stdin().read(&mut self.buffer[kept..]),
            Origin::File(file) => file.read(&mut self.buffer[kept..]),
        };
        self.buffer.truncate(kept + count.as_ref().unwrap_or(&0));
        count
    }
}

/// An open input port during one operation.
pub(crate) struct Source<'a> {
    input: &'a mut Input,
    /// The port to flush before waiting, so that a prompt is seen.
    prompt: Option<&'a mut Output>,
    pub(crate) heap: &'a mut Heap,
    /// How much this operation has read from a file, all of which it may have to hold.
    fetched_bytes: usize,
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub(super) fn new(
        input: &'a mut Input,
        prompt: Option<&'a mut Output>,
        heap: &'a mut Heap,
    ) -> Self {
        Source { input, prompt, heap, fetched_bytes: 0 }
    }

    #[inline(always)]
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.input.buffer[self.input.position..]
    }

    /// Waits for more bytes, and says whether any came.
    #[cold]
    fn refill(&mut self) -> Outcome<bool> {
        let Some(descriptor) = self.input.descriptor() else { return Ok(false) };
        if let Some(prompt) = &mut self.prompt {
            prompt.flush()?;
        }
        while !self.input.is_at_end {
            match self.input.read_more() {
                Ok(0) => self.input.is_at_end = true,
                Ok(count) => {
                    self.fetched_bytes += count;
                    let width =
                        if self.input.content == Content::Bytes { 1 } else { size_of::<char>() };
                    self.heap.check_size(self.fetched_bytes * width)?;
                    if std::mem::take(&mut self.input.awaits_line_feed) {
                        self.finish_line_ending();
                    }
                    if !self.buffered().is_empty() {
                        return Ok(true);
                    }
                }
                Err(_) if self.heap.registers().interrupt.load(Ordering::Relaxed) => {
                    return Err(Failure::Interrupted);
                }
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) =>
                {
                    is_ready(descriptor, libc::POLLIN, -1);
                }
                Err(error) => return Err(file_error("read", &self.input.name, &reason(&error))),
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
        self.input.position += length;
    }

    /// Takes the end of the file.
    pub(crate) fn end(&mut self) -> Value {
        self.input.is_at_end = false;
        Value::EOF
    }

    /// Whether something can be read without waiting.
    pub(crate) fn is_ready(&self) -> bool {
        !self.buffered().is_empty()
            || self.input.is_at_end
            || self
                .input
                .descriptor()
                .is_none_or(|descriptor| is_ready(descriptor, libc::POLLIN, 0))
    }

    pub(crate) fn folds_case(&mut self) -> &mut bool {
        &mut self.input.folds_case
    }

    /// The next character, which is left in the buffer whole.
    #[inline(always)]
    pub(crate) fn peek_character(&mut self) -> Outcome<Option<char>> {
        match self.input.buffer.get(self.input.position) {
            Some(&byte) if byte.is_ascii() => Ok(Some(byte.into())),
            _ => self.decode(),
        }
    }

    /// Bytes that are not UTF-8 are dropped, so that a program that handles the error can go on.
    #[inline(never)]
    fn decode(&mut self) -> Outcome<Option<char>> {
        loop {
            let Some(&first) = self.available()?.first() else { return Ok(None) };
            let length = (first.leading_ones() as usize).max(1).min(self.buffered().len());
            match str::from_utf8(&self.buffered()[..length]).map(|text| text.chars().next()) {
                Ok(character) => return Ok(character),
                Err(error) if error.error_len().is_none() && self.refill()? => {}
                Err(error) => {
                    self.consume(error.error_len().unwrap_or(length));
                    let reason = format!("the byte {first:#04x} does not begin valid UTF-8");
                    return Err(file_error("read", &self.input.name, &reason));
                }
            }
        }
    }

    /// Up to `limit` characters, ending before any ASCII character that `stops`.
    #[inline]
    pub(crate) fn string(&mut self, limit: usize, stops: impl Fn(u8) -> bool) -> Outcome {
        let run_length = |bytes: &[u8], limit| {
            bytes.iter().take(limit).take_while(|&&byte| byte.is_ascii() && !stops(byte)).count()
        };
        // Most strings are ASCII and lie within the buffer, and go straight to the heap.
        let bytes = &self.input.buffer[self.input.position..];
        let length = run_length(bytes, limit);
        if length == limit || bytes.get(length).is_some_and(u8::is_ascii) {
            self.input.position += length;
            return self.heap.string(length, bytes[..length].iter().map(|&byte| byte.into()));
        }
        let mut characters = Vec::new();
        while characters.len() < limit
            && let Some(character) = self.peek_character()?
            && !(character.is_ascii() && stops(character as u8))
        {
            characters.push(character);
            self.consume(character.len_utf8());
        }
        self.heap.string(characters.len(), characters.into_iter())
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

    /// Takes the line feed after a carriage return, without waiting to see whether there is one.
    fn finish_line_ending(&mut self) {
        match self.buffered().first() {
            Some(b'\n') => self.consume(1),
            next => self.input.awaits_line_feed = next.is_none(),
        }
    }
}
