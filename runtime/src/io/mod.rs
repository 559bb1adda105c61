//! The ports of an instance.
//!
//! A port object holds only a `PortId`. Its buffer and its file are here, outside the heap, and are
//! released when the collector finds that the object is garbage. Text is buffered as UTF-8.

mod input;
mod output;
mod signals;

use std::cell::Cell;
use std::io;

pub(crate) use self::input::{Input, Source};
pub(crate) use self::output::{Output, Sink};
pub use self::signals::SignalGuard;
use self::signals::undisturbed;
use crate::abi::failure::{Category, Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::heap::Heap;

/// How many bytes pass to or from a file at once.
const BUFFER_BYTES: usize = 32 << 10;

/// What a port carries. The standard streams are textual, but take bytes as well.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub(crate) enum Content {
    #[default]
    Text,
    Bytes,
    Either,
}

impl Content {
    #[inline]
    fn allows(self, wanted: Content) -> bool {
        self == wanted || self == Content::Either || wanted == Content::Either
    }

    /// Why `port` is of no use to an operation that wants this content, in this direction.
    #[cold]
    fn refusal(self, direction: &str, port: Value, is_closed: bool) -> Failure {
        match self {
            _ if is_closed => Failure::error(format_args!("the {direction} port is closed"), &[]),
            Content::Text => Failure::expected(format_args!("a textual {direction} port"), port),
            Content::Bytes => Failure::expected(format_args!("a binary {direction} port"), port),
            Content::Either => Failure::expected(format_args!("an {direction} port"), port),
        }
    }
}

/// Where a port is in the tables.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum PortId {
    Input(usize),
    Output(usize),
}

const STANDARD_INPUT: usize = 0;
const STANDARD_OUTPUT: usize = 0;
const STANDARD_ERROR: usize = 1;

impl PortId {
    /// The standard streams, in the order of their file descriptors.
    pub(crate) const STANDARD: [PortId; 3] = [
        PortId::Input(STANDARD_INPUT),
        PortId::Output(STANDARD_OUTPUT),
        PortId::Output(STANDARD_ERROR),
    ];

    #[inline]
    pub(crate) fn of(value: Value) -> Option<PortId> {
        Some(PortId::decode(*value.as_words(Kind::Port)?.first()? as u32))
    }

    #[inline]
    fn decode(number: u32) -> PortId {
        let index = number as usize >> 1;
        if number & 1 == 0 { PortId::Input(index) } else { PortId::Output(index) }
    }

    fn encode(self) -> u32 {
        match self {
            PortId::Input(index) => (index as u32) << 1,
            PortId::Output(index) => (index as u32) << 1 | 1,
        }
    }

    /// An object for the port, whose death does not close it.
    pub(crate) fn to_value(self, heap: &mut Heap) -> Outcome {
        heap.words(Kind::Port, &[self.encode().into()])
    }

    fn to_watched_value(self, heap: &mut Heap, size_in_bytes: usize) -> Outcome {
        let object = self.to_value(heap)?;
        heap.watch(object, self.encode());
        heap.charge_external(size_in_bytes);
        Ok(object)
    }
}

/// Entries whose places are used again.
struct Table<Entry> {
    entries: Vec<Entry>,
    vacant: Vec<usize>,
}

impl<Entry: Default> Table<Entry> {
    fn insert(&mut self, entry: Entry) -> usize {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(Entry::default());
            self.entries.len() - 1
        });
        self.entries[index] = entry;
        index
    }

    fn remove(&mut self, index: usize) -> Entry {
        self.vacant.push(index);
        std::mem::take(&mut self.entries[index])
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
}

impl Ports {
    /// The standard streams.
    pub(crate) fn new() -> Ports {
        let outputs = vec![Output::standard_output(), Output::standard_error()];
        Ports {
            inputs: Table { entries: vec![Input::standard()], vacant: Vec::new() },
            outputs: Table { entries: outputs, vacant: Vec::new() },
            unreported: None,
            exhausted_at: None,
        }
    }

    pub(crate) fn add_input(&mut self, input: Input, heap: &mut Heap) -> Outcome {
        let size_in_bytes = input.size_in_bytes();
        PortId::Input(self.inputs.insert(input)).to_watched_value(heap, size_in_bytes)
    }

    pub(crate) fn add_output(&mut self, output: Output, heap: &mut Heap) -> Outcome {
        let index = undisturbed(|| self.outputs.insert(output));
        PortId::Output(index).to_watched_value(heap, size_of::<Output>())
    }

    /// What a port carries, and whether it is open.
    pub(crate) fn state(&self, port: PortId) -> (Content, bool) {
        match port {
            PortId::Input(index) => self.inputs.entries[index].state(),
            PortId::Output(index) => self.outputs.entries[index].state(),
        }
    }

    /// The common case of reading a character, which cannot fail and needs no `Source`.
    #[inline(always)]
    pub(crate) fn ascii_at_hand<const TAKE: bool>(&mut self, port: Value) -> Option<char> {
        let PortId::Input(index) = PortId::of(port)? else { return None };
        self.inputs.entries.get_mut(index)?.ascii_at_hand::<TAKE>().map(char::from)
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
            return Err(wanted.refusal("input", port, false));
        };
        let input = &mut self.inputs.entries[index];
        let (content, is_open) = input.state();
        if !is_open || !content.allows(wanted) {
            return Err(wanted.refusal("input", port, !is_open));
        }
        let prompt = (index == STANDARD_INPUT).then(|| &mut self.outputs.entries[STANDARD_OUTPUT]);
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
            return Err(wanted.refusal("output", port, false));
        };
        if index == STANDARD_ERROR {
            self.outputs.entries[STANDARD_OUTPUT].flush()?;
        }
        let output = &mut self.outputs.entries[index];
        let (content, is_open) = output.state();
        if !is_open || !content.allows(wanted) {
            return Err(wanted.refusal("output", port, !is_open));
        }
        output.write(heap, write).map(|()| Value::UNSPECIFIED)
    }

    /// All that has been written to a string or bytevector port, even if it is now closed.
    pub(crate) fn gathered(&self, port: Value, wanted: Content) -> Option<&[u8]> {
        let PortId::Output(index) = PortId::of(port)? else { return None };
        self.outputs.entries[index].gathered(wanted)
    }

    pub(crate) fn close(&mut self, port: PortId) -> Outcome<()> {
        match port {
            PortId::Input(index) => self.inputs.entries[index].close(),
            PortId::Output(index) => self.outputs.entries[index].close()?,
        }
        Ok(())
    }

    /// Closes the ports that the last collection found to be garbage.
    pub(crate) fn release_dead(&mut self, heap: &mut Heap) {
        for number in heap.take_dead() {
            match PortId::decode(number) {
                PortId::Input(index) => drop(self.inputs.remove(index)),
                PortId::Output(index) => {
                    let failure = undisturbed(|| self.outputs.remove(index).close()).err();
                    self.unreported = self.unreported.take().or(failure);
                }
            }
        }
    }

    /// Flushes every port, and gives the first failure. A reader that has gone away is none.
    pub(crate) fn flush_all(&mut self) -> Outcome<()> {
        let mut first = self.unreported.take();
        for output in &mut self.outputs.entries {
            first = first.or(output.flush().err().filter(|why| !matches!(why, Failure::Exit(_))));
        }
        first.map_or(Ok(()), Err)
    }
}

/// What the system said, without the number that the standard library appends.
pub(crate) fn reason(error: &io::Error) -> String {
    let message = error.to_string();
    message.split(" (os error").next().unwrap_or_default().to_owned()
}

#[cold]
pub(crate) fn file_error(action: &str, name: &str, reason: &str) -> Failure {
    Failure::categorized(Category::File, format_args!("cannot {action} {name}: {reason}"), &[])
}

/// Whether a descriptor is ready for `events` within a time in milliseconds, or ever if that is -1.
fn is_ready(descriptor: std::os::fd::RawFd, events: libc::c_short, timeout: libc::c_int) -> bool {
    let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
    // SAFETY: there is one request at this address.
    unsafe { libc::poll(&raw mut request, 1, timeout) > 0 }
}
