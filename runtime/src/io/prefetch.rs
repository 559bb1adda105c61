//! Getting all that a read needs into its port's buffer beforehand, without waiting.
//!
//! A read cannot stop half-way for the program to do something else. So a program that must not
//! block asks first, and waits in its own way until the answer is yes. Nothing has been taken from
//! the port until then, and so a wait that is given up loses nothing.

use super::input::{Input, Origin, Source};
use super::pace::Pace;
use super::port::{BUFFER_BYTES, Content};
use super::ports::Ports;
use super::scan::Scan;
use super::streams::Direction;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::heap::Heap;

impl Ports {
    /// Fetches what has arrived, and says whether a read of `count` items can end without waiting.
    #[inline]
    pub(crate) fn prefetch<Items: Scan>(
        &mut self,
        port: Value,
        wanted: Content,
        count: usize,
        heap: &mut Heap,
    ) -> Outcome<bool> {
        let mut source = self.source(port, wanted, heap)?;
        if source.input.never_waits() {
            return Ok(true);
        }
        let mut scan: Items = source.input.resume_scan();
        if scan.finds(count, source.buffered()) {
            return Ok(true);
        }
        let is_found = source.fetch_until(scan, count);
        self.report_size(port, heap);
        is_found
    }

    /// Adds to a port that the program feeds. With no bytes, it adds an end of file.
    pub(crate) fn feed(
        &mut self,
        port: Value,
        bytes: Option<&[u8]>,
        heap: &mut Heap,
    ) -> Outcome<()> {
        let mut source = self.source(port, Content::Either, heap)?;
        if !matches!(source.input.origin, Origin::Program) {
            return Err(Failure::expected("a port that the program feeds", port));
        }
        let Some(bytes) = bytes else {
            source.input.is_at_end = true;
            return Ok(());
        };
        source.input.compact();
        source.input.buffer.extend_from_slice(bytes);
        source.input.update_window();
        source.note_arrival(bytes.len())?;
        self.report_size(port, heap);
        Ok(())
    }
}

impl Input {
    #[inline]
    fn never_waits(&mut self) -> bool {
        match self.origin {
            Origin::Memory => true,
            Origin::Program | Origin::Device(_) => false,
            Origin::Standard | Origin::File(_) => {
                let descriptor = self.descriptor();
                let pace = || descriptor.map_or(Pace::Immediate, Pace::of);
                *self.pace.get_or_insert_with(pace) == Pace::Immediate
            }
        }
    }

    /// The search that last came up short, if nothing has been taken since, or else a new one.
    #[inline]
    fn resume_scan<Items: Scan>(&mut self) -> Items {
        let earlier = self.scan.take().filter(|_| self.window.position == 0);
        earlier.and_then(|scan| scan.downcast().ok()).map_or_else(Items::default, |scan| *scan)
    }

    /// Prepares for a wait. A connection that is idle holds no buffer.
    fn suspend_scan(&mut self, scan: impl Scan) {
        self.compact();
        if !self.buffer.is_empty() {
            self.scan = Some(Box::new(scan));
        } else if matches!(self.origin, Origin::Device(_)) || self.buffer.capacity() > BUFFER_BYTES
        {
            self.buffer = Vec::new();
            self.update_window();
        }
    }
}

impl Source<'_> {
    #[cold]
    fn fetch_until(&mut self, mut scan: impl Scan, count: usize) -> Outcome<bool> {
        if let Some(prompt) = &mut self.prompt {
            prompt.flush_or_defer()?;
        }
        while !self.input.is_at_end {
            if !self.fetch_at_once()? {
                self.input.suspend_scan(scan);
                return Ok(false);
            }
            if scan.finds(count, self.buffered()) {
                break;
            }
        }
        Ok(true)
    }

    /// Reads once if that takes no waiting, and says whether bytes or the end came of it.
    ///
    /// After a read from a socket, or a large one from a pipe, the next call says no without trying.
    /// So a peer that never lets up cannot keep the program from its other work. It also saves a call
    /// of the system, since a peer that has just spoken is seldom ready to speak again.
    fn fetch_at_once(&mut self) -> Outcome<bool> {
        let Some(descriptor) = self.input.descriptor() else { return Ok(false) };
        let is_device = matches!(self.input.origin, Origin::Device(_));
        if std::mem::take(&mut self.input.has_had_turn)
            || !(is_device || Direction::Read.is_ready(descriptor))
        {
            return Ok(false);
        }
        let length_before = self.buffered().len();
        self.fetch()?;
        let count = self.buffered().len() - length_before;
        self.input.has_had_turn = count >= if is_device { 1 } else { libc::PIPE_BUF };
        Ok(count > 0 || self.input.is_at_end)
    }
}
