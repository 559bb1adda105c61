//! The file of a profile, which is either whole or as it was.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::flame;
use super::stacks::Profile;

/// A place where a profile can be written.
pub struct Destination {
    /// As the user gave it.
    name: PathBuf,
    is_picture: bool,
    place: Place,
}

enum Place {
    /// A file that is made beside the real one, and then takes its name. Neither path depends on
    /// the current folder, which the program may change.
    Replaced { path: PathBuf, unfinished: PathBuf },
    /// A device, a pipe or a standard stream.
    Open(File),
}

impl Destination {
    /// Finds out now whether a file could be written. It is a flame graph if its name ends in
    /// `.svg`, and otherwise folded stacks.
    pub fn new(name: &Path) -> Result<Destination, String> {
        let place = Place::of(name).map_err(|error| cannot_write(name, &error))?;
        let is_picture = name.as_os_str().as_encoded_bytes().ends_with(b".svg");
        Ok(Destination { name: name.to_owned(), is_picture, place })
    }

    /// Writes a profile.
    pub fn write(&self, profile: &Profile) -> Result<(), String> {
        let text = if self.is_picture { flame::draw(profile) } else { profile.folded() };
        self.place.write(text.as_bytes()).map_err(|error| cannot_write(&self.name, &error))
    }
}

fn cannot_write(name: &Path, error: &io::Error) -> String {
    format!("cannot write the profile to `{}`: {error}", name.display())
}

impl Place {
    fn of(name: &Path) -> io::Result<Place> {
        let mut path = OsString::from(name);
        if let Ok(metadata) = fs::metadata(name) {
            // This fails for a folder, and for a file that may not be changed.
            let file = File::options().append(true).open(name)?;
            let bytes = name.as_os_str().as_encoded_bytes();
            if !metadata.is_file()
                || bytes.starts_with(b"/dev/std")
                || bytes.starts_with(b"/dev/fd/")
            {
                return Ok(Place::Open(file));
            }
            // A symbolic link should stay one.
            path = fs::canonicalize(name)?.into();
        } else if !path.is_empty() && !path.as_encoded_bytes().starts_with(b"/") {
            path = fs::canonicalize(".")?.into();
            path.push("/");
            path.push(name);
        } else if path.is_empty() {
            return Err(io::Error::from_raw_os_error(libc::ENOENT));
        }
        let mut unfinished = path.clone();
        unfinished.push(format!(".{}.part", std::process::id()));
        create(unfinished.as_ref())?;
        fs::remove_file(&unfinished)?;
        Ok(Place::Replaced { path: path.into(), unfinished: unfinished.into() })
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Place::Open(file) => (&mut &*file).write_all(bytes),
            Place::Replaced { path, unfinished } => {
                let written = create(unfinished)?.write_all(bytes);
                let renamed = written.and_then(|()| fs::rename(unfinished, path));
                renamed.inspect_err(|_| _ = fs::remove_file(unfinished))
            }
        }
    }
}

fn create(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).open(path)
}
