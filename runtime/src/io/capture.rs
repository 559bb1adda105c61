//! What a host can do with the standard ports: keep their output, and deny their input.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use super::input::Input;
use super::output::{Collector, Destination, Flushing, Output};
use super::port::{Content, STANDARD_ERROR, STANDARD_INPUT, STANDARD_OUTPUT, Unusable};
use super::ports::Ports;
use super::streams::Stream;
use crate::abi::failure::Outcome;
use crate::heap::Heap;

/// All that has been written to standard output and standard error, and not yet taken.
struct Capture {
    output: RefCell<Vec<u8>>,
    error_output: RefCell<Vec<u8>>,
    /// The most that the two may hold together.
    limit_in_bytes: usize,
}

impl Capture {
    fn bytes_of(&self, stream: Stream) -> &RefCell<Vec<u8>> {
        if stream == Stream::Error { &self.error_output } else { &self.output }
    }

    fn collector(self: Rc<Capture>, stream: Stream) -> Collector {
        Rc::new(move |bytes| {
            let held_bytes = self.output.borrow().len() + self.error_output.borrow().len();
            if held_bytes + bytes.len() > self.limit_in_bytes {
                return Err(io::Error::other("the captured output has reached the heap's limit"));
            }
            self.bytes_of(stream).borrow_mut().extend_from_slice(bytes);
            Ok(())
        })
    }
}

impl Ports {
    /// Keeps what is written to standard output and standard error from now on.
    pub(crate) fn capture(&mut self, limit_in_bytes: usize) {
        let (output, error_output) = Default::default();
        self.capture = Some(Rc::new(Capture { output, error_output, limit_in_bytes }));
        for (index, stream) in [(STANDARD_OUTPUT, Stream::Output), (STANDARD_ERROR, Stream::Error)]
        {
            *self.output_at(index) = self.standard_output(stream, Content::Either);
        }
    }

    /// Takes what has been captured of a stream, and flushed.
    pub(crate) fn take_captured(&mut self, stream: Stream) -> Vec<u8> {
        let capture = self.capture.as_ref().and_then(|capture| capture.downcast_ref::<Capture>());
        capture.map(|capture| capture.bytes_of(stream).take()).unwrap_or_default()
    }

    /// Makes every read of standard input fail.
    pub(crate) fn deny_standard_input(&mut self) {
        self.is_sandboxed = true;
        *self.input_at(STANDARD_INPUT) = self.standard_input(Content::Either);
    }

    /// Adds a binary port on a standard stream, with a buffer of its own, and gives its object.
    pub(crate) fn add_standard(&mut self, stream: Stream, heap: &mut Heap) -> Outcome {
        match stream {
            Stream::Input => self.add_input(self.standard_input(Content::Bytes), heap),
            _ => self.add_output(self.standard_output(stream, Content::Bytes), heap),
        }
    }

    fn standard_input(&self, content: Content) -> Input {
        if !self.is_sandboxed {
            return Input::standard(content);
        }
        let mut input = Input::default();
        input.status.content = content;
        input.status.unusable = Unusable::Denied;
        input
    }

    fn standard_output(&self, stream: Stream, content: Content) -> Output {
        let mut output = match stream {
            Stream::Error => Output::standard_error(content),
            _ => Output::standard_output(content),
        };
        if let Some(Ok(capture)) = self.capture.clone().map(Rc::downcast::<Capture>) {
            output.destination = Destination::Host(capture.collector(stream));
            output.flushing = Flushing::OnRequest;
        }
        output
    }
}
