//! The state of the process, which all its workers share, and the system's users and clocks.

use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::io;
use std::mem::MaybeUninit;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::ptr;

use super::system::{path, system_string};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::heap::Heap;
use crate::io::{files, os_text};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{choice, position, text};

natives! {
    topic "The process";

    /// The absolute path of the directory that other paths start from.
    "current-directory"() => current_directory: STRING, Writes, core;
    /// Changes that directory.
    "set-current-directory!"(path: STRING) => set_current_directory: UNSPECIFIED, Writes, core;
    /// Sets a variable of the environment, or with `#f` removes it.
    "set-environment-variable!"(name: STRING, value: STRING | FALSE)
        => set_variable: UNSPECIFIED, Writes, core;
    /// Sets the permissions that new files are denied, and gives those that were.
    "swap-umask!"(mask: FIXNUM) => swap_umask: FIXNUM, Writes, core;
    /// Adds to the niceness of the thread, and gives the sum.
    "add-niceness!"(change: FIXNUM) => add_niceness: FIXNUM, Writes, core;
    /// A list of the ids of the process, its user and group, its effective user and group, and then
    /// its other groups.
    "process-ids"() => process_ids: PAIR, Writes, core;
    /// A vector of the name, id, group, home, shell and full name of a user, or `#f`.
    "user-entry"(user: STRING | FIXNUM) => user_entry: VECTOR | FALSE, Writes, core;
    /// A vector of the name and id of a group, or `#f`.
    "group-entry"(group: STRING | FIXNUM) => group_entry: VECTOR | FALSE, Writes, core;
    /// A pair of seconds and nanoseconds: since 1970, or by a clock that never goes back.
    "clock-time"(monotonic: BOOLEAN) => clock_time: PAIR, Writes, core;
    /// Whether a port is open on a terminal.
    "terminal-port?"(port: PORT) => is_terminal: BOOLEAN, Writes, core;
}

fn current_directory(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let directory = std::env::current_dir()
        .map_err(|error| files::call_error("getcwd", "find", "the current directory", &error))?;
    system_string(directory.as_os_str(), &mut instance.heap)
}

fn set_current_directory(_: &mut Instance, [directory]: [Value; 1]) -> Outcome {
    let path = path(directory)?;
    std::env::set_current_dir(&path)
        .map_err(|error| files::path_error("chdir", "enter", &path, &error))?;
    Ok(Value::UNSPECIFIED)
}

/// The name of a variable of the environment.
pub(super) fn variable_name(operand: Value) -> Outcome<std::ffi::OsString> {
    let name = text(operand)?;
    if name.is_empty() || name.contains(['=', '\0']) {
        return Err(Failure::expected("a name with no `=` or null character", operand));
    }
    Ok(os_text::encode(name))
}

/// A string that C can be given.
pub(super) fn without_null(operand: Value) -> Outcome<std::ffi::OsString> {
    let string = text(operand)?;
    if string.contains('\0') {
        return Err(Failure::expected("a string with no null character", operand));
    }
    Ok(os_text::encode(string))
}

fn set_variable(_: &mut Instance, [name, value]: [Value; 2]) -> Outcome {
    let name = variable_name(name)?;
    let value = value.is_true().then(|| without_null(value)).transpose()?;
    // SAFETY: the runtime reads the environment through `std`, which locks it. C's library takes no
    // such lock, so the manual says to make changes before any other thread starts.
    unsafe {
        match value {
            Some(value) => std::env::set_var(name, value),
            None => std::env::remove_var(name),
        }
    }
    Ok(Value::UNSPECIFIED)
}

fn swap_umask(_: &mut Instance, [mask]: [Value; 1]) -> Outcome {
    let mask = position(mask, "a mask", 0..0o777)?;
    // SAFETY: the call has no conditions.
    Ok(Value::fixnum(unsafe { libc::umask(mask as _) }.into()))
}

fn add_niceness(_: &mut Instance, [change]: [Value; 1]) -> Outcome {
    const RANGE: i64 = 40;
    let change = change.as_fixnum().ok_or_else(|| Failure::expected(Types::FIXNUM, change))?;
    // SAFETY: `errno` is this thread's. Only that tells a failure from a niceness of -1.
    let niceness = unsafe {
        *libc::__errno_location() = 0;
        libc::nice(change.clamp(-RANGE, RANGE) as c_int)
    };
    let error = io::Error::last_os_error();
    if niceness == -1 && error.raw_os_error() != Some(0) {
        return Err(files::call_error("nice", "change", "the niceness", &error));
    }
    Ok(Value::fixnum(niceness.into()))
}

fn process_ids(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    // SAFETY: these only report, and the last is told how much room there is.
    let ids = unsafe {
        let mut groups = vec![0; libc::getgroups(0, ptr::null_mut()).max(0) as usize];
        let count = libc::getgroups(groups.len() as c_int, groups.as_mut_ptr());
        groups.truncate(count.max(0) as usize);
        let own =
            [std::process::id(), libc::getuid(), libc::getgid(), libc::geteuid(), libc::getegid()];
        [&own[..], &groups].concat()
    };
    Ok(instance.heap.list(ids.into_iter().map(|id| Value::fixnum(id.into())), Value::NULL))
}

// Users and groups

/// A function such as `getpwuid_r`, which fills in an entry, with its strings in a buffer.
type Query<Key, Entry> =
    unsafe extern "C" fn(Key, *mut Entry, *mut c_char, usize, *mut *mut Entry) -> c_int;

/// One of the system's databases.
struct Database<Entry> {
    call: &'static str,
    by_id: Query<u32, Entry>,
    by_name: Query<*const c_char, Entry>,
}

impl<Entry> Database<Entry> {
    /// A vector of what `fields` makes of the entry for a name or an id, or else `#f`.
    fn look_up(
        &self,
        key: Value,
        heap: &mut Heap,
        fields: impl FnOnce(&Entry, &mut Heap) -> Outcome<Vec<Value>>,
    ) -> Outcome {
        let name = match key.as_fixnum() {
            Some(_) => None,
            None => Some(CString::new(without_null(key)?.into_vec()).expect("it has no null")),
        };
        let Ok(id) = u32::try_from(key.as_fixnum().unwrap_or(0)) else { return Ok(Value::FALSE) };
        let (mut entry, mut found) = (MaybeUninit::uninit(), ptr::null_mut());
        let mut buffer = vec![0; 1024];
        loop {
            let (entry, start, size) = (entry.as_mut_ptr(), buffer.as_mut_ptr(), buffer.len());
            // SAFETY: each pointer is to as much room as the function is told.
            let status = unsafe {
                match &name {
                    Some(name) => (self.by_name)(name.as_ptr(), entry, start, size, &mut found),
                    None => (self.by_id)(id, entry, start, size, &mut found),
                }
            };
            match status {
                0 | libc::ENOENT => break,
                libc::ERANGE => buffer.resize(2 * size, 0),
                _ => {
                    let error = io::Error::from_raw_os_error(status);
                    return Err(files::call_error(self.call, "read", "the database", &error));
                }
            }
        }
        // SAFETY: this is null, or else points at the entry, which has been filled in.
        let Some(entry) = (unsafe { found.as_ref() }) else { return Ok(Value::FALSE) };
        let fields = fields(entry, heap)?;
        heap.vector(fields.len(), fields.into_iter())
    }
}

/// # Safety
/// The pointer must be null, or point at a C string.
unsafe fn string_field(field: *const c_char, heap: &mut Heap) -> Outcome {
    // SAFETY: promised by the caller.
    let bytes = if field.is_null() { c"" } else { unsafe { CStr::from_ptr(field) } }.to_bytes();
    system_string(OsStr::from_bytes(bytes), heap)
}

fn user_entry(instance: &mut Instance, [user]: [Value; 1]) -> Outcome {
    let users = Database { call: "getpwnam", by_id: libc::getpwuid_r, by_name: libc::getpwnam_r };
    // SAFETY: these fields of an entry are C strings.
    users.look_up(user, &mut instance.heap, |entry, heap| unsafe {
        Ok(vec![
            string_field(entry.pw_name, heap)?,
            Value::fixnum(entry.pw_uid.into()),
            Value::fixnum(entry.pw_gid.into()),
            string_field(entry.pw_dir, heap)?,
            string_field(entry.pw_shell, heap)?,
            string_field(entry.pw_gecos, heap)?,
        ])
    })
}

fn group_entry(instance: &mut Instance, [group]: [Value; 1]) -> Outcome {
    let groups = Database { call: "getgrnam", by_id: libc::getgrgid_r, by_name: libc::getgrnam_r };
    // SAFETY: the name of an entry is a C string.
    groups.look_up(group, &mut instance.heap, |entry, heap| unsafe {
        Ok(vec![string_field(entry.gr_name, heap)?, Value::fixnum(entry.gr_gid.into())])
    })
}

// Clocks and terminals

fn clock_time(instance: &mut Instance, [is_monotonic]: [Value; 1]) -> Outcome {
    let is_monotonic = choice(is_monotonic, "the clock is the monotonic one")?;
    let clock = if is_monotonic { libc::CLOCK_MONOTONIC } else { libc::CLOCK_REALTIME };
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: there is room for the time, and every system has both clocks.
    unsafe { libc::clock_gettime(clock, &mut time) };
    Ok(instance.heap.cons(Value::fixnum(time.tv_sec), Value::fixnum(time.tv_nsec)))
}

fn is_terminal(instance: &mut Instance, [port]: [Value; 1]) -> Outcome {
    if !Types::PORT.admits(port) {
        return Err(Failure::expected(Types::PORT, port));
    }
    let descriptor = super::file_system::descriptor_of(instance, port);
    Ok(Value::boolean(descriptor.is_ok_and(|descriptor| io::IsTerminal::is_terminal(&descriptor))))
}
