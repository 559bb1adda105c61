;; SRFI 139.
(import (scheme base) (scheme write) (srfi 139))

(define (show value) (write value) (newline))

(define-syntax-parameter return
  (syntax-rules () ((_ . operands) 'outside)))

(define-syntax returning
  (syntax-rules ()
    ((_ body ...)
     (call/cc (lambda (escape)
                (syntax-parameterize ((return (syntax-rules () ((_ value) (escape value)))))
                  body ...))))))

;; A macro that was defined outside sees the meaning in force where it is used.
(define-syntax return-if-negative
  (syntax-rules () ((_ number) (if (negative? number) (return 'negative)))))

(show (return 1))
(show (returning (return 1) 2))
(show (returning (+ 1 (returning (return 10) 20))))
(show (returning (return-if-negative -1) 'other))
(show (returning (let ((return list)) (return 1 2))))
(show (return 1))
