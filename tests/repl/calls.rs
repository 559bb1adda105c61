//! `,trace` and `,backtrace`.

use std::io::Write;

use super::{Transcript, finish, session, start};

const FACTORIAL: &str = "(define (fact n) (if (= n 0) 1 (* n (fact (- n 1)))))\n";

#[test]
fn a_trace_shows_calls_and_results_until_it_is_stopped() {
    let input = format!("{FACTORIAL},trace fact\n(define old fact) (fact 1)\n,untrace\n(old 2)");
    let output = "; tracing fact\n(fact 1)\n| (fact 0)\n| => 1\n=> 1\n1\n; tracing nothing\n2\n";
    assert_eq!(session(&input), Transcript::of(output));
}

#[test]
fn an_expression_is_traced_once_even_if_it_fails() {
    let input = format!("{FACTORIAL},trace (fact 'a)\n,trace (fact 0)\n(fact 3)");
    let ended = session(&input);
    assert_eq!(ended.output, "(fact a)\n(fact 0)\n=> 1\n1\n6\n");
    assert_eq!(ended.errors.len(), 1);
}

#[test]
fn a_definition_ends_a_trace() {
    let input = "(define (f) 1)\n,trace f\n(define (f) 2)\n(f)\n,untrace\n(f)";
    assert_eq!(session(input), Transcript::of("; tracing f\n2\n; tracing nothing\n2\n"));
}

#[test]
fn traced_tail_calls_stay_at_one_depth_through_collections() {
    let input = "(define (ping n) (make-vector 1000) (if (= n 0) (values 1 2) (pong (- n 1))))\n\
                 (define (pong n) (+ 1 (leaf)) (ping n))\n\
                 (define (leaf) 0)\n\
                 ,trace (ping 5000)";
    let output = finish(start(&["--heap-limit", "16M"]), input).output;
    let mut expected = String::new();
    for n in (0..5000).rev() {
        expected += &format!("(ping {})\n(pong {n})\n| (leaf)\n| => 0\n", n + 1);
    }
    assert!(output == expected + "(ping 0)\n=> 1 2\n1\n2\n", "{:.2000}", output);
}

#[test]
fn a_trace_does_not_show_how_a_parameter_is_bound() {
    let input = "(define p (make-parameter 1))\n,trace (parameterize ((p 2)) (p))";
    assert_eq!(session(input), Transcript::of("(p)\n=> 2\n2\n"));
}

/// The lines of a backtrace that show variables, without their indents.
fn variables(output: &str) -> Vec<&str> {
    output.lines().filter_map(|line| line.strip_prefix("       ")).collect()
}

#[test]
fn a_backtrace_has_the_variables_that_are_still_needed_however_the_code_runs() {
    let input = "(define (check item) (if (symbol? item) (error \"bad\" item) item))\n\
                 (define (scale items factor)\n\
                   (map (lambda (item) (* (check item) factor)) items))\n\
                 (define (run items dead)\n\
                   (let ((count 0) (title (list 'report (length items))))\n\
                     (set! count (+ dead 1))\n\
                     (let ((scaled (scale items 2.5))) (list title count scaled))))\n";
    let warming = "(do ((i 0 (+ i 1))) ((= i 1000)) (run '(1 2) 0))\n";
    for (options, warming) in
        [(&[][..], ""), (&[], warming), (&["-O0"], warming), (&["--interpret"], "")]
    {
        let input = format!("{input}{warming}(run '(1 x 3) 6)\n(if)\n,backtrace");
        let output = finish(start(options), &input).output;
        let mut shown = variables(&output);
        shown.sort();
        assert_eq!(
            shown,
            ["count = 7", "factor = 2.5", "title = (report 3)"],
            "{options:?}\n{output}"
        );
        assert!(output.contains("<repl>:4:15 in run: (scale items 2.5)"), "{output}");
    }
}

#[test]
fn a_backtrace_goes_on_beneath_handlers_and_prompts() {
    let input = "(import (pronk control))\n\
                 (define (first x) (car x))\n\
                 (define (inner a) (list (guard (e (#f 0)) (first a)) a))\n\
                 (define (outer b) (list (reset (inner 1)) b))\n\
                 (outer 2)\n,backtrace";
    assert_eq!(variables(&session(input).output), ["x = 1", "a = 1", "b = 2"]);
}

#[test]
fn a_backtrace_has_the_variables_of_the_operation_that_failed() {
    let input = "(define (f x y) (+ y (car x)))\n(f 1 2)\n,backtrace";
    let output = "  0  <repl>:1:22 in f: (car x)\n       x = 1\n       y = 2\n  \
                  1  <repl>:1:1: (f 1 2)\n";
    assert_eq!(session(input).output, output);

    // Neither a later variable nor one from an earlier call is shown, nor an error that was caught.
    let input = "(define (g v n) (let* ((i (+ n 1)) (item (vector-ref v i))) (list item item i)))\n\
                 (define (call h a) (list (h a)))\n\
                 (length (g (vector 1 2) 0))\n\
                 (begin (guard (e (#t 0)) (g 'no 5)) (g (vector 3) 1))\n,backtrace\n\
                 (call 7 8)\n,backtrace";
    let output = session(input).output;
    assert_eq!(variables(&output), ["v = #(3)", "n = 1", "i = 2", "h = 7", "a = 8"], "{output}");
}

#[test]
fn the_variables_of_a_failed_operation_outlast_a_handler_that_collects() {
    let input = "(define (f x) (vector-ref x 0))\n\
                 (define (churn) (do ((i 0 (+ i 1))) ((= i 3000)) (make-list 1000 i)))\n\
                 (guard (e ((begin (churn) #f) 0)) (f (list \"a\" 2.5)))\n,backtrace";
    let output = finish(start(&["--heap-limit", "16M"]), input).output;
    assert_eq!(variables(&output), ["x = (\"a\" 2.5)"], "{output}");
}

#[test]
fn a_report_tells_apart_entries_of_one_length() {
    let mut repl = start(&[]);
    let input = "(define (f x) (car x))\n(define (g y) (cdr y))\n(g 1)\n";
    repl.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let report = String::from_utf8(repl.wait_with_output().unwrap().stderr).unwrap();
    assert!(report.contains("1 | (define (g y) (cdr y))\n"), "{report}");
    assert!(report.contains("<repl>:1:15 in g\n"), "{report}");
}

#[test]
fn a_backtrace_of_a_deep_recursion_with_huge_values_is_short() {
    let input = "(define (down n items) (if (= n 0) (car n) (list (down (- n 1) items) n items)))\n\
                 (define ring (list 1 2)) (set-cdr! (cdr ring) ring)\n\
                 (down 100000 (list ring (make-list 1000000 0)))\n,backtrace 3";
    let output = session(input).output;
    assert!(output.contains("items = (#0=(1 2 . #0#) (0 0 0 "), "{output}");
    assert!(output.contains("n = 1\n") && output.len() < 1000, "{output}");
}
