//! Scheme's records, hash tables and exceptions, as a host meets them.

use std::collections::BTreeMap;
use std::error::Error as _;

use pronk::{Context, Error, Instance, Options, Program, Value};

use crate::errors::{SoldOut, sold_out};

fn instance(text: &str) -> Instance {
    let program = Program::from_scheme("test.scm", text).unwrap_or_else(|it| panic!("{it}"));
    Instance::new(&program, &Options::new()).unwrap()
}

#[test]
fn a_host_may_do_with_records_what_the_source_could() {
    let mut instance = instance(
        "(import (rnrs) (only (srfi 69) alist->hash-table))
         (define-record-type point (fields x (mutable y)))
         (define-record-type pixel (parent point) (fields (mutable colour)))
         (define (local) (define-record-type secret (fields (mutable word))) (make-secret 'hush))
         (define late (make-record-type-descriptor 'late #f #f #f #f '#((mutable hour))))
         (list (lambda (p) (list (point? p) (point-y p) (pixel-colour p)))
               (local)
               ((record-constructor (make-record-constructor-descriptor late #f #f)) 23)
               (alist->hash-table '((a . 1) (b . 2))))",
    );
    let all = instance.run().unwrap();
    let heap = &mut instance.heap();
    let [describe, secret, late, table]: [Value; 4] = heap.get(&all).unwrap();

    let pixel = heap.record("pixel", &[1.into(), 2.into(), "red".into()]).unwrap();
    heap.set_field(&pixel, "y", 0.5).unwrap();
    heap.set_field(&pixel, 2, "blue").unwrap();
    assert!(heap.set_field(&pixel, "x", 0).is_err());

    heap.set_field(&secret, "word", 1).unwrap();
    assert_eq!(heap.fields(&secret).unwrap(), [1.into()]);
    assert!(heap.set_field(&secret, 1, 1).is_err());
    for name in ["secret", "hash-table"] {
        let refusal = heap.record(name, &[]).unwrap_err();
        assert!(refusal.message().starts_with("only the program can make"), "{refusal}");
    }

    assert_eq!(heap.shape_name(&late).unwrap(), "late");
    assert_eq!(heap.field::<u8>(&late, "hour").unwrap(), 23);
    assert_eq!(heap.get::<BTreeMap<String, u8>>(&table).unwrap()["b"], 2);
    assert!(heap.set_field(&table, 3, 0).is_err());

    let described: (bool, f64, String) = instance.invoke(&describe, (pixel,)).unwrap();
    assert_eq!(described, (true, 0.5, "blue".into()));
}

#[test]
fn a_record_is_of_the_latest_type_with_its_name() {
    let definition = |fields| format!("(define-record-type <ship> #f ship? {fields})");
    let mut instance = instance("(define-record-type <ship> (make-ship) ship?)");
    instance.run().unwrap();
    for (fields, count) in [("(a ship-a)", 1), ("(a ship-a) (b ship-b)", 2)] {
        instance.eval("reload.scm", &definition(fields)).unwrap();
        let ship = instance.heap().record("ship", &vec![Value::Null; count]).unwrap();
        let is_ship = instance.global("ship?").unwrap();
        assert!(instance.invoke::<bool>(&is_ship, (ship,)).unwrap());
    }
}

#[test]
fn an_error_keeps_its_place_and_its_source_on_its_way_out() {
    let mut instance = instance(
        "(list (lambda (buy) (guard (e (#t (error-object-message e))) (buy)))
               (lambda (buy) (raise (guard (e (#t e))
                                      (list (buy)))))
               (lambda (call) (guard (e ((string? e) e)) (call (lambda ()
                 (list (vector-ref '#() 1))))))
               (lambda (call) (list (call (lambda () (error \"no\"))))))",
    );
    let all = instance.run().unwrap();
    let [catch, raise_later, call_back, signal]: [Value; 4] = instance.heap().get(&all).unwrap();
    let buy = instance.function("buy", || Err::<(), _>(Error::host(SoldOut(7)))).unwrap();
    let call = |context: &mut Context, thunk: Value| context.invoke::<Value>(&thunk, ());
    let call = instance.function("call", call).unwrap();

    let message: String = instance.invoke(&catch, (&buy,)).unwrap();
    assert!(message.ends_with("item 7 is sold out"), "{message}");

    let error = instance.call(&raise_later, &[buy]).unwrap_err();
    assert_eq!((sold_out(&error), error.place().unwrap().text()), (Some(&SoldOut(7)), "(buy)"));

    let error = instance.call(&call_back, std::slice::from_ref(&call)).unwrap_err();
    assert_eq!(error.place().unwrap().text(), "(vector-ref '#() 1)");
    assert!(error.source().is_none());
    let error = instance.call(&signal, &[call]).unwrap_err();
    assert_eq!(error.place().unwrap().text(), "(error \"no\")");
}
