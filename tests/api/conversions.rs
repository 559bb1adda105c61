//! Conversions between values and Rust's types.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;

use pronk::{Error, FromValue, Handle, Heap, Instance, IntoValue, List, Options, Result, Value};

use crate::parse;

/// An instance, and the value of an expression of the IR in it.
pub fn evaluate(statements: &str, result: &str) -> (Instance, Value) {
    let program = parse(&format!("fun @main() {{ {statements}\n return {result} }}"));
    let mut instance = Instance::new(&program, &Options::new().heap_limit(32 << 20)).unwrap();
    let value = instance.run().unwrap();
    (instance, value)
}

/// What an expression converts to, or the message of the error.
pub fn converted<T: FromValue>(expression: &str) -> Result<T, String> {
    let (mut instance, value) = evaluate("", expression);
    instance.heap().get(&value).map_err(|error| error.message().to_owned())
}

#[track_caller]
fn goes_and_returns<T>(heap: &mut Heap, original: T, written: &str)
where
    T: FromValue + IntoValue + Clone + PartialEq + Debug,
{
    let value = heap.put(original.clone()).unwrap();
    assert_eq!(heap.written(&value).unwrap(), written);
    assert_eq!(heap.get::<T>(&value).unwrap(), original);
}

#[test]
fn every_integer_type_has_its_whole_range_and_no_more() {
    let (mut instance, _) = evaluate("", "0");
    let heap = &mut instance.heap();
    macro_rules! check {
        ($($type:ty),*) => {$(
            for integer in [<$type>::MIN, 0, 1, <$type>::MAX] {
                goes_and_returns(heap, integer, &integer.to_string());
            }
            let outside = [format!("+({}, 1)", <$type>::MAX), format!("-({}, 1)", <$type>::MIN)];
            for expression in outside {
                let wanted = format!("expected an integer from {} to {}", <$type>::MIN, <$type>::MAX);
                assert!(converted::<$type>(&expression).unwrap_err().starts_with(&wanted));
            }
        )*};
    }
    check!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);
    for edge in [(1_i64 << 60) - 1, 1 << 60, -(1 << 60), -(1 << 60) - 1] {
        goes_and_returns(heap, edge, &edge.to_string());
    }
    assert_eq!(converted::<i32>("2.0").unwrap_err(), "expected an exact integer, got 2.0");
}

#[test]
fn a_float_is_made_of_any_real_number_in_its_range() {
    assert_eq!(
        converted::<[f64; 4]>("vector(3, /(1, 4), 1e300, -0.5)"),
        Ok([3.0, 0.25, 1e300, -0.5])
    );
    assert_eq!(converted::<f32>("+inf.0"), Ok(f32::INFINITY));
    assert!(converted::<f32>("1e300").unwrap_err().contains("range of an f32"));
    assert!(converted::<f64>(&format!("1{}", "0".repeat(400))).unwrap_err().contains("range"));
    assert_eq!(converted::<f64>("\"1\"").unwrap_err(), "expected a real number, got \"1\"");
}

#[test]
fn each_type_has_the_form_that_the_manual_gives() {
    let (mut instance, _) = evaluate("", "0");
    let heap = &mut instance.heap();
    goes_and_returns(heap, (true, 'λ', String::from("añb"), 1.5_f32), "#(#t #\\λ \"añb\" 1.5)");
    goes_and_returns(heap, vec![Some(1), None], "#(1 #f)");
    goes_and_returns(heap, Some(false), "#f");
    goes_and_returns(heap, [[1, 2], [3, 4]], "#(#(1 2) #(3 4))");
    goes_and_returns(heap, BTreeMap::from([(1, vec![2]), (3, vec![])]), "((1 . #(2)) (3 . #()))");
    goes_and_returns(heap, HashMap::from([('a', 1.5e-300)]), "((#\\a . 1.5e-300))");
    let list = heap.put(List(1..4)).unwrap();
    assert_eq!(heap.written(&list).unwrap(), "(1 2 3)");
}

#[test]
fn sequences_and_maps_come_from_each_of_their_forms() {
    for sequence in ["'(1 2)", "#(1 2)", "#u8(1 2)", "values(1, 2)"] {
        assert_eq!(converted::<Vec<u8>>(sequence), Ok(vec![1, 2]));
        assert_eq!(converted::<(u8, u8)>(sequence), Ok((1, 2)));
    }
    assert_eq!(converted::<(u8, u8)>("'(1 . 2)"), Ok((1, 2)));
    let wrong_length = "expected a list or a vector of length 2, got (1 2 3)";
    assert_eq!(converted::<(u8, u8)>("'(1 2 3)").unwrap_err(), wrong_length);
    assert_eq!(converted::<[u8; 2]>("'(1 2 3)").unwrap_err(), wrong_length);
    assert!(converted::<Vec<u8>>("'(1 . 2)").is_err());

    let ages = BTreeMap::from([("Ada".to_owned(), 36), ("Alan".to_owned(), 41)]);
    assert_eq!(converted("'((Ada . 36) (\"Alan\" . 41) (Ada . 0))"), Ok(ages.clone()));
    let filling = "t = make-table('eq) table-set!(t, 'Ada, 36) table-set!(t, 'Alan, 41)";
    let (mut instance, table) = evaluate(filling, "t");
    assert_eq!(instance.heap().get::<BTreeMap<String, i32>>(&table).unwrap(), ages);
}

#[test]
fn a_handle_keeps_the_identity_of_a_string() {
    let (mut instance, pair) = evaluate("", "cons(make-string(2, #\\a), 0)");
    let heap = &mut instance.heap();
    let (text, _): (Handle, ()) = heap.get(&pair).unwrap();
    let twice = heap.put((&text, &text)).unwrap();
    assert_eq!(heap.get::<[String; 2]>(&twice).unwrap(), ["aa", "aa"]);
    let foreign = evaluate("", "0").0.heap().put(&text).unwrap_err();
    assert_eq!(foreign.message(), "this handle belongs to another instance");
}

#[derive(Debug)]
struct Tree(Vec<Tree>);

impl FromValue for Tree {
    fn from_value(value: Value, heap: &mut Heap) -> Result<Tree> {
        heap.get(&value).map(Tree)
    }
}

#[test]
fn circular_and_endlessly_shared_data_are_errors() {
    let (mut instance, tree) = evaluate("", "'(() (()))");
    assert_eq!(instance.heap().get::<Tree>(&tree).unwrap().0.len(), 2);

    let (mut instance, knot) = evaluate("v = vector(0) vector-set!(v, 0, v)", "v");
    assert!(instance.heap().get::<Tree>(&knot).unwrap_err().message().contains("circular"));
    let (mut instance, ring) = evaluate("p = cons(0, 0) set-cdr!(p, p)", "p");
    assert!(instance.heap().get::<Vec<u8>>(&ring).is_err());

    // This takes 1 MB in the heap, and its copy would take 10 GB.
    let (mut instance, shared) = evaluate("", "make-vector(100000, make-string(100000, #\\λ))");
    let error = instance.heap().get::<Vec<String>>(&shared).unwrap_err();
    assert!(error.message().contains("larger than the heap"), "{error}");
}

/// Gives an object of another instance, having put that one's heap in place of the right one.
struct Smuggler;

impl IntoValue for Smuggler {
    fn into_value(self, heap: &mut Heap) -> Result<Value> {
        *heap = Box::leak(Box::new(evaluate("", "0").0)).heap();
        heap.put(vec![1])
    }
}

#[test]
fn a_conversion_cannot_smuggle_in_an_object_of_another_heap() {
    let error = evaluate("", "0").0.heap().put(vec![Smuggler]).unwrap_err();
    assert_eq!(error.message(), "this handle belongs to another instance");
}

#[test]
fn values_and_errors_go_to_other_threads() {
    fn is_shareable<T: Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_shareable::<(Value, Handle, Error)>();

    let (mut instance, _) = evaluate("", "0");
    // Together these are three times the limit, so each must be let go of.
    for _ in 0..100 {
        let large = instance.heap().bytevector(&[0; 1 << 20]).unwrap();
        std::thread::spawn(move || drop(large)).join().unwrap();
    }
    instance.collect_garbage().unwrap();
}
