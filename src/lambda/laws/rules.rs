//! Translations worked out from the rules, compared up to the names of bound variables.

use super::terms::{read, shape};
use crate::lambda::styles::Style;
use crate::lambda::syntax::print;

#[track_caller]
fn assert_translates(style: Style, cases: &[(&str, &str)]) {
    for (source, expected) in cases {
        let translation = print(&style.translate(&read(source)).unwrap());
        let is_same = shape(&read(&translation)) == shape(&read(expected));
        assert!(is_same, "{source} became {translation}, not {expected}");
    }
}

#[test]
fn plotkin() {
    let cases = [
        (r"\x. k", r"\p. p (\x q. q k)"),
        ("f v", r"\k. (\p. p f) (\g. (\p. p v) (\w. g w k))"),
        ("let x = a in x", r"\k. (\p. p a) (\x. (\p. p x) k)"),
    ];
    assert_translates(Style::Plotkin, &cases);
}

#[test]
fn curried() {
    let cases = [
        (r"\c. c", r"\k. k (\d c. (\p. p c) d)"),
        ("a b", r"\k. (\p. p a) (\f. (\p. p b) (\v. f k v))"),
    ];
    assert_translates(Style::Curried, &cases);
}

#[test]
fn first_order() {
    let cases = [
        (r"\halt. halt", r"halt (\c x. c x)"),
        (
            "g (if0 t then 1 else 2)",
            r"(\f. (\z. if0 z then (\v. f halt v) 1 else (\v. f halt v) 2) t) g",
        ),
    ];
    assert_translates(Style::FirstOrder, &cases);
}

#[test]
fn one_pass() {
    let cases = [
        (r"\x. f x", r"halt (\x c. f x (\w. c w))"),
        ("halt 1", r"(\x c. c x) 1 (\w. halt w)"),
        ("x + (x := 1; 0)", "let a = x in let b = x := 1 in let s = a + 0 in halt s"),
        ("g (if0 t then 1 else 2)", r"if0 t then g 1 (\w. halt w) else g 2 (\w. halt w)"),
        ("(let x = 2 in x) + x", "let y = 2 in let a = y + x in halt a"),
    ];
    assert_translates(Style::OnePass, &cases);
}

#[test]
fn curried_one_pass() {
    let cases = [(r"(\x. x) y", r"(\a. (\c x. c x) (\w. a w) y) (\b. b)")];
    assert_translates(Style::CurriedOnePass, &cases);
}

#[test]
fn tail() {
    let cases = [
        (r"\x. f (g x)", r"halt (\x c. g x (\w. f w c))"),
        ("if0 t then f 1 else 2", "if0 t then f 1 halt else halt 2"),
        ("g (if0 t then f 1 else 2)", r"let j = \w. g w halt in if0 t then f 1 j else j 2"),
    ];
    assert_translates(Style::Tail, &cases);
}

#[test]
fn right_to_left() {
    let cases = [
        (r"let rec f = \x. x in f", r"let rec f = \k x. k x in \k. k f"),
        (r"\y. let rec f = \x. x in f", r"\k. k (\c y. let rec f = \k x. k x in c f)"),
        ("a + b", r"\k. (\p. p b) (\r. (\p. p a) (\l. k (l + r)))"),
        ("a b", r"\k. (\p. p b) (\v. (\p. p a) (\f. f k v))"),
        ("if0 t then a else b", r"\k. (\p. p t) (\v. if0 v then k a else k b)"),
        ("x := e", r"\k. (\p. p e) (\v. k (x := v))"),
        ("a; b", r"\k. (\p. p a) (\u. (\p. p b) (\v. k v))"),
    ];
    assert_translates(Style::RightToLeft, &cases);
}

#[test]
fn by_name() {
    let cases = [("x", "x"), (r"\x. x", r"\k. k (\x. x)"), ("a 1", r"\k. a (\f. f (\p. p 1) k)")];
    assert_translates(Style::ByName, &cases);
}

#[test]
fn monadic() {
    let cases = [(r"let x = v f in \y. y", r"let x = (let g = v in let w = f in g w) in \y. y")];
    assert_translates(Style::Monadic, &cases);
}

#[test]
fn anf() {
    let cases = [
        ("f (g x) + 1", "let a = g x in let b = f a in b + 1"),
        ("let x = (let y = f 1 in g y) in x", "let y = f 1 in let x = g y in x"),
        ("let y = x in f y", "f x"),
        (
            "1 + if0 t then f 1 else 2",
            r"let j = \w. 1 + w in if0 t then let a = f 1 in j a else j 2",
        ),
    ];
    assert_translates(Style::Anf, &cases);
}
