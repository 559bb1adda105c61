//! The sandbox, and captured output. Every file that a script tries to reach is the test's own.

use std::fs;
use std::path::Path;

use pronk::{Error, ErrorKind, Instance, Level, Module, Options, Program, Scheme, Value};

const DENIAL: &str = "the sandbox does not allow";

fn options() -> Options {
    Options::new().sandbox(true).capture_output(true).heap_limit(32 << 20).level(Level::O0)
}

fn expand(text: &str) -> Result<Program, Error> {
    Scheme::new().sandbox(true).program("test.scm", text)
}

fn instance(text: &str, options: &Options) -> Instance {
    Instance::new(&expand(text).unwrap_or_else(|error| panic!("{error}")), options).unwrap()
}

fn assert_says<T>(outcome: Result<T, Error>, words: &str) {
    let Err(error) = outcome else { panic!("there was no error that says `{words}`") };
    assert!(error.to_string().contains(words), "{error}");
}

fn write_file(folder: &Path, name: &str, text: &str) -> String {
    let path = folder.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, text).unwrap();
    format!("{path:?}")
}

#[test]
fn what_reaches_outside_is_an_error_that_can_be_caught() {
    let folder = tempfile::tempdir().unwrap();
    let file = write_file(folder.path(), "kept.scm", "'kept");
    let attempts = [
        format!("(open-input-file {file})"),
        format!("(open-output-file {file})"),
        format!("(delete-file {file})"),
        format!("(file-exists? {file})"),
        format!("(load {file})"),
        format!("(eval '(delete-file {file}) (environment '(scheme file)))"),
        format!("(eval '(include {file}) (environment '(scheme base)))"),
        "(current-directory)".into(),
        r#"(get-environment-variable "PATH")"#.into(),
        "(get-environment-variables)".into(),
        "(read-line)".into(),
        "(read-u8 (standard-input-port))".into(),
        "(exit 3)".into(),
        "(emergency-exit 3)".into(),
        r#"(run-process '("true"))"#.into(),
        r#"(tcp-listen "127.0.0.1" 0)"#.into(),
        r#"((c-function "abs" (int) int) -1)"#.into(),
        "(spawn-worker list)".into(),
        "(open-signal-port 10)".into(),
    ];
    let mut text = String::from(
        "(import (scheme base) (scheme eval) (scheme file) (scheme load) (scheme process-context)
                 (only (rnrs) standard-input-port) (only (srfi 170) current-directory)
                 (pronk ffi) (pronk process) (pronk signals) (pronk sockets) (pronk workers))
         (define (message thunk) (guard (error (#t (error-object-message error))) (thunk) \"allowed\"))
         (list"
    );
    for attempt in &attempts {
        text += &format!(" (message (lambda () {attempt}))");
    }
    text += ")";
    for options in [options(), options().interpret(true)] {
        let mut instance = instance(&text, &options);
        let messages = instance.run().unwrap();
        let messages: Vec<String> = instance.heap().get(&messages).unwrap();
        for (attempt, message) in attempts.iter().zip(messages) {
            assert!(message.contains(DENIAL), "{attempt}: {message}");
        }
    }
    assert_eq!(fs::read_to_string(folder.path().join("kept.scm")).unwrap(), "'kept");
}

#[test]
fn the_libraries_that_stay_inside_work() {
    let text = r#"(import (scheme base) (scheme eval) (scheme time) (scheme write) (srfi 69) (pronk fibers))
        (define table (make-hash-table))
        (hash-table-set! table "key" (eval '(expt 2 70) (environment '(scheme base))))
        (run-fibers (lambda () (sleep 0.001) (write (hash-table-ref table "key"))))
        (exact-integer? (current-jiffy))"#;
    let mut instance = instance(text, &options().level(Level::O2).fuel(100_000_000));
    assert_eq!(instance.run().unwrap(), true.into());
    assert_eq!(instance.take_output(), b"1180591620717411303424");
}

/// A program whose one macro evaluates an expression as it expands.
fn with_transformer(expression: &str) -> String {
    format!(
        "(import (rnrs) (only (scheme process-context) get-environment-variable))
         (define-syntax at-expansion (lambda (form) {expression}))
         (at-expansion)"
    )
}

#[test]
fn macros_are_in_the_sandbox_too() {
    let folder = tempfile::tempdir().unwrap();
    let file = write_file(folder.path(), "kept.scm", "'kept");
    assert_eq!(instance(&with_transformer("(* 6 7)"), &options()).run().unwrap(), 42.into());
    assert_says(expand(&with_transformer(&format!("(delete-file {file})"))), DENIAL);
    assert_says(expand(&with_transformer(r#"(get-environment-variable "PATH")"#)), DENIAL);
    assert_says(expand(&format!("(include {file})")), DENIAL);

    let mut live = instance("(import (rnrs))", &options());
    live.run().unwrap();
    let nosy = format!("(let-syntax ((m (lambda (form) (delete-file {file})))) (m))");
    assert_says(live.eval("later.scm", &nosy), DENIAL);
    assert!(folder.path().join("kept.scm").exists());
}

#[test]
fn expansion_has_an_end() {
    assert_says(expand(&with_transformer("(let loop () (loop))")), "out of fuel");
    assert_says(expand(&with_transformer("(expt 7 20000000)")), "out of fuel");
    assert_says(expand(&with_transformer("(make-vector 100000000)")), "out of memory");

    let mut live = instance("(import (rnrs))", &options().fuel(1000).overdraft(5_000_000));
    live.run().unwrap();
    for transformer in ["(lambda (form) (let loop () (loop)))", "(syntax-rules () ((_ x) (m (x))))"]
    {
        live.set_fuel(1000).unwrap();
        let error = live.eval("later.scm", &format!("(letrec-syntax ((m {transformer})) (m 1))"));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::OutOfFuel);
    }
    live.set_fuel(1_000_000).unwrap();
    assert_eq!(live.eval("later.scm", "(+ 1 2)").unwrap(), 3.into());
}

#[test]
fn libraries_come_only_from_the_host() {
    let root = tempfile::tempdir().unwrap();
    let library = |name: &str| {
        format!(
            "(define-library ({name}) (import (scheme base)) (export {name}) (include \"one.scm\") (begin (define {name} one)))"
        )
    };
    for (folder, name) in [("given", "granted"), ("other", "beside")] {
        write_file(root.path(), &format!("{folder}/{name}.sld"), &library(name));
        write_file(root.path(), &format!("{folder}/one.scm"), "(define one 1)");
    }
    let scheme = Scheme::new().sandbox(true).folder(root.path().join("given")).file("two.scm", "2");
    let name = root.path().join("other/main.scm");
    let run = |text: &str| {
        Instance::new(&scheme.program(name.to_str().unwrap(), text)?, &options())?.run()
    };

    let allowed = r#"(import (scheme base) (granted)) (+ granted (include "two.scm"))"#;
    assert_eq!(run(allowed).unwrap(), 3.into());
    assert_says(run("(import (beside))"), DENIAL);
    assert_says(run(r#"(include "../other/one.scm")"#), DENIAL);
    assert_says(run("(import (|..| other beside))"), DENIAL);
    assert_says(run("(environment '(beside))"), DENIAL);
    assert_eq!(run("(eval 'granted (environment '(granted)))").unwrap(), 1.into());
}

#[test]
fn a_program_stays_on_the_side_of_the_sandbox_where_it_was_made() {
    let outside = Program::from_scheme("test.scm", "1").unwrap();
    let linked = Program::link([&outside]).unwrap();
    for program in [&outside, &outside.optimized(Level::O1), &linked] {
        assert_says(Module::new(program, &options()), "outside the sandbox");
    }
    assert_says(Module::new(&expand("1").unwrap(), &Options::new()), "made for a sandbox");

    let bytes = Module::new(&outside, &options().sandbox(false)).unwrap().to_bytes().unwrap();
    assert!(Module::from_bytes(&bytes, &options()).is_err());
    let bytes = Module::new(&expand("(exit 1)").unwrap(), &options()).unwrap().to_bytes().unwrap();
    assert_says(
        Module::from_bytes(&bytes, &options()).unwrap().instantiate().unwrap().run(),
        DENIAL,
    );
}

#[test]
fn the_text_of_the_ir_reads_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = write_file(folder.path(), "secret.txt", "secret");
    let text = format!("pronk-cps 1 source secret {file} fun @main() {{ return 1 }}");
    assert_says(Program::parse_sandboxed("test.cps", &text), DENIAL);
    let outside = Program::parse("test.cps", &text).unwrap();
    assert_says(Module::new(&outside, &options()), "outside the sandbox");

    let unit = |code: &str| Program::parse_sandboxed("test.cps", &format!("pronk-cps 1 {code}"));
    assert_says(unit("fun @main() { return c-ref('int, 0) }"), "unchecked");
    let mut instance =
        Instance::new(&unit("fun @main() { return 1 }").unwrap(), &options()).unwrap();
    assert_says(instance.load(&outside), "outside the sandbox");
    let nosy = format!("fun @main() {{ return delete-file({file}) }}");
    assert_says(instance.load(&unit(&nosy).unwrap()), DENIAL);
}

#[test]
fn output_is_captured_with_or_without_a_sandbox() {
    let text = r#"(import (scheme base) (scheme write) (only (rnrs) standard-output-port))
        (display "λ") (write-string "oops" (current-error-port)) (flush-output-port)
        (write-u8 33 (standard-output-port))
        (lambda (n) (write-string (make-string n #\x)) (car n))"#;
    for is_sandboxed in [false, true] {
        let program = Scheme::new().sandbox(is_sandboxed).program("test.scm", text).unwrap();
        let mut instance = Instance::new(&program, &options().sandbox(is_sandboxed)).unwrap();
        let print_and_fail = instance.run().unwrap();
        assert_eq!(instance.take_output(), "λ!".as_bytes());
        assert_eq!(instance.take_error_output(), b"oops");
        assert_eq!(instance.take_output(), b"");
        assert!(instance.call(&print_and_fail, &[100_000.into()]).is_err());
        assert_eq!(instance.take_output(), [b'x'; 100_000]);
    }
}

#[test]
fn the_limit_on_the_heap_bounds_what_is_kept_outside_it() {
    let text = r#"(define line (make-string 10000 #\x))
        (define (forever step) (lambda () (do ((i 0 (+ i 1)) (kept '() (cons (step i) kept))) (#f))))
        (define port (open-output-string))
        (list (forever (lambda (i) (display line)))
              (forever (lambda (i) (string->symbol (string-append line (number->string i)))))
              (forever (lambda (i) (display line port))))"#;
    let mut instance = instance(text, &options().heap_limit(8 << 20));
    let thunks = instance.run().unwrap();
    let thunks: Vec<Value> = instance.heap().get(&thunks).unwrap();
    assert_says(instance.call(&thunks[0], &[]), "the captured output has reached the heap's limit");
    assert!((7 << 20..=8 << 20).contains(&instance.take_output().len()));
    assert_says(instance.call(&thunks[1], &[]), "out of memory");
    assert_says(instance.call(&thunks[2], &[]), "out of memory");
}
