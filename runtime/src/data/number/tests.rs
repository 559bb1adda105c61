//! The syntax of numbers, and conversions to and from doubles.

use dashu_int::IBig;

use super::{Number, ParseError, Real, parse};
use crate::testing::jumble;

#[test]
fn numbers_print_in_their_one_form() {
    for (text, printed) in [
        ("+17", "17"),
        ("-0", "0"),
        ("-6/4", "-3/2"),
        ("8/4", "2"),
        ("#xFf/A", "51/2"),
        ("#x1e2", "482"),
        ("#i#b-101", "-5.0"),
        ("#O#E17", "15"),
        ("#e1.25e1", "25/2"),
        ("#e1e21", "1000000000000000000000"),
        ("#i1/0", "+inf.0"),
        ("6.", "6.0"),
        ("-.0", "-0.0"),
        ("1D2", "100.0"),
        ("1e20", "100000000000000000000.0"),
        ("1e21", "1.0e+21"),
        ("0.000001", "0.000001"),
        ("15e-8", "1.5e-7"),
        ("4.9e-324", "5.0e-324"),
        ("1e99999999999999999999", "+inf.0"),
        ("-NaN.0", "+nan.0"),
        ("-i", "-i"),
        ("1+0i", "1"),
        ("0+1/2i", "+1/2i"),
        ("1/2-0.0i", "0.5-0.0i"),
        ("+inf.0i", "0.0+inf.0i"),
        ("#i+i", "0.0+1.0i"),
        ("2@0", "2"),
    ] {
        assert_eq!(parse(text, 10).map(|number| number.to_string()).as_deref(), Ok(printed));
    }
}

#[test]
fn what_is_not_a_number_says_why() {
    let malformed = "+ - . +. e1 .e1 1e 1e+ 1/ /2 1/2/3 1/2.0 1.5/2 i 1i 1+ 1+2 +i+i 1@ 1@+i \
                     inf.0 +inf.1 #x #x#x1 #e#i1 #b2 #x1.5 1_000 0x10 --1 +-1 1/0x ١";
    for text in malformed.split(' ').chain([""]) {
        assert_eq!(parse(text, 10), Err(ParseError::Syntax), "{text}");
    }
    for text in ["1/0", "1+1/0i", "#e+inf.0", "#e+nan.0"] {
        assert_eq!(parse(text, 10), Err(ParseError::Undefined), "{text}");
    }
    for text in ["#e1e999999999", "#e1e-999999999999999999999"] {
        assert_eq!(parse(text, 10), Err(ParseError::TooLarge), "{text}");
    }
}

#[test]
fn doubles_survive_every_conversion() {
    let mut random = fastrand::Rng::with_seed(1);
    let edges = [0.0, -0.0, f64::MAX, f64::MIN_POSITIVE, 5e-324, f64::INFINITY];
    let others = (0..5000).map(|_| f64::from_bits(random.u64(..) >> random.u32(..16)));
    for flonum in edges.into_iter().chain(others).filter(|flonum| !flonum.is_nan()) {
        let number = Number::from(flonum);
        for radix in [2, 10, 16] {
            let back = parse(&number.in_radix(radix), radix.into()).unwrap();
            assert_eq!(back.to_constant(), number.to_constant(), "{flonum:e} in radix {radix}");
        }
        assert!(Real::Flonum(flonum).to_exact().is_none_or(|exact| exact.to_f64() == flonum));
    }
}

#[test]
fn exact_numbers_round_as_decimals_do() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..5000 {
        let text = format!("{}e{}", random.u64(..) >> random.u32(..64), random.i32(-345..310));
        let exact = parse(&format!("#e{text}"), 10).unwrap();
        assert_eq!(Ok(exact.parts().re.to_f64()), text.parse(), "{text}");
    }
    let halfway = |odd: i64| Real::fraction(&odd.into(), &(IBig::ONE << 1075)).to_f64().to_bits();
    assert_eq!([halfway(1), halfway(3), halfway(5)], [0, 2, 2]);
}

#[test]
fn whatever_parses_prints_and_parses_again() {
    let pieces: Vec<_> = "0 1 9 + - . / e i @ #e #i #x f inf.0 nan.0 é".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(3);
    let mut parsed = 0;
    for _ in 0..100_000 {
        if let Ok(number) = parse(&jumble(&mut random, &pieces, 7), 10) {
            assert_eq!(parse(&number.to_string(), 10).unwrap().to_string(), number.to_string());
            parsed += 1;
        }
    }
    assert!(parsed > 1000, "only {parsed} were numbers");
}
