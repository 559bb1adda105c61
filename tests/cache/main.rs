//! What `docs/cache.md` promises.

mod damage;
mod edits;
mod folders;
mod keys;
mod macros;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

/// A folder to work in. Its cache is the folder `cache` inside it.
struct Workplace {
    folder: TempDir,
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Lookup {
    Hit,
    Miss,
}

impl Workplace {
    fn with(files: &[(&str, &str)]) -> Workplace {
        let workplace = Workplace { folder: tempfile::tempdir().unwrap() };
        for (name, text) in files {
            workplace.write(name, text);
        }
        workplace
    }

    /// With a program `p.scm` that prints 42.
    fn with_answer() -> Workplace {
        Workplace::with(&[("p.scm", "(display (* 6 7))")])
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn shell(&self, line: &str) -> support::Ran {
        support::shell(self.folder.path(), &format!("export PRONK_CACHE=\"$PWD/cache\"; {line}"))
    }

    /// All that a line of shell prints, on either stream.
    fn printed(&self, line: &str) -> String {
        self.shell(&format!("exec 2>&1; {line}")).output
    }

    /// Runs a line with one `pronk` command, and checks its output and whether it compiled.
    #[track_caller]
    fn expect(&self, line: &str, output: &str, lookup: Lookup) {
        let ran = self.shell(&line.replacen("pronk ", "pronk --stats ", 1));
        assert_eq!((ran.status, &*ran.output), (Some(0), output), "{line}: {}", ran.errors);
        assert!(ran.errors.contains("\ncompilation "), "{line}: {}", ran.errors);
        let found = if ran.errors.contains("front end") { Lookup::Miss } else { Lookup::Hit };
        assert_eq!(found, lookup, "{line}");
    }

    /// The same, for a line that compiles the first time and not the second.
    #[track_caller]
    fn expect_new(&self, line: &str, output: &str) {
        self.expect(line, output, Lookup::Miss);
        self.expect(line, output, Lookup::Hit);
    }

    fn entries(&self) -> Vec<PathBuf> {
        let Ok(files) = fs::read_dir(self.path("cache")) else { return Vec::new() };
        let paths = files.map(|file| file.unwrap().path());
        paths.filter(|path| path.extension().is_some_and(|found| found == "pronk")).collect()
    }
}
