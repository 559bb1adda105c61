//! How programs meet the world outside them: closed pipes, full disks and scarce descriptors.

/// Runs a line of shell in which `program` runs the Scheme text.
fn shell(line: &str, program: &str) -> String {
    crate::printed(&format!("program() {{ pronk run p.scm; }}; {line}"), program)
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
