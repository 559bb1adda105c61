//! The command, as a user meets it.

use std::fs;

use crate::support::shell;

pub const TESTS: &[(&str, fn())] = &[
    ("a rejected program leaves the old page", a_rejected_program_leaves_the_old_page),
    ("no source is overwritten", no_source_is_overwritten),
    ("a wrong command line is refused", a_wrong_command_line_is_refused),
    ("the program is not run", the_program_is_not_run),
    ("one program always has one page", one_program_always_has_one_page),
];

fn a_rejected_program_leaves_the_old_page() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("p.scm", "(car"), ("p.lam", "x + 1"), ("p.cps", "pronk-cps 1 fun")] {
        fs::write(folder.path().join(name), text).unwrap();
        fs::write(folder.path().join("p.html"), "old").unwrap();
        let ran = shell(folder.path(), &format!("pronk explain {name} -o p.html"));
        assert_eq!(ran.status, Some(1), "{ran:?}");
        assert!(ran.errors.contains(&format!("{name}:1:")), "{ran:?}");
        assert_eq!(fs::read_to_string(folder.path().join("p.html")).unwrap(), "old");
    }
}

fn no_source_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.scm"), "(include \"part.scm\")").unwrap();
    fs::write(folder.path().join("part.scm"), "1").unwrap();
    for output in ["./p.scm", "part.scm"] {
        let ran = shell(folder.path(), &format!("pronk explain p.scm -o {output}"));
        assert_eq!(ran.status, Some(2), "{ran:?}");
        assert!(ran.errors.contains("would overwrite the source file"), "{ran:?}");
    }
}

fn a_wrong_command_line_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.scm"), "1").unwrap();
    for (arguments, status, message) in [
        ("p.scm", 2, "-o <OUT>"),
        ("p.scm -o p.html --target sparc", 2, "cannot compile for `sparc`"),
        ("none.scm -o p.html", 1, "cannot read `none.scm`"),
        ("p.scm -o none/p.html", 1, "cannot write `none/p.html`"),
    ] {
        let ran = shell(folder.path(), &format!("pronk explain {arguments}"));
        assert_eq!(ran.status, Some(status), "{ran:?}");
        assert!(ran.errors.contains(message), "{ran:?}");
    }
}

fn the_program_is_not_run() {
    let folder = tempfile::tempdir().unwrap();
    let line = "echo '(display 1) (exit 3)' | pronk explain - -o p.html && head -n 1 p.html";
    let ran = shell(folder.path(), line);
    assert_eq!((ran.status, &*ran.output), (Some(0), "<!doctype html>\n"), "{ran:?}");
}

fn one_program_always_has_one_page() {
    let folder = tempfile::tempdir().unwrap();
    let explain = concat!("pronk explain '", env!("CARGO_MANIFEST_DIR"), "/examples/church.lam'");
    let line = format!("{explain} -o a.html && {explain} -o b.html && cmp a.html b.html");
    let ran = shell(folder.path(), &line);
    assert_eq!(ran.status, Some(0), "{ran:?}");
}
