//! The three standard descriptors, and waiting for any descriptor.
//!
//! The process inherits them in any state. One may be closed, and then the next file to be opened
//! would take its number. One may be non-blocking, because another process that shares it wants that.

use std::ffi::c_int;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::RawFd;
use std::time::Duration;

/// A standard stream. It waits when its descriptor is non-blocking and not ready, where those of
/// the standard library fail. Writing has no buffer.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stream {
    /// Standard input.
    Input = 0,
    /// Standard output.
    Output = 1,
    /// Standard error.
    Error = 2,
}

impl Stream {
    pub(super) fn descriptor(self) -> RawFd {
        self as RawFd
    }

    /// Lets go of the file, so that whoever is at its other end sees it closed. The descriptor
    /// stays taken.
    pub(super) fn disconnect(self) {
        let null = open_null();
        // SAFETY: no Rust object owns either descriptor.
        unsafe {
            if null < 0 {
                libc::close(self.descriptor());
            } else if null != self.descriptor() {
                libc::dup2(null, self.descriptor());
                libc::close(null);
            }
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if *self != Stream::Input {
            return Err(ErrorKind::Unsupported.into());
        }
        patiently(self.descriptor(), Direction::Read, || io::stdin().read(buffer))
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        patiently(self.descriptor(), Direction::Write, || write_once(self.descriptor(), bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Repeats a transfer until it does something other than say that it would block.
fn patiently(
    descriptor: RawFd,
    direction: Direction,
    mut transfer: impl FnMut() -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match transfer() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => direction.wait_for(descriptor),
            result => return result,
        }
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub(crate) fn complain(text: &str) {
    _ = Stream::Error.write_all(text.as_bytes());
}

/// Opens `/dev/null` on each standard descriptor that is closed, as Rust does before its `main`.
pub(crate) fn fill_closed_descriptors() {
    for stream in [Stream::Input, Stream::Output, Stream::Error] {
        // SAFETY: the call only reports.
        if unsafe { libc::fcntl(stream.descriptor(), libc::F_GETFD) } < 0 {
            // The lowest free descriptor is the one that is opened.
            open_null();
        }
    }
}

/// A new descriptor that children inherit, or -1.
fn open_null() -> RawFd {
    // SAFETY: the path is a C string.
    unsafe { libc::open(c"/dev/null".as_ptr(), libc::O_RDWR) }
}

/// One call of `write`. A signal handler may use it.
pub(super) fn write_once(descriptor: RawFd, bytes: &[u8]) -> io::Result<usize> {
    // SAFETY: the address and the length are those of a slice.
    let count = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
    usize::try_from(count).map_err(|_| io::Error::last_os_error())
}

/// What a descriptor can be ready for.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Read,
    Write,
}

impl Direction {
    /// Whether a transfer would end at once, in success or in failure.
    pub(super) fn is_ready(self, descriptor: RawFd) -> bool {
        self.poll(descriptor, 0)
    }

    /// The same, after waiting for that for at most `patience`, or until a signal is handled.
    pub(crate) fn is_ready_within(self, descriptor: RawFd, patience: Duration) -> bool {
        self.poll(descriptor, patience.as_micros().div_ceil(1000).try_into().unwrap_or(c_int::MAX))
    }

    /// Waits until the descriptor is ready, or a signal is handled.
    pub(super) fn wait_for(self, descriptor: RawFd) {
        const FOR_EVER: c_int = -1;
        self.poll(descriptor, FOR_EVER);
    }

    fn poll(self, descriptor: RawFd, timeout_in_milliseconds: c_int) -> bool {
        let events = match self {
            Direction::Read => libc::POLLIN,
            Direction::Write => libc::POLLOUT,
        };
        let mut request = libc::pollfd { fd: descriptor, events, revents: 0 };
        // SAFETY: there is one request at this address.
        unsafe { libc::poll(&raw mut request, 1, timeout_in_milliseconds) > 0 }
    }
}
