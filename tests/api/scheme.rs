//! Scheme from Rust: programs, their libraries, their globals, and more source for a live instance.

use pronk::{ErrorKind, Instance, Level, Module, Options, Program, Scheme, Value};

use crate::{instances, parse, ways};

fn program(text: &str) -> Program {
    Program::from_scheme("test.scm", text).unwrap_or_else(|error| panic!("{error}"))
}

fn started(text: &str) -> [Instance; 3] {
    instances(&program(text)).map(|mut instance| {
        instance.run().unwrap_or_else(|error| panic!("{error}"));
        instance
    })
}

#[track_caller]
fn eval<Threading>(instance: &mut Instance<Threading>, text: &str) -> String {
    let value = instance.eval("more.scm", text).unwrap_or_else(|error| panic!("{error}"));
    instance.heap().written(&value).unwrap()
}

const SWAP: &str = "
    (import (rnrs))
    (define-syntax swap!
      (lambda (form) (syntax-case form () ((_ a b) #'(let ((t a)) (set! a b) (set! b t))))))";

#[test]
fn a_program_gives_the_value_of_its_last_expression() {
    let swapping = format!("{SWAP} (define a 1) (define t 2) (swap! a t) (list a t)");
    for (text, expected) in [
        ("(import (scheme base)) (define-values (a b) (values 6 7)) (* a b)", "42"),
        ("(define old car) (define (car x) 'mine) (list (old '(1)) (car '(1)))", "(1 mine)"),
        ("(guard (e ((symbol? e) e)) (raise 'caught))", "caught"),
        ("(define x 20) (eval '(+ 1 21) (environment '(scheme base)))", "22"),
        ("(define (never) (load \"none\")) (define x (list 1)) (display \"\") (cons 0 x)", "(0 1)"),
        (&swapping, "(2 1)"),
    ] {
        let program = program(text);
        let closed = Options::new().whole_program(true);
        for options in ways().into_iter().chain([closed]) {
            let mut instance = Instance::new(&program, &options).unwrap();
            let value = instance.run().unwrap_or_else(|error| panic!("{text}: {error}"));
            assert_eq!(instance.heap().written(&value).unwrap(), expected, "{text}");
        }
    }
    assert_eq!(Instance::new(&program(""), &Options::new()).unwrap().run().unwrap(), Value::Unit);
}

#[test]
fn errors_have_their_places() {
    let error = Program::from_scheme("bad.scm", "1\n(let ((x)) x)").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Rejected);
    assert!(error.to_string().contains("bad.scm:2:"), "{error}");

    let unbound = program("(define (f) speed)\n(f)");
    let error = Instance::new(&unbound, &Options::new()).unwrap().run().unwrap_err();
    assert!(error.to_string().contains("test.scm:1:13") && error.message().contains("speed"));
    let error = Module::new(&unbound, &Options::new().whole_program(true)).unwrap_err();
    assert_eq!(error.message(), "unbound name `speed`");
}

#[test]
fn the_host_and_the_program_see_each_others_globals() {
    let text = "(define lives 3) (define (score) (* lives bonus)) (define (never) unused)";
    for mut instance in instances(&program(text)) {
        assert!(!instance.has_global("lives"));
        instance.set_global("bonus", 10).unwrap();
        instance.run().unwrap();
        let score = instance.global("score").unwrap();
        assert_eq!(instance.call(&score, &[]).unwrap(), 30.into());
        instance.set_global("lives", 5).unwrap();
        assert_eq!(instance.call(&score, &[]).unwrap(), 50.into());

        instance.set_global("a new name", vec![1, 2]).unwrap();
        assert_eq!(eval(&mut instance, "(set! lives (vector-length |a new name|)) (score)"), "20");
        assert_eq!(instance.global::<i64>("lives").unwrap(), 2);
        assert_eq!(
            instance.global::<Value>("none").unwrap_err().message(),
            "there is no global `none`"
        );
        for name in ["car", "if"] {
            assert!(instance.set_global(name, 1).unwrap_err().message().contains("imported"));
        }
    }
}

#[test]
fn old_callers_see_what_replaces_a_procedure() {
    let text = "
        (define-record-type point (make-point x) point? (x point-x))
        (define (step n) (+ n (point-x (make-point 1))))
        (define (other n) 0)
        (define (total) (do ((i 0 (+ i 1)) (n 0 (step n))) ((= i 1000) n)))";
    for mut instance in started(text) {
        let total = instance.global("total").unwrap();
        assert_eq!(instance.call(&total, &[]).unwrap(), 1000.into());
        eval(&mut instance, "(define (point-x point) 2)");
        assert_eq!(instance.call(&total, &[]).unwrap(), 2000.into());
        eval(&mut instance, "(define (step n) (- n 1))");
        assert_eq!(instance.call(&total, &[]).unwrap(), (-1000).into());
        let other: Value = instance.global("other").unwrap();
        instance.set_global("step", other).unwrap();
        assert_eq!(instance.call(&total, &[]).unwrap(), 0.into());
    }
}

#[test]
fn a_replaced_accessor_can_do_anything_in_the_middle_of_arithmetic() {
    let text = "
        (define-record-type body (make-body x) body? (x body-x set-body-x!))
        (define (push! body) (set-body-x! body (+ (body-x body) (* 0.5 (body-x body)))))
        (define (after turns x)
          (let ((body (make-body x)))
            (do ((turn 0 (+ turn 1))) ((= turn turns) (first-x body)) (push! body))))
        (define first-x body-x)";
    for mut instance in started(text) {
        assert_eq!(eval(&mut instance, "(after 2 4.0)"), "9.0");
        // Each reading adds one, so 4 becomes 5 + 6/2, and that becomes 9 + 10/2.
        let changing =
            "(define (body-x body) (set-body-x! body (+ (first-x body) 1)) (first-x body))";
        eval(&mut instance, changing);
        assert_eq!(eval(&mut instance, "(after 2 4.0)"), "14.0");
        // The first reading is exact, and takes the second away: 1/2 + 8/2, and then 8 + 8/2.
        eval(&mut instance, "(define (body-x body) (set! body-x (lambda (body) 8)) 1/2)");
        assert_eq!(eval(&mut instance, "(list (after 1 4.0) (after 1 4.0))"), "(4.5 12.0)");
    }
}

#[test]
fn text_that_is_rejected_changes_nothing() {
    for mut instance in started("(define (f) 1)") {
        for text in ["(define (f) 2) (if)", "(define (f) 2) (", "(define (f) 2) (import (none))"] {
            let error = instance.eval("edit.scm", text).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Rejected);
            assert!(error.to_string().contains("edit.scm:1:"), "{error}");
        }
        assert_eq!(eval(&mut instance, "(f)"), "1");
    }
}

#[test]
fn a_run_that_fails_leaves_no_handlers_or_parameters_behind() {
    for mut instance in started("(define p (make-parameter 1))") {
        assert!(instance.eval("fail.scm", "(parameterize ((p 2)) (raise 'oops))").is_err());
        assert_eq!(eval(&mut instance, "(p)"), "1");
    }
}

#[test]
fn source_can_come_before_the_program_has_run() {
    let text = "(define (out) current-output-port) (map (lambda (n) (* n factor)) '(1 2))";
    for mut instance in instances(&program(text)) {
        eval(
            &mut instance,
            "(define factor (apply + (map abs '(-1 -2)))) (define port current-output-port)",
        );
        for _ in 0..2 {
            let result = instance.run().unwrap();
            assert_eq!(instance.heap().written(&result).unwrap(), "(3 6)");
            assert_eq!(eval(&mut instance, "(eq? port (out))"), "#t");
        }
    }
}

#[test]
fn each_instance_of_saved_bytes_evaluates_by_itself() {
    let module = Module::new(
        &program(&format!("{SWAP} (define a 1) (define b 2) (swap! a b)")),
        &Options::new(),
    );
    let module = Module::from_bytes(&module.unwrap().to_bytes().unwrap(), &Options::new()).unwrap();
    let [mut first, mut second] = [(); 2].map(|()| module.instantiate_movable().unwrap());
    first.run().unwrap();
    second.run().unwrap();
    assert_eq!(eval(&mut first, "(define c 3) (swap! a c) (list a b c)"), "(3 1 2)");
    assert!(!second.has_global("c"));
    let moved = std::thread::spawn(move || eval(&mut first, "(swap! a b) (list a b)"));
    assert_eq!(moved.join().unwrap(), "(1 3)");
    assert_eq!(eval(&mut second, "(list a b)"), "(2 1)");
}

#[test]
fn libraries_come_from_the_host_and_from_folders() {
    let library = |name: &str, value: &str| {
        format!(
            "(define-library (game {name}) (import (scheme base)) (export {name})
                   (begin (define ({name}) {value})))"
        )
    };
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("game")).unwrap();
    for name in ["stored", "given"] {
        std::fs::write(folder.path().join(format!("game/{name}.sld")), library(name, "'disk"))
            .unwrap();
    }
    let scheme = (Scheme::new().folder(folder.path()))
        .file("game/given.sld", &library("given", "'host"))
        .file("game/late.sld", &library("late", "'late"))
        .file("circle.scm", "(include \"circle.scm\")");
    let text = "(import (scheme base) (game stored) (game given)) (list (stored) (given))";
    let program = scheme.program("scripts/main.scm", text).unwrap();
    let error = scheme.program("main.scm", "(include \"circle.scm\")").unwrap_err();
    assert!(error.message().contains("includes itself"), "{error}");
    drop(folder);

    for mut instance in instances(&program) {
        let result = instance.run().unwrap();
        assert_eq!(instance.heap().written(&result).unwrap(), "(disk host)");
        let given = instance.global("given").unwrap();
        assert_eq!(instance.call(&given, &[]).unwrap(), Value::Symbol("host".into()));
        assert!(instance.set_global("given", 0).is_err());
        assert_eq!(
            eval(&mut instance, "(import (game late)) (list (late) (stored))"),
            "(late disk)"
        );
    }
}

/// The limit on the heap counts code and source, so it would be reached if old versions stayed.
#[test]
fn reloading_takes_no_more_and_more_memory() {
    let options = Options::new().heap_limit(2 << 20);
    let mut instance = Instance::new(&program("(define (old) (new))"), &options).unwrap();
    instance.run().unwrap();
    let old = instance.global("old").unwrap();
    let padding = ";".repeat(4000);
    for version in 0..1500 {
        eval(&mut instance, &format!("(define (new) (car '({version}))) {padding}"));
        assert_eq!(instance.call(&old, &[]).unwrap(), version.into());
    }
}

#[test]
fn a_scheme_program_prints_links_and_makes_an_object() {
    let closed = program("(define (twice n) (* 2 n)) (twice 21)");
    // SAFETY: the text is what the front end has made of a safe program.
    let printed = unsafe { Program::parse_unchecked("printed.cps", &closed.to_string()) }.unwrap();
    let linked = Program::link([&parse("fun @main() { return 0 }"), &closed]).unwrap();
    for program in [printed, linked, closed.optimized(Level::O2)] {
        assert_eq!(Instance::new(&program, &Options::new()).unwrap().run().unwrap(), 42.into());
    }
    assert!(closed.object(None, Level::O2).unwrap().starts_with(b"\x7fELF"));

    let open = program("(eval 1 (interaction-environment))");
    for error in [open.object(None, Level::O2).unwrap_err(), Program::link([&open]).unwrap_err()] {
        assert!(error.message().contains("needs the compiler"), "{error}");
    }
}

#[test]
fn an_instance_takes_more_only_in_its_own_language() {
    let (ir, scheme) = (parse("fun @main() { return 0 }"), program("0"));
    assert!(Instance::new(&scheme, &Options::new()).unwrap().load(&ir).is_err());
    assert!(Instance::new(&ir, &Options::new()).unwrap().eval("more.scm", "0").is_err());
    let mut closed = Instance::new(&scheme, &Options::new().whole_program(true)).unwrap();
    assert!(closed.eval("more.scm", "0").unwrap_err().message().contains("as a whole"));
}

#[test]
fn a_movable_instance_makes_no_callbacks_for_c() {
    let program = program("(import (scheme base) (pronk ffi)) (c-callback () int (lambda () 0))");
    let module = Module::new(&program, &Options::new().level(Level::O0)).unwrap();
    assert!(module.instantiate().unwrap().run().is_ok());
    let error = module.instantiate_movable().unwrap().run().unwrap_err();
    assert!(error.message().contains("belongs to one thread"), "{error}");
}
