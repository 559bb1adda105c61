//! `,reload`, and importing a library that has been edited.

use super::{Transcript, command, finish};

/// A session in an empty folder, in which `(save name form …)` writes a file.
fn session(input: &str) -> Transcript {
    let folder = tempfile::tempdir().unwrap();
    let save = "(define-syntax save (syntax-rules () ((_ name form ...)
                  (with-output-to-file name (lambda () (write 'form) ...)))))
                (define-syntax save-library (syntax-rules () ((_ name exports imports form ...)
                  (save (string-append (symbol->string 'name) \".sld\")
                    (define-library (name) (export . exports) (import (scheme base) . imports)
                      (begin form ...))))))\n";
    finish(command(&[]).current_dir(folder.path()).spawn().unwrap(), &format!("{save}{input}"))
}

#[test]
fn old_procedures_and_old_imports_get_the_new_version() {
    let input = "(save-library a (f gone mine) () (define (f) 1) (define gone 0) (define mine 0))
                 (import (prefix (a) a:))
                 (define (old) (a:f)) (define a:mine 'kept)
                 (save-library a (f new mine) () (define (f) 2) (define mine 1)
                   (define-syntax new (syntax-rules () ((_) 'macro))))
                 ,reload
                 (list (old) (a:f) (a:new) a:mine) (guard (e (#t 'unbound)) a:gone)
                 ,reload
                 (save-library a (f) () (define (f) 3))
                 ,reload (a)
                 (old)";
    let output = "; reloaded (a)\n(2 2 macro kept)\nunbound\n; no library has been edited\n\
                  ; reloaded (a)\n3\n";
    assert_eq!(session(input), Transcript::of(output));
}

#[test]
fn importers_and_loaded_files_follow_an_edit_of_an_included_file() {
    let input = "(save \"body.scm\" (define (f) 1))
                 (save-library a (f) () (include \"body.scm\"))
                 (save-library b (g) ((a)) (define (g) (list (f))))
                 (save \"main.scm\" (import (b)) (define (main) (g)))
                 (load \"main.scm\") (main)
                 (save \"body.scm\" (define (f) 2))
                 (import (b)) (main)
                 ,reload
                 (import (b)) (main)";
    let warning = "`(a)` has been edited since it was loaded, and is not read again";
    let output = "(1)\n(1)\n; reloaded (a), (b)\n(2)\n";
    assert_eq!(session(input), Transcript::of(output).with_warnings(&[warning]));
}

#[test]
fn an_edit_with_an_error_leaves_the_old_version_in_force() {
    let input = "(save-library a (f) () (define (f) 1))
                 (import (a))
                 (save-library a (f) () (define (f x) 2) (if))
                 ,reload
                 (f)
                 (save-library a (f) () (define (f) 3))
                 ,reload
                 (f)";
    assert_eq!(
        session(input),
        Transcript::of("1\n; reloaded (a)\n3\n").with_errors(&["malformed `if`"])
    );
}

#[test]
fn state_records_and_the_helpers_of_macros_are_those_of_the_new_version() {
    let version = |number| {
        format!(
            "(save-library a (count bump! make x m) ((pronk macros) (rnrs syntax-case))
               (define count 0) (define (bump!) (set! count (+ count {number})))
               (define-record-type point (make x) point? (x x))
               (define (helper) {number})
               (define-syntax m (lambda (form) (helper))))\n"
        )
    };
    let check = "(bump!) (list (peek (make 'x)) (m))\n";
    let input = format!(
        "{}(import (a)) (define (peek point) (list count (x point)))\n{check}{},reload\n{check}",
        version(1),
        version(10)
    );
    assert_eq!(session(&input), Transcript::of("((1 x) 1)\n; reloaded (a)\n((10 x) 10)\n"));
}
