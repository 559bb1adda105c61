//! Waiting for any of many descriptors.
//!
//! Each request is answered once. It arms its descriptor afresh, so it is answered even if the
//! descriptor was ready before, and nothing has to be undone when a descriptor is closed.

use std::io::{self, ErrorKind};
use std::os::fd::RawFd;
use std::time::Duration;

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};

use super::streams::Direction;

/// How many descriptors one call of the system can report. The others are left for the next.
const MOST_EVENTS: usize = 256;

/// A descriptor, and what it is wanted for.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) descriptor: RawFd,
    pub(crate) direction: Direction,
}

/// The requests for one descriptor that have not been answered.
#[derive(Clone, Copy, Default)]
struct Wanted {
    to_read: bool,
    to_write: bool,
}

pub(crate) struct Watcher {
    poll: Poll,
    events: Events,
    /// By descriptor.
    wanted: Vec<Wanted>,
    answered: Vec<Request>,
}

impl Watcher {
    pub(crate) fn new() -> io::Result<Watcher> {
        let events = Events::with_capacity(MOST_EVENTS);
        Ok(Watcher { poll: Poll::new()?, events, wanted: Vec::new(), answered: Vec::new() })
    }

    /// Has a later `wait` give the request back, once its descriptor is ready.
    pub(crate) fn watch(&mut self, request: Request) -> io::Result<()> {
        let index = request.descriptor as usize;
        let mut wanted = self.wanted.get(index).copied().unwrap_or_default();
        match request.direction {
            Direction::Read => wanted.to_read = true,
            Direction::Write => wanted.to_write = true,
        }
        match self.arm(request.descriptor, wanted) {
            Ok(()) => {
                if index >= self.wanted.len() {
                    self.wanted.resize(index + 1, Wanted::default());
                }
                self.wanted[index] = wanted;
            }
            // The system refuses to watch what is always ready, such as a file on a disk.
            Err(error) if error.raw_os_error() == Some(libc::EPERM) => self.answered.push(request),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Answers the request to read a descriptor, if there is one. What it was waiting for has been
    /// fetched by another reader, so the system would not tell.
    pub(super) fn note_read(&mut self, descriptor: RawFd) {
        if let Some(wanted) = self.wanted.get_mut(descriptor as usize)
            && std::mem::take(&mut wanted.to_read)
        {
            self.answered.push(Request { descriptor, direction: Direction::Read });
        }
    }

    fn arm(&self, descriptor: RawFd, wanted: Wanted) -> io::Result<()> {
        let interest = match wanted {
            Wanted { to_write: false, .. } => Interest::READABLE,
            Wanted { to_read: false, .. } => Interest::WRITABLE,
            _ => Interest::READABLE | Interest::WRITABLE,
        };
        let (source, token) = (&mut SourceFd(&descriptor), Token(descriptor as usize));
        match self.poll.registry().reregister(source, token, interest) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.poll.registry().register(source, token, interest)
            }
            outcome => outcome,
        }
    }

    /// The requests whose descriptors are ready. It waits for at most `patience`, and may give none
    /// before that.
    pub(crate) fn wait(&mut self, patience: Duration) -> io::Result<std::vec::Drain<'_, Request>> {
        let patience = if self.answered.is_empty() { patience } else { Duration::ZERO };
        match self.poll.poll(&mut self.events, Some(patience)) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => outcome?,
        }
        for event in &self.events {
            let Token(index) = event.token();
            let (descriptor, wanted) = (index as RawFd, &mut self.wanted[index]);
            let can_read = event.is_readable() || event.is_read_closed() || event.is_error();
            let can_write = event.is_writable() || event.is_write_closed() || event.is_error();
            if can_read && std::mem::take(&mut wanted.to_read) {
                self.answered.push(Request { descriptor, direction: Direction::Read });
            }
            if can_write && std::mem::take(&mut wanted.to_write) {
                self.answered.push(Request { descriptor, direction: Direction::Write });
            }
        }
        Ok(self.answered.drain(..))
    }
}
