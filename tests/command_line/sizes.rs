//! Programs as large as generators write, and loops too long to keep anything for each turn.

use crate::{assert_has, printed, printed_with};

const SIZE: usize = 6_000;

/// Copies of some text, with `#` numbered from one and `@` from zero.
fn numbered(text: &str) -> String {
    let mut copies = String::new();
    for index in 0..SIZE {
        copies += &text.replace('@', &index.to_string()).replace('#', &(index + 1).to_string());
    }
    copies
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
    let open = numbered("(let ((x# (next x@)))");
    let close = ")".repeat(SIZE);
    assert_runs(&format!("(define x0 0) {open} (display x{SIZE}) {close}"));
}

#[test]
fn too_much_that_is_live_is_refused() {
    let program = format!("(let* ({}) {})", numbered("(x# (read))"), numbered("(display x#)"));
    assert_has(&printed("pronk p.scm; echo $?", &program), &["thousands of local", "\n1\n"]);
}

/// A frame for each turn would not fit in the heap.
#[test]
fn long_loops_through_procedures_that_make_tail_calls() {
    let program = "
        (define-syntax check
          (syntax-rules ()
            ((_ next call ...)
             (begin (let loop ((turn 0))
                      (define (next . ignored) (loop (+ turn 1)))
                      (if (< turn 3000000) call (display 'ok)))
                    ...))))
        (check next
               (apply call/cc (list next))
               (apply apply next '(()))
               (apply call-with-values (list values next))
               (cond (next => call/cc))
               (call-with-values (lambda () next) call/cc)
               (call-with-values (lambda () (values next '())) apply))";
    assert_eq!(printed("pronk --heap-limit 16M p.scm", program), "ok".repeat(6));
}

/// Only the IR can make a large object in the nursery, from where both collections must move it.
#[test]
fn a_vector_of_very_many_operands_survives_collections() {
    let program = format!(
        "pronk-cps 1
         fun @main() {{
           jump loop(0, vector(cons(0, 0)), 0)
         loop(turn, before, sum):
           if <(turn, 100) then more else done
         more:
           pair = cons(turn, turn)
           jump loop(+(turn, 1), vector({}pair), +(sum, car(vector-ref(before, 0))))
         done:
           return display(sum, standard-port(1))
         }}",
        "pair, ".repeat(3 * SIZE)
    );
    assert_eq!(printed_with("PRONK_GC_STRESS=1 pronk -O0 p.cps", "p.cps", program), "4851");
}
