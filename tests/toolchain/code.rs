//! The shape of the code that pronk makes for small procedures, on both targets.

use crate::Scratch;

const TARGETS: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];

/// What a stage makes of some definitions. Nothing is known of the calls of `f`.
fn emit(arguments: &str, definitions: &str) -> String {
    let program = format!(
        "(import (scheme base) (scheme read) (scheme write))
         (define (call-somehow procedure) (apply (vector-ref (vector procedure car) (read)) (read)))
         {definitions}
         (write (call-somehow f))"
    );
    Scratch::with(&[("f.scm", &program)]).run(&format!("pronk emit {arguments} f.scm"))
}

/// The paragraphs of a listing that begin with some text.
fn paragraphs<'text>(listing: &'text str, start: &str) -> Vec<&'text str> {
    let found: Vec<&str> = listing.split("\n\n").filter(|part| part.starts_with(start)).collect();
    assert!(!found.is_empty(), "nothing begins with `{start}`");
    found
}

/// The instructions of `f` that run if no branch is taken.
fn straight_path(target: &str, definitions: &str) -> Vec<String> {
    let listing = emit(&format!("asm --target {target}"), definitions);
    let start = if listing.contains("\nf:") { "f:" } else { "f/entry:" };
    let mut path = Vec::new();
    for line in paragraphs(&listing, start)[0].lines().skip(1) {
        let words: Vec<&str> = line.split_whitespace().skip(1).collect();
        path.push(words.join(" "));
        if matches!(words[0], "jmp" | "jmpq" | "b" | "br") {
            break;
        }
    }
    path
}

fn count(path: &[String], is_wanted: impl Fn(&str) -> bool) -> usize {
    path.iter().filter(|instruction| is_wanted(instruction)).count()
}

/// The first line of the arm of `f`'s first branch that is taken to be the likelier.
fn likely_arm(definitions: &str) -> String {
    let listing = emit("flat -O1", definitions);
    let mut lines = paragraphs(&listing, "function f(")[0].lines();
    lines.find(|line| line.starts_with("likely ")).expect("an arm is likely");
    lines.next().unwrap().to_owned()
}

#[test]
fn loops_lists_and_recursions_are_taken_to_go_on() {
    for (definition, expected) in [
        ("(define (f a b) (if (eq? a b) (f (car a) b) (cdr a)))", "car"),
        ("(define (f a b) (if (pair? a) (car b) (cdr b)))", "car"),
        ("(define (f a b) (if (null? a) (car b) (cdr b)))", "cdr"),
        ("(define (f a b) (if (vector? a) (list (f (car b) a)) (cdr b)))", "car"),
        ("(define (f a b) (if (pair? a) (error (car b)) (cdr b)))", "cdr"),
    ] {
        let arm = likely_arm(definition);
        assert!(arm.contains(expected), "{definition} is expected to go on with {arm}");
    }
}

#[test]
fn a_turn_of_a_loop_takes_one_branch() {
    let search = "(define (f key items)
                    (and (pair? items) (if (eq? (car items) key) items (f key (cdr items)))))";
    for (target, load) in TARGETS.into_iter().zip(["movq 7(", "ldur"]) {
        let path = straight_path(target, search);
        assert!(count(&path, |instruction| instruction.starts_with(load)) > 0, "{path:#?}");
        assert!(path.last().unwrap().contains("0x"), "{path:#?}");
    }
}

#[test]
fn a_function_that_begins_with_a_loop_is_its_header() {
    let walk = "(define (f key tree) (if (pair? tree) (f key (cdr tree)) key))";
    let listing = emit("flat -O1", walk);
    assert!(!listing.contains("join f/"), "{listing}");
}

#[test]
fn a_choice_of_two_values_takes_no_branch() {
    let choose = "(define (f a b c) (vector (if (eq? a b) b c) a b c))";
    for (target, select) in TARGETS.into_iter().zip(["cmov", "csel"]) {
        let path = straight_path(target, choose);
        assert_eq!(count(&path, |instruction| instruction.starts_with(select)), 1, "{path:#?}");
    }
}

#[test]
fn objects_that_are_made_together_move_the_heap_pointer_once() {
    let path = straight_path(TARGETS[0], "(define (f a b) (list a b (cons b a)))");
    let moves_it =
        |instruction: &str| instruction.ends_with(", %r15") && !instruction.starts_with("cmp");
    assert_eq!(count(&path, moves_it), 1, "{path:#?}");
}

#[test]
fn a_sum_branches_on_the_overflow_flag() {
    let path = straight_path(TARGETS[0], "(define (f a b) (+ a b))");
    assert_eq!(count(&path, |instruction| instruction.starts_with("jo ")), 1, "{path:#?}");
    assert_eq!(count(&path, |instruction| instruction.starts_with("seto")), 0, "{path:#?}");
}

#[test]
fn each_arm_of_an_interpreter_has_its_own_dispatch() {
    let machine = "(define (f code x)
                     (case (car code)
                       ((0) (f (cdr code) (car x)))   ((1) (f (cdr code) (cdr x)))
                       ((2) (f (cdr code) (cons x x))) ((3) (f (cdr code) (cons 1 x)))
                       ((4) (f (cdr code) (cons x 2))) ((5) (f (cdr code) (vector x)))
                       (else x)))";
    let listing = emit(&format!("asm --target {}", TARGETS[0]), machine);
    assert!(listing.matches("movslq").count() > 6, "{listing}");
}

#[test]
fn a_turn_that_does_not_allocate_does_not_check_the_nursery() {
    let pairs = "(define (f items kept)
                   (let next ((items items) (kept (cons 0 kept)))
                     (cond ((null? items) kept)
                           ((pair? (car items)) (next (cdr items) (cons (car items) kept)))
                           (else (next (cdr items) kept)))))";
    let listing = emit("flat -O1", pairs);
    let turns: Vec<&str> = paragraphs(&listing, "join f/")[0]
        .lines()
        .filter(|line| line.contains("jump f/"))
        .collect();
    let checked = turns.iter().filter(|turn| turn.ends_with("after a check")).count();
    assert_eq!((turns.len(), checked), (2, 1), "{listing}");
}

#[test]
fn a_variable_is_saved_before_its_register_is_wanted() {
    let copy = "(define (f tree) (if (pair? tree) (cons (f (car tree)) tree) tree))";
    let listing = emit("flat -O1", copy);
    let entry = paragraphs(&listing, "function f(")[0];
    assert!(entry.find("save").unwrap() < entry.find("car(").unwrap(), "{entry}");
}

#[test]
fn arguments_that_change_places_are_each_copied_once() {
    let turn = "(define (f a b c) (if (pair? a) (c (cdr a) a (car a)) (c a b b)))";
    let path = straight_path(TARGETS[0], turn);
    let is_copy = |instruction: &str| match instruction.split(' ').collect::<Vec<_>>()[..] {
        ["movq", from, to] => from.starts_with('%') && to.starts_with('%'),
        ["leaq", from, _] => from.starts_with("(%"),
        _ => false,
    };
    // The procedure and three arguments have to get to their registers.
    assert!(count(&path, is_copy) <= 4, "{path:#?}");
}

/// The members of each region, with its root first.
fn regions(definitions: &str) -> Vec<Vec<String>> {
    let listing = emit("clif", definitions);
    let headings = listing.lines().filter_map(|line| line.strip_prefix("; "));
    let members = |heading: &str| heading.split(", ").map(str::to_owned).collect();
    headings.filter(|heading| !heading.contains(" is ")).map(members).collect()
}

#[test]
fn a_loop_holds_a_copy_of_a_small_function_that_it_calls() {
    let regions = regions(
        "(define (same? a b)
           (or (eq? a b)
               (and (pair? a) (pair? b) (not (vector? (car a))) (not (vector? (car b)))
                    (same? (car a) (car b)) (same? (cdr a) (cdr b)))))
         (define (f key items) (if (same? key (car items)) items (f key (cdr items))))
         (call-somehow same?)",
    );
    let holds_both = |members: &Vec<String>| {
        members[0].starts_with("f/") && members.iter().any(|member| member == "same?")
    };
    assert!(regions.iter().any(holds_both), "{regions:#?}");
}

#[test]
fn blocks_share_the_base_of_the_instance() {
    let globals = "(define x 0) (define y 0)
                   (define (f a b) (set! x a) (if (eq? a b) x (begin (set! y b) (pair? x))))
                   (call-somehow (lambda () y))";
    let path = straight_path(TARGETS[0], globals);
    assert_eq!(count(&path, |instruction| instruction.starts_with("andq")), 1, "{path:#?}");
}
