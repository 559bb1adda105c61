//! What a script can have the compiler or a conversion do for it is bounded as its own work is.

use pronk::{Context, Error, ErrorKind, Instance, Level, Options, Program, Rest, Scheme, Value};

const TOO_LARGE: &str = "larger than the heap may be";

fn options() -> Options {
    let options = Options::new().sandbox(true).capture_output(true).heap_limit(16 << 20);
    options.fuel(1_000_000).level(Level::O0)
}

fn expand(text: &str) -> Result<Program, Error> {
    Scheme::new().sandbox(true).program("test.scm", text)
}

fn instance(text: &str, options: &Options) -> Instance {
    Instance::new(&expand(text).unwrap(), options).unwrap()
}

fn assert_says<T>(outcome: Result<T, Error>, words: &str) {
    let Err(error) = outcome else { panic!("there was no error that says `{words}`") };
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn the_arguments_of_a_call_are_one_copy() {
    let text = "(define (pass function count)
                  (apply function (make-list count (make-string 1000000 #\\a))))";
    let mut instance = instance(text, &options().fuel(u64::MAX));
    instance.run().unwrap();
    let pass: Value = instance.global("pass").unwrap();
    let typed = instance.function("typed", |Rest(texts): Rest<String>| texts.len()).unwrap();
    assert_eq!(instance.invoke::<usize>(&pass, (&typed, 3)).unwrap(), 3);
    assert_says(instance.invoke::<()>(&pass, (&typed, 100)), TOO_LARGE);

    instance.define("untyped", |_, arguments| Ok(Value::Integer(arguments.len() as i64)));
    let call = "(import (pronk host)) (pass (host-procedure 'untyped) 100)";
    assert_says(instance.eval("call.scm", call), TOO_LARGE);
}

#[test]
fn the_fields_of_an_object_are_one_copy() {
    let fields: Vec<String> = (0..100).map(|number| format!("f{number}")).collect();
    let text = format!(
        "pronk-cps 1 shape wide({})
         fun @main() {{ s = make-string(1000000, #\\a)  return record[wide]({}) }}",
        fields.join(", "),
        ["s"; 100].join(", ")
    );
    let program = Program::parse_sandboxed("test.cps", &text).unwrap();
    let mut instance = Instance::new(&program, &options()).unwrap();
    let wide = instance.run().unwrap();
    assert_says(instance.heap().fields(&wide), TOO_LARGE);
}

#[test]
fn a_script_pays_for_the_copies_of_its_arguments() {
    let text = "(import (scheme base) (pronk host)) (define-host measure) (define calls 0)
                (define text (make-string 80000 #\\a))
                (do () ((= calls 1000)) (measure text) (set! calls (+ calls 1)))";
    let mut instance = instance(text, &options());
    instance.function("measure", |text: &str| text.len()).unwrap();
    assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::OutOfFuel);
    // Each call costs 10,000 units of the million.
    assert!((90..=100).contains(&instance.global::<i64>("calls").unwrap()));
}

#[test]
fn a_script_pays_for_the_backtraces_of_its_callbacks() {
    let text = "(import (scheme base) (pronk host)) (define-host attempt) (define calls 0)
        (define (deep n)
          (if (> n 0)
              (+ 1 (deep (- n 1)))
              (do () ((= calls 1000) 0) (attempt (lambda () (car n))) (set! calls (+ calls 1)))))
        (deep 10000)";
    let mut instance = instance(text, &options());
    let attempt = |context: &mut Context, thunk: Value| context.invoke::<()>(&thunk, ()).is_ok();
    instance.function("attempt", attempt).unwrap();
    assert_eq!(instance.run().unwrap_err().kind(), ErrorKind::OutOfFuel);
    assert!((1..=100).contains(&instance.global::<i64>("calls").unwrap()));
}

#[test]
fn eval_copies_an_object_once_and_pays_for_that() {
    let text = "(define (again datum) (eval datum (interaction-environment)))";
    let mut instance = instance(text, &options().overdraft(1_000_000));
    instance.run().unwrap();
    for large in ["(make-string 100000 #\\a)", "(make-bytevector 100000)", "(expt 7 10000)"] {
        instance.set_fuel(1_000_000).unwrap();
        let shared = format!("(length (again (list 'quote (make-list 1000 {large}))))");
        assert_eq!(instance.eval("shared.scm", &shared).unwrap(), 1000.into());
    }
    for huge in ["(make-bytevector 3000000)", "(expt 2 10000000)"] {
        instance.set_fuel(100_000_000).unwrap();
        instance.eval("huge.scm", &format!("(define huge {huge})")).unwrap();
        instance.set_fuel(1_000_000).unwrap();
        let error = instance.eval("huge.scm", "(again huge)").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutOfFuel);
    }
}

#[test]
fn a_macro_cannot_multiply_a_large_object() {
    let gives = "(import (rnrs))
        (define-syntax many
          (lambda (form) (list #'quote (make-vector 300 (make-bytevector 1000000)))))
        (vector-length (many))";
    assert_eq!(instance(gives, &options()).run().unwrap(), 300.into());

    let takes = format!(
        "(import (rnrs))
         (define-syntax look (lambda (form) (length (syntax->datum form))))
         (define-syntax double
           (syntax-rules () ((_ () x ...) (look x ...)) ((_ (a . more) x ...) (double more x ... x ...))))
         (double (1 2 3 4 5 6 7 8 9 10 11 12) #u8({}))",
        "0 ".repeat(50_000)
    );
    assert_says(expand(&takes), "out of memory");
}

#[test]
fn a_message_or_a_name_does_not_repeat_a_long_part_without_end() {
    let many = format!("#0={} {}", "a".repeat(5000), "#0# ".repeat(100));
    let error = expand(&format!(r#"(syntax-error "bad" {many})"#)).unwrap_err();
    assert_eq!(error.message(), format!("bad {} …", "a".repeat(5000)));
    assert_says(expand(&format!("(import ({many}))")), "the name of this library is too long");
}

#[test]
fn output_that_is_lost_at_a_pause_is_the_error() {
    let text = r#"(define (fill) (display (make-string 1024 #\a)) (flush-output-port))
                  (define (spin) (display "more") (let forever () (forever)))"#;
    let mut instance = instance(text, &options().heap_limit(4 << 20).fuel(100_000_000));
    instance.run().unwrap();
    instance.eval("fill.scm", "(do ((i 0 (+ i 1))) ((= i 4096)) (fill))").unwrap();
    let spin = instance.global("spin").unwrap();
    instance.set_fuel(1000).unwrap();
    assert_says(instance.call(&spin, &[]), "the captured output has reached");
    assert!(!instance.is_paused());
}

/// The code that has been compiled would otherwise disagree with `eval` on what such a record holds.
#[test]
fn a_record_type_must_expand_again_as_it_did() {
    let text = r#"(import (rnrs) (pronk ffi))
        (define-syntax define-point
          (lambda (form)
            (let ((name (number->string ((c-function "lrand48" () long)))))
              #`(define-record-type (point make-point point?)
                  (fields (immutable #,(datum->syntax #'here (string->symbol name)) point-x))))))
        (define-point)"#;
    let program = Program::from_scheme("test.scm", text).unwrap();
    let mut instance = Instance::new(&program, &Options::new().level(Level::O0)).unwrap();
    assert_says(instance.eval("later.scm", "1"), "do not expand as they did");
}
