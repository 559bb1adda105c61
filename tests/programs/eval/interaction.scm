;; A program that loads shares its top level with the interaction environment.
(import (scheme base) (scheme write) (scheme eval) (scheme repl) (scheme load))
(define (show . items) (write items) (newline))

(define base 1)
(load "loaded.scm")
(show base (describe) (eval '(seven) (interaction-environment)))
(eval '(define (twice x) 'redefined) (interaction-environment))
(show (describe))
(show (guard (e ((file-error? e) 'missing)) (load "no-such-file.scm")))
