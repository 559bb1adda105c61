//! Writing without waiting.
//!
//! A write cannot stop half-way for the program to do something else. So once a program *defers*
//! its output, what the system will not take at once stays in the port's buffer, as a *backlog*. The
//! program asks after each write whether there is one, and waits in its own way until it has gone.

use super::output::{Destination, Flusher, Output};
use super::pace::is_same_file;
use super::port::Content;
use super::ports::Ports;
use super::streams::Stream;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Heap;

impl Ports {
    /// From now on no write waits.
    pub(crate) fn defer_output(&mut self) {
        self.flusher = Output::flush_or_defer as Flusher;
        // Only where the two streams meet can their order be seen, and so be worth a wait.
        if !is_same_file([Stream::Output, Stream::Error].map(Stream::descriptor)) {
            self.before_error_output = |output| _ = output.offer();
        }
    }

    /// Tries to send a port's backlog, and says whether it now has none.
    #[inline]
    pub(crate) fn settle(&mut self, port: Value, heap: &mut Heap) -> Outcome<bool> {
        let output = self.output_of(port)?;
        output.status.require(Content::Either, "output", port)?;
        if matches!(output.destination, Destination::Program) {
            return Ok(output.contents().is_empty());
        }
        if output.has_backlog {
            output.flush_or_defer()?;
        }
        let is_settled = !output.has_backlog;
        output.is_stalled = !is_settled;
        if output.trim() {
            self.report_size(port, heap);
        }
        Ok(is_settled)
    }

    /// Tries to send all that a port holds, and says whether closing it would now take no waiting.
    /// A failure is left for the close to meet again.
    pub(crate) fn prepare_to_close(&mut self, port: Value) -> Outcome<bool> {
        let output = self.output_of(port)?;
        output.is_stalled = output.offer().is_ok() && output.has_backlog;
        Ok(!output.is_stalled)
    }

    /// Whether closing a port would drop its backlog.
    pub(crate) fn is_abandoned(&mut self, port: Value) -> Outcome<bool> {
        Ok(self.output_of(port)?.is_abandoned())
    }

    /// Empties a port that the program drains, into a string or a bytevector.
    pub(crate) fn take_output(&mut self, port: Value, heap: &mut Heap) -> Outcome {
        let output = self.output_of(port)?;
        if !matches!(output.destination, Destination::Program) {
            return Err(Failure::expected("a port that the program drains", port));
        }
        let bytes = output.contents();
        let taken = match output.status.content {
            Content::Text => heap.text(&String::from_utf8_lossy(bytes))?,
            _ => heap.bytevector(bytes.len(), bytes.iter().copied())?,
        };
        output.empty_buffer();
        Ok(taken)
    }

    #[inline]
    fn output_of(&mut self, port: Value) -> Outcome<&mut Output> {
        let index = self.turn_to_output(port, Content::Either)?;
        Ok(self.output_at(index))
    }
}
