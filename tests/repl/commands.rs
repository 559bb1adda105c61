//! The commands that look at code and at names, and the names of the last values.

use super::{Transcript, session};

#[test]
fn help_lists_every_command_of_the_manual() {
    let help = session(",help").output;
    let rows =
        include_str!("../../docs/repl.md").lines().filter_map(|row| row.strip_prefix("| `,"));
    let documented: Vec<&str> = rows.map(|row| row.split([' ', '`']).next().unwrap()).collect();
    let lines = help.lines().filter_map(|line| line.strip_prefix(','));
    let listed: Vec<&str> = lines.map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(listed, documented);
}

#[test]
fn a_wrong_command_is_explained_and_the_session_goes_on() {
    let input = ",tiem 1\n,t 1\n,time\n,time 1 2\n,backtrace\n,backtrace all\n,apropos\n\
                 ,trace car\n,trace if\n,trace nowhere\n,untrace f\n,asm (if)\n,reload (a b)\n\
                 ,describe lenght\n,quit now\n`(1\n,(+ 1 1))\n,quit\n3";
    let errors = [
        "unknown command `,tiem`",
        "`,t` could be `,time` or `,trace`",
        "`,time` needs an operand",
        "`,time` takes one operand, but has 2",
        "there is no backtrace, since no error has stopped a form",
        "`,backtrace` takes a number of calls",
        "`,apropos` needs some text to look for",
        "cannot trace `car`, which is built in",
        "cannot trace `if`, which is syntax",
        "unbound name `nowhere`",
        "`f` is not being traced",
        "malformed `if`",
        "`(a b)` has not been imported from a file",
        "unbound name `lenght`",
        "`,quit` takes no operand",
    ];
    assert_eq!(session(input), Transcript::of("(1 2)\n").with_errors(&errors));
}

#[test]
fn time_gives_the_value_and_what_was_allocated() {
    let output = session(",time (vector-length\n  (make-vector (* 4 1024 1024) 0))").output;
    let (value, taken) = output.split_once('\n').unwrap();
    assert_eq!(value, "4194304");
    assert!(taken.contains(" s elapsed, ") && taken.ends_with(" 32 MiB allocated\n"), "{taken}");
}

#[test]
fn profile_blames_the_procedure_that_allocates_even_after_an_error() {
    let input = "(define (greedy n) (if (> n 0) (begin (set! kept (make-vector 1000)) (greedy (- n 1)))))\n\
                 (define kept #f)\n\
                 ,profile allocation \"/dev/stdout\" (begin (greedy 20000) (car 1))";
    let Transcript { output, errors, .. } = session(input);
    assert_eq!(errors, ["car: expected a pair, got 1"]);
    let lines: Vec<&str> = output.lines().collect();
    assert!(lines[0].contains("allocated") && lines[1].contains("greedy"), "{output}");
    let is_folded_stack = |line: &&str| line.rsplit(' ').next().unwrap().parse::<u64>().is_ok();
    assert!(lines.last().is_some_and(is_folded_stack), "{output}");
}

#[test]
fn the_last_values_have_names_that_give_way_to_definitions() {
    let input = "(values 'a 'b) (if #f #f) (list $1 $2 $$)\n\
                 (define (f) $3) (length $$) (f)\n\
                 (define $1 'mine) (define $$ 'too) 0 (list $1 $$)\n$99";
    let output = "a\nb\n(a b b)\n3\n(a b b)\n0\n(mine too)\n";
    let ended = session(input);
    assert_eq!(ended.output, output);
    assert!(ended.errors[0].starts_with("$99: unbound name"), "{ended:?}");
}

#[test]
fn expand_shows_hygiene_and_defines_nothing() {
    let input = "(define-syntax swap! (syntax-rules () ((_ a b) (let ((t a)) (set! a b) (set! b t)))))\n\
                 (define t 1) (define u 2)\n\
                 ,expand (swap! t u)\n\
                 ,expand (define (square x) (when x (* x x)))\n\
                 (list t u (square 3))";
    let output = session(input).output;
    let lines: Vec<&str> = output.lines().collect();
    assert!(lines[0].contains("(set! t u) (set! u t."), "{output}");
    assert!(lines[1].starts_with("(define square (lambda (x) (if x (* x x)"), "{output}");
    assert_eq!(lines[2..], ["(1 2 9)"]);
    assert_eq!(session(",expand (lambda all all)"), Transcript::of("(lambda all all)\n"));
}

#[test]
fn optimize_and_asm_show_only_the_users_code_and_change_nothing() {
    let input = "(define (lengths lists) (map length lists))\n\
                 ,optimize (let ((x 6)) (* x 7))\n\
                 ,optimize (define (lengths x) (assoc x '((1 . 2))))\n\
                 ,asm lengths\n\
                 (lengths '((a) ())) (assoc 1 '((1 . 2)))";
    let Transcript { output, errors, .. } = session(input);
    assert_eq!(errors, [""; 0]);
    assert!(output.contains("return 42") && output.contains("fun @lengths"), "{output}");
    assert!(output.contains("\nlengths") && !output.contains("\nmap"), "{output}");
    assert!(output.ends_with("(1 0)\n(1 . 2)\n"), "{output}");
}

#[test]
fn apropos_finds_names_in_scope_and_in_libraries() {
    let output = session("(define (my-Unfold-Right) 1)\n,apropos unfold-right").output;
    assert!(output.starts_with("in scope:\n  my-Unfold-Right\n"), "{output}");
    assert!(output.contains("after (import (srfi 1)):\n  unfold-right\n"), "{output}");
}

#[test]
fn describe_says_what_a_name_is_and_where_it_comes_from() {
    let input = "(define (f a . rest) a)\n(define v (vector 1 2))\n\
                 (define-syntax m (syntax-rules () ((_ a) 1) ((_) 2)))\n\
                 ,describe f\n,describe v\n,describe m\n,describe (list 1)\n,describe (srfi 8)";
    let output = "f is a procedure\n  (f a . rest)\n  defined at <repl>:1:10\n\
                  v is a vector of 2 elements: #(1 2)\n  defined at <repl>:1:9\n\
                  m is syntax\n  (m a)\n  (m)\n  defined at <repl>:1:36\n\
                  (1) is a list of 1 element\n\
                  (srfi 8) is a library that exports:\n  receive\n";
    assert_eq!(session(input), Transcript::of(output));
    let built_in = session(",describe char-upcase").output;
    assert!(built_in.contains("built-in procedure") && built_in.contains("(scheme char)"));
}

#[test]
fn hiding_a_built_in_warns_of_just_the_definitions_that_keep_it() {
    let input = "(define (a x) (square x)) (define (b) (lambda (x) (square (abs x))))\n\
                 (define (c x) (square x)) (define (c x) x) (define d (square 2))\n\
                 (define (e square) (square 1))\n\
                 (define (square x) 'mine) (define (square x) 'again) (define (cube x) x)\n\
                 (set! abs -) (define (min x) x) (a 3)";
    let warnings =
        ["`a`, `b` still use the built-in `square`", "`b` still uses the built-in `abs`"];
    assert_eq!(session(input), Transcript::of("9\n").with_warnings(&warnings));
}
