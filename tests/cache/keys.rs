//! An entry is used when nothing that bears on it has changed, and only then.

use crate::Lookup::{Hit, Miss};
use crate::Workplace;

const IMPORTER: &str = "(import (scheme write) (numbers)) (display answer)";

fn library(answer: u32) -> String {
    format!(
        "(define-library (numbers) (import (scheme base)) (export answer) \
           (begin (define answer {answer})))"
    )
}

fn unit(answer: u32) -> String {
    format!("pronk-cps 1\nexport fun @answer\nfun @answer() {{ return {answer} }}\n")
}

const UNIT_USER: &str = "pronk-cps 1\nimport fun @answer()
fun @main() {\n  n = call @answer()\n  return write(n, standard-port(1))\n}\n";

#[test]
fn every_language_is_cached() {
    let work = Workplace::with(&[
        ("p.scm", "(display (* 6 7))"),
        ("p.lam", "(\\x. x) 42"),
        ("p.cps", UNIT_USER),
        ("unit.cps", &unit(42)),
    ]);
    work.expect_new("pronk p.scm", "42");
    work.expect_new("pronk p.lam", "42\n");
    work.expect_new("pronk --unit unit.cps p.cps", "42");
}

#[test]
fn a_build_writes_the_same_bytes_from_the_cache() {
    let work = Workplace::with_answer();
    work.expect("pronk build -c p.scm -o cold.o", "", Miss);
    work.expect("pronk build -c p.scm -o warm.o && cmp cold.o warm.o", "", Hit);
    work.expect("pronk build p.scm -o p && ./p", "42", Hit);
    work.expect_new("pronk p.scm", "42");
}

#[test]
fn a_build_from_the_cache_does_not_overwrite_its_sources() {
    let work = Workplace::with(&[("p.scm", IMPORTER), ("numbers.sld", &library(1))]);
    work.expect_new("pronk build -c p.scm -o p.o", "");
    let printed = work.printed("pronk build -c p.scm -o numbers.sld");
    assert!(printed.contains("would overwrite the source file `numbers.sld`"), "{printed}");
}

#[test]
fn contents_count_and_times_do_not() {
    let work = Workplace::with(&[("p.scm", IMPORTER), ("numbers.sld", &library(1))]);
    work.expect_new("pronk p.scm", "1");
    work.expect("touch -d 2001-01-01 p.scm numbers.sld; pronk p.scm", "1", Hit);
    work.write("numbers.sld", &library(2));
    work.expect_new("touch -d 2001-01-01 numbers.sld; pronk p.scm", "2");
}

#[test]
fn included_files_and_units_count() {
    let work = Workplace::with(&[
        ("p.scm", "(include \"outer.scm\")"),
        ("outer.scm", "(include \"inner.scm\")"),
        ("p.cps", UNIT_USER),
    ]);
    for answer in [1, 2] {
        work.write("inner.scm", &format!("(display {answer})"));
        work.write("unit.cps", &unit(answer));
        work.expect_new("pronk p.scm", &answer.to_string());
        work.expect_new("pronk --unit unit.cps p.cps", &answer.to_string());
    }
    assert!(work.printed("rm inner.scm; pronk p.scm").contains("cannot find the file `inner.scm`"));
}

#[test]
fn a_file_that_appears_earlier_in_the_search_counts() {
    let work = Workplace::with(&[("p.scm", IMPORTER), ("far/numbers.sld", &library(1))]);
    work.expect_new("pronk -I near -I far p.scm", "1");
    work.write("near/numbers.sld", &library(2));
    work.expect_new("pronk -I near -I far p.scm", "2");
    work.expect_new("pronk -I far -I near p.scm", "1");
}

#[test]
fn the_library_path_counts_and_follows_the_options() {
    let files =
        [("p.scm", IMPORTER), ("a/numbers.sld", &library(1)), ("b/numbers.sls", &library(2))];
    let work = Workplace::with(&files);
    work.expect_new("PRONK_LIBRARY_PATH=a:b pronk p.scm", "1");
    work.expect_new("PRONK_LIBRARY_PATH=none::b:a pronk p.scm", "2");
    work.expect_new("PRONK_LIBRARY_PATH=a pronk -I b p.scm", "2");
    work.write("a/numbers.pronk.sls", &library(3));
    work.expect_new("PRONK_LIBRARY_PATH=a:b pronk p.scm", "3");
}

#[test]
fn a_library_that_is_only_asked_about_counts() {
    let program = "(display (cond-expand ((library (numbers)) 'present) (else 'absent)))";
    let work = Workplace::with(&[("p.scm", program)]);
    work.expect_new("pronk p.scm", "absent");
    work.write("numbers.sld", &library(1));
    work.expect_new("pronk p.scm", "present");
    work.expect("rm numbers.sld; pronk p.scm", "absent", Miss);
}

#[test]
fn options_and_variables_that_change_code_count() {
    let work = Workplace::with_answer();
    for line in [
        "pronk p.scm",
        "pronk -O0 p.scm",
        "PRONK_SKIP_PASSES=inline pronk p.scm",
        "PRONK_KEEP_PROLOGUES=1 pronk p.scm",
        "PRONK_SKIP_PEEPHOLE=1 pronk p.scm",
    ] {
        work.expect_new(line, "42");
    }
    work.expect("PRONK_GC_STRESS=1 pronk --heap-limit 64M p.scm an argument", "42", Hit);
    for target in ["x86_64", "aarch64"] {
        work.expect_new(&format!("pronk build -c --target {target}-linux-gnu p.scm -o p.o"), "");
    }
}

#[test]
fn another_build_of_pronk_never_hits() {
    let work = Workplace::with_answer();
    work.printed("cp \"$(command -v pronk)\" .; touch -d 2001-01-01 pronk");
    work.expect_new("./pronk p.scm", "42");
    // Not even one in the same file, of the same size and date.
    work.printed("truncate -s +1 pronk; truncate -s -1 pronk; touch -d 2001-01-01 pronk");
    work.expect_new("./pronk p.scm", "42");
}

#[test]
fn messages_name_files_as_they_were_given() {
    let work = Workplace::with(&[("a.scm", "(car '())"), ("b.scm", "(car '())")]);
    for name in ["a.scm", "b.scm", "./a.scm", ".//a.scm", "a.scm"] {
        let printed = work.printed(&format!("pronk {name}"));
        assert!(printed.contains(&format!("> {name}:1:1")), "{printed}");
    }
}

#[test]
fn warnings_and_reports_are_shown_again() {
    let work = Workplace::with(&[("p.scm", "(define (f x) x)\n(display 1)\n(f)")]);
    for line in ["pronk p.scm; echo $?", "pronk build -c p.scm -o p.o"] {
        let cold = work.printed(line);
        assert!(cold.starts_with("warning: `f` takes 1 argument"), "{cold}");
        assert_eq!(work.printed(line), cold);
    }
    assert_eq!(work.entries().len(), 2);
}

#[test]
fn a_pipe_is_read_once() {
    let work = Workplace::with(&[("p.cps", UNIT_USER)]);
    work.expect_new("echo '(display 1)' | pronk -", "1");
    work.expect_new("echo '(display 2)' | pronk /dev/stdin", "2");
    for (answer, name) in [(1, "-"), (2, "-"), (3, "/dev/stdin"), (4, "/dev/stdin")] {
        work.write("unit.cps", &unit(answer));
        work.expect(
            &format!("cat unit.cps | pronk --unit={name} p.cps"),
            &answer.to_string(),
            Miss,
        );
    }
}

#[test]
fn a_program_that_evaluates_goes_on_from_the_cache() {
    let program =
        "(import (scheme base) (scheme write) (scheme eval) (scheme read) (scheme repl) (numbers))
        (define-syntax twice (syntax-rules () ((_ form) (list form form))))
        (write (eval (read) (interaction-environment)))";
    let work = Workplace::with(&[("p.scm", program), ("numbers.sld", &library(1))]);
    work.expect("echo answer | pronk p.scm", "1", Miss);
    work.expect("echo '(twice (+ answer 1))' | pronk p.scm", "(2 2)", Hit);
}

#[test]
fn a_loaded_file_is_read_on_every_run() {
    let work = Workplace::with(&[("p.scm", "(load \"more.scm\") (display (more))")]);
    for (answer, lookup) in [(1, Miss), (2, Hit)] {
        work.write("more.scm", &format!("(define (more) {answer})"));
        work.expect("pronk p.scm", &answer.to_string(), lookup);
    }
}
