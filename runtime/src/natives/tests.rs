//! Checks the natives against what the table promises, and their quick cases against the slow ones.

use dashu_base::Sign;
use dashu_int::IBig;
use fastrand::Rng;

use crate::abi::descriptor::{Descriptor, Role};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::number::{Number, integer_from_value, integer_to_value};
use crate::data::places::{File, Site};
use crate::data::printer::describe;
use crate::testing::{call, descriptor, instance, read};
use crate::vm::instance::Instance;
use crate::vm::native::{Effect, Native, Safety};

const NUMBERS: &str = "0 1 -1 2 10 1152921504606846975 -1152921504606846976 1152921504606846976
    -18446744073709551616 #e1e400 #e-1e-400 1/2 -7/3 0.0 -0.0 1.0 -2.5 1e300 5e-324 +inf.0 -inf.0
    +nan.0 +i 3-4i 0.0+0.0i 1.5+inf.0i +nan.0-1e308i";
/// No string here names a file outside the current folder.
const OTHER_DATA: &str =
    r#"#\a #\e #\xdf "" "aß" "(x)" x () (1 2) ("a" "b") #() #(#\a 1) #u8() #u8(1 255) #f #t"#;

/// The elements of a text.
fn read_all(instance: &mut Instance, text: &str) -> Vec<Value> {
    read(instance, &format!("({text})")).unwrap().list_elements().collect()
}

/// New samples of every sort of operand. The ports among them are in memory.
fn samples(instance: &mut Instance, procedure: Descriptor) -> Vec<Value> {
    let mut samples = read_all(instance, OTHER_DATA);
    for data in samples.clone() {
        samples.extend(call(instance, "open-input-string", &[data]).ok());
        samples.extend(call(instance, "open-input-bytevector", &[data]).ok());
    }
    samples.push(call(instance, "open-output-string", &[]).unwrap());
    samples.push(call(instance, "open-output-bytevector", &[]).unwrap());
    samples.push(call(instance, "open-fed-port", &[Value::FALSE]).unwrap());
    samples.push(call(instance, "open-drained-port", &[Value::FALSE]).unwrap());
    samples.push(call(instance, "make-string-builder", &[]).unwrap());
    for sort in read_all(instance, "equal custom") {
        let table = call(instance, "make-table", &[sort]).unwrap();
        samples.extend([sort, table]);
    }
    samples.push(call(instance, "make-ephemeron", &[samples[0], samples[1]]).unwrap());
    samples.push(call(instance, "make-guardian", &[]).unwrap());
    samples.push(instance.heap.closure(procedure));
    samples.push(Value::ABSENT);
    samples.push(call(instance, "general:make-block", &[Value::fixnum(1); 3]).unwrap());
    samples.extend(read_all(instance, NUMBERS));
    samples
}

/// Calls a native on random operands, and says whether it gave any result. With each result, the
/// operands and the result must have the types in the native's row.
fn check_results(native: &Native, procedure: Descriptor, random: &mut Rng) -> bool {
    let instance = &mut instance();
    instance.host = Some(std::rc::Rc::new(|_, request| Ok(request)));
    instance.host_calls.answer = Some(|_, call, _| Ok(call.name));
    let host_code = Descriptor::encode_host_procedure().leak().as_ptr_range().end;
    // SAFETY: the words lie before that address, and are never freed.
    unsafe { instance.set_host_code(Descriptor::of_code(host_code.expose_provenance() as u64)) };
    let places = std::sync::Arc::make_mut(&mut instance.places);
    places.files.push(File { name: "a.toy".into(), text: "text".into() });
    let site = Site { span: Some((0, 1, 2)), operation: None, procedure: None, caller: None };
    places.sites.push(site);
    let mut has_given_result = false;
    // Ports are used up and closed, so each round has its own.
    for _ in 0..if native.arity < 2 { 1 } else { 8 } {
        let samples = samples(instance, procedure);
        for operands in operand_lists(native, &samples, random) {
            if let Ok(result) = (native.call)(instance, &operands) {
                has_given_result = true;
                let shown =
                    || Vec::from_iter(operands.iter().map(|&value| describe(instance, value)));
                assert!(native.result.admits(result), "{} {:?}", native.name, shown());
                for (row, &operand) in native.operands.iter().zip(&operands) {
                    assert!(row.types.admits(operand), "{} accepts {:?}", native.name, shown());
                }
            }
        }
    }
    has_given_result
}

/// Every list of fewer than two operands, or else some at random.
fn operand_lists(native: &Native, samples: &[Value], random: &mut Rng) -> Vec<Vec<Value>> {
    if native.arity < 2 {
        return samples.iter().map(|&sample| vec![sample; native.arity]).collect();
    }
    // All of the operands must be right together for there to be a result.
    let mut suitable = Vec::new();
    for operand in native.operands {
        let admitted = samples.iter().copied().filter(|&sample| operand.types.admits(sample));
        suitable.push(Vec::from_iter(admitted));
    }
    let mut lists = Vec::new();
    for _ in 0..400 * native.arity {
        let mut operands = Vec::new();
        for choices in &suitable {
            let is_wild = choices.is_empty() || random.u8(..8) == 0;
            operands.push(*random.choice(if is_wild { samples } else { choices }).unwrap());
        }
        lists.push(operands);
    }
    lists
}

#[test]
fn results_have_the_types_that_the_table_gives() {
    // Some natives make and delete files. No other test here depends on the current folder.
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(folder.path()).unwrap();

    let procedure = descriptor(Role::Closure, &[]);
    let mut random = Rng::with_seed(5);
    let mut untested = Vec::new();
    let stays_near = |native: &Native| native.is_sandboxed || native.topic == "The system";
    let is_tried = |native: &&Native| native.safety == Safety::Checked && stays_near(native);
    for native in super::all().filter(is_tried) {
        if native.effect == Effect::Writes {
            std::fs::write("aß", "a file to read and to delete").unwrap();
        }
        if !check_results(native, procedure, &mut random) && native.result != Types::NONE {
            untested.push(native.name);
        }
    }
    assert!(untested.is_empty(), "no samples gave a result from {untested:?}");
}

/// These natives cannot be given operands at random, since they reach C's memory.
#[test]
fn the_results_of_unchecked_natives_have_their_types_too() {
    let instance = &mut instance();
    let [name, library, int, ints, exported] =
        read_all(instance, r#""abs" "libc.so.6" int (int) "exported""#).try_into().unwrap();
    let procedure = instance.heap.closure(descriptor(Role::Closure, &[]));
    let arguments = instance.heap.vector(1, [Value::fixnum(-1)].into_iter()).unwrap();
    let mut memory = [0_u64; 2];
    let address = Value::index(memory.as_mut_ptr().expose_provenance());

    let is_unchecked = |native: &&Native| native.safety == Safety::Unchecked;
    let mut untested: Vec<&Native> = super::all().filter(is_unchecked).collect();
    untested.retain(|native| native.result != Types::NONE);
    let mut check = |name: &str, operands: &[Value]| {
        let native = super::all().find(|native| native.name == name).unwrap();
        let result = (native.call)(instance, operands).expect(name);
        assert!(native.result.admits(result), "{name}");
        untested.retain(|native| native.name != name);
        result
    };
    check("c-address", &[name]);
    check("c-library-address", &[library, name]);
    let function = check("c-function", &[name, ints, int]);
    check("c-call", &[function, arguments]);
    check("c-nested?", &[]);
    check("c-errno", &[]);
    let callback = check("c-callback", &[ints, int, procedure]);
    check("c-release-callback", &[callback]);
    check("c-export", &[exported, ints, int, procedure]);
    check("c-set!", &[int, address, Value::fixnum(65)]);
    check("c-ref", &[int, address]);
    check("c-string", &[address]);
    check("c-bytevector", &[address, Value::fixnum(2)]);
    assert!(untested.is_empty(), "{untested:?}");
}

/// An integer whose digits are often at the edges of words and of fixnums.
fn random_integer(random: &mut Rng) -> IBig {
    let mut digits = Vec::new();
    for _ in 0..random.choice([0, 1, 1, 1, 2, 3, 8, 9, 17, 30]).unwrap() {
        let any = random.u64(..) >> random.u32(..64);
        digits.push(random.choice([0, 1, 1 << 60, 1 << 63, u64::MAX, u64::MAX, any, any]).unwrap());
    }
    IBig::from_sign_words(Sign::from(random.bool()), &digits)
}

#[test]
fn bignums_in_place_agree_with_dashu() {
    let instance = &mut instance();
    let mut random = Rng::with_seed(6);
    for _ in 0..20_000 {
        let left = &random_integer(&mut random);
        let right = &random_integer(&mut random);
        let operands =
            [left, right].map(|integer| integer_to_value(integer, &mut instance.heap).unwrap());
        assert_eq!(call(instance, "general:<", &operands).unwrap().is_true(), left < right);
        let divides = !right.is_zero();
        for (name, expected) in [
            ("general:+", Some(left + right)),
            ("general:-", Some(left - right)),
            ("general:*", Some(left * right)),
            ("general:bitwise-and", Some(left & right)),
            ("general:bitwise-ior", Some(left | right)),
            ("general:bitwise-xor", Some(left ^ right)),
            ("general:quotient", divides.then(|| left / right)),
            ("general:remainder", divides.then(|| left % right)),
            ("general:modulo", divides.then(|| (left % right + right) % right)),
        ] {
            let result = call(instance, name, &operands).ok();
            assert_eq!(result.and_then(integer_from_value), expected, "{name} {left} {right}");
        }
        for count in [0, 1, 3, 60, 63, 64, 67, 126, 127, 128, 200] {
            let places = count as i64;
            for (shift, expected) in [(places, left << count), (-places, left >> count)] {
                let operands = [operands[0], Value::fixnum(shift)];
                let result = call(instance, "general:arithmetic-shift", &operands).unwrap();
                assert_eq!(integer_from_value(result), Some(expected), "{left} by {shift}");
            }
        }
    }
}

#[test]
fn quick_arithmetic_agrees_with_the_tower() {
    const MORE: &str = "6 -4 5/6 -3/10 1/1152921504606846975 -1152921504606846976/3 7/18
        1152921504606846975/1152921504606846974 -0.0-0.0i 2.0-0.5i -0.25+3.0i 1e-30+1e200i";
    let instance = &mut instance();
    let numbers = read_all(instance, &format!("{NUMBERS} {MORE}"));
    for &left in &numbers {
        for &right in &numbers {
            check_arithmetic(instance, [left, right]);
        }
    }
}

fn check_arithmetic(instance: &mut Instance, operands: [Value; 2]) {
    let [left, right] = &operands.map(|operand| Number::from_value(operand).unwrap());
    for (name, expected) in [
        ("general:+", Some(left + right)),
        ("general:-", Some(left - right)),
        ("general:*", Some(left * right)),
        ("general:/", left.divide(right)),
    ] {
        let result = call(instance, name, &operands).ok();
        let expected = expected.map(|number| number.to_value(&mut instance.heap).unwrap());
        let show = |value: Value| describe(instance, value);
        assert_eq!(result.map(show), expected.map(show), "{name} {left} {right}");
    }
    let is_equal = call(instance, "general:=", &operands).unwrap().is_true();
    assert_eq!(is_equal, left.equals(right), "{left} = {right}");
}

#[test]
fn roots_of_fixnums_are_exact_beside_squares() {
    let instance = &mut instance();
    let mut random = Rng::with_seed(7);
    for root in (0..2000).map(|_| random.i64(1..1 << 30)).chain([1, (1 << 30) - 1]) {
        for square in [root * root - 1, root * root, root * (root + 2)] {
            let found = call(instance, "integer-sqrt", &[Value::fixnum(square)]).unwrap();
            assert_eq!(found.as_fixnum(), Some(square.isqrt()));
        }
    }
}
