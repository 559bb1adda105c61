//! What can be behind a port besides a file.

use std::any::Any;
use std::io;
use std::os::fd::RawFd;

/// A socket, which an input port and an output port may share. Its transfers never wait. Ports know
/// it only by this trait, so that the linker leaves sockets out of a program that has none.
pub(crate) trait Device: Any {
    fn descriptor(&self) -> RawFd;

    /// Adds what has arrived to a buffer, and says how many bytes that is. Zero is the end.
    fn receive(&self, buffer: &mut Vec<u8>) -> io::Result<usize>;

    /// Sends some of the bytes, and says how many. A signal handler may call this.
    fn send(&self, bytes: &[u8]) -> io::Result<usize>;

    /// Tells the peer that no more will be sent.
    fn end_output(&self);
}
