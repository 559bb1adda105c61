//! Files, clocks, the command line and the environment.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::time::{SystemTime, UNIX_EPOCH};

use super::operands::text;
use crate::abi::failure::Outcome;
use crate::abi::value::Value;
use crate::io::{Content, Input, Output, file_error, reason};
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    "open-file" => open_file: PORT | FALSE, Writes;
    "file-exists?" => file_exists: BOOLEAN, Writes;
    "delete-file" => delete_file: UNSPECIFIED, Writes;
    "current-second" => current_second: FLONUM, Writes;
    "elapsed-microseconds" => elapsed_microseconds: FIXNUM, Writes;
    "command-line" => command_line: LIST, Allocates;
    "environment-variable" => environment_variable: STRING | FALSE, Reads;
    "environment-variables" => environment_variables: LIST, Reads;
}

fn open_for_reading(path: &str) -> io::Result<File> {
    let file = File::open(path)?;
    if file.metadata()?.is_dir() { Err(ErrorKind::IsADirectory.into()) } else { Ok(file) }
}

/// Gives `#f` if the caller should try again after the collection that this has asked for.
fn open_file(instance: &mut Instance, [path, is_output, is_binary]: [Value; 3]) -> Outcome {
    let Instance { ports, heap, .. } = instance;
    let path = text(path)?;
    let name = format!("\"{path}\"");
    let content = if is_binary.is_true() { Content::Bytes } else { Content::Text };
    let opened = if is_output.is_true() { File::create(&path) } else { open_for_reading(&path) };
    let (asked_at, now) = (ports.exhausted_at.take(), heap.statistics().major_collections);
    match opened {
        Ok(file) if is_output.is_true() => {
            ports.add_output(Output::file(file, name, content), heap)
        }
        Ok(file) => ports.add_input(Input::file(file, name, content), heap),
        Err(error)
            if matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
                && asked_at.is_none_or(|then| then == now) =>
        {
            ports.exhausted_at = Some(now);
            heap.request_major_collection();
            Ok(Value::FALSE)
        }
        Err(error) => Err(file_error("open", &name, &reason(&error))),
    }
}

fn file_exists(_: &mut Instance, [path]: [Value; 1]) -> Outcome {
    Ok(Value::boolean(fs::exists(text(path)?).unwrap_or(false)))
}

fn delete_file(_: &mut Instance, [path]: [Value; 1]) -> Outcome {
    let path = text(path)?;
    match fs::remove_file(&path) {
        Ok(()) => Ok(Value::UNSPECIFIED),
        Err(error) => Err(file_error("delete", &format!("\"{path}\""), &reason(&error))),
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
    command_line.iter().try_rfold(Value::NULL, |rest, word| {
        let word = heap.text(word)?;
        Ok(heap.cons(word, rest))
    })
}

fn environment_variable(instance: &mut Instance, [name]: [Value; 1]) -> Outcome {
    match std::env::var_os(text(name)?) {
        Some(value) => instance.heap.text(&value.to_string_lossy()),
        None => Ok(Value::FALSE),
    }
}

fn environment_variables(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let heap = &mut instance.heap;
    std::env::vars_os().try_fold(Value::NULL, |rest, (name, value)| {
        let (name, value) =
            (heap.text(&name.to_string_lossy())?, heap.text(&value.to_string_lossy())?);
        let entry = heap.cons(name, value);
        Ok(heap.cons(entry, rest))
    })
}
