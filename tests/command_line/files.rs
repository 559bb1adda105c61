//! Source files as people name them and save them.

use crate::{assert_has, printed, printed_with};

/// A name, a program that fails as it runs, and where. Its second line is indented by one space.
const SAMPLES: &[(&str, &str, &str)] = &[
    ("p.scm", "; λ\n (display \"a\nb\")\n(let ((x 1)) (car x))\n", "p.scm:4:14"),
    ("p.lam", "let f = λx. x in\n let y = 1 in\nf (y 2)\n", "p.lam:3:4"),
];

#[test]
fn the_way_that_a_file_is_saved_changes_nothing() {
    for &(name, clean, place) in SAMPLES {
        let run = |text: &str| {
            printed_with(&format!("pronk {name} 2>errors; echo $?; head -n 2 errors"), name, text)
        };
        let right = run(clean);
        assert_has(&right, &["70\n", place]);
        for variant in [
            format!("\u{feff}{clean}"),
            clean.replace('\n', "\r\n"),
            clean.replace("\n ", "\n\t"),
            clean.replace("\n ", "\n\x0c"),
            clean.trim_end().into(),
        ] {
            assert_eq!(run(&variant), right, "{variant:?}");
        }
        let script = format!("#!/usr/bin/env pronk\n{}", clean.replacen('\n', " ", 1));
        assert_has(&run(&script.replace("; λ", "")), &["70\n", place]);
    }
}

#[test]
fn a_script_can_be_executed() {
    let script = "#!/usr/bin/env pronk\n(let ([words (command-line)]) (write words))";
    assert_eq!(printed("chmod +x p.scm; ./p.scm -x", script), r#"("./p.scm" "-x")"#);
}

#[test]
fn awkward_names_are_only_names() {
    for name in ["two words", "it's", "-dash", "$(x)", "@list", "λ"] {
        let name = name.replace('\'', r"'\''");
        let line = format!(
            "mv -- p.scm '{name}.scm'; pronk run -- '{name}.scm'; \
             pronk build -o='{name}' -- '{name}.scm'; './{name}'"
        );
        assert_eq!(printed(&line, "(display 1)"), "11", "{name}");
    }
}

#[test]
fn files_that_cannot_be_used_are_named() {
    for (line, message) in [
        ("pronk missing.scm", "cannot read `missing.scm`: No such file"),
        ("mkdir folder; pronk folder", "cannot read `folder`: Is a directory"),
        ("pronk build p.scm -o missing/p", "cannot write `missing/p`"),
    ] {
        assert_has(&printed(&format!("{line}; echo $?"), "1"), &[message, "\n1\n"]);
    }
}

#[test]
fn bytes_that_are_not_text_are_placed() {
    for name in ["p.scm", "p.lam"] {
        let printed = printed_with(&format!("pronk {name}; echo $?"), name, b"1\n  \xff");
        assert_has(&printed, &["not UTF-8", &format!("{name}:2:3"), "\n1\n"]);
    }
}

#[test]
fn the_case_of_an_extension_does_not_matter() {
    assert_eq!(printed_with("pronk TERM.LAM", "TERM.LAM", r"(\x. x + 1) 2"), "3\n");
}
