//! The table of an instance's ports. A port leaves it when the collector finds that the port's
//! object is garbage.
//!
//! A string port is often short-lived. So the entry of a dead one keeps its buffer, if that is small,
//! and the next is opened in place with no call of the allocator.

use std::cell::Cell;

use super::input::{Input, Source};
use super::output::{Output, Sink};
use super::port::{
    Content, PortId, STANDARD_ERROR, STANDARD_INPUT, STANDARD_OUTPUT, Status, wrong_port,
};
use super::rescue::{Buffers, undisturbed};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::abi::window::{PORT_WORDS, Window};
use crate::heap::Heap;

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
    /// Why the last output of a port that was garbage could not be written.
    unreported: Option<Failure>,
    /// The count of major collections when a file could not be opened for want of a descriptor.
    pub(crate) exhausted_at: Option<u64>,
    /// Whether the program is the whole process. Otherwise a host shares the standard streams, and
    /// closing a standard port leaves its stream open.
    pub(crate) owns_streams: bool,
}

impl Ports {
    /// The standard ports.
    pub(crate) fn new() -> Ports {
        Ports {
            inputs: Table::new([Input::standard()]),
            outputs: Table::new([Output::standard_output(), Output::standard_error()]),
            unreported: None,
            exhausted_at: None,
            owns_streams: false,
        }
    }

    /// Adds a port, and gives its object.
    pub(crate) fn add_input(&mut self, input: Input, heap: &mut Heap) -> Outcome {
        let index = self.inputs.occupy();
        *self.inputs.entries[index] = input;
        self.watched_object(PortId::Input(index), heap)
    }

    /// Adds a port, and gives its object.
    pub(crate) fn add_output(&mut self, output: Output, heap: &mut Heap) -> Outcome {
        let index = self.outputs.occupy();
        undisturbed(|| *self.outputs.entries[index] = output);
        self.watched_object(PortId::Output(index), heap)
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
        let prompt = (index == STANDARD_INPUT).then(|| &mut *self.outputs.entries[STANDARD_OUTPUT]);
        Ok(Source::new(input, prompt, heap))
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
        let Some(PortId::Output(index)) = PortId::of(port) else {
            return Err(wrong_port(wanted, "output", port));
        };
        if index == STANDARD_ERROR {
            // The two streams keep their order. Trouble with the one must not cost a message on the
            // other, so it is left for standard output's own next flush to find.
            _ = self.outputs.entries[STANDARD_OUTPUT].drain();
        }
        let output = &mut self.outputs.entries[index];
        output.status.require(wanted, "output", port)?;
        write(&mut Sink::new(output, index, heap))?;
        output.end_write()?;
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
        let mut outcome = Ok(());
        match port {
            PortId::Input(index) => self.inputs.entries[index].close(),
            PortId::Output(index) => outcome = self.outputs.entries[index].close(),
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
                    if let Err(failure) = self.outputs.entries[index].close() {
                        self.unreported.get_or_insert(failure);
                    }
                    self.outputs.entries[index].discard();
                    self.outputs.vacant.push(index);
                }
            }
        }
    }

    /// Flushes every port, and gives the first failure.
    pub(crate) fn flush_all(&mut self) -> Outcome<()> {
        let mut first_failure = self.unreported.take();
        for output in &mut self.outputs.entries {
            if let Err(failure) = output.flush_at_end() {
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
