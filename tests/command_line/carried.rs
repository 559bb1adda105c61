//! The executable of a program that uses `eval`, which carries the compiler.

use super::{assert_has, printed};

const CALCULATOR: &str = "
    (import (scheme base) (scheme eval) (scheme process-context) (scheme read) (scheme write))
    (define form (read (open-input-string (cadr (command-line)))))
    (write (eval form (environment '(scheme base))))";

#[test]
fn it_needs_nothing_beside_it_and_survives_strip() {
    let line = "CC=false pronk build p.scm -o p; rm p.scm; ./p '(* 6 7)'
                strip p; mv p q; env -i ./q '(+ 1 2)'";
    assert_eq!(printed(line, CALCULATOR), "423");
}

#[test]
fn its_arguments_are_the_programs() {
    let program = "(write (eval `',(cdr (command-line)) (interaction-environment)))";
    let line = "pronk build p.scm -o p; ./p --help; ./p run p.scm";
    assert_eq!(printed(line, program), r#"("--help")("run" "p.scm")"#);
}

#[test]
fn it_compiles_nothing_until_it_is_asked_to() {
    let program = "(define (greet) (display \"hello\"))
                   (greet)
                   (when (pair? (cdr (command-line))) (load (cadr (command-line))))
                   (greet)";
    let line = "pronk build p.scm -o p; PRONK_STATS=1 ./p 2>&1 | grep -c -e resum -e generation
                echo '(define (greet) (display 1))' > more.scm; ./p more.scm
                PRONK_STATS=1 ./p more.scm 2>&1 | grep -c resuming";
    assert_eq!(printed(line, program), "0\nhello11\n");
}

#[test]
fn it_carries_the_libraries_that_the_program_names() {
    let program = "(import (scheme base) (scheme eval) (scheme write) (my counter))
        (define (try name) (eval 'value (environment name)))
        (count!)
        (write (try '(only (my extra) value)))
        (write (try (map string->symbol '(\"my\" \"plugin\"))))";
    let line = "mkdir -p source/my elsewhere/my; mv p.scm source; cd source
        echo '(define-library (my counter) (export count!) (import (scheme base))
                (begin (define n 0) (define (count!) (set! n (+ n 1)) n)))' > my/counter.sld
        echo '(define-library (my extra) (export value) (import (scheme base) (my counter))
                (include \"extra.scm\"))' > my/extra.sld
        echo '(define value (count!))' > my/extra.scm
        pronk build p.scm -o ../elsewhere/p; cd ..; rm -r source
        echo '(define-library (my plugin) (export value) (import (scheme base) (my counter))
                (begin (define value (* 10 (count!)))))' > elsewhere/my/plugin.sld
        elsewhere/p";
    assert_eq!(printed(line, program), "230");
}

#[test]
fn it_carries_its_c() {
    let program = "(define twice (c-function \"twice\" (int) int))
        (write (eval `(,twice 21) (interaction-environment)))";
    let line = "echo 'int twice(int n) { return 2 * n; }' > twice.c
        cc -c twice.c; ar rc libtwice.a twice.o
        pronk build p.scm --link twice.o -o p; pronk build p.scm --link libtwice.a -o q
        rm twice.o libtwice.a; ./p; ./q";
    assert_eq!(printed(line, program), "4242");
}

#[test]
fn it_keeps_the_convention_that_it_was_built_with() {
    let form = "'(do ((i 0 (+ i 1))) ((= i 9999) i))'";
    let line = format!(
        "pronk build p.scm -o p; PRONK_KEEP_PROLOGUES=1 ./p {form}
         PRONK_KEEP_PROLOGUES=1 pronk build p.scm -o p; ./p {form}"
    );
    assert_eq!(printed(&line, CALCULATOR), "99999999");
}

#[test]
fn what_cannot_carry_the_compiler_is_refused() {
    let other = if cfg!(target_arch = "x86_64") { "aarch64" } else { "x86_64" };
    let line = format!(
        "pronk build -c p.scm -o p.o; pronk build --target {other}-linux-gnu p.scm -o p; ls"
    );
    let phrases = [
        "an object file cannot use `eval`",
        "p.scm:4:12",
        "another machine cannot use `eval`",
        "p.scm:4:12",
    ];
    let printed = printed(&line, CALCULATOR);
    assert_has(&printed, &phrases);
    assert!(printed.ends_with("\np.scm\n"), "{printed}");
}

#[test]
fn one_that_has_lost_its_program_says_so() {
    let line = "pronk build p.scm -o p; strip -R .pronk.program p; ./p 1; echo $?";
    assert_has(&printed(line, CALCULATOR), &["cannot read the program in this executable", "70"]);
}
