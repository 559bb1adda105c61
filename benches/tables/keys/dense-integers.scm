;;; Consecutive integers.

(define (new-table) (new-hash-table eqv?))
(define (make-key index) index)
(define (key-to-find key) key)
