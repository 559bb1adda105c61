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

/// A line of shell in which `$odd` is a name that is not UTF-8.
fn with_odd_name(line: &str) -> String {
    format!(r"odd=$(printf 'caf\351\377'); {line}")
}

#[test]
fn names_need_not_be_text() {
    let line = "mv p.scm $odd.scm; pronk $odd.scm; pronk check $odd.scm; \
                pronk emit cps $odd.scm >$odd.cps; pronk run $odd.cps; \
                echo 2 >$odd.lam; pronk $odd.lam; pronk lambda eval $odd.lam; \
                pronk build -c -g $odd.scm -o $odd.o; test -s $odd.o && echo object";
    assert_eq!(printed(&with_odd_name(line), "(display 1)"), "112\n2\nobject\n");
}

#[test]
fn an_executable_and_its_c_may_have_names_that_are_not_text() {
    let line = "echo 'int two(void) { return 2; }' >two.c; cc -shared two.c -o lib$odd.so; \
                pronk --link lib$odd.so p.scm; LD_LIBRARY_PATH=. pronk -l $odd p.scm; \
                mkdir $odd; TMPDIR=$odd pronk build --link lib$odd.so p.scm -o $odd/$odd; $odd/$odd";
    let program = r#"(import (scheme base) (scheme write) (pronk ffi))
                     (display ((c-function "two" () int)))"#;
    assert_eq!(printed(&with_odd_name(line), program), "222");
}

#[test]
fn files_are_found_in_folders_whose_names_are_not_text() {
    let line = "mkdir $odd $odd.lib; mv p.scm $odd; echo '(display 1)' >$odd/part.scm; \
                library() { echo \"(define-library ($1) (import (scheme base)) (export $1) \
                                    (begin (define $1 $2)))\"; }; \
                library near 2 >$odd/near.sld; library far 3 >$odd.lib/far.sld; \
                pronk -I $odd.lib $odd/p.scm";
    let program = r#"(import (scheme base) (scheme write) (near) (far))
                     (include "part.scm") (display near) (display far)"#;
    assert_eq!(printed(&with_odd_name(line), program), "123");
}

#[test]
fn arguments_that_are_not_text_name_the_same_files() {
    let program = "(display (call-with-input-file (cadr (command-line)) read-line))";
    let line = "echo found >$odd; pronk p.scm $odd";
    assert_eq!(printed(&with_odd_name(line), program), "found");
}

#[test]
fn a_source_whose_name_is_not_text_is_not_overwritten() {
    let line = "mv p.scm $odd.scm; pronk build -c $odd.scm -o $odd.scm; echo $?; cat $odd.scm";
    assert_has(&printed(&with_odd_name(line), "'kept"), &["would overwrite", "\n2\n'kept"]);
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
