//! Directories, links, and what the system keeps about a file.

use std::ffi::{CString, c_int};
use std::fs::{self, DirBuilder, File, Metadata, Permissions};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::system::{path, system_string};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::integer_to_value;
use crate::io::{PortId, files};
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::{bytevector, choice, length, position};

natives! {
    topic "Files and directories";

    /// The names in a directory but `.` and `..`, in the order of their bytes, or `#f` as for
    /// `open-file`.
    "directory-names"(path: STRING) => directory_names: LIST | FALSE, Writes, core;
    /// Makes a directory.
    "create-directory"(path: STRING, permissions: FIXNUM)
        => create_directory: UNSPECIFIED, Writes, core;
    /// Removes a directory, which must be empty.
    "delete-directory"(path: STRING) => delete_directory: UNSPECIFIED, Writes, core;
    /// Makes a named pipe.
    "create-fifo"(path: STRING, permissions: FIXNUM) => create_fifo: UNSPECIFIED, Writes, core;
    /// Gives a file another name.
    "create-hard-link"(old: STRING, new: STRING) => create_hard_link: UNSPECIFIED, Writes, core;
    /// Makes a symbolic link that holds `target`.
    "create-symlink"(target: STRING, path: STRING) => create_symlink: UNSPECIFIED, Writes, core;
    /// What a symbolic link holds.
    "read-symlink"(path: STRING) => read_symlink: STRING, Writes, core;
    /// Moves a file or a directory, in one step. It **replaces** any file that has the new name.
    "rename-file"(old: STRING, new: STRING) => rename_file: UNSPECIFIED, Writes, core;
    /// The absolute path of a file, with no link, `.` or `..` in it.
    "real-path"(path: STRING) => real_path: STRING, Writes, core;
    /// What the system keeps about a file, for `file-status-ref`. It tells of a symbolic link itself
    /// unless `follow` is `#t`.
    "file-status"(file: STRING | PORT, follow: BOOLEAN) => file_status: BYTEVECTOR, Writes, core;
    /// A field of a status. From 0 they are the device, inode, mode, links, user, group, special
    /// device, size, block size and blocks, and then seconds and nanoseconds of the last access,
    /// modification and change.
    "file-status-ref"(status: BYTEVECTOR, field: FIXNUM)
        => status_field: EXACT_INTEGER, Reads, core;
    /// Sets the permissions of a file.
    "set-file-mode!"(path: STRING, permissions: FIXNUM) => set_mode: UNSPECIFIED, Writes, core;
    /// Sets the user and the group of a file. `#f` leaves one as it is.
    "set-file-owner!"(path: STRING, user: FIXNUM | FALSE, group: FIXNUM | FALSE)
        => set_owner: UNSPECIFIED, Writes, core;
    /// Sets the times of a file's last access and modification. Each is a pair of seconds and
    /// nanoseconds, or `#t` for now, or `#f` to leave it.
    "set-file-times!"(path: STRING, access: PAIR | BOOLEAN, modification: PAIR | BOOLEAN)
        => set_times: UNSPECIFIED, Writes, core;
    /// Cuts a file to a size, or adds zeros up to it.
    "truncate-file"(file: STRING | PORT, size: FIXNUM) => truncate: UNSPECIFIED, Writes, core;
    /// How many more bytes the user can put on the volume that holds a file.
    "file-space"(file: STRING | PORT) => file_space: EXACT_INTEGER, Writes, core;
}

/// Makes a call of the system about a path, and words its failure.
fn on_path<T>(
    operand: Value,
    call: &'static str,
    action: &str,
    make: impl FnOnce(&Path) -> io::Result<T>,
) -> Outcome<T> {
    let path = path(operand)?;
    make(&path).map_err(|error| files::path_error(call, action, &path, &error))
}

/// The same, for a call that gives nothing.
fn change_path(
    operand: Value,
    call: &'static str,
    action: &str,
    make: impl FnOnce(&Path) -> io::Result<()>,
) -> Outcome {
    on_path(operand, call, action, make).map(|()| Value::UNSPECIFIED)
}

/// Calls a function of C's that takes a path, and gives -1 when it fails.
fn call_c(path: &Path, call: impl FnOnce(*const libc::c_char) -> c_int) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_bytes())?;
    check(call(path.as_ptr()))
}

fn check(result: c_int) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

pub(super) fn permissions(operand: Value) -> Outcome<u32> {
    Ok(position(operand, "permissions", 0..0o7777)? as u32)
}

/// An operand that is a path, or a port on a file.
enum Named<'ports> {
    Path(PathBuf),
    Open(BorrowedFd<'ports>),
}

impl Named<'_> {
    fn of(instance: &Instance, operand: Value) -> Outcome<Named<'_>> {
        match PortId::of(operand) {
            Some(_) => descriptor_of(instance, operand).map(Named::Open),
            None if Types::STRING.admits(operand) => path(operand).map(Named::Path),
            None => Err(Failure::expected(Types::STRING | Types::PORT, operand)),
        }
    }

    fn failure(&self, call: &'static str, action: &str, error: &io::Error) -> Failure {
        match self {
            Named::Path(path) => files::path_error(call, action, path, error),
            Named::Open(_) => files::call_error(call, action, "the file of a port", error),
        }
    }
}

/// The descriptor of a port.
pub(super) fn descriptor_of(instance: &Instance, operand: Value) -> Outcome<BorrowedFd<'_>> {
    match PortId::of(operand).and_then(|port| instance.ports.descriptor(port)) {
        // SAFETY: the port stays open while the instance is borrowed.
        Some(descriptor) => Ok(unsafe { BorrowedFd::borrow_raw(descriptor) }),
        None => Err(Failure::expected("an open port of a file or a pipe", operand)),
    }
}

// Directories and links

fn directory_names(instance: &mut Instance, [directory]: [Value; 1]) -> Outcome {
    let Instance { ports, heap, .. } = instance;
    let names = on_path(directory, "opendir", "list", |path| {
        let Some(entries) = ports.with_descriptors(heap, || fs::read_dir(path))? else {
            return Ok(None);
        };
        entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>().map(Some)
    })?;
    let Some(mut names) = names else { return Ok(Value::FALSE) };
    names.sort_unstable();
    let mut list = Value::NULL;
    for name in names.iter().rev() {
        let name = system_string(name, heap)?;
        list = heap.cons(name, list);
    }
    Ok(list)
}

fn create_directory(_: &mut Instance, [directory, mode]: [Value; 2]) -> Outcome {
    let mode = permissions(mode)?;
    change_path(directory, "mkdir", "create", |path| DirBuilder::new().mode(mode).create(path))
}

fn delete_directory(_: &mut Instance, [directory]: [Value; 1]) -> Outcome {
    change_path(directory, "rmdir", "delete", |path| fs::remove_dir(path))
}

fn create_fifo(_: &mut Instance, [fifo, mode]: [Value; 2]) -> Outcome {
    let mode = permissions(mode)?;
    // SAFETY: the path is a C string.
    change_path(fifo, "mkfifo", "create", |path| {
        call_c(path, |path| unsafe { libc::mkfifo(path, mode) })
    })
}

fn create_hard_link(_: &mut Instance, [old, new]: [Value; 2]) -> Outcome {
    let old = path(old)?;
    let action = format!("link {} as", files::name(&old));
    change_path(new, "link", &action, |new| fs::hard_link(&old, new))
}

fn create_symlink(_: &mut Instance, [target, link]: [Value; 2]) -> Outcome {
    let target = path(target)?;
    change_path(link, "symlink", "create", |link| std::os::unix::fs::symlink(&target, link))
}

fn read_symlink(instance: &mut Instance, [link]: [Value; 1]) -> Outcome {
    let target = on_path(link, "readlink", "read the link", |path| fs::read_link(path))?;
    system_string(target.as_os_str(), &mut instance.heap)
}

fn rename_file(_: &mut Instance, [old, new]: [Value; 2]) -> Outcome {
    let new = path(new)?;
    let action = format!("give the name {} to", files::name(&new));
    change_path(old, "rename", &action, |old| fs::rename(old, &new))
}

fn real_path(instance: &mut Instance, [file]: [Value; 1]) -> Outcome {
    let real = on_path(file, "realpath", "resolve", |path| fs::canonicalize(path))?;
    system_string(real.as_os_str(), &mut instance.heap)
}

// What is kept about a file

/// A field of a status. It has room for any of them, with or without a sign.
type Field = i128;

fn file_status(instance: &mut Instance, [file, follows]: [Value; 2]) -> Outcome {
    let follows = choice(follows, "to follow a link")?;
    let file = Named::of(instance, file)?;
    let (call, metadata) = match &file {
        Named::Path(path) if follows => ("stat", fs::metadata(path)),
        Named::Path(path) => ("lstat", fs::symlink_metadata(path)),
        Named::Open(descriptor) => ("fstat", files::lend(*descriptor, File::metadata)),
    };
    let metadata = metadata.map_err(|error| file.failure(call, "examine", &error))?;
    let bytes = fields(&metadata).map(Field::to_ne_bytes);
    let bytes = bytes.as_flattened();
    instance.heap.bytevector(bytes.len(), bytes.iter().copied())
}

fn fields(status: &Metadata) -> [Field; 16] {
    [
        status.dev().into(),
        status.ino().into(),
        status.mode().into(),
        status.nlink().into(),
        status.uid().into(),
        status.gid().into(),
        status.rdev().into(),
        status.size().into(),
        status.blksize().into(),
        status.blocks().into(),
        status.atime().into(),
        status.atime_nsec().into(),
        status.mtime().into(),
        status.mtime_nsec().into(),
        status.ctime().into(),
        status.ctime_nsec().into(),
    ]
}

fn status_field(instance: &mut Instance, [status, index]: [Value; 2]) -> Outcome {
    let (fields, _) = bytevector(status)?.as_chunks::<{ size_of::<Field>() }>();
    let Some(field) = fields.get(length(index)?) else {
        return Err(Failure::bad_index(index, fields.len()));
    };
    let field = Field::from_ne_bytes(field.each_ref().map(|byte| byte.get()));
    integer_to_value(&field.into(), &mut instance.heap)
}

fn set_mode(_: &mut Instance, [file, mode]: [Value; 2]) -> Outcome {
    let mode = Permissions::from_mode(permissions(mode)?);
    change_path(file, "chmod", "set the mode of", |path| fs::set_permissions(path, mode))
}

fn set_owner(_: &mut Instance, [file, user, group]: [Value; 3]) -> Outcome {
    let id = |operand: Value| match operand {
        Value::FALSE => Ok(None),
        _ => position(operand, "an id", 0..u32::MAX as usize - 1).map(|id| Some(id as u32)),
    };
    let (user, group) = (id(user)?, id(group)?);
    change_path(file, "chown", "set the owner of", |path| {
        std::os::unix::fs::chown(path, user, group)
    })
}

fn set_times(_: &mut Instance, [file, access, modification]: [Value; 3]) -> Outcome {
    let times = [time(access)?, time(modification)?];
    change_path(file, "utimensat", "set the times of", |path| {
        // SAFETY: the path is a C string, and there are two times.
        call_c(path, |path| unsafe { libc::utimensat(libc::AT_FDCWD, path, times.as_ptr(), 0) })
    })
}

fn time(operand: Value) -> Outcome<libc::timespec> {
    let parts =
        operand.as_pair().map(|pair| (pair.car.get().as_fixnum(), pair.cdr.get().as_fixnum()));
    let (tv_sec, tv_nsec) = match (operand, parts) {
        (Value::TRUE, _) => (0, libc::UTIME_NOW),
        (Value::FALSE, _) => (0, libc::UTIME_OMIT),
        (_, Some((Some(seconds), Some(nanoseconds @ 0..1_000_000_000)))) => (seconds, nanoseconds),
        _ => return Err(Failure::expected("a time", operand)),
    };
    Ok(libc::timespec { tv_sec, tv_nsec })
}

fn truncate(instance: &mut Instance, [file, size]: [Value; 2]) -> Outcome {
    let size = length(size)?;
    let file = Named::of(instance, file)?;
    let done = match &file {
        // SAFETY: the path is a C string.
        Named::Path(path) => call_c(path, |path| unsafe { libc::truncate(path, size as _) }),
        Named::Open(descriptor) => files::lend(*descriptor, |file| file.set_len(size as u64)),
    };
    done.map_err(|error| file.failure("truncate", "truncate", &error))?;
    Ok(Value::UNSPECIFIED)
}

fn file_space(instance: &mut Instance, [file]: [Value; 1]) -> Outcome {
    let file = Named::of(instance, file)?;
    let mut volume = MaybeUninit::<libc::statvfs>::uninit();
    // SAFETY: the path is a C string, and the record is read only once it has been filled in.
    let volume = unsafe {
        match &file {
            Named::Path(path) => call_c(path, |path| libc::statvfs(path, volume.as_mut_ptr())),
            Named::Open(descriptor) => {
                check(libc::fstatvfs(descriptor.as_raw_fd(), volume.as_mut_ptr()))
            }
        }
        .map_err(|error| file.failure("statvfs", "examine the volume of", &error))?;
        volume.assume_init()
    };
    let bytes = u128::from(volume.f_bavail) * u128::from(volume.f_frsize);
    integer_to_value(&bytes.into(), &mut instance.heap)
}
