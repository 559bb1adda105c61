;;; The points of a grid, as vectors of flonums.

(define (new-table) (new-hash-table equal?))
(define (make-key index) (vector (* 0.5 (quotient index 1000)) (* 0.25 (remainder index 1000))))
(define (key-to-find key) (vector-copy key))
