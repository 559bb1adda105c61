//! Fibres that wait for what only a shell can set up: pipes, signals, Unix sockets and a limit on
//! descriptors. Each side goes on only when it has heard from the other, so a thread that blocks hangs.

use crate::{WAYS, assert_has, printed};

const IMPORTS: &str = "(import (scheme base) (scheme file) (scheme read) (scheme write)
                               (pronk fibers) (pronk process) (pronk signals) (pronk sockets)
                               (pronk waiting) (only (srfi 170) directory-files))
                       (define (say . items) (for-each display items) (newline) (flush-output-port))";

/// Runs a line of shell in which `program` runs the Scheme text.
fn shell(line: &str, program: &str) -> String {
    let line = format!("program() {{ timeout 200 pronk -O0 p.scm; }}; {line}");
    printed(&line, &format!("{IMPORTS} {program}"))
}

#[test]
fn standard_input_parks_its_reader_and_stays_blocking() {
    let program = r#"
        (define (flags) (call-with-input-file "/proc/self/fdinfo/0"
                          (lambda (in) (read-line in) (read in) (read in))))
        (define before (flags))
        (run-fibers (lambda ()
                      (let ((reader (spawn read-line)))
                        (sleep 0.01)
                        (say (equal? (flags) before))
                        (say (join reader)))))"#;
    let line = "mkfifo in; program <in | { exec 3>in; read -r word; echo got $word >&3; cat; }";
    assert_eq!(shell(line, program), "got #t\n");
}

#[test]
fn a_full_standard_output_parks_its_writer() {
    let program = r#"
        (run-fibers (lambda ()
                      (let ((writer (spawn (lambda () (write-string (make-string 3000000 #\x))))))
                        (sleep 0.01)
                        (write (fiber-done? writer) (current-error-port))
                        (newline (current-error-port)))))"#;
    let line = "mkfifo errors; program 2>errors | { head -n 1 errors; wc -c; }";
    assert_eq!(shell(line, program), "#f\n3000000\n");
}

/// The reader takes nothing until the pipe is full and more is in the port. It answers only when it
/// has had it all.
#[test]
fn output_that_a_full_pipe_has_left_over_goes_while_input_is_awaited() {
    let fill = r#"
        (with-timeout 0.05 (lambda () (do () (#f) (write-char #\x))) list)
        (with-timeout 0.01 newline list)
        (define (ask)
          (close-port (open-output-file "full"))
          (say (read-line)))"#;
    let line = "mkfifo in full
                program <in | { exec 3>in; cat full; sleep 0.2; read -r all; echo ok >&3; cat; }";
    for ending in ["(run-fibers ask)", "(ask)"] {
        assert_eq!(shell(line, &format!("{fill} {ending}")), "ok\n", "{ending}");
    }
}

#[test]
fn input_that_never_lets_up_can_be_timed_out() {
    let program =
        "(say (with-timeout 0.05 (lambda () (do () (#f) (read-line))) (lambda () 'over)))";
    assert_eq!(shell("yes | program", program), "over\n");
}

/// Each would run past the limit on time if its start were looked at again whenever more of it came.
#[test]
fn long_items_arrive_in_pieces() {
    let program = r#"
        (run-fibers (lambda ()
                      (say (string-length (read-line)))
                      (say (string-length (read-string 20000000)))
                      (say (string-length (read)))
                      (say (length (read)))
                      (say (string-length (symbol->string (read))))
                      (say (string-length (symbol->string (read))))))"#;
    let line = r#"many() { yes "$1" | head -n "$2" | tr -d '\n'; }
                  { many x 20000000; echo; many λ 20000000
                    echo '"'; many '\"' 20000000; echo '" ('; many '1 ' 4000000; echo ')'
                    many ';' 10000000; echo; yes '; a' | head -n 3000000; many ' ' 10000000
                    echo '#|'; many '#| |# ' 2000000; echo '|#'
                    many x 10000000; echo ' |'; many 'a ' 5000000; echo '|'; } | program"#;
    let expected = "20000000\n20000000\n20000001\n4000000\n10000000\n10000001\n";
    assert_eq!(shell(line, program), expected);
}

#[test]
fn a_server_hears_of_a_failure_while_it_runs() {
    let program =
        "(run-fibers (lambda () (spawn (lambda () (vector-ref (vector) 0))) (read-line)))";
    let line = "mkfifo in; { program <in; echo $?; } 2>&1 |
                { exec 3>in; read -r first; echo \"$first\"; echo >&3; cat; }";
    let report = ["error: in a fiber that nothing can join: vector-ref", "p.scm:4:", "\n70\n"];
    assert_has(&shell(line, program), &report);
}

#[test]
fn signals_are_waited_for_until_their_port_is_closed() {
    let program = r#"
        (define signals (open-signal-port 'SIGTERM 'SIGUSR1))
        (run-fibers (lambda ()
                      (spawn (lambda () (say (call-with-input-file "/proc/self/stat" read))))
                      (say (read-signal signals))))
        (say (read-signal signals))
        (guard (e ((system-error? e) (say (system-error-reason e)))) (wait-for-signal 'SIGTERM))
        (guard (e ((system-error? e) (say (system-error-name e)))) (wait-for-signal 'SIGKILL))
        (close-port signals)
        (say 'closed)
        (sleep 100)"#;
    let program = format!("{IMPORTS} {program}");
    for (preparation, command) in WAYS {
        let line = format!(
            "{preparation} hear() {{ read -r line; echo $line; }}
             {{ {command}; echo $?; }} 2>/dev/null | {{ read -r id; kill -USR1 $id; hear; kill $id
                                                        hear; hear; hear; hear; kill $id; cat; }}"
        );
        let expected = "SIGUSR1\nSIGTERM\nanother port has one of them\nEINVAL\nclosed\n143\n";
        assert_eq!(printed(&line, &program), expected, "{command}");
    }
}

#[test]
fn a_unix_socket_has_its_file_while_it_listens() {
    let program = r#"
        (define (failure thunk) (guard (e ((system-error? e) (system-error-name e))) (thunk)))
        (define listener (unix-listen "λ.socket"))
        (say (socket-address listener) " " (socket-port listener))
        (say (failure (lambda () (unix-listen "λ.socket"))))
        (run-fibers (lambda ()
                      (spawn (lambda ()
                               (let-values (((in out) (socket-accept listener)))
                                 (write (reverse (read in)) out)
                                 (close-port out))))
                      (yield)
                      (let-values (((in out) (unix-connect "λ.socket")))
                        (write '(1 2 3) out)
                        (flush-output-port out)
                        (say (read in)))))
        (close-port listener)
        (say (file-exists? "λ.socket"))
        (say (failure (lambda () (unix-connect "p.scm"))))
        (say (failure (lambda () (unix-listen (make-string 200 #\x)))))
        (unix-listen "left open")"#;
    let expected = "λ.socket #f\nEADDRINUSE\n(3 2 1)\n#f\nECONNREFUSED\nENAMETOOLONG\np.scm\n";
    assert_eq!(shell("program; ls", program), expected);
}

#[test]
fn a_socket_is_textual_and_binary_and_no_stream_for_a_child() {
    let program = r#"
        (define listener (unix-listen "socket"))
        (define-values (in out) (unix-connect "socket"))
        (define-values (their-in their-out) (socket-accept listener))
        (define pipe (process-output (start-process '("true") 'output 'pipe)))
        (say (map binary-port? (list in out pipe)) (map textual-port? (list in out pipe)))
        (write-u8 #xce their-out)
        (flush-output-port their-out)
        (say (select (input-event in (lambda () (read-u8 in)))))
        (guard (e (#t (say (error-object-message e)))) (run-process '("cat") 'input in))"#;
    let expected = "(#t #t #t)(#t #t #t)\n206\nrun-process: a socket cannot be a child's input\n";
    assert_eq!(shell("program", program), expected);
}

#[test]
fn a_child_that_is_timed_out_leaves_nothing_behind() {
    let program = r#"
        (define (give-up run) (with-timeout 0.01 (lambda () (run '("sleep" "100"))) list))
        (give-up run-process)
        (define before (directory-files "/proc/self/fd"))
        (give-up run-process)
        (give-up process->string)
        (say (equal? (directory-files "/proc/self/fd") before))
        (say (eof-object? (call-with-input-file "/proc/thread-self/children" read)))"#;
    assert_eq!(shell("program", program), "#t\n#t\n");
}

#[test]
fn running_out_of_descriptors_is_an_error_that_passes() {
    let program = r#"
        (define (failure thunk)
          (guard (e ((system-error? e) (list (system-error-call e) (system-error-name e)))) (thunk)))
        (define listener (unix-listen "socket"))
        (define held '())
        (define (connect!)
          (let-values ((ports (unix-connect "socket"))) (set! held (cons ports held))))
        (run-fibers (lambda ()
                      (say (failure (lambda () (do () (#f) (connect!)))))
                      (say (failure (lambda () (socket-accept listener))))
                      (say (with-timeout 0.01 (lambda () (read-u8 (caar held))) (lambda () 'waited)))
                      ;; Sockets that are garbage give their descriptors back.
                      (do ((count 0 (+ count 1))) ((= count 100))
                        (set! held '())
                        (socket-accept listener)
                        (connect!))
                      (say 'recovered)))"#;
    let expected = "(socket EMFILE)\n(accept EMFILE)\nwaited\nrecovered\n";
    assert_eq!(shell("ulimit -n 24; program", program), expected);
}

#[test]
fn a_program_that_does_not_wait_carries_none_of_this() {
    let line = "pronk build p.scm -o p; grep -aoE 'epoll_ctl|getaddrinfo|setsockopt' p | sort -u";
    assert_eq!(shell(line, "(say (read-line))"), "");
    let client = r#"(run-fibers (lambda () (tcp-connect "localhost" (read))))"#;
    assert_eq!(shell(line, client), "epoll_ctl\ngetaddrinfo\nsetsockopt\n");
}
