//! Runs one child process and finds out what it cost.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use crate::Result;

const POLL_INTERVAL: Duration = Duration::from_millis(1);
const ERROR_LINES_SHOWN: usize = 12;

/// A command that can be run many times.
pub struct Invocation {
    pub executable: OsString,
    pub arguments: Vec<OsString>,
    pub input: String,
    pub stack_limit_in_bytes: Option<u64>,
    /// Off by default, because polling blurs the whole-process time.
    pub watch_stack: bool,
    /// pronk's cache. Without one, each run has an empty cache of its own, and so is cold.
    pub cache: Option<PathBuf>,
}

pub struct Outcome {
    pub output: String,
    pub seconds: f64,
    pub peak_bytes: f64,
    /// Zero unless the stack was watched.
    pub stack_bytes: f64,
}

impl Invocation {
    pub fn new(executable: impl AsRef<OsStr>, arguments: &[&dyn AsRef<OsStr>]) -> Self {
        Self {
            executable: executable.as_ref().into(),
            arguments: arguments.iter().map(|argument| argument.as_ref().into()).collect(),
            input: String::new(),
            stack_limit_in_bytes: None,
            watch_stack: false,
            cache: None,
        }
    }

    /// Any ending but a zero exit status is an error.
    pub fn run(&self, time_limit_in_seconds: Option<u32>) -> Result<Outcome> {
        // Files never fill up as pipes do, so nothing has to be read while the child is timed.
        let mut input = tempfile::tempfile()?;
        let mut output = tempfile::tempfile()?;
        let mut errors = tempfile::tempfile()?;
        writeln!(input, "{}", self.input)?;
        input.rewind()?;

        let empty_cache = tempfile::tempdir()?;
        let mut command = Command::new(&self.executable);
        command
            .env("PRONK_CACHE", self.cache.clone().unwrap_or(empty_cache.path().join("cache")))
            .args(&self.arguments)
            .stdin(input)
            .stdout(output.try_clone()?)
            .stderr(errors.try_clone()?);
        set_limits(&mut command, self.stack_limit_in_bytes, time_limit_in_seconds);

        let name = self.executable.display();
        let start = Instant::now();
        let child = command.spawn().map_err(|error| format!("cannot run {name}: {error}"))?;
        let ending = wait(child.id().cast_signed(), self.watch_stack)?;
        let seconds = start.elapsed().as_secs_f64();

        let output = contents(&mut output)?;
        if ending.status.signal() == Some(libc::SIGXCPU) {
            return Err(format!("{name} ran past --time-limit").into());
        }
        if !ending.status.success() {
            let printed = contents(&mut errors)? + &output;
            let excerpt: String =
                printed.lines().take(ERROR_LINES_SHOWN).flat_map(|line| ["\n    ", line]).collect();
            return Err(format!("{name} ended with {}{excerpt}", ending.status).into());
        }
        Ok(Outcome {
            output,
            seconds,
            peak_bytes: ending.peak_bytes,
            stack_bytes: ending.stack_bytes,
        })
    }
}

/// The hook is installed even with no limit to set, because it makes the child a true fork. A
/// child that shares the runner's memory until `exec` inherits the runner's peak as its own.
fn set_limits(command: &mut Command, stack_in_bytes: Option<u64>, time_in_seconds: Option<u32>) {
    let limits = [
        (libc::RLIMIT_STACK, stack_in_bytes),
        (libc::RLIMIT_CPU, time_in_seconds.map(u64::from)),
        (libc::RLIMIT_CORE, Some(0)),
    ];
    let hook = move || {
        for (resource, value) in limits {
            let Some(value) = value else { continue };
            // Only a soft limit on time raises SIGXCPU, which tells it from other deaths.
            let grace = u64::from(resource == libc::RLIMIT_CPU);
            let limit = libc::rlimit { rlim_cur: value, rlim_max: value + grace };
            // SAFETY: `limit` is initialised and outlives the call.
            if unsafe { libc::setrlimit(resource, &limit) } != 0 {
                return Err(io::Error::last_os_error());
            }
        }
        Ok(())
    };
    // SAFETY: the hook only makes system calls. It neither allocates nor takes a lock.
    unsafe { command.pre_exec(hook) };
}

struct Ending {
    status: ExitStatus,
    peak_bytes: f64,
    stack_bytes: f64,
}

fn wait(child: libc::pid_t, watch_stack: bool) -> io::Result<Ending> {
    let flags = if watch_stack { libc::WNOHANG } else { 0 };
    let mut stack_bytes = 0.0;
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, so all zeroes is a valid value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    loop {
        // SAFETY: both pointers are to live variables of the right type.
        match unsafe { libc::wait4(child, &mut status, flags, &mut usage) } {
            -1 => return Err(io::Error::last_os_error()),
            0 => {
                // A stack mapping never shrinks, so the last reading is the largest.
                stack_bytes = stack_size_in_bytes(child).unwrap_or(stack_bytes);
                thread::sleep(POLL_INTERVAL);
            }
            _ => {
                return Ok(Ending {
                    status: ExitStatus::from_raw(status),
                    peak_bytes: usage.ru_maxrss as f64 * 1024.0,
                    stack_bytes,
                });
            }
        }
    }
}

fn stack_size_in_bytes(child: libc::pid_t) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{child}/status")).ok()?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmStk:"))?;
    let kibibytes: f64 = field.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0)
}

fn contents(file: &mut File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
