//! Running short of memory or stack, and being told to stop.

use crate::{WAYS, assert_has, printed};

const ENDLESS_RECURSION: &str = r#"(define (f n) (+ 1 (f n))) (display "begun ") (f 0)"#;

#[test]
fn recursion_needs_no_machine_stack() {
    let program = "(define (f n) (if (= n 0) 0 (+ 1 (f (- n 1))))) (display (f 1000000))";
    for (prepare, run) in WAYS {
        assert_eq!(printed(&format!("{prepare} ulimit -s 256; {run}"), program), "1000000");
    }
}

#[test]
fn tail_calls_run_in_constant_memory() {
    let program = "
        (define ways
          (vector (lambda (n) (apply step (list n)))
                  (lambda (n) (call/cc (lambda (k) (step n))))
                  (lambda (n) (call-with-values (lambda () n) step))
                  (lambda (n) (cond (n => step)))
                  (lambda (n) (and n (or #f (when n (case n ((a) 0) (else (step n)))))))))
        (define (step n) (if (= n 0) 'done ((vector-ref ways (modulo n 5)) (- n 1))))
        (display (step 2000000))";
    for (prepare, run) in WAYS {
        assert_eq!(printed(&format!("{prepare} PRONK_HEAP_LIMIT=2M {run}"), program), "done");
    }
}

#[test]
fn endless_recursion_meets_the_heap_limit() {
    for limit in ["export PRONK_HEAP_LIMIT=16M", "ulimit -v 300000"] {
        for (prepare, run) in WAYS {
            let printed = printed(&format!("{prepare} {limit}; {run}; echo $?"), ENDLESS_RECURSION);
            assert_has(&printed, &["begun error: out of memory", "p.scm:1:20", "\n70\n"]);
        }
    }
}

#[test]
fn memory_that_the_system_refuses_loses_no_output() {
    let line = "ulimit -v 200000; pronk --heap-limit 4G p.scm >output; echo $?; cat output";
    assert_has(&printed(line, ENDLESS_RECURSION), &["error: out of memory", "\n70\nbegun "]);
}

#[test]
fn too_few_addresses_to_start_are_reported() {
    let printed = printed("ulimit -v 100000; pronk p.scm; echo $?", "1");
    assert_has(&printed, &["error: out of memory", "\n70\n"]);
}

#[test]
fn signals_lose_no_output() {
    for endless in ["(let spin () (spin))", r#"(let spin () (display "") (spin))"#] {
        let program = format!(
            r#"(display "buffered ") (display "too" (open-output-file "file"))
               (open-output-file "ready") {endless}"#
        );
        for ((prepare, run), (signal, status)) in
            WAYS.into_iter().zip([("TERM", 143), ("HUP", 129), ("INT", 130), ("INT", 130)])
        {
            // The program takes over a shell in the foreground, as background jobs ignore Ctrl-C.
            let line = format!(
                "{prepare} sh -c '(until test -e ready; do sleep 0.01; done; kill -{signal} $$) & \
                 exec env --default-signal {run} >output'; echo $?; cat output file"
            );
            assert_has(&printed(&line, &program), &[&format!("{status}\nbuffered too")]);
        }
    }
}
