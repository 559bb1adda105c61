//! Naming an entry by a digest of all that decides its contents.

use std::ffi::{CStr, OsStr, OsString};
use std::fs::File;
use std::hash::{Hash, Hasher};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::sync::OnceLock;
use std::{env, fmt, io};

/// The variables of pronk's that are known to have no bearing on code. Any other is in every key,
/// so one that is added to the compiler cannot be forgotten here.
const IDLE_VARIABLES: [&str; 7] = [
    "PRONK_CACHE",
    "PRONK_CACHE_LIMIT",
    "PRONK_GC_STRESS",
    "PRONK_HEAP_LIMIT",
    "PRONK_PERF_MAP",
    "PRONK_RUNTIME",
    "PRONK_STATS",
];

pub(crate) type Digest = [u8; blake3::OUT_LEN];

/// The name of an entry.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    digest: Digest,
}

impl Key {
    /// What an entry begins with. It depends on the key, so an entry under another name is damaged.
    pub(crate) fn checksum(&self, contents: &[u8]) -> Digest {
        blake3::keyed_hash(&self.digest, contents).into()
    }

    /// The contents of an entry, unless it is damaged.
    pub(crate) fn verified<'entry>(&self, entry: &'entry [u8]) -> Option<&'entry [u8]> {
        let (checksum, contents) = entry.split_first_chunk()?;
        (*checksum == self.checksum(contents)).then_some(contents)
    }

    /// Tells this key from others, without giving it away.
    pub(crate) fn mark(&self) -> Digest {
        digest(&self.digest)
    }

    /// Whether some text is what a key prints as.
    pub(super) fn is_spelt(text: &[u8]) -> bool {
        blake3::Hash::from_hex(text).is_ok()
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        blake3::Hash::from(self.digest).fmt(out)
    }
}

/// One build of pronk, with the settings that it has from the environment.
#[derive(Clone, Copy)]
pub(crate) struct Compiler {
    digest: Digest,
}

impl Compiler {
    pub(crate) fn this_one() -> io::Result<Compiler> {
        // It is found only once, since to replace the file changes the times of the old one too.
        static BUILD: OnceLock<Digest> = OnceLock::new();
        let build = match BUILD.get() {
            Some(&build) => build,
            None => this_build().map(|build| *BUILD.get_or_init(|| build))?,
        };
        let bears_on_code = |name: &OsString| {
            name.as_bytes().starts_with(b"PRONK_")
                && !IDLE_VARIABLES.iter().any(|idle| name == idle)
        };
        let mut settings: Vec<_> = env::vars_os().filter(|(name, _)| bears_on_code(name)).collect();
        settings.sort();
        Ok(Compiler { digest: digest(&(build, settings)) })
    }

    pub(crate) fn key(&self, subject: &impl Hash) -> Key {
        Key { digest: digest(&(self.digest, subject)) }
    }
}

/// To read the whole executable would take longer than to compile a small program. But nothing can
/// write or replace a file and keep its time of change, which the system alone sets.
fn this_build() -> io::Result<Digest> {
    // An emulator answers `open` for the program that it runs, and `stat` for itself.
    let file = File::open(own_shared_library().unwrap_or("/proc/self/exe".into()))?.metadata()?;
    Ok(digest(&(file.ino(), file.len(), file.modified()?, file.ctime(), file.ctime_nsec())))
}

/// The file that has this code, unless that is the executable.
fn own_shared_library() -> Option<OsString> {
    let object_at = |address: usize| {
        let mut object = MaybeUninit::<libc::Dl_info>::uninit();
        // SAFETY: any address may be asked about, and the answer is read only if there is one.
        unsafe {
            let is_found = libc::dladdr(address as *const _, object.as_mut_ptr()) != 0;
            is_found.then(|| object.assume_init())
        }
    };
    let own = object_at(own_shared_library as *const () as usize)?;
    // SAFETY: it only reads a setting of the process.
    let executable = object_at(unsafe { libc::getauxval(libc::AT_PHDR) } as usize)?;
    // SAFETY: the name is a C string that lasts as long as the library.
    let name = unsafe { CStr::from_ptr(own.dli_fname) };
    (own.dli_fbase != executable.dli_fbase).then(|| OsStr::from_bytes(name.to_bytes()).into())
}

/// Values that differ give `Hash` different bytes, so they get different digests.
pub(super) fn digest(subject: &(impl Hash + ?Sized)) -> Digest {
    let mut bytes = Bytes::default();
    subject.hash(&mut bytes);
    blake3::hash(&bytes.written).into()
}

/// Gathers the many small writes of `Hash`, which BLAKE3 takes much faster all at once.
#[derive(Default)]
struct Bytes {
    written: Vec<u8>,
}

impl Hasher for Bytes {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.written.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        unreachable!("`Hash` only writes")
    }
}
