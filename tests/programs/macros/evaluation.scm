;; Procedural macros in `eval`, and `eval` in a transformer.
(import (scheme base) (scheme eval) (scheme repl) (scheme write) (pronk macros))

(define (show value) (write value) (newline))
(define (run form) (eval form (interaction-environment)))

(define (step number) (+ number 1))
(define-macro (stepped number) (step number))
(show (list (stepped 1) (run '(stepped 10))))

;; A transformer sees the latest definition of its helper.
(run '(define (step number) (+ number 100)))
(show (run '(stepped 10)))

(define scratch (environment '(scheme base) '(rnrs syntax-case)))
(eval '(define-syntax twice (lambda (form) (syntax-case form () ((_ x) #'(list x x))))) scratch)
(show (eval '(let ((list 4)) (twice list)) scratch))
(show (guard (problem ((error-object? problem) 'refused)) (eval '(twice) scratch)))

;; What is no longer wanted is freed, and the rest goes on working.
(show (do ((count 0 (+ count 1))
           (sum 0 (+ sum (eval `(let-syntax ((it (lambda (form) #'(car (twice ,count))))) it) scratch))))
          ((= count 20) sum)))

(define-macro (now expression) (eval expression (environment '(scheme base))))
(show (now (apply + (map square '(1 2 3)))))
