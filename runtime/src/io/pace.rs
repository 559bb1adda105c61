//! Whether a transfer on a descriptor can hold up the thread.
//!
//! A descriptor that is blocking is never made non-blocking. That setting belongs to the open file,
//! so it would reach the shell and every other process that shares the terminal or the pipe.

use std::mem::MaybeUninit;
use std::os::fd::RawFd;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// A transfer waits for no other process, as with a file on a disk.
    Immediate,
    /// A transfer fails when it would have to wait.
    NonBlocking,
    /// A transfer waits, so it must be made only when the descriptor is ready.
    Blocking,
}

impl Pace {
    pub(super) fn of(descriptor: RawFd) -> Pace {
        let kind = status_of(descriptor).map(|status| status.st_mode & libc::S_IFMT);
        // SAFETY: the calls only report.
        unsafe {
            let has_peer = matches!(kind, Some(libc::S_IFIFO | libc::S_IFSOCK));
            if !has_peer && libc::isatty(descriptor) == 0 {
                Pace::Immediate
            } else if libc::fcntl(descriptor, libc::F_GETFL) & libc::O_NONBLOCK != 0 {
                Pace::NonBlocking
            } else {
                Pace::Blocking
            }
        }
    }
}

/// Whether two descriptors lead to one file, pipe or terminal.
pub(super) fn is_same_file(descriptors: [RawFd; 2]) -> bool {
    let identity = |descriptor| status_of(descriptor).map(|status| (status.st_dev, status.st_ino));
    let [one, other] = descriptors.map(identity);
    one == other
}

fn status_of(descriptor: RawFd) -> Option<libc::stat> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: the call fills the status in if it succeeds.
    unsafe { (libc::fstat(descriptor, status.as_mut_ptr()) == 0).then(|| status.assume_init()) }
}
