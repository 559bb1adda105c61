//! The table of an instance's ports. A port leaves it when the collector finds that the port's
//! object is garbage.
//!
//! A string port is often short-lived. So the entry of a dead one keeps its buffer, if that is small,
//! and the next is opened in place with no call of the allocator.

use std::any::Any;
use std::cell::Cell;
use std::io;
use std::os::fd::RawFd;
use std::rc::Rc;

use super::device::Device;
use super::files;
use super::input::{Input, Origin, Source};
use super::output::{Destination, Flusher, Flushing, Output, Sink};
use super::port::{Content, PortId, STANDARD_ERROR, STANDARD_OUTPUT, Status, Unusable, wrong_port};
use super::rescue::{Buffers, undisturbed};
use super::watcher::Watcher;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::abi::window::{PORT_WORDS, Window};
use crate::heap::{Handle, Heap};

/// Entries whose places are used again. An entry never moves, since its port's object points into it.
struct Table<Entry> {
    entries: Vec<Box<Entry>>,
    vacant: Vec<usize>,
}

impl<Entry: Default> Table<Entry> {
    fn new(entries: impl IntoIterator<Item = Entry>) -> Table<Entry> {
        Table { entries: entries.into_iter().map(Box::new).collect(), vacant: Vec::new() }
    }

    /// Takes a place whose entry is closed, and is an empty port in memory.
    #[inline(always)]
    fn occupy(&mut self) -> usize {
        self.vacant.pop().unwrap_or_else(|| self.grow())
    }

    #[cold]
    fn grow(&mut self) -> usize {
        undisturbed(|| self.entries.push(Box::default()));
        self.entries.len() - 1
    }
}

/// Every port whose object is alive.
pub(crate) struct Ports {
    inputs: Table<Input>,
    outputs: Table<Output>,
    /// The outputs from this index on have only ever been in memory.
    first_memory_output: usize,
    /// Why the last output of a port that was garbage could not be written.
    unreported: Option<Failure>,
    /// The count of major collections when a file could not be opened for want of a descriptor.
    exhausted_at: Option<u64>,
    /// The next two change when output is deferred. The linker leaves that out of other programs.
    pub(super) flusher: Flusher,
    /// What is done to standard output before a write to standard error.
    pub(super) before_error_output: fn(&mut Output),
    /// What waits for descriptors, once the program has needed that.
    watcher: Option<Box<Watcher>>,
    /// The table of `port-notes`, likewise.
    pub(crate) notes: Option<Handle>,
    /// Whether the program is the whole process. Otherwise a host shares the standard streams, and
    /// closing a standard port leaves its stream open.
    pub(crate) owns_streams: bool,
    /// Whether the instance is in a sandbox, and so has no standard input.
    pub(crate) is_sandboxed: bool,
    /// The standard streams' output, if a host keeps that. Only `capture` knows its type.
    pub(super) capture: Option<Rc<dyn Any>>,
}

impl Ports {
    /// The standard ports.
    pub(crate) fn new() -> Ports {
        Ports {
            inputs: Table::new([Input::standard(Content::Either)]),
            outputs: Table::new([
                Output::standard_output(Content::Either),
                Output::standard_error(Content::Either),
            ]),
            first_memory_output: STANDARD_ERROR + 1,
            unreported: None,
            exhausted_at: None,
            flusher: Output::flush,
            before_error_output: |output| _ = output.drain(),
            watcher: None,
            notes: None,
            owns_streams: false,
            is_sandboxed: false,
            capture: None,
        }
    }

    /// Does something that takes descriptors. If those have run out, ports that are garbage may hold
    /// them. Then this asks for a collection and gives nothing, and the caller should try again after
    /// that. Only one collection is worth trying.
    pub(crate) fn with_descriptors<Opened>(
        &mut self,
        heap: &mut Heap,
        open: impl FnOnce() -> io::Result<Opened>,
    ) -> io::Result<Option<Opened>> {
        let collections = heap.statistics().major_collections;
        let has_tried_collecting = self.exhausted_at.take().is_some_and(|then| then != collections);
        let is_exhausted =
            |error: &io::Error| matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE));
        match open() {
            Err(error) if is_exhausted(&error) && !has_tried_collecting => {
                self.exhausted_at = Some(collections);
                heap.request_major_collection();
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    pub(crate) fn watcher(&mut self) -> Outcome<&mut Watcher> {
        let failed = |error| files::call_error("epoll_create1", "wait for", "ports", &error);
        let watcher = match self.watcher.take() {
            Some(watcher) => watcher,
            None => Box::new(Watcher::new().map_err(failed)?),
        };
        Ok(self.watcher.insert(watcher))
    }

    /// Adds a port, and gives its object.
    pub(crate) fn add_input(&mut self, input: Input, heap: &mut Heap) -> Outcome {
        let index = self.inputs.occupy();
        *self.inputs.entries[index] = input;
        self.watched_object(PortId::Input(index), heap)
    }

    /// Adds a port, and gives its object.
    pub(crate) fn add_output(&mut self, output: Output, heap: &mut Heap) -> Outcome {
        let index = self.place_output(output);
        self.watched_object(PortId::Output(index), heap)
    }

    fn place_output(&mut self, output: Output) -> usize {
        let index = self.outputs.occupy();
        undisturbed(|| *self.outputs.entries[index] = output);
        self.first_memory_output = self.first_memory_output.max(index + 1);
        index
    }

    /// Adds a port for both input and output, and gives its object.
    pub(crate) fn add_partners(
        &mut self,
        mut input: Input,
        output: Output,
        heap: &mut Heap,
    ) -> Outcome {
        let index = self.place_output(output);
        input.status.partner = Some(index as u32);
        let object = self.add_input(input, heap)?;
        heap.watch(object, PortId::Output(index).number());
        Ok(object)
    }

    /// Adds a string port or a bytevector port, which reads what `fill` puts in its buffer.
    #[inline(always)]
    pub(crate) fn add_memory_input(
        &mut self,
        content: Content,
        heap: &mut Heap,
        fill: impl FnOnce(&mut Vec<u8>),
    ) -> Outcome {
        let index = self.inputs.occupy();
        self.inputs.entries[index].reopen(content, fill);
        self.watched_object(PortId::Input(index), heap)
    }

    /// Adds a string port or a bytevector port.
    #[inline(always)]
    pub(crate) fn add_memory_output(&mut self, content: Content, heap: &mut Heap) -> Outcome {
        let index = self.outputs.occupy();
        self.outputs.entries[index].reopen(content);
        self.watched_object(PortId::Output(index), heap)
    }

    /// An object for a port, whose death does not close it.
    #[inline(always)]
    pub(crate) fn object(&mut self, port: PortId, heap: &mut Heap) -> Outcome {
        let window: *mut Window = match port {
            PortId::Input(index) => &raw mut self.inputs.entries[index].window,
            PortId::Output(index) => self.outputs.entries[index].window(),
        };
        let words: [u64; PORT_WORDS] = [port.number().into(), window.expose_provenance() as u64];
        heap.words(Kind::Port, &words)
    }

    #[inline(always)]
    fn watched_object(&mut self, port: PortId, heap: &mut Heap) -> Outcome {
        let object = self.object(port, heap)?;
        heap.watch(object, port.number());
        port.report_size(self.size_in_bytes(port), heap);
        Ok(object)
    }

    #[inline(always)]
    fn size_in_bytes(&self, port: PortId) -> usize {
        match port {
            PortId::Input(index) => self.inputs.entries[index].size_in_bytes(),
            PortId::Output(index) => self.outputs.entries[index].size_in_bytes(),
        }
    }

    /// Follows a change in the size of a port's buffer.
    pub(super) fn report_size(&self, port: Value, heap: &mut Heap) {
        if let Some(port) = PortId::of(port) {
            port.report_size(self.size_in_bytes(port), heap);
        }
    }

    pub(crate) fn descriptor(&self, port: PortId) -> Option<RawFd> {
        match port {
            PortId::Input(index) => self.inputs.entries[index].descriptor(),
            PortId::Output(index) => self.outputs.entries[index].descriptor(),
        }
    }

    /// The device behind a port, and what messages call it.
    pub(crate) fn device(&self, port: PortId) -> Option<(Rc<dyn Device>, &str)> {
        match port {
            PortId::Input(index) => match &*self.inputs.entries[index] {
                Input { origin: Origin::Device(device), name, .. } => Some((device.clone(), name)),
                _ => None,
            },
            PortId::Output(index) => match &*self.outputs.entries[index] {
                Output { destination: Destination::Device(device), name, .. } => {
                    Some((device.clone(), name))
                }
                _ => None,
            },
        }
    }

    #[inline]
    pub(super) fn output_at(&mut self, index: usize) -> &mut Output {
        &mut self.outputs.entries[index]
    }

    pub(super) fn input_at(&mut self, index: usize) -> &mut Input {
        &mut self.inputs.entries[index]
    }

    /// Where the output of a port is in its table, if it has any.
    pub(crate) fn output_side(&self, port: PortId) -> Option<usize> {
        match port {
            PortId::Input(_) => self.status(port).partner.map(|index| index as usize),
            PortId::Output(index) => Some(index),
        }
    }

    /// The same for a port that is about to be written, and must have output.
    #[inline(always)]
    pub(super) fn turn_to_output(&mut self, port: Value, wanted: Content) -> Outcome<usize> {
        match PortId::of(port) {
            Some(PortId::Output(index)) => Ok(index),
            Some(id @ PortId::Input(input)) if let Some(index) = self.output_side(id) => {
                self.input_at(input).give_back();
                Ok(index)
            }
            _ => Err(wrong_port(wanted, "output", port)),
        }
    }

    /// When a port that has output is flushed.
    pub(crate) fn flushing(&self, port: PortId) -> Option<Flushing> {
        Some(self.outputs.entries[self.output_side(port)?].flushing)
    }

    /// Empties a string port or a bytevector port, and says whether it was one.
    pub(crate) fn clear_gathered(&mut self, port: Value) -> bool {
        let Some(PortId::Output(index)) = PortId::of(port) else { return false };
        let output = self.output_at(index);
        let is_memory = matches!(output.destination, Destination::Memory);
        if is_memory {
            output.empty_buffer();
        }
        is_memory
    }

    pub(crate) fn status(&self, port: PortId) -> Status {
        match port {
            PortId::Input(index) => self.inputs.entries[index].status,
            PortId::Output(index) => self.outputs.entries[index].status,
        }
    }

    /// The common case of reading a character, which cannot fail and needs no `Source`. If `TAKE`,
    /// the port moves past the character.
    #[inline(always)]
    pub(crate) fn ascii_at_hand<const TAKE: bool>(&mut self, port: Value) -> Option<char> {
        let PortId::Input(index) = PortId::of(port)? else { return None };
        self.inputs.entries.get_mut(index)?.ascii_at_hand::<TAKE>()
    }

    /// The common case of writing text, which cannot fail and needs no `Sink`. It writes all or
    /// nothing, and says which.
    #[inline(always)]
    pub(crate) fn buffer_ascii(&mut self, port: Value, text: &[Cell<char>]) -> bool {
        let Some(PortId::Output(index)) = PortId::of(port) else { return false };
        self.outputs.entries.get_mut(index).is_some_and(|output| output.buffer_ascii(text))
    }

    /// The means to read from a port, which must be open and carry the `wanted` content.
    #[inline(always)]
    pub(crate) fn source<'a>(
        &'a mut self,
        port: Value,
        wanted: Content,
        heap: &'a mut Heap,
    ) -> Outcome<Source<'a>> {
        let Some(PortId::Input(index)) = PortId::of(port) else {
            return Err(wrong_port(wanted, "input", port));
        };
        let input = &mut self.inputs.entries[index];
        input.status.require(wanted, "input", port)?;
        let flushed_first = match input.origin {
            Origin::Standard => Some(STANDARD_OUTPUT),
            _ => input.status.partner.map(|index| index as usize),
        };
        let prompt = flushed_first.map(|index| &mut *self.outputs.entries[index]);
        Ok(Source::new(input, prompt, self.watcher.as_deref_mut(), heap))
    }

    /// Writes to a port, which must be open and carry the `wanted` content.
    #[inline(always)]
    pub(crate) fn write(
        &mut self,
        port: Value,
        wanted: Content,
        heap: &mut Heap,
        write: impl FnOnce(&mut Sink) -> Outcome<()>,
    ) -> Outcome {
        let index = self.turn_to_output(port, wanted)?;
        if index == STANDARD_ERROR {
            // The two streams keep their order. Trouble with the one must not cost a message on the
            // other, so it is left for standard output's own next flush to find.
            (self.before_error_output)(&mut self.outputs.entries[STANDARD_OUTPUT]);
        }
        let output = &mut self.outputs.entries[index];
        output.status.require(wanted, "output", port)?;
        write(&mut Sink::new(output, index, self.flusher, heap))?;
        output.end_write(self.flusher)?;
        Ok(Value::UNSPECIFIED)
    }

    /// All that has been written to a string or bytevector port, even if it is now closed.
    pub(crate) fn gathered(&self, port: Value, wanted: Content) -> Option<&[u8]> {
        let PortId::Output(index) = PortId::of(port)? else { return None };
        self.outputs.entries[index].gathered(wanted)
    }

    /// Closes a port, even if this fails to write what the port has buffered.
    pub(crate) fn close(&mut self, port: PortId, heap: &mut Heap) -> Outcome<()> {
        if !self.status(port).is_open {
            return Ok(());
        }
        let outcome = self.output_side(port).map_or(Ok(()), |index| self.output_at(index).close());
        if let PortId::Input(index) = port {
            self.input_at(index).close();
        }
        if self.owns_streams
            && let Some(stream) = port.stream()
        {
            stream.disconnect();
        }
        port.report_size(self.size_in_bytes(port), heap);
        outcome
    }

    /// Closes the ports that the last collection found to be garbage.
    pub(crate) fn release_dead(&mut self, heap: &mut Heap) {
        for number in heap.take_dead() {
            match PortId::from_number(number) {
                PortId::Input(index) => {
                    self.inputs.entries[index].close();
                    self.inputs.vacant.push(index);
                }
                PortId::Output(index) => {
                    self.outputs.entries[index].forget_device();
                    if let Err(failure) = self.outputs.entries[index].close() {
                        self.unreported.get_or_insert(failure);
                    }
                    self.outputs.entries[index].discard();
                    self.outputs.vacant.push(index);
                }
            }
        }
    }

    /// Writes out standard output, before another thread or process is given cause to write to it.
    /// From then on it is written in whole lines.
    pub(crate) fn share_standard_output(&mut self) -> Outcome<()> {
        let output = self.output_at(STANDARD_OUTPUT);
        output.is_shared = true;
        output.flush()
    }

    /// Adds a stand-in for a port of another instance, and gives its object.
    pub(crate) fn add_foreign(&mut self, is_output: bool, heap: &mut Heap) -> Outcome {
        let status =
            Status { unusable: Unusable::Foreign, content: Content::Either, ..Status::default() };
        if is_output {
            let mut output = Output::default();
            output.status = status;
            self.add_output(output, heap)
        } else {
            let mut input = Input::default();
            input.status = status;
            self.add_input(input, heap)
        }
    }

    /// Closes the input ports of devices, as the process is about to end. That removes the files of
    /// Unix sockets.
    pub(crate) fn close_devices(&mut self) {
        for input in &mut self.inputs.entries {
            if matches!(input.origin, Origin::Device(_)) {
                input.close();
            }
        }
    }

    /// Whether `flush_all` has nothing to do. A host asks after each of its calls.
    #[inline]
    pub(crate) fn are_flushed(&self) -> bool {
        let outputs = &self.outputs.entries[..self.first_memory_output];
        self.unreported.is_none() && outputs.iter().all(|output| output.is_flushed())
    }

    /// Flushes every port, and gives the first failure. A peer that has gone is not the program's.
    pub(crate) fn flush_all(&mut self) -> Outcome<()> {
        let mut first_failure = self.unreported.take();
        for output in &mut self.outputs.entries {
            if let Err(failure) = output.flush_at_end()
                && !matches!(output.destination, Destination::Device(_))
            {
                first_failure.get_or_insert(failure);
            }
        }
        first_failure.map_or(Ok(()), Err)
    }
}

impl Buffers for Ports {
    fn send_without_waiting(&self) -> bool {
        let mut is_done = true;
        for output in &self.outputs.entries {
            is_done &= output.send_without_waiting();
        }
        is_done
    }
}
