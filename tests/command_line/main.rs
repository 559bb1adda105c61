//! What the `pronk` command and its executables promise to the shell around them.

mod carried;
mod faults;
mod files;
mod http;
mod macros;
mod mutation;
mod options;
mod pipes;
mod profiles;
mod sizes;
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod waiting;
mod workers;

/// Runs a line of shell in a new folder that holds one file, and gives all that it printed.
fn printed_with(line: &str, name: &str, contents: impl AsRef<[u8]>) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), contents).unwrap();
    let ran = support::shell(folder.path(), &format!("ulimit -t 60; exec 2>&1; {line}; true"));
    assert_eq!((ran.status, &*ran.errors), (Some(0), ""), "{line}");
    ran.output
}

/// The same, for the Scheme program `p.scm`.
fn printed(line: &str, program: &str) -> String {
    printed_with(line, "p.scm", program)
}

/// Checks that some phrases were printed, in this order.
#[track_caller]
fn assert_has(printed: &str, phrases: &[&str]) {
    let mut rest = printed;
    for phrase in phrases {
        match rest.split_once(phrase) {
            Some((_, after)) => rest = after,
            None => panic!("`{phrase}` is missing from:\n{printed}"),
        }
    }
}

/// The start of a line of shell, then a command that runs `p.scm`, for each of the back ends.
const WAYS: [(&str, &str); 4] = [
    ("", "pronk --interpret p.scm"),
    ("", "pronk -O0 p.scm"),
    ("", "pronk p.scm"),
    ("pronk build p.scm -o p;", "./p"),
];
