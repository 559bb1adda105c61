;; Every kind of clause.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(define (classify x)
  (case x
    ((1 2) 'small)
    ((a #\a () #t) => list)
    ((2) 'unreachable)
    (() 'never)
    (else => vector)))
(show (map classify '(1 2 a #\a () #t #f 1.0)))

(define (by-eqv x)
  (case x ((1.5 1/2) 'fraction) ((100000000000000000000) 'huge) ((0) 'zero) (else 'other)))
(show (map by-eqv (list (/ 3. 2) (/ 2 4) (expt 10 20) 0 0.)))

(show (cond (#f 1) ((memv 2 '(1 2 3)))) (cond ((assv 1 '((1 . x))) => cdr) (else 'none)))
(show (and) (and 1 2) (and #f (car '())) (or) (or #f 2 (car '())) (or (pair? 1) (null? '())))
(show (when 1 2 3) (unless #f 4 5))
