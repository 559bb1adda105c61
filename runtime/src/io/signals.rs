//! Catching signals, each of which becomes a byte on a socket.
//!
//! A signal's action belongs to the whole process, so one socket at a time can have each signal,
//! whichever instance it belongs to.

use std::ffi::c_int;
use std::io;
use std::os::fd::RawFd;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI32, AtomicUsize};

use super::device::Device;
use super::socket::Socket;

const LAST_SIGNAL: usize = 64;
/// After a handler has returned from one of these, the same instruction raises it again.
const FAULTS: [c_int; 4] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE];

const NOWHERE: RawFd = -1;
/// Where each signal is sent, by its number.
static DESTINATIONS: [AtomicI32; LAST_SIGNAL + 1] =
    [const { AtomicI32::new(NOWHERE) }; LAST_SIGNAL + 1];
/// How many handlers are running, on any thread.
static RUNNING_HANDLERS: AtomicUsize = AtomicUsize::new(0);

/// A socket that gives the number of each of these signals as it comes. When the socket is dropped,
/// they do again what they did before.
pub(crate) fn catch(signals: &[u8]) -> io::Result<Socket> {
    let (mut receiver, sender) = Socket::pair()?;
    let mut catcher = Catcher { sender, caught: Vec::new() };
    for &signal in signals {
        if !catcher.caught.iter().any(|caught| caught.signal == signal) {
            catcher.add(signal)?;
        }
    }
    receiver.attach(catcher);
    Ok(receiver)
}

struct Catcher {
    sender: Socket,
    caught: Vec<Caught>,
}

struct Caught {
    signal: u8,
    earlier_action: libc::sigaction,
}

impl Catcher {
    fn add(&mut self, signal: u8) -> io::Result<()> {
        let destination = DESTINATIONS.get(usize::from(signal));
        let Some(destination) = destination.filter(|_| !FAULTS.contains(&signal.into())) else {
            return Err(io::Error::from_raw_os_error(libc::EINVAL));
        };
        if destination.compare_exchange(NOWHERE, self.sender.descriptor(), SeqCst, SeqCst).is_err()
        {
            return Err(io::Error::other("another port has one of them"));
        }
        // SAFETY: zeroes are an empty mask.
        let mut earlier_action: libc::sigaction = unsafe { std::mem::zeroed() };
        let sa_sigaction = on_signal as *const () as libc::sighandler_t;
        let action = libc::sigaction { sa_sigaction, sa_flags: libc::SA_RESTART, ..earlier_action };
        // SAFETY: the handler can run at any moment.
        if unsafe { libc::sigaction(signal.into(), &action, &mut earlier_action) } != 0 {
            destination.store(NOWHERE, SeqCst);
            return Err(io::Error::last_os_error());
        }
        self.caught.push(Caught { signal, earlier_action });
        Ok(())
    }
}

impl Drop for Catcher {
    fn drop(&mut self) {
        for Caught { signal, earlier_action } in &self.caught {
            // SAFETY: this action was in force before.
            unsafe { libc::sigaction((*signal).into(), earlier_action, std::ptr::null_mut()) };
            DESTINATIONS[usize::from(*signal)].store(NOWHERE, SeqCst);
        }
        // A handler on another thread may be about to use the descriptor that is now to be closed.
        while RUNNING_HANDLERS.load(SeqCst) > 0 {
            std::thread::yield_now();
        }
    }
}

/// A signal is dropped if hundreds are waiting to be read.
extern "C" fn on_signal(signal: c_int) {
    RUNNING_HANDLERS.fetch_add(1, SeqCst);
    let (destination, number) = (DESTINATIONS[signal as usize].load(SeqCst), signal as u8);
    // SAFETY: a handler may call `send`, which reads one byte. The descriptor is open or `NOWHERE`.
    // The code that has been interrupted gets its `errno` back.
    unsafe {
        let errno = *libc::__errno_location();
        libc::send(destination, (&raw const number).cast(), 1, libc::MSG_NOSIGNAL);
        *libc::__errno_location() = errno;
    }
    RUNNING_HANDLERS.fetch_sub(1, SeqCst);
}
