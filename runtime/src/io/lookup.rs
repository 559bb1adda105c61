//! Looking up the addresses of a host.
//!
//! The C library can only do that by blocking, so each lookup has a thread. The answer comes as text
//! on a socket, which a program waits for as it does for any other, and closes to give up.

use std::io;
use std::net::{IpAddr, ToSocketAddrs};
use std::thread;

use super::device::Device;
use super::socket::Socket;

/// The answer for a name that is an address already.
pub(crate) fn answer_at_once(host: &str) -> Option<String> {
    host.parse::<IpAddr>().ok().map(|address| format!("{address}\n"))
}

/// The socket on which the answer will come.
pub(crate) fn begin(host: String) -> io::Result<Socket> {
    let (ours, theirs) = Socket::pair()?;
    // An answer is far smaller than a socket's buffer. If it cannot be sent, nobody wants it.
    let look_up = move || _ = theirs.send(answer(&host).as_bytes());
    thread::Builder::new().name("pronk-lookup".into()).spawn(look_up)?;
    Ok(ours)
}

/// A line for each address, or else an empty line and one with the reason.
fn answer(host: &str) -> String {
    match (host, 0).to_socket_addrs() {
        Ok(addresses) => addresses.map(|address| format!("{}\n", address.ip())).collect(),
        Err(_) if host.contains('\0') => "\nthe name has a null character\n".into(),
        Err(error) => {
            let message = error.to_string();
            format!("\n{}\n", message.trim_start_matches("failed to lookup address information: "))
        }
    }
}
