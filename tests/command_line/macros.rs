//! What `docs/macros.md` promises of errors, interrupts, executables and sessions.

use super::{assert_has, printed};

const IMPORTS: &str = "(import (scheme base) (scheme eval) (scheme file) (scheme load) \
                       (scheme read) (scheme write) (pronk macros))\n";

fn printed_after_imports(line: &str, program: &str) -> String {
    printed(line, &format!("{IMPORTS}{program}"))
}

#[test]
fn a_failed_transformer_shows_the_use_and_its_own_backtrace() {
    let program = "(define (second items) (car (cdr items)))
(define-macro (pick items) (list (second items)))
(pick (1))";
    let phrases = [
        "transformer of `pick` failed: car:",
        "p.scm:4:1",
        "p.scm:2:24 in second",
        "p.scm:3:34",
        "status 1",
    ];
    assert_has(&printed_after_imports("pronk p.scm; echo status $?", program), &phrases);
}

#[test]
fn mistakes_in_macros_name_their_causes() {
    let cases = [
        ("(lambda (form) (syntax-case form () ((_) 1)))", "m: invalid syntax"),
        (
            "(lambda (form) (syntax-case form () ((_ x) (syntax-violation 'm \"no\" form #'x))))",
            "m: no\n --> p.scm:3:4",
        ),
        ("(lambda (form) (syntax-case form () ((_ x) x)))", "pattern variable `x` is outside"),
        ("(lambda (form) (syntax-case form () ((_ x ...) #'x)))", "fewer ellipses follow `x`"),
        ("(lambda (form) 'car)", "gave the symbol `car`"),
        ("(lambda (form) #`'#,car)", "no written form"),
        ("(lambda (form) (fomr))", "did you mean `form`?"),
        ("(lambda (form) form)", "expansion takes too many steps"),
        ("(lambda (form) (let deeper () (+ 1 (deeper))))", "out of memory"),
        ("(lambda (form) (helper))) (define (helper) (m)", "whose transformer needs `helper`"),
        ("(list 1)", "must be a procedure: (1)"),
        ("(lambda (form) (error \"odd\" form))", "odd #<syntax datum: (m operand)>"),
        (
            "(let ((x 1)) (let-syntax ((n (lambda (form) x))) n))",
            "cannot use the local variable `x`",
        ),
    ];
    for (transformer, cause) in cases {
        let program = format!("(define-syntax m {transformer})\n(m operand)");
        let line = "PRONK_HEAP_LIMIT=64M pronk check p.scm; echo status $?";
        assert_has(&printed_after_imports(line, &program), &[cause, "status 1"]);
    }
}

#[test]
fn a_name_that_is_made_from_a_standard_macros_cannot_reach_its_private_ones() {
    let program = "(import (srfi 26))
        (define-syntax beside
          (lambda (form) (syntax-case form () ((_ x) #`(#,(datum->syntax #'x '%car) x)))))
        (write ((cut beside <>) '(1)))";
    assert_has(&printed_after_imports("pronk p.scm", program), &["unbound name `%car`"]);
}

/// The transformer has its own process interrupted, and then goes on without end.
const ENDLESS: &str = "(import (pronk ffi))
    (define-macro (endless) ((c-function \"raise\" (int) int) 2) (let spin () (spin)))";

#[test]
fn ctrl_c_stops_a_transformer() {
    let program = format!("{ENDLESS} (endless) (endless)");
    let printed = printed_after_imports("pronk p.scm; echo status $?", &program);
    assert_has(&printed, &["the transformer of `endless` was interrupted", "status 130"]);
    assert_eq!(printed.matches("error").count(), 1);
}

#[test]
fn the_repl_goes_on_after_a_transformer_is_stopped() {
    let program = format!("{ENDLESS}\n(define-macro (one) 1)\n(endless)\n(+ (one) 41)\n");
    assert_has(&printed_after_imports("pronk < p.scm", &program), &["was interrupted", "42"]);
}

#[test]
fn an_executable_has_nothing_that_only_macros_use() {
    let program = "(define-library (tools) (export value-of)
          (import (scheme base) (scheme eval) (scheme write))
          (begin (define (value-of form) (eval form (environment '(scheme base))))
                 (display \"the tools are ready \")))
        (import (scheme base) (scheme write) (pronk macros) (tools))
        (define-macro (now form) (value-of form))
        (write (now (* 6 7)))";
    // An object file cannot carry the compiler, and the library's body runs only for the macro.
    let line = "pronk build -c p.scm -o p.o; echo $?; pronk p.scm";
    assert_eq!(printed(line, program), "the tools are ready 0\nthe tools are ready 42");
}

#[test]
fn a_library_that_changes_anothers_state_stays() {
    let program = "(define-library (table) (export add! entries) (import (scheme base))
          (begin (define all '()) (define (add! x) (set! all (cons x all))) (define (entries) all)))
        (define-library (plugin) (export one) (import (scheme base) (table))
          (begin (define (one) 1) (add! 'plugin)))
        (import (scheme base) (scheme write) (pronk macros) (table) (plugin))
        (define-macro (m) (one))
        (write (cons (m) (entries)))";
    assert_eq!(printed("pronk p.scm", program), "(1 plugin)");
}

#[test]
fn an_executable_with_eval_remembers_what_its_transformers_read() {
    let program = "(define-macro (define-listed)
          (display \"expanding \")
          `(begin ,@(map (lambda (name) `(define ,name ',name)) (call-with-input-file \"names\" read))))
        (define-listed)
        (define-macro (both) '(list a b))
        (import (scheme repl))
        (write (eval '(both) (interaction-environment)))";
    let line = "echo '(a b)' > names; pronk build p.scm -o p; rm names p.scm; ./p";
    assert_eq!(printed_after_imports(line, program), "expanding (a b)");
}

#[test]
fn macros_and_their_helpers_may_come_from_loaded_files() {
    let program = "(load \"helpers.scm\")
        (define-macro (define-doubled name value) `(define ,name ,(double value)))
        (define-doubled six 3)
        (load \"macros.scm\")
        (write (list six (with (x . 2) (quadruple 5))))";
    let line = "echo '(define (double x) (* 2 x))' > helpers.scm
        echo '(define-macro (quadruple x) (double (double x)))
              (define-macro (with pair body) `(let ((,(car pair) ,(cdr pair))) (+ x ,body)))' > macros.scm
        pronk p.scm";
    assert_eq!(printed_after_imports(line, program), "(6 22)");
}
