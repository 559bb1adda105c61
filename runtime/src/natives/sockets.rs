//! Sockets, the addresses of hosts, and signals, all as ports. None of these natives waits.

use std::any::Any;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::rc::Rc;

use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::io::socket::{Address, Socket};
use crate::io::{Content, Input, Output, PortId, files, lookup, os_text, signals};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{choice, list, position, text};

natives! {
    topic "Sockets and signals";

    /// A listener on a numeric `address` and a TCP `port`, or if that is `#f` on the path of a Unix
    /// socket. It is an input port with nothing to read. `#f` means what it does for `open-file`.
    "socket-listen"(address: STRING, port: FIXNUM | FALSE) => listen: PORT | FALSE, Writes, core;
    /// A pair of the input port and the output port of a listener's next connection. After `#f`,
    /// wait until the listener can be read, and try again.
    "socket-accept"(listener: PORT) => accept: PAIR | FALSE, Writes, core;
    /// Begins a connection, and gives such a pair. After `#f`, pause and try again.
    "socket-connect"(address: STRING, port: FIXNUM | FALSE) => connect: PAIR | FALSE, Writes, core;
    /// Whether the connection has been made. It fails if that cannot be done. After `#f`, wait until
    /// the socket can be written, and ask again.
    "socket-connected?"(socket: PORT) => is_connected: BOOLEAN, Writes, core;
    /// A pair of the `address` and the `port` of a socket's own end, or of its peer's.
    "socket-address"(socket: PORT, peer: BOOLEAN) => socket_address: PAIR, Writes, core;
    /// A port that will give a line for each numeric address of a host, or else an empty line and
    /// then the reason. `#f` means what it does for `open-file`.
    "look-up-host"(name: STRING) => look_up_host: PORT | FALSE, Writes, core;
    /// A port that gives a byte, the signal's number, whenever the process gets one of these signals.
    /// They do nothing else until it is closed. `#f` means what it does for `open-file`.
    "open-signal-port"(numbers: LIST) => open_signal_port: PORT | FALSE, Writes, core;
}

fn address(address: Value, port: Value) -> Outcome<Address> {
    let text = text(address)?;
    if port == Value::FALSE {
        return Ok(Address::Unix(os_text::encode(text).into()));
    }
    let host: IpAddr = text.parse().map_err(|_| Failure::expected("a numeric address", address))?;
    let port = position(port, "a port number", 0..u16::MAX.into())?;
    Ok(Address::Internet(SocketAddr::new(host, port as u16)))
}

fn address_error(
    call: &'static str,
    action: &str,
    address: &Address,
    error: &io::Error,
) -> Failure {
    match address {
        Address::Unix(path) => files::path_error(call, action, path, error),
        Address::Internet(_) => files::call_error(call, action, &address.to_string(), error),
    }
}

/// The socket behind a port that is open, and what messages call it.
fn socket_of(instance: &Instance, operand: Value) -> Outcome<(Rc<Socket>, String)> {
    let port = PortId::of(operand).ok_or_else(|| Failure::expected(Types::PORT, operand))?;
    if !instance.ports.status(port).is_open {
        return Err(Failure::error("the socket is closed", &[]));
    }
    let socket = instance.ports.device(port).and_then(|(device, name)| {
        Some(((device as Rc<dyn Any>).downcast().ok()?, name.to_owned()))
    });
    socket.ok_or_else(|| Failure::expected("a socket", operand))
}

fn input_port(instance: &mut Instance, socket: Socket, name: String, content: Content) -> Outcome {
    instance.ports.add_input(Input::device(Rc::new(socket), name, content), &mut instance.heap)
}

fn pair_of_ports(instance: &mut Instance, socket: Socket, peer: &Address) -> Outcome {
    let Instance { ports, heap, .. } = instance;
    let (socket, name) = (Rc::new(socket), peer.to_string());
    let input =
        ports.add_input(Input::device(socket.clone(), name.clone(), Content::Either), heap)?;
    let output = ports.add_output(Output::device(socket, name), heap)?;
    Ok(heap.cons(input, output))
}

fn listen(instance: &mut Instance, [host, port]: [Value; 2]) -> Outcome {
    let address = address(host, port)?;
    let failed = |call, error| address_error(call, "listen on", &address, &error);
    let Instance { ports, heap, .. } = instance;
    let socket = ports.with_descriptors(heap, || Socket::for_address(&address));
    let Some(mut socket) = socket.map_err(|error| failed("socket", error))? else {
        return Ok(Value::FALSE);
    };
    // This takes a descriptor, and the connections may leave none by the time that one is waited for.
    ports.watcher()?;
    socket.bind(&address).map_err(|error| failed("bind", error))?;
    socket.listen().map_err(|error| failed("listen", error))?;
    let name = socket.own_address().map_err(|error| failed("getsockname", error))?.to_string();
    input_port(instance, socket, name, Content::Either)
}

fn accept(instance: &mut Instance, [listener]: [Value; 1]) -> Outcome {
    let (listener, name) = socket_of(instance, listener)?;
    match instance.ports.with_descriptors(&mut instance.heap, || listener.accept()) {
        Ok(Some(Some((socket, peer)))) => pair_of_ports(instance, socket, &peer),
        Ok(_) => Ok(Value::FALSE),
        Err(error) => Err(files::call_error("accept", "accept a connection on", &name, &error)),
    }
}

fn connect(instance: &mut Instance, [host, port]: [Value; 2]) -> Outcome {
    let address = address(host, port)?;
    let failed = |call, error| address_error(call, "connect to", &address, &error);
    let Instance { ports, heap, .. } = instance;
    let socket = ports.with_descriptors(heap, || Socket::for_address(&address));
    if let Some(socket) = socket.map_err(|error| failed("socket", error))?
        && socket.begin_connecting(&address).map_err(|error| failed("connect", error))?
    {
        return pair_of_ports(instance, socket, &address);
    }
    Ok(Value::FALSE)
}

fn is_connected(instance: &mut Instance, [socket]: [Value; 1]) -> Outcome {
    let (socket, name) = socket_of(instance, socket)?;
    match socket.is_connected() {
        Ok(is_connected) => Ok(Value::boolean(is_connected)),
        Err(error) => Err(files::call_error("connect", "connect to", &name, &error)),
    }
}

fn socket_address(instance: &mut Instance, [socket, of_peer]: [Value; 2]) -> Outcome {
    let (socket, name) = socket_of(instance, socket)?;
    let (call, address) = match choice(of_peer, "the peer's address is wanted")? {
        true => ("getpeername", socket.peer_address()),
        false => ("getsockname", socket.own_address()),
    };
    let (text, port) = match address {
        Ok(Address::Internet(found)) => (found.ip().to_string(), Value::index(found.port().into())),
        Ok(Address::Unix(path)) => (os_text::decode(path.as_os_str()), Value::FALSE),
        Err(error) => return Err(files::call_error(call, "find an address of", &name, &error)),
    };
    let text = instance.heap.text(&text)?;
    Ok(instance.heap.cons(text, port))
}

fn look_up_host(instance: &mut Instance, [host]: [Value; 1]) -> Outcome {
    let Instance { ports, heap, .. } = instance;
    let host = text(host)?;
    if let Some(answer) = lookup::answer_at_once(&host) {
        return ports.add_memory_input(Content::Text, heap, |buffer| buffer.extend(answer.bytes()));
    }
    let name = format!("the address of {host:?}");
    match ports.with_descriptors(heap, || lookup::begin(host)) {
        Ok(Some(socket)) => input_port(instance, socket, name, Content::Text),
        Ok(None) => Ok(Value::FALSE),
        Err(error) => Err(files::call_error("getaddrinfo", "look up", &name, &error)),
    }
}

fn open_signal_port(instance: &mut Instance, [numbers]: [Value; 1]) -> Outcome {
    let mut wanted = Vec::new();
    for number in list(numbers)? {
        wanted.push(position(number, "a signal", 1..libc::SIGRTMAX() as usize)? as u8);
    }
    match instance.ports.with_descriptors(&mut instance.heap, || signals::catch(&wanted)) {
        Ok(Some(socket)) => input_port(instance, socket, "signals".into(), Content::Bytes),
        Ok(None) => Ok(Value::FALSE),
        Err(error) => Err(files::call_error("sigaction", "catch", "these signals", &error)),
    }
}
