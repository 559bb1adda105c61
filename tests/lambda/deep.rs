//! Deep terms and deep recursion. Like all these tests, they run on a stack of 256 KiB.

use super::{MACHINES, STYLES, output};

const DEPTH: usize = 100_000;

fn nest(before: &str, middle: &str, after: &str, depth: usize) -> String {
    before.repeat(depth) + middle + &after.repeat(depth)
}

#[test]
fn every_style_takes_a_deep_term() {
    let term = nest("1 + (", "0", ")", DEPTH);
    for style in STYLES.split(' ') {
        let translation = output(&format!("lambda transform --style {style}"), &term);
        assert_eq!(translation.matches('+').count(), DEPTH, "{style}");
    }
}

#[test]
fn every_machine_takes_a_deep_term() {
    let term = nest("1 + (", "0", ")", DEPTH);
    for machine in &MACHINES[..6] {
        assert_eq!(output(&format!("lambda eval --machine {machine}"), &term), "100000");
    }
}

#[test]
fn every_construct_may_be_nested() {
    for (before, middle, after, result) in [
        ("(", "1", ")", "1"),
        ("", "x", " + 1", "100000"),
        (r"\y. ", "x", "", "<function>"),
        ("halt ", "1", "", "1"),
        ("let y = x in ", "y", "", "0"),
        ("let y = ", "1", " in y", "1"),
        (r"let rec f = \y. ", "1", " in f", "<function>"),
        ("if0 ", "0", " then 0 else 1", "0"),
        ("x := ", "1", "", "1"),
        ("x; ", "1", "", "1"),
        (r"callcc \k. ", "1", "", "1"),
    ] {
        let term = format!("let x = 0 in {}", nest(before, middle, after, DEPTH));
        let program = output("lambda transform --style tail", &term);
        assert_eq!(output("lambda eval --machine beta", &program), result, "{before}");
        assert!(output("lambda type", &term).ends_with("int"), "{before}");
    }
}

#[test]
fn check_points_at_every_call() {
    let report = output("lambda check", &nest("f (", "x", ")", DEPTH));
    assert_eq!(report.lines().filter(|line| line.starts_with("term.lam:")).count(), DEPTH - 1);
}

#[test]
fn tail_is_linear_in_nested_conditionals() {
    let length = |depth| {
        output("lambda transform --style tail", &nest("1 + (if0 ", "0", " then 1 else 2)", depth))
            .len()
    };
    assert!(length(1000) < length(100) * 12);
}

#[test]
fn every_machine_recurs_deeply_and_can_abandon_that() {
    // By name `n` would be a chain of subtractions, so a Church numeral does the counting.
    let ten = r"let ten = \f x. f (f (f (f (f (f (f (f (f (f x))))))))) in";
    for (bottom, result) in [("0", "100000"), ("stop 7", "7")] {
        let term = format!(r"{ten} ten (ten (ten (ten (ten (\g u. 1 + g u))))) (\u. {bottom}) 0");
        let in_cps = output("lambda transform --style tail", &term);
        for machine in MACHINES {
            let term = if machine == "beta" { &in_cps } else { &term };
            assert_eq!(output(&format!("lambda eval --machine {machine}"), term), result);
        }
    }
}

#[test]
fn compiled_code_recurs_ten_million_deep() {
    let term = r"let rec f = \n. if0 n then 0 else 1 + f (n - 1) in f 10000000";
    assert_eq!(output("run", term), "10000000");
}
