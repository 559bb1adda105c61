//! What the reader accepts, what it refuses, and where it says that things are.

use super::{Datum, Datums, Reader};
use crate::abi::value::Value;
use crate::data::printer::written;
use crate::testing::{call, instance, jumble, read};

#[test]
fn every_sort_of_datum_is_read() {
    let instance = &mut instance();
    for (text, printed) in [
        ("[a (b . c) . (d)]", "(a (b . c) d)"),
        ("'(`a ,b ,@c)", "(quote ((quasiquote a) (unquote b) (unquote-splicing c)))"),
        ("#(#T #false #u8(0 #xff) #())", "#(#t #f #u8(0 255) #())"),
        ("(a #;b #; #;c d #|e #|f|# |# ; g\r h . #;i j #;k)", "(a h . j)"),
        (r"(#\( #\x #\x41 #\space #\λ #\;)", r"(#\( #\x #\A #\space #\λ #\;)"),
        ("\"a\\x3bb;\\|\\ \t\r\n  b\r\nc\"", r#""aλ|b\nc""#),
        (r"(|a b| || |\x41;\|| ... + -> 1+ a'b)", r"(|a b| || |A\|| ... + -> |1+| |a'b|)"),
        (r"#!fold-case (Straße |A| #\SPACE #\A #!no-fold-case B)", r"(strasse A #\space #\A B)"),
        ("|a\r\nb|", r"|a\r\nb|"),
        ("\u{feff}#!/usr/bin/env pronk\r\n\x0c x", "x"),
        ("#! a script\n#!optional", "|#!optional|"),
        ("#!r7rs x", "x"),
        ("#!r6rs #vu8(1 2)", "#u8(1 2)"),
        ("(#'a #`b #,c #,@d)", "((syntax a) (quasisyntax b) (unsyntax c) (unsyntax-splicing d))"),
        (r"(#\nul #\esc #\linefeed #\page #\vtab)", r"(#\null #\escape #\newline #\xc #\xb)"),
        (r#""\f\v""#, r#""\xc;\xb;""#),
        ("(\\x31; a\\x20;b\\x3bb;c \\x5c;x41;d\n)", r"(|1| |a bλc| |\\x41|)"),
        ("(1.5|53 2|24 #e1e2|11 1|8+2|8i 1|a|)", "(1.5 2.0 100 1.0+2.0i 1 a)"),
        ("#7=(a #1=#(#7# #1#) . #7#)", "#0=(a #1=#(#0# #1#) . #0#)"),
        ("#0=(#1=#0# #1#)", "#0=(#0# #0#)"),
        (" ; nothing", "#<eof>"),
    ] {
        let value = read(instance, text).unwrap();
        assert_eq!(written(instance, value), printed);
    }
}

#[test]
fn errors_point_at_their_cause() {
    for (text, cause, is_incomplete) in [
        ("(a [b c", "[", true),
        ("(a \"b", "\"", true),
        ("\"a\\x4", "\"", true),
        ("#| #| |#", "#|", true),
        ("#u8(1", "#u8(", true),
        (",@", ",@", true),
        ("#;", "#;", true),
        ("(a]", "]", false),
        (")", ")", false),
        ("(')", "'", false),
        ("(. a)", ".", false),
        ("#(a . b)", ".", false),
        ("(a .)", ")", false),
        ("(a . b (c))", "(c)", false),
        ("#u8(1 256)", "256", false),
        (r#""a\qb""#, r"\q", false),
        (r#""\xd800;""#, r"\xd800", false),
        (r"#\spade", r"#\spade", false),
        (r"a\xd800;", r"a\xd800", false),
        ("1.5|5x", "1.5|5x", false),
        ("(#1#)", "#1#", false),
        ("#0=#1=#0#", "#0=", false),
        ("#tru", "#tru", false),
        ("(1/0)", "1/0", false),
        ("#e1e999999999", "#e1e999999999", false),
        ("a\0b", "a\0b", false),
    ] {
        let error = read(&mut instance(), text).unwrap_err();
        let shown = &text[error.span.start as usize..error.span.end as usize];
        assert_eq!((shown, error.is_incomplete), (cause, is_incomplete), "{text}");
    }
}

#[test]
fn spans_count_bytes_and_nothing_past_the_datum_is_taken() {
    let (mut datums, mut reader) = (Datums::default(), Reader::new("skip (λ 'B) rest", 4, true));
    let list = reader.read(&mut datums).unwrap().unwrap();
    let Datum::List(&[name, quoted], None) = datums.get(list) else { panic!("not two elements") };
    assert_eq!([list, name, quoted].map(|id| datums.span(id)), [5..12, 6..8, 9..11]);
    assert_eq!(reader.offset(), 12);
    assert!(datums.ids().any(|id| datums.get(id) == Datum::Symbol("b")));
}

#[test]
fn depth_is_no_obstacle() {
    let (instance, text) = (&mut instance(), "(#(".repeat(100_000) + &"))".repeat(100_000));
    let copies = [(); 2].map(|()| read(instance, &text).unwrap());
    assert_eq!(call(instance, "equal?", &copies).unwrap(), Value::TRUE);
    assert!(written(instance, copies[0]) == text);
}

#[test]
fn any_text_gives_an_error_or_a_datum_that_reads_back() {
    let pieces = [
        "(", "(", ")", ")", "[", "]", " ", " ", ".", "'", ",@", "\"", "|", "\\", "#", "#(", "#u8(",
        "#;", "#|", "|#", "#0=", "#1=", "#0#", "#1#", "#\\", "#!", "x", "41", ";", "\r", "\n", "é",
        "+", "-", "i", "\u{a0}", "\0",
    ];
    let (instance, mut random) = (&mut instance(), fastrand::Rng::with_seed(4));
    for _ in 0..200_000 {
        let text = jumble(&mut random, &pieces, 12);
        match read(instance, &text) {
            Ok(Value::EOF) => {}
            Ok(value) => {
                let printed = written(instance, value);
                let copy = read(instance, &printed).unwrap();
                assert!(call(instance, "equal?", &[value, copy]).unwrap().is_true(), "{text:?}");
            }
            Err(error) => {
                let span = error.span.start as usize..error.span.end as usize;
                assert!(text.get(span).is_some_and(|cause| !cause.is_empty()), "{text:?}");
            }
        }
    }
}
