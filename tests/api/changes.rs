//! Making records, and changing the objects of a program that has been optimised.

use pronk::{Instance, Level, Options, Value};

use crate::conversions::evaluate;
use crate::{instances, parse, procedures};

fn message<T: std::fmt::Debug>(result: pronk::Result<T>) -> String {
    result.unwrap_err().message().to_owned()
}

/// An object of each sort, as it is made with 1 in it and as that is read.
const SORTS: [(&str, &str); 5] = [
    ("cons(1, '())", "car(object)"),
    ("vector(1)", "vector-ref(object, 0)"),
    ("box(1)", "unbox(object)"),
    ("block(0, 1)", "block-ref(object, 0)"),
    ("record[cell](1)", "record-ref[cell, contents](object)"),
];

fn store_half(heap: &mut pronk::Heap, object: &Value) -> pronk::Result<()> {
    heap.set_field(object, 0, 0.5).or_else(|_| heap.set_element(object, 0, 0.5))
}

/// The program never stores to the object, and never puts anything but a fixnum in it.
#[test]
fn optimised_code_sees_what_a_host_function_stores() {
    for (make, read) in SORTS {
        let program = parse(&format!(
            "shape cell (contents)
             fun @main() {{
               object = {make}
               before = {read}
               ask-host(vector('store, object))
               return +(before, {read})
             }}"
        ));
        let again = Instance::new(&program.optimized(Level::O2), &Options::new()).unwrap();
        for mut instance in instances(&program).into_iter().chain([again]) {
            instance.define("store", |heap, given| store_half(heap, &given[0]).map(Value::from));
            assert_eq!(instance.run().unwrap(), 1.5.into(), "{make}");
        }
    }
}

#[test]
fn optimised_code_sees_what_is_stored_between_runs() {
    for (make, read) in SORTS {
        let program = parse(&format!(
            "shape cell (contents)
             global kept
             fun @main() {{ global-set![kept]({make}) return vector(global-ref[kept](), @next) }}
             fun @next() {{ object = global-ref[kept]() return +({read}, 1) }}"
        ));
        for mut instance in instances(&program) {
            let [object, next] = procedures(&mut instance);
            store_half(&mut instance.heap(), &object).unwrap();
            assert_eq!(instance.call(&next, &[]).unwrap(), 1.5.into(), "{make}");
        }
    }
}

#[test]
fn optimised_code_takes_a_record_that_the_host_has_made() {
    let program = parse(
        "shape task (immutable action, steps: i64, weight: f64)
         fun @main() { return vector(@perform, @other, record[task](@usual, 1, 1.0)) }
         fun @usual() { return 'usual }
         fun @other() { return 'other }
         fun @perform(task) { action = record-ref[task, action](task) call action() }",
    );
    for mut instance in instances(&program) {
        let [perform, other, _] = procedures(&mut instance);
        let heap = &mut instance.heap();
        let task = heap.record("task", &[other, i64::MIN.into(), 2.into()]).unwrap();
        let broken = heap.record("task", &[5.into(), 0.into(), 0.into()]).unwrap();
        heap.set_field(&task, "weight", 2.5).unwrap();
        assert_eq!(heap.fields(&task).unwrap()[1..], [i64::MIN.into(), 2.5.into()]);
        assert!(message(heap.set_field(&task, "steps", 0.5)).starts_with("expected an exact"));
        assert!(message(heap.set_field(&task, 0, 1)).starts_with("cannot change the field 0 of"));
        assert!(message(heap.field::<()>(&task, "x")).starts_with("there is no field `x` in"));
        assert_eq!(message(heap.record("task", &[])), "expected 3 fields for `task`, got 0");
        assert!(message(heap.record("chore", &[])).contains("no type of record"));

        assert_eq!(instance.call(&perform, &[task]).unwrap(), Value::Symbol("other".into()));
        assert!(message(instance.call(&perform, &[broken])).contains("expected a procedure"));
    }
}

#[test]
fn literals_and_immutable_blocks_are_not_changed() {
    let objects = "vector('(1 2), #(1), #u8(1), cons(0, '(1)), immutable-block(0, 1))";
    let (mut instance, objects) = evaluate("", objects);
    let heap = &mut instance.heap();
    let [list, vector, bytes, half_literal, block]: [Value; 5] = heap.get(&objects).unwrap();
    assert_eq!(message(heap.set_field(&list, 1, 0)), "cannot change the literal (1 2)");
    for sequence in [&list, &vector, &bytes] {
        assert!(message(heap.set_element(sequence, 0, 0)).starts_with("cannot change the literal"));
    }
    assert!(heap.borrow_bytes_mut(&bytes).is_err());
    assert_eq!(heap.borrow_bytes(&bytes).unwrap(), [1]);
    heap.set_element(&half_literal, 0, 5).unwrap();
    assert!(heap.set_element(&half_literal, 1, 5).is_err());
    assert!(heap.set_field(&block, 0, 5).is_err());
}

#[test]
fn elements_are_read_and_changed_one_at_a_time() {
    let all = "vector(cons(0, cons(0, '())), vector(0, 0), make-bytevector(2, 0))";
    let (mut instance, all) = evaluate("", all);
    let heap = &mut instance.heap();
    let all = heap.elements(&all).unwrap();
    for sequence in &all {
        heap.set_element(sequence, 1, 200).unwrap();
        assert_eq!(heap.length(sequence).unwrap(), 2);
        assert_eq!(heap.element::<u8>(sequence, 1).unwrap(), 200);
        assert_eq!(message(heap.element::<u8>(sequence, 2)), "expected an index below 2, got 2");
        assert!(heap.set_element(sequence, usize::MAX, 0).is_err());
    }
    assert!(heap.set_element(&all[2], 0, 256).is_err());
    heap.borrow_bytes_mut(&all[2]).unwrap()[0] = 7;
    assert_eq!(heap.written(&all[2]).unwrap(), "#u8(7 200)");
}

#[test]
fn a_new_object_in_an_old_one_survives() {
    let (mut instance, old) = evaluate("", "vector(0)");
    instance.collect_garbage().unwrap();
    instance.heap().set_element(&old, 0, vec!["young"]).unwrap();
    for _ in 0..100 {
        instance.heap().put(vec![0; 10_000]).unwrap();
    }
    assert_eq!(instance.heap().written(&old).unwrap(), r#"#(#("young"))"#);
}
