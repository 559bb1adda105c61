//! Files, clocks, the command line and the environment.

use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::heap::Heap;
use crate::io::{Content, Input, Output, files, os_text};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{choice, text};

natives! {
    topic "The system";

    /// A port that reads a file, or if `output` is `#t` one that **empties** or creates the file
    /// and writes it. The result is `#f` if descriptors have run out: jump back and try again,
    /// after the collection that this has asked for.
    "open-file"(path: STRING, output: BOOLEAN, binary: BOOLEAN)
        => open_file: PORT | FALSE, Writes, core;
    /// Whether the path leads to anything.
    "file-exists?"(path: STRING) => file_exists: BOOLEAN, Writes, core;
    /// Removes a file.
    "delete-file"(path: STRING) => delete_file: UNSPECIFIED, Writes, core;
    /// The seconds since 1970, by the system's clock.
    "current-second"() => current_second: FLONUM, Writes, core, sandboxed;
    /// The time since the program started, by a clock that never goes back.
    "elapsed-microseconds"() => elapsed_microseconds: FIXNUM, Writes, core, sandboxed;
    /// A list of strings: the name of the program, and then its arguments.
    "command-line"() => command_line: LIST, Allocates, core, sandboxed;
    /// The value of a variable of the environment, or `#f`.
    "environment-variable"(name: STRING) => environment_variable: STRING | FALSE, Reads, core;
    /// A list with a pair of the name and the value of each.
    "environment-variables"() => environment_variables: LIST, Reads, core;
}

pub(super) fn path(operand: Value) -> Outcome<PathBuf> {
    Ok(os_text::encode(text(operand)?).into())
}

pub(super) fn system_string(text: &OsStr, heap: &mut Heap) -> Outcome {
    heap.text(&os_text::decode(text))
}

/// Gives `#f` if the caller should try again after the collection that this has asked for.
fn open_file(instance: &mut Instance, [file_name, is_output, is_binary]: [Value; 3]) -> Outcome {
    let Instance { ports, heap, .. } = instance;
    let path = path(file_name)?;
    let is_output = choice(is_output, "to write the file")?;
    let is_binary = choice(is_binary, "the port is binary")?;
    let content = if is_binary { Content::Bytes } else { Content::Text };

    let name = files::name(&path);
    let open = || if is_output { files::create(&path) } else { files::open(&path) };
    match ports.with_descriptors(heap, open) {
        Ok(Some(file)) if is_output => ports.add_output(Output::file(file, name, content), heap),
        Ok(Some(file)) => ports.add_input(Input::file(file, name, content), heap),
        Ok(None) => Ok(Value::FALSE),
        Err(error) => Err(files::path_error("open", "open", &path, &error)),
    }
}

fn file_exists(_: &mut Instance, [file_name]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(fs::exists(path(file_name)?).unwrap_or(false)))
}

fn delete_file(_: &mut Instance, [file_name]: [Value; 1]) -> Outcome {
    let path = path(file_name)?;
    match fs::remove_file(&path) {
        Ok(()) => Ok(Value::UNSPECIFIED),
        Err(error) => Err(files::path_error("unlink", "delete", &path, &error)),
    }
}

fn current_second(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    Ok(instance.heap.flonum(since_epoch.as_secs_f64()))
}

fn elapsed_microseconds(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    Ok(Value::fixnum(instance.started.elapsed().as_micros() as i64))
}

fn command_line(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let Instance { command_line, heap, .. } = instance;
    let mut words = Value::NULL;
    for word in command_line.iter().rev() {
        let word = heap.text(word)?;
        words = heap.cons(word, words);
    }
    Ok(words)
}

fn environment_variable(instance: &mut Instance, [name]: [Value; 1]) -> Outcome {
    let name = text(name)?;
    // No variable has such a name, but `getenv` would match it against the start of a value.
    if name.contains('=') {
        return Ok(Value::FALSE);
    }
    match std::env::var_os(os_text::encode(name)) {
        Some(value) => system_string(&value, &mut instance.heap),
        None => Ok(Value::FALSE),
    }
}

fn environment_variables(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let heap = &mut instance.heap;
    let mut entries = Value::NULL;
    for (name, value) in std::env::vars_os() {
        let (name, value) = (system_string(&name, heap)?, system_string(&value, heap)?);
        let entry = heap.cons(name, value);
        entries = heap.cons(entry, entries);
    }
    Ok(entries)
}
