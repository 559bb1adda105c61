//! What names a port, and what a port carries.
//!
//! A port object holds only a `PortId` and the address of a `Window`. The port's buffer and file are
//! outside the heap.

use super::streams::Stream;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::value::Value;
use crate::heap::Heap;

/// How many bytes pass to or from a file at once.
pub(super) const BUFFER_BYTES: usize = 32 << 10;

/// The largest buffer that a dead port in memory leaves for the next.
pub(super) const SPARE_BYTES: usize = 256;

/// What a port carries. Text is buffered as UTF-8.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub(crate) enum Content {
    #[default]
    Text,
    Bytes,
    /// The standard ports are textual, but take bytes as well.
    Either,
}

/// What every port has, whichever way it goes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Status {
    pub(crate) content: Content,
    pub(crate) is_open: bool,
    /// Why it cannot be used, if it is not open.
    pub(super) unusable: Unusable,
    /// For a port that goes both ways, the index of its output side.
    pub(super) partner: Option<u32>,
}

/// Why a port is not open.
#[derive(Clone, Copy, Default)]
pub(super) enum Unusable {
    #[default]
    Closed,
    /// It only stands for a port of another instance.
    Foreign,
    /// It is standard input, in a sandbox.
    Denied,
}

impl Status {
    pub(super) fn open(content: Content) -> Status {
        Status { content, is_open: true, unusable: Unusable::Closed, partner: None }
    }

    /// Checks that `port`, which has this status, suits an operation that wants some content.
    #[inline(always)]
    pub(super) fn require(self, wanted: Content, direction: &str, port: Value) -> Outcome<()> {
        let carries_it =
            self.content == wanted || self.content == Content::Either || wanted == Content::Either;
        if !self.is_open {
            let state = match self.unusable {
                Unusable::Closed => "is closed",
                Unusable::Foreign => "belongs to another worker",
                Unusable::Denied => "is one that the sandbox does not allow",
            };
            Err(Failure::error(format_args!("the {direction} port {state}"), &[]))
        } else if !carries_it {
            Err(wrong_port(wanted, direction, port))
        } else {
            Ok(())
        }
    }
}

/// `expected a binary input port, got …`
#[cold]
pub(super) fn wrong_port(wanted: Content, direction: &str, operand: Value) -> Failure {
    let sort = match wanted {
        Content::Text => "a textual",
        Content::Bytes => "a binary",
        Content::Either => "an",
    };
    Failure::expected(format_args!("{sort} {direction} port"), operand)
}

/// Where a port is in the table of inputs or of outputs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum PortId {
    Input(usize),
    Output(usize),
}

/// The indexes of the standard ports.
pub(super) const STANDARD_INPUT: usize = 0;
pub(super) const STANDARD_OUTPUT: usize = 0;
pub(super) const STANDARD_ERROR: usize = 1;

impl PortId {
    /// The port that a value is, if it is one.
    #[inline]
    pub(crate) fn of(value: Value) -> Option<PortId> {
        let &number = value.as_words(Kind::Port)?.first()?;
        Some(PortId::from_number(number as u32))
    }

    pub(crate) fn standard(stream: Stream) -> PortId {
        match stream {
            Stream::Input => PortId::Input(STANDARD_INPUT),
            Stream::Output => PortId::Output(STANDARD_OUTPUT),
            Stream::Error => PortId::Output(STANDARD_ERROR),
        }
    }

    /// The stream behind a standard port.
    #[inline]
    pub(crate) fn stream(self) -> Option<Stream> {
        match self {
            PortId::Input(STANDARD_INPUT) => Some(Stream::Input),
            PortId::Output(STANDARD_OUTPUT) => Some(Stream::Output),
            PortId::Output(STANDARD_ERROR) => Some(Stream::Error),
            _ => None,
        }
    }

    /// What the port's object holds, and what the heap calls the port as a resource.
    #[inline]
    pub(super) fn number(self) -> u32 {
        match self {
            PortId::Input(index) => 2 * index as u32,
            PortId::Output(index) => 2 * index as u32 + 1,
        }
    }

    #[inline]
    pub(super) fn from_number(number: u32) -> PortId {
        let index = number as usize / 2;
        if number.is_multiple_of(2) { PortId::Input(index) } else { PortId::Output(index) }
    }

    /// Says how much memory the port holds, which counts against the heap's limit. The standard
    /// ports are part of every instance, and do not count.
    #[inline(always)]
    pub(super) fn report_size(self, size_in_bytes: usize, heap: &mut Heap) {
        if self.stream().is_none() {
            heap.resize_resource(self.number(), size_in_bytes);
        }
    }
}
