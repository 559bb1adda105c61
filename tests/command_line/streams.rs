//! How programs meet the world outside them: closed pipes, full disks, scarce descriptors, sudden
//! deaths and names that are not text.

use crate::{assert_has, printed, printed_with};

/// The start of a line of shell, then a command that runs `p.scm`. A process is set up in one way by
/// `pronk` and in another by an executable's own `main`.
const MAINS: [(&str, &str); 2] = [("", "pronk -O0 p.scm"), ("pronk build -O0 p.scm -o p;", "./p")];

/// Leaves `kept` in the buffer of the file `log`. The port is never garbage.
const KEEP_A_LOG: &str = r#"(current-error-port (open-output-file "log"))
                            (display "kept" (current-error-port))"#;

/// Runs a line of shell in which `program` runs the Scheme text.
fn shell(line: &str, program: &str) -> String {
    printed(&format!("program() {{ pronk run p.scm; }}; {line}"), program)
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let endless = r#"(let loop () (guard (error (#t #f)) (write-string "y\n")) (loop))"#;
    assert_eq!(shell("(program; echo $? >status) | head -n 1; cat status", endless), "y\n0\n");
}

#[test]
fn output_that_cannot_be_written_is_reported() {
    for (line, program, name) in [
        ("program >/dev/full; echo $?", "(display 1)", "standard output"),
        ("program; echo $?", r#"(display 1 (open-output-file "/dev/full"))"#, "\"/dev/full\""),
        (
            "program; echo $?",
            r#"(display 1 (open-output-file "/dev/full"))
               (do ((count 0 (+ count 1))) ((= count 10000)) (open-input-string "garbage"))"#,
            "\"/dev/full\"",
        ),
    ] {
        let printed = shell(line, program);
        assert!(printed.contains(&format!("cannot write to {name}: No space")), "{printed}");
        assert!(printed.ends_with("\n70\n"), "{printed}");
    }
}

#[test]
fn a_failed_write_can_be_handled() {
    let program = r#"(guard (error ((file-error? error) (display "handled")))
                       (call-with-output-file "/dev/full" newline))"#;
    assert_eq!(shell("program; echo ' '$?", program), "handled 0\n");
}

#[test]
fn the_standard_streams_keep_their_order() {
    let program = "(display 1) (display 2 (current-error-port)) (display 3)";
    assert_eq!(shell("program", program), "123");
}

#[test]
fn a_prompt_is_seen_before_the_program_waits() {
    let line = "mkfifo answers; exec 3<>answers; \
                program <&3 | { read prompt; echo $prompt! >&3; cat; }";
    assert_eq!(shell(line, r#"(display "ready\n") (display (read-line))"#), "ready!");
}

#[test]
fn ports_that_are_garbage_give_back_their_descriptors() {
    let program = r#"(do ((count 0 (+ count 1))) ((= count 300))
                       (write count (open-output-file (number->string count))))
                     (guard (error ((file-error? error) (display "all in use ")))
                       (let keep ((ports '()))
                         (and (list? ports) (keep (cons (open-input-file "0") ports)))))"#;
    assert_eq!(shell("ulimit -n 32; program; cat 7 299", program), "all in use 7299");
}

#[test]
fn absurd_sizes_are_refused_at_once() {
    for expression in [
        "(make-vector (expt 10 12))",
        "(make-string (expt 10 18))",
        "(expt 2 (expt 2 40))",
        "(expt 1+i (expt 10 30))",
    ] {
        let printed = shell("program; echo $?", &format!("(write {expression})"));
        assert!(printed.contains("heap") && printed.ends_with("\n70\n"), "{printed}");
    }
}

#[test]
fn no_file_takes_the_place_of_a_closed_descriptor() {
    let program = r#"(call-with-output-file "data"
                       (lambda (port)
                         (display "output") (flush-output-port)
                         (display "error" (current-error-port))
                         (write (eof-object? (read-char)) port)))"#;
    for (prepare, run) in MAINS {
        let line = format!(
            "{prepare} exec </dev/null; {run} >&- 2>/dev/null; cat data; \
             {run} 2>&- >/dev/null; cat data; {run} <&- >&- 2>&-; echo $?; cat data"
        );
        assert_eq!(printed(&line, program), "#t#t0\n#t");
    }
}

#[test]
fn closing_a_standard_port_closes_its_stream() {
    // The program can end only when its reader has seen the end of the pipe.
    let program = r#"(display "first ") (close-port (current-output-port))
                     (define file (open-output-file "data"))
                     ((c-function "write" (int string size_t) long) 1 "stray" 5)
                     (display (read-line (open-input-file "answer")) file)"#;
    for (prepare, run) in MAINS {
        let line = format!(
            "{prepare} mkfifo answer pipe; timeout 60 cat pipe && echo second >answer & \
             exec >pipe; exec {run}"
        );
        let line = format!("sh -c '{line}'; cat data");
        assert_eq!(printed(&line, program), "first second");
    }
}

#[test]
fn a_fibre_can_sleep_with_its_output_closed() {
    let program = r#"(display "bye") (close-port (current-output-port))
                     (run-fibers (lambda () (sleep 0.05)))"#;
    assert_eq!(shell("program; echo $?", program), "bye0\n");
}

/// Leaves descriptor 4 as a pipe that nobody can read.
const CLOSED_PIPE: &str = "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-";

#[test]
fn trouble_with_standard_output_hides_no_failure() {
    for before in ["", "(flush-output-port)", "(close-port (current-output-port))"] {
        let program = format!(
            r#"(display "report") {before}
               (display "fatal: " (current-error-port)) (display "why " (current-error-port))
               (exit 3)"#
        );
        let line = format!("{CLOSED_PIPE}; program >&4; echo $?; program >&4 2>&4; echo $?");
        assert_eq!(shell(&line, &program), "fatal: why 3\n3\n", "{before}");
    }
    let program = r#"(display "report") (display "fatal " (current-error-port)) (car 0)"#;
    for redirection in [">&4", ">/dev/full"] {
        let printed = shell(&format!("{CLOSED_PIPE}; program {redirection}; echo $?"), program);
        assert_has(&printed, &["fatal error: car: expected a pair", "\n70\n"]);
    }
}

#[test]
fn a_program_that_keeps_writing_to_a_closed_pipe_ends() {
    for write in [
        "(display 1) (flush-output-port)",
        "(display 1 (current-error-port))",
        r#"(display 1) (display "" (current-error-port))"#,
    ] {
        let line = format!("{CLOSED_PIPE}; program >&4 2>&4; echo $?");
        assert_eq!(shell(&line, &format!("(let loop () {write} (loop))")), "0\n");
    }
}

#[test]
fn children_do_not_inherit_ignored_signals() {
    let program = r#"(define system (c-function "system" (string) int))
                     (write (map system '("kill -PIPE $$" "ulimit -c 0; kill -XFSZ $$")))"#;
    for (prepare, run) in MAINS {
        assert_eq!(printed(&format!("{prepare} {run}"), program), "(13 25)");
    }
}

#[test]
fn a_blocked_pipe_costs_no_file_its_output() {
    // One write of more than a pipe holds has begun when `head` gets its byte.
    let program = format!(r"{KEEP_A_LOG} (display (make-string 10000000 #\x))");
    for (prepare, run) in MAINS {
        let line = format!(
            "{prepare} mkfifo pipe; exec 3<>pipe; {run} >pipe & head -c 1 <&3; sleep 0.3; \
             kill $!; wait $! 2>/dev/null; echo $?; cat log"
        );
        assert_eq!(printed(&line, &program), "x143\nkept");
    }
}

#[test]
fn a_signal_during_a_write_repeats_and_drops_nothing() {
    let program = "(do ((count 1 (+ count 1))) (#f) (write count) (newline))";
    let line = "mkfifo pipe; pronk p.scm >pipe & exec 3<pipe; head -c 5000 <&3; sleep 0.3; \
                kill $!; cat <&3";
    let printed = printed(line, program);
    let expected: String = (1..=printed.len()).map(|count| format!("{count}\n")).collect();
    assert!(printed.len() > 65_536 && expected.starts_with(&printed), "{}", printed.len());
}

#[test]
fn no_way_of_dying_loses_output() {
    let callback = "(c-callback (pointer) pointer values)";
    let on_a_new_thread = |start: &str| {
        format!(
            r#"((c-function "pthread_create" (bytevector pointer pointer pointer) int)
                (make-bytevector 8) 0 {start} 9)"#
        )
    };
    let raise = |signal: i32| format!(r#"((c-function "raise" (int) int) {signal})"#);
    let handle_signal = format!(
        r#"((c-function "signal" (int pointer) pointer) 14 {callback})
           ((c-function "ualarm" (int int) int) 200000 0)"#
    );
    for (death, status) in [
        (r#"((c-function "abort" () void))"#.to_owned(), 134),
        (r#"((c-function "exit" (int) void) 9)"#.to_owned(), 9),
        ("(c-ref 'int 8)".to_owned(), 139),
        (raise(libc::SIGSEGV), 139),
        (raise(libc::SIGQUIT), 131),
        (raise(libc::SIGUSR1), 138),
        (raise(libc::SIGALRM), 142),
        (handle_signal, 70),
        (on_a_new_thread(callback), 70),
        (on_a_new_thread(r#"(c-address "abort")"#), 134),
        (on_a_new_thread(r#"(c-address "exit")"#), 9),
    ] {
        let program = format!(r#"{KEEP_A_LOG} (display "buffered ") {death} (let spin () (spin))"#);
        for (prepare, run) in MAINS {
            let line = format!(
                "{prepare} ulimit -c 0; exec 2>/dev/null; env --default-signal {run} >output; \
                 echo $?; cat output log"
            );
            let expected = format!("{status}\nbuffered kept");
            assert_eq!(printed(&line, &program), expected, "{run}: {death}");
        }
    }
}

#[test]
fn a_mode_that_is_not_a_boolean_leaves_the_file_alone() {
    for modes in ["'read, #f", "0, #f", "#t, 'text"] {
        let program = format!("pronk-cps 1\nfun @main() {{ return open-file(\"data\", {modes}) }}");
        let printed = printed_with("echo precious >data; pronk p.cps; cat data", "p.cps", program);
        assert_has(&printed, &["expected #t or #f", "\nprecious\n"]);
    }
}

#[test]
fn ports_count_against_the_heap_limit() {
    for open in [
        "(open-input-string text)",
        "(open-input-bytevector (string->utf8 text))",
        "(let ((port (open-output-string))) (write-string text port) port)",
        "(let ((port (open-output-string))) (write-string text port) (close-port port) port)",
    ] {
        let program = format!(
            r#"(define text (make-string 100000 #\a))
               (do ((count 0 (+ count 1))) ((= count 300)) {open})
               (display "garbage is free ")
               (do ((count 0 (+ count 1)) (ports '() (cons {open} ports)))
                   ((= count 300) (write ports)))"#
        );
        let printed = printed("pronk --heap-limit 8M p.scm; echo $?", &program);
        assert_has(&printed, &["garbage is free error: out of memory", "\n70\n"]);
    }
}

#[test]
fn input_counts_for_what_it_becomes() {
    let run = |count: usize, byte: char, expression: &str| {
        let line = format!(
            "head -c {count} /dev/zero | tr '\\0' '{byte}' >in; \
                            pronk --heap-limit 8M p.scm <in"
        );
        printed(&line, &format!("(write {expression})"))
    };
    let bytes = "(bytevector-length (read-bytevector 100000000))";
    assert_eq!(run(5_000_000, 'a', bytes), "5000000");
    assert_eq!(run(1_000_000, 'a', "(string-length (read-line))"), "1000000");
    assert_has(&run(9_000_000, 'a', bytes), &["out of memory"]);
    assert_has(&run(3_000_000, 'a', "(read-line)"), &["out of memory"]);
    assert_has(&run(1_000_000, '(', "(read)"), &["out of memory"]);
}

#[test]
fn a_port_is_ready_only_with_a_whole_element() {
    let program = r#"(define (send . bytes)
                       (let ((pipe (open-binary-output-file "pipe")))
                         (write-bytevector (apply bytevector bytes) pipe)
                         (close-port pipe)))
                     (define (show object) (write object) (display " "))
                     (send #xe2) (show (char-ready?)) (show (u8-ready?))
                     (send #x82) (show (char-ready?))
                     (send #xac) (show (char-ready?)) (show (read-char))
                     (send 97 13) (show (read-line))
                     (send 10) (show (char-ready?)) (show (u8-ready?))
                     (send #xff) (show (char-ready?))"#;
    let printed = shell("mkfifo pipe; program <>pipe", program);
    assert_eq!(printed, r#"#f #t #f #t #\€ "a" #f #f #t "#);
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let program = r#"(define fcntl (c-function "fcntl" (int int int) int))
                     (for-each (lambda (descriptor) (fcntl descriptor 4 #o4000)) '(0 1 2))
                     (display (make-string (read) #\x))
                     (flush-output-port)
                     (error (make-string 100000 #\y))"#;
    let printed = shell("(sleep 1; echo 300000) | program 2>&1 | (sleep 2; cat)", program);
    let expected = format!("{}error: {}\n", "x".repeat(300_000), "y".repeat(100_000));
    assert!(printed.starts_with(&expected), "{} bytes", printed.len());
}

#[test]
fn names_need_not_be_utf8() {
    let program = r#"(define name (cadr (command-line)))
                     (define copy (get-environment-variable name))
                     (call-with-output-file copy
                       (lambda (port) (write (call-with-input-file name read) port)))
                     (delete-file name)
                     (write (list (file-exists? name)
                                  (equal? (assoc name (get-environment-variables)) (cons name copy))
                                  ((c-function "access" (string int) int) copy 0)))"#;
    for (prepare, run) in MAINS {
        let line = format!(
            r#"{prepare} old=$(printf 'caf\351'); new=$(printf '\377\364\217\272\200'); echo 42 >"$old";
               env "$old=$new" {run} "$old"; cat "$new""#
        );
        assert_eq!(printed(&line, program), "(#f #t 0)42");
    }
}
