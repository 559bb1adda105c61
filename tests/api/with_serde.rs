//! Conversions by way of serde.

use std::collections::BTreeMap;
use std::fmt::Debug;

use pronk::Serde;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::conversions::{converted, evaluate};

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(rename_all = "kebab-case")]
enum Order {
    Wait,
    Say(String),
    Move(i32, i32),
    Attack { target: u64, with: Option<String> },
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Settings {
    volume: u8,
    vsync: Option<bool>,
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(tag = "type")]
enum Event {
    Key { code: char, repeats: Option<i8>, settings: Settings, path: Vec<String> },
    Order { order: Order },
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Chain(Option<Box<Chain>>);

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Tree(Vec<Tree>);

#[track_caller]
fn goes_and_returns<T: Serialize + DeserializeOwned + PartialEq + Debug>(original: T) -> String {
    let (mut instance, _) = evaluate("", "0");
    let heap = &mut instance.heap();
    let value = heap.put(Serde(&original)).unwrap();
    assert_eq!(heap.get::<Serde<T>>(&value).unwrap().0, original);
    heap.written(&value).unwrap()
}

fn read<T: DeserializeOwned>(expression: &str) -> Result<T, String> {
    converted(expression).map(|Serde(contents)| contents)
}

fn orders() -> [Order; 4] {
    let attack = Order::Attack { target: u64::MAX, with: None };
    [Order::Wait, Order::Say("hi".into()), Order::Move(1, -2), attack]
}

#[test]
fn each_type_has_the_form_that_the_manual_gives() {
    assert_eq!(
        goes_and_returns(orders()),
        r#"#(wait (say . "hi") (move . #(1 -2)) (attack (target . 18446744073709551615)))"#
    );
    assert_eq!(goes_and_returns(Settings { volume: 3, vsync: None }), "((volume . 3))");
    let settings = Settings { volume: 3, vsync: Some(false) };
    assert_eq!(goes_and_returns(settings), "((volume . 3) (vsync . #f))");
    let map = BTreeMap::from([(i128::MIN, None), (1, Some(0.5))]);
    assert_eq!(goes_and_returns(map), format!("(({} . #f) (1 . 0.5))", i128::MIN));
}

#[test]
fn a_type_that_does_not_say_what_it_wants_still_returns() {
    let settings = Settings { volume: 0, vsync: Some(false) };
    goes_and_returns(Event::Key { code: 'q', repeats: None, settings, path: vec!["a".into()] });
    for order in orders() {
        goes_and_returns(Event::Order { order });
    }
}

#[test]
fn a_struct_comes_from_a_list_or_a_record() {
    let settings = || Ok(Settings { volume: 7, vsync: Some(true) });
    assert_eq!(read("'((vsync . #t) (other 1 2) (\"volume\" . 7) (volume . 0))"), settings());
    let code = "shape s (vsync, volume) fun @main() { return record[s](#t, 7) }";
    for mut instance in crate::instances(&crate::parse(code)) {
        let record = instance.run().unwrap();
        assert_eq!(Ok(instance.heap().get::<Serde<Settings>>(&record).unwrap().0), settings());
    }
}

#[test]
fn an_error_names_the_keys_that_lead_to_it() {
    let error = read::<BTreeMap<String, Settings>>("'((mine (volume . 300)))").unwrap_err();
    assert_eq!(error, "mine: volume: expected an integer from 0 to 255, got 300");
    assert_eq!(read::<Settings>("'()").unwrap_err(), "missing field `volume`");
    assert!(read::<Order>("'dance").unwrap_err().starts_with("unknown variant `dance`"));
    assert!(read::<Order>("'(move 1 2 3)").unwrap_err().contains("of length 2"));
    assert!(read::<Order>("'(wait 1)").is_err());
    assert!(read::<Event>("cons(cons('type, box(0)), '())").unwrap_err().contains("plain data"));
}

#[test]
fn deep_or_circular_data_is_an_error() {
    let (mut instance, knot) = evaluate("v = vector(0) vector-set!(v, 0, v)", "v");
    let heap = &mut instance.heap();
    assert!(heap.get::<Serde<Tree>>(&knot).unwrap_err().message().contains("circular"));
    assert!(heap.get::<Serde<Event>>(&knot).is_err());
    // This type takes nothing from a value on its way down.
    assert!(heap.get::<Serde<Chain>>(&1.into()).unwrap_err().message().contains("too deeply"));

    let deep = (0..300).fold(Tree(Vec::new()), |inner, _| Tree(vec![inner]));
    assert!(heap.put(Serde(&deep)).unwrap_err().message().contains("too deeply"));
}
