;; A library's macros may assign its variables from `eval`, and the interaction environment may
;; assign what it imports.
(define-library (hooks)
  (export set-hook! update! run)
  (import (scheme base))
  (begin
    (define (first) 1)
    (define-record-type cell (make-cell content) cell? (content second))
    (define (run) (list (first) (second (make-cell 2))))
    (define-syntax set-hook! (syntax-rules () ((_ new) (set! first new))))
    (define-syntax update! (syntax-rules () ((_ setter new) (setter second new))))))
(import (scheme base) (scheme write) (scheme eval) (scheme repl) (hooks))
(define (show . items) (write items) (newline))

(define here (environment '(scheme base) '(hooks)))
(show (run))
(eval '(set-hook! (lambda () 'one)) here)
(eval '(update! set! (lambda (cell) 'two)) here)
(show (run))

(show (eval '(let ((both (lambda () (abs -4))))
               (let ((before (both)))
                 (set! abs list)
                 (list before (both))))
            (interaction-environment))
      (abs -4))

(define (early) (square 3))
(show (eval '(early) (interaction-environment)))
(define (square x) 'own)
(show (early))
