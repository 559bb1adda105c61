//! The REPL, driven through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

fn start() -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pronk"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Sends the last of the input. Gives the output, the first line of each error, and the status.
fn finish(mut repl: Child, input: &str) -> (String, Vec<String>, Option<i32>) {
    repl.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = repl.wait_with_output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    let errors = errors.lines().filter_map(|line| line.strip_prefix("error: ")).map(Into::into);
    (String::from_utf8(output.stdout).unwrap(), errors.collect(), output.status.code())
}

#[test]
fn values_are_written_and_definitions_can_be_replaced() {
    let input = "(define (f x) (g x)) ; g comes later\n\
                 (define (g x)\n  (* x 2))\n\
                 (f 21) (values \"a\" #\\b) (values)\n\
                 (define (g x) (list x))\n\
                 (define-record-type box (box x) box? (x unbox))\n\
                 (import (only (srfi 1) iota))\n\
                 (unbox (box (f (iota 2))))";
    assert_eq!(finish(start(), input), ("42\n\"a\"\n#\\b\n((0 1))\n".into(), vec![], Some(0)));
}

#[test]
fn names_that_hide_imports_or_await_them_keep_their_meaning() {
    let input = "(define (square x) 'mine)\n\
                 (define square (let ((old square)) (lambda (x) (list (old x)))))\n\
                 (define (f) (map square (iota 1)))\n\
                 (import (only (srfi 1) iota))\n\
                 (f)";
    assert_eq!(finish(start(), input), ("((mine))\n".into(), vec![], Some(0)));
}

#[test]
fn errors_leave_it_as_it_was() {
    let input = "(define p (make-parameter 1))\n\
                 (parameterize ((p 2)) (car (p)))\n\
                 (define p (if))\n\
                 )\n\
                 (lenght '())\n\
                 (p)\n\
                 (list 1";
    let errors = [
        "car: expected a pair, got 2",
        "malformed `if`",
        "this `)` closes nothing",
        "lenght: unbound name; did you mean `length`?",
        "this list is never closed",
    ];
    assert_eq!(finish(start(), input), ("1\n".into(), errors.map(Into::into).into(), Some(0)));
}

#[test]
fn forms_share_the_input_and_may_exit() {
    let input = "(read-line)\nnot (code\n(exit 3)\n'unreached\n";
    assert_eq!(finish(start(), input), ("\"not (code\"\n".into(), vec![], Some(3)));
}

#[test]
fn a_continuation_outlives_its_form() {
    let input = "(define k #f)\n(+ 1 (call/cc (lambda (c) (set! k c) 1)))\n(k 10)\n";
    assert_eq!(finish(start(), input), ("2\n11\n".into(), vec![], Some(0)));
}

#[test]
fn an_interrupt_stops_a_loop_that_does_not_allocate() {
    let mut repl = start();
    let input = "(define kept 7)\n(begin (newline) (flush-output-port) (let spin () (spin)))\n";
    repl.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    BufReader::new(repl.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    // SAFETY: the process is this test's own child, and has not been waited for.
    unsafe { libc::kill(repl.id() as libc::pid_t, libc::SIGINT) };
    assert_eq!(finish(repl, "kept\n"), ("7\n".into(), vec!["interrupted".into()], Some(0)));
}
