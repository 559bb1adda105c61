;; Each environment has its own imports and definitions.
(import (scheme base) (scheme write) (scheme eval) (only (scheme r5rs) scheme-report-environment null-environment))
(define (show . items) (write items) (newline))

(define-syntax outcome (syntax-rules () ((_ form) (guard (e ((error-object? e) 'error)) form))))
(define one (environment '(scheme base)))
(define two (environment '(prefix (only (scheme base) + quote) my-)))

(eval '(define (twice x) (helper x x)) one)
(eval '(define helper +) one)
(eval '(define-syntax flip (syntax-rules () ((_ f a b) (f b a)))) one)
(show (eval '(flip - 1 (twice 4)) one) (eval '(my-+ 1 2) two) (outcome (eval '(+ 1 2) two)))
(show (eval '(exact->inexact 1) (scheme-report-environment 5))
      ((eval '(lambda (x) (if x 1 2)) (null-environment 5)) #f)
      (outcome (eval 'car (null-environment 5))))
(show (outcome (eval 'helper (environment '(scheme base)))))
(show (call-with-values (lambda () (eval '(values 1 2) one)) list))

;; A form that does not compile defines nothing, and spoils nothing.
(show (outcome (eval '(begin (define twice (vector-map car)) (if)) one))
      (outcome (eval '(begin (define-syntax flip (syntax-rules () ((_ . x) 0))) (let)) one))
      (eval '(flip vector-map '#(1) twice) one))
(show (outcome (environment '(no such library))) (outcome (eval 1 'nowhere))
      (outcome (eval '(set! nowhere 1) one)) (outcome (eval '(set! car 1) one)))

;; The message about an unbound name says which it is.
(show (guard (e (#t (error-object-message e))) (car (eval '(list 1 nonesuch) one))))
