//! A table is driven at random, among collections, beside a plain list of what it should hold.

use super::{Hash, Sort, Table};
use crate::abi::descriptor::Role;
use crate::abi::value::Value;
use crate::heap::{Handle, Heap, HeapOptions};
use crate::testing::descriptor;

struct Expected {
    key: Handle,
    value: Value,
    number: usize,
}

fn drive(is_weak: bool, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut heap = Heap::new(HeapOptions::default()).unwrap();
    heap.set_link_code(descriptor(Role::Link, &[true]));
    let object = Table::make(&mut heap, Sort::Eq, is_weak).unwrap();
    let handle = heap.hold(object);
    let mut expected: Vec<Expected> = Vec::new();
    let mut added = 0;
    for step in 0..6000 {
        let table = Table::of(*heap.held(handle)).unwrap();
        table.catch_up(&mut heap).unwrap();
        assert_eq!(table.count(), expected.len());
        // The table grows and shrinks by turns.
        let additions = if step / 1000 % 2 == 0 { 65 } else { 20 };
        match random.u32(0..100) {
            0 => collect(&mut heap, random.bool()),
            choice if choice < additions || expected.is_empty() => {
                let value = Value::fixnum(step);
                let key = if random.bool() { heap.cons(value, value) } else { value };
                let position = table.add(&mut heap, Hash::of_word(key), key, value).unwrap();
                assert_eq!(table.number(position), added);
                expected.push(Expected { key: heap.hold(key), value, number: added });
                added += 1;
            }
            choice => {
                let index = random.usize(..expected.len());
                let Expected { key: key_handle, value, number } = expected[index];
                let key = *heap.held(key_handle);
                let position = table.find(Hash::of_word(key), |other| other == key).unwrap();
                assert_eq!(table.value(position), value);
                assert_eq!(table.position(number), Some(position));
                if is_weak && key.is_pointer() && choice > 95 {
                    *heap.held(key_handle) = Value::FALSE;
                    collect(&mut heap, true);
                } else {
                    table.delete(&mut heap, position).unwrap();
                }
                expected.remove(index);

                let table = Table::of(*heap.held(handle)).unwrap();
                table.catch_up(&mut heap).unwrap();
                assert_eq!(table.position(number), None);
                let number_at = |position: Option<usize>| position.map(|at| table.number(at));
                let number_of = |entry: Option<&Expected>| entry.map(|entry| entry.number);
                assert_eq!(number_at(table.first_after(number)), number_of(expected.get(index)));
                assert_eq!(number_at(table.first()), number_of(expected.first()));
            }
        }
    }
}

fn collect(heap: &mut Heap, is_major: bool) {
    if is_major {
        heap.request_major_collection();
    }
    heap.collect(&mut []).unwrap();
}

#[test]
fn a_table_agrees_with_a_list() {
    for seed in 0..3 {
        drive(false, seed);
    }
}

#[test]
fn a_weak_table_agrees_with_a_list_of_its_live_keys() {
    for seed in 0..3 {
        drive(true, seed);
    }
}
