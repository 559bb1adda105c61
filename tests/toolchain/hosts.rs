//! A program inside a C host that has closed descriptors, a small stack, or an abrupt end.

use crate::linking::link;
use crate::{Scratch, succeeds};

const GUEST: &str = r#"
    (import (scheme base) (scheme file) (scheme write) (pronk ffi))

    (c-export "save" () void
      (lambda ()
        (let ((first (open-output-file "first")) (second (open-output-file "second")))
          (guard (error ((file-error? error) #f)) (display "progress") (flush-output-port))
          (for-each (lambda (port) (display "data" port) (close-port port)) (list first second)))))

    (c-export "close_output" () void (lambda () (close-port (current-output-port))))

    (c-export "quit" () void
      (lambda () (display "buffered") ((c-function "exit" (int) void) 0)))

    ;; Gives the depth, or a negative number if the nesting is refused.
    (define dive (c-reentrant-function "dive" (int) int))
    (c-export "dive" (int) int
      (lambda (depth)
        (if (= depth 0)
            0
            (let ((below (guard (error ((error-object? error) -1)) (dive (- depth 1)))))
              (if (< below 0) below (+ below 1))))))"#;

#[test]
fn a_guest_suits_its_host() {
    let scratch = Scratch::with(&[("guest.scm", GUEST), ("host.c", include_str!("hosts.c"))]);
    scratch.run("pronk build -O0 -c guest.scm -o guest.o");
    link(&scratch, "-pthread host.c guest.o");

    for line in ["./host save >&-", "./host save <&- >&- 2>&-", "./host close-later"] {
        succeeds(scratch.command("sh -c").arg(format!("rm -f first second; {line}")));
        assert_eq!([scratch.read("first"), scratch.read("second")], ["data", "data"], "{line}");
    }
    assert_eq!(scratch.run("./host close-output"), "the host's own\n");
    assert_eq!(scratch.run("./host quit"), "buffered");
    assert_eq!(scratch.run("./host small-stack"), "3 -1\n");
}
