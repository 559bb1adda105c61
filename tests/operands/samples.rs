//! The operands that are tried, each as an operand in the IR's text form.
//!
//! No string names a file outside the current folder, and no port is a standard one.

use std::fmt::Write;

/// Operands that many operations accept, and that are therefore tried most often.
const ORDINARY: &[&str] = &[
    "0",
    "1",
    "$absent",
    "#f",
    "#t",
    "1.5",
    r"#\a",
    "'()",
    "cons(1, '())",
    "vector(1, 2, 3)",
    r#"string-append("fi", "le")"#,
    "make-bytevector(3, 65)",
    "open-fed-port(#f)",
    "open-drained-port(#t)",
    r#"open-input-string("λ (1 . #u8(2)) \"x")"#,
    "open-output-string()",
    "@any",
];

const UNUSUAL: &[&str] = &[
    // Numbers at the edges of bytes, code points, shifts, machine words and fixnums.
    "-1",
    "2",
    "16",
    "64",
    "256",
    "55296",
    "4294967296",
    "1152921504606846975",
    "-1152921504606846976",
    "1152921504606846976",
    "-18446744073709551616",
    "#e1e400",
    "-7/3",
    "-0.0",
    "-2.0",
    "1e300",
    "5e-324",
    "-inf.0",
    "+nan.0",
    "3-4i",
    "1.5+inf.0i",
    // Other atoms.
    r"#\e",
    r"#\x0",
    r"#\x10ffff",
    "'symbol",
    "$eof",
    "$undefined",
    "$unspecified",
    // Literals, which cannot be changed.
    r#""""#,
    r#""ß\x0;İ""#,
    r#""1e99999999999""#,
    "#()",
    r"#(#\a #\b)",
    "#u8(255 192)",
    "'(1 2 . 3)",
    r#"'("a" "b")"#,
    "'(#u8(1) #u8(2))",
    // Objects of the other kinds.
    "box(1)",
    "make-string-builder()",
    "values(1, 2)",
    "values()",
    "record[point](1, 2)",
    "record[node](1, 2)",
    "block(1, 2, 3)",
    "immutable-block(0, 1)",
    "block(65535)",
    "f64vector(1.5, 2.5)",
    "cons(cons(0, @any), '())",
    "@none",
    "@aborts",
    "open-input-bytevector(#u8(1 2 255))",
    "open-output-bytevector()",
    "global-ref[closed]()",
    "'eqv",
    "make-table('equal)",
    "make-table('string)",
    "make-table('custom)",
    "make-weak-table('eq)",
    "make-ephemeron('key, 1)",
    "make-guardian()",
    // Large objects, circular ones, a deep one, and one whose parts are shared.
    "make-vector(17000, 0)",
    r"make-string(33000, #\9)",
    "make-bytevector(132000, 0)",
    "$ring",
    "$lasso",
    "$strings",
    "$clauses",
    "$nest",
    "$mirror",
    "$deep",
    "$shared",
];

/// The number of an operand among all of the above.
pub type Sample = usize;

pub const COUNT: usize = ORDINARY.len() + UNUSUAL.len();

pub fn text(sample: Sample) -> &'static str {
    ORDINARY.get(sample).unwrap_or_else(|| &UNUSUAL[sample - ORDINARY.len()])
}

/// Whether the sample is written as a fixnum or a flonum is, and so may become a raw number.
pub fn is_decimal(sample: Sample) -> bool {
    let text = text(sample);
    text.strip_suffix(".0").unwrap_or(text).parse::<f64>().is_ok()
}

pub fn random(random: &mut fastrand::Rng) -> Sample {
    let count = if random.bool() { ORDINARY.len() } else { COUNT };
    random.usize(..count)
}

/// The declarations of the constants that the samples name.
pub fn constants() -> String {
    const DEPTH: usize = 1000;
    let mut text = String::from(
        r#"constant $ring = '(1 . ,$ring)
           constant $lasso = '(1 2 3 . ,$ring)
           constant $strings = '("a" "b" . ,$strings)
           constant $clauses = '((1 . 2) . ,$clauses)
           constant $nest = '(,$nest)
           constant $mirror = '#(1 ,$mirror)
           constant $shared = '(,$lasso ,$lasso . ,$mirror)
        "#,
    );
    _ = writeln!(text, "constant $deep = '{}{}", "(".repeat(DEPTH), ")".repeat(DEPTH));
    text
}
