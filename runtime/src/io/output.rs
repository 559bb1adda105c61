//! Output ports: a buffer that either grows, or drains into a file, a device or the program.
//!
//! A signal handler may write a buffer out between any two instructions: see `rescue`. So bytes are
//! stored before the length counts them, and every other change is made `undisturbed`.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::fd::{AsRawFd, RawFd};
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::buffer::Buffer;
use super::device::Device;
use super::files;
use super::pace::Pace;
use super::port::{BUFFER_BYTES, Content, PortId, SPARE_BYTES, Status};
use super::rescue::undisturbed;
use super::streams::{Direction, Stream, write_once};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::window::{Access, Window};
use crate::heap::{Heap, tolerating_refusal};

/// The status of a program that ends because nobody is reading its output any more.
const CLOSED_PIPE_STATUS: i32 = 0;

/// How many flushes may find a closed pipe before one ends the program. A program that is failing
/// needs a few to say so and reach its own `exit`. Standard error flushes at every write.
const OUTPUT_FLUSHES_FORGIVEN: u32 = 1;
const ERROR_FLUSHES_FORGIVEN: u32 = 100;

#[derive(Default)]
pub(super) enum Destination {
    #[default]
    Memory,
    Standard {
        stream: Stream,
        /// How many more flushes may find a closed pipe.
        forgiven: u32,
    },
    File(File),
    Device(Rc<dyn Device>),
    /// The host keeps it, in place of a standard stream.
    Host(Collector),
    /// The program takes from the buffer.
    Program,
    /// Any but memory, once it has been closed.
    Gone,
}

/// Takes some bytes, and never waits.
pub(super) type Collector = Rc<dyn Fn(&[u8]) -> io::Result<()>>;

/// When a buffer is drained, besides when it is full.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Flushing {
    #[default]
    OnRequest,
    EachLine,
    EachWrite,
}

/// How a program's ports are flushed: by `Output::flush`, or by `Output::flush_or_defer`.
pub(super) type Flusher = fn(&mut Output) -> Outcome<()>;

#[derive(Default)]
pub(crate) struct Output {
    buffer: Buffer,
    /// How much of the buffer has reached the destination.
    sent: AtomicUsize,
    /// Whether the system may have taken more than `sent` says.
    is_sending: AtomicBool,
    pub(super) status: Status,
    pub(crate) flushing: Flushing,
    pub(super) destination: Destination,
    /// What messages call the destination.
    pub(super) name: String,
    /// That of the descriptor, once `offer` has had to know.
    pace: Option<Pace>,
    /// Whether others write to the destination too, so that lines should reach it whole.
    pub(super) is_shared: bool,
    /// Whether the last `offer` left bytes in the buffer.
    pub(super) has_backlog: bool,
    /// Whether the program has been told to wait for that backlog.
    pub(super) is_stalled: bool,
}

impl Output {
    /// A port with no buffer yet, so that its window is shut until the first write.
    fn open(content: Content) -> Output {
        Output { status: Status::open(content), ..Output::default() }
    }

    /// Makes a port that has been discarded a string port or a bytevector port.
    #[inline(always)]
    pub(super) fn reopen(&mut self, content: Content) {
        self.status = Status::open(content);
        self.update_window();
    }

    /// Makes a closed port an empty one in memory, which `reopen` can use.
    #[inline(always)]
    pub(super) fn discard(&mut self) {
        if self.is_memory() && self.buffer.capacity() <= SPARE_BYTES {
            self.buffer.clear();
        } else {
            undisturbed(|| *self = Output::default());
        }
    }

    pub(crate) fn file(file: File, name: String, content: Content) -> Output {
        Output { destination: Destination::File(file), name, ..Output::open(content) }
    }

    pub(crate) fn device(device: Rc<dyn Device>, name: String) -> Output {
        Output { destination: Destination::Device(device), name, ..Output::open(Content::Either) }
    }

    /// A port that the program drains.
    pub(crate) fn drained(content: Content) -> Output {
        Output { destination: Destination::Program, ..Output::open(content) }
    }

    pub(crate) fn standard_output(content: Content) -> Output {
        let (stream, forgiven) = (Stream::Output, OUTPUT_FLUSHES_FORGIVEN);
        let is_terminal = io::stdout().is_terminal();
        Output {
            destination: Destination::Standard { stream, forgiven },
            name: "standard output".into(),
            flushing: if is_terminal { Flushing::EachLine } else { Flushing::OnRequest },
            ..Output::open(content)
        }
    }

    pub(crate) fn standard_error(content: Content) -> Output {
        let (stream, forgiven) = (Stream::Error, ERROR_FLUSHES_FORGIVEN);
        Output {
            destination: Destination::Standard { stream, forgiven },
            name: "standard error".into(),
            flushing: Flushing::EachWrite,
            ..Output::open(content)
        }
    }

    pub(super) fn size_in_bytes(&self) -> usize {
        size_of::<Output>() + self.buffer.capacity()
    }

    pub(super) fn window(&mut self) -> &mut Window {
        &mut self.buffer.window
    }

    fn is_memory(&self) -> bool {
        matches!(self.destination, Destination::Memory)
    }

    pub(super) fn descriptor(&self) -> Option<RawFd> {
        match &self.destination {
            Destination::Memory
            | Destination::Host(_)
            | Destination::Program
            | Destination::Gone => None,
            Destination::Standard { stream, .. } => Some(stream.descriptor()),
            Destination::File(file) => Some(file.as_raw_fd()),
            Destination::Device(device) => Some(device.descriptor()),
        }
    }

    /// Buffers the text if there is nothing else to do, and says whether it did.
    #[inline(always)]
    pub(super) fn buffer_ascii(&mut self, text: &[Cell<char>]) -> bool {
        self.buffer.is_window_open() && self.buffer.append_if_ascii(text)
    }

    /// Follows a change of the buffer's capacity, of the port's status or of its backlog.
    ///
    /// While the window is open, no write leaves the program anything to see to.
    #[inline(always)]
    fn update_window(&mut self) {
        let only_buffers = self.status.is_open
            && self.flushing == Flushing::OnRequest
            && !self.has_backlog
            && !matches!(self.destination, Destination::Program);
        let (content, end) = (self.status.content, self.buffer.capacity());
        self.window().allow(Access::WriteText, only_buffers && content != Content::Bytes, end);
        self.window().allow(Access::WriteBytes, only_buffers && content != Content::Text, end);
    }

    #[inline]
    pub(super) fn contents(&self) -> &[u8] {
        self.buffer.bytes()
    }

    /// The contents of a port in memory, if it carries the `wanted` content.
    pub(super) fn gathered(&self, wanted: Content) -> Option<&[u8]> {
        (self.is_memory() && self.status.content == wanted).then(|| self.buffer.all_bytes())
    }

    /// Ends one operation of the program's.
    #[inline(always)]
    pub(super) fn end_write(&mut self, flush: Flusher) -> Outcome<()> {
        match self.flushing {
            Flushing::OnRequest => Ok(()),
            Flushing::EachLine if !self.buffer.bytes().contains(&b'\n') => Ok(()),
            Flushing::EachLine | Flushing::EachWrite => flush(self),
        }
    }

    /// Moves the port out, to carry some content, and leaves one that is closed.
    pub(super) fn take(&mut self, content: Content) -> Output {
        let status = Status { is_open: false, ..self.status };
        let closed = Output { status, destination: Destination::Gone, ..Output::default() };
        let mut taken = undisturbed(|| std::mem::replace(self, closed));
        taken.status.content = content;
        taken.update_window();
        taken
    }

    /// Makes the next write go to another place among the contents, and says whether there is one.
    pub(super) fn move_in_buffer(&mut self, position: usize) -> bool {
        self.buffer.move_to(position)
    }

    pub(super) fn unsent_count(&self) -> usize {
        self.buffer.bytes().len() - self.sent.load(Relaxed)
    }

    #[inline]
    pub(super) fn is_flushed(&self) -> bool {
        self.buffer.bytes().is_empty() || self.is_memory()
    }

    fn has_unsent(&self) -> bool {
        self.sent.load(Relaxed) < self.buffer.bytes().len()
    }

    /// Offers the system some unsent bytes, once. It allocates nothing and takes no lock.
    fn send(&self, descriptor: RawFd, most_bytes: usize) -> io::Result<()> {
        let unsent = &self.buffer.bytes()[self.sent.load(Relaxed)..];
        let mut offered = &unsent[..unsent.len().min(most_bytes)];
        if self.is_shared && unsent.len() > libc::PIPE_BUF {
            // The system puts nothing in between this many bytes.
            let most = &unsent[..libc::PIPE_BUF];
            offered = &most[..whole_lines(most).unwrap_or(most.len())];
        }
        self.is_sending.store(true, Relaxed);
        let written = match &self.destination {
            Destination::Device(device) => device.send(offered),
            _ => write_once(descriptor, offered),
        };
        self.sent.fetch_add(*written.as_ref().unwrap_or(&0), Relaxed);
        self.is_sending.store(false, Relaxed);
        match written {
            Ok(0) if !unsent.is_empty() => Err(ErrorKind::WriteZero.into()),
            Err(error) if error.kind() != ErrorKind::Interrupted => Err(error),
            _ => Ok(()),
        }
    }

    /// Sends what the destination will take at once, and says whether there is no more to try.
    pub(super) fn send_without_waiting(&self) -> bool {
        let Some(descriptor) = self.descriptor() else { return true };
        // To send again what an interrupted `send` has sent would be worse than to lose the rest.
        while self.has_unsent() && !self.is_sending.load(Relaxed) {
            if !Direction::Write.is_ready(descriptor) {
                return false;
            }
            // A pipe that is ready has room for this much.
            if let Err(error) = self.send(descriptor, libc::PIPE_BUF) {
                return error.kind() != ErrorKind::WouldBlock;
            }
        }
        true
    }

    /// Sends the whole buffer and empties it. After a failure, the buffer keeps what is unsent.
    pub(super) fn drain(&mut self) -> io::Result<()> {
        let Some(descriptor) = self.descriptor() else { return self.hand_to_host() };
        while self.has_unsent() {
            match undisturbed(|| self.send(descriptor, usize::MAX)) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    Direction::Write.wait_for(descriptor);
                }
                sent => sent?,
            }
        }
        self.empty_buffer();
        Ok(())
    }

    /// Empties the buffer, if the host is to have its contents.
    fn hand_to_host(&mut self) -> io::Result<()> {
        if let Destination::Host(collect) = &self.destination {
            collect(self.buffer.bytes())?;
            self.empty_buffer();
        }
        Ok(())
    }

    /// As `drain`, but what cannot be sent without waiting is left as a backlog.
    pub(super) fn offer(&mut self) -> io::Result<()> {
        let Some(descriptor) = self.descriptor() else { return self.hand_to_host() };
        self.has_backlog = true;
        self.update_window();
        while self.has_unsent() {
            let can_block = !matches!(self.destination, Destination::Device(_))
                && *self.pace.get_or_insert_with(|| Pace::of(descriptor)) == Pace::Blocking;
            if can_block && !Direction::Write.is_ready(descriptor) {
                return Ok(());
            }
            // A pipe that is ready has room for this much.
            let most_bytes = if can_block { libc::PIPE_BUF } else { usize::MAX };
            match undisturbed(|| self.send(descriptor, most_bytes)) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(()),
                sent => sent?,
            }
        }
        self.empty_buffer();
        Ok(())
    }

    pub(super) fn empty_buffer(&mut self) {
        (self.has_backlog, self.is_stalled) = (false, false);
        undisturbed(|| {
            self.buffer.clear();
            self.sent.store(0, Relaxed);
        });
        self.update_window();
    }

    /// Frees a large buffer that is empty, and says whether it did. So a connection that is idle
    /// holds little.
    #[inline]
    pub(super) fn trim(&mut self) -> bool {
        const KEPT_BY_DEVICES_BYTES: usize = 512;
        let is_device = matches!(self.destination, Destination::Device(_));
        let kept_bytes = if is_device { KEPT_BY_DEVICES_BYTES } else { BUFFER_BYTES };
        let is_wasted = self.contents().is_empty() && self.buffer.capacity() > kept_bytes;
        if is_wasted {
            undisturbed(|| self.buffer = Buffer::default());
        }
        is_wasted
    }

    pub(super) fn flush(&mut self) -> Outcome<()> {
        self.drain().or_else(|error| self.fail(&error))
    }

    /// Makes room. A shared port keeps the start of a line that has not ended, unless that is long.
    fn flush_when_full(&mut self, flush: Flusher) -> Outcome<()> {
        let unsent = &self.buffer.bytes()[self.sent.load(Relaxed)..];
        let last = &unsent[unsent.len().saturating_sub(libc::PIPE_BUF)..];
        let Some(end) = whole_lines(last).filter(|_| self.is_shared) else { return flush(self) };
        let unfinished = last[end..].to_vec();
        undisturbed(|| self.buffer.window.position -= unfinished.len());
        flush(self)?;
        self.buffer.append(&unfinished);
        Ok(())
    }

    pub(super) fn flush_or_defer(&mut self) -> Outcome<()> {
        self.offer().or_else(|error| self.fail(&error))
    }

    /// What a failure to send comes to. The bytes are dropped, so that they fail only once.
    #[cold]
    fn fail(&mut self, error: &io::Error) -> Outcome<()> {
        self.empty_buffer();
        match &mut self.destination {
            Destination::Standard { forgiven, .. } if error.kind() == ErrorKind::BrokenPipe => {
                *forgiven = forgiven.checked_sub(1).ok_or(Failure::Exit(CLOSED_PIPE_STATUS))?;
                Ok(())
            }
            _ => Err(files::call_error("write", "write to", &self.name, error)),
        }
    }

    /// Whether the program has been told to wait for the backlog, so that to finish with the port now
    /// is to give up on that. Nothing is ever dropped from a standard port.
    pub(super) fn is_abandoned(&self) -> bool {
        self.is_stalled && !matches!(self.destination, Destination::Standard { .. })
    }

    /// Sends what can go at once, and drops the rest.
    fn abandon_backlog(&mut self) {
        self.send_without_waiting();
        self.empty_buffer();
    }

    /// Lets go of the device of a port that is garbage. That neither waits nor fails, and the peer
    /// is not told, since the input port may still be in use.
    #[inline(always)]
    pub(super) fn forget_device(&mut self) {
        if matches!(self.destination, Destination::Device(_)) {
            self.abandon_backlog();
            undisturbed(|| self.destination = Destination::Gone);
        }
    }

    /// Flushes a port that the program has finished with, so a closed pipe is no reason to stop it.
    pub(super) fn flush_at_end(&mut self) -> Outcome<()> {
        if self.is_abandoned() {
            self.abandon_backlog();
        }
        match self.flush() {
            Err(Failure::Exit(_)) => Ok(()),
            outcome => outcome,
        }
    }

    /// A port in memory keeps its contents.
    #[inline(always)]
    pub(super) fn close(&mut self) -> Outcome<()> {
        self.status.is_open = false;
        self.update_window();
        if self.is_memory() { Ok(()) } else { self.close_destination() }
    }

    fn close_destination(&mut self) -> Outcome<()> {
        let flushed = self.flush_at_end();
        let destination = undisturbed(|| {
            self.buffer = Buffer::default();
            std::mem::replace(&mut self.destination, Destination::Gone)
        });
        let closed = match destination {
            Destination::File(file) => files::close(file),
            Destination::Device(device) => {
                device.end_output();
                Ok(())
            }
            _ => Ok(()),
        };
        flushed?;
        closed.map_err(|error| files::call_error("close", "write to", &self.name, &error))
    }

    /// How large the buffer should become, to take `length` more bytes.
    fn next_capacity(&self, length: usize) -> usize {
        const SMALLEST_BYTES: usize = 64;
        // Spare room counts against the heap's limit, so a large buffer grows in smaller steps.
        const DOUBLING_LIMIT_BYTES: usize = 1 << 20;
        let present = self.buffer.capacity();
        let needed = self.buffer.bytes().len() + length;
        let preferred = match self.destination {
            Destination::Standard { .. } | Destination::File(_) if needed <= BUFFER_BYTES => {
                BUFFER_BYTES
            }
            _ if needed <= present => present,
            _ if present < DOUBLING_LIMIT_BYTES => SMALLEST_BYTES.max(2 * present),
            _ => present + present / 4,
        };
        preferred.max(needed)
    }
}

/// How many bytes there are up to the end of the last line, if any line ends.
fn whole_lines(bytes: &[u8]) -> Option<usize> {
    bytes.iter().rposition(|&byte| byte == b'\n').map(|newline| newline + 1)
}

/// An open output port during one operation.
pub(crate) struct Sink<'a> {
    output: &'a mut Output,
    /// Where the port is in the table of outputs.
    index: usize,
    flush: Flusher,
    heap: &'a mut Heap,
}

impl<'a> Sink<'a> {
    #[inline(always)]
    pub(super) fn new(
        output: &'a mut Output,
        index: usize,
        flush: Flusher,
        heap: &'a mut Heap,
    ) -> Self {
        Sink { output, index, flush, heap }
    }

    /// The buffer, with room for `length` more bytes.
    #[inline(always)]
    fn room(&mut self, length: usize) -> Outcome<&mut Buffer> {
        if self.output.buffer.room().len() < length {
            self.make_room(length)?;
        }
        Ok(&mut self.output.buffer)
    }

    #[cold]
    fn make_room(&mut self, length: usize) -> Outcome<()> {
        if self.output.buffer.bytes().len() + length > BUFFER_BYTES {
            self.output.flush_when_full(self.flush)?;
        }
        let capacity = self.output.next_capacity(length);
        self.heap.check_size(capacity)?;
        let buffer = &mut self.output.buffer;
        let reserved = undisturbed(|| tolerating_refusal(|| buffer.try_grow_to(capacity)));
        reserved.map_err(|_| Failure::HeapFull)?;
        self.output.update_window();
        PortId::Output(self.index).report_size(self.output.size_in_bytes(), self.heap);
        Ok(())
    }

    #[inline(always)]
    fn append(&mut self, bytes: &[u8]) -> Outcome<()> {
        self.room(bytes.len())?.append(bytes);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self, byte: u8) -> Outcome<()> {
        self.append(&[byte])
    }

    pub(crate) fn bytes(&mut self, bytes: &[Cell<u8>]) -> Outcome<()> {
        for run in bytes.chunks(BUFFER_BYTES) {
            // SAFETY: a cell is laid out as its byte, and nothing changes these during the call.
            self.append(unsafe { std::slice::from_raw_parts(run.as_ptr().cast(), run.len()) })?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn text(&mut self, text: &str) -> Outcome<()> {
        self.append(text.as_bytes())
    }

    #[inline(always)]
    pub(crate) fn character(&mut self, character: char) -> Outcome<()> {
        if character.is_ascii() {
            self.byte(character as u8)
        } else {
            self.text(character.encode_utf8(&mut [0; 4]))
        }
    }

    pub(crate) fn characters(&mut self, characters: &[Cell<char>]) -> Outcome<()> {
        // One character beyond ASCII sends its whole run the slow way, so runs are short.
        const RUN_LENGTH: usize = 2048;
        for run in characters.chunks(RUN_LENGTH) {
            if !self.room(run.len())?.append_if_ascii(run) {
                for character in run {
                    self.character(character.get())?;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Outcome<()> {
        (self.flush)(self.output)
    }
}
