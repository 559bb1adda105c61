;;; Integers with no pattern in their low bits.

(define (new-table) (new-hash-table eqv?))
(define (make-key index) (+ (* index index) (* index 1000003)))
(define (key-to-find key) key)
