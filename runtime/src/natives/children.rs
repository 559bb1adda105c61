//! Running other programs. No native here waits for one to end.

use std::cell::Cell;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd, RawFd};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::file_system::descriptor_of;
use super::own_process::{variable_name, without_null};
use super::system::path;
use crate::abi::failure::{Failure, Outcome};
use crate::abi::value::Value;
use crate::io::{Content, Input, Output, PortId, files};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{list, position};

natives! {
    topic "Child processes";

    /// Starts [a program](processes.md#from-the-ir), and gives a vector of the child, its id, and a
    /// port or `#f` for each of its three streams. It gives `#f` as `open-file` does.
    "start-child"(arguments: PAIR, streams: VECTOR, directory: STRING | FALSE, variables: LIST)
        => start: VECTOR | FALSE, Writes, core;
    /// `#f` while a child runs. Then its exit status, or minus the signal that ended it.
    "child-status"(child: RECORD) => status: FIXNUM | FALSE, Writes, core;
    /// A port whose descriptor is readable once a child has ended. If it gives `#f`, ask for the
    /// status and try again.
    "child-watcher"(child: RECORD) => watcher: PORT | FALSE, Writes, core;
    /// Sends a signal to a child, unless it has ended.
    "signal-child"(child: RECORD, signal: FIXNUM) => signal: UNSPECIFIED, Writes, core;
}

/// A child. Its id stays its own until its status has been taken, which is done under this lock.
struct Child {
    /// `None` while it is being dropped.
    process: Mutex<Option<process::Child>>,
    program: PathBuf,
}

/// The children that the program has let go of while they ran. Each would be left a zombie.
static ABANDONED: Mutex<Vec<process::Child>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_running(process: &mut process::Child) -> bool {
    matches!(process.try_wait(), Ok(None))
}

impl Drop for Child {
    fn drop(&mut self) {
        lock(&ABANDONED).extend(lock(&self.process).take_if(is_running));
    }
}

impl Child {
    fn of(instance: &Instance, operand: Value) -> Outcome<Arc<Child>> {
        instance.resources.get(operand, "a child process")
    }

    /// Makes a call of the system about the child, and words its failure.
    fn call<T>(
        &self,
        call: &'static str,
        action: &str,
        make: impl FnOnce(&mut process::Child) -> io::Result<T>,
    ) -> Outcome<T> {
        let outcome = make(lock(&self.process).as_mut().expect("it has not been dropped"));
        outcome.map_err(|error| files::path_error(call, action, &self.program, &error))
    }
}

// Starting

/// What one of a child's standard streams is to be.
enum Connection {
    Inherited,
    Null,
    Pipe,
    /// The descriptor of a port of the instance.
    Port(RawFd),
    /// Its input is these bytes.
    Bytes(Vec<u8>),
    /// Its errors go wherever its output does.
    Output,
}

const INPUT: usize = 0;
const OUTPUT: usize = 1;
const ERROR: usize = 2;

/// What messages call each stream.
const STREAM_NAMES: [&str; 3] = ["input", "output", "error output"];

/// A program to start, as the operands of `start-child` describe it.
struct Request {
    program: PathBuf,
    arguments: Vec<OsString>,
    connections: [Connection; 3],
    directory: Option<PathBuf>,
    variables: Vec<Variable>,
}

/// A variable of the child's environment, which is removed if it has no value.
struct Variable {
    name: OsString,
    value: Option<OsString>,
}

/// A child that has been started, and this process's end of the pipe for each stream that has one.
struct Started {
    process: process::Child,
    pipes: [Option<OwnedFd>; 3],
}

fn start(instance: &mut Instance, operands: [Value; 4]) -> Outcome {
    let request = Request::of(instance, operands)?;
    lock(&ABANDONED).retain_mut(is_running);
    instance.ports.share_standard_output()?;
    let Instance { ports, heap, .. } = instance;
    let started = ports.with_descriptors(heap, || request.start());
    let Some(Started { process, pipes }) = started.map_err(|error| request.failure(&error))? else {
        return Ok(Value::FALSE);
    };

    let id = Value::fixnum(process.id().into());
    let name = files::name(&request.program);
    let child = Child { process: Mutex::new(Some(process)), program: request.program };
    let mut fields = vec![instance.resources.add(Arc::new(child), &mut instance.heap)?, id];
    let Instance { ports, heap, .. } = instance;
    for (stream, pipe) in pipes.into_iter().enumerate() {
        let name = format!("the {} of {name}", STREAM_NAMES[stream]);
        fields.push(match pipe.map(File::from) {
            None => Value::FALSE,
            Some(pipe) if stream == INPUT => {
                ports.add_output(Output::file(pipe, name, Content::Either), heap)?
            }
            Some(pipe) => ports.add_input(Input::file(pipe, name, Content::Either), heap)?,
        });
    }
    heap.vector(fields.len(), fields.into_iter())
}

impl Request {
    fn of(
        instance: &Instance,
        [words, streams, directory, variables]: [Value; 4],
    ) -> Outcome<Request> {
        let mut arguments = list(words)?.map(without_null);
        let Some(program) = arguments.next() else {
            return Err(Failure::expected("a list of a program and its arguments", words));
        };
        let Some([input, output, error]) = streams.as_vector() else {
            return Err(Failure::expected("a vector of three streams", streams));
        };
        Ok(Request {
            program: program?.into(),
            arguments: arguments.collect::<Outcome<_>>()?,
            connections: [
                Connection::of(instance, input.get(), INPUT)?,
                Connection::of(instance, output.get(), OUTPUT)?,
                Connection::of(instance, error.get(), ERROR)?,
            ],
            directory: directory.is_true().then(|| path(directory)).transpose()?,
            variables: list(variables)?.map(variable).collect::<Outcome<_>>()?,
        })
    }

    fn start(&self) -> io::Result<Started> {
        let mut pipes = [None, None, None];
        let input = self.connections[INPUT].open(INPUT, &mut pipes[INPUT])?;
        let output = self.connections[OUTPUT].open(OUTPUT, &mut pipes[OUTPUT])?;
        let error = match (&self.connections[ERROR], &output) {
            (Connection::Output, Some(output)) => Some(output.try_clone()?),
            (Connection::Output, None) => Some(io::stdout().as_fd().try_clone_to_owned()?),
            (other, _) => other.open(ERROR, &mut pipes[ERROR])?,
        };
        let [input, output, error] =
            [input, output, error].map(|stream| stream.map_or_else(Stdio::inherit, Stdio::from));

        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdin(input).stdout(output).stderr(error);
        if let Some(directory) = &self.directory {
            command.current_dir(directory);
        }
        for Variable { name, value } in &self.variables {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        Ok(Started { process: command.spawn()?, pipes })
    }

    /// The system gives one error for all the steps, so this finds out whether the directory is to
    /// blame.
    fn failure(&self, error: &io::Error) -> Failure {
        let cannot_enter = |directory: &&Path| !directory.join(".").is_dir();
        match self.directory.as_deref().filter(cannot_enter) {
            Some(directory) => files::path_error("chdir", "enter", directory, error),
            None => files::path_error("exec", "run", &self.program, error),
        }
    }
}

fn variable(entry: Value) -> Outcome<Variable> {
    let Some(pair) = entry.as_pair() else {
        return Err(Failure::expected("a pair of a name and a value", entry));
    };
    let (name, value) = (variable_name(pair.car.get())?, pair.cdr.get());
    Ok(Variable { name, value: value.is_true().then(|| without_null(value)).transpose()? })
}

impl Connection {
    fn of(instance: &Instance, operand: Value, stream: usize) -> Outcome<Connection> {
        let name = operand.as_symbol().map(|symbol| &**instance.symbols.name(symbol));
        let goes_the_right_way = |port| match stream {
            INPUT => matches!(port, PortId::Input(_)),
            _ => instance.ports.output_side(port).is_some(),
        };
        Ok(match (name, PortId::of(operand), operand.as_bytevector()) {
            (Some("inherit"), ..) => Connection::Inherited,
            (Some("null"), ..) => Connection::Null,
            (Some("pipe"), ..) => Connection::Pipe,
            (Some("output"), ..) if stream == ERROR => Connection::Output,
            // The child would find it non-blocking, and fail as soon as it had to wait.
            (_, Some(port), _) if instance.ports.device(port).is_some() => {
                let name = STREAM_NAMES[stream];
                return Err(Failure::error(format!("a socket cannot be a child's {name}"), &[]));
            }
            (_, Some(port), _) if goes_the_right_way(port) => {
                Connection::Port(descriptor_of(instance, operand)?.as_raw_fd())
            }
            (.., Some(bytes)) if stream == INPUT => {
                Connection::Bytes(bytes.iter().map(Cell::get).collect())
            }
            _ => {
                let others =
                    ["an input port or some text", "an output port", "output or an output port"];
                let (others, name) = (others[stream], STREAM_NAMES[stream]);
                let expected = format!("inherit, null, pipe, {others} as the {name}");
                return Err(Failure::expected(expected, operand));
            }
        })
    }

    /// What the child is given, unless it inherits the stream. The other end of a pipe goes in `ours`.
    fn open(&self, stream: usize, ours: &mut Option<OwnedFd>) -> io::Result<Option<OwnedFd>> {
        Ok(Some(match self {
            Connection::Inherited | Connection::Output => return Ok(None),
            Connection::Null => File::options().read(true).write(true).open("/dev/null")?.into(),
            Connection::Port(descriptor) => files::duplicate(*descriptor)?.into(),
            Connection::Bytes(bytes) => file_in_memory(bytes)?.into(),
            Connection::Pipe => {
                let (reader, writer) = io::pipe()?;
                let (reader, writer) = (OwnedFd::from(reader), OwnedFd::from(writer));
                let (theirs, other) =
                    if stream == INPUT { (reader, writer) } else { (writer, reader) };
                *ours = Some(other);
                theirs
            }
        }))
    }
}

/// Unlike a pipe, it takes any amount with nobody reading.
fn file_in_memory(bytes: &[u8]) -> io::Result<File> {
    // SAFETY: the name is a C string, and the result is a new descriptor.
    let mut file =
        unsafe { files::owned(libc::memfd_create(c"input".as_ptr(), libc::MFD_CLOEXEC)) }?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}

// Ending

fn status(instance: &mut Instance, [child]: [Value; 1]) -> Outcome {
    let status =
        Child::of(instance, child)?.call("waitpid", "wait for", process::Child::try_wait)?;
    let number = status.and_then(|status| status.code().or(status.signal().map(|signal| -signal)));
    Ok(number.map_or(Value::FALSE, |number| Value::fixnum(number.into())))
}

fn watcher(instance: &mut Instance, [child]: [Value; 1]) -> Outcome {
    let child = Child::of(instance, child)?;
    let Instance { ports, heap, .. } = instance;
    let watcher = child.call("pidfd_open", "wait for", |process| {
        if process.try_wait()?.is_some() {
            return Ok(None);
        }
        // SAFETY: the call takes an id and flags, and its result is a new descriptor.
        let open = || unsafe {
            files::owned(libc::syscall(libc::SYS_pidfd_open, process.id(), 0) as RawFd)
        };
        ports.with_descriptors(heap, open)
    })?;
    let Some(watcher) = watcher else { return Ok(Value::FALSE) };
    ports.add_input(Input::file(watcher, files::name(&child.program), Content::Bytes), heap)
}

fn signal(instance: &mut Instance, [child, signal]: [Value; 2]) -> Outcome {
    let child = Child::of(instance, child)?;
    let signal = position(signal, "a signal", 0..libc::SIGRTMAX() as usize)?;
    child.call("kill", "signal", |process| {
        // SAFETY: the call has no conditions.
        let send = |id: u32| unsafe { libc::kill(id as libc::pid_t, signal as libc::c_int) };
        if process.try_wait()?.is_none() && send(process.id()) < 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(Value::UNSPECIFIED)
    })
}
