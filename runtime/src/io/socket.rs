//! Stream sockets, over TCP or in the Unix domain. Every one is non-blocking, and no child process
//! inherits it.

use std::fmt;
use std::fs;
use std::io::{self, ErrorKind};
use std::mem::MaybeUninit;
use std::net::{Shutdown, SocketAddr};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use socket2::{Domain, SockAddr, Type};

use super::device::Device;
use super::files;
use super::port::BUFFER_BYTES;

/// Where a socket is.
pub(crate) enum Address {
    Internet(SocketAddr),
    /// The path is empty for a socket that has not been bound, as most clients have not.
    Unix(PathBuf),
}

impl Address {
    fn to_system(&self) -> io::Result<SockAddr> {
        match self {
            Address::Internet(address) => Ok((*address).into()),
            // The system would stop at the zero, or would choose a name for itself.
            Address::Unix(path) if path.as_os_str().as_encoded_bytes().contains(&0) => {
                Err(io::Error::from_raw_os_error(libc::EINVAL))
            }
            Address::Unix(path) if path.as_os_str().is_empty() => {
                Err(io::Error::from_raw_os_error(libc::ENOENT))
            }
            Address::Unix(path) => {
                SockAddr::unix(path).map_err(|_| io::Error::from_raw_os_error(libc::ENAMETOOLONG))
            }
        }
    }

    fn from_system(address: &SockAddr) -> Address {
        match address.as_socket() {
            Some(address) => Address::Internet(address),
            None => Address::Unix(address.as_pathname().map(Path::to_owned).unwrap_or_default()),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Address::Internet(address) => address.fmt(out),
            Address::Unix(path) if path.as_os_str().is_empty() => out.write_str("a Unix socket"),
            Address::Unix(path) => out.write_str(&files::name(path)),
        }
    }
}

pub(crate) struct Socket {
    /// What lasts as long as the socket. It is dropped first, as it may use the descriptor.
    attachment: Option<Box<dyn Send>>,
    system: socket2::Socket,
}

impl Socket {
    fn adopt(system: socket2::Socket) -> io::Result<Socket> {
        let system = files::above_standard_descriptors(system)?;
        Ok(Socket { attachment: None, system })
    }

    /// A socket that is neither bound nor connected.
    pub(crate) fn for_address(address: &Address) -> io::Result<Socket> {
        let domain = match address {
            Address::Internet(address) => Domain::for_address(*address),
            Address::Unix(_) => Domain::UNIX,
        };
        let socket =
            Socket::adopt(socket2::Socket::new(domain, Type::STREAM.nonblocking(), None)?)?;
        if domain != Domain::UNIX {
            // A port has its own buffer, so what it sends is meant to go now. The connections that
            // a listener accepts inherit this.
            socket.system.set_tcp_nodelay(true)?;
        }
        Ok(socket)
    }

    /// Two sockets that are connected to each other.
    pub(super) fn pair() -> io::Result<(Socket, Socket)> {
        let (one, other) = socket2::Socket::pair(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
        Ok((Socket::adopt(one)?, Socket::adopt(other)?))
    }

    pub(super) fn attach(&mut self, attachment: impl Send + 'static) {
        self.attachment = Some(Box::new(attachment));
    }

    pub(crate) fn bind(&mut self, address: &Address) -> io::Result<()> {
        if let Address::Internet(address) = address {
            // A server can start again while the connections of its last run linger.
            self.system.set_reuse_address(true)?;
            if address.is_ipv6() {
                self.system.set_only_v6(true)?;
            }
        }
        self.system.bind(&address.to_system()?)?;
        if let Address::Unix(path) = address {
            self.attach(SocketFile::at(path)?);
        }
        Ok(())
    }

    pub(crate) fn listen(&self) -> io::Result<()> {
        self.system.listen(libc::SOMAXCONN)
    }

    /// The next connection and its peer, unless none is waiting.
    pub(crate) fn accept(&self) -> io::Result<Option<(Socket, Address)>> {
        /// Linux passes on what went wrong with a connection before it was accepted.
        const OF_ONE_CONNECTION: [i32; 8] = [
            libc::ECONNABORTED,
            libc::EPROTO,
            libc::ENOPROTOOPT,
            libc::ENETDOWN,
            libc::ENONET,
            libc::ENETUNREACH,
            libc::EHOSTDOWN,
            libc::EHOSTUNREACH,
        ];
        match self.system.accept4(libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC) {
            Ok((system, peer)) => Ok(Some((Socket::adopt(system)?, Address::from_system(&peer)))),
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            Err(error) if OF_ONE_CONNECTION.contains(&error.raw_os_error().unwrap_or(0)) => {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    /// Begins to connect, and says whether it could. A Unix socket cannot while the listener's
    /// queue is full.
    pub(crate) fn begin_connecting(&self, address: &Address) -> io::Result<bool> {
        match self.system.connect(&address.to_system()?) {
            Ok(()) => Ok(true),
            Err(error) => match (error.raw_os_error(), address) {
                (Some(libc::EINPROGRESS), _) => Ok(true),
                (Some(libc::EAGAIN), Address::Unix(_)) => Ok(false),
                _ => Err(error),
            },
        }
    }

    /// Whether the connecting has ended. It fails if that has failed.
    pub(crate) fn is_connected(&self) -> io::Result<bool> {
        match self.system.take_error()? {
            Some(error) => Err(error),
            None => Ok(self.system.peer_addr().is_ok()),
        }
    }

    pub(crate) fn own_address(&self) -> io::Result<Address> {
        Ok(Address::from_system(&self.system.local_addr()?))
    }

    pub(crate) fn peer_address(&self) -> io::Result<Address> {
        Ok(Address::from_system(&self.system.peer_addr()?))
    }
}

impl Device for Socket {
    fn descriptor(&self) -> RawFd {
        self.system.as_raw_fd()
    }

    /// The bytes pass through the stack, so that the port's buffer is only as large as they are.
    fn receive(&self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        let mut room = [MaybeUninit::uninit(); BUFFER_BYTES];
        let count = self.system.recv(&mut room)?;
        // SAFETY: the system has stored that many bytes.
        buffer.extend_from_slice(unsafe { room[..count].assume_init_ref() });
        Ok(count)
    }

    fn send(&self, bytes: &[u8]) -> io::Result<usize> {
        // A host may have left `SIGPIPE` to end the process.
        self.system.send_with_flags(bytes, libc::MSG_NOSIGNAL)
    }

    fn end_output(&self) {
        // This fails only if the peer has gone, and so has no need to know.
        _ = self.system.shutdown(Shutdown::Write);
    }
}

/// The file that binding a Unix socket has made. It goes with the socket, unless it has been replaced.
struct SocketFile {
    path: PathBuf,
    identity: (u64, u64),
}

impl SocketFile {
    fn at(path: &Path) -> io::Result<SocketFile> {
        Ok(SocketFile { path: std::path::absolute(path)?, identity: identity_of(path)? })
    }
}

fn identity_of(path: &Path) -> io::Result<(u64, u64)> {
    fs::symlink_metadata(path).map(|metadata| (metadata.dev(), metadata.ino()))
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if identity_of(&self.path).is_ok_and(|identity| identity == self.identity) {
            _ = fs::remove_file(&self.path);
        }
    }
}
