//! Bad input gets a message with its cause and its place, and the right status.

use super::{MACHINES, assert_fails, output, shell};

#[test]
fn syntax_errors() {
    for (term, message, place) in [
        ("", "expected a term, found the end of the file", "term.lam"),
        ("(1 + 2\n", "expected `)`, found the end of the file", ":1:7"),
        ("1 + 2)", "found `)`", ":1:6"),
        ("let x = 1\nthen x", "expected `in`, found `then`", ":2:1"),
        ("if0 1 then 2", "expected `else`", ":1:13"),
        (r"\. 1", "expected a name, found `.`", ":1:2"),
        (r"\in. 1", "expected a name, found `in`", ":1:2"),
        ("let rec f = 1 in f", "`let rec` must bind a function", ":1:13"),
        ("2 * -1", "literals have no sign", ":1:5"),
        ("1 + 2x", "`2x` is neither a number nor a name", ":1:5"),
        ("λx. x ? 1", "unexpected character `?`", ":1:7"),
        (r"\x. 1 + x := 2", "only a variable can be assigned", ":1:11"),
        ("halt := 1", "cannot be assigned", ":1:1"),
        ("halt stop 1", "`stop e` needs parentheses", ":1:6"),
    ] {
        for command in ["run", "lambda transform --style tail"] {
            assert_fails(command, term, 1, &[message, place]);
        }
    }
}

#[test]
fn unbound_variables() {
    let phrases = ["unbound variable `y`", ":1:10", "unbound variable `z`", ":2:1"];
    for command in ["run", "check", "emit cps", "lambda eval", "lambda type", "lambda compare"] {
        assert_fails(command, "(\\y. y) (y;\nz := 1)", 1, &phrases);
    }
}

#[test]
fn type_errors() {
    for (term, message, place) in [
        ("1 2", "expected `a -> b`, found `int`", ":1:1"),
        (r"1 + (\x. x)", "expected `int`, found `a -> a`", ":1:6"),
        (r"\x. x x", "contain itself", ":1:7"),
        (r"let id = \x. x in id 1; id id", "expected `int`, found `int -> int`", ":1:28"),
        (r"if0 0 then 1 else \x. x", "expected `int`", ":1:19"),
        (r"let x = 1 in x := \y. y", "expected `int`", ":1:19"),
        ("stop halt", "expected `int`", ":1:6"),
    ] {
        assert_fails("lambda type", term, 1, &[message, place]);
    }
}

#[test]
fn every_machine_places_what_goes_wrong() {
    for command in MACHINES.map(|machine| format!("lambda eval --machine {machine}")) {
        assert_fails(&command, "let n = 7 in\n  n 1", 70, &["7", ":2:3"]);
        assert_fails(&command, "let f = halt in\n  1 + f", 70, &["+: expected a number", ":2:3"]);
        assert_fails(&command, "1;\nif0 halt then 1 else 2", 70, &["if0: expected a", ":2:1"]);
    }
}

#[test]
fn every_machine_runs_out_of_fuel() {
    for machine in MACHINES {
        let command = format!("lambda eval --machine {machine} --fuel 1000");
        assert_fails(&command, r"(\x. x x) (\x. x x)", 70, &["out of fuel", "1000"]);
    }
}

#[test]
fn runaway_terms_meet_a_limit() {
    for machine in &MACHINES[..6] {
        let command = format!("lambda eval --machine {machine} --heap-limit 32M");
        assert_fails(&command, r"let rec f = \x. f x x in f 0", 70, &["the limit is 32 MiB"]);
    }
    let doubling = r"let rec f = \n. n + f (n * 2) in f 1";
    assert_fails("lambda eval --heap-limit 32M --fuel 1000000", doubling, 70, &["32 MiB"]);
}

#[test]
fn machines_and_styles_refuse_what_they_cannot_mean() {
    assert_fails("lambda eval --machine direct", r"1 + callcc halt", 1, &["`cps`", ":1:5"]);
    assert_fails("lambda eval --machine beta", "1 + halt 2", 1, &["not a tail call", ":1:5"]);
    assert_fails("lambda eval --machine beta", "stop 2", 1, &["control operator", ":1:1"]);
    for command in ["eval --machine by-name", "eval --machine krivine", "transform --style by-name"]
    {
        assert_fails(&format!("lambda {command}"), r"\x. x := 1", 1, &["assignment", ":1:5"]);
    }
}

#[test]
fn copying_a_continuation_has_a_limit() {
    let term = "(if0 0 then 1 else 2) + ".repeat(60) + "0";
    for style in ["first-order", "one-pass", "curried-one-pass"] {
        assert_fails(&format!("lambda transform --style {style}"), &term, 1, &["1000000 nodes"]);
    }
    let table = output("lambda compare", &term);
    assert_eq!(table.matches("too large").count(), 3, "{table}");
    assert_eq!(table.lines().filter(|row| row.ends_with("  60")).count(), 8, "{table}");
}

#[test]
fn a_type_that_doubles_has_a_limit() {
    let term = r"\x. ".to_owned() + &r"let x = \f. f x x in ".repeat(60) + "x";
    assert_fails("lambda type", &term, 1, &["too large", "limit"]);
    assert_eq!(output("lambda type --style plotkin", &format!("({term}); 1")), "(int -> A) -> A");
}

#[test]
fn a_closed_pipe_does_not_hide_that_a_term_went_wrong() {
    let folder = tempfile::tempdir().unwrap();
    // Descriptor 4 is a pipe whose only reader has gone.
    let line =
        "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; echo '1 2' | pronk lambda eval --trace - >&4";
    let ran = shell(folder.path(), line);
    assert!(ran.status == Some(70) && ran.errors.contains("cannot apply"), "{ran:?}");
}

#[test]
fn wrong_command_lines() {
    assert_fails("lambda transform --style lazy", "1", 2, &["curried-one-pass"]);
    assert_fails("lambda eval --machine secd", "1", 2, &["krivine"]);
    assert_fails("lambda eval --fuel many", "1", 2, &["--fuel"]);
    assert_fails("lambda eval --machine native --trace", "1", 2, &["pronk emit"]);
}
