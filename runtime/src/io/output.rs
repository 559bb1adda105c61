//! Output ports: a buffer that either drains into a file or grows.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::fd::{AsRawFd, RawFd};

use super::signals::undisturbed;
use super::{BUFFER_BYTES, Content, file_error, is_ready, reason};
use crate::abi::failure::{Failure, Outcome};
use crate::heap::Heap;

/// The status of a program that ends because nobody is reading its output any more.
const CLOSED_PIPE_STATUS: i32 = 0;

#[derive(Default)]
enum Destination {
    #[default]
    Memory,
    Standard(RawFd),
    File(File),
    /// A file or a standard stream that has been closed.
    Gone,
}

/// When a buffer is drained, besides when it is full.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
enum Flushing {
    #[default]
    OnRequest,
    EachLine,
    EachWrite,
}

#[derive(Default)]
pub(crate) struct Output {
    buffer: Vec<u8>,
    content: Content,
    is_open: bool,
    flushing: Flushing,
    destination: Destination,
    /// What messages call the destination.
    name: String,
}

impl Output {
    /// A string port or a bytevector port.
    pub(crate) fn memory(content: Content) -> Output {
        Output { content, is_open: true, ..Output::default() }
    }

    pub(crate) fn file(file: File, name: String, content: Content) -> Output {
        Output { destination: Destination::File(file), name, ..Output::memory(content) }
    }

    fn standard(descriptor: RawFd, name: &str, flushing: Flushing) -> Output {
        let destination = Destination::Standard(descriptor);
        Output { destination, name: name.into(), flushing, ..Output::memory(Content::Either) }
    }

    pub(super) fn standard_output() -> Output {
        let is_terminal = io::stdout().is_terminal();
        let flushing = if is_terminal { Flushing::EachLine } else { Flushing::OnRequest };
        Output::standard(libc::STDOUT_FILENO, "standard output", flushing)
    }

    pub(super) fn standard_error() -> Output {
        Output::standard(libc::STDERR_FILENO, "standard error", Flushing::EachWrite)
    }

    #[inline]
    pub(super) fn state(&self) -> (Content, bool) {
        (self.content, self.is_open)
    }

    /// Buffers the text if there is nothing else to do, and says whether it did.
    #[inline(always)]
    pub(super) fn buffer_ascii(&mut self, text: &[Cell<char>]) -> bool {
        self.is_open
            && self.content != Content::Bytes
            && self.flushing == Flushing::OnRequest
            && push_if_ascii(&mut self.buffer, text)
    }

    pub(super) fn gathered(&self, wanted: Content) -> Option<&[u8]> {
        let is_memory = matches!(self.destination, Destination::Memory);
        (is_memory && self.content == wanted).then_some(&self.buffer)
    }

    #[inline(always)]
    pub(super) fn write(
        &mut self,
        heap: &mut Heap,
        write: impl FnOnce(&mut Sink) -> Outcome<()>,
    ) -> Outcome<()> {
        undisturbed(|| write(&mut Sink { output: self, heap }))?;
        match self.flushing {
            Flushing::OnRequest => Ok(()),
            Flushing::EachLine if !self.buffer.contains(&b'\n') => Ok(()),
            Flushing::EachLine | Flushing::EachWrite => self.flush(),
        }
    }

    /// Allocates nothing and takes no lock, so a signal handler may call it.
    pub(super) fn write_buffer(&self) -> io::Result<()> {
        match &self.destination {
            Destination::Memory | Destination::Gone => Ok(()),
            Destination::Standard(descriptor) => write_all(*descriptor, &self.buffer),
            Destination::File(file) => write_all(file.as_raw_fd(), &self.buffer),
        }
    }

    /// Bytes that cannot be written are dropped, so that the failure is reported once.
    pub(super) fn flush(&mut self) -> Outcome<()> {
        if matches!(self.destination, Destination::Memory) {
            return Ok(());
        }
        let is_standard = matches!(self.destination, Destination::Standard(_));
        let written = undisturbed(|| {
            let written = self.write_buffer();
            self.buffer.clear();
            written
        });
        written.map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe if is_standard => Failure::Exit(CLOSED_PIPE_STATUS),
            _ => file_error("write to", &self.name, &reason(&error)),
        })
    }

    pub(super) fn close(&mut self) -> Outcome<()> {
        let flushed = self.flush();
        self.is_open = false;
        if !matches!(self.destination, Destination::Memory) {
            undisturbed(|| (self.destination, self.buffer) = (Destination::Gone, Vec::new()));
        }
        flushed
    }
}

/// Goes straight to the descriptor: the standard library would buffer standard output again, ignore
/// a closed one, and give up on one that another process has made non-blocking.
fn write_all(descriptor: RawFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: the address and the length are those of a slice.
        let count = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error)
                if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) =>
            {
                is_ready(descriptor, libc::POLLOUT, -1);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Adds the characters if they are all ASCII and the buffer has room, and says whether it did.
#[inline(always)]
fn push_if_ascii(buffer: &mut Vec<u8>, characters: &[Cell<char>]) -> bool {
    let Some(room) = buffer.spare_capacity_mut().get_mut(..characters.len()) else { return false };
    let mut bits = 0;
    for (place, character) in room.iter_mut().zip(characters) {
        bits |= u32::from(character.get());
        place.write(character.get() as u8);
    }
    if bits <= 0x7f {
        // SAFETY: that many more bytes have just been written.
        unsafe { buffer.set_len(buffer.len() + characters.len()) };
    }
    bits <= 0x7f
}

/// An open output port during one operation.
pub(crate) struct Sink<'a> {
    output: &'a mut Output,
    heap: &'a mut Heap,
}

impl Sink<'_> {
    /// The buffer, with room for `length` more bytes.
    #[inline(always)]
    fn room(&mut self, length: usize) -> Outcome<&mut Vec<u8>> {
        if self.output.buffer.capacity() - self.output.buffer.len() < length {
            self.make_room(length)?;
        }
        Ok(&mut self.output.buffer)
    }

    #[cold]
    fn make_room(&mut self, length: usize) -> Outcome<()> {
        const SMALLEST_BYTES: usize = 64;
        self.output.flush()?;
        let buffer = &mut self.output.buffer;
        let capacity = match self.output.destination {
            Destination::Memory => SMALLEST_BYTES.max(2 * buffer.capacity()),
            _ => BUFFER_BYTES,
        }
        .max(buffer.len() + length);
        self.heap.check_size(capacity)?;
        self.heap.charge_external(capacity.saturating_sub(buffer.capacity()));
        buffer.try_reserve_exact(capacity - buffer.len()).or(Err(Failure::HeapFull))
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self, byte: u8) -> Outcome<()> {
        self.room(1).map(|buffer| buffer.push(byte))
    }

    pub(crate) fn bytes(&mut self, bytes: &[Cell<u8>]) -> Outcome<()> {
        for run in bytes.chunks(BUFFER_BYTES) {
            self.room(run.len())?.extend(run.iter().map(Cell::get));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn text(&mut self, text: &str) -> Outcome<()> {
        self.room(text.len()).map(|buffer| buffer.extend_from_slice(text.as_bytes()))
    }

    #[inline(always)]
    pub(crate) fn character(&mut self, character: char) -> Outcome<()> {
        match character.is_ascii() {
            true => self.byte(character as u8),
            false => self.text(character.encode_utf8(&mut [0; 4])),
        }
    }

    pub(crate) fn characters(&mut self, characters: &[Cell<char>]) -> Outcome<()> {
        for run in characters.chunks(BUFFER_BYTES / 16) {
            if !push_if_ascii(self.room(run.len())?, run) {
                run.iter().try_for_each(|character| self.character(character.get()))?;
            }
        }
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Outcome<()> {
        self.output.flush()
    }
}
