//! Finer control of ports: how a file is opened, positions, and ports that are made of others.

use std::ffi::c_int;
use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;

use super::file_system::permissions;
use super::ports::{port, stream};
use super::system::path;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::io::{Content, Flushing, Input, Output, files};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{choice, length, position};

natives! {
    topic "Ports";

    /// A binary port on a file, or `#f` as for `open-file`. The flags are a sum of 1 to read, 2 to
    /// write, 4 to append, 8 to create with these permissions, 16 to insist on that, 32 not to follow
    /// a link and 64 to empty the file. The `buffering` is `'none`, `'line` or `'block`.
    "open-file-with"(path: STRING, flags: FIXNUM, permissions: FIXNUM, buffering: SYMBOL)
        => open_with: PORT | FALSE, Writes, core;
    /// The same on a copy of a descriptor. The flags only say whether to read and to write.
    "open-descriptor"(descriptor: FIXNUM, flags: FIXNUM, buffering: SYMBOL)
        => open_descriptor: PORT | FALSE, Writes, core;
    /// A new binary port on the standard input (0), output (1) or error (2), with its own buffer. To
    /// close it leaves the stream open.
    "open-standard-port"(descriptor: FIXNUM) => open_standard: PORT, Writes, core, sandboxed;
    /// The buffering of an output port: `'none`, `'line` or `'block`.
    "port-buffering"(port: PORT) => buffering: SYMBOL, Reads, core, sandboxed;
    /// How many bytes come before the next to be read or written, in a file or in memory. It is `#f`
    /// for any other port, and for one that is closed.
    "port-position"(port: PORT) => get_position: FIXNUM | FALSE, Writes, core, sandboxed;
    /// Flushes a port and moves it, and says whether it has that position.
    "set-port-position!"(port: PORT, position: FIXNUM)
        => set_position: BOOLEAN, Writes, core, sandboxed;
    /// Has a port that reads a file take bytes that are not UTF-8 for U+FFFD. For any other input
    /// port it gives `#f`, and does nothing.
    "replace-bad-bytes!"(port: PORT) => replace_bad_bytes: BOOLEAN, Writes, core, sandboxed;
    /// Empties a port that gathers text or bytes.
    "clear-output!"(port: PORT) => clear_output: UNSPECIFIED, Writes, sandboxed;
    /// A new port that goes on where `port` is, which is left closed. It is for bytes if `binary` is
    /// `#t`, and otherwise for their text in UTF-8.
    "hand-over-port"(port: PORT, binary: BOOLEAN) => hand_over: PORT, Writes, core, sandboxed;
    /// A new port that reads as `input` did and writes as `output` did. Those are left closed.
    "join-ports"(input: PORT, output: PORT) => join: PORT, Writes, core, sandboxed;
}

const BUFFERINGS: [(&str, Flushing); 3] =
    [("none", Flushing::EachWrite), ("line", Flushing::EachLine), ("block", Flushing::OnRequest)];

const READ: usize = 1;
const WRITE: usize = 2;

/// The system's flag for each of the others of `open-file-with`.
const OPEN_FLAGS: [(usize, c_int); 5] = [
    (4, libc::O_APPEND),
    (8, libc::O_CREAT),
    (16, libc::O_EXCL),
    (32, libc::O_NOFOLLOW),
    (64, libc::O_TRUNC),
];
const ALL_FLAGS: usize = 127;

/// How a file is to be used.
#[derive(Clone, Copy)]
struct Usage {
    flags: usize,
    flushing: Flushing,
}

/// A file as each side of a port has it. A copy of a descriptor shares its position.
enum Sides {
    Input(File),
    Output(File),
    Both { input: File, output: File },
}

impl Usage {
    fn of(instance: &Instance, flags: Value, buffering: Value) -> Outcome<Usage> {
        let name = buffering.as_symbol().map(|symbol| &**instance.symbols.name(symbol));
        let Some((_, flushing)) = BUFFERINGS.into_iter().find(|&(known, _)| name == Some(known))
        else {
            return Err(Failure::expected("the symbol none, line or block", buffering));
        };
        let usage = Usage { flags: position(flags, "flags", 0..ALL_FLAGS)?, flushing };
        match usage.has(READ | WRITE) {
            true => Ok(usage),
            false => Err(Failure::expected("flags that say to read or to write", flags)),
        }
    }

    fn has(self, flag: usize) -> bool {
        self.flags & flag != 0
    }

    fn sides(self, file: File) -> io::Result<Sides> {
        Ok(match (self.has(READ), self.has(WRITE)) {
            (true, true) => Sides::Both { input: file.try_clone()?, output: file },
            (true, false) => Sides::Input(file),
            (false, _) => Sides::Output(file),
        })
    }

    /// A port on a file, or `#f` if there is none for want of a descriptor.
    fn add_port(self, instance: &mut Instance, sides: Option<Sides>, name: &str) -> Outcome {
        let reading = |file| Input::file(file, name.into(), Content::Bytes);
        let writing = |file| {
            let mut output = Output::file(file, name.into(), Content::Bytes);
            output.flushing = self.flushing;
            output
        };
        let Instance { ports, heap, .. } = instance;
        match sides {
            None => Ok(Value::FALSE),
            Some(Sides::Input(file)) => ports.add_input(reading(file), heap),
            Some(Sides::Output(file)) => ports.add_output(writing(file), heap),
            Some(Sides::Both { input, output }) => {
                ports.add_partners(reading(input), writing(output), heap)
            }
        }
    }
}

fn open_with(instance: &mut Instance, [file_name, flags, mode, buffering]: [Value; 4]) -> Outcome {
    let path = path(file_name)?;
    let usage = Usage::of(instance, flags, buffering)?;
    let chosen = OPEN_FLAGS.into_iter().filter(|&(flag, _)| usage.has(flag));
    let mut options = File::options();
    options.read(usage.has(READ)).write(usage.has(WRITE)).mode(permissions(mode)?);
    options.custom_flags(chosen.map(|(_, flag)| flag).sum());

    let open = || usage.sides(files::open_with(&options, &path)?);
    let sides = instance.ports.with_descriptors(&mut instance.heap, open);
    let sides = sides.map_err(|error| files::path_error("open", "open", &path, &error))?;
    usage.add_port(instance, sides, &files::name(&path))
}

fn open_descriptor(instance: &mut Instance, [number, flags, buffering]: [Value; 3]) -> Outcome {
    let descriptor = position(number, "a descriptor", 0..c_int::MAX as usize)? as c_int;
    let usage = Usage::of(instance, flags, buffering)?;
    let name = format!("descriptor {descriptor}");
    let open = || usage.sides(files::duplicate(descriptor)?);
    let sides = instance.ports.with_descriptors(&mut instance.heap, open);
    let sides = sides.map_err(|error| files::call_error("dup", "open", &name, &error))?;
    usage.add_port(instance, sides, &name)
}

fn open_standard(Instance { ports, heap, .. }: &mut Instance, [descriptor]: [Value; 1]) -> Outcome {
    ports.add_standard(stream(descriptor)?, heap)
}

fn buffering(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let flushing = instance.ports.flushing(port(operand)?);
    match BUFFERINGS.into_iter().find(|&(_, known)| flushing == Some(known)) {
        Some((name, _)) => Ok(instance.intern(name)),
        None => Err(Failure::expected("an output port", operand)),
    }
}

fn get_position(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let position = instance.ports.position(port(operand)?);
    Ok(position
        .and_then(|position| Value::try_fixnum(position.try_into().ok()?))
        .unwrap_or(Value::FALSE))
}

fn set_position(instance: &mut Instance, [operand, position]: [Value; 2]) -> Outcome {
    instance.ports.set_position(port(operand)?, length(position)? as u64).map(Value::boolean)
}

fn replace_bad_bytes(Instance { ports, heap, .. }: &mut Instance, [port]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(ports.source(port, Content::Either, heap)?.replace_bad_bytes()))
}

fn clear_output(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    match instance.ports.clear_gathered(operand) {
        true => Ok(Value::UNSPECIFIED),
        false => Err(Failure::expected("a string or bytevector output port", operand)),
    }
}

fn hand_over(
    Instance { ports, heap, .. }: &mut Instance,
    [operand, binary]: [Value; 2],
) -> Outcome {
    let content =
        if choice(binary, "the port is binary")? { Content::Bytes } else { Content::Text };
    ports.hand_over(operand, content, heap)
}

fn join(Instance { ports, heap, .. }: &mut Instance, [input, output]: [Value; 2]) -> Outcome {
    ports.join(input, output, heap)
}
