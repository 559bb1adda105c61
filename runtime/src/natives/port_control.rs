//! Finer control of ports: how a file is opened, positions, and ports that are made of others.

use std::fs::File;
use std::io;

use super::ports::port;
use super::system::path;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::io::{Content, Flushing, Input, Output, files};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{choice, length, position};

natives! {
    topic "Ports";

    /// A binary port that writes a file from its start, and also reads it if `input` is `#t`. A
    /// missing file is made if `create` is `#t`. For one that exists, `existing` is `'fail`,
    /// `'truncate` or `'keep`. The `buffering` is `'none`, `'line` or `'block`. The result is `#f` as
    /// for `open-file`.
    "open-file-to-write"(path: STRING, input: BOOLEAN, create: BOOLEAN, existing: SYMBOL, buffering: SYMBOL)
        => open_to_write: PORT | FALSE, Writes, core;
    /// A new binary port on the standard input (0), output (1) or error (2), with its own buffer. To
    /// close it leaves the stream open.
    "open-standard-port"(descriptor: FIXNUM) => open_standard: PORT, Writes, core;
    /// The buffering of an output port: `'none`, `'line` or `'block`.
    "port-buffering"(port: PORT) => buffering: SYMBOL, Reads, core;
    /// How many bytes come before the next to be read or written, in a file or in memory. It is `#f`
    /// for any other port, and for one that is closed.
    "port-position"(port: PORT) => get_position: FIXNUM | FALSE, Writes, core;
    /// Flushes a port and moves it, and says whether it has that position.
    "set-port-position!"(port: PORT, position: FIXNUM) => set_position: BOOLEAN, Writes, core;
    /// Empties a port that gathers text or bytes.
    "clear-output!"(port: PORT) => clear_output: UNSPECIFIED, Writes;
    /// A new port that goes on where `port` is, which is left closed. It is for bytes if `binary` is
    /// `#t`, and otherwise for their text in UTF-8.
    "hand-over-port"(port: PORT, binary: BOOLEAN) => hand_over: PORT, Writes, core;
    /// A new port that reads as `input` did and writes as `output` did. Those are left closed.
    "join-ports"(input: PORT, output: PORT) => join: PORT, Writes, core;
}

const BUFFERINGS: [(&str, Flushing); 3] =
    [("none", Flushing::EachWrite), ("line", Flushing::EachLine), ("block", Flushing::OnRequest)];

/// What to do about a file that exists.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Existing {
    Fail,
    Truncate,
    Keep,
}

const EXISTINGS: [(&str, Existing); 3] =
    [("fail", Existing::Fail), ("truncate", Existing::Truncate), ("keep", Existing::Keep)];

/// What a symbol stands for, among three.
fn chosen<Meaning: Copy>(
    instance: &Instance,
    operand: Value,
    choices: [(&str, Meaning); 3],
) -> Outcome<Meaning> {
    let name = operand.as_symbol().map(|symbol| &**instance.symbols.name(symbol));
    let found = choices.into_iter().find(|&(known, _)| name == Some(known));
    found.map(|(_, meaning)| meaning).ok_or_else(|| {
        let [first, second, third] = choices.map(|(known, _)| known);
        Failure::expected(format_args!("the symbol {first}, {second} or {third}"), operand)
    })
}

fn open_to_write(
    instance: &mut Instance,
    [file_name, input, create, existing, buffering]: [Value; 5],
) -> Outcome {
    let path = path(file_name)?;
    let (is_input, may_create) =
        (choice(input, "to read too")?, choice(create, "to create the file")?);
    let existing = chosen(instance, existing, EXISTINGS)?;
    let flushing = chosen(instance, buffering, BUFFERINGS)?;
    if existing == Existing::Fail && !may_create {
        return Err(Failure::error("the file may neither exist nor be created:", &[file_name]));
    }

    let mut options = File::options();
    options.read(is_input).write(true).create(may_create);
    options.create_new(existing == Existing::Fail).truncate(existing == Existing::Truncate);
    // A copy of a descriptor shares its position.
    let open = || -> io::Result<(File, Option<File>)> {
        let file = files::above_standard_descriptors(options.open(&path)?)?;
        let copy = is_input.then(|| file.try_clone()).transpose()?;
        Ok((file, copy))
    };
    let Instance { ports, heap, .. } = instance;
    let opened = ports.with_descriptors(heap, open);
    let opened = opened.map_err(|error| files::path_error("open", "open", &path, &error))?;
    let Some((file, copy)) = opened else { return Ok(Value::FALSE) };

    let mut output = Output::file(file, files::name(&path), Content::Bytes);
    output.flushing = flushing;
    match copy {
        Some(copy) => {
            ports.add_partners(Input::file(copy, files::name(&path), Content::Bytes), output, heap)
        }
        None => ports.add_output(output, heap),
    }
}

fn open_standard(Instance { ports, heap, .. }: &mut Instance, [descriptor]: [Value; 1]) -> Outcome {
    match position(descriptor, "a descriptor", 0..2)? {
        0 => ports.add_input(Input::standard(Content::Bytes), heap),
        1 => ports.add_output(Output::standard_output(Content::Bytes), heap),
        _ => ports.add_output(Output::standard_error(Content::Bytes), heap),
    }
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
