//! Running short of memory or stack, misusing the failure handler, and being told to stop.

use crate::{WAYS, assert_has, printed, printed_with};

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

/// Runs a command under each of some limits on addresses, and checks that it fails cleanly below
/// some limit and succeeds from there on.
#[track_caller]
fn assert_fails_cleanly_then_succeeds(
    command: &str,
    program: &str,
    mebibytes: impl Iterator<Item = usize>,
) {
    let mut has_failed = false;
    let mut has_succeeded = false;
    for limit in mebibytes {
        let line = format!("ulimit -v {}; {command}; echo \" $?\"", limit << 10);
        let printed = printed(&line, program);
        if has_succeeded || printed.ends_with(" 0\n") {
            assert_eq!(printed, "done 0\n", "under {limit} MiB");
            has_succeeded = true;
        } else {
            assert_has(&printed, &["error: out of memory", " 70\n"]);
            has_failed = true;
        }
    }
    assert!(has_failed && has_succeeded, "the limits are all too low or all too high");
}

#[test]
fn more_addresses_never_make_a_program_fail() {
    // There are enough procedures for the compiler to want threads, each with an arena of `malloc`.
    let mut program = String::from("(define procedures (list");
    for number in 0..100 {
        program += &format!(" (lambda (x) (cons {number} x))");
    }
    program += r#")) (define kept (make-vector 6000000 procedures))
                  (when (vector-ref kept (length (command-line))) (display "done"))"#;
    let command = "pronk -O0 --heap-limit 64M p.scm";
    assert_fails_cleanly_then_succeeds(command, &program, (130..450).step_by(24));
}

#[test]
fn a_compiler_that_is_short_of_addresses_says_so() {
    const DEPTH: usize = 10_000;
    let nested = format!("{}1{}", "(car (list ".repeat(DEPTH), "))".repeat(DEPTH));
    let program = format!(r#"(when {nested} (display "done"))"#);
    let limits = (130..230).step_by(5).chain([600]);
    assert_fails_cleanly_then_succeeds("pronk -O0 --interpret p.scm", &program, limits);
}

#[test]
fn garbage_is_collected_within_a_small_default_limit() {
    // Each list lives long enough to be promoted, and all of them would not fit in the addresses.
    let program = r#"(define kept '())
                     (do ((round 0 (+ round 1))) ((= round 200)) (set! kept (make-list 50000 round)))
                     (display (car kept))"#;
    assert_eq!(printed("pronk build p.scm -o p; ulimit -v 170000; ./p", program), "199");
}

#[test]
fn a_refused_object_is_not_blamed_on_the_heap_limit() {
    let program = "(display (vector-length (make-vector 100000000 0)))";
    let printed = printed("ulimit -v 400000; pronk --heap-limit 4G p.scm; echo $?", program);
    assert_has(&printed, &["error: out of memory: the system refused", "p.scm:1:25", "\n70\n"]);
}

#[test]
fn memory_that_is_refused_outside_the_heap_loses_no_output() {
    // The vector fits, and the copy of its elements that the native makes does not.
    let program = r#"(display "begun ") (string->symbol (make-string 20000000 #\x10ffff))"#;
    for (prepare, run) in [WAYS[2], WAYS[3]] {
        let line = format!(
            "{prepare} ulimit -v 300000; PRONK_HEAP_LIMIT=4G {run} >output; echo $?; cat output"
        );
        assert_has(&printed(&line, program), &["error: out of memory", "70\nbegun "]);
    }
}

/// Checks that a program in the IR prints some phrases, and then exits with a status, in every way.
#[track_caller]
fn assert_ir_ends(program: &str, phrases: &[&str], status: i32) {
    for (prepare, run) in WAYS {
        let line = format!("{prepare} PRONK_HEAP_LIMIT=16M {run}; echo \" $?\"");
        let printed = printed_with(
            &line.replace("p.scm", "p.cps"),
            "p.cps",
            format!("pronk-cps 1 {program}"),
        );
        assert_has(&printed, phrases);
        assert!(printed.ends_with(&format!(" {status}\n")), "{run}: {printed}");
    }
}

#[test]
fn a_failure_handler_cannot_return() {
    // The frames of `@sum` take their results to be doubles, and those of `@copy` to be vectors.
    const FAILING: [&str; 3] = [
        "fun @work() { return car(5) }",
        "fun @work() { total: f64 = call @sum('(1.0 2.0 . 5)) return f64->flonum(total) }
         fun @sum(list): f64 { if null?(list) then end else more
           end: return flonum->f64(0.0)
           more: rest: f64 = call @sum(cdr(list)) return f64+(rest, flonum->f64(car(list))) }",
        "fun @work() { call @copy('(1 2 . 5)) }
         fun @copy(list) { if null?(list) then end else more
           end: return vector(0)
           more: rest = call @copy(cdr(list)) return vector(vector-length(rest)) }",
    ];
    const HANDLERS: [&str; 3] = [
        "fun @handler(category, message, irritants, site) { return 8 }",
        "fun @handler(rest arguments) captures frames { resume frames(8) }",
        "fun @handler(rest arguments) { return call/cc(@escape) }
         fun @escape(continuation) { call continuation(8) }",
    ];
    for (failing, handler) in FAILING.into_iter().zip(HANDLERS) {
        let program = format!(
            "fun @main() {{ set-failure-handler!(@handler) result = call @work()
                            return display(result, standard-port(1)) }} {failing} {handler}"
        );
        let phrases = ["error: the failure handler returned", "expected a pair, got 5", "p.cps:"];
        assert_ir_ends(&program, &phrases, 70);
    }
}

#[test]
fn a_failure_handler_cannot_be_resumed_to_return_later() {
    let program = "
        fun @main() { set-failure-handler!(@handler) return prompt('tag, @body, @resumer) }
        fun @body() { return car(5) }
        fun @handler(rest arguments) { return abort('tag, 0) }
        fun @resumer(value, continuation) { call continuation(8) }";
    assert_ir_ends(program, &["error: the failure handler returned"], 70);
}

#[test]
fn a_failure_handler_that_can_only_fail_does_not_hang() {
    let main = "fun @main() { set-failure-handler!(@handler) return car(5) }";
    let wrong_arity = format!("{main} fun @handler(only) {{ return 0 }}");
    assert_ir_ends(&wrong_arity, &["the failure handler takes 1 argument, but must take 4"], 70);
    let failing = format!("{main} fun @handler(rest arguments) {{ return car(6) }}");
    assert_ir_ends(&failing, &["error: out of memory"], 70);
}

#[test]
fn the_arguments_of_a_failed_call_do_not_reach_the_next() {
    // So many arguments do not fit in the registers, and the rest wait in a list.
    let program = r#"
        (define (rest . arguments) arguments)
        (define callees (vector 5 car rest))
        (define (attempt index arguments)
          (guard (error (#t 'failed)) (apply (vector-ref callees index) arguments)))
        (do ((index 0 (+ index 1))) ((= index 2))
          (display (attempt index (make-list 140000 0)))
          (display (attempt 2 '(1))))"#;
    for (prepare, run) in WAYS {
        assert_eq!(printed(&format!("{prepare} {run}"), program), "failed(1)failed(1)");
    }
}

#[test]
fn an_irritant_that_is_vast_when_written_out_is_cut_short() {
    let program = "(define (double x n) (if (= n 0) x (double (cons x x) (- n 1))))
                   (vector-ref (double 'x 60) 0)";
    assert_has(&printed("pronk p.scm; echo $?", program), &["expected a vector", "…", "\n70\n"]);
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
                "{prepare} sh -c '(until test -e ready; do kill -0 $$ || exit; sleep 0.01; done; kill -{signal} $$) & \
                 exec env --default-signal {run} >output'; echo $?; cat output file"
            );
            assert_has(&printed(&line, &program), &[&format!("{status}\nbuffered too")]);
        }
    }
}
