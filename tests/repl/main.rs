//! The REPL, driven through a pipe.

mod calls;
mod commands;
#[path = "../support/deadline.rs"]
mod deadline;
mod reloading;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

/// What a session printed, and how it ended.
#[derive(PartialEq, Debug)]
struct Transcript {
    output: String,
    /// The first line of each error, and of each warning.
    errors: Vec<String>,
    warnings: Vec<String>,
    status: Option<i32>,
}

impl Transcript {
    /// A session that prints this, and ends well.
    fn of(output: &str) -> Transcript {
        Transcript {
            output: output.into(),
            errors: Vec::new(),
            warnings: Vec::new(),
            status: Some(0),
        }
    }

    fn with_errors(self, errors: &[&str]) -> Transcript {
        Transcript { errors: errors.iter().map(|&error| error.into()).collect(), ..self }
    }

    fn with_warnings(self, warnings: &[&str]) -> Transcript {
        Transcript { warnings: warnings.iter().map(|&warning| warning.into()).collect(), ..self }
    }
}

fn command(options: &[&str]) -> Command {
    let mut command =
        deadline::command_within(deadline::USUAL_SECONDS, env!("CARGO_BIN_EXE_pronk"));
    command.arg("repl").args(options);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn start(options: &[&str]) -> Child {
    command(options).spawn().unwrap()
}

/// Sends the last of the input, and waits for the end.
fn finish(mut repl: Child, input: &str) -> Transcript {
    repl.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let ended = repl.wait_with_output().unwrap();
    let messages = String::from_utf8(ended.stderr).unwrap();
    let first_lines = |prefix| {
        messages.lines().filter_map(|line| line.strip_prefix(prefix)).map(String::from).collect()
    };
    Transcript {
        output: String::from_utf8(ended.stdout).unwrap(),
        errors: first_lines("error: "),
        warnings: first_lines("warning: "),
        status: ended.status.code(),
    }
}

fn session(input: &str) -> Transcript {
    finish(start(&[]), input)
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
    assert_eq!(session(input), Transcript::of("42\n\"a\"\n#\\b\n((0 1))\n"));
}

#[test]
fn names_that_hide_imports_or_await_them_keep_their_meaning() {
    let input = "(define (square x) 'mine)\n\
                 (define square (let ((old square)) (lambda (x) (list (old x)))))\n\
                 (define (f) (map square (iota 1)))\n\
                 (import (only (srfi 1) iota))\n\
                 (f)";
    assert_eq!(session(input), Transcript::of("((mine))\n"));
}

#[test]
fn an_import_can_be_assigned() {
    let input = "(set! max (let ((old max)) (lambda (a b) (list (old a b)))))\n\
                 (max 1 2)\n\
                 (define (break-min!) (set! min +))\n\
                 (min 1 2) (break-min!) (min 1 2)\n\
                 (begin (set! car cdr) (if))\n\
                 (car '(1 2))\n\
                 (set! if 1)";
    let errors = ["malformed `if`", "cannot assign `if`, which is not a variable"];
    assert_eq!(session(input), Transcript::of("(2)\n1\n3\n1\n").with_errors(&errors));
}

#[test]
fn a_macro_can_assign_a_procedure_of_its_library() {
    let input = "(define-library (greeting) (export greet rename!) (import (scheme base))\n\
                   (begin (define (name) 'you) (define (greet) (list 'hello (name)))\n\
                          (define-syntax rename!\n\
                            (syntax-rules () ((_ new) (set! name (lambda () 'new)))))))\n\
                 (import (greeting))\n\
                 (greet) (rename! world) (greet)";
    assert_eq!(session(input), Transcript::of("(hello you)\n(hello world)\n"));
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
    assert_eq!(session(input), Transcript::of("1\n").with_errors(&errors));
}

#[test]
fn forms_share_the_input_and_may_exit() {
    let input = "(read-line)\nnot (code\n(exit 3)\n'unreached\n";
    assert_eq!(session(input), Transcript { status: Some(3), ..Transcript::of("\"not (code\"\n") });
}

#[test]
fn a_continuation_outlives_its_form() {
    let input = "(define k #f)\n(+ 1 (call/cc (lambda (c) (set! k c) 1)))\n(k 10)\n";
    assert_eq!(session(input), Transcript::of("2\n11\n"));
}

#[test]
fn an_interrupt_stops_a_loop_that_does_not_allocate() {
    let mut repl = start(&[]);
    let input = "(import (pronk ffi)) (define kept 7)
        (begin (write ((c-function \"getpid\" () int))) (newline) (flush-output-port)
               (let spin () (spin)))\n";
    repl.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    // The line shows that the loop is about to start, and in which process.
    let mut process_id = String::new();
    BufReader::new(repl.stdout.as_mut().unwrap()).read_line(&mut process_id).unwrap();
    // SAFETY: the process is this test's own, and is still running.
    unsafe { libc::kill(process_id.trim().parse().unwrap(), libc::SIGINT) };
    assert_eq!(finish(repl, "kept\n"), Transcript::of("7\n").with_errors(&["interrupted"]));
}
