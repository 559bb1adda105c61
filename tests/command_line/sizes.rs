//! Programs as large as generators write.

use crate::{assert_has, printed};

const SIZE: usize = 6_000;

/// Copies of some text, with `#` numbered from one and `@` from zero.
fn numbered(text: &str) -> String {
    let copy = |at: usize| text.replace('@', &at.to_string()).replace('#', &(at + 1).to_string());
    (0..SIZE).map(copy).collect()
}

/// Runs a program that prints `SIZE`, in which `one` and `next` are opaque to the optimiser.
#[track_caller]
fn assert_runs(program: &str) {
    let prelude = "(define one (length (command-line)))
                   (define next (list-ref (list car (lambda (x) (+ x 1))) one))";
    let line = "pronk -O0 p.scm; pronk -O2 p.scm";
    assert_eq!(printed(line, &format!("{prelude}{program}")), format!("{SIZE}{SIZE}"));
}

#[test]
fn many_arguments() {
    assert_runs(&format!("(display (car (reverse (list {}))))", numbered("(next @)")));
}

#[test]
fn many_definitions() {
    let chain = numbered("(define (f# x) (+ x (f@ x)))");
    assert_runs(&format!("(define (f0 x) 0) {chain} (display (f{SIZE} one))"));
}

#[test]
fn many_arms() {
    assert_runs(&format!("(display (case (* one {SIZE}) {}))", numbered("((#) #)")));
}

#[test]
fn nested_bindings() {
    let (open, close) = (numbered("(let ((x# (next x@)))"), numbered(")"));
    assert_runs(&format!("(define x0 0) {open} (display x{SIZE}) {close}"));
}

#[test]
fn too_much_that_is_live_is_refused() {
    let program = format!("(let* ({}) {})", numbered("(x# (read))"), numbered("(display x#)"));
    assert_has(&printed("pronk p.scm; echo $?", &program), &["thousands of local", "\n1\n"]);
}
