//! After an edit to a program, the code of its libraries is used again, and the results are right.

use crate::Lookup::Miss;
use crate::Workplace;

const STEPS: usize = 900;

/// A library that is large enough to be split off. `(step-N x)` is `x + N`, by way of all before it.
fn large_library(exports: &str, definitions: &str) -> String {
    let mut text = format!(
        "(define-library (large) (import (scheme base)) (export step-{STEPS} {exports})
           (begin (define (step-0 x) x) {definitions}\n"
    );
    for n in 1..=STEPS {
        let previous = n - 1;
        text += &format!(
            "(define (step-{n} x) (if (pair? x) (cons (step-{previous} (car x)) (hook x)) \
               (+ 1 (step-{previous} x))))\n"
        );
    }
    text + "))"
}

fn program(body: &str) -> String {
    format!("(import (scheme base) (scheme eval) (scheme write) (large))\n{body}")
}

/// Runs each version of a program, and checks that all but the first add only an entry of their own.
#[track_caller]
fn expect_reuse(work: &Workplace, line: &str, name: &str, versions: &[(String, String)]) {
    let before = work.entries().len();
    for (index, (text, output)) in versions.iter().enumerate() {
        work.write(name, text);
        work.expect(line, output, Miss);
        assert_eq!(work.entries().len() - before, index + 2, "{text}");
    }
}

#[test]
fn a_library_is_compiled_once_for_all_edits_to_the_program() {
    let library = large_library("step-880", "(define (hook x) x)");
    let work = Workplace::with(&[("large.sld", &library)]);
    let versions = [
        (program("(display (step-900 1))"), "901".into()),
        (program("\n\n(define (twice x) (* 2 x))\n(display (twice (step-900 2)))"), "1804".into()),
        (
            program("(write (list 'new \"text\" (step-880 0) (step-900 0)))"),
            "(new \"text\" 880 900)".into(),
        ),
    ];
    expect_reuse(&work, "pronk p.scm", "p.scm", &versions);
    expect_reuse(&work, "pronk build p.scm -o p && ./p", "p.scm", &versions[..2]);
}

#[test]
fn an_edit_to_the_library_is_seen() {
    let library = large_library("", "(define (hook x) x)");
    let work =
        Workplace::with(&[("large.sld", &library), ("p.scm", &program("(display (step-900 1))"))]);
    work.expect_new("pronk p.scm", "901");
    work.write("large.sld", &library.replace("(step-0 x) x)", "(step-0 x) (- x))"));
    work.expect_new("pronk p.scm", "899");
}

/// `hook` is small, so the program has a copy of it, and the library has another.
#[test]
fn both_parts_have_the_same_literals_procedures_records_and_variables() {
    let definitions = "
        (define-record-type point (make-point x) point? (x point-x set-point-x!))
        (define calls 0)
        (define (count) calls)
        (define (hook x)
          (set! calls (+ calls 1))
          (when (point? (cdr x)) (set-point-x! (cdr x) 'changed))
          (list '(a \"b\") hook car (make-point calls)))";
    let library = large_library("hook count make-point point-x", definitions);
    let body = "
        (define mine (make-point 0))
        (define theirs (cdr (step-900 (cons 1 mine))))
        (define ours (hook '(1)))
        (write (list (map eq? ours theirs) (eq? (cdar ours) (cdar theirs)) (eq? (cadr theirs) hook)
                     (eq? (caar theirs) 'a) (point-x mine) (point-x (list-ref theirs 3)) (count)))";
    let output = "((#t #t #t #f) #t #t #t changed 1 2)";
    let work = Workplace::with(&[("large.sld", &library)]);
    let versions = [body, &format!("(define unused '(x \"y\")) {body}")];
    expect_reuse(
        &work,
        "pronk p.scm",
        "p.scm",
        &versions.map(|body| (program(body), output.into())),
    );
}

#[test]
fn eval_finds_the_definitions_of_both_parts() {
    let library = large_library("hook", "(define (hook x) x)");
    let work = Workplace::with(&[("large.sld", &library)]);
    let version = |n: usize| {
        let body = format!(
            "(define all (environment '(scheme base) '(large)))
             (write (list (eval '(step-900 {n}) all) (eq? hook (eval 'hook all))))"
        );
        (program(&body), format!("({} #t)", STEPS + n))
    };
    expect_reuse(&work, "pronk p.scm", "p.scm", &[version(1), version(2)]);
}

#[test]
fn an_error_in_the_library_is_reported_as_it_is_with_no_cache() {
    let library = large_library("", "(define (hook x) x)");
    let work = Workplace::with(&[]);
    for (comments, line) in [("", 3), ("; Only the places\n; have changed.\n", 5)] {
        work.write("large.sld", &format!("{comments}{library}"));
        work.write("p.scm", &program(&format!("{comments}(display (step-900 'one))")));
        let report = work.printed("pronk p.scm");
        assert!(report.contains(&format!("> large.sld:{line}:")), "{report}");
        assert_eq!(report, work.printed("PRONK_CACHE=off pronk p.scm"));
    }
    assert_eq!(work.entries().len(), 3);
}

#[test]
fn units_are_compiled_once_for_all_edits_to_the_program() {
    let mut unit = format!("pronk-cps 1\nexport fun @step{STEPS}\nfun @step0(x) {{ return x }}\n");
    for n in 1..=STEPS {
        let previous = n - 1;
        unit += &format!(
            "fun @step{n}(x) {{\n  y = call @step{previous}(+(x, 3))\n  return -(+(y, 1), 3)\n}}\n"
        );
    }
    let version = |argument: usize| {
        let text = format!(
            "pronk-cps 1\nimport fun @step{STEPS}(x)\nfun @main() {{
  n = call @step{STEPS}({argument})\n  return write(n, standard-port(1))\n}}\n"
        );
        (text, (argument + STEPS).to_string())
    };
    let work = Workplace::with(&[("steps.cps", &unit)]);
    expect_reuse(&work, "pronk --unit steps.cps p.cps", "p.cps", &[version(1), version(22)]);
}
