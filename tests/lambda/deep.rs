//! Deep terms and deep recursion. Like all these tests, they run on a stack of 256 KiB.

use super::{MACHINES, STYLES, assert_fails, output};

const DEPTH: usize = 100_000;
/// As `docs/limits.md` states it.
const NESTING_LIMIT: usize = 2_000_000;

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
fn nesting_may_reach_the_limit_and_not_pass_it() {
    assert_eq!(output("lambda eval", &nest("(", "7", ")", NESTING_LIMIT)), "7");
    let place = format!("term.lam:1:{}\n", NESTING_LIMIT + 1);
    let too_deep = nest("(", "7", ")", NESTING_LIMIT + 1);
    assert_fails("run", &too_deep, 1, &["the limit is 2000000 levels", &place]);
}

#[test]
fn every_construct_counts_towards_the_limit() {
    let brackets = "(".repeat(NESTING_LIMIT - 10);
    for opening in [
        "1 + (",
        r"\y.",
        "let y = ",
        "let y = 1 in ",
        "let rec f = ",
        r"let rec f = \y. y in ",
        "if0 ",
        "if0 0 then ",
        "if0 0 then 1 else ",
        "x := ",
    ] {
        let term = format!("{brackets}{}", opening.repeat(11));
        assert_fails("lambda check", &term, 1, &["nest too deeply"]);
    }
    let parameters = format!(r"{brackets}\{}. 1", "y ".repeat(11));
    assert_fails("lambda check", &parameters, 1, &["nest too deeply"]);
}

#[test]
fn a_row_of_statements_operands_or_arguments_is_not_nesting() {
    let row = "0; ".repeat(20) + &"halt ".repeat(20) + &"1 * 1 + ".repeat(20) + "1";
    assert_eq!(output("lambda eval", &nest("(", &row, ")", NESTING_LIMIT)), "21");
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
