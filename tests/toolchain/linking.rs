//! Programs together with C of their own.

use crate::{HELLO, Scratch, fails, succeeds};

/// Links with `cc` against what `pronk runtime` writes, to make `host`.
pub(crate) fn link(scratch: &Scratch, inputs: &str) {
    scratch.run("pronk runtime lib");
    // The library that `build` would be told to use in its place serves here too.
    let runtime = std::env::var("PRONK_RUNTIME").unwrap_or("lib/libpronk_runtime.a".into());
    scratch.run(&format!("cc -Wall -Wextra -Werror -Ilib {inputs} {runtime} -lm -o host"));
}

fn counter(name: &str) -> String {
    format!(
        "(import (scheme base) (scheme process-context) (pronk ffi))
         (define count 0)
         (define step (make-parameter 1))
         (define (add!) (set! count (+ count (step))) count)
         (c-export \"{name}_add\" () int add!)
         (c-export \"{name}_adder\" () pointer (lambda () (c-callback () int add!)))
         (c-export \"{name}_fail\" () int (lambda () (parameterize ((step 100)) (car count))))
         (c-export \"{name}_exit\" (int) void exit)
         (c-export \"{name}_call\" (pointer) int
                   (lambda (function) (* 10 ((c-reentrant-function function () int)))))"
    )
}

#[test]
fn an_object_is_a_program_by_itself() {
    let scratch = Scratch::with(&[("hello.scm", HELLO)]);
    scratch.run("pronk build -c hello.scm -o hello.o");
    link(&scratch, "hello.o");
    assert_eq!(scratch.run("./host"), "hello");
}

#[test]
fn the_embedding_example_runs() {
    let scratch = Scratch::with(&[
        ("words.scm", include_str!("../../examples/embedding/words.scm")),
        ("host.c", include_str!("../../examples/embedding/host.c")),
    ]);
    let expected = include_str!("../../examples/embedding/host.out");
    scratch.run("pronk build -c words.scm -o words.o");
    link(&scratch, "host.c words.o");
    assert_eq!(succeeds(scratch.command("./host").env("PRONK_GC_STRESS", "1")), expected);

    link(&scratch, "-shared words.o");
    scratch.run("mv host libwords.so");
    scratch.run("cc -Ilib host.c ./libwords.so -o host");
    assert_eq!(scratch.run("./host"), expected);
}

#[test]
fn each_object_has_an_instance_on_each_thread() {
    let (a, b) = (counter("a"), counter("b"));
    let host = include_str!("counters.c");
    let scratch = Scratch::with(&[("a.scm", &a), ("b.scm", &b), ("host.c", host)]);
    scratch.run("pronk build -c a.scm -o a.o");
    scratch.run("pronk build -O0 -c b.scm -o b.o");
    link(&scratch, "-pthread host.c a.o b.o");
    assert_eq!(scratch.run("./host"), "ended with 2\n");
    fails(&mut scratch.command("./host unhandled"), 70, "error: car: expected a pair, got 0");
    fails(&mut scratch.command("./host stray"), 70, "C called back on another thread");
}

#[test]
fn programs_use_their_own_c() {
    let program = "(import (scheme base) (scheme write) (pronk ffi))
        (c-set! 'int (c-address \"factor\") 3)
        (write ((c-function \"scale\" (int) int) 14))";
    let own = "int factor; int scale(int n) { return factor * n; }";
    let scratch = Scratch::with(&[("main.scm", program), ("own.c", own)]);
    scratch.run("cc -c -fPIC own.c");
    scratch.run("cc -shared own.o -o libown.so");
    for options in ["--link libown.so", "--interpret --link libown.so", "-l own -l m"] {
        let mut run = scratch.command(&format!("pronk {options} main.scm"));
        assert_eq!(succeeds(run.env("LD_LIBRARY_PATH", scratch.path(""))), "42");
    }
    for library in ["own.o", "libown.so"] {
        scratch.run(&format!("pronk build --link {library} main.scm -o main"));
        assert_eq!(succeeds(scratch.command("./main").current_dir("/")), "42");
    }
    fails(&mut scratch.command("pronk main.scm"), 70, "there is no C symbol called \"factor\"");
    fails(&mut scratch.command("pronk --link missing.so main.scm"), 1, "missing.so");
}

#[test]
fn c_calls_the_exports_of_a_running_executable() {
    let program = "(import (scheme base) (scheme write) (pronk ffi))
        (define base 0)
        (c-export \"offset\" (int) int (lambda (n) (+ base n)))
        (set! base 40)
        (write ((c-reentrant-function \"ask\" () int)))";
    let own = "int offset(int); int ask(void) { return offset(2); }";
    let scratch = Scratch::with(&[("main.scm", program), ("own.c", own)]);
    scratch.run("pronk build --link own.c main.scm -o main");
    assert_eq!(scratch.run("./main"), "42");
}

#[test]
fn an_export_needs_a_name_that_c_can_use() {
    for name in ["", "two words", "main", "pronk_main"] {
        let program =
            format!("(import (scheme base) (pronk ffi)) (c-export {name:?} () void list)");
        let scratch = Scratch::with(&[("main.scm", &program)]);
        fails(&mut scratch.command("pronk build -c main.scm -o o"), 1, "cannot export");
    }
}
