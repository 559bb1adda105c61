//! Checks the natives against what the table promises, and their quick cases against the slow ones.

use dashu_base::Sign;
use dashu_int::IBig;

use crate::abi::value::Value;
use crate::data::number::{Number, integer_from_value, integer_to_value};
use crate::data::printer::describe;
use crate::testing::{call, instance, read};
use crate::vm::native::Effect;

const SAMPLES: &str = r#"#(0 1 -1 2 10 1152921504606846975 -1152921504606846976 1152921504606846976
    -18446744073709551616 #e1e400 #e-1e-400 1/2 -7/3 0.0 -0.0 1.0 -2.5 1e300 5e-324 +inf.0 -inf.0
    +nan.0 +i 3-4i 0.0+0.0i 1.5+inf.0i +nan.0-1e308i #\a #\xdf "" "aß" x () (1 2) ("a" "b") #()
    #(#\a 1) #u8(1 255) #f)"#;

#[test]
fn results_have_the_types_that_the_table_gives() {
    let (instance, mut random) = (&mut instance(), fastrand::Rng::with_seed(5));
    let samples = read(instance, SAMPLES).unwrap().as_vector().unwrap();
    let mut sample =
        || samples.get(random.usize(..=samples.len())).map_or(Value::ABSENT, |slot| slot.get());
    for native in super::all().filter(|native| native.effect != Effect::Writes) {
        for _ in 0..(4 * samples.len().pow(native.arity.min(2) as u32)) {
            let operands: Vec<Value> = (0..native.arity).map(|_| sample()).collect();
            if let Ok(result) = (native.call)(instance, &operands) {
                let shown = || operands.iter().map(|&operand| describe(instance, operand));
                assert!(
                    native.result.admits(result),
                    "{} {:?}",
                    native.name,
                    Vec::from_iter(shown())
                );
            }
        }
    }
}

#[test]
fn bignums_in_place_agree_with_dashu() {
    let (instance, mut random) = (&mut instance(), fastrand::Rng::with_seed(6));
    let mut integer = || {
        let length = random.choice([0, 1, 1, 1, 2, 3, 8, 9, 17, 30]).unwrap();
        let mut digit = || {
            let any = random.u64(..) >> random.u32(..64);
            random.choice([0, 1, 1 << 60, 1 << 63, u64::MAX, u64::MAX, any, any]).unwrap()
        };
        let digits: Vec<u64> = (0..length).map(|_| digit()).collect();
        IBig::from_sign_words(Sign::from(random.bool()), &digits)
    };
    for _ in 0..20_000 {
        let (a, b) = (&integer(), &integer());
        let operands = [a, b].map(|integer| integer_to_value(integer, &mut instance.heap).unwrap());
        assert_eq!(call(instance, "general:<", &operands).unwrap().is_true(), a < b);
        let divides = !b.is_zero();
        for (name, expected) in [
            ("general:+", Some(a + b)),
            ("general:-", Some(a - b)),
            ("general:*", Some(a * b)),
            ("general:bitwise-and", Some(a & b)),
            ("general:bitwise-ior", Some(a | b)),
            ("general:bitwise-xor", Some(a ^ b)),
            ("general:quotient", divides.then(|| a / b)),
            ("general:remainder", divides.then(|| a % b)),
            ("general:modulo", divides.then(|| (a % b + b) % b)),
        ] {
            let result = call(instance, name, &operands).ok();
            assert_eq!(result.and_then(integer_from_value), expected, "{name} {a} {b}");
        }
        for count in [0, 1, 3, 60, 63, 64, 67, 126, 127, 128, 200] {
            for (signed, expected) in [(count as i64, a << count), (-(count as i64), a >> count)] {
                let operands = [operands[0], Value::fixnum(signed)];
                let result = call(instance, "general:arithmetic-shift", &operands).unwrap();
                assert_eq!(integer_from_value(result), Some(expected), "{a} by {signed}");
            }
        }
    }
}

#[test]
fn quick_arithmetic_agrees_with_the_tower() {
    const MORE: &str = "#(6 -4 5/6 -3/10 1/1152921504606846975 -1152921504606846976/3 7/18
        1152921504606846975/1152921504606846974 -0.0-0.0i 2.0-0.5i -0.25+3.0i 1e-30+1e200i)";
    let instance = &mut instance();
    let lists = [SAMPLES, MORE].map(|text| read(instance, text).unwrap().as_vector().unwrap());
    let samples = lists.into_iter().flatten().map(|slot| slot.get());
    let numbers: Vec<_> = samples.filter_map(|it| Some((it, Number::from_value(it)?))).collect();
    for (left, a) in &numbers {
        for (right, b) in &numbers {
            for (name, expected) in [
                ("general:+", Some(a + b)),
                ("general:-", Some(a - b)),
                ("general:*", Some(a * b)),
                ("general:/", a.divide(b)),
            ] {
                let result = call(instance, name, &[*left, *right]).ok();
                let shown = result.map(|value| describe(instance, value));
                let expected = expected.map(|it| it.to_value(&mut instance.heap).unwrap());
                assert_eq!(shown, expected.map(|it| describe(instance, it)), "{name} {a} {b}");
            }
            let is_equal = call(instance, "general:=", &[*left, *right]).unwrap().is_true();
            assert_eq!(is_equal, a.equals(b), "{a} = {b}");
        }
    }
}

#[test]
fn roots_of_fixnums_are_exact_beside_squares() {
    let (instance, mut random) = (&mut instance(), fastrand::Rng::with_seed(7));
    for root in (0..2000).map(|_| random.i64(1..1 << 30)).chain([1, (1 << 30) - 1]) {
        for square in [root * root - 1, root * root, root * (root + 2)] {
            let found = call(instance, "integer-sqrt", &[Value::fixnum(square)]).unwrap();
            assert_eq!(found.as_fixnum(), Some(square.isqrt()));
        }
    }
}
